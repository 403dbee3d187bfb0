"""Keeping messages short however bad the file is."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Fault = TypeVar("Fault")

MOST_LISTED = 12
EXAMPLES = 2
LONGEST_QUOTE = 60


def quoted(value: object) -> str:
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return repr(text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 3] + "...")


def listed(items: Iterable[object]) -> str:
    texts = [str(item) for item in items]
    rest = len(texts) - MOST_LISTED
    return ", ".join(texts[:MOST_LISTED]) + (f" and {rest:,} more" if rest > 0 else "")


def quoted_list(items: Iterable[object]) -> str:
    return listed(map(quoted, items))


def capped(faults: Sequence[Fault], describe: Callable[[Fault], str]) -> list[str]:
    """A few faults described or, as many have one cause, examples and a count of the rest."""
    if len(faults) <= MOST_LISTED:
        return list(map(describe, faults))
    return [*map(describe, faults[:EXAMPLES]), f"There are {len(faults) - EXAMPLES:,} more like these."]

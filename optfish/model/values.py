"""Checks on option values. Each returns the value in its plain form, or raises ValueError with what it must be."""

import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from optfish.model.stored import STORED


@dataclass(frozen=True)
class Kind:
    """`syntax` says how the command line writes it: text, number, flag, words, numbers, yearly, table or path."""

    check: Callable[[Any], Any]
    syntax: str
    choices: tuple[str, ...] = ()


class Problems(ValueError):
    """Faults inside a table: pairs of a key and what is wrong with it."""


def suggestion(name: str, known: Iterable[str]) -> str:
    close = get_close_matches(name.lower().replace("-", "_"), list(known), n=1)
    return f" Did you mean `{close[0]}`?" if close else ""


def real(
    low: float = -math.inf, high: float = math.inf, *, above: bool = False, below: bool = False, hint: str = ""
) -> Kind:
    """A finite number from `low` (or above it) to `high` (or below it)."""
    floor = "" if low == -math.inf else f" above {low:g}" if above else f" of at least {low:g}"
    ceiling = "" if high == math.inf else f"{' and' if floor else ' of'} {'below' if below else 'at most'} {high:g}"

    def check(value: Any) -> float:
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and -1e100 < value < 1e100  # type: ignore[operator]
        if not is_number or not low <= value <= high or (above and value == low) or (below and value == high):
            raise ValueError(f"must be a number{floor}{ceiling}{hint}, not {_shown(value)}.")
        return float(value)

    return Kind(check, "number")


def whole(low: int, high: int) -> Kind:
    def check(value: Any) -> int:
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low <= value <= high or value % 1:  # type: ignore[operator]
            raise ValueError(f"must be a whole number from {low} to {high}, not {_shown(value)}.")
        return int(value)  # type: ignore[call-overload]

    return Kind(check, "number")


def choice(*choices: str) -> Kind:
    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}, not {_shown(value)}.")
        return value

    return Kind(check, "text", choices)


def _instance(kind: Any, description: str) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if not isinstance(value, kind):
            raise ValueError(f"must be {description}, not {_shown(value)}.")
        return value

    return check


def listed(item: Kind, *, length: int | None = None, empty: bool = False) -> Kind:
    def check(value: Any) -> list[Any]:
        value = value.tolist() if hasattr(value, "tolist") else [value] if isinstance(value, str) else value
        if not isinstance(value, list | tuple) or not (value or empty) or len(value) != (length or len(value)):
            raise ValueError(f"must be a list of {length or 'one or more'} values, not {_shown(value)}.")
        return [item.check(entry) for entry in value]

    return Kind(check, "numbers" if item.syntax == "number" else "words")


def interval(end: Kind) -> Kind:
    def check(value: Any) -> tuple[float, float]:
        low, high = listed(end, length=2).check(value)
        if low >= high:
            raise ValueError(f"must be [low, high] with low below high, not {_shown(value)}.")
        return low, high

    return Kind(check, "numbers")


def table(keys: Mapping[str, Kind], required: Sequence[str] = (), other: Kind | None = None) -> Kind:
    """Named values. `other` checks any key that `keys` lacks, and a key `q.*` stands for q.ANYTHING."""

    def check(value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise ValueError(f"must be a table of named values, not {_shown(value)}.")
        checked, problems = {}, [(key, "is missing.") for key in required if key not in value]
        for key, entry in _dotted(value, keys):
            kind = keys.get(key) or keys.get(f"{key.partition('.')[0]}.*") or other
            try:
                if kind is None:
                    raise ValueError(f"is not known.{suggestion(key, keys)}")
                checked[key] = kind.check(entry)
            except Problems as inner:
                problems += [(f"{key}.{name}", fault) for name, fault in inner.args]
            except ValueError as fault:
                problems.append((key, str(fault)))
        if problems:
            raise Problems(*problems)
        return checked

    return Kind(check, "table")


def _dotted(entries: Mapping[Any, Any], keys: Mapping[str, Kind]) -> Iterable[tuple[str, Any]]:
    """TOML reads `q.survey = 1` as a table inside a table; this joins the names again."""
    for key, entry in entries.items():
        if isinstance(entry, Mapping) and f"{key}.*" in keys:
            yield from ((f"{key}.{inner}", value) for inner, value in entry.items())
        elif entry is not None:
            yield str(key), entry


def by_year(item: Kind) -> Kind:
    """One number for every year, a list from the first planned year on, or a table of years."""

    def check(value: Any) -> Any:
        if isinstance(value, Mapping):
            if not value or not all(str(year).isdecimal() for year in value):
                raise ValueError(f"must have years as its keys, not {_shown(value)}.")
            return table({}, other=item).check(value)
        return one_or_more(item).check(value)

    return Kind(check, "yearly")


def one_or_more(item: Kind) -> Kind:
    return Kind(lambda value: (item if isinstance(value, numbers.Real | str) else listed(item)).check(value), "yearly")


def or_function(kind: Kind) -> Kind:
    """In Python, a function of the user's own may stand for the value."""
    return Kind(lambda value: value if callable(value) else kind.check(value), kind.syntax, kind.choices)


def _data(value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if hasattr(value, "columns") or type(value).__name__ in STORED:
        return value
    columns = list(value.values()) if isinstance(value, Mapping) else []
    if not columns or not all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
        raise ValueError("must be a file's name, or a table of columns of equal length.")
    return value


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


TEXT = Kind(_instance(str, "text"), "text")
FLAG = Kind(_instance(bool, "true or false"), "flag")
FUNCTION = Kind(_instance(Callable, "a function, given in Python"), "text")
DATA = Kind(_data, "path")
PATH = Kind(_instance(str | os.PathLike, "a file's name"), "path")
NUMBER, POSITIVE, NON_NEGATIVE = real(), real(0, above=True), real(0)
FRACTION = real(0, 1, hint=" (0.1 is 10 %)")
RATE = real(0, 100, hint=" (0.05 is 5 %)")
YEAR = whole(0, 9999)
AMOUNTS = table({}, other=NON_NEGATIVE)

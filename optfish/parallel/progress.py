"""A count of finished tasks, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_SECONDS = 10  # between reports of progress, where they go to a file
_shown: list[object] = []


def is_counting() -> bool:
    return bool(_shown)


@contextmanager
def counting(total: int, label: str | None) -> Iterator[Callable[[], object]]:
    """Gives what to call when a task ends. Nothing is shown without a `label`."""
    if not (label and total and sys.stderr):
        yield lambda: None
        return
    from tqdm import tqdm

    pause = 0.1 if sys.stderr.isatty() else _LOG_SECONDS
    with tqdm(total=total, bar_format=f"{{n}} of {{total}} {label}", mininterval=pause) as bar:
        _shown.append(bar)
        try:
            yield bar.update
        finally:
            _shown.pop()

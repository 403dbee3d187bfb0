"""Streaming tasks through the pool, with progress."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from typing import Any

from optfish.parallel.executor import WorkerPool

_LOG_SECONDS = 10  # between progress lines, where they cannot be redrawn


def run_tasks(
    function: Callable[[Any], Any], items: Iterable[Any], total: int, label: str | None = None, **pool_options: Any
) -> Iterator[tuple[Any, Future[Any]]]:
    """Each item with its finished future, as they finish. Only a few items are held at once.

    A `label` shows progress on standard error.
    """
    pool, remaining = WorkerPool(**pool_options), iter(items)
    progress = _Progress(label, total)
    running: dict[Future[Any], Any] = {}
    try:
        while True:
            running |= {pool.submit(function, item): item for item in islice(remaining, 2 * pool.size - len(running))}
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future
                progress.advance()
    finally:
        pool.shutdown(cancel_futures=bool(running))


def map_tasks(
    function: Callable[[Any], Any], items: list[Any], label: str | None = None, **pool_options: Any
) -> list[Any]:
    """The results in the order of `items`; the first failure is raised."""
    finished = run_tasks(partial(_without_number, function), enumerate(items), len(items), label, **pool_options)
    results = {place: future.result() for (place, _), future in finished}
    return [results[place] for place in range(len(items))]


def _without_number(function: Callable[[Any], Any], numbered: tuple[int, Any]) -> Any:
    return function(numbered[1])


class _Progress:
    def __init__(self, label: str | None, total: int) -> None:
        self._label, self._total, self._done = label, total, 0
        self._shown = -float("inf")

    def advance(self) -> None:
        self._done += 1
        if not self._label or sys.stderr is None:
            return
        live, last = sys.stderr.isatty(), self._done == self._total
        if live or last or time.monotonic() - self._shown > _LOG_SECONDS:
            self._shown = time.monotonic()
            end = "\r" if live and not last else "\n"
            print(f"{self._done} of {self._total} {self._label}", end=end, file=sys.stderr, flush=True)

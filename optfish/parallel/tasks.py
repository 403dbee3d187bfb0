"""Streaming tasks through the pool, with progress."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from typing import Any

from tqdm import tqdm

from optfish.parallel.executor import SchedulerLostError, WorkerPool

_LOG_SECONDS = 10  # between reports of progress, where they go to a file


def run_tasks(
    function: Callable[[Any], Any], items: Iterable[Any], total: int, label: str | None = None, **pool_options: Any
) -> Iterator[tuple[Any, Future[Any]]]:
    """Each item with its finished future, as they finish. Only a few items are held at once.

    A `label` shows progress on standard error.
    """
    pool, remaining = WorkerPool(**pool_options), iter(items)
    progress = tqdm(
        total=total,
        bar_format=f"{{n}} of {{total}} {label}",
        mininterval=0.1 if sys.stderr and sys.stderr.isatty() else _LOG_SECONDS,
        disable=not (label and total and sys.stderr),
    )
    running: dict[Future[Any], Any] = {}
    try:
        while True:
            running |= {pool.submit(function, item): item for item in islice(remaining, 2 * pool.size - len(running))}
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if isinstance(error := future.exception(), SchedulerLostError):
                    raise error
                yield running.pop(future), future
                progress.update()
    finally:
        progress.close()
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

"""Streaming tasks through the pool, with progress."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from typing import Any

from optfish.parallel.executor import SchedulerLostError, WorkerPool
from optfish.parallel.progress import counting


def run_tasks(
    function: Callable[[Any], Any], items: Iterable[Any], total: int, label: str | None = None, **pool_options: Any
) -> Iterator[tuple[Any, Future[Any]]]:
    """Each item with its finished future, as they finish. Only a few items are held at once.

    A `label` shows progress on standard error.
    """
    pool, remaining = WorkerPool(**pool_options), iter(items)
    running: dict[Future[Any], Any] = {}
    try:
        with counting(total, label) as count:
            while True:
                waiting = islice(remaining, 2 * pool.size - len(running))
                running |= {pool.submit(function, item): item for item in waiting}
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    if isinstance(error := future.exception(), SchedulerLostError):
                        raise error
                    yield running.pop(future), future
                    count()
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

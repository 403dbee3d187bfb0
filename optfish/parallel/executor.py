"""The one Executor through which batches, resampling and closed-loop replicates run."""

import contextlib
import os
import queue
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from functools import cache
from typing import Any

from optfish.model.errors import InputError
from optfish.parallel.process import tune_process

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_CONNECT_SECONDS, _POLL_SECONDS = 10, 0.2
_OVERRUNS = "optfish-overruns"  # the topic under which Dask's workers report them
_ONE_TASK_AT_A_TIME = threading.Lock()  # Pyomo, CasADi and MUMPS are not thread-safe, and Dask workers have threads


class WorkerLostError(RuntimeError):
    """A task crashed its worker, or outran its time."""


class WorkerPool(ThreadPoolExecutor):
    """Runs each task in another process, local or on a Dask cluster.

    A thread waits on each running task, so that a crash or an overrun fails that task's future and no other.
    """

    def __init__(self, jobs: int | None = None, scheduler: str | None = None, timeout: float | None = None) -> None:
        if jobs and scheduler:
            raise InputError("`jobs` counts local processes; with `scheduler`, the cluster sets the number of workers.")
        self._workers = _Cluster(scheduler) if scheduler else _LocalProcesses(jobs)
        self._timeout = timeout
        self.size = self._workers.size
        super().__init__(self.size)

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:  # type: ignore[override]
        return super().submit(self._run, function, arguments)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        super().shutdown(wait=wait and not cancel_futures, cancel_futures=cancel_futures)
        self._workers.close(kill=cancel_futures)
        super().shutdown(wait=wait)

    def _run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            return self._workers.run(function, arguments, self._timeout)
        except TimeoutError:
            raise WorkerLostError(f"It took longer than the time limit of {self._timeout:g} s.") from None


class _LocalProcesses:
    """loky starts fresh interpreters that do not import the user's script again, so that needs no __main__ guard."""

    def __init__(self, jobs: int | None) -> None:
        import loky

        self.size: int = jobs or loky.cpu_count()
        self._idle: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._started: list[Any] = []
        self._closed = False

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...], timeout: float | None) -> Any:
        try:
            process = self._idle.get_nowait()
        except queue.Empty:
            process = self._start()
            process.submit(callable, function).exception()  # starting and importing are not the task's time
        future = process.submit(function, *arguments)
        try:
            error = future.exception(timeout)
        except TimeoutError:
            process.shutdown(kill_workers=True)
            raise
        if isinstance(error, BrokenExecutor):
            raise WorkerLostError("It crashed its worker process.")
        self._idle.put(process)
        return future.result()

    def close(self, kill: bool) -> None:
        self._closed = True
        while self._started:
            self._started.pop().shutdown(kill_workers=kill)

    def _start(self) -> Any:
        import loky

        process = loky.ProcessPoolExecutor(1, env=_ONE_THREAD, initializer=_start_worker, initargs=(os.getpid(),))
        self._started.append(process)
        if self._closed:
            process.shutdown()
        return process


class _Cluster:
    """Dask itself runs a task again elsewhere when the worker that had it is lost."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError('`scheduler` needs Dask. In the clone, run: pip install ".[cluster]"') from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            self._client.close()
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        self.size = len(self._client.nthreads())
        self._overrun: set[str] = set()
        self._abandoned: list[Any] = []  # held, so that the scheduler knows that their workers are still busy
        self._client.subscribe_topic(_OVERRUNS, lambda event: self._overrun.add(event[1]))

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...], timeout: float | None) -> Any:
        from distributed import KilledWorker

        call = _Call(function, arguments, timeout)
        future = self._client.submit(call, pure=False)
        while not future.done():
            if call.name in self._overrun:
                self._abandoned.append(future)
                raise TimeoutError
            with contextlib.suppress(TimeoutError):
                future.exception(_POLL_SECONDS)
        try:
            return future.result()
        except KilledWorker:
            raise WorkerLostError("It crashed every worker that tried it.") from None
        finally:
            future.release()

    def close(self, kill: bool) -> None:
        self._client.close()


class _Call:
    """A task as one opaque object, because Dask searches lists and dicts among arguments for tasks of its own."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...], timeout: float | None) -> None:
        self._function, self._arguments, self._timeout = function, arguments, timeout
        self.name = uuid.uuid4().hex

    def __call__(self) -> Any:
        from distributed import get_worker

        _limit_threads()
        # The worker keeps the time, since only it knows when the task's wait is over.
        alarm = threading.Timer(self._timeout or 0, get_worker().log_event, (_OVERRUNS, self.name))
        with _ONE_TASK_AT_A_TIME:
            if self._timeout:
                alarm.start()
            try:
                return self._function(*self._arguments)
            finally:
                alarm.cancel()


@cache
def _limit_threads() -> None:
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)


def _start_worker(parent: int) -> None:
    _follow_parent(parent)
    tune_process()


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit if the parent is killed."""
    import signal
    import time

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    with contextlib.suppress(ValueError):
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()

"""The one Executor through which batches, resampling and closed-loop replicates run."""

import contextlib
import logging
import os
import pickle
import queue
import threading
import traceback
import uuid
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future, ThreadPoolExecutor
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
    """A task crashed its worker, outran its time, or ended with something that could not be sent back."""


class SchedulerLostError(InputError):
    """No further task can run."""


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
        outcome = self._workers.run(function, arguments, self._timeout)
        if isinstance(outcome, _Failure):
            raise outcome.error() from RuntimeError(f"In the worker:\n{outcome.traceback}")
        return outcome


class _Failure:
    """A task's error, sent back as a value, so that it is never taken for the worker's and cannot break the pool."""

    def __init__(self, error: Exception) -> None:
        from loky.backend.reduction import dumps

        self.traceback = "".join(traceback.format_exception(error))
        self._summary, self._pickled = f"{type(error).__name__}: {error}", b""
        with contextlib.suppress(Exception):
            self._pickled = bytes(dumps(error))

    def error(self) -> Exception:
        try:
            return pickle.loads(self._pickled)
        except Exception:
            return WorkerLostError(f"It failed with {self._summary}")


def _attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        return _Failure(error)


def _overran(timeout: float | None) -> WorkerLostError:
    return WorkerLostError(f"It took longer than the time limit of {timeout:g} s.")


class _LocalProcesses:
    """loky starts fresh interpreters that do not import the user's script again, so that needs no __main__ guard."""

    def __init__(self, jobs: int | None) -> None:
        import loky

        self.size: int = jobs or loky.cpu_count()
        self._idle: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._started: list[Any] = []
        self._closed = False

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...], timeout: float | None) -> Any:
        from loky.process_executor import TerminatedWorkerError

        try:
            process = self._ready_for(function)
            future = process.submit(_attempt, function, *arguments)
            if not isinstance(future.exception(timeout), BrokenExecutor):
                self._idle.put(process)
            return future.result()
        except TimeoutError:
            process.shutdown(kill_workers=True)
            raise _overran(timeout) from None
        except TerminatedWorkerError:
            raise WorkerLostError("It crashed its worker process.") from None
        except BrokenExecutor as error:
            cause = str(error.__cause__ or error).strip('"\n').splitlines()[-1]
            raise WorkerLostError(f"It could not be sent to its worker, or its result back ({cause}).") from error

    def _ready_for(self, function: Callable[..., Any]) -> Any:
        """A process that has just answered, since one may die while idle."""
        with contextlib.suppress(queue.Empty, BrokenExecutor):
            (process := self._idle.get_nowait()).submit(int).result()
            return process
        (process := self._start()).submit(callable, function).result()  # starting and importing are not the task's time
        return process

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
            raise InputError("`scheduler` needs Dask. Run: pip install distributed") from None
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
        try:
            self._client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            self._client.close()
            raise InputError(f"The Dask scheduler at {address} has no workers.") from None
        self._address, self.size = address, len(self._client.nthreads())
        self._overrun: set[str] = set()
        self._abandoned: list[Any] = []  # held, so that the scheduler knows that their workers are still busy
        self._client.subscribe_topic(_OVERRUNS, lambda event: self._overrun.add(event[1]))

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...], timeout: float | None) -> Any:
        from distributed import KilledWorker

        call = _Call(function, arguments, timeout)
        try:
            return self._result(self._client.submit(call, pure=False), call.name, timeout)
        except KilledWorker:
            raise WorkerLostError("It crashed every worker that tried it.") from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise SchedulerLostError(
                f"The Dask scheduler at {self._address} was lost, or cancelled the work. Run again once it is back; a "
                "batch with `out` resumes where it stopped."
            ) from error

    def _result(self, future: Any, name: str, timeout: float | None) -> Any:
        while not future.done():
            if self._client.status != "running":
                raise CancelledError
            if name in self._overrun:
                self._abandoned.append(future)
                raise _overran(timeout)
            with contextlib.suppress(TimeoutError):
                future.exception(_POLL_SECONDS)
        try:
            return future.result()
        finally:
            future.release()

    def close(self, kill: bool) -> None:
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True  # a client that is trying to reconnect logs a traceback
        try:
            self._client.close()
        finally:
            log.disabled = was_disabled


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
                return _attempt(self._function, *self._arguments)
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

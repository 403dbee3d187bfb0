import contextlib
import operator
import os
import threading
import time
from concurrent.futures import BrokenExecutor, CancelledError

import psutil
import pytest

import optfish
from optfish.parallel.executor import WorkerLostError, WorkerPool
from optfish.parallel.journal import Journal
from optfish.parallel.tasks import run_tasks


def local_cluster(threads=1):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50, "processes": False}
    return distributed.LocalCluster(
        n_workers=1, threads_per_worker=threads, protocol="tcp", scheduler_port=0, **options
    )


@pytest.fixture(scope="module", params=["local", "local with a limit", "dask", "dask with a limit"])
def pool(request):
    timeout = 600 if "limit" in request.param else None
    if "dask" in request.param:
        with local_cluster() as cluster, WorkerPool(scheduler=cluster.scheduler_address, timeout=timeout) as pool:
            yield pool
    else:
        with WorkerPool(1, timeout=timeout) as pool:
            yield pool


@pytest.mark.parametrize("kind", [TimeoutError, BrokenExecutor, CancelledError, OSError, optfish.InputError])
def test_a_tasks_own_error_is_not_taken_for_the_workers(pool, kind):
    def task():
        raise kind("the task's own")

    error = pool.submit(task).exception()
    assert (type(error), str(error)) == (kind, "the task's own")
    assert "in task" in str(error.__cause__)


@pytest.mark.parametrize("stage", ["pickling", "unpickling"])
def test_an_error_that_cannot_be_sent_back_is_still_named(pool, stage):
    def task():
        class NoCatch(Exception):
            def __init__(self, stock, year):
                super().__init__(f"{stock} has none in {year}")
                self.lock = threading.Lock() if stage == "pickling" else None

        raise NoCatch("hake", 2010)

    worker = pool.submit(os.getpid).result()
    with pytest.raises(WorkerLostError, match="NoCatch: hake has none in 2010"):
        pool.submit(task).result()
    assert pool.submit(os.getpid).result() == worker


def waiter(path):
    """Makes a function that waits for the file, and that a worker needs no module of ours to run."""

    def wait():
        while not path.exists():
            time.sleep(0.01)

    return wait


def test_a_crash_or_an_overrun_fails_only_its_own_task(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    wait_to_end = waiter(tmp_path / "end")

    def bystander():
        (tmp_path / "begun").touch()
        wait_to_end()
        return os.environ["OPENBLAS_NUM_THREADS"]

    with WorkerPool(2) as pool:
        other = pool.submit(bystander)
        try:
            waiter(tmp_path / "begun")()
            crash = pool.submit(os._exit, 1).exception()
            pool._timeout = 0.1  # for this task alone, so that a slow machine can fail no other
            overrun = pool.submit(wait_to_end).exception()
        finally:
            (tmp_path / "end").touch()
        assert other.result() == "1"
    assert (type(crash), type(overrun)) == (WorkerLostError, WorkerLostError)
    assert "crashed" in str(crash) and "time limit of 0.1 s" in str(overrun)


def test_a_result_that_cannot_be_unpickled_is_no_crash():
    class Unreadable:
        def __reduce__(self):
            return int, ("hake",)

    with WorkerPool(1) as pool:
        with pytest.raises(WorkerLostError, match="result back .ValueError: invalid literal"):
            pool.submit(Unreadable).result()
        assert pool.submit(abs, -1).result() == 1


@pytest.mark.parametrize("pause", [0, 0.3])
def test_a_worker_that_dies_while_idle_is_replaced(pause):
    with WorkerPool(1) as pool:
        psutil.Process(first := pool.submit(os.getpid).result()).kill()
        time.sleep(pause)  # with none, the pool has not yet noticed
        assert pool.submit(os.getpid).result() != first


def test_a_lost_scheduler_stops_the_run_with_a_plain_message():
    config = pytest.importorskip("dask").config
    with contextlib.ExitStack() as last, local_cluster() as cluster:
        tasks = run_tasks(time.sleep, [0] * 5, 5, scheduler=cluster.scheduler_address)
        next(tasks)  # two are sent at a time, so the last three cannot have run
        last.enter_context(config.set({"distributed.comm.timeouts.connect": "1s"}))  # for the teardown only
        cluster.sync(cluster.scheduler.close)
        with pytest.raises(optfish.InputError, match="scheduler at tcp://127.0.0.1.* was lost"):
            list(tasks)


@pytest.mark.parametrize("threads", [1, 2])
def test_waiting_for_a_dask_worker_is_not_running_time(threads, tmp_path):
    with local_cluster(threads) as cluster:
        work = [waiter(tmp_path / "end"), int]
        tasks = run_tasks(operator.call, work, 2, scheduler=cluster.scheduler_address, timeout=1)
        try:
            _, overrun = next(tasks)
            time.sleep(1.3)  # the second task is kept waiting for longer than the limit
        finally:
            (tmp_path / "end").touch()
        ((_, waited),) = tasks
    assert (type(overrun.exception()), waited.result()) == (WorkerLostError, 0)


def test_a_resumed_run_is_not_given_its_failures(tmp_path):
    path = str(tmp_path / "out.partial")
    rows = [{"stock": status, "status": status} for status in ("ok", "refused", "failed")]
    for row in rows:
        Journal(path, "run").add(row)
    assert Journal(path, "run").rows == rows[:2]
    Journal(path, "run").add(retried := {"stock": "failed", "status": "ok"})
    assert Journal(path, "run").rows == [*rows[:2], retried]

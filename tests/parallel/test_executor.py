import time

import pytest

from optfish.parallel.executor import WorkerLostError
from optfish.parallel.journal import Journal
from optfish.parallel.tasks import run_tasks


@pytest.mark.parametrize("threads", [1, 2])
def test_waiting_for_a_dask_worker_is_not_running_time(threads):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=threads, protocol="tcp", **options) as cluster:
        tasks = run_tasks(time.sleep, [3, 0, 0, 0, 0], 5, scheduler=cluster.scheduler_address, timeout=0.5)
        errors = [(seconds, type(future.exception())) for seconds, future in tasks]
    assert errors == [(3, WorkerLostError), *[(0, type(None))] * 4]


def test_a_resumed_run_is_not_given_its_failures(tmp_path):
    path = str(tmp_path / "out.partial")
    rows = [{"stock": status, "status": status} for status in ("ok", "refused", "failed")]
    for row in rows:
        Journal(path, "run").add(row)
    assert Journal(path, "run").rows == rows[:2]
    Journal(path, "run").add(retried := {"stock": "failed", "status": "ok"})
    assert Journal(path, "run").rows == [*rows[:2], retried]

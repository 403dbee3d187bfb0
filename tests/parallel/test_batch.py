import os
import signal
import threading
import time

import pandas as pd
import pytest

import optfish
from optfish.api import batch as batching
from optfish.evaluation.simulator import synthetic_stock
from optfish.parallel.executor import WorkerLostError
from optfish.parallel.tasks import run_tasks


@pytest.fixture(scope="module")
def stocks():
    frames = {f"s{seed}": synthetic_stock(seed).series.to_frame() for seed in range(6)}
    frames |= {"=catch only": frames["s0"][["catch"]], "negative": -frames["s1"]}
    return pd.concat(frames, names=["stock"]).reset_index()


@pytest.fixture(scope="module")
def expected(stocks):
    return optfish.batch(stocks, jobs=1).table


def test_every_stock_gets_a_result_or_a_reason(stocks, expected):
    assert list(expected.status) == ["ok"] * 6 + ["refused"] * 2
    assert "only catch" in expected.reason["=catch only"]
    assert "negative" in expected.reason["negative"]
    alone = optfish.assess(stocks, stock="s3")
    assert list(expected.loc["s3", ["msy", "msy_low", "msy_high"]]) == pytest.approx(
        [alone.msy, *alone.intervals["msy"]]
    )


def test_advice_for_each_stock(stocks):
    table = optfish.batch(stocks[stocks.stock.isin(["s2", "=catch only"])], advise=True, jobs=1).table
    assert table.quota["s2"] == pytest.approx(optfish.advise(stocks, stock="s2").quota)
    assert table.plan["=catch only"] == "abc"


def test_an_interrupted_run_resumes(stocks, expected, tmp_path, monkeypatch, capsys):
    def interrupted(*arguments, **options):
        for count, finished in enumerate(run_tasks(*arguments, **options)):
            if count == 3:
                raise KeyboardInterrupt
            yield finished

    out, partial = tmp_path / "out.csv", tmp_path / "out.csv.partial"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(batching, "run_tasks", interrupted)
        optfish.batch(stocks, out=out, jobs=2)
    assert not out.exists()
    partial.write_bytes(partial.read_bytes() + b'{"stock": "cut sho')
    with pytest.raises(optfish.InputError, match="other data or options"):
        optfish.batch(stocks, out=out, growth="fox")
    pd.testing.assert_frame_equal(optfish.batch(stocks, out=out, jobs=2).table, expected, check_exact=True)
    assert "5 of 5 stocks" in capsys.readouterr().err
    assert len(pd.read_csv(out)) == 8
    assert not partial.exists()


def test_a_crash_or_an_overrun_fails_only_its_own_task():
    def task(kind):
        if kind == "crash":
            os._exit(1)
        time.sleep(60 if kind == "slow" else 0)
        return 1 / 0 if kind == "error" else os.environ["OPENBLAS_NUM_THREADS"]

    kinds = ["crash", "slow", "a", "error", "b"]
    futures = dict(run_tasks(task, kinds, len(kinds), jobs=2, timeout=6))
    assert [futures[kind].result() for kind in "ab"] == ["1", "1"]
    for kind, error, message in (
        ("crash", WorkerLostError, "crashed"),
        ("slow", WorkerLostError, "time limit"),
        ("error", ZeroDivisionError, "zero"),
    ):
        with pytest.raises(error, match=message):
            futures[kind].result()


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_rows(stocks, expected):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 50,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        pids, killed = client.run(os.getpid), []

        def kill_a_busy_worker():
            deadline = time.monotonic() + 60
            while not killed and time.monotonic() < deadline:
                if busy := [worker for worker, tasks in client.processing().items() if tasks]:
                    os.kill(pids[busy[0]], signal.SIGTERM)
                    killed.append(busy[0])
                time.sleep(0.02)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        table = optfish.batch(stocks, scheduler=cluster.scheduler_address).table
        killer.join()
        assert killed[0] not in client.nthreads()
    pd.testing.assert_frame_equal(table, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:1"}, "`jobs` counts local"),
        ({"price": 2}, "`advise` is not set"),
        ({"shape": 2, "growth": "fox"}, "pella"),
    ],
)
def test_a_fault_in_the_options_stops_the_run(stocks, options, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.batch(stocks, **options)

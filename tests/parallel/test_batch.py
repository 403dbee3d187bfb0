import contextlib
import os

import pandas as pd
import pytest

import optfish
from optfish.api import batch as batching
from optfish.evaluation.simulator import synthetic_stock
from optfish.parallel.tasks import run_tasks


@pytest.fixture(scope="module")
def stocks():
    frames = {f"s{seed}": synthetic_stock(seed).series.to_frame() for seed in range(6)}
    frames |= {"=catch only": frames["s0"][["catch"]], "negative": -frames["s1"]}
    return pd.concat(frames, names=["stock"]).reset_index()


@pytest.fixture(scope="module")
def expected(stocks, without_workers):
    with without_workers():
        return optfish.batch(stocks, jobs=1).table


def test_every_stock_gets_a_result_or_a_reason(stocks, expected):
    assert list(expected.status) == ["ok"] * 6 + ["refused"] * 2
    assert "only catch" in expected.reason["=catch only"]
    assert "negative" in expected.reason["negative"]
    alone = optfish.assess(stocks, stock="s3")
    assert list(expected.loc["s3", ["msy", "msy_low", "msy_high"]]) == pytest.approx(
        [alone.msy, *alone.intervals["msy"]]
    )


def test_advice_for_each_stock(stocks, no_workers):
    table = optfish.batch(stocks[stocks.stock.isin(["s2", "=catch only"])], advise=True, jobs=1).table
    assert table.quota["s2"] == pytest.approx(optfish.advise(stocks, stock="s2").quota)
    assert table.plan["=catch only"] == "abc"


def test_an_interrupted_run_resumes(stocks, expected, without_workers, tmp_path, monkeypatch, capsys):
    def interrupted(*arguments, **options):
        for count, finished in enumerate(run_tasks(*arguments, **options)):
            if count == 3:
                raise KeyboardInterrupt
            yield finished

    out, partial = tmp_path / "out.csv", tmp_path / "out.csv.partial"
    with without_workers(), monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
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


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_rows(stocks, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}

    class DiesOnce(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing":
                with contextlib.suppress(FileExistsError):
                    (tmp_path / "died").mkdir()
                    os._exit(1)

    with distributed.LocalCluster(n_workers=1, **options) as cluster, distributed.Client(cluster) as client:
        client.register_plugin(DiesOnce())
        table = optfish.batch(stocks, scheduler=cluster.scheduler_address).table
    assert (tmp_path / "died").exists()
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

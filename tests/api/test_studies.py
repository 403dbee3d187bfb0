import inspect
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import optfish
from optfish.api import reading
from optfish.api.reproduce import scenario_text
from optfish.api.study import open_study

DATA = Path(__file__).resolve().parents[2] / "data"


def test_a_call_reads_each_file_once_and_its_result_needs_none_again(tmp_path, monkeypatch):
    (folder := tmp_path / "in").mkdir()
    pd.read_csv(DATA / "kapenta.csv").assign(price=1500).to_csv(folder / "catches.csv", index=False)
    history = shutil.copy(DATA / "nile-perch-countries.csv", folder)
    calls = []
    for name in ("read_table", "read_series"):
        real = getattr(reading, name)
        monkeypatch.setattr(reading, name, lambda *a, real=real, **k: calls.append(real.__name__) or real(*a, **k))
    advice = optfish.advise(folder / "catches.csv", price_column="price", cost=100, catch_history=history, horizon=5)
    shutil.rmtree(folder)
    advice.save(tmp_path / "advice.optfish")
    assert sorted(calls) == ["read_series", "read_table", "read_table"]
    assert optfish.advise(tmp_path / "advice.optfish").to_dict() == advice.to_dict()


def test_a_result_that_was_not_assessed_is_read_again_with_new_options(tmp_path):
    rows = [f"{year};1,500;2,500" for year in range(2000, 2012)]
    (path := tmp_path / "catches.csv").write_text("\n".join(["year;first;second", *rows]))
    first = optfish.advise(path, catch_column="first", index_columns=[], decimal=",")
    assert optfish.advise(first, catch_column="second").quota == pytest.approx(first.quota * 2.5 / 1.5)
    assert optfish.advise(first, decimal=".").quota == pytest.approx(first.quota * 1000)


def test_a_default_in_the_signature_means_the_same_when_it_is_typed(kapenta):
    shown = inspect.signature(optfish.advise).parameters
    typed = {name: shown[name].default for name in ("max_cut", "horizon", "plan", "control", "risk_limit")}
    advice = optfish.advise(kapenta)
    assert optfish.advise(kapenta, **typed).to_dict() == advice.to_dict()
    assert optfish.advise(kapenta, max_cut=0.1, horizon=8).quota > advice.quota


def test_a_scenario_says_which_functions_it_lacks():
    study = open_study("nile-perch", {"price": lambda catch, year: 1.0})
    scenario = tomllib.loads(scenario_text(study))
    assert "price" not in scenario
    assert "`price`" in scenario["notes"][0]

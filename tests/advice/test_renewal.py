from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.cli.main import main

CLEAN = Path(__file__).with_name("synthetic") / "clean.csv"
LIGHT = CLEAN.with_name("light.csv")


@pytest.fixture(scope="module")
def last_year():
    return optfish.advise(pd.read_csv(LIGHT)[:-1], price=900, margin=0.7, discount_rate=0.08, horizon=8)


def test_previous_carries_the_quota_and_the_economics(last_year, tmp_path, capsys):
    overshot = pd.read_csv(LIGHT)
    overshot.iloc[-1, 1:] = (overshot.iloc[-1, 1:] * 2.3).round()
    advice = optfish.advise(overshot, previous=last_year)
    assert advice.year == last_year.year + 1 and advice.quota <= 1.1 * last_year.quota * (1 + 1e-6)
    now, then = advice.comparison.fishery, last_year.comparison.fishery
    assert (now.price, now.cost, now.discount_rate) == (900, then.cost, 0.08)
    assert "more than that quota" in " ".join(advice.changes)
    assert optfish.advise(advice).quota == pytest.approx(advice.quota)

    last_year.save(tmp_path / "last.optfish")
    overshot.to_csv(tmp_path / "catches.csv", index=False)
    assert main(["advise", str(tmp_path / "catches.csv"), "--previous", str(tmp_path / "last.optfish")]) == 0
    assert advice.changes[0] in " ".join(capsys.readouterr().out.split())


def test_a_deep_cut_that_was_advised_is_no_odd_year():
    advice = optfish.advise(CLEAN.with_name("partial_last_year.csv"), previous={"year": 2024, "quota": 260}, horizon=5)
    assert (advice.recent_catch, advice.alarms) == (250, [])


def test_advice_for_the_year_under_way_is_the_interim_catch(last_year):
    advice = optfish.advise(last_year.assessment, previous=last_year)
    assert (advice.year, advice.recent_catch) == (last_year.year + 1, pytest.approx(last_year.quota))
    assert advice.comparison.fishery.biomass == pytest.approx(
        last_year.comparison.plans["gradual"].table.biomass.iloc[1], rel=1e-4
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"previous": {"year": 2030, "quota": 5}}, "not before this one"),
        ({"previous": {"year": 2024, "quota": 5}, "last_advice": 4}, "Give one"),
        ({"previous": {"year": 2024}}, "`previous.quota` is missing"),
        ({"previous": optfish.Fishery(r=1, k=1, q=1, biomass=1, effort=1, price=1, cost=1)}, "an earlier advice"),
        ({"interim_catch": [1, 2], "start_year": 2026}, "more years than lie between"),
    ],
)
def test_bad_renewals_are_named(options, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.advise(CLEAN, **options)


def test_the_catch_options_follow_the_logistic_in_closed_form():
    fishery = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=400, effort=35, catch=150, price=1, cost=1)
    advice = optfish.advise(fishery)
    rows = {row["basis"]: row for row in advice.to_dict()["catch_options"]}
    for basis, mortality in {"zero": 0, "fmsy": 0.25, "ices": 0.25, "status_quo_effort": 0.35}.items():
        net = 0.5 - mortality
        crowding = 0.5 * 0.4 * np.expm1(net) / net
        catch = mortality * 2000 * np.log1p(crowding)
        expected = [catch, catch / 150 - 1, 0.8 * np.exp(net) / (1 + crowding)]
        assert [rows[basis][key] for key in ("catch", "catch_change", "b_over_bmsy")] == pytest.approx(
            expected, rel=1e-4
        )
    assert (rows["advised"]["catch"], rows["abc"]["catch"]) == (advice.quota, advice.abc.catch)


@pytest.mark.parametrize("source", ["nile-perch", CLEAN], ids=["nile-perch", "clean"])
def test_the_first_screen_has_the_decision_and_fits_a_terminal(source):
    advice = optfish.advise(source, details=True)
    lines = repr(advice).splitlines()
    assert max(map(len, lines)) <= 100
    assert "the recent catch" in " ".join(lines[:12]) and advice.reason in " ".join(lines[:12])


@pytest.mark.parametrize(
    ("name", "official", "settings"),
    [
        ("blonde_ray", 260, {"priors": {"r": [0.22, 0.5]}, "catch_cv": 0.2, "interim_catch": 311}),
        (
            "cuckoo_ray",
            140,
            {"priors": {"r": [0.41, 0.5]}, "interim_catch": 39}
            | {"indices": {"survey_q1": {"timing": 0.25}, "survey_q4": {"timing": 0.92}}},
        ),
    ],
)
def test_the_ices_row_is_near_the_official_advice(shared_data, name, official, settings):
    advice = optfish.advise(shared_data / "official" / f"{name}.csv", growth="logistic", horizon=8, **settings)
    assert advice.year == 2024
    assert advice.catch_options.catch["ices"] == pytest.approx(official, rel=0.2)

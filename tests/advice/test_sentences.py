"""Sentences that must be true of the numbers beside them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.advice.renewal import Renewal, Standing, changes
from optfish.files.series.checks import unit_slips
from optfish.model.findings import Finding
from optfish.model.series import Units
from optfish.plans.conclusion import percent_up

LOW = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=240, effort=45, price=1, cost=0.2, year=2020)


def test_a_larger_limit_on_cuts_is_suggested_only_where_the_limit_binds():
    def warning(fishery, **options):
        (found,) = [x for x in optfish.compare(fishery, horizon=10, **options).warnings if "stock falls to" in x]
        return found

    assert "a larger `max_cut`" in warning(LOW)
    mined = replace(LOW, biomass=300, effort=45, cost=0.0, discount_rate=0.9)
    assert "% of its healthy size, below the limit. Consider `min_biomass` or closure" in warning(mined, max_cut=0.9)


def test_a_floor_on_catch_that_most_futures_break_is_not_told_as_kept():
    noisy = replace(LOW, biomass=400, effort=35, ensemble=pd.DataFrame({"process_sd": [0.3] * 100}))
    comparison = optfish.compare(noisy, horizon=10)
    assert f"the real catch does in {100 * (1 - comparison.decision.p_catch_kept):.0f} %" in comparison.conclusion
    assert "keeps the yearly catch" not in comparison.conclusion


def test_a_stock_that_grows_is_not_said_to_fall():
    comparison = optfish.compare(replace(LOW, biomass=50, effort=40), horizon=5, fleets={"boats": {"effort": 40}})
    (said,) = comparison.sacrifices("status_quo")
    end = comparison.plans["status_quo"].long_run.iloc[0]
    assert end > 0.1 and said.endswith(f"ends at {100 * end:.0f} % of its healthy size, below its limit.")


@pytest.mark.parametrize(("quota", "words"), [(558, ", as that advice foresaw."), (531, "foresaw 558 for 2026.")])
def test_a_quota_is_as_foreseen_only_if_it_is(quota, words):
    before = Standing(2025, 720, planned=558)
    assert changes(before, Standing(2026, quota), None, Units(), Renewal())[0].endswith(words)


def test_a_risk_just_over_its_level_does_not_read_as_that_level():
    assert [percent_up(x) for x in (0.1, 0.10025, 0.10275)] == ["10 %", "10.1 %", "10.3 %"]


def test_test_fishing_on_a_doubted_fit_does_not_call_the_stock_low():
    fit = optfish.assess(Path(__file__).with_name("synthetic") / "tiny_quota.csv")
    doubted = fit.with_findings([Finding("noise", "It is noisy.", "", severe=True)])
    advice = optfish.advise(doubted, previous={"year": 2025, "quota": 0}, horizon=6)
    assert fit.b_over_bmsy > 1 and advice.reason.startswith("The stock's size is unknown. The catch is for test")


def test_today_is_one_year_where_the_recent_catch_is_after_the_data(kapenta):
    advice = optfish.advise(kapenta, interim_catch=9000, horizon=5)
    catch, effort = advice.today.iloc[0][["catch", "effort"]]
    assert catch == pytest.approx(9000) and effort < 0.6 * 150_332  # which was recorded with 19,721 t
    assert 9000 < advice.catch_options.catch["status_quo_effort"] < 0.6 * 19_721  # the stock has grown


def test_a_run_of_good_years_fades_through_the_interim():
    draws = pd.DataFrame({"process_sd": [0.4] * 20_000, "process_correlation": 0.5, "last_process_error": 0.8})
    fishery = replace(LOW, biomass=600, ensemble=draws)
    carried = optfish.formulate_plan(fishery, interim_catch=[1, 1], horizon=2).context.fishery.ensemble
    assert carried.last_process_error.mean() == pytest.approx(0.8 * 0.5**2, abs=0.01)
    assert carried.last_process_error.std() == pytest.approx(0.4 * np.sqrt(1 - 0.5**4), abs=0.01)


@pytest.mark.parametrize(
    ("catch", "effort", "noted"),
    [(1 / 400, 1 / 150, False), (1 / 1000, 1 / 300, False), (1 / 400, 1, True), (1 / 1000, 1 / 1000, True)],
)
def test_a_step_in_catch_is_no_slip_of_units_if_effort_fell_with_it(catch, effort, noted):
    after = np.arange(6) > 2
    columns = 9e4 * np.where(after, catch, 1), 5e4 * np.where(after, effort, 1)
    assert bool(unit_slips("catch", np.arange(2000, 2006), *columns)) == noted

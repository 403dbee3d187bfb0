"""Advice that keeps learning, on two synthetic stocks whose fisheries were shut, or nearly so, for ten years."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.model.findings import Finding

CASES = Path(__file__).with_name("synthetic")
BLIND = pd.read_csv(CASES / "closed_and_blind.csv")
COLLAPSED = BLIND[BLIND.year <= 2015]
SHORT = {"horizon": 6}
SHARES = {"canoes": 0.3, "trawlers": 0.7}


@pytest.fixture(scope="module")
def collapsed():
    return optfish.assess(COLLAPSED)


@pytest.fixture(scope="module")
def blind():
    return optfish.advise(BLIND, **SHORT)


def step(advice):
    """The manual's: a fifth of the MSY that is sure and proven, and more on a stock above Bmsy."""
    fishery, fit = advice.comparison.fishery, advice.assessment
    draws = fishery.ensemble
    sure = np.exp(-0.25 * np.std(np.log(draws.r / draws["shape"] * draws.biomass).to_numpy()))
    proven = 1.5 * np.sort(fit.series.catch)[-3]
    return 0.2 * sure * min(fit.msy, proven) * max(fishery.biomass / fit.b_msy, 1)


def mortality(advice):
    fishery = advice.comparison.fishery
    return fishery.q * advice.effort * fishery.biomass ** (fishery.stock_elasticity - 1)


def test_a_collapsed_stock_with_no_survey_gets_a_monitoring_fishery(collapsed):
    advice = optfish.advise(collapsed)
    fishery = advice.comparison.fishery
    assert fishery.biomass < 0.15 * collapsed.b_msy
    assert mortality(advice) == pytest.approx(0.1 * collapsed.f_msy, rel=1e-3)
    assert advice.renewal.monitoring and "too low for any directed fishing" in advice.reason
    assert "catch rates show when the stock is back" in advice.reason
    # Unfished, such a stock grows at over Fmsy, so a tenth of Fmsy is under a tenth of its growth.
    ends = advice.catch_options.b_over_bmsy
    assert ends["zero"] - ends["advised"] < 0.1 * (ends["zero"] - fishery.biomass / collapsed.b_msy)


def test_the_strict_zero_is_an_option_and_a_survey_needs_no_fishery(collapsed):
    strict = optfish.advise(collapsed, monitoring=False, risk_limit=0.7, **SHORT)
    assert (strict.quota, strict.renewal.monitoring) == (0, False)
    surveyed = COLLAPSED.assign(survey=COLLAPSED.catch / COLLAPSED.effort).drop(columns="effort")
    assert optfish.advise(surveyed, indices={"survey": {"kind": "survey"}}, risk_limit=0.7, **SHORT).quota == 0
    asked = optfish.advise(collapsed, plan="closure", **SHORT)
    assert asked.quota == 0 and "a survey or test fishing" in asked.reason


@pytest.mark.parametrize("options", [{"margin": -0.5}, {"plan": "optimal"}, {"control": "effort"}])
def test_costs_and_other_plans_keep_the_monitoring_fishery(collapsed, options):
    advice = optfish.advise(collapsed, **options, **SHORT)
    assert advice.renewal.monitoring
    assert mortality(advice) == pytest.approx(0.1 * collapsed.f_msy, rel=1e-3)


def test_a_shut_fishery_with_no_news_is_unknown_and_is_tested(blind):
    assert "its size is unknown" in blind.alarms[0] and "test fishing" in blind.reason
    assert blind.renewal.monitoring and blind.renewal.rebuilt_by is None
    assert 0 < blind.quota < 0.05 * BLIND.catch.max() and mortality(blind) <= 0.1001 * blind.assessment.f_msy
    strict = optfish.advise(blind.assessment, monitoring=False, **SHORT)
    assert strict.quota == 0 and "a survey" in strict.alarms[0]
    assert any("its size is unknown" in alarm for alarm in optfish.advise(BLIND[["year", "catch"]]).alarms)


def test_good_test_fishing_reopens_the_fishery(blind):
    """The catch rate is back where it was in the first five years."""
    data, advice, rate = BLIND, blind, (BLIND.catch / BLIND.effort)[:5].mean()
    for _ in range(5):
        data = pd.concat(
            [data, pd.DataFrame([[advice.year, advice.quota, advice.quota / rate]], columns=BLIND.columns)]
        )
        advice = optfish.advise(data, previous=advice)
    assert advice.quota > COLLAPSED.catch.mean() / 2 and not advice.renewal.monitoring and not advice.alarms


def test_a_tiny_quota_on_a_large_stock_takes_a_large_step():
    advice = optfish.advise(CASES / "tiny_quota.csv", **SHORT)
    assert advice.assessment.b_over_bmsy > 2 and advice.recent_catch < 0.02 * advice.assessment.msy
    assert 1 / 3 < advice.quota / advice.assessment.msy < 0.8
    assert advice.quota == pytest.approx(189.1 + step(advice), rel=1e-3)


def test_an_unreliable_fit_lets_a_cut_quota_climb_back_but_not_far():
    fit = optfish.assess(CASES / "tiny_quota.csv")
    fit = fit.with_findings([Finding("noise", "It is noisy.", "", severe=True)])
    assert optfish.advise(fit, **SHORT).quota == pytest.approx(189.1, rel=1e-3)
    lasts = np.array([0, 189.1, 0.5 * fit.msy])
    shut, low, high = (optfish.advise(fit, previous={"year": 2025, "quota": x}, **SHORT) for x in lasts)
    assert [low.quota, high.quota] == pytest.approx(lasts[1:] + [step(low) / 2, 0], rel=1e-3)
    assert low.quota < 0.4 * fit.msy
    # A shut fishery is only tested, at a tenth of MSY. That is the rate in January, and the stock moves by under 1 %.
    assert shut.quota == pytest.approx(0.1 * fit.msy, rel=0.01)


def test_each_fleet_shares_in_the_monitoring_and_in_the_reopening():
    def by_fleet(data):
        parts = [data.assign(fleet=name, catch=x * data.catch, effort=x * data.effort) for name, x in SHARES.items()]
        return optfish.advise(pd.concat(parts), by_fleet=True, **SHORT)

    shut, reopened = by_fleet(BLIND), by_fleet(pd.read_csv(CASES / "tiny_quota.csv"))
    assert all(own.renewal.monitoring for own in shut.by_stock.values()) and (shut.fleets.quota > 0).all()
    assert reopened.quota > 20 * 189.1
    assert (reopened.fleets.quota / reopened.quota).to_dict() == pytest.approx(SHARES, abs=0.05)

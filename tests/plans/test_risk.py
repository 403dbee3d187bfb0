from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import optfish
from optfish.solvers import InfeasibleError

RANDOM = np.random.default_rng(0)
DRAWS = pd.DataFrame({"r": 0.5 * np.exp(0.35 * RANDOM.standard_normal(2000)), "process_sd": 0.1})
HEALTHY = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=480, effort=28, price=1, cost=0.5, ensemble=DRAWS)
SMALL = {"horizon": 12, "draws": 30}


def independent_risk(fishery, efforts):
    """The chance of being below a quarter of K, by the logistic's closed form, on new random numbers."""
    random = np.random.default_rng(99)
    r, biomass, chances = 0.5 * np.exp(0.35 * random.standard_normal(20_000)), fishery.biomass, []
    for effort in efforts:
        net = r - 0.01 * effort + 0.1 * random.standard_normal(len(r)) - 0.005
        biomass = biomass * np.exp(net) / (1 + r * biomass / 1000 * np.expm1(net) / net)
        chances.append(np.mean(biomass < 250))
    return np.array(chances)


def test_replay_matches_a_closed_form():
    still = replace(HEALTHY, r=1e-9, biomass=300, effort=0, ensemble=pd.DataFrame({"process_sd": [0.2] * 8000}))
    table = optfish.compare(still, horizon=5, cost=100).plans["status_quo"].table
    assert table.p_below_limit[4] == pytest.approx(norm.cdf((np.log(250 / 300) + 4 * 0.02) / 0.4), abs=0.025)
    assert table.biomass_high[4] == pytest.approx(300 * np.exp(1.96 * 0.4 - 0.08), rel=0.06)


def test_the_risk_limit_holds_without_needless_caution():
    comparison = optfish.compare(HEALTHY, risk=0.05, **SMALL)
    risk, plans = comparison.risk, comparison.plans
    assert risk["year"] == 1
    assert independent_risk(HEALTHY, plans["gradual"].table.effort).max() > 0.1
    assert 0.02 < independent_risk(HEALTHY, plans["risk_limited"].table.effort).max() < 0.055
    assert risk["reached"] == pytest.approx(0.04, abs=0.02)
    assert risk["price_of_caution"] == pytest.approx(plans["gradual"].npv - plans["risk_limited"].npv)
    assert risk["price_of_caution"] > 0
    assert plans["risk_limited"].summary["deepest_cut"] < 0.1001


def test_a_stock_below_the_limit_gets_the_earliest_deadline():
    low = replace(HEALTHY, biomass=120, effort=40)
    advice = optfish.advise(low, risk=0.05, safeguards=False, max_cut=0.3, **SMALL)
    year = advice.comparison.risk["year"]
    assert advice.plan == "risk_limited"
    assert independent_risk(low, advice.table.effort)[year - 1 :].max() < 0.055
    assert independent_risk(low, 40 * 0.7 ** np.arange(1, 13))[year - 2] > 0.03
    with pytest.raises(InfeasibleError) as caught:
        optfish.compare(low, risk=0.05, max_cut=0.3, risk_year=2, **SMALL)
    assert caught.value.nearest["risk_year"] == year


def test_the_default_limit_on_cuts_gives_way_to_the_risk_and_the_users_does_not():
    low = replace(HEALTHY, biomass=60, effort=70)
    advice = optfish.advise(low, risk=0.05, safeguards=False, **SMALL)
    assert advice.effort < 0.5 * low.effort
    assert any("cuts deeper" in warning for warning in advice.warnings)
    with pytest.raises(InfeasibleError, match="larger `max_cut`"):
        optfish.advise(low, risk=0.05, safeguards=False, max_cut=0.1, **SMALL)


def test_a_vast_program_is_refused():
    with pytest.raises(optfish.InputError, match="at most 30,000"):
        optfish.compare(HEALTHY, risk=0.05, draws=1000, horizon=100)


def test_collapsed_futures_have_bounded_losses():
    doomed = replace(HEALTHY, effort=200)
    uncertainty = optfish.compare(doomed).plans["status_quo"].uncertainty
    assert uncertainty["npv_low"] < uncertainty["expected_npv"] < uncertainty["npv_high"]


def test_ranges_give_a_calibrated_fishery_uncertainty():
    plan = optfish.compare("nile-perch", ranges={"price": [1.2, 1.8]}).plans["status_quo"]
    swing = 0.95 * 0.3 * 254.67 * 1.0705 / 0.0705
    assert (plan.uncertainty["npv_low"], plan.uncertainty["npv_high"]) == pytest.approx(
        (803 - swing, 803 + swing), abs=0.03 * swing
    )
    recalibrated = optfish.compare("nile-perch", ranges={"msy": [240, 340]}, horizon=10)
    assert recalibrated.plans["status_quo"].table.catch_low.min() == pytest.approx(254.67, rel=1e-4)
    assert recalibrated.plans["gradual"].uncertainty["npv_high"] > 1.1 * recalibrated.plans["gradual"].npv
    assert any("no solution" in assumption for assumption in recalibrated.assumptions)
    with pytest.raises(optfish.InputError, match="not an input"):
        optfish.compare("nile-perch", ranges={"q": [1, 2]})

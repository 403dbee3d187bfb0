from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import optfish
from optfish.advice.safeguards import CLOSED

CASES = Path(__file__).with_name("synthetic")


def stock(status, pressure, r=0.5, **changes):
    """Logistic, with K 1,000 and no cost given, at this B/Bmsy and F/Fmsy."""
    given = {"r": r, "k": 1000, "q": 0.01, "biomass": 500 * status, "effort": 50 * r * pressure, "price": 1, "cost": 0}
    return optfish.Fishery(**given | {"stand_ins": {"cost": 0}} | changes)


def integrated(fishery, efforts):
    biomass = [fishery.biomass]
    for effort in efforts:
        path = solve_ivp(
            lambda _, b, e=effort: b * (fishery.r * (1 - b / 1000) - 0.01 * e), (0, 1), biomass[-1:], rtol=1e-9
        )
        biomass.append(path.y[0, -1])
    return np.array(biomass) / 500


@pytest.mark.parametrize("seed", range(10))
def test_the_safeguards_hold_on_any_stock(seed):
    random = np.random.default_rng(seed)
    r, status, pressure = np.exp(random.uniform(np.log([0.08, 0.05, 0.05]), np.log([1.5, 1.9, 4])))
    fishery = stock(status, pressure, r, cost=random.choice([0, 1.5]), discount_rate=random.choice([0.05, 0.2]))
    advice = optfish.advise(fishery)
    table, rebuilt = advice.table, advice.comparison.context.guard.rebuilt
    assert advice.alarms == []
    assert integrated(fishery, table.effort)[rebuilt:].min() > 0.999
    unfished = max(0, np.log((2 - status) / status) / r)  # years to Bmsy with no fishing
    assert rebuilt <= unfished + max(3, min(20, 2 / r)) + 12
    assert (0.01 * table.effort[4:] <= 1.001 * r / 2).all()
    before = np.r_[advice.recent_catch, table.quota[:-1]]
    assert (table.quota <= 1.0001 * np.maximum(1.2 * before, np.minimum(before + 25 * r, 62.5 * r))).all()


def test_the_quota_falls_smoothly_to_nothing_as_the_stock_does():
    statuses = np.r_[0.99 * CLOSED / 2, np.arange(0.25, 1.2, 0.07)]
    fisheries = [stock(status, 1.0 / status, catch=125) for status in statuses]  # all with the same catch
    quotas = np.array([optfish.advise(fishery).quota for fishery in fisheries])
    assert quotas[0] == 0 and quotas[-1] > 125
    assert np.diff(quotas).min() > -0.1 and np.diff(quotas).max() < 30


def test_an_uncertain_stocks_quota_stays_put_between_the_safe_rate_and_the_ceiling():
    draws = pd.DataFrame({"biomass": [500.0, 700.0]})
    changes = [
        optfish.advise(stock(1.2, rate, ensemble=draws), horizon=8).catch_change for rate in (0.6, 0.8, 0.95, 1.1)
    ]
    assert changes[0] > 0.05 and changes[3] < -0.05
    assert changes[1:3] == pytest.approx([0, 0], abs=1e-4)


def test_no_cut_follows_from_a_cost_that_nobody_gave():
    advice = optfish.advise(CASES / "light.csv")
    assert 0 < advice.catch_change <= 0.2 + 1e-6
    assert advice.table.quota.min() == advice.quota
    assert "closing" not in repr(advice) and "No cost was given" in repr(advice)
    assert optfish.advise(advice.assessment, margin=0).catch_change < 0


def test_without_a_cost_plans_value_the_catch_and_end_at_bmsy():
    plans = optfish.compare(stock(0.6, 1.5, r=0.15)).plans
    for name in ("closure", "gradual", "optimal"):
        catch, tail = plans[name].table.catch.to_numpy(), plans[name].to_dict()["steady_state"]
        assert plans[name].npv == pytest.approx(np.polyval([21 * tail["catch"], *catch[::-1]], 1 / 1.05))
        assert tail["biomass"] > 499.99 and catch[-3:].min() > 0.8 * 37.5
    assert plans["optimal"].npv >= max(plans["closure"].npv, plans["gradual"].npv) - 1e-6
    with pytest.raises(optfish.InputError, match="`min_profit` needs a `cost`"):
        optfish.compare(stock(1, 1), min_profit=5)


def test_a_result_about_profit_says_first_that_it_assumes_break_even(kapenta):
    points = optfish.reference_points(kapenta)
    assert repr(points).startswith("No cost was given")
    assert points.margins.mey_effort[0.2] == pytest.approx(
        optfish.reference_points(kapenta, margin=0.2).table.effort.mey
    )


@pytest.mark.parametrize(("option", "quota"), [({"min_catch": {0: 40}}, 40), ({"max_cut": 0.1}, None)])
def test_the_users_constraint_outranks_a_safeguard_with_a_warning_on_top(option, quota):
    fishery = stock(0.25, 2)
    advice = optfish.advise(fishery, **option)
    assert repr(advice).startswith("Warning: Your constraints override")
    assert advice.quota == pytest.approx(quota, rel=1e-3) if quota else advice.effort == pytest.approx(45, rel=1e-3)
    assert f"`{next(iter(option))}`" in advice.reason


def test_doubt_and_catch_alone_never_raise_the_quota():
    assert optfish.advise(stock(1.7, 0.3, reliable=False)).catch_change <= 1e-6
    assert repr(optfish.advise("kambuzi")).startswith("UNRELIABLE: None of the thesis's coefficients")
    dwindled = pd.DataFrame({"year": range(2000, 2010), "catch": [2000] * 6 + [2, 52, 0, 33]})
    advice = optfish.advise(dwindled)
    assert advice.quota <= 33 < advice.abc.catch
    assert optfish.advise(dwindled, previous=advice).quota == advice.quota


@pytest.mark.slow
def test_a_tighter_risk_never_raises_the_quota():
    draws = pd.DataFrame(
        {"biomass": 520 * np.exp(0.15 * np.random.default_rng(0).standard_normal(600)), "process_sd": 0.2}
    )
    fishery = stock(1.04, 0.8, ensemble=draws)
    quotas = [
        optfish.advise(fishery, horizon=8, **risk).quota
        for risk in ({}, *({"risk": x, "draws": 20} for x in (0.3, 0.05, 0.02)))
    ]
    assert (np.diff(quotas) < 1e-6 * quotas[0]).all() and quotas[-1] < 0.95 * quotas[0]
    closed = optfish.compare(replace(fishery, effort=0), horizon=5)
    assert closed.plans["status_quo"].npv == 0


def test_a_better_last_index_never_lowers_the_quota():
    data = pd.read_csv(CASES / "clean.csv")
    data = data.assign(index=data.catch / data.pop("effort"))
    last = data.year == data.year.max()
    quotas = [
        optfish.advise(data.assign(index=data["index"].mask(last, data["index"] * x))).quota for x in (0.5, 1, 1.5)
    ]
    assert quotas == sorted(quotas)


@pytest.mark.parametrize("name", ["partial_last_year", "last_effort_9999"])
def test_an_odd_last_year_is_named_and_does_not_decide_alone(name):
    advice = optfish.advise(CASES / f"{name}.csv")
    assert "row 26" in repr(advice)
    assert advice.quota == pytest.approx(optfish.advise(CASES / "clean.csv").quota, rel=0.35)


def test_stale_data_are_said_first_and_allow_no_rise():
    advice = optfish.advise(CASES / "light.csv", start_year=2030, interim_catch=450)
    assert repr(advice).startswith("Warning: The data end in 2024, so 5 years have none.")
    assert advice.quota == pytest.approx(450)


def test_chances_are_those_of_the_control_advised(kapenta):
    advice = optfish.advise(kapenta, horizon=12)
    paths = {"quota_path": advice.table.quota, "effort_path": advice.table.effort}
    plans = optfish.compare(kapenta, horizon=12, **paths).plans
    assert advice.comparison.plans["gradual"].uncertainty == pytest.approx(plans["quota_path"].uncertainty)
    by_effort = optfish.advise(kapenta, horizon=12, control="effort").comparison.plans["gradual"]
    assert by_effort.uncertainty == pytest.approx(plans["effort_path"].uncertainty)

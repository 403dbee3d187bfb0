from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import optfish

FISHERY = optfish.Fishery(r=0.5, k=10_000, q=1e-4, biomass=3000, effort=3500, price=900, cost=200)
SLOW = replace(FISHERY, r=0.05, biomass=2000, effort=450)
UNCERTAIN = {"ranges": {"process_sd": 0.15}}
TWO = {"a": {"effort": 1050}, "b": {"effort": 2450}}


def ways(effort):
    return {"all": {"effort": effort}}, {"a": {"effort": 0.3 * effort}, "b": {"effort": 0.7 * effort}}


@pytest.mark.parametrize(
    ("source", "effort", "options"),
    [
        ("nile-perch", 94.69, {"horizon": 3}),
        ("nile-perch", 94.69, {"horizon": 5, "demand_slope": 0.2}),
        (SLOW, 450, {}),
        (FISHERY, 3500, {"horizon": 8, "objective": "total-catch", "quota_path": [500], "effort_path": [2000, 1500]}),
        (
            FISHERY,
            3500,
            {"horizon": 8, "objective": "rebuild-time", "constraints": {"t": lambda m: m.effort[7] <= 1900}},
        ),
        (FISHERY, 3500, {"horizon": 6, "depensation": 500, "risk": 0.3, "draws": 10, **UNCERTAIN}),
    ],
)
def test_one_fishery_has_one_answer_however_it_is_written(source, effort, options):
    plain = optfish.compare(source, **options).table
    for fleets in ways(effort):
        table = optfish.compare(source, fleets=fleets, **options).table.loc[plain.index]
        assert table.npv.tolist() == pytest.approx(plain.npv.tolist(), rel=5e-4)
        assert table.worst_catch.tolist() == pytest.approx(plain.worst_catch.tolist(), rel=5e-3, abs=0.01)


def test_one_fishery_has_one_advice():
    plain = optfish.advise(FISHERY, horizon=8, abc_cap=True, **UNCERTAIN)
    for fleets in ways(3500):
        advice = optfish.advise(FISHERY, fleets=fleets, horizon=8, abc_cap=True, **UNCERTAIN)
        assert advice.quota == pytest.approx(plain.quota, rel=1e-4)
        assert advice.followed.uncertainty == pytest.approx(plain.comparison.plans["gradual"].uncertainty, rel=5e-3)


def test_a_system_is_a_source_and_so_is_a_result_s(lake_plans):
    system = optfish.System(
        stocks={
            "sardine": optfish.Stock(r=0.8, k=1000, biomass=350, price=1),
            "bream": optfish.Stock(r=0.3, k=400, biomass=120, price=3),
        },
        fleets={
            "seine": optfish.Fleet(effort=60, cost=1, catchability={"sardine": 0.005, "bream": 0.001}),
            "gillnet": optfish.Fleet(effort=50, cost=1.2, catchability={"sardine": 0.002, "bream": 0.003}),
        },
    )
    caps = dict.fromkeys(system.fleets, {"max_effort": 100})
    for source in (system, lake_plans.fishery):
        assert optfish.formulate_plan(source, fleets=caps).solve().npv == pytest.approx(lake_plans.plans["gradual"].npv)


def test_a_fleet_s_own_price_wins_it_the_fishery():
    fleets = {"a": TWO["a"] | {"price": 1200}, "b": TWO["b"]}
    dear = replace(FISHERY, price=1200)
    points = optfish.reference_points(FISHERY, fleets=fleets).fleets.effort
    for name, effort in optfish.reference_points(dear).table.effort[["mey", "optimal", "open_access"]].items():
        assert points[name].tolist() == pytest.approx([effort, 0], abs=5)
    first = optfish.compare(FISHERY, fleets=fleets, horizon=3).plans["status_quo"].fleets["a"].iloc[0]
    assert first.profit == pytest.approx(1200 * first.catch - 200 * 1050)


def test_fleets_with_rising_costs_share_the_steady_states_of_one():
    halves = dict.fromkeys("ab", {"effort": 1750})
    whole = optfish.reference_points(FISHERY, cost_exponent=2).table.effort[["mey", "optimal", "open_access"]]
    split = optfish.reference_points(FISHERY, cost_exponent=2, fleets=halves).fleets.effort.unstack().loc[whole.index]
    assert (2 * split.a).tolist() == pytest.approx(whole.tolist(), rel=2e-3)


def test_a_cheap_fleet_keeps_its_cap_after_the_horizon():
    fleets = {"a": {"effort": 500, "cost": 100, "max_effort": 500}, "b": {"effort": 3000}}
    plan = optfish.formulate_plan(FISHERY, plan="optimal", fleets=fleets).solve()
    assert plan.path.fleets["a"].effort[-2:] == pytest.approx(500, rel=5e-3)
    assert plan.effort[-1, 1] == pytest.approx(plan.effort[-8, 1], rel=2e-3)


def test_one_fleet_has_a_quota_while_another_has_an_effort_limit(lake):
    paths = {"seine": {"quota_path": [80, 90]}, "gillnet": {"effort_path": [30]}}
    plan = optfish.compare(lake, fleets=paths, horizon=4).plans["quota_path"]
    assert plan.fleets["seine"].catch.tolist() == pytest.approx([80, 90, 90, 90], rel=1e-5)
    assert plan.fleets["gillnet"].effort.tolist() == [30] * 4

    fleets = {"a": TWO["a"] | {"control": "effort"}, "b": TWO["b"]}
    advice = optfish.advise(FISHERY, fleets=fleets, horizon=4, shares={"north": 0.25, "south": 0.75}, **UNCERTAIN)
    a, b = (table.iloc[0] for table in advice.followed.fleets.values())
    assert a.catch_high > 1.2 * a.catch_low and b.catch_high == pytest.approx(b.catch_low, rel=1e-4)
    assert advice.shares.loc["north"].sum() == pytest.approx(advice.quota / 4)
    chances = advice.comparison.transfers("gradual")
    assert (chances.npv_low < chances.npv_high).all() and "chance of losing" in str(advice)


def test_risk_is_held_for_every_stock(lake):
    stocks = dict.fromkeys(["sardine", "bream"], {"ranges": {"process_sd": 0.3}})
    risk = optfish.compare(lake, stocks=stocks, risk=0.1, draws=10, horizon=8).risk
    assert risk["reached"] < 0.12 < risk["base_risk"]


def test_a_rule_for_like_fleets_is_that_for_one():
    plain, split = (optfish.rule(FISHERY, fleets=fleets, horizon=8, draws=10) for fleets in (None, TWO))
    assert split.sentence == plain.sentence
    assert split.fleets.npv.tolist() == pytest.approx(plain.performance.npv["rule"] * np.array([0.3, 0.7]))
    assert optfish.advise(split).table.a_quota.iloc[0] == pytest.approx(split.fleets.quota["a"])


def test_evaluate_values_each_fleet(no_workers):
    options = {"rules": ["gradual", "status_quo"], "replicates": 2, "years": 2, "jobs": 1, "calibrated": False}
    table = optfish.evaluate(Path(__file__).parents[2] / "data/kariba.csv", by_fleet=True, **options).table
    assert table.filter(regex="._npv$").shape[1] == 2
    assert table.filter(regex="._npv$").sum(axis=1).tolist() == pytest.approx(table.npv.tolist())


def test_sensitivity_for_like_fleets_is_that_for_one():
    plain, split = (optfish.sensitivity(FISHERY, fleets=fleets).table for fleets in (None, TWO))
    for name in ("r", "price"):
        assert split.mey_profit[f"stocks.stock.{name}"].tolist() == pytest.approx(plain.mey_profit[name].tolist(), 1e-4)


def test_rents_by_fleet():
    rows = [
        (year, fleet, catch, 10) for year in range(2000, 2008) for fleet, catch in (("a", 50 + year % 3), ("b", 20))
    ]
    data = pd.DataFrame(rows, columns=["year", "fleet", "catch", "effort"])
    rents = optfish.rents(data, price=2, cost=3, fleets={"b": {"price": 4, "cost": 9, "fixed_cost": 1}})
    assert rents.fleets.rent.xs(2001, level="year").to_dict() == {"a": 70, "b": -10}
    assert rents.table.profit[2001] == 59

"""Idle and new capacity, compliance, people and buyers, against independent values."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import optfish

FISHERY = optfish.Fishery(r=0.5, k=10_000, q=1e-4, biomass=3000, effort=3500, price=900, cost=200)
HALVES = {"north": {"effort": 1500, "max_effort": 1500}, "south": {"effort": 2000, "max_effort": 2000}}


def fished(fishery, biomass, effort):
    """The closing biomass and the catch of a logistic stock's year."""

    def rates(_, state):
        harvest = fishery.q * effort**fishery.effort_elasticity * state[0] ** fishery.stock_elasticity
        return [fishery.r * state[0] * (1 - state[0] / fishery.k) - harvest, harvest]

    return solve_ivp(rates, (0, 1), [biomass, 0], rtol=1e-10, atol=1e-10).y[:, -1]


# Recomputed in CasADi over 150 years, which leaves out 0.07 % of the value.
@pytest.mark.parametrize("form", [{"max_effort": 3500}, {"fleets": HALVES}], ids=["one fleet", "two"])
@pytest.mark.parametrize(
    ("options", "closure", "gradual"),
    [
        ({"idle_cost": 100}, 11_954_702, 11_485_479),
        ({"idle_cost": 100, "entry_cost": 500}, 10_471_263, 10_028_383),
        ({"compliance": 0.6}, 12_437_033, 11_108_370),
    ],
)
def test_reference_values(form, options, closure, gradual):
    result = optfish.compare(FISHERY, **form, **options)
    assert [result.plans[name].npv for name in ("closure", "gradual")] == pytest.approx([closure, gradual], rel=1e-3)


def test_a_path_of_ones_own_pays_for_change_as_the_definitions_say():
    orders = [0, 500, 4000, 1000, 1000, 1000]
    options = {"idle_cost": 80, "entry_cost": 400, "attrition": 0.2, "compliance": 0.7, "buyback_cost": 10}
    plan = optfish.compare(FISHERY, effort_path=orders, horizon=6, **options).plans["effort_path"]
    biomass, capacity, before, profits = 3000, 3500 / 0.8, 3500, []
    for t in range(400):
        effort = 3500 - 0.7 * (3500 - orders[t]) if t < 6 else 0.5 * (1 - biomass / 10_000) / 1e-4
        biomass, catch = fished(FISHERY, biomass, effort) if t < 6 else (biomass, 1e-4 * effort * biomass)
        entry = max(effort - 0.8 * capacity, 0)
        capacity, retired = 0.8 * capacity + entry, max(before - effort, 0) * (t < 6)
        profits.append(900 * catch - 200 * effort - 80 * (capacity - effort) - 400 * entry - 10 * retired)
        before = effort
    assert plan.table.ordered_effort.tolist() == orders
    assert plan.table.profit.tolist() == pytest.approx(profits[:6], rel=1e-4)
    assert plan.npv == pytest.approx(np.polyval(profits[::-1], 1 / 1.05), rel=2e-3)  # the tail is taken in long steps


def test_each_fleet_has_its_own_and_a_closure_binds_what_is_ordered():
    fleets = {"north": HALVES["north"] | {"compliance": 0.5}, "south": HALVES["south"] | {"idle_cost": 50}}
    result = optfish.compare(FISHERY, fleets=fleets, horizon=10)
    north, south = (result.plans["closure"].fleets[name].iloc[0] for name in HALVES)
    assert (north.ordered_effort, north.effort, south.effort, south.profit) == pytest.approx((0, 750, 0, -50 * 2000))
    assert result.plans["gradual"].fleets["north"].effort[0] == pytest.approx(1500 * (1 - 0.5 * 0.1))
    assert "This assumes that coming back costs nothing." in result.conclusion


def test_where_nobody_obeys_every_plan_is_the_status_quo():
    result = optfish.compare(FISHERY, compliance=0, horizon=5, switches=True)
    assert result.table.npv.tolist() == pytest.approx([result.plans["status_quo"].npv] * 4)
    assert result.decision.too_close
    assert [each.value for each in result.decision.switches if each.option != "compliance"] == [None] * 3


@pytest.mark.parametrize(
    ("name", "value"),
    [("idle_cost", -1), ("entry_cost", -1), ("compliance", 1.1), ("attrition", -0.1), ("attrition", 2)],
)
def test_bad_values_are_refused_by_name(name, value):
    for options in ({name: value}, {"fleets": {"all": {"effort": 3500, name: value}}}):
        with pytest.raises(optfish.InputError, match=name):
            optfish.compare(FISHERY, **options)


def test_what_closing_costs_people():
    result = optfish.compare(replace(FISHERY, year=2030), closure_years=3, jobs_per_effort=0.5, buyback_cost=30)
    record, held = result.to_dict()["plans"]["closure"], result.plans["status_quo"].table
    table = result.plans["closure"].table
    # The status quo is steady, and earns 900 x 1,050 - 200 x 3,500 a year.
    cost = 245_000 * (1 + 1 / 1.05 + 1 / 1.05**2) + 30 * 3500
    repaid = ((table.profit - held.profit) / 1.05 ** np.arange(30)).cumsum() >= 0
    assert (record["transition_cost"], record["payback_year"]) == (pytest.approx(cost), repaid.idxmax())
    assert record["job_years_lost"] == pytest.approx(0.5 * (3500 - table.effort).sum())
    assert f"bill for buy-backs is {round(record['buyback_bill'], -3):,.0f}" in result.conclusion
    assert record["buyback_bill"] == pytest.approx(30 * (3500 - table.effort.diff().clip(upper=0).sum()))


def test_one_fleet_can_have_a_floor_on_jobs_from_which_a_closure_is_exempt():
    free, floored = (optfish.compare(FISHERY, jobs_per_effort=0.5, horizon=12, min_jobs=x) for x in (None, 1200))
    assert floored.plans["gradual"].table.jobs.min() == pytest.approx(1200, rel=1e-5)
    assert floored.decision.cost_of_floors == pytest.approx(floored.decision.gain - free.decision.gain, rel=1e-4)
    assert "The closure is exempt from the floor on jobs" in floored.conclusion


def test_a_planner_who_counts_buyers_fishes_more_than_a_sole_owner():
    owner, planner = (optfish.compare("nile-perch", demand_slope=0.5, objective=x) for x in (None, "surplus"))
    efforts = [each.plans["optimal"].table.effort[2030] for each in (owner, planner)]
    assert efforts == pytest.approx([42.7, 58.8], abs=0.05)
    assert ("monopolist" in owner.conclusion, "count buyers' gains" in planner.conclusion) == (True, True)


def test_buyers_gain_the_area_under_a_price_of_ones_own():
    def price(catch, year):
        return 900 * (catch / 1050) ** -0.4

    plan = optfish.compare(FISHERY, price=price, objective="surplus", horizon=8).plans["gradual"]
    catch = plan.table.catch[3]
    area = quad(price, 1050, catch, args=(0,))[0] - price(catch, 0) * catch + 900 * 1050
    assert plan.path.stocks["stock"].buyers_gain[3] == pytest.approx(area, rel=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        {"demand_slope": 0.5},
        {"demand_slope": 0.5, "objective": "surplus"},
        {"effort_elasticity": 0.7},
        {"effort_elasticity": 0.8, "demand_slope": 0.3, "cost_exponent": 1.3},
    ],
)
def test_free_entry_at_the_landing_tax_gives_the_planned_effort(options):
    result = optfish.compare("nile-perch", **options)
    fishery, slope = result.fishery, options.get("demand_slope", 0)
    for _, row in result.plans["optimal"].table.loc[[2012, 2022]].iterrows():

        def profit(effort, row=row):
            catch = fished(fishery, row.biomass, effort)[1]
            price = fishery.price * (1 - slope * (catch / fishery.present_catch - 1))
            cost = fishery.cost * (effort / fishery.effort) ** (options.get("cost_exponent", 1) - 1)
            return (price - row.landing_tax) * catch - cost * effort

        assert brentq(profit, 1, 1000) == pytest.approx(row.effort, rel=1e-3)

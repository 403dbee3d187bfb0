from dataclasses import replace

import numpy as np
import pytest

import optfish
from optfish.solvers import InfeasibleError

B_MSY, PRESENT_EFFORT, PRESENT_CATCH = 713.75, 94.69, 254.67


def plan(source="nile-perch", name="optimal", **options):
    return optfish.formulate_plan(source, plan=name, **options).solve()


def ratios(values, present):
    return values / np.r_[present, values[:-1]]


MARGINS = {
    "max_cut": (0.2, lambda t: ratios(t.effort, PRESENT_EFFORT).min() - 0.8),
    "max_rise": (0.05, lambda t: 1.05 - ratios(t.effort, PRESENT_EFFORT).max()),
    "max_catch_change": (0.15, lambda t: 0.15 - np.abs(ratios(t.catch, PRESENT_CATCH) - 1).max()),
    "min_catch": (200, lambda t: t.catch.min() / 200 - 1),
    "max_catch": (270, lambda t: 1 - t.catch.max() / 270),
    "min_effort": (50, lambda t: t.effort.min() / 50 - 1),
    "max_effort": (80, lambda t: 1 - t.effort.max() / 80),
    "min_profit": (40, lambda t: t.profit.min() / 40 - 1),
}


@pytest.mark.parametrize("name", [name for name in MARGINS if name != "max_effort"])
def test_each_constraint_binds_and_holds_in_every_year(name):
    value, margin = MARGINS[name]
    solved = plan(name="gradual" if name == "max_cut" else "optimal", **{name: value})
    assert margin(solved.table) == pytest.approx(0, abs=1e-5)
    assert name in set(solved.shadow_prices.constraint)


def test_constraints_compose():
    table = plan(name="gradual", **{name: value for name, (value, _) in MARGINS.items()}).table
    assert min(margin(table) for _, margin in MARGINS.values()) > -1e-5


def test_an_overshoot_is_not_the_new_baseline_for_cuts():
    assert plan(name="gradual", last_advice=80).table.effort.iloc[0] == pytest.approx(72)
    assert plan(name="gradual", last_advice=120).table.effort.iloc[0] == pytest.approx(0.9 * PRESENT_EFFORT)


def test_floors_bind_gradual_and_optimal_but_not_closure():
    table = optfish.compare("nile-perch", min_catch=230).table
    assert list(table.worst_catch[["closure", "gradual", "optimal"]]) == pytest.approx([0, 230, 230])


def test_biomass_floor_and_rebuilding_deadline():
    floored = plan(min_biomass=[500, 600, 900]).table.biomass
    assert floored.loc[2009:].min() == pytest.approx(900)
    rebuilt = plan(rebuild_year=2015, rebuild_target=1.4)
    assert rebuilt.table.biomass.loc[2015:].min() == pytest.approx(1.4 * B_MSY)


def test_a_floor_cannot_be_met_by_mining_the_stock():
    rich = replace(optfish.reference_points("nile-perch").fishery, biomass=1400)
    with pytest.raises(InfeasibleError) as caught:
        plan(rich, min_catch=305, horizon=10, max_effort=200)
    assert caught.value.nearest["min_catch"] == pytest.approx(300, abs=1)


def test_other_objectives():
    most = plan(objective="total-catch")
    assert most.table.catch.sum() > plan().table.catch.sum()
    assert most.table.biomass.iloc[-1] == pytest.approx(B_MSY, rel=2e-3)
    cheap = {"cost": 0.2, "discount_rate": 0.2, "min_catch": 150}
    assert plan(**cheap).summary["years_to_rebuild"] is None
    assert (
        plan(objective="rebuild-time", **cheap).summary["years_to_rebuild"] == 3
    )  # 150 a year leaves 565, 711, then 860


def test_buyback_demand_and_yearly_prices_enter_profit_and_move_the_plan():
    base, fishery = plan().table, optfish.reference_points("nile-perch").fishery

    def check(table, price, cost=fishery.cost, extra=0):
        np.testing.assert_allclose(
            table.profit, price * table.catch - cost * table.effort - fishery.fixed_cost - extra, atol=1e-4
        )
        return table

    bought = plan(buyback_cost=5).table
    check(bought, 1.5, extra=5 * np.maximum(-np.diff(bought.effort, prepend=PRESENT_EFFORT), 0))
    assert bought.effort.min() > 10
    sloped = plan(demand_slope=0.5).table
    check(sloped, 1.5 * (1 - 0.5 * (sloped.catch / PRESENT_CATCH - 1)))
    assert sloped.catch.iloc[0] > base.catch.iloc[0]
    assert sloped.catch.iloc[20] < base.catch.iloc[20]
    dearer = plan(prices={2012: 3}, costs=[3, 4]).table
    check(dearer, np.where(dearer.index < 2012, 1.5, 3), np.where(dearer.index < 2008, 3, 4))
    assert dearer.biomass[2012] > base.biomass[2012]


@pytest.mark.parametrize(
    ("name", "year", "value", "sign"),
    [
        ("min_catch", 2008, 200, 1),
        ("min_profit", 2007, 20, 1),
        ("min_effort", 2007, 30, 1),
        ("min_biomass", 2012, 1000, 1),
        ("max_catch", 2009, 200, -1),
    ],
)
def test_shadow_prices_match_finite_differences(name, year, value, sign):
    looser, solved, tighter = (plan(**{name: {year: value + sign * step}}) for step in (-0.1, 0, 0.1))
    assert solved.shadow_prices.set_index(["constraint", "year"]).shadow_price[name, year] == pytest.approx(
        (looser.npv - tighter.npv) / 0.2, rel=1e-3
    )


def test_the_cut_limits_shadow_prices_match_finite_differences():
    solved = plan(name="gradual", max_cut=0.12)
    before = solved.table.effort.shift(fill_value=PRESENT_EFFORT)
    total = (solved.shadow_prices.set_index("year").shadow_price * before).sum()
    assert total == pytest.approx(
        (plan(name="gradual", max_cut=0.1201).npv - plan(name="gradual", max_cut=0.1199).npv) / 2e-4, rel=1e-3
    )


@pytest.mark.parametrize("dynamics", ["continuous", "annual"])
@pytest.mark.parametrize("period", [0, 3])
def test_the_stocks_shadow_price_matches_finite_differences(dynamics, period):
    fishery = replace(optfish.reference_points("nile-perch").fishery, effort_elasticity=0.6, q=0.1)
    options = {"dynamics": dynamics, "max_effort": 200}
    row = plan(fishery, **options).table.iloc[period]
    less, more = (
        plan(replace(fishery, biomass=row.biomass + step), horizon=30 - period, **options).npv for step in (-0.5, 0.5)
    )
    assert row.stock_shadow_price == pytest.approx(more - less, rel=1e-3)


def test_the_landing_tax_leaves_the_marginal_boat_no_profit(nile_perch):
    fishery, table = nile_perch.fishery, nile_perch.plans["optimal"].table[1:]
    np.testing.assert_allclose(
        (fishery.price - table.landing_tax) * table.catch, fishery.cost * table.effort, rtol=1e-5
    )


def test_a_conflict_names_its_constraints_and_the_nearest_values_that_work():
    asked = {"name": "gradual", "max_cut": 0.05, "rebuild_year": 2009, "min_effort": 1, "horizon": 12}
    with pytest.raises(
        InfeasibleError, match=r"`max_cut` = 0.05 and `rebuild_target` = 1 from `rebuild_year` = 2009 conflict"
    ) as caught:
        plan(**asked)
    nearest = caught.value.nearest
    assert set(nearest) == {"max_cut", "rebuild_target", "rebuild_year"}
    for name, step in (("max_cut", -0.002), ("rebuild_target", 0.002), ("rebuild_year", -1)):
        assert plan(**asked | {name: nearest[name]}).npv > 0
        with pytest.raises(InfeasibleError):
            plan(**asked | {name: nearest[name] + step})


def test_two_impossible_requests_are_loosened_together():
    with pytest.raises(InfeasibleError, match="No one change is enough.*`min_catch`.*`min_biomass`"):
        plan(min_catch=400, min_biomass=1000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rebuild_year": 2}, "must be from 2008 to 2037"),
        ({"min_catch": {1990: 5}}, "names the year 1990"),
        ({"prices": [1] * 31}, "31 years"),
        ({"discount_rate": 0}, "above 0"),
        ({"closure_years": 31}, "`horizon` is 30"),
        ({"risk": 0.05}, "needs uncertainty"),
        ({"draws": 50}, "`risk` is not set"),
        ({"start_year": 2010}, "assessed series"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.compare("nile-perch", **options)

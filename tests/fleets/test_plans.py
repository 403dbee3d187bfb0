from types import SimpleNamespace

import numpy as np
import pytest
from pyomo.core import Constraint
from scipy.integrate import solve_ivp

import optfish
from optfish.plans.conflicts import ConflictError

HALVES = {"a": {"effort": 94.69 * 0.3}, "b": {"effort": 94.69 * 0.7}}


def integrated(plan, years=200):
    """Each fleet's catch and profit, and each stock's biomass, by SciPy's integrator with the last efforts held."""
    fishery = plan.context.fishery
    stocks, fleets = [each.stock for each in fishery.stocks.values()], fishery.fleets.values()
    biomass, rows = [[each.biomass for each in fishery.stocks.values()]], []
    for year in range(years):
        effort = plan.effort[min(year, len(plan.effort) - 1)]
        parts = fishery.power * effort

        def rates(_, state, pooled=parts.sum(axis=1)):  # noqa: B008
            caught = [s.harvest(x, b) for s, x, b in zip(stocks, pooled, state, strict=False)]
            return [*(s.surplus(b) - c for s, b, c in zip(stocks, state, caught, strict=False)), *caught]

        end = solve_ivp(rates, (0, 1), [*biomass[-1], *[0] * len(stocks)], rtol=1e-8, atol=1e-9).y[:, -1]
        biomass.append(end[: len(stocks)])
        catch = end[len(stocks) :, None] * parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
        rows.append((catch.sum(axis=0), fishery.prices @ catch - effort * [f.cost for f in fleets]))
    return *np.transpose(rows, (1, 0, 2)), np.array(biomass)


def test_the_reference_values(lake, lake_plans):
    floored = optfish.formulate_plan(lake, fleets={"gillnet": {"min_effort": 30}}).solve()
    for plan, npv, effort, biomass in (
        (lake_plans.plans["optimal"], 3796.8, [64.46, 20.24], [546.5, 233.1]),
        (lake_plans.plans["gradual"], 3660.0, [64.46, 20.24], [546.5, 233.1]),
        (floored, 3609.5, [57.97, 30], [562.7, 202.7]),
    ):
        assert plan.npv == pytest.approx(npv, rel=1e-3)
        assert plan.effort[-1] == pytest.approx(effort, rel=1e-2)
        assert [path.biomass[-1] for path in plan.stock_paths.values()] == pytest.approx(biomass, rel=3e-3)


def test_plans_replay_through_an_integrator(scenario):
    """Unlike growth and elasticities, more stocks than fleets, and a horizon too short for any to settle."""
    stocks = {
        "fox": {"parameters": {"r": 0.4, "k": 900, "biomass": 200}, "growth": "fox", "price": 2},
        "shoal": {"parameters": {"r": 0.9, "k": 2000, "biomass": 700}, "stock_elasticity": 0.8, "price": 1},
        "slow": {"parameters": {"r": 0.12, "k": 500, "biomass": 400}, "effort_elasticity": 0.8, "price": 4},
    }
    fleets = {
        "a": {"effort": 40, "cost": 2, "catchability": {"fox": 0.008, "shoal": 0.01, "slow": 0.002}},
        "b": {"effort": 25, "cost": 3, "discount_rate": 0.12, "catchability": {"shoal": 0.04, "slow": 0.004}},
    }
    plans = scenario(optfish.compare, stocks=stocks, fleets=fleets, horizon=8).plans
    for plan in (plans["status_quo"], plans["gradual"]):
        catch, profit, biomass = integrated(plan)
        for place, (fleet, rate) in enumerate({"a": 0.05, "b": 0.12}.items()):
            assert plan.fleets[fleet].catch.to_numpy() == pytest.approx(catch[:8, place], rel=1e-4)
            assert plan.values[fleet] == pytest.approx(profit[:, place] @ (1 + rate) ** -np.arange(200), rel=2e-3)
        assert np.transpose([table.biomass for table in plan.stocks.values()]) == pytest.approx(biomass[:8], rel=1e-4)


def test_the_model_and_the_simulation_agree(lake):
    problem = optfish.formulate_plan(lake, horizon=6, fleets={"seine": {"buyback_cost": 3}}, demand_slope=0.2)
    problem.model.own = Constraint(expr=problem.model.fleets["seine"].catch[2] <= 110)
    plan = problem.solve()
    assert plan.npv == pytest.approx(problem.model.npv(), rel=1e-4)
    assert plan.fleets["seine"].catch[2] == pytest.approx(110, rel=1e-4)


def test_splitting_a_fleet_changes_no_total(nile_perch):
    split = optfish.compare("nile-perch", fleets=HALVES)
    for name, whole in nile_perch.plans.items():
        plan = split.plans[name]
        assert plan.npv == pytest.approx(whole.npv, rel=1e-5)
        assert plan.effort.sum(axis=1) == pytest.approx(whole.table.effort.to_numpy(), abs=0.05)
        assert plan.values["a"] == pytest.approx(0.3 * whole.npv, rel=1e-3)
        assert plan.summary["years_to_rebuild"] == whole.summary["years_to_rebuild"]


def test_a_floor_on_jobs_binds_at_its_shadow_price(lake, lake_plans):
    plans = [optfish.formulate_plan(lake, min_jobs={5: jobs}).solve() for jobs in (600, 601)]
    assert lake_plans.plans["gradual"].table.jobs[5] < 590
    assert plans[0].table.jobs[5] == pytest.approx(600, rel=1e-5)
    price = plans[0].shadow_prices.set_index("constraint").shadow_price["min_jobs"]
    assert plans[0].npv - plans[1].npv == pytest.approx(price, rel=0.015)  # a one-sided difference


def test_a_floor_on_biomass_holds_for_ever(scenario, weak):
    stocks = weak["stocks"] | {"slow": weak["stocks"]["slow"] | {"min_biomass": 100}}
    plan = scenario(optfish.formulate_plan, stocks=stocks, fleets=weak["fleets"], horizon=5, plan="optimal").solve()
    assert integrated(plan)[2][:, 1].min() == pytest.approx(100, rel=2e-3)


def test_a_conflict_names_the_fleet_and_the_stock_and_its_remedies_work(lake):
    def solve(effort=45, year=6):
        limits = {"fleets": {"gillnet": {"min_effort": effort}}, "stocks": {"bream": {"rebuild_year": year}}}
        return optfish.formulate_plan(lake, plan="optimal", horizon=15, **limits).solve()

    with pytest.raises(ConflictError, match="fleets.gillnet.min_effort.* and .*stocks.bream.rebuild_target") as caught:
        solve()
    nearest = caught.value.nearest["fleets.gillnet.min_effort"]
    assert solve(effort=nearest).stocks["bream"].biomass[6] == pytest.approx(200, rel=1e-3)
    with pytest.raises(ConflictError):
        solve(effort=nearest + 0.3)


def test_no_losers_and_transfers(lake_plans):
    values, transfers = lake_plans.values, lake_plans.transfers()
    assert values.optimal["gillnet"] < values.status_quo["gillnet"]
    assert (values.no_losers >= values.status_quo).all()
    assert values.no_losers["gillnet"] == pytest.approx(values.status_quo["gillnet"], rel=1e-3)
    assert 0 < lake_plans.cost_of_no_losers < transfers.transfer["gillnet"]
    assert transfers.transfer.sum() == pytest.approx(0, abs=1e-9)
    assert (values.optimal + transfers.transfer >= values.status_quo - 1e-9).all()


def test_the_licence_fee_is_the_landing_tax_on_a_licence_s_catch(lake_plans):
    plan = lake_plans.plans["optimal"]
    for name, table in plan.fleets.items():
        tax = sum(plan.stocks[stock].landing_tax[20] * catch[20] for stock, catch in plan.catches[name].items())
        assert table.licence_fee[20] == pytest.approx(tax / table.licences[20], rel=2e-3)


def test_an_impatient_fleet_is_given_the_early_years():
    fleets = {"a": HALVES["a"] | {"discount_rate": 0.2}, "b": HALVES["b"]}
    plan = optfish.formulate_plan("nile-perch", plan="optimal", fleets=fleets).solve()
    assert plan.effort[-1, 0] == 0 < plan.effort[-1, 1]


def test_the_weak_stock_is_named_with_its_cost(scenario, weak):
    result = scenario(optfish.compare, **weak)
    assert result.plans["gradual"].long_run["slow"] < 0.01
    assert (result.weak_stock.name, result.weak_stock.protected) == ("slow", False)
    kept = SimpleNamespace(context=result.context, effort=np.array([[18], [0.1 / 0.006]]))  # a cut, then slow's Emsy
    free, protected = (integrated(plan)[1][:, 0] @ 1.05 ** -np.arange(200) for plan in (result.plans["gradual"], kept))
    # The optimiser may spread the cut over more years than this simple path does, which saves a little.
    assert 0.97 < result.weak_stock.cost / (free - protected) <= 1
    assert len(list(result.sacrifices("gradual"))) == 1


def test_the_frontier_limits_every_fleet(lake, lake_plans):
    table = optfish.frontier(lake, points=3).table
    assert table.npv.iloc[[0, -1]].tolist() == pytest.approx(
        lake_plans.table.npv[["optimal", "status_quo"]].tolist(), 1e-4
    )
    assert (table.seine_npv + table.gillnet_npv).tolist() == pytest.approx(table.npv.tolist())


def test_ranges_are_drawn_for_each_stock_and_fleet(lake):
    limits = {
        "stocks": {"bream": {"ranges": {"process_sd": 0.1}}},
        "fleets": {"seine": {"ranges": {"cost": [0.5, 1.5]}}},
    }
    result = optfish.compare(lake, horizon=6, **limits)
    plan = result.plans["status_quo"]
    seine, bream = plan.fleets["seine"].iloc[0], plan.stocks["bream"].iloc[-1]
    assert seine.profit_high - seine.profit_low == pytest.approx(
        0.95 * 60, rel=0.02
    )  # two standard errors of 2,000 draws
    assert bream.biomass_low < 0.8 * bream.biomass and "biomass_low" not in plan.stocks["sardine"]
    assert plan.uncertainty["npv_low"] < plan.npv < plan.uncertainty["npv_high"]


def test_a_limit_on_changes_in_catch_holds_for_all_fleets_together(lake, lake_plans):
    present = 350 * (60 * 0.005 + 50 * 0.002) + 120 * (60 * 0.001 + 50 * 0.003)

    def largest_change(comparison):
        catch = comparison.plans["optimal"].table.catch
        return abs(catch / catch.shift(fill_value=present) - 1).max()

    assert largest_change(optfish.compare(lake, max_catch_change=0.1, horizon=8)) == pytest.approx(0.1, abs=1e-4)
    assert largest_change(lake_plans) > 0.5


def test_the_plot_shows_each_stock_under_the_gradual_plan(lake_plans):
    panels = {axes.get_title("left"): axes for axes in lake_plans.plot().axes}
    for name, table in lake_plans.plans["gradual"].stocks.items():
        (line,) = [line for line in panels[f"Size of the stock: {name}"].lines if line.get_label() == "Gradual"]
        assert list(line.get_ydata()) == pytest.approx(list(table.biomass))

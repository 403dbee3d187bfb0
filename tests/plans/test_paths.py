"""Plans against the reference paths, an ODE integrator and Warui's spreadsheets."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import solve_ivp

import optfish

BASE = optfish.Fishery(r=0.5, k=1000, q=0.01, biomass=250, effort=40, price=2, cost=4, fixed_cost=5)


def replay(fishery, efforts):
    f = fishery

    def growth(b):
        if f.growth == "fox":
            return f.r * b * np.log(f.k / b)
        p = (f.shape or 2) - 1
        return f.r * b * (1 - (b / f.k) ** p) / p

    biomass, profits = [f.biomass], []
    for effort in efforts:

        def rates(_, state, effort=effort):
            harvest = f.q * effort**f.effort_elasticity * state[0] ** f.stock_elasticity
            return [growth(state[0]) - harvest, harvest]

        end, catch = solve_ivp(rates, (0, 1), [biomass[-1], 0], rtol=1e-9, atol=1e-12).y[:, -1]
        biomass.append(end)
        profits.append(f.price * catch - f.cost * effort - f.fixed_cost)
    holding = (growth(end) / (f.q * end**f.stock_elasticity)) ** (1 / f.effort_elasticity)
    tail = (f.price * growth(end) - f.cost * holding - f.fixed_cost) * (1 + f.discount_rate) / f.discount_rate
    return biomass[:-1], np.polyval([tail, *profits[::-1]], 1 / (1 + f.discount_rate))


@pytest.mark.parametrize("backend", [None, "casadi"])
def test_nile_perch_reference_plans(backend):
    plans = optfish.compare("nile-perch", backend=backend, gradual_rises=False).plans
    expected = {"status_quo": 802.95, "closure": 2930.91, "gradual": 2615.26, "optimal": 2930.91}
    assert {name: plan.npv for name, plan in plans.items()} == pytest.approx(expected, abs=0.01)
    assert list(plans["optimal"].table.effort[:5]) == pytest.approx([0, 26.5, 67.9, 58.2, 60.6], abs=0.06)
    gradual = plans["gradual"].table.effort
    assert [*gradual[:8], gradual.iloc[20]] == pytest.approx(
        [85.2, 76.7, 69.0, 62.1, 55.9, 50.3, 46.0, 63.5, 60.1], abs=0.06
    )


def test_the_gradual_plan_also_rises_gradually_at_little_cost(nile_perch):
    plan = nile_perch.plans["gradual"]
    assert plan.table.effort.pct_change().max() == pytest.approx(0.1, abs=1e-4)
    assert 0 < 1 - plan.npv / 2615.26 < 3e-4


def test_the_comparison_in_words(nile_perch):
    assert "costs 316 million US$" in nile_perch.conclusion
    assert "closing for 1 year," in nile_perch.conclusion
    table = nile_perch.table
    assert list(table.deepest_cut) == [0, 1, 0.1, 1]
    assert table.worst_profit["closure"] == pytest.approx(-19.09, abs=0.01)
    assert table.years_to_rebuild["closure"] == 1  # 720.9 against a Bmsy of 713.75
    assert nile_perch.plans["status_quo"].summary["years_to_rebuild"] is None
    assert any("no uncertainty" in assumption for assumption in nile_perch.assumptions)


@pytest.mark.parametrize(
    "source",
    [
        "nile-perch",
        "kapenta-classic",
        "malawi-gillnet",
        "chambo",
        "kambuzi",
        replace(BASE, growth="fox", biomass=5),
        replace(BASE, growth="pella-tomlinson", shape=3, effort_elasticity=0.6, cost=1),
        replace(BASE, effort_elasticity=1.2, q=0.005),
        replace(BASE, r=2, effort=300),
        replace(BASE, r=0.03, effort=5),
        replace(BASE, biomass=1300, effort=0),
    ],
    ids=lambda source: source if isinstance(source, str) else "",
)
def test_every_path_replays_through_an_ode_integrator(source):
    comparison = optfish.compare(source)
    for plan in comparison.plans.values():
        biomass, npv = replay(comparison.fishery, plan.table.effort)
        np.testing.assert_allclose(plan.table.biomass, biomass, rtol=1e-3, atol=1e-9 * comparison.fishery.k)
        assert plan.npv == pytest.approx(npv, rel=1e-3)
    assert comparison.table.npv.max() == pytest.approx(comparison.table.npv["optimal"], rel=1e-6)


def test_a_fishery_that_never_pays_is_closed():
    plan = optfish.compare(replace(BASE, cost=30, fixed_cost=0)).plans["optimal"]
    assert (plan.npv, plan.table.effort.max()) == (0, 0)


def test_annual_dynamics_fish_in_pulses():
    effort = (
        optfish.formulate_plan("nile-perch", plan="optimal", dynamics="annual", max_effort=200).solve().table.effort
    )
    assert effort[:20].eq(0).sum() >= 8


@pytest.mark.parametrize(
    ("effort", "biomass", "harvest"),
    [
        (
            [94.7, 0, 0, 0, 11.4, 22.7, 34.1, 45.5, 56.9, 56.9],
            [436.3, 363.9, 537.5, 700.6, 799.0, 782.5, 730.0, 672.1, 612.9, 553.1],
            [249.0, 0, 0, 0, 50.0, 98.3, 139.0, 172.7, 199.6, 182.9],
        ),
        (
            [94.7, 87.1, 79.6, 72.0, 64.4, 56.9, 49.3, 41.7, 34.2, 37.9, 41.7, 45.5, 49.3, 56.8, 56.9],
            [436.3, 363.9, 341.2, 341.9, 358.6, 388.3, 428.5, 477.6, 532.7, 590.4, 609.5, 604.9, 589.8, 570.4, 537.0],
            [249.0, 196.3, 169.8, 153.9, 143.4, 135.5, 127.7, 118.4, 106.6, 128.9, 145.7, 158.0, 167.5, 187.8, 178.4],
        ),
    ],
    ids=["appendix 2", "appendix 3"],
)
def test_waruis_spreadsheets(effort, biomass, harvest):
    r = 4 * 300 / 1427.5
    rounded = replace(BASE, r=r, k=r / 0.001, q=0.015, stock_elasticity=0.85, biomass=436.3, effort=94.7)
    table = optfish.compare(rounded, dynamics="annual", effort_path=effort).plans["effort_path"].table
    np.testing.assert_allclose(table[["biomass", "catch"]][: len(effort)].T, [biomass, harvest], rtol=3e-3)
    assert table.biomass.iloc[-1] == pytest.approx(505.8, rel=3e-3)


def test_a_quota_path_gives_back_its_effort(nile_perch):
    gradual = nile_perch.plans["gradual"].table
    plan = optfish.compare("nile-perch", quota_path=gradual.catch).plans["quota_path"]
    np.testing.assert_allclose(plan.table.effort, gradual.effort, rtol=1e-3)
    assert any("cannot supply" in warning for warning in optfish.compare("nile-perch", quota_path=[500]).warnings)


def test_the_users_closure_length():
    closure = optfish.compare("nile-perch", closure_years=3).plans["closure"]
    assert list(closure.table.effort[:4] > 0) == [False, False, False, True]


def test_a_users_own_constraint():
    problem = optfish.formulate_plan("nile-perch", plan="optimal")
    problem.model.treaty = pyo.Constraint(expr=problem.model.catch[2007] + problem.model.catch[2008] >= 400)
    assert problem.solve().table.catch[:2].sum() == pytest.approx(400)


def test_the_frontier_runs_from_closure_to_no_cut():
    table = optfish.frontier("nile-perch", points=6).table
    assert list(table.npv.iloc[[0, -1]]) == pytest.approx([2930.91, 802.95], abs=0.01)
    assert table.npv.is_monotonic_decreasing
    assert table.step_cost.sum() == pytest.approx(table.cost.iloc[-1])
    limited = optfish.frontier("nile-perch", points=4, rebuild_year=2010).table
    assert list(limited.no_solution.str.contains("conflict")) == [False, False, True, True]

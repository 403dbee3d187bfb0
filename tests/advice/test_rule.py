import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyomo.core import Constraint, value
from scipy.integrate import solve_ivp

import optfish
from optfish.advice.rule.simulation import best_run, follow
from optfish.advice.rule.text import lookup_rows
from optfish.cli.main import main

STOCK = optfish.Fishery(r=0.5, k=10_000, q=1e-4, biomass=3500, effort=3500, price=900, cost=200, year=2025)
NOISY = replace(STOCK, ensemble=pd.DataFrame({"process_sd": [0.15, 0.15]}))
SMALL = {"horizon": 12, "draws": 10, "index_years": 1}
INDICES = np.linspace(0, 1.2, 241)  # the unfished stock shows 1


@pytest.fixture(scope="module")
def rule():
    return optfish.rule(NOISY, **SMALL)


@pytest.mark.slow
@pytest.mark.parametrize("cost", [0, 200])
def test_a_known_stock_earns_what_constant_escapement_does(cost):
    """Against Reed's (1979) problem, solved by value iteration. Both policies are valued by the same recursion."""
    fishery = replace(STOCK, biomass=6000, effort=2000, cost=cost)
    limits = {"max_cut": 1, "safeguards": False, "max_effort": 1e5, "dynamics": "annual", "draws": 10}
    exact = {"lag": 0, "observation_sd": 0, "implementation_sd": 0}
    rule = optfish.rule(fishery, ranges={"process_sd": 0.2}, **limits, **exact)

    biomass = np.linspace(20, 24_000, 600)
    grown = np.maximum(biomass + 0.5 * biomass * (1 - biomass / 10_000), 0)
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    luck, weights = np.exp(0.2 * nodes - 0.02), weights / weights.sum()
    margin = 900 - cost / (1e-4 * biomass)

    def worth(left, values):
        return np.interp(left[:, None] * luck, biomass, values) @ weights / 1.05

    catch = np.minimum(rule.terms.figure(1e-4 * biomass, 0.0, 2025), grown)
    catches = grown[:, None] - biomass[::2]
    rewards = np.where(catches >= 0, margin[:, None] * catches, -np.inf)
    best, own = np.zeros((2, len(biomass)))
    for _ in range(130):
        best = np.maximum(worth(grown, best), (rewards + worth(biomass[::2], best)).max(axis=1))
        own = margin * catch + worth(grown - catch, own)
    best, own = (np.interp(6000, biomass, values) for values in (best, own))
    print(f"{own / best:.1%} of the dynamic programme's value")
    assert 0.97 * best < own < 1.001 * best
    assert rule.performance.npv["rule"] == pytest.approx(own, rel=0.05)


def test_the_errorless_path_is_that_of_an_office_with_the_sentence(rule):
    """The numbers are read from the printed sentence, and the stock is moved by SciPy."""
    words = [float(x.replace(",", "")) for x in re.findall(r"\d[\d,]*\.?\d*", rule.sentence)]
    closed, level, full, keep, high, low, rise, step, reopening, cap, capped_year = words
    biomass, quota, index = 3500.0, STOCK.present_catch, 0.35
    for year in range(2025, 2037):
        aim = level * min(max(index - closed, 0) / (full - closed), index / full)
        least = keep / 100 * np.clip((index - low) / (high - low), 0, 1) * quota
        quota = min(max(aim, least), max((1 + rise / 100) * quota, min(quota + step, reopening)))
        quota = min(quota, cap) if year == capped_year else quota
        row = rule.best_estimate.loc[year]
        assert (row.figure, row.biomass) == pytest.approx((quota, biomass), rel=1e-3)

        def rates(_, state, f=1e-4 * row.effort):
            return [0.5 * state[0] * (1 - state[0] / 10_000) - f * state[0], f * state[0]]

        biomass, catch = solve_ivp(rates, (0, 1), [biomass, 0], rtol=1e-9).y[:, -1]
        assert catch == pytest.approx(quota, rel=1e-3)
        index = catch / row.effort


def test_reading_between_the_rows_of_the_table_gives_the_rule(rule):
    shown = lookup_rows(rule).reset_index().map(lambda text: float(text.replace(",", "").rstrip(" %"))).to_numpy().T
    index = INDICES[shown[0, -1] >= INDICES]
    assert np.interp(index, shown[0], shown[1]) == pytest.approx(rule.terms.aim(index), rel=1e-3, abs=1e-9)
    assert np.interp(index, shown[0], shown[2]) == pytest.approx(100 * rule.terms.least_share(index), abs=0.06)
    assert shown[3] == pytest.approx([rule.figure(at, STOCK.present_catch, 2025) for at in shown[0]], rel=1e-3)


@pytest.mark.parametrize("last", [0, 20, 600, 1225, 5000])
def test_the_safeguards_hold_for_every_index_and_last_quota(rule, last):
    quotas, status = rule.terms.figure(INDICES, last, 2040), 2 * INDICES
    assert (np.diff(quotas) >= 0).all()
    # The manual's figures, for an MSY of 1,250.
    assert (quotas <= max(1.2 * last, min(last + 125, 312.5))).all()
    assert (quotas[status <= 0.125] == 0).all()
    ceiling = np.interp(status, [0.125, 0.75], [0, 0.25]) * INDICES * 10_000
    least = np.interp(status, [0.3, 0.7], [0, 0.9]) * last
    assert (quotas <= np.maximum(ceiling + 1, least + 1e-9)).all()
    assert (quotas >= least - 1e-9).all()
    assert quotas[-1] > last or last == 5000


def test_the_rule_beats_the_fixed_plan_on_unseen_futures(rule):
    performance = rule.to_dict()["performance"]
    assert performance["rule"]["npv"] > performance["fixed_plan"]["npv"]
    assert performance["rule"]["risk"] < performance["fixed_plan"]["risk"]
    assert len(rule.solver["start_objectives"]) > 1


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"growth": "fox", "stock_elasticity": 0.7, "q": 1e-3}, {"control": "effort", "lag": 2, "index_years": 3}),
        ({"growth": "pella-tomlinson", "shape": 3, "effort_elasticity": 0.8, "q": 5e-4}, {"buyback_cost": 50}),
        ({}, {"dynamics": "annual", "lag": 0, "index_years": 2, "demand_slope": 0.2}),
    ],
)
def test_the_model_agrees_with_the_simulation(changes, options):
    problem = optfish.formulate_rule(replace(NOISY, biomass=4200, **changes), **SMALL | options)
    best = problem.solve().best_estimate
    for name in ("biomass", "catch", "effort"):
        modelled = [value(getattr(problem.model, name)[year]) for year in best.index]
        assert modelled == pytest.approx(best[name].to_numpy(), abs=0.04 * best[name].max())


def test_a_quota_takes_no_more_than_the_stock_holds(rule):
    greedy = replace(rule.terms, floor=1e6)
    paths = follow(rule.remit.loop(greedy), greedy.figure, best_run(rule.remit.context))
    assert (paths.biomass > 0).all()
    assert (paths.catch[:-1] < 1.5 * paths.biomass[:-1]).all()


def test_a_constraint_of_ones_own_binds(rule):
    problem = optfish.formulate_rule(NOISY, **SMALL)
    problem.model.ours = Constraint(expr=problem.model.catch[2034] <= 0.7 * rule.best_estimate.catch[2034])
    assert problem.solve().best_estimate.catch[2034] == pytest.approx(0.7 * rule.best_estimate.catch[2034], rel=0.02)


def test_the_users_limits_outrank_the_safeguards_with_a_warning():
    rule = optfish.rule(NOISY, **SMALL, max_catch_change=0.15, min_catch=400, max_catch={2026: 1000})
    assert [rule.figure(0, 1000), rule.figure(9, 1000), rule.figure(0, 100)] == pytest.approx([850, 1150, 400])
    assert rule.figure(9, 1000, 2026) == 1000
    assert len(rule.alarms) == 2
    assert repr(rule).startswith("Warning")


def test_a_floor_on_biomass_holds_or_is_refused(rule):
    floor = 1.1 * rule.best_estimate.biomass[2034]
    assert optfish.rule(NOISY, **SMALL, min_biomass={2034: floor}).best_estimate.biomass[2034] >= floor
    with pytest.raises(optfish.NoSolutionError):
        optfish.rule(NOISY, **SMALL, min_effort=5000)


@pytest.mark.slow
def test_risk_is_held_on_unseen_futures():
    fishery = replace(STOCK, biomass=6000, effort=2000, cost=0, ensemble=pd.DataFrame({"process_sd": [0.25] * 400}))
    options = {"horizon": 12, "draws": 30, "safeguards": False, "control": "effort"}
    free, held = optfish.rule(fishery, **options), optfish.rule(fishery, **options, risk=0.08)
    assert 0.03 < held.risk["reached"] <= 0.08 < free.outlooks["rule"].p_below_limit.max()
    assert held.performance.npv["rule"] < free.performance.npv["rule"]


def test_an_unreliable_stock_never_gets_a_rise():
    rule = optfish.rule(replace(NOISY, biomass=9000, effort=500), **SMALL, caveat="A guess.")
    assert rule.figure(9, 450) == 450
    assert repr(rule).startswith("UNRELIABLE")


def test_overfishing_ends_in_time_though_the_stock_is_high():
    best = optfish.rule(replace(NOISY, r=0.2, biomass=9900, effort=2500), **SMALL, control="effort").best_estimate
    assert best.effort[2029] <= 1.001 * 1000 < 0.9**5 * 2500


def test_units_change_nothing(rule):
    other = optfish.rule(replace(NOISY, k=1e7, biomass=3.5e6, effort=350, q=1e-3, price=0.9, cost=2000), **SMALL)
    assert other.first_figure == pytest.approx(1000 * rule.first_figure, rel=1e-3)
    assert other.performance.npv["rule"] == pytest.approx(rule.performance.npv["rule"], rel=0.002)


@pytest.mark.slow
def test_compare_follows_closure_and_gradual_with_their_rules(tmp_path):
    comparison = optfish.compare(NOISY, horizon=4, closure_years=2, with_rules=True)
    closure, gradual = (getattr(comparison.rules, name).best_estimate.effort for name in ("closure", "gradual"))
    assert (closure.iloc[:2] == 0).all() and closure.iloc[2] > 1000
    assert gradual.iloc[0] >= 0.9 * 3500 - 1e-6
    values = comparison.rules.table.npv.xs("rule", level="policy")
    cost = 100 * (1 - values["gradual"] / values["closure"])
    assert re.search(rf"their rules, going gradually costs [^(]*\({cost:.0f} %\)", " ".join(repr(comparison).split()))
    comparison.save(tmp_path / "both.optfish")
    assert optfish.load(tmp_path / "both.optfish").to_dict()["rules"] == comparison.to_dict()["rules"]
    with pytest.raises(optfish.InputError, match="`lag` does not apply"):
        optfish.compare(NOISY, lag=2)


@pytest.mark.slow
def test_the_command_saves_plots_and_reports(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    outputs = ["--save", "rule.optfish", "--plot", "rule.png", "--report", "rule.html", "--json"]
    assert main(["rule", "nile-perch", "--horizon", "5", "--draws", "10", *outputs]) == 0
    printed, loaded = json.loads(capsys.readouterr().out), optfish.load("rule.optfish")
    assert printed == loaded.to_dict()
    assert printed["rule"].keys() >= {"parameters", "table"}
    page = " ".join((tmp_path / "rule.html").read_text(encoding="utf-8").split())
    assert loaded.sentence.partition(": ")[2] in page


@pytest.mark.slow
def test_a_rule_for_effort_keeps_a_limit_on_changes_in_catch():
    def largest_change(**limit):
        catch = optfish.rule(NOISY, control="effort", **SMALL, **limit).best_estimate.catch
        return np.abs(catch / catch.shift(fill_value=STOCK.present_catch) - 1).max()

    assert largest_change(max_catch_change=0.11) <= 0.11 + 1e-4 < largest_change()

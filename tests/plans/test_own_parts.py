import math
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.integrate import solve_ivp

import optfish
from optfish.formulations.stock import Stock
from optfish.model.projection import effort_for_quota, project_year
from optfish.plans.conflicts import ConflictError

FISHERY = optfish.Fishery(r=0.5, k=10_000, q=1e-4, biomass=3000, effort=3500, price=900, cost=200)


def thin(biomass, stock, year):
    return stock.r * biomass * (1 - biomass / stock.k) * biomass / (biomass + 500)


def warming(biomass, stock, year):
    return stock.r * biomass * (1 - biomass / stock.k) * (1 - 0.01 * min(year, 20))


def crowded(effort, year):
    return 200 + 0.03 * effort


def glutted(catch, year):
    return 1200 * np.exp(-catch / 4000)


def treaty(model):
    return [model.catch[year] <= 900 for year in model.years]


@pytest.mark.parametrize(
    ("part", "closure", "gradual"),
    [
        ({}, 12_667_005, 11_639_383),
        ({"growth": thin}, 11_509_653, 10_047_433),
        ({"depensation": 500}, 11_509_653, 10_047_433),
        ({"growth": warming}, 10_899_034, 9_844_558),
        ({"cost": crowded}, 10_642_325, 8_976_757),
    ],
)
def test_the_values_found_independently_in_casadi(part, closure, gradual):
    plans = optfish.compare(FISHERY, max_effort=3500, **part).plans
    assert [plans["closure"].npv, plans["gradual"].npv] == pytest.approx([closure, gradual], rel=3e-3)


@pytest.mark.parametrize("log", [np.log, pyo.log])
def test_a_law_written_with_either_library_is_the_named_one(log):
    own = optfish.advise(FISHERY, growth=lambda b, stock, year: stock.r * b * log(stock.k / b), horizon=10)
    named = optfish.advise(replace(FISHERY, growth="fox"), horizon=10)
    assert own.table.to_numpy() == pytest.approx(named.table.to_numpy(), rel=1e-4)


def test_a_changing_law_counts_after_the_horizon():
    plan = optfish.compare(FISHERY, growth=warming, horizon=8).plans["status_quo"]
    biomass, npv = 3000.0, 0.0
    for year in range(300):
        rates = lambda _, x, year=year: [warming(x[0], FISHERY, year) - 0.35 * x[0], 0.35 * x[0]]  # noqa: E731
        if year < 8:
            biomass, catch = solve_ivp(rates, (0, 1), [biomass, 0], rtol=1e-9).y[:, -1]
        else:
            catch = warming(biomass, FISHERY, year)
        npv += (900 * catch - 200 * (3500 if year < 8 else catch / 1e-4 / biomass)) / 1.05**year
    assert plan.npv == pytest.approx(npv, rel=2e-3)


def test_steady_states_under_own_parts_match_a_search():
    def allee(b, stock, year):
        return stock.r * b * (b / 1000 - 1) * (1 - b / stock.k) / 5

    table = optfish.reference_points(FISHERY, growth=allee, price=glutted, cost=crowded).table
    biomass = np.linspace(1001, 9999, 200_000)
    catch = allee(biomass, FISHERY, 0)
    profit = glutted(catch, 0) * catch - crowded(effort := catch / 1e-4 / biomass, 0) * effort
    assert table.biomass[["msy", "mey"]].tolist() == pytest.approx(biomass[[catch.argmax(), profit.argmax()]], 1e-4)
    assert table.profit[["mey", "open_access"]].tolist() == pytest.approx([profit.max(), 0])


def test_the_golden_rule_is_where_the_optimal_plan_settles():
    parts = {"growth": thin, "price": glutted, "cost": crowded}
    plan = optfish.formulate_plan(FISHERY, plan="optimal", **parts).solve()
    assert plan.table.biomass[22] == pytest.approx(
        optfish.reference_points(FISHERY, **parts).table.biomass["optimal"], 2e-3
    )


def test_a_demand_curve_needs_no_price_for_a_closed_year():
    table = (
        optfish.compare(FISHERY, price=lambda catch, year: 900 * (catch / 1000) ** -0.3, horizon=6)
        .plans["closure"]
        .table
    )
    assert table.profit.tolist() == pytest.approx((9e5 * (table.catch / 1000) ** 0.7 - 200 * table.effort).tolist())


def test_a_cost_exponent_is_that_cost_function():
    stated = optfish.compare(FISHERY, cost_exponent=1.5, horizon=6)
    own = optfish.compare(FISHERY, cost=lambda effort, year: 200 * (effort / 3500 + 1e-9) ** 0.5, horizon=6)
    assert stated.table.npv.tolist() == pytest.approx(own.table.npv.tolist(), rel=1e-4)


def test_a_scenario_s_future_environment_is_the_papers_law(tmp_path):
    (path := tmp_path / "lake.toml").write_text(
        "version = 1\nprice = 900\ncost = 200\n[parameters]\nr = 0.5\nk = 1e4\nq = 1e-4\n"
        "biomass = 3000\neffort = 3500\n"
        "environment_effect = 0.1\nenvironment = { 0 = 0, 3 = 1, 12 = 2 }\n"
    )
    own = optfish.compare(
        FISHERY, horizon=8, growth=lambda b, s, year: s.r * b * (1 - 0.1 * ((year >= 3) + (year >= 12)) - b / s.k)
    )
    assert optfish.compare(path, horizon=8).table.npv.tolist() == pytest.approx(own.table.npv.tolist(), rel=1e-5)


def test_a_constraint_gets_its_shadow_price():
    def plan(most):
        return optfish.formulate_plan(FISHERY, horizon=12, constraints={"cap": lambda m: m.catch[9] <= most}).solve()

    tight, loose = plan(800), plan(801)
    price = tight.shadow_prices.set_index("constraint").loc["cap"]
    assert tight.table.catch[9] == pytest.approx(800, rel=1e-4)
    assert (price.year, price.shadow_price) == pytest.approx((9, loose.npv - tight.npv), rel=0.02)
    assert any("'cap'" in sentence for sentence in tight.shadow_sentences())


def test_a_constraint_is_named_in_a_conflict_and_a_closure_says_what_it_cannot_keep():
    with pytest.raises(ConflictError, match="`max_cut` = 0.1 and `treaty` conflict"):
        optfish.compare(FISHERY, horizon=6, constraints={"treaty": lambda m: m.effort[0] == 1000})
    result = optfish.compare(FISHERY, horizon=6, constraints={"food": lambda m: (m.catch[y] >= 300 for y in m.years)})
    assert result.plans["closure"].table.catch.iloc[1:].min() == pytest.approx(300, rel=1e-3)
    assert "A closure cannot keep your constraint 'food' in 0 (closure plan)." in result.warnings


def test_parts_reach_the_advice_the_report_and_a_saved_result(tmp_path):
    parts = {"growth": thin, "price": glutted, "cost": crowded, "constraints": {"treaty": treaty}}
    advice = optfish.advise(FISHERY, horizon=10, details=True, ranges={"process_sd": 0.1}, **parts)
    assert advice.table.quota.max() < 900.1
    advice.report(tmp_path / "advice.html")
    assert "treaty" in (tmp_path / "advice.html").read_text()
    del parts["constraints"]
    fleets = optfish.advise(FISHERY, horizon=5, fleets={"a": {"effort": 1000}, "b": {"effort": 2500}}, **parts)
    for result in (
        advice,
        fleets,
        optfish.reference_points(FISHERY, **parts),
        optfish.frontier(FISHERY, points=2, horizon=4, **parts),
    ):
        result.save(path := tmp_path / f"{type(result).__name__}.optfish")
        again = optfish.load(path)
        assert (again.to_dict(), str(again)) == (result.to_dict(), str(result))
    with pytest.raises(optfish.InputError, match="needs `growth`.*thin"):
        optfish.compare(again)
    assert optfish.frontier(again, **parts).table.npv.tolist() == pytest.approx(again.table.npv.tolist())


def test_a_rule_is_made_for_the_user_s_parts():
    rule = optfish.rule(FISHERY, growth=thin, cost=crowded, constraints={"treaty": treaty}, horizon=10, draws=10)
    path = rule.best_estimate
    assert path.catch.max() < 905
    assert path.profit.tolist() == pytest.approx((900 * path.catch - crowded(path.effort, 0) * path.effort).tolist())
    assert path.b_over_bmsy[0] == pytest.approx(3000 / 5209.74)


@pytest.mark.parametrize("fleets", [None, {"all": {"effort": 3500}}])
def test_a_term_added_to_profit_counts_everywhere(fleets):
    problem = optfish.formulate_plan(FISHERY, plan="optimal", horizon=12, fleets=fleets)
    part = problem.model.fleets["all"] if fleets else problem.model
    for year in part.effort:
        part.profit[year].expr -= 0.03 * part.effort[year] ** 2
    plan = problem.solve()
    same = optfish.formulate_plan(FISHERY, plan="optimal", horizon=12, cost=crowded).solve()
    assert [plan.npv, problem.model.npv(), problem.solve().npv] == pytest.approx([same.npv] * 3, rel=1e-4)


def test_a_model_that_the_simulator_cannot_follow_is_an_error():
    problem = optfish.formulate_plan(FISHERY, horizon=5)
    problem.model.npv.expr *= 2
    with pytest.raises(optfish.NoSolutionError, match="to the optimiser, but"):
        problem.solve()


def test_prices_do_not_depend_on_the_objective_s_scale():
    problem = optfish.formulate_plan("nile-perch", horizon=10)
    before = problem.solve().table.landing_tax
    problem.model.objective.expr = problem.model.npv
    assert problem.solve().table.landing_tax.tolist() == pytest.approx(before.tolist(), rel=1e-4)


def test_a_subclass_keeps_its_growth():
    @dataclass(frozen=True, eq=False)
    class Slow(Stock):
        def per_capita(self, log_depletion):
            return super().per_capita(log_depletion) / 4

    class Thin(optfish.Stock):
        def surplus(self, biomass):
            return thin(biomass, self, 0)

    stock = Slow(0.5, 1e4, q=1e-4)
    assert project_year(stock, 3000.0, effort_for_quota(stock, 3000.0, 500.0))[1] == pytest.approx(500)
    assert stock.msy == pytest.approx(1250 / 4)
    assert Thin(r=0.5, k=1e4, biomass=3000).stock.b_msy == pytest.approx(5209.74)


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ({"growth": lambda b, s, y: s.r * b * math.log(s.k / b)}, "`growth`.*plain number.*from NumPy"),
        ({"growth": lambda b, s, y: s.r * (1 - b / s.k)}, "`growth` must rise to a peak"),
        ({"growth": lambda b, s: b}, r"`growth`.*f\(biomass, stock, year\)"),
        ({"price": lambda catch, year: 900 if catch < 500 else 800}, "`price`.*plain number"),
        ({"price": lambda catch, year: {0: 900}[year]}, "`price` function failed for the year"),
        ({"cost": lambda effort, year: abs(effort)}, "`cost` function is not smooth"),
        ({"cost": lambda effort, year: "200"}, "`cost` function must return one number"),
        ({"constraints": {"t": lambda m: m.catch[0]}}, "`t` must return a relation"),
        ({"constraints": {"t": lambda m: m.catch[99] <= 1}}, "`t` failed.*0-4"),
        ({"constraints": {"t": lambda m: abs(m.catch[1]) <= 1}}, "`t` is not smooth"),
        ({"constraints": {"t": 3}}, "`constraints.t` must be a function"),
        ({"constraints": {"min_catch": treaty}}, "another name"),
    ],
)
def test_a_bad_part_is_named(part, cause):
    with pytest.raises(optfish.InputError, match=cause):
        optfish.compare(FISHERY, horizon=5, **part)


def test_the_plot_draws_a_rising_cost_as_a_curve():
    lines = [line for axes in optfish.reference_points(FISHERY, cost=crowded).plot().axes for line in axes.lines]
    effort, cost = next(line for line in lines if line.get_label() == "Cost").get_data()
    assert np.interp(2000, effort, cost) == pytest.approx(2000 * crowded(2000, 0), rel=1e-3)

import logging
import math
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest

import optfish
from optfish import solvers
from optfish.solvers.derivatives import functions_for
from optfish.solvers.program import Program


def problem(start, objective, constraints=lambda *x: [], bounds=None, sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(start)), initialize=dict(enumerate(start)), bounds=bounds)
    model.objective = pyo.Objective(expr=objective(*model.x.values()), sense=sense)
    model.rows = pyo.ConstraintList()
    for constraint in constraints(*model.x.values()):
        model.rows.add(constraint)
    return model


def hs71():
    return problem(
        [1, 5, 5, 1],
        lambda a, b, c, d: a * d * (a + b + c) + c,
        lambda a, b, c, d: [a * b * c * d >= 25, a**2 + b**2 + c**2 + d**2 == 40],
        (1, 5),
    )


def hs77():
    return problem(
        [2] * 5,
        lambda a, b, c, d, e: (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6,
        lambda a, b, c, d, e: [a**2 * d + pyo.sin(d - e) == 2 * math.sqrt(2), b + c**4 * d**2 == 8 + math.sqrt(2)],
    )


def hs110():
    def objective(*x):
        return sum(pyo.log(v - 2) ** 2 + pyo.log(10 - v) ** 2 for v in x) - math.prod(x) ** 0.2

    return problem([9] * 10, objective, bounds=(2.001, 9.999))


HOCK_SCHITTKOWSKI = {
    1: (lambda: problem([-2, 1], lambda a, b: 100 * (b - a**2) ** 2 + (1 - a) ** 2), 0),
    7: (
        lambda: problem([2, 2], lambda a, b: pyo.log(1 + a**2) - b, lambda a, b: [(1 + a**2) ** 2 + b**2 == 4]),
        -math.sqrt(3),
    ),
    34: (
        lambda: problem(
            [0, 1.05, 2.9], lambda a, b, c: -a, lambda a, b, c: [b >= pyo.exp(a), c >= pyo.exp(b), c <= 10], (0, 100)
        ),
        -math.log(math.log(10)),
    ),
    37: (
        lambda: problem([10] * 3, lambda a, b, c: -a * b * c, lambda a, b, c: [(0, a + 2 * b + 2 * c, 72)], (0, 42)),
        -3456,
    ),
    64: (
        lambda: problem(
            [1] * 3,
            lambda a, b, c: 5 * a + 50000 / a + 20 * b + 72000 / b + 10 * c + 144000 / c,
            lambda a, b, c: [4 / a + 32 / b + 120 / c <= 1],
            (1e-5, None),
        ),
        6299.842428,
    ),
    71: (hs71, 17.0140173),
    77: (hs77, 0.24150513),
    110: (hs110, -45.77846971),
}


@pytest.mark.parametrize("number", HOCK_SCHITTKOWSKI)
def test_known_optima(number, backend):
    build, optimum = HOCK_SCHITTKOWSKI[number]
    model = build()
    solution = solvers.solve(model, backend)
    assert solution.backend == backend
    assert solution.objective == pytest.approx(optimum, rel=1e-6, abs=1e-8)
    assert pyo.value(model.objective) == pytest.approx(solution.objective)


def shared_terms():
    model = problem([0.4, 1.3, 0.7], lambda a, b, c: a**b / pyo.sqrt(c), sense=pyo.maximize)
    a, b, c = model.x.values()
    model.weight = pyo.Param(initialize=1.5, mutable=True)
    model.shared = pyo.Expression(expr=pyo.tanh(a * c) + model.weight * b**2)
    model.rows.add(3 * model.shared - model.shared / 7 + a * a + b * a + c * a <= 9)
    model.rows.add(-(model.shared**2) + abs(model.weight) * pyo.log10(b) == pyo.atan(c) - 2)
    return model


@pytest.mark.parametrize("build", [hs71, hs77, hs110, shared_terms])
def test_derivatives_match_finite_differences_of_pyomo(build):
    program = Program(build())
    numbers = program.read()
    functions = functions_for(numbers.structure)
    x = numbers.start + 0.1 * np.random.default_rng(1).random(len(numbers.start))
    multipliers = np.arange(1.0, len(program.constraints) + 1)

    def rows(point):
        for variable, value in zip(program.variables, point, strict=True):
            variable.set_value(value, skip_validation=True)
        bodies = [pyo.value(constraint.body) for constraint in program.constraints]
        return np.array([program.sign * pyo.value(program.objective), *bodies])

    def slope(function, point, step=1e-4):
        return np.array([function(point + h) - function(point - h) for h in step * np.eye(len(point))]).T / (2 * step)

    first = slope(rows, x)
    second = slope(lambda point: np.r_[0.5, multipliers] @ slope(rows, point), x)
    np.testing.assert_allclose(functions.gradient(x, numbers.data).full().ravel(), first[0], rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(functions.jacobian(x, numbers.data).full(), first[1:], rtol=1e-6, atol=1e-7)
    hessian = functions.hessian(x, numbers.data, 0.5, multipliers).full()
    np.testing.assert_allclose(hessian, np.triu(second), rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_duals_are_derivatives_of_the_optimum(sense, backend):
    model = problem([1] * 5, lambda *x: int(sense) * sum((v - 2) ** 2 for v in x) + x[0] * x[4] / 10, sense=sense)
    a, b, c, d, e = model.x.values()
    model.side = pyo.Param(range(5), initialize=dict(enumerate([1.0, 9.0, 1.5, 0.5, 1.0])), mutable=True)
    rows = [model.rows.add(row) for row in (a <= model.side[0], b**2 >= model.side[1], c * a == model.side[2])]
    d.setub(model.side[3])
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    compiled = solvers.CompiledModel(model, backend)

    def optimum(which, change):
        model.side[which] = model.side[which].value + change
        e.fix(model.side[4].value)
        objective = compiled.solve(warm=True).objective
        model.side[which] = model.side[which].value - change
        return objective

    slopes = [(optimum(which, 1e-3) - optimum(which, -1e-3)) / 2e-3 for which in range(5)]
    e.fix(1.0)
    solution = compiled.solve()
    duals = [*map(solution.dual, rows), solution.reduced_cost(d), solution.reduced_cost(e)]
    assert duals == pytest.approx(slopes, rel=1e-3)
    assert [model.dual[row] for row in rows] == duals[:3]


def test_a_compiled_model_follows_every_kind_of_change(backend):
    model = problem([0, 0], lambda a, b: 0)
    model.target = pyo.Param(initialize=3.0, mutable=True)
    model.miss = pyo.Expression(expr=model.x[1] - 1)
    model.objective.expr = (model.x[0] - model.target) ** 2 + model.miss**2
    compiled = solvers.CompiledModel(model, backend)
    changes = [
        (lambda: None, [3, 1]),
        (lambda: model.target.set_value(5), [5, 1]),
        (lambda: model.x[0].setub(4), [4, 1]),
        (lambda: model.x[1].fix(7), [4, 7]),
        (lambda: model.x[1].unfix(), [4, 1]),
        (lambda: model.rows.add(model.x[0] <= 2), [2, 1]),
        (lambda: model.rows[1].set_value(model.x[0] <= 1), [1, 1]),
        (lambda: model.rows[1].deactivate(), [4, 1]),
        (lambda: model.miss.set_value(model.x[1] + 2), [4, -2]),
    ]
    for change, expected in changes:
        change()
        compiled.solve(warm=True)
        assert [v.value for v in model.x.values()] == pytest.approx(expected, abs=1e-5)


def test_a_warm_solve_takes_fewer_iterations(backend):
    compiled = solvers.CompiledModel(hs71(), backend)
    assert compiled.solve().iterations > 2 * compiled.solve(warm=True).iterations


def test_seeded_starts_find_the_better_optimum(backend):
    def run():
        model = problem([1], lambda a: (a**2 - 1) ** 2 + 0.3 * a, bounds=(-2, 2))
        return solvers.CompiledModel(model, backend).solve_from_starts(8, seed=3), model.x[0].value

    solution, x = run()
    assert x == pytest.approx(min(np.roots([4, 0, -4, 0.3])))
    assert solution.start_objectives[0] > solution.objective + 0.5
    assert run()[0].start_objectives == solution.start_objectives


@pytest.mark.parametrize(
    ("build", "options", "error"),
    [
        (lambda: problem([1], lambda a: a, lambda a: [a**2 <= 1, a >= 2]), {}, solvers.InfeasibleError),
        (lambda: problem([1], lambda a: a, bounds=(3, 2)), {}, solvers.InfeasibleError),
        (lambda: problem([1], lambda a: -a, bounds=(0, None)), {}, solvers.UnboundedError),
        (lambda: problem([-1], lambda a: pyo.log(a)), {}, solvers.NotConvergedError),
        (hs71, {"max_iter": 2}, solvers.NotConvergedError),
    ],
)
def test_failures_are_distinct_silent_and_load_nothing(build, options, error, backend, capfd):
    model = build()
    before = [v.value for v in model.x.values()]
    with pytest.raises(error):
        solvers.solve(model, backend, options)
    assert [v.value for v in model.x.values()] == before
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("function", "name"),
    [(abs, "abs"), (pyo.floor, "floor"), (lambda a: pyo.Expr_if(a >= 0, a, 0), "Expr_if")],
)
def test_a_kink_is_refused_by_name(function, name):
    with pytest.raises(solvers.UnsupportedModelError, match=rf"rows\[1\] uses {name}"):
        solvers.solve(problem([1], lambda a: a**2, lambda a: [function(a) <= 3]))


def test_an_integer_variable_is_refused_by_name():
    model = hs71()
    model.x[2].domain = pyo.Integers
    with pytest.raises(solvers.UnsupportedModelError, match=r"x\[2\] is an integer"):
        solvers.solve(model)


def values(model):
    return [v.value for v in model.x.values()]


def fixed(model, **values):
    for name, value in values.items():
        model.x["abc".index(name)].fix(value)
    return model


def test_a_start_without_derivatives_is_left_behind(backend, caplog):
    model = problem([None] * 2, lambda a, b: a + b, lambda a, b: [pyo.sqrt(a**2 + b**2) <= 1])
    with caplog.at_level(logging.DEBUG, "optfish.solvers"):
        assert solvers.solve(model, backend).objective == pytest.approx(-math.sqrt(2))
    assert "Invalid_Number_Detected" in caplog.text


@pytest.mark.parametrize("row", [lambda a, b: pyo.sqrt((a - b) * (b - a)) <= 1, lambda a, b: (a / 1e-300) ** 2 == b])
def test_derivatives_that_are_never_finite_give_an_error(row, backend):
    with pytest.raises(solvers.NotConvergedError):
        solvers.solve(problem([1, 1], lambda a, b: a + b, lambda a, b: [row(a, b)]), backend)


def test_a_trial_step_out_of_a_function_s_domain_is_survived(backend):
    model = problem([-1, 1], lambda a, b: b / a, lambda a, b: [pyo.exp(a * b) == 1, pyo.sqrt(pyo.sqrt(b)) <= 1])
    with pytest.raises(solvers.NotConvergedError):
        solvers.solve(model, backend, {"max_iter": 10, "check_derivatives_for_naninf": "yes"})


@pytest.mark.parametrize(
    "rows",
    [
        lambda a, b: [b == 1],
        lambda a, b: [b == 1, b**2 == 1, 2 * b == 2],
        lambda a, b: [(b - 1) * a == 0],
        lambda a, b: [a - a == 0],
        lambda a, b: [b * a - a == 0],
        lambda a, b: [0 * pyo.sqrt(a - 5) + a ** (b - 1) == 1],
        lambda a, b: [pyo.Constraint.Feasible],
        lambda a, b: [abs(b) * a <= 3, pyo.Expr_if(b >= 0, a, abs(a)) <= 3],
        lambda a, b: [pyo.Expr_if(pyo.inequality(1, b, 2, strict=True), a, -a) <= 0],
    ],
)
def test_rows_that_do_not_bind_leave_the_optimum_alone(rows, backend):
    model = fixed(problem([1, 1], lambda a, b: (a - 2) ** 2, rows), b=1)
    solvers.solve(model, backend)
    assert values(model) == pytest.approx([2, 1])


@pytest.mark.parametrize("copies", [2, 3])
def test_repeated_equalities_do_not_hide_the_objective(copies, backend):
    model = problem([0, 0], lambda a, b: (a - 2) ** 2, lambda a, b: [k * (a + b) == k for k in range(1, copies + 1)])
    solvers.solve(model, backend)
    assert values(model) == pytest.approx([2, -1])


@pytest.mark.parametrize(("objective", "optimum"), [(lambda a, b: -(a**2) - b**2, -2), (lambda a, b: a * b, -1)])
def test_a_start_on_a_maximum_or_saddle_is_not_the_answer(objective, optimum, backend):
    assert solvers.solve(problem([None] * 2, objective, bounds=(-1, 1)), backend).objective == pytest.approx(optimum)
    with pytest.raises(solvers.UnboundedError):
        solvers.solve(problem([None] * 2, objective), backend)


def test_a_warm_solve_leaves_a_minimum_that_has_become_a_maximum(backend):
    model = problem([0], lambda a: a, bounds=(-1, 1))
    model.curvature = pyo.Param(initialize=1, mutable=True)
    model.objective.expr = model.curvature * model.x[0] ** 2
    compiled = solvers.CompiledModel(model, backend)
    assert compiled.solve().objective == pytest.approx(0)
    model.curvature = -1
    assert compiled.solve(warm=True).objective == pytest.approx(-1)


def test_a_model_of_constants_alone_is_checked(backend):
    assert solvers.solve(problem([], lambda: 3, lambda: [pyo.Constraint.Feasible]), backend).objective == 3


def test_constant_rows_and_fixed_values_are_checked_at_every_solve(backend):
    model = problem([0, 1], lambda a, b: (a - 2) ** 2, lambda a, b: [b == 1], bounds=(-5, 5))
    compiled = solvers.CompiledModel(model, backend)
    for value, culprit in ((2, r"rows\[1\]"), (6, r"x\[1\]")):
        model.x[1].fix(value)
        with pytest.raises(solvers.InfeasibleError, match=culprit):
            compiled.solve()
    model.x[1].unfix()
    compiled.solve()
    assert values(model) == pytest.approx([2, 1])
    assert solvers.solve(fixed(model, a=5, b=1), backend).objective == 9


def test_a_kink_is_refused_once_its_variable_is_freed():
    model = fixed(problem([0, 0], lambda a, b: (a - abs(b)) ** 2), b=-3)
    compiled = solvers.CompiledModel(model)
    compiled.solve()
    assert values(model) == pytest.approx([3, -3])
    model.x[1].unfix()
    with pytest.raises(solvers.UnsupportedModelError, match="objective uses abs"):
        compiled.solve()


def test_a_folded_variable_keeps_its_reduced_cost(backend):
    def objective(a, b, c):
        return (a - 5) ** 2 + b * pyo.exp(a) + 3 * abs(c)

    model = fixed(problem([0] * 3, objective, lambda a, b, c: [pyo.inequality(0, a, c)]), b=0, c=2)
    solution = solvers.solve(model, backend)
    assert [solution.reduced_cost(model.x[i]) for i in (1, 2)] == pytest.approx([math.exp(2), 3 + 2 * (2 - 5)])


def test_a_root_of_a_closed_year_s_catch_is_not_differentiated(kapenta):
    def npv(first):
        plan = optfish.formulate_plan(kapenta, plan="closure")
        plan.model.own = pyo.Constraint(expr=sum(pyo.sqrt(plan.model.catch[y]) for y in range(first, 2020)) >= 300)
        return plan.solve().npv

    assert npv(2010) == pytest.approx(npv(2011))


def test_a_model_needs_no_objective(backend):
    model = problem([1, 1], lambda a, b: a, lambda a, b: [a * b == 6, a - b == 1])
    model.objective.deactivate()
    assert solvers.solve(model, backend).objective == 0
    assert values(model) == pytest.approx([3, 2])


def test_a_bound_of_nan_is_refused_by_name():
    on_row, on_variable = hs71(), hs71()
    on_row.rows.add(on_row.x[0] <= math.nan)
    on_variable.x[2].setub(math.nan)
    for model, name in ((on_row, r"rows\[3\]"), (on_variable, r"x\[2\]")):
        with pytest.raises(solvers.UnsupportedModelError, match=name):
            solvers.solve(model)


def test_vast_bounds_are_no_bounds(backend):
    compiled = solvers.CompiledModel(problem([0], lambda a: (a - 2) ** 4 + a**2, bounds=(-1e30, 1e30)), backend)
    solution = compiled.solve_from_starts(4)
    assert solution.start_objectives == pytest.approx([solution.objective] * 4)


def test_an_option_s_number_may_be_of_any_type(backend, capfd):
    options = {"max_cpu_time": 60, "max_iter": 1e2, "acceptable_iter": np.int64(9), "tol": np.float32(1e-8)}
    assert solvers.solve(hs71(), backend, options).objective == pytest.approx(17.0140173)
    assert capfd.readouterr() == ("", "")
    for wrong in ({"max_iter": 2.5}, {"no_such_option": 1}, {"tol": -1}):
        with pytest.raises(solvers.UnsupportedModelError):
            solvers.solve(hs71(), backend, wrong)


@pytest.mark.parametrize("sense", [1, -1])
def test_bound_multipliers_fill_their_suffixes(sense, backend):
    model = problem([0, 0], lambda a, b: sense * (2 * a - 3 * b), bounds=(-1, 1), sense=sense)
    model.ipopt_zL_out, model.ipopt_zU_out = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    solvers.solve(model, backend)
    found = [suffix[v] for suffix in (model.ipopt_zL_out, model.ipopt_zU_out) for v in model.x.values()]
    assert found == pytest.approx([2 * sense, 0, 0, -3 * sense], abs=1e-6)


def test_casadi_takes_over_where_cyipopt_is_absent():
    script = (
        "import sys; sys.modules['cyipopt'] = None\n"
        "import pyomo.environ as pyo; from optfish.solvers import solve\n"
        "m = pyo.ConcreteModel(); m.x = pyo.Var(); m.o = pyo.Objective(expr=(m.x - 2) ** 2)\n"
        "print(solve(m).backend, round(m.x.value, 6))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "casadi 2.0\n"

import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest

from optfish import solvers

ROOT = Path(__file__).resolve().parents[2]


def problem(start, objective, constraint=None):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=start), pyo.Var(initialize=1)
    model.objective = pyo.Objective(expr=objective(model.x, model.y))
    if constraint:
        model.constraint = pyo.Constraint(expr=constraint(model.x, model.y))
    return model


@pytest.mark.parametrize(
    "case",
    [
        (1e21, lambda x, y: (x - 1) ** 2),
        (1e21, lambda x, y: 1e40 / x),
        (1e21, lambda x, y: x * (x - 2e22)),
        (1e21, lambda x, y: -x, lambda x, y: x + y**2 <= 5),
        (1e21, lambda x, y: -x, lambda x, y: y**2 <= -1),
    ],
)
def test_a_huge_value_is_no_proof_that_a_problem_is_unbounded(case, backend):
    with pytest.raises(solvers.NotConvergedError, match="values too large"):
        solvers.solve(problem(*case), backend)


@pytest.mark.parametrize(
    "case",
    [
        (0, lambda x, y: x),
        (1e21, lambda x, y: -x),
        (1, lambda x, y: -(x**2)),
        (0, lambda x, y: pyo.exp(y) - 3 * y - x),
        (0, lambda x, y: -x - y, lambda x, y: x == 3 * y + 1),
        (1, lambda x, y: -x, lambda x, y: x >= y**2),
    ],
)
def test_an_objective_that_falls_for_ever_is_unbounded(case, backend):
    with pytest.raises(solvers.UnboundedError):
        solvers.solve(problem(*case), backend)


@pytest.mark.parametrize(("name", "value"), [("linear_solver", "ma27"), ("linear_system_scaling", "mc19")])
def test_a_library_that_is_not_installed_is_named(name, value, backend):
    options = {name: value, "hsllib": "no-such-library"}
    model = solvers.CompiledModel(problem(0, lambda x, y: (x - 1) ** 2), backend, options)
    with pytest.raises(solvers.UnsupportedModelError, match=f"{name} = '{value}'.* not be installed"):
        model.solve_from_starts(2)


@pytest.mark.parametrize(("installed", "is_asked_for"), [("numpy", True), ("cyipopt_wheels", True), ("cyipopt", False)])
def test_the_third_partys_build_is_not_installed_over_a_cyipopt(tmp_path, installed, is_asked_for):
    (record := tmp_path / f"{installed}-1.7.0.dist-info").mkdir()
    (record / "METADATA").write_text(f"Name: {installed}\nVersion: 1.7.0\n")
    needed = runpy.run_path(str(ROOT / "setup.py"))["requirements"]([str(tmp_path)])
    assert any(line.startswith("cyipopt-wheels") for line in needed) == is_asked_for
    assert any(line.startswith("casadi") for line in needed)

"""Following an optimum as a parameter moves, against closed forms; and the linear algebra under it, against NumPy's."""

import logging

import numpy as np
import pytest
from pyomo.core import ConcreteModel, Constraint, Objective, Param, Var

from optfish.solvers import CompiledModel
from optfish.solvers.linear import Pattern


def nearest_on_circle():
    """To the point (2, p), which is that point over its length."""
    model = ConcreteModel()
    model.x, model.y, model.p = Var(initialize=0.8), Var(initialize=0.5), Param(initialize=1.0, mutable=True)
    model.circle = Constraint(expr=model.x**2 + model.y**2 == 1)
    model.distance = Objective(expr=(model.x - 2) ** 2 + (model.y - model.p) ** 2)
    return model


def test_it_reaches_the_new_optimum_and_its_dual_without_ipopt(backend, caplog):
    compiled = CompiledModel(model := nearest_on_circle(), backend)
    first, model.p = compiled.solve(), 1.5
    with caplog.at_level(logging.DEBUG, "optfish.solvers"):
        moved = compiled.follow(first)
    assert [message.split(":")[0] for message in caplog.messages] == ["Newton's method"]
    assert (model.x.value, model.y.value, moved.objective) == pytest.approx((0.8, 0.6, 1.5**2), abs=1e-7)
    assert moved.dual(model.circle) == pytest.approx(-1.5, abs=1e-6)  # of (2.5 - sqrt(b))^2, at b = 1


@pytest.mark.parametrize("limit", ["bound", "inequality"])
def test_a_limit_that_comes_to_bind_is_kept_and_later_let_go(backend, limit):
    model = nearest_on_circle()
    if limit == "bound":
        model.y.setub(0.5)
    else:
        model.limit = Constraint(expr=model.y**3 <= 0.125)
    compiled = CompiledModel(model, backend)
    first, model.p = compiled.solve(), 1.5
    held = compiled.follow(first)
    assert (model.x.value, model.y.value) == pytest.approx((0.75**0.5, 0.5), abs=1e-6)
    model.p = 0.5
    compiled.follow(held)
    assert model.y.value == pytest.approx(0.5 / 4.25**0.5, abs=1e-6)


def test_a_minimum_that_has_become_a_saddle_is_left(backend):
    model = ConcreteModel()
    model.x, model.y, model.p = Var(initialize=0.5), Var(initialize=0.5), Param(initialize=1.0, mutable=True)
    model.tied = Constraint(expr=model.y == model.x)
    model.well = Objective(expr=model.x**4 + model.p * model.y**2 + 1e-3 * model.x)
    compiled = CompiledModel(model, backend)
    first, model.p = compiled.solve(), -2.0
    assert compiled.follow(first).objective == pytest.approx(-1, abs=2e-3)  # at x = 1 or -1, but for the tilt


def test_a_parameter_that_changes_the_structure_is_followed(backend):
    model = nearest_on_circle()
    model.weight = Param(initialize=0.0, mutable=True)
    model.distance.expr += model.weight * model.y**2 + model.weight * model.x**2
    compiled = CompiledModel(model, backend)
    first, model.weight = compiled.solve(), 3.0
    assert compiled.follow(first).objective == pytest.approx((5**0.5 - 1) ** 2 + 3, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_bordered_band_is_solved_as_numpy_solves_it(seed):
    random, size = np.random.default_rng(seed), 60
    present = np.abs(np.subtract.outer(range(size), range(size))) <= 2
    present[:2], present[:, :2] = True, True
    shuffle = random.permutation(size)
    matrix = (present * random.normal(size=(size, size)))[shuffle][:, shuffle]
    rows, columns = np.tile(matrix.nonzero(), 2)  # each entry twice, in halves
    factors = Pattern(rows, columns, size).factorised(matrix[rows, columns] / 2)
    right = random.normal(size=(size, 3))
    assert (factors.sign, factors.log_determinant) == pytest.approx(tuple(np.linalg.slogdet(matrix)))
    assert factors.solve(right) == pytest.approx(np.linalg.solve(matrix, right))
    assert factors.solve(right[:10, 0]) == pytest.approx(np.linalg.inv(matrix)[:10, :10] @ right[:10, 0])

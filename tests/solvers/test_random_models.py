"""Small random models, whose solutions are checked with Pyomo's own folding and differentiation."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import replace_expressions
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.repn import generate_standard_repn

from optfish.solvers import CompiledModel

# Each is convex in a and b. The variable z is always fixed, and z and the parameter p are often 0 or 1.
CONVEX = [
    lambda a, b, z, p: (a - b) ** 2,
    lambda a, b, z, p: z * a - p * b,
    lambda a, b, z, p: pyo.exp(p * a - b),
    lambda a, b, z, p: pyo.sqrt(z * pyo.exp(a)),
    lambda a, b, z, p: -pyo.sqrt(p * (b + 3)),
    lambda a, b, z, p: (a + 3) ** (1 + z),
    lambda a, b, z, p: z / (a + 3) - pyo.log(b + 3),
    lambda a, b, z, p: abs(z - 0.5) * a**2,
    lambda a, b, z, p: pyo.Expr_if(p >= 0.5, a**2, pyo.exp(b)),
    lambda a, b, z, p: pyo.sqrt(z) + p,
]


def build(random):
    """A convex model that `point` satisfies whatever is fixed there, since every bound is a parameter set from it."""
    model, size = pyo.ConcreteModel(), random.integers(1, 5)
    model.x = pyo.Var(range(size), bounds=(-2, 2))
    model.z = pyo.Var(range(2))
    model.p = pyo.Param(range(2), mutable=True, initialize=1.0)
    model.side = pyo.Param(range(8), mutable=True, initialize=0.0)

    def pick(component):
        return component[int(random.integers(len(component)))]

    def convex():
        return sum(pick(CONVEX)(*map(pick, (model.x, model.x, model.z, model.p))) for _ in range(random.integers(1, 3)))

    sense = int(random.choice([1, -1]))
    bowl = sum((x - float(random.uniform(-3, 3))) ** 2 for x in model.x.values())
    model.objective = pyo.Objective(expr=sense * (bowl + convex()), sense=sense)
    model.rows = pyo.ConstraintList()
    for side in list(model.side.values())[: random.integers(0, 8)]:
        a, b, z, p = map(pick, (model.x, model.x, model.z, model.p))
        equalities = [z, z * a, p * a + b, a - p * b, a + b]
        model.rows.add(pick(equalities) == side if random.random() < 0.5 else convex() <= side)
    return model


def shuffle(model, random):
    for x in model.x.values():
        x.value, x.fixed = random.uniform(-1.5, 1.5), bool(random.random() < 0.3)
    for z, p in zip(model.z.values(), model.p.values(), strict=True):
        z.fix(float(random.choice([0, 1, random.uniform(0.1, 2)])))
        p.value = float(random.choice([0, 1, random.uniform(0.1, 2)]))
    for side, row in zip(model.side.values(), model.rows.values(), strict=False):
        side.value = pyo.value(row.body) + (0 if row.equality else random.uniform(0.05, 0.5))
    for x in model.x.values():
        if not x.fixed:
            x.value = None


def gradient(expression, model, free):
    constants = [*model.z.values(), *model.p.values(), *(x for x in model.x.values() if x.fixed)]
    expression = replace_expressions(expression, {id(each): each.value for each in constants})
    folded = generate_standard_repn(expression, quadratic=False).to_expression()
    return np.zeros(len(free)) if pyo.is_constant(folded) else np.array(differentiate(folded, wrt_list=free), float)


@pytest.mark.parametrize("seed", range(40))
def test_solutions_meet_the_optimality_conditions(seed, backend):
    random = np.random.default_rng(seed)
    model = build(random)
    compiled = CompiledModel(model, backend)
    for warm in (False, True, False):
        shuffle(model, random)
        fixed = [(x, x.value) for x in model.x.values() if x.fixed]
        solution = compiled.solve(warm=warm)
        sense, free = int(model.objective.sense), [x for x in model.x.values() if not x.fixed]
        assert all(x.value == value for x, value in fixed)
        assert solution.objective == pytest.approx(pyo.value(model.objective), abs=1e-9)
        residual = gradient(model.objective.expr, model, free)
        for row in model.rows.values():
            dual, slack = solution.dual(row), row.ub - pyo.value(row.body)
            assert abs(slack) < 1e-6 if row.equality else slack > -1e-6 and sense * dual < 1e-6
            assert row.equality or abs(dual * slack) < 1e-5
            residual -= dual * gradient(row.body, model, free)
        for x, slope in zip(free, residual, strict=True):
            assert -2 <= x.value <= 2
            assert abs(slope) * (x.value + 2 if sense * slope > 0 else 2 - x.value) < 1e-5
            assert solution.reduced_cost(x) == pytest.approx(slope, abs=1e-6)

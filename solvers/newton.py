"""A problem near one of its optima: its expansion there, and Newton's method from there to a neighbour's optimum.

A warm IPOPT takes the same two or three steps, but analyses its linear system afresh for each solve.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from .backends import Options, Outcome, buffered
from .derivatives import Functions
from .folding import Flags, Floats, Integers
from .linear import ConstrainedPattern, Factors
from .program import Problem, Program

_MOST_STEPS = 8
_LONGEST_STEP = 2.0  # in any variable: further than that is no neighbour


@dataclass(frozen=True, eq=False)
class Expansion:
    """A model about a solution: its objective to second order, as a minimisation, and its equalities to first."""

    variables: list[Any]
    values: Floats
    free: Flags  # for each variable; the derivatives are by the free ones
    objective: float
    gradient: Floats
    hessian_entries: Floats  # of the upper triangle
    jacobian_entries: Floats
    layout: "Newton"

    @property
    def free_variables(self) -> list[Any]:
        return list(compress(self.variables, self.free))

    @property
    def jacobian(self) -> sparse.coo_array:
        shape = len(self.layout.equalities), len(self.gradient)
        return sparse.coo_array((self.jacobian_entries, tuple(self.layout.jacobian_at)), shape=shape)

    def factorised(self) -> Factors:
        """From a force on each free variable to the move that keeps to the equalities."""
        return self.layout.pattern.factorised(self.hessian_entries, self.jacobian_entries)


class Newton:
    """For problems with this one's structure, free variables and equalities."""

    def __init__(self, program: Program, problem: Problem, functions: Functions) -> None:
        self._variables = program.variables
        self._equal, self._columns = problem.row_lower == problem.row_upper, np.flatnonzero(problem.free)
        self.equalities = [program.constraints[row] for row in problem.constraints[self._equal]]
        self._inputs = [np.zeros(functions.hessian.nnz_in(position)) for position in range(4)]
        self._inputs[2][0] = 1.0
        self._value: dict[str, Callable[[Floats], Floats]] = {
            name: buffered(function, self._inputs) for name, function in vars(functions).items()
        }
        moving = np.isin(np.arange(len(problem.start)), self._columns)
        self._in_hessian, self.hessian_at = _entries(functions.hessian, moving, moving)
        self._in_jacobian, self.jacobian_at = _entries(functions.jacobian, self._equal, moving)

    @cached_property
    def pattern(self) -> ConstrainedPattern:
        return ConstrainedPattern(self.hessian_at, self.jacobian_at, len(self._columns), len(self.equalities))

    def expansion(self, problem: Problem, outcome: Outcome) -> Expansion:
        self._inputs[1][:], x = problem.data, outcome.x
        gradient, jacobian = self._slopes(x)
        point = (self._variables, x[: len(self._variables)], problem.free, outcome.objective)
        return Expansion(*point, gradient, self._hessian(x, np.zeros(len(self.equalities))), jacobian, self)

    def minimum(self, problem: Problem, previous: Outcome, options: Options) -> Outcome | None:
        """To IPOPT's tolerances. None if the steps do not settle at once, or end on a saddle or beyond a limit.

        Bounds and inequalities have no part in the steps: an optimum without them that meets them is one with them.
        """
        self._inputs[1][:], x, count = problem.data, problem.start.copy(), len(self._columns)
        multipliers, (rows, columns) = previous.row_multipliers[self._equal], self.jacobian_at
        factors, reach = None, _LONGEST_STEP
        for steps in range(_MOST_STEPS):
            (gradient, jacobian), bodies = self._slopes(x), self._value["constraints"](x)
            force = gradient + np.bincount(columns, jacobian * multipliers[rows], count)
            gaps = (bodies - problem.row_lower)[self._equal]
            if not np.isfinite(residual := np.concatenate([force, gaps])).all():
                return None
            tolerance = float(options.get("tol", 1e-8))
            met = np.abs(gaps).max(initial=0) < min(tolerance, float(options["constr_viol_tol"]))
            if factors and met and np.abs(force).max() < tolerance:
                # At a minimum the system has a negative eigenvalue for each equality. Past a fold it has one more.
                is_minimum = factors.sign == (-1) ** len(gaps)
                return self._outcome(problem, x, bodies, multipliers, steps) if is_minimum else None
            try:
                factors = self.pattern.factorised(self._hessian(x, multipliers), jacobian)
            except RuntimeError:
                return None
            step = factors.solve(-residual)
            if not (length := np.abs(step[:count]).max()) <= reach:
                return None
            x[self._columns] += step[:count]
            multipliers, reach = multipliers + step[count:], max(length, 1e-3)
        return None

    def _outcome(self, problem: Problem, x: Floats, bodies: Floats, multipliers: Floats, steps: int) -> Outcome | None:
        kept = self._equal | ((problem.row_lower <= bodies) & (bodies <= problem.row_upper))
        objective, row_multipliers = float(self._value["objective"](x)[0]), np.zeros(len(bodies))
        if not (kept.all() and np.all((problem.lower <= x) & (x <= problem.upper)) and np.isfinite(objective)):
            return None
        row_multipliers[self._equal] = multipliers
        return Outcome("Solve_Succeeded", steps, objective, x, row_multipliers, np.zeros(len(x)))

    def _slopes(self, x: Floats) -> tuple[Floats, Floats]:
        return self._value["gradient"](x)[self._columns], self._value["jacobian"](x)[self._in_jacobian]

    def _hessian(self, x: Floats, multipliers: Floats) -> Floats:
        self._inputs[3][self._equal] = multipliers
        return self._value["hessian"](x)[self._in_hessian]


class Newtons:
    """Each problem's `Newton`, made when it is first needed. The problems all have the structure of `functions`."""

    def __init__(self, program: Program, functions: Functions) -> None:
        self._program, self._functions = program, functions
        self._last: tuple[bytes, Newton] | None = None

    def __call__(self, problem: Problem) -> Newton:
        key = problem.free.tobytes() + (problem.row_lower == problem.row_upper).tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, Newton(self._program, problem, self._functions)
        return self._last[1]


def _entries(function: ca.Function, rows: Flags, columns: Flags) -> tuple[Integers, Integers]:
    """Which of a function's nonzeros lie in the chosen rows and columns, and their row and column among those."""
    row, column = np.array(function.sparsity_out(0).get_triplet(), dtype=np.int64).reshape(2, -1)
    kept = np.flatnonzero(rows[row] & columns[column])
    return kept, np.array([np.cumsum(rows)[row[kept]], np.cumsum(columns)[column[kept]]]) - 1

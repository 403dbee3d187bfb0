"""Solving a Pyomo model, once or many times."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Suffix
from scipy import sparse

from .backends import Floats, Numbers, Options, Outcome, backend_class
from .errors import InfeasibleError, NoSolutionError, NotConvergedError, UnboundedError
from .program import Program

DEFAULT_OPTIONS: Options = {
    "print_level": 0,
    "sb": "yes",
    "option_file_name": "",  # or a stray ipopt.opt in the working folder would change results
    "bound_relax_factor": 0.0,  # logarithms meet bounds
    "max_iter": 1000,
    "constr_viol_tol": 1e-6,
    "acceptable_constr_viol_tol": 1e-6,
    "acceptable_dual_inf_tol": 1.0,
    "acceptable_compl_inf_tol": 1e-4,
}
# For a model whose variables and rows are all near 1, which spares MUMPS its own scaling.
WELL_SCALED: Options = {
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
    "mumps_mem_percent": 50,
    "min_refinement_steps": 0,
}
WARM_OPTIONS: Options = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-6,
    "warm_start_bound_push": 1e-6,
    "warm_start_slack_bound_push": 1e-6,
    "warm_start_mult_bound_push": 1e-6,
}
_UNROLL_AFTER = 10  # runs, by when unrolling the functions is likely to pay for itself
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found")


@dataclass(frozen=True, eq=False)
class Solution:
    """A local optimum. Its variables' values have been loaded into the model.

    `start_objectives` has the objective reached from each start, with None where that start failed.
    """

    objective: float
    backend: str
    iterations: int
    start_objectives: tuple[float | None, ...]
    _program: Program = field(repr=False)
    _numbers: Numbers = field(repr=False)
    _outcome: Outcome = field(repr=False)

    def dual(self, constraint: Any) -> float:
        """The change in the optimal objective for each unit by which the constraint's binding bound rises.

        The sign means the same when minimising and maximising. Where both sides hold variables, Pyomo stores
        `a == b` as `a - b == 0`, and both `a <= b` and `b >= a` as `a - b <= 0`.
        """
        return float(-self._program.sign * self._outcome.row_multipliers[self._program.row_of[id(constraint)]])

    def reduced_cost(self, variable: Any) -> float:
        """The change in the optimal objective for each unit by which a fixed value or binding bound rises."""
        return float(self._reduced_costs[self._program.column_of[id(variable)]])

    def linearise(self) -> tuple[list[Any], sparse.csc_array]:
        """The free variables, and over them the Jacobian of the equality constraints."""
        numbers = self._numbers
        equalities = numbers.row_lower == numbers.row_upper
        free = np.flatnonzero(numbers.lower < numbers.upper)
        return [self._program.variables[column] for column in free], self._jacobian[equalities][:, free]

    @cached_property
    def _jacobian(self) -> sparse.csc_array:
        return self._program.jacobian(self._outcome.x, self._numbers.data)

    @cached_property
    def _reduced_costs(self) -> Floats:
        gradient = self._program.functions.gradient(self._outcome.x, self._numbers.data).full().ravel()
        return self._program.sign * (gradient + self._jacobian.T @ self._outcome.row_multipliers)


class CompiledModel:
    """A model compiled for repeated solving.

    Each solve reads the model's mutable parameters, fixed values and bounds afresh. A change to its constraints or
    objective is noticed and compiled. `options` are IPOPT's.
    """

    def __init__(self, model: Any, backend: str | None = None, options: Options | None = None) -> None:
        self.model = model
        self._backend_class = backend_class(backend)
        self._options = dict(options or {})
        self._compile()

    def solve(self, *, warm: bool = False) -> Solution:
        """Solve from the variables' present values; if `warm`, also from the last solution's multipliers."""
        numbers = self._read()
        if warm and self._last:
            try:
                return self._load(self._run(numbers, self._last))
            except NoSolutionError:
                pass  # stale multipliers prove nothing about the problem: the cold solve decides
        return self._load(self._run(numbers))

    def solve_from_starts(
        self, starts: int, *, seed: int = 0, initialise: Callable[[np.random.Generator], None] | None = None
    ) -> Solution:
        """The best of `starts` solves: the first from the present values, the others from random ones.

        `initialise` sets the variables for a random start; by default each is drawn uniformly within its bounds, or
        near its present value where it has none.
        """
        if starts < 1:
            raise ValueError(f"starts must be at least 1, not {starts}.")
        numbers, random = self._read(), np.random.default_rng(seed)
        solutions: list[Solution | None] = []
        errors = []
        for attempt in range(starts):
            start = self._random_start(numbers, random, initialise) if attempt else numbers.start
            try:
                solutions.append(self._run(replace(numbers, start=start)))
            except UnboundedError:
                raise
            except NoSolutionError as error:
                solutions.append(None)
                errors.append(error)
        if len(errors) == starts:
            raise next((error for error in errors if isinstance(error, InfeasibleError)), errors[0])
        best = min(filter(None, solutions), key=lambda solution: self._program.sign * solution.objective)
        objectives = tuple(solution.objective if solution else None for solution in solutions)
        return self._load(replace(best, start_objectives=objectives))

    def _compile(self) -> None:
        with PauseGC():  # the many small objects would set off needless collections
            self._program = Program(self.model)
        self._backend = self._backend_class(self._program.functions)
        self._last: Outcome | None = None
        self._runs = 0

    def _read(self) -> Numbers:
        if not self._program.describes(self.model):
            self._compile()
        return self._program.read()

    def _random_start(
        self, numbers: Numbers, random: np.random.Generator, initialise: Callable[[np.random.Generator], None] | None
    ) -> Floats:
        if initialise:
            before = [variable.value for variable in self._program.variables]
            initialise(random)
            start = self._program.read().start
            self._set_values(before)
            return start
        reach = np.maximum(1, np.abs(numbers.start))
        low = np.where(np.isfinite(numbers.lower), numbers.lower, numbers.start - reach)
        return random.uniform(low, np.where(np.isfinite(numbers.upper), numbers.upper, numbers.start + reach))

    def _run(self, numbers: Numbers, previous: Outcome | None = None) -> Solution:
        self._runs += 1
        if self._runs == _UNROLL_AFTER:
            self._backend = self._backend_class(self._program.functions.unrolled())
        options = {**DEFAULT_OPTIONS, **self._options, **(WARM_OPTIONS if previous else {})}
        outcome = self._backend.solve(numbers, options, previous)
        if outcome.status == "Infeasible_Problem_Detected":
            raise InfeasibleError(
                "IPOPT found no point that meets all the constraints. Relax one, or change the start."
            )
        if outcome.status == "Diverging_Iterates":
            raise UnboundedError("The objective improves without limit. A bound or a constraint is missing.")
        if outcome.status not in _SOLVED or not np.isfinite(outcome.objective):
            raise NotConvergedError(
                f"IPOPT stopped without an answer after {outcome.iterations} iterations "
                f"({outcome.status.replace('_', ' ').lower()}). Try other starting values or better scaled units."
            )
        objective = self._program.sign * outcome.objective
        return Solution(
            objective, self._backend.name, outcome.iterations, (objective,), self._program, numbers, outcome
        )

    def _load(self, solution: Solution) -> Solution:
        self._last = solution._outcome
        self._set_values(self._last.x.tolist())
        duals = self.model.component("dual")
        if isinstance(duals, Suffix) and duals.import_enabled():
            duals.clear()
            duals.update((constraint, solution.dual(constraint)) for constraint in self._program.constraints)
        return solution

    def _set_values(self, values: list[Any]) -> None:
        for variable, number in zip(self._program.variables, values, strict=True):
            variable.set_value(number, skip_validation=True)


def solve(model: Any, backend: str | None = None, options: Options | None = None) -> Solution:
    """Solve a model once, from its variables' present values."""
    return CompiledModel(model, backend, options).solve()

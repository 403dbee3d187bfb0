"""Solving a Pyomo model, once or many times."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Suffix
from scipy import sparse

from .backends import Options, Outcome, backend_class
from .derivatives import Structure, functions_for
from .errors import InfeasibleError, NoSolutionError, NotConvergedError, UnboundedError
from .folding import Floats
from .newton import Expansion, Newtons
from .program import Problem, Program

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
_UNROLL_AFTER = 100  # runs: unrolling the functions costs about what it saves in that many
_SOLVED = ("Solve_Succeeded", "Solved_To_Acceptable_Level")
_NUDGE = 1e-2  # the most by which a variable moves off a point where IPOPT is stuck; relative to a value above 1
_log = logging.getLogger("optfish.solvers")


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
    _problem: Problem = field(repr=False)
    _newton: Newtons = field(repr=False)
    _outcome: Outcome = field(repr=False)
    _multipliers: Floats = field(repr=False)  # of every constraint of the model
    _starts: tuple[Outcome, ...] = field(repr=False)

    @property
    def _x(self) -> Floats:
        return self._outcome.x

    @property
    def variables(self) -> list[Any]:
        """Those that the model's objective and constraints use."""
        return self._program.variables

    def optima(self, gap: float = 1e-3) -> list["Solution"]:
        """This one, then each other optimum that a start reached. Those within `gap` in objective count as one."""
        distinct: list[Outcome] = []
        for outcome in sorted(self._starts, key=lambda outcome: outcome.objective):
            if not distinct or outcome.objective - distinct[-1].objective > gap:
                distinct.append(outcome)
        found = (self.backend, self._program, self._problem, self._newton)
        return [_solution(*found, [outcome]) for outcome in distinct]

    def load(self) -> None:
        """Put this solution's values in the model again."""
        _set_values(self._program, self._x[: len(self._program.variables)].tolist())

    def dual(self, constraint: Any) -> float:
        """The change in the optimal objective for each unit by which the constraint's binding bound rises.

        The sign means the same when minimising and maximising. Where both sides hold variables, Pyomo stores
        `a == b` as `a - b == 0`, and both `a <= b` and `b >= a` as `a - b <= 0`.
        """
        return float(-self._program.sign * self._multipliers[self._program.row_of[id(constraint)]])

    def reduced_cost(self, variable: Any) -> float:
        """The change in the optimal objective for each unit by which a fixed value or binding bound rises."""
        column = self._program.column_of[id(variable)]
        return float(self._program.sign * self._program.slope(self._problem, self._x, self._multipliers, column))

    def linearise(self) -> tuple[list[Any], sparse.csc_array]:
        """The free variables, and over them the Jacobian of the equality constraints that are not constant."""
        expansion = self.expand()
        return expansion.free_variables, sparse.csc_array(expansion.jacobian)

    def expand(self) -> Expansion:
        return self._newton(self._problem).expansion(self._problem, self._outcome)


class CompiledModel:
    """A model compiled for repeated solving.

    Each solve reads the model's mutable parameters, fixed values and bounds afresh. A change to its constraints or
    objective is noticed and compiled. `options` are IPOPT's.
    """

    def __init__(self, model: Any, backend: str | None = None, options: Options | None = None) -> None:
        self.model = model
        self._backend_class = backend_class(backend)
        self._options = dict(options or {})
        self._last: Outcome | None = None
        self._compile()

    def solve(self, *, warm: bool | Solution = False) -> Solution:
        """Solve from the variables' present values; if `warm`, also from the last or that solution's multipliers."""
        return self._solve(self._read(), warm)

    def _solve(self, problem: Problem, warm: bool | Solution) -> Solution:
        if isinstance(warm, Solution):
            self._last = warm._outcome if warm._problem.structure == problem.structure else None  # noqa: SLF001
        if warm and self._last:
            try:
                return self._load(problem, [self._search(problem, self._last)])
            except NoSolutionError:
                pass  # stale multipliers prove nothing about the problem: the cold solve decides
        return self._load(problem, [self._search(problem)])

    def follow(self, previous: Solution, start: Floats | None = None) -> Solution:
        """The optimum that `previous` has become, when nothing but mutable parameters has changed since the last solve.

        It is a quicker warm solve. `start` has a value for each of its `variables`; by default, their values in it.
        """
        before, outcome = previous._problem, previous._outcome  # noqa: SLF001
        problem = self._prepared(self._program.read(outcome.x[: len(before.free)] if start is None else start))
        options = {**DEFAULT_OPTIONS, **self._options}
        if before.structure == problem.structure and (
            found := self._newton(problem).minimum(problem, outcome, options)
        ):
            _log.debug(
                "Newton's method: %d steps, objective %.10g", found.iterations, self._program.sign * found.objective
            )
            return self._load(problem, [found])
        return self._solve(problem, previous)

    def solve_from_starts(
        self, starts: int, *, seed: int = 0, initialise: Callable[[np.random.Generator], None] | None = None
    ) -> Solution:
        """The best of `starts` solves: the first from the present values, the others from random ones.

        `initialise` sets the variables for a random start; by default each is drawn uniformly within its bounds, or
        near its present value where it has none.
        """
        if starts < 1:
            raise ValueError(f"starts must be at least 1, not {starts}.")
        problem, random = self._read(), np.random.default_rng(seed)
        outcomes: list[Outcome | None] = []
        errors = []
        for attempt in range(starts):
            start = self._random_start(problem, random, initialise) if attempt else problem.start
            try:
                outcomes.append(self._search(replace(problem, start=start)))
            except UnboundedError:
                raise
            except NoSolutionError as error:
                outcomes.append(None)
                errors.append(error)
        if len(errors) == starts:
            raise next((error for error in errors if isinstance(error, InfeasibleError)), errors[0])
        return self._load(problem, outcomes)

    def _compile(self) -> None:
        with PauseGC():  # the many small objects would set off needless collections
            self._program = Program(self.model)
        self._structure: Structure | None = None

    def _read(self) -> Problem:
        if not self._program.describes(self.model):
            self._compile()
        return self._prepared(self._program.read())

    def _prepared(self, problem: Problem) -> Problem:
        if problem.structure != self._structure:
            _log.debug("%s: %d free variables, %d rows", self.model.name, problem.free.sum(), len(problem.row_lower))
            self._functions = functions_for(problem.structure)
            self._backend = self._backend_class(self._functions)
            self._newton, self._last = Newtons(self._program, self._functions), None
            self._structure, self._runs = problem.structure, 0
        return problem

    def _random_start(
        self, problem: Problem, random: np.random.Generator, initialise: Callable[[np.random.Generator], None] | None
    ) -> Floats:
        start, variables = problem.start.copy(), self._program.variables
        if initialise:
            before = [variable.value for variable in variables]
            initialise(random)
            drawn = np.nan_to_num(np.array([variable.value for variable in variables], dtype=float))
            _set_values(self._program, before)
        else:
            reach = np.maximum(1, np.abs(start))
            low = np.where(np.isfinite(problem.lower), problem.lower, start - reach)
            drawn = random.uniform(low, np.where(np.isfinite(problem.upper), problem.upper, start + reach))
        start[: len(drawn)] = drawn
        return np.clip(start, problem.lower, problem.upper)

    def _search(self, problem: Problem, previous: Outcome | None = None) -> Outcome:
        """A solve from one start. Symmetric starts, such as all zeros, often lie on a kink, a saddle or a maximum."""
        outcome = self._run(problem, previous)
        if outcome.status == "Invalid_Number_Detected" and not outcome.iterations:
            _log.info("No derivatives at the start: trying a point beside it")
            outcome = self._run(_nudged(problem, problem.start))
        if outcome.status in _SOLVED and (outcome.regularised or not outcome.iterations):
            _log.info("This may be a saddle or a maximum: trying a point beside it")
            other = self._run(_nudged(problem, outcome.x))
            gain = (outcome.objective - other.objective) / max(1, abs(outcome.objective))
            if other.status in (*_SOLVED, "Diverging_Iterates") and gain > 1e-6:
                outcome = other
        return _accepted(outcome)

    def _run(self, problem: Problem, previous: Outcome | None = None) -> Outcome:
        self._runs += 1
        if self._runs == _UNROLL_AFTER:
            self._backend = self._backend_class(self._functions.unrolled())
        options = {**DEFAULT_OPTIONS, **self._options, **(WARM_OPTIONS if previous else {})}
        outcome = self._backend.solve(problem, options, previous)
        _log.debug(
            "%s, from a %s start: %s after %d iterations, objective %.10g",
            *(self._backend.name, "warm" if previous else "cold"),
            *(outcome.status, outcome.iterations, self._program.sign * outcome.objective),
        )
        return outcome

    def _load(self, problem: Problem, outcomes: list[Outcome | None]) -> Solution:
        """The best of the outcomes, with its values put in the model."""
        program, sign = self._program, self._program.sign
        solution = _solution(self._backend.name, program, problem, self._newton, outcomes)
        solution.load()
        best, multipliers = solution._outcome, solution._multipliers  # noqa: SLF001
        self._last = best
        at_bounds = np.where(problem.lower < problem.upper, -best.bound_multipliers, 0)
        for name, owners, values in (
            ("dual", program.constraints, -multipliers),
            ("ipopt_zL_out", program.variables, np.maximum(at_bounds, 0)),
            ("ipopt_zU_out", program.variables, np.minimum(at_bounds, 0)),
        ):
            if isinstance(suffix := self.model.component(name), Suffix) and suffix.import_enabled():
                suffix.clear()
                suffix.update(zip(owners, (sign * values).tolist(), strict=False))
        return solution


def _solution(
    backend: str, program: Program, problem: Problem, newton: Newtons, outcomes: list[Outcome | None]
) -> Solution:
    reached = tuple(filter(None, outcomes))
    best = min(reached, key=lambda outcome: outcome.objective)
    multipliers = np.zeros(len(program.constraints))
    multipliers[problem.constraints] = best.row_multipliers
    objectives = tuple(program.sign * outcome.objective if outcome else None for outcome in outcomes)
    found = (program, problem, newton, best, multipliers, reached)
    return Solution(program.sign * best.objective, backend, best.iterations, objectives, *found)


def _set_values(program: Program, values: list[Any]) -> None:
    for variable, number in zip(program.variables, values, strict=True):
        variable.set_value(number, skip_validation=True)


def _accepted(outcome: Outcome) -> Outcome:
    if outcome.status == "Infeasible_Problem_Detected":
        raise InfeasibleError("IPOPT found no point that meets all the constraints. Relax one, or change the start.")
    if outcome.status == "Diverging_Iterates":
        raise UnboundedError("The objective improves without limit. A bound or a constraint is missing.")
    if outcome.status not in _SOLVED or not np.isfinite(outcome.objective):
        raise NotConvergedError(
            f"IPOPT stopped without an answer after {outcome.iterations} iterations "
            f"({outcome.status.replace('_', ' ').lower()}). Try other starting values or better scaled units."
        )
    return outcome


def _nudged(problem: Problem, x: Floats) -> Problem:
    step = _NUDGE * np.maximum(1, np.abs(x)) * np.random.default_rng(0).uniform(0.1, 1, len(x))
    return replace(
        problem, start=np.clip(x + np.where(x + step > problem.upper, -step, step), problem.lower, problem.upper)
    )


def solve(model: Any, backend: str | None = None, options: Options | None = None) -> Solution:
    """Solve a model once, from its variables' present values."""
    return CompiledModel(model, backend, options).solve()

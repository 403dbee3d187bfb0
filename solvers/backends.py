"""IPOPT behind one call, through cyipopt or through the copy in CasADi's wheel."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from .derivatives import Functions
from .errors import UnsupportedModelError
from .folding import Floats

Options = Mapping[str, float | str]

# cyipopt reports IPOPT's status as a number, CasADi by these names.
_STATUS_NAMES = {
    0: "Solve_Succeeded",
    1: "Solved_To_Acceptable_Level",
    2: "Infeasible_Problem_Detected",
    3: "Search_Direction_Becomes_Too_Small",
    4: "Diverging_Iterates",
    5: "User_Requested_Stop",
    6: "Feasible_Point_Found",
    -1: "Maximum_Iterations_Exceeded",
    -2: "Restoration_Failed",
    -3: "Error_In_Step_Computation",
    -4: "Maximum_CpuTime_Exceeded",
    -5: "Maximum_WallTime_Exceeded",
    -10: "Not_Enough_Degrees_Of_Freedom",
    -11: "Invalid_Problem_Definition",
    -12: "Invalid_Option",
    -13: "Invalid_Number_Detected",
}
# A derivative that is not finite makes MUMPS kill the interpreter, so under cyipopt IPOPT must check them. CasADi makes
# its own check, and there IPOPT's must be off: it reads the result of a failed evaluation, with the same end.
_CHECK = "check_derivatives_for_naninf"
# cyipopt takes an option's type from its value's, and IPOPT prints a complaint at the wrong one. These are integers.
_COUNTS = re.compile(
    r"(_iters?|_iter_max|_level|_steps|max_soc|_method|_resets|_trigger|_history|_skipping|_index|_variables|_percent"
    r"|_order|_scaling)$"
)

# IPOPT accepts any known value for these, and looks for the library behind it only when it starts to solve.
_NEED_LIBRARIES = ("linear_solver", "linear_system_scaling", "nlp_scaling_method", "dependency_detector")


@dataclass(frozen=True)
class Numbers:
    """Everything about a problem that may change between solves."""

    start: Floats
    data: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


@dataclass(frozen=True)
class Outcome:
    status: str
    iterations: int
    objective: float
    x: Floats
    row_multipliers: Floats
    bound_multipliers: Floats  # positive at an upper bound, negative at a lower
    regularised: bool = False  # the last step met curvature that no strict minimum has


class CasadiBackend:
    name = "casadi"

    def __init__(self, functions: Functions) -> None:
        self._functions = functions
        self._solvers: dict[tuple[Any, ...], ca.Function] = {}

    def solve(self, numbers: Numbers, options: Options, previous: Outcome | None) -> Outcome:
        key = tuple(options.items())
        if key not in self._solvers:
            self._solvers[key] = self._build(options)
        solver = self._solvers[key]
        given = [numbers.start, numbers.data, numbers.lower, numbers.upper, numbers.row_lower, numbers.row_upper]
        if previous:
            given += [previous.bound_multipliers, previous.row_multipliers]
        # Buffers spare the conversion of every array to a CasADi matrix and back.
        buffer, run = solver.buffer()
        results = [np.zeros(solver.nnz_out(position)) for position in range(5)]
        for position, array in enumerate(given):
            buffer.set_arg(position, memoryview(array))  # type: ignore[arg-type]
        for position, array in enumerate(results):
            buffer.set_res(position, memoryview(array))  # type: ignore[arg-type]
        run()
        stats = buffer.stats()
        x, objective, _, bound_multipliers, row_multipliers = results
        regularised = any(stats.get("iterations", {}).get("regularization_size", [])[-1:])
        status, iterations = stats["return_status"], stats["iter_count"]
        outcome = Outcome(status, iterations, float(objective[0]), x, row_multipliers, bound_multipliers, regularised)
        return _reviewed(outcome, self._functions, numbers, options)

    def _build(self, options: Options) -> ca.Function:
        functions = self._functions
        x, p = functions.objective.mx_in()
        objective, constraints = functions.objective(x, p), functions.constraints(x, p)
        # CasADi wants each derivative beside its value, but IPOPT never reads that value, so it is left at zero.
        settings = {
            "grad_f": ca.Function("grad_f", [x, p], [ca.MX(0), functions.gradient(x, p)]),
            "jac_g": ca.Function("jac_g", [x, p], [ca.MX.zeros(constraints.shape), functions.jacobian(x, p)]),
            "hess_lag": functions.hessian,
            "no_nlp_grad": True,
            "calc_lam_p": False,
            "print_time": False,
            "show_eval_warnings": False,
            "inputs_check": False,
            "ipopt": {name: _typed(name, value) for name, value in options.items()} | {_CHECK: "no"},
        }
        try:
            return ca.nlpsol("ipopt", "ipopt", {"x": x, "p": p, "f": objective, "g": constraints}, settings)
        except RuntimeError as error:
            raise UnsupportedModelError(f"IPOPT refused its options: {str(error).splitlines()[-1]}") from None


class CyipoptBackend:
    name = "cyipopt"

    def __init__(self, functions: Functions) -> None:
        self._functions, self._callbacks = functions, _Callbacks(functions)
        self._problem: tuple[tuple[Any, ...], Any] | None = None

    def solve(self, numbers: Numbers, options: Options, previous: Outcome | None) -> Outcome:
        self._callbacks.data[:] = numbers.data
        self._callbacks.progress = (0, False)
        warm = {}
        if previous:
            bounds = previous.bound_multipliers
            warm = {"lagrange": previous.row_multipliers, "zl": np.maximum(-bounds, 0), "zu": np.maximum(bounds, 0)}
        x, info = self._problem_for(numbers, options).solve(numbers.start, **warm)
        status = _STATUS_NAMES.get(info["status"], f"status {info['status']}")
        bound_multipliers = info["mult_x_U"] - info["mult_x_L"]
        iterations, regularised = self._callbacks.progress
        outcome = Outcome(status, iterations, info["obj_val"], x, info["mult_g"], bound_multipliers, regularised)
        return _reviewed(outcome, self._functions, numbers, options)

    def _problem_for(self, numbers: Numbers, options: Options) -> Any:
        """cyipopt fixes a problem's bounds when it is made, so one is kept only for as long as they stand."""
        import cyipopt

        bounds = (numbers.lower, numbers.upper, numbers.row_lower, numbers.row_upper)
        key = (*(bound.tobytes() for bound in bounds), *options.items())
        if self._problem is None or self._problem[0] != key:
            problem = cyipopt.Problem(len(numbers.start), len(numbers.row_lower), self._callbacks, *bounds)
            for name, value in {**options, _CHECK: "yes"}.items():
                try:
                    problem.add_option(name, _typed(name, value))
                except TypeError:
                    try:
                        problem.add_option(name, value)  # a third-party linear solver's integer, perhaps
                    except TypeError:
                        raise UnsupportedModelError(f"IPOPT refused its option {name} = {value!r}.") from None
            self._problem = (key, problem)
        return self._problem[1]


def _reviewed(outcome: Outcome, functions: Functions, numbers: Numbers, options: Options) -> Outcome:
    """Two of IPOPT's statuses do not mean what they seem to."""
    if outcome.status == "Invalid_Option":
        named = ", ".join(f"{name} = {options[name]!r}" for name in _NEED_LIBRARIES if name in options)
        raise UnsupportedModelError(
            f"IPOPT cannot run with {named}: a library that this needs may not be installed. Its default is MUMPS."
            if named
            else "IPOPT cannot run with this combination of options. `print_level` = 5 shows why."
        )
    if outcome.status == "Diverging_Iterates" and not _is_unbounded(outcome, functions, numbers):
        return replace(outcome, status="Values_Too_Large")
    return outcome


def _is_unbounded(outcome: Outcome, functions: Functions, numbers: Numbers) -> bool:
    """IPOPT says only that a value passed 1e20. The point must be feasible too, and the objective fall on beyond it."""
    x, size = outcome.x, np.abs(outcome.x)
    with np.errstate(all="ignore"):
        rows = dense_value(functions.constraints, x, numbers.data)
        slack = 1e-6 * (1 + abs(sparse_value(functions.jacobian, x, numbers.data)) @ size)
        feasible = np.all((rows >= numbers.row_lower - slack) & (rows <= numbers.row_upper + slack))
        beyond = np.clip(np.where(size > np.sqrt(size.max()) / 100, 1e10 * x, x), numbers.lower, numbers.upper)
        here, there = (dense_value(functions.objective, point, numbers.data)[0] for point in (x, beyond))
    return bool(feasible and there < -2 * abs(here))


def _typed(name: str, value: float | str) -> float | str:
    if isinstance(value, str):
        return value
    if _COUNTS.search(name) and value % 1:
        raise UnsupportedModelError(f"IPOPT's option {name} takes a whole number, not {value}.")
    return int(value) if _COUNTS.search(name) else float(value)


class _Callbacks:
    """The methods that cyipopt calls, each running a CasADi function on buffers that are allocated once."""

    def __init__(self, functions: Functions) -> None:
        self.progress = (0, False)  # the last iteration, and whether it was regularised
        inputs = [np.zeros(functions.hessian.nnz_in(position)) for position in range(4)]
        self.data = inputs[1]
        self.gradient = buffered(functions.gradient, inputs)
        self.constraints = buffered(functions.constraints, inputs)
        self.jacobian = buffered(functions.jacobian, inputs)
        self._objective = buffered(functions.objective, inputs)
        self._hessian = buffered(functions.hessian, inputs)
        self._factor, self._multipliers = inputs[2:]
        self._jacobian_pattern = np.array(functions.jacobian.sparsity_out(0).get_triplet(), dtype=int)
        self._hessian_pattern = np.array(functions.hessian.sparsity_out(0).get_triplet(), dtype=int)

    def objective(self, x: Floats) -> float:
        return self._objective(x)[0]

    def hessian(self, x: Floats, multipliers: Floats, factor: float) -> Floats:
        self._factor[0], self._multipliers[:] = factor, multipliers
        return self._hessian(x)

    def jacobianstructure(self) -> tuple[Any, Any]:
        return self._jacobian_pattern[0], self._jacobian_pattern[1]

    def hessianstructure(self) -> tuple[Any, Any]:
        return self._hessian_pattern[1], self._hessian_pattern[0]  # cyipopt wants the lower triangle

    def intermediate(self, _mode: int, iteration: int, *measures: float) -> None:
        self.progress = (iteration, measures[5] > 0)


def buffered(function: ca.Function, inputs: list[Floats]) -> Callable[[Floats], Floats]:
    buffer, run = function.buffer()
    result = np.zeros(function.nnz_out(0))
    for position in range(function.n_in()):
        buffer.set_arg(position, memoryview(inputs[position]))  # type: ignore[arg-type]
    buffer.set_res(0, memoryview(result))  # type: ignore[arg-type]

    def evaluate(x: Floats, _keep_alive: Any = buffer) -> Floats:
        inputs[0][:] = x
        run()
        return result

    return evaluate


def dense_value(function: ca.Function, x: Floats, *others: Floats) -> Floats:
    return buffered(function, [x.copy(), *others])(x)


def sparse_value(function: ca.Function, x: Floats, *others: Floats) -> sparse.csc_array:
    pattern = function.sparsity_out(0)
    places = np.array(pattern.row(), dtype=np.int32), np.array(pattern.colind(), dtype=np.int32)
    return sparse.csc_array((dense_value(function, x, *others), *places), shape=pattern.shape)


def backend_class(name: str | None) -> type[CasadiBackend | CyipoptBackend]:
    """The named back end; by default cyipopt, or CasADi where cyipopt cannot be imported."""
    if name not in (None, "cyipopt", "casadi"):
        raise UnsupportedModelError(f"There is no back end {name!r}. Choose cyipopt or casadi.")
    if name != "casadi" and _has_cyipopt():
        return CyipoptBackend
    if name == "cyipopt":
        raise UnsupportedModelError("cyipopt is not installed. Install it, or use the casadi back end.")
    return CasadiBackend


@cache
def _has_cyipopt() -> bool:
    try:
        import cyipopt  # noqa: F401
    except ImportError:
        return False
    return True

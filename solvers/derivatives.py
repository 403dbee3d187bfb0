"""CasADi functions for a model's values and exact sparse derivatives, assembled from its term shapes."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray
from pyomo.common.numeric_types import native_numeric_types
from scipy import sparse

from .terms import Group, Step, Terms

Integers = NDArray[np.int64]

_SHARE_REPEATS = {"cse": True}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "sum": lambda *addends: reduce(operator.add, addends, 0),
    "product": operator.mul,
    "division": operator.truediv,
    "power": operator.pow,
    "negation": operator.neg,
}


@dataclass(frozen=True)
class Functions:
    """A minimisation in the form that IPOPT takes. Each is a function of variables x and data p."""

    objective: ca.Function
    constraints: ca.Function
    gradient: ca.Function
    jacobian: ca.Function
    hessian: ca.Function  # upper triangle of the Lagrangian's, given the objective's factor and the multipliers

    def unrolled(self) -> "Functions":
        """The same as flat lists of scalar operations: slow to build, and several times faster to evaluate."""
        return Functions(*(function.expand(function.name(), _SHARE_REPEATS) for function in vars(self).values()))


@dataclass(frozen=True)
class _Shape:
    value: ca.Function
    gradient: ca.Function
    hessian: ca.Function
    hessian_slots: tuple[Integers, Integers]
    is_variable: bool  # the commonest term, which needs no function


def build_functions(terms: Terms, sign: float) -> tuple[Functions, list[Any]]:
    """The functions for minimising `sign` times row 0 subject to the other rows, and the data that make up p."""
    variable_count, constraint_count = len(terms.variables), terms.row_count - 1
    rows, positions, values = zip(*terms.weights, strict=True)
    weights = sparse.csr_array((values, (rows, positions)), shape=(terms.row_count, terms.term_count))
    weights.data[: weights.indptr[1]] *= sign

    data: list[Any] = []
    layouts = [(*_lay_out(steps, group, data), group) for steps, group in terms.groups.items()]
    x, p = ca.MX.sym("x", variable_count), ca.MX.sym("p", len(data))

    def inputs(columns: Integers, slots: Integers) -> list[ca.MX]:
        return [_gather(x, columns), _gather(p, slots)]

    # The objective and the constraints are evaluated apart, so each computes only the terms that it uses.
    def value_and_slope(part: sparse.csr_array) -> tuple[ca.MX, ca.MX]:
        used = np.bincount(part.indices, minlength=terms.term_count) > 0
        term_values, slopes, value_terms, slope_terms, slope_columns = [], [], [], [], []
        for shape, columns, slots, group in layouts:
            kept = used[group.positions]
            if not kept.any():
                continue
            members, arguments = np.array(group.positions)[kept], inputs(columns[kept], slots[kept])
            term_values.append(arguments[0].T if shape.is_variable else _apply(shape.value, arguments))
            value_terms.append(members)
            slopes.append(ca.MX.ones(len(members)) if shape.is_variable else _apply(shape.gradient, arguments))
            slope_terms.append(np.repeat(members, columns.shape[1]))
            slope_columns.append(columns[kept].ravel())
        value = ca.densify(ca.mtimes(_matrix(part[:, _join(value_terms)]), ca.vertcat(ca.MX(0, 1), *term_values)))
        entries = part[:, _join(slope_terms)].tocoo()
        place = (entries.row, _join(slope_columns)[entries.col])
        return value, _scatter(slopes, entries.col, entries.data, place, (part.shape[0], variable_count))

    objective, gradient = value_and_slope(weights[[0]])
    constraints, jacobian = value_and_slope(weights[1:])

    factor, multipliers = ca.MX.sym("factor"), ca.MX.sym("multipliers", constraint_count)
    term_weights = ca.densify(ca.mtimes(_matrix(weights.T), ca.vertcat(factor, multipliers)))
    curvatures, firsts, seconds = [], [], []
    for shape, columns, slots, group in layouts:
        if shape.hessian.nnz_out(0):
            own_weights = _gather(term_weights, np.array(group.positions)[:, None])
            curvatures.append(_apply(shape.hessian, [*inputs(columns, slots), own_weights]))
            firsts.append(columns[:, shape.hessian_slots[0]].ravel())
            seconds.append(columns[:, shape.hessian_slots[1]].ravel())
    first, second = _join(firsts), _join(seconds)
    upper = (np.minimum(first, second), np.maximum(first, second))
    hessian = _scatter(curvatures, np.arange(len(first)), np.ones(len(first)), upper, (variable_count,) * 2)

    functions = Functions(
        ca.Function("objective", [x, p], [objective]),
        ca.Function("constraints", [x, p], [constraints]),
        ca.Function("gradient", [x, p], [ca.densify(gradient.T)]),
        ca.Function("jacobian", [x, p], [jacobian]),
        ca.Function("hessian", [x, p, factor, multipliers], [hessian]),
    )
    return functions, data


def _lay_out(steps: tuple[Step, ...], group: Group, data: list[Any]) -> tuple[_Shape, Integers, Integers]:
    """A group's shape, and by term the columns of x and slots of p that it reads. Extends `data` with those slots."""
    literals: list[float | None] = []
    slots = []
    for values in zip(*group.data, strict=True):
        first = values[0]
        if all(type(value) in native_numeric_types and value == first for value in values):
            literals.append(float(first))
            continue
        literals.append(None)
        shared = all(value is first for value in values)
        slots.append(len(data) + (0 if shared else 1) * np.arange(len(values)))
        data.extend([first] if shared else values)
    count = len(group.positions)
    columns = np.array(group.columns, dtype=np.int64).reshape(count, -1)
    slot_table = np.array(slots, dtype=np.int64).reshape(len(slots), count).T
    return _differentiate(steps, columns.shape[1], tuple(literals)), columns, slot_table


@lru_cache(maxsize=512)
def _differentiate(steps: tuple[Step, ...], variable_count: int, literals: tuple[float | None, ...]) -> _Shape:
    variables, data = ca.SX.sym("v", variable_count), ca.SX.sym("d", literals.count(None))
    symbols = iter(data.elements())
    leaves = {
        "variable": variables.elements(),
        "data": [next(symbols) if literal is None else ca.SX(literal) for literal in literals],
    }
    results: list[Any] = []
    for operation, arguments in steps:
        if operation in leaves:
            results.append(leaves[operation][arguments[0]])
        else:
            function = _OPERATIONS.get(operation) or getattr(ca, operation)
            results.append(function(*(results[argument] for argument in arguments)))
    value, weight = ca.SX(results[-1]), ca.SX.sym("w")
    hessian, gradient = ca.hessian(value, variables) if variable_count else (ca.SX(0, 0), ca.SX(0, 1))
    upper = ca.triu(hessian)
    first, second = (np.array(slots, dtype=np.int64) for slots in upper.sparsity().get_triplet())
    return _Shape(
        ca.Function("value", [variables, data], [ca.densify(value)], _SHARE_REPEATS),
        ca.Function("slope", [variables, data], [ca.densify(gradient)], _SHARE_REPEATS),
        ca.Function(
            "curvature",
            [variables, data, weight],
            [weight * ca.vertcat(ca.SX(0, 1), *upper.nonzeros())],
            _SHARE_REPEATS,
        ),
        (first, second),
        is_variable=steps == (("variable", (0,)),),
    )


def _gather(vector: ca.MX, places: Integers) -> ca.MX:
    """The entries of `vector` at `places`, a column for each term."""
    if not places.size:
        return ca.MX(0, len(places))
    return ca.reshape(vector.nz[places.ravel().tolist()], places.shape[1], len(places))


def _apply(function: ca.Function, arguments: Sequence[ca.MX]) -> ca.MX:
    return ca.vec(function.map(arguments[0].shape[1])(*arguments))


def _scatter(
    parts: Sequence[ca.MX], sources: Any, factors: Any, place: tuple[Any, Any], shape: tuple[int, int]
) -> ca.MX:
    """A sparse matrix that sums factors[i] times the sources[i]-th entry of `parts` into row and column place[i]."""
    if not len(sources):
        return ca.MX(*shape)
    keys, target = np.unique(place[1].astype(np.int64) * shape[0] + place[0], return_inverse=True)
    starts = np.searchsorted(keys, np.arange(shape[1] + 1) * shape[0])
    pattern = ca.Sparsity(*shape, starts.tolist(), (keys % shape[0]).tolist())
    stacked = ca.vertcat(*parts)
    summing = sparse.coo_array((factors, (target, sources)), shape=(len(keys), stacked.shape[0]))
    return ca.sparsity_cast(ca.densify(ca.mtimes(_matrix(summing), stacked)), pattern)


def _matrix(matrix: Any) -> ca.DM:
    compressed = sparse.csc_array(matrix)
    compressed.sum_duplicates()
    pattern = ca.Sparsity(*compressed.shape, compressed.indptr.tolist(), compressed.indices.tolist())
    return ca.DM(pattern, compressed.data.tolist()) if compressed.nnz else ca.DM(pattern)


def _join(parts: Sequence[Integers]) -> Integers:
    return np.concatenate([np.empty(0, dtype=np.int64), *parts])

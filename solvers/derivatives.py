"""CasADi functions for a model's values and exact sparse derivatives, assembled from its term shapes.

No number of the model enters them, so models that differ only in their numbers share the same functions, and models of
other sizes share their shapes' derivatives.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from .folding import Floats, Integers, Table
from .operations import ON_SYMBOLS, VARIABLE, Steps

_SHARE_REPEATS = {"cse": True}
_KEPT_STRUCTURES, _MOST_KEPT_WEIGHTS = 64, 5000  # together they bound the memory held


class Structure(NamedTuple):
    """A problem without its numbers. Row 0 is the objective, and terms are numbered through the shapes in turn.

    The numbers, p, are each row's constant, then the weights, then each term's data.
    """

    variable_count: int
    row_count: int
    shapes: tuple[tuple[Steps, int, bytes], ...]  # each with its number of terms, and their columns
    rows: bytes  # of each weight, in rising order
    terms: bytes  # of each weight


@dataclass(frozen=True)
class Functions:
    """A minimisation in the form that IPOPT takes. Each is a function of variables x and numbers p."""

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
    hessian_slots: Integers  # the two variables of each entry


def functions_for(structure: Structure) -> Functions:
    small = len(_integers(structure.rows)) + sum(len(steps) for steps, *_ in structure.shapes) <= _MOST_KEPT_WEIGHTS
    return _build_or_recall(structure) if small else _build(structure)


def slopes(table: Table, x: Floats) -> Floats:
    """Each term's derivative by each of its variables."""
    return _differentiate(table.steps).gradient.map(len(table.data))(x[table.columns].T, table.data.T).full().T


def _build(structure: Structure) -> Functions:
    variable_count, row_count = structure.variable_count, structure.row_count
    rows, terms = _integers(structure.rows), _integers(structure.terms)
    weight_slots = row_count + np.arange(len(rows))
    slot_count = row_count + len(rows)
    x = ca.MX.sym("x", variable_count)
    p = ca.MX.sym("p", slot_count + sum(count * _leaves(steps, "data") for steps, count, _ in structure.shapes))
    layouts, term_count = [], 0
    for steps, count, packed in structure.shapes:
        columns = _integers(packed).reshape(count, -1)
        slots = slot_count + np.arange(count * _leaves(steps, "data")).reshape(count, -1)
        layouts.append((steps, term_count + np.arange(count), columns, [_gather(x, columns), _gather(p, slots)]))
        term_count, slot_count = term_count + count, slot_count + slots.size

    # The objective and the constraints are evaluated apart, so each computes only the terms that it uses.
    def value_and_slope(first: int, stop: int) -> tuple[ca.MX, ca.MX]:
        own = slice(*np.searchsorted(rows, [first, stop]))
        used = np.bincount(terms[own], minlength=term_count) > 0
        values, gradients, slope_columns, widths = [], [], [], np.zeros(term_count, dtype=np.int64)
        for steps, members, columns, inputs in layouts:
            if (kept := used[members]).any():
                shape, places = _differentiate(steps), np.flatnonzero(kept).tolist()
                arguments = inputs if kept.all() else [each[:, places] for each in inputs]
                plain = steps == VARIABLE  # the commonest term, which needs no function
                values.append(arguments[0].T if plain else _apply(shape.value, arguments))
                gradients.append(ca.MX.ones(len(places)) if plain else _apply(shape.gradient, arguments))
                slope_columns.append(columns[kept].ravel())
                widths[members[kept]] = columns.shape[1]
        targets, weights, count = rows[own] - first, weight_slots[own], stop - first
        value = _sums(values, (np.cumsum(used) - 1)[terms[own]], targets, count, p, weights)
        # Each weight multiplies the slope of its term by every one of that term's variables.
        spans, ends = widths[terms[own]], np.cumsum(widths)[terms[own]]
        sources = np.repeat(ends - np.cumsum(spans), spans) + np.arange(spans.sum())
        pattern, targets = _pattern(np.repeat(targets, spans), _join(slope_columns)[sources], count, variable_count)
        slope = _sums(gradients, sources, targets, pattern.nnz(), p, np.repeat(weights, spans))
        return value + p[first:stop, 0], _shaped(slope, pattern)

    objective, gradient = value_and_slope(0, 1)
    constraints, jacobian = value_and_slope(1, row_count)

    factor, multipliers = ca.MX.sym("factor"), ca.MX.sym("multipliers", row_count - 1)
    term_weights = _sums([factor, multipliers], rows, terms, term_count, p, weight_slots)
    curvatures, pairs = [], [np.empty((0, 2), dtype=np.int64)]
    for steps, members, columns, inputs in layouts:
        if len((shape := _differentiate(steps)).hessian_slots):
            arguments = [*inputs, term_weights[int(members[0]) : int(members[-1]) + 1].T]
            curvatures.append(_apply(shape.hessian, arguments))
            pairs.append(columns[:, shape.hessian_slots].reshape(-1, 2))
    lesser, greater = np.sort(np.concatenate(pairs)).T
    pattern, targets = _pattern(lesser, greater, variable_count, variable_count)
    sources = np.arange(len(targets))
    hessian = _shaped(_sums(curvatures, sources, targets, pattern.nnz(), ca.MX.ones(1), 0 * sources), pattern)

    return Functions(
        ca.Function("objective", [x, p], [objective]),
        ca.Function("constraints", [x, p], [constraints]),
        ca.Function("gradient", [x, p], [ca.densify(gradient.T)]),
        ca.Function("jacobian", [x, p], [jacobian]),
        ca.Function("hessian", [x, p, factor, multipliers], [hessian]),
    )


_build_or_recall = lru_cache(_KEPT_STRUCTURES)(_build)


@lru_cache(maxsize=512)
def _differentiate(steps: Steps) -> _Shape:
    variables, data = ca.SX.sym("v", _leaves(steps, "variable")), ca.SX.sym("d", _leaves(steps, "data"))
    leaves = {"variable": variables.elements(), "data": data.elements()}
    results: list[ca.SX] = []
    for operation, arguments in steps:
        if operation in leaves:
            results.append(leaves[operation][arguments[0]])
        else:
            results.append(ON_SYMBOLS[operation](*(results[argument] for argument in arguments)))
    value, weight = results[-1], ca.SX.sym("w")
    hessian, gradient = ca.hessian(value, variables)
    upper = ca.triu(hessian)
    curvature = weight * ca.vertcat(ca.SX(0, 1), *upper.nonzeros())
    return _Shape(
        ca.Function("value", [variables, data], [ca.densify(value)], _SHARE_REPEATS),
        ca.Function("slope", [variables, data], [ca.densify(gradient)], _SHARE_REPEATS),
        ca.Function("curvature", [variables, data, weight], [curvature], _SHARE_REPEATS),
        np.array(upper.sparsity().get_triplet(), dtype=np.int64).T,
    )


def _leaves(steps: Steps, kind: str) -> int:
    return sum(operation == kind for operation, _ in steps)


def _gather(vector: ca.MX, places: Integers) -> ca.MX:
    """The entries of `vector` at `places`, a column for each term."""
    if not places.size:
        return ca.MX(0, len(places))
    return ca.reshape(vector.nz[places.ravel().tolist()], places.shape[1], len(places))


def _apply(function: ca.Function, arguments: Sequence[ca.MX]) -> ca.MX:
    return ca.vec(function.map(arguments[0].size2()).call(arguments)[0])


def _sums(
    parts: Sequence[ca.MX], sources: Integers, targets: Integers, count: int, factors: ca.MX, slots: Integers
) -> ca.MX:
    """A vector whose targets[i]-th entry takes factors[slots[i]] times the sources[i]-th entry of `parts`."""
    if not len(sources):
        return ca.MX.zeros(count, 1)
    stacked = ca.vertcat(*parts)
    pattern, places = _pattern(targets, sources, count, stacked.shape[0])
    return ca.densify(ca.mtimes(_shaped(factors.nz[slots[np.argsort(places)].tolist()], pattern), stacked))


def _pattern(rows: Integers, columns: Integers, height: int, width: int) -> tuple[ca.Sparsity, Integers]:
    """The sparsity that has these entries, and the place of each among its nonzeros."""
    keys, places = np.unique(columns * height + rows, return_inverse=True)
    starts = np.searchsorted(keys, np.arange(width + 1) * height)
    return ca.Sparsity(height, width, starts.tolist(), (keys % max(height, 1)).tolist()), places


def _shaped(nonzeros: ca.MX, pattern: ca.Sparsity) -> ca.MX:
    return ca.sparsity_cast(nonzeros, pattern) if pattern.nnz() else ca.MX(pattern)


def _integers(packed: bytes) -> Integers:
    return np.frombuffer(packed, dtype=np.int64)


def _join(parts: Sequence[Integers]) -> Integers:
    return np.concatenate([np.empty(0, dtype=np.int64), *parts])

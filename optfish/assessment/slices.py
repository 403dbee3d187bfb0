"""The posterior as a sum of slices, one for each cell of a lattice over the stock's present status and its Fmsy.

Evenly spaced normal curves add up to a constant. So the density times each in turn adds up to the density. Each product
is nearly normal, since it is status and productivity that part one reading of the data from another. IPOPT finds its
peak, and Laplace's approximation its mass: the height of the peak, times the room that every parameter and error has
around it. A needle has height and no room.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching
from scipy.sparse.linalg import splu

from optfish.model.series import Floats
from optfish.solvers import CompiledModel, NoSolutionError, Solution
from optfish.solvers.compiled import Expansion

Cell = tuple[int, ...]
SPACINGS = {"status": 0.5, "f_msy": 1.0}  # between slices, in logarithms
_WIDTH = 0.5  # a curve's standard deviation over the spacing; their sum is then level to 1.5 %
_NEGLIGIBLE = 4.0  # in log mass below the heaviest slice
_FURTHEST = 8.0  # in logarithms: beyond any real stock's status or Fmsy
_SAME_PEAK = 1e-2  # in the objective
_RIDGE = 1e-10  # keeps the system solvable when constraints repeat one another


class Conversion:
    """From room among all the variables to room among the sources, from which the stock's equations give the rest.

    It is the determinant of those equations by the rest. A year depends only on those before it, so that is the product
    of small blocks' determinants. Taken whole, it would be lost to rounding on a long, unstable path.
    """

    def __init__(self, expansion: Expansion, own_rows: Collection[int], sources: Collection[int]) -> None:
        is_given = np.array([id(variable) not in sources for variable in expansion.variables])[expansion.free]
        places = expansion.jacobian.copy()
        places.data = np.arange(1.0, places.nnz + 1)
        places = sparse.csr_array(places[[id(row) in own_rows for row in expansion.equalities]][:, is_given])
        defined = maximum_bipartite_matching(places, perm_type="column")
        square = sparse.coo_array(places[defined >= 0][:, defined[defined >= 0]])
        block = connected_components(square, connection="strong")[1]
        inside = block[square.row] == block[square.col]
        self._places, self._at = square.data[inside].astype(int) - 1, (square.row[inside], square.col[inside])

    def log_factor(self, expansion: Expansion) -> float:
        return _log_determinant(splu(sparse.csc_array((expansion.jacobian.data[self._places], self._at))))


class Slice:
    """The normal approximation about a solution, within its linearised equalities."""

    def __init__(self, solution: Solution, expansion: Expansion, conversion: Conversion) -> None:
        self.solution, self.expansion = solution, expansion
        self._system = _factorised(expansion.hessian, expansion.jacobian)
        self.log_mass = conversion.log_factor(expansion) - expansion.objective - _log_determinant(self._system) / 2

    def deviations(self, shocks: Floats) -> Floats:
        """From the peak, for a row of standard normal deviates each, one to a free variable."""
        pushes = np.zeros((self._system.shape[0], len(shocks)))
        pushes[: shocks.shape[1]] = _root(self.expansion.hessian) @ shocks.T
        return self._system.solve(pushes)[: shocks.shape[1]].T

    def response(self, column: int) -> Floats:
        """Each variable's covariance with the one in this column."""
        free = self.expansion.free
        push, covariances = np.zeros(self._system.shape[0]), np.zeros(len(free))
        push[: free.sum()] = np.flatnonzero(free) == column
        covariances[free] = self._system.solve(push)[: free.sum()]
        return covariances


class _Step(NamedTuple):
    """To a neighbouring cell, with what the slice that it leaves foresees there."""

    origin: Slice
    cell: Cell
    start: Floats
    log_mass: float


class Slicer:
    """Spreads over the lattice from each peak, most promising cell first, until none promises mass."""

    def __init__(
        self, compiled: CompiledModel, springs: Any, own_rows: Collection[int], sources: Collection[int]
    ) -> None:
        """`own_rows` and `sources` are the ids of the stock's equations, and of the variables that have the density."""
        self._compiled, self._springs, self._measure = compiled, springs, (own_rows, sources)
        self._conversion: Conversion | None = None
        self._found: dict[Cell, list[Slice]] = {}
        self._failed: list[_Step] = []

    @property
    def slices(self) -> list[Slice]:
        return [each for cell in sorted(self._found) for each in self._found[cell]]

    @property
    def is_cut_short(self) -> bool:
        """Whether the solver failed on a slice that should have held much of the mass."""
        return any(step.log_mass > self._heaviest - _NEGLIGIBLE / 2 for step in self._failed)

    @property
    def _heaviest(self) -> float:
        return max(each.log_mass for each in self.slices)

    def spread_from(self, peak: Solution) -> None:
        peak.load()
        cell = tuple(round(self._springs.landmark[name].value / spacing) for name, spacing in SPACINGS.items())
        first = self._new_slice(cell, peak)
        edge, tried = list(self._steps(first, cell)) if first else [], {cell}
        while edge and (step := max(edge, key=lambda step: step.log_mass)).log_mass > self._heaviest - _NEGLIGIBLE:
            tried.add(step.cell)
            if found := self._take(step):
                edge += self._steps(found, step.cell)
            edge = [step for step in edge if step.cell not in tried]

    def _steps(self, origin: Slice, cell: Cell) -> Iterator[_Step]:
        expansion = origin.expansion
        for axis, (name, spacing) in enumerate(SPACINGS.items()):
            column = next(i for i, each in enumerate(expansion.variables) if each is self._springs.landmark[name])
            response, precision = origin.response(column), 2 * _stiffness(name)
            stretch = cell[axis] * spacing - expansion.values[column]
            for sign in (1, -1):
                if abs(cell[axis] + sign) * spacing < _FURTHEST:
                    force = precision * sign * spacing
                    loss = force * stretch + force * (sign * spacing - force * response[column]) / 2
                    beside = (*cell[:axis], cell[axis] + sign, *cell[axis + 1 :])
                    yield _Step(origin, beside, expansion.values + force * response, origin.log_mass - loss)

    def _take(self, step: _Step) -> Slice | None:
        expansion = step.origin.expansion
        for values in (step.start, expansion.values):  # the tangent may lead astray
            for variable, number in zip(expansion.variables, values.tolist(), strict=True):
                variable.set_value(number, skip_validation=True)
            with suppress(NoSolutionError):
                return self._new_slice(step.cell, step.origin.solution)
        self._failed.append(step)
        return None

    def _new_slice(self, cell: Cell, start: Solution) -> Slice | None:
        """None if it is one that we have."""
        for (name, spacing), level in zip(SPACINGS.items(), cell, strict=True):
            self._springs.stiffness[name], self._springs.anchor[name] = _stiffness(name), level * spacing
        solution = self._compiled.solve(warm=start)
        known = self._found.setdefault(cell, [])
        if any(abs(each.solution.objective - solution.objective) < _SAME_PEAK for each in known):
            return None
        expansion = solution.expand()
        self._conversion = self._conversion or Conversion(expansion, *self._measure)
        known.append(Slice(solution, expansion, self._conversion))
        return known[-1]


def _stiffness(name: str) -> float:
    return 0.5 / (_WIDTH * SPACINGS[name]) ** 2


def shares(slices: Sequence[Slice]) -> Floats:
    masses = np.array([each.log_mass for each in slices])
    weights = np.exp(masses - masses.max())
    return weights / weights.sum()


def _factorised(curvature: sparse.csc_array, jacobian: sparse.csc_array) -> Any:
    """The system whose solutions keep to the linearised equalities."""
    rows, columns = jacobian.shape
    top, side = (np.repeat(np.arange(columns), np.diff(matrix.indptr)) for matrix in (curvature, jacobian))
    diagonal = np.arange(columns + rows)
    entries = np.concatenate(
        [curvature.data, jacobian.data, jacobian.data, np.where(diagonal < columns, _RIDGE, -_RIDGE)]
    )
    first = np.concatenate([curvature.indices, columns + jacobian.indices, side, diagonal])
    second = np.concatenate([top, side, columns + jacobian.indices, diagonal])
    return splu(sparse.csc_array((entries, (first, second)), shape=(len(diagonal),) * 2))


def _log_determinant(system: Any) -> float:
    return float(np.log(np.abs(system.U.diagonal())).sum())


def _root(curvature: Any) -> Any:
    """The symmetric square root. Only a user's own terms couple one variable with another."""
    entries = sparse.coo_array(curvature)
    coupled = np.unique(entries.row[(entries.row != entries.col) & (entries.data != 0)])
    diagonal = np.sqrt(np.maximum(curvature.diagonal(), 0))
    if not len(coupled):
        return sparse.diags_array(diagonal)
    values, vectors = np.linalg.eigh(curvature[coupled][:, coupled].toarray())
    root = sparse.lil_array(sparse.diags_array(diagonal))
    root[np.ix_(coupled, coupled)] = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return sparse.csr_array(root)

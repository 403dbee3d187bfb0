"""The posterior as a sum of slices, one for each cell of a lattice over the stock's present status and its Fmsy.

Evenly spaced normal curves add up to a constant. So the density times each in turn adds up to the density. Each product
is nearly normal, since it is status and productivity that part one reading of the data from another. Its peak is
followed from its neighbour's, and Laplace's approximation gives its mass: the height of the peak, times the room that
every parameter and error has around it. A needle has height and no room.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from optfish.model.series import Floats
from optfish.solvers import CompiledModel, NoSolutionError, Solution
from optfish.solvers.linear import Pattern
from optfish.solvers.newton import Expansion

Cell = tuple[int, ...]
SPACINGS = {"status": 0.5, "f_msy": 1.0}  # between slices, in logarithms
_WIDTH = 0.5  # a curve's standard deviation over the spacing; their sum is then level to 1.5 %
_NEGLIGIBLE = 4.0  # in log mass below the heaviest slice
_FURTHEST = 8.0  # in logarithms: beyond any real stock's status or Fmsy
_SAME_PEAK = 1e-2  # in the objective
_ROOMY: Cell = (0, -3)  # a stock at Bmsy with an Fmsy of 0.05: so large that no year's catch puts it on a knife's edge


class Conversion:
    """From room among all the variables to room among the sources, from which the stock's equations give the rest.

    It is the determinant of those equations by the rest. A year depends only on those before it, so that is the product
    of small blocks' determinants. Taken whole, it would be lost to rounding on a long, unstable path.
    """

    def __init__(self, expansion: Expansion, own_rows: Collection[int], sources: Collection[int]) -> None:
        is_given = np.array([id(variable) not in sources for variable in expansion.variables])[expansion.free]
        places = expansion.jacobian
        places.data = np.arange(1.0, places.nnz + 1)
        places = sparse.csr_array(places)[[id(row) in own_rows for row in expansion.layout.equalities]][:, is_given]
        defined = maximum_bipartite_matching(places, perm_type="column")
        square = sparse.coo_array(places[defined >= 0][:, defined[defined >= 0]])
        block = connected_components(square, connection="strong")[1]
        inside = block[square.row] == block[square.col]
        self._places = square.data[inside].astype(int) - 1
        self._pattern = Pattern(square.row[inside], square.col[inside], square.shape[0])

    def log_factor(self, expansion: Expansion) -> float:
        return self._pattern.factorised(expansion.jacobian_entries[self._places]).log_determinant


class Slice:
    """The normal approximation about a solution, within its linearised equalities."""

    def __init__(self, solution: Solution, expansion: Expansion, conversion: Conversion, axes: Sequence[int]) -> None:
        """`responses` has a row for each of the columns `axes`: every variable's covariance with the one there."""
        self.solution, self.expansion, system = solution, expansion, expansion.factorised()
        self.log_mass = conversion.log_factor(expansion) - expansion.objective - system.log_determinant / 2
        self.responses = np.zeros((len(axes), len(expansion.free)))
        self.responses[:, expansion.free] = system.solve(1.0 * np.equal.outer(np.flatnonzero(expansion.free), axes)).T

    def deviations(self, shocks: Floats) -> Floats:
        """From the peak, for a row of standard normal deviates each, one to a free variable."""
        (curved, root), system = _root(self.expansion), self.expansion.factorised()  # kept, it would hold megabytes
        pushes = np.zeros((shocks.shape[1], min(len(curved), len(shocks))))
        if len(curved) < len(shocks):  # one solve for each variable is then fewer than one for each row
            pushes[curved] = root
            return shocks[:, curved] @ system.solve(pushes).T
        pushes[curved] = root @ shocks[:, curved].T
        return system.solve(pushes).T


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
        self._axes: list[int] = []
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
        return max(each.log_mass for found in self._found.values() for each in found)

    def spread_from(self, peak: Solution) -> None:
        peak.load()
        cell = tuple(round(self._springs.landmark[name].value / spacing) for name, spacing in SPACINGS.items())
        self._spread(cell, peak)

    def scout(self, start: Callable[[], None]) -> None:
        """Every search may end on one needle, walled in by cells with less mass still. So look where there is room.

        `start` sets the variables afresh, since a slice that is followed from a needle can stay on it.
        """
        if not self._found.get(_ROOMY):
            start()
            self._anchor(_ROOMY)
            self._spread(_ROOMY, self._compiled.solve())

    def _spread(self, cell: Cell, beside: Solution) -> None:
        """Uphill from there, however little mass it has, and over all that has enough."""
        if not (first := self._new_slice(cell, beside)):
            return
        edge, tried, reached = list(self._steps(first, cell)), {cell}, first.log_mass
        while edge:
            step = max(edge, key=lambda step: step.log_mass)
            if step.log_mass <= min(reached, self._heaviest - _NEGLIGIBLE):
                break
            tried.add(step.cell)
            if found := self._take(step):
                edge += self._steps(found, step.cell)
                reached = max(reached, found.log_mass)
            edge = [step for step in edge if step.cell not in tried]

    def _steps(self, origin: Slice, cell: Cell) -> Iterator[_Step]:
        expansion = origin.expansion
        for axis, (name, spacing) in enumerate(SPACINGS.items()):
            column, response, precision = self._axes[axis], origin.responses[axis], 2 * _stiffness(name)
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
            with suppress(NoSolutionError):
                return self._new_slice(step.cell, step.origin.solution, values)
        self._failed.append(step)
        return None

    def _anchor(self, cell: Cell) -> None:
        for (name, spacing), level in zip(SPACINGS.items(), cell, strict=True):
            self._springs.stiffness[name], self._springs.anchor[name] = _stiffness(name), level * spacing

    def _new_slice(self, cell: Cell, beside: Solution, start: Floats | None = None) -> Slice | None:
        """None if it is one that we have."""
        self._anchor(cell)
        solution = self._compiled.follow(beside, start)
        known = self._found.setdefault(cell, [])
        if any(abs(each.solution.objective - solution.objective) < _SAME_PEAK for each in known):
            return None
        expansion = solution.expand()
        if not self._conversion:
            self._conversion, ids = Conversion(expansion, *self._measure), list(map(id, expansion.variables))
            self._axes = [ids.index(id(self._springs.landmark[name])) for name in SPACINGS]
        known.append(Slice(solution, expansion, self._conversion, self._axes))
        return known[-1]


def _stiffness(name: str) -> float:
    return 0.5 / (_WIDTH * SPACINGS[name]) ** 2


def shares(slices: Sequence[Slice]) -> Floats:
    masses = np.array([each.log_mass for each in slices])
    weights = np.exp(masses - masses.max())
    return weights / weights.sum()


def _root(expansion: Expansion) -> tuple[NDArray[np.int64], Floats]:
    """The variables that have curvature, and its symmetric square root. Only a user's own terms couple two of them."""
    present = expansion.hessian_entries != 0
    curved = np.unique(places := expansion.layout.hessian_at[:, present])
    rows, columns = np.searchsorted(curved, places)
    curvature = np.zeros((len(curved),) * 2)
    curvature[rows, columns] = curvature[columns, rows] = expansion.hessian_entries[present]
    root = np.diag(np.sqrt(np.maximum(curvature.diagonal(), 0)))
    if len(coupled := np.union1d(rows[rows != columns], columns[rows != columns])):
        values, vectors = np.linalg.eigh(curvature[np.ix_(coupled, coupled)])
        root[np.ix_(coupled, coupled)] = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return curved, root

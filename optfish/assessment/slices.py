"""The posterior as a sum of slices, one for each level of the stock's present status.

Normal curves in ln B/Bmsy, evenly spaced, add up to a constant. So the density times each in turn adds up to the density.
Each product is nearly normal, since it is the status that parts one reading of the data from another. IPOPT finds its
peak, and Laplace's approximation its mass: the height of the peak, times the room that every parameter and error has
around it. A needle has height and no room.
"""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from optfish.model.series import Floats
from optfish.solvers import CompiledModel, NoSolutionError, Solution

SPACING = 0.3  # between slices, in ln B/Bmsy
_WIDTH = 0.6 * SPACING  # a curve's standard deviation; their sum is then level to 0.2 %
STIFFNESS = 0.5 / _WIDTH**2
_NEGLIGIBLE = 5.0  # in log mass below the heaviest slice
_LEVELS = range(-25, 12)  # from a two-thousandth of Bmsy to 27 times it
_SAME_PEAK = 1e-2  # in the objective
_RIDGE = 1e-10  # keeps the system solvable when constraints repeat one another


class Slice:
    """The normal approximation about a solution, within its linearised equalities."""

    def __init__(self, solution: Solution, own_rows: Collection[int], sources: Collection[int]) -> None:
        """The ids of the stock's own equations, and of the variables from which those determine all the others."""
        self.solution, self.expansion = solution, solution.expand()
        expansion = self.expansion
        self._system = _factorised(expansion.hessian, expansion.jacobian)
        # The density is over the sources, so the room is measured in them. This system's determinant is the conversion.
        is_source = np.array([id(variable) in sources for variable in expansion.variables])[expansion.free]
        own = np.flatnonzero([id(row) in own_rows for row in expansion.equalities])
        measure = _factorised(sparse.diags_array(is_source.astype(float)), expansion.jacobian[own])
        self.log_mass = -expansion.objective - (_log_determinant(self._system) - _log_determinant(measure)) / 2

    def deviations(self, shocks: Floats) -> Floats:
        """From the peak, for a row of standard normal deviates each, one to a free variable."""
        pushes = np.zeros((self._system.shape[0], len(shocks)))
        pushes[: shocks.shape[1]] = _root(self.expansion.hessian) @ shocks.T
        return self._system.solve(pushes)[: shocks.shape[1]].T

    def response(self, variable: Any) -> Floats:
        """Each free variable's covariance with this one."""
        free = [each for each, is_free in zip(self.expansion.variables, self.expansion.free, strict=True) if is_free]
        push = np.zeros(self._system.shape[0])
        push[: len(free)] = [each is variable for each in free]
        return self._system.solve(push)[: len(free)]


class Slicer:
    """Walks up and down the levels from each peak, until no mass is left or it meets a slice that it has."""

    def __init__(
        self, compiled: CompiledModel, springs: Any, own_rows: Collection[int], sources: Collection[int]
    ) -> None:
        self._compiled, self._springs, self._measure = compiled, springs, (own_rows, sources)
        self._found: dict[int, list[Slice]] = {}
        self.failures = 0

    @property
    def slices(self) -> list[Slice]:
        return [each for level in sorted(self._found) for each in self._found[level]]

    def walk_from(self, peak: Solution) -> None:
        peak.load()
        level = int(np.clip(round(self._springs.landmark["status"].value / SPACING), _LEVELS[0], _LEVELS[-1]))
        if not (first := self._new_slice(level, peak)):
            return
        for step in (1, -1):
            last, present = first, level + step
            while present in _LEVELS and (found := self._new_slice(present, self._ahead(last, step))):
                if found.log_mass < min(last.log_mass, max(each.log_mass for each in self.slices) - _NEGLIGIBLE):
                    break
                last, present = found, present + step

    def _ahead(self, last: Slice, step: int) -> Solution:
        """Start the next solve where the last slice's tangent leads."""
        expansion = last.expansion
        values = expansion.values.copy()
        values[expansion.free] += 2 * STIFFNESS * step * SPACING * last.response(self._springs.landmark["status"])
        for variable, number in zip(expansion.variables, values.tolist(), strict=True):
            variable.set_value(number, skip_validation=True)
        return last.solution

    def _new_slice(self, level: int, start: Solution) -> Slice | None:
        self._springs.stiffness["status"], self._springs.anchor["status"] = STIFFNESS, level * SPACING
        try:
            solution = self._compiled.solve(warm=start)
        except NoSolutionError:
            self.failures += 1
            return None
        known = self._found.setdefault(level, [])
        if any(abs(each.solution.objective - solution.objective) < _SAME_PEAK for each in known):
            return None
        known.append(Slice(solution, *self._measure))
        return known[-1]


def shares(slices: Sequence[Slice]) -> Floats:
    masses = np.array([each.log_mass for each in slices])
    weights = np.exp(masses - masses.max())
    return weights / weights.sum()


def _factorised(curvature: Any, jacobian: Any) -> Any:
    """The system whose solutions keep to the linearised equalities."""
    rows, columns = jacobian.shape
    top, side = sparse.coo_array(curvature), sparse.coo_array(jacobian)
    diagonal = np.arange(columns + rows)
    entries = np.concatenate([top.data, side.data, side.data, np.where(diagonal < columns, _RIDGE, -_RIDGE)])
    first = np.concatenate([top.row, columns + side.row, side.col, diagonal])
    second = np.concatenate([top.col, side.col, columns + side.row, diagonal])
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

"""Sparse linear systems that keep one pattern, as a model's do from point to point."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from .folding import Floats, Integers

_RIDGE = 1e-10  # keeps a system solvable when constraints repeat one another
_FEW = 12  # entries: a row with no more is never counted as dense
_SHRINK = 2.0**-10  # of a dense row, which would fill the factors if it were chosen as a pivot


class Pattern:
    """A square matrix's entries, which may repeat, in an order that is chosen once.

    A model over years is a band, bordered by the few parameters that act in every year. In that order SuperLU takes a
    fifth of the time that it does in its own.
    """

    def __init__(self, rows: Integers, columns: Integers, size: int) -> None:
        graph = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))
        graph = sparse.csr_array(graph + graph.T)
        counts = np.diff(graph.indptr)
        dense = counts > max(_FEW, 2 * np.quantile(counts, 0.9))
        band = np.flatnonzero(~dense)
        order = np.append(band[reverse_cuthill_mckee(graph[band][:, band], True)], np.flatnonzero(dense))
        self.places, self.scales = np.argsort(order), np.where(dense, _SHRINK, 1.0)[order]
        keys, self._targets = np.unique(self.places[columns] * size + self.places[rows], return_inverse=True)
        starts = np.searchsorted(keys, np.arange(size + 1) * size)
        self._matrix = sparse.csc_array(
            (np.zeros(len(keys)), (keys % size).astype(np.int32), starts.astype(np.int32)), shape=(size, size)
        )
        self._entry_scales = self.scales[keys % size]

    def factorised(self, entries: Floats) -> "Factors":
        """Raises SciPy's RuntimeError if the matrix is singular."""
        self._matrix.data = np.bincount(self._targets, entries) * self._entry_scales
        return Factors(self, self._matrix)


class Factors:
    def __init__(self, pattern: Pattern, matrix: sparse.csc_array) -> None:
        self._pattern, self._lu = pattern, splu(matrix, permc_spec="NATURAL", panel_size=1, relax=1)

    def solve(self, right: Floats) -> Floats:
        """For a vector, or each column of a matrix. Rows left off its end are zeros, and are left off the result."""
        places, whole = self._pattern.places[: len(right)], np.zeros((*right.shape[1:], self._lu.shape[0]))
        whole[..., places] = right.T * self._pattern.scales[places]
        return self._lu.solve(whole.T)[places]

    @property
    def log_determinant(self) -> float:
        """Of its absolute value."""
        return float(np.log(np.abs(self._lu.U.diagonal()) / self._pattern.scales).sum())

    @property
    def sign(self) -> int:
        """Of the determinant."""
        places, swaps = self._lu.perm_r[np.argsort(self._lu.perm_c)].tolist(), 0
        for place in range(len(places)):
            while (other := places[place]) != place:
                places[place], places[other], swaps = places[other], other, swaps + 1
        return -1 if (swaps + np.sum(self._lu.U.diagonal() < 0)) % 2 else 1


class ConstrainedPattern:
    """Of [[H, J'], [J, 0]], whose solutions keep to linearised equalities. Entries are given as rows and columns."""

    def __init__(self, upper_hessian: Integers, jacobian: Integers, variable_count: int, row_count: int) -> None:
        diagonal = np.arange(variable_count + row_count)
        self._variable_count, self._row_count = variable_count, row_count
        half = np.hstack([upper_hessian, jacobian + [[variable_count], [0]]])
        self._mirrored = half[0] != half[1]
        rows, columns = np.hstack([half, half[::-1, self._mirrored], [diagonal, diagonal]])
        self._pattern = Pattern(rows, columns, len(diagonal))

    def factorised(self, upper_hessian: Floats, jacobian: Floats, diagonal: Floats | float = 0.0) -> Factors:
        """`diagonal` is added to H's."""
        half = np.concatenate([upper_hessian, jacobian])
        ridge = np.full(self._variable_count, _RIDGE) + diagonal, np.full(self._row_count, -_RIDGE)
        return self._pattern.factorised(np.concatenate([half, half[self._mirrored], *ridge]))

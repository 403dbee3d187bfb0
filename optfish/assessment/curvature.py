"""The normal approximation around a fit.

The equalities are linearised (a limit that binds is not knowledge, so it narrows nothing), and each penalised
variable counts as a normal deviate. That gives draws of every variable, and a quick way to find the sizes of the errors
without solving again.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optfish.assessment.fit import Reader, present_values
from optfish.model.draws import DRAWS
from optfish.model.series import Floats
from optfish.solvers import Solution


class Curvature:
    def __init__(self, solution: Solution, penalised: Sequence[Any], deviations: Floats) -> None:
        """`penalised` are the variables in the objective, and `deviations` their standard deviations there."""
        expansion = solution.expand()
        variables, layout = expansion.free_variables, expansion.layout
        self._row_of = {id(variable): row for row, variable in enumerate(variables)}
        free = np.array([id(variable) in self._row_of for variable in penalised])
        rows = [self._row_of[id(variable)] for variable in penalised if id(variable) in self._row_of]
        precision = np.zeros(len(variables))
        precision[rows] += deviations[free] ** -2.0
        system = layout.pattern.factorised(0 * expansion.hessian_entries, expansion.jacobian_entries, precision)
        pushes = np.zeros((len(variables), len(penalised)))
        pushes[rows, np.flatnonzero(free)] = 1 / deviations[free]
        # How far every variable moves when one penalty's centre moves by a standard deviation.
        self._response = system.solve(pushes)
        self._influence = np.zeros((len(penalised),) * 2)
        self._influence[free] = self._response[rows] / deviations[free, None]
        self._scores = present_values(penalised)[0] / deviations

    def reader(self, random: np.random.Generator, inflation: float = 1.0) -> Reader:
        """Draws in mirrored pairs, so that their centre is the estimate."""
        shocks = inflation * random.standard_normal((DRAWS // 2, self._response.shape[1]))

        def read(variables: Sequence[Any]) -> Floats:
            rows = np.array([self._row_of.get(id(variable), -1) for variable in variables], dtype=int)
            moves = shocks @ (self._response[rows] * (rows >= 0)[:, None]).T
            paired = np.stack([moves, -moves], axis=1).reshape(DRAWS, -1)
            return present_values(variables) + np.vstack([np.zeros(len(variables)), paired])

        return read

    def error_scales(self, groups: Sequence[tuple[Any, float, float, float, float]]) -> Floats:
        """The factor on each group's deviation that maximises the marginal likelihood (MacKay's iteration).

        A group is its places among the penalised variables, their weight, the factor expected beforehand, how
        many observations that expectation is worth, and the most that one squared score may count for.
        """
        values, vectors = np.linalg.eigh((self._influence + self._influence.T) / 2)
        basis = vectors[:, values > 0.5]  # the directions in which the constraints let the scores move
        scales = np.ones(len(groups))
        for _ in range(25):
            precision = np.ones(len(self._scores))
            for (places, *_), scale in zip(groups, scales, strict=True):
                precision[places] = scale**-2
            weighted = basis.T * precision
            gain = np.linalg.solve(weighted @ basis, weighted)
            scores = self._scores - basis @ (gain @ self._scores)
            freedom = 1 - np.einsum("ij,ji->i", basis, gain)
            previous, scales = (
                scales,
                np.sqrt(
                    [
                        (scale**2 * _trimmed_sum((scores[places] / scale) ** 2 / weight, most) + worth * expected**2)
                        / (np.sum(freedom[places]) + worth)
                        for (places, weight, expected, worth, most), scale in zip(groups, scales, strict=True)
                    ]
                ),
            )
            if np.allclose(scales, previous, rtol=2e-3, atol=0):
                break
        return scales


def _trimmed_sum(squares: Floats, most: float) -> float:
    """Past `most`, a square falls back to the usual 1, or a few slips would hide one another."""
    return float(np.sum(np.minimum(squares, np.maximum(2 * most - squares, 1))))

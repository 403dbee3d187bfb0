"""Many stocks at once: a row for each, and a column for each variable of the fitted model."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optfish.assessment.fit import Reader, present_values
from optfish.formulations.biomass_dynamic import LOG_DEPLETION_BOUNDS, StockData
from optfish.model.series import Floats

_FURTHEST = 2.5  # standard deviations, for the shape and elasticities, whose far tails describe no real stock


class Points:
    def __init__(self, model: Any, data: StockData, variables: Sequence[Any]) -> None:
        self.variables, self._model, self._data = variables, model, data
        self._column_of = {id(variable): column for column, variable in enumerate(variables)}
        path, years = model.path, [*data.years, data.years[-1] + 1]
        self._path = self.columns([*path.log_depletion.values(), *path.node.values()])
        self._lateness = np.interp([*years, *(year + 0.5 for year, _ in path.node)], [years[0], years[-2]], [0, 1])
        self._bounds = np.tile([[-np.inf], [np.inf]], len(variables))
        self._bounds[:, self._path] = np.array(LOG_DEPLETION_BOUNDS)[:, None]
        named = (model.shape, model.effort_elasticity, model.stock_elasticity)
        self._positive = [variable for variable in named if id(variable) in self._column_of]

    def columns(self, variables: Iterable[Any]) -> NDArray[np.int_]:
        return np.array([self._column_of[id(variable)] for variable in variables], dtype=int)

    def reader(self, points: Floats) -> Reader:
        """The model's present values are the best estimate, and the points are its draws."""

        def read(variables: Sequence[Any]) -> Floats:
            values = np.empty((len(variables), 1 + len(points))).T
            values[:] = present_values(variables)
            for place, variable in enumerate(variables):
                if id(variable) in self._column_of:
                    values[1:, place] = points[:, self._column_of[id(variable)]]
            return values

        return read

    def around(self, centre: Floats, moves: Floats) -> Floats:
        """Moves along a tangent, with the shape and elasticities made lognormal and the path kept in its bounds."""
        points = centre + moves
        for variable, column in zip(self._positive, self.columns(self._positive), strict=True):
            change = moves[:, column] / centre[column]
            reach = _FURTHEST * np.sqrt(np.mean(change**2))
            points[:, column] = np.clip(centre[column] * np.exp(np.clip(change, -reach, reach)), *variable.bounds)
        return np.clip(points, *self._bounds, out=points)

    def rescaled(self, points: Floats, changes: Floats) -> Floats:
        """Each point's ln r, ln K, and first and last ln B changed. Its catchabilities still give the last indices."""
        model, points = self._model, points.copy("K")
        r, k, first, last = changes.T
        points[:, self.columns([model.log_r, model.log_k])] += np.column_stack([r, k])
        points.T[self._path] += np.column_stack([1 - self._lateness, self._lateness]) @ [first - k, last - k]
        beta = model.stock_elasticity
        beta = beta if isinstance(beta, float) else points[:, self._column_of[id(beta)]]
        for index in self._data.indices:
            if index.name in model.log_q:
                power = beta if index.kind == "cpue" else 1
                points[:, self._column_of[id(model.log_q[index.name])]] -= power * (last - k)
        return points

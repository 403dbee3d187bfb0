"""All that the user has required of the stock, which binds every draw as it binds the best estimate."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import Constraint
from pyomo.core.expr import identify_variables

from optfish.assessment.supports import is_error
from optfish.formulations.biomass_dynamic import StockData
from optfish.formulations.entropy import Support, supported_quantity
from optfish.model.series import Floats
from optfish.solvers.arrays import ArrayFunction

Limit = tuple[Any, float | None, float | None]
_TOLERANCE = 1e-7  # relative to a limit above 1
_NEWTON_STEPS, _PROBE, _FIRM = 8, 1e-5, 1e12


def own_limits(
    model: Any,
    data: StockData,
    supports: Mapping[str, Support],
    own_rows: Collection[int],
    own_bounds: Mapping[int, tuple[float | None, float | None]],
    variables: Sequence[Any],
) -> Iterator[Limit]:
    """Whatever is not among the rows and bounds that the model was built with, and the ends of the user's supports."""
    for row in model.component_data_objects(Constraint, active=True):
        if id(row) not in own_rows:
            yield row.body, row.lb, row.ub
    for variable in variables:
        if variable.fixed:
            yield variable, variable.value, variable.value
        elif variable.bounds != own_bounds.get(id(variable), (None, None)):
            yield variable, *variable.bounds
    for name, support in supports.items():
        if not support.adjustable and not is_error(name):
            yield supported_quantity(model, data, name, support), support.low, support.high


class Restrictions:
    def __init__(self, limits: Sequence[Limit], variables: Sequence[Any]) -> None:
        self._expressions = [expression for expression, _, _ in limits]
        self._low = np.array([-np.inf if low is None else low for _, low, _ in limits], dtype=float)
        self._high = np.array([np.inf if high is None else high for _, _, high in limits], dtype=float)
        sizes = np.nan_to_num(np.abs([self._low, self._high]), posinf=0).max(axis=0, initial=1)
        self._tolerance, self._exact = _TOLERANCE * sizes, self._low == self._high
        self._values = ArrayFunction(self._expressions, variables) if limits else lambda points: points[:, :0]

    @property
    def has_inequalities(self) -> bool:
        return not self._exact.all()

    def involve(self, variables: Sequence[Any]) -> bool:
        used = {id(variable) for expression in self._expressions for variable in identify_variables(expression)}
        return any(id(variable) in used for variable in variables)

    def allow(self, points: Floats) -> NDArray[np.bool_]:
        """By the inequalities alone: draws keep to the tangent of each equality."""
        return (np.abs(self._excess(self._values(points))) <= self._tolerance)[:, ~self._exact].all(axis=1)

    def nearest(self, move: Callable[[Floats], Floats], changes: Floats, firmness: Floats, sound: Floats) -> Floats:
        """The points that `move` makes of the changes, once these are altered as little as meets every limit.

        An alteration d costs d' firmness d. Where Newton's method finds none, the point is the `sound` one.
        """
        points = move(changes)
        if not self._expressions:
            return points
        met = np.zeros((len(points), len(self._low)), dtype=bool)
        for _ in range(_NEWTON_STEPS):
            values = self._values(points)
            excess = np.nan_to_num(self._excess(values))
            if not (broken := np.abs(excess) > self._tolerance / 10).any():
                break
            met |= broken | self._exact
            probes = [self._values(move(changes + _PROBE * step)) - values for step in np.eye(changes.shape[1])]
            slopes = np.nan_to_num(np.stack(probes, axis=2)) / _PROBE
            lengths = np.linalg.norm(slopes, axis=2)
            scales = np.divide(met, lengths, out=np.zeros_like(lengths), where=lengths > self._tolerance)
            slopes *= scales[..., None]
            system = firmness + _FIRM * np.einsum("pri,prj->pij", slopes, slopes)
            wanted = _FIRM * np.einsum("pri,pr->pi", slopes, excess * scales)
            changes = changes - np.clip(np.linalg.solve(system, wanted[..., None])[..., 0], -1, 1)
            points = move(changes)
        before, after = (np.abs(self._excess(self._values(each))) for each in (sound, points))
        return np.where((after <= before + self._tolerance).all(axis=1)[:, None], points, sound)

    def _excess(self, values: Floats) -> Floats:
        return values - np.clip(values, self._low, self._high)

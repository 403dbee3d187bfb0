"""The motion of thousands of noisy futures, in few steps and single precision.

Exponentials are most of the work, and take a seventh of the time in single precision. Its rounding is a thousand times
less than the error of the steps.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optfish.formulations.algebra import Quantity, equals
from optfish.formulations.stock import Stock
from optfish.formulations.system import Futures, Layout
from optfish.model.projection import project_year
from optfish.simulation.motion import Surplus

_FROM_FOX = 1e-3  # nearer than this to a shape of 1, single precision would lose the growth in a difference
_MOST_PRESSURE = 1e12  # far more than empties any stock, and far less than overflows


@dataclass(frozen=True, eq=False)
class RoughSurplus(Surplus):
    rough: bool = True

    def fished(self, state: Quantity, effort: Quantity, period: int) -> tuple[Quantity, Quantity, Quantity]:
        stock, error = self._in(period)
        if self.layout.dynamics == "annual" or not stock.is_plain or not np.ndim(state):
            return super().fished(state, effort, period)
        pressure = np.minimum(self._unit_pressure * effort**stock.effort_elasticity, _MOST_PRESSURE)
        found = project_year(self._unit_stock, _single(state / stock.k), _single(pressure), _single(error), rough=True)
        closing, catch, mean = (stock.k * each.astype(float) for each in found)
        return closing, catch, mean

    @cached_property
    def _unit_pressure(self) -> Quantity:
        stock = self.future.stock
        return stock.harvest(1.0, stock.k) / stock.k

    @cached_property
    def _unit_stock(self) -> Stock:
        """With biomass in K and effort as pressure, so that no choice of units can overflow."""
        stock = self.future.stock
        away = np.copysign(np.maximum(np.abs(stock.shape - 1), _FROM_FOX), stock.shape - 1)
        shape = 1.0 if equals(stock.shape, 1) else 1 + away
        return Stock(_single(stock.r), 1.0, _single(shape), stock_elasticity=_single(stock.stock_elasticity))


def rough_motions(futures: Futures, layout: Layout) -> dict[str, Surplus]:
    return {name: RoughSurplus(each, layout) for name, each in futures.stocks.items()}


def _single(value: Quantity) -> Quantity:
    """A plain number takes the precision of the array that it meets."""
    return value.astype(np.float32) if np.ndim(value) else float(value)

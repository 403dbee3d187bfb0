"""A year's change in biomass as Pyomo constraints, shared by fitting and planning.

With y = ln(B/K), growth per head g(y), fishing mortality F(y) and process error u:

    continuous   dy/dt = g(y) - F(y) + u, by Gauss-Legendre collocation
    annual       y[t+1] = y[t] + ln(1 + g(y[t]) - F(y[t])) + u

A year's exposure is the mean of (B/K)^beta over it (its opening value, if annual): catch is K * pressure * exposure.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Var

from .algebra import Quantity, exp, log
from .stock import Growth, fishing_mortality


class Collocation:
    """A polynomial through the start of the year and `points` Gauss nodes; its error is of order 2 * points."""

    def __init__(self, points: int) -> None:
        nodes, weights = np.polynomial.legendre.leggauss(points)
        self.weights: list[float] = (weights / 2).tolist()
        self._powers = np.arange(points + 1)
        self.nodes = nodes = (nodes + 1) / 2
        self._coefficients = np.linalg.inv(np.r_[0, nodes][:, None] ** self._powers)
        self.slopes: list[list[float]] = (
            (self._powers * nodes[:, None] ** (self._powers - 1)) @ self._coefficients
        ).tolist()
        self.end = self.at(1.0)

    def fading(self, fade: float) -> list[float]:
        """The weights of a mean in which the end of the step counts exp(-fade) times as much as its start."""
        weights = np.exp(-fade * self.nodes) * self.weights
        return (weights / weights.sum()).tolist() if fade else self.weights

    def at(self, fraction: float) -> list[float]:
        """The weights on the start and the nodes that give the value at `fraction` of the year."""
        return (fraction**self._powers @ self._coefficients).tolist()


collocation = cache(Collocation)


def dynamics_block(years: Sequence[int], dynamics: str, points: int = 3) -> Any:
    """The variables of a biomass path over `years`; `log_depletion` also has the start of the year after."""
    block = Block(concrete=True)
    block.years = list(years)
    block.scheme = collocation(points) if dynamics == "continuous" else None
    block.log_depletion = Var([*years, years[-1] + 1], initialize=0.0)
    block.log_exposure = Var(block.years, initialize=0.0)
    block.node = Var(block.years, range(points if block.scheme else 0), initialize=0.0)
    return block


def add_motion(
    block: Any,
    growth: Growth,
    stock_elasticity: Quantity,
    pressure: Callable[[int], Quantity],
    process_error: Callable[[int], Quantity] = lambda year: 0,
    span: Callable[[int], tuple[int, float, float]] = lambda year: (year, 1, 0),
) -> None:
    """Attach the equations of motion, given each year's fishing pressure and process error.

    `span` gives a longer step the year that stands for it, its length, and the fade in its exposure's discounting.
    """
    scheme = block.scheme
    block.step, block.exposure = Constraint(block.years), Constraint(block.years)
    block.within_year = Constraint(block.node.index_set())
    for year in block.years:
        start, end = block.log_depletion[year], block.log_depletion[year + 1]
        fishing, error, (when, length, fade) = pressure(year), process_error(year), span(year)
        growth = growth.at(when)
        if scheme is None:
            net_growth = growth.per_capita(start) - fishing_mortality(fishing, start, stock_elasticity)
            block.step[year] = exp(end - start - error) == 1 + net_growth
            block.exposure[year] = block.log_exposure[year] == stock_elasticity * start
            continue
        values = _polynomial_values(block, year)
        for point, node in enumerate(values[1:]):
            rate = growth.per_capita(node) - fishing_mortality(fishing, node, stock_elasticity) + error
            block.within_year[year, point] = _combine(scheme.slopes[point], values) == length * rate
        block.step[year] = end == _combine(scheme.end, values)
        block.exposure[year] = block.log_exposure[year] == _log_mean_power(block, year, stock_elasticity, fade)


def log_depletion_at(block: Any, year: int, timing: float | None) -> Quantity:
    """ln(B/K) at a fraction of the year, or for the year's mean biomass where `timing` is None."""
    start, end = block.log_depletion[year], block.log_depletion[year + 1]
    if block.scheme is None:
        return start if not timing else (1 - timing) * start + timing * end
    if timing is None:
        return _log_mean_power(block, year, 1)
    return _combine(block.scheme.at(timing), _polynomial_values(block, year))


def initialise_path(block: Any, log_depletion: Sequence[float], stock_elasticity: float = 1.0) -> None:
    """Set every free variable from ln(B/K) at the start of each year and of the year after."""
    for year, start, end in zip(block.years, log_depletion, log_depletion[1:], strict=False):
        middle = (start + end) / 2
        opening, *nodes = _polynomial_values(block, year)
        if not opening.fixed:
            opening.set_value(start, skip_validation=True)
        for node in nodes:
            node.set_value(middle, skip_validation=True)
        block.log_exposure[year].set_value(stock_elasticity * middle, skip_validation=True)
    block.log_depletion[block.years[-1] + 1].set_value(log_depletion[-1], skip_validation=True)


def _polynomial_values(block: Any, year: int) -> list[Any]:
    points = len(block.scheme.weights) if block.scheme else 0
    return [block.log_depletion[year], *(block.node[year, point] for point in range(points))]


def _log_mean_power(block: Any, year: int, power: Quantity, fade: float = 0) -> Quantity:
    return log(_combine(block.scheme.fading(fade), [exp(power * node) for node in _polynomial_values(block, year)[1:]]))


def _combine(weights: Sequence[float], values: Sequence[Quantity]) -> Quantity:
    return sum(weight * value for weight, value in zip(weights, values, strict=True))

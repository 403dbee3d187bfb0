"""Profit and discounting, written once for numbers, arrays of draws and Pyomo expressions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, Protocol

import numpy as np

from .algebra import Quantity

_NODES, _WEIGHTS = (each.tolist() for each in np.polynomial.legendre.leggauss(12))


class Change(NamedTuple):
    """A fleet's year, in units of effort: its fall from the year before, its unused capacity, and its new capacity."""

    retired: Quantity = 0
    idle: Quantity = 0
    entered: Quantity = 0


NO_CHANGE = Change()


class Moving(Protocol):
    def relative(self, amount: Quantity, year: int) -> Quantity:
        """A price at a catch, or the cost of a unit at an effort, over what it is at present."""


@dataclass(frozen=True, eq=False)
class Market:
    """profit = price(catch) catch - cost effort - fixed_cost
                - buyback_cost retired - idle_cost idle - entry_cost entered

    `prices` and `costs` are by planned year, the last being held. Demand is linear: the price is the year's own at
    `reference_catch`, and falls by `demand_slope` per cent for each per cent of that catch above it. A curve multiplies
    the price or the cost. A `period` counts the years since `year`. Capacity wears out by the share `attrition` a year.
    """

    prices: Sequence[Quantity]
    costs: Sequence[Quantity]
    fixed_cost: Quantity = 0.0
    buyback_cost: float = 0.0
    demand_slope: float = 0.0
    reference_catch: float = 1.0
    price_curve: Moving | None = None
    cost_curve: Moving | None = None
    year: int = 0
    idle_cost: float = 0.0
    entry_cost: float = 0.0
    attrition: float = 0.1
    counts_buyers: bool = False

    @property
    def charges_capacity(self) -> bool:
        return bool(self.idle_cost or self.entry_cost)

    def upkeep(self, before: Quantity, capacity: Quantity, effort: Quantity, years: int, middle: int) -> Change:
        """Over so many `years`, even entry takes capacity from `before` to `capacity`. Year `middle` stands for all."""
        whole, part = (sum(self.worn(1.0, age) for age in range(max(x, 1))) for x in (years, middle))
        entered = (capacity - self.worn(before, years)) / whole
        return Change(
            0, (capacity if middle == years else self.worn(before, middle) + part * entered) - effort, entered
        )

    def worn(self, capacity: Quantity, years: int) -> Quantity:
        return (1 - self.attrition) ** years * capacity

    def cost_of_change(self, change: Change) -> Quantity:
        return self.buyback_cost * change.retired + self.idle_cost * change.idle + self.entry_cost * change.entered

    def buyers_gain(self, period: int, catch: Quantity) -> Quantity:
        """Consumers' surplus, if it counts. A curve may enclose no finite area, so its gain is from the usual catch."""
        if not self.counts_buyers:
            return 0.0
        if self.price_curve is None:
            return held(self.prices, period) * self.demand_slope * catch**2 / (2 * self.reference_catch)
        # The area under the curve, over the cube root of the catch, which suits a price that soars as catch vanishes.
        usual = self.reference_catch
        reach = ((catch / usual + 1e-9) ** (1 / 3) - 1) / 2
        roots = [1 + reach * (1 + node) for node in _NODES]
        area = sum(weight * x**2 * self.price(period, usual * x**3) for weight, x in zip(_WEIGHTS, roots, strict=True))
        return 3 * usual * reach * area - self.revenue(period, catch) + self.revenue(period, usual)

    def price(self, period: int, catch: Quantity) -> Quantity:
        price = held(self.prices, period)
        if self.price_curve:
            price = price * self.price_curve.relative(catch, self.year + period)
        return price * (1 - self.demand_slope * (catch / self.reference_catch - 1)) if self.demand_slope else price

    def unit_cost(self, period: int, effort: Quantity) -> Quantity:
        cost = held(self.costs, period)
        return cost * self.cost_curve.relative(effort, self.year + period) if self.cost_curve else cost

    def revenue(self, period: int, catch: Quantity) -> Quantity:
        return self.price(period, catch) * catch

    def profit(self, period: int, catch: Quantity, effort: Quantity, change: Change = NO_CHANGE) -> Quantity:
        """Of a fleet that has one stock to itself."""
        return accounts(self, period, [(self.price(period, catch), catch)], effort, change)


def accounts(
    costs: Market, period: int, sales: Iterable[tuple[Quantity, Quantity]], effort: Quantity, change: Change = NO_CHANGE
) -> Quantity:
    """A fleet's profit in a year, from the price and the weight of each catch that it sells."""
    outlay = costs.unit_cost(period, effort) * effort + costs.fixed_cost + costs.cost_of_change(change)
    return sum(price * catch for price, catch in sales) - outlay


@dataclass(frozen=True)
class Discounting:
    """A weighted mixture of constant rates. Year t, from 0, counts (1 + rate)^-t under each."""

    rates: tuple[float, ...]
    weights: tuple[float, ...] = (1.0,)

    def factor(self, period: int) -> float:
        return sum(weight * (1 + rate) ** -period for rate, weight in zip(self.rates, self.weights, strict=True))

    def perpetuity(self, period: int) -> float:
        """The sum of the factors from `period` on."""
        pairs = zip(self.rates, self.weights, strict=True)
        return sum(weight * (1 + rate) ** (1 - period) / rate for rate, weight in pairs)

    def factors(self, horizon: int, spans: Sequence[int]) -> list[float]:
        """Of each planned year, and then of each span of years after them, the last of which never ends."""
        onward = [self.perpetuity(start) for start in accumulate(spans[:-1], initial=horizon)]
        return [*map(self.factor, range(horizon)), *(a - b for a, b in pairwise([*onward, 0.0]))]

    def present_value(self, profits: Sequence[Quantity], steady_profit: Quantity) -> Quantity:
        planned = sum(self.factor(period) * profit for period, profit in enumerate(profits))
        return planned + self.perpetuity(len(profits)) * steady_profit


def held(values: Sequence[Quantity], period: int) -> Quantity:
    return values[min(period, len(values) - 1)]

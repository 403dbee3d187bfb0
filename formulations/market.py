"""Profit and discounting, written once for numbers, arrays of draws and Pyomo expressions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Protocol

from .algebra import Quantity


class Moving(Protocol):
    def relative(self, amount: Quantity, year: int) -> Quantity:
        """A price at a catch, or the cost of a unit at an effort, over what it is at present."""


@dataclass(frozen=True, eq=False)
class Market:
    """profit = price(catch) catch - cost effort - fixed_cost - buyback_cost retired

    `prices` and `costs` are by planned year, the last being held. Demand is linear: the price is the year's own at
    `reference_catch`, and falls by `demand_slope` per cent for each per cent of that catch above it. A curve multiplies
    the price or the cost. A `period` counts the years since `year`.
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

    def profit(self, period: int, catch: Quantity, effort: Quantity, retired: Quantity = 0) -> Quantity:
        """Of a fleet that has one stock to itself."""
        return accounts(self, period, [(self.price(period, catch), catch)], effort, retired)


def accounts(
    costs: Market, period: int, sales: Iterable[tuple[Quantity, Quantity]], effort: Quantity, retired: Quantity = 0
) -> Quantity:
    """A fleet's profit in a year, from the price and the weight of each catch that it sells."""
    outlay = costs.unit_cost(period, effort) * effort + costs.fixed_cost + costs.buyback_cost * retired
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

"""Stocks and fleets as the optimiser and the simulator both take them, with the accounts and the way a plan ends.

After the horizon one stock is held at its final biomass for ever. Several may have no such steady state, so there each
fleet's last effort is held.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from .algebra import Quantity
from .market import NO_CHANGE, Change, Discounting, Market, accounts
from .stock import Stock

TAIL = (1, 2, 4, 8, 16, 32, 64)  # the years in each step after the horizon; the last step then lasts for ever
STOCK, FLEET = "stock", "fleet"  # the names in a fishery that gives none
_MOST_FADE = 30.0


@dataclass(frozen=True, eq=False)
class Future:
    """One stock's, in numbers or in arrays of draws. Its `market` has the price, and errors are by planned year."""

    stock: Stock
    biomass: Quantity
    market: Market
    process_errors: Sequence[Quantity] | None = None


@dataclass(frozen=True, eq=False)
class Futures:
    """All that may be uncertain: each stock's future, and each fleet's costs. With a `count`, in arrays of draws."""

    stocks: Mapping[str, Future]
    costs: Mapping[str, Market]
    count: int = 0

    @property
    def holds_effort(self) -> bool:
        return len(self.stocks) > 1

    @property
    def spans(self) -> tuple[int, ...]:
        """Of the steps after the horizon. One is enough where nothing can change any more."""
        moves = any(each.stock.law or each.market.price_curve for each in self.stocks.values())
        moves = moves or any(each.cost_curve or each.charges_capacity for each in self.costs.values())
        return TAIL if self.holds_effort or moves else (1,)


@dataclass(frozen=True, eq=False)
class Gear:
    """A fleet at its present `effort`, of which a unit gives `jobs`, and counts for `power` units of a stock's.

    It sells at `premium` times a stock's price, and makes the share `compliance` of any change that is ordered.
    """

    effort: Quantity
    power: Mapping[str, float]
    discounting: Discounting
    premium: Mapping[str, float] = field(default_factory=dict)
    jobs: float = 0.0
    compliance: float = 1.0

    def spent(self, ordered: Quantity) -> Quantity:
        return ordered if self.compliance == 1 else self.effort - self.compliance * (self.effort - ordered)

    def order_for(self, effort: Quantity) -> Quantity:
        """What to order so that `effort` is spent. It is below 0 where no order is enough."""
        return effort if self.compliance == 1 else self.effort - (self.effort - effort) / max(self.compliance, 0.01)

    def profit(
        self,
        costs: Market,
        period: int,
        prices: Mapping[str, Quantity],
        catches: Mapping[str, Quantity],
        effort: Quantity,
        change: Change = NO_CHANGE,
    ) -> Quantity:
        sales = [(self.premium.get(name, 1) * prices[name], catches[name]) for name in self.power]
        return accounts(costs, period, sales, effort, change)


class Step(NamedTuple):
    """Some years after the horizon. `period` stands for them, and the discount factor fades by `fade` across them."""

    period: int
    years: int
    fade: float


@dataclass(frozen=True, eq=False)
class Layout:
    """Who fishes what, and when. `fish_after` is False where a stock is left alone after the horizon."""

    years: Sequence[int]
    dynamics: str
    discounting: Discounting
    fleets: Mapping[str, Gear]
    fish_after: bool = True

    def users(self, stock: str) -> dict[str, float]:
        """The power of each fleet that catches it."""
        return {name: gear.power[stock] for name, gear in self.fleets.items() if stock in gear.power}

    def stages(self, spans: Sequence[int]) -> list[tuple[int, int]]:
        """For each planned year and step: the years in which capacity wears, and which of them stands for it."""
        starts = accumulate(spans, initial=len(self.years))
        later = [(step.years, step.period - start + 1) for step, start in zip(self.steps(spans), starts, strict=False)]
        return [(0, 0), *[(1, 1)] * (len(self.years) - 1), *later]

    def steps(self, spans: Sequence[int]) -> list[Step]:
        factor, steps = self.discounting.factor, []
        for start, years in zip(accumulate(spans, initial=len(self.years)), spans, strict=False):
            rate = math.log(factor(start) / factor(start + 1)) if factor(start + 1) else 0.0
            weights = [math.exp(-rate * later) for later in range(years)]
            middle = sum(later * weight for later, weight in enumerate(weights)) / sum(weights)
            steps.append(Step(start + round(middle), years, min(rate * (years - 1 / years), _MOST_FADE)))
        return steps

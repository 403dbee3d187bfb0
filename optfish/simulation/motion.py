"""How a stock moves, and the efforts with which fleets carry out their orders."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from optfish.formulations.algebra import Quantity
from optfish.formulations.system import Future, Layout
from optfish.model.projection import effort_for_quota, project_year

_SETTLED, _MOST_ROUNDS, _TINY = 1e-6, 60, 1e-200
_FIRST_STEPS = 2  # the first year's quota is the advice itself; later ones are rough in any case


class Order(NamedTuple):
    """A fleet that complies spends `effort` in the year, unless it lands `quota` with less."""

    effort: Quantity = np.inf
    quota: Quantity | None = None


class Motion(Protocol):
    """A stock's `state` is whatever its motion needs to go on. A `period` counts the years from the first."""

    @property
    def start(self) -> Any: ...

    def biomass(self, state: Any) -> Quantity: ...

    def fished(self, state: Any, effort: Quantity, period: int) -> tuple[Any, Quantity, Quantity]:
        """The state a year on, the catch, and the year's mean biomass."""
        ...

    def effort_for(self, state: Any, quota: Quantity, most: Quantity, period: int) -> Quantity: ...

    def held(self, state: Any, period: int) -> tuple[Quantity, Quantity]:
        """The catch and effort that keep it where it is."""
        ...


@dataclass(frozen=True, eq=False)
class Surplus:
    """The motion of the model's own stocks, whose state is their biomass."""

    future: Future
    layout: Layout
    rough: bool = False

    @property
    def start(self) -> Quantity:
        return self.future.biomass

    def biomass(self, state: Quantity) -> Quantity:
        return state

    def fished(self, state: Quantity, effort: Quantity, period: int) -> tuple[Quantity, Quantity, Quantity]:
        stock, error = self._in(period)
        return project_year(stock, state, effort, error, self.layout.dynamics, self.rough)

    def effort_for(self, state: Quantity, quota: Quantity, most: Quantity, period: int) -> Quantity:
        stock, error = self._in(period)
        return effort_for_quota(stock, state, quota, most, error, self.layout.dynamics)

    def held(self, state: Quantity, period: int) -> tuple[Quantity, Quantity]:
        return self.future.stock.steady_state(state, self.layout.years[0] + period)

    def catch_slope(self, mortality: Quantity) -> Quantity:
        """About that of ln catch against ln effort, which flattens as fishing thins the stock within the year."""
        stock = self.future.stock
        thinning = 0 if self.layout.dynamics == "annual" else stock.stock_elasticity * np.minimum(mortality, 2) / 2.5
        return stock.effort_elasticity / (1 + thinning)

    def _in(self, period: int) -> tuple[Any, Quantity]:
        errors = self.future.process_errors
        return self.future.stock.at(self.layout.years[0] + period), 0.0 if errors is None else errors[period]


def pooled(layout: Layout, stock: str, efforts: Mapping[str, Quantity]) -> Quantity:
    return sum(power * efforts[name] for name, power in layout.users(stock).items())


def chased(
    layout: Layout,
    motions: Mapping[str, Surplus],
    biomass: Mapping[str, Quantity],
    efforts: Mapping[str, Quantity],
    quotas: Mapping[str, Quantity],
    most: Mapping[str, float],
    period: int,
) -> dict[str, Quantity]:
    """As `efforts_for`, from a guess at the `efforts`, in a few Newton steps. Close enough for noisy futures."""
    found = dict(efforts)
    for _ in range((1 if period else _FIRST_STEPS) if quotas else 0):
        rates, slopes = {}, {}
        for stock, motion in motions.items():
            effort = pooled(layout, stock, found)
            _, catch, mean = motion.fished(biomass[stock], effort, period)
            rates[stock], slopes[stock] = catch / np.maximum(effort, _TINY), motion.catch_slope(catch / mean)
        for name, quota in quotas.items():
            parts = {stock: power * rates[stock] for stock, power in layout.fleets[name].power.items()}
            rate = np.maximum(sum(parts.values()), _TINY)
            slope = np.maximum(sum(part * slopes[stock] for stock, part in parts.items()) / rate, 0.05)
            missing = np.log(np.maximum(quota, _TINY) / np.maximum(rate * found[name], _TINY))
            found[name] = np.minimum(found[name] * np.exp(np.minimum(missing / slope, 50)), most[name])
    return found


def efforts_for(
    layout: Layout, motions: Mapping[str, Motion], states: Mapping[str, Any], orders: Mapping[str, Order], period: int
) -> dict[str, Quantity]:
    efforts = {name: order.effort for name, order in orders.items()}
    quotas = {name: order.quota for name, order in orders.items() if order.quota is not None}
    if not quotas:
        return efforts
    if len(motions) == 1 and len(quotas) == len(orders) and (len(orders) == 1 or np.isinf([*efforts.values()]).all()):
        # The fleets share the effort as they do the catch, so one search serves them all.
        ((stock, motion),) = motions.items()
        total = sum(quotas.values())
        effort = motion.effort_for(states[stock], total, pooled(layout, stock, efforts), period)
        shares = {name: quota / np.maximum(total, _TINY) if len(orders) > 1 else 1 for name, quota in quotas.items()}
        return {name: effort * shares[name] / power for name, power in layout.users(stock).items()}
    # No fleet chases a quota beyond the effort at which it would give up on every one of its stocks.
    most = dict(efforts)
    for name, quota in quotas.items():
        power = layout.fleets[name].power
        ends, alone = (
            np.broadcast_arrays(*(motions[s].effort_for(states[s], catch, np.inf, period) / power[s] for s in power))
            for catch in (1 / _TINY**0.25, quota)
        )
        most[name] = np.minimum(most[name], np.max(ends, axis=0))
        efforts[name] = np.minimum(np.min(alone, axis=0), most[name])
    for _ in range(_MOST_ROUNDS):
        rates = {}
        for stock, motion in motions.items():
            effort = pooled(layout, stock, efforts)
            rates[stock] = motion.fished(states[stock], effort, period)[1] / np.maximum(effort, _TINY)
        before = dict(efforts)
        for name, quota in quotas.items():
            rate = sum(power * rates[stock] for stock, power in layout.fleets[name].power.items())
            efforts[name] = np.minimum(quota / np.maximum(rate, _TINY), most[name])
        if all(np.allclose(efforts[name], before[name], rtol=_SETTLED, atol=0) for name in quotas):
            break
    return efforts

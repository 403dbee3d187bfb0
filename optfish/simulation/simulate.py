"""The only loop over years. A policy sees each year's start, and gives every fleet its order."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optfish.formulations.algebra import Quantity
from optfish.formulations.market import Change, Discounting, Market
from optfish.formulations.plan import Amendment
from optfish.formulations.system import FLEET, STOCK, Future, Futures, Gear, Layout
from optfish.model.fishery import Fishery
from optfish.model.projection import hold_effort
from optfish.model.series import Floats
from optfish.model.system import System
from optfish.simulation.motion import Motion, Order, Surplus, efforts_for, pooled
from optfish.simulation.trajectory import FleetPath, StockPath, Trajectory

_TRACE = 1e-9  # of Emsy: what a closed stock would give to the first boat is found from this effort


class Fished(NamedTuple):
    """A stock's year. `effort` is that of all its fleets."""

    effort: Quantity
    catch: Quantity
    opening: Quantity
    mean: Quantity
    closing: Quantity
    state: Any = None


class Year(NamedTuple):
    efforts: Mapping[str, Quantity]  # by fleet
    stocks: Mapping[str, Fished]


class Now(NamedTuple):
    """What a policy may know: the truth, which it can blur or delay. `past` has the years since the first."""

    period: int
    biomass: Mapping[str, Quantity]
    past: Sequence[Year]


Decide = Callable[[Now], Mapping[str, Order]]


@dataclass(frozen=True, eq=False)
class Setting:
    """A system in its futures. `motions` stand in for the model's own, and `amended` is by fleet and step.

    After the horizon, a fleet holds the stock with at `most` that effort.
    """

    layout: Layout
    futures: Futures
    motions: Mapping[str, Motion] | None = None
    amended: Mapping[str, Mapping[int, Amendment]] | None = None
    most: Mapping[str, float] | None = None

    @classmethod
    def of_one(
        cls,
        future: Future,
        years: Sequence[int],
        dynamics: str,
        effort: float = 0.0,
        discounting: Discounting = Discounting((1.0,)),  # noqa: B008
        fish_after: bool = True,
    ) -> "Setting":
        """One stock and one fleet, whose costs are in the stock's market. The last three matter only for money."""
        layout = Layout(years, dynamics, discounting, {FLEET: Gear(effort, {STOCK: 1.0}, discounting)}, fish_after)
        return cls(layout, Futures({STOCK: future}, {FLEET: future.market}))

    @classmethod
    def of_fishery(
        cls,
        fishery: Fishery,
        dynamics: str,
        draws: pd.DataFrame | None = None,
        errors: Floats | None = None,
        compliance: float = 1.0,
    ) -> "Setting":
        """For `run_one`: on the best estimate, or on `draws` with their `errors` by year."""
        stock = fishery.stock if draws is None else fishery.drawn_stock(draws)
        biomass = fishery.biomass if draws is None else fishery.drawn_biomass(draws)
        future = Future(stock, biomass, fishery.market, None if errors is None else list(errors))
        setting = cls.of_one(future, [fishery.year], dynamics, fishery.effort)
        gear = replace(setting.layout.fleets[FLEET], compliance=compliance)
        return replace(setting, layout=replace(setting.layout, fleets={FLEET: gear}))

    @property
    def moving(self) -> Mapping[str, Motion]:
        return self.motions or {name: Surplus(each, self.layout) for name, each in self.futures.stocks.items()}

    def fished_after(self, fish_after: bool) -> "Setting":
        return replace(self, layout=replace(self.layout, fish_after=fish_after))


def run(setting: Setting, decide: Decide) -> Iterator[Year]:
    """Year after year, for as long as the caller asks."""
    layout, motions, past = setting.layout, setting.moving, list[Year]()
    states = {name: motion.start for name, motion in motions.items()}
    for period in count():
        opening = {name: motion.biomass(states[name]) for name, motion in motions.items()}
        ordered = efforts_for(layout, motions, states, decide(Now(period, opening, past)), period)
        efforts, stocks = {name: layout.fleets[name].spent(effort) for name, effort in ordered.items()}, {}
        for name, motion in motions.items():
            effort = pooled(layout, name, efforts)
            states[name], catch, mean = motion.fished(states[name], effort, period)
            stocks[name] = Fished(effort, catch, opening[name], mean, motion.biomass(states[name]), states[name])
        past.append(Year(efforts, stocks))
        yield past[-1]


def run_one(setting: Setting, orders: Callable[[Now], Order]) -> Iterator[Fished]:
    """`run`, for one stock and one fleet."""
    return (year.stocks[STOCK] for year in run(setting, lambda now: {FLEET: orders(now)}))


def simulate(setting: Setting, decide: Decide, shares_after: Sequence[float] | None = None) -> Trajectory:
    """The planned years, the time after them, and the accounts.

    Where one stock is held, the fleets have `shares_after` of its effort: by default, those of the last year.
    """
    layout, futures, horizon = setting.layout, setting.futures, len(setting.layout.years)
    years = list(islice(run(setting, decide), horizon))
    steps = layout.steps(futures.spans)
    for step in steps:
        if futures.holds_effort:
            years.append(_on_held_effort(setting, years[-1], *step))
        else:
            years.append(_on_held_stock(setting, years[horizon - 1], step.period, shares_after))
    periods, stocks, prices, rates = [*range(horizon), *(step.period for step in steps)], {}, {}, {}
    for name, future in futures.stocks.items():
        own, trace = [year.stocks[name] for year in years], _TRACE * future.stock.e_msy
        prices[name] = [future.market.price(period, each.catch) for period, each in zip(periods, own, strict=True)]
        rates[name] = [_catch_rate(future, each, trace) for each in own]
        columns = [each.effort for each in own], [own[0].opening, *(each.closing for each in own)]
        gains = [future.market.buyers_gain(period, each.catch) for period, each in zip(periods, own, strict=True)]
        buyers = _in_time(gains) if future.market.counts_buyers else None
        stocks[name] = StockPath(*map(_in_time, (*columns, rates[name], prices[name])), buyers_gain=buyers)  # type: ignore[misc]
    fleets = {}
    for name, gear in layout.fleets.items():
        costs, amended, rows = futures.costs[name], (setting.amended or {}).get(name, {}), []
        changed = changes(
            costs, gear.effort, [year.efforts[name] for year in years], layout.stages(futures.spans), horizon
        )
        for t, (period, year, change) in enumerate(zip(periods, years, changed, strict=True)):
            effort, price = year.efforts[name], {stock: prices[stock][t] for stock in gear.power}
            each = {stock: power * rates[stock][t] for stock, power in gear.power.items()}
            catches = {stock: effort * rate for stock, rate in each.items()}
            catch, profit = sum(catches.values()), gear.profit(costs, period, price, catches, effort, change)
            earned = sum(gear.premium.get(stock, 1) * price[stock] * rate for stock, rate in each.items())
            profit = amended[t](profit, catch, effort) if t in amended else profit
            rows.append((effort, catch, profit, earned - costs.unit_cost(period, effort)))
        fleets[name] = FleetPath(*map(_in_time, zip(*rows, strict=True)))
    return Trajectory(stocks, fleets, futures.spans)


def changes(
    costs: Market, present: Quantity, efforts: Sequence[Quantity], stages: Sequence[tuple[int, int]], horizon: int
) -> Iterator[Change]:
    """Those that a fleet pays for along its `efforts`. It adds capacity only when it needs it."""
    before = capacity = present
    for t, effort in enumerate(efforts):
        retired = np.maximum(before - effort, 0) if costs.buyback_cost and t < horizon else 0
        if costs.charges_capacity:
            needed = np.maximum(effort, costs.worn(capacity, stages[t][0]))
            yield costs.upkeep(capacity, needed, effort, *stages[t])._replace(retired=retired)
            capacity = needed
        else:
            yield Change(retired)
        before = effort


def _on_held_effort(setting: Setting, last: Year, period: int, years: int, fade: float) -> Year:
    stocks = {}
    for name, each in last.stocks.items():
        stock = setting.futures.stocks[name].stock.at(setting.layout.years[0] + period)
        closing, catch = hold_effort(stock, each.closing, each.effort, years, fade)
        stocks[name] = Fished(each.effort, catch, each.closing, closing, closing)
    return Year(last.efforts, stocks)


def _on_held_stock(setting: Setting, last: Year, period: int, shares: Sequence[Quantity] | None) -> Year:
    ((name, each),) = last.stocks.items()
    users, level = setting.layout.users(name), each.closing
    catch, effort = setting.moving[name].held(each.state, period) if setting.layout.fish_after else (0.0, 0.0)
    if setting.most is not None:  # in some futures, holding a stock would take more than the fleets have
        within = np.minimum(1, pooled(setting.layout, name, setting.most) / np.maximum(effort, 1e-300))
        catch, effort = catch * within ** setting.futures.stocks[name].stock.effort_elasticity, effort * within
    if shares is None:  # or, after a closure, the present ones
        gears = setting.layout.fleets
        parts = [power * (last.efforts[fleet] + 1e-12 * gears[fleet].effort + 1e-100) for fleet, power in users.items()]
        shares = [part / sum(parts) for part in parts]
    efforts = {fleet: share * effort / power for (fleet, power), share in zip(users.items(), shares, strict=True)}
    return Year(efforts, {name: Fished(effort, catch, level, level, level)})


def _catch_rate(future: Future, year: Fished, trace: Quantity) -> Quantity:
    if np.all(year.effort):
        return year.catch / year.effort
    first_boat = future.stock.harvest(trace, year.mean) / trace
    return np.where(year.effort > 0, year.catch / np.maximum(year.effort, 1e-300), first_boat)


def _in_time(values: Sequence[Quantity]) -> Floats:
    if all(isinstance(value, float) for value in values):
        return np.array(values)
    return np.moveaxis(np.array(np.broadcast_arrays(*values), dtype=float), 0, -1)


def values_by_fleet(system: System, path: Trajectory, discounting: Discounting) -> dict[str, Floats]:
    """Each fleet's present value along the path of `system.as_fishery()`, at its costs as they were given."""
    ((stock, own),), shares = zip(system.stocks, path.stocks.values(), strict=True), system.usual_shares[0]
    factors, price, values = (
        discounting.factors(path.horizon, path.spans),
        own.price / (system.premiums[0] @ shares),
        {},
    )
    for name, share, power in zip(system.fleets, shares, system.power[0], strict=True):
        gear, costs, steps = (
            system.gear(name, discounting),
            system.costs(name),
            zip(price.T, own.catch.T, own.effort.T, strict=True),
        )
        profits = [
            gear.profit(costs, t, {stock: p}, {stock: share * c}, share * e / power)
            for t, (p, c, e) in enumerate(steps)
        ]
        values[name] = _in_time(profits) @ factors
    return values

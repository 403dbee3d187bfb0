"""What given efforts yield to each fleet and stock: on the best estimate, and over many futures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from optfish.formulations.algebra import Quantity
from optfish.formulations.market import Market, accounts
from optfish.formulations.plan import TAIL, tail_steps
from optfish.model.projection import hold_effort, project_year
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.plans.context import PlanContext
from optfish.plans.futures import Futures, drawn_market, split_futures
from optfish.plans.mixed.context import MixedContext

_TRACE = 1e-9  # of Emsy: what a closed stock would give to the first boat is found from this effort


@dataclass(frozen=True, eq=False)
class MixedFutures:
    """Only the stocks that are uncertain have `stocks` here. `costs` are by fleet."""

    stocks: Mapping[str, Futures]
    costs: Mapping[str, Market]
    count: int


@stored
@dataclass(frozen=True, eq=False)
class StockPath:
    """The last axis has the planned years and then the steps of the tail; any first axis has the draws.

    `biomass` is at the start of each, and at the end. `catch_rate` is for a unit of the stock's `effort`.
    """

    effort: Floats
    biomass: Floats
    catch_rate: Floats
    price: Floats

    @property
    def catch(self) -> Floats:
        return self.effort * self.catch_rate


@stored
@dataclass(frozen=True, eq=False)
class FleetPath:
    """On the same axes. `margin` is revenue less cost for a unit of effort, whether or not any is spent."""

    effort: Floats
    catch: Floats
    profit: Floats
    margin: Floats


def mixed_futures(context: MixedContext) -> MixedFutures | None:
    """The stocks' draws and errors are independent of one another."""
    stocks, seed = {}, context.settings.seed
    for place, (name, each) in enumerate(context.stocks.items()):
        if each.fishery.ensemble is not None:
            futures = split_futures(each.fishery, each.market, len(context.years), seed + place)[1]
            order = np.random.default_rng([seed, 7, place]).permutation(len(futures.draws))
            stocks[name] = futures.take(order) if place else futures
    drawn = {
        name: draws.iloc[len(draws) // 2 :]
        for name, fleet in context.fishery.fleets.items()
        if (draws := fleet.ensemble) is not None
    }
    if not (counts := [*(len(each.draws) for each in stocks.values()), *map(len, drawn.values())]):
        return None
    count, costs = min(counts), {name: fleet.market for name, fleet in context.fleets.items()}
    for name, draws in drawn.items():
        costs[name] = drawn_market(costs[name], draws.iloc[:count], {"cost": context.fishery.fleets[name].cost or 0.0})
    return MixedFutures({name: each.take(slice(count)) for name, each in stocks.items()}, costs, count)


def simulate_mixed(
    context: MixedContext, effort: Floats, futures: MixedFutures | None = None
) -> tuple[dict[str, StockPath], dict[str, FleetPath]]:
    """`effort` is by planned year and fleet."""
    held = np.pad(effort, ((0, len(TAIL)), (0, 0)), "edge").T
    stocks = {
        name: _stock_path(each, pooled, futures.stocks.get(name) if futures else None)
        for (name, each), pooled in zip(context.stocks.items(), context.fishery.power @ held, strict=True)
    }
    fleets = {}
    for (name, each), spent in zip(context.fleets.items(), held, strict=True):
        costs = futures.costs[name] if futures else each.market
        rates = {stock: power * stocks[stock].catch_rate for stock, power in each.fleet.power.items()}
        earned = sum(stocks[stock].price * rate for stock, rate in rates.items())
        retired = np.maximum(-np.diff(spent, prepend=each.fleet.effort), 0)
        outlay = _in_time([-accounts(costs, t, (), spent[t], retired[t]) for t in range(len(spent))])
        unit_cost = _in_time([costs.unit_cost(t, spent[t]) for t in range(len(spent))])
        fleets[name] = FleetPath(spent, spent * sum(rates.values()), spent * earned - outlay, earned - unit_cost)
    return stocks, fleets


def _stock_path(context: PlanContext, effort: Floats, futures: Futures | None) -> StockPath:
    fishery, horizon = context.fishery, len(context.years)
    stock, market = (futures.stock, futures.market) if futures else (fishery.stock, context.market)
    levels: list[Quantity] = [futures.biomass if futures else fishery.biomass]
    rates, prices, tail = [], [], tail_steps(context.frame)
    for period, spent in enumerate(np.maximum(effort, _TRACE * fishery.stock.e_msy).tolist()):
        if period < horizon:
            error = futures.errors[period] if futures else 0.0
            level, catch, _ = project_year(stock, levels[-1], spent, error, context.settings.dynamics)
        else:
            level, catch = hold_effort(stock, levels[-1], spent, *tail[period - horizon])
        levels.append(level)
        rates.append(catch / spent)
        prices.append(market.price(period, catch))
    return StockPath(effort, _in_time(levels), _in_time(rates), _in_time(prices))


def _in_time(values: list[Quantity]) -> Floats:
    return np.stack(np.broadcast_arrays(*values), axis=-1).astype(float)

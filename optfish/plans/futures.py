"""Draws of a system, each with its own run of process errors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.formulations.algebra import Quantity
from optfish.formulations.market import Market
from optfish.formulations.system import Future, Futures
from optfish.model.draws import process_errors
from optfish.model.fishery import Fishery
from optfish.model.series import Floats
from optfish.plans.context import PlanContext


def drawn_future(fishery: Fishery, market: Market, draws: pd.DataFrame, errors: Floats) -> Future:
    """`errors` are by year and draw."""
    market = drawn_market(market, draws, {"price": fishery.price, "cost": fishery.cost})
    return Future(fishery.drawn_stock(draws), fishery.drawn_biomass(draws), market, list(errors))


def drawn_market(market: Market, draws: pd.DataFrame, present: Mapping[str, float]) -> Market:
    """A drawn price or cost scales that input's whole path."""
    for name in present.keys() & {*draws}:
        own, drawn = present[name], draws[name].to_numpy()
        path = [value * drawn / own if own else value + drawn for value in getattr(market, f"{name}s")]
        market = replace(market, **{f"{name}s": path})  # type: ignore[arg-type]
    return replace(market, fixed_cost=draws.fixed_cost.to_numpy()) if "fixed_cost" in draws else market


def split_futures(context: PlanContext) -> tuple[Futures, Futures]:
    """One half to optimise on, and one, which the optimiser never sees, to judge plans on. Stocks are independent."""
    system, seed, best = context.system, context.settings.seed, context.best_estimate
    size, halves = min(map(len, system.ensembles)), []
    errors = {
        name: process_errors(each.ensemble, len(context.years), np.random.default_rng([seed + place, 3]))
        for place, (name, each) in enumerate(system.stocks.items())
        if each.ensemble is not None
    }
    for later, count in ((False, size // 2), (True, size - size // 2)):
        stocks, costs = dict(best.stocks), dict(best.costs)
        for place, (name, stock) in enumerate(system.stocks.items()):
            if (draws := stock.ensemble) is not None:
                rows = np.split(np.arange(len(draws)), [len(draws) // 2])[later]
                rows = (np.random.default_rng([seed, 7, place]).permutation(rows) if place else rows)[:count]
                stocks[name] = drawn_future(stock, stocks[name].market, draws.iloc[rows], errors[name][:, rows])
        for name, fleet in system.fleets.items():
            if (draws := fleet.ensemble) is not None:
                own = draws.iloc[later * (len(draws) // 2) :].iloc[:count]
                costs[name] = drawn_market(costs[name], own, {"cost": fleet.cost or 0.0})
        halves.append(Futures(stocks, costs, count))
    return halves[0], halves[1]


def take(futures: Futures, places: NDArray[np.intp] | int) -> Futures:
    """Some of the draws; or one, in plain numbers."""
    stocks = {name: take_future(each, places) for name, each in futures.stocks.items()}
    costs = {name: _take_market(each, places) for name, each in futures.costs.items()}
    return Futures(stocks, costs, 0 if isinstance(places, int) else len(places))


def take_future(future: Future, places: Any) -> Future:
    errors = future.process_errors and [_take(errors, places) for errors in future.process_errors]
    stock = future.stock.each(lambda values: _take(values, places))
    return Future(stock, _take(future.biomass, places), _take_market(future.market, places), errors)


def _take_market(market: Market, places: Any) -> Market:
    prices, costs = ([_take(value, places) for value in path] for path in (market.prices, market.costs))
    return replace(market, prices=prices, costs=costs, fixed_cost=_take(market.fixed_cost, places))


def _take(value: Quantity, places: Any) -> Quantity:
    if not isinstance(value, np.ndarray):
        return value
    return float(value[places]) if isinstance(places, int) else value[places]

"""Draws of a system, each with its own run of process errors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.formulations.algebra import Quantity
from optfish.formulations.market import Market, held
from optfish.formulations.system import Future, Futures
from optfish.model.draws import DRAWS, process_errors
from optfish.model.fishery import Fishery
from optfish.model.series import Floats
from optfish.plans.context import PlanContext
from optfish.plans.forecasts import ForecastDoubt

FUTURES = 4000  # enough that a chance moves by about 0.01 with the seed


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
    system, seed = context.system, context.settings.seed
    size, halves = min(map(len, system.ensembles), default=DRAWS), []
    errors = {
        name: process_errors(each.ensemble, len(context.years), np.random.default_rng([seed + place, 3]))
        for place, (name, each) in enumerate(system.stocks.items())
        if each.ensemble is not None
    }
    for later, count in ((False, size // 2), (True, size - size // 2)):

        def rows(length: int, place: int, later: bool = later, count: int = count) -> NDArray[np.intp]:
            return _shuffled(np.split(np.arange(length), [length // 2])[later], seed, place)[:count]

        drawn = _drawn(context, count, rows, lambda name, _, places: errors[name][:, places])
        halves.append(_with_forecasts(context, drawn, np.random.default_rng([seed, 12, later]), False))
    return halves[0], halves[1]


def possible_futures(context: PlanContext, count: int = FUTURES) -> Futures:
    """About `count`, in pairs that share a draw and have opposite luck. None has a draw that `risk` is optimised on."""
    seed, unseen = context.settings.seed, bool(context.settings.risk)
    size = min((len(each) - unseen * (len(each) // 2) for each in context.system.ensembles), default=1)
    pairs = min(size, count // 2) * max(count // 2 // size, 1)  # so that every draw counts the same

    def rows(length: int, place: int) -> NDArray[np.intp]:
        own = np.arange(unseen * (length // 2), length)
        own = own[np.arange(pairs) * len(own) // pairs] if len(own) > pairs else np.resize(own, pairs)
        return np.tile(_shuffled(own, seed, place), 2)

    def errors(name: str, draws: pd.DataFrame, _: object) -> Floats:
        random = np.random.default_rng([seed, 13, list(context.stocks).index(name)])
        return process_errors(draws, len(context.years), random, mirrored=True)

    return _with_forecasts(context, _drawn(context, 2 * pairs, rows, errors), np.random.default_rng([seed, 14]), True)


def _shuffled(rows: NDArray[np.intp], seed: int, place: int) -> NDArray[np.intp]:
    """The first stock's draws keep their order, which the fleets' draws of cost may share."""
    return np.random.default_rng([seed, 7, place]).permutation(rows) if place else rows


def _drawn(
    context: PlanContext,
    count: int,
    rows: Callable[[int, int], NDArray[np.intp]],
    errors: Callable[[str, pd.DataFrame, NDArray[np.intp]], Floats],
) -> Futures:
    """`rows` chooses from an ensemble, given its length and its stock's place."""
    stocks, costs = dict(context.best_estimate.stocks), dict(context.best_estimate.costs)
    for place, (name, stock) in enumerate(context.system.stocks.items()):
        if stock.ensemble is not None:
            draws = stock.ensemble.iloc[places := rows(len(stock.ensemble), place)]
            stocks[name] = drawn_future(stock, stocks[name].market, draws, errors(name, draws, places))
    for name, fleet in context.system.fleets.items():
        if fleet.ensemble is not None:
            draws = fleet.ensemble.iloc[rows(len(fleet.ensemble), 0)]
            costs[name] = drawn_market(costs[name], draws, {"cost": fleet.cost or 0.0})
    return Futures(stocks, costs, count)


def _with_forecasts(context: PlanContext, futures: Futures, random: np.random.Generator, mirrored: bool) -> Futures:
    def strayed(path: Sequence[Quantity], doubt: ForecastDoubt) -> list[Quantity]:
        factors = doubt.factors(context.years, futures.count, random, mirrored)
        return [held(path, period) * factor for period, factor in enumerate(factors)]

    stocks, costs = dict(futures.stocks), dict(futures.costs)
    for name, doubt in context.price_doubts.items():
        market = stocks[name].market
        stocks[name] = replace(stocks[name], market=replace(market, prices=strayed(market.prices, doubt)))
    for name, doubt in context.cost_doubts.items():
        costs[name] = replace(costs[name], costs=strayed(costs[name].costs, doubt))
    return Futures(stocks, costs, futures.count)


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

"""The effort paths with the greatest present value, for fleets f that fish stocks s.

    maximise    sum over f of [ sum over t < T of factor[f, t] profit[f, t]  +  the value of its tail ]
    subject to  effort[s, t] = sum over f of power[f, s] effort[f, t]
                catch[s, t] = q effort[s, t]^alpha * (the year's mean of B^beta), and the motion in dynamics.py

Fleets share a stock's catch as they share its effort. After the horizon T one stock with one fleet is held at its final
biomass for ever. Several may have no such steady state, so there each fleet's last effort is held. With several
futures, the same efforts serve them all, and catch, profit, biomass and the objective are means over them.

Each named fleet and stock is a block, `model.fleets[name]` or `model.stocks[name]`. A model that names none is itself
its one fleet and its one stock.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from pyomo.core import Block, ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, Var, maximize

from .algebra import Quantity, equals, exp, log
from .dynamics import add_motion, dynamics_block
from .market import Discounting, Market, accounts
from .stock import Stock

TAIL = (1, 2, 4, 8, 16, 32, 64)  # the years in each step on held effort; the last step's means then last for ever
_SMALL_EFFORT = 1e-6  # keeps the slope of effort^alpha finite at zero
_MOST_FADE = 30.0
_TIE_BREAK = 1e-4  # in years of the fishery's value


@dataclass(frozen=True, eq=False)
class Future:
    """One stock's. Its `market` has the price; and the costs too, where there is one fleet."""

    stock: Stock
    biomass: float
    market: Market
    process_errors: Sequence[float] | None = None

    @property
    def stocks(self) -> Mapping[str, "Future"]:
        return {"": self}

    @property
    def costs(self) -> Mapping[str, Market]:
        return {"": self.market}


@dataclass(frozen=True, eq=False)
class MixedFuture:
    stocks: Mapping[str, Future]
    costs: Mapping[str, Market]  # by fleet


@dataclass(frozen=True)
class Scales:
    """Typical sizes, by which the solver's variables and rows are divided."""

    effort: float
    catch: float
    biomass: float
    profit: float
    jobs: float = 1.0


@dataclass(frozen=True, eq=False)
class PlanFrame:
    """The whole fishery's, or that of one of its `fleets` or `stocks`.

    `fish_after` is False for a fishery that never pays, which is left alone after the horizon. A unit of a fleet's
    effort gives `jobs`, and counts for `power` units of each stock's effort.
    """

    years: Sequence[int]
    present_effort: float
    discounting: Discounting
    scales: Scales
    dynamics: str = "continuous"
    points: int = 3
    fish_after: bool = True
    fleets: Mapping[str, "PlanFrame"] = field(default_factory=dict)
    stocks: Mapping[str, "PlanFrame"] = field(default_factory=dict)
    power: Mapping[str, float] = field(default_factory=lambda: {"": 1.0})
    jobs: float = 0.0


@dataclass(frozen=True, eq=False)
class _Harvest:
    """A stock in one future: by planned year, and then by step of the tail."""

    biomass: list[Quantity]
    catch: list[Quantity]
    by_fleet: dict[str, list[Quantity]]
    steady_effort: Quantity = None


def parts(model: Any, kind: str) -> dict[str, Any]:
    """The blocks of the `fleets` or the `stocks`, by name."""
    return {"": model} if model.component(kind) is None else dict(model.component(kind).items())


def tail_steps(frame: PlanFrame) -> list[tuple[float, float]]:
    """Each one's years, and the fade in the discount factor across it, which is level within any one year."""
    factor, starts = frame.discounting.factor, accumulate(TAIL, initial=len(frame.years))
    rates = [math.log(factor(start) / factor(start + 1)) if factor(start + 1) else 0.0 for start in starts]
    return [(years, min(rate * (years - 1 / years), _MOST_FADE)) for years, rate in zip(TAIL, rates, strict=False)]


def plan_model(frame: PlanFrame, futures: Sequence[Future | MixedFuture]) -> ConcreteModel:
    """`effort`, `catch`, `profit` and `biomass` are by year in the user's units, and then for the long run."""
    model = ConcreteModel("plan")
    model.frame, years = frame, list(frame.years)
    for kind, frames in (("fleets", frame.fleets), ("stocks", frame.stocks)):
        if frames:
            model.add_component(kind, Block(list(frames)))
            for name, part in parts(model, kind).items():
                part.frame = frames[name]
    fleets, stocks = parts(model, "fleets"), parts(model, "stocks")
    retired = {name: _add_effort(fleet, futures[0].costs[name]) for name, fleet in fleets.items()}
    harvests = {name: _add_stock(model, name, [future.stocks[name] for future in futures]) for name in stocks}

    for name, fleet in fleets.items():
        outcomes = [
            _earnings(fleet, name, future, {stock: each[number] for stock, each in harvests.items()}, retired[name])
            for number, future in enumerate(futures)
        ]
        catch, profit = (_mean(each) for each in zip(*outcomes, strict=True))
        _declare(fleet, catch=catch, profit=profit)
        profit[: len(years)], profit[-1] = [fleet.profit[year] for year in years], fleet.profit[years[-1] + 1]
        factors = fleet.frame.discounting.factors(len(years), TAIL if frame.fleets else (1,))
        fleet.npv = Expression(expr=sum(factor * value for factor, value in zip(factors, profit, strict=True)))
    if frame.fleets:
        _add_totals(model)
    model.objective = Objective(expr=model.npv / frame.scales.profit - _change_of_shares(model), sense=maximize)
    return model


def maximise_catch(model: Any) -> None:
    """Aim at total catch. The steady state counts for 1,000 years, so that the last years do not mine the stock."""
    *catches, steady_catch = model.catch.values()
    model.objective.expr = (sum(catches) + 1000 * steady_catch) / model.frame.scales.catch


def _add_effort(fleet: Any, costs: Market) -> list[Quantity]:
    """Returns the effort retired each year: at least the fall in effort, and no more since retiring costs."""
    years, scale = list(fleet.frame.years), fleet.frame.scales.effort
    fleet.scaled_effort = Var(years, within=NonNegativeReals, initialize=1.0)
    _declare(fleet, effort=[scale * effort for effort in fleet.scaled_effort.values()])
    if not costs.buyback_cost:
        return [0] * len(years)
    fleet.scaled_retired = Var(years, within=NonNegativeReals, initialize=0.0)
    fleet.retirement = Constraint(years)
    before = fleet.frame.present_effort / scale
    for year in years:
        fleet.retirement[year] = fleet.scaled_retired[year] >= before - fleet.scaled_effort[year]
        before = fleet.scaled_effort[year]
    return [scale * retired for retired in fleet.scaled_retired.values()]


def _add_stock(model: Any, name: str, futures: Sequence[Future]) -> list[_Harvest]:
    part = parts(model, "stocks")[name]
    years, scale = list(part.frame.years), part.frame.scales.effort
    efforts = {
        owner: [power * fleet.frame.scales.effort / scale * effort for effort in fleet.scaled_effort.values()]
        for owner, fleet in parts(model, "fleets").items()
        if (power := fleet.frame.power.get(name))
    }
    if len(futures) == 1:
        # A variable of its own, so that the dual of its definition is the cost of fishing to the stock.
        part.pressure = Var(years, initialize=0.0)
        part.fishing = Constraint(years)
    part.paths, part.tails = [], []
    harvests = [_add_path(part, future, efforts, bool(model.frame.fleets)) for future in futures]
    biomass = _mean([harvest.biomass for harvest in harvests])
    part.biomass = Expression(range(years[0], years[0] + len(biomass)), initialize=dict(enumerate(biomass, years[0])))
    if part is not model:
        _declare(part, effort=[scale * effort for effort in _total(list(efforts.values()))])
        _declare(part, catch=_mean([harvest.catch for harvest in harvests]))
    return harvests


def _add_path(part: Any, future: Future, efforts: Mapping[str, list[Quantity]], hold_effort: bool) -> _Harvest:
    """`efforts` are each fleet's part of the stock's scaled effort."""
    frame, stock = part.frame, future.stock
    years, alpha, beta = list(frame.years), stock.effort_elasticity, stock.stock_elasticity
    path = dynamics_block(years, frame.dynamics, frame.points)
    part.add_component(f"path_{len(part.paths)}", path)
    part.paths.append(path)
    path.log_depletion[years[0]].fix(float(log(future.biomass / stock.k)))

    unit_pressure, pooled = stock.harvest(frame.scales.effort, stock.k) / stock.k, _total(list(efforts.values()))
    crowding = [1 if equals(alpha, 1) else (effort + _SMALL_EFFORT) ** (alpha - 1) for effort in pooled]
    pressure = [unit_pressure * (effort * factor) for effort, factor in zip(pooled, crowding, strict=True)]
    driver = dict(zip(years, pressure, strict=True))
    if part.component("pressure") is not None:
        for year in years:
            part.fishing[year] = part.pressure[year] - driver[year] == 0
        driver = part.pressure
    errors = dict(zip(years, future.process_errors or [0] * len(years), strict=True))
    add_motion(path, stock, beta, driver.__getitem__, errors.__getitem__)

    biomass = [stock.k * exp(level) for level in path.log_depletion.values()]
    exposures = [(t, exp(path.log_exposure[year])) for t, year in enumerate(years)]
    if hold_effort:
        tail = dynamics_block(range(len(TAIL)), "continuous", frame.points)
        part.add_component(f"tail_{len(part.tails)}", tail)
        part.tails.append(tail)
        tail.start = Constraint(expr=tail.log_depletion[0] == path.log_depletion[years[-1] + 1])
        add_motion(tail, stock, beta, lambda step: pressure[-1], span=tail_steps(frame).__getitem__)
        biomass.append(stock.k * exp(tail.log_depletion[len(TAIL)]))
        exposures += [(-1, exp(exposure)) for exposure in tail.log_exposure.values()]
    catch = [stock.k * (pressure[t] * exposure) for t, exposure in exposures]
    by_fleet = dict.fromkeys(efforts, catch)
    if len(efforts) > 1:
        for name, own in efforts.items():
            by_fleet[name] = [stock.k * unit_pressure * (own[t] * crowding[t] * exposure) for t, exposure in exposures]
    if hold_effort:
        return _Harvest(biomass, catch, by_fleet)
    steady_catch, steady_effort = stock.steady_state(biomass[-1]) if frame.fish_after else (0, 0)
    catch.append(steady_catch)
    return _Harvest(biomass, catch, by_fleet, steady_effort)


def _earnings(
    fleet: Any, name: str, future: Future | MixedFuture, harvests: Mapping[str, _Harvest], retired: list[Quantity]
) -> tuple[list[Quantity], list[Quantity]]:
    """A fleet's catch and profit in one future."""
    fished = {stock: harvest for stock, harvest in harvests.items() if name in harvest.by_fleet}
    efforts, steady = list(fleet.effort.values()), next(iter(fished.values())).steady_effort
    after = [efforts[-1]] * len(TAIL) if steady is None else [steady]
    profit = [
        sum(
            future.stocks[stock].market.price(t, each.catch[t]) * each.by_fleet[name][t]
            for stock, each in fished.items()
        )
        + accounts(future.costs[name], t, (), effort, gone)
        for t, (effort, gone) in enumerate(zip(efforts + after, retired + [0] * len(after), strict=True))
    ]
    return _total([harvest.by_fleet[name] for harvest in fished.values()]), profit


def _add_totals(model: Any) -> None:
    fleets = list(model.fleets.values())
    for fleet in fleets:
        _declare(fleet, jobs=[fleet.frame.jobs * effort for effort in fleet.effort.values()])
    for name, members in (("catch", model.stocks.values()), ("profit", fleets), ("jobs", fleets)):
        _declare(model, **{name: _total([list(member.component(name).values()) for member in members])})
    model.npv = Expression(expr=sum(fleet.npv for fleet in fleets))


def _change_of_shares(model: Any) -> Quantity:
    """A slight charge, so that where any split of the effort is worth the same, the fleets keep their shares."""
    fleets, frame = list(parts(model, "fleets").values()), model.frame
    if len(fleets) == 1:
        return 0
    sizes = [fleet.frame.scales.profit / frame.scales.profit for fleet in fleets]
    charge = 0
    for t, year in enumerate(frame.years):
        efforts = [fleet.scaled_effort[year] for fleet in fleets]
        mean = sum(size * effort for size, effort in zip(sizes, efforts, strict=True)) / sum(sizes)
        spread = sum(size * (effort - mean) ** 2 for size, effort in zip(sizes, efforts, strict=True))
        charge += _TIE_BREAK * frame.discounting.factor(t) * spread
    return charge


def _declare(part: Any, **quantities: Sequence[Quantity]) -> None:
    """Expressions by year. The year after the horizon gets the last of any later values, which is the long run's."""
    years = list(part.frame.years)
    for name, values in quantities.items():
        kept = dict(zip(years, values, strict=False)) | (
            {years[-1] + 1: values[-1]} if len(values) > len(years) else {}
        )
        part.add_component(name, Expression(list(kept), initialize=kept))


def _total(series: Sequence[Sequence[Quantity]]) -> list[Quantity]:
    return [sum(values) for values in zip(*series, strict=True)]


def _mean(series: Sequence[Sequence[Quantity]]) -> list[Quantity]:
    return [total / len(series) for total in _total(series)]

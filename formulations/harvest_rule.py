"""The feedback rule with the greatest expected present value.

The rule turns the index I of past years, and its own last figure x, into a year's quota or effort:

    aim(I)     = 0 up to `closed`, then a straight line to `level` at `full`; beyond, flat (effort) or level I / full
    figure[t]  = min(max(aim(I), keep hold(I) x), ramp(x)), within the year's floor and cap

    maximise    the weighted mean over futures of present value, as in plan.py

Corners are rounded. A year is half a year's growth, the catch, and half a year's growth, each in closed form, so
every future is an explicit recursion and has a solution however far its stock falls. `unroll` writes it once, for
arrays of futures and for Pyomo.
"""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import (
    Block,
    ConcreteModel,
    Constraint,
    ConstraintList,
    Expression,
    NonNegativeReals,
    Objective,
    Param,
    Var,
    VarList,
    maximize,
    value,
)

from .algebra import Quantity, equals, exp, larger, log, positive_part
from .market import Change, Discounting, Market
from .plan_rules import Ramp
from .stock import Stock

ROUNDING = 0.03  # of the index's and the figure's scales
RISK_BLUR = 0.12  # in ln B: the width of the step that counts a stock as below its limit
LEAST_RISK = 0.002  # added to a risk before its logarithm is taken
_REFUGE = 1e-3  # of K: keeps the rates on an emptied stock finite
_MOST_TAKEN = 0.98  # the share of a stock that an annual catch can take
QUANTITIES = ("effort", "catch", "profit", "biomass")


class Shape(NamedTuple):
    closed: Quantity
    full: Quantity
    level: Quantity


@dataclass(frozen=True)
class Limits:
    """On one year's figure. `keep` is the least share of the last; it fades out between the indices in `fade`."""

    keep: float
    fade: Sequence[float]
    ramp: Ramp | None
    floor: float
    cap: float


@dataclass(frozen=True, eq=False)
class Run:
    """One future, or arrays of them. Errors are in logarithms, by year."""

    stock: Stock
    biomass: Quantity
    market: Market
    process_errors: Sequence[Quantity]
    observation_errors: Sequence[Quantity]
    implementation_errors: Sequence[Quantity]


@dataclass(frozen=True, eq=False)
class Loop:
    """How a rule meets the fishery. It reads the mean index of `span` years, of which the last is `lag` years back.

    `seen` are those already known. With no lag an index is of the year's start; otherwise it is taken at `timing`, or
    over the whole year. The fleet chases a quota with at most `capacity` of effort, and fishes below `most_mortality`.
    """

    years: Sequence[int]
    by_quota: bool
    last_figure: float
    last_effort: float
    lag: int
    span: int
    seen: Sequence[float]
    timing: float | None
    capacity: float
    most_mortality: float
    dynamics: str
    discounting: Discounting
    fish_after: bool
    gain: float = 1.0  # the index over what one unit of effort harvests


@dataclass(frozen=True, eq=False)
class RuleFrame:
    """The shape, the limits and the figures are divided by `index_scale` and `figure_scale`."""

    loop: Loop
    limits: Sequence[Limits]
    index_scale: float
    figure_scale: float
    profit_scale: float
    risk_limit: float


def aim(shape: Shape, index: Quantity, by_quota: bool) -> Quantity:
    """Never below the exact aim where that is above zero; negative under `closed`."""
    rising = (index - shape.closed) / (shape.full - shape.closed)
    return shape.level * _smaller(rising, index / shape.full if by_quota else 1.0, ROUNDING)


def unroll(
    frame: RuleFrame, shape: Shape, run: Run, state: Callable[[Quantity], Quantity] = lambda x: x
) -> dict[str, list[Quantity]]:
    """Yearly quantities, each but effort ending in the steady state. `state` may put a variable for each state."""
    loop, stock, market = frame.loop, run.stock, run.market
    beta, annual = stock.stock_elasticity, loop.dynamics == "annual"
    full_index = loop.gain * stock.harvest(1.0, stock.k)
    indices = [index / frame.index_scale for index in loop.seen]
    level, figure, before = _log(run.biomass / stock.k), loop.last_figure / frame.figure_scale, loop.last_effort
    capacity = loop.last_effort
    path: dict[str, list[Quantity]] = defaultdict(list, log_depletion=[level])
    for period, limits in enumerate(frame.limits):
        shock, unit = run.process_errors[period], full_index / frame.index_scale * _exp(run.observation_errors[period])
        if not loop.lag:
            indices.append(unit * exp(beta * level))
        index = state(sum(indices[period:][: loop.span]) / loop.span) if loop.span > 1 else indices[period]
        figure = state(_figure(shape, limits, index, figure, loop.by_quota))
        allowed = frame.figure_scale * _exp(run.implementation_errors[period]) * figure
        growth = stock.at(loop.years[period])
        fished = state(_with_surplus(growth, level) if annual else _half_year(growth, level + shock / 2))
        mortality = state(_mortality(loop, stock, allowed, level, fished))
        catch = stock.k * (exp(fished) * (1 - exp(-mortality)))
        if annual:
            mean, end = level, fished - mortality + shock
        else:
            mean, end = fished - mortality / 2, _half_year(growth, fished - mortality) + shock / 2
        effort = _effort_for(stock, catch, mean) if loop.by_quota else allowed
        retired = positive_part(before - effort, ROUNDING * loop.last_effort + 1e-9) if market.buyback_cost else 0
        change = Change(retired)
        if market.charges_capacity:
            years = min(period, 1)
            needed = (
                state(larger(effort, market.worn(capacity, years), ROUNDING * stock.e_msy) / stock.e_msy) * stock.e_msy
            )
            change, capacity = market.upkeep(capacity, needed, effort, years, years)._replace(retired=retired), needed
        if loop.lag:
            seen = mean if loop.timing is None else (1 - loop.timing) * level + loop.timing * end
            indices.append(unit * exp(beta * seen))
        level, before = end, effort
        profit = market.profit(period, catch, effort, change)
        for name, entry in (("effort", effort), ("catch", catch), ("profit", profit), ("log_depletion", level)):
            path[name].append(entry)
    surplus = exp(level) * stock.at(loop.years[-1] + 1).per_capita(level) / stock.f_msy
    catch = stock.k * stock.f_msy * larger(surplus, 0.0, ROUNDING / 3) if loop.fish_after else 0.0
    path["catch"].append(catch)
    effort = _effort_for(stock, catch, level)
    upkeep = market.upkeep(effort, effort, effort, 1, 1) if market.entry_cost else Change()
    path["profit"].append(market.profit(len(loop.years), catch, effort, upkeep))
    path["biomass"] = [stock.k * exp(level) for level in path["log_depletion"]]
    return path


def below_limit(frame: RuleFrame, stock: Stock, log_depletion: Quantity) -> Quantity:
    """Near 1 below the limit and near 0 above it."""
    return 1 / (1 + exp((log_depletion - _log(frame.risk_limit * stock.b_msy / stock.k)) / RISK_BLUR))


def rule_model(
    frame: RuleFrame, best: Run, runs: Sequence[Run], weights: Sequence[float], damping: float
) -> ConcreteModel:
    """`effort`, `catch`, `profit` and `biomass` are by year on the best estimate with no error, as in a plan.

    `mean_effort` and so on are over the futures, as are `npv` and `risk`. `closed`, `full` and `level` are the rule.
    All are in the user's units. `correct` takes out what rounding and the small sample put in.
    `damping` is a charge on moving from the start, which steadies the solver on the objective's flat ridges.
    """
    model = ConcreteModel("harvest rule")
    model.frame, model.years = frame, (years := list(frame.loop.years))
    model.scaled_closed, model.scaled_width, model.scaled_level = Var(), Var(), Var()
    model.shape = shape = Shape(model.scaled_closed, model.scaled_closed + model.scaled_width, model.scaled_level)
    scales = (frame.index_scale, frame.index_scale, frame.figure_scale)
    for name, scale, part in zip(Shape._fields, scales, shape, strict=True):
        model.add_component(name, Expression(expr=scale * part))

    model.state, model.motion = VarList(), ConstraintList()

    def as_variable(expression: Quantity) -> Quantity:
        variable = model.state.add()
        model.motion.add(variable - expression == 0)
        return variable

    *paths, central = [unroll(frame, shape, run, as_variable) for run in (*runs, best)]
    periods = [*years, years[-1] + 1]

    def means(rows: Iterable[Sequence[Quantity]]) -> list[Quantity]:
        return [sum(map(operator.mul, weights, values)) for values in zip(*rows, strict=True)]

    outcomes = {name: central[name] for name in QUANTITIES}
    outcomes |= {f"mean_{name}": means(path[name] for path in paths) for name in QUANTITIES}
    outcomes["risk"] = means(
        [below_limit(frame, run.stock, level) for level in path["log_depletion"]]
        for run, path in zip(runs, paths, strict=True)
    )
    keys = [(name, year) for name, values in outcomes.items() for year in periods[: len(values)]]
    model.correction = Param(keys, initialize=0.0, mutable=True)
    for name, values in outcomes.items():
        model.add_component(name, component := Expression(periods[: len(values)]))
        for year, plain in zip(periods, values, strict=False):
            correction = model.correction[name, year]
            component[year] = plain * (1 + correction) if name == "risk" else plain + correction
    *profits, steady_profit = model.mean_profit.values()
    model.npv = Expression(expr=frame.loop.discounting.present_value(profits, steady_profit))
    model.centre = Param(range(len(shape)), initialize=0.0, mutable=True)
    moved = sum((part - centre) ** 2 for part, centre in zip(shape, model.centre.values(), strict=True))
    model.objective = Objective(expr=model.npv / frame.profit_scale - damping * moved, sense=maximize)
    return model


def start_at(model: Any, shape: Shape, states: Quantity) -> None:
    """From a scaled shape, and the states that `unroll` finds under it, by future; the best estimate's are last."""
    model.centre.store_values(dict(enumerate(shape)))
    variables = [model.scaled_closed, model.scaled_width, model.scaled_level, *model.state.values()]
    starts = [shape.closed, shape.full - shape.closed, shape.level, *np.ravel(states).tolist()]
    for variable, start in zip(variables, starts, strict=True):
        if not variable.fixed:
            variable.set_value(start, skip_validation=True)


def limit_aim(model: Any, ceilings: Mapping[float, float]) -> None:
    """aim(I) <= ceilings[I], both scaled."""
    by_quota = model.frame.loop.by_quota
    model.precaution = Constraint(list(ceilings), rule=lambda _, at: aim(model.shape, at, by_quota) <= ceilings[at])


def correct(model: Any, exact: Mapping[str, Mapping[int, float]]) -> None:
    """Shift each named yearly quantity to its value in an exact simulation of the present shape; scale `risk`."""
    for name, values in exact.items():
        for year, entry in model.component(name).items():
            correction = model.correction[name, year]
            correction.set_value(0.0)
            gap = float(values[year]) - (plain := value(entry))
            correction.set_value(gap / (plain + LEAST_RISK) if name == "risk" else gap)


def require(model: Any, name: str, margins: Sequence[Quantity], penalty: float) -> None:
    """margin + give >= 0 for each, where the objective pays `penalty` for each unit of the one `give`."""
    model.add_component(name, block := Block(concrete=True))
    block.margin = Expression(range(len(margins)), initialize=dict(enumerate(margins)))
    block.give = Var(within=NonNegativeReals, initialize=0.0)
    block.row = Constraint(range(len(margins)), rule=lambda _, row: block.margin[row] + block.give >= 0)
    model.objective.expr = model.objective.expr - penalty * block.give


def risk_variables(model: Any, years: Sequence[int]) -> Any:
    """`risk` as variables, which keep the second derivatives of its logarithm sparse."""
    model.held_risk = Var(years, bounds=(-LEAST_RISK / 2, None))
    model.risk_definition = Constraint(years, rule=lambda _, year: model.held_risk[year] == model.risk[year])
    return model.held_risk


def _figure(shape: Shape, limits: Limits, index: Quantity, last: Quantity, by_quota: bool) -> Quantity:
    if limits.floor >= limits.cap:
        return limits.cap + 0 * shape.level  # with the dimensions of the other years'
    least = limits.keep * last if limits.keep else 0.0
    if limits.keep and limits.fade:
        low, high = limits.fade
        share = (index - low) / (high - low)
        least = least * (positive_part(share, 2 * ROUNDING) - positive_part(share - 1, 2 * ROUNDING))
    rounding = ROUNDING * (0.25 + last)  # limits on change are shares, so their corners are rounded in proportion
    figure = least + positive_part(aim(shape, index, by_quota) - least, rounding)
    if ramp := limits.ramp:
        most = (1 + ramp.share) * last
        if ramp.step:
            stepped = ramp.level if ramp.step >= ramp.level else _smaller(last + ramp.step, ramp.level, ROUNDING / 3)
            most = larger(most, stepped, ROUNDING / 3)
        figure = _smaller(figure, most, rounding)
    if limits.floor:
        figure = larger(figure, limits.floor, ROUNDING)
    return figure if limits.cap == math.inf else _smaller(figure, limits.cap, ROUNDING)


def _mortality(loop: Loop, stock: Stock, allowed: Quantity, opening: Quantity, fished: Quantity) -> Quantity:
    """The fall in ln B that fishing causes. Neither effort nor a quota can take more than the stock holds."""
    beta, effort = stock.stock_elasticity, loop.capacity if loop.by_quota else allowed
    rate = stock.harvest(1.0, stock.k) / stock.k * _power(effort, stock.effort_elasticity, 1e-4 * loop.capacity)
    if loop.dynamics == "annual":
        share = _smaller(rate * exp(beta * opening) / (exp(fished) + _REFUGE), _MOST_TAKEN, ROUNDING / 3)
    else:
        if not equals(beta, 1):
            rate = rate * (exp(fished) + _REFUGE) ** (beta - 1)
            rate = rate * exp((1 - beta) / 2 * rate / (1 + rate**2) ** 0.5)  # the stock falls as it is fished
        rate = rate / (1 + (rate / loop.most_mortality) ** 4) ** 0.25
        if not loop.by_quota:
            return rate
        share = 1 - exp(-rate)
    if loop.by_quota:
        share = _smaller(allowed / stock.k / (exp(fished) + _REFUGE), share, ROUNDING * _at_most(stock.f_msy * 3, 1))
    return -log(1 - share)


def _half_year(stock: Stock, log_depletion: Quantity) -> Quantity:
    """Growth alone: (B/K)^(1-n) moves towards 1 at the rate r. Any other law takes a step by the midpoint rule."""
    if not stock.is_plain:
        return log_depletion + stock.per_capita(log_depletion + stock.per_capita(log_depletion) / 4) / 2
    remaining, power = _exp(-stock.r / 2), 1 - stock.shape
    if equals(stock.shape, 1):
        return remaining * log_depletion
    return log(1 - remaining + remaining * exp(power * log_depletion)) / power


def _with_surplus(stock: Stock, log_depletion: Quantity) -> Quantity:
    return log_depletion + log(positive_part(1 + stock.per_capita(log_depletion), ROUNDING / 3))


def _effort_for(stock: Stock, catch: Quantity, log_depletion: Quantity) -> Quantity:
    exposure = exp(stock.stock_elasticity * log_depletion) + _REFUGE
    typical = stock.msy / stock.harvest(1.0, stock.k)
    return _power(catch / exposure / stock.harvest(1.0, stock.k), 1 / stock.effort_elasticity, 1e-4 * typical)


def _power(x: Quantity, exponent: Quantity, small: Quantity) -> Quantity:
    """Defined, with a finite slope, at zero and a little below it."""
    return x if equals(exponent, 1) else x * (x**2 + small**2) ** ((exponent - 1) / 2)


def _smaller(a: Quantity, b: Quantity, rounding: Quantity) -> Quantity:
    """min(a, b) with its corner rounded, and never below it."""
    gap = (a - b) ** 2
    return (a + b - gap / (gap + rounding**2) ** 0.5) / 2


# Pyomo is slow with NumPy's scalars, so numbers stay plain.
def _exp(x: Quantity) -> Quantity:
    return math.exp(x) if isinstance(x, float) else np.exp(x)


def _log(x: Quantity) -> Quantity:
    return math.log(x) if isinstance(x, float) else np.log(x)


def _at_most(x: Quantity, most: float) -> Quantity:
    return min(x, most) if isinstance(x, float) else np.minimum(x, most)

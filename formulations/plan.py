"""The effort paths with the greatest present value, for fleets f that fish stocks s.

    maximise    sum over f of [ sum over t < T of factor[f, t] profit[f, t]  +  the value of its tail ]
    subject to  effort[s, t] = sum over f of power[f, s] effort[f, t]
                catch[s, t] = q effort[s, t]^alpha * (the year's mean of B^beta), and the motion in dynamics.py

The decision is the effort that is `ordered`, which a fleet spends as far as it complies.
Fleets share a stock's catch as they share its effort. The accounts and the tail are those of system.py. With several
futures, the same efforts serve them all, and catch, profit, biomass and the objective are means over them.

Each fleet and stock is a block, `model.fleets[name]` or `model.stocks[name]`. The model itself has the totals, and
`effort` and `biomass` too where there is only one of each to mean.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Block, ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, Reference, Var
from pyomo.core.expr import ProductExpression

from .algebra import Quantity, as_function, equals, exp, log, positive_part
from .dynamics import add_motion, dynamics_block
from .market import Change, Market
from .system import Future, Futures, Layout, Step

Amendment = Callable[[Quantity, Quantity, Quantity], Quantity]  # from profit, catch and effort to another profit
_SMALL_EFFORT = 1e-6  # keeps the slope of effort^alpha finite at zero
_TIE_BREAK = 1e-4  # in years of the fishery's value
_ROUNDING = 1e-3  # of a stock's scaled effort


@dataclass(frozen=True)
class Scales:
    """Typical sizes, by which the solver's variables and rows are divided."""

    effort: float
    catch: float
    biomass: float
    profit: float
    jobs: float = 1.0

    @property
    def ordered(self) -> float:
        return self.effort


@dataclass(frozen=True, eq=False)
class Frame:
    """The whole model's, or that of one of its `fleets` or `stocks`. A stock's year has `points` of collocation."""

    years: Sequence[int]
    scales: Scales
    points: int = 3
    fleets: Mapping[str, "Frame"] = field(default_factory=dict)
    stocks: Mapping[str, "Frame"] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _Harvest:
    """A stock in one future: by planned year, and then by step of the tail. `held` is the effort that holds it."""

    biomass: list[Quantity]
    catch: list[Quantity]
    by_fleet: dict[str, list[Quantity]]
    held: list[Quantity]


def plan_model(layout: Layout, frame: Frame, futures: Sequence[Futures]) -> ConcreteModel:
    """`effort`, `catch`, `profit` and `biomass` are by year in the user's units, and then for the long run."""
    model = ConcreteModel("plan")
    model.layout, model.frame, model.years = layout, frame, list(layout.years)
    model.steps, model.holds_effort = layout.steps(futures[0].spans), futures[0].holds_effort
    model.fleets, model.stocks = Block(list(frame.fleets)), Block(list(frame.stocks))
    for name, fleet in model.fleets.items():
        fleet.frame, fleet.gear = frame.fleets[name], layout.fleets[name]
        _add_effort(fleet, bool(futures[0].costs[name].buyback_cost))
    model.shares_after = len(frame.fleets) > 1 and not model.holds_effort
    if model.shares_after:
        model.share = Var(list(frame.fleets), within=NonNegativeReals, initialize=1 / len(frame.fleets))
        model.whole_share = Constraint(expr=sum(model.share.values()) == 1)
    harvests = {}
    for name, stock in model.stocks.items():
        stock.frame = frame.stocks[name]
        harvests[name] = _add_stock(model, name, [each.stocks[name] for each in futures])
    for name in model.fleets:
        _add_accounts(model, name, futures, harvests)
    _add_totals(model)
    # The objective's slope in this, a sum of money that is never paid, turns duals into money.
    model.gift = Var(initialize=0.0)
    model.gift.fix()
    buyers = _buyers_gain(model, futures, harvests)
    model.npv = Expression(expr=sum(fleet.npv for fleet in model.fleets.values()) + buyers + model.gift)
    model.objective = Objective(expr=model.npv / frame.scales.profit - _change_of_shares(model), sense="maximize")
    return model


def maximise_catch(model: Any) -> None:
    """Aim at total catch. The steady state counts for 1,000 years, so that the last years do not mine the stock."""
    *catches, steady_catch = model.catch.values()
    model.objective.expr = (sum(catches) + 1000 * steady_catch) / model.frame.scales.catch - _change_of_shares(model)


def limit_shares(model: Any, lowest: Mapping[str, float], highest: Mapping[str, float]) -> None:
    """Keep each fleet within these efforts after the horizon, or as near as all can be while they hold the stock."""
    ((name, stock),) = model.stocks.items()
    power = {fleet: each / stock.frame.scales.effort for fleet, each in model.layout.users(name).items()}
    low, high = ({fleet: power[fleet] * end for fleet, end in ends.items()} for ends in (lowest, highest))
    least, most, held = sum(low.values()), sum(high.values()), stock.held / stock.frame.scales.effort
    above, below = least + positive_part(held - least, _ROUNDING), most - positive_part(most - held, _ROUNDING)
    model.least_share = Constraint(list(low), rule=lambda _, fleet: model.share[fleet] * above >= low[fleet])
    model.most_share = Constraint(list(high), rule=lambda _, fleet: model.share[fleet] * below <= high[fleet])


def amendments(fleet: Any) -> dict[int, Amendment]:
    """By step, what a user has made of a fleet's `profit`. The last year's change is carried into the tail."""
    years, found = list(fleet.profit), {}
    for step, year in [*enumerate(years[:-1]), (len(fleet.earned) - 1, years[-1])]:
        if (changed := fleet.profit[year].expr) is not fleet.earned[step] and changed is not fleet.carried[-1]:
            places = [fleet.earned[step], fleet.catch[year], fleet.effort[min(year, years[-2])]]
            found[step] = as_function(changed, places)
    if last := found.get(len(fleet.earned) - 1) or found.get(len(years) - 2):
        later = [*fleet.later.values(), fleet.profit[years[-1]]]
        for step, (entry, (catch, effort)) in enumerate(zip(later, fleet.after, strict=True), len(years) - 1):
            if step not in found:
                found[step], entry.expr = last, last(fleet.earned[step], catch, effort)
                fleet.carried.append(entry.expr)
    return found


def _add_effort(fleet: Any, retiring_costs: bool) -> None:
    """`retired` is at least each year's fall in effort, and no more since retiring costs."""
    years, scale = list(fleet.frame.years), fleet.frame.scales.effort
    fleet.scaled_effort = Var(years, within=NonNegativeReals, initialize=1.0)
    ordered = [scale * effort for effort in fleet.scaled_effort.values()]
    _declare(fleet, ordered=ordered, effort=[fleet.gear.spent(each) for each in ordered])
    fleet.retired = [0] * len(years)
    if retiring_costs:
        fleet.scaled_retired = Var(years, within=NonNegativeReals, initialize=0.0)
        fleet.retirement, before = Constraint(years), fleet.gear.effort
        for year in years:
            fleet.retirement[year] = fleet.scaled_retired[year] >= (before - fleet.effort[year]) / scale
            before = fleet.effort[year]
        fleet.retired = [scale * retired for retired in fleet.scaled_retired.values()]


def _add_capacity(
    fleet: Any, costs: Market, stages: Sequence[tuple[int, int]], efforts: Sequence[Quantity]
) -> list[Change]:
    """By planned year and step of the tail. Capacity is no more than it must be, since any more costs."""
    retired = fleet.retired + [0] * (len(stages) - len(fleet.retired))
    if not costs.charges_capacity:
        return [Change(each) for each in retired]
    steps, scale, before, changes = range(len(stages)), fleet.frame.scales.effort, fleet.gear.effort, []
    fleet.scaled_capacity = Var(steps, initialize=max(before / scale, 1.0))
    fleet.within_capacity, fleet.no_exit = Constraint(steps), Constraint(steps)
    for t, effort in enumerate(efforts):
        capacity = scale * fleet.scaled_capacity[t]
        changes.append(costs.upkeep(before, capacity, effort, *stages[t])._replace(retired=retired[t]))
        fleet.within_capacity[t], fleet.no_exit[t] = (capacity - effort) / scale >= 0, changes[t].entered / scale >= 0
        before = capacity
    return changes


def _add_stock(model: Any, name: str, futures: Sequence[Future]) -> list[_Harvest]:
    part, years = model.stocks[name], model.years
    scale, efforts = part.frame.scales.effort, {}
    for owner, power in model.layout.users(name).items():
        gear, unit = model.fleets[owner].gear, model.fleets[owner].frame.scales.effort
        efforts[owner] = [power / scale * gear.spent(unit * x) for x in model.fleets[owner].scaled_effort.values()]
    if len(futures) == 1:
        # A variable of its own, so that the dual of its definition is the cost of fishing to the stock.
        part.pressure, part.fishing = Var(years, initialize=0.0), Constraint(years)
    part.paths, part.tails = [], []
    harvests = [_add_path(model, part, future, efforts) for future in futures]
    biomass = _mean([harvest.biomass for harvest in harvests])
    part.biomass = Expression(range(years[0], years[0] + len(biomass)), initialize=dict(enumerate(biomass, years[0])))
    _declare(part, effort=[scale * effort for effort in _total(list(efforts.values()))])
    _declare(part, catch=_mean([harvest.catch for harvest in harvests]))
    if model.shares_after:
        part.held = Expression(expr=_mean([harvest.held for harvest in harvests])[0])
    return harvests


def _add_path(model: Any, part: Any, future: Future, efforts: Mapping[str, list[Quantity]]) -> _Harvest:
    """`efforts` are each fleet's part of the stock's scaled effort."""
    frame, stock, years = part.frame, future.stock, model.years
    alpha, beta = stock.effort_elasticity, stock.stock_elasticity
    path = dynamics_block(years, model.layout.dynamics, frame.points)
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
    steps: list[Step] = model.steps
    if model.holds_effort:
        tail = dynamics_block(range(len(steps)), "continuous", frame.points)
        part.add_component(f"tail_{len(part.tails)}", tail)
        part.tails.append(tail)
        tail.start = Constraint(expr=tail.log_depletion[0] == path.log_depletion[years[-1] + 1])
        spans = [(years[0] + step.period, step.years, step.fade) for step in steps]
        add_motion(tail, stock, beta, lambda step: pressure[-1], span=spans.__getitem__)
        biomass.append(stock.k * exp(tail.log_depletion[len(steps)]))
        exposures += [(-1, exp(exposure)) for exposure in tail.log_exposure.values()]
    catch = [stock.k * (pressure[t] * exposure) for t, exposure in exposures]
    by_fleet = {name: list(catch) for name in efforts}
    if len(efforts) > 1:
        for name, own in efforts.items():
            by_fleet[name] = [stock.k * unit_pressure * (own[t] * crowding[t] * exposure) for t, exposure in exposures]
    held = []
    for step in () if model.holds_effort else steps:
        taken, effort = stock.steady_state(biomass[-1], years[0] + step.period) if model.layout.fish_after else (0, 0)
        catch.append(taken)
        held.append(effort)
        for name, own in by_fleet.items():
            own.append(_share(model, name) * taken)
    return _Harvest(biomass, catch, by_fleet, held)


def _share(model: Any, fleet: str) -> Quantity:
    return model.share[fleet] if model.shares_after else 1


def _add_accounts(model: Any, name: str, futures: Sequence[Futures], harvests: Mapping[str, list[_Harvest]]) -> None:
    fleet, horizon = model.fleets[name], len(model.years)
    gear, planned, outcomes = fleet.gear, list(fleet.effort.values()), []
    periods, spent = _periods(model), []
    for number in range(len(futures)):
        after = [_share(model, name) * x / power for s, power in gear.power.items() for x in harvests[s][number].held]
        spent.append(after or planned[-1:] * len(model.steps))
    changes = _add_capacity(
        fleet, futures[0].costs[name], model.layout.stages(futures[0].spans), planned + _mean(spent)
    )
    for number, future in enumerate(futures):
        fished = {stock: harvests[stock][number] for stock in gear.power}
        efforts, profits = planned + spent[number], []
        for t, period in enumerate(periods):
            prices = {stock: future.stocks[stock].market.price(period, each.catch[t]) for stock, each in fished.items()}
            catches = {stock: each.by_fleet[name][t] for stock, each in fished.items()}
            profits.append(gear.profit(future.costs[name], period, prices, catches, efforts[t], changes[t]))
        outcomes.append((_total([each.by_fleet[name] for each in fished.values()]), profits, efforts[horizon:]))
    catch, profit, held = (_mean(each) for each in zip(*outcomes, strict=True))
    # `profit` and `later` start as these products, which outlast any arithmetic, so a user's change can be told apart.
    fleet.earned = earned = [ProductExpression((1.0, each)) for each in profit]
    fleet.later = Expression(range(len(model.steps) - 1), initialize=dict(enumerate(earned[horizon:-1])))
    fleet.after, fleet.carried = list(zip(catch[horizon:], held, strict=True)), [None]
    _declare(fleet, catch=catch, profit=earned)
    *yearly, last = fleet.profit.values()
    factors = gear.discounting.factors(horizon, [step.years for step in model.steps])
    values = zip(factors, [*yearly, *fleet.later.values(), last], strict=True)
    fleet.npv = Expression(expr=sum(factor * value for factor, value in values))
    if model.shares_after:
        # Its share of the last year's effort, if that is more: a floor on jobs does not bid the fleets hold less fish.
        ((stock, power),) = gear.power.items()
        part = model.stocks[stock]
        more = positive_part(part.effort[model.years[-1]] - part.held, _ROUNDING * part.frame.scales.effort)
        planned.append(model.share[name] * (part.held + more) / power)
    _declare(fleet, jobs=[gear.jobs * effort for effort in planned] if gear.jobs else [0.0] * len(planned))


def _periods(model: Any) -> list[int]:
    return [*range(len(model.years)), *(step.period for step in model.steps)]


def _buyers_gain(model: Any, futures: Sequence[Futures], harvests: Mapping[str, list[_Harvest]]) -> Quantity:
    factors = model.layout.discounting.factors(len(model.years), [step.years for step in model.steps])
    return sum(
        factor / len(futures) * future.stocks[name].market.buyers_gain(period, catch)
        for name, each in harvests.items()
        for future, harvest in zip(futures, each, strict=True)
        if future.stocks[name].market.counts_buyers
        for factor, period, catch in zip(factors, _periods(model), harvest.catch, strict=True)
    )


def _add_totals(model: Any) -> None:
    fleets, stocks = list(model.fleets.values()), list(model.stocks.values())
    sources = {"catch": fleets if len(fleets) == 1 else stocks, "profit": fleets, "jobs": fleets}
    sources |= {"effort": stocks, "biomass": stocks} if len(stocks) == 1 else {}
    for name, members in (sources | ({"effort": fleets, "ordered": fleets} if len(fleets) == 1 else {})).items():
        if len(members) == 1:
            model.add_component(name, Reference(dict(members[0].component(name).items())))
        else:
            _declare(model, **{name: _total([list(member.component(name).values()) for member in members])})


def _change_of_shares(model: Any) -> Quantity:
    """A slight charge, so that where any split of the effort is worth the same, the fleets keep their shares."""
    fleets, discounting = list(model.fleets.values()), model.layout.discounting
    if len(fleets) == 1:
        return 0
    sizes = [fleet.frame.scales.profit / model.frame.scales.profit for fleet in fleets]
    rows = [
        ([each.scaled_effort[year] for each in fleets], discounting.factor(t)) for t, year in enumerate(model.years)
    ]
    if model.shares_after:
        shares = [share * sum(sizes) / size for share, size in zip(model.share.values(), sizes, strict=True)]
        rows.append((shares, discounting.perpetuity(len(rows))))
    charge = 0
    for efforts, factor in rows:
        mean = sum(size * effort for size, effort in zip(sizes, efforts, strict=True)) / sum(sizes)
        spread = sum(size * (effort - mean) ** 2 for size, effort in zip(sizes, efforts, strict=True))
        charge += _TIE_BREAK * factor * spread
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

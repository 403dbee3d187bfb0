"""The risk-limited plan: one effort path for many futures.

The program holds a sample's conditional value at risk under an allowance. The allowance is set from simulated paths,
and again after each solve, so that the limit binds where the plain probability in a pool of futures reaches the level.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from optfish.formulations.risk import excess, limit_risk, smooth_effort
from optfish.formulations.system import Futures
from optfish.model.formatting import percent
from optfish.model.series import Floats
from optfish.plans.comparison import RiskLimited
from optfish.plans.conflicts import ConflictError
from optfish.plans.context import PlanContext
from optfish.plans.futures import take
from optfish.plans.plan import Plan
from optfish.plans.problem import PlanProblem
from optfish.plans.rough import rough_motions
from optfish.plans.rules import checked_year, hold_from, lowest_efforts, option_of, rule_of
from optfish.simulation.policy import Policy
from optfish.solvers import NoSolutionError

MAX_DRAW_YEARS = 30_000
_ROOM = 0.003  # a deadline must be met by this much, which leaves the solver an interior
_AIM = 0.03  # each round aims this share above the limit, and may end up to twice as far
_FIRST_AIM = 0.01  # that of the first year, which is found with no sample
_NEAR = 0.07  # after a round that misses by less, the next starts from its answer
_BELOW_SAFEST, _MOST_THRESHOLD = 0.5, 3.0  # no path has a lower threshold than the safest, and no shortfall is over 1
_NO_ROOM = 1e-6  # of Emsy
_MAY_NEED_MORE = {"min_catch", "min_profit", "min_jobs", "max_catch_change"}
_MAX_ROUNDS = 3
_GUESSES = (0.4, 0.55, 0.7, 0.85, 1.0)  # shares of the fishing that there would be with no limit on risk
_COLLOCATION_POINTS = 2  # its error is far below that of sampling


def risk_limited_plan(context: PlanContext, base: str, pool: Futures, unlimited: Plan | None = None) -> RiskLimited:
    """The plan with `base`'s rules and the risk limit. Under a guard it never fishes more than the `unlimited` one."""
    level, years = context.settings.given["risk"], [year + 1 for year in context.years]
    stated, (base, safest, earliest) = context.settings.risk_year, _reach(context, base, pool)
    places = _stratified(safest, context.settings.draws)
    problem = _problem(context, base, take(pool, places), pool, unlimited)
    block, model, lowest = problem.blocks["risk"], problem.model, problem.lowest_effort()
    hold_from(block, stated or earliest)
    safest_tail, thresholds = _conditional_value(safest[:, places], level)
    first_thresholds = dict(zip(years, thresholds.tolist(), strict=True))
    model.risk_threshold.set_values(first_thresholds)
    # The limit is all but straight in a threshold that has left the sample, and a Newton step from there has no end.
    for year, least in first_thresholds.items():
        model.risk_threshold[year].bounds = least - _BELOW_SAFEST, _MOST_THRESHOLD

    def allow_for(*tried: Floats) -> None:
        allowance = np.maximum(_allowance(tried, places, level), safest_tail + _ROOM)
        model.risk_allowance.store_values(dict(zip(years, allowance.tolist(), strict=True)))

    # Simulated guesses at the answer can spare a solve, which costs many times as much.
    path = unlimited.ordered if unlimited else np.maximum(lowest, [x.steady_effort for x in context.fleets.values()])
    allow_for(safest, *(_shortfalls(context, np.maximum(lowest, share * path), pool, True) for share in _GUESSES))
    try:
        plan = problem.solve()
    except ConflictError as error:
        if stated or "risk_year" not in error.nearest:
            raise
        hold_from(block, int(error.nearest["risk_year"]))  # the floors delay what the lowest effort could do
        plan = problem.solve()
    held = np.array(years) >= block.first_year
    for _ in range(_MAX_ROUNDS):
        shortfalls = _shortfalls(context, plan.policy.values, pool)
        worst, binds = _quantile(shortfalls, level)[held].max(), (plan.shadow_prices.constraint == "risk").any()
        if worst < 0 and (worst > -2 * _AIM or not binds):
            break
        allow_for(shortfalls)
        if not (near := abs(worst) < _NEAR):
            # From the cautious start, inside the limit, this takes a third of the steps that it does from the edge.
            problem.start_from(next(problem.starting_efforts()))
            model.risk_threshold.set_values(first_thresholds)
        try:
            plan = problem.solve_again(warm=near)
        except NoSolutionError:
            break  # the last plan stands, and the risk that it reaches is reported
    return RiskLimited(plan, block.first_year, base)


def _problem(context: PlanContext, base: str, sample: Futures, pool: Futures, unlimited: Plan | None) -> PlanProblem:
    """With the risk limit, which has no allowance yet."""
    level, years = context.settings.given["risk"], context.years
    lowest = lowest_efforts(context, base)
    spent = np.transpose([each.gear.spent(lowest[:, each.place]) for each in context.fleets.values()])
    stocks, settled = dict(context.stocks), np.zeros(lowest.shape, bool)
    for (name, stock), power in zip(context.stocks.items(), context.system.power, strict=True):
        if stock.guard and unlimited:
            # Floors on biomass and limits on catch are for the best estimate, so that plan's effort stands for them.
            least = spent @ power
            ceiling = np.maximum(unlimited.path.stocks[name].effort[: len(years)], least)
            guard = replace(stock.guard, biomass_floor=None, effort_ceiling=ceiling, quota=None)
            stocks[name] = replace(stock, guard=guard)
            settled |= np.outer(ceiling - least <= _NO_ROOM * stock.msy_effort, power > 0)
    context = replace(context, stocks=stocks)
    problem = PlanProblem(context, base, sample, _COLLOCATION_POINTS)
    may_need_more = any(option_of(name) in _MAY_NEED_MORE or not rule_of(name).quantity for name in problem.rules)
    if unlimited and any(each.guard for each in stocks.values()) and not may_need_more:
        # Where the ceiling meets the lowest effort there is nothing to choose, and the solver would find no interior.
        efforts, settled[0] = np.vstack([first_effort(context, unlimited, pool), lowest[1:]]), True
        fleets = list(problem.model.fleets.values())
        for t, place in np.argwhere(settled).tolist():
            fleets[place].scaled_effort[years[t]].fix(float(efforts[t, place]) / fleets[place].frame.scales.effort)
    limits = {
        name: np.broadcast_to(limit / sample.stocks[name].stock.k, sample.count).tolist()
        for name, limit in _limits(context, sample).items()
    }
    problem.blocks["risk"] = limit_risk(problem.model, level, limits, [year + 1 for year in years])
    problem.rules["risk"] = level
    smooth_effort(problem.model)
    return problem


def _reach(context: PlanContext, base: str, pool: Futures) -> tuple[str, Floats, int]:
    """The plan whose rules can hold the risk, its shortfalls on the lowest effort, and the first year that they do."""
    level, years = context.settings.given["risk"], [year + 1 for year in context.years]
    stated = checked_year(context, "risk_year", years)
    # Less effort always leaves more fish, so the lowest path shows the earliest year that any path can meet.
    safest = _shortfalls(context, lowest_efforts(context, base), pool)
    earliest = max(np.array(years)[_quantile(safest, level) > -_ROOM].tolist(), default=years[0] - 1) + 1
    if earliest > (stated or years[-1]):
        insisted = any("max_cut" in each.settings.given for each in context.fleets.values())
        if base == "gradual" and not (stated or insisted or "plan" in context.settings.given):
            return _reach(context, "optimal", pool)
        raise _out_of_reach(context, base, safest[years.index(stated or years[-1]) :], earliest)
    return base, safest, earliest


def first_effort(context: PlanContext, unlimited: Plan, pool: Futures) -> Floats:
    """From the largest share of the unlimited path that holds the risk, or else the lowest allowed.

    A tighter risk can only lower this. The program's own first year also moves with its sample and its deadline.
    """
    lowest, path = lowest_efforts(context, _reach(context, unlimited.name, pool)[0]), unlimited.ordered
    held = np.array(context.years) + 1 >= (context.settings.risk_year or 0)

    def holds(share: float) -> bool:
        shortfalls = _shortfalls(context, np.maximum(lowest, share * path), pool)
        return bool(_quantile(shortfalls, context.settings.given["risk"])[held].max() < -_FIRST_AIM)

    low, high = float(np.min(lowest[0][path[0] > 0] / path[0][path[0] > 0], initial=1.0)), 1.0
    if holds(high):
        low = high
    for _ in range(8 if low < high and holds(low) else 0):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    for name, stock in context.stocks.items():  # a risk that is never measured again would close the fishery for good
        if stock.guard and (fished := unlimited.path.stocks[name].effort[0]):
            low = max(low, stock.guard.monitoring / fished)
    return np.minimum(np.maximum(low * path[0], lowest[0]), path[0])


def _shortfalls(context: PlanContext, effort: Floats, futures: Futures, rough: bool = False) -> Floats:
    """The worst stock's 1 - B/limit at the end of each planned year, by future."""
    motions, rows = rough_motions(futures, context.layout) if rough else None, slice(1, len(effort) + 1)
    paths = context.simulate(Policy(effort, fish_after=False), futures, motions=motions).stocks
    each = [1 - np.atleast_2d(paths[name].biomass)[:, rows].T / x for name, x in _limits(context, futures).items()]
    return np.max(np.broadcast_arrays(*each), axis=0)


def _limits(context: PlanContext, futures: Futures) -> dict[str, Floats]:
    return {name: each.settings.risk_limit * futures.stocks[name].stock.b_msy for name, each in context.stocks.items()}


def _allowance(tried: Sequence[Floats], places: NDArray[np.intp], level: float) -> Floats:
    """By year, the sample's conditional value when the pool's plain probability is just within the level.

    `tried` has the pool's shortfalls under ever more fishing, and `places` picks the sample from it.
    """
    quantiles = np.array([_quantile(each, level) for each in tried])
    excesses = np.array([_conditional_value(each[:, places], level)[0] for each in tried]) - quantiles
    return np.array([np.interp(-_AIM, *year) for year in zip(quantiles.T, excesses.T, strict=True)]) - _AIM


def _margin(level: float, count: int) -> float:
    """Two standard errors of a probability estimated from `count` futures."""
    return 2 * math.sqrt(level * (1 - level) / count)


def _quantile(shortfalls: Floats, level: float) -> Floats:
    """By year, the shortfall that is exceeded a little less often than the level allows."""
    return np.quantile(shortfalls, 1 - max(level - _margin(level, shortfalls.shape[1]), level / 4), axis=1)


def _conditional_value(shortfalls: Floats, level: float) -> tuple[Floats, Floats]:
    """By year, the least value of the model's left-hand side, and the threshold that gives it."""

    def tail(threshold: Floats) -> Floats:
        return threshold + excess(shortfalls, threshold[:, None], level, shortfalls.shape[1]).sum(axis=1)

    low, high = shortfalls.min(axis=1) - 1, shortfalls.max(axis=1) + 1
    for _ in range(30):
        middle = (low + high) / 2
        rising = tail(middle + 1e-7) > tail(middle)
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    return tail(low), low


def _stratified(shortfalls: Floats, count: int) -> NDArray[np.intp]:
    """Evenly spaced futures from best to worst, so that a small sample has its fair share of bad ones."""
    order, count = np.argsort(np.log1p(-shortfalls).mean(axis=0)), min(count, shortfalls.shape[1])
    return order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]


def _out_of_reach(context: PlanContext, base: str, safest: Floats, earliest: int) -> ConflictError:
    level, last = context.settings.given["risk"], context.years[-1] + 1
    lowest = float((safest > -_ROOM).mean(axis=1).max())
    levels = [
        share / 100 for share in range(1, 51) if share / 100 - _margin(share / 100, safest.shape[1]) > lowest + 0.001
    ]
    nearest = ({"risk": levels[0]} if levels else {}) | ({"risk_year": earliest} if earliest <= last else {})
    remedies = [f"`{name}` = {value:g}" for name, value in nearest.items()]
    remedies.append("a larger `max_cut`" if base == "gradual" else "a longer `horizon` or a lower `risk_limit`")
    return ConflictError(
        f"No {base} plan holds `risk` = {level:g} from {context.settings.risk_year or last}: even on the lowest "
        f"effort allowed, the chance of being below the limit is {percent(round(lowest, 3))}. "
        f"Try {'; or '.join(remedies)}.",
        nearest,
    )

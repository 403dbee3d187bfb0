"""A plan in the possible futures, as a manager would revise it from noisy and late news of each stock.

The manager knows what the futures have in common, but not which is the true one. Each year, least squares across the
futures gives the best straight-line estimate from the news so far, as an ensemble Kalman filter does. The planned
effort is then scaled by what has been learned, within the plan's own limits.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optfish.formulations.algebra import Quantity
from optfish.formulations.plan_rules import Ramp
from optfish.formulations.system import Futures
from optfish.model.draws import normal_draws
from optfish.model.series import Floats
from optfish.plans.context import FleetContext, Party, PlanContext, StockContext
from optfish.plans.plan import Plan
from optfish.plans.rough import rough_motions
from optfish.plans.rules import lowest_effort, yearly_cuts
from optfish.simulation.motion import Order, chased
from optfish.simulation.simulate import Now, Setting, simulate
from optfish.simulation.trajectory import Trajectory

UNFITTED_NOISE = 0.2  # the log standard deviation of an index where no fit gives one
_GONE = 0.01  # of Bmsy: news does not tell any smaller stocks apart
_MOST_COST = 0.9
_TINY = 1e-200


class News(NamedTuple):
    """What is heard of a stock: an index with this log `sd`, `lag` years late, and without a survey only if fished."""

    sd: float
    lag: int
    surveyed: bool


def news_of(stock: StockContext) -> News:
    if (fit := stock.assessment) is None:
        return News(UNFITTED_NOISE, 1, False)
    sd = fit.fit.statistics.get("observation_sd", {}).get(fit.data.indices[0].name, UNFITTED_NOISE)
    return News(sd, 1 + (stock.fishery.year > fit.year + 1), any(each.kind != "cpue" for each in fit.data.indices))


def follow(plan: Plan, futures: Futures, by_quota: Collection[str] = (), revised: bool = True) -> Trajectory:
    """The fleets `by_quota` are held to catches, and the others to efforts. None spends more than it can make."""
    layout = replace(plan.context.layout, fish_after=plan.policy.fish_after)
    setting = Setting(layout, futures, most=plan.most_after)
    manager = _Manager(plan, setting, by_quota, revised)
    return simulate(replace(setting, motions=manager.motions), manager.decide, plan.policy.shares_after)


class _Beliefs:
    """In each future, the logarithms of four things over what the plan took them to be.

    They are the stock's size over its best size, the effort that suits it, its catch rate, and its size over Bmsy.
    """

    def __init__(self, plan: Plan, name: str, futures: Futures) -> None:
        context, self.name, self.count = plan.context, name, futures.count
        self.news, self.stock = news_of(context.stocks[name]), futures.stocks[name].stock
        random = np.random.default_rng([context.settings.seed, 11, list(context.stocks).index(name)])
        self.noise = self.news.sd * normal_draws(random, len(context.years), self.count, self.count % 2 == 0)
        self.b_msy, best = self.stock.b_msy, context.stocks[name].fishery.stock
        self.log_rate_at_b_msy = np.log(self.stock.harvest(1.0, self.b_msy))
        self.planned_status = np.maximum(plan.path.stocks[name].biomass / best.b_msy, _GONE)
        growth = np.log(self.planned_status / self.planned_status[0])
        # Where a full stock would pay only a share of its costs, Gordon's best size is that much above Bmsy.
        dear = np.minimum(_cost_in_fish(plan, name) / self.stock.harvest(1.0, self.stock.k), _MOST_COST)
        self.over_b_msy, self.effort = np.log1p(dear), np.log(self.stock.e_msy * (1 - dear))
        self.start = self._state(futures.stocks[name].biomass).mean(axis=1, keepdims=True)
        self.planned = np.outer(growth, [1, 0, best.stock_elasticity, 1])[:, :, None]
        self.fished = plan.ordered @ context.system.power[list(context.stocks).index(name)] > 0
        self.held = np.zeros((4, self.count))

    def update(self, now: Now, ordered: Quantity) -> None:
        """`ordered` is last year's effort on the stock."""
        known, year = [*self.held, np.broadcast_to(ordered, self.count)], now.period - self.news.lag
        if year >= 0 and (self.news.surveyed or self.fished[year]):
            known.append(self._log_rate(self._status(now.past[year].stocks[self.name].mean)) + self.noise[year])
        self.held = _least_squares(
            np.array(known), self._state(now.biomass[self.name]) - self.start - self.planned[now.period]
        )

    def _state(self, biomass: Floats) -> Floats:
        state, status = np.empty((4, self.count)), self._status(biomass)
        state[0], state[1], state[2], state[3] = status - self.over_b_msy, self.effort, self._log_rate(status), status
        return state

    def _status(self, biomass: Floats) -> Floats:
        return np.log(np.maximum(biomass / self.b_msy, _GONE))

    def _log_rate(self, status: Floats) -> Floats:
        return self.log_rate_at_b_msy + self.stock.stock_elasticity * status


def _cost_in_fish(plan: Plan, name: str) -> float:
    """The catch of this stock that pays for a unit of its effort, as the plan ends."""
    context, last = plan.context, plan.path.horizon - 1
    costs = np.array(
        [x.market.unit_cost(last, plan.path.fleets[key].effort[last]) for key, x in context.fleets.items()]
    )
    earned = costs + [each.margin[last] for each in plan.path.fleets.values()]
    shares = context.system.shares(plan.effort[last] + 1e-9 * context.system.msy_efforts)[
        list(context.stocks).index(name)
    ]
    rate = context.stocks[name].fishery.stock.harvest(1.0, plan.path.stocks[name].biomass[last])
    return float(shares @ (costs / np.maximum(earned, _TINY)) * rate)


def _least_squares(known: Floats, wanted: Floats) -> Floats:
    """Both have a row for each quantity and a column for each future."""
    sizes = np.abs(known).max(axis=1, keepdims=True)
    known = (known - known.mean(axis=1, keepdims=True)) / (sizes + _TINY)
    spread = known @ known.T + 1e-9 * known.shape[1] * np.eye(len(known))
    return wanted.mean(axis=1, keepdims=True) + np.linalg.solve(spread, known @ wanted.T).T @ known


class _Manager:
    def __init__(self, plan: Plan, setting: Setting, by_quota: Collection[str], revised: bool) -> None:
        self.plan, self.context, self.setting, self.by_quota = plan, plan.context, setting, by_quota
        context, self.gears = plan.context, setting.layout.fleets
        self.beliefs = {name: _Beliefs(plan, name, setting.futures) for name in context.stocks} if revised else {}
        self.motions = rough_motions(setting.futures, setting.layout)
        self.planned = dict(zip(context.fleets, plan.ordered.T, strict=True))
        self.last: Mapping[str, Floats] = {}
        revenues = context.system.prices[:, None] * context.system.catch_rates
        self.weights = dict(zip(context.fleets, (revenues / revenues.sum(axis=0)).T, strict=True))
        self.cuts = {name: yearly_cuts(each) for name, each in context.fleets.items()}
        self.floors = {name: lowest_effort(each, "optimal") for name, each in context.fleets.items()}
        self.ramps = {name: list(_ramps(plan, each)) for name, each in context.fleets.items()}
        self.promises = _promises(plan)

    def decide(self, now: Now) -> dict[str, Order]:
        t, orders = now.period, {name: path[now.period] for name, path in self.planned.items()}
        if self.beliefs and t:
            for name, beliefs in self.beliefs.items():
                beliefs.update(now, sum(x * self.last[key] for key, x in self.setting.layout.users(name).items()))
            orders = {name: self._revised(fleet, t) for name, fleet in self.context.fleets.items()}
        self.last = orders
        spent = {name: self.gears[name].spent(order) for name, order in orders.items()}
        quotas = {name: self._expected_catch(name, t, spent[name]) for name in self.by_quota if self.planned[name][t]}
        most = {
            name: max(self.context.fleets[name].effort_cap, self.plan.path.fleets[name].effort[t]) for name in quotas
        }
        needed = chased(self.setting.layout, self.motions, now.biomass, spent, quotas, most, t)
        for name in quotas:  # only those who comply stop at the quota
            within = self.gears[name].order_for(most[name])
            orders = orders | {
                name: np.minimum(
                    orders[name] * needed[name] / np.maximum(spent[name], _TINY), max(within, self.planned[name][t])
                )
            }
        return {name: Order(order) for name, order in orders.items()}

    def _revised(self, fleet: FleetContext, t: int) -> Floats:
        name, planned = fleet.name, self.planned[fleet.name][t]
        if not planned:
            return planned
        scale, endangered = self._scale(name, t)
        for members, quantity, sign, ratios in self.promises:
            if name in members and t in ratios:
                bound = ratios[t] / (self._rate(name, t) if quantity == "catch" else 1)
                scale = np.maximum(scale, bound) if sign > 0 else np.minimum(scale, bound)
        order = np.maximum(planned * scale, min(self.floors[name][t], planned))
        last, before = self.last[name], self.planned[name][t - 1]
        if self.plan.name == "gradual":
            least = last * min(1 - self.cuts[name][t], planned / before if before else 1)
            order = np.maximum(order, least if "max_cut" in fleet.settings.given else least * ~endangered)
        for ramp in self.ramps[name]:
            order = np.minimum(order, np.maximum(ramp.at_most(last), last * planned / before if before else planned))
        if fleet.settings.max_rise is not None and self.plan.name != "closure":
            order = np.minimum(order, (1 + fleet.settings.max_rise) * last)
        # A plan that limits a risk is revised only downward, so that it keeps that limit.
        most = planned if self.plan.name == "risk_limited" else self.gears[name].order_for(fleet.effort_cap)
        return np.minimum(order, max(most, planned))

    def _scale(self, fleet: str, t: int) -> tuple[Floats, Quantity]:
        """On the planned effort; and whether safeguards hold one of the fleet's stocks to be below its limit."""
        log_scale, most, endangered = np.zeros(1), np.full(1, np.inf), np.zeros(1, bool)
        for (name, stock), weight in zip(self.context.stocks.items(), self.weights[fleet], strict=True):
            if not weight:
                continue
            size, effort, _, status = (beliefs := self.beliefs[name]).held
            if stock.guard and stock.guard.effort_ceiling is not None:
                low = status < np.log(stock.settings.risk_limit / beliefs.planned_status[t])
                to_fmsy = np.log(stock.msy_effort / max(self.plan.path.stocks[name].effort[t], _TINY))
                most = np.minimum(most, effort + np.minimum(np.where(low, status, np.inf), max(to_fmsy, 0)))
                endangered = endangered | low
            log_scale = log_scale + weight * (effort + size)
        return np.exp(np.minimum(log_scale, most)), endangered

    def _rate(self, fleet: str, t: int) -> Quantity:
        """The fleet's catch for a unit of effort, as it is believed to be, over the plan's."""
        if not self.beliefs:
            return np.ones(1)
        parts = {name: x * self.plan.path.stocks[name].catch_rate[t] for name, x in self.gears[fleet].power.items()}
        return sum(x * np.exp(self.beliefs[name].held[2]) for name, x in parts.items()) / (sum(parts.values()) + _TINY)

    def _expected_catch(self, fleet: str, t: int, effort: Floats) -> Floats:
        path, system = self.plan.path.fleets[fleet], self.context.system
        main = list(system.stocks.values())[system.main_stocks[self.context.fleets[fleet].place]]
        return path.catch[t] * self._rate(fleet, t) * (effort / max(path.effort[t], _TINY)) ** main.effort_elasticity


def _ramps(plan: Plan, fleet: FleetContext) -> Iterator[Ramp]:
    """On rises in its effort. That which safeguards put on a stock's quota is taken at the catch rate of MSY."""
    if plan.name == "gradual" and (ramp := fleet.ramp or fleet.effort_ramp):
        yield ramp
    for stock in map(plan.context.stocks.__getitem__, fleet.fleet.power):
        if stock.guard and (quota := stock.guard.quota):
            unit = fleet.msy_effort / stock.fishery.stock.msy
            yield Ramp(quota.ramp.share, unit * quota.ramp.step, unit * quota.ramp.level)


def _promises(plan: Plan) -> list[tuple[Collection[str], str, int, dict[int, float]]]:
    """The user's limits on catch and jobs: the fleets that each covers, and by period its ratio to the plan."""
    context: PlanContext = plan.context
    jobs = {name: plan.path.fleets[name].effort * (each.fleet.jobs or 0) for name, each in context.fleets.items()}
    parties: list[tuple[Party, Collection[str], Floats]] = [(context, context.fleets, plan.path.total("catch"))]
    if context.named:
        parties += [(each, [name], plan.path.fleets[name].catch) for name, each in context.fleets.items()]
        parties += [(x, context.layout.users(name), plan.path.stocks[name].catch) for name, x in context.stocks.items()]
    found = []
    for party, members, catch in parties:
        for option, quantity, sign in (("min_jobs", "jobs", 1), ("min_catch", "catch", 1), ("max_catch", "catch", -1)):
            if option in party.settings.given and (sign < 0 or plan.name != "closure"):
                planned: Quantity = catch if quantity == "catch" else sum(jobs[name] for name in members)
                limits = party.by_year(option, [*context.years, context.years[-1] + 1])
                ratios = {t: limits[at] / max(planned[t], _TINY) for t, at in enumerate(context.years) if at in limits}
                found.append((members, quantity, sign, ratios))
    return found

"""The safeguards of advice, as limits on a plan.

They come from one path: the most fishing that the safeguards allow, year by year. A plan that fishes no more leaves no
less in the water, so that path's limits keep the safeguards as plain ceilings and floors.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from optfish.advice.news import News
from optfish.advice.safeguards import LEVEL, QUOTA_RISE, Safeguards, SlowRises, sure_share
from optfish.advice.settings import AdviceSettings
from optfish.advice.standing import Standing
from optfish.formulations.algebra import Quantity
from optfish.formulations.plan_rules import Ramp
from optfish.formulations.system import STOCK
from optfish.model.projection import effort_for_quota, project_year
from optfish.model.series import Floats
from optfish.plans.context import PlanContext, StockContext
from optfish.plans.guard import Guard, QuotaLimit, choose_pace, floor_along
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Now, Setting, run_one

IN_DOUBT = 0.5  # of the usual step and its level: how a quota climbs back on an unreliable fit
_SUSPECT = ("units", "outlier")
_ROOM = 1e-5  # between a ceiling and the limit on cuts that it follows
_FIRST_FLOOR, _LATER_FLOORS = 0.9999, 0.97  # of the path's effort, which leaves the solver an interior
_LEEWAY = 1.05  # on the steps in effort that the path takes


class Path(NamedTuple):
    """A year of it, or arrays by year."""

    ceiling: Quantity
    effort: Quantity
    catch: Quantity
    monitoring: Quantity
    closing_biomass: Quantity


@dataclass(frozen=True, eq=False)
class _Limits:
    context: StockContext
    rule: Safeguards
    quota: QuotaLimit
    steady_effort: float  # which would land the baseline catch again
    testing: bool  # the first year's fishing is only to bring news

    def path(self, easing: Quantity, years: float = np.inf) -> Iterator[Path]:
        """The `easing` holds for its first `years`."""
        context, rule, stock, ceilings = self.context, self.rule, self.rule.stock, []
        ramp = context.effort_ramp if isinstance(rule, SlowRises) else None

        def most_allowed(now: Now) -> Order:
            biomass = now.biomass[STOCK]
            if now.past:
                effort, catch, before, *_ = now.past[-1].stocks[STOCK]
                steady = stock.effort_for(stock.harvest(effort, before), biomass)
                most_effort, most_catch = ramp.after(effort) if ramp else np.inf, self.quota.ramp.after(catch)
            else:
                effort, steady = context.cut_from, self.steady_effort
                most_effort = ramp.at_most(context.rise_from) if ramp else np.inf
                most_catch = min(self.quota.first, context.first_year_cap or np.inf)
            ending = rule.ending(context.fishery.biomass, context.cut_from, now.period + 1)
            ceiling = rule.ceiling(biomass, effort, steady, ending, easing if now.period < years else 1.0)
            ceilings.append(rule.monitoring_effort(biomass) if self.testing and not now.past else ceiling)
            return Order(np.minimum(ceilings[-1], most_effort), 0.9999 * most_catch)

        for year in run_one(Setting.of_fishery(context.fishery, context.settings.dynamics), most_allowed):
            yield Path(ceilings[-1], year.effort, year.catch, rule.monitoring_effort(year.opening), year.closing)


def safeguards_of(context: StockContext, advice: AdviceSettings, news: News) -> Safeguards:
    fishery, settings = context.fishery, context.settings
    sizes = settings.risk_limit, settings.rebuild_target, settings.max_cut, news.proven
    monitored = advice.monitoring and news.needs_fishing and settings.plan != "closure"
    return (SlowRises if advice.slow_rises else Safeguards)(fishery.stock, sure_share(fishery), *sizes, monitored)


def safeguard(
    context: StockContext, rule: Safeguards, news: News, baseline: float, previous: Standing | None
) -> tuple[Guard, Path]:
    """`baseline` is the catch that the first quota is measured against."""
    fishery, settings = context.fishery, context.settings
    testing = rule.monitored and (news.unknown_since is not None or (bool(news.doubt) and not baseline))
    steady = float(effort_for_quota(fishery.stock, fishery.biomass, baseline, dynamics=settings.dynamics))
    limits = _Limits(context, rule, _quota_limit(context, rule, news, baseline, testing), steady, testing)

    easings = np.linspace(0, 1, 21)
    closings = (np.broadcast_to(year.closing_biomass, easings.shape) for year in limits.path(easings))
    promise: tuple[float, ...] = ()
    if previous and previous.rebuilt_by and not isinstance(rule, SlowRises):
        promise = previous.rebuilt_by - fishery.year, previous.pace or 1.0
    pace = choose_pace(fishery, settings, easings, closings, *promise)
    path = Path(*np.array(list(islice(limits.path(pace.setting, pace.years), pace.horizon))).T)
    before = np.r_[context.cut_from, path.effort[:-1]]
    guard = replace(
        floor_along(fishery, settings, pace, path.closing_biomass),
        effort_ceiling=(1 + _ROOM) * path.ceiling,
        cuts=np.maximum(settings.max_cut, 1 - path.effort / np.maximum(before, 1e-300)),
        quota=limits.quota,
        monitoring=float(path.monitoring[0]),
        pace=pace.setting,
    )
    return guard, path


def _quota_limit(context: StockContext, rule: Safeguards, news: News, baseline: float, testing: bool) -> QuotaLimit:
    fishery, settings, slow = context.fishery, context.settings, isinstance(rule, SlowRises)
    ramp = Ramp(*map(float, vars(rule.ramp(fishery.biomass)).values()))
    if news.may_recover and not slow:
        first = Ramp(0, IN_DOUBT * ramp.step, IN_DOUBT * ramp.level).at_most(baseline)
    else:
        first = baseline if news.doubt else rule.most_quota(fishery.biomass, baseline, news.fall)
    if slow and baseline and context.assessment and any(x.check in _SUSPECT for x in context.assessment.findings):
        first = min(first, (1 + QUOTA_RISE) * baseline)
    if testing:
        effort = rule.monitoring_effort(fishery.biomass)
        first = max(first, 1.001 * project_year(fishery.stock, fishery.biomass, effort, 0.0, settings.dynamics)[1])
    if settings.plan == "closure":  # which reopens where it stopped
        ramp = Ramp(ramp.share, max(ramp.step, baseline), max(ramp.level, baseline))
    return QuotaLimit(settings.plan, ramp, float(first), baseline)


def kept_fishing(context: PlanContext, paths: Mapping[str, Path], slow_rises: bool) -> PlanContext:
    """With floors that keep the advised plan fishing, and limits on each fleet's rises that let it follow the paths."""
    if context.settings.plan == "closure" or not paths:
        return context
    room, stocks = _room_among_stocks(context, paths), dict(context.stocks)
    for name, path in paths.items():
        own, guard = stocks[name], stocks[name].guard
        assert guard and guard.quota
        # With no cost to weigh, the best plan would spare a stock until its estimate reached Bmsy, if it ever did.
        follows = context.values_catch and not slow_rises and _leaves_enough(own, path)
        least = np.minimum(path.effort if follows else np.minimum(path.monitoring, path.effort), own.effort_cap)
        first, caps = min(least[0], room[name]), _most_catch(own, context)
        if caps[0] < path.catch[0]:
            first = min(
                first, effort_for_quota(own.fishery.stock, own.fishery.biomass, caps[0], dynamics=own.settings.dynamics)
            )
        # Once another stock or a cap holds the plan back, the path says little of its later years.
        on_path = len(paths) == 1 and not (follows and (caps < path.catch).any())
        floors = [_FIRST_FLOOR * first, *(_LATER_FLOORS * least[1:] if on_path else ())]
        quota = replace(guard.quota, least_effort=tuple(map(float, floors)) if any(floors) else ())
        stocks[name] = replace(own, guard=replace(guard, quota=quota))
    fleets = dict(context.fleets)
    for (name, fleet), main in zip(context.fleets.items(), context.system.main_stocks, strict=True):
        if (usual := fleet.effort_ramp) and not slow_rises:
            stock, path = list(stocks.values())[main], list(paths.values())[main]
            step = _LEEWAY * np.diff(path.effort, prepend=stock.rise_from).max() / stock.msy_effort * fleet.msy_effort
            # Where costs count, steps only bring a fleet back: they do not speed a shift to the cheapest.
            level = 2 * max(fleet.effort_cap, fleet.msy_effort) if context.values_catch else LEVEL * fleet.msy_effort
            fleets[name] = replace(fleet, ramp=Ramp(usual.share, max(usual.step, float(step)), max(usual.level, level)))
    return replace(context, stocks=stocks, fleets=fleets)


def _most_catch(stock: StockContext, whole: PlanContext) -> Floats:
    """By year: the user's ceiling on its catch, or on all the stocks'."""
    given = [each.by_year("max_catch", each.years) for each in (stock, whole) if each.settings.max_catch is not None]
    return np.array([min((caps.get(year, np.inf) for caps in given), default=np.inf) for year in stock.years])


def _leaves_enough(context: StockContext, path: Path) -> bool:
    """Whether the user asks for no other plan, and no larger stock, than the path gives."""
    settings, ends = context.settings, [year + 1 for year in context.years]
    floors = {} if settings.min_biomass is None else context.by_year("min_biomass", ends)
    target, due = settings.rebuild_target * context.fishery.stock.b_msy, settings.rebuild_year or np.inf
    needed = [max(floors.get(year, 0.0), target * (year >= due)) for year in ends]
    usual = settings.plan == "gradual" and settings.objective != "rebuild-time"
    return usual and bool((path.closing_biomass >= np.multiply(0.999, needed)).all())


def _room_among_stocks(context: PlanContext, paths: Mapping[str, Path]) -> dict[str, float]:
    """Each stock's effort in the first year, if every fleet is held to the path of the stock that allows it least."""
    power, efforts = context.system.power, np.array([fleet.rise_from for fleet in context.fleets.values()])
    usual: Floats = np.where((power * (power @ efforts == 0)[:, None]).any(axis=0), context.system.msy_efforts, efforts)
    allowed = np.array([path.effort[0] for path in paths.values()]) / np.maximum(power @ usual, 1e-300)
    shares = np.where(power > 0, allowed[:, None], np.inf).min(axis=0)
    return dict(zip(paths, (power @ (usual * shares)).tolist(), strict=True))

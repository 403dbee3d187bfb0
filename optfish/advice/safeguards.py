"""The safeguards of advice, as limits on a plan.

They come from one path: the most fishing that the safeguards allow, year by year. A plan that fishes no more leaves no
less in the water, so that path's limits keep the safeguards as plain ceilings and floors.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from optfish.formulations.algebra import Quantity
from optfish.formulations.plan_rules import Ramp
from optfish.formulations.system import STOCK
from optfish.model.projection import effort_for_quota
from optfish.plans.context import StockContext
from optfish.plans.guard import Guard, QuotaLimit, choose_pace, floor_along
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Now, Setting, run_one

QUOTA_RISE = 0.2
# An uncertain stock's quota rises only up to this share of the ceiling on fishing, and falls only when it is over the
# ceiling. Between the two it stays put, so that it does not chase the noise in each year's estimate.
RISE_TO = 0.75
REOPENING, TINY = 0.1, 0.25  # of MSY: a closed or tiny fishery may grow by the first each year, up to the second
# As multiples of the limit. Fishing falls from Fmsy to none between the first pair, and the limit on cuts fades out
# between the second.
CLOSED, FULL_RATE = 0.25, 1.5
NO_LIMIT_ON_CUTS, FULL_LIMIT_ON_CUTS = 0.6, 1.4
SHORTEST_PHASE_OUT, LONGEST_PHASE_OUT = 3.0, 5.0  # years to end overfishing; between these it is 1/Fmsy
STALE_YEARS = 3  # without data, between the last year that has any and the advice
_SUSPECT = ("units", "outlier")
_ROOM = 1e-5  # between a ceiling and the limit on cuts that it follows


def share_of_fmsy(over_limit: Quantity) -> Quantity:
    """The precautionary ceiling on F, for a stock at this multiple of its limit."""
    return np.clip((over_limit - CLOSED) / (FULL_RATE - CLOSED), 0, 1)


def hold_on_cuts(over_limit: Quantity) -> Quantity:
    """The share that remains of the least fishing that the limit on cuts would keep."""
    return np.clip((over_limit - NO_LIMIT_ON_CUTS) / (FULL_LIMIT_ON_CUTS - NO_LIMIT_ON_CUTS), 0, 1)


def quota_ramp(msy: float) -> Ramp:
    return Ramp(QUOTA_RISE, REOPENING * msy, TINY * msy)


class _Year(NamedTuple):
    ceiling: Quantity
    effort: Quantity
    closing_biomass: Quantity


@dataclass(frozen=True)
class _Limits:
    context: StockContext
    quota: QuotaLimit
    steady_effort: float  # which would land the baseline catch again

    def path(self, easing: Quantity, years: float = np.inf) -> Iterator[_Year]:
        """For its first `years`, the stock is fished at no more than `easing` times the rate that holds its target."""
        context, settings, stock = self.context, self.context.settings, self.context.fishery.stock
        target, limit = settings.rebuild_target * stock.b_msy, settings.risk_limit * stock.b_msy
        holding = float(np.clip(stock.surplus(target) / target, 0, stock.f_msy))
        phase_out = np.clip(1 / stock.f_msy, SHORTEST_PHASE_OUT, LONGEST_PHASE_OUT)
        present, ramp, ceilings = context.fishery.biomass, context.effort_ramp, []
        excess = max(1.0, stock.harvest(context.cut_from, present) / present / stock.f_msy)
        rise_to = 1.0 if context.fishery.ensemble is None else RISE_TO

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
            eased = holding * (easing if now.period < years else 1)
            rate = np.minimum(eased, stock.f_msy * share_of_fmsy(biomass / limit))
            ending = stock.f_msy * excess ** max(0, 1 - (now.period + 1) / phase_out)
            gradual = (1 - settings.max_cut) * effort * hold_on_cuts(biomass / limit)
            gradual = np.minimum(gradual, stock.effort_for(ending * biomass, biomass))
            full = stock.effort_for(rate * biomass, biomass)
            # Below its limit, a stock is fished no harder than before.
            safe = np.minimum(rise_to * full, np.where(biomass < limit, effort, np.inf))
            ceilings.append(np.maximum(np.clip(steady, safe, full), gradual))
            return Order(np.minimum(ceilings[-1], most_effort), 0.9999 * most_catch)

        for year in run_one(Setting.of_fishery(context.fishery, settings.dynamics), most_allowed):
            yield _Year(ceilings[-1], year.effort, year.closing)


def safeguard(context: StockContext, baseline: float, may_rise: bool) -> Guard:
    """`baseline` is the catch that the first quota is measured against."""
    fishery, settings = context.fishery, context.settings
    ramp = quota_ramp(fishery.stock.msy)
    first = float(ramp.at_most(baseline)) if may_rise else baseline
    if baseline and context.assessment and any(found.check in _SUSPECT for found in context.assessment.findings):
        first = min(first, (1 + QUOTA_RISE) * baseline)  # it may only look tiny, beside a mistyped past
    if settings.plan == "closure":  # which reopens where it stopped
        ramp = Ramp(ramp.share, max(ramp.step, baseline), max(ramp.level, baseline))
    steady = float(effort_for_quota(fishery.stock, fishery.biomass, baseline, dynamics=settings.dynamics))
    limits = _Limits(context, QuotaLimit(settings.plan, ramp, first, baseline), steady)

    easings = np.linspace(0, 1, 21)
    closings = (np.broadcast_to(year.closing_biomass, easings.shape) for year in limits.path(easings))
    pace = choose_pace(fishery, settings, easings, closings)
    ceiling, effort, biomass = np.array(list(islice(limits.path(pace.setting, pace.years), pace.horizon))).T
    before = np.r_[context.cut_from, effort[:-1]]
    cuts = np.maximum(settings.max_cut, 1 - effort / np.maximum(before, 1e-300))
    guard = floor_along(fishery, settings, pace, biomass)
    return replace(guard, effort_ceiling=(1 + _ROOM) * ceiling, cuts=cuts, quota=limits.quota)

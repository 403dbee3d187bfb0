"""The rules that the closed loop tests. Each turns what `advise` starts from into next year's quota and effort."""

from dataclasses import replace

from optfish.advice.advise import Briefs
from optfish.advice.catch_options import first_year, hockey_stick
from optfish.advice.standing import Standing, outlook
from optfish.formulations.system import FLEET
from optfish.model.projection import catch_at, effort_for_quota
from optfish.plans.compare import make_plan
from optfish.plans.context import PlanContext
from optfish.plans.futures import split_futures
from optfish.plans.risk import first_effort, risk_limited_plan
from optfish.plans.rules import lowest_efforts
from optfish.simulation.motion import Order
from optfish.solvers import InfeasibleError

DEFAULT_RISK = 0.05
# Without a guard the first year comes from the stochastic program. A thousand of full size would take hours.
_SMALL_PROGRAM = {"horizon": 12, "draws": 10}
_SMALL_ENSEMBLE = 1000


def apply_rule(rule: str, briefs: Briefs) -> Standing:
    brief = briefs.one
    fishery = brief.context.fishery
    stock, biomass = fishery.stock, fishery.biomass
    if rule in ("gradual", "closure"):
        plan = make_plan(briefs.context, brief.context.settings.plan)
        first = float(plan.outcome.catch[0]), float(plan.outcome.effort[0])
        return Standing(fishery.year, *first, **outlook(plan, brief.previous).handed_on)
    if rule == "risk_limited":
        effort = _risk_limited(briefs.context)
        return Standing(fishery.year, float(first_year(brief.context, Order(effort)).catch), effort)
    if rule == "constant_fmsy":
        quota = catch_at(stock, biomass, stock.f_msy)
    else:
        quota = brief.abc.catch if rule == "abc" else hockey_stick(fishery)
    return Standing(fishery.year, float(quota), float(effort_for_quota(stock, biomass, quota)))


def _risk_limited(whole: PlanContext) -> float:
    stock = whole.stock
    fishery, settings = stock.fishery, stock.settings.replace(risk=stock.settings.risk or DEFAULT_RISK)
    assert fishery.ensemble is not None
    if stock.guard is None:
        fishery = replace(fishery, ensemble=fishery.ensemble[:_SMALL_ENSEMBLE])
        settings = settings.replace(**_SMALL_PROGRAM)
    context = replace(stock, fishery=fishery, settings=settings).alone
    context = replace(context, fleets={FLEET: replace(context.fleets[FLEET], ramp=whole.fleets[FLEET].ramp)})
    pool, _ = split_futures(context)
    try:
        if context.guard:
            return float(first_effort(context, make_plan(context, "gradual"), pool)[0])
        return float(risk_limited_plan(context, "gradual", pool).plan.outcome.effort[0])
    except InfeasibleError:
        # No path meets the risk within the horizon, so the nearest to it is the lowest effort allowed.
        return float(lowest_efforts(context, "gradual" if "max_cut" in settings.given else "optimal")[0, 0])

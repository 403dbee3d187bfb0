"""The rules that the closed loop tests. Each turns what `advise` starts from into next year's quota and effort."""

from dataclasses import replace

from optfish.advice.advise import Brief
from optfish.advice.catch_options import hockey_stick
from optfish.model.projection import catch_at, effort_for_quota, project_year
from optfish.plans.compare import make_plan
from optfish.plans.context import PlanContext
from optfish.plans.futures import split_futures
from optfish.plans.risk import first_effort, risk_limited_plan
from optfish.plans.rules import lowest_effort
from optfish.solvers import InfeasibleError

DEFAULT_RISK = 0.05
# Without a guard the first year comes from the stochastic program. A thousand of full size would take hours.
_SMALL_PROGRAM = {"horizon": 12, "draws": 10}
_SMALL_ENSEMBLE = 1000


def apply_rule(rule: str, brief: Brief) -> tuple[float, float]:
    context, fishery = brief.context, brief.context.fishery
    stock, biomass = fishery.stock, fishery.biomass
    if rule in ("gradual", "closure"):
        outcome = make_plan(context, context.settings.plan).outcome
        return float(outcome.catch[0]), float(outcome.effort[0])
    if rule == "risk_limited":
        effort = _risk_limited(context)
        return float(project_year(stock, biomass, effort)[1]), effort
    if rule == "constant_fmsy":
        quota = catch_at(stock, biomass, stock.f_msy)
    else:
        quota = brief.abc.catch if rule == "abc" else hockey_stick(fishery)
    return float(quota), float(effort_for_quota(stock, biomass, quota))


def _risk_limited(context: PlanContext) -> float:
    fishery, settings = context.fishery, context.settings.replace(risk=context.settings.risk or DEFAULT_RISK)
    assert fishery.ensemble is not None
    if context.guard is None:
        fishery = replace(fishery, ensemble=fishery.ensemble[:_SMALL_ENSEMBLE])
        settings = settings.replace(**_SMALL_PROGRAM)
    context = replace(context, settings=settings)
    pool, _ = split_futures(fishery, context.market, len(context.years), settings.seed)
    try:
        if context.guard:
            return first_effort(context, make_plan(context, "gradual"), pool)
        return float(risk_limited_plan(context, "gradual", pool).plan.outcome.effort[0])
    except InfeasibleError:
        # No path meets the risk within the horizon, so the nearest to it is the lowest effort allowed.
        return float(lowest_effort(context, "gradual" if "max_cut" in settings.given else "optimal")[0])

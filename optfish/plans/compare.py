"""The four plans side by side, with the user's own and the risk-limited one where asked."""

import numpy as np

from optfish.model.errors import InputError
from optfish.plans.comparison import Comparison
from optfish.plans.context import PlanContext, with_floor, within_horizon
from optfish.plans.futures import split_futures
from optfish.plans.plan import Plan, simulated_plan
from optfish.plans.problem import PlanProblem
from optfish.plans.risk import MAX_DRAW_YEARS, risk_limited_plan
from optfish.plans.settings import PLANS
from optfish.plans.simulation import Policy


def check_risk(context: PlanContext) -> None:
    fishery, settings, horizon = context.fishery, context.settings, len(context.years)
    if settings.risk and fishery.ensemble is None:
        raise InputError("`risk` needs uncertainty, and this fishery has none. Give `ranges` for its inputs.")
    if settings.risk and horizon * settings.draws > MAX_DRAW_YEARS:
        raise InputError(f"`draws` times `horizon` may be at most {MAX_DRAW_YEARS:,}.")
    if settings.risk and settings.plan == "status_quo":
        raise InputError("The status quo is not optimised, so `risk` cannot limit it.")


def compare_plans(context: PlanContext, as_quotas: str = "") -> Comparison:
    """The plan named by `as_quotas` is enforced as catches, and gets the chances of that."""
    context = with_floor(context)
    check_risk(context)
    fishery, settings, horizon = context.fishery, context.settings, len(context.years)
    plans = {name: make_plan(context, name) for name in PLANS}
    for option, is_quota in (("effort_path", False), ("quota_path", True)):
        if option in settings.given:
            values = within_horizon(option, settings.given[option], horizon)
            plans[option] = simulated_plan(
                option, context, Policy(np.pad(values, (0, horizon - len(values)), "edge"), is_quota)
            )
    limited = None
    if fishery.ensemble is not None:
        seen, fresh = split_futures(fishery, context.market, horizon, settings.seed)
        if settings.risk:
            limited = risk_limited_plan(context, settings.plan, seen, plans[settings.plan])
            plans["risk_limited"] = limited.plan
        plans = {name: plan.replayed(fresh, name == as_quotas) for name, plan in plans.items()}
    return Comparison(plans, context, limited)


def make_plan(context: PlanContext, name: str) -> Plan:
    if name == "status_quo":
        return simulated_plan(name, context, Policy(np.full(len(context.years), context.fishery.effort)))
    return PlanProblem(context, name).solve()

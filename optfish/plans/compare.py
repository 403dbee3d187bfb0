"""The four plans side by side, with the user's own and the risk-limited one where asked."""

from typing import Any

import numpy as np

from optfish.api.options import DEFAULT_PLAN, PLANS
from optfish.api.resolve import assessed
from optfish.api.study import Source, Study, open_study
from optfish.model.errors import InputError
from optfish.plans.comparison import Comparison
from optfish.plans.context import Setting, plan_setting, within_horizon
from optfish.plans.futures import split_futures
from optfish.plans.plan import Plan, simulated_plan
from optfish.plans.problem import PlanProblem
from optfish.plans.risk import DEFAULT_DRAWS, MAX_DRAW_YEARS, risk_limited_plan
from optfish.plans.simulation import Policy


def compare(source: Source, **options: Any) -> Comparison:
    """Status quo, closure, gradual rebuilding and the unconstrained optimum. Options: docs/options.md."""
    study = assessed(open_study(source, "compare", options))
    if "risk" not in study.options:
        study.refuse(["plan"], "`compare` shows every plan, and takes `plan` only as the one that `risk` limits")
    return compare_plans(study, plan_setting(study))


def formulate_plan(source: Source, **options: Any) -> PlanProblem:
    """One plan's Pyomo model (default gradual), so that it can be changed before it is solved."""
    study = assessed(open_study(source, "formulate_plan", options))
    name = study.get("plan", DEFAULT_PLAN)
    if name == "status_quo":
        raise InputError("The status quo is simulated, and has no model. Choose closure, gradual or optimal.")
    others = {"gradual": "max_cut", "closure": "closure_years"}
    study.refuse([option for plan, option in others.items() if plan != name], f"the plan is {name}")
    return PlanProblem(plan_setting(study), name)


def compare_plans(study: Study, setting: Setting) -> Comparison:
    fishery, horizon = setting.fishery, len(setting.years)
    if "risk" not in study.options:
        study.refuse(["risk_year", "draws"], "`risk` is not set")
    elif fishery.ensemble is None:
        raise InputError("`risk` needs uncertainty, and this fishery has none. Give `ranges` for its inputs.")
    elif horizon * study.get("draws", DEFAULT_DRAWS) > MAX_DRAW_YEARS:
        raise InputError(f"`draws` times `horizon` may be at most {MAX_DRAW_YEARS:,}.")
    elif study.get("plan") == "status_quo":
        raise InputError("The status quo is not optimised, so `risk` cannot limit it.")

    plans = {name: make_plan(setting, name) for name in PLANS}
    for option, is_quota in (("effort_path", False), ("quota_path", True)):
        if option in study.options:
            values = within_horizon(option, study.get(option), horizon)
            plans[option] = simulated_plan(
                option, setting, Policy(np.pad(values, (0, horizon - len(values)), "edge"), is_quota)
            )
    limited = None
    if fishery.ensemble is not None:
        seen, fresh = split_futures(fishery, setting.market, horizon, study.get("seed", 0))
        if "risk" in study.options:
            limited = risk_limited_plan(setting, study.get("plan", DEFAULT_PLAN), seen)
            plans["risk_limited"] = limited.plan
        plans = {name: plan._replayed(fresh) for name, plan in plans.items()}
    return Comparison(plans, setting, study, limited)


def make_plan(setting: Setting, name: str) -> Plan:
    if name == "status_quo":
        return simulated_plan(name, setting, Policy(np.full(len(setting.years), setting.fishery.effort)))
    return PlanProblem(setting, name).solve()

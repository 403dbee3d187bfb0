"""The public functions that plan."""

from dataclasses import replace

import pandas as pd

from optfish.advice.rule.choice import rules_for_plans
from optfish.advice.rule.settings import RuleSettings
from optfish.api import options
from optfish.api.command import command, resumable
from optfish.api.linked import survey_of
from optfish.api.money import money_series
from optfish.api.resolve import assessed, resolve_fishery
from optfish.api.study import Study
from optfish.model.errors import InputError
from optfish.model.formatting import number
from optfish.plans.compare import compare_plans
from optfish.plans.comparison import Comparison
from optfish.plans.context import PlanContext, plan_context, with_floor
from optfish.plans.frontier import Frontier, trace_frontier
from optfish.plans.problem import PlanProblem
from optfish.plans.settings import FrontierSettings, PlanSettings

_INFLATED = 1.5


@command(options.CompareKeywords)
def compare(study: Study) -> Comparison:
    """Status quo, closure, gradual rebuilding and the unconstrained optimum."""
    if "risk" not in study.options:
        study.refuse(["plan"], "`compare` shows every plan, and takes `plan` only as the one that `risk` limits")
    study = assessed(study)
    return resumable(_with_rules(compare_plans(context_of(study)), study), study)


def _with_rules(comparison: Comparison, study: Study) -> Comparison:
    if not study.options.get("with_rules"):
        study.refuse(RuleSettings.options, "`with_rules` is not set")
        return comparison
    if comparison.context.settings.objective != "present-value":
        raise InputError("Rules maximise present value, so `with_rules` takes no other `objective`.")
    return replace(comparison, rules=rules_for_plans(comparison.context, study.settings(RuleSettings)))


@command(options.OnePlanOptions)
def formulate_plan(study: Study) -> PlanProblem:
    """One plan's Pyomo model, so that it can be changed before it is solved."""
    name = one_plan_name(study)
    return PlanProblem(with_floor(context_of(assessed(study))), name)


def one_plan_name(study: Study) -> str:
    name = study.settings(PlanSettings).plan
    if name == "status_quo":
        raise InputError("The status quo is simulated, and has no model. Choose closure, gradual or optimal.")
    others = {"gradual": "max_cut", "closure": "closure_years"}
    study.refuse([option for plan, option in others.items() if plan != name], f"the plan is {name}")
    return name


@command(options.FrontierOptions)
def frontier(study: Study) -> Frontier:
    """The gradual plan for each limit on cuts, from closure (100 %) to no cut."""
    study = assessed(study)
    return resumable(trace_frontier(context_of(study), study.settings(FrontierSettings).points), study)


def context_of(study: Study, last_quota: float | None = None) -> PlanContext:
    if "risk" not in study.options:
        study.refuse(["risk_year", "draws"], "`risk` is not set")
    history = money_series(study) if study.options.get("forecast_economics") else None
    if history is not None and history.empty:
        raise InputError("`forecast_economics` needs a `price_column` or a `cost_column`.")
    preference = survey_of(study)
    context = plan_context(
        resolve_fishery(study), study.settings(PlanSettings), study.assessment, history, preference, last_quota
    )
    if history is not None and "deflator_column" not in study.options:
        _refuse_inflation(context, history)
    return context


def _refuse_inflation(context: PlanContext, history: pd.DataFrame) -> None:
    """Plans discount real money, so a forecast of inflation would pass for wealth."""
    for name, column in history.items():
        last, ahead = column.dropna().iloc[-1], getattr(context.market, f"{name}s")[-1]
        if ahead > _INFLATED * last:
            raise InputError(
                f"The forecast {name} rises from {number(last)} to {number(ahead)}, which looks like inflation. Give "
                f"a `deflator_column`; or, if the rise is real, give it as `{name}s`."
            )

"""From an assessed study to what plans start from."""

import pandas as pd

from optfish.api.linked import survey_of
from optfish.api.money import money_series
from optfish.api.request import Request
from optfish.api.resolve import resolve_fishery
from optfish.api.study import Study
from optfish.model.errors import InputError
from optfish.model.formatting import number
from optfish.plans.context import PlanContext, plan_context
from optfish.plans.settings import PlanSettings

_INFLATED = 1.5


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


def one_plan_name(request: Request) -> str:
    name = request.settings(PlanSettings).plan
    if name == "status_quo":
        raise InputError("The status quo is simulated, and has no model. Choose closure, gradual or optimal.")
    others = {"gradual": "max_cut", "closure": "closure_years"}
    request.refuse([option for plan, option in others.items() if plan != name], f"the plan is {name}")
    return name

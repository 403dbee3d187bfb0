"""From a fishery to next year's quota and effort."""

from dataclasses import replace
from typing import TYPE_CHECKING

from optfish.advice.abc_inputs import abc_from
from optfish.advice.result import Advice
from optfish.advice.settings import AdviceSettings
from optfish.advice.shares import Shares
from optfish.model.errors import InputError
from optfish.model.series import Series
from optfish.plans.compare import compare_plans
from optfish.plans.context import PlanContext

if TYPE_CHECKING:
    from optfish.lengths.result import Cohort


def advise_on_catch(
    series: Series, settings: AdviceSettings, year: int | None, cohort: "Cohort | None", shares: Shares | None
) -> Advice:
    """Where there is no effort and no index, and so no assessment."""
    last = int(series.years[-1])
    if year is not None and year <= last:
        raise InputError(f"`start_year` must be after the last year of data, {last}.")
    return Advice(None, abc_from(settings, series, cohort=cohort), "abc", year or last + 1, series, shares)


def advise_on_plans(
    context: PlanContext, settings: AdviceSettings, cohort: "Cohort | None", shares: Shares | None
) -> Advice:
    planning, series = context.settings, context.assessment.series if context.assessment else None
    current = context.assessment if planning.start_year is None else None
    abc = abc_from(settings, series, context.fishery, current, cohort)
    if settings.abc_cap:
        if planning.plan == "status_quo":
            raise InputError("The status quo is not optimised, so `abc_cap` cannot cap it.")
        note = "The first year's catch is capped at the ABC, even where that needs a deeper cut than the limit on cuts."
        context = replace(context, first_year_cap=abc.catch, assumptions=(*context.assumptions, note))
    plan = "risk_limited" if planning.risk else planning.plan
    return Advice(compare_plans(context), abc, plan, context.fishery.year, series, shares)

"""From a fishery to next year's quota and effort."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from optfish.advice.abc_inputs import abc_from
from optfish.advice.acceptable_catch import AcceptableCatch
from optfish.advice.catch_options import catch_options, option_table
from optfish.advice.reasons import reason_for
from optfish.advice.renewal import Standing, check_year, renewed
from optfish.advice.result import Advice
from optfish.advice.safeguards import STALE_YEARS, safeguard
from optfish.advice.settings import AdviceSettings
from optfish.model.errors import InputError
from optfish.model.series import Series
from optfish.plans.compare import compare_plans
from optfish.plans.context import PlanContext, with_floor
from optfish.plans.present import RECENT_YEARS, recent_years

if TYPE_CHECKING:
    from optfish.lengths.result import Cohort


@dataclass(frozen=True, eq=False)
class Brief:
    """What the advised plan must keep to. `doubt` says why the quota may not rise, if it may not."""

    context: PlanContext
    abc: AcceptableCatch
    doubt: str


def brief_for(
    context: PlanContext, settings: AdviceSettings, previous: Standing | None = None, cohort: "Cohort | None" = None
) -> Brief:
    fishery, assessment = context.fishery, context.assessment
    unseen = fishery.year - assessment.year - 1 if assessment else 0
    abc = abc_from(settings, assessment.series if assessment else None, fishery, None if unseen else assessment, cohort)
    if previous:
        check_year(previous, fishery.year)
        context = renewed(context, previous, settings.control)
    if settings.abc_cap:
        if context.settings.plan == "status_quo":
            raise InputError("The status quo is not optimised, so `abc_cap` cannot cap it.")
        note = "The first year's catch is capped at the ABC, even where that needs a deeper cut than the limit on cuts."
        context = replace(context, first_year_cap=abc.catch, notes=(*context.notes, note))
    if not settings.safeguards:
        return Brief(with_floor(context), abc, "")
    doubt, baseline = "", previous.quota if previous else fishery.present_catch
    if not fishery.reliable:
        doubt = "What is known of the stock is unreliable"
    elif unseen >= STALE_YEARS:
        doubt = f"There are no data for the last {unseen} years"
    return Brief(context.guarded(safeguard(context, baseline, may_rise=not doubt)), abc, doubt)


def advise_on_plans(brief: Brief, settings: AdviceSettings) -> Advice:
    context = brief.context
    name = "risk_limited" if context.settings.risk else context.settings.plan
    # The risk limit, and the status quo, are about effort.
    by_effort = name in ("risk_limited", "status_quo") and "control" not in settings.given
    control = "effort" if by_effort else settings.control
    comparison = compare_plans(context, name if control == "quota" else "")
    return Advice(
        comparison,
        brief.abc,
        name,
        context.fishery.year,
        context.assessment.series if context.assessment else None,
        catch_options(context, float(comparison.plans[name].outcome.catch[0]), brief.abc.catch),
        reason_for(comparison, name, brief.doubt),
        control,
    )


def advise_on_catch(
    series: Series, settings: AdviceSettings, year: int | None, previous: Standing | None, cohort: "Cohort | None"
) -> Advice:
    """Where there is no effort and no index, and so no assessment."""
    last, catch = int(series.years[-1]), series.to_frame().catch.dropna()
    if year is not None and year <= last:
        raise InputError(f"`start_year` must be after the last year of data, {last}.")
    year = year or max(last, previous.year if previous else last) + 1
    abc, span = abc_from(settings, series, cohort=cohort), recent_years(catch, previous.quota if previous else None)
    recent = float(catch.tail(span).mean())
    quota, reason = abc.catch, "Without effort or an index, it is the acceptable biological catch."
    if previous:
        check_year(previous, year)
    if settings.safeguards and abc.tier == 5:
        most = min(recent, catch.tail(RECENT_YEARS).mean())
        if previous:
            # The same discount on each year's mean would drive the catch down for ever.
            quota, reason = previous.quota, "Catches alone tell nothing new of the stock, so the last quota stands."
        elif most < quota:
            level = "the recent catch" if most == recent else f"the mean catch of the last {RECENT_YEARS} years"
            quota, reason = most, f"Catches alone never justify a rise, so it is held to {level}."
        else:
            reason = "With catches alone to go on, it is a cautious share of their mean."
    options = option_table({"advised": quota, "zero": 0.0, "status_quo_catch": recent, "abc": abc.catch}, recent)
    return Advice(None, abc, "abc", year, series, options, reason)

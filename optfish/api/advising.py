"""The public function that advises."""

from dataclasses import replace

from optfish.advice.advise import advise_on_catch, advise_on_plans
from optfish.advice.result import Advice
from optfish.advice.settings import AdviceSettings
from optfish.advice.shares import resolve_shares
from optfish.api.command import command
from optfish.api.linked import cohort_of, linked
from optfish.api.options import AdviseOptions, Reading
from optfish.api.planning import context_of
from optfish.api.reading import open_table
from optfish.api.resolve import assessed, basis_of
from optfish.api.study import Study
from optfish.assessment.alternatives import with_elasticity_check
from optfish.assessment.observations import usable_indices
from optfish.economics.settings import EconomicSettings

_NEED_NO_ASSESSMENT = {*Reading.options, *AdviceSettings.options, "catch_history", "lengths", "start_year"} - {
    "abc_cap"
}


@command(AdviseOptions)
def advise(study: Study) -> Advice:
    """Assess, compare plans, and give the chosen plan's quota and effort by year."""
    return advise_study(study)


def advise_study(study: Study) -> Advice:
    settings, history = study.settings(AdviceSettings), study.options.get("catch_history")
    shares = resolve_shares(settings.shares, None if history is None else open_table(history))
    cohort = cohort_of(linked(study, "lengths")) if "lengths" in study.options else None
    if basis_of(study) == "data" and not usable_indices(study.series):
        study.refuse(sorted(study.given - _NEED_NO_ASSESSMENT), "the data have catch only, so there is no assessment")
        advice = advise_on_catch(study.series, settings, study.options.get("start_year"), cohort, shares)
    else:
        study = assessed(study)
        if study.assessment is not None:
            study = study.changed(assessment=with_elasticity_check(study.assessment))
        advice = advise_on_plans(context_of(study), settings, cohort, shares)
    return replace(advice, economics=study.settings(EconomicSettings), origin=study)

"""From any source to next year's quota and effort."""

from dataclasses import replace
from typing import Any

from optfish.advice.abc_inputs import study_abc
from optfish.advice.result import Advice
from optfish.advice.shares import resolve_shares
from optfish.api import options as groups
from optfish.api.resolve import assessed, basis_of
from optfish.api.study import Source, Study, open_study
from optfish.assessment.alternatives import with_elasticity_check
from optfish.assessment.observations import usable_indices
from optfish.model.errors import InputError
from optfish.plans.compare import compare_plans
from optfish.plans.context import plan_setting

_NEED_NO_ASSESSMENT = {
    *groups.FILE,
    *groups.YEARLY,
    *groups.LABELS,
    *groups.SERIES,
    *groups.ONE_STOCK,
    *groups.ADVISING,
    "lengths",
    "start_year",
} - {"abc_cap"}


def advise(source: Source, **options: Any) -> Advice:
    """Assess, compare plans, and give the chosen plan's quota and effort by year. Options: docs/options.md."""
    return advise_study(open_study(source, "advise", options))


def advise_study(study: Study) -> Advice:
    shares = resolve_shares(study)
    if basis_of(study) == "data" and not usable_indices(study.series):
        study.refuse(sorted(study.given - _NEED_NO_ASSESSMENT), "the data have catch only, so there is no assessment")
        if study.get("start_year", 9999) <= study.series.years[-1]:
            raise InputError(f"`start_year` must be after the last year of data, {study.series.years[-1]}.")
        return Advice(None, study_abc(study, None), "abc", study, shares)
    study = assessed(study)
    if study.assessment is not None:
        study = with_elasticity_check(study.assessment)._study
    setting = plan_setting(study)
    abc, plan = study_abc(study, setting.fishery), study.get("plan", groups.DEFAULT_PLAN)
    if study.get("abc_cap"):
        if plan == "status_quo":
            raise InputError("The status quo is not optimised, so `abc_cap` cannot cap it.")
        note = "The first year's catch is capped at the ABC, even where that needs a deeper cut than the limit on cuts."
        setting = replace(setting, first_year_cap=abc.catch, assumptions=(*setting.assumptions, note))
    return Advice(
        compare_plans(study, setting), abc, "risk_limited" if "risk" in study.options else plan, study, shares
    )

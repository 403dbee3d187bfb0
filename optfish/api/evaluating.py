"""The public function that tests advice in a closed loop."""

from dataclasses import replace
from functools import partial
from typing import Any

from optfish.advice.rule.following import check_fit, next_standing
from optfish.advice.rule.terms import Terms
from optfish.advice.settings import ReopeningSettings
from optfish.advice.standing import Standing
from optfish.api.advising import briefs_of, with_rule
from optfish.api.command import command
from optfish.api.fitting import assess_study
from optfish.api.named import is_named
from optfish.api.options import AssessOptions, EvaluateOptions, Renewing
from optfish.api.origin import resumable
from optfish.api.reading import Data
from optfish.api.study import Study
from optfish.api.system import resolve
from optfish.assessment.assess import AssessmentProblem
from optfish.assessment.settings import FitSettings
from optfish.economics.settings import EconomicSettings
from optfish.evaluation.evaluate import evaluate_rules
from optfish.evaluation.result import Evaluation
from optfish.evaluation.rules import apply_rule
from optfish.evaluation.settings import AGREED, RULES, LoopSettings
from optfish.model.errors import InputError
from optfish.model.parts import as_given
from optfish.model.series import Series
from optfish.parallel.settings import WorkerSettings
from optfish.plans.settings import RiskSettings, StartSettings

_ADVISING = {
    *Renewing.options.keys() - AssessOptions.options - EconomicSettings.options.keys(),
    *ReopeningSettings.options,
    "control",
    "seed",
    "backend",
}


@command(EvaluateOptions)
def evaluate(study: Study) -> Evaluation:
    """Test rules on simulated futures of an assessed stock, assessing it again each year."""
    study, terms = with_rule(study)
    settings, workers = study.settings(LoopSettings), study.settings(WorkerSettings)
    if terms:
        settings = settings.replace(rules=[AGREED, *(settings.rules or RULES)])
    elif AGREED in (settings.rules or ()):
        raise InputError(f"{AGREED} is among the `rules`, but no `rule` was given.")
    if "risk_limited" not in (settings.rules or RULES):
        study.refuse(["risk"], "the risk_limited rule is not among the `rules`")
    study = study.changed(given=study.given - {*WorkerSettings.options}).with_options(bootstrap=0)
    if not is_named(study):
        study = study.changed(assessment=assess_study(study))
    found = resolve(study.with_options(start_from="recorded"), planned=False)
    fishery, study = (
        found.pooled("`evaluate`").fishery,
        found.study.with_options(start_from=study.settings(StartSettings).start_from),
    )
    if (assessment := next(iter(found.assessments.values()), None)) is None:
        raise InputError("`evaluate` needs data, whose assessment gives its true stocks.")
    if not fishery.knows("cost"):
        fishery = replace(fishery, cost=0.0, stand_ins={**fishery.stand_ins, "cost": 0.0})
    # The economics are those that `previous` would carry.
    options = {
        name: as_given(fishery, name)
        for name in ("price", "cost", "fixed_cost", "discount_rate")
        if fishery.knows(name)
    }
    options |= {name: value for name, value in study.options.items() if name in _ADVISING}
    if terms:
        check_fit(terms, assessment.series)
    adviser = partial(advise_next, assessment.settings, options, terms)
    limit = study.settings(RiskSettings).risk_limit
    return resumable(
        evaluate_rules(assessment, fishery, adviser, settings, limit, workers, found.fishery if found.named else None),
        study,
    )


def advise_next(
    fitting: FitSettings,
    options: dict[str, Any],
    terms: Terms | None,
    rule: str,
    series: Series,
    previous: Standing | None,
) -> Standing:
    """The first year of `advise(series, previous=previous)`, without the plans and tables that stand beside it."""
    if terms and rule == AGREED:
        return next_standing(terms, series, previous, lambda: AssessmentProblem(series, fitting).solve())
    if rule == "closure":  # planned afresh each year, a closure would never end
        options = options | {"plan": "optimal" if previous else "closure"}
    if previous and options.get("safeguards", True):
        options = options | {"previous": vars(previous)}
    elif previous:
        options = options | {"last_advice": previous.effort}
    study = Study(options, data=Data(series), assessment=AssessmentProblem(series, fitting).solve())
    return apply_rule(rule, briefs_of(resolve(study)))

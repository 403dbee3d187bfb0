"""The public function that tests advice in a closed loop."""

from functools import partial

from optfish.api.assessing import assess_study
from optfish.api.command import command, resumable
from optfish.api.options import EvaluateOptions
from optfish.api.planning import context_of
from optfish.api.resolve import resolve_fishery
from optfish.api.study import Study
from optfish.assessment.assess import AssessmentProblem
from optfish.assessment.settings import FitSettings
from optfish.evaluation.evaluate import evaluate_rules
from optfish.evaluation.result import Evaluation
from optfish.evaluation.rules import apply_rule
from optfish.evaluation.settings import RULES, LoopSettings
from optfish.model.series import Series
from optfish.parallel.settings import WorkerSettings
from optfish.plans.settings import RiskSettings


@command(EvaluateOptions)
def evaluate(study: Study) -> Evaluation:
    """Test rules on simulated futures of an assessed stock, assessing it again each year."""
    settings, workers = study.settings(LoopSettings), study.settings(WorkerSettings)
    if "risk_limited" not in (settings.rules or RULES):
        study.refuse(["risk"], "the risk_limited rule is not among the `rules`")
    study = study.changed(given=study.given - {*WorkerSettings.options}, options={**study.options, "bootstrap": 0})
    study = study.changed(assessment=(assessment := assess_study(study)))
    fishery = resolve_fishery(study)
    options = {name: getattr(fishery, name) for name in ("price", "cost", "fixed_cost", "discount_rate")}
    options |= {n: study.options[n] for n in ("max_cut", "risk", "risk_limit", "seed", "backend") if n in study.options}
    adviser = partial(_advise, assessment.settings.replace(starts=assessment.settings.starts or 1), options)
    limit = study.settings(RiskSettings).risk_limit
    return resumable(evaluate_rules(assessment, fishery, adviser, settings, limit, workers), study)


def _advise(
    fitting: FitSettings, options: dict[str, object], rule: str, series: Series, effort: float, first_year: bool
) -> tuple[float, float]:
    study = Study(series, options | {"last_advice": effort}, assessment=AssessmentProblem(series, fitting).solve())
    return apply_rule(rule, context_of(study), first_year)

"""The public functions that assess a stock."""

from optfish.api.command import command
from optfish.api.fitting import assess_study, fit_settings
from optfish.api.options import AssessOptions, DiagnoseOptions
from optfish.api.origin import StudyOrigin, resumable
from optfish.api.study import Study
from optfish.assessment.assess import AssessmentProblem
from optfish.assessment.diagnose import Diagnosis, diagnose_assessment
from optfish.assessment.result import Assessment
from optfish.assessment.settings import REGRESSION_GROWTH, DiagnosisSettings, FitSettings
from optfish.model.errors import InputError
from optfish.parallel.settings import WorkerSettings


@command(AssessOptions)
def assess(study: Study) -> Assessment:
    """Estimate a stock's productivity and status from catch and effort or indices."""
    return assess_study(_without_idle_options(study))


@command(AssessOptions)
def formulate_assessment(study: Study) -> AssessmentProblem:
    """As `assess`, but stopping at the Pyomo model, so that it can be changed before it is solved."""
    study.refuse(WorkerSettings.options, "a model that may have been changed is solved in this process")
    settings = fit_settings(_without_idle_options(study))
    if settings.method in REGRESSION_GROWTH:
        raise InputError("A regression has no Pyomo model. Use entropy, entropy-classic or likelihood.")
    return AssessmentProblem(study.series, settings, origin=StudyOrigin(study.changed(assessment=None)))


@command(DiagnoseOptions)
def diagnose(study: Study) -> Diagnosis:
    """Assess a stock and test how far the result can be trusted."""
    result = diagnose_assessment(assess_study(_without_idle_options(study)), study.settings(DiagnosisSettings).peels)
    return resumable(result, study.changed(assessment=result.checked))  # later steps inherit the findings


def _without_idle_options(study: Study) -> Study:
    """In a planning command these two have other work to do, so only here are they idle."""
    method = study.options.get("method", FitSettings.method)
    if method in REGRESSION_GROWTH or (method, study.options.get("dynamics")) == ("entropy-classic", "continuous"):
        study.refuse(["dynamics"], f"the method {method} has its own")
    if method != "entropy":
        study.refuse(["lengths"], "only the entropy method takes a prior on biomass")
    return study

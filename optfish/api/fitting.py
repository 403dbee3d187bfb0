"""From a study to its assessment."""

from optfish.api.linked import biomass_anchor
from optfish.api.origin import StudyOrigin, resumable
from optfish.api.study import Study, basis_of
from optfish.assessment.assess import AssessmentProblem
from optfish.assessment.result import Assessment
from optfish.assessment.settings import KNOWLEDGE, FitSettings
from optfish.model.errors import InputError
from optfish.parallel.settings import NOT_EMPLOYMENT, WorkerSettings


def assess_study(study: Study) -> Assessment:
    if study.assessment is not None:
        return resumable(study.assessment, study.changed(assessment=None, kept_series=study.assessment.series))
    settings = fit_settings(study)
    if not settings.bootstrap:
        study.refuse(["jobs"], f"only a bootstrap runs on workers. {NOT_EMPLOYMENT[:-1]}")
        study.refuse(WorkerSettings.options, "only a bootstrap runs on workers")
    workers = study.settings(WorkerSettings) if study.may_use_workers else None
    return AssessmentProblem(study.series, settings, workers, StudyOrigin(study)).solve()


def fit_settings(study: Study) -> FitSettings:
    settings = study.settings(FitSettings)
    if not settings.is_calibrated:
        study.refuse([*KNOWLEDGE, "environment_column"], "only the calibrated entropy fit takes it")
        if settings.calibrated:
            study.refuse(["calibrated"], "only the entropy method is calibrated")
    if header := study.options.get("environment_column"):
        if settings.environment:
            raise InputError("`environment` and `environment_column` both give the environment. Give one.")
        yearly = study.stock_table.by_year([study.table.require(header)], study.options.get("year_column"))
        settings = settings.replace(environment=yearly.iloc[:, 0].dropna().to_dict())
    if not study.options.get("lengths") or settings.method != "entropy":
        return settings
    if settings.biomass_prior:
        raise InputError("`lengths` and `biomass_prior` both anchor the biomass. Give one.")
    return settings.replace(biomass_prior=biomass_anchor(study))


def assessed(study: Study, preferred: str = "data") -> Study:
    """The study with its assessment made, if its fishery rests on one, and without it if not."""
    basis = basis_of(study, preferred)
    if basis == "data":
        return study.changed(assessment=assess_study(study))
    if study.data is not None and basis in ("parameters", "base_year"):
        # Later steps from this result keep to the same basis.
        return study.changed(assessment=None).with_options(basis="parameters")
    return study

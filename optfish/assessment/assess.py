"""Assessing a stock by any method."""

from dataclasses import dataclass, fields, replace
from typing import Any

from optfish.api.links import biomass_anchor
from optfish.api.options import WORKERS
from optfish.api.study import Source, Study, open_study
from optfish.assessment.classic_fit import ClassicFit
from optfish.assessment.entropy_fit import EntropyFit
from optfish.assessment.fit import Fit
from optfish.assessment.likelihood_fit import LikelihoodFit
from optfish.assessment.observations import stock_data
from optfish.assessment.regression_fit import fit_regression
from optfish.assessment.result import Assessment
from optfish.assessment.settings import REGRESSION_GROWTH, FitSettings
from optfish.model.errors import InputError
from optfish.model.findings import Finding


def assess(source: Source, **options: Any) -> Assessment:
    """Estimate a stock's productivity and status from catch and effort or indices. Options: docs/options.md."""
    study = open_study(source, "assess", options)
    # In a planning command these two have other work to do, so only here are they idle.
    method = study.get("method", "entropy")
    if method in REGRESSION_GROWTH or (method, study.get("dynamics")) == ("entropy-classic", "continuous"):
        study.refuse(["dynamics"], f"the method {method} has its own")
    if method != "entropy":
        study.refuse(["lengths"], "only the entropy method takes a prior on biomass")
    return assess_study(study)


def formulate_assessment(source: Source, **options: Any) -> "AssessmentProblem":
    """As `assess`, but stopping at the Pyomo model, so that it can be changed before it is solved."""
    study = open_study(source, "assess", options)
    study.refuse(WORKERS, "a model that may have been changed is solved in this process")
    problem = AssessmentProblem(study, fit_settings(study))
    if problem._settings.method in REGRESSION_GROWTH:
        raise InputError("A regression has no Pyomo model. Use entropy, entropy-classic or likelihood.")
    return problem


def assess_study(study: Study) -> Assessment:
    if study.assessment is not None:
        return replace(study.assessment, _source=study)
    settings = fit_settings(study)
    if not settings.bootstrap:
        study.refuse(WORKERS, "only a bootstrap runs on workers")
    return AssessmentProblem(study, settings, study.pick(WORKERS) if study.may_use_workers else None).solve()


def fit_settings(study: Study) -> FitSettings:
    options = study.pick(field.name for field in fields(FitSettings))
    if study.get("lengths") and options.get("method", "entropy") == "entropy":
        if "biomass_prior" in options:
            raise InputError("`lengths` and `biomass_prior` both anchor the biomass. Give one.")
        options["biomass_prior"] = biomass_anchor(study)
    return FitSettings(**options)


@dataclass(eq=False, repr=False)
class AssessmentProblem:
    """`model` is an ordinary Pyomo model. Add to it, then call `solve`."""

    _study: Study
    _settings: FitSettings
    _workers: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        self._data, self._findings = stock_data(self._study.series, self._settings)
        self._method: Any = None
        if self._settings.method == "entropy":
            self._method = EntropyFit(self._data, self._settings)
        elif self._settings.method == "entropy-classic":
            self._method = ClassicFit(self._data, self._settings)
        elif self._settings.method == "likelihood":
            self._method = LikelihoodFit(self._data, self._settings, self._workers)

    @property
    def model(self) -> Any:
        return self._method.model

    def solve(self) -> Assessment:
        fit: Fit = self._method.solve() if self._method else fit_regression(self._data, self._settings)
        findings: list[Finding] = [*self._findings, *fit.findings]
        return Assessment(self._study.series, self._data, self._settings, replace(fit, findings=findings), self._study)

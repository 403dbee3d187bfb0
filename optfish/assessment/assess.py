"""Assessing a stock by any method."""

from dataclasses import replace
from typing import Any

from optfish.assessment.classic_fit import ClassicFit
from optfish.assessment.entropy_fit import EntropyFit
from optfish.assessment.likelihood_fit import LikelihoodFit
from optfish.assessment.observations import stock_data
from optfish.assessment.odd_values import odd_values
from optfish.assessment.posterior_fit import entropy_fit
from optfish.assessment.priors import unused_knowledge
from optfish.assessment.regression_fit import fit_regression
from optfish.assessment.result import Assessment
from optfish.assessment.settings import FitSettings
from optfish.model.series import Series
from optfish.output.result import Origin
from optfish.parallel.settings import WorkerSettings


class AssessmentProblem:
    """`model` is an ordinary Pyomo model. Add to it, then call `solve`. A bootstrap runs on `workers`, or else here."""

    def __init__(
        self, series: Series, settings: FitSettings, workers: WorkerSettings | None = None, origin: Origin | None = None
    ) -> None:
        self._series, self._settings, self._origin = series, settings, origin
        self._data, self._findings = stock_data(series, settings)
        self._method: EntropyFit | ClassicFit | LikelihoodFit | None = None
        if settings.method == "entropy":
            self._method = entropy_fit(self._data, settings)
        elif settings.method == "entropy-classic":
            self._method = ClassicFit(self._data, settings)
        elif settings.method == "likelihood":
            self._method = LikelihoodFit(self._data, settings, workers)

    @property
    def model(self) -> Any:
        return self._method and self._method.model

    def solve(self) -> Assessment:
        fit = self._method.solve() if self._method else fit_regression(self._data, self._settings)
        fit = replace(fit, estimates=fit.estimates.under(self._settings.structure.law, self._data.years[-1]))
        findings = [*self._findings, *odd_values(self._series, self._data, fit), *fit.findings]
        unused = unused_knowledge(self._series, self._settings)
        fit = replace(fit, findings=findings, notes=[*fit.notes, *unused])
        return Assessment(self._series, self._data, self._settings, fit, origin=self._origin)

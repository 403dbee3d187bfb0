"""The thesis's entropy model, on the user's supports."""

from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import value

from optfish.assessment import starts
from optfish.assessment.fit import Estimates, Fit, leading_cpue, residual_table
from optfish.assessment.settings import FitSettings
from optfish.formulations.biomass_dynamic import StockData
from optfish.formulations.entropy_classic import PARAMETERS, POINTS, classic_entropy_model
from optfish.model.draws import STOCK_FIELDS
from optfish.model.errors import InputError
from optfish.model.findings import Finding
from optfish.model.formatting import year_ranges
from optfish.solvers import CompiledModel, NoSolutionError

DEFAULT_STARTS = 5
THESIS_SUPPORTS = {
    "q": (0.0, 1.0),
    "effort_elasticity": (0.0, 1.0),
    "stock_elasticity": (0.0, 1.0),
    "r": (0.0, 2.0),
    "observation_error": (-0.3, 0.3),
    "process_error": (-0.3, 0.3),
}
_STOCK_SIZES = ("k", "biomass")
_GUESSED_SIZE = 20  # times the largest catch


class ClassicFit:
    def __init__(self, data: StockData, settings: FitSettings) -> None:
        self._data, self._settings = data, settings
        effort = leading_cpue(data)[1]
        if len(data.indices) > 1:
            raise InputError("The method entropy-classic takes one effort series. Name it, or use entropy.")
        if not (effort > 0).all():
            lacking = year_ranges(np.array(data.years)[~(effort > 0)])
            raise InputError(
                f"The method entropy-classic needs positive catch and effort in every year: see {lacking}."
            )
        guessed = dict.fromkeys(_STOCK_SIZES, (0.0, _GUESSED_SIZE * data.catch_scale))
        self._supports: dict[str, Any] = THESIS_SUPPORTS | guessed
        if unknown := [name for name in settings.supports if name not in self._supports]:
            raise InputError(f"entropy-classic has no support {unknown[0]!r}. It has {', '.join(self._supports)}.")
        self._supports |= settings.supports
        self.model = classic_entropy_model(data.years, data.catch.tolist(), effort.tolist(), self._supports)

    def solve(self) -> Fit:
        model, data, settings = self.model, self._data, self._settings
        try:
            solution = CompiledModel(model, settings.backend, {"max_iter": 300}).solve_from_starts(
                settings.starts or DEFAULT_STARTS, seed=settings.seed, initialise=self._randomise
            )
        except NoSolutionError as error:
            raise type(error)(
                "No stock within these supports fits the data. Widen the error supports, check that those of q, k "
                "and biomass suit your units, or use the entropy method, which sizes them itself."
            ) from error
        parameters = pd.DataFrame([{name: value(getattr(model, name)) for name in PARAMETERS} | {"shape": 2.0}])
        biomass, errors, shocks = (
            np.array([value(entry) for entry in component.values()])
            for component in (model.biomass, model.observation_error, model.process_error)
        )
        r, k = parameters.r[0], parameters.k[0]
        following = max(biomass[-1] * (1 + r * (1 - biomass[-1] / k)) - data.catch[-1], 1e-6 * k)
        estimates = Estimates(
            parameters[list(STOCK_FIELDS)], np.r_[biomass, following][None], biomass[None], data.catch[None]
        )
        probabilities = self._probabilities()
        return Fit(
            estimates,
            solution.objective,
            residual_table(data, errors),
            [self._dependence(), *starts.start_findings(list(solution.start_objectives))],
            np.r_[shocks, 0.0],
            solver=starts.solver_record(solution),
            tables={"supports": self._support_table(probabilities), "probabilities": probabilities},
        )

    def _randomise(self, random: np.random.Generator) -> None:
        for quantity in self.model.adding_up:
            for point, probability in zip(POINTS, random.dirichlet([3, 3, 3]), strict=True):
                self.model.probability[quantity, point].set_value(probability)

    def _probabilities(self) -> pd.DataFrame:
        quantities = pd.Index(self.model.adding_up, name="quantity")
        rows = [[self.model.probability[quantity, point].value for point in POINTS] for quantity in quantities]
        return pd.DataFrame(rows, index=quantities, columns=POINTS)

    def _support_table(self, probabilities: pd.DataFrame) -> pd.DataFrame:
        positions = (probabilities.high - probabilities.low).groupby(lambda quantity: quantity.partition(".")[0])
        extremes = positions.agg(lambda group: max(group, key=abs))
        rows: dict[str, Any] = {}
        for name, (low, high) in self._supports.items():
            default = "guessed from the largest catch" if name in _STOCK_SIZES else "the thesis"
            source = "set by the user" if name in self._settings.supports else default
            rows[name] = {
                "low": low,
                "centre": (low + high) / 2,
                "high": high,
                "position": extremes[name],
                "source": source,
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")

    def _dependence(self) -> Finding:
        guessed = not set(_STOCK_SIZES) <= set(self._settings.supports)
        return Finding(
            "classic",
            "The classic form draws every year's biomass to the middle of its support, and gives no intervals."
            + (" The supports of k and biomass were only guessed." if guessed else ""),
            "Set those two supports." if guessed else "Compare it with the entropy method.",
            severe=guessed,
        )

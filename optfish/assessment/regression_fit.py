"""One of the five regressions as an assessment: biomass is catch per unit effort over q."""

import numpy as np
import pandas as pd

from optfish.assessment.fit import Estimates, Fit, all_regressions, leading_cpue
from optfish.assessment.regression import MIN_ROWS, Regression, is_admissible, regression_table
from optfish.assessment.settings import FitSettings
from optfish.formulations.biomass_dynamic import StockData
from optfish.model.draws import DRAWS, STOCK_FIELDS
from optfish.model.errors import InputError
from optfish.model.findings import Finding


def fit_regression(data: StockData, settings: FitSettings) -> Fit:
    regressions = all_regressions(data)
    regression = next((found for found in regressions if found.method == settings.method), None)
    if regression is None:
        raise InputError(
            f"The {settings.method} regression needs {MIN_ROWS} pairs of consecutive years in which catch rates and "
            "effort vary. Use the entropy method."
        )
    random = np.random.default_rng(settings.seed)
    shocks = np.linalg.cholesky(regression.covariance + 1e-18 * np.eye(3)) @ random.standard_normal((3, DRAWS))
    stock = regression.stock_at(regression.coefficients[:, None] + np.c_[np.zeros(3), shocks])
    admissible = is_admissible(stock)
    parameters = pd.DataFrame({name: getattr(stock, name) for name in STOCK_FIELDS})
    parameters = parameters[admissible] if admissible[0] else parameters[:1].assign(k=np.nan)

    cpue, years = leading_cpue(data)[0], np.array(data.years)
    known = np.isfinite(cpue)
    q = parameters.q.to_numpy()[:, None] if admissible[0] else np.array([[np.nan]])
    mean, start = (
        np.interp(times, years[known], cpue[known]) / q for times in (years, np.r_[years, years[-1] + 1] - 0.5)
    )
    residuals = pd.DataFrame({"observed": np.nan, "predicted": np.nan, "residual": regression.residuals})
    notes = ["A regression takes biomass straight from the catch rate, noise included, and uses one index only."]
    return Fit(
        Estimates(parameters, start, mean, np.tile(data.catch, (len(parameters), 1))),
        float(np.sum(regression.residuals**2)),
        pd.concat({data.indices[0].name: residuals}, names=["index", "year"]),
        [_reliability(regression, float(admissible.mean()))],
        statistics=regression.statistics,
        tables={"regressions": regression_table(regressions)},
        notes=notes,
    )


def _reliability(regression: Regression, admissible_share: float) -> Finding:
    next_step = "Use the entropy method."
    if not regression.admissible:
        problem = f"The {regression.method} estimates are inadmissible: r, q and K are not all positive."
        return Finding("inadmissible", problem, next_step, severe=True)
    problem = (
        "A regression mistakes noise in the catch rate for change in the stock, and is far less accurate than the "
        "entropy method on simulated stocks."
    )
    if admissible_share < 0.95:
        problem += f" Its intervals leave out the {100 * (1 - admissible_share):.0f} % of draws that are inadmissible."
    return Finding("regression", problem, next_step)

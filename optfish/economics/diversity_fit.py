"""Kasulo & Perrings's (2006) Schnute regression with catch diversity and an environmental variable.

With Simpson's index D, effective effort E D, its catch rate U, environment W, and bars for two-year means:

    ln(U[t] / U[t-1]) = r - q mean(E D) - r/(qK) mean(U) - r e mean(W)
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optfish.economics.calibration import from_parameters
from optfish.economics.settings import DiversitySettings
from optfish.files.table import Table
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.series import Floats, Units
from optfish.model.shared_settings import FormSettings
from optfish.model.stored import stored
from optfish.solvers import NoSolutionError

MIN_PAIRS = 8
_MAX_CORRELATION = 0.99


@stored
@dataclass(frozen=True, eq=False)
class DiversityFit:
    yearly: pd.DataFrame
    coefficients: pd.DataFrame
    statistics: dict[str, float]
    parameters: dict[str, Any]  # as a scenario's `parameters`
    units: Units
    description: str


def simpson_index(amounts: pd.DataFrame) -> pd.Series:
    """The sum of squared shares: 1 for one species, falling towards 0 as the catch grows more diverse."""
    return (amounts.div(amounts.sum(axis=1, skipna=False), axis=0) ** 2).sum(axis=1, skipna=False)


def fit_diversity(table: Table, settings: DiversitySettings) -> DiversityFit:
    yearly, units = _yearly(table, settings)
    weighted = "price_weighted_simpson" in yearly
    index = yearly["price_weighted_simpson" if weighted else "simpson"]
    effort = (yearly.effort * index).where(yearly.effort * yearly.catch > 0)
    terms = pd.DataFrame({"intercept": 1.0, "effort": effort, "cpue": yearly.catch / effort})
    if "environment" in yearly:
        terms["environment"] = yearly.environment
    response, design = np.log(terms.cpue).diff(), terms.rolling(2).mean()
    rows = response.notna() & design.notna().all(axis=1)
    scales = design[rows].abs().mean()
    if rows.sum() < MIN_PAIRS or not scales.all() or np.linalg.matrix_rank(design[rows] / scales) < len(scales):
        raise InputError(
            f"The diversity model needs {MIN_PAIRS} pairs of consecutive complete years, in which its terms vary."
        )
    fitted, correlation = prais_winsten(
        response[rows].to_numpy(), (design[rows] / scales).to_numpy(), response.index[rows].to_numpy()
    )
    coefficients = pd.DataFrame({"estimate": fitted.params / scales, "t": fitted.tvalues}, index=scales.index)
    r, q = coefficients.estimate["intercept"], -coefficients.estimate["effort"]
    k = -r / (q * coefficients.estimate["cpue"])
    if min(r, q, k) <= 0:
        raise NoSolutionError(
            f"The diversity regression is inadmissible (r {r:.3g}, q {q:.3g}, K {k:.3g}). Use `assess`."
        )
    last = terms.cpue.last_valid_index()
    parameters = {"r": r, "k": k, "q": q, "diversity_index": index[last], "year": int(last) + 1}
    parameters |= {"biomass": terms.cpue[last] / q, "effort": yearly.effort[last]}
    if "environment" in yearly:
        parameters |= {
            "environment_effect": -coefficients.estimate["environment"] / r,
            "environment": yearly.environment.mean(),
        }
    from statsmodels.stats.stattools import durbin_watson

    statistics = {
        "autocorrelation": correlation,
        "r_squared": 1 - np.var(response[rows] - design[rows] @ coefficients.estimate) / np.var(response[rows]),
        "durbin_watson": durbin_watson(fitted.resid),
    }
    description = (
        f"The stock is estimated by the Schnute regression on the {'price-weighted' if weighted else 'plain'} Simpson "
        "index, with the Prais-Winsten correction. A regression is a rough estimator: compare `assess`."
    )
    return DiversityFit(yearly, coefficients.rename_axis("term"), statistics, parameters, units, description)


def fitted_fishery(fit: DiversityFit) -> Fishery:
    """Price and cost are placeholders, for the caller to set."""
    fishery = from_parameters(fit.parameters, FormSettings())
    assumptions = (fit.description, *fishery.assumptions[1:])
    return replace(fishery, units=fit.units, catch=fit.yearly.catch.dropna().iloc[-1], assumptions=assumptions)


def prais_winsten(response: Floats, design: Floats, years: Floats) -> tuple[Any, float]:
    """Least squares with AR(1) errors, keeping the first year and allowing gaps; statsmodels' GLSAR does neither."""
    from statsmodels.regression.linear_model import OLS

    gaps, table, correlation = np.diff(years), np.column_stack([response, design]), 0.0
    for _ in range(100):
        carried = np.r_[0, correlation**gaps][:, None]
        whitened = (table - carried * np.roll(table, 1, axis=0)) * np.sqrt((1 - correlation**2) / (1 - carried**2))
        fitted = OLS(whitened[:, 0], whitened[:, 1:]).fit()
        residuals = response - design @ fitted.params
        before, after = residuals[:-1][gaps == 1], residuals[1:][gaps == 1]
        previous = correlation
        correlation = float(np.clip(before @ after / max(before @ before, 1e-300), -_MAX_CORRELATION, _MAX_CORRELATION))
        if abs(correlation - previous) < 1e-9:
            break
    return fitted, previous


def _yearly(table: Table, settings: DiversitySettings) -> tuple[pd.DataFrame, Units]:
    species, prices = (
        [table.require(name) for name in names] for names in (settings.species_columns, settings.species_price_columns)
    )
    if len(set(species)) < 2 or len(set(species)) < len(species) or len(prices) not in (0, len(species)):
        raise InputError(
            "`species_columns` needs two or more different columns, and `species_price_columns` one for each."
        )
    effort = table.require(settings.effort_column or "effort")
    environment = [table.require(settings.environment_column)] if settings.environment_column else []
    frame = table.by_year(list(dict.fromkeys([*species, *prices, effort, *environment])), settings.year_column)
    if len(negative := frame[list(dict.fromkeys([*species, *prices, effort]))].lt(0).stack().loc[lambda flags: flags]):
        raise InputError(*(f"Column {header!r} is negative in {year}." for year, header in negative.index))
    catches = frame[species]
    yearly = pd.DataFrame(
        {"catch": catches.sum(axis=1, skipna=False), "effort": frame[effort], "simpson": simpson_index(catches)}
    )
    if prices:
        yearly["price_weighted_simpson"] = simpson_index((catches * frame[prices].to_numpy()).mask(catches == 0, 0.0))
    if environment:
        yearly["environment"] = frame[environment[0]]
    return yearly, Units(table.unit(species[0]), table.unit(effort))

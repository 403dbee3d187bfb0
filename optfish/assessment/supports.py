"""The supports of the recast entropy model, and where each comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optfish.assessment.regression import Regression
from optfish.assessment.settings import ELASTICITIES, FitSettings
from optfish.formulations.biomass_dynamic import Observations, StockData
from optfish.formulations.entropy import PROCESS, Support, observation_support_name
from optfish.model.errors import InputError

SPREAD = 4.0  # standard deviations from the centre of a default support to its edge
USER_SPREAD = 3.0
R_MEDIAN, R_LOG_SD = 0.35, 0.9  # for logistic growth; other shapes get the same Fmsy
MSY_MEDIAN, MSY_LOG_SD = 0.75, 0.6  # over the largest catch
# First-year B/K, as mean and standard deviation: where fishing starts from nothing, and where it starts at its peak.
NEW_FISHERY, MATURE_FISHERY = (1.0, 0.2), (0.4, 0.32)
SHAPE_MEDIAN, SHAPE_LOG_SD = 1.8, 0.45
ELASTICITY_SD = 0.25
PROCESS_SD = 0.1
MISSING_CATCH_LOG_SD = 0.3
# A regression reuses the fit's own data and takes noise in the index for change in the stock. Its standard errors are
# multiplied by the first number, and never taken as less than the second.
REGRESSION_DISTRUST, REGRESSION_MIN_LOG_SD = 3.0, 1.5

_USER_NAMES = ("r", "k", "msy", "q", "initial_depletion", "shape", *ELASTICITIES, "observation_error", PROCESS)


def choose_supports(data: StockData, settings: FitSettings, regressions: Sequence[Regression]) -> dict[str, Support]:
    structure = settings.structure
    shape = structure.shape or SHAPE_MEDIAN
    supports = {
        "r": _log_normal(R_MEDIAN * shape / 2, R_LOG_SD, "default"),
        "msy": _log_normal(MSY_MEDIAN * data.catch_scale, MSY_LOG_SD, "default, from the largest catch"),
        "initial_depletion": _initial_depletion(data),
    }
    if settings.regression_priors:
        supports |= _informed_by(regressions, supports, shape)
    if structure.shape is None:
        supports["shape"] = _log_normal(SHAPE_MEDIAN, SHAPE_LOG_SD, "default")
    for name in ELASTICITIES:
        if getattr(structure, name) is None:
            supports[name] = Support(0.25, 1.75, 0.75 / ELASTICITY_SD, "default")
    for year in data.unknown_catch_years:
        guess = (
            data.catch[data.years.index(year)] or data.catch_scale
        )  # a guess of zero stays zero whatever its support
        supports[f"catch.{year}"] = _log_normal(guess, MISSING_CATCH_LOG_SD, "the years around it")
    if prior := settings.biomass_prior:
        if prior["year"] not in data.years:
            raise InputError(f"The biomass prior is for {prior['year']}, outside {data.years[0]}-{data.years[-1]}.")
        source = str(prior.get("source", "the user's biomass prior"))
        supports[f"biomass.{prior['year']}"] = _log_normal(prior["biomass"], np.log1p(prior["cv"] ** 2) ** 0.5, source)
    supports |= _error_supports(data, settings)
    supports |= _user_supports(data, settings.supports)
    return {name: support for name, support in supports.items() if name not in settings.held}


def support_table(supports: Mapping[str, Support], positions: Mapping[str, float]) -> pd.DataFrame:
    """Each support in the user's units. `position` runs from -1 to 1; for errors it is that of the largest."""
    rows = {}
    for name, support in supports.items():
        points = np.array([support.low, support.centre, support.high])
        low, centre, high = np.exp(points) if support.logarithmic else points
        if not is_error(name):
            low = max(low, 0.0)  # the quantity itself is positive, however far the support reaches
        scale = "log" if support.logarithmic else "linear"
        rows[name] = (low, centre, high, scale, support.sd, positions[name], support.source)
    columns = ["low", "centre", "high", "scale", "sd", "position", "source"]
    return pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="quantity"), columns=columns)


def is_error(name: str) -> bool:
    return name.partition(".")[0] in (PROCESS, "observation_error")


def resized(support: Support, scale: float = 1.0, widening: float = 1.0) -> Support:
    """`scale` multiplies the standard deviation; `widening` moves the edges out and leaves the deviation as it is."""
    reach = support.half_width * scale * widening
    source = support.source
    if widening > 1 and "widened" not in source:
        source += "; widened because it was binding"
    return replace(
        support,
        low=support.centre - reach,
        high=support.centre + reach,
        spread=support.spread * widening,
        source=source,
    )


def _normal(mean: float, sd: float, source: str) -> Support:
    return Support(float(mean - SPREAD * sd), float(mean + SPREAD * sd), SPREAD, source)


def _log_normal(median: float, log_sd: float, source: str) -> Support:
    return replace(_normal(np.log(median), log_sd, source), logarithmic=True)


def _initial_depletion(data: StockData) -> Support:
    """The harder a stock was fished in its first years, against its hardest, the more depleted it may have been."""
    index = data.indices[0]
    abundance = np.exp(np.interp(data.years, index.years, np.log(index.values)))
    fishing = np.convolve(data.catch / abundance, np.ones(3), mode="valid")
    maturity = fishing[0] / fishing.max()
    mean, sd = (1 - maturity) * np.array(NEW_FISHERY) + maturity * np.array(MATURE_FISHERY)
    return _normal(mean, sd, f"default, for a fishery that began at {100 * maturity:.0f} % of its peak effort")


def _informed_by(
    regressions: Sequence[Regression], defaults: Mapping[str, Support], shape: float
) -> dict[str, Support]:
    """The defaults for r and MSY, each pooled with the admissible regression that estimates it most precisely."""
    estimates: dict[str, list[tuple[float, float, str]]] = {"r": [], "msy": []}
    for regression in regressions:
        if regression.admissible:
            of_r, of_msy = regression.log_standard_errors()
            estimates["r"].append((of_r, regression.stock.f_msy * shape, regression.method))
            estimates["msy"].append((of_msy, regression.stock.msy, regression.method))
    informed = {}
    for name, found in estimates.items():
        default = defaults[name]
        credible = [item for item in found if np.isfinite(item[0]) and default.low < np.log(item[1]) < default.high]
        if not credible:
            informed[name] = replace(default, source=f"{default.source} (no regression was usable)")
            continue
        error, estimate, method = min(credible)
        deviations = np.array([default.sd, max(REGRESSION_DISTRUST * error, REGRESSION_MIN_LOG_SD)])
        precisions = deviations**-2.0
        median = np.exp(np.average([default.centre, np.log(estimate)], weights=precisions))
        source = f"{default.source}, pooled with the {method} regression (log standard error {error:.2f})"
        informed[name] = _log_normal(median, precisions.sum() ** -0.5, source)
    return informed


def _error_supports(data: StockData, settings: FitSettings) -> dict[str, Support]:
    """What is expected of the errors before fitting; the fit then sizes them from the data."""
    supports = {PROCESS: _normal(0, PROCESS_SD, "sized from the data")}
    for index in data.indices:
        supports[observation_support_name(index.name)] = _normal(0, _roughness(index), "sized from the data")
    if settings.error_prior == "arima":
        from optfish.forecasting.local_level import local_level

        for index in data.indices:
            logs = pd.Series(np.log(index.values), index=index.years).reindex(data.years).to_numpy()
            level = local_level(logs)
            source = f"sized from the data, starting from this prior: {level.source.rstrip('.')}"
            supports[observation_support_name(index.name)] = _normal(0, level.observation_sd, source)
            if index is data.indices[0]:
                supports[PROCESS] = _normal(0, level.process_sd, source)
    return supports


def _roughness(index: Observations) -> float:
    """The noise that would explain the index's second differences, pooled with a typical 0.2 worth two values."""
    bends = np.diff(np.log(index.values), 2)
    return float(np.sqrt((np.sum(bends**2) / 6 + 2 * 0.2**2) / (len(bends) + 2)))


def _user_supports(data: StockData, given: Mapping[str, Sequence[float]]) -> dict[str, Support]:
    supports: dict[str, Support] = {}
    problems = []
    by_index = [observation_support_name(index.name) for index in data.indices]
    by_year = [f"biomass.{year}" for year in data.years]
    for name, (low, high) in sorted(given.items()):
        if not (name in (*_USER_NAMES, *by_index, *by_year) or name.startswith("q.")):
            problems.append(f"There is no support {name!r}. Choose from {', '.join(_USER_NAMES)} and biomass.YEAR.")
        elif is_error(name) and low != -high:
            problems.append(f"The support of {name} must be symmetric about zero, not {low:g} to {high:g}.")
        elif not is_error(name) and low < 0:
            problems.append(f"The support of {name} starts below zero, at {low:g}.")
        else:
            logarithmic = low > 0 and name not in ("initial_depletion", *ELASTICITIES)
            ends = np.log([low, high]).tolist() if logarithmic else (low, high)
            support = Support(ends[0], ends[1], USER_SPREAD, "set by the user", logarithmic, adjustable=False)
            supports |= dict.fromkeys(by_index if name == "observation_error" else [name], support)
    if problems:
        raise InputError(*problems)
    return supports

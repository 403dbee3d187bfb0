"""The supports of the recast entropy model, and where each comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from optfish.assessment import calibration, priors
from optfish.assessment.fit import all_regressions
from optfish.assessment.last_values import robust_sd, shortened
from optfish.assessment.observations import log_sd
from optfish.assessment.regression import Regression
from optfish.assessment.settings import ELASTICITIES, FitSettings
from optfish.formulations.biomass_dynamic import Observations, StockData, Structure
from optfish.formulations.entropy import PROCESS, Support, log_normal, normal, observation_support_name
from optfish.model.errors import InputError

USER_SPREAD = 3.0
ROBUST_SPREAD = 12.0  # so wide that the edge adds little to an odd value's pull
RECORDED = "the record and its CV"
_LEAST_EXTRA_NOISE = 0.05
# The uncalibrated fit's priors. The calibrated fit's are in priors.py.
R_MEDIAN, R_LOG_SD = 0.35, 0.9  # for logistic growth; other shapes get the same Fmsy
MSY_MEDIAN, MSY_LOG_SD = 0.75, 0.6  # over the largest catch
# First-year B/K, as mean and standard deviation: where fishing starts from nothing, and where it starts at its peak.
NEW_FISHERY, MATURE_FISHERY = (1.0, 0.2), (0.4, 0.32)
SHAPE_MEDIAN, SHAPE_LOG_SD = 1.8, 0.45
ELASTICITY_SD = 0.25
PROCESS_SD = 0.1
MISSING_CATCH_LOG_SD = 0.3
# A regression reuses the fit's own data and takes noise in the index for change in the stock. Its standard errors are
# multiplied by this.
REGRESSION_DISTRUST = 3.0

_USER_NAMES = ("r", "k", "msy", "q", "initial_depletion", "shape", *ELASTICITIES, "observation_error", PROCESS)


def fitted_structure(data: StockData, settings: FitSettings) -> Structure:
    """A calibrated fit doubts that a catch rate is proportional to biomass, unless a given q rests on that."""
    given_q = any(name.partition(".")[0] == "q" for name in (*settings.quantified, *settings.bounds))
    if settings.doubts_structure and not (settings.stock_elasticity or given_q or data.indices[0].effort is None):
        return replace(settings.structure, stock_elasticity=None)
    return settings.structure


def choose_supports(data: StockData, settings: FitSettings) -> dict[str, Support]:
    structure, calibrated = settings.structure, settings.is_calibrated
    shape = priors.central_shape(settings) if calibrated else structure.shape or SHAPE_MEDIAN
    # The last index values reach the fit only as observations, so that a higher one can only raise the stock.
    earlier = replace(data, indices=[shortened(index) for index in data.indices]) if calibrated else data
    if calibrated:
        supports = priors.stock_priors(earlier, settings, shape)
    else:
        supports = {
            "r": log_normal(R_MEDIAN * shape / 2, R_LOG_SD, "default"),
            "msy": log_normal(MSY_MEDIAN * data.catch_scale, MSY_LOG_SD, "default, from the largest catch"),
            "initial_depletion": _initial_depletion(data),
        }
    if settings.regression_priors:
        least = calibration.learnt_for(settings).regression_sd if calibrated else calibration.PEAK.regression_sd
        supports |= _informed_by(all_regressions(earlier), supports, shape, least)
    if structure.shape is None:
        supports["shape"] = log_normal(shape, SHAPE_LOG_SD, "default")
    for name in ELASTICITIES:
        if getattr(structure, name) is None:
            supports[name] = Support(0.25, 1.75, 0.75 / ELASTICITY_SD, "default")
    if fitted_structure(data, settings).stock_elasticity is None:
        supports.setdefault("stock_elasticity", normal(1, priors.STOCK_ELASTICITY_SD, "default"))
    supports |= _catch_supports(data) | _error_supports(earlier, data, settings)
    if calibrated:
        supports |= _user_priors(data, settings.priors)
        if "f_msy" in settings.priors and "r" not in settings.priors:
            del supports["r"]
    if prior := settings.biomass_prior:
        _require_year(data, prior["year"])
        source = str(prior.get("source", "the user's biomass prior"))
        supports[f"biomass.{prior['year']}"] = log_normal(prior["biomass"], log_sd(prior["cv"]), source)
    supports |= _user_supports(data, settings.supports)
    if settings.is_calibrated and settings.process_correlation:
        supports[PROCESS] = replace(supports[PROCESS], correlation=settings.process_correlation)
    return {name: support for name, support in supports.items() if name not in settings.held}


def support_table(supports: Mapping[str, Support], positions: Mapping[str, float]) -> pd.DataFrame:
    """Each support in the user's units. `position` runs from -1 to 1; for errors it is that of the largest."""
    rows = {}
    for name, support in supports.items():
        points = np.array([support.low, support.centre, support.high])
        low, centre, high = np.exp(points) if support.logarithmic else points
        if not is_error(name) and not name.startswith("effect."):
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


def _initial_depletion(data: StockData) -> Support:
    """The harder a stock was fished in its first years, against its hardest, the more depleted it may have been."""
    index = data.indices[0]
    abundance = np.exp(np.interp(data.years, index.years, np.log(index.values)))
    fishing = np.convolve(data.catch / abundance, np.ones(3), mode="valid")
    maturity = fishing[0] / fishing.max()
    mean, sd = (1 - maturity) * np.array(NEW_FISHERY) + maturity * np.array(MATURE_FISHERY)
    return normal(mean, sd, f"default, for a fishery that began at {100 * maturity:.0f} % of its peak effort")


def _informed_by(
    regressions: Sequence[Regression], defaults: Mapping[str, Support], shape: float, least_sd: float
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
        deviations = np.array([default.sd, max(REGRESSION_DISTRUST * error, least_sd)])
        precisions = deviations**-2.0
        median = np.exp(np.average([default.centre, np.log(estimate)], weights=precisions))
        source = f"{default.source}, pooled with the {method} regression (log standard error {error:.2f})"
        informed[name] = replace(log_normal(median, precisions.sum() ** -0.5, source), at_shape=default.at_shape)
    return informed


def _catch_supports(data: StockData) -> dict[str, Support]:
    supports = {}
    for year in data.estimated_catch_years:
        place = data.years.index(year)
        catch = data.catch[place] or data.catch_scale  # a guess of zero stays zero whatever its support
        if year in data.unknown_catch_years or data.catch_log_sd is None:
            supports[f"catch.{year}"] = log_normal(catch, MISSING_CATCH_LOG_SD, "the years around it")
        else:
            supports[f"catch.{year}"] = log_normal(catch, data.catch_log_sd[place], RECORDED)
    return supports


def _error_supports(earlier: StockData, data: StockData, settings: FitSettings) -> dict[str, Support]:
    """What is expected of the errors before fitting; the fit then sizes them from the data."""
    calibrated, source = settings.is_calibrated, "sized from the data"
    learnt = calibration.learnt_for(settings)
    process = normal(0, learnt.process_sd if calibrated else PROCESS_SD, source)
    supports = {}
    for seen, index in zip(earlier.indices, data.indices, strict=True):
        noise = _roughness(seen, calibrated)
        if settings.error_prior == "arima":
            from optfish.forecasting.local_level import local_level

            level = local_level(pd.Series(np.log(seen.values), index=seen.years).reindex(data.years).to_numpy())
            noise = level.observation_sd
            source = f"sized from the data, starting from this prior: {level.source.rstrip('.')}"
            if index is data.indices[0]:
                process = normal(0, level.process_sd, source)
        support = _robust(index, noise, source) if calibrated else normal(0, noise, source)
        supports[observation_support_name(index.name)] = support
    if calibrated and PROCESS in settings.priors:
        process = normal(0, settings.priors[PROCESS][0], "sized from the data and the user's prior")
    if settings.doubts_structure and settings.process_correlation is None:
        process = replace(process, correlation=learnt.process_correlation)
    return {PROCESS: process} | supports


def _robust(index: Observations, noise: float, source: str) -> Support:
    """Sampling errors are only part of the noise, so what they leave of it is added to each."""
    relative: tuple[float, ...] = ()
    if index.log_sd is not None:
        typical = np.median(index.log_sd)
        rest = max(noise**2 - typical**2, _LEAST_EXTRA_NOISE**2)
        noise, source = np.sqrt(typical**2 + rest), f"{source} and each value's CV"
        relative = tuple((np.sqrt(index.log_sd**2 + rest) / noise).tolist())
    return replace(normal(0, noise, source, ROBUST_SPREAD), robust=True, relative=relative)


def _require_year(data: StockData, year: int | str) -> None:
    if str(year) not in map(str, data.years):
        raise InputError(f"The biomass prior is for {year}, outside {data.years[0]}-{data.years[-1]}.")


def _user_priors(data: StockData, given: Mapping[str, Sequence[float]]) -> dict[str, Support]:
    for name in given:
        if name.startswith("biomass."):
            _require_year(data, name.partition(".")[2])
    return {name: log_normal(m, log_sd(cv), "the user's prior") for name, (m, cv) in given.items() if name != PROCESS}


def _roughness(index: Observations, robust: bool) -> float:
    """The noise that would explain the index's second differences, pooled with a typical 0.2 worth two values."""
    bends = np.diff(np.log(index.values), 2)
    squares = len(bends) * robust_sd(bends) ** 2 if robust and len(bends) else np.sum(bends**2)
    return float(np.sqrt((squares / 6 + 2 * 0.2**2) / (len(bends) + 2)))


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

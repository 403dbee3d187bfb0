"""From the curvature's draws to stocks that plans can use: with the calibrated error, and in the assumed conditions."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optfish.assessment import calibration
from optfish.assessment.fit import Estimates
from optfish.assessment.settings import FitSettings
from optfish.formulations.biomass_dynamic import StockData
from optfish.formulations.entropy import Support
from optfish.model.draws import stock_of
from optfish.model.series import Floats

SHAPE_LOG_SD = 0.1  # without the calibration, the standard deviation of ln(Bmsy/K) that a fixed shape leaves out
_EXACT = 1e-8
# Each fact that a user might find, and the log standard deviation to which it could be known.
_FACTS = {"initial_state": 0.25, "productivity": 0.5, "biomass": 0.3}


def mirrored(random: np.random.Generator, rows: int) -> Floats:
    """Zero for the estimate, then standard normal deviates in opposite pairs."""
    shocks = random.standard_normal(rows // 2)
    return np.r_[0, np.column_stack([shocks, -shocks]).ravel()]


def rescaled(estimates: Estimates, r: Floats | float, k: Floats | float = 1.0) -> Estimates:
    parameters = estimates.parameters
    return replace(estimates, parameters=parameters.assign(r=parameters.r * r, k=parameters.k * k))


def with_shape_error(estimates: Estimates, random: np.random.Generator) -> Estimates:
    """Move each draw's Bmsy as another growth shape would, leaving its MSY and biomass as they are."""
    factor = np.exp(SHAPE_LOG_SD * mirrored(random, len(estimates.parameters)))
    return rescaled(estimates, 1 / factor, factor)


def known_scales(data: StockData, supports: Mapping[str, Support], settings: FitSettings) -> dict[str, float]:
    """The log standard deviation to which r, k, biomass and (by the user) MSY were known before the fit."""
    deviations = dict.fromkeys(settings.held, _EXACT)
    if any(index.kind == "biomass" for index in data.indices):
        deviations["biomass"] = _EXACT
    known = dict.fromkeys(["r", "k", "biomass", "msy"], np.inf)
    for name in {*supports, *deviations} - ({"msy"} - settings.quantified):
        kind = name.partition(".")[0]
        if (kind := {"f_msy": "r", "q": "biomass"}.get(kind, kind)) in known:
            sd = deviations.get(name) or supports[name].sd / (supports[name].logarithmic or supports[name].centre)
            known[kind] = min(sd, known[kind])
    return known


def left_out_error(learnt: calibration.Calibration, known: Mapping[str, float], status: Floats, msy: Floats) -> Floats:
    """The changes in ln r, ln K and ln B that add independent errors to ln B/Bmsy and ln MSY, from standard deviates.

    They are shared so as to disturb least what was `known`, and never what is fixed. The catch then sets F/Fmsy.
    """
    msy_known = min(known["msy"], np.hypot(known["r"], known["k"]))
    msy_error = learnt.msy_error / np.hypot(1, learnt.msy_error / msy_known)
    errors = np.array([learnt.status_error * status, msy_error * msy])
    # Least squares in the changes, where the errors outweigh a prior but not a fixed value.
    firmness = _EXACT**-0.5
    kept = np.diag([1 / known[name] for name in ("r", "k", "biomass")])
    system = np.vstack([kept, firmness * np.array([(0, -1, 1), (1, 1, 0)])])
    return np.linalg.pinv(system)[:, -2:] @ (firmness * errors)


def with_calibrated_error(estimates: Estimates, known: Mapping[str, float], random: np.random.Generator) -> Estimates:
    deviates = [mirrored(random, len(estimates.parameters)) for _ in range(2)]
    r, k, biomass = np.exp(left_out_error(calibration.PEAK, known, *deviates))
    estimates = rescaled(estimates, r, k)
    return replace(
        estimates,
        start_biomass=estimates.start_biomass * biomass[:, None],
        mean_biomass=estimates.mean_biomass * biomass[:, None],
    )


def on_fitted_catch_rate(estimates: Estimates) -> Estimates:
    """Set each draw's q so that the effort which lands the last catch from the estimated stock lands it from all."""
    parameters, catch = estimates.parameters, estimates.catch[0]
    last, biomass = catch[np.flatnonzero(catch)[-1]], estimates.mean_biomass[:, -1]
    stock = stock_of(parameters)
    landed = stock.harvest(stock.effort_for(last, biomass)[0], biomass)
    return replace(estimates, parameters=parameters.assign(q=parameters.q * last / landed))


def log_deviations(estimates: Estimates) -> dict[str, float]:
    deviations = [*_log_status(estimates).std(axis=1), np.log(estimates.stock.msy).std()]
    return dict(zip(["b_over_bmsy", "f_over_fmsy", "msy"], map(float, deviations), strict=True))


def narrowing(fitted: Estimates, final: Estimates) -> dict[str, float]:
    """The share by which each fact would shorten the log intervals of status. The calibrated error stays."""
    stock, total = fitted.stock, _log_status(final).var(axis=1).sum()
    values = (fitted.start_biomass[:, 0] / stock.b_msy, stock.f_msy, fitted.mean_biomass[:, -1])
    shares = {}
    for (fact, sd), value in zip(_FACTS.items(), values, strict=True):
        variance, *covariances = np.cov(np.log(value), _log_status(fitted))[0]
        explained = np.sum(np.square(covariances)) / (variance + sd**2)
        shares[fact] = float(1 - np.sqrt(max(1 - explained / total, 0))) if total > 0 else 0.0
    return shares


def _log_status(estimates: Estimates) -> Floats:
    """B/Bmsy, and F/Fmsy for a unit of catch, since the last catch may be zero."""
    stock, biomass = estimates.stock, estimates.mean_biomass[:, -1]
    return np.log([biomass / stock.b_msy, 1 / biomass / stock.f_msy])

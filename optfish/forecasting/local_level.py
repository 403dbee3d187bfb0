"""Observation and process error from an index alone.

A level that wanders as a random walk, seen with noise, is an ARIMA(0,1,1) whose MA coefficient theta lies between
-1 and 0. With s the standard deviation of the one-step errors,

    observation sd = sqrt(-theta) s        process sd = (1 + theta) s
"""

import math
from dataclasses import dataclass

import numpy as np

from optfish.forecasting.arima import quiet
from optfish.model.series import Floats

MIN_VALUES = 8
# One of the two errors vanishes at each end of (-1, 0), and short series often put the estimate right there.
THETA_RANGE = (-0.9, -0.1)
DEFAULT_OBSERVATION_SD = 0.2
DEFAULT_PROCESS_SD = 0.1


@dataclass(frozen=True)
class LocalLevel:
    """Both standard deviations are always positive. `theta` is the free estimate, or NaN where there is none."""

    theta: float
    observation_sd: float
    process_sd: float
    source: str


def local_level(log_values: Floats) -> LocalLevel:
    """Split a yearly series' variation into the two errors. NaN, and the -inf of log 0, are missing years."""
    values = np.asarray(log_values, dtype=float)
    seen = np.flatnonzero(np.isfinite(values))
    if len(seen) < MIN_VALUES:
        return _defaults(f"the index has {len(seen)} values and ARIMA(0,1,1) needs {MIN_VALUES}")
    centre, spread = values[seen].mean(), values[seen].std()
    if spread <= 1e-9 * max(1.0, abs(centre)):
        return _defaults("the index never changes")
    scaled = np.where(np.isfinite(values), (values - centre) / spread, np.nan)[seen[0] : seen[-1] + 1]

    theta, used, error_sd = _fit(scaled)
    source = f"ARIMA(0,1,1) on {len(seen)} years of the log index gave theta = {theta:.2f}"
    if used != theta:
        lacking = "observation" if used < theta else "process"
        source += f", which leaves little or no {lacking} error, so the fallback theta = {used:g} was used"
    error_sd *= float(spread)
    return LocalLevel(theta, math.sqrt(-used) * error_sd, (1 + used) * error_sd, f"{source}.")


def _fit(values: Floats) -> tuple[float, float, float]:
    """The best theta, the nearest theta within THETA_RANGE, and the one-step error sd at the latter."""
    with quiet():
        from scipy.optimize import minimize_scalar
        from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

        # The bare filter is several times faster than ARIMA.fit. Its states are the level and this year's error.
        model = KalmanFilter(k_endog=1, k_states=2, k_posdef=1, loglikelihood_burn=1)
        model.bind(values)
        model["design"] = [[1.0, 1.0]]
        model["transition"] = [[1.0, 0.0], [0.0, 0.0]]
        model["selection"] = [[0.0], [1.0]]
        model["state_cov"] = [[1.0]]
        model.initialize_known(np.zeros(2), np.diag([1e7, 1.0]))
        model.filter_concentrated = True

        def misfit(theta: float) -> float:
            model["transition", 0, 1] = 1 + theta
            return -float(model.loglike())

        # The likelihood often has a second peak at -1, so a grid picks the peak that is then refined.
        start = min(np.linspace(-1, 1, 11), key=misfit)
        bounds = (max(start - 0.2, -1), min(start + 0.2, 1))
        theta = float(minimize_scalar(misfit, bounds=bounds, method="bounded", options={"xatol": 1e-4}).x)
        used = min(max(theta, THETA_RANGE[0]), THETA_RANGE[1])
        model["transition", 0, 1] = 1 + used
        return theta, used, math.sqrt(model.filter().scale)


def _defaults(reason: str) -> LocalLevel:
    source = (
        f"The fallback errors of {DEFAULT_OBSERVATION_SD} (observation) and {DEFAULT_PROCESS_SD} (process) were used, "
        f"because {reason}."
    )
    return LocalLevel(math.nan, DEFAULT_OBSERVATION_SD, DEFAULT_PROCESS_SD, source)

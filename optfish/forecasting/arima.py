"""ARIMA(p, d, q) by exact maximum likelihood, and the search for its order."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optfish.model.series import Floats

Order = tuple[int, int, int]

SEARCHED = ((0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (2, 0), (1, 2), (2, 1))
VALUES_PER_COEFFICIENT = 5
# Nearer the unit circle than this, a fit has cancelled its own differencing or stands in for more of it.
MIN_ROOT = 1.01
_SAME_PEAK = 1e-3  # in log-likelihood
COEFFICIENT_COLUMNS = ["estimate", "standard_error", "p_value"]


@contextmanager
def quiet() -> Iterator[None]:
    """Hide statsmodels' remarks on a fit, which the result's own checks cover, but no notice of a coming change."""
    with warnings.catch_warnings():
        import statsmodels.tools.sm_exceptions  # noqa: F401  (first, because it switches its warnings back on)

        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


@contextmanager
def one_thread() -> Iterator[None]:
    """On matrices this small, BLAS threads only wait for each other, which slows a busy machine severalfold."""
    import scipy.linalg  # noqa: F401  (only a BLAS that is already loaded can be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        yield


def order_name(order: Order, drift: bool) -> str:
    return "ARIMA({},{},{})".format(*order) + (" with drift" if drift else "")


def count_coefficients(order: Order, drift: bool) -> int:
    """AR and MA terms, the drift, and the mean of an undifferenced series."""
    return order[0] + order[2] + drift + (order[1] == 0)


@dataclass(frozen=True, eq=False)
class Arima:
    """A fit to `values`, which statsmodels saw less `centre` and over `spread` so that no unit can sway it.

    `state` is statsmodels' result, or None where the values lie on a straight line and there is no error to model.
    """

    values: Floats
    order: Order
    drift: bool
    centre: float
    spread: float
    state: Any = None
    converged: bool = True

    @property
    def size(self) -> int:
        """The number of values left after differencing."""
        return int(np.isfinite(self.values).sum()) - self.order[1]

    @property
    def n_coefficients(self) -> int:
        return count_coefficients(self.order, self.drift)

    @property
    def degrees_of_freedom(self) -> int:
        return self.size - self.n_coefficients

    @property
    def variance(self) -> float:
        """The maximum-likelihood variance of the one-step errors."""
        return 0.0 if self.state is None else float(self.state.scale) * self.spread**2

    @property
    def problem(self) -> str:
        """Why the fit should not be trusted, or ''."""
        if not self.converged:
            return "did not converge"
        with np.errstate(divide="ignore"):
            roots = [] if self.state is None else np.abs(np.r_[self.state.arroots, self.state.maroots])
        return "has a root on the unit circle" if any(root < MIN_ROOT for root in roots) else ""

    def criteria(self) -> dict[str, float]:
        if self.state is None:
            return dict.fromkeys(("aic", "aicc", "bic"), math.nan)
        n, k = self.size, self.n_coefficients + 1
        deviance = -2 * (float(self.state.llf) - n * math.log(self.spread))
        aic = deviance + 2 * k
        return {"aic": aic, "aicc": aic + 2 * k * (k + 1) / (n - k - 1), "bic": deviance + k * math.log(n)}

    def predictions(self) -> Floats:
        """Each year's value as predicted the year before; NaN for the years that differencing uses up."""
        predicted = self._line(0) if self.state is None else self.centre + self.spread * self.state.forecasts[0]
        predicted[: self.state.loglikelihood_burn if self.state is not None else 1] = np.nan
        return predicted

    def residuals(self) -> Floats:
        """One-step errors over their standard deviations, which are larger after a gap."""
        errors = self.values - self.predictions()
        return np.zeros_like(errors) if self.state is None else errors / np.sqrt(self.state.forecasts_error_cov[0, 0])

    def forecast(self, steps: int) -> Floats:
        """Rows of forecasts and of their lower and upper 95 % limits."""
        from scipy.special import stdtrit

        n = len(self.values)
        if self.state is None:
            return np.tile(self._line(steps)[n:], (3, 1))
        with quiet():
            ahead = self.state.get_forecast(steps, exog=_regressors(np.arange(n, n + steps), self.order, self.drift))
        # Student's t and the unbiased variance, as in SPSS: the normal interval is too narrow for short series.
        df = self.degrees_of_freedom
        half_width = stdtrit(df, 0.975) * ahead.se_mean * math.sqrt(self.size / df)
        return self.centre + self.spread * (ahead.predicted_mean + np.outer([0, -1, 1], half_width))

    def coefficients(self) -> pd.DataFrame:
        """Estimates in the units of `values`, with MA terms in statsmodels' sign, the opposite of SPSS's."""
        from scipy.special import stdtr

        p, d, q = self.order
        names = ["mean"] * (d == 0) + ["drift"] * self.drift
        scale = np.r_[np.full(len(names), self.spread), np.ones(p + q)]
        names += [f"ar{lag + 1}" for lag in range(p)] + [f"ma{lag + 1}" for lag in range(q)]
        table = pd.DataFrame(np.nan, index=pd.Index(names, name="term"), columns=COEFFICIENT_COLUMNS)
        if self.state is None:
            table["estimate"] = np.diff(self._line(0))[: len(names)]
        elif names:
            with quiet():
                errors = self.state.model.filter(self.state.params, cov_type="approx").bse
            table["estimate"] = self.state.params * scale + self.centre * (table.index == "mean")
            table["standard_error"] = np.where(errors > 0, errors * scale, np.nan)
            table["p_value"] = 2 * stdtr(self.degrees_of_freedom, -abs(table["estimate"] / table["standard_error"]))
        return table

    def _line(self, steps: int) -> Floats:
        n = len(self.values)
        slope = (self.values[-1] - self.values[0]) / (n - 1) if self.drift else 0.0
        return self.values[-1] + slope * np.arange(1 - n, steps + 1)


def yearly_changes(values: Floats) -> Floats:
    """The change a year between each value and the next one present."""
    seen = np.flatnonzero(np.isfinite(values))
    return np.diff(values[seen]) / np.diff(seen)


def straight_line(values: Floats) -> Arima | None:
    """The exact model of values that are constant or change by a constant amount; otherwise None."""
    changes, tolerance = yearly_changes(values), 1e-11 * np.nanmax(np.abs(values))
    if np.ptp(changes) > tolerance:
        return None
    return Arima(values, (0, 1, 0), drift=bool(abs(changes.mean()) > tolerance), centre=0.0, spread=1.0)


def fit_arima(values: Floats, order: Order, drift: bool) -> Arima | None:
    """The fit, or None where the likelihood cannot be computed. The first and last values must be present."""
    centre, spread = float(np.nanmean(values)), float(np.sqrt(np.mean(yearly_changes(values) ** 2)))
    # Rounding gives the optimiser the very same numbers whatever the unit.
    scaled = np.round((values - centre) / spread, 9)
    with quiet():
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        # Differencing uses up the first d values present, which a gap may spread over more than d years.
        burn = int(np.flatnonzero(np.isfinite(values))[order[1]])
        regressors = _regressors(np.arange(len(values)), order, drift)
        model = SARIMAX(scaled, regressors, order=order, concentrate_scale=True)
        model.loglikelihood_burn = burn if order[1] else 0
        try:
            params, converged = _maximise(model)
            state = model.filter(params, cov_type="none")
        except (np.linalg.LinAlgError, ValueError):
            return None
        usable = np.isfinite(state.llf) and state.scale > 0
    return Arima(values, order, drift, centre, spread, state, converged) if usable else None


def search(values: Floats, d: int, drifts: Sequence[bool]) -> list[Arima]:
    """A fit of every order in SEARCHED that the series is long enough for; the simplest is always tried."""
    room = (int(np.isfinite(values).sum()) - d) // VALUES_PER_COEFFICIENT
    fits = (
        fit_arima(values, (p, d, q), drift)
        for p, q in SEARCHED
        for drift in drifts
        if p + q == 0 or count_coefficients((p, d, q), drift) <= room
    )
    return [fit for fit in fits if fit is not None]


def _maximise(model: Any) -> tuple[Floats, bool]:
    if not model.k_params:
        return np.empty(0), True
    # Starting from no autocorrelation works with gaps and short series, where statsmodels' own start may not.
    best = _climb(model, np.zeros(model.k_params))
    if model.k_ma_params:  # then the likelihood may have several peaks
        with suppress(np.linalg.LinAlgError, ValueError, IndexError):
            other = _climb(model, None)
            if other[1] and not other[2] < best[2] + (_SAME_PEAK if best[1] else -_SAME_PEAK):
                best = other
    return best[:2]


def _climb(model: Any, start: Floats | None) -> tuple[Floats, bool, float]:
    """The parameters reached, whether they are a peak, and their log-likelihood."""
    fit = model.fit(start, disp=False, maxiter=100, cov_type="none", low_memory=True)
    # A line search that stalls on a flat peak is reported as a failure, though the gradient there is zero.
    outcome = fit.mle_retvals
    converged = np.isfinite(fit.llf) and (outcome["converged"] or np.abs(outcome["gopt"]).max() < 1e-3)
    return fit.params, bool(converged), fit.llf


def _regressors(time: Any, order: Order, drift: bool) -> Floats | None:
    columns = [np.ones(len(time))] * (order[1] == 0) + [time.astype(float)] * drift
    return np.column_stack(columns) if columns else None

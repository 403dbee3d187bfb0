"""Box and Jenkins's checks: stationarity, correlograms, Ljung-Box and measures of fit."""

import inspect
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optfish.forecasting.arima import quiet, straight_line, yearly_changes
from optfish.model.series import Floats

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class LjungBox:
    statistic: float
    lags: int
    df: int
    p_value: float


def stationarity(values: Floats) -> pd.DataFrame:
    """ADF and KPSS tests of the values and of their yearly changes, with any gaps closed up.

    Each test alone is weak on a short series, and too little differencing gives intervals that are too narrow.
    So a series counts as stationary only where ADF rejects a unit root and KPSS does not reject stationarity.
    """
    rows = [_unit_root_tests(series) for series in (values[np.isfinite(values)], yearly_changes(values))]
    columns = ["adf_statistic", "adf_p_value", "kpss_statistic", "kpss_p_value"]
    table = pd.DataFrame(rows, index=pd.RangeIndex(2, name="differences"), columns=columns)
    return table.assign(stationary=(table["adf_p_value"] < SIGNIFICANCE) & (table["kpss_p_value"] > SIGNIFICANCE))


def _unit_root_tests(values: Floats) -> list[float]:
    if straight_line(values) is not None or np.ptp(values) < 1e-9 * np.abs(values).max():
        return [math.nan] * 4
    scaled, n = (values - values.mean()) / values.std(), len(values)
    with quiet():
        from statsmodels.tsa.stattools import adfuller, kpss

        # Unless told which form of result to give, statsmodels 0.15 warns that it will change.
        form = {"result_object": False} if "result_object" in inspect.signature(adfuller).parameters else {}
        adf = adfuller(scaled, maxlag=min(n // 15, 4), autolag="BIC", **form)
        level = kpss(scaled, nlags=int(4 * (n / 100) ** 0.25), **form)
    return [float(value) for value in (adf[0], adf[1], level[0], level[1])]


def correlogram(values: Floats, differences: int) -> pd.DataFrame:
    """ACF and PACF by lag of the differenced values, and the bound within which 95 % of white noise's would lie."""
    series = np.diff(values, differences)
    n = int(np.isfinite(series).sum())
    lags = max(1, min(16, n // 3))
    table = pd.DataFrame(np.nan, index=pd.RangeIndex(1, lags + 1, name="lag"), columns=["acf", "pacf", "bound"])
    if n > 2 and np.nanstd(series) > 1e-11 * np.nanmax(np.abs(values)):
        with quiet():
            from statsmodels.tsa.stattools import levinson_durbin

            correlations = _autocorrelations(series, lags)
            table["acf"] = correlations[1:]
            table["pacf"] = levinson_durbin(correlations, nlags=lags, isacov=True)[2][1:]
        table["bound"] = 1.96 / math.sqrt(n)
    return table


def _autocorrelations(series: Floats, lags: int) -> Floats:
    from statsmodels.tsa.stattools import acf

    return acf(series, nlags=lags, fft=False, missing="conservative")


def ljung_box(residuals: Floats, arma_terms: int) -> LjungBox | None:
    """The test for autocorrelation left in the residuals, or None where they are too few or all alike."""
    n = int(np.isfinite(residuals).sum())
    lags = max(min(10, n // 5), arma_terms + 3)
    if lags >= n - 1 or not np.nanstd(residuals) > 0:
        return None
    with quiet():
        from scipy.special import chdtrc
        from statsmodels.tsa.stattools import q_stat

        statistic = float(q_stat(_autocorrelations(residuals, lags)[1:], n)[0][-1])
    return LjungBox(statistic, lags, lags - arma_terms, float(chdtrc(lags - arma_terms, statistic)))


def normalised_bic(rmse: float, size: int, n_coefficients: int) -> float:
    return 2 * math.log(rmse) + n_coefficients * math.log(size) / size if rmse > 0 else math.nan


def fit_measures(observed: Floats, predicted: Floats, n_coefficients: int) -> dict[str, float]:
    """The measures of Singini's (2013) Table 4.9, as SPSS defines them. Percentages leave out years of zero."""
    both = np.isfinite(observed) & np.isfinite(predicted)
    observed, errors = observed[both], np.abs(observed - predicted)[both]
    percentages = 100 * errors[observed != 0] / np.abs(observed[observed != 0])
    squares = float(errors @ errors)
    rmse = math.sqrt(squares / (len(errors) - n_coefficients))
    return {
        "normalised_bic": normalised_bic(rmse, len(errors), n_coefficients),
        "r_squared": 1 - squares / (len(errors) * observed.var()) if np.ptp(observed) else math.nan,
        "rmse": rmse,
        "mae": errors.mean(),
        "max_ae": errors.max(),
        "mape": percentages.mean() if len(percentages) else math.nan,
        "max_ape": percentages.max() if len(percentages) else math.nan,
    }

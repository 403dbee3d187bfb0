"""Tests for bias, runs and autocorrelation in yearly residuals. Gaps are allowed."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from optfish.model.series import Floats

MIN_RESIDUALS = 8


def residual_tests(residuals: pd.Series) -> pd.DataFrame:
    """Two-sided p values by index, for residuals indexed by index and year; NaN where there are too few."""
    names, years = (residuals.index.get_level_values(level).to_numpy() for level in (0, 1))
    rows = {name: _tests(years[names == name], residuals.to_numpy()[names == name]) for name in dict.fromkeys(names)}
    columns = ["count", "rmse", "bias_p", "runs_p", "autocorrelation", "autocorrelation_p"]
    return pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="index"), columns=columns)


def _tests(years: Floats, values: Floats) -> tuple[float, ...]:
    count, rmse = len(values), float(np.sqrt(np.mean(values**2)))
    if count < MIN_RESIDUALS or values.std() < 1e-6:
        return count, rmse, math.nan, math.nan, math.nan, math.nan
    t = values.mean() / values.std(ddof=1) * math.sqrt(count)
    return count, rmse, 2 * stdtr(count - 1, -abs(t)), _runs(values > 0), *_autocorrelation(years, values)


def _runs(signs: NDArray[np.bool_]) -> float:
    """Wald and Wolfowitz's test. Order is all that it needs, so gaps do not matter."""
    count, pairs = len(signs), 2 * int(signs.sum()) * int((signs == 0).sum())
    variance = pairs * (pairs - count) / (count**2 * (count - 1))
    if variance <= 0:
        return 0.5 ** (count - 1)
    runs = 1 + np.count_nonzero(np.diff(signs))
    return float(2 * ndtr(-abs(runs - 1 - pairs / count) / math.sqrt(variance)))


def _autocorrelation(years: Floats, values: Floats) -> tuple[float, float]:
    """At lag one, from the pairs of consecutive years only."""
    centred, adjacent = values - values.mean(), np.diff(years) == 1
    if adjacent.sum() < MIN_RESIDUALS - 1:
        return math.nan, math.nan
    correlation = float(np.clip(np.mean((centred[1:] * centred[:-1])[adjacent]) / centred.var(), -1, 1))
    return correlation, float(2 * ndtr(-abs(correlation + 1 / len(values)) * math.sqrt(adjacent.sum())))

"""The five surplus-production regressions of Tendaupenyu (2012), on catch per unit effort U and effort E.

schaefer          (U[t+1] - U[t-1]) / 2U[t] = r - r/(qK) U[t] - q E[t]
fox               (U[t+1] - U[t-1]) / 2U[t] = r ln(qK) - r ln U[t] - q E[t]
schnute           ln(U[t+1] / U[t]) = r - r/(qK) (U[t] + U[t+1])/2 - q (E[t] + E[t+1])/2
walters-hilborn   U[t+1] / U[t] - 1 = r - r/(qK) U[t] - q E[t]
cyp               ln U[t+1] = 2r/(2+r) ln(qK) + (2-r)/(2+r) ln U[t] - q/(2+r) (E[t] + E[t+1])
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optfish.formulations.stock import Stock
from optfish.model.series import Floats

SHAPES = {"schaefer": 2.0, "fox": 1.0, "schnute": 2.0, "walters-hilborn": 2.0, "cyp": 1.0}
MIN_ROWS = 5
_TERMS = ("intercept", "cpue", "effort")
_MAX_LOG = 200.0  # Fox's K is an exponential of a ratio, which overflows when r is near zero


@dataclass(frozen=True, eq=False)
class Regression:
    """Coefficients are for U and E over their means, so that no result depends on the units."""

    method: str
    coefficients: Floats
    covariance: Floats
    cpue_scale: float
    effort_scale: float
    statistics: dict[str, float]
    residuals: pd.Series

    @property
    def stock(self) -> Stock:
        return self.stock_at(self.coefficients)

    @property
    def admissible(self) -> bool:
        return bool(is_admissible(self.stock))

    def stock_at(self, coefficients: Floats) -> Stock:
        """The parameters, in the user's units, that coefficients (or a column of them for each draw) imply."""
        intercept, on_cpue, on_effort = coefficients
        with np.errstate(all="ignore"):
            if self.method == "cyp":
                r = 2 * (1 - on_cpue) / (1 + on_cpue)
                q, virgin_cpue = -on_effort * (2 + r), np.exp(np.minimum(intercept * (2 + r) / (2 * r), _MAX_LOG))
            elif self.method == "fox":
                r, q, virgin_cpue = -on_cpue, -on_effort, np.exp(np.minimum(-intercept / on_cpue, _MAX_LOG))
            else:
                r, q, virgin_cpue = intercept, -on_effort, -intercept / on_cpue
            q = q / self.effort_scale
            return Stock(r, virgin_cpue * self.cpue_scale / q, SHAPES[self.method], q)

    def log_standard_errors(self) -> tuple[float, float]:
        """Of ln r and ln MSY, by the delta method."""
        step = 1e-6
        moved = self.stock_at(self.coefficients[:, None] + step * np.eye(3))
        slopes = (np.array([moved.r / self.stock.r, moved.msy / self.stock.msy]) - 1) / step
        of_r, of_msy = np.sqrt(np.diag(slopes @ self.covariance @ slopes.T))
        return float(of_r), float(of_msy)


def is_admissible(stock: Stock) -> Any:
    return (stock.r > 0) & (stock.q > 0) & (stock.k > 0) & np.isfinite(stock.k)


def regress(method: str, years: Any, cpue: Floats, effort: Floats) -> Regression | None:
    """Ordinary least squares on the years that have every term; None where those are too few or never vary."""
    cpue_scale, effort_scale = float(np.nanmean(cpue)), float(np.nanmean(effort))
    response, *terms = _variables(method, cpue / cpue_scale, effort / effort_scale)
    design = np.column_stack([np.ones(len(response)), *terms])
    rows = np.isfinite(response) & np.isfinite(design).all(axis=1)
    if rows.sum() < MIN_ROWS or np.linalg.matrix_rank(design[rows], tol=1e-8) < len(_TERMS):
        return None
    with np.errstate(all="ignore"):
        # By hand, because every default fit runs these, and importing statsmodels takes longer than the fit.
        inverse, freedom = np.linalg.pinv(design[rows]), rows.sum() - len(_TERMS)
        coefficients = inverse @ response[rows]
        errors = response[rows] - design[rows] @ coefficients
        variance = errors @ errors / freedom
        covariance = variance * inverse @ inverse.T
        # The intercept's t is for the user's units, which move it wherever ln U is a term.
        shift = np.log(cpue_scale) if SHAPES[method] == 1 else 0.0
        contrast = np.array([1, -shift, 0])
        intercept = contrast @ coefficients + (shift if method == "cyp" else 0)
        t_values = [
            intercept / np.sqrt(contrast @ covariance @ contrast),
            *(coefficients / np.sqrt(np.diag(covariance)))[1:],
        ]
        statistics = {f"t_{term}": t for term, t in zip(_TERMS, t_values, strict=True)} | {
            "adjusted_r_squared": 1 - variance / np.var(response[rows], ddof=1),
            "durbin_watson": np.sum(np.diff(errors) ** 2) / (errors @ errors),
            "vif": 1 / (1 - np.corrcoef(design[rows, 1], design[rows, 2])[0, 1] ** 2),
        }
        residuals = pd.Series(errors, index=years[rows])
        regression = Regression(method, coefficients, covariance, cpue_scale, effort_scale, statistics, residuals)
        statistics |= _catch_errors(regression.stock, cpue * effort, effort)
    return regression


def regression_table(regressions: Sequence[Regression]) -> pd.DataFrame:
    """A row for each regression. Reference points are empty where the estimates are inadmissible."""
    rows = []
    for regression in regressions:
        stock, admissible = regression.stock, regression.admissible
        points = {"k": stock.k, "msy": stock.msy, "b_msy": stock.b_msy, "f_msy": stock.f_msy}
        points["e_msy"] = stock.f_msy / stock.q
        points = points if admissible else dict.fromkeys(points, np.nan)
        rows.append({"admissible": admissible, "r": stock.r, "q": stock.q, **points, **regression.statistics})
    return pd.DataFrame(rows, index=pd.Index([regression.method for regression in regressions], name="method"))


def _variables(method: str, cpue: Floats, effort: Floats) -> tuple[Floats, Floats, Floats]:
    before, after, later_effort = np.r_[np.nan, cpue[:-1]], np.r_[cpue[1:], np.nan], np.r_[effort[1:], np.nan]
    if method in ("schaefer", "fox"):
        return (after - before) / (2 * cpue), cpue if method == "schaefer" else np.log(cpue), effort
    if method == "schnute":
        return np.log(after / cpue), (cpue + after) / 2, (effort + later_effort) / 2
    if method == "cyp":
        return np.log(after), np.log(cpue), effort + later_effort
    return after / cpue - 1, cpue, effort


def _catch_errors(stock: Stock, catch: Floats, effort: Floats) -> dict[str, float]:
    """Mean square error and Theil's U2 of the equilibrium yield at each year's effort, against the catch."""
    pressure = stock.q * effort / stock.r
    error = stock.q * stock.k * effort * (np.exp(-pressure) if stock.shape == 1 else 1 - pressure) - catch
    relative, naive = error[1:] / catch[:-1], np.diff(catch) / catch[:-1]
    scored = np.isfinite(naive)
    return {
        "mse": float(np.mean(error[np.isfinite(catch * effort)] ** 2)),
        "theil_u": float(np.sqrt(np.sum(relative[scored] ** 2) / np.sum(naive[scored] ** 2))),
    }

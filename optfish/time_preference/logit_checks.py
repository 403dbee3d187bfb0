"""The tables and tests that go with a logit: cross-tables, classification, Hosmer-Lemeshow and likelihood ratio."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optfish.model.formatting import number
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.time_preference.logit import Z_95
from optfish.time_preference.survey import is_categorical

RISK_GROUPS = 10


@stored
@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    df: int

    @property
    def p_value(self) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.df, self.statistic))


def cross_tables(patient: pd.Series, predictors: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The answers counted by each predictor's levels, and Pearson's test of each predictor on its own."""
    counts, tests = [], []
    for name, values in predictors.items():
        groups = patient.groupby(values if is_categorical(values) else _halves(values), observed=True)
        yes, total = groups.sum(), groups.size()
        counts += [(name, level, yes[level], n - yes[level], yes[level] / n) for level, n in total.items()]
        expected = np.outer(total, [patient.mean(), 1 - patient.mean()])
        observed = np.column_stack([yes, total - yes])
        test = ChiSquare(float(((observed - expected) ** 2 / expected).sum()), len(total) - 1)
        tests.append((name, test.statistic, test.df, test.p_value, expected.min()))
    return (
        pd.DataFrame(counts, columns=["predictor", "level", "patient", "impatient", "patient_share"]).set_index(
            ["predictor", "level"]
        ),
        pd.DataFrame(tests, columns=["predictor", "statistic", "df", "p_value", "min_expected"]).set_index("predictor"),
    )


def _halves(values: pd.Series) -> pd.Series:
    """A continuous predictor split at its median, or just below where the median is also its largest value."""
    cut = values[values <= values.median()].max()
    if cut == values.max():
        cut = values[values < cut].max()
    return pd.cut(values, [-np.inf, cut, np.inf], labels=[f"up to {number(cut)}", f"over {number(cut)}"])


def classification(patient: pd.Series, probabilities: Floats) -> pd.DataFrame:
    """Observed against predicted answers, a probability of a half or more predicting patient."""
    observed, predicted = patient.to_numpy(), probabilities >= 0.5
    rows = [
        (predicted[group].sum(), (~predicted[group]).sum(), (predicted == observed)[group].mean())
        for group in (observed, ~observed)
    ]
    index = pd.Index(["patient", "impatient"], name="observed")
    return pd.DataFrame(rows, index=index, columns=["predicted_patient", "predicted_impatient", "share_correct"])


def hosmer_lemeshow(patient: pd.Series, probabilities: Floats, n_coefficients: int) -> ChiSquare | None:
    """Observed against expected answers by decile of probability, with ties kept in one group.

    None where the model has a coefficient for every distinct probability, and so cannot misfit, or too few groups.
    """
    rounded = probabilities.round(12)
    cuts = np.unique(np.quantile(rounded, np.arange(1, RISK_GROUPS) / RISK_GROUPS))
    groups = pd.DataFrame({"observed": patient.to_numpy(), "expected": probabilities, "n": 1})
    sums = groups.groupby(np.searchsorted(cuts, rounded)).sum()
    if len(sums) < 3 or len(np.unique(rounded)) <= n_coefficients:
        return None
    variance = (sums["expected"] * (1 - sums["expected"] / sums["n"])).clip(lower=1e-12)
    return ChiSquare(float(((sums["observed"] - sums["expected"]) ** 2 / variance).sum()), len(sums) - 2)


def likelihood_ratio(patient: pd.Series, log_likelihood: float, n_coefficients: int) -> ChiSquare | None:
    """The model against one with an intercept alone; None where it is that model."""
    if n_coefficients == 1:
        return None
    share = patient.mean()
    null = len(patient) * (share * math.log(share) + (1 - share) * math.log(1 - share))
    return ChiSquare(max(0.0, 2 * (log_likelihood - null)), n_coefficients - 1)


def wilson_interval(share: float, n: int) -> tuple[float, float]:
    half_width = Z_95 * math.sqrt(share * (1 - share) * n + Z_95**2 / 4)
    centre, total = share * n + Z_95**2 / 2, n + Z_95**2
    return (centre - half_width) / total, (centre + half_width) / total

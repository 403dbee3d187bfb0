"""The binary logit, ln(p / (1 - p)) = b0 + b1 x1 + ..., and the cases in which it has no estimate."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optfish.model.errors import InputError
from optfish.model.series import Floats
from optfish.time_preference.survey import is_categorical, listed

MIN_CASES = 5
MIN_CASES_PER_TERM = 2
ADVISED_CASES_PER_TERM = 10
MAX_VARIANCE_INFLATION = 10
Z_95 = 1.959963984540054


@dataclass(frozen=True, eq=False)
class Logit:
    coefficients: pd.DataFrame
    probabilities: Floats
    log_likelihood: float
    warnings: tuple[str, ...]
    covariance: Floats


def fit_logit(patient: pd.Series, predictors: pd.DataFrame) -> Logit:
    terms, columns = design(predictors)
    outcome = patient.to_numpy(dtype=float)
    cautions = _check_cases(outcome, predictors, len(terms))
    # Standard scores keep the checks and Newton's method well conditioned whatever the units.
    centres, spreads = columns.mean(axis=0), columns.std(axis=0)
    scores = (columns - centres) / spreads
    owners = terms["predictor"].to_numpy()
    cautions += _check_collinearity(scores, owners)
    _check_separation(outcome, scores, owners, predictors)

    with warnings.catch_warnings(record=True, action="ignore"):
        from statsmodels.discrete.discrete_model import Logit as Model

        fit = Model(outcome, np.column_stack([np.ones(len(outcome)), scores])).fit(disp=False, maxiter=200)
        if not fit.mle_retvals["converged"] or not np.isfinite(fit.bse).all():
            raise InputError("The logit did not converge: the answers are all but separated. Use fewer `predictors`.")
        unscale = np.diag(np.r_[1, 1 / spreads])
        unscale[0, 1:] = -centres / spreads
        covariance = unscale @ fit.cov_params() @ unscale.T
        table = wald_table(unscale @ fit.params, np.sqrt(np.diag(covariance)))
        probabilities, log_likelihood = fit.predict(), float(fit.llf)
    labels = pd.DataFrame([("intercept", None, None, None), *terms.itertuples(index=False)], columns=terms.columns)
    return Logit(labels.join(table).set_index("term"), probabilities, log_likelihood, tuple(cautions), covariance)


def wald_table(estimates: Floats, standard_errors: Floats) -> pd.DataFrame:
    """Wald tests, and odds ratios with their 95 % limits."""
    from scipy.special import chdtrc

    wald = (estimates / standard_errors) ** 2
    with np.errstate(over="ignore"):
        return pd.DataFrame(
            {
                "estimate": estimates,
                "standard_error": standard_errors,
                "wald": wald,
                "p_value": chdtrc(1, wald),
                "odds_ratio": np.exp(estimates),
                "odds_ratio_low": np.exp(estimates - Z_95 * standard_errors),
                "odds_ratio_high": np.exp(estimates + Z_95 * standard_errors),
            }
        )


def design(predictors: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
    """A term and a column for each continuous predictor, and for each category but the reference."""
    terms: list[tuple[str, str, str | None, str | None]] = []
    columns = []
    for name, values in predictors.items():
        if is_categorical(values):
            reference, *others = values.cat.categories
            terms += [(f"{name}: {level} vs {reference}", name, level, reference) for level in others]
            columns += [values == level for level in others]
        else:
            terms.append((name, name, None, None))
            columns.append(values)
    matrix = np.array(columns, dtype=float).reshape(len(columns), len(predictors)).T
    return pd.DataFrame(terms, columns=["term", "predictor", "level", "reference"]), matrix


def _check_cases(outcome: Floats, predictors: pd.DataFrame, terms: int) -> list[str]:
    """What a logit can support depends on the rarer answer, not on the number of rows."""
    cases, group = min((int(outcome.sum()), "patient"), (int((1 - outcome).sum()), "impatient"))
    found = f"{cases} of the {len(outcome)} complete rows are {group}"
    if cases < MIN_CASES:
        raise InputError(f"Too few cases: {found}, and a logit needs at least {MIN_CASES} of each kind.")
    if cases < MIN_CASES_PER_TERM * terms:
        many = [name for name, values in predictors.items() if is_categorical(values) and values.nunique() > 4]
        raise InputError(
            f"Too few cases: {found}, and {terms} coefficients need at least {MIN_CASES_PER_TERM * terms}. "
            f"Use fewer `predictors`{f', or merge the categories of {listed(many)}' if many else ''}."
        )
    if cases < ADVISED_CASES_PER_TERM * terms:
        return [
            f"Only {found}, fewer than {ADVISED_CASES_PER_TERM} for each coefficient, so the odds ratios are likely "
            "exaggerated and the tests rough."
        ]
    return []


def _check_collinearity(scores: Floats, owners: np.ndarray) -> list[str]:
    if not len(owners):
        return []
    sizes, directions = np.linalg.eigh(scores.T @ scores / len(scores))
    if sizes[0] < 1e-10:
        tied = list(dict.fromkeys(owners[np.abs(directions[:, sizes < 1e-10]).max(axis=1) > 1e-4]))
        raise InputError(
            f"The predictors {listed(tied)} are collinear: one follows from the others, so their effects cannot be "
            "told apart. Leave one out of `predictors`."
        )
    inflation = directions**2 @ (1 / sizes)
    if close := list(dict.fromkeys(owners[inflation > MAX_VARIANCE_INFLATION])):
        return [
            f"Nearly collinear with other predictors, so their separate effects are uncertain: {listed(close)} "
            f"(variance inflation up to {inflation.max():,.0f})."
        ]
    return []


def _check_separation(outcome: Floats, scores: Floats, owners: np.ndarray, predictors: pd.DataFrame) -> None:
    if not _separated(outcome, scores):
        return
    # Drop every predictor that the separation does not need, to name those that cause it.
    culprits = list(predictors.columns)
    for name in predictors.columns:
        rest = [other for other in culprits if other != name]
        if _separated(outcome, scores[:, np.isin(owners, rest)]):
            culprits = rest
    kind = "Complete" if _separated(outcome, scores[:, np.isin(owners, culprits)], strictly=True) else "Quasi-complete"
    cause = f"{listed(culprits)} {'together predict' if len(culprits) > 1 else 'predicts'} "
    cause += "every answer exactly" if kind == "Complete" else "some answers exactly"
    remedy = f"Leave {'one' if len(culprits) > 1 else 'it'} out of `predictors`"
    if len(culprits) == 1 and is_categorical(values := predictors[culprits[0]]):
        shares = pd.Series(outcome, values.index).groupby(values, observed=True).mean()
        level = shares.index[shares.isin([0, 1])][0]
        cause += f" (everyone with {level!r} is {'patient' if shares[level] else 'impatient'})"
        remedy += ", or merge that category with another" * (len(shares) > 2)
    raise InputError(f"{kind} separation: {cause}, so the logit has no finite coefficients. {remedy}.")


def _separated(outcome: Floats, scores: Floats, strictly: bool = False) -> bool:
    """Whether some plane has no patient row on one side and no impatient row on the other: a linear programme."""
    from scipy.optimize import linprog

    signed = np.unique(np.column_stack([np.ones(len(outcome)), scores]) * (2 * outcome - 1)[:, None], axis=0)
    if strictly:
        return linprog(np.zeros(signed.shape[1]), -signed, -np.ones(len(signed)), bounds=(None, None)).status == 0
    best = linprog(-signed.sum(axis=0), -signed, np.zeros(len(signed)), bounds=(-1, 1))
    return best.status == 0 and -best.fun > 1e-6

"""Singini's (2013) logit of time preference, fitted to a survey."""

from collections.abc import Iterator, Sequence
from numbers import Real

import pandas as pd

from optfish.files.table import Table
from optfish.model.errors import InputError
from optfish.model.formatting import number
from optfish.time_preference.logit import fit_logit
from optfish.time_preference.logit_checks import (
    ChiSquare,
    classification,
    cross_tables,
    hosmer_lemeshow,
    likelihood_ratio,
    wilson_interval,
)
from optfish.time_preference.result import Preference
from optfish.time_preference.survey import listed, read_survey

MIN_EXPECTED_COUNT = 5


def fit_preference(
    table: Table,
    *,
    outcome: str | None = None,
    predictors: Sequence[str] | None = None,
    categorical: Sequence[str] = (),
    patient_value: str | None = None,
    patient_rate: float | None = None,
    impatient_rate: float | None = None,
) -> Preference:
    """Fit the probability that a respondent is patient, from a table with one row for each.

    `predictors` defaults to every other column but ids. Text is categorical, and numbers are continuous unless
    listed in `categorical`. With both rates, the patient share weights them into a prior over the discount rate.
    """
    if problems := list(_rate_problems(patient_rate, impatient_rate)):
        raise InputError(*problems)
    survey = read_survey(table, outcome, predictors, categorical, patient_value)
    try:
        logit = fit_logit(survey.patient, survey.predictors)
    except InputError as error:
        # Rows that were left out may be the cause.
        raise InputError(" ".join([str(error), *survey.notes * bool(survey.dropped)])) from None
    counts, chi_square = cross_tables(survey.patient, survey.predictors)
    calibration = hosmer_lemeshow(survey.patient, logit.probabilities, len(logit.coefficients))
    share = float(logit.probabilities.mean())
    rate_prior = None
    if patient_rate is not None and impatient_rate is not None:
        rate_prior = pd.DataFrame(
            {"rate": [float(patient_rate), float(impatient_rate)], "weight": [share, 1 - share]},
            index=pd.Index(["patient", "impatient"], name="group"),
        )
    return Preference(
        name=table.name,
        outcome=survey.outcome,
        patient_value=survey.patient_value,
        respondents=len(survey.patient),
        rows_dropped=survey.dropped,
        patient_share=share,
        # With an intercept the mean probability equals the observed share, so its sampling error is binomial.
        patient_share_interval=wilson_interval(share, len(survey.patient)),
        coefficients=logit.coefficients,
        log_likelihood=logit.log_likelihood,
        likelihood_ratio=likelihood_ratio(survey.patient, logit.log_likelihood, len(logit.coefficients)),
        hosmer_lemeshow=calibration,
        classification=classification(survey.patient, logit.probabilities),
        cross_tables=counts,
        chi_square=chi_square,
        notes=survey.notes,
        warnings=(*logit.warnings, *_test_warnings(chi_square, calibration)),
        rate_prior=rate_prior,
    )


def _rate_problems(patient_rate: float | None, impatient_rate: float | None) -> Iterator[str]:
    rates = {"patient_rate": patient_rate, "impatient_rate": impatient_rate}
    given = {name: rate for name, rate in rates.items() if rate is not None}
    if len(given) == 1:
        yield "`patient_rate` and `impatient_rate` go together: give both or neither."
    bad = [n for n, rate in given.items() if isinstance(rate, bool) or not (isinstance(rate, Real) and 0 <= rate < 1)]
    for name in bad:
        yield f"`{name}` must be a yearly fraction from 0 to below 1, such as 0.05 for 5 %, not {given[name]!r}."
    if len(given) == 2 and not bad and given["patient_rate"] > given["impatient_rate"]:
        yield (
            f"`patient_rate` ({patient_rate}) is above `impatient_rate` ({impatient_rate}), but the patient are those "
            "who discount the future less."
        )


def _test_warnings(chi_square: pd.DataFrame, calibration: ChiSquare | None) -> Iterator[str]:
    if sparse := list(chi_square.index[chi_square["min_expected"] < MIN_EXPECTED_COUNT]):
        yield f"The chi-square test is rough for {listed(sparse)}: an expected count is below {MIN_EXPECTED_COUNT}."
    if calibration is not None and calibration.p_value < 0.05:
        yield (
            f"The model fits poorly (Hosmer-Lemeshow p = {number(calibration.p_value, 2)}). A predictor may be "
            "missing, or a continuous one may not act in a straight line."
        )

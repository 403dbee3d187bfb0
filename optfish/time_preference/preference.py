"""Singini's (2013) logit of time preference, fitted to a survey."""

from collections.abc import Iterator

import pandas as pd

from optfish.files.table import Table
from optfish.model.errors import InputError
from optfish.model.formatting import number
from optfish.time_preference.fishers import predict_fishers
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
from optfish.time_preference.settings import SurveySettings
from optfish.time_preference.survey import listed, read_survey

MIN_EXPECTED_COUNT = 5


def fit_preference(table: Table, settings: SurveySettings, fishers: Table | None = None, seed: int = 0) -> Preference:
    """Fit the probability that a respondent is patient, from a table with one row for each.

    `predictors` defaults to every other column but ids. Text is categorical, and numbers are continuous unless
    listed in `categorical`. With both rates, the patient share weights them into a prior over the discount rate.
    `fishers` has the same predictors for the people whose patience is wanted.
    """
    survey = read_survey(table, settings.outcome, settings.predictors, settings.categorical, settings.patient_value)
    try:
        logit = fit_logit(survey.patient, survey.predictors)
    except InputError as error:
        # Rows that were left out may be the cause.
        raise InputError(" ".join([str(error), *survey.notes * bool(survey.dropped)])) from None
    counts, chi_square = cross_tables(survey.patient, survey.predictors)
    calibration = hosmer_lemeshow(survey.patient, logit.probabilities, len(logit.coefficients))
    share = float(logit.probabilities.mean())
    rate_prior = None
    if settings.patient_rate is not None:
        rate_prior = pd.DataFrame(
            {"rate": [settings.patient_rate, settings.impatient_rate], "weight": [share, 1 - share]},
            index=pd.Index(["patient", "impatient"], name="group"),
        )
    predicted, doubts = None, list[str]()
    if fishers is not None or settings.group_column:
        people = table if fishers is None else fishers
        predicted, doubts = predict_fishers(people, survey.predictors, logit, settings.group_column, seed)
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
        warnings=(*logit.warnings, *_test_warnings(chi_square, calibration), *doubts),
        rate_prior=rate_prior,
        fishers=predicted,
    )


def _test_warnings(chi_square: pd.DataFrame, calibration: ChiSquare | None) -> Iterator[str]:
    if sparse := list(chi_square.index[chi_square["min_expected"] < MIN_EXPECTED_COUNT]):
        yield f"The chi-square test is rough for {listed(sparse)}: an expected count is below {MIN_EXPECTED_COUNT}."
    if calibration is not None and calibration.p_value < 0.05:
        yield (
            f"The model fits poorly (Hosmer-Lemeshow p = {number(calibration.p_value, 2)}). A predictor may be "
            "missing, or a continuous one may not act in a straight line."
        )

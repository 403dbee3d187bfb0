import io
import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.datasets import spector

from optfish.files.table import read_table
from optfish.model.errors import InputError
from optfish.time_preference.logit import wald_table
from optfish.time_preference.logit_checks import ChiSquare, classification, hosmer_lemeshow
from optfish.time_preference.preference import fit_preference
from optfish.time_preference.settings import SurveySettings

pytestmark = pytest.mark.filterwarnings("error")

ROOT = Path(__file__).resolve().parents[2]
draw_survey = runpy.run_path(str(ROOT / "benchmarks" / "make_synthetic_survey.py"))["draw_survey"]
SURVEY = draw_survey()
PATIENT = SURVEY["patient"] == "yes"
RATES = {"patient_rate": 0.05, "impatient_rate": 0.25}

# Singini (2013), Table 4.3: coefficient, standard error, odds ratio and its 95 % limits.
TABLE_4_3 = [
    (1.924, 0.399, 6.847, 3.131, 14.974),
    (-0.162, 0.421, 0.850, 0.372, 1.942),
    (0.431, 0.382, 1.539, 0.728, 3.254),
    (-1.061, 0.822, 0.346, 0.069, 1.732),
    (-1.409, 0.422, 0.244, 0.107, 0.558),
    (0.062, 0.069, 1.064, 0.930, 1.217),
    (0.518, 1.357, 1.679, 0.117, 24.002),
    (0.394, 1.239, 1.482, 0.131, 16.809),
    (1.055, 0.420, 2.871, 1.261, 6.539),
    (-0.154, 0.406, 0.857, 0.387, 1.898),
    (0.054, 0.027, 1.056, 1.002, 1.112),
    (-0.159, 0.058, 0.853, 0.762, 0.956),
]


def fit(frame=SURVEY, **options):
    return fit_preference(read_table(frame), SurveySettings(**options))


def test_spector_reference_values():
    result = fit(spector.load_pandas().data, outcome="GRADE")
    assert list(result.coefficients["estimate"]) == pytest.approx([-13.021, 2.826, 0.0952, 2.379], rel=0.002)
    assert list(result.coefficients["standard_error"]) == pytest.approx([4.931, 1.263, 0.1416, 1.065], rel=0.002)
    assert result.log_likelihood == pytest.approx(-12.890, abs=0.0005)
    assert result.likelihood_ratio.statistic == pytest.approx(15.404, rel=0.002)
    assert result.share_correct == 26 / 32
    assert "fewer than 10 for each coefficient" in result.warnings[0]


def test_odds_ratios_of_table_4_3():
    printed = np.array(TABLE_4_3)
    table = wald_table(printed[:, 0], printed[:, 1])
    ours = table[["odds_ratio", "odds_ratio_low", "odds_ratio_high"]].to_numpy()
    assert ours == pytest.approx(printed[:, 2:], rel=0.002, abs=0.0005)
    assert table["wald"][0] == pytest.approx(23.216, rel=0.002)
    assert round(table["p_value"][8], 3) == 0.012


def test_hosmer_lemeshow_p_value_of_the_thesis():
    assert ChiSquare(10.789, 8).p_value == pytest.approx(0.214, abs=0.0005)


def test_classification_of_table_4_2():
    patient = pd.Series(np.repeat([False, False, True, True], [91, 23, 32, 69]))
    table = classification(patient, np.repeat([0.2, 0.7, 0.49, 0.5], [91, 23, 32, 69]))
    assert table.round(3).to_numpy().tolist() == [[69, 32, 0.683], [23, 91, 0.798]]


def test_hosmer_lemeshow_is_pearsons_statistic_over_deciles():
    probabilities = np.linspace(0.05, 0.95, 200)
    patient = np.random.default_rng(0).random(200) < probabilities
    observed, expected = (values.reshape(10, 20).sum(axis=1) for values in (patient, probabilities))
    peer = stats.chisquare(np.r_[observed, 20 - observed], np.r_[expected, 20 - expected]).statistic
    test = hosmer_lemeshow(pd.Series(patient), probabilities, 2)
    assert (test.statistic, test.df) == pytest.approx((peer, 8))


def test_a_curved_effect_is_flagged():
    random = np.random.default_rng(0)
    age = random.uniform(-3, 3, 500)
    result = fit(pd.DataFrame({"age": age, "patient": (age**2 + random.logistic(size=500) > 3).astype(int)}))
    assert "fits poorly" in result.warnings[0]


def test_recovers_the_published_coefficients_from_a_large_survey():
    table = fit(draw_survey(20_000, seed=1)).coefficients
    published = [0.038, 1.924, -1.409, 1.055, 0.054, -0.159]
    assert (abs(table["estimate"] - published) < 3 * table["standard_error"]).all()
    assert table["standard_error"].max() < 0.06


def test_the_bundled_survey_is_the_one_that_the_script_draws():
    assert (ROOT / "data" / "synthetic-survey.csv").read_text() == SURVEY.to_csv(index=False, lineterminator="\n")


def test_one_category_gives_the_cross_tables_odds_ratio():
    result = fit(predictors=["stratum"])
    (east_no, east_yes), (west_no, west_yes) = counts = pd.crosstab(SURVEY["stratum"], SURVEY["patient"]).to_numpy()
    row = result.coefficients.loc["stratum: east vs west"]
    assert row["odds_ratio"] == pytest.approx(east_yes * west_no / (east_no * west_yes))
    assert row["standard_error"] == pytest.approx(np.sqrt((1 / counts).sum()))
    assert list(result.cross_tables.loc[("stratum", "east")][:2]) == [east_yes, east_no]
    peer = stats.chi2_contingency(counts, correction=False)
    assert list(result.chi_square.loc["stratum", ["statistic", "p_value"]]) == pytest.approx(peer[:2])
    assert result.hosmer_lemeshow is None


@pytest.mark.parametrize("predictors", [None, []])
def test_patient_share_and_its_interval(predictors):
    result = fit(predictors=predictors)
    assert result.patient_share == pytest.approx(PATIENT.mean())
    peer = stats.binomtest(PATIENT.sum(), len(PATIENT)).proportion_ci(method="wilson")
    assert result.patient_share_interval == pytest.approx(tuple(peer))
    assert "of 215 respondents" in str(result)


def test_discount_factors_average_the_factors_not_the_rates():
    result = fit(pd.DataFrame({"patient": ["yes"] * 10 + ["no"] * 30}), patient_rate=0, impatient_rate=0.25)
    assert result.discount_factors(3) == pytest.approx([1, 0.85, 0.73])
    assert list(result.discounting(2)["equivalent_rate"]) == pytest.approx([1 / 0.85 - 1, 0.73**-0.5 - 1])
    with pytest.raises(InputError, match="need `patient_rate` and `impatient_rate`"):
        fit().discount_factors(3)


@pytest.mark.parametrize(
    ("yes", "no", "stated"),
    [
        (1, 0, None),
        (1.0, 0.0, None),
        (True, False, None),
        ("Patient", "Impatient", None),
        ("later", "now", "Later"),
        (0, 1, "0"),
        (2.0, 1.0, "2"),
    ],
)
def test_codings_of_the_outcome(yes, no, stated):
    result = fit(pd.DataFrame({"patient": np.where(PATIENT, yes, no)}), patient_value=stated)
    assert result.patient_share == pytest.approx(PATIENT.mean())


def test_numbers_are_continuous_unless_listed_and_spelling_does_not_split_a_category():
    frame = SURVEY.assign(village=np.arange(215) % 3 + 1)
    frame.loc[100:, "stratum"] = frame["stratum"].str.upper()
    options = {"predictors": ["stratum", "village"]}
    assert list(fit(frame, **options).coefficients.index[1:]) == ["stratum: east vs west", "village"]
    terms = fit(frame, categorical=["village"], **options).coefficients.index
    assert list(terms[2:]) == ["village: 2 vs 1", "village: 3 vs 1"]


def test_a_predictors_unit_changes_only_its_coefficient():
    base, scaled = fit().coefficients, fit(SURVEY.assign(daily_hours=SURVEY["daily_hours"] * 3.6e6)).coefficients
    assert list(scaled["estimate"] / base["estimate"]) == pytest.approx([1] * 5 + [1 / 3.6e6])
    assert list(scaled["p_value"]) == pytest.approx(list(base["p_value"]))


def test_ids_and_uninformative_columns_are_left_out_and_reported():
    extra = {"Respondent No.": np.arange(215) * 7 + 100, "seq": np.arange(1, 216), "lake": "Malombe", "remarks": np.nan}
    result = fit(SURVEY.assign(**extra, respondent=["fisher"] * 115 + ["consumer"] * 100))
    assert list(result.chi_square.index) == [*SURVEY.columns[1:-1], "respondent"]
    assert all(repr(name) in " ".join(result.notes) for name in ["id", *extra])


def test_rows_with_missing_answers_are_counted():
    frame = SURVEY.assign(
        patient=SURVEY["patient"].mask(SURVEY.index < 2), daily_hours=SURVEY["daily_hours"].mask(SURVEY.index == 5)
    )
    result = fit(frame)
    assert (result.respondents, result.rows_dropped) == (212, 3)
    assert "3 of 215 rows were left out for missing answers ('daily_hours' 1, 'patient' 2)." in result.notes
    pd.testing.assert_frame_equal(result.coefficients, fit(frame.dropna()).coefficients)


def test_near_collinearity_is_a_warning():
    result = fit(SURVEY.assign(age=SURVEY["years_fishing"] + 18 + SURVEY.index % 2))
    assert "'years_fishing', 'age' (variance inflation" in result.warnings[0]


JOINT = SURVEY["years_fishing"] - SURVEY["daily_hours"] > 0


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"savings": PATIENT * 10 + SURVEY.index % 5}, {}, "Complete separation: 'savings' predicts every"),
        ({"savings": PATIENT * 4 + SURVEY.index % 5}, {}, "Quasi-complete separation: 'savings' predicts some"),
        ({"job": np.where(PATIENT & (SURVEY.index < 9), "chief", "crew")}, {}, "everyone with 'chief' is patient"),
        ({"patient": JOINT}, {}, "Complete separation: 'years_fishing', 'daily_hours' together"),
        ({"minutes": SURVEY["daily_hours"] * 60}, {}, "predictors 'daily_hours', 'minutes' are collinear"),
        ({"patient": SURVEY.index < 4}, {}, "Too few cases: 4 of the 215"),
        ({"village": [f"v{i % 60}" for i in range(215)]}, {}, "Too few cases.*merge the categories of 'village'"),
        ({"age": [30, 41, 52, 63] + [np.nan] * 211}, {}, "Too few cases.*211 of 215 rows were left out"),
        ({"patient": np.where(PATIENT, 1, 2)}, {}, "Say which of them means patient with `patient_value`"),
        ({"patient": np.where(PATIENT, "negative", "positive")}, {}, "`patient_value`"),
        ({"impatient": ~PATIENT}, {"outcome": "impatient"}, "`patient_value`"),
        ({"patient": ["yes", "no", "unsure", "no", "no"] * 43}, {}, "has 3: 'no', 'unsure', 'yes'"),
        ({"patient": "yes"}, {}, "has 1: 'yes'"),
        ({"age": ["3O"] + ["31", "45"] * 107}, {}, "(?s)'3O' is not a number.*`categorical`"),
        ({"lake": "Malombe"}, {"predictors": ["lake"]}, "same 'lake'"),
        ({}, {"patient_value": "maybe"}, "`patient_value` is 'maybe'"),
        ({}, {"predictors": ["id"]}, "'id' only identifies"),
        ({}, {"predictors": ["patient"]}, "is the outcome"),
        ({}, {"predictors": ["height"]}, "height"),
        ({}, {"predictors": ["stratum"], "categorical": ["daily_hours"]}, "`categorical` names 'daily_hours'"),
        ({}, {"patient_rate": 0.05}, "give both or neither"),
        (
            {},
            {"patient_rate": 0.05, "impatient_rate": 25},
            "`impatient_rate` must be a number of at least 0 and below 1",
        ),
        ({}, {"patient_rate": np.nan, "impatient_rate": 0.2}, "`patient_rate` must be"),
        ({}, {"patient_rate": 0.3, "impatient_rate": 0.05}, "is above `impatient_rate`"),
    ],
)
def test_bad_input_names_its_cause(columns, options, message):
    with pytest.raises(InputError, match=message):
        fit(SURVEY.assign(**columns), **options)


def test_the_outcome_is_never_guessed():
    with pytest.raises(InputError, match="no column called 'patient'.*`outcome`"):
        fit(SURVEY.rename(columns={"patient": "answer"}))


def test_plan_choice_is_shown_everywhere():
    choice = pd.DataFrame(
        {"rate": [0.05, 0.25], "closure": [900.0, 80.0], "gradual": [800.0, 90.0], "preferred": ["closure", "gradual"]},
        index=pd.Index(["patient", "impatient"], name="group"),
    )
    result = replace(fit(**RATES), plan_choice=choice)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record["plan_choice"][1]["preferred"] == "gradual"
    assert record["rate_prior"][0] == {"group": "patient", "rate": 0.05, "weight": pytest.approx(PATIENT.mean())}
    assert result.tables()["plan_choice"] is choice
    assert "closure" in str(result)


def test_plots_take_user_text_literally():
    figure = fit(SURVEY.rename(columns={"daily_hours": r"$\x$"}), **RATES).plot()
    figure.savefig(io.BytesIO(), format="png")
    assert figure.axes[0].get_yticklabels()[-1].get_text() == r"\$\x\$, per unit"
    assert fit(predictors=[]).plot().axes[0].get_xlabel() == "Patient respondents (%)"

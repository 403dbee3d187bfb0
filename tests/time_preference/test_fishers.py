from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import optfish

DATA = Path(__file__).resolve().parents[2] / "data"
RATES = {"patient_rate": 0.05, "impatient_rate": 0.6}


@pytest.fixture(scope="module")
def survey():
    return pd.read_csv(DATA / "synthetic-survey.csv")


@pytest.fixture(scope="module")
def fishers():
    return pd.read_csv(DATA / "synthetic-fishers.csv")


def plans(source, survey, fishers, **options):
    return optfish.compare(source, survey={"data": survey, "fishers": fishers, **RATES}, horizon=8, **options)


def test_the_shares_and_their_limits_are_those_of_statsmodels_and_the_delta_method(survey, fishers):
    groups = optfish.preference(survey, fishers=fishers, **RATES).groups
    terms = "stratum + marital_status + literate + years_fishing + daily_hours"
    fit = smf.logit(f"y ~ {terms}", survey.assign(y=(survey.patient == "yes") * 1)).fit(disp=False)
    for village, people in fishers.groupby("village"):
        expected = fit.get_prediction(people, which="mean", average=True)
        row = groups.loc[village]
        assert row.patient_share == pytest.approx(expected.predicted, rel=1e-6)
        assert row.patient_share_high - row.patient_share_low == pytest.approx(3.92 * expected.se, rel=0.15)
        assert 1 / row.rate == pytest.approx(row.patient_share / 0.05 + (1 - row.patient_share) / 0.6)


def test_a_count_stands_for_that_many_rows(survey, fishers):
    counted = optfish.preference(survey, fishers=fishers.assign(count=np.where(fishers.literate == "yes", 2, 1)))
    repeated = optfish.preference(survey, fishers=pd.concat([fishers, fishers[fishers.literate == "yes"]]))
    pd.testing.assert_frame_equal(counted.groups, repeated.groups)


def test_the_respondents_can_be_their_own_groups(survey):
    groups = optfish.preference(survey, group_column="stratum").groups
    assert groups.patient_share["east"] == pytest.approx((survey.patient[survey.stratum == "east"] == "yes").mean())


def test_shuffling_the_answers_changes_the_plans_and_the_support(survey, fishers):
    shuffled = survey.assign(patient=np.random.default_rng(0).permutation(survey.patient))
    true, other = (plans("malombe", table, fishers) for table in (survey, shuffled))
    assert abs(true.values.gradual / other.values.gradual - 1).min() > 0.03
    assert abs(true.votes.gradual / other.votes.gradual - 1).max() > 0.1
    shares = optfish.preference(survey, fishers=fishers, group_column="fleet").groups.patient_share
    assert true.context.fleets["nkacha"].discounting.weights[0] == pytest.approx(shares["nkacha"])


def test_the_support_is_the_least_that_wins_a_majority(survey, fishers, tmp_path):
    result = plans("nile-perch", survey, fishers, closure_years=5)
    support, patience = result.votes.support["all"], result.context.fishers.patience[:, 0]

    def share_for_closure(payment):
        values = {}
        for name in ("status_quo", "gradual", "closure"):
            profit = np.pad(result.plans[name].outcome.profit, (0, 600), "edge") / len(fishers)
            profit[:5] += payment * (name == "closure")
            patient, impatient = (profit @ (1 + rate) ** -np.arange(len(profit)) for rate in RATES.values())
            values[name] = patience * patient + (1 - patience) * impatient
        return np.mean(values.pop("closure") > np.max(list(values.values()), axis=0))

    assert share_for_closure(0.9999 * support) <= 0.5 < share_for_closure(1.0001 * support)
    assert result.votes.support_low["all"] < support < result.votes.support_high["all"]
    result.save(tmp_path / "plans.optfish")
    assert repr(optfish.load(tmp_path / "plans.optfish")) == repr(result)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda table: table.drop(columns="literate"), "lacks the survey's 'literate'"),
        (lambda table: table.replace("east", "north"), "'north' in 'stratum'"),
        (lambda table: table.drop(columns=["village", "fleet"]), "`group_column`"),
        (lambda table: table.replace("nkacha", "seine"), "fishers of 'seine', but the fleets are"),
        (lambda table: table.assign(count=-1), "must be a number of fishers"),
    ],
)
def test_a_table_that_does_not_fit_the_survey_or_the_fishery_is_refused(survey, fishers, change, cause):
    with pytest.raises(optfish.InputError, match=cause):
        plans("malombe", survey, change(fishers))


def test_the_plot_shows_each_groups_share_beside_its_name(survey, fishers):
    result = optfish.preference(survey, fishers=fishers, **RATES)
    axes = result.plot().axes[-1]
    assert [label.get_text() for label in axes.get_yticklabels()] == list(result.groups.index)
    assert list(axes.lines[0].get_xdata()) == pytest.approx(list(100 * result.groups.patient_share))


def test_a_choice_among_plans_carries_the_doubts_about_the_fishery(survey, fishers):
    result = optfish.preference(survey, fishers=fishers, fishery="malombe", **RATES)
    assert [warning.split(":")[:2] for warning in result.warnings[:2]] == [
        ["chambo", " UNRELIABLE"],
        ["kambuzi", " UNRELIABLE"],
    ]
    assert "by the profit of their own fleet" in result.notes[-1]

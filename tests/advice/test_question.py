"""The unknown that moves the quota most, and doubt about the records."""

import pytest

import optfish
from optfish.model.formatting import rounded


def test_the_first_screen_gives_the_true_quota_under_each_answer(kapenta_frame, tmp_path, open_question):
    advice = optfish.advise(kapenta_frame, horizon=8)
    question = advice.to_dict()["question"]
    assert question["option"] == "initial_state"
    assert list(question["quotas"]) == ["unfished", "lightly-fished", "fully-fished", "heavily-fished"]
    told = optfish.advise(kapenta_frame, initial_state="heavily", resilience="high", horizon=8)
    assert told.to_dict()["question"] is None
    quota = optfish.advise(kapenta_frame, initial_state="heavily", horizon=8).quota
    assert question["quotas"]["heavily-fished"] == pytest.approx(quota, rel=1e-5)
    assert f"{rounded(quota)} if heavily fished" in " ".join(str(advice).partition("Options for")[0].split())
    advice.save(tmp_path / "advice.optfish")
    assert optfish.load(tmp_path / "advice.optfish").saved_question == advice.question


def test_doubt_about_the_catches_buys_no_larger_quota():
    sure, doubtful = (optfish.advise("kapenta", catch_cv=cv, horizon=8) for cv in (0, 0.33))
    assert doubtful.recent_catch == 19_721
    assert doubtful.quota < 1.015 * sure.quota  # the most that the choice of draws may move a quota


def test_a_start_above_the_unfished_size_is_said_where_every_answer_lowers_the_quota(kapenta_frame, open_question):
    advice = optfish.advise(kapenta_frame, horizon=8)
    start = advice.assessment.fit.estimates.start_biomass[0, 0] / advice.assessment.k
    assert start > 1.2 and advice.quota > max(advice.question.quotas.values())
    assert f"moved that to about {100 * round(start, 1):.0f} %. Every answer gives a lower" in advice.question.assumed


def test_a_zero_that_shuts_a_fishery_known_only_by_its_catch_is_questioned_before_the_quota(kapenta_frame):
    catches = kapenta_frame[["year", "catch"]].assign(catch=lambda rows: rows.catch * (rows.year < 2009))
    before, _, after = " ".join(str(optfish.advise(catches)).split()).partition("Advice for 2010: no directed fishing")
    assert "zero catch in 2009" in before and after and "zero catch" not in after

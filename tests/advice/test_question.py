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

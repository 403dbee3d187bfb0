"""The first screen, as the person who must sign it reads it."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import optfish
from optfish.model.formatting import rounded
from optfish.report.outline import outline

STOCK = {"r": 0.5, "k": 1000, "q": 0.01, "effort": 35, "price": 1, "cost": 1}


@cache
def kapenta():
    return optfish.advise("kapenta", effort_per_vessel=248, jobs_per_effort=0.02, resilience="high")


def text(advice):
    return " ".join(repr(advice).split())


def test_one_size_is_given_and_the_terms_are_explained_before_the_reason():
    advice = kapenta()
    opening = text(advice).partition("Why:")[0]
    assert "the size that gives the largest lasting catch" in opening and "Its limit, the size below which" in opening
    assert re.findall(r"(\d+) % of its healthy size", text(advice)) == [f"{100 * advice.assessment.b_over_bmsy:.0f}"]
    first, fit = text(advice).partition("Options for")[0], advice.assessment
    assert all(
        x in first for x in (fit.verdict_sentence, fit.decided_sentence, "The catch of 2009 is 19,721 t, from row 37")
    )


def test_changes_are_from_the_records():
    advice = kapenta()
    assert advice.comparison.fishery.effort != pytest.approx(150_332, rel=0.02)
    assert f"{100 * (1 - advice.effort / 150_332):.0f} % less than the 150,332 recorded in 2009" in text(advice)
    assert f"{rounded(advice.effort / 248)} boats, against 606 today" in text(advice)
    assert "Jobs fall from 3,010 today" in text(advice) and "Today 19,700 150,332 606" in text(advice)
    assert advice.closed_months["fleet"] == pytest.approx(12 * (1 - advice.effort / 150_332))


def test_the_risk_is_that_of_advice_that_is_revised():
    assert "revised each year" in text(kapenta()) and "never revised" not in text(kapenta())


def test_a_quota_above_the_acceptable_catch_is_explained():
    advice = optfish.advise(optfish.Fishery(**STOCK, biomass=400), max_cut=0.05, horizon=8)
    assert advice.quota > advice.abc.catch and "above the acceptable biological catch, because" in text(advice)
    capped = optfish.advise(advice, abc_cap=True)
    assert "above the acceptable" not in text(capped)


def test_jobs_lost_come_before_any_gain_and_fleets_show_today(advised):
    advice = advised("nile-perch-fleets")
    said = text(advice)
    assert said.index("Jobs fall from 159,000 today") < said.index("every fleet")
    assert list(advice.today.jobs) == pytest.approx([56.395 * 2300, 12.765 * 2300])
    assert "Jobs today" in said and "How sure are we?" in said
    assert {"stock", "sureness", "advice", "proposals", "options", "burden"} <= outline(advice).keys()


def test_fleets_get_the_question_and_the_sentences_of_one_fleet(kapenta_frame, tmp_path, open_question):
    fleets = {"a": {"effort": 100_000}, "b": {"effort": 50_332}}
    advice = optfish.advise(kapenta_frame, fleets=fleets, resilience="high", horizon=6)
    assert "question" not in outline(advice, quick=True) and "question" not in vars(advice)
    told = optfish.advise(kapenta_frame, fleets=fleets, resilience="high", horizon=6, initial_state="heavily")
    assert advice.question.quotas["heavily-fished"] == pytest.approx(told.quota, rel=1e-4)
    first, fit = text(advice).partition("Options for")[0], advice.comparison.context.assessment
    assert all(
        x in first
        for x in (
            fit.verdict_sentence,
            fit.decided_sentence,
            "The catch of 2009 is 19,721",
            f"{rounded(told.quota)} if",
        )
    )
    advice.with_proposals({"p": {"quota": 18_000}}).save(tmp_path / "a.optfish")
    assert optfish.load(tmp_path / "a.optfish").saved_question == advice.question


@pytest.mark.parametrize(("status", "share"), [(0.29, 0), (0.31, 0.62), (0.45, 0.9), (0.8, 1)])
def test_the_ices_row(status, share):
    spread = np.exp(0.3 * norm.ppf((np.arange(200) + 0.5) / 200))
    fishery = optfish.Fishery(**STOCK, biomass=500 * status, ensemble=pd.DataFrame({"biomass": 500 * status * spread}))
    advice = optfish.advise(fishery, dynamics="annual", horizon=3, safeguards=False)
    expected = share * 0.25 * 500 * status * np.exp(0.3 * norm.ppf(0.35))
    assert advice.catch_options.catch["ices"] == pytest.approx(expected, rel=2e-3)


def test_each_fleet_starts_from_its_own_records():
    advice = optfish.advise("kariba", estimate="peak", starts=1, horizon=8)
    assert advice.today[["catch", "effort"]].round().to_numpy().tolist() == [[9728, 87_384], [9993, 62_948]]
    assert "Licences today" in text(advice) and "Zimbabwe 352" in text(advice)

"""Each statistical model moves the optimisation in the right direction, and the result says so."""

import numpy as np
import pandas as pd
import pytest

import optfish

RATES = {"patient_rate": 0.02, "impatient_rate": 0.4}


def test_arima_moves_the_errors_towards_its_own_split(exact_stock):
    data = exact_stock().iloc[:, :3]
    shocks = 0.2 * np.random.default_rng(3).standard_normal(30)

    def process_sds(noise):
        noisy = data.assign(effort=data.effort * np.exp(noise))
        return [
            optfish.assess(noisy, error_prior=prior).tables()["supports"].loc["process_error"]
            for prior in ("default", "arima")
        ]

    default, wandering = process_sds(np.cumsum(shocks))
    assert wandering.sd > default.sd
    assert "ARIMA(0,1,1)" in wandering.source
    assert process_sds(shocks)[1].sd < wandering.sd


def test_forecast_catches_carry_the_stock_to_the_start_year(kapenta):
    later = optfish.advise(kapenta, start_year=2013, horizon=10)
    catches = optfish.forecast("kapenta", steps=3, holdout=0).table.forecast
    replayed = optfish.compare(kapenta, quota_path=catches, horizon=10).plans["quota_path"].table
    assert later.year == 2013
    assert later.comparison.fishery.biomass == pytest.approx(replayed.biomass[2013])
    assert later.comparison.fishery.biomass < kapenta.fishery.biomass
    assert np.log(later.comparison.fishery.ensemble.biomass).std() > np.log(kapenta.ensemble.biomass).std()
    assert any("forecast of ARIMA" in assumption for assumption in later.assumptions)


def test_a_rising_price_forecast_raises_present_value(kapenta_frame):
    data = kapenta_frame.assign(
        price=500 * np.exp(np.cumsum(0.03 + 0.01 * np.random.default_rng(0).standard_normal(36))), deflator=1
    )
    with pytest.raises(optfish.InputError, match="looks like inflation. Give a `deflator_column`"):
        optfish.compare(data, price_column="price", forecast_economics=True, horizon=15)
    flat, rising = (
        optfish.compare(data, price_column="price", deflator_column="deflator", forecast_economics=flag, horizon=15)
        for flag in (False, True)
    )
    assert rising.plans["gradual"].npv > 1.3 * flat.plans["gradual"].npv
    # The drift of 0.03 is estimated with a standard error of 0.01 / sqrt(35), and three of those are allowed.
    held = rising.plans["status_quo"].table.profit / flat.plans["status_quo"].table.profit
    assert list(np.log(held) / np.arange(1, 16)) == pytest.approx([0.03] * 15, abs=0.005)
    assert any("price follows the forecast of ARIMA" in assumption for assumption in rising.assumptions)


def test_patient_users_raise_the_stock_and_the_factors_are_the_mixtures():
    answers = pd.DataFrame({"age": np.tile(np.arange(20, 70), 4)})
    luck = np.random.default_rng(0).random(200)

    def compared(share):
        survey = answers.assign(patient=(luck < share).astype(int))
        return optfish.compare("nile-perch", survey={"data": survey, **RATES}), survey.patient.mean()

    (few, _), (many, share) = compared(0.2), compared(0.8)
    assert many.plans["optimal"].table.biomass[2011] > few.plans["optimal"].table.biomass[2011]
    assert many.plans["status_quo"].npv == pytest.approx(
        52.88 * (share * 1.02 / 0.02 + (1 - share) * 1.4 / 0.4), rel=1e-4
    )
    assert any("logit" in assumption for assumption in many.assumptions)


def test_each_group_has_its_preferred_plan():
    slow = optfish.Fishery(r=0.2, k=1000, q=0.01, biomass=200, effort=16, price=1, cost=0.5)
    choice = optfish.preference("synthetic-survey", fishery=slow, **RATES).plan_choice
    assert choice.preferred.to_dict() == {"patient": "closure", "impatient": "status_quo"}
    assert choice.status_quo["patient"] == pytest.approx(24 * 1.02 / 0.02, rel=1e-4)


def test_the_cohort_biomass_anchors_the_fit_and_gives_the_hybrid_abc(kapenta):
    cohort = optfish.cohort("synthetic-lengths")
    advice = optfish.advise("kapenta", lengths={"data": "synthetic-lengths", "year": 1982, "cv": 0.1}, horizon=10)
    fit = advice.assessment
    assert fit.trajectory.biomass[1982] == pytest.approx(cohort.biomass, rel=0.2)  # twice the CV that is given
    assert kapenta.trajectory.biomass[1982] > 2 * cohort.biomass
    assert "cohort analysis" in fit.tables()["supports"].source["biomass.1982"]
    f, z = advice.abc.f, advice.abc.f + cohort.natural_mortality
    assert advice.abc.tier == 1
    assert advice.abc.catch == pytest.approx(fit.trajectory.biomass.tail(3).mean() * f / z * (1 - np.exp(-z)))


def test_one_scenario_runs_the_whole_chain(tmp_path, kapenta_frame):
    kapenta_frame.assign(price=np.linspace(400, 900, 36) + 20 * np.sin(np.arange(36))).to_csv(
        tmp_path / "data.csv", index=False
    )
    study = tmp_path / "study.toml"
    study.write_text("""
        data = "data.csv"
        error_prior = "arima"
        price_column = "price"
        forecast_economics = true
        start_year = 2011
        horizon = 10
        abc_cap = true
        lengths = { data = "synthetic-lengths", year = 1982 }
        survey = { data = "synthetic-survey", patient_rate = 0.03, impatient_rate = 0.2 }
    """)
    advice = optfish.advise(study)
    assert advice.year == 2011
    assert advice.quota <= advice.abc.catch * (1 + 1e-6)
    assert list(advice.comparison.preferences.rate) == [0.03, 0.2]
    assert optfish.cohort(study).biomass == optfish.cohort("synthetic-lengths").biomass

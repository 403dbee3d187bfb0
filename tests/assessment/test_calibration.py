"""The default fit: its doubt about structure, its error term, and the uncalibrated fit beside it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import optfish
from optfish.assessment import calibration
from optfish.model.draws import process_errors, stock_of

STATUS = ("b_over_bmsy", "f_over_fmsy", "msy")


def log_sd(fit, name):
    return np.log(fit.samples[name][1:]).std()


def test_the_uncalibrated_fit_is_that_of_the_first_release():
    fit = optfish.assess("kapenta", calibrated=False)
    found = (fit.r, fit.k, fit.b_over_bmsy, fit.f_over_fmsy, *fit.intervals["b_over_bmsy"], fit.fishery.effort)
    assert found == pytest.approx(
        (0.156704998, 535017.887, 0.483957599, 1.94415309, 0.299180249, 0.783008251, 150332.0), rel=1e-6
    )
    assert any("`natural_mortality`" in note for note in fit.notes)


def test_uncalibrated_draws_with_free_elasticities_are_those_of_the_first_release():
    fit = optfish.assess("kapenta", calibrated=False, growth="pella-tomlinson", free_elasticities=True)
    assert fit.intervals["b_over_bmsy"] == pytest.approx((0.83116, 6.18720), rel=1e-4)
    assert fit.intervals["f_over_fmsy"] == pytest.approx((0.082507, 1.92556), rel=1e-4)


def test_real_stocks_need_the_learnt_priors_and_error(shared_data):
    """Every eighth stock. benchmarks/calibrate.py scores them all, on species that the constants did not see."""
    stocks = pd.read_csv(shared_data / "assessed" / "ram-stocks.csv", index_col="stock")
    truth = pd.read_csv(shared_data / "assessed" / "ram-truth.csv", index_col="stock")[list(STATUS)][::8]

    def scores(**options):
        fits = [optfish.assess(stocks.loc[name].reset_index(drop=True), starts=1, **options) for name in truth.index]
        estimate, low, high = np.array([[(getattr(f, n), *f.intervals[n]) for n in STATUS] for f in fits]).T
        return np.nanmean(abs(np.log(estimate / truth.T))), ((low < truth.T) & (high > truth.T)).to_numpy().sum()

    (error, held), (plain_error, plain_held) = scores(), scores(calibrated=False)
    assert held >= 0.88 * truth.count().sum() > plain_held
    assert error < plain_error


def test_the_error_term_is_the_stated_one_and_leaves_the_estimate(kapenta_frame, monkeypatch):
    learnt, fit = calibration.LEARNT, optfish.assess(kapenta_frame)
    monkeypatch.setattr(calibration, "LEARNT", replace(learnt, status_error=0, msy_error=0))
    bare = optfish.assess(kapenta_frame)
    added = [np.log(fit.samples[name] / bare.samples[name]) for name in STATUS]
    assert [errors[0] for errors in added] == pytest.approx([0, 0, 0])
    expected = learnt.status_error, np.hypot(learnt.status_error, learnt.msy_error), learnt.msy_error
    assert [errors.std() for errors in added] == pytest.approx(expected, rel=0.06)


def test_the_default_spans_the_other_models_of_kapenta(kapenta):
    low, high = kapenta.intervals["b_over_bmsy"]
    assert low < 0.48 < 1.33 < high  # the uncalibrated fit, with fixed and with free elasticities
    assert 0.6 < kapenta.p_overfished < 0.95


def test_every_draw_is_a_stock_that_lands_the_last_catch_at_the_fitted_catch_rate(kapenta):
    draws, biomass = kapenta.ensemble, kapenta.fit.estimates.mean_biomass[1:, -1]
    effort = 19_721 / kapenta.fit.residuals.predicted.iloc[-1]
    assert stock_of(draws).harvest(effort, biomass) == pytest.approx(np.full(2000, 19_721), rel=1e-3)
    assert draws["shape"].min() < 1 < 2 < draws["shape"].max()
    assert 0.75 < draws.stock_elasticity.min() < 0.95
    for name in STATUS:
        assert np.median(kapenta.samples[name]) == pytest.approx(getattr(kapenta, name), rel=0.05)


def test_a_named_growth_form_is_the_textbook_model():
    fit = optfish.assess("kapenta", growth="logistic")
    assert set(fit.ensemble["shape"]) == {2}
    assert set(fit.ensemble.stock_elasticity) == {1}
    assert "process_correlation" not in fit.ensemble
    assert fit.e_msy == pytest.approx(fit.r / 2 / fit.q)


@pytest.mark.parametrize("fixed", [{"r": 0.5}, {"k": 2e5}, {"q": 3e-6}, {"r": 0.5, "k": 2e5}])
def test_no_error_moves_what_is_fixed(kapenta_frame, fixed):
    fit = optfish.assess(kapenta_frame, fixed=fixed)
    for name, value in fixed.items():
        assert fit.intervals[name] == pytest.approx((value, value), rel=1e-3)
    assert log_sd(fit, "b_over_bmsy") > 0.9 * calibration.LEARNT.status_error


def test_runs_of_good_years_go_on_from_the_last():
    draws = pd.DataFrame({"process_sd": 0.1, "process_correlation": 0.7, "last_process_error": [0.2] * 20_000})
    errors = process_errors(draws, 30, np.random.default_rng(0)) + 0.1**2 / 2
    assert errors[:3].mean(axis=1) == pytest.approx([0.14, 0.098, 0.0686], abs=0.003)
    assert (errors[-1].std(), np.corrcoef(errors[-2:])[0, 1]) == pytest.approx((0.1, 0.7), rel=0.03)


def real_stock(shared_data, file, name):
    stocks = pd.read_csv(shared_data / file)
    return stocks[stocks.iloc[:, 0] == name].iloc[:, 1:].reset_index(drop=True)


def test_the_default_starts_find_a_stock_that_was_depleted_before_its_index_began(shared_data):
    plaice = real_stock(shared_data, "assessed/surveyed-stocks.csv", "Ple7hk")
    fit = optfish.assess(plaice)
    assert fit.b_over_bmsy == pytest.approx(optfish.assess(plaice, starts=8).b_over_bmsy, rel=0.01)
    assert fit.b_over_bmsy < 0.5
    one, two = (optfish.assess(plaice, estimate="peak", starts=starts).b_over_bmsy for starts in (1, 2))
    assert two < 0.5 < one


def test_two_optima_are_weighed_and_the_last_index_does_not_choose_between_them(shared_data):
    rockfish = real_stock(shared_data, "assessed/ram-stocks-short-index.csv", "GRSPROCKSCAL")
    peak = optfish.assess(rockfish, estimate="peak")
    assert peak.verdict == "unreliable"
    assert "Two different stocks" in peak.warnings[0]
    last = rockfish["index"].last_valid_index() == rockfish.index
    fits = [optfish.assess(rockfish.assign(index=rockfish["index"] * np.where(last, f, 1))) for f in (0.5, 1, 1.5)]
    low, middle, high = (fit.b_over_bmsy for fit in fits)
    assert low <= middle <= high < 2 * low
    truth = pd.read_csv(shared_data / "assessed" / "ram-truth.csv", index_col="stock").b_over_bmsy["GRSPROCKSCAL"]
    assert fits[1].intervals["b_over_bmsy"][0] < truth < fits[1].intervals["b_over_bmsy"][1]


@pytest.mark.parametrize("name", ["dogfish-wc", "yelloweye-wc"])
def test_a_rockfish_at_its_target_is_not_put_at_the_edge_of_collapse(shared_data, name):
    stock = real_stock(shared_data, "assessed/survey-stocks.csv", name)
    assert optfish.assess(stock, estimate="peak").b_over_bmsy < 0.15
    assert 0.5 < optfish.assess(stock).b_over_bmsy < 2  # both are assessed at about 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("estimate", ["posterior", "peak"])
def test_draws_of_an_unstable_path_stay_within_the_models_bounds(shared_data, estimate):
    sardine = real_stock(shared_data, "many-stocks/Stocks_Catch_EU_1.csv", "SARDPIL_SA")
    advice = optfish.advise(sardine, estimate=estimate)
    assert advice.assessment.verdict != "ok"
    assert advice.assessment.intervals["b_over_bmsy"][1] < 1000
    assert np.isfinite(advice.catch_options.catch).all()

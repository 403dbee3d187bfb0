import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit
from scipy.stats import t as student

import optfish
from optfish.evaluation.simulator import synthetic_stock


def test_intervals_hold_the_truth_on_synthetic_stocks():
    held, unreliable = [], 0
    for seed in range(500, 540):
        stock = synthetic_stock(seed)
        fit = optfish.assess(stock.series.to_frame(), starts=1)
        truth = {"msy": stock.stock.msy, "b_over_bmsy": stock.b_over_bmsy, "f_over_fmsy": stock.f_over_fmsy}
        held.append([fit.intervals[name][0] < value < fit.intervals[name][1] for name, value in truth.items()])
        unreliable += fit.verdict == "unreliable"
    assert np.mean(held, axis=0).min() >= 0.85
    assert unreliable <= 4


def test_the_ensemble_is_seeded_and_centred(kapenta, fresh_fits):
    pd.testing.assert_frame_equal(kapenta.ensemble, optfish.assess("kapenta").ensemble)
    assert not np.allclose(kapenta.ensemble.r, optfish.assess("kapenta", seed=1).ensemble.r)
    for name, best in (("r", kapenta.r), ("biomass", kapenta.fishery.biomass)):
        assert (kapenta.ensemble[name] < best).mean() == pytest.approx(0.5, abs=0.05)
    path = kapenta.trajectory
    assert ((path.b_over_bmsy_low < path.b_over_bmsy) & (path.b_over_bmsy < path.b_over_bmsy_high)).all()


def test_a_tighter_prior_narrows_the_interval(kapenta_frame):
    kapenta = optfish.assess(kapenta_frame)
    low, high = optfish.assess(kapenta_frame, supports={"r": [0.15, 0.17]}).intervals["k"]
    assert high / low < 0.6 * kapenta.intervals["k"][1] / kapenta.intervals["k"][0]


@pytest.fixture
def noisy(exact_stock):
    data = exact_stock()
    return data[["year", "catch"]].assign(
        index=data.january * np.exp(0.05 * np.random.default_rng(1).standard_normal(30))
    )


def test_likelihood_intervals_match_scipys_least_squares(noisy):
    def log_index(_, log_r, log_k, log_q):
        biomass = [np.exp(log_k)]
        for catch in noisy.catch[:-1]:
            biomass.append(biomass[-1] * (1 + np.exp(log_r) * (1 - biomass[-1] / np.exp(log_k))) - catch)
        return log_q + np.log(biomass)

    fit = optfish.assess(noisy, method="likelihood", dynamics="annual", initial_depletion=1)
    best, covariance = curve_fit(log_index, None, np.log(noisy["index"]), [np.log(fit.r), np.log(fit.k) + 0.01, 0])
    assert fit.r == pytest.approx(np.exp(best[0]), rel=1e-4)
    half_width = np.log(fit.intervals["r"][1] / fit.r)
    assert half_width == pytest.approx(student.ppf(0.975, 27) * covariance[0, 0] ** 0.5, rel=0.07)


def test_the_bootstrap_agrees_with_curvature_whatever_the_workers(noisy, without_workers):
    options = {"method": "likelihood", "dynamics": "annual", "starts": 2}
    with without_workers():
        one = optfish.assess(noisy, bootstrap=200, jobs=1, **options)
    two = optfish.assess(noisy, bootstrap=200, jobs=2, **options)
    pd.testing.assert_frame_equal(one.ensemble, two.ensemble, check_exact=True)
    assert np.log(one.ensemble.r).std() == pytest.approx(
        np.log(optfish.assess(noisy, **options).ensemble.r).std(), rel=0.15
    )  # three standard errors of 200 samples

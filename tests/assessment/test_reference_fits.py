"""Fits against the papers and against peers."""

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.outliers_influence import variance_inflation_factor

import optfish


@pytest.mark.parametrize("backend", [None, "casadi"])
def test_classic_entropy_on_kapenta(backend):
    fit = optfish.assess("kapenta-classic", backend=backend)
    assert fit.objective == pytest.approx(114.19706, abs=1e-5)
    found = (fit.r, fit.k, fit.effort_elasticity, fit.stock_elasticity, fit.msy, *fit.trajectory.biomass[[1974, 2009]])
    assert found == pytest.approx((0.42881, 167_041, 0.73025, 0.93709, 17_907, 74_019, 66_958), rel=1e-4)
    probabilities = fit.tables()["probabilities"]
    assert probabilities.shape == (5 + 36 + 36 + 35, 3)
    assert -(probabilities * np.log(probabilities)).to_numpy().sum() == pytest.approx(fit.objective)
    assert probabilities.loc["k"] @ [0, 92_500, 185_000] == pytest.approx(fit.k)


def test_classic_entropy_finds_the_better_of_two_optima():
    assert optfish.assess("kapenta-classic", supports={"biomass": [0, 92_500]}).objective == pytest.approx(
        113.32141, abs=1e-5
    )


def test_classic_entropy_on_guessed_supports_is_unreliable():
    assert optfish.assess("kapenta", method="entropy-classic", starts=1).verdict == "unreliable"


@pytest.mark.parametrize(
    ("method", "r", "q", "k", "r_squared", "durbin_watson"),
    [
        ("walters-hilborn", 0.34260, 1.5339e-6, 244_433, 0.174, 2.138),
        ("cyp", 0.36903, 1.9893e-6, 165_357, 0.828, 2.136),
        ("schnute", 0.09159, 2.0248e-7, 932_325, 0.017, 2.488),
        ("schaefer", -0.13605, -9.121e-7, np.nan, 0.052, 1.296),
        ("fox", -0.01833, -9.815e-7, np.nan, 0.053, 1.292),
    ],
)
def test_regressions_on_kapenta(method, r, q, k, r_squared, durbin_watson):
    fit = optfish.assess("kapenta", method=method)
    assert (fit.r, fit.q, fit.k) == pytest.approx((r, q, k), rel=5e-4, nan_ok=True)
    statistics = fit.to_dict()["statistics"]
    assert (statistics["adjusted_r_squared"], statistics["durbin_watson"]) == pytest.approx(
        (r_squared, durbin_watson), abs=6e-4
    )
    if np.isnan(k):
        assert fit.verdict == "unreliable"
        assert fit.to_dict()["msy"] is None
        with pytest.raises(optfish.NoSolutionError, match="inadmissible"):
            optfish.advise(fit)


def test_regression_statistics_match_a_plain_fit_in_the_users_units(kapenta, kapenta_frame):
    catch, effort = kapenta_frame.catch.to_numpy(), kapenta_frame.effort.to_numpy()
    log_cpue = np.log(catch / effort)
    design = sm.add_constant(np.column_stack([log_cpue[:-1], effort[:-1] + effort[1:]]))
    row = kapenta.tables()["regressions"].loc["cyp"]
    assert list(row[["t_intercept", "t_cpue", "t_effort"]]) == pytest.approx(sm.OLS(log_cpue[1:], design).fit().tvalues)
    assert row.vif == pytest.approx(variance_inflation_factor(design, 1))
    error = row.q * row.k * effort * np.exp(-row.q * effort / row.r) - catch
    assert row.mse == pytest.approx(np.mean(error**2))
    assert row.theil_u == pytest.approx(
        np.linalg.norm(error[1:] / catch[:-1]) / np.linalg.norm(np.diff(catch) / catch[:-1])
    )
    assert (row.msy, row.e_msy) == pytest.approx((22_495, 185_834), rel=3e-3)  # the thesis's Table 5


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("abdat", {}, (0.38941, 9130.6, 888.88, -41.3751)),
        ("abdat", {"growth": "fox"}, (0.20569, 11_311, 855.93, -41.0245)),
        ("schaef", {}, (0.23486, 2_107_133, 123_722, -7.9341)),
        ("polacheck_albacore", {"initial_depletion": 1}, (0.3197, 243.4, 19.45, -18.0555)),
    ],
)
def test_likelihood_matches_mqmf(shared_data, name, options, expected):
    fit = optfish.assess(shared_data / "series" / f"{name}.csv", method="likelihood", dynamics="annual", **options)
    assert (fit.r, fit.k, fit.msy, fit.objective) == pytest.approx(expected, rel=3e-4)


def test_likelihood_matches_aspic(shared_data):
    fit = optfish.assess(shared_data / "aspic" / "bigeye_run5.inp")
    assert fit.method == "likelihood"
    found = (fit.msy, fit.k, fit.objective, fit.fishery.biomass / fit.b_msy, fit.f_over_fmsy, fit.q)
    assert found == pytest.approx((84_760, 1.016e6, 3.0117, 0.7436, 1.380, 1.586e-6), rel=1e-3)


@pytest.mark.parametrize(
    ("name", "depletion", "msy", "k"),
    [("albacore_run6", 0.95, (11e3, 9e4), (3e5, 5e6)), ("blue_marlin_cont1b", 1, (1e3, 5e3), (99_999.9, 100_000.1))],
)
def test_aspic_files_keep_their_fixed_values_and_bounds(shared_data, name, depletion, msy, k):
    fit = optfish.assess(shared_data / "aspic" / f"{name}.inp", bootstrap=0)
    assert msy[0] < fit.msy < msy[1]
    assert k[0] < fit.k < k[1]
    assert fit.fit.estimates.start_biomass[0, 0] / fit.k == pytest.approx(depletion)


def test_default_on_kapenta_holds_the_peers_estimates(kapenta):
    low, high = kapenta.intervals["b_over_bmsy"]
    assert all(low < peer < high for peer in (0.53, 0.62, 0.73))  # JABBA, the recast trial and SPiCT
    assert kapenta.msy == pytest.approx(19_500, rel=0.1)
    assert kapenta.f_over_fmsy > 1

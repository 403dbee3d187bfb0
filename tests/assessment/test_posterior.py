"""The default estimate: against brute force, under the user's restrictions, and as one coherent stock."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy.integrate import solve_ivp

import optfish
from optfish.assessment import calibration

STATUS = ("b_over_bmsy", "f_over_fmsy", "msy")
TEXTBOOK = {"growth": "logistic", "dynamics": "annual"}


@pytest.fixture
def no_added_error(monkeypatch):
    monkeypatch.setattr(calibration, "LEARNT", replace(calibration.LEARNT, status_error=0, msy_error=0))


@pytest.fixture(scope="module")
def rockfish():
    """Synthetic: a long record of catches that were cut hard, and a short, flat survey at its end."""
    catch = np.r_[np.linspace(20, 1000, 25), np.full(15, 1000), np.linspace(800, 120, 8), np.full(12, 100)]
    survey = np.r_[np.full(48, np.nan), np.exp(0.2 * np.random.default_rng(3).standard_normal(12))]
    return pd.DataFrame({"year": np.arange(1961, 2021), "catch": catch, "index": survey})


def brute_force(data, supports, count=400_000):
    """Stocks drawn from the priors and weighed by the index, with no optimiser and none of our equations."""
    random = np.random.default_rng(0)
    names = ("r", "msy", "initial_depletion")
    r, msy, first = (
        supports.centre[name] * np.exp(supports.sd[name] * random.standard_normal(count)) for name in names
    )
    k, process_sd = 4 * msy / r, supports.sd["process_error"]
    biomass = first * k
    misses = []
    with np.errstate(all="ignore"):
        for catch, index in zip(data.catch, data["index"], strict=True):
            opening = np.where(biomass > 0, biomass, np.nan)
            misses += [np.log(index / opening)] * bool(index > 0)
            shock = np.exp(process_sd * random.standard_normal(count) - process_sd**2 / 2)
            biomass = (opening + r * opening * (1 - opening / k) - catch) * shock
    squares = len(misses) * np.var(misses, axis=0) / supports.sd["observation_error.index"] ** 2  # q integrated out
    weights = np.nan_to_num(np.exp(-(squares - np.nanmin(squares)) / 2)) * (biomass > 0)
    chosen = random.choice(count, 20_000, p=weights / weights.sum())
    return pd.DataFrame({"b_over_bmsy": 2 * opening / k, "msy": msy, "r": r}).iloc[chosen]


@pytest.fixture(scope="module")
def decline():
    """Synthetic: an index in every year, which falls as the catch grows."""
    index = np.exp(np.linspace(0, -0.8, 12) + 0.25 * np.random.default_rng(1).standard_normal(12))
    return pd.DataFrame({"year": np.arange(2009, 2021), "catch": np.linspace(200, 1000, 12), "index": index})


def assert_same_spread(fit, reference, levels=(0.16, 0.5, 0.84), deviations=0.4):
    """A normal curve about each slice's peak misses its skew, which is worth up to a third of a deviation."""
    for name, column in np.log(reference).items():
        found, expected = (np.quantile(x, levels) for x in (np.log(fit.samples[name][1:]), column))
        assert found == pytest.approx(expected, abs=deviations * column.std()), name


def test_the_draws_are_those_of_brute_force(decline, no_added_error):
    fit = optfish.assess(decline, **TEXTBOOK)
    assert_same_spread(fit, brute_force(decline, fit.tables()["supports"]))


def test_the_status_is_that_of_brute_force_where_the_peak_is_a_needle(rockfish, no_added_error):
    fit = optfish.assess(rockfish, **TEXTBOOK)
    reference = brute_force(rockfish, fit.tables()["supports"])
    assert_same_spread(fit, reference[["b_over_bmsy"]], levels=0.5)
    # The approximation misses some of the crashes that a small stock would meet in 48 unseen years, so MSY is low.
    assert_same_spread(fit, reference, levels=0.5, deviations=0.6)
    assert np.mean(reference.b_over_bmsy < optfish.assess(rockfish, estimate="peak").b_over_bmsy) < 0.02


def test_mass_is_found_beyond_a_needle_that_every_start_ends_on():
    """Synthetic: a survey that dips and recovers after a long fishery. Only a small, fast stock follows it exactly.

    The bounds are the 16th and 84th percentiles of a particle filter with the same priors and two million particles.
    """
    catch = np.r_[np.linspace(50, 1000, 15), np.full(30, 1000), np.linspace(900, 150, 7), np.linspace(200, 700, 8)]
    dip = np.r_[np.linspace(0, -1.8, 6), np.linspace(-1.8, 0.2, 9)] + 0.1 * np.random.default_rng(0).standard_normal(15)
    data = pd.DataFrame({"year": np.arange(1961, 2021), "catch": catch, "index": np.r_[[np.nan] * 45, np.exp(dip)]})
    fit = optfish.assess(data, resilience="high")
    assert 0.53 < fit.b_over_bmsy < 1.16 and 0.11 < fit.f_msy < 0.29


def test_a_hint_of_fast_growth_does_not_put_a_healthy_stock_on_a_needle(shared_data):
    stocks, truth = (
        pd.read_csv(shared_data / "assessed" / f"survey-{name}.csv", index_col="stock") for name in ("stocks", "truth")
    )
    low, high = optfish.assess(stocks.loc["lingcod-south-wc"], resilience="high").intervals["b_over_bmsy"]
    assert low < truth.b_over_bmsy["lingcod-south-wc"] < high


def test_a_constraint_cuts_the_posterior_as_it_cuts_brute_force(decline, no_added_error):
    problem = optfish.formulate_assessment(decline, **TEXTBOOK)
    problem.model.poor = pyo.Constraint(expr=problem.model.msy <= 500)
    fit = problem.solve()
    assert fit.samples["msy"].max() <= 500.001
    assert_same_spread(fit, brute_force(decline, fit.tables()["supports"]).query("msy <= 500"))


def test_the_best_estimate_is_one_stock_that_obeys_its_equations(kapenta):
    start, path = kapenta.fit.estimates.start_biomass[0], kapenta.trajectory
    r, k, n, beta = kapenta.r, kapenta.k, kapenta.shape, kapenta.stock_elasticity
    for place, (_, year) in enumerate(path.iterrows()):
        error, pressure = year.process_error - kapenta.fit.process_sd**2 / 2, year.catch / year.biomass**beta

        def rate(_, b, error=error, pressure=pressure):
            return b * (r * (1 - (b / k) ** (n - 1)) / (n - 1) + error) - pressure * b**beta

        assert solve_ivp(rate, (0, 1), [start[place]], rtol=1e-9).y[0, -1] == pytest.approx(start[place + 1], rel=1e-3)
    for name in (*STATUS, "f_msy"):
        assert np.mean(kapenta.samples[name][1:] < getattr(kapenta, name)) == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize(
    ("options", "holds"),
    [
        ({"bounds": {"k": [2e5, 3e5]}}, lambda fit: (2e5, fit.samples["k"], 3e5)),
        ({"bounds": {"q": [1e-6, 2e-6]}}, lambda fit: (1e-6, fit.samples["q"], 2e-6)),
        ({"supports": {"r": [0.2, 0.5]}, "growth": "fox"}, lambda fit: (0.2, fit.samples["r"], 0.5)),
        ({"fixed": {"msy": 21_000}}, lambda fit: (21_000, fit.samples["msy"], 21_000)),
        ({"max_f": 0.3}, lambda fit: (0, fit.fit.estimates.catch / fit.fit.estimates.mean_biomass, 0.3)),
        ({"initial_depletion": 0.9}, lambda fit: (0.9, fit.fit.estimates.start_biomass[:, 0] / fit.samples["k"], 0.9)),
    ],
)
def test_each_limit_binds_every_draw_and_leaves_the_status_in_doubt(kapenta_frame, options, holds):
    fit = optfish.assess(kapenta_frame, **options)
    low, values, high = holds(fit)
    assert low * (1 - 1e-4) <= values.min() <= values.max() <= high * (1 + 1e-4)
    assert np.log(fit.samples["b_over_bmsy"]).std() > 0.3


def test_constraints_and_bounds_in_the_model_bind_every_draw(kapenta_frame):
    problem = optfish.formulate_assessment(kapenta_frame)
    model = problem.model
    model.survey = pyo.Constraint(expr=model.biomass[1982] == 150_000)
    model.floor = pyo.Constraint(expr=model.biomass[2010] >= 0.35 * model.k)
    model.shape.setub(1.5)
    fit = problem.solve()
    biomass = fit.fit.estimates.start_biomass
    assert biomass[:, 1982 - 1974] == pytest.approx(np.full(2001, 150_000), rel=1e-4)
    assert (biomass[:, -1] / fit.samples["k"]).min() >= 0.35 - 1e-5
    assert fit.samples["shape"].max() <= 1.5 + 1e-6
    assert not hasattr(model, "springs")
    assert problem.solve().b_over_bmsy == pytest.approx(fit.b_over_bmsy, rel=1e-3)


def test_too_few_draws_are_owned_up_to(kapenta_frame):
    fit = optfish.assess(kapenta_frame, bounds={"r": [0.3, 0.30003]})
    assert fit.verdict == "unreliable"
    assert "draws met your bounds" in fit.warnings[0]


def test_neither_the_seed_nor_the_units_move_the_quota(kapenta_frame):
    quota = optfish.advise(kapenta_frame, horizon=8).quota
    assert optfish.advise(kapenta_frame, seed=7, horizon=8).quota == pytest.approx(quota, rel=0.015)
    rescaled = kapenta_frame.assign(catch=kapenta_frame.catch * 1000, effort=kapenta_frame.effort / 24)
    assert optfish.advise(rescaled, horizon=8).quota == pytest.approx(1000 * quota, rel=1e-4)


def test_a_lake_with_a_clear_decline_is_called_depleted():
    """Synthetic, by an ODE integrator: effort grows until the stock is at 0.3 Bmsy."""
    biomass, rows, noise = 10_000.0, [], np.exp(0.15 * np.random.default_rng(0).standard_normal(30))
    for year, f in enumerate(np.linspace(0.03, 0.55, 30)):
        ends = solve_ivp(lambda _, y, f=f: [y[0] * (0.5 - y[0] / 20_000 - f), f * y[0]], (0, 1), [biomass, 0]).y
        biomass, catch = ends[:, -1]
        rows.append((1995 + year, catch, 1e4 * f * noise[year]))
    fit = optfish.assess(pd.DataFrame(rows, columns=["year", "catch", "effort"]))
    assert catch / f / 5000 == pytest.approx(0.3, abs=0.05)
    assert 0.2 < fit.b_over_bmsy < 0.45
    assert fit.p_overfished > 0.9


def test_the_peak_is_the_released_fit():
    fit = optfish.assess("kapenta", estimate="peak")
    found = (fit.b_over_bmsy, fit.msy, *fit.intervals["b_over_bmsy"])
    assert found == pytest.approx((0.546949681, 20762.7018, 0.18576473, 1.66494304), rel=1e-6)


def test_other_methods_have_no_posterior():
    with pytest.raises(optfish.InputError, match="gives only its peak"):
        optfish.assess("kapenta", method="likelihood", estimate="posterior")


def test_an_index_of_zeros_is_said_to_be_unused(kapenta_frame):
    fit = optfish.assess(kapenta_frame.assign(survey=0.0))
    assert fit.verdict == "caution"
    assert "survey has no value above zero, so it was not used" in fit.warnings[0]


def test_one_fit_has_one_verdict_and_it_is_not_about_the_stock(kapenta_frame):
    diagnosis = optfish.diagnose(kapenta_frame, peels=1)
    assert diagnosis.verdict == diagnosis.assessment.verdict == "ok"
    assert len(diagnosis.warnings) > len(diagnosis.assessment.warnings)
    assert all("The fit passed its checks." in str(result) for result in (diagnosis, diagnosis.assessment))

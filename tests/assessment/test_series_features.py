"""The state-space fits on data whose truth comes from an ODE integrator."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import entropy

import optfish
from optfish.formulations.entropy import three_point_entropy

TRUTH = pytest.approx((0.5, 10_000), rel=1e-4)


def likelihood(data, **options):
    return optfish.assess(data, method="likelihood", starts=2, **options)


@pytest.mark.parametrize("mean", [-0.99, -0.4, 0, 0.7])
def test_eliminated_entropy_is_the_maximum_over_probabilities(mean):
    def loss(middle):
        return -entropy([(1 - middle - mean) / 2, middle, (1 - middle + mean) / 2])

    best = minimize_scalar(loss, bounds=(0, 1 - abs(mean)), method="bounded", options={"xatol": 1e-12})
    assert three_point_entropy(mean) == pytest.approx(-best.fun)


def test_status_is_that_of_the_last_years_mean_biomass(exact_stock):
    data = exact_stock()
    fit, last = likelihood(data[["year", "catch", "effort"]]), data.iloc[-1]
    assert (fit.r, fit.k) == TRUTH
    assert (fit.b_over_bmsy, fit.f_over_fmsy, fit.e_msy) == pytest.approx(
        (last["mean"] / 5000, 0.1 / 0.25, 2500), rel=1e-4
    )


def test_indices_with_their_own_timing_catchability_and_years(exact_stock):
    data = exact_stock()
    data = data[["year", "catch"]].assign(early=3 * data.january.where(data.year < 2008), late=data.october[8::2] / 7)
    indices = {"early": {"kind": "survey", "timing": 0}, "late": {"kind": "survey", "timing": 0.75, "weight": 2}}
    fit = likelihood(data.sample(frac=1, random_state=0), indices=indices)
    assert (fit.r, fit.k) == TRUTH
    assert fit.to_dict()["statistics"]["catchability"] == pytest.approx({"early": 3, "late": 1 / 7}, rel=1e-3)
    assert list(fit.trajectory.index) == list(range(1990, 2020))


def test_creep_and_stock_elasticity_are_recovered(exact_stock):
    crept = likelihood(exact_stock(creep=0.03).iloc[:, :3], effort_creep=0.03)
    assert (crept.r, crept.k) == TRUTH
    assert crept.q == pytest.approx(1e-4, rel=1e-4)
    free = likelihood(exact_stock(beta=0.8).iloc[:, :3], free_elasticities=True)
    assert (free.effort_elasticity, free.stock_elasticity, free.q) == pytest.approx(
        (1, 0.8, 1e-4 * 10_000**0.2), rel=2e-3
    )


def test_shape_is_recovered(exact_stock):
    assert likelihood(exact_stock().iloc[:, :3], growth="pella-tomlinson").shape == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize(("growth", "shape"), [("logistic", 2), ("fox", 1.001)])
def test_pella_tomlinson_contains_the_other_forms(growth, shape):
    general, special = (
        optfish.assess("kapenta", growth="pella-tomlinson", shape=shape),
        optfish.assess("kapenta", growth=growth),
    )
    assert (general.msy, general.b_over_bmsy) == pytest.approx((special.msy, special.b_over_bmsy), rel=2e-3)


@pytest.mark.parametrize("method", ["entropy", "likelihood"])
def test_weight_decides_between_conflicting_indices(exact_stock, method):
    data = exact_stock()
    noise = np.exp(0.1 * np.random.default_rng(0).standard_normal((2, 30)))
    data = data[["year", "catch"]].assign(
        index=data["mean"] * noise[0], index2=data["mean"] * np.linspace(1, 0.4, 30) * noise[1]
    )
    status = [optfish.assess(data, method=method, indices={"index2": {"weight": w}}).b_over_bmsy for w in (0, 0.3, 3)]
    assert status[0] > status[1] > status[2]
    assert status[0] == pytest.approx(optfish.assess(data.drop(columns="index2"), method=method).b_over_bmsy)


def test_an_absolute_survey_sets_the_scale(kapenta_frame):
    surveyed = kapenta_frame.assign(
        acoustic=(4e5 * kapenta_frame.catch / kapenta_frame.effort * 1.05 ** np.sin(kapenta_frame.year))[15::3]
    )
    fit = optfish.assess(surveyed, indices={"acoustic": {"kind": "biomass"}}, stock_elasticity=1)
    assert fit.q == pytest.approx(1 / 4e5, rel=0.05)  # the most by which any survey is out


def test_closed_years_gaps_and_a_missing_last_catch(kapenta_frame):
    data = kapenta_frame.astype(float)
    data.loc[3, ["catch", "effort"]] = 0
    data.loc[10, "effort"] = np.nan
    data.loc[35, "catch"] = np.nan
    fit = optfish.assess(data)
    assert fit.trajectory.f_over_fmsy[1977] == 0
    assert fit.year == 2009
    # The catch follows from that year's effort, so it is as doubtful as one catch rate.
    assert fit.trajectory.catch[2009] == pytest.approx(19_721, rel=0.25)
    assert fit.msy == pytest.approx(optfish.assess(kapenta_frame).msy, rel=0.1)
    assert any("missing in 2009" in warning for warning in fit.warnings)


def test_an_index_gives_what_its_effort_gives(kapenta_frame):
    kapenta = optfish.assess(kapenta_frame)
    indexed = kapenta_frame.assign(index=kapenta_frame.catch / kapenta_frame.effort).drop(columns="effort")
    fishery = optfish.assess(indexed).fishery
    assert (fishery.k, fishery.q, fishery.effort) == pytest.approx((kapenta.k, kapenta.q, 150_332))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"growth": "fox", "free_elasticities": True},
        {"growth": "pella-tomlinson", "dynamics": "annual"},
        {"method": "cyp"},
    ],
)
def test_units_change_no_ratio_and_no_advice(kapenta_frame, options):
    def ratios(catch, effort):
        advice = optfish.advise(kapenta_frame * [1, catch, effort], horizon=5, **options)
        fit = advice.assessment
        status = (fit.r, fit.b_over_bmsy, fit.f_over_fmsy, *fit.intervals["f_over_fmsy"])
        return (
            *status,
            fit.msy / catch,
            advice.quota / catch,
            advice.effort / effort,
            advice.comparison.plans["closure"].npv / catch,
        )

    assert ratios(1000, 24) == pytest.approx(ratios(1, 1), rel=1e-5)


def test_the_users_supports_bind_and_every_support_has_a_source():
    fit = optfish.assess("kapenta", supports={"r": [0.5, 0.9], "k": [1e5, 3e5], "initial_depletion": [0.9, 1.1]})
    supports = fit.tables()["supports"]
    assert 0.5 < fit.r < 0.9
    assert 1e5 < fit.k < 3e5
    assert list(supports.loc["k", ["low", "high"]]) == pytest.approx([1e5, 3e5])
    assert supports.source["r"] == "set by the user"
    assert "walters-hilborn regression" in supports.source["msy"]


def test_regressions_pull_the_supports_no_tighter_than_their_errors(kapenta):
    pooled, plain = (
        kapenta.tables()["supports"],
        optfish.assess("kapenta", regression_priors=False).tables()["supports"],
    )
    assert 20_936 < pooled.centre["msy"] < plain.centre["msy"]  # towards Walters-Hilborn's
    assert 0.18 < pooled.sd["msy"] < plain.sd["msy"]  # whose log standard error is 0.18


def test_an_outlier_widens_the_support_and_is_reported(kapenta_frame):
    kapenta_frame.loc[20, "effort"] *= 30
    fit = optfish.assess(kapenta_frame, calibrated=False)
    assert "widened" in fit.tables()["supports"].source["observation_error.effort"]
    assert any("widened" in note for note in fit.to_dict()["notes"])
    assert fit.verdict != "ok"


def test_too_many_index_values_are_refused(kapenta_frame):
    many = {f"index{n}": 1 + np.random.default_rng(n).random(36) for n in range(2, 90)}
    with pytest.raises(optfish.InputError, match="the limit is 3,000"):
        optfish.assess(kapenta_frame.assign(**many))


def test_impossible_supports_say_so():
    with pytest.raises(optfish.NoSolutionError, match="No stock within the supports"):
        optfish.assess(
            "kapenta", supports={"observation_error": [-0.01, 0.01], "process_error": [-0.01, 0.01]}, starts=1
        )


@pytest.mark.parametrize(
    ("source", "method"), [("kapenta", "entropy"), ("kapenta", "likelihood"), ("kapenta-classic", None)]
)
def test_a_users_own_constraint(source, method):
    problem = optfish.formulate_assessment(source, method=method)
    problem.model.fast = pyo.Constraint(expr=problem.model.r >= 0.6)
    assert problem.solve().r == pytest.approx(0.6, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "cyp", "initial_depletion": 1}, "`initial_depletion` is for the method"),
        ({"method": "cyp", "growth": "logistic"}, "has fox growth"),
        ({"method": "cyp", "dynamics": "annual"}, "`dynamics` does not apply"),
        ({"method": "likelihood", "lengths": {"data": "synthetic-lengths", "year": 1982}}, "`lengths` does not apply"),
        ({"bootstrap": 100}, "`bootstrap` is for the method likelihood"),
        ({"shape": 3, "growth": "fox"}, "`shape` is for pella-tomlinson"),
        ({"jobs": 2}, "only a bootstrap"),
        ({"initial_depletion": 1, "supports": {"initial_depletion": [0.5, 1]}}, "both fixed and given a support"),
        ({"supports": {"process_error": [-0.1, 0.3]}}, "symmetric"),
        ({"fixed": {"q.trawl": 1}}, "names no catchability"),
        ({"biomass_prior": {"year": 1950, "biomass": 1, "cv": 1}}, "outside 1974-2009"),
        ({"effort_column": ""}, "only catch"),
    ],
)
def test_no_option_is_silently_ignored(options, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.assess("kapenta", **options)

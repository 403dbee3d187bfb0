"""What the user knows of a stock, and of how its productivity changes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import optfish
from optfish.model.series import Index, Series

NEAR_K = {"initial_state": "unfished"}
# Each run's published B/Bmsy, F/Fmsy and MSY, and its settings. The blonde ray's F/Fmsy is not matched.
OFFICIAL = {
    "cuckoo_ray": (
        (1.82, 0.19, 97),
        {"growth": "logistic", "priors": {"r": [0.41, 0.5]}}
        | {"indices": {"survey_q1": {"timing": 0.25}, "survey_q4": {"timing": 0.92}}},
    ),
    "deep7": (
        (1.73, 0.35, 0.709),
        {"growth": "pella-tomlinson", "shape": 0.806, "priors": {"r": [0.096, 0.66], "k": [9.14, 1]}},
    ),
    "iccat_swos": (
        (0.74, 0.99, 14_171),
        {"growth": "pella-tomlinson", "shape": 1.188, "priors": {"r": [0.42, 0.37], "k": [2e5, 1]}} | NEAR_K,
    ),
    "iotc_swo": ((1.02, 1.08, 29_380), {"growth": "fox", "priors": {"r": [0.42, 0.4], "k": [2e5, 1]}} | NEAR_K),
    "iotc_bsh": ((1.32, 0.93, 44_781), {"growth": "logistic", "priors": {"r": [0.267, 0.075], "k": [6e5, 1]}} | NEAR_K),
}


@pytest.mark.parametrize("name", OFFICIAL)
def test_official_spict_and_jabba_runs(shared_data, name):
    published, options = OFFICIAL[name]
    fit = optfish.assess(shared_data / "official" / f"{name}.csv", **options)
    assert (fit.b_over_bmsy, fit.f_over_fmsy, fit.msy) == pytest.approx(published, rel=0.15)


def test_a_tight_prior_is_its_median_and_cv(kapenta_frame):
    fit = optfish.assess(kapenta_frame, priors={"f_msy": [0.3, 0.02], "process_error": [0.2, 0.02]})
    assert (fit.f_msy, fit.fit.process_sd) == pytest.approx((0.3, 0.2), rel=0.04)
    assert fit.intervals["f_msy"] == pytest.approx(fit.f_msy * np.exp([-0.0392, 0.0392]), rel=0.005)


def test_life_history_sets_productivity(kapenta_frame):
    def f_msy(**known):
        return optfish.assess(kapenta_frame, starts=1, **known).f_msy

    assert f_msy(resilience="Very low") < 0.6 * f_msy(resilience="high")
    assert f_msy(natural_mortality=0.1) == pytest.approx(f_msy(max_age=54))
    assert f_msy(natural_mortality=0.1) < 0.6 * f_msy(natural_mortality=2)


def test_the_first_years_state_in_words(kapenta_frame):
    fits = [optfish.assess(kapenta_frame[15:], initial_state=s) for s in ("unfished", "lightly", "fully", "heavily")]
    opening = [fit.fit.estimates.start_biomass[0, 0] / fit.b_msy for fit in fits]
    assert opening == sorted(opening, reverse=True)
    assert opening[2] == pytest.approx(1, rel=0.25)
    assert "initial_state" not in fits[0].most_useful_fact
    assert "initial_state" in optfish.assess(kapenta_frame[15:]).most_useful_fact


def test_a_number_outranks_a_word_and_says_so():
    fit = optfish.assess("kapenta", supports={"r": [0.1, 0.2]}, initial_depletion=0.9)
    assert 0.1 < fit.r < 0.2
    assert all(any(f"`{name}`" in note for note in fit.notes) for name in ("natural_mortality", "initial_state"))


def test_values_with_large_cvs_count_for_little(exact_stock):
    data = exact_stock()
    wrong = (data.year > 2012).to_numpy()
    index = Index("index", np.where(wrong, 0.5, 1) * data["mean"].to_numpy())

    def status(cv):
        series = Series(data.year.to_numpy(), data.catch.to_numpy(), indices=(replace(index, cv=cv),))
        return optfish.assess(series, growth="logistic").b_over_bmsy / (data["mean"].iloc[-1] / 5000)

    # The wrong values are half the truth. Trusted, they halve the status; doubted, they do under half of that harm.
    assert status(None) < 0.6
    assert 0.75 < status(np.where(wrong, 3.0, 0.05)) < 1.1


def test_an_uncertain_catch_is_estimated(exact_stock):
    data = exact_stock()[["year", "catch", "effort"]].set_index("year")
    true = data.catch[2005]
    data.loc[2005, "catch"] *= 1.5
    doubted = data.assign(catch_cv=np.where(data.index == 2005, 0.3, 0.05)).reset_index()
    assert optfish.assess(doubted).trajectory.catch[2005] == pytest.approx(true, rel=0.05)  # the other years' CV


def changing_stock(seed, effect=0.0, shift=0.0):
    """A synthetic logistic stock by SciPy's integrator: ln r moves by `effect` a metre, and by `shift` from 2000."""
    random = np.random.default_rng(seed)
    level, biomass, rows = 485 + 2 * random.standard_normal(40), 1000.0, []
    for year, f, metres in zip(range(1980, 2020), 0.2 + 0.1 * np.sin(np.arange(40) / 3), level, strict=True):
        r = 0.7 * np.exp(effect * (metres - 485) + shift * (year >= 2000))
        luck = 0.03 * random.standard_normal()

        def rates(_, state, r=r, f=f, luck=luck):
            return [(r * (1 - state[0] / 1000) - f + luck) * state[0], f * state[0]]

        biomass, catch = solve_ivp(rates, (0, 1), [biomass, 0], rtol=1e-8).y[:, -1]
        rows.append((year, catch, f * np.exp(0.05 * random.standard_normal()), metres))
    return pd.DataFrame(rows, columns=["year", "catch", "effort", "level"])


@pytest.mark.parametrize(("effect", "shift"), [(0.2, 0), (0, -0.6), (0, 0)])
def test_effects_are_recovered_and_none_is_invented(effect, shift):
    fit = optfish.assess(changing_stock(1, effect, shift), environment_column="level", regime_year=2000)
    for true, found in zip((effect, shift), fit.tables()["effects"].itertuples(), strict=True):
        assert found.low < true < found.high
        assert (found.low < 0 < found.high) == (true == 0)


def test_reference_points_follow_the_assumed_conditions(tmp_path):
    data, options = changing_stock(2, 0.2, -0.6), {"environment_column": "level", "regime_year": 2000}
    fit = optfish.assess(data, **options)
    other = optfish.reference_points(data, **options, assumed_environment=487, assumed_regime="earlier").fishery
    effect, shift = fit.tables()["effects"].estimate
    assert other.stock.msy / fit.msy == pytest.approx(np.exp(effect * (487 - data.level.mean()) - shift))
    assert any("487" in line and "before 2000" in line for line in other.assumptions)
    fit.save(tmp_path / "fit.optfish")
    assert "since 2000" in str(optfish.compare(tmp_path / "fit.optfish", horizon=5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resilience": "low", "calibrated": False}, "`resilience` does not apply"),
        ({"regime_year": 1990, "method": "likelihood"}, "`regime_year` does not apply"),
        ({"calibrated": True, "method": "cyp"}, "`calibrated` does not apply"),
        ({"initial_state": "badly"}, "must be one of unfished"),
        ({"priors": {"r": [0.5, 0.2]}, "fixed": {"r": 0.5}}, "both fixed and given a prior"),
        ({"priors": {"biomass.1950": [1, 1]}}, "outside 1974-2009"),
        ({"regime_year": 2009}, "needs 3 years"),
        ({"assumed_regime": "earlier"}, "needs a `regime_year`"),
        ({"assumed_environment": 1}, "needs an `environment_column`"),
        ({"environment": dict.fromkeys(range(1974, 2010), 1)}, "values that vary"),
        ({"environment": {year: year % 3 for year in range(1974, 2010)}, "assumed_environment": 50}, "far outside"),
    ],
)
def test_no_knowledge_is_silently_ignored(options, message):
    with pytest.raises(optfish.InputError, match=message):
        optfish.assess("kapenta", **options)

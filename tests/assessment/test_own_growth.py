"""Fitting a growth law of the user's own."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import optfish


def depensatory(biomass, stock, year):
    return stock.r * biomass * (1 - biomass / stock.k) * biomass / (biomass + 2000)


def peak_of(r, k):
    found = minimize_scalar(lambda b: -r * b * (1 - b / k) * b / (b + 2000), bounds=(0, k), options={"xatol": 1e-6})
    return found.x, -found.fun


@pytest.fixture(scope="module")
def thin_stock():
    """Synthetic and noise-free, with r 0.7 and K 10,000."""
    biomass, rows = 10_000.0, []
    for year, f in enumerate(np.r_[np.linspace(0.02, 0.4, 16), np.linspace(0.3, 0.05, 14)], 1990):

        def rates(_, y, f=f):
            return [0.7 * y[0] * (1 - y[0] / 1e4) * y[0] / (y[0] + 2000) - f * y[0], f * y[0]]

        biomass, catch = solve_ivp(rates, (0, 1), [biomass, 0], rtol=1e-10).y[:, -1]
        rows.append((year, catch, f / 1e-4))
    return pd.DataFrame(rows, columns=["year", "catch", "effort"])


@pytest.mark.parametrize("law", [{"growth": depensatory}, {"growth": "logistic", "depensation": 2000}])
def test_the_likelihood_fit_recovers_the_law_and_its_reference_points(thin_stock, law):
    fit = optfish.assess(thin_stock, method="likelihood", starts=2, **law)
    assert (fit.r, fit.k, fit.b_msy, fit.msy) == pytest.approx((0.7, 1e4, *peak_of(0.7, 1e4)), rel=2e-3)


def test_the_default_fit_finds_each_draws_reference_points_and_saves_them(thin_stock, tmp_path):
    fit = optfish.assess(thin_stock, growth=depensatory)
    assert fit.msy == pytest.approx(peak_of(0.7, 1e4)[1], rel=0.03)  # with no noise, the priors have little say
    for row in (0, 1, 1000):
        r, k, *found = (fit.samples[name][row] for name in ("r", "k", "b_msy", "msy"))
        assert found == pytest.approx(peak_of(r, k), rel=1e-5)
    fit.save(tmp_path / "fit.optfish")
    assert optfish.load(tmp_path / "fit.optfish").to_dict() == fit.to_dict()


def test_a_law_that_changes_with_the_years_is_fitted_year_by_year(thin_stock):
    def warming(biomass, stock, year):
        return depensatory(biomass, stock, year) * (1 if year < 2010 else 0.5)

    steady, changing = (
        optfish.assess(thin_stock, method="likelihood", starts=2, growth=f) for f in (depensatory, warming)
    )
    assert changing.fit.residuals.residual.std() > 100 * steady.fit.residuals.residual.std()
    assert changing.msy == pytest.approx(peak_of(changing.r / 2, changing.k)[1], rel=1e-5)


@pytest.mark.parametrize("law", [{"growth": depensatory}, {"depensation": 2000}])
def test_a_regression_refuses_a_law(thin_stock, law):
    with pytest.raises(optfish.InputError, match="schaefer"):
        optfish.assess(thin_stock, method="schaefer", **law)

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import solve_ivp

import optfish
from optfish.economics.diversity_fit import prais_winsten

COLUMNS = {"species_columns": ["chambo", "usipa"], "species_price_columns": ["p1", "p2"], "environment_column": "rain"}


@pytest.fixture(scope="module")
def synthetic():
    """r 0.8, K 20,000, q 2e-6 and e 0.4, with the price-weighted index."""
    biomass, rows = 9000.0, []
    for t in range(60):
        share, rain = 0.5 + 0.3 * np.sin(t / 4), 0.5 + 0.3 * np.sin(t / 2.3)
        value = 3 * share / (3 * share + 1 - share)
        effort, index = 2e5 * (1 + 0.7 * np.sin(t / 3)), value**2 + (1 - value) ** 2

        def rates(_, state, f=2e-6 * index * effort, rain=rain):
            return [0.8 * state[0] * (1 - 0.4 * rain - state[0] / 20_000) - f * state[0], f * state[0]]

        biomass, catch = solve_ivp(rates, (0, 1), [biomass, 0], rtol=1e-9).y[:, -1]
        rows.append((1960 + t, effort, catch * share, catch * (1 - share), 3, 1, rain, index))
    return pd.DataFrame(rows, columns=["year", "effort", "chambo", "usipa", "p1", "p2", "rain", "truth"])


def test_parameters_are_recovered_and_can_be_planned(synthetic):
    result = optfish.diversity(synthetic, **COLUMNS)
    found = [result.parameters[name] for name in ("r", "k", "q", "environment_effect")]
    assert found == pytest.approx([0.8, 20_000, 2e-6, 0.4], rel=0.015)  # the regression works in yearly differences
    indices = result.tables()["indices"]
    np.testing.assert_allclose(indices.price_weighted_simpson, synthetic.truth)
    assert indices.simpson[1960] == pytest.approx(0.5)
    assert optfish.compare(result, horizon=10).fishery.q == pytest.approx(2e-6 * synthetic.truth.iloc[-1], rel=0.015)
    assert optfish.advise(result.fishery, horizon=10).year == 2020


def test_prais_winsten_is_generalised_least_squares_even_with_gaps():
    random = np.random.default_rng(0)
    errors = sm.tsa.arma_generate_sample([1, -0.6], [1], 300, distrvs=random.standard_normal)
    years = np.delete(np.arange(300), [5, 6, 40])
    design = sm.add_constant(random.standard_normal(len(years)))
    response = design @ [1, 2] + errors[years]
    fitted, correlation = prais_winsten(response, design, years)
    peer = sm.GLS(response, design, sigma=correlation ** np.abs(years[:, None] - years)).fit()
    assert correlation == pytest.approx(0.6, abs=0.1)
    assert (*fitted.params, *fitted.tvalues) == pytest.approx((*peer.params, *peer.tvalues))


def test_kasulo_and_perrings_proposition():
    outcomes = optfish.diversity("malawi-gillnet").outcomes
    msy, open_access = (outcomes.xs(regime, level="regime") for regime in ("msy", "open_access"))
    np.testing.assert_allclose(msy.biomass, 6091.92, rtol=1e-4)
    assert msy.effort[0.5] == pytest.approx(2 * 167_227, rel=1e-4)
    assert open_access.biomass[0.5] == pytest.approx(2 * 1585.35, rel=1e-4)
    assert open_access.effort[0.1] < open_access.effort[0.25] > open_access.effort[1.0]


def test_too_few_years_are_refused(synthetic):
    with pytest.raises(optfish.InputError, match="8 pairs"):
        optfish.diversity(synthetic.head(6), **COLUMNS)

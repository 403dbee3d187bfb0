import numpy as np
import pytest
from scipy.integrate import solve_ivp

from optfish.formulations.stock import Stock
from optfish.model.projection import project_year


def test_slow_fast_and_extinct_draws_move_together_as_each_would_alone():
    random = np.random.default_rng(0)
    r = np.r_[random.uniform(0.05, 0.4, 900), random.uniform(2, 5, 100)]
    shape, beta = random.uniform(0.6, 3, 1000), random.uniform(0.8, 1.2, 1000)
    biomass = random.uniform(0.1, 1, 1000)
    shape[0], beta[0], biomass[0] = 2.0, 0.5, 1e-12
    closing, catch, _ = project_year(Stock(r, 1.0, shape, 0.3, 1.0, beta), biomass, 1.0, 0.05)

    assert closing[0] == pytest.approx(1e-12) and catch[0] < 1e-11
    for draw in range(1, 1000, 37):
        stock = Stock(r[draw], 1.0, shape[draw], 0.3, 1.0, beta[draw])

        def motion(_, state, stock=stock):
            harvest = stock.harvest(1.0, state[0])
            return [stock.surplus(state[0]) - harvest + 0.05 * state[0], harvest]

        exact = solve_ivp(motion, (0, 1), [biomass[draw], 0], rtol=1e-10, atol=1e-12).y[:, -1]
        assert [closing[draw], catch[draw]] == pytest.approx(exact, rel=1e-4)


@pytest.mark.filterwarnings("error")
def test_a_vanishing_stock_of_any_shape_regrows_without_overflow():
    random, count = np.random.default_rng(1), 2000
    r, shape = np.exp(random.uniform([-3, -1.2], [1.2, -0.1], (count, 2))).T
    biomass = 10 ** random.uniform(-12, -2, count)
    stock = Stock(r, 1.0, shape, 1.0, 1.0, random.uniform(0.6, 1.4, count))

    # Unfished, B^(1 - shape) relaxes to 1 at the rate r.
    exact = (1 - (1 - biomass ** (1 - shape)) * np.exp(-r)) ** (1 / (1 - shape))
    missed = np.abs(project_year(stock, biomass, 0.0)[0] - exact)
    # Growth within a step is capped, so that it cannot overflow. That slows only a stock that is all but gone.
    assert (missed / exact)[biomass > 1e-4].max() < 0.02 and missed.max() < 0.11
    closing, catch, _ = project_year(stock, biomass, np.exp(random.uniform(-4, 2, count)))
    assert (closing < exact + 0.01).all() and (catch < biomass + 1.1 * stock.msy).all()

import numpy as np
import pytest

from optfish.formulations.market import Market
from optfish.formulations.stock import Stock
from optfish.formulations.system import Future
from optfish.plans.replay import ranges
from optfish.plans.rough import RoughSurplus
from optfish.simulation.simulate import Setting


@pytest.mark.parametrize("k", [1e-40, 1e3, 1e45])
def test_single_precision_follows_the_closed_form_near_fox_and_in_any_units(k):
    shape = np.array([1 - 1e-9, 1 + 1e-9, 1 + 1e-5, 1.01, 2.0, 3.0])
    r, mortality, start = 0.5, 0.3, np.full(len(shape), 0.4 * k)
    future = Future(Stock(r, k, shape, q=mortality / k), start, Market([1.0], [0.0]))
    closing, catch, mean = RoughSurplus(future, Setting.of_one(future, [0], "continuous").layout).fished(start, k, 0)
    # Bernoulli's equation, which is linear in (B/K)^(1 - shape).
    power, net = shape - 1, r - (shape - 1) * mortality
    exact = k * (r / net + (0.4**-power - r / net) * np.exp(-net)) ** (-1 / power)
    assert closing.dtype == float
    assert closing == pytest.approx(exact, rel=3e-4, abs=0)
    assert catch == pytest.approx(mortality * mean, rel=1e-6, abs=0)


@pytest.mark.parametrize("draws", [1, 2, 41, 1000])
def test_ranges_are_numpys_quantiles(draws):
    values = np.random.default_rng(0).lognormal(size=(draws, 3)).T
    before = values.copy()
    np.testing.assert_allclose(ranges([0, 1], catch=values).to_numpy().T, np.quantile(before, [0.025, 0.975], axis=1))
    assert (values == before).all()

import math
import warnings

import numpy as np
import pytest
from statsmodels.datasets import nile
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.structural import UnobservedComponents
from threadpoolctl import threadpool_limits

from optfish.forecasting.local_level import local_level

pytestmark = pytest.mark.filterwarnings("error")

NILE = nile.load_pandas().data["volume"].to_numpy(dtype=float)


@pytest.fixture(scope="module", autouse=True)
def one_blas_thread():
    # The independent fits below are several times slower with threads on a busy machine.
    with threadpool_limits(1):
        yield


def test_nile_reference_values():
    level = local_level(NILE)
    assert level.theta == pytest.approx(-0.733, rel=0.002)
    assert level.observation_sd**2 == pytest.approx(15_108, rel=0.002)
    assert "fallback" not in level.source


def test_nile_level_variance_is_that_of_the_exact_likelihood():
    # The reference value of 1,464 comes from statsmodels' default start, a variance of 1e6, which is not diffuse
    # beside flows of 1,000. Differencing first needs no such start, and gives 1,469.
    def level_variance(values, d):
        with warnings.catch_warnings(action="ignore"):
            theta, variance = ARIMA(values, order=(0, d, 1), trend="n").fit().params
        return (1 + theta) ** 2 * variance

    assert level_variance(NILE, 1) == pytest.approx(1_464, rel=0.002)
    assert local_level(NILE).process_sd ** 2 == pytest.approx(level_variance(np.diff(NILE) / 100, 0) * 1e4, rel=0.001)


def test_gaps_agree_with_the_structural_model():
    values = np.log(NILE)
    values[[10, 11, 12, 40, 77]] = np.nan
    peer = UnobservedComponents(values * 10, "local level").fit(disp=False).params
    values[40] = -np.inf
    level = local_level(np.r_[np.nan, values, np.nan])
    assert [level.observation_sd, level.process_sd] == pytest.approx(np.sqrt(peer) / 10, rel=0.005)


def test_recovers_simulated_errors():
    random = np.random.default_rng(1)
    level = local_level(random.normal(0, 0.1, 4000).cumsum() + random.normal(0, 0.25, 4000))
    assert [level.observation_sd, level.process_sd] == pytest.approx([0.25, 0.1], rel=0.06)


def test_the_index_unit_changes_nothing():
    a, b = local_level(np.log(NILE)), local_level(np.log(NILE * 1e9))
    assert [a.observation_sd, a.process_sd] == pytest.approx([b.observation_sd, b.process_sd], rel=1e-4)


def test_a_smooth_series_falls_back_to_a_small_observation_error():
    level = local_level(np.sin(np.arange(40) / 5))
    assert level.theta > 0
    assert 0 < level.observation_sd < level.process_sd
    assert "no observation error, so the fallback" in level.source


def test_pure_noise_falls_back_to_a_small_process_error():
    level = local_level(0.2 * (-1.0) ** np.arange(40))
    assert level.theta == pytest.approx(-1, abs=0.01)
    assert level.observation_sd == pytest.approx(0.2, rel=0.1)
    assert 0 < level.process_sd < 0.03
    assert "no process error, so the fallback" in level.source


@pytest.mark.parametrize(("values", "reason"), [([1, 2, np.nan, 1.5], "has 3 values"), ([0.1] * 20, "never changes")])
def test_an_uninformative_series_gets_the_stated_defaults(values, reason):
    level = local_level(np.array(values))
    assert math.isnan(level.theta)
    assert (level.observation_sd, level.process_sd) == (0.2, 0.1)
    assert reason in level.source

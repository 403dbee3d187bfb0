import warnings

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA

import optfish
from optfish.forecasting.arima import MIN_ROOT, fit_arima, quiet
from optfish.forecasting.arima_checks import stationarity


def test_the_higher_of_two_peaks_is_found(shared_data):
    candidates = optfish.forecast(shared_data / "series" / "pttuna.csv", holdout=0).candidates
    assert candidates.aicc["ARIMA(1,1,2)"] == pytest.approx(-0.27, abs=0.01)


def test_no_fit_is_worse_than_a_usable_one_by_statsmodels():
    losses = []
    for seed in range(10):
        values = np.cumsum(np.convolve(np.random.default_rng(seed).normal(size=36), [1, 0.3, -0.3], "valid"))
        with quiet():
            peer = ARIMA(values, order=(1, 1, 2)).fit()
        if np.abs(np.r_[peer.arroots, peer.maroots]).min() >= MIN_ROOT:
            losses.append(fit_arima(values, (1, 1, 2), False).criteria()["aic"] - peer.aic)
    assert max(losses) < 0.05


def test_only_notices_of_change_are_let_through():
    with warnings.catch_warnings(record=True, action="always") as caught:
        stationarity(np.cumsum(np.random.default_rng(0).normal(size=40)))
        assert not [each for each in caught if each.category is not DeprecationWarning]
        with quiet():
            warnings.warn("a remark", UserWarning, stacklevel=1)
            warnings.warn("a change", FutureWarning, stacklevel=1)
    assert [each.category for each in caught if each.category is not DeprecationWarning] == [FutureWarning]

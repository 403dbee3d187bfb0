import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, signal, stats
from statsmodels.datasets import nile
from statsmodels.stats.diagnostic import acorr_ljungbox
from threadpoolctl import threadpool_limits

from optfish.forecasting import forecast
from optfish.forecasting.arima_checks import correlogram, ljung_box, normalised_bic, stationarity
from optfish.forecasting.settings import ForecastSettings
from optfish.model.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

NILE = nile.load_pandas().data["volume"].to_numpy(dtype=float)
WALK = {"order": (0, 1, 0), "drift": False, "transform": "none", "holdout": 0}


@pytest.fixture(scope="module", autouse=True)
def one_blas_thread():
    # The independent fits below are several times slower with threads on a busy machine.
    with threadpool_limits(1):
        yield


def forecast_values(values, unit="", **options):
    return forecast.forecast_values(values, ForecastSettings(**options), unit)


def yearly(values, name="catch"):
    return pd.Series(values, index=range(1976, 1976 + len(values)), name=name, dtype=float)


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def exact_ma1(changes):
    """Theta, mean and variance of an MA(1) by maximum likelihood on its full covariance matrix."""
    n = len(changes)

    def profile(theta):
        covariance = linalg.toeplitz(np.r_[1 + theta**2, theta, np.zeros(n - 2)])
        weights = linalg.inv(covariance)
        mean = weights.sum(axis=0) @ changes / weights.sum()
        variance = (changes - mean) @ weights @ (changes - mean) / n
        return n * np.log(variance) + np.linalg.slogdet(covariance)[1], mean, variance

    theta = optimize.minimize_scalar(lambda t: profile(t)[0], bounds=(-0.95, 0.95), method="bounded").x
    return theta, *profile(theta)[1:]


@pytest.fixture(scope="module")
def searched():
    values = yearly(500 * np.exp(0.05 * np.arange(36) + 0.08 * noise(36, 3).cumsum() + 0.1 * noise(36, 4)))
    return values, forecast_values(values, unit="t")


def test_kambuzi_forecast_intervals():
    # The catches are not published, so build 36 years whose estimates are those of Tables 4.8 and 4.9.
    shocks = noise(36, 1)
    weight = optimize.brentq(lambda w: exact_ma1(shocks[1:] + w * shocks[:-1])[0] + 0.409, -0.8, 0.3)
    changes = shocks[1:] + weight * shocks[:-1]
    _, mean, variance = exact_ma1(changes)
    changes = 92.215 + (changes - mean) * 1708.19 / np.sqrt(variance * 35 / 33)
    values = yearly(50_000 + np.r_[0, changes.cumsum()])

    result = forecast_values(values, order=(0, 1, 1), drift=True, transform="none", holdout=0)
    assert result.coefficients["estimate"].to_dict() == pytest.approx({"drift": 92.215, "ma1": -0.409}, rel=0.002)
    half_widths = (result.table["high"] - result.table["low"]) / 2
    assert list(half_widths[[2012, 2013, 2021]]) == pytest.approx([3475, 4037, 7072], rel=0.002)
    assert list(result.table["forecast"].diff().dropna()) == pytest.approx([92.215] * 9, rel=0.002)


@pytest.mark.parametrize(("rmse", "terms", "printed"), [(1708.19, 2, 15.09), (1128.17, 2, 14.26), (1088.25, 6, 14.59)])
def test_normalised_bic_of_table_4_9(rmse, terms, printed):
    assert round(normalised_bic(rmse, 35, terms), 2) == printed


def test_nile_reference_values():
    result = forecast_values(yearly(NILE), order=(0, 1, 1), drift=False, transform="none", holdout=0)
    assert result.coefficients.loc["ma1", "estimate"] == pytest.approx(-0.733, rel=0.002)
    assert result.error_variance == pytest.approx(20_599, rel=0.002)


def test_random_walk_worked_by_hand():
    result = forecast_values(yearly([100, 110, 100, 120, 100, 110, 100, 80, 100]), steps=4, **WALK)
    variance = (4 * 100 + 4 * 400) / 8
    assert list(result.table["forecast"]) == pytest.approx([100] * 4)
    assert list(result.table["high"] - 100) == pytest.approx(2.306 * np.sqrt(variance * np.arange(1, 5)), rel=1e-4)
    aic = 8 * (np.log(2 * np.pi * variance) + 1) + 2
    expected = {
        "aic": aic,
        "aicc": aic + 4 / 6,
        "bic": aic - 2 + np.log(8),
        "r_squared": 1 - 2000 / 950,
        "rmse": np.sqrt(variance),
        "mae": 15,
        "max_ae": 20,
        "mape": 100 * (2 / 11 + 0.2 + 1 / 6 + 0.4 + 0.25) / 8,
        "max_ape": 25,
    }
    assert result.candidates.iloc[0][list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)


def test_search_finds_a_stationary_autoregression():
    values = 100 + signal.lfilter([1], [1, -0.5], noise(200, 2))
    result = forecast_values(yearly(values), criterion="bic", transform="none", steps=30, holdout=0)
    assert result.order == (1, 0, 0)
    peer = stats.linregress(values[:-1], values[1:])
    assert list(result.coefficients.loc["ar1"][:2]) == pytest.approx([peer.slope, peer.stderr], rel=0.02)
    assert result.table["forecast"].iloc[-1] == pytest.approx(100, abs=0.3)
    assert result.candidates.loc[result.candidates["problem"].isna(), "bic"].is_monotonic_increasing


def test_search_finds_drift_and_a_moving_average():
    values = 500 + (2 + signal.lfilter([1, -0.6], [1], noise(200, 5))).cumsum()
    result = forecast_values(yearly(values), criterion="bic", holdout=0)
    assert result.description == "ARIMA(0,1,1) with drift on catch"
    assert list(result.coefficients["estimate"]) == pytest.approx([2, -0.6], abs=0.12)


def test_drift_on_a_stationary_order_is_a_trend_line():
    values = 50 + 3 * np.arange(20) + noise(20)
    result = forecast_values(yearly(values), order=(0, 0, 0), drift=True, transform="none", holdout=0)
    line = np.polyfit(np.arange(20), values, 1)
    assert list(result.table["forecast"]) == pytest.approx(np.polyval(line, np.arange(20, 30)), rel=1e-4)
    assert list(result.coefficients["estimate"]) == pytest.approx(line[::-1], rel=1e-3)


def test_stationarity_tells_a_walk_from_its_steps():
    assert list(stationarity(noise(150, 1).cumsum())["stationary"]) == [False, True]


def test_correlogram_of_an_autoregression():
    table = correlogram(signal.lfilter([1], [1, -0.6], noise(20_000)).cumsum(), 1)
    assert list(table["acf"][:3]) == pytest.approx([0.6, 0.36, 0.216], abs=0.02)
    assert list(table["pacf"][:3]) == pytest.approx([0.6, 0, 0], abs=0.02)


def test_ljung_box_agrees_with_statsmodels_and_flags_a_poor_model():
    test, peer = ljung_box(NILE[:40], 2), acorr_ljungbox(NILE[:40], lags=[8], model_df=2).iloc[0]
    assert (test.statistic, test.p_value) == pytest.approx(tuple(peer))
    assert "Ljung-Box" in " ".join(forecast_values(yearly(NILE), **WALK).warnings)


def test_units_change_nothing(searched):
    values, result = searched
    assert result.transform == "log"
    pd.testing.assert_frame_equal(forecast_values(values * 1000, holdout=0).table, result.table * 1000, rtol=1e-6)


@pytest.mark.parametrize("transform", ["none", "log"])
def test_units_change_nothing_with_zeros(transform):
    values = yearly(np.abs(noise(14).cumsum())).mask(lambda v: v.index == 1980, 0)
    small, large = (forecast_values(values * k, transform=transform, holdout=0).table / k for k in (1e-9, 1e9))
    pd.testing.assert_frame_equal(small, large, rtol=1e-6)


def test_held_out_years_are_never_seen(searched):
    values, result = searched
    earlier = forecast_values(values.iloc[:-5], steps=5, holdout=0)
    pd.testing.assert_frame_equal(result.holdout.table[["forecast", "low", "high"]], earlier.table)
    naive = (values.iloc[-5:] - values.iloc[-6]).abs().mean()
    model = (values.iloc[-5:] - earlier.table["forecast"]).abs().mean()
    assert result.holdout.relative_mae == pytest.approx(model / naive)
    assert earlier.holdout is None


def test_a_model_that_loses_to_the_naive_forecast_says_so():
    values = np.r_[100 + 10 * np.arange(20) + noise(20), [290, 285, 280, 275, 270]]
    result = forecast_values(yearly(values), order=(0, 1, 0))
    assert result.holdout.drift
    assert result.holdout.within_interval == 0
    assert "repeating the last value did better" in " ".join(result.warnings)


HARD = {
    "collapse like chambo": np.linspace(8000, 200, 14) + 150 * noise(14),
    "closed years": [900, 800, 0, 0, 700, 650, 0, 400, 300, 0, 0, 0],
    "one catch": [0] * 9 + [50, 0, 0],
    "first catch": [0] * 11 + [50],
    "wild": np.exp(4 * noise(12)),
    "soaring": np.exp(np.arange(12) + 0.3 * noise(12)),
}


@pytest.mark.parametrize("transform", ["auto", "log", "none"])
@pytest.mark.parametrize("case", HARD)
def test_never_negative_and_never_exploding(case, transform):
    values = yearly(HARD[case])
    table = forecast_values(values, transform=transform, steps=100, holdout=0).table
    assert table.notna().all(axis=None)
    assert (table["low"] >= 0).all()
    assert (table["high"] <= 10 * values.max()).all()
    assert table["forecast"].between(table["low"], table["high"]).all()


def test_a_bound_that_binds_is_reported():
    falling = yearly(HARD["collapse like chambo"])
    assert "forecast is held at zero" in " ".join(forecast_values(falling, transform="none", holdout=0).warnings)
    assert forecast_values(falling, holdout=0).table["forecast"].min() > 0
    assert "10 times the largest" in " ".join(forecast_values(yearly(HARD["soaring"]), holdout=0).warnings)


def test_a_series_with_losses_may_be_forecast_below_zero():
    assert forecast_values(yearly(-5 + noise(12), "profit"), holdout=0).table["forecast"].max() < 0


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1.1] * 12, [1.1, 1.1]),
        ([0] * 12, [0, 0]),
        ([1, 2, np.nan, 4, 5, 6, 7, 8, 9, 10], [11, 12]),
        (1.03 ** np.arange(12), [1.03**12, 1.03**13]),
    ],
)
def test_an_exact_pattern_is_continued(values, expected):
    result = forecast_values(yearly(values), steps=2)
    for column in result.table:
        assert list(result.table[column]) == pytest.approx(expected)
    assert "intervals have no width" in str(result).replace("\n ", "")
    assert result.holdout.within_interval == len(result.holdout.table)
    json.dumps(result.to_dict(), allow_nan=False)


def test_gaps_are_bridged_not_closed_up():
    values = yearly([np.nan, 100, np.nan, np.nan, 130, 139, 151, 160, np.nan, 181, 189, 200, 210, np.nan])
    result = forecast_values(values, order=(0, 1, 0), drift=True, transform="none", steps=2, holdout=0)
    assert result.table["forecast"].to_dict() == pytest.approx({1989: 220, 1990: 230}, rel=1e-4)
    assert result.candidates["max_ae"].iloc[0] == pytest.approx(2, rel=1e-2)
    assert "no value after 1988" in result.warnings[0]


def test_the_shortest_series_is_forecast_but_called_untested():
    result = forecast_values(yearly(20 + noise(8)))
    assert result.table["forecast"].between(18, 22).all()
    assert "untested" in result.warnings[-1]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, 2, 4], {}, "3 values, and a forecast needs at least 8"),
        ([np.nan] * 9, {}, "no values"),
        ([1, np.nan, 3, np.nan] * 5, {}, "too many gaps"),
        ([*NILE[:9], np.inf], {}, "infinite in 1985"),
        ([*NILE[:9], -1], {"transform": "log"}, "negative in 1985"),
        (NILE[:10], {"order": (3, 1, 3)}, r"ARIMA\(3,1,3\) needs at least"),
        (NILE[:10], {"holdout": 3}, "`holdout` of 3 leaves 7 values"),
        (NILE[:10], {"holdout": 30}, "`holdout` of 30 leaves 0 values"),
        (NILE, {"holdout": -1}, "`holdout`"),
        (NILE, {"steps": 0}, "`steps`"),
        (NILE, {"steps": 2.5}, "`steps`"),
        (NILE, {"order": (1, 1)}, "`order`"),
        (NILE, {"order": (0, 3, 0)}, "`order`"),
        (NILE, {"order": (0, 2, 1), "drift": True}, "`drift`"),
        (NILE, {"criterion": "best", "transform": "sqrt"}, "(?s)2 problems.*`criterion`.*`transform`"),
    ],
)
def test_bad_input_names_its_cause(values, options, message):
    with pytest.raises(InputError, match=message):
        forecast_values(yearly(values), **options)


def test_result_as_text_and_json(searched):
    result = searched[1]
    assert len(str(result).splitlines()) < 32
    assert max(map(len, str(result).splitlines())) <= 120
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert record["forecast"][0] == {"year": 2012, **result.table.loc[2012]}
    assert [row["year"] for row in record["holdout"]["forecast"]] == [2007, 2008, 2009, 2010, 2011]
    assert next(iter(result.tables())) == "forecast"


def test_plot_takes_user_text_literally():
    figure = forecast_values(yearly([2.0] * 9, r"price $\x$"), unit="US$/kg", steps=1).plot()
    figure.savefig(io.BytesIO(), format="png")
    assert figure.axes[0].get_ylabel() == r"price \$\x\$ (US\$/kg)"


def test_a_fresh_process_prints_no_warnings():
    # statsmodels turns its own warnings on when first imported, which an earlier test would hide.
    code = (
        "import sys, pandas as pd; from optfish.forecasting.forecast import *;"
        "assert 'statsmodels' not in sys.modules;"
        "forecast_values(pd.Series([1, 9] * 6 + [3], range(2000, 2013)), ForecastSettings());"
        "assert 'matplotlib' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")

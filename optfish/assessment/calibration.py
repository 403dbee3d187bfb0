"""What real stocks with data-rich assessments teach the default fit. benchmarks/calibrate.py learns and prints it."""

from dataclasses import dataclass

import numpy as np

from optfish.formulations.biomass_dynamic import StockData
from optfish.model.series import Floats


@dataclass(frozen=True)
class Line:
    """A logarithm's median, as an intercept and slopes, and its standard deviation about that."""

    coefficients: tuple[float, ...]
    sd: float

    def median(self, *predictors: float) -> float:
        return float(np.exp(np.dot(self.coefficients, (1, *predictors))))


@dataclass(frozen=True)
class Calibration:
    f_msy: Line
    f_msy_by_mortality: Line  # on ln M
    f_msy_by_resilience: Line  # on 0 for very low to 3 for high
    msy: Line  # over `high_catch`
    fishing: Line  # F/Fmsy through the series, each year weighted by its catch
    first_status: Line  # the first year's B/Bmsy, on `opening`
    process_sd: float
    process_correlation: float
    status_error: float  # the standard deviations of the error that the model leaves out, in ln B/Bmsy
    msy_error: float  # and in ln MSY


LEARNT = Calibration(
    f_msy=Line((-2.19,), 0.96),
    f_msy_by_mortality=Line((-1.08, 0.76), 0.8),
    f_msy_by_resilience=Line((-3.19, 0.68), 0.79),
    msy=Line((-0.12,), 0.56),
    fishing=Line((0.12,), 0.87),
    first_status=Line((1.2, -0.97, 0.78), 0.54),
    process_sd=0.064,
    process_correlation=0.68,
    status_error=0.52,
    msy_error=0.31,
)


def high_catch(data: StockData) -> float:
    """The upper quartile of the years with fishing."""
    return float(np.quantile(data.catch[data.catch > 0], 0.75))


def opening(data: StockData) -> tuple[float, float]:
    """The first years' effort over its peak, and the logarithm of their abundance over its peak."""
    trend = _log_trend(data)
    effort = np.convolve(data.catch / np.exp(trend), np.ones(3), mode="valid")
    smooth = np.convolve(np.pad(trend, 2, mode="edge"), np.ones(5) / 5, mode="valid")
    return float(effort[0] / effort.max()), float(smooth[0] - smooth.max())


def _log_trend(data: StockData) -> Floats:
    """The indices' mean in every year. A running median keeps one odd value from setting the start or a peak."""
    trends = []
    for index in data.indices:
        logs = np.log(index.values) - index.log_scale
        if len(logs) >= 3:
            logs = np.pad(np.median([logs[:-2], logs[1:-1], logs[2:]], axis=0), 1, mode="edge")
        trends.append(np.interp(data.years, index.years, logs))
    return np.average(trends, axis=0, weights=[index.weight for index in data.indices])

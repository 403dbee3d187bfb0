"""What real stocks with data-rich assessments teach the default fit. benchmarks/calibrate.py learns and prints it."""

from dataclasses import dataclass

import numpy as np

from optfish.assessment.settings import FitSettings
from optfish.formulations.biomass_dynamic import StockData
from optfish.model.series import Floats

STATUS_SPREAD = 0.77  # the standard deviation of ln B/Bmsy among the assessed stocks
_FADING, _FADES_FOR = 4.0, 25  # years


@dataclass(frozen=True)
class Line:
    """A logarithm's median, as an intercept and slopes, and its standard deviation about that."""

    coefficients: tuple[float, ...]
    sd: float
    sd_slope: float = 0.0  # on the first predictor

    def median(self, *predictors: float) -> float:
        return float(np.exp(np.dot(self.coefficients, (1, *predictors)[: len(self.coefficients)])))

    def spread(self, first: float) -> float:
        return self.sd + self.sd_slope * first


@dataclass(frozen=True)
class Calibration:
    f_msy: Line
    f_msy_by_mortality: Line  # on ln M
    f_msy_by_resilience: Line  # on 0 for very low to 3 for high
    msy: Line  # over `high_catch`, on `early_catch`
    fishing: Line  # F/Fmsy over `last_heavy_fishing`, on `early_boom`; for the peak, over the catches
    first_status: Line  # the first year's B/Bmsy: on `early_catch` and `later_rise`; for the peak, on `opening`
    process_sd: float
    process_worth: float  # in observations, against the data
    process_correlation: float
    regression_sd: float  # the least log standard error that a regression is trusted to have
    status_error: float  # the standard deviations of the error that the model leaves out, in ln B/Bmsy
    msy_error: float  # and in ln MSY


LEARNT = Calibration(
    f_msy=Line((-2.19,), 0.96),
    f_msy_by_mortality=Line((-1.08, 0.76), 0.8),
    f_msy_by_resilience=Line((-3.19, 0.68), 0.79),
    msy=Line((-0.05, -0.22), 0.56),
    fishing=Line((-0.16, 1.7), 0.54),
    first_status=Line((0.86, -0.63, 0.62), 0.24, 0.46),
    process_sd=0.16,
    process_worth=2.0,
    process_correlation=0.0,
    regression_sd=3.0,
    status_error=0.48,
    msy_error=0.46,
)
# For `estimate="peak"`, whose results must never change.
PEAK = Calibration(
    f_msy=Line((-2.19,), 0.96),
    f_msy_by_mortality=Line((-1.08, 0.76), 0.8),
    f_msy_by_resilience=Line((-3.19, 0.68), 0.79),
    msy=Line((-0.12,), 0.56),
    fishing=Line((0.12,), 0.87),
    first_status=Line((1.2, -0.97, 0.78), 0.54),
    process_sd=0.064,
    process_worth=4.0,
    process_correlation=0.68,
    regression_sd=1.5,
    status_error=0.52,
    msy_error=0.31,
)


def learnt_for(settings: FitSettings) -> Calibration:
    """The newer priors work as a set with the doubt about structure, so a named growth form keeps the peak's."""
    return LEARNT if settings.is_posterior and settings.doubts_structure else PEAK


def early_catch(data: StockData) -> float:
    """The first three years' mean catch over the largest: near 0 where the record starts with the fishery."""
    return float(data.catch[:3].mean() / data.catch_scale)


def early_boom(data: StockData) -> float:
    """`early_catch`, as far as the catch then failed to keep up. A steady fishery gives 0, as a new one does."""
    return early_catch(data) * float(1 - data.catch.mean() / data.catch_scale)


def high_catch(data: StockData) -> float:
    """The upper quartile of the years with fishing."""
    return float(np.quantile(data.catch[data.catch > 0], 0.75))


def later_rise(data: StockData) -> float:
    """The logarithm of the first years' abundance over its peak; 0 where no index goes back so far."""
    return opening(data)[1] if min(index.years[0] for index in data.indices) < data.years[0] + 3 else 0.0


def last_heavy_fishing(data: StockData) -> Floats:
    """A weight for each year: the square of its catch over the index, fading into the past.

    Recent fishing says most about the present stock. But years of deliberately light fishing must not count as
    typical, or a stock would be judged the poorer the more it was spared. So the fading stops.
    """
    rate = data.catch / np.exp(_log_trend(data))
    ages = np.minimum(data.years[-1] - np.array(data.years), _FADES_FOR)
    return (rate / rate.max()) ** 2 * np.exp(-ages / _FADING)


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

"""What a stock's catches and indices say of its history, before any fit. The learnt priors rest on these."""

from typing import NamedTuple

import numpy as np

from optfish.formulations.biomass_dynamic import StockData
from optfish.model.series import Floats

_FADING, _FADES_FOR = 4.0, 25  # years


class Start(NamedTuple):
    """The predictors of the first year's status."""

    facts: tuple[float, float]
    in_words: str


def start_by_catch(data: StockData) -> Start:
    early, rise = early_catch(data), later_rise(data)
    abundance = f" and {100 * np.exp(rise):.0f} % of peak abundance" * (rise < 0)
    return Start((early, rise), f"{100 * early:.0f} % of the largest catch{abundance}")


def start_by_effort(data: StockData) -> Start:
    facts = effort, abundance = opening(data)
    return Start(facts, f"{100 * effort:.0f} % of peak effort and {100 * np.exp(abundance):.0f} % of peak abundance")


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

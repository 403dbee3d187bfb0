"""A stand-in for the default fit, for many stocks at once, which takes a year's data at a time.

Each of a fixed set of parameter draws has an extended Kalman filter on ln B/Bmsy and ln q, and is weighted by its
likelihood and the fit's own priors. Run by itself, this prints how far it lies from the real fit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import norm, qmc

import optfish
from optfish.advice.news import recent_fall
from optfish.assessment.calibration import LEARNT
from optfish.assessment.priors import SHAPE_MEDIAN
from optfish.evaluation.age_structured import CLASSES, aged_stock
from optfish.model.series import Floats, Series

DRAWS = 512
LOG_F_MSY, MSY_SHIFT = (-1.9, 0.9), -0.05  # these two bring it nearer to the real fit than the plain priors do


class Estimate(NamedTuple):
    """By stock. `spread` is the standard deviation of the logarithm of the catch at Fmsy."""

    status: Floats
    msy: Floats
    f_msy: Floats
    spread: Floats
    fall: Floats


class QuickFit:
    """The filters' arrays are by stock and draw. `state` has the two means, their variances, and their covariance."""

    def __init__(self, series: Sequence[Series]) -> None:
        length = max(len(each.years) for each in series)
        catches, efforts = (
            np.array([np.r_[np.full(length - len(each.years), np.nan), getattr(each, name)] for each in series])
            for name in ("catch", "effort")
        )
        rates, first = catches / efforts, np.isfinite(catches).argmax(axis=1)
        z = norm.ppf(qmc.Sobol(5, seed=1).random(DRAWS)).T
        self.first_catches = np.array([each.catch[:3].mean() for each in series])
        self.f_msy = np.minimum(np.exp(LOG_F_MSY[0] + LOG_F_MSY[1] * z[0]), 1.3)
        self.shape = 1 + (SHAPE_MEDIAN - 1) * np.exp(0.5 * z[2])
        self.log_k = np.log(self.shape) / (self.shape - 1)
        # MSY is drawn widely, and weighted by its prior only later, since that moves with the catches.
        self.log_msy = np.log(np.nanquantile(catches, 0.75, axis=1))[:, None] + 0.15 + 0.75 * z[1]
        noise = np.maximum(0.08, 0.9 * np.nanmedian(abs(np.diff(np.log(rates))), axis=1))[:, None]
        self.process, self.noise = (LEARNT.process_sd * np.exp(0.3 * z[3])) ** 2, (noise * np.exp(0.25 * z[4])) ** 2
        early, line = (self.first_catches / np.nanmax(catches, axis=1))[:, None], LEARNT.first_status
        status = np.minimum(line.coefficients[0] + line.coefficients[1] * early, self.log_k)
        log_q = np.log(rates[np.arange(len(series)), first])[:, None] - status
        start = np.array(np.broadcast_arrays(status, log_q, line.spread(early) ** 2, 9.0, 0.0, z[1] ** 2 / 2))
        self.state, self.catches, self.rates = start, [], []
        for year in range(length):
            self.add_year(catches[:, year], rates[:, year])
            self.state = np.where((first <= year)[:, None], self.state, start)

    def add_year(self, catch: Floats, rate: Floats) -> None:
        self.catches.append(catch)
        self.rates.append(rate)
        taken, seen = np.nan_to_num(catch)[:, None] * self.f_msy * np.exp(-self.log_msy), (rate > 0)[:, None]
        x, q, xx, qq, xq, log_weight = self.state
        x, xx, xq = self._half_year(taken, x, xx, xq)
        miss = seen * (np.log(np.where(seen, rate[:, None], 1)) - x - q)
        variance = xx + 2 * xq + qq + self.noise
        log_weight = log_weight - seen * (np.log(variance) / 2 + 4 * np.log1p(miss**2 / variance / 7))
        a, b = seen * (xx + xq) / variance, seen * (xq + qq) / variance
        x, xx, xq = self._half_year(taken, x + a * miss, xx - a * a * variance, xq - a * b * variance)
        self.state = np.array([x, q + b * miss, xx, qq - b * b * variance, xq, log_weight])

    def _half_year(self, taken: Floats, x: Floats, xx: Floats, xq: Floats) -> tuple[Floats, Floats, Floats]:
        r, crowding = self.f_msy * self.shape, np.exp((self.shape - 1) * (x - self.log_k))
        f = np.minimum(taken * np.exp(-x), 2)
        slope = np.clip(f - r * crowding, -3, 1) / 2
        x = x + (r * (1 - crowding) / (self.shape - 1) - f) / 2 * (1 + slope / 2 + slope**2 / 6)
        return np.clip(x, -6, 3), xx * (carried := np.exp(slope)) ** 2 + self.process / 2, xq * carried

    def estimate(self) -> Estimate:
        catches, (x, q, xx, qq, xq, log_weight) = np.array(self.catches).T, self.state
        largest = np.nanmax(catches, axis=1)
        early, high = self.first_catches / largest, np.array([np.quantile(row[row > 0], 0.75) for row in catches])
        msy = np.log([LEARNT.msy.median(each) for each in early] * high)[:, None]
        fishing = np.log([LEARNT.fishing.median(each) for each in early * (1 - np.nanmean(catches, axis=1) / largest)])
        # The prior on F/Fmsy acts as one more observation, of ln q.
        miss, variance = (fishing - self._log_heavy_effort())[:, None] + self.log_msy - q, qq + LEARNT.fishing.sd**2
        log_weight = (
            log_weight - (np.log(variance) + miss**2 / variance + ((self.log_msy - msy) / LEARNT.msy.sd) ** 2) / 2
        )
        weights = np.exp(log_weight - log_weight.max(axis=1, keepdims=True))
        x, xx, weights = x + xq / variance * miss, xx - xq**2 / variance, weights / weights.sum(axis=1, keepdims=True)
        status, log_msy, log_f = ((weights * each).sum(axis=1) for each in (x, self.log_msy, np.log(self.f_msy)))
        own = (weights * ((x + self.log_msy - (status + log_msy)[:, None]) ** 2 + xx)).sum(axis=1)
        spread = np.sqrt(own + LEARNT.status_error**2 + LEARNT.msy_error**2)
        fall = np.array([recent_fall(rates[rates > 0]) for rates in np.transpose(self.rates)])
        return Estimate(np.exp(status), np.exp(log_msy + MSY_SHIFT), np.exp(log_f), spread, fall)

    def _log_heavy_effort(self) -> Floats:
        """Weighted as `last_heavy_fishing` weights it."""
        logs = np.log(self.rates)
        for year in range(1, len(logs)):
            logs[year] = np.where(np.isnan(logs[year]), logs[year - 1], logs[year])
        trend = np.pad(np.median([logs[:-2], logs[1:-1], logs[2:]], axis=0), ((1, 1), (0, 0)), mode="edge")
        effort = np.nan_to_num(self.catches / np.exp(trend))
        weights = effort**2 * np.exp(np.arange(len(effort)) / 4)[:, None]
        return np.average(np.log(effort + 1e-300), axis=0, weights=weights)


def main(count: int = 24) -> None:
    series = [aged_stock(30_000 + number, CLASSES[number % len(CLASSES)])[0] for number in range(count)]
    fits = [optfish.assess(each).fishery for each in series]
    real = np.array([(fit.biomass / fit.stock.b_msy, fit.stock.msy, fit.stock.f_msy) for fit in fits]).T
    for name, own, other in zip(Estimate._fields, QuickFit(series).estimate(), real, strict=False):
        print(f"{name}: {(errors := np.log(own / other)).mean():+.2f} ± {errors.std():.2f} in logs, on {count} stocks")


if __name__ == "__main__":
    main()

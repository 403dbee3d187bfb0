"""The steady efforts of several fleets: under one owner, each for itself, and under open access.

At a steady state a stock's worth depends only on its own pooled effort. So each regime but Nash's is the maximum of a
sum of curves, one for each stock, less the costs: of revenue for a sole owner, of the integral of revenue per unit of
effort for open access, and of the integral of marginal revenue net of the stock's shadow price for the golden rule.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy  # its submodules load on use, and most runs need no splines

from optfish.economics.steady_states import EXHAUSTED
from optfish.formulations.algebra import Quantity
from optfish.model.fishery import Fishery
from optfish.model.series import Floats
from optfish.model.system import System

_DEPLETIONS = np.r_[np.linspace(1, 0.01, 800), np.geomspace(0.01, EXHAUSTED, 160)[1:]]
_MOST = 1e3  # times a fleet's part of Emsy
_REPLIES = np.r_[0, np.geomspace(1e-4, _MOST, 400)]
_TIE_BREAK = 1e-5
_ROUNDS, _PRICE_ROUNDS = 500, 60
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class _Steady:
    """A stock's stable steady states, against pressure: its effort over Emsy, to the power of the effort elasticity."""

    def __init__(self, fishery: Fishery) -> None:
        self.stock = stock = fishery.stock
        self.alpha, biomass = (
            stock.effort_elasticity,
            stock.landmarks.least + (stock.landmarks.most - stock.landmarks.least) * _DEPLETIONS,
        )
        pressure = stock.surplus(biomass) / stock.harvest(stock.e_msy, biomass)
        stable = np.r_[True, np.diff(np.maximum.accumulate(pressure)) > 1e-9]
        self.pressures, self.levels, self.market = pressure[stable], biomass[stable], fishery.market
        self.top = self.pressures[-1]  # any more exhausts it
        self.collapses = self.levels[-1] > 1e-3 * stock.k  # all at once, as a schooling stock does
        self._biomass = scipy.interpolate.CubicSpline(self.pressures, self.levels)
        self.revenue = scipy.interpolate.CubicSpline(self.pressures, self.market.revenue(0, stock.surplus(self.levels)))

    def biomass(self, effort: float) -> float:
        return max(float(self._biomass(effort**self.alpha)), 0.0) if effort**self.alpha < self.top else 0.0

    def earnings(self, effort: Quantity) -> Quantity:
        pressure = effort**self.alpha
        return np.where(pressure < self.top, self.revenue(np.minimum(pressure, self.top)), 0.0)

    def worth(self, regime: str, interest: float) -> "scipy.interpolate.PPoly":
        stock, levels = self.stock, self.levels
        if regime == "owner" and not interest:
            return self.revenue
        catch, rate = stock.surplus(levels), stock.harvest(stock.e_msy, levels)
        if regime == "open_access":
            earned = self.market.price(0, catch) * rate
            return scipy.interpolate.CubicSpline(self.pressures, earned / self.alpha).antiderivative()
        earned = np.imag(self.market.revenue(0, catch + 1e-20j)) / 1e-20 * rate
        growth = np.imag(stock.surplus(levels * (1 + 1e-20j))) / (1e-20 * levels)
        thinning = stock.stock_elasticity * stock.surplus(levels) / levels
        return scipy.interpolate.CubicSpline(
            self.pressures, earned * (1 - thinning / (interest - growth + thinning))
        ).antiderivative()


class Regimes:
    """The regimes give the fleets' efforts. Inside, effort is a multiple of the fleet's part of Emsy."""

    def __init__(self, fishery: System) -> None:
        self._fishery, self._scale = fishery, fishery.msy_efforts
        self._stocks = [_Steady(stock) for stock in fishery.stocks.values()]
        self._power = fishery.power * self._scale / np.array([[each.stock.e_msy] for each in self._stocks])
        self._markets = [fishery.costs(name) for name in fishery.fleets]
        self._costs = fishery.by_fleet("cost", 0.0) * self._scale
        self._sizes = fishery.prices @ fishery.catch_rates * self._scale

    def biomass(self, effort: Floats) -> Floats:
        pooled = self._power @ (effort / self._scale)
        return np.array([each.biomass(own) for each, own in zip(self._stocks, pooled, strict=True)])

    def greatest_catch(self) -> Floats:
        """By value."""
        return self._best("owner", 0.0)

    def cooperation(self, floors: Mapping[int, float] | None = None, rate: float = 0.0) -> Floats:
        """The greatest profit, or the golden rule at a discount `rate`. `floors` are on biomass, by a stock's place."""
        return self._best("owner", 1.0, math.log1p(rate), floors)

    def open_access(self) -> tuple[Floats, Floats]:
        """The efforts and biomasses at which entry has left no profit. Fixed costs count as a share of the others."""
        fixed, markup, gone = self._fishery.by_fleet("fixed_cost").sum(), 1.0, list[int]()
        for _ in range(100):
            effort = self._best("open_access", markup, gone=gone)
            spent, pooled = self._spent(effort / self._scale)[0], self._power @ (effort / self._scale)
            before, markup = markup, 1 + (fixed / spent if spent > 0 else 0.0)
            if abs(markup - before) > 1e-7:
                continue
            # Profit at the edge of a collapse draws the entry that brings it on.
            edge = [
                s
                for s, each in enumerate(self._stocks)
                if each.collapses and pooled[s] ** each.alpha > 0.999 * each.top
            ]
            if {*edge} <= {*gone}:
                break
            gone += edge
        biomass = self.biomass(effort)
        biomass[gone] = 0.0
        return effort, biomass

    def nash(self) -> Floats | None:
        """No fleet can raise its steady profit alone. None if their replies to one another never settle."""
        effort = self.cooperation() / self._scale
        for _ in range(_ROUNDS):
            before = effort.copy()
            for fleet in range(len(effort)):
                effort[fleet] = 0.0
                effort[fleet] = self._best_reply(fleet, self._power @ effort)
            if np.abs(effort - before).max() < 1e-6:
                return effort * self._scale
        return None

    def _best_reply(self, fleet: int, others: Floats) -> float:
        def loss(effort: Quantity) -> Quantity:
            earned = 0.0
            columns = (self._power[:, fleet], self._fishery.premiums[:, fleet])
            for each, power, premium, rest in zip(self._stocks, *columns, others, strict=True):
                if power:
                    share = power * effort / (rest + power * effort + 1e-300)
                    earned = earned + premium * each.earnings(rest + power * effort) * share
            return self._outlay(fleet, effort) - earned

        if (best := int(np.argmin(loss(_REPLIES)))) == 0:
            return 0.0
        ends = _REPLIES[best - 1], _REPLIES[min(best + 1, len(_REPLIES) - 1)]
        return float(scipy.optimize.minimize_scalar(loss, bounds=ends, method="bounded", options={"xatol": 1e-9}).x)

    def _outlay(self, fleet: int, effort: Quantity) -> Quantity:
        return self._markets[fleet].unit_cost(0, effort * self._scale[fleet]) * effort * self._scale[fleet]

    def _spent(self, effort: Floats, regime: str = "owner") -> tuple[float, Floats]:
        """The cost and its slopes. Entry goes by the cost of a unit, so under open access that is the slope."""
        value, slopes = 0.0, self._costs.copy()
        for fleet, (market, spent) in enumerate(zip(self._markets, np.maximum(effort, 1e-12), strict=True)):
            if not market.cost_curve:
                value += slopes[fleet] * effort[fleet]
            elif regime == "owner":
                outlay = self._outlay(fleet, spent + 1e-20j)
                value, slopes[fleet] = value + outlay.real, outlay.imag / 1e-20
            else:
                value += _WEIGHTS @ (self._outlay(fleet, spent * (_NODES + 1) / 2) / (_NODES + 1))
                slopes[fleet] = self._outlay(fleet, spent) / spent
        return value, slopes

    def _best(
        self,
        regime: str,
        markup: float,
        interest: float = 0.0,
        floors: Mapping[int, float] | None = None,
        gone: Sequence[int] = (),
    ) -> Floats:
        """Where fleets have prices of their own, a stock sells at their mean, and each is credited with the rest."""
        curves = [(s, each, each.worth(regime, interest)) for s, each in enumerate(self._stocks) if s not in gone]
        premiums, effort = self._fishery.premiums, np.ones(len(self._scale))
        if (premiums == 1).all():
            return self._peak(regime, markup, curves, floors, premiums[:, 0], 0 * effort) * self._scale
        for turn in range(_PRICE_ROUNDS):
            pooled = np.maximum(self._power @ effort, 1e-9)
            means = np.where(pooled > 1e-9, (premiums * self._power) @ effort / pooled, premiums.max(axis=1))
            rates = [each.earnings(x) / x for each, x in zip(self._stocks, pooled, strict=True)]
            found = self._peak(
                regime, markup, curves, floors, means, rates @ ((premiums - means[:, None]) * self._power)
            )
            if np.abs(found - effort).max() < 1e-5:
                break
            effort = effort + (found - effort) / max(1, turn - 5)  # a mean, once plain rounds have failed to settle
        return effort * self._scale

    def _peak(
        self,
        regime: str,
        markup: float,
        curves: Sequence[tuple[int, _Steady, Any]],
        floors: Mapping[int, float] | None,
        prices: Floats,
        credits: Floats,
    ) -> Floats:
        size = self._sizes.sum()
        weights = self._sizes / size

        def loss(effort: Floats) -> tuple[float, Floats]:
            # Where any split of the effort is worth the same, the fleets keep their shares.
            apart = effort - weights @ effort
            spent, slopes = self._spent(effort, regime)
            value = (markup * spent - credits @ effort) / size + _TIE_BREAK * weights @ apart**2
            slope = (markup * slopes - credits) / size + 2 * _TIE_BREAK * weights * apart
            pooled = np.maximum(self._power @ effort, 1e-12)
            for place, each, curve in curves:
                unit = prices[place] / size
                if (pressure := pooled[place] ** each.alpha) < each.top:
                    value -= curve(pressure) * unit
                    slope -= curve(pressure, 1) * each.alpha * pressure / pooled[place] * self._power[place] * unit
                elif curve is not each.revenue:
                    value -= curve(each.top) * unit
            return value, slope

        places = list(floors or {})
        most = np.array([self._holding(place, (floors or {})[place]) for place in places])
        room = {"type": "ineq", "fun": lambda x: most - self._power[places] @ x, "jac": lambda x: -self._power[places]}
        # Giving up a stock can pay, so there may be a peak on each side of the effort that exhausts it.
        tops = [each.top ** (1 / each.alpha) / row.sum() for each, row in zip(self._stocks, self._power, strict=True)]
        starts = [0.3 * min(1, *tops), *(1.05 * top for top in sorted(tops)[:-1] if top < _MOST / 2)]
        options = {"ftol": 1e-15, "maxiter": 300}
        found = [
            scipy.optimize.minimize(
                loss,
                np.full(len(credits), start),
                jac=True,
                method="SLSQP",
                bounds=[(0, _MOST)] * len(credits),
                constraints=[room] * bool(places),
                options=options,
            )
            for start in starts
        ]
        allowed = [each for each in found if np.all(self._power[places] @ each.x <= most + 1e-7)]
        best = min(allowed, key=lambda each: round(each.fun, 9)).x
        return np.where(best > 1e-7, best, 0.0)

    def _holding(self, place: int, biomass: float) -> float:
        """The most effort, over Emsy, that keeps a stock at `biomass` or above."""
        each = self._stocks[place]
        return float(np.interp(-biomass, -each.levels, each.pressures)) ** (1 / each.alpha)

"""The steady states of a fishery, for any growth form and elasticities."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from optfish.formulations.algebra import Quantity
from optfish.model.fishery import Fishery

EXHAUSTED = 1e-9  # as a share of K
_GRID = np.r_[np.geomspace(EXHAUSTED, 0.01, 120, endpoint=False), np.linspace(0.01, 1 - 1e-9, 400)]


def steady_effort(fishery: Fishery, biomass: Quantity) -> Quantity:
    return fishery.stock.effort_for(fishery.stock.surplus(biomass), biomass)


def steady_profit(fishery: Fishery, biomass: Quantity) -> Quantity:
    return fishery.market.profit(0, fishery.stock.surplus(biomass), steady_effort(fishery, biomass))


def mey_biomass(fishery: Fishery) -> float:
    """K where no effort pays for itself."""
    grid = fishery.k * _GRID
    profits = steady_profit(fishery, grid)
    best = int(np.argmax(profits))
    if best == len(grid) - 1 or profits[best] <= -fishery.fixed_cost:
        # The peak may still lie inside the last step of the grid.
        if _marginal_profit(fishery, grid[-1]) >= 0 or _marginal_profit(fishery, grid[-2]) <= 0:
            return fishery.k
        best = len(grid) - 2
    return _first_root_below(lambda biomass: -_marginal_profit(fishery, biomass), grid[best + 1], fishery.k)


def open_access_biomass(fishery: Fishery) -> float:
    """Where entry has taken all profit, fixed costs counted; K where there was none to take."""
    best = mey_biomass(fishery)
    if best == fishery.k or steady_profit(fishery, best) <= 0:
        return fishery.k
    return _first_root_below(lambda biomass: steady_profit(fishery, biomass), best, fishery.k)


def optimal_biomass(fishery: Fishery, dynamics: str = "continuous") -> float:
    """The golden rule: the yearly profit lost by a smaller stock equals the interest on the fish taken to get there."""
    best, rate = mey_biomass(fishery), fishery.discount_rate
    if best == fishery.k or rate == 0:
        return best
    interest = rate if dynamics == "annual" else math.log1p(rate)

    def gain_from_mining(biomass: Quantity) -> Quantity:
        cost_per_catch = fishery.cost * steady_effort(fishery, biomass) / fishery.stock.surplus(biomass)
        margin = fishery.price - cost_per_catch / fishery.effort_elasticity
        return interest * margin - _marginal_profit(fishery, biomass)

    return _first_root_below(gain_from_mining, best, fishery.k)


def equilibrium_biomass(fishery: Fishery) -> float:
    """Where present effort leads an unfished stock in the long run."""
    stock = fishery.stock
    return _first_root_below(lambda b: stock.harvest(fishery.effort, b) - stock.surplus(b), fishery.k, fishery.k)


def _marginal_profit(fishery: Fishery, biomass: Quantity) -> Quantity:
    """By the complex step, which is exact to rounding."""
    step = 1e-20 * biomass
    return np.imag(steady_profit(fishery, biomass + 1j * step)) / step


def _first_root_below(function: Callable[[Quantity], Quantity], start: float, k: float) -> float:
    """Going down from `start`, where `function` stops being positive; an exhausted stock if it never does."""
    grid = np.r_[start, k * _GRID[start > k * _GRID][::-1]]
    crossed = np.flatnonzero(function(grid) <= 0)
    if not len(crossed):
        return EXHAUSTED * k
    if crossed[0] == 0:
        return float(start)
    return float(brentq(function, grid[crossed[0]], grid[crossed[0] - 1], xtol=1e-14 * k, rtol=1e-13))

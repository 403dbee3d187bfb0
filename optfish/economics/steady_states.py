"""The steady states of a fishery, for any growth form and elasticities."""

import math
from collections.abc import Callable

import numpy as np
import scipy  # its submodules load on use, and a plan without costs needs none

from optfish.formulations.algebra import Quantity
from optfish.model.fishery import Fishery

EXHAUSTED = 1e-9  # as a share of K
_GRID = np.r_[np.geomspace(EXHAUSTED, 0.01, 120, endpoint=False), np.linspace(0.01, 1 - 1e-9, 400)]


def steady_effort(fishery: Fishery, biomass: Quantity) -> Quantity:
    """None where the stock does not grow."""
    surplus = fishery.stock.surplus(biomass)
    return fishery.stock.effort_for(surplus * (np.real(surplus) > 0), biomass)


def steady_profit(fishery: Fishery, biomass: Quantity) -> Quantity:
    return fishery.market.profit(0, fishery.stock.surplus(biomass), steady_effort(fishery, biomass))


def mey_biomass(fishery: Fishery) -> float:
    """K where no effort pays for itself."""
    grid = _grid(fishery)
    profits = steady_profit(fishery, grid)
    best = int(np.argmax(profits))
    if best == len(grid) - 1 or profits[best] <= -fishery.fixed_cost:
        # The peak may still lie inside the last step of the grid.
        if _marginal_profit(fishery, grid[-1]) >= 0 or _marginal_profit(fishery, grid[-2]) <= 0:
            return fishery.stock.landmarks.most
        best = len(grid) - 2
    return _first_root_below(lambda biomass: -_marginal_profit(fishery, biomass), grid[best + 1], fishery)


def open_access_biomass(fishery: Fishery) -> float:
    """Where entry has taken all profit, fixed costs counted; K where there was none to take."""
    best = mey_biomass(fishery)
    if best == (most := fishery.stock.landmarks.most) or steady_profit(fishery, best) <= 0:
        return most
    return _first_root_below(lambda biomass: steady_profit(fishery, biomass), best, fishery)


def optimal_biomass(fishery: Fishery, dynamics: str = "continuous") -> float:
    """The golden rule: the yearly profit lost by a smaller stock equals the interest on the fish taken to get there."""
    best, rate = mey_biomass(fishery), fishery.discount_rate
    if best == fishery.stock.landmarks.most or rate == 0:
        return best
    interest = rate if dynamics == "annual" else math.log1p(rate)

    def gain_from_mining(biomass: Quantity) -> Quantity:
        catch = fishery.stock.surplus(biomass) * (1 + 1e-20j)
        margin = np.imag(fishery.market.profit(0, catch, fishery.stock.effort_for(catch, biomass))) / np.imag(catch)
        return interest * margin - _marginal_profit(fishery, biomass)

    return _first_root_below(gain_from_mining, best, fishery)


def equilibrium_biomass(fishery: Fishery) -> float:
    """Where present effort leads an unfished stock in the long run."""
    stock = fishery.stock
    return _first_root_below(
        lambda b: stock.harvest(fishery.effort, b) - stock.surplus(b), stock.landmarks.most, fishery
    )


def _grid(fishery: Fishery) -> Quantity:
    least, most, *_ = fishery.stock.landmarks
    return least + (most - least) * _GRID


def _marginal_profit(fishery: Fishery, biomass: Quantity) -> Quantity:
    """By the complex step, which is exact to rounding."""
    step = 1e-20 * biomass
    return np.imag(steady_profit(fishery, biomass + 1j * step)) / step


def _first_root_below(function: Callable[[Quantity], Quantity], start: float, fishery: Fishery) -> float:
    """Going down from `start`, where `function` stops being positive; an exhausted stock if it never does."""
    k, grid = fishery.k, _grid(fishery)
    grid = np.r_[start, grid[start > grid][::-1]]
    crossed = np.flatnonzero(function(grid) <= 0)
    if not len(crossed):
        return EXHAUSTED * k
    if crossed[0] == 0:
        return float(start)
    return float(scipy.optimize.brentq(function, grid[crossed[0]], grid[crossed[0] - 1], xtol=1e-14 * k, rtol=1e-13))

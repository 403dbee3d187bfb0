"""Moving a stock forward under given effort, for one stock or an array of draws at once."""

import math
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from optfish.formulations.algebra import Quantity, exp
from optfish.formulations.stock import Stock, fishing_mortality

MAX_FISHING_MORTALITY = 3.0  # a fleet chasing a quota gives up at this yearly rate
_LOG_EXTINCT = math.log(1e-12)
_LOG_NEARLY_GONE = math.log(0.02)
_FEW_STEPS, _MAX_STEPS = 5, 100
_WORTH_SPLITTING = 600  # draws
_MOST_SECANTS, _SETTLED = 60, 1e-6
_TINY = 1e-200
_SIMPSON = np.array([1, 4, 2, 4, 2, 4, 2, 4, 1])


def project_year(
    stock: Stock,
    biomass: Quantity,
    effort: Quantity,
    process_error: Quantity = 0.0,
    dynamics: str = "continuous",
    rough: bool = False,
) -> tuple[Quantity, Quantity, Quantity]:
    """The biomass at the end of a year, its catch and its mean biomass. `rough` is close enough for noisy futures."""
    if dynamics == "annual":
        available = np.maximum(biomass + stock.surplus(biomass), 0)
        catch = np.minimum(stock.harvest(effort, biomass), available)
        return np.maximum((available - catch) * np.exp(process_error), stock.k * math.exp(_LOG_EXTINCT)), catch, biomass

    pressure = stock.harvest(effort, stock.k) / stock.k
    level = np.log(biomass / stock.k)
    growth, mortality = stock.per_capita(level), fishing_mortality(pressure, level, stock.stock_elasticity)
    # Steps are short against the fastest rate. A stock that stays extinct needs none, however hard it is fished.
    gone = (level < _LOG_EXTINCT + 1e-5) & (mortality > growth + process_error)
    rate = np.where(gone, 0, stock.r + abs(growth) + mortality)
    if rough:  # accurate for the usual draw, and stable for any that has fish left
        fastest = np.max(np.where(level > _LOG_NEARLY_GONE, rate, 0))
        steps = math.ceil(min(max(np.mean(np.minimum(rate, 10)), fastest / 6, 1.1), _FEW_STEPS + 3))
        level, catch, mean = _integrate(stock, level, pressure, process_error, steps)
    else:
        needs = np.minimum(_MAX_STEPS, 2 + np.ceil(2 * rate))
        level, catch, mean = _integrate_by_need(stock, level, pressure, process_error, needs)
    if np.count_nonzero(stock.stock_elasticity < 1):
        # A hyperstable fleet can empty the stock in mid-year, when the steps above overshoot what there was to catch.
        catch = np.where(level > _LOG_EXTINCT, catch, np.minimum(catch, biomass / stock.k + stock.r * mean))
    return stock.k * np.exp(level), stock.k * catch, stock.k * mean


def _integrate_by_need(stock: Stock, level: Quantity, pressure: Quantity, error: Quantity, steps: Quantity) -> Quantity:
    """So that a few fast draws do not set the step of thousands."""
    most = int(steps.max())
    if most <= 2 * _FEW_STEPS or np.count_nonzero(slow := steps <= _FEW_STEPS) < _WORTH_SPLITTING:
        return _integrate(stock, level, pressure, error, most)
    results = np.empty((3, *steps.shape))
    for chosen, count in ((slow, _FEW_STEPS), (~slow, most)):

        def among(value: Quantity, chosen: Quantity = chosen) -> Quantity:
            return np.broadcast_to(value, steps.shape)[chosen] if np.ndim(value) else value

        results[:, chosen] = _integrate(stock.each(among), among(level), among(pressure), among(error), count)
    return results


def _integrate(stock: Stock, level: Quantity, pressure: Quantity, error: Quantity, steps: int) -> Quantity:
    """The closing ln(B/K), and the catch and mean biomass over K. Runge-Kutta in logs keeps biomass positive."""

    larger: Any = np.maximum
    smaller: Any = np.minimum
    if not np.ndim(level + pressure + error):  # plain numbers are several times faster
        larger, smaller, level, pressure, error = max, min, float(level), float(pressure), float(error)

    def rates(log_depletion: Quantity) -> tuple[Quantity, Quantity, Quantity]:
        log_depletion = larger(log_depletion, _LOG_EXTINCT)
        depletion, mortality = exp(log_depletion), fishing_mortality(pressure, log_depletion, stock.stock_elasticity)
        # With a shape under 1, growth per head has no bound as the stock vanishes, and a step could overflow.
        net = smaller(stock.per_capita(log_depletion) - mortality + error, steps)
        return net, mortality * depletion, depletion

    catch = mean = 0.0
    for _ in range(steps):
        first = rates(level)
        second = rates(level + first[0] / (2 * steps))
        third = rates(level + second[0] / (2 * steps))
        fourth = rates(level + third[0] / steps)
        change = (first[0] + 2 * (second[0] + third[0]) + fourth[0]) / (6 * steps)
        caught, present = ((first[i] + 2 * (second[i] + third[i]) + fourth[i]) / (6 * steps) for i in (1, 2))
        level, catch, mean = larger(level + change, _LOG_EXTINCT), catch + caught, mean + present
    return level, catch, mean


def effort_for_quota(
    stock: Stock,
    biomass: Quantity,
    quota: Quantity,
    max_effort: Quantity = np.inf,
    process_error: Quantity = 0.0,
    dynamics: str = "continuous",
) -> Quantity:
    """The effort that lands `quota` in a year, or the most allowed where that is not enough."""
    most = np.minimum(max_effort, stock.effort_for(MAX_FISHING_MORTALITY * biomass, biomass))
    effort = np.minimum(stock.effort_for(quota, biomass), most)
    shape, values = np.shape(effort + process_error), (biomass, quota, most, process_error)
    if not shape:  # plain numbers are several times faster than an array of one
        step: Quantity = 0.0
        missed: Quantity = 0.0
        for _ in range(_MOST_SECANTS):
            effort, step, missed = _secant(stock, *values, effort, step, missed, dynamics)
            if not abs(step) > _SETTLED:
                break
        return effort
    effort = np.array(np.broadcast_to(effort, shape), dtype=float).ravel()
    inputs = [np.broadcast_to(value, shape).ravel() if np.ndim(value) else value for value in values]
    stock = stock.each(lambda value: np.broadcast_to(value, shape).ravel())
    open_, step, missed = np.arange(len(effort)), np.zeros(len(effort)), 0.0
    for _ in range(_MOST_SECANTS):  # for the draws that have not yet settled
        biomass, quota, most, error = (value[open_] if np.ndim(value) else value for value in inputs)
        own = stock.each(itemgetter(open_))
        effort[open_], step, missed = _secant(own, biomass, quota, most, error, effort[open_], step, missed, dynamics)
        if not (moving := np.abs(step) > _SETTLED).any():
            break
        open_, step, missed = open_[moving], step[moving], missed[moving]
    return effort.reshape(shape)


def _secant(
    stock: Stock,
    biomass: Quantity,
    quota: Quantity,
    most: Quantity,
    error: Quantity,
    effort: Quantity,
    step: Quantity,
    missed: Quantity,
    dynamics: str,
) -> tuple[Quantity, Quantity, Quantity]:
    """A step on ln catch against ln effort, after one of `step` from where the catch `missed` the quota by so much."""
    tried, steepest = np.maximum(effort, _TINY), stock.effort_elasticity  # catch rises ever more slowly
    catch = project_year(stock, biomass, tried, error, dynamics)[1]
    missing = np.log(np.maximum(quota, _TINY) / np.maximum(catch, _TINY))
    measured = np.where(step == 0, steepest, (missed - missing) / (step + (step == 0)))
    slope = np.minimum(np.maximum(measured, 0.05 * steepest), steepest)
    effort = np.minimum(effort * np.exp(np.minimum(missing / slope, 50)), most)
    return effort, np.log(np.maximum(effort, _TINY) / tried), missing


def catch_at(stock: Stock, biomass: Quantity, mortality: Quantity, dynamics: str = "continuous") -> Quantity:
    """The year's catch at a fishing mortality."""
    plain = replace(stock, q=1.0, effort_elasticity=1.0, stock_elasticity=1.0)
    return project_year(plain, biomass, mortality, dynamics=dynamics)[1]


def hold_effort(stock: Stock, biomass: Quantity, effort: float, years: float, fade: float) -> tuple[Quantity, Quantity]:
    """The biomass after many years of one effort, and their mean yearly catch, weighted to fade by exp(-fade)."""
    pressure, level, step = (
        stock.harvest(effort, stock.k) / stock.k,
        np.log(biomass / stock.k),
        years / (len(_SIMPSON) - 1),
    )

    def net_growth(log_depletion: Quantity) -> Quantity:
        return stock.per_capita(log_depletion) - fishing_mortality(pressure, log_depletion, stock.stock_elasticity)

    # Exponential Euler steps, which are stable however long, and exact for a stock that is near its steady state.
    exposures = [np.exp(stock.stock_elasticity * level)]
    for _ in _SIMPSON[1:]:
        rate = net_growth(level)
        decay = np.minimum(step * (net_growth(level + 1e-6) - rate) / 1e-6, 30) - 1e-30  # never exactly 0
        level = np.clip(level + step * rate * np.expm1(decay) / decay, _LOG_EXTINCT, np.maximum(level, 0))
        exposures.append(np.exp(stock.stock_elasticity * level))
    weights = _SIMPSON * np.exp(-np.linspace(0, fade, len(_SIMPSON)))
    mean = sum(weight * exposure for weight, exposure in zip(weights / weights.sum(), exposures, strict=True))
    most = biomass / years + stock.msy  # the steps overshoot where a hyperstable fleet empties the stock
    return stock.k * np.exp(level), np.minimum(stock.k * pressure * mean, most)

"""One simulated future under one rule: the stock moves, data arrive, the stock is assessed, the advice is applied."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optfish.evaluation.settings import LoopSettings
from optfish.formulations.market import Discounting
from optfish.formulations.stock import Growth, Stock, unbiased
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.projection import effort_for_quota, project_year
from optfish.model.series import Floats, Series
from optfish.solvers import NoSolutionError

# From a rule's name, the data so far, last year's advised effort and whether it is the first year, to quota and effort.
Adviser = Callable[[str, Series, float, bool], tuple[float, float]]
MAX_EFFORT_RISE = 2.0  # the fleet chases a quota with at most this multiple of its first effort, or of Emsy if larger


@dataclass(frozen=True, eq=False)
class Truth:
    stock: Stock
    biomass: float
    process_sd: float
    observation_sd: float
    creep: float = 0.0


@dataclass(frozen=True, eq=False)
class Trial:
    """`fishery` has the true economics. `leading` names the index that new data extend."""

    rule: str
    replicate: int
    truth: Truth
    series: Series
    leading: str
    fishery: Fishery
    adviser: Adviser
    settings: LoopSettings


@dataclass(frozen=True, eq=False)
class History:
    """`status` is true B/Bmsy at the end of each year. `npv` includes holding the stock where it ends, for ever."""

    catch: Floats
    status: Floats
    npv: float
    failures: int


def altered_truth(truth: Truth, kind: str, replicate: int) -> Truth:
    """A truth that departs from the fitted model in the named way."""
    stock = truth.stock
    if kind == "other_shape":
        shape = 1.2 if replicate % 2 else 3.0
        return replace(truth, stock=replace(stock, shape=shape, r=stock.msy / Growth(1.0, stock.k, shape).msy))
    if kind == "hyperstable":
        beta = 0.7 * stock.stock_elasticity
        q = stock.q * truth.biomass ** (stock.stock_elasticity - beta)
        return replace(truth, stock=replace(stock, stock_elasticity=beta, q=q))
    if kind == "overestimated":
        return replace(truth, stock=replace(stock, r=0.7 * stock.r))
    return replace(truth, creep=truth.creep + 0.02) if kind == "creep" else truth


def run_trial(trial: Trial) -> History:
    truth, settings, series, fishery = trial.truth, trial.settings, trial.series, trial.fishery
    # The rule has no part in the seed, so that every rule meets the same luck.
    normal = np.random.default_rng([settings.seed, 4, trial.replicate]).standard_normal((settings.years, 3))
    process, observation = (
        unbiased(truth.process_sd * normal[:, 0], truth.process_sd),
        truth.observation_sd * normal[:, 1],
    )
    compliance = np.exp(unbiased(settings.implementation_sd * normal[:, 2], settings.implementation_sd))
    market = fishery.market
    stock, biomass, (quota, effort) = truth.stock, truth.biomass, (fishery.present_catch, fishery.effort)
    most = MAX_EFFORT_RISE * max(effort, stock.e_msy)

    catches, statuses, profits, failures = [], [], [], 0
    for year in range(settings.years):
        if trial.rule != "status_quo":
            try:
                quota, effort = trial.adviser(trial.rule, series, effort, year == 0)
            except (NoSolutionError, InputError):
                failures += 1  # last year's advice stands
        # The noise in the catch rate is that year's luck in catchability.
        lucky = replace(stock, q=stock.q * np.exp(observation[year]))
        spent = effort * compliance[year]
        if settings.control == "quota" and trial.rule != "status_quo":
            spent = effort_for_quota(lucky, biomass, quota * compliance[year], most, process[year])
        biomass, catch, _ = project_year(lucky, biomass, spent, process[year])
        series = _extended(series, trial.leading, float(catch), float(spent))
        catches.append(catch)
        statuses.append(biomass / stock.b_msy)
        profits.append(market.profit(0, catch, spent))
        stock = replace(stock, q=stock.q * (1 + truth.creep))
    npv = Discounting((fishery.discount_rate,)).present_value(profits, market.profit(0, *stock.steady_state(biomass)))
    return History(np.array(catches, dtype=float), np.array(statuses, dtype=float), float(npv), failures)


def _extended(series: Series, leading: str, catch: float, effort: float) -> Series:
    rate = catch / effort if effort > 0 else np.nan
    return replace(
        series,
        years=np.append(series.years, series.years[-1] + 1),
        catch=np.append(series.catch, catch),
        effort=None if series.effort is None else np.append(series.effort, effort),
        indices=tuple(
            replace(index, values=np.append(index.values, rate if index.name == leading else np.nan))
            for index in series.indices
        ),
    )

"""One simulated future under one rule: the stock moves, data arrive, the stock is assessed, the advice is applied."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from optfish.advice.renewal import Standing
from optfish.evaluation.settings import LoopSettings
from optfish.evaluation.truth import TrueStock
from optfish.formulations.market import Discounting
from optfish.formulations.stock import unbiased
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.series import Floats, Series
from optfish.solvers import NoSolutionError

# From a rule's name, the data so far and last year's advice, to this year's.
Adviser = Callable[[str, Series, Standing | None], Standing]
MAX_EFFORT_RISE = 2.0  # the fleet chases a quota with at most this multiple of its first effort, or of Emsy if larger


@dataclass(frozen=True, eq=False)
class Trial:
    """`fishery` has the true economics. `leading` names the index that new data extend."""

    rule: str
    replicate: int
    truth: TrueStock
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
    quota: Floats


def run_trial(trial: Trial) -> History:
    truth, settings, series, fishery = trial.truth, trial.settings, trial.series, trial.fishery
    # The rule has no part in the seed, so that every rule meets the same luck.
    normal = np.random.default_rng([settings.seed, 4, trial.replicate]).standard_normal((settings.years, 3))
    compliance = np.exp(unbiased(settings.implementation_sd * normal[:, 2], settings.implementation_sd))
    market, most, advice = fishery.market, MAX_EFFORT_RISE * max(fishery.effort, truth.e_msy), None

    quotas, catches, statuses, profits, failures = [], [], [], [], 0
    for (shock, luck, _), complied in zip(normal, compliance, strict=True):
        if trial.rule != "status_quo":
            try:
                advice = trial.adviser(trial.rule, series, advice)
            except (NoSolutionError, InputError):
                failures += 1  # last year's advice stands
        quota, effort = (advice.quota, advice.effort or 0.0) if advice else (fishery.present_catch, fishery.effort)
        spent = effort * complied
        if settings.control == "quota" and trial.rule != "status_quo":
            spent = truth.effort_for(quota * complied, most, luck, shock)
        truth, catch = truth.fished(spent, luck, shock)
        series = _extended(series, trial.leading, catch, float(spent))
        quotas.append(quota)
        catches.append(catch)
        statuses.append(truth.status)
        profits.append(market.profit(0, catch, spent))
    npv = Discounting((fishery.discount_rate,)).present_value(profits, market.profit(0, *truth.steady_state()))
    return History(
        np.array(catches, dtype=float), np.array(statuses, dtype=float), float(npv), failures, np.array(quotas)
    )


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

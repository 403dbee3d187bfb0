"""Closed-loop comparison of rules for setting the catch."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from optfish.advice.standing import Standing
from optfish.assessment.result import Assessment
from optfish.assessment.unreported import as_recorded
from optfish.evaluation.age_structured import COLLAPSED, COLLAPSED_STATUS, aged_like
from optfish.evaluation.closed_loop import Adviser, History, Trial, extended, run_trial
from optfish.evaluation.result import Evaluation
from optfish.evaluation.settings import RULES, TRUTHS, LoopSettings
from optfish.evaluation.truth import TrueStock, Truth, altered_truth
from optfish.formulations.stock import Stock
from optfish.model.draws import STOCK_FIELDS
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.series import Floats, Series
from optfish.model.system import System
from optfish.parallel.settings import WorkerSettings
from optfish.parallel.tasks import map_tasks
from optfish.solvers import NoSolutionError

STARVED, _REBUILT_FOR = 1 / 3, 5  # of MSY; years
_OVERFISHING, _GROWING, _LONGEST_COLLAPSE = 2.0, 1.15, 40  # times Emsy at first, and then each year; years


def evaluate_rules(
    assessment: Assessment,
    fishery: Fishery,
    adviser: Adviser,
    settings: LoopSettings,
    risk_limit: float,
    workers: WorkerSettings,
    system: System | None = None,
) -> Evaluation:
    if assessment.method not in ("entropy", "likelihood"):
        raise InputError("`evaluate` needs the entropy or the likelihood method, whose draws are its true stocks.")
    if fishery.discount_rate == 0:
        raise InputError("`evaluate` needs a discount rate above 0.")
    kinds, leading = settings.truths or TRUTHS, assessment.data.indices[0].name
    starts = []
    for replicate in range(settings.replicates):
        truth = _true_stock(as_recorded(assessment), fishery, kinds, replicate)
        start = Trial("", replicate, truth, assessment.series, leading, fishery, adviser, settings, system)
        starts.append(after_collapse(start) if kinds[replicate % len(kinds)] == COLLAPSED else start)
    trials = []
    for rule in dict.fromkeys(settings.rules or RULES):
        first = _first_advice(adviser, rule, assessment.series)
        trials += [replace(x, rule=rule, first_advice=first if x.series is assessment.series else None) for x in starts]
    histories = map_tasks(run_trial, trials, "simulated futures", **workers.given)
    replicates, yearly = tabulate(trials, histories, fishery.year, risk_limit)
    replicates.insert(0, "truth", [kinds[trial.replicate % len(kinds)] for trial in trials])
    return Evaluation(replicates, yearly, fishery, assessment, settings, risk_limit)


def _first_advice(adviser: Adviser, rule: str, series: Series) -> Standing | None:
    """It is the same in every future that starts from today's data. Each future counts a failure for itself."""
    with suppress(NoSolutionError, InputError):
        return None if rule == "status_quo" else adviser(rule, series, None)
    return None


def tabulate(
    trials: Sequence[Trial], histories: Sequence[History], first_year: int, limit: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each rule and replicate, and one for each rule, replicate and year."""
    rows, years = {}, {}
    for trial, history in zip(trials, histories, strict=True):
        catch, below = history.catch, history.status < limit
        rows[trial.rule, trial.replicate] = {
            "npv": history.npv,
            "mean_catch": catch.mean(),
            "risk": below.mean(),
            "final_risk": float(below[-1]),
            "catch_variation": variation(catch),
            "quota_variation": variation(history.quota),
            "catch_over_msy": catch.mean() / trial.truth.msy,
            "late_risk": below[len(below) // 2 :].mean(),
            "starved_years": starved_years(history.quota / trial.truth.msy, history.status),
            "failures": history.failures,
            **{f"{name}_npv": float(value) for name, value in history.fleet_values.items()},
        }
        index = pd.RangeIndex(first_year, first_year + len(catch))
        years[trial.rule, trial.replicate] = pd.DataFrame(
            {"catch": catch, "b_over_bmsy": history.status, "quota": history.quota}, index=index
        )
    names = ["rule", "replicate"]
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(names), pd.concat(years, names=[*names, "year"])


def variation(values: Floats) -> float:
    return float(np.abs(np.diff(values)).mean() / values.mean()) if values.any() else 0.0


def starved_years(quota_over_msy: Floats, status: Floats) -> int:
    """Those with a small quota, though each of the five before truly ended above Bmsy."""
    rebuilt = [(status[year - _REBUILT_FOR : year] > 1).all() for year in range(_REBUILT_FOR, len(status))]
    return int(np.sum(np.logical_and(rebuilt, quota_over_msy[_REBUILT_FOR:] < STARVED)))


def _true_stock(assessment: Assessment, fishery: Fishery, kinds: Sequence[str], replicate: int) -> TrueStock:
    draw = assessment.ensemble.iloc[replicate % len(assessment.ensemble)]
    noise = assessment.fit.statistics["observation_sd"][assessment.data.indices[0].name]
    stock = Stock(*(float(draw[name]) for name in STOCK_FIELDS), law=fishery.stock.law, year=fishery.year)
    runs = (float(draw.get(name, 0.0)) for name in ("process_correlation", "last_process_error"))
    truth = Truth(stock, float(draw.biomass), float(draw.process_sd), noise, assessment.data.effort_creep, *runs)
    turn, kind = divmod(replicate, len(kinds))
    aged = kinds[kind] in ("age_structured", COLLAPSED)
    return aged_like(truth, turn) if aged else altered_truth(truth, kinds[kind], turn)


def after_collapse(trial: Trial) -> Trial:
    """The trial from the end of some years of overfishing, which are added to its data."""
    random, truth, series = np.random.default_rng([trial.settings.seed, 10, trial.replicate]), trial.truth, trial.series
    end, effort, fishery = random.uniform(*COLLAPSED_STATUS), _OVERFISHING * truth.e_msy, trial.fishery

    def left_over(effort: float, truth: TrueStock, luck: Floats) -> float:
        return truth.fished(effort, *luck)[0].status - end

    for luck in random.standard_normal((_LONGEST_COLLAPSE, 2)):
        if truth.status <= 1.001 * end:
            break
        if left_over(effort, truth, luck) < 0 < left_over(effort / 10, truth, luck):
            effort = brentq(left_over, effort / 10, effort, (truth, luck))
        truth, catch = truth.fished(effort, *luck)
        series, fishery = extended(series, trial.leading, catch, effort), replace(fishery, effort=effort, catch=catch)
        effort *= _GROWING
    return replace(trial, truth=truth, series=series, fishery=fishery)

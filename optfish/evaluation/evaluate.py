"""Closed-loop comparison of rules for setting the catch."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.evaluation.age_structured import aged_like
from optfish.evaluation.closed_loop import Adviser, History, Trial, run_trial
from optfish.evaluation.result import Evaluation
from optfish.evaluation.settings import RULES, TRUTHS, LoopSettings
from optfish.evaluation.truth import TrueStock, Truth, altered_truth
from optfish.formulations.stock import Stock
from optfish.model.draws import STOCK_FIELDS
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.series import Floats
from optfish.model.system import System
from optfish.parallel.settings import WorkerSettings
from optfish.parallel.tasks import map_tasks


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
    truths = [_true_stock(assessment, fishery, kinds, replicate) for replicate in range(settings.replicates)]
    trials = [
        Trial(rule, replicate, truth, assessment.series, leading, fishery, adviser, settings, system)
        for rule in dict.fromkeys(settings.rules or RULES)
        for replicate, truth in enumerate(truths)
    ]
    histories = map_tasks(run_trial, trials, "simulated futures", **workers.given)
    replicates, yearly = tabulate(trials, histories, fishery.year, risk_limit)
    replicates.insert(0, "truth", [kinds[trial.replicate % len(kinds)] for trial in trials])
    return Evaluation(replicates, yearly, fishery, assessment, settings, risk_limit)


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
            "catch_variation": _variation(catch),
            "quota_variation": _variation(history.quota),
            "failures": history.failures,
            **{f"{name}_npv": float(value) for name, value in history.fleet_values.items()},
        }
        index = pd.RangeIndex(first_year, first_year + len(catch))
        years[trial.rule, trial.replicate] = pd.DataFrame({"catch": catch, "b_over_bmsy": history.status}, index=index)
    names = ["rule", "replicate"]
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(names), pd.concat(years, names=[*names, "year"])


def _variation(values: Floats) -> float:
    return float(np.abs(np.diff(values)).mean() / values.mean()) if values.any() else 0.0


def _true_stock(assessment: Assessment, fishery: Fishery, kinds: Sequence[str], replicate: int) -> TrueStock:
    draw = assessment.ensemble.iloc[replicate % len(assessment.ensemble)]
    noise = assessment.fit.statistics["observation_sd"][assessment.data.indices[0].name]
    stock = Stock(*(float(draw[name]) for name in STOCK_FIELDS), law=fishery.stock.law, year=fishery.year)
    runs = (float(draw.get(name, 0.0)) for name in ("process_correlation", "last_process_error"))
    truth = Truth(stock, float(draw.biomass), float(draw.process_sd), noise, assessment.data.effort_creep, *runs)
    turn, kind = divmod(replicate, len(kinds))
    return aged_like(truth, turn) if kinds[kind] == "age_structured" else altered_truth(truth, kinds[kind], turn)

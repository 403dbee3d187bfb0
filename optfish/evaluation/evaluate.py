"""Closed-loop comparison of rules for setting the catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.api.options import RULES, TRUTHS, WORKERS
from optfish.api.resolve import resolve_fishery
from optfish.api.study import Source, Study, open_study
from optfish.assessment.assess import assess_study
from optfish.assessment.fit import STOCK_FIELDS
from optfish.assessment.result import Assessment
from optfish.evaluation.closed_loop import History, Trial, Truth, altered_truth, run_trial
from optfish.formulations.stock import Stock
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import bullets, percent, with_units
from optfish.output.result import Result, Section
from optfish.parallel.tasks import map_tasks
from optfish.plans.context import DEFAULT_RISK_LIMIT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_REPLICATES = 50
YARDSTICK = "hockey_stick"


def evaluate(source: Source, **options: Any) -> "Evaluation":
    """Test rules on simulated futures of an assessed stock, assessing it again each year. Options: docs/options.md."""
    study = open_study(source, "evaluate", options)
    assessment = assess_study(replace(study, given=study.given - {*WORKERS}, options={**study.options, "bootstrap": 0}))
    if assessment.method not in ("entropy", "likelihood"):
        raise InputError("`evaluate` needs the entropy or the likelihood method, whose draws are its true stocks.")
    fishery = resolve_fishery(assessment._study)
    if fishery.discount_rate == 0:
        raise InputError("`evaluate` needs a discount rate above 0.")
    rules, kinds = list(dict.fromkeys(study.get("rules", RULES))), study.get("truths", TRUTHS)
    if "risk_limited" not in rules:
        study.refuse(["risk"], "the risk_limited rule is not among the `rules`")
    truths = [
        altered_truth(_drawn_truth(assessment, replicate), kinds[replicate % len(kinds)], replicate // len(kinds))
        for replicate in range(study.get("replicates", DEFAULT_REPLICATES))
    ]
    trials = [
        trial_for(assessment, fishery, study, rule, *numbered) for rule in rules for numbered in enumerate(truths)
    ]
    histories = map_tasks(run_trial, trials, "simulated futures", **study.pick(WORKERS))
    replicates, yearly = tabulate(trials, histories, fishery.year, study.get("risk_limit", DEFAULT_RISK_LIMIT))
    replicates.insert(0, "truth", [kinds[trial.replicate % len(kinds)] for trial in trials])
    return Evaluation(replicates, yearly, fishery, trials[0], assessment._study)


def trial_for(assessment: Assessment, fishery: Fishery, study: Study, rule: str, replicate: int, truth: Truth) -> Trial:
    economics = {name: getattr(fishery, name) for name in ("price", "cost", "fixed_cost", "discount_rate")}
    return Trial(
        rule,
        replicate,
        truth,
        assessment._series,
        replace(assessment._settings, starts=study.get("starts", 1)),
        economics | study.pick(["max_cut", "risk", "risk_limit", "seed", "backend"]),
        assessment._data.indices[0].name,
        (fishery._present_catch, fishery.effort),
        **study.pick(["years", "control", "implementation_sd"]),
    )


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
            "catch_variation": np.abs(np.diff(catch)).mean() / catch.mean() if catch.any() else 0.0,
            "failures": history.failures,
        }
        index = pd.RangeIndex(first_year, first_year + len(catch))
        years[trial.rule, trial.replicate] = pd.DataFrame({"catch": catch, "b_over_bmsy": history.status}, index=index)
    names = ["rule", "replicate"]
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(names), pd.concat(years, names=[*names, "year"])


def summarise(replicates: pd.DataFrame) -> pd.DataFrame:
    """Means by rule, and paired differences from the hockey stick with their standard errors."""
    by_rule = replicates.drop(columns="truth", errors="ignore").groupby("rule", sort=False)
    table = by_rule.mean().assign(failures=by_rule.failures.sum())
    if YARDSTICK in table.index:
        for name in ("npv", "risk"):
            paired = replicates[name].unstack("rule")
            gains = paired.sub(paired[YARDSTICK], axis=0)
            table[f"{name}_over_hockey_stick"], table[f"{name}_over_hockey_stick_se"] = gains.mean(), gains.sem()
    return table


def _drawn_truth(assessment: Assessment, replicate: int) -> Truth:
    draw = assessment.ensemble.iloc[replicate % len(assessment.ensemble)]
    noise = assessment._fit.statistics["observation_sd"][assessment._data.indices[0].name]
    stock = Stock(**{name: float(draw[name]) for name in STOCK_FIELDS})
    return Truth(stock, float(draw.biomass), float(draw.process_sd), noise, assessment._data.effort_creep)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    """`risk` is the share of years that end below the limit; `catch_variation` the yearly change over the mean."""

    replicates: pd.DataFrame
    yearly: pd.DataFrame
    fishery: Fishery
    _trial: Trial
    _study: Study

    @property
    def table(self) -> pd.DataFrame:
        return summarise(self.replicates)

    @property
    def assumptions(self) -> list[str]:
        trial, count = self._trial, len(self.replicates.index.unique("replicate"))
        return [
            *self.fishery.assumptions,
            f"Each rule meets the same {count} synthetic futures of {trial.years} years. Their true stocks are "
            f"draws from the assessment, of these kinds in turn: {', '.join(self.replicates.truth.unique())}.",
            f"Advice is applied as {trial.control}, with an error of {percent(trial.implementation_sd)}. Each "
            "year's plan is given the year before's advice as `last_advice`.",
            f"NPV is at {percent(self.fishery.discount_rate)}, and includes holding the true stock where it ends. The "
            f"limit is {self._study.get('risk_limit', DEFAULT_RISK_LIMIT):g} Bmsy.",
            "Where a year's fit or plan fails, the year before's advice stands; `failures` counts those years.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"rules": self.table, "replicates": self.replicates, "yearly": self.yearly}

    def plot(self) -> "Figure":
        from optfish.plans.plots import plot_evaluation

        return plot_evaluation(self)

    def _sections(self) -> list[Section]:
        table = self.table
        shown = table[["npv", "mean_catch"]].join(
            table[["risk", "final_risk", "catch_variation"]].round(3).map(percent)
        )
        paired = table.filter(like="hockey").drop(index=YARDSTICK, errors="ignore")
        return [
            self.fishery.caveat,
            f"{self.fishery.name or 'Fishery'}: means over simulated futures.",
            with_units(shown.join(table.failures), self.fishery.units),
            paired.set_axis(["NPV", "(standard error)", "risk", "(standard error)"], axis=1).rename_axis(
                "less the hockey stick's"
            )
            if paired.size
            else "",
            bullets("Assumptions", self.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        return {"rules": self.table.to_dict("index"), "replicates": self.replicates, "assumptions": self.assumptions}

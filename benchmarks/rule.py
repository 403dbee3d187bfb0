"""Harvest rules: against the fixed plan on real stocks, in closed loop on age-structured ones, and their cost.

python benchmarks/rule.py real [--stocks N] [--control quota|effort] [--margin X] [--jobs N]
python benchmarks/rule.py aged [--stocks N] [--first-seed N] [--jobs N]
python benchmarks/rule.py speed
"""

import argparse
import os
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from advice import LIMIT, trials_on
from common import ROOT, SHARED_DATA, print_table
from real_advice import FILES

import optfish
from optfish.advice.renewal import Standing
from optfish.advice.rule.following import next_standing
from optfish.advice.rule.index import observed
from optfish.advice.rule.terms import Terms
from optfish.api.evaluating import advise_next
from optfish.assessment.observations import usable_indices
from optfish.assessment.settings import FitSettings
from optfish.evaluation.age_structured import STARTS
from optfish.evaluation.closed_loop import run_trial
from optfish.evaluation.evaluate import tabulate
from optfish.evaluation.result import YARDSTICK
from optfish.files.series.reader import read_series, stock_tables
from optfish.files.table import read_table
from optfish.model.series import Series
from optfish.parallel.tasks import map_tasks


def rule_on(options: dict[str, Any], case: tuple[str, Any]) -> dict[str, Any]:
    name, table = case
    start = time.process_time()
    try:
        rule = optfish.rule(table, **options)
    except (optfish.InputError, optfish.NoSolutionError) as error:
        return {"stock": name, "verdict": f"{type(error).__name__}: {error}"}
    fit, own = rule.remit.context.assessment, rule.performance.loc["rule"]
    row = {"stock": name, "verdict": fit.verdict, "B/Bmsy": fit.b_over_bmsy, "risk": own.risk}
    for policy, other in rule.performance.drop("rule").iterrows():
        row |= {f"{policy} gain": (own.npv - other.npv) / abs(other.npv or np.nan), f"{policy} risk": other.risk}
        row[f"beats {policy}"] = own.npv > other.npv and own.risk <= other.risk
    return row | {"seconds": time.process_time() - start}


def real(arguments: argparse.Namespace) -> None:
    stocks = [stock for file in FILES for stock in stock_tables(read_table(SHARED_DATA / file))]
    shuffled = (stocks[place] for place in np.random.default_rng(arguments.first_seed).permutation(len(stocks)))
    chosen = list(islice((stock for stock in shuffled if usable_indices(read_series(stock[1]))), arguments.stocks))
    options = {"control": arguments.control, "margin": arguments.margin}
    found = map_tasks(partial(rule_on, options), chosen, "stocks", jobs=arguments.jobs)
    rows = pd.DataFrame(found).set_index("stock")
    print_table("Gains are the rule's in mean NPV, as a share of the plan's", rows.round(3))
    for policy in (name.removeprefix("beats ") for name in rows.filter(like="beats ")):
        own = rows.dropna(subset=f"{policy} risk")
        gains, risks = own[f"{policy} gain"], own[f"{policy} risk"]
        wins = own[f"beats {policy}"].eq(True).sum()
        print(
            f"\n{policy}, {len(own)} of {len(rows)} stocks: beaten at no more risk on {wins}; "
            f"more value on {(gains > 0).sum()}, median {gains.median():+.1%}; no more risk on "
            f"{(own.risk <= risks).sum()}, mean {own.risk.mean():.1%} against {risks.mean():.1%}"
        )


class RuleOffice:
    """Follows a rule. If it `heeds`, it makes another whenever the rule says not to trust it."""

    def __init__(self, terms: Terms, heeds: bool) -> None:
        self.terms, self.heeds = terms, heeds

    def __call__(self, _: str, series: Series, previous: Standing | None) -> Standing:
        data, year = series.to_frame().reset_index(), int(series.years[-1]) + 1
        if self.heeds and previous:
            low, high = self.terms.trusted
            index = observed(series, self.terms).reindex(self.terms.window(year)).mean()
            if index < low or index > high or year > self.terms.last_trusted_year:
                self.terms = optfish.rule(data, previous=vars(previous)).terms
        return next_standing(self.terms, series, previous, lambda: optfish.assess(data))


def aged(arguments: argparse.Namespace) -> None:
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.stocks)
    starts = {seed: list(STARTS)[number % len(STARTS)] for number, seed in enumerate(seeds)}
    made = {seed: trials_on(seed, start) for seed, start in starts.items()}
    trials = []
    for (trial, *_), _msy in made.values():
        terms = optfish.rule(trial.series.to_frame().reset_index()).terms
        advisers = {"rule, remade as it says": RuleOffice(terms, True), "rule, kept": RuleOffice(terms, False)}
        advisers |= dict.fromkeys(["gradual", YARDSTICK], partial(advise_next, FitSettings(), {}, None))
        trials += [replace(trial, rule=name, adviser=adviser) for name, adviser in advisers.items()]
    rows, _ = tabulate(trials, map_tasks(run_trial, trials, "futures", jobs=arguments.jobs), 0, LIMIT)
    replicates = rows.index.get_level_values("replicate")
    rows["mean_catch"] /= [made[seed][1] for seed in replicates]
    rows = rows.rename(index={"gradual": "default advice"})
    by_start = rows.mean_catch.groupby(["rule", replicates.map(starts)], sort=False).mean().unstack()
    means, gaps = rows.groupby("rule", sort=False), rows.mean_catch - rows.mean_catch[YARDSTICK]
    table = means[["mean_catch", "risk", "catch_variation"]].mean().join(by_start).round(3)
    table = table.assign(catch_error=gaps.groupby("rule").sem().round(3), failures=means.failures.sum())
    print_table("Catch over MSY, in all and by start; its standard error is that of the gap to the hockey stick", table)


def speed(_: argparse.Namespace) -> None:
    rows = {}
    for command in ("advise", "rule"):
        runs = []
        for _ in range(3):
            call = [sys.executable, "-m", "optfish", command, "kapenta"]
            usage = os.wait4(subprocess.Popen(call, cwd=ROOT, stdout=subprocess.DEVNULL).pid, 0)[2]
            runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
        rows[command] = np.median(runs, axis=0)
    print_table("kapenta, the median of three runs", pd.DataFrame(rows, index=["CPU, s", "Memory, MB"]).T.round(1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["real", "aged", "speed"])
    parser.add_argument("--stocks", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=5000)
    parser.add_argument("--control", default="quota")
    parser.add_argument("--margin", type=float)
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    {"real": real, "aged": aged, "speed": speed}[arguments.part](arguments)


if __name__ == "__main__":
    main()

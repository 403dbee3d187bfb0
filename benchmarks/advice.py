"""Rules in closed loop on synthetic stocks of every kind, whose truth the assessment never sees.

python benchmarks/advice.py [--stocks N] [--margin X] [--rules A,B] [--control quota|effort]
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from common import print_table

import optfish
from optfish.api.options import RULES
from optfish.api.study import open_study
from optfish.evaluation.closed_loop import Trial, Truth, run_trial
from optfish.evaluation.evaluate import YARDSTICK, tabulate, trial_for
from optfish.evaluation.simulator import KINDS, synthetic_stock
from optfish.parallel.tasks import map_tasks

LIMIT = 0.5


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(index=rows.index.unique("rule"))
    for name, label, scale in (("npv", "NPV", 1), ("risk", "Risk, %", 100)):
        paired = scale * rows[name].unstack("rule")
        gains = paired.sub(paired[YARDSTICK], axis=0)
        table[label] = paired.mean().round(1)
        table[f"{label}, less the hockey stick's"] = gains.apply(lambda gain: f"{gain.mean():+.1f} ± {gain.sem():.1f}")
    means = rows.groupby("rule").mean()
    return table.assign(
        **{
            "Yield / MSY": means.mean_catch.round(2),
            "Catch variation, %": (100 * rows.catch_variation.groupby("rule").median()).round().astype(int),
            "Failed years": rows.failures.groupby("rule").sum(),
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=49)
    parser.add_argument("--first-seed", type=int, default=2000)
    parser.add_argument("--margin", type=float, default=0.0)
    parser.add_argument("--control", default="quota")
    parser.add_argument("--rules", default=",".join(RULES))
    options = parser.parse_args()

    trials: list[Trial] = []
    msy, status = [], []
    for number in range(options.stocks):
        stock = synthetic_stock(options.first_seed + number, list(KINDS)[number % len(KINDS)])
        assessment = optfish.assess(stock.series, backend="casadi")
        study = open_study(assessment, "evaluate", {"margin": options.margin, "control": options.control})
        fishery = optfish.reference_points(assessment, margin=options.margin).fishery
        truth = Truth(stock.stock, stock.biomass, stock.process_sd, stock.observation_sd, stock.creep)
        rules = dict.fromkeys([*options.rules.split(","), YARDSTICK])
        trials += [trial_for(assessment, fishery, study, rule, number, truth) for rule in rules]
        if "gradual" in rules:
            trials.append(replace(trials[-len(rules) + list(rules).index("gradual")], renews=False))
        msy.append(stock.stock.msy)
        status.append(stock.biomass / stock.stock.b_msy)
    histories = map_tasks(run_trial, trials, "futures")
    trials = [trial if trial.renews else replace(trial, rule="gradual, without `last_advice`") for trial in trials]
    rows, _ = tabulate(trials, histories, 0, LIMIT)
    stocks = rows.index.get_level_values("replicate")
    rows[["npv", "mean_catch"]] = rows[["npv", "mean_catch"]].div(np.array(msy)[stocks], axis=0)
    low = np.array(status)[stocks] < LIMIT
    print(
        "NPV is in years of the true MSY's revenue. Risk is the share of years below 0.5 Bmsy. ± is a standard error."
    )
    print_table(f"All {options.stocks} stocks", summary(rows))
    for title, chosen in (("below", low), ("above", ~low)):
        print_table(f"The {len(set(stocks[chosen]))} that start {title} the limit", summary(rows[chosen]))


if __name__ == "__main__":
    main()

"""The default advice against ICES's hockey stick, in closed loop on synthetic age-structured stocks.

    python benchmarks/advice.py [--stocks N] [--costs] [--quick] [--no-previous] [--implementation-sd X] [--yearly FILE]

Each year's advice is the public call, `optfish.advise(data, previous=last_year)`. With `--costs` it is also given the
true price and cost, which put the margin of profit at MSY between 20 and 70 %. `--quick` takes the same
first year as `optfish evaluate` does, without the plans and tables beside it.
"""

import argparse

import numpy as np
import pandas as pd
from common import print_table

import optfish
from optfish.advice.catch_options import hockey_stick
from optfish.advice.standing import Standing
from optfish.api.evaluating import advise_next
from optfish.assessment.settings import FitSettings
from optfish.evaluation.age_structured import CLASSES, aged_stock
from optfish.evaluation.closed_loop import Trial, run_trial
from optfish.evaluation.evaluate import tabulate
from optfish.evaluation.result import YARDSTICK
from optfish.evaluation.settings import LoopSettings
from optfish.model.series import Series
from optfish.parallel.tasks import map_tasks

LIMIT = 0.5


class Office:
    """Keeps last year's advice, as the manual says to."""

    def __init__(self, money: dict[str, float], renews: bool, quick: bool) -> None:
        self.money, self.renews, self.quick, self.advice = money, renews, quick, None

    def __call__(self, rule: str, series: Series, last: Standing | None) -> Standing:
        data = series.to_frame().reset_index()
        if rule == YARDSTICK:
            fishery = optfish.assess(data).fishery
            return Standing(fishery.year, hockey_stick(fishery))
        if self.quick:
            return advise_next(FitSettings(), self.money, None, "gradual", series, last if self.renews else None)
        if self.advice and self.renews:
            self.advice = optfish.advise(data, previous=self.advice)
        else:
            self.advice = optfish.advise(data, **self.money)
        return self.advice.standing


def trials_on(
    seed: int, start: str, costs: bool = False, renews: bool = True, quick: bool = True, implementation_sd: float = 0.1
) -> tuple[list[Trial], float]:
    series, truth = aged_stock(seed, start)
    cost = costs * (1 - np.random.default_rng([seed, 9]).uniform(0.2, 0.7)) * truth.life.msy / truth.e_msy
    # The loop reads only the money and the present catch and effort from this.
    fishery = optfish.Fishery(
        r=1, k=1, q=1, biomass=1, effort=series.effort[-1], catch=series.catch[-1], price=1, cost=cost
    )
    money = {"price": 1.0, "cost": cost} if costs else {}
    settings = LoopSettings(implementation_sd=implementation_sd)
    return [
        Trial(rule, seed, truth, series, "effort", fishery, Office(money, renews, quick), settings)
        for rule in ("default", YARDSTICK)
    ], truth.life.msy


def summary(rows: pd.DataFrame) -> dict[str, str]:
    own, other = rows.loc["default"], rows.loc[YARDSTICK]

    def pair(name: str, scale: float = 1, digits: int = 2) -> str:
        gain = scale * (own[name] - other[name])
        means = " / ".join(f"{scale * each[name].mean():.{digits}f}" for each in (own, other))
        return f"{means} (± {gain.sem():.{digits}f})"

    return {
        "Catch / MSY": pair("mean_catch"),
        "Share of its catch, %": f"{100 * own.mean_catch.mean() / other.mean_catch.mean():.1f}",
        "Risk, %": pair("late_risk", 100, 1),
        "Catch variation, %": pair("catch_variation", 100, 1),
        "Quota variation, %": pair("quota_variation", 100, 1),
        "Starved stocks": f"{(own.starved_years > 0).sum()} / {(other.starved_years > 0).sum()}",
        "NPV": pair("npv", digits=1),
        "Failed years": f"{own.failures.sum()} / {other.failures.sum()}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=36)
    parser.add_argument("--first-seed", type=int, default=5000)
    parser.add_argument("--costs", action="store_true")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--previous", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--implementation-sd", type=float, default=0.1)
    parser.add_argument("--yearly", help="a CSV file for each stock's years")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()

    starts = {options.first_seed + number: CLASSES[number % len(CLASSES)] for number in range(options.stocks)}
    chosen = options.costs, options.previous, options.quick, options.implementation_sd
    made = {seed: trials_on(seed, start, *chosen) for seed, start in starts.items()}
    trials = [trial for own, _ in made.values() for trial in own]
    rows, yearly = tabulate(trials, map_tasks(run_trial, trials, "futures", jobs=options.jobs), 0, LIMIT)
    seeds = rows.index.get_level_values("replicate")
    rows[["npv", "mean_catch"]] = rows[["npv", "mean_catch"]].div([made[seed][1] for seed in seeds], axis=0)
    table = {"all": summary(rows)} | {start: summary(rows[seeds.map(starts) == start]) for start in CLASSES}
    print("Cells are default / hockey stick, ± the standard error of their gap. NPV is in years of MSY's revenue.")
    print_table(f"{options.stocks} stocks", pd.DataFrame.from_dict(table, orient="index").rename_axis("Start"))
    print("Risk is of the last ten years. A starved stock had under a third of MSY, after five years above Bmsy.")
    shares = rows.mean_catch["default"] / rows.mean_catch[YARDSTICK]
    worst = shares.idxmin()
    print(f"The worst stock is {starts[worst]} {worst}, with {100 * shares[worst]:.0f} % of the hockey stick's catch:")
    yearly[["catch", "quota"]] = yearly[["catch", "quota"]].div([made[seed][1] for _, seed, _ in yearly.index], axis=0)
    print(yearly.xs(worst, level="replicate")[["quota", "b_over_bmsy"]].unstack("rule").round(2).to_string())
    if options.yearly:
        yearly.to_csv(options.yearly)


if __name__ == "__main__":
    main()

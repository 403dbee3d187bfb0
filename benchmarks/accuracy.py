"""Every estimator against known truth, on synthetic stocks; and how many real stocks the default method fits.

python benchmarks/accuracy.py [--stocks N] [--first-seed S] [--default-only]
"""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from common import SHARED_DATA, print_table

import optfish
from optfish.evaluation.simulator import KINDS, synthetic_stock
from optfish.parallel.tasks import map_tasks

QUANTITIES = ["msy", "b_over_bmsy", "f_over_fmsy"]
UNCALIBRATED: dict[str, Any] = {"calibrated": False}
ESTIMATORS: dict[str, dict[str, Any]] = {
    "entropy (default)": {},
    "entropy, uncalibrated": UNCALIBRATED,
    "uncalibrated, ARIMA error prior": UNCALIBRATED | {"error_prior": "arima"},
    "uncalibrated, no regression priors": UNCALIBRATED | {"regression_priors": False},
    "uncalibrated, Fox": UNCALIBRATED | {"growth": "fox"},
    "uncalibrated, Pella-Tomlinson": UNCALIBRATED | {"growth": "pella-tomlinson"},
    "uncalibrated, free elasticities": UNCALIBRATED | {"free_elasticities": True},
    "likelihood": {"method": "likelihood"},
    "entropy-classic, guessed supports": {"method": "entropy-classic", "starts": 2},
    **{method: {"method": method} for method in ("schaefer", "fox", "schnute", "walters-hilborn", "cyp")},
}
Case = tuple[str, pd.DataFrame, list[float]]  # its set, its data and the truth


def shared_cases() -> list[Case]:
    stocks = pd.read_csv(SHARED_DATA / "simulated" / "stocks.csv")
    truth = pd.read_csv(SHARED_DATA / "simulated" / "truth.csv", index_col="stock")
    return [("shared", rows, truth.loc[name, QUANTITIES].tolist()) for name, rows in stocks.groupby("stock")]


def own_cases(seeds: range) -> list[Case]:
    stocks = [(kind, synthetic_stock(seed, kind)) for kind in KINDS for seed in seeds]
    return [(kind, s.series.to_frame(), [s.stock.msy, s.b_over_bmsy, s.f_over_fmsy]) for kind, s in stocks]


def score(task: tuple[str, Case]) -> dict[str, Any]:
    estimator, (kind, data, truth) = task
    row: dict[str, Any] = {"estimator": estimator, "set": kind, "failed": True, "unreliable": True}
    row |= dict.fromkeys(QUANTITIES, np.inf)  # no answer counts as the worst error
    try:
        fit = optfish.assess(data, **ESTIMATORS[estimator])
    except (optfish.NoSolutionError, optfish.InputError):
        return row
    if np.isnan(fit.msy):
        return row
    for name, value in zip(QUANTITIES, truth, strict=True):
        low, high = fit.intervals.get(name, (np.nan, np.nan))
        row |= {name: abs(np.log(getattr(fit, name) / value)), f"covers_{name}": low <= value <= high}
    return row | {"failed": False, "verdict": fit.verdict, "unreliable": fit.verdict == "unreliable"}


def summary(scores: pd.DataFrame) -> pd.Series:
    def errors(share: float) -> str:
        values = np.quantile(scores[QUANTITIES], share, axis=0, method="closest_observation")
        return " / ".join(f"{value:.3f}" if np.isfinite(value) else "-" for value in values)

    covered = scores.filter(like="covers").eq(True).mean()
    return pd.Series(
        {
            "Median error": errors(0.5),
            "90th percentile": errors(0.9),
            "Coverage, %": " / ".join(f"{100 * share:.0f}" for share in covered) if covered.any() else "-",
            "No answer": scores.failed.sum(),
            "Unreliable or none": scores.unreliable.sum(),
        }
    )


def real_stocks() -> None:
    path = SHARED_DATA / "many-stocks" / "Stocks_Catch_EU_1.csv"
    table, counts = optfish.batch(path).table, pd.read_csv(path).groupby("Stock").bt.count()
    long = table[counts[table.index] >= 15]
    print(f"\nReal stocks with 15 or more index values: {len(long)}; fitted: {(long.status == 'ok').sum()}")
    print(long.verdict.value_counts().to_dict())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stocks", type=int, default=60, help="of each kind, from our simulator")
    parser.add_argument("--first-seed", type=int, default=1000, help="the defaults were chosen on seeds below 200")
    parser.add_argument("--default-only", action="store_true")
    options = parser.parse_args()
    cases = own_cases(range(options.first_seed, options.first_seed + options.stocks))
    if SHARED_DATA.is_dir():
        cases = shared_cases() + cases
    else:
        print(f"{SHARED_DATA} is absent, so only our own synthetic stocks are used.")
    default, *others = ESTIMATORS
    tasks = [(name, case) for name in [default, *([] if options.default_only else others)] for case in cases]
    scores = pd.DataFrame(map_tasks(score, tasks, "fits"))

    def show(title: str, rows: pd.DataFrame, by: str) -> None:
        if len(rows):
            print_table(title, rows.groupby(by, sort=False).apply(summary))

    print("Absolute log errors, and coverage of 95 % intervals, as MSY / B/Bmsy / F/Fmsy.")
    show("The shared synthetic set", scores[scores.set == "shared"], "estimator")
    own = scores[scores.set != "shared"]
    show("Our synthetic stocks, all kinds together", own, "estimator")
    show("Our synthetic stocks, the default method by kind", own[own.estimator == default], "set")
    show("Our synthetic stocks, the default method by verdict", own[own.estimator == default], "verdict")
    if SHARED_DATA.is_dir():
        real_stocks()


if __name__ == "__main__":
    main()

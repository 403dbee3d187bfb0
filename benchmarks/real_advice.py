"""The default advice on every real stock in the outside data, with each safeguard asserted.

    python benchmarks/real_advice.py [--every N] [--monotone N] [--texts FOLDER] [--jobs N]

With `--monotone N`, every Nth stock is also advised with its last index value halved, and raised by half.
"""

import argparse
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import SHARED_DATA, print_table

import optfish
from optfish.files.series.reader import read_series, stock_tables
from optfish.files.table import read_table
from optfish.parallel.tasks import map_tasks
from optfish.plans.guard import LONGEST_HORIZON

FILES = [
    "many-stocks/Stocks_Catch_EU_1.csv",
    *(f"assessed/{name}.csv" for name in ("ram-stocks", "ram-stocks-short-index", "surveyed-stocks")),
]
SLACK = 1.002


def breaches(advice: optfish.Advice) -> Iterator[str]:
    testing = advice.renewal.monitoring and not advice.recent_catch
    if (advice.comparison is None or advice.assessment.verdict == "unreliable") and not testing:
        yield from ["rises on doubt"] * (advice.quota > SLACK * advice.recent_catch)
    if advice.comparison is None:
        return
    plan = advice.comparison.plans["gradual"]
    stock, outcome = plan.context.fishery.stock, plan.outcome
    status, catch = outcome.biomass / stock.b_msy, outcome.catch[:-1]
    pressure = stock.harvest(outcome.effort, outcome.biomass[:-1]) / outcome.biomass[:-1] / stock.f_msy
    before = np.r_[advice.recent_catch, catch[:-1]]
    most = np.maximum(1.1 * before, np.minimum(before + 0.2 * stock.msy * max(status[0], 1), 0.8 * stock.msy))
    lightly_fished = advice.recent_catch < advice.catch_options.catch["fmsy"] / 1.05
    checks = {
        "rises too fast": (catch > SLACK * most).any(),
        "overfishing goes on": (pressure[4:] > 1.02).any(),
        "not rebuilt": status[-1] < 1 / SLACK and len(catch) < LONGEST_HORIZON,
        "fishes a collapsed stock": status[0] < 0.125 and pressure[0] > 0.1 * SLACK,
        "calls it monitoring": advice.renewal.monitoring and pressure[0] > 0.1 * 1.005,
        "cuts a healthy stock": status[0] > 1 and lightly_fished and advice.quota * SLACK < advice.recent_catch,
        "a safeguard gave way": bool(plan.gave_way),
    }
    yield from (name for name, failed in checks.items() if failed)


def advise_on(texts: Path | None, case: tuple[str, Any, bool]) -> dict[str, Any]:
    name, table, shift = case
    warnings.simplefilter("error", RuntimeWarning)
    try:
        advice = optfish.advise(table)
    except optfish.InputError:
        return {"stock": name, "kind": "refused", "breaches": ""}
    except Exception as error:  # counted, so that one stock does not hide the rest
        return {"stock": name, "kind": "failed", "breaches": repr(error)}
    if texts:
        (texts / f"{name.replace('/', '-')}.txt").write_text(repr(advice), encoding="utf-8")
    fit, kind = advice.assessment, "catch only"
    if fit:
        bands = {0.2: "under 0.2 Bmsy", 0.5: "0.2 to 0.5 Bmsy", 1: "0.5 to 1 Bmsy", np.inf: "over Bmsy"}
        kind = (
            "unreliable" if fit.verdict == "unreliable" else next(bands[top] for top in bands if fit.b_over_bmsy < top)
        )
    row = {
        "stock": name,
        "kind": kind,
        "change": advice.catch_change,
        "closed": advice.quota == 0 or advice.renewal.monitoring,
    }
    if fit and shift:
        data, index = read_series(table).to_frame(), fit.data.indices[0]
        last = data.index == index.years[-1]
        low, high = (
            optfish.advise(data.assign(**{index.name: data[index.name] * np.where(last, x, 1)}).reset_index()).quota
            for x in (0.5, 1.5)
        )
        row["wrong_way"] = max(low - advice.quota, advice.quota - high, 0) / (advice.recent_catch or fit.msy)
    return row | {"breaches": ", ".join(breaches(advice))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--monotone", type=int, default=0)
    parser.add_argument("--texts", type=Path)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()

    stocks = [
        (f"{Path(file).stem} {name}", table)
        for file in FILES
        for name, table in stock_tables(read_table(SHARED_DATA / file))
    ]
    cases = [
        (*stock, bool(options.monotone) and not place % options.monotone)
        for place, stock in enumerate(stocks[:: options.every])
    ]
    rows = pd.DataFrame(map_tasks(partial(advise_on, options.texts), cases, "stocks", jobs=options.jobs)).set_index(
        "stock"
    )
    groups = rows.assign(cut=rows.change < -0.005, raised=rows.change > 0.005, closed=rows.closed.eq(True)).groupby(
        "kind"
    )
    table = groups[["closed", "cut", "raised"]].sum().assign(median_change=(100 * groups.change.median()).round())
    print_table(
        "Advice by the state of the stock; a monitoring fishery counts as closed, and a closure as a cut",
        groups.size().to_frame("stocks").join(table),
    )
    if options.monotone:
        wrong = rows.wrong_way.dropna().sort_values(ascending=False)
        print(f"\nOf {len(wrong)} stocks, the quota moved the wrong way by over 0.1 % in {(wrong > 1e-3).sum()}:")
        print(wrong[wrong > 1e-3].round(3).to_string())
    broken = rows.breaches[rows.breaches != ""]
    print(
        f"\n{len(broken)} of {len(rows)} break a safeguard.",
        *(f"{name}: {what}" for name, what in broken.items()),
        sep="\n",
    )
    sys.exit(len(broken) > 0)


if __name__ == "__main__":
    main()

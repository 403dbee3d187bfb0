"""The default assessment against data-rich assessments of real stocks, with a guess beside it.

python benchmarks/real_stocks.py [--sets NAME ...] [--estimate peak] [--scores FILE] [--plot FILE]
"""

import argparse
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from common import SHARED_DATA, print_table
from matplotlib.figure import Figure

import optfish

ASSESSED = SHARED_DATA / "assessed"
QUANTITIES = ["b_over_bmsy", "f_over_fmsy", "msy"]
SETS = ("survey-stocks", "surveyed-stocks", "ram-stocks", "ram-stocks-short-index")


def truth_of(name: str) -> pd.DataFrame:
    return pd.read_csv(ASSESSED / f"{name.partition('-')[0]}-truth.csv", index_col="stock")


def fits_of(name: str, stocks: Iterable[str] | None = None, **options: Any) -> Iterator[tuple[str, Any]]:
    """A failure stops the run."""
    data = pd.read_csv(ASSESSED / f"{name}.csv", index_col="stock")
    for stock in truth_of(name).index if stocks is None else stocks:
        yield stock, optfish.assess(data.loc[stock].dropna(axis=1, how="all").reset_index(drop=True), **options)


def assess_all(name: str, stocks: Iterable[str] | None = None, **options: Any) -> pd.DataFrame:
    """Each estimate and its interval's ends, as logarithms over the truth."""
    truth, rows = truth_of(name), {}
    for stock, fit in fits_of(name, stocks, **options):
        row = {"set": name, "verdict": fit.verdict, "checks": " ".join(finding.check for finding in fit.findings)}
        row |= {"decided": fit.decided_by_data, "p_overfished": fit.p_overfished}
        rows[stock] = row | {"true_status": truth.b_over_bmsy[stock], "true_fishing": truth.f_over_fmsy[stock]}
        for quantity in QUANTITIES:
            with np.errstate(divide="ignore", invalid="ignore"):
                logs = np.log(np.array([getattr(fit, quantity), *fit.intervals[quantity]]) / truth[quantity][stock])
            names = [f"{what}.{quantity}" for what in ("error", "low", "high")]
            rows[stock] |= dict(zip(names, np.where(np.isfinite(logs), logs, np.nan), strict=True))
    return pd.DataFrame.from_dict(rows, orient="index")


def part(fits: pd.DataFrame, what: str) -> np.ndarray:
    return fits[[f"{what}.{quantity}" for quantity in QUANTITIES]].to_numpy(dtype=float)


def summary(fits: pd.DataFrame) -> pd.Series:
    """The guess is the set's own median status for every stock."""
    errors, low, high = (pd.DataFrame(part(fits, what)) for what in ("error", "low", "high"))
    truths = np.log(fits[["true_status", "true_fishing"]].where(lambda true: true > 0)).reset_index(drop=True)
    true = truths.true_status
    estimate = errors[0] + true

    def each(values: pd.Series, form: str) -> str:
        return " / ".join(format(value, form) for value in values.dropna())

    def called_overfished(stocks: pd.Series) -> str:
        return f"{(estimate[stocks] < 0).sum()} of {stocks.sum()}"

    return pd.Series(
        {
            "Fits": len(fits),
            "Median error": each(errors.abs().median(), ".3f"),
            "A guess's": each((truths - truths.median()).abs().median(), ".2f"),
            "Rank correlation": f"{estimate.corr(true, method='spearman'):.2f}",
            "Out fourfold": (errors[0].abs() > np.log(4)).sum(),
            "Coverage, %": each(100 * ((low <= 0) & (high >= 0)).sum() / errors.count(), ".0f"),
            "Depleted, called overfished": called_overfished(true < np.log(0.5)),
            "Healthy, called overfished": called_overfished(true >= 0),
        }
    )


def plot(fits: pd.DataFrame, path: str) -> None:
    """Estimate against truth, for the stocks with real surveys."""
    figure = Figure(figsize=(6.4, 5.6), layout="constrained")
    axes, ends = figure.subplots(), np.array([0.02, 8])
    axes.fill_between(ends, ends / 2, ends * 2, color="0.92", label="Within a factor of two")
    axes.plot(ends, ends, color="0.4", linewidth=1)
    for name, label, marker in (("survey-stocks", "Used in learning", "o"), ("surveyed-stocks", "Not used", "^")):
        own = fits[fits.set == name]
        estimates = own.true_status * np.exp(own["error.b_over_bmsy"])
        axes.scatter(own.true_status, estimates, marker=marker, label=f"{label} ({len(own)} stocks)", zorder=3)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title="Stock size on real surveys, as B/Bmsy")
    axes.set(xlabel="The full assessment", ylabel="optfish, from catch and one index")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(ticks := [0.05, 0.1, 0.25, 0.5, 1, 2, 4], [f"{tick:g}" for tick in ticks])
    axes.legend(loc="lower right", frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--estimate", choices=["posterior", "peak"])
    parser.add_argument("--scores", help="a CSV file for each fit's errors and failed checks")
    parser.add_argument("--plot", help="an image file for estimate against truth")
    options = parser.parse_args()
    fits = pd.concat(assess_all(name, estimate=options.estimate) for name in options.sets)
    if options.scores:
        fits.to_csv(options.scores)
    if options.plot:
        plot(fits, options.plot)
    print("Cells are B/Bmsy / F/Fmsy / MSY, and errors are absolute logarithms.")
    print_table("Each set", fits.groupby("set", sort=False).apply(summary))
    print_table("By verdict", fits.groupby(["set", "verdict"], sort=False).apply(summary))
    if fits.decided.notna().all():
        thirds = fits.groupby("set").decided.transform(lambda shares: pd.qcut(shares.rank(method="first"), 3, False))
        by_thirds = fits.assign(third=thirds.to_numpy()).groupby(["set", "third"], sort=True)
        print_table("By thirds of what the data decided, least first", by_thirds.apply(summary))
    chances = fits.dropna(subset="true_status")
    bands = (chances.true_status < 1).groupby(pd.cut(chances.p_overfished, [0, 0.25, 0.5, 0.75, 0.9, 1]))
    print_table("The chance of being overfished, and the share that were", bands.agg(["size", "mean"]).round(2))


if __name__ == "__main__":
    main()

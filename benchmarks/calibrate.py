"""Learn the default fit's constants from real stocks with data-rich assessments, and test them on unseen species.

python benchmarks/calibrate.py [--folds N] [--scores FILE]

It prints the constants for optfish/assessment/calibration.py. Each fold's stocks are then assessed through the public
call, with priors and an error term learnt without their species.
"""

import argparse
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import SHARED_DATA, print_table
from scipy.optimize import linprog

import optfish
from optfish.assessment import calibration
from optfish.assessment.calibration import Calibration, Line
from optfish.assessment.observations import stock_data
from optfish.assessment.priors import SHAPE_MEDIAN
from optfish.assessment.settings import RESILIENCE, FitSettings
from optfish.formulations.stock import Growth
from optfish.model.series import Index, Series

ASSESSED = SHARED_DATA / "assessed"
QUANTITIES = ["b_over_bmsy", "f_over_fmsy", "msy"]
RAM_SETS = ("ram-stocks", "ram-stocks-short-index")


def truth_of(name: str) -> pd.DataFrame:
    return pd.read_csv(ASSESSED / f"{name.partition('-')[0]}-truth.csv", index_col="stock")


def stock_facts() -> pd.DataFrame:
    """For each RAM stock, the logarithm of what each prior is about, and its predictors."""
    truth = truth_of("ram")
    yearly = pd.read_csv(ASSESSED / "ram-stocks.csv").merge(pd.read_csv(ASSESSED / "ram-truth-by-year.csv"), "left")
    rows = {}
    for name, years in yearly.groupby("stock"):
        index = Index("index", years["index"].to_numpy())
        data = stock_data(Series(years.year.to_numpy(), years.catch.to_numpy(), indices=(index,)), FitSettings())[0]
        fished = years[(years.f_over_fmsy > 0) & (years.catch > 0)]
        rows[name] = {
            "f_msy": np.log(fished.catch / fished.total_biomass / fished.f_over_fmsy).dropna().tail(10).median(),
            "msy": np.log(truth.msy[name] / calibration.high_catch(data)),
            "fishing": np.average(np.log(fished.f_over_fmsy), weights=fished.catch),
            "first_status": np.log(years.b_over_bmsy.iloc[0]),
            **dict(zip(["effort", "abundance"], calibration.opening(data), strict=True)),
            **process_error(years),
        }
    ranks = {name.replace("-", " "): rank for rank, name in enumerate(RESILIENCE)}
    known = {"mortality": np.log(truth.natural_mortality), "resilience": truth.resilience.str.lower().map(ranks)}
    return pd.DataFrame.from_dict(rows, orient="index").assign(**known, species=truth.species)


def process_error(years: pd.DataFrame) -> dict[str, float]:
    """What a growth curve with the assessment's own Bmsy leaves of the changes in its biomass."""
    biomass, status = np.log(years.total_biomass), np.log(years.b_over_bmsy.where(years.b_over_bmsy > 0))
    growth = Growth(SHAPE_MEDIAN, 1.0, SHAPE_MEDIAN)  # Fmsy = 1
    expected = growth.per_capita(status.rolling(2).mean() + np.log(growth.b_msy))
    seen = biomass.diff() + years.catch.shift() / np.exp(biomass.rolling(2).mean())
    x, y = pd.concat([expected, seen], axis=1).dropna().to_numpy().T
    if len(x) < 15:
        return {}
    errors = y - max(x @ y / (x @ x), 0) * x
    return {"process_sd": np.sqrt(np.mean(errors**2)), "correlation": errors[1:] @ errors[:-1] / (errors @ errors)}


def median_line(facts: pd.DataFrame, name: str, *predictors: str) -> Line:
    """Least absolute deviations, solved as its dual, and the root mean square residual."""
    rows = facts[[name, *predictors]].dropna().to_numpy()
    design = np.column_stack([np.ones(len(rows)), rows[:, 1:]])
    dual = linprog(-rows[:, 0], A_eq=design.T, b_eq=np.zeros(design.shape[1]), bounds=(-1, 1))
    coefficients = -dual.eqlin.marginals
    sd = np.sqrt(np.mean((rows[:, 0] - design @ coefficients) ** 2))
    return Line(tuple(coefficients.round(2).tolist()), round(float(sd), 2))


def learn(facts: pd.DataFrame) -> Calibration:
    """The priors from the assessments themselves, then the error term from fits with those priors."""
    priors = Calibration(
        f_msy=median_line(facts, "f_msy"),
        f_msy_by_mortality=median_line(facts, "f_msy", "mortality"),
        f_msy_by_resilience=median_line(facts, "f_msy", "resilience"),
        msy=median_line(facts, "msy"),
        fishing=median_line(facts, "fishing"),
        first_status=median_line(facts, "first_status", "effort", "abundance"),
        process_sd=round(float(facts.process_sd.median()), 3),
        process_correlation=round(float(facts.correlation.median()), 2),
        status_error=0.0,
        msy_error=0.0,
    )
    fits = assess_all("ram-stocks", priors, facts.index)
    errors, deviations = part(fits, "error"), (part(fits, "high") - part(fits, "low")) / 3.92

    def score(sizes: tuple[float, float]) -> float:
        reach = 1.96 * np.hypot(deviations, [sizes[0], np.hypot(*sizes), sizes[1]])
        return float(np.nanmean(interval_score(errors - reach, errors + reach), axis=0).sum())

    status, msy = min(product(np.arange(0, 80) / 100, repeat=2), key=score)
    return replace(priors, status_error=float(status), msy_error=float(msy))


def assess_all(name: str, learnt: Calibration, stocks: Iterable[str] | None = None, **options: Any) -> pd.DataFrame:
    """Each estimate and its interval's ends, as logarithms over the truth. A failure stops the run."""
    data, truth = pd.read_csv(ASSESSED / f"{name}.csv", index_col="stock"), truth_of(name)
    rows = {}
    for stock in truth.index if stocks is None else stocks:
        with patch.object(calibration, "LEARNT", learnt):
            fit = optfish.assess(data.loc[stock].dropna(axis=1, how="all").reset_index(drop=True), **options)
        row = {"set": name, "verdict": fit.verdict, "checks": " ".join(finding.check for finding in fit.findings)}
        rows[stock] = row | {"true_status": truth.b_over_bmsy[stock], "p_overfished": fit.p_overfished}
        for quantity in QUANTITIES:
            with np.errstate(divide="ignore", invalid="ignore"):
                logs = np.log(np.array([getattr(fit, quantity), *fit.intervals[quantity]]) / truth[quantity][stock])
            names = [f"{what}.{quantity}" for what in ("error", "low", "high")]
            rows[stock] |= dict(zip(names, np.where(np.isfinite(logs), logs, np.nan), strict=True))
    return pd.DataFrame.from_dict(rows, orient="index")


def part(fits: pd.DataFrame, what: str) -> np.ndarray:
    return fits[[f"{what}.{quantity}" for quantity in QUANTITIES]].to_numpy(dtype=float)


def interval_score(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Gneiting and Raftery's, for a 95 % interval around a truth of zero."""
    return high - low + 40 * (np.maximum(low, 0) + np.maximum(-high, 0))


def summary(fits: pd.DataFrame) -> pd.Series:
    errors, low, high = (pd.DataFrame(part(fits, what)) for what in ("error", "low", "high"))
    called, true = errors[0].to_numpy() + np.log(fits.true_status) < 0, fits.true_status

    def each(values: pd.Series, form: str) -> str:
        return " / ".join(format(value, form) for value in values.dropna())

    return pd.Series(
        {
            "Fits": len(fits),
            "Median error": each(errors.abs().median(), ".2f"),
            "Coverage, %": each(100 * ((low <= 0) & (high >= 0)).sum() / errors.count(), ".0f"),
            "Interval score": each(pd.DataFrame(interval_score(low, high)).mean(), ".2f"),
            "Out twofold, %": each(100 * (errors.abs() > np.log(2)).sum() / errors.count(), ".0f"),
            "Depleted, called overfished": f"{called[true < 0.5].sum()} of {(true < 0.5).sum()}",
            "Healthy, called overfished": f"{called[true >= 1].sum()} of {(true >= 1).sum()}",
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=int, default=5, help="0 only learns the constants")
    parser.add_argument("--scores", help="a CSV file for each held-out fit's errors and failed checks")
    options = parser.parse_args()
    facts = stock_facts()
    learnt = learn(facts)
    print(learnt, flush=True)
    scores = [assess_all("surveyed-stocks", learnt)]
    species = np.random.default_rng(0).permutation(sorted(set(facts.species)))
    for fold in range(options.folds):
        unseen = facts.species.isin(species[fold :: options.folds])
        without = learn(facts[~unseen])
        scores += [assess_all(name, without, facts.index[unseen]) for name in RAM_SETS]
    fits = pd.concat(scores)
    if options.scores:
        fits.to_csv(options.scores)
    print("Cells are B/Bmsy / F/Fmsy / MSY, and errors are absolute logarithms.")
    print_table("Stocks that the constants did not see", fits.groupby("set").apply(summary))
    print_table("The same, by verdict", fits.groupby("verdict").apply(summary))
    print_table("Each set by verdict", fits.groupby(["set", "verdict"]).apply(summary))
    failed = fits.assign(check=fits.checks.str.split().map(lambda names: sorted(set(names)))).explode("check")
    print_table("Those that failed each check", failed.groupby("check").apply(summary))
    chances = fits.dropna(subset="true_status")
    bands = (chances.true_status < 1).groupby(pd.cut(chances.p_overfished, [0, 0.25, 0.5, 0.75, 0.9, 1]))
    print_table("The chance of being overfished, and the share that were", bands.agg(["size", "mean"]).round(2))


if __name__ == "__main__":
    main()

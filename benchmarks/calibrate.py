"""Learn the default fit's constants from real stocks with data-rich assessments, and test them on unseen ones.

python benchmarks/calibrate.py [--folds N] [--scores FILE]

It prints the constants for optfish/assessment/calibration.py. Each fold's stocks are then assessed through the public
call, with priors and an error term learnt without their species, and again without their region.
benchmarks/real_stocks.py scores the constants as they are shipped.
"""

import argparse
from dataclasses import replace
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import print_table
from real_stocks import ASSESSED, QUANTITIES, assess_all, fits_of, summary, truth_of
from scipy.optimize import linprog, minimize
from scipy.special import ndtri, softmax

from optfish.assessment import calibration, history
from optfish.assessment.calibration import Calibration, Line
from optfish.assessment.observations import stock_data
from optfish.assessment.priors import SHAPE_MEDIAN
from optfish.assessment.settings import RESILIENCE, FitSettings
from optfish.formulations.stock import Growth
from optfish.model.series import Index, Series

SOURCES = ("survey", "ram")
UNFISHED = -np.log(Growth(1.0, 1.0, SHAPE_MEDIAN).b_msy)  # ln K/Bmsy
RESTRAINT = 0.1  # keeps the adjusted priors near the direct ones
# The two sources name regions differently.
REGIONS = {
    "Alaska": "Alaska",
    "West Coast": "American west coast",
    "East Coast|Northeast|Southeast": "American east coast",
    "ICES|Europe": "Europe",
}


def stock_facts(source: str) -> pd.DataFrame:
    """For each stock, the logarithm of what each prior is about, and its predictors."""
    truth = truth_of(source)
    yearly = pd.read_csv(ASSESSED / f"{source}-stocks.csv")
    yearly = yearly.merge(pd.read_csv(ASSESSED / f"{source}-truth-by-year.csv"), "left")
    rows = {}
    for name, years in yearly.groupby("stock"):
        index = Index("index", years["index"].to_numpy())
        data = stock_data(Series(years.year.to_numpy(), years.catch.to_numpy(), indices=(index,)), FitSettings())[0]
        fished = years.assign(weight=history.last_heavy_fishing(data))[(years.f_over_fmsy > 0) & (years.catch > 0)]
        rows[name] = {
            "early": history.early_catch(data),
            "rise": history.later_rise(data),
            "boom": history.early_boom(data),
            "msy": np.log(truth.msy[name] / history.high_catch(data)),
            "fishing": np.average(np.log(fished.f_over_fmsy), weights=fished.weight) if len(fished) else np.nan,
            # A status above ours at K tells where that assessment puts Bmsy, and not how the stock began.
            "first_status": np.minimum(np.log(years.b_over_bmsy.iloc[0]), UNFISHED),
        }
        if "total_biomass" in years:
            f_msy = np.log(fished.catch / fished.total_biomass / fished.f_over_fmsy).dropna().tail(10).median()
            rows[name] |= {"f_msy": f_msy, "process_sd": process_sd(years)}
    species = truth.species.str.lower().fillna(truth.index.to_series())
    facts = pd.DataFrame.from_dict(rows, orient="index").assign(source=source, species=species)
    facts["region"] = "Elsewhere"
    for pattern, region in REGIONS.items():
        facts.loc[truth.index[truth.region.str.contains(pattern)], "region"] = region
    if "resilience" in truth:
        ranks = {name.replace("-", " "): rank for rank, name in enumerate(RESILIENCE)}
        facts = facts.assign(
            mortality=np.log(truth.natural_mortality), resilience=truth.resilience.str.lower().map(ranks)
        )
    return facts


def process_sd(years: pd.DataFrame) -> float:
    """What a growth curve with the assessment's own Bmsy leaves of the changes in its biomass.

    Those errors come in runs, so this is the size of independent ones that would add up to as much over the years.
    """
    biomass, status = np.log(years.total_biomass), np.log(years.b_over_bmsy.where(years.b_over_bmsy > 0))
    growth = Growth(SHAPE_MEDIAN, 1.0, SHAPE_MEDIAN)  # Fmsy = 1
    expected = growth.per_capita(status.rolling(2).mean() + np.log(growth.b_msy))
    seen = biomass.diff() + years.catch.shift() / np.exp(biomass.rolling(2).mean())
    x, y = pd.concat([expected, seen], axis=1).dropna().to_numpy().T
    if len(x) < 15:
        return np.nan
    errors = y - max(x @ y / (x @ x), 0) * x
    correlation = errors[1:] @ errors[:-1] / (errors @ errors)
    return float(np.sqrt(np.mean(errors**2) * (1 + correlation) / (1 - correlation)))


def median_line(facts: pd.DataFrame, name: str, *predictors: str) -> Line:
    """Least absolute deviations, solved as its dual, and the root mean square residual."""
    rows = facts[[name, *predictors]].dropna().to_numpy()
    design = np.column_stack([np.ones(len(rows)), rows[:, 1:]])
    dual = linprog(-rows[:, 0], A_eq=design.T, b_eq=np.zeros(design.shape[1]), bounds=(-1, 1))
    coefficients = -dual.eqlin.marginals
    sd = np.sqrt(np.mean((rows[:, 0] - design @ coefficients) ** 2))
    return Line(tuple(coefficients.round(2).tolist()), round(float(sd), 2))


def first_status(facts: pd.DataFrame) -> Line:
    """Its spread grows with the early catch, since a record that starts with the fishery starts near K."""
    line, rows = median_line(facts, "first_status", "early", "rise"), facts.dropna(subset="first_status")
    misses = rows.first_status - np.minimum(
        line.coefficients[0] + rows[["early", "rise"]] @ line.coefficients[1:], UNFISHED
    )
    slope, intercept = np.polyfit(rows.early, np.sqrt(np.pi / 2) * misses.abs(), 1).round(2).tolist()
    return replace(line, sd=max(intercept, 0.1), sd_slope=slope)


def learn_priors(facts: pd.DataFrame) -> Calibration:
    return Calibration(
        f_msy=median_line(facts, "f_msy"),
        f_msy_by_mortality=median_line(facts, "f_msy", "mortality"),
        f_msy_by_resilience=median_line(facts, "f_msy", "resilience"),
        msy=median_line(facts, "msy", "early"),
        fishing=median_line(facts, "fishing", "boom"),
        first_status=first_status(facts),
        process_sd=round(float(facts.process_sd.median()), 2),
        process_worth=calibration.LEARNT.process_worth,  # these two are not learnt
        regression_sd=calibration.LEARNT.regression_sd,
        process_correlation=0.0,
        status_error=0.0,
        msy_error=0.0,
    )


def bare_draws(priors: Calibration, facts: pd.DataFrame) -> dict[str, np.ndarray]:
    """By stock and draw, with no added error: the three errors, and what the priors on MSY and fishing are about."""
    rows = {}
    for source, own in facts.groupby("source"):
        truth = truth_of(source)[QUANTITIES].where(lambda true: true > 0)
        with patch.object(calibration, "LEARNT", priors):
            for stock, fit in fits_of(f"{source}-stocks", own.index):
                estimates, weights = fit.fit.estimates, history.last_heavy_fishing(fit.data)
                rates = (estimates.catch / estimates.mean_biomass / fit.samples["f_msy"][:, None])[:, weights > 0]
                fishing = np.average(np.log(rates), axis=1, weights=weights[weights > 0])
                errors = [np.log((fit.samples[name] + 1e-12) / truth[name][stock]) for name in QUANTITIES]
                rows[stock] = [*errors, np.log(fit.samples["msy"] / history.high_catch(fit.data)), fishing]
    return {stock: np.array(row)[:, 1:] for stock, row in rows.items()}


def interval_score(errors: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """Gneiting and Raftery's, summed over the 50, 80 and 95 % intervals, since chances matter as well as ranges."""
    reaches = {outside: ndtri(1 - outside / 2) * deviations for outside in (0.5, 0.2, 0.05)}
    return sum(2 * reach + 2 / outside * np.maximum(np.abs(errors) - reach, 0) for outside, reach in reaches.items())


def learn(facts: pd.DataFrame, proposal: Calibration, bare: dict[str, np.ndarray]) -> Calibration:
    """The priors that the assessments give, adjusted for what the fit makes of them, and then the added errors.

    Only a large enough stock survives its catches, and the assessed stocks had survived already. Counted twice, that
    puts MSY too high and fishing too low. So these two priors are moved to where the fits err least, which the `bare`
    draws under the `proposal` show by their weights. Each source of stocks counts alike.
    """
    direct, draws = learn_priors(facts), np.array([bare[stock] for stock in facts.index])
    errors, sources = draws[:, :3], facts.source.to_numpy()

    def log_prior(priors: Calibration) -> np.ndarray:
        msy, fishing = (
            (draws[:, place] - np.polyval(line.coefficients[::-1], predictor.to_numpy())[:, None]) / line.sd
            for place, line, predictor in ((3, priors.msy, facts.early), (4, priors.fishing, facts.boom))
        )
        return -(msy**2 + fishing**2) / 2

    def moved(by: np.ndarray, digits: int = 9) -> Calibration:
        msy = np.round(direct.msy.coefficients + by[:2], digits).tolist()
        # The predictor of fishing spans half as much as that of MSY.
        fishing = np.round(direct.fishing.coefficients + by[2:4] * (1, 2), digits).tolist()
        sd = round(float(direct.fishing.sd * np.exp(by[4])), digits)
        return replace(direct, msy=Line(tuple(msy), direct.msy.sd), fishing=Line(tuple(fishing), sd))

    def moments(priors: Calibration) -> tuple[np.ndarray, np.ndarray]:
        weights = softmax(log_prior(priors) - log_prior(proposal), axis=1)[:, None]
        mean = (weights * errors).sum(axis=2)
        return mean, np.sqrt((weights * (errors - mean[..., None]) ** 2).sum(axis=2))

    def total(scores: np.ndarray) -> float:
        return float(pd.DataFrame(scores).groupby(sources).mean().sum().sum())

    def loss(by: np.ndarray) -> float:
        return total(np.abs(moments(moved(by))[0])) + RESTRAINT * by @ by

    priors = moved(minimize(loss, np.zeros(5), method="L-BFGS-B", options={"eps": 0.01, "ftol": 1e-5}).x, digits=2)
    mean, deviations = moments(priors)

    def score(sizes: tuple[float, float]) -> float:
        return total(interval_score(mean, np.hypot(deviations, [sizes[0], np.hypot(*sizes), sizes[1]])))

    status, msy = min(product(np.arange(0, 80, 2) / 100, repeat=2), key=score)
    return replace(priors, status_error=float(status), msy_error=float(msy))


def assess_with(learnt: Calibration, facts: pd.DataFrame) -> pd.DataFrame:
    with patch.object(calibration, "LEARNT", learnt):
        return pd.concat(assess_all(f"{source}-stocks", own.index) for source, own in facts.groupby("source"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folds", type=int, default=5, help="of species; 0 only learns the constants")
    parser.add_argument("--scores", help="a CSV file for each held-out fit's errors and failed checks")
    options = parser.parse_args()
    facts = pd.concat(map(stock_facts, SOURCES))
    proposal = learn_priors(facts)
    bare = bare_draws(proposal, facts)
    print(learn(facts, proposal, bare), flush=True)
    print(f"STATUS_SPREAD = {np.log(pd.concat(truth_of(source).b_over_bmsy for source in SOURCES)).std():.2f}")
    if not options.folds:
        return
    species = np.random.default_rng(0).permutation(sorted(set(facts.species)))
    folds = {
        "species": [facts.species.isin(species[fold :: options.folds]) for fold in range(options.folds)],
        "region": [facts.region == region for region in sorted(set(facts.region))],
    }
    fits = pd.concat(
        assess_with(learn(facts[~unseen], proposal, bare), facts[unseen]).assign(unseen=name)
        for name, own in folds.items()
        for unseen in own
    )
    if options.scores:
        fits.to_csv(options.scores)
    print("Cells are B/Bmsy / F/Fmsy / MSY, and errors are absolute logarithms.")
    print_table("With constants that did not see them", fits.groupby(["unseen", "set"]).apply(summary))


if __name__ == "__main__":
    main()

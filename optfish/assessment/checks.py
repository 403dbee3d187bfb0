"""The checks that need no further fitting, which every assessment carries."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from optfish.assessment.fit import Fit
from optfish.assessment.labels import LABELS
from optfish.assessment.residual_tests import residual_tests
from optfish.formulations.biomass_dynamic import StockData
from optfish.model.findings import Finding

SIGNIFICANT = 0.01  # strict, because each fit faces several tests
_MORE_DATA = "Add a survey, a biomass estimate or a prior on first-year depletion."
_TELL_NOTHING = ("starts", "rise_without_cause")  # as cautions, of a calibrated fit's error on real stocks
_HEADLINE = ("msy", "b_over_bmsy", "f_over_fmsy")


def cheap_checks(
    data: StockData, fit: Fit, intervals: dict[str, tuple[float, float]], posterior: bool
) -> list[Finding]:
    findings = [*fit.findings, *_amount_of_data(data), *_rise_without_cause(data), *_conflict(data)]
    if np.isfinite(fit.estimates.mean_biomass[0]).all():
        if deviations := fit.statistics.get("fitted_log_sd"):
            findings = [finding for finding in findings if finding.severe or finding.check not in _TELL_NOTHING]
            findings += [*_of_calibrated_fit(data, fit, deviations, posterior), *_residuals(fit)]
        else:
            findings += [*_trajectory(fit), *_residuals(fit), *_precision(intervals)]
    return sorted(dict.fromkeys(findings), key=lambda finding: not finding.severe)


def _amount_of_data(data: StockData) -> Iterator[Finding]:
    years = {year for _, year in data.observed}
    if len(years) < 12:
        problem = f"Only {len(years)} years have an index, so the priors or chance decide much of the result."
        yield Finding("short", problem, _MORE_DATA, severe=len(years) < 8)
    if (age := data.years[-1] - max(years)) >= 3:
        problem = f"No index is later than {max(years)}, so the present status is a projection from catches."
        yield Finding("stale", problem, "Add recent catch rates or a survey.", severe=age >= 10)


def _rise_without_cause(data: StockData) -> Iterator[Finding]:
    """The model explains a rise only as recovery, and a stock does not recover under the fishing that depleted it."""
    index = data.indices[0]
    if len(index.years) < 6:
        return
    logs, catch = np.log(index.values), data.catch[np.isin(data.years, index.years)]
    rise = float(np.exp(np.median(logs[-3:]) - np.median(logs[:3])))
    effort, third = catch / index.values, len(logs) // 3
    if rise > 4 and effort[third:].mean() > 0.5 * effort[:third].mean() and rise > np.exp(np.ptp(logs)) ** 0.5:
        yield Finding(
            "rise_without_cause",
            f"The index rises {rise:.0f}-fold although effort never halved. Fishing cannot explain that: the gear, "
            "the reporting or the ecosystem has changed, and the data lack the contrast that the model needs.",
            "Find the cause, then fit only the years since, or set `effort_creep`.",
            severe=rise > 8,
        )


def _conflict(data: StockData) -> Iterator[Finding]:
    opposed = []
    for first, second in combinations(data.indices, 2):
        _, own, other = np.intersect1d(first.years, second.years, return_indices=True)
        logs = np.log([first.values[own], second.values[other]])
        if len(own) >= 8 and logs.std(axis=1).min() > 0 and (correlation := np.corrcoef(logs)[0, 1]) < -0.3:
            opposed.append((correlation, first.name, second.name))
    if opposed:
        correlation, one, another = min(opposed)
        others = f", as do {len(opposed) - 1} more pairs" if len(opposed) > 1 else ""
        problem = f"The indices {one} and {another} contradict each other (correlation {correlation:.2f}){others}."
        yield Finding("conflict", problem, "Fit each alone, by giving the other a weight of 0.")


def _of_calibrated_fit(data: StockData, fit: Fit, deviations: dict[str, float], posterior: bool) -> Iterator[Finding]:
    """Only what goes with larger errors on real stocks. `deviations` leave out the error that all fits share."""
    first = min(index.years[0] for index in data.indices)
    if (unseen := first - data.years[0]) > len(data.years) / 2:
        problem = f"No index covers the first {unseen} years, so how far the stock had fallen by {first} is a guess."
        yield Finding("late_index", problem, _MORE_DATA)
    vaguest = max(deviations, key=deviations.__getitem__)
    hopeless = deviations[vaguest] > 1.2
    if posterior and not hopeless:
        vaguest = "b_over_bmsy"
    biomass = fit.estimates.mean_biomass[0, data.years.index(first) :]
    if deviations[vaguest] > (0.57 if posterior else 0.5) or (posterior and biomass.max() < 1.25 * biomass.min()):
        problem = f"The data lack the contrast to settle {LABELS[vaguest]}, so the priors decide much of it."
        yield Finding("precision", problem, _MORE_DATA, severe=hopeless)
    yield from _process_error(fit, 0.3 if posterior else 0.2)


def _process_error(fit: Fit, large: float) -> Iterator[Finding]:
    if fit.process_sd > large:
        problem = f"Unexplained changes in biomass are large (process error {fit.process_sd:.2f} a year)."
        next_step = "Plan with `risk`, and assess every year."
        yield Finding("process_error", problem, next_step, severe=fit.process_sd > 2 * large)


def _trajectory(fit: Fit) -> Iterator[Finding]:
    depletion = fit.estimates.mean_biomass[0] / fit.estimates.parameters.k.iloc[0]
    if np.ptp(depletion) < 0.2 and depletion.max() < 1.5 * depletion.min():
        problem = f"The data lack contrast: biomass moved through only {100 * np.ptp(depletion):.0f} % of K."
        yield Finding("contrast", problem, _MORE_DATA)
    if (peak := depletion.max()) > 1.5:
        problem = f"Biomass reaches {peak:.1f} times K, so the growth curve does not describe this stock."
        yield Finding("above_k", problem, "Check for strong year classes or a change in the index.", severe=peak > 2.5)
    yield from _process_error(fit, 0.3)


def _residuals(fit: Fit) -> Iterator[Finding]:
    tests = residual_tests(fit.residuals.residual).rename(index={"effort": "catch per unit effort"})
    # Process error leaves residuals that alternate, so only a positive correlation is a fault.
    trending = (tests.autocorrelation_p < SIGNIFICANT) & (tests.autocorrelation > 0)
    runs = (tests.runs_p < SIGNIFICANT) & ~trending & ~(tests.autocorrelation < 0)
    missed_trend = "Look for changes in gear or area, and try `effort_creep`."
    for check, failing, problem, next_step in (
        ("bias", tests.bias_p < SIGNIFICANT, "are biased", "Check the units, and any fixed catchability."),
        ("autocorrelation", trending, "are autocorrelated: the fit misses a trend", missed_trend),
        ("runs", runs, "keep their sign for long runs", missed_trend),
        ("noise", tests.rmse > 0.5, "are typically over 50 %", "Check the data for slips, or standardise them."),
    ):
        if failing.any():
            severe = check == "noise" and bool((tests.rmse > 1).all())
            yield Finding(check, f"The residuals of {'; '.join(tests.index[failing])} {problem}.", next_step, severe)


def _precision(intervals: dict[str, tuple[float, float]]) -> Iterator[Finding]:
    spans = {name: intervals[name][1] / intervals[name][0] for name in _HEADLINE if intervals.get(name, (0,))[0] > 0}
    if spans and (span := max(spans.values())) > 6:
        problem = f"The interval for {LABELS[max(spans, key=spans.__getitem__)]} spans a factor of {span:,.0f}."
        yield Finding("precision", problem, _MORE_DATA, severe=span > 20)

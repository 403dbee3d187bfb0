"""Values that look like slips, named by their rows."""

from collections.abc import Iterable, Iterator

import numpy as np

from optfish.assessment.fit import Fit
from optfish.assessment.last_values import restrained
from optfish.formulations.biomass_dynamic import StockData
from optfish.model.findings import Finding
from optfish.model.formatting import number, year_ranges
from optfish.model.series import Floats, Series

ODD_SCORE, ODD_LAST_SCORE = 3.5, 3.0  # deviations from the fit, which follows the last value furthest
LEAST_ODD_RATIO = 1.3
ODD_CATCH_RATIO = 2.5  # of the last catch to each of the three before
_MOST_NAMED = 10


def odd_values(series: Series, data: StockData, fit: Fit) -> list[Finding]:
    return [*_odd_indices(series, data, fit), *_odd_last_catch(series), *_closure(series)]


def _odd_indices(series: Series, data: StockData, fit: Fit) -> Iterator[Finding]:
    if fit.scores is None:
        return
    residuals, least = fit.residuals.residual, np.log(LEAST_ODD_RATIO)
    scores = (residuals.abs() > least) * np.abs(fit.scores)
    for index in data.indices:
        label = "Catch per unit effort" if index.from_catch else f"The index {index.name!r}"
        odd, last = scores[index.name].to_numpy()[:-1] > ODD_SCORE, index.years[-1]
        restraint = abs(np.log(restrained(index).values[-1] / index.values[-1]))
        if scores[index.name, last] > ODD_LAST_SCORE or restraint > least:
            yield Finding(
                "odd_last_year",
                f"{label} in {_named(series, [last])} is {number(np.exp(residuals[index.name, last]), 2)} times what "
                "the other years suggest, so it was given little weight.",
                "Check that row. If it is right, the stock is changing faster than this fit shows.",
            )
        if odd.any():
            years = _named(series, np.array(index.years[:-1])[odd])
            problem = f"{label} is far from the other years' in {years}, and had little weight."
            yield Finding("outlier", problem, "Check the catch as well as the index there.")


def is_odd_last_catch(catch: Floats) -> bool:
    """Far from each of the three before, as a part year or a slip would be. A zero is a closure."""
    last, earlier = catch[-1], catch[-4:-1]
    fished = last > 0 and len(earlier) and (earlier > 0).all()
    return bool(fished and not earlier.min() / ODD_CATCH_RATIO < last < earlier.max() * ODD_CATCH_RATIO)


def _odd_last_catch(series: Series) -> Iterator[Finding]:
    last, earlier = series.catch[-1], series.catch[-4:-1]
    if is_odd_last_catch(series.catch):
        yield Finding(
            "odd_last_catch",
            f"The catch in {_named(series, series.years[-1:])} is {number(last / earlier.mean(), 2)} times the mean of "
            "the three years before, and it sets the last year's F/Fmsy.",
            "Check that row. If it is for part of a year, leave it out.",
        )


def _closure(series: Series) -> Iterator[Finding]:
    if series.catch[-1] == 0:
        closed = series.years[np.flatnonzero(series.catch != 0)[-1] + 1 :]
        problem = f"The zero catch in {year_ranges(closed)} was taken as a closure of the fishery."
        yield Finding("closure", problem, "If the zeros only fill years that have no data yet, delete those rows.")


def _named(series: Series, years: Iterable[int]) -> str:
    names = [f"{year} ({series.rows[year]})" if year in series.rows else str(year) for year in years]
    more = f" and {len(names) - _MOST_NAMED} more years" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more

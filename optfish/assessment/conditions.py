"""What changes productivity from year to year, and the conditions that reference points assume."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optfish.assessment.settings import FitSettings
from optfish.formulations.biomass_dynamic import Driver
from optfish.model.errors import InputError
from optfish.model.formatting import number, year_ranges
from optfish.model.series import Floats, Series

MIN_YEARS = 3  # on each side of a change of regime
_FURTHEST = 4.0  # standard deviations from the mean at which an effect may still be assumed


def drivers(series: Series, settings: FitSettings) -> dict[str, Driver]:
    found = {}
    if settings.is_calibrated and settings.environment:
        found["environment"] = _environment(series, settings)
    if settings.is_calibrated and settings.regime_year is not None:
        found["regime"] = _regime(series, settings.regime_year, settings.assumed_regime == "earlier")
    return found


def effect_table(found: Mapping[str, Driver], effects: Floats) -> pd.DataFrame:
    """Each driver's effect on ln r for one of the user's units, from the estimate and its draws."""
    each = effects / [driver.unit for driver in found.values()]
    low, high = np.quantile(each[1:], [0.025, 0.975], axis=0)
    return pd.DataFrame({"estimate": each[0], "low": low, "high": high}, index=pd.Index(found, name="driver"))


def _environment(series: Series, settings: FitSettings) -> Driver:
    values = np.array([settings.environment.get(str(year), np.nan) for year in series.years])
    seen = values[np.isfinite(values)]
    if len(seen) < 2 * MIN_YEARS or np.ptp(seen) == 0:
        raise InputError(f"The environment needs values that vary, in {2 * MIN_YEARS} or more of the data's years.")
    mean, sd = seen.mean(), seen.std()
    level = mean if settings.assumed_environment is None else settings.assumed_environment
    if abs(level - mean) > _FURTHEST * sd:
        raise InputError(
            f"`assumed_environment` is {level:g}, far outside the {seen.min():g} to {seen.max():g} in the data."
        )
    which = "its mean" if settings.assumed_environment is None else f"its mean is {number(mean)}"
    if len(seen) < len(values):
        which += f", which stood in for the missing {year_ranges(series.years[np.isnan(values)])}"
    words = f"the environment at {number(level)} ({which}; set `assumed_environment`)"
    return Driver(np.nan_to_num((values - mean) / sd), float((level - mean) / sd), words, float(sd))


def _regime(series: Series, year: int, earlier: bool) -> Driver:
    since = series.years >= year
    if min(since.sum(), (~since).sum()) < MIN_YEARS:
        raise InputError(f"`regime_year` needs {MIN_YEARS} years of data before {year}, and as many from then on.")
    words = f"the regime {'before' if earlier else 'since'} {year} (set `assumed_regime`)"
    return Driver(since - since.mean(), float(not earlier) - float(since.mean()), words)

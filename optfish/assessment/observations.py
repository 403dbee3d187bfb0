"""From a series to what the fitting models take, with a note of everything that could not be used as it stood."""

import numpy as np
from numpy.typing import NDArray

from optfish.assessment.conditions import drivers
from optfish.assessment.settings import FitSettings
from optfish.formulations.algebra import Quantity
from optfish.formulations.biomass_dynamic import Observations, StockData
from optfish.model.errors import InputError
from optfish.model.findings import Finding
from optfish.model.formatting import year_ranges
from optfish.model.series import Floats, Index, Series

MIN_OBSERVATIONS = 5
MAX_OBSERVATIONS = 3000  # over all indices; the intervals need memory in proportion to its square


def log_sd(cv: Quantity) -> Quantity:
    return np.log1p(cv**2) ** 0.5


def usable_indices(series: Series) -> list[Index]:
    """The indices with weight and data, led by the one that defines effort: catch over effort, or the most recent."""
    candidates = list(series.indices)
    if series.effort is not None:
        with np.errstate(divide="ignore", invalid="ignore"):
            cpue = np.where(series.effort > 0, filled_catch(series) / series.effort, np.nan)
        # Effort beside a missing catch tells nothing of abundance unless the catch is estimated with it.
        candidates.insert(0, Index("effort", cpue, weight=series.effort_weight, cv=series.effort_cv))
    indices = [index for index in candidates if index.weight > 0 and (index.values > 0).any()]
    if series.effort is None:
        indices.sort(key=lambda index: -np.flatnonzero(index.values > 0)[-1])
    return indices


def filled_catch(series: Series) -> Floats:
    """Catch with each missing year guessed: from its effort at the neighbouring catch rates, or from its neighbours."""
    known = np.isfinite(series.catch)
    guess = np.interp(series.years, series.years[known], series.catch[known])
    if series.effort is not None and (rated := known & (series.effort > 0)).any():
        rates = np.interp(series.years, series.years[rated], series.catch[rated] / series.effort[rated])
        guess = np.where(np.isfinite(series.effort), rates * series.effort, guess)
    return np.where(known, series.catch, guess)


def stock_data(series: Series, settings: FitSettings) -> tuple[StockData, list[Finding]]:
    if not (series.catch > 0).any():
        raise InputError("Every catch is zero or missing, so nothing sets the size of the stock.")
    indices = usable_indices(series)
    if not indices:
        raise InputError(
            "An assessment needs effort or an index of abundance, and the data have only catch. "
            "`advise` gives catch-history (tier 5) advice on such a file."
        )
    if series.effort is not None and indices[0].name != "effort":
        raise InputError("The effort column has no positive value, or no weight. Leave it out of the data.")
    # The stock loses all removals, while the catch rates stay those of the records.
    catch, unknown = filled_catch(series) * series.removal_factors, np.isnan(series.catch)
    observations = []
    for index in indices:
        from_catch = index is indices[0] and series.effort is not None
        seen = index.values > 0
        if from_catch and settings.method != "entropy":
            seen &= ~unknown
        fleet = index is indices[0] and index.kind == "cpue"
        # A closed year has no effort for the elasticity to act on, so it takes the lowest of the open years'.
        implied = catch[seen] / index.values[seen]
        effort = np.maximum(implied, implied[implied > 0].min()) if fleet and implied.any() else None
        years = series.years[seen].tolist()
        described = (index.kind, index.timing, index.weight, effort, from_catch)
        errors = _sampling_errors(index.cv[seen]) if index.cv is not None and settings.is_calibrated else None
        observations.append(Observations(index.name, years, index.values[seen], *described, errors))
    data = StockData(
        series.years.tolist(),
        catch,
        observations,
        series.years[unknown].tolist(),
        settings.effort_creep,
        catch_errors := _catch_errors(series, settings),
        drivers(series, settings),
        _rate_shares(catch_errors, unknown) if settings.is_posterior and catch_errors is not None else None,
    )
    _require_enough(data, settings)
    return data, _data_findings(series, settings)


def _sampling_errors(cv: Floats) -> Floats | None:
    """A value without a CV is taken to be typical."""
    known = np.isfinite(cv)
    return log_sd(np.where(known, cv, np.median(cv[known]))) if known.any() else None


def _catch_errors(series: Series, settings: FitSettings) -> Floats | None:
    if not settings.is_calibrated or (series.catch_cv is None and not settings.catch_cv):
        return None
    cv = np.full(len(series.years), np.nan) if series.catch_cv is None else series.catch_cv
    return np.where(series.catch > 0, log_sd(np.nan_to_num(cv, nan=settings.catch_cv or 0.0)), 0.0)


def _rate_shares(errors: Floats, unknown: NDArray[np.bool_]) -> Floats:
    """The doubt that all years share is in the catch rates' noise already. Counted again, it would mute a decline."""
    return np.where(unknown, 1.0, np.maximum(errors**2 - np.median(errors) ** 2, 0) / np.maximum(errors**2, 1e-12))


def _require_enough(data: StockData, settings: FitSettings) -> None:
    years = {year for _, year in data.observed}
    if len(years) < MIN_OBSERVATIONS:
        raise InputError(
            f"Only {len(years)} years have a positive index or catch rate; an assessment needs {MIN_OBSERVATIONS}."
        )
    if len(data.observed) > MAX_OBSERVATIONS:
        raise InputError(f"The indices have {len(data.observed):,} values in all; the limit is {MAX_OBSERVATIONS:,}.")
    structure = settings.structure
    if (structure.effort_elasticity, structure.stock_elasticity) != (1, 1) and data.indices[0].effort is None:
        raise InputError("Elasticities describe catch per unit effort, but the leading index is a survey.")
    if settings.effort_creep and all(index.kind != "cpue" for index in data.indices):
        raise InputError("`effort_creep` applies to catch per unit effort, but every index is a survey.")
    if settings.assumed_environment is not None and not settings.environment and settings.is_calibrated:
        raise InputError("`assumed_environment` needs an `environment_column`.")
    relative = [index.name for index in data.indices if index.kind != "biomass"]
    known = {"q"} if data.indices[0].name in relative else set()
    known |= {f"q.{name}" for name in relative}
    for name in sorted({*settings.quantified, *settings.bounds}):
        if name.partition(".")[0] == "q" and name not in known:
            raise InputError(f"`{name}` names no catchability. There are: {', '.join(sorted(known)) or 'none'}.")


def _data_findings(series: Series, settings: FitSettings) -> list[Finding]:
    # A catch can truly collapse, but one that towers over the rest decides the whole fit.
    towering = bool(np.nanmax(series.catch) > 100 * np.median(series.catch[series.catch > 0]))
    findings = [
        Finding("units", note, "Correct the value, or confirm it against the records.", severe=towering)
        for note in series.doubts
    ]
    if (unknown := np.isnan(series.catch)).any():
        treatment = "estimated" if settings.method == "entropy" else "guessed"
        findings.append(
            Finding(
                "missing_catch",
                f"Catch is missing in {year_ranges(series.years[unknown])} and was {treatment} from the years around.",
                "Fit again when the catch is known.",
                severe=unknown.mean() > 1 / 3,
            )
        )
    for index in series.indices:
        if index.weight > 0 and not (index.values > 0).any():
            problem = f"The index {index.name} has no value above zero, so it was not used."
            next_step = (
                "If the stock was truly too low to find, this fit is far too hopeful. If not, delete the column."
            )
            findings.append(Finding("unused_index", problem, next_step))
    for index in usable_indices(series):
        if (zero := index.values == 0).any():
            name = "Catch per unit effort" if index.name == "effort" else f"The index {index.name}"
            findings.append(
                Finding(
                    "zero_index",
                    f"{name} is zero in {year_ranges(series.years[zero])}, which a lognormal fit cannot use.",
                    "If those zeros are real, the stock was lower than shown; enter the smallest detectable value.",
                )
            )
    return findings

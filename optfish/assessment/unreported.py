"""Catch that the records miss. The stock is assessed on all removals, and plans count what may be licensed."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from optfish.assessment.result import Assessment
from optfish.assessment.settings import FitSettings
from optfish.model.errors import InputError
from optfish.model.formatting import percent
from optfish.model.parts import own
from optfish.model.series import Series

NOTE = "Unreported catch"  # opens the note on it


def effect_in_words(series: Series, settings: FitSettings | None = None) -> str:
    """Without the fit's `settings`, it is not known whether anything else gives the stock's size."""
    if np.ptp(series.removal_factors):
        return "The share has changed over the years, which alters both the stock's status and the licensed quota."
    same = (
        "A constant share makes the stock larger in proportion, and changes neither its status nor the licensed quota"
    )
    if settings is None:
        return f"{same}, unless the stock's size is known from elsewhere."
    stated = {name.partition(".")[0] for name in (*settings.quantified, *settings.bounds)}
    absolute = settings.biomass_prior or settings.depensation or any(x.kind == "biomass" for x in series.indices)
    if absolute or stated & {"biomass", "k", "msy", "q"}:
        return (
            f"{same} as a rule. Here it can change both, since something is known of the stock's size from elsewhere."
        )
    return f"{same}."


def with_unreported(series: Series, given: Any) -> Series:
    """`given` is one share, a list with one for each year, or a table of years."""
    if given is None:
        return series
    first, last = series.years[[0, -1]].tolist()
    if isinstance(given, Mapping):
        shares = dict(sorted((int(year), share) for year, share in given.items()))
        if min(shares) > last or max(shares) < first:
            raise InputError(f"`unreported` names no year of the data, which run from {first} to {last}.")
    elif isinstance(given, list):
        if len(given) != len(series.years):
            raise InputError(
                f"`unreported` lists {len(given)} shares, but the data have {len(series.years)} years. Give one for "
                "each, or name the years."
            )
        shares = dict(zip(series.years.tolist(), given, strict=True))
    else:
        shares = {last: given}
    notes = tuple(note for note in series.notes if not note.startswith(NOTE))
    series = replace(series, unreported=shares if any(shares.values()) else {}, notes=notes)
    return replace(series, notes=(*notes, _note(series))) if series.unreported else series


def _note(series: Series) -> str:
    shares, (first, last) = series.removal_factors - 1, series.years[[0, -1]]
    if not np.ptp(shares):
        return f"{NOTE} is taken as {percent(shares[0])} of the recorded catch in every year. {effect_in_words(series)}"
    gaps = " It runs in a straight line between the years given, and is level beyond them." * bool(
        {*series.years.tolist()} - series.unreported.keys()
    )
    return (
        f"{NOTE} goes from {percent(shares[0])} of the recorded catch in {first} to {percent(shares[-1])} in {last}, "
        f"and is taken to stay there.{gaps} {effect_in_words(series)}"
    )


def as_recorded(assessment: Assessment) -> Assessment:
    """The stock made smaller by the part that the unreported catch takes, so that it yields the recorded catch alone.

    Ratios and rates stay as they are. So plans on it count licensed catch and effort, and the rest moves in proportion.
    """
    if not assessment.series.unreported:
        return assessment
    factors, estimates, settings = assessment.series.removal_factors, assessment.fit.estimates, assessment.settings
    scale, drawn = float(factors[-1]), estimates.parameters
    smaller = replace(
        estimates,
        parameters=drawn.assign(
            k=drawn.k / scale, q=drawn.q * scale ** (drawn.effort_elasticity + drawn.stock_elasticity - 1)
        ),
        start_biomass=estimates.start_biomass / scale,
        mean_biomass=estimates.mean_biomass / scale,
        catch=estimates.catch / factors,
        landmarks=None,
    )
    if settings.depensation:
        settings = settings.replace(depensation=settings.depensation / scale)
    if callable(settings.growth):
        settings = settings.replace(growth=_scaled(own("growth", settings.growth), scale))
    fit = replace(assessment.fit, estimates=smaller.under(settings.structure.law, assessment.year))
    recorded = replace(assessment, series=replace(assessment.series, unreported={}), settings=settings, fit=fit)
    vars(recorded)["findings"] = assessment.findings  # the checks are of the fit as it was made
    return recorded


def _scaled(law: Callable[..., Any], scale: float) -> Callable[..., Any]:
    """A user's law may hold amounts of biomass, which are the whole stock's."""

    def growth(biomass: Any, stock: Any, year: int) -> Any:
        return law(scale * biomass, SimpleNamespace(r=stock.r, k=scale * stock.k, shape=stock.shape), year) / scale

    return growth


def plan_note(series: Series) -> str:
    return (
        "Plans count the catch that may be licensed, and the part of the stock that yields it. With the unreported "
        f"catch, which is taken to rise and fall with it, catch and biomass are {series.removal_factors[-1]:.3g} times "
        "as large."
    )

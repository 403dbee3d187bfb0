"""The index that a rule reads: from the data where they have it, and from the fitted stock where not."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from optfish.advice.rule.terms import Terms
from optfish.assessment.observations import usable_indices
from optfish.assessment.result import Assessment
from optfish.assessment.unreported import as_recorded
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.series import Series

CATCH_RATE = "effort"  # the name of the index that is catch over effort


def observed(series: Series, terms: Terms) -> pd.Series:
    """By year, for one unit of effort at the efficiency of `anchor_year`. A rule that names none takes the leading."""
    found = [index for index in usable_indices(series) if terms.index in (None, index.name)]
    if not found:
        wanted = "catch over effort" if terms.index == CATCH_RATE else repr(terms.index or "an index")
        raise InputError(f"The rule reads {wanted}, which these data do not have.")
    values = pd.Series(found[0].values, index=series.years)
    if found[0].name == CATCH_RATE:
        values = values.where(np.isfinite(series.catch))
    if found[0].kind == "cpue":
        if terms.effort_elasticity != 1:
            values *= (series.catch / values).where(lambda effort: effort > 0) ** (1 - terms.effort_elasticity)
        values /= (1 + terms.effort_creep) ** (series.years - (terms.anchor_year or terms.year - 1))
    return values.dropna()


def gain(fishery: Fishery, assessment: Assessment | None, terms: Terms) -> float:
    """The rule's index over the one that leads this fit, which may be another, or at another efficiency."""
    if assessment is None:
        return 1.0
    if terms.index in (None, assessment.data.indices[0].name) and terms.effort_creep == assessment.data.effort_creep:
        crowding = assessment.series.removal_factors[-1] ** (1 - assessment.effort_elasticity)  # by unrecorded boats
        return float(crowding * (1 + terms.effort_creep) ** ((terms.anchor_year or terms.year - 1) - assessment.year))
    fitted = fishery.stock.harvest(1.0, as_recorded(assessment).trajectory.biomass)
    ratios = observed(assessment.series, terms) / fitted
    return float(np.exp(np.log(ratios[ratios > 0]).mean()))


def readings(fishery: Fishery, assessment: Assessment | None, terms: Terms, years: Iterable[int]) -> dict[int, float]:
    """The index by year. Where the data lack it, that of the fitted stock then; after the data, now."""
    seen = observed(assessment.series, terms) if assessment else {}
    past = as_recorded(assessment).trajectory.biomass if assessment else {}
    scale = gain(fishery, assessment, terms)
    return {at: float(seen.get(at, scale * fishery.stock.harvest(1.0, past.get(at, fishery.biomass)))) for at in years}

"""An assessed stock as a fishery."""

import numpy as np

from optfish.assessment.result import Assessment
from optfish.assessment.unreported import as_recorded, plan_note
from optfish.model.fishery import Fishery
from optfish.solvers import NoSolutionError


def from_assessment(assessment: Assessment) -> Fishery:
    """Price and cost are placeholders, for the caller to set."""
    if np.isnan(assessment.k):
        raise NoSolutionError(f"Nothing can be planned on this fit. {assessment.warnings[0]}")
    unreported = [plan_note(assessment.series)] if assessment.series.unreported else []
    assessment = as_recorded(assessment)
    growth, last = assessment.settings.growth_form, assessment.fishing.iloc[-1]
    assumptions = [f"The stock is as estimated by the {assessment.description}.", *unreported]
    if assessment.conditions:
        assumptions.append(assessment.conditions)
    if conditions := _conditions_ahead(assessment):
        assumptions.append(
            f"Plans follow the environment given for the years after the data, at its estimated effect. From "
            f"{max(conditions)} on it multiplies growth by {conditions[max(conditions)][0]:.2f}."
        )
    if assessment.data.effort_creep:
        assumptions.append(
            f"Effort is counted at its {assessment.year} efficiency: cut it further as efficiency grows."
        )
    if assessment.series.effort is None:
        assumptions.append(f"The data have no effort, so effort is catch over {assessment.data.indices[0].name!r}.")
    return Fishery(
        r=assessment.r,
        k=assessment.k,
        q=assessment.q,
        biomass=assessment.fit.estimates.start_biomass[0, -1],
        effort=last.effort,
        catch=assessment.recorded_catch[-1],
        price=1.0,
        cost=0.0,
        growth=assessment.settings.growth if callable(assessment.settings.growth) else growth,
        shape=assessment.shape if growth == "pella-tomlinson" and not callable(assessment.settings.growth) else None,
        depensation=assessment.settings.depensation,
        conditions=conditions,
        effort_elasticity=assessment.effort_elasticity,
        stock_elasticity=assessment.stock_elasticity,
        year=assessment.year + 1,
        name=assessment.series.name,
        units=assessment.series.units,
        assumptions=tuple(assumptions),
        caveat=_caveat(assessment),
        reliable=assessment.verdict != "unreliable",
        ensemble=assessment.ensemble if len(assessment.ensemble) else None,
    )


def _conditions_ahead(assessment: Assessment) -> dict[int, tuple[float, float]] | None:
    """What each later value of the environment does to r, against the level that the estimates assume."""
    given = {int(year): value for year, value in assessment.settings.environment.items()}
    if "environment" not in assessment.data.drivers or max(given) <= assessment.year:
        return None
    effect, level = assessment.fit.tables["effects"].estimate["environment"], assessment.settings.assumed_environment
    if level is None:
        level = float(np.mean([given[year] for year in assessment.series.years if year in given]))
    return {year: (float(np.exp(effect * (x - level))), 1.0) for year, x in given.items() if year > assessment.year}


def _caveat(assessment: Assessment) -> str:
    """What must be said before any number that rests on a doubtful fit."""
    if assessment.verdict == "ok":
        return ""
    if assessment.verdict == "unreliable":
        title = "UNRELIABLE: the assessment behind this result cannot be trusted. Do not set a quota from it."
    else:
        title = "Caution: the assessment behind this result has weak points."
    return "\n".join([title, *(f"- {warning}" for warning in assessment.warnings)])

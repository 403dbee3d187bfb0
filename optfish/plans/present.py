"""Where a plan starts: the present rate of fishing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optfish.assessment.odd_values import ODD_CATCH_RATIO, is_odd_last_catch
from optfish.assessment.result import Assessment
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount

RECENT_YEARS = 3


def recent_years(catch: pd.Series, quota: float | None = None) -> int:
    """How many years stand for the present: the last alone, unless its catch is odd and no `quota` explains it."""
    known = catch.dropna().to_numpy()
    return RECENT_YEARS if is_odd_last_catch(known) and not _explains(quota, known[-1]) else 1


def as_advised(assessment: Assessment, year: int, quota: float) -> Assessment:
    """A last catch that follows the `quota` for its `year` is no sign of a slip, however deep the cut was."""
    findings = [each for each in assessment.fit.findings if each.check != "odd_last_catch"]
    followed = year == assessment.year and _explains(quota, assessment.recorded_catch[-1])
    if not followed or len(findings) == len(assessment.fit.findings):
        return assessment
    return replace(assessment, fit=replace(assessment.fit, findings=findings))


def _explains(quota: float | None, catch: float) -> bool:
    return quota is not None and catch / ODD_CATCH_RATIO < quota < catch * ODD_CATCH_RATIO


def at_fitted_rate(fishery: Fishery, assessment: Assessment, quota: float | None = None) -> Fishery:
    """With the effort that the last catch took from the fitted stock. Recorded effort carries that year's noise."""
    span, estimates = recent_years(pd.Series(assessment.recorded_catch), quota), assessment.fit.estimates
    catch, biomass = assessment.recorded_catch[-span:], estimates.mean_biomass[0, -span:]
    effort = float(np.median(fishery.stock.effort_for(catch, biomass)))
    basis = f"the catch of {assessment.year}" if span == 1 else f"a middling year of the last {span}"
    return replace(fishery, effort=effort, catch=float(np.nanmean(catch))).assuming(
        f"Present effort is {amount(effort, fishery.units.effort)}, which {basis} takes from the fitted stock; the "
        f"data for {assessment.year} give {amount(fishery.effort, fishery.units.effort)}."
    )

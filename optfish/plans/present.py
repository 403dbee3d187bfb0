"""Where a plan starts: the present rate of fishing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount

RECENT_YEARS = 3
_ODD = 2.0  # a catch this many times above, or below, both of the years before


def odd_last_year(catch: pd.Series) -> bool:
    """As a part year or a slip would be. A zero is a closure."""
    *earlier, last = catch.dropna().tail(RECENT_YEARS)
    return len(earlier) == RECENT_YEARS - 1 and last > 0 and not min(earlier) / _ODD <= last <= max(earlier) * _ODD


def recent_catch(catch: pd.Series) -> float:
    """The last year's, unless that is odd."""
    return float(catch.dropna().tail(RECENT_YEARS if odd_last_year(catch) else 1).mean())


def at_fitted_rate(fishery: Fishery, assessment: Assessment) -> Fishery:
    """With the effort that the last catch took from the fitted stock. Recorded effort carries that year's noise."""
    recent = assessment.trajectory.tail(RECENT_YEARS if odd_last_year(assessment.trajectory.catch) else 1)
    effort = float(np.median(fishery.stock.effort_for(recent.catch, recent.biomass)))
    basis = f"the catch of {assessment.year}" if len(recent) == 1 else f"a middling year of the last {len(recent)}"
    return replace(fishery, effort=effort, catch=float(recent.catch.mean())).assuming(
        f"Present effort is {amount(effort, fishery.units.effort)}, which {basis} takes from the fitted stock; the "
        f"data for {assessment.year} give {amount(fishery.effort, fishery.units.effort)}."
    )

"""What the data still tell of a stock, and so how far its quota may rise."""

from dataclasses import dataclass

import numpy as np

from optfish.advice.safeguards import STALE_YEARS
from optfish.assessment.result import Assessment
from optfish.model.series import Floats, Series
from optfish.plans.context import StockContext

BLIND_YEARS = 2  # with no index, after which a closed stock is unknown
SURVEY_GAP = 3  # years after its last value, for which a survey is taken to go on
PROVEN_BY, OVER_PROVEN = 3, 1.5  # no step counts on an MSY over this multiple of the catch that so many years reached


@dataclass(frozen=True)
class News:
    """`doubt` says why the quota may not rise, if it may not. `may_recover` lets it climb back from a cut all the same.

    `needs_fishing` is true where only fishing brings news, and `unknown_since` is the year of the last, if it stopped.
    `fall` is how far the indices have lately fallen, in logarithms.
    """

    doubt: str = ""
    may_recover: bool = False
    needs_fishing: bool = False
    unknown_since: int | None = None
    proven: float = np.inf
    fall: float = 0.0


def news_of(context: StockContext, renewed: bool) -> News:
    fishery, fit = context.fishery, context.assessment
    unseen, doubt = fishery.year - fit.year - 1 if fit else 0, ""
    if not fishery.reliable:
        doubt = "What is known of the stock is unreliable"
    elif unseen >= STALE_YEARS:
        doubt = f"There are no data for the last {unseen} years"
    if fit is None:
        return News(doubt)
    indices, mistyped = fit.data.indices, any(found.severe and found.check == "units" for found in fit.findings)
    fresh = fishery.year - max(index.years[-1] for index in indices) <= STALE_YEARS
    surveyed = any(index.kind != "cpue" and fit.year - index.years[-1] < SURVEY_GAP for index in indices)
    surveyed |= any(index.years[-1] == fit.year and fit.recorded_catch[-1] == 0 for index in indices)
    catches = np.sort(fit.recorded_catch[fit.recorded_catch > 0])
    proven = OVER_PROVEN * float(catches[-PROVEN_BY:][0])
    may_recover = bool(doubt) and renewed and fresh and not mistyped
    current = [index for index in indices if fit.year - index.years[-1] < SURVEY_GAP and len(index.years) > 2]
    falls, weights = [recent_fall(index.values) for index in current], [index.weight for index in current]
    fall = float(np.average(falls, weights=weights)) if current else 0.0
    return News(doubt, may_recover, not surveyed, unknown_since(fit), proven, fall)


def recent_fall(values: Floats) -> float:
    """Of the last two values against the three before, in logarithms."""
    return float(np.log(values[-5:-2]).mean() - np.log(values[-2:]).mean())


def unknown_since(fit: Assessment) -> int | None:
    last = max(index.years[-1] for index in fit.data.indices)
    return int(last) if fit.year - last >= BLIND_YEARS and fit.recorded_catch[-1] == 0 else None


def on_blindness(fit: Assessment | None, series: Series | None) -> list[str]:
    """A warning, where the fishery was shut and nothing has been seen of the stock since."""
    if fit:
        since = unknown_since(fit)
    elif series and (fished := series.years[series.catch != 0]).size and series.years[-1] - fished[-1] >= BLIND_YEARS:
        since = int(fished[-1])
    else:
        since = None
    if since is None:
        return []
    return [
        f"The fishery is shut, and nothing has been seen of the stock since {since}, so its size is unknown: it may "
        "have recovered, or not. Only test fishing, with its catch and effort recorded, or a survey can tell."
    ]

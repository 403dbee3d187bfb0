"""The acceptable biological catch from whatever is known."""

from typing import TYPE_CHECKING, Any

from optfish.advice.acceptable_catch import AcceptableCatch, acceptable_catch
from optfish.advice.settings import AdviceSettings
from optfish.assessment.result import Assessment
from optfish.assessment.unreported import as_recorded
from optfish.model.fishery import Fishery
from optfish.model.series import Series

if TYPE_CHECKING:
    from optfish.lengths.result import Cohort

HYBRID_YEARS = 3


def abc_from(
    settings: AdviceSettings,
    series: Series | None,
    fishery: Fishery | None = None,
    assessment: Assessment | None = None,
    cohort: "Cohort | None" = None,
) -> AcceptableCatch:
    inputs: dict[str, Any] = {"tier": settings.abc_tier, "precaution": settings.abc_precaution}
    if series is not None:
        inputs["catches"] = (series.catch * series.removal_factors / series.removal_factors[-1]).tolist()
    if fishery is not None:
        stock, biomass = fishery.stock, fishery.biomass
        if assessment is not None:
            # The thesis's hybrid: the fitted biomass of the last three years in the length-based formula.
            biomass = float(as_recorded(assessment).fit.estimates.mean_biomass[0, -HYBRID_YEARS:].mean())
        ratio = (fishery.biomass / stock.b_msy) ** fishery.stock_elasticity
        inputs |= {
            "biomass": biomass,
            "b_msy": stock.b_msy,
            "f_msy": stock.f_msy,
            "msy": stock.msy,
            "cpue_ratio": ratio,
        }
    if cohort is not None:
        inputs.setdefault("biomass", cohort.biomass)
        inputs |= {name: getattr(cohort, name) for name in ("natural_mortality", "f_spr", "b_spr", "f_01")}
    return acceptable_catch(**inputs)

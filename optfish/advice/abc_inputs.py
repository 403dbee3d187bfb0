"""The acceptable biological catch from whatever a study knows."""

from typing import Any

from optfish.advice.acceptable_catch import AcceptableCatch, acceptable_catch
from optfish.api.links import cohort_of, linked
from optfish.api.study import Study
from optfish.model.fishery import Fishery

HYBRID_YEARS = 3


def study_abc(study: Study, fishery: Fishery | None) -> AcceptableCatch:
    inputs: dict[str, Any] = {"tier": study.get("abc_tier"), "precaution": study.get("abc_precaution")}
    if study.assessment is not None or fishery is None:
        inputs["catches"] = study.series.catch.tolist()
    if fishery is not None:
        stock, biomass = fishery._stock, fishery.biomass
        if study.assessment is not None and "start_year" not in study.options:
            # The thesis's hybrid: the fitted biomass of the last three years in the length-based formula.
            biomass = float(study.assessment._fit.estimates.mean_biomass[0, -HYBRID_YEARS:].mean())
        ratio = (fishery.biomass / stock.b_msy) ** fishery.stock_elasticity
        inputs |= {
            "biomass": biomass,
            "b_msy": stock.b_msy,
            "f_msy": stock.f_msy,
            "msy": stock.msy,
            "cpue_ratio": ratio,
        }
    if "lengths" in study.options:
        cohort = cohort_of(linked(study, "lengths"))
        inputs.setdefault("biomass", cohort.biomass)
        inputs |= {name: getattr(cohort, name) for name in ("natural_mortality", "f_spr", "b_spr", "f_01")}
    return acceptable_catch(**inputs)

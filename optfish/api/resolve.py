"""From any source to the Fishery that reference points and plans work on."""

from dataclasses import replace
from functools import partial

import numpy as np

from optfish.api import options as groups
from optfish.api.study import Study
from optfish.assessment.assess import assess_study
from optfish.assessment.result import Assessment
from optfish.economics.calibration import FORM_OPTIONS, calibrate, from_parameters
from optfish.economics.costs import with_economics
from optfish.economics.diversity_fit import fit_diversity
from optfish.economics.ranges import with_ranges
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.solvers import NoSolutionError

_FITTING_ONLY = [name for name in groups.FIT | groups.SERIES | groups.ONE_STOCK | groups.WORKERS if name != "lengths"]


def basis_of(study: Study, preferred: str = "data") -> str:
    """What the fishery comes from: `fishery`, `data`, `diversity`, `parameters` or `base_year`."""
    if study.fishery is not None:
        return "fishery"
    stated = [name for name in ("parameters", "base_year") if name in study.options]
    if len(stated) == 2:
        raise InputError("`parameters` and `base_year` both describe the stock. Give one.")
    if study.assessment is not None or study.given & {*groups.FIT}:
        preferred = "data"
    elif study.given & {*stated}:
        preferred = "parameters"
    wanted = study.get("basis", preferred)
    if "basis" in study.options and (not stated if wanted == "parameters" else study.data is None):
        raise InputError(f"`basis` is {wanted}, but the source has none.")
    if stated and (wanted == "parameters" or study.data is None):
        return stated[0]
    if study.data is None:
        raise InputError("The scenario has no `data`, `parameters` or `base_year` to describe the stock.")
    return "diversity" if "species_columns" in study.options else "data"


def assessed(study: Study, preferred: str = "data") -> Study:
    """The study with its assessment made, if its fishery rests on one, and without it if not."""
    basis = basis_of(study, preferred)
    if basis == "data":
        return assess_study(study)._study
    if study.data is not None and basis in ("parameters", "base_year"):
        # Later steps from this result keep to the same basis.
        return replace(study, assessment=None, options={**study.options, "basis": "parameters"})
    return study


def resolve_fishery(study: Study, preferred: str = "data") -> Fishery:
    basis, form = basis_of(study, preferred), study.pick(FORM_OPTIONS)
    inputs, build, recent = {}, None, None
    if basis != "diversity":
        study.refuse(
            ["species_columns", "species_price_columns", "environment_column"], "the diversity model is not in use"
        )
    if basis == "data":
        assessment = study.assessment or assess_study(study)
        fishery, recent = from_assessment(assessment), assessment._fishing
    else:
        study.refuse(
            [name for name in _FITTING_ONLY if name != "effort_column"], "this fishery is not assessed from data"
        )
        if basis == "fishery":
            study.refuse([*FORM_OPTIONS, "parameters", "base_year", "basis"], "the Fishery has its own")
            fishery = study.fishery
        elif basis == "diversity":
            study.refuse(FORM_OPTIONS, "the diversity model is logistic, with elasticities of 1")
            fit = fit_diversity(study)
            fishery, recent = replace(from_parameters(fit.parameters, {}), units=fit.units), fit.yearly
            fishery = replace(
                fishery, catch=recent.catch.dropna().iloc[-1], assumptions=(fit.description, *fishery.assumptions[1:])
            )
        else:
            inputs, build = study.get(basis), partial(calibrate if basis == "base_year" else from_parameters, form=form)
            fishery = build(inputs)
    if study.data is not None and {"parameters", "base_year"} & {*study.options}:
        other = "given parameters are" if basis in ("data", "diversity") else "data are"
        fishery = fishery._assuming(f"The scenario's {other} not used here; `basis` chooses between the two.")
    if basis == "fishery" and not study.options.keys() & {*groups.UNIT_MONEY, *groups.ECONOMICS, *groups.LABELS}:
        priced = fishery
    else:
        priced = with_economics(fishery, study, recent, priced=basis in ("base_year", "fishery"))
    if study.get("ranges") and preferred == "data":
        priced = with_ranges(priced, study.get("ranges"), study.get("seed", 0), inputs, build)
    return priced._assuming(*study.notes)


def from_assessment(assessment: Assessment) -> Fishery:
    """Price and cost are placeholders, for the caller to set."""
    if np.isnan(assessment.k):
        raise NoSolutionError(f"Nothing can be planned on this fit. {assessment.warnings[0]}")
    growth, last = assessment._settings.growth_form, assessment._fishing.iloc[-1]
    assumptions = [f"The stock is as estimated by the {assessment._description}."]
    if assessment._data.effort_creep:
        assumptions.append(
            f"Effort is counted at its {assessment.year} efficiency: cut it further as efficiency grows."
        )
    if assessment._series.effort is None:
        assumptions.append(f"The data have no effort, so effort is catch over {assessment._data.indices[0].name!r}.")
    return Fishery(
        r=assessment.r,
        k=assessment.k,
        q=assessment.q,
        biomass=assessment._fit.estimates.start_biomass[0, -1],
        effort=last.effort,
        catch=last.catch,
        price=1.0,
        cost=0.0,
        growth=growth,
        shape=assessment.shape if growth == "pella-tomlinson" else None,
        effort_elasticity=assessment.effort_elasticity,
        stock_elasticity=assessment.stock_elasticity,
        year=assessment.year + 1,
        name=assessment._series.name,
        units=assessment._series.units,
        assumptions=tuple(assumptions),
        caveat=_caveat(assessment),
        ensemble=assessment.ensemble if len(assessment.ensemble) else None,
    )


def _caveat(assessment: Assessment) -> str:
    """What must be said before any number that rests on a doubtful fit."""
    if assessment.verdict == "ok":
        return ""
    if assessment.verdict == "unreliable":
        title = "UNRELIABLE: the assessment behind this result cannot be trusted. Do not set a quota from it."
    else:
        title = "Caution: the assessment behind this result has weak points."
    return "\n".join([title, *(f"- {warning}" for warning in assessment.warnings)])

"""From an assessed study to the Fishery that reference points and plans work on."""

from dataclasses import replace
from functools import partial

import pandas as pd

from optfish.api.money import money_series
from optfish.api.reading import labelled_units
from optfish.api.study import FITTING, Study, basis_of
from optfish.assessment.unreported import as_recorded
from optfish.economics.assessed import from_assessment
from optfish.economics.calibration import calibrate, from_parameters
from optfish.economics.costs import with_economics
from optfish.economics.diversity_fit import fit_diversity, fitted_fishery
from optfish.economics.ranges import with_ranges
from optfish.economics.settings import DiversitySettings, EconomicSettings
from optfish.files.settings import LabelSettings, SeriesSettings
from optfish.model.fishery import Fishery
from optfish.model.shared_settings import FormSettings, SeedSettings
from optfish.parallel.settings import WorkerSettings

_FITTING_ONLY = [
    name
    for name in (*FITTING, *SeriesSettings.options, *WorkerSettings.options)
    if name not in ("year_column", "effort_column")
]
_BUILDERS = {"base_year": calibrate, "parameters": from_parameters}


def resolve_fishery(study: Study, preferred: str = "data", costed: bool = True) -> Fishery:
    """Unless `costed`, this is one stock of a fishery whose fleets have the costs."""
    basis, labels = basis_of(study, preferred), study.settings(LabelSettings)
    fishery, recent = _unpriced(study, basis)
    if basis in ("data", "diversity"):
        study.refuse(["caveat"], "the stock is estimated from data, and the fit has its own verdict")
    elif caveat := study.options.get("caveat"):
        fishery = replace(fishery, caveat=f"UNRELIABLE: {caveat}", reliable=False)
    if study.data is not None and _BUILDERS.keys() & study.options:
        other = "given parameters are" if basis in ("data", "diversity") else "data are"
        fishery = fishery.assuming(f"The scenario's {other} not used here; `basis` chooses between the two.")
    if basis != "fishery" or study.options.keys() & (EconomicSettings.options | LabelSettings.options):
        name = fishery.name if labels.name is None else labels.name
        fishery = replace(fishery, name=name, units=labelled_units(fishery.units, labels))
        priced = basis in ("base_year", "fishery")
        fishery = with_economics(fishery, study.settings(EconomicSettings), money_series(study), recent, priced, costed)
    if (ranges := study.options.get("ranges")) and preferred == "data":
        build = partial(_BUILDERS[basis], form=study.settings(FormSettings)) if basis in _BUILDERS else None
        fishery = with_ranges(
            fishery, ranges, study.settings(SeedSettings).seed, study.options[basis] if build else {}, build
        )
    return fishery.assuming(*study.notes)


def _unpriced(study: Study, basis: str) -> tuple[Fishery, pd.DataFrame | None]:
    """The fishery before the economic options, and any catch and effort by year."""
    if basis != "diversity":
        study.refuse(["species_columns", "species_price_columns"], "the diversity model is not in use")
    if basis not in ("data", "diversity"):
        study.refuse(["environment_column"], "this fishery is not fitted to data")
    if basis == "data":
        assert study.assessment is not None
        return from_assessment(study.assessment), as_recorded(study.assessment).fishing
    study.refuse(_FITTING_ONLY, "this fishery is not assessed from data")
    if study.fishery is not None:
        parts = {name: x for name in ("growth", "depensation") if not isinstance(x := study.options.get(name, ""), str)}
        study.refuse(
            [name for name in (*FormSettings.options, *_BUILDERS, "basis") if name not in parts],
            "the Fishery has its own",
        )
        parts |= {"shape": None} if "growth" in parts else {}
        return replace(study.fishery, **parts) if parts else study.fishery, None
    if basis == "diversity":
        study.refuse(FormSettings.options, "the diversity model is logistic, with elasticities of 1")
        fit = fit_diversity(study.table, study.settings(DiversitySettings))
        return fitted_fishery(fit), fit.yearly
    return _BUILDERS[basis](study.options[basis], study.settings(FormSettings)), None

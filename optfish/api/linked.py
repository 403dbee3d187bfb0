"""The `lengths` and `survey` tables of a scenario, and what each hands to the optimisation."""

from typing import TYPE_CHECKING, Any

from optfish.api.reading import open_table
from optfish.api.study import Study, open_study
from optfish.files.settings import FileSettings
from optfish.lengths.settings import LengthSettings
from optfish.model.errors import InputError
from optfish.model.shared_settings import SeedSettings
from optfish.time_preference.settings import SurveySettings

if TYPE_CHECKING:
    from optfish.lengths.result import Cohort
    from optfish.time_preference.result import Preference

ANCHOR_CV = 0.3
_TONNES = {"t", "mt", "ton", "tons", "tonne", "tonnes"}


def linked(study: Study, name: str) -> Study:
    """One of those tables as a study of its own, over the settings of any case that it names."""
    own = dict(study.options[name])
    data = own.pop("data")
    inherited = open_study(data, {}).options if isinstance(data, str) else {}
    if "terminal_exploitation" in own:
        inherited = {key: value for key, value in inherited.items() if key != "terminal_f"}
    options = {**inherited, **own}
    return Study(open_table(data, FileSettings.pick(options)), options)


def cohort_of(study: Study) -> "Cohort":
    from optfish.lengths.cohort import analyse_lengths

    return analyse_lengths(study.table, study.settings(LengthSettings))


def preference_of(study: Study) -> "Preference":
    from optfish.time_preference.preference import fit_preference

    fishers = open_table(study.options["fishers"]) if "fishers" in study.options else None
    return fit_preference(study.table, study.settings(SurveySettings), fishers, study.settings(SeedSettings).seed)


def survey_of(study: Study) -> "Preference | None":
    """The logit that sets a plan's discounting, if there is one."""
    if "survey" not in study.options:
        return None
    if "discount_rate" in study.options:
        raise InputError("`discount_rate` and `survey` both set the discounting. Give one.")
    part = linked(study, "survey")
    return preference_of(part.changed(options={**part.options, **study.settings(SeedSettings).given}))


def biomass_anchor(study: Study) -> dict[str, Any]:
    """The cohort analysis's biomass as a prior for the entropy fit."""
    lengths, analysis = study.options["lengths"], cohort_of(linked(study, "lengths"))
    units = (analysis.biomass_unit, study.series.units.catch)
    if all(units) and len({"t" if unit.lower() in _TONNES else unit.lower() for unit in units}) > 1:
        raise InputError(f"The cohort biomass is in {units[0]} but catch is in {units[1]}.")
    prior = {"year": lengths["year"], "biomass": analysis.biomass, "cv": lengths.get("cv", ANCHOR_CV)}
    return prior | {"source": f"the cohort analysis of {analysis.name}"}

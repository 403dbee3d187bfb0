"""The `lengths` and `survey` tables of a scenario, and what each hands to the optimisation."""

from collections.abc import Callable, Container
from typing import TYPE_CHECKING, Any

from optfish.api.reading import Data, open_table
from optfish.api.study import Study, open_study
from optfish.files.settings import FileSettings
from optfish.files.table import Table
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
    return Study(options, data=Data(open_table(data, FileSettings.pick(options))))


def with_linked_tables(
    study: Study, taken: Container[str], form: Callable[[Table], Any] = lambda table: table
) -> Study:
    """With the tables that the options `taken` name in place of their files, in that `form`."""
    found: dict[str, Any] = {}
    for name in ("lengths", "survey"):
        if name in study.options and name in taken:
            part = linked(study, name)
            found[name] = {key: value for key, value in part.options.items() if key not in FileSettings.options}
            found[name]["data"] = form(part.table)
            if "fishers" in part.options:
                found[name]["fishers"] = form(open_table(part.options["fishers"]))
    if "catch_history" in study.options and "catch_history" in taken:
        found["catch_history"] = form(open_table(study.options["catch_history"]))
    return study.with_options(**found)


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
    return preference_of(part.with_options(**study.settings(SeedSettings).given))


def biomass_anchor(study: Study) -> dict[str, Any]:
    """The cohort analysis's biomass as a prior for the entropy fit."""
    lengths, analysis = study.options["lengths"], cohort_of(linked(study, "lengths"))
    units = (analysis.biomass_unit, study.series.units.catch)
    if all(units) and len({"t" if unit.lower() in _TONNES else unit.lower() for unit in units}) > 1:
        raise InputError(f"The cohort biomass is in {units[0]} but catch is in {units[1]}.")
    prior = {"year": lengths["year"], "biomass": analysis.biomass, "cv": lengths.get("cv", ANCHOR_CV)}
    return prior | {"source": f"the cohort analysis of {analysis.name}"}

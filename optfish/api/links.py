"""The statistical models as public functions, and what each hands to the optimisation."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.api import options as groups
from optfish.api.options import check_options
from optfish.api.study import Source, Study, open_study, open_table
from optfish.files.series_reader import read_series
from optfish.model.errors import InputError

if TYPE_CHECKING:
    from optfish.forecasting.forecast import Forecast
    from optfish.lengths.cohort import Cohort
    from optfish.time_preference.preference import Preference

ANCHOR_CV = 0.3
_TONNES = {"t", "mt", "ton", "tons", "tonne", "tonnes"}


def forecast(source: Source, **options: Any) -> "Forecast":
    """Box-Jenkins forecasts of any yearly column. Options: docs/options.md."""
    from optfish.forecasting.forecast import forecast_values

    study = open_study(source, "forecast", options)
    settings = {name: value for name, value in study.pick(groups.FORECASTING).items() if name != "column"}
    if "order" in settings:
        settings["order"] = tuple(settings["order"])
    if "column" in study.options:
        header = study.table.require(study.get("column"))
        values = study.stock_table.by_year([header], study.get("year_column"))[header]
        unit = study.table.unit(header)
        return forecast_values(values.rename(header.replace(f"({unit})", "").strip()), unit=unit, **settings)
    columns = study.pick(["year_column", "catch_column", "stock_column", "stock"])
    series = read_series(study.table, effort_column="", index_columns=[], **columns)
    return forecast_values(series.to_frame()["catch"], unit=study.units(series.units).catch, **settings)


def cohort(source: Source, **options: Any) -> "Cohort":
    """Biomass and per-recruit reference points from one year's catch by length. Options: docs/options.md."""
    return cohort_of(_part(open_study(source, "cohort", options), "lengths"))


def preference(source: Source, **options: Any) -> "Preference":
    """The time-preference logit on a survey, and the discounting that it implies. Options: docs/options.md."""
    whole = open_study(source, "preference", options)
    study = _part(whole, "survey")
    result = preference_of(study)
    fishery = study.get("fishery", source if "survey" in whole.options else None)
    if fishery is None:
        return result
    if "patient_rate" not in study.options:
        raise InputError("`fishery` needs `patient_rate` and `impatient_rate` to value its plans.")
    from optfish.plans.compare import compare

    survey = {"data": study.table} | study.pick(groups.SURVEY)
    return replace(result, plan_choice=compare(fishery, survey=survey).preferences)


def cohort_of(study: Study) -> "Cohort":
    from optfish.lengths.cohort import analyse_lengths

    return analyse_lengths(study.table, **study.pick(groups.LENGTHS))


def preference_of(study: Study) -> "Preference":
    from optfish.time_preference.preference import fit_preference

    return fit_preference(study.table, **study.pick(groups.SURVEY))


def linked(study: Study, name: str) -> Study:
    """The `lengths` or `survey` table of a scenario as a study of its own, over the settings of any case it names."""
    settings = dict(study.get(name))
    data = settings.pop("data")
    inherited = open_study(data, "cohort", {}).options if isinstance(data, str) else {}
    if "terminal_exploitation" in settings:
        inherited = {key: value for key, value in inherited.items() if key != "terminal_f"}
    return Study(open_table(data, {**inherited, **settings}), {**inherited, **settings})


def biomass_anchor(study: Study) -> dict[str, Any]:
    """The cohort analysis's biomass as a prior for the entropy fit."""
    lengths, analysis = study.get("lengths"), cohort_of(linked(study, "lengths"))
    own, other = (_unit_key(unit) for unit in (analysis.biomass_unit, study.series.units.catch))
    if own and other and own != other:
        raise InputError(
            f"The cohort biomass is in {analysis.biomass_unit} but catch is in {study.series.units.catch}."
        )
    prior = {"year": lengths["year"], "biomass": analysis.biomass, "cv": lengths.get("cv", ANCHOR_CV)}
    return check_options({"biomass_prior": prior})["biomass_prior"] | {
        "source": f"the cohort analysis of {analysis.name}"
    }


def forecast_ahead(values: pd.Series, last_year: int) -> tuple[pd.Series, str]:
    """Forecasts from the year after the last value to `last_year`, and the model that made them."""
    from optfish.forecasting.forecast import forecast_values

    result = forecast_values(values, steps=max(1, last_year - int(values.last_valid_index())), holdout=0)
    return result.table.forecast, result.description


def _part(study: Study, name: str) -> Study:
    """A whole scenario stands for its `lengths` or `survey` table."""
    if name not in study.options:
        return study
    part, given = linked(study, name), study.pick(study.given)
    return open_study(part, "cohort" if name == "lengths" else "preference", given)


def _unit_key(unit: str) -> str:
    return "t" if unit.lower() in _TONNES else unit.lower()

"""The three models that stand alone, as public functions."""

from dataclasses import replace

from optfish.api import options
from optfish.api.command import command
from optfish.api.linked import cohort_of, linked, preference_of
from optfish.api.reading import labelled_units, series_of
from optfish.api.study import Study, open_study
from optfish.files.series.reader import TO_USE_MORE, columns_line
from optfish.files.settings import LabelSettings, SeriesSettings
from optfish.forecasting.forecast import forecast_values
from optfish.forecasting.result import Forecast
from optfish.forecasting.settings import ForecastSettings
from optfish.lengths.result import Cohort
from optfish.model.errors import InputError
from optfish.model.shared_settings import SeedSettings
from optfish.time_preference.result import Preference
from optfish.time_preference.settings import SurveySettings


@command(options.ForecastOptions)
def forecast(study: Study) -> Forecast:
    """Box-Jenkins forecasts of any yearly column."""
    settings, columns = study.settings(ForecastSettings), study.settings(SeriesSettings)
    if "column" in study.options:
        header = study.table.require(study.options["column"])
        values, unit = study.stock_table.by_year([header], columns.year_column)[header], study.table.unit(header)
        result = forecast_values(values.rename(header.replace(f"({unit})", "").strip()), settings, unit)
        return replace(result, notes=(columns_line({header: "the series to forecast"}), *study.table.notes))
    series = study.kept_series or series_of(
        study.table, columns.replace(effort_column="", index_columns=[], indices=None)
    )
    unit = labelled_units(series.units, study.settings(LabelSettings)).catch
    result = forecast_values(series.to_frame()["catch"], settings, unit)
    notes = (note.replace(TO_USE_MORE, "`column` names another to forecast.") for note in series.notes)
    return replace(result, warnings=(*series.doubts, *result.warnings), notes=(series.columns_used, *notes))


@command(options.CohortOptions)
def cohort(study: Study) -> Cohort:
    """Biomass and per-recruit reference points from one year's catch by length."""
    return cohort_of(_part(study, "lengths"))


@command(options.PreferenceOptions)
def preference(whole: Study) -> Preference:
    """The time-preference logit on a survey, and the discounting that it implies."""
    study = _part(whole, "survey")
    result = preference_of(study)
    fishery = study.options.get("fishery", whole if "survey" in whole.options else None)
    if fishery is None:
        return result
    if "patient_rate" not in study.options:
        raise InputError("`fishery` needs `patient_rate` and `impatient_rate` to value its plans.")
    from optfish.api.planning import compare

    survey = {"data": study.table} | study.settings(SurveySettings).given
    plans = compare(
        fishery,
        survey=survey | {"fishers": study.options.get("fishers")},
        **study.settings(SeedSettings).given,
        switches=False,
    )
    notes = ["The choice leaves out `optimal` and `no_losers`, which are made to suit both groups together."]
    if result.fishers and any(result.fishers.fleets_among(plans.fleet_names)):
        notes.append("The plans' values are the whole fishery's. Each fisher chooses by the profit of their own fleet.")
    return replace(
        result,
        plan_choice=plans.preferences,
        votes=plans.votes,
        money_unit=plans.fishery.units.money,
        notes=(*result.notes, *notes),
        warnings=(*(line.removeprefix("- ") for line in plans.fishery.caveat.splitlines()), *result.warnings),
    )


def _part(study: Study, name: str) -> Study:
    """A whole scenario stands for its `lengths` or `survey` table."""
    if name not in study.options:
        return study
    return open_study(linked(study, name), {key: study.options[key] for key in study.given})

"""A study that needs no other file: as a scenario, and as a part of a saved result."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from optfish.api.linked import with_linked_tables
from optfish.api.options import ALL_OPTIONS, STOCK_OPTIONS, AdviseOptions, MoneyColumns
from optfish.api.reading import Data, series_of, table_columns
from optfish.api.scenario import FORMAT_VERSION
from optfish.api.study import Study, basis_of
from optfish.files.settings import FileSettings, SeriesSettings
from optfish.files.table import read_table
from optfish.model.errors import InputError
from optfish.model.parts import as_given
from optfish.model.series import Series
from optfish.parallel.settings import WorkerSettings

_ABOUT_THE_FILE = (*FileSettings.options, *SeriesSettings.options, *WorkerSettings.options)


def portable(study: Study) -> Study:
    """The study with every table that it names inside it, as it is saved."""
    dropped, series = [*FileSettings.options, "fishery"], None
    with suppress(InputError):  # a table of prices alone has no series
        priced = study.options.keys() & MoneyColumns.options
        if study.assessment or study.kept_series or priced or basis_of(study) == "data":
            series = study.series
            dropped += ["indices", "stock", "stock_column"]
    data = study.data and Data(table_columns(study.stock_table if series else study.table))
    options = {name: value for name, value in study.options.items() if name not in dropped}
    if "stocks" in options:
        options["stocks"] = {name: own | {"data": portable(own["data"])} for name, own in options["stocks"].items()}
    return study.changed(data=data, options=_with_tables(options), kept_series=series)


def scenario_text(study: Study) -> str:
    """A Fishery's own ensemble, and a user's code, have no place in a scenario."""
    parts: list[str] = []
    content = _without_code(_scenario(study), parts)
    if parts:
        lacking = f"This scenario lacks what was given as Python functions ({', '.join(parts)}), so its numbers differ."
        content["notes"] = [lacking, *content.get("notes", [])]
    return _compact(tomli_w.dumps({"version": FORMAT_VERSION} | content))


def _without_code(table: Mapping[str, Any], parts: list[str], prefix: str = "") -> dict[str, Any]:
    """Adds to `parts` the name of each function that is left out."""
    kept = {}
    for name, value in table.items():
        if callable(value):
            parts.append(f"`{prefix}{name}`")
        else:
            kept[name] = _without_code(value, parts, f"{prefix}{name}.") if isinstance(value, Mapping) else value
    return kept


def _scenario(study: Study) -> dict[str, Any]:
    content = {name: value for name, value in study.options.items() if name in AdviseOptions.options}
    content = {name: value for name, value in content.items() if name not in _ABOUT_THE_FILE}
    if "stocks" in content:
        content["stocks"] = {name: _stock_options(own) for name, own in content["stocks"].items()}
        fleets = content.get("fleets", {}).items()
        content |= {"fleets": {name: {k: x for k, x in own.items() if k != "ensemble"} for name, own in fleets}}
    elif study.fishery is not None:
        content = _fishery_options(study) | content
    elif study.assessment is None and {"parameters", "base_year"} & {*content}:
        content = {name: value for name, value in content.items() if name != "basis"}
        if {*MoneyColumns.options} & {*content}:
            content |= {"data": table_columns(study.stock_table), "basis": "parameters"} | _pick(study, "year_column")
    elif "species_columns" in content:
        content |= {"data": table_columns(study.table)} | _pick(study, "year_column", "effort_column")
    else:
        content |= _series_options(study)
    notes = {"notes": list(study.notes)} if study.notes else {}
    return notes | _with_tables(content)


def _stock_options(own: dict[str, Any]) -> dict[str, Any]:
    """In a result's study, each stock's `data` is a study of its own."""
    found = {name: value for name, value in _scenario(own["data"]).items() if name in ("data", *STOCK_OPTIONS)}
    return found | {name: value for name, value in own.items() if name != "data"}


def _with_tables(options: dict[str, Any]) -> dict[str, Any]:
    return dict(with_linked_tables(Study(options), options, table_columns).options)


def _series_options(study: Study) -> dict[str, Any]:
    series = study.series
    frame = _with_cvs(series)
    named = _pick(study, *MoneyColumns.options, "environment_column")
    if others := [study.table.require(name) for name in named.values()]:
        frame = frame.join(
            study.stock_table.by_year(list(dict.fromkeys(others)), study.options.get("year_column")), how="outer"
        )
    indices: dict[str, Any] = {
        index.name: {"kind": index.kind, "weight": index.weight}
        | ({} if index.timing is None else {"timing": index.timing})
        for index in series.indices
    }
    options = {"name": series.name, "data": frame.reset_index().to_dict("list"), "index_columns": list(indices)}
    options |= {"catch_column": "catch", "effort_column": "" if series.effort is None else "effort"}
    if series.fleets:
        options |= _by_fleet(series, frame, list(indices))
    if series.effort_weight != 1:
        indices["effort"] = {"weight": series.effort_weight}
    return options | _unit_options(series.units) | ({"indices": indices} if indices else {})


def _with_cvs(series: Series) -> pd.DataFrame:
    """Each CV directly after its column, under a header that the reader attaches to it."""
    frame = series.to_frame()
    cvs = [("catch", "catch", series.catch_cv), ("effort", "catch per effort", series.effort_cv)]
    for column, name, cv in cvs + [(index.name, index.name, index.cv) for index in series.indices]:
        if cv is not None:
            frame.insert(frame.columns.get_loc(column) + 1, f"{name} (CV)", cv)
    return frame


def _by_fleet(series: Series, totals: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    """A row for each fleet and year, where these give the same series again; otherwise only the totals are kept."""
    rates = [name for name in names if name in {f"CPUE {fleet.name}" for fleet in series.fleets}]
    parts = [
        pd.DataFrame(
            {"year": series.years, "fleet": f.name, "catch": f.catch, "effort": f.effort, "effort unit": f.effort_unit}
        )
        for f in series.fleets
    ]
    rest = totals.drop(columns=["catch", "effort", *rates], errors="ignore").reset_index()
    rows = pd.concat([*parts, rest] if rest.shape[1] > 1 else parts).fillna({"fleet": "", "effort unit": ""})
    columns = {"catch_column": "catch", "effort_column": "effort", "fleet_column": "fleet"}
    indices = [name for name in names if name not in rates]
    try:
        again = series_of(read_table(rows), SeriesSettings.pick(columns | {"index_columns": indices})).to_frame()
    except InputError:
        return {}
    same = again.shape == series.to_frame().shape and np.allclose(again, series.to_frame(), equal_nan=True)
    return columns | {"data": rows.to_dict("list"), "index_columns": indices} if same else {}


def _fishery_options(study: Study) -> dict[str, Any]:
    fishery = study.fishery
    assert fishery is not None
    values = {field.name: as_given(fishery, field.name) for field in fields(fishery)}
    options = {name: value for name, value in values.items() if name in ALL_OPTIONS and value is not None}
    if {"margin", "budget"} & {*study.options}:
        del options["cost"]
    parameters = {name: values[name] for name in ("r", "k", "q", "biomass", "effort", "year")}
    return options | _unit_options(fishery.units) | {"parameters": parameters}


def _unit_options(units: Any) -> dict[str, str]:
    return {f"{name}_unit": unit for name, unit in vars(units).items() if unit}


def _pick(study: Study, *names: str) -> dict[str, Any]:
    return {name: study.options[name] for name in names if name in study.options}


def _compact(text: str) -> str:
    """tomli-w gives every number of a list its own line."""
    return text.replace("[\n    ", "[").replace(",\n    ", ", ").replace(",\n]", "]")

"""A study as one scenario file that needs no other file."""

from dataclasses import fields
from typing import Any

import tomli_w

from optfish.api import options as groups
from optfish.api.links import linked
from optfish.api.scenario import FORMAT_VERSION
from optfish.api.study import Study, open_table
from optfish.files.table import Table
from optfish.model.errors import InputError

_ABOUT_THE_FILE = (*groups.FILE, *groups.YEARLY, *groups.SERIES, *groups.ONE_STOCK, *groups.WORKERS)


def scenario_text(study: Study) -> str:
    """A Fishery's own ensemble, and constraints added to a Pyomo model, have no place in a scenario."""
    content = {name: value for name, value in study.options.items() if name in groups.COMMAND_OPTIONS["advise"]}
    content = {name: value for name, value in content.items() if name not in _ABOUT_THE_FILE}
    if study.fishery is not None:
        content = _fishery_options(study) | content
    elif study.assessment is None and {"parameters", "base_year"} & {*content}:
        content = {name: value for name, value in content.items() if name != "basis"}
        if {*groups.MONEY_COLUMNS} & {*content}:
            content |= {"data": _columns(study.stock_table), "basis": "parameters"} | study.pick(groups.YEARLY)
    elif "species_columns" in content:
        content |= {"data": _columns(study.table)} | study.pick(["year_column", "effort_column"])
    else:
        content |= _series_options(study)
    for name in ("lengths", "survey"):
        if name in content:
            part = linked(study, name)
            content[name] = {k: v for k, v in part.options.items() if k not in groups.FILE} | {
                "data": _columns(part.table)
            }
    if "catch_history" in content:
        content["catch_history"] = _columns(open_table(content["catch_history"], {}))
    notes = {"notes": list(study.notes)} if study.notes else {}
    return _compact(tomli_w.dumps({"version": FORMAT_VERSION} | notes | content))


def _series_options(study: Study) -> dict[str, Any]:
    series = study.series
    frame = series.to_frame()
    if others := [study.table.require(name) for name in study.pick(groups.MONEY_COLUMNS).values()]:
        frame = frame.join(
            study.stock_table.by_year(list(dict.fromkeys(others)), study.get("year_column")), how="outer"
        )
    indices: dict[str, Any] = {
        index.name: {"kind": index.kind, "weight": index.weight}
        | ({} if index.timing is None else {"timing": index.timing})
        for index in series.indices
    }
    options = {"name": series.name, "data": frame.reset_index().to_dict("list"), "index_columns": list(indices)}
    options |= {"catch_column": "catch", "effort_column": "" if series.effort is None else "effort"}
    if series.effort_weight != 1:
        indices["effort"] = {"weight": series.effort_weight}
    return options | _unit_options(series.units) | ({"indices": indices} if indices else {})


def _fishery_options(study: Study) -> dict[str, Any]:
    fishery = study.fishery
    values = {field.name: getattr(fishery, field.name) for field in fields(fishery)}
    options = {name: value for name, value in values.items() if name in groups.ALL_OPTIONS and value is not None}
    if {"margin", "budget"} & {*study.options}:
        del options["cost"]
    parameters = {name: values[name] for name in ("r", "k", "q", "biomass", "effort", "year")}
    return options | _unit_options(fishery.units) | {"parameters": parameters}


def _unit_options(units: Any) -> dict[str, str]:
    return {f"{name}_unit": unit for name, unit in vars(units).items() if unit}


def _columns(table: Table) -> dict[str, list[Any]]:
    columns = {}
    for header in table.columns:
        try:
            columns[header] = table.numbers(header).tolist()
        except InputError:
            columns[header] = [cell or "" for cell in table.text(header)]
    return columns


def _compact(text: str) -> str:
    """tomli-w gives every number of a list its own line."""
    return text.replace("[\n    ", "[").replace(",\n    ", ", ").replace(",\n]", "]")

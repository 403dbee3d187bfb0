"""From what a source names to a table and a series."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from optfish.api.scenario import locate, read_scenario
from optfish.files.series_reader import read_series, stock_tables
from optfish.files.settings import FileSettings, LabelSettings, SeriesSettings
from optfish.files.table import Table, read_table
from optfish.model.errors import InputError
from optfish.model.series import Series, Units


def open_table(data: Any, settings: FileSettings = FileSettings()) -> Table:  # noqa: B008
    """The table behind a `data` value: a file, a bundled case's, a DataFrame or columns written in a scenario."""
    if isinstance(data, Table):
        return data
    if isinstance(data, str) and (data := locate(data)).lower().endswith(".toml"):
        data = read_scenario(data)[0]
        if data is None:
            raise InputError("The scenario named as data has no data.")
    return read_table(pd.DataFrame(data) if isinstance(data, Mapping) else data, **settings.given)


def one_stock_table(table: Table, settings: SeriesSettings) -> Table:
    """The rows of the chosen stock, where the table holds many."""
    if settings.stock is None:
        return table
    tables = stock_tables(table, settings.stock_column)
    return next((rows for name, rows in tables if name.lower() == settings.stock.lower()), table)


def series_of(table: Table, settings: SeriesSettings) -> Series:
    columns = settings.replace(indices=None).given
    described = [name for name in settings.indices if name != "effort"]
    if described and settings.index_columns is None:
        # An index that the user describes is an index, whatever its header.
        found = [index.name for index in read_series(table, **columns).indices]
        columns["index_columns"] = list(dict.fromkeys([*found, *map(table.require, described)]))
    return read_series(table, **columns)


def with_index_settings(series: Series, table: Table, settings: SeriesSettings) -> Series:
    indices = {index.name: index for index in series.indices}
    for name, changes in settings.indices.items():
        if name == "effort" and series.effort is not None:
            if set(changes) - {"weight"}:
                raise InputError("`indices.effort` takes only a weight: effort is spread over the whole year.")
            series = replace(series, effort_weight=changes.get("weight", 1.0))
            continue
        header = name if name in indices else table.find(name)
        if header not in indices:
            raise InputError(f"`indices` names {name!r}, but the indices are: {', '.join(indices) or 'none'}.")
        indices[header] = replace(indices[header], **changes)
    return replace(series, indices=tuple(indices.values()))


def labelled_units(found: Units, labels: LabelSettings) -> Units:
    return Units(**{name: labels.given.get(f"{name}_unit", unit) for name, unit in vars(found).items()})


def table_columns(table: Table) -> dict[str, list[Any]]:
    """The table as a scenario writes it."""
    columns = {}
    for header in table.columns:
        try:
            columns[header] = table.numbers(header).tolist()
        except InputError:
            columns[header] = [cell or "" for cell in table.text(header)]
    return columns

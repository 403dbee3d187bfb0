"""From what a source names to a table and a series."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from optfish.api.scenario import locate, read_scenario
from optfish.files.formats.aspic import AspicRun
from optfish.files.series.reader import read_series, stock_tables
from optfish.files.settings import FileSettings, LabelSettings, SeriesSettings
from optfish.files.table import Table, read_table
from optfish.files.words.header_units import unit_of
from optfish.files.words.units import RATE, factor, split_rate
from optfish.model.errors import InputError
from optfish.model.formatting import number
from optfish.model.series import Index, Series, Units
from optfish.model.stored import stored


@stored
@dataclass(frozen=True, eq=False)
class Data:
    """Read when first needed. A source's studies share one, so it matters not if a file has since changed or gone."""

    source: Any
    file_options: Mapping[str, Any] = field(default_factory=dict)

    def read_with(self, settings: FileSettings) -> "Data":
        return self if settings.given == self.file_options else Data(self.source, settings.given)

    @cached_property
    def table(self) -> Table:
        if isinstance(self.source, AspicRun | Series):
            return read_table((self.source if isinstance(self.source, Series) else self.source.series).to_frame())
        return open_table(self.source, FileSettings(**self.file_options))

    def series(self, columns: SeriesSettings, other_uses: Mapping[str, str]) -> Series:
        if isinstance(self.source, AspicRun):
            return replace(self.source.series, effort_weight=self.source.effort_weight)
        if isinstance(self.source, Series):
            return self.source
        if (key := repr((columns, other_uses))) not in self._series:
            self._series[key] = series_of(self.table, columns, other_uses)
        return self._series[key]

    @cached_property
    def _series(self) -> dict[str, Series]:
        return {}


def open_table(data: Any, settings: FileSettings = FileSettings()) -> Table:  # noqa: B008
    """The table behind a `data` value: a file or several, a bundled case's, a DataFrame or a scenario's columns."""
    if isinstance(data, Table):
        return data
    if isinstance(data, str) and (data := locate(data)).lower().endswith(".toml"):
        data = read_scenario(data)[0]
        if data is None:
            raise InputError("The scenario named as data has no data.")
    parts = [
        pd.DataFrame(part) if isinstance(part, Mapping) else part
        for part in (data if isinstance(data, list) else [data])
    ]
    return read_table(parts, **settings.given)


def one_stock_table(table: Table, settings: SeriesSettings) -> Table:
    """The rows of the chosen stock, where the table holds many."""
    if settings.stock is None:
        return table
    tables = stock_tables(table, settings.stock_column)
    return next((rows for name, rows in tables if name.lower() == settings.stock.lower()), table)


def series_of(table: Table, settings: SeriesSettings, other_uses: Mapping[str, str] | None = None) -> Series:
    """`other_uses` says, by header, what is made of columns that are no part of the series."""
    columns = settings.replace(indices=None).given
    if settings.indices.get("effort", {}).get("weight") == 0:
        columns["effort_column"] = ""
    # An index that the user describes is an index, whatever its header.
    described = [name for name in settings.indices if name != "effort" and table.find(name)]
    return read_series(table, **columns, more_indices=described, other_uses=other_uses)


def with_index_settings(series: Series, table: Table, settings: SeriesSettings) -> Series:
    indices = {index.name: index for index in series.indices}
    for name, changes in settings.indices.items():
        if name == "effort" and (series.effort is not None or changes == {"weight": 0}):
            if set(changes) - {"weight"}:
                raise InputError("`indices.effort` takes only a weight: effort is spread over the whole year.")
            weight = changes.get("weight", 1.0)
            series = replace(series, effort_weight=weight) if weight else replace(series, effort=None, effort_cv=None)
            continue
        header = name if name in indices else table.find(name)
        if header not in indices:
            raise InputError(f"`indices` names {name!r}, but the indices are: {', '.join(indices) or 'none'}.")
        if changes.get("kind") == "biomass" and indices[header].kind != "biomass":
            series, indices[header] = _in_unit_of_catch(series, indices[header])
        indices[header] = replace(indices[header], **changes)
    return replace(series, indices=tuple(indices.values()))


def _in_unit_of_catch(series: Series, index: Index) -> tuple[Series, Index]:
    """An absolute biomass is compared with the catch, which no catchability scales."""
    unit = unit_of(index.name)
    if (scale := None if RATE.search(unit) else factor(unit, series.units.catch)) is None:
        raise InputError(f"{index.name!r} cannot be the stock's biomass: {unit} is not a unit of the catch.")
    if scale == 1:
        return series, index
    note = f"{index.name!r} is multiplied by {number(scale)} to give the biomass in {series.units.catch}."
    return replace(series, notes=(*series.notes, note)), replace(index, values=scale * index.values)


def labelled(series: Series, labels: LabelSettings) -> Series:
    units, notes = labelled_units(series.units, labels), list(series.notes)
    for name in ("catch", "effort"):
        if factor(stated := getattr(series.units, name), label := getattr(units, name)) not in (1, None):
            notes.append(f"`{name}_unit` only relabels: the header's {stated} are counted as {label}, unconverted.")
    return replace(series, name=series.name if labels.name is None else labels.name, units=units, notes=tuple(notes))


def labelled_units(found: Units, labels: LabelSettings) -> Units:
    return Units(**{name: labels.given.get(f"{name}_unit", unit) for name, unit in vars(found).items()})


def money_conversions(headers: Mapping[str, str], units: Units) -> tuple[dict[str, float], list[str]]:
    """What each column is multiplied by, and notes on what is converted or assumed."""
    rates = {name: split_rate(header) for name, header in headers.items() if name != "deflator"}
    money = units.money or next((currency for currency, _ in rates.values() if currency), "")
    scales, notes = {}, []
    for name, (currency, per) in rates.items():
        header, (measure, unit) = headers[name], ("catch", units.catch) if name == "price" else ("effort", units.effort)
        if (in_money := factor(currency, money)) is None:
            raise InputError(f"{header!r} is in {currency}, but other money is in {money}. Give all in one currency.")
        if (in_units := factor(unit, per)) is None:
            raise InputError(
                f"{header!r} is a {name} per {per}, but the {measure} is in {unit}, and the one cannot be converted to "
                f"the other. Give the {name} per unit of {measure}, and say so in its header."
            )
        scales[name] = in_money * in_units
        if scales[name] != 1:
            target = " ".join(filter(None, [money and f"in {money}", f"per {unit or per or 'unit'}"]))
            notes.append(f"{header!r} is multiplied by {number(scales[name])} to give the {name} {target}.")
        elif per and not unit and name == "price":
            notes.append(f"{header!r} is per {per} and the catch states no unit. Give `catch_unit` if it is not {per}.")
    return scales, notes


def table_columns(table: Table) -> dict[str, list[Any]]:
    """The table as a scenario writes it."""
    columns = {}
    for header in table.columns:
        try:
            columns[header] = table.numbers(header).tolist()
        except InputError:
            columns[header] = [cell or "" for cell in table.text(header)]
    return columns

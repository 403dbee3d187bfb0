"""The units of catch and effort, from their headers or from a column that gives each row's."""

import numpy as np

from optfish.files.columns.divisions import Division, divide
from optfish.files.messages import quoted_list
from optfish.files.series.records import Mask, Records
from optfish.files.series.remarks import Remarks
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import is_unit_header
from optfish.files.words.header_units import unit_of
from optfish.files.words.headers import BRACKETED, words
from optfish.files.words.meanings import EFFORT_UNITS
from optfish.files.words.units import factor, is_weight
from optfish.model.errors import InputError


def catch_unit(records: Records, header: str, remarks: Remarks) -> str:
    units = _unit_column(records, header, of_effort=False)
    if units is None:
        return unit_of(header)
    return _convert(records, header, units, records.held(header), remarks) or unit_of(header)


def effort_units(records: Records, header: str, remarks: Remarks) -> tuple[Division | None, list[str]]:
    """What divides the effort into fleets, if anything, and each fleet's unit, with that of unnamed rows last."""
    units, fleet, held = _unit_column(records, header, of_effort=True), records.divisions.fleet, records.held(header)
    if fleet is not None and (not records.repeated or len(np.unique(fleet.codes[held & (fleet.codes >= 0)])) < 1):
        fleet = None
    used = [] if units is None else [units.labels[code] for code in np.unique(units.codes[held]) if code >= 0]
    if fleet is None and any(factor(unit, used[0]) is None for unit in used):
        fleet = units
    groups = [held] if fleet is None else [held & (fleet.codes == code) for code in (*range(len(fleet.labels)), -1)]
    found = [units and _convert(records, header, units, rows, remarks) or unit_of(header) for rows in groups]
    for code, label in enumerate(fleet.labels if fleet else ()):
        if EFFORT_UNITS.intersection(words(unit := "".join(BRACKETED.findall(label)))) - v.CRAFT - v.GEARS:
            found[code] = found[code] or unit  # Trawl (hours)
    return fleet, found


def _unit_column(records: Records, header: str, *, of_effort: bool) -> Division | None:
    """A column headed only 'Unit' belongs to the effort if it holds units of effort, and otherwise to the catch."""
    for column in filter(is_unit_header, records.table.columns):
        if column not in records.values:
            units, said = divide(column, records.table.written(column)), set(words(column))
            labels = [units.labels[code] for code in np.unique(units.codes[records.held(header)]) if code >= 0]
            efforts = said & v.EFFORT or (not said & v.CATCH and any(EFFORT_UNITS & {*words(u)} for u in labels))
            catches = said & v.CATCH or any(is_weight(unit) or v.COUNTED & {*words(unit)} for unit in labels)
            if labels and (efforts if of_effort else catches and not efforts):
                return units
    return None


def _convert(records: Records, header: str, units: Division, rows: Mask, remarks: Remarks) -> str:
    """Put the rows in their commonest unit, and return it."""
    codes, counts = np.unique(units.codes[rows & (units.codes >= 0)], return_counts=True)
    if not len(codes):
        return ""
    usual = units.labels[codes[counts.argmax()]]
    remarks.uses[units.column] = f"the unit of {header!r}"
    for code in codes:
        if (scale := factor(units.labels[code], usual)) is None:
            raise InputError(
                f"{records.table.name} has {header!r} in units that cannot be added up: "
                f"{quoted_list(units.labels[code] for code in codes)} in column {units.column!r}. "
                f"Keep only the rows in {usual!r}, or convert the others."
            )
        if scale != 1:
            records.values[header] = np.where(rows & (units.codes == code), scale, 1) * records.values[header]
            remarks.notes.append(f"Converted {header!r} from {units.labels[code]} to {usual} where the rows say so.")
    return usual

"""From a file's rows or a DataFrame to named columns of data."""

import re
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from optfish.files.formats.cells import Cell, Row, as_text, mostly_calendar_years, to_cell, to_year
from optfish.files.formats.notation import Notation
from optfish.files.layout.as_shown import with_merged_labels
from optfish.files.layout.footer_rows import SAMPLE_ROWS, left_out, without_footers
from optfish.files.layout.header_rows import find_header
from optfish.files.layout.wide import Turned, spread_values, turn_months, turn_years
from optfish.files.limits import check_shape
from optfish.files.words.headers import is_year_header
from optfish.model.errors import InputError

RowLabel = int | str

PANDAS_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")


@dataclass(frozen=True)
class Layout:
    """A row has a number, or else a description of where it was written. `faults` says why a row cannot be trusted.

    `kinds` says what a column holds where its header does not, but its file's name does. `caption` is all that
    is said of a single table as a whole: its file's name, its sheet's and its titles.
    """

    columns: dict[str, list[Cell]]
    row_numbers: list[RowLabel]
    notes: list[str]
    faults: dict[RowLabel, str] = field(default_factory=dict)
    notations: dict[str, Notation] = field(default_factory=dict)
    kinds: dict[str, str] = field(default_factory=dict)
    caption: str = ""


def place(row: RowLabel) -> str:
    return row if isinstance(row, str) else f"row {row}"


def file_layout(rows: list[Row], name: str, separator: str | None) -> Layout:
    """`separator` is None for a workbook, whose cells cannot slip into the next column."""
    if not rows:
        raise InputError(f"{name} is empty.")
    if turned := turn_years(rows, name):
        return _turned_layout(turned, name, [])
    header = find_header(rows, name)
    notes = left_out("above the header", rows[: header.start])
    if header.stop - header.start > 1:
        notes.append(f"Read rows {rows[header.start].number} to {rows[header.stop - 1].number} as one header.")
    heading = {row.cells for row in rows[header.start : header.stop]}
    body = rows[header.stop :]
    notes += left_out("as a repeat of the header", [row for row in body if row.cells in heading])
    body = [row for row in body if row.cells not in heading]
    body = with_merged_labels(body, header.names) if separator is None else body
    names = ["", *header.names] if separator and _has_row_names(header.names, body) else header.names
    layout = _named_columns(names, body, name)
    faults = {} if separator is None else _misfit_rows(names, body, separator)
    if not faults and (turned := turn_months(layout.columns, layout.row_numbers, rows[: header.start], name)):
        return _turned_layout(turned, name, notes + layout.notes)
    caption = " ".join(as_text(cell) for row in rows[: header.start] for cell in row.filled())
    return Layout(layout.columns, layout.row_numbers, notes + layout.notes, faults, caption=caption)


def frame_layout(frame: pd.DataFrame, name: str) -> Layout:
    check_shape(name, rows=len(frame), columns=frame.shape[1], cells=frame.size)
    names = [_frame_header(label) for label in frame.columns]
    columns = [_frame_cells(frame.iloc[:, position]) for position in range(len(names))]
    for level in reversed(range(frame.index.nlevels)):
        header = _frame_header(frame.index.names[level])
        if not header or header not in names:
            names.insert(0, header)
            columns.insert(0, _frame_cells(frame.index.get_level_values(level)))
    labelled = pd.api.types.is_integer_dtype(frame.index.dtype) and frame.index.is_unique and not frame.index.hasnans
    numbers = frame.index.tolist() if labelled else range(len(frame))
    rows = list(map(Row, numbers, zip(*columns, strict=True)))
    if turned := turn_years([Row(min(numbers, default=0) - 1, tuple(name or None for name in names)), *rows], name):
        return _turned_layout(turned, name, [])
    layout = _named_columns(names, rows, name)
    turned = turn_months(layout.columns, layout.row_numbers, [], name)
    return _turned_layout(turned, name, layout.notes) if turned else layout


def _turned_layout(turned: Turned, name: str, notes: list[str]) -> Layout:
    if not turned.rows:
        raise InputError(f"{name} has no figures below its row of years.")
    columns = {header: [row[i] for row in turned.rows] for i, header in enumerate(_distinct(turned.names))}
    return Layout(columns, list(turned.places), notes + turned.notes)


def _has_row_names(names: list[str], rows: list[Row]) -> bool:
    """R writes each row's number before it, and no header above the numbers."""
    numbers = [as_text(row.at(0)) for row in rows[:SAMPLE_ROWS]]
    counted = all(map(str.isdecimal, numbers)) and len(set(numbers)) == len(numbers) > 1
    longer = all(len(row.cells) == len(names) + 1 and row.cells[-1] is not None for row in rows)
    return counted and longer and not mostly_calendar_years([*numbers])


def _frame_header(label: object) -> str:
    parts = (as_text(to_cell(part)) for part in (label if isinstance(label, tuple) else [label]))
    return " ".join(part for part in parts if part and not PANDAS_UNNAMED.fullmatch(part))


def _frame_cells(values: pd.Series | pd.Index) -> list[Cell]:
    return [None if absent else to_cell(value) for value, absent in zip(values.tolist(), values.isna(), strict=True)]


def _named_columns(names: list[str], rows: list[Row], name: str) -> Layout:
    names = _with_year_named(names, rows[:SAMPLE_ROWS])
    positions = [position for position, header in enumerate(names) if header]
    check_shape(name, cells=len(rows) * len(positions))
    headers = _distinct([names[position] for position in positions])
    width = len(positions)
    all_named = width == len(names)
    rows = [
        row if all_named and len(row.cells) == width else Row(row.number, tuple(map(row.at, positions))) for row in rows
    ]
    rows = [row for row in rows if row.cells.count(None) < width]
    rows, notes = without_footers(rows, _year_position(headers, rows[:SAMPLE_ROWS]))
    if not rows:
        raise InputError(f"{name} has no rows of data below its header.")
    columns = {header: [row.cells[position] for row in rows] for position, header in enumerate(headers)}
    return Layout(spread_values(columns), [row.number for row in rows], notes)


def _year_position(headers: list[str], rows: list[Row]) -> int | None:
    """The column of years, which a survey's wet or dry 'Season' is not."""
    for position, header in enumerate(headers):
        cells = [row.at(position) for row in rows if row.at(position) is not None]
        if is_year_header(header) and 2 * sum(to_year(cell) is not None for cell in cells) > len(cells):
            return position
    return None


def _with_year_named(names: list[str], rows: list[Row]) -> list[str]:
    """Printed tables and DataFrame indexes often leave the column of years without a header."""
    if not any(map(is_year_header, names)):
        for position, header in enumerate(names):
            if header:
                break
            if mostly_calendar_years([row.at(position) for row in rows]):
                return [*names[:position], "year", *names[position + 1 :]]
    return names


def _distinct(names: list[str]) -> list[str]:
    """Repeated headers numbered 'catch #1' and 'catch #2', so that an option can choose between them."""
    counts = Counter(names)
    headers: dict[str, None] = {}
    for name in names:
        header, repeat = name, 0
        while header in headers or counts[header] > (0 if repeat else 1):
            repeat += 1
            header = f"{name} #{repeat}"
        headers[header] = None
    return list(headers)


def _misfit_rows(names: list[str], rows: list[Row], separator: str) -> dict[RowLabel, str]:
    """An unquoted 1,294 moves every later cell of its row into the wrong column, as does a gap between spaces."""
    if separator == " ":
        return {
            row.number: f"has {len(row.cells)} fields between spaces but the header has {len(names)}. "
            "Write NA for a missing value, and put quotes round any name with a space in it"
            for row in rows
            if len(row.cells) != len(names)
        }
    last_named = max((position for position, header in enumerate(names) if header), default=0)
    return {
        row.number: f"has {len(row.cells)} fields but the header has {len(names)}. "
        f"Name every column, and put quotes round any value with a {separator!r} in it"
        for row in rows
        if len(row.cells) > len(names) and any(row.cells[last_named + 1 :])
    }

"""Tables as CSV and xlsx files in which text stays text."""

import csv
import io
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from optfish.files.disk import FilePath
from optfish.files.writing import check_output, failures_reported, write_atomically
from optfish.model.errors import InputError

FORMULA_START = re.compile(r"[\t\r]|\s*[=+@-]")
NEGATIVE_NUMBER_OR_DASH = re.compile(r"-(\d+\.?\d*([eE][-+]?\d+)?)?")
NOT_IN_SHEET_TITLES = re.compile(r"[\[\]:*?/\\\x00-\x1f]")
NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LONGEST_SHEET_TITLE = 31
COLUMN_WIDTHS = (10, 50)
EXTENSIONS = (".csv", ".xlsx")


def export_tables(tables: Mapping[str, pd.DataFrame], path: FilePath) -> None:
    """Write the first table to a .csv file, or every table to its own sheet of an .xlsx file."""
    if not tables:
        raise InputError("There are no tables to export.")
    check_output(path, extensions=EXTENSIONS)
    extension = os.path.splitext(path)[1].lower()
    with failures_reported(path):  # openpyxl drafts each sheet in a temporary file
        content = _csv(next(iter(tables.values()))) if extension == ".csv" else _workbook(tables)
    write_atomically(path, content)


def spreadsheet_text(value: Any) -> Any:
    """A CSV cell: text that a spreadsheet would run as a formula gets a leading apostrophe; all else is unchanged."""
    if isinstance(value, str) and FORMULA_START.match(value) and not NEGATIVE_NUMBER_OR_DASH.fullmatch(value):
        return "'" + value
    return value


def _rows(table: pd.DataFrame) -> Iterator[list[Any]]:
    """The header and the rows. An index is kept unless it only counts the rows."""
    index = table.index
    if any(name is not None for name in index.names) or not pd.api.types.is_integer_dtype(index.dtype):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
    else:
        levels = []
    labels = [*(level.name for level in levels), *table.columns]
    yield [_plain(" ".join(map(str, label)).strip() if isinstance(label, tuple) else label) for label in labels]
    columns = [*levels, *(table.iloc[:, position] for position in range(table.shape[1]))]
    for row in zip(*columns, strict=True):
        yield [_plain(value) for value in row]


def _plain(value: Any) -> str | float | None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value)):
        return None
    return value if isinstance(value, int | float) and math.isfinite(value) else str(value)


def _csv(table: pd.DataFrame) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(spreadsheet_text, row) for row in _rows(table))
    text = buffer.getvalue()
    # Without the mark, Excel reads accents in the computer's own code page.
    return text if text.isascii() else "\ufeff" + text


def _workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for name, table in tables.items():
        sheet = book.create_sheet(_sheet_title(name, book.sheetnames))
        for row, values in enumerate(_rows(table), start=1):
            for column, value in enumerate(values, start=1):
                _fill(sheet.cell(row, column), value)
        narrowest, widest = COLUMN_WIDTHS
        for cells in sheet.iter_cols():
            longest = max((len(cell.value) for cell in cells if isinstance(cell.value, str)), default=0)
            sheet.column_dimensions[cells[0].column_letter].width = min(max(longest + 2, narrowest), widest)
            cells[0].font = Font(bold=True)
        sheet.freeze_panes = "A2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(cell: Any, value: str | float | None) -> None:
    if not isinstance(value, str):
        cell.value = value
        return
    cell.value = NOT_IN_XML.sub("", value)
    # openpyxl takes "=1+1" for a formula and "#N/A" for an error. The prefix keeps it text when it is edited too.
    cell.data_type = "s"
    if FORMULA_START.match(value):
        cell.quotePrefix = True


def _sheet_title(name: str, taken: list[str]) -> str:
    title = stem = NOT_IN_SHEET_TITLES.sub("_", name)[:LONGEST_SHEET_TITLE].strip("' ") or "table"
    repeat = 1
    while title.casefold() in map(str.casefold, taken):
        repeat += 1
        suffix = f" {repeat}"
        title = stem[: LONGEST_SHEET_TITLE - len(suffix)] + suffix
    return title

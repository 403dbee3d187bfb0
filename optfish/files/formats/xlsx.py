"""The sheets of an xlsx workbook."""

import io
import warnings
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from optfish.files.formats.cells import Row, Sheet, UnsavedFormula, to_cell
from optfish.files.limits import check_shape

PREVIEW_ROWS = 200
LAST_EXCEL_ROW = 2**20


def xlsx_sheets(content: bytes, name: str) -> Iterator[Sheet]:
    # openpyxl warns of every style and extension that it does not keep.
    with warnings.catch_warnings(action="ignore"), _opened(content, formulas=False) as book:
        for sheet in book.worksheets:
            preview = list(islice(_preview(sheet), PREVIEW_ROWS))
            yield Sheet(
                sheet.title, sheet.sheet_state == "visible", preview, partial(_rows, content, name, sheet.title)
            )


def _rows(content: bytes, name: str, title: str) -> list[Row]:
    with warnings.catch_warnings(action="ignore"), _opened(content, formulas=False) as book:
        rows, valueless = _values(book[title], name)
        if not valueless:
            return rows
        with _opened(content, formulas=True) as formulas:
            return _with_unsaved_formulas(rows, formulas[title], valueless)


def _opened(content: bytes, *, formulas: bool) -> closing[Any]:
    return closing(
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas, keep_links=False)
    )


def _numbered_rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    # Some programs declare a wrong size, which would cut rows off or pad them by the million.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        if number > LAST_EXCEL_ROW:
            raise ValueError("it has more rows than a sheet can")
        yield number, cells


def _preview(sheet: Any) -> Iterator[Row]:
    rows = (Row(number, tuple(to_cell(cell.value) for cell in cells)) for number, cells in _numbered_rows(sheet))
    return (row for row in rows if row.filled())


def _values(sheet: Any, name: str) -> tuple[list[Row], dict[int, set[int]]]:
    """The rows, and by row the columns of cells that are either only formatted or formulas never calculated."""
    rows, valueless = [], {}
    cell_count = 0
    for number, cells in _numbered_rows(sheet):
        values = [to_cell(cell.value) for cell in cells]
        # A formula that gave empty text has the type "str".
        empty = (cell for cell in cells if cell.value is None and cell is not EMPTY_CELL and cell.data_type != "str")
        if columns := {cell.column - 1 for cell in empty}:
            valueless[number] = columns
        while values and values[-1] is None:
            values.pop()
        if values:
            rows.append(Row(number, tuple(values)))
        cell_count += len(cells)
        check_shape(name, rows=len(rows) - 1, columns=len(values), cells=cell_count)
    return rows, valueless


def _with_unsaved_formulas(rows: list[Row], sheet: Any, valueless: dict[int, set[int]]) -> list[Row]:
    by_number = {row.number: row for row in rows}
    for number, cells in islice(_numbered_rows(sheet), max(valueless)):
        if unsaved := {column for column in valueless.get(number, ()) if cells[column].data_type == "f"}:
            saved = by_number.get(number, Row(number, ()))
            merged = (
                UnsavedFormula(cell.value) if column in unsaved else saved.at(column)
                for column, cell in enumerate(cells)
            )
            by_number[number] = Row(number, tuple(merged))
    return [by_number[number] for number in sorted(by_number)]

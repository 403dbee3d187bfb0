"""The sheets of an xlsx workbook."""

import io
import warnings
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.utils.escape import unescape

from optfish.files.formats.cells import Cell, Row, Sheet, UnsavedFormula, formatted, to_cell
from optfish.files.formats.merged import with_merges
from optfish.files.formats.xlsx_markup import read_markup
from optfish.files.limits import check_shape

PREVIEW_ROWS = 200
LAST_EXCEL_ROW = 2**20


def xlsx_sheets(content: bytes, name: str) -> Iterator[Sheet]:
    # openpyxl warns of every style and extension that it does not keep.
    with warnings.catch_warnings(action="ignore"), _opened(content) as book:
        for sheet in book.worksheets:
            preview = list(islice(_preview(sheet), PREVIEW_ROWS))
            yield Sheet(
                sheet.title, sheet.sheet_state == "visible", preview, partial(_rows, content, name, sheet.title)
            )


def _rows(content: bytes, name: str, title: str) -> list[Row]:
    with warnings.catch_warnings(action="ignore"), _opened(content) as book:
        rows = _values(book[title], name)
    markup = read_markup(content, title)
    return with_merges(_with_unsaved_formulas(rows, markup.unsaved, name), markup.merges, name)


def _opened(content: bytes) -> closing[Any]:
    return closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False))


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


def _values(sheet: Any, name: str) -> list[Row]:
    rows, cell_count = [], 0
    for number, cells in _numbered_rows(sheet):
        values = list(map(_cell, cells))
        while values and values[-1] is None:
            values.pop()
        if values:
            rows.append(Row(number, tuple(values)))
        cell_count += len(cells)
        check_shape(name, rows=len(rows) - 1, columns=len(values), cells=cell_count)
    return rows


def _cell(cell: Any) -> Cell:
    if isinstance(value := cell.value, str):
        return to_cell(unescape(value))  # A line break may be saved as _x000D_.
    return formatted(to_cell(value), cell.number_format) if value is not None and cell.has_style else to_cell(value)


def _with_unsaved_formulas(rows: list[Row], unsaved: dict[int, dict[int, str]], name: str) -> list[Row]:
    by_number = {row.number: row for row in rows}
    for number, formulas in unsaved.items():
        saved = by_number.get(number, Row(number, ()))
        check_shape(name, columns=(width := max(len(saved.cells), max(formulas) + 1)))
        cells = (UnsavedFormula(formulas[i]) if i in formulas else saved.at(i) for i in range(width))
        by_number[number] = Row(number, tuple(cells))
    return [by_number[number] for number in sorted(by_number)]

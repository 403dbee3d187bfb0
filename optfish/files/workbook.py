"""Rows from one sheet of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from optfish.files.cells import Row, UnsavedFormula, looks_numeric, to_cell
from optfish.files.limits import MAX_UNPACKED_BYTES, MEGABYTE, check_shape
from optfish.files.messages import quoted_list
from optfish.model.errors import InputError

PREVIEW_ROWS = 200
LAST_EXCEL_ROW = 2**20


def read_sheet(content: bytes, name: str, sheet: str | None) -> tuple[list[Row], list[str]]:
    """The rows that are not blank, and a note where other sheets were passed over."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB.")
        # openpyxl warns of every style and extension that it does not keep.
        with warnings.catch_warnings(action="ignore"), _opened(content, formulas=False) as book:
            title, notes = _choose_sheet(book, name, sheet)
            rows, valueless = _values(book[title], name)
            if valueless:
                with _opened(content, formulas=True) as formulas:
                    rows = _with_unsaved_formulas(rows, formulas[title], valueless)
            return rows, notes
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the zip, XML or openpyxl layers.
        raise InputError(
            f"{name} is damaged or is not an xlsx workbook ({error}). Save it again as .xlsx or .csv."
        ) from None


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


def _choose_sheet(book: Any, name: str, wanted: str | None) -> tuple[str, list[str]]:
    titles = [sheet.title for sheet in book.worksheets]
    if wanted is not None:
        for title in titles:
            if title.strip().casefold() == str(wanted).strip().casefold():
                return title, []
        raise InputError(f"{name} has no sheet {wanted!r}. `sheet` can be {quoted_list(titles)}.")
    if len(titles) == 1:
        return titles[0], []
    previews = {sheet.title: _preview(sheet) for sheet in book.worksheets}
    used = [title for title in titles if previews[title]]
    visible = [title for title in used if book[title].sheet_state == "visible"] or used
    with_data = [title for title in visible if _holds_data(previews[title])] or visible or titles[:1]
    if len(with_data) > 1:
        raise InputError(f"{name} has data on several sheets: {quoted_list(with_data)}. Choose one with `sheet`.")
    others = [title for title in used if title != with_data[0]]
    note = f"Read sheet {with_data[0]!r} and left out {quoted_list(others)}; `sheet` chooses another."
    return with_data[0], [note] if others else []


def _preview(sheet: Any) -> list[list[Any]]:
    rows = ([cell.value for cell in cells if cell.value is not None] for _, cells in _numbered_rows(sheet))
    return list(islice(filter(None, rows), PREVIEW_ROWS))


def _holds_data(preview: list[list[Any]]) -> bool:
    return sum(len(row) > 1 and any(looks_numeric(to_cell(value)) for value in row) for row in preview) > 1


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

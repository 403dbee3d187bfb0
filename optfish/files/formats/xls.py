"""The sheets of a workbook from Excel 2003 or before."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from optfish.files.formats.cells import Cell, Row, Sheet, to_cell
from optfish.files.limits import check_shape


def xls_sheets(content: bytes, name: str) -> Iterator[Sheet]:
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    for sheet in book.sheets():
        check_shape(name, cells=sheet.nrows * sheet.ncols)
        every = (Row(n, tuple(_cell(cell, book.datemode) for cell in row)) for n, row in enumerate(sheet.get_rows(), 1))
        rows = [row for row in every if row.filled()]
        yield Sheet(sheet.name, sheet.visibility == 0, rows, rows.copy)


def _cell(cell: Any, datemode: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return to_cell(xlrd.xldate_as_datetime(cell.value, datemode))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return to_cell(xlrd.error_text_from_code[cell.value])
    return to_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

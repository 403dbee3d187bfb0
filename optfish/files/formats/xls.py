"""The sheets of a workbook from Excel 2003 or before."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from optfish.files.formats.cells import Cell, Row, Sheet, formatted, to_cell
from optfish.files.formats.merged import Merge, with_merges
from optfish.files.limits import check_shape


def xls_sheets(content: bytes, name: str) -> Iterator[Sheet]:
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True)
    for sheet in book.sheets():
        check_shape(name, cells=sum(map(sheet.row_len, range(sheet.nrows))))
        every = (Row(n, tuple(_cell(cell, book) for cell in row)) for n, row in enumerate(sheet.get_rows(), 1))
        merges = (Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in sheet.merged_cells)
        rows = with_merges([row for row in every if row.filled()], merges, name)
        yield Sheet(sheet.name, sheet.visibility == 0, rows, rows.copy)


def _cell(cell: Any, book: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return formatted(to_cell(cell.value), book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
    if cell.ctype == xlrd.XL_CELL_DATE:
        return to_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return to_cell(xlrd.error_text_from_code[cell.value])
    return to_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

"""The sheets of an OpenDocument workbook."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stdout
from typing import Any

from odf import opendocument, style, table, teletype, text
from odf.namespaces import OFFICENS, TABLENS, TEXTNS

from optfish.files.formats.cells import Cell, Percentage, Row, Sheet, UnsavedFormula, to_cell
from optfish.files.formats.merged import Merge, with_merges
from optfish.files.limits import check_shape

# As #DIV/0!, #NAME?, #N/A or Err:502, in any language. A column that is too narrow shows ###, which is no error.
ERROR = re.compile(r"#[^\W\d_].*|Err ?:\s?\d+")


def ods_sheets(content: bytes, name: str) -> Iterator[Sheet]:
    # odfpy prints XML that it cannot parse, and goes on with what it had read of it.
    with redirect_stdout(io.StringIO()) as complaints:
        book = opendocument.load(io.BytesIO(content))
    if complaints.getvalue():
        raise ValueError("its XML is broken")
    hidden = {
        properties.parentNode.getAttribute("name")
        for properties in book.getElementsByType(style.TableProperties)
        if properties.getAttrNS(TABLENS, "display") == "false"
    }
    for sheet in book.spreadsheet.getElementsByType(table.Table):
        rows = _rows(sheet, name)
        yield Sheet(sheet.getAttribute("name"), sheet.getAttribute("stylename") not in hidden, rows, rows.copy)


def _rows(sheet: Any, name: str) -> list[Row]:
    """Equal neighbours are saved once with a count, which for the blanks that end a sheet is a million."""
    rows: list[Row] = []
    merges: list[Merge] = []
    number, size = 1, 0
    for row in sheet.getElementsByType(table.TableRow):
        cells: list[Cell] = []
        column = 0
        for element in row.childNodes:
            if getattr(element, "qname", ("",))[0] == TABLENS:
                repeats = int(element.getAttrNS(TABLENS, "number-columns-repeated") or 1)
                if (cell := _cell(element)) is not None:
                    check_shape(name, columns=column + repeats)
                    cells += [None] * (column - len(cells)) + [cell] * repeats
                tall, wide = (int(element.getAttrNS(TABLENS, f"number-{x}-spanned") or 1) for x in ("rows", "columns"))
                if tall * wide > 1:
                    merges.append(Merge(number, number + tall - 1, column, column + wide - 1))
                column += repeats
        repeats = int(row.getAttrNS(TABLENS, "number-rows-repeated") or 1)
        if cells:
            size += repeats * len(cells)
            check_shape(name, rows=len(rows) + repeats - 1, cells=size)
            rows += [Row(number + offset, tuple(cells)) for offset in range(repeats)]
        number += repeats
    return with_merges(rows, merges, name)


def _cell(element: Any) -> Cell:
    kind, formula = element.getAttrNS(OFFICENS, "value-type"), element.getAttrNS(TABLENS, "formula")
    if kind in ("float", "percentage", "currency"):
        value = float(element.getAttrNS(OFFICENS, "value"))
        if not value and ERROR.fullmatch(shown := _shown(element)):
            return shown
        return Percentage(value) if kind == "percentage" else value
    if kind in ("date", "boolean"):
        return to_cell(element.getAttrNS(OFFICENS, f"{kind}-value").removesuffix("T00:00:00"))
    if formula and kind is None and not element.getElementsByType(text.P):
        return UnsavedFormula(formula)
    return to_cell(_shown(element) or element.getAttrNS(OFFICENS, "string-value"))


def _shown(element: Any) -> str:
    paragraphs = [child for child in element.childNodes if getattr(child, "qname", None) == (TEXTNS, "p")]
    return " ".join(map(teletype.extractText, paragraphs))

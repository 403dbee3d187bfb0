"""The sheets of an OpenDocument workbook."""

import io
from collections.abc import Iterator
from contextlib import redirect_stdout
from typing import Any

from odf import opendocument, style, table, teletype
from odf.namespaces import OFFICENS, TABLENS, TEXTNS

from optfish.files.formats.cells import Cell, Row, Sheet, UnsavedFormula, to_cell
from optfish.files.limits import check_shape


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
                column += repeats
        repeats = int(row.getAttrNS(TABLENS, "number-rows-repeated") or 1)
        if cells:
            size += repeats * len(cells)
            check_shape(name, rows=len(rows) + repeats - 1, cells=size)
            rows += [Row(number + offset, tuple(cells)) for offset in range(repeats)]
        number += repeats
    return rows


def _cell(element: Any) -> Cell:
    kind = element.getAttrNS(OFFICENS, "value-type")
    if kind in ("float", "percentage", "currency"):
        return float(element.getAttrNS(OFFICENS, "value"))
    if kind in ("date", "boolean"):
        return to_cell(element.getAttrNS(OFFICENS, f"{kind}-value").removesuffix("T00:00:00"))
    paragraphs = [child for child in element.childNodes if getattr(child, "qname", None) == (TEXTNS, "p")]
    if not paragraphs and kind is None and (formula := element.getAttrNS(TABLENS, "formula")):
        return UnsavedFormula(formula)
    return to_cell(" ".join(map(teletype.extractText, paragraphs)))

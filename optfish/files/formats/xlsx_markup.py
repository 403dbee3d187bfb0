"""What a sheet's XML says and openpyxl's quick reader does not: its merged cells, and its formulas without a result."""

import io
import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.xml.functions import fromstring, iterparse

from optfish.files.formats.merged import Merge

FORMULA_OR_MERGE = re.compile(rb"[<:](f|mergeCell)[\s>/]")


class Markup(NamedTuple):
    """`unsaved` has formulas by row number and column."""

    merges: list[Merge]
    unsaved: dict[int, dict[int, str]]


def read_markup(content: bytes, title: str) -> Markup:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        book_path = next(path for kind, path in _links(archive, "").values() if kind.endswith("/officeDocument"))
        book = fromstring(archive.read(book_path))
        sheet = next(sheet for sheet in book.iterfind("{*}sheets/{*}sheet") if sheet.get("name") == title)
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        xml = archive.read(_links(archive, book_path)[link][1])
    # A program that cannot calculate saves 0 as each result, and asks for a calculation when the file is opened.
    uncalculated = any(calculation.get("fullCalcOnLoad") in ("1", "true") for calculation in book.iterfind("{*}calcPr"))
    markup, number = Markup([], {}), 0
    for _, element in iterparse(io.BytesIO(xml)) if FORMULA_OR_MERGE.search(xml) else ():
        if element.tag.endswith("}mergeCell"):
            left, top, right, bottom = range_boundaries(element.get("ref"))
            markup.merges.append(Merge(top, bottom, left - 1, right - 1))
        elif element.tag.endswith("}row"):
            number = int(float(element.get("r") or number + 1))
            if unsaved := _unsaved(element, uncalculated):
                markup.unsaved[number] = unsaved
            element.clear()
    return markup


def _links(archive: zipfile.ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """By id, the kind and the path of each file to which a part of the workbook refers."""
    folder, name = posixpath.split(part)
    links = fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    return {
        link.get("Id"): (link.get("Type"), posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/"))
        for link in links
    }


def _unsaved(row: Element, uncalculated: bool) -> dict[int, str]:
    found, column, prefix = {}, -1, row.tag.removesuffix("row")
    for cell in row:
        column = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else column + 1
        if (formula := cell.findtext(f"{prefix}f")) is not None and cell.find(f"{prefix}is") is None:
            result = cell.findtext(f"{prefix}v")
            gave_empty_text = result == "" and cell.get("t") == "str"
            if (not result and not gave_empty_text) or (uncalculated and result == "0"):
                found[column] = f"={formula}"
    return found

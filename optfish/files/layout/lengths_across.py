"""Length classes across the top, turned so that each is a row."""

import re
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from optfish.files.formats.cells import as_text, is_missing, mostly_calendar_years
from optfish.files.formats.notation import Notation
from optfish.files.layout.grid import Grid
from optfish.files.words import vocabulary as v
from optfish.files.words.headers import words

AnyGrid = TypeVar("AnyGrid", bound=Grid)

FEWEST_CLASSES = 4
NUMBER = r"(\d+(?:[.,]\d+)?)"
# 12, 12.5 cm, L12, X12, 12-14, [12,14) or 40+
CLASS = re.compile(
    rf"[\[(]([\d.]+), ?([\d.]+)[\])]|(?:[LX]|[TFS]L|len)?[ _]?{NUMBER}(?: ?(?:-|–|to) ?{NUMBER})? ?\+? ?(mm|cm)?",
    re.IGNORECASE,
)


def lengths_down(table: AnyGrid) -> AnyGrid:
    """The table with a column of lengths and one for each of its rows, or as it is if its headers are no classes."""
    classes = {header: match for header in table.columns if (match := CLASS.fullmatch(header))}
    if len(classes) < max(FEWEST_CLASSES, len(table.columns) / 2) or mostly_calendar_years([*classes]):
        return table
    labels = [header for header in table.columns if header not in classes and not v.SUMS & {*words(header)}]
    length = next((header for header in labels if (v.LENGTH | v.SINGLE_LENGTH) & {*words(header)}), "")
    unit = next((match[5] for match in classes.values() if match[5]), "")
    length = length if v.LENGTH & {*words(length)} else f"length {length or (unit and f'({unit})')}".strip()
    if any(match[2] or match[4] for match in classes.values()):
        length = f"lower {length}"
    columns: dict[str, list[object]] = {length: [float((m[1] or m[3]).replace(",", ".")) for m in classes.values()]}
    for position in range(len(table.cells)):
        row = table.cells.iloc[position]
        name = " ".join(as_text(row[header]) for header in labels if not is_missing(row[header]))
        if not {*words(name)} & (v.CATCH | v.COUNTED | {"frequency", "freq", "maturity", "mature"}):
            name = f"catch {name}".strip()
        columns[f"{name} ({table.row(position)})" if name in columns else name] = row[list(classes)].tolist()
    notation = table.notations.get(next(iter(classes)), Notation())
    cells = pd.DataFrame(columns, index=pd.Index([f"the class {header}" for header in classes]), dtype=object)
    notes = (*table.notes, "Read the lengths across the top, and each row as a column.")
    table.text(table.columns[0])  # Reports rows that do not fit the header.
    return replace(table, cells=cells, notes=notes, notations=dict.fromkeys(columns, notation))

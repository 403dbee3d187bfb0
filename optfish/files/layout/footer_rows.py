"""Telling totals and footnotes from data. A doubtful row stays, so that its cells are reported and not lost."""

import math
import re

from optfish.files.formats.cells import Cell, Row, as_text, is_label, is_missing, looks_numeric, to_year
from optfish.files.formats.notation import MARK_NAMES, read_number
from optfish.files.messages import listed, quoted

TOTAL = re.compile(r"\W*((grand|sub)[ -]?)?(totals?|totale|totaux|sum|summe|gesamt|all years)\b", re.IGNORECASE)
STATISTIC = re.compile(r"\W*(mean|average|avg|median|min(imum)?|max(imum)?|sd|moyenne|overall|all)\b", re.IGNORECASE)
FOOTNOTE = re.compile(
    r"((data )?sources?|(foot)?notes?|n\.?b)\b|[*#†‡].*[^\W\d_]{3}|[^\W\d_][\w ]*:|```", re.IGNORECASE
)
WORD = re.compile(r"[^\W\d_]{3}")
SAMPLE_ROWS = 200
MOST_SUBTOTALS = 1000


class RowsLeftOut(str):
    """A note that also holds, as data, which rows it is about and why they were left out."""

    rows: list[str]
    reason: str

    @classmethod
    def of(cls, note: str, rows: list[str], reason: str) -> "RowsLeftOut":
        result = cls(note)
        result.rows, result.reason = rows, reason
        return result

    def within(self, name: str) -> "RowsLeftOut":
        return self.of(f"{name}: {self}", [f"{row} of {name}" for row in self.rows], self.reason)


def without_footers(rows: list[Row], year_column: int | None) -> tuple[list[Row], list[str]]:
    """The data rows, and notes on those left out."""
    numeric = _numeric_columns(rows[:SAMPLE_ROWS])
    totals: list[Row] = []
    if year_column is not None:
        # Where years mark the data, subtotals can be told from it anywhere in the table.
        undated = [place for place, row in enumerate(rows) if to_year(row.at(year_column)) is None]
        totals = [rows[place] for place in undated if _is_total(rows[place], numeric)]
        totals += _labelled_sums(rows, undated, year_column, numeric - {year_column}, {row.number for row in totals})
        numbers = {row.number for row in totals}
        rows = [row for row in rows if row.number not in numbers]
    footnotes: list[Row] = []
    rows = list(rows)
    while len(rows) > 1 and (year_column is None or to_year(rows[-1].at(year_column)) is None):
        if _is_total(rows[-1], numeric) or _adds_up(rows, numeric):
            totals.append(rows.pop())
        elif _is_footnote(rows[-1], numeric, dated=year_column is not None):
            footnotes.append(rows.pop())
        else:
            break
    return rows, left_out("as totals", totals) + left_out("below the table", footnotes)


def left_out(reason: str, rows: list[Row]) -> list[str]:
    if not rows:
        return []
    rows = sorted(rows, key=lambda row: row.number)
    label = "row" if len(rows) == 1 else "rows"
    note = f"Left out {label} {listed(row.number for row in rows)} {reason} ({quoted(rows[0].filled()[0])})."
    return [RowsLeftOut.of(note, [f"row {row.number}" for row in rows], reason.removeprefix("as "))]


def _labelled_sums(rows: list[Row], undated: list[int], year: int, numeric: set[int], known: set[int]) -> list[Row]:
    """Rows with words for a year, in any language, that sum their block or all the rows above them."""
    labelled = [place for place in undated if WORD.search(as_text(rows[place].at(year)))]
    found, skipped = [], set(labelled)
    for start, place in zip([-1, *labelled], labelled[:MOST_SUBTOTALS], strict=False):
        row = rows[place]
        columns = [column for column in numeric if looks_numeric(row.at(column))]
        if row.number in known or not columns:
            continue
        for first in (start + 1, 0) if place == labelled[-1] else (start + 1,):
            block = [rows[above] for above in range(first, place + 1) if above not in skipped or above == place]
            if any(2 * sum(_is_sum(block, column, mark) for column in columns) >= len(columns) for mark in MARK_NAMES):
                found.append(row)
                break
    return found


def _numeric_columns(rows: list[Row]) -> set[int]:
    columns = range(max((len(row.cells) for row in rows), default=0))
    balance = {i: sum(looks_numeric(row.at(i)) - is_label(row.at(i)) for row in rows) for i in columns}
    return {column for column in columns if balance[column] > 0}


def _is_total(row: Row, numeric: set[int]) -> bool:
    labels = [(column, as_text(cell)) for column, cell in enumerate(row.cells) if is_label(cell)]
    first = next(column for column, cell in enumerate(row.cells) if cell is not None)
    leading = [(column, text) for column, text in labels if not any(map(looks_numeric, row.cells[:column]))]
    # In a text column "average" may be an answer and "Total Fishing Ltd" a name.
    return any(
        TOTAL.match(text) or STATISTIC.match(text)
        if column in numeric
        else column == first and TOTAL.fullmatch(text.rstrip(":*. "))
        for column, text in leading
    )


def _is_footnote(row: Row, numeric: set[int], *, dated: bool) -> bool:
    column, text = next((column, as_text(cell)) for column, cell in enumerate(row.cells) if cell is not None)
    numbers = sum(map(looks_numeric, row.cells))
    alone = len(row.filled()) == 1
    if FOOTNOTE.match(text) and (column in numeric or alone or (dated and not numbers)):
        # "Source: FAO, 2010" splits at its comma, but it does not fill a row with numbers.
        return numbers <= 1
    if numbers:
        return False
    if dated or column in numeric:
        return bool(WORD.search(text)) or not any(map(str.isalnum, text))
    return alone and bool(numeric) and len(text.split()) > 3


def _adds_up(rows: list[Row], numeric: set[int]) -> bool:
    """Whether the last row has no label and holds the sums of the columns above it."""
    last = rows[-1]
    columns = [column for column, cell in enumerate(last.cells) if cell is not None]
    if len(rows) < 4 or not numeric.issuperset(columns) or rows[0].at(0) is None or last.at(0) is not None:
        return False
    return any(all(_is_sum(rows, column, mark) for column in columns) for mark in MARK_NAMES)


def _is_sum(rows: list[Row], column: int, mark: str) -> bool:
    return is_sum([row.at(column) for row in rows], mark)


def is_sum(cells: list[Cell], mark: str) -> bool:
    """Whether the last cell is the sum of the others."""
    *parts, total = (_value(cell, mark) for cell in cells)
    return sum(map(bool, parts)) > 1 and math.isclose(sum(parts), total, rel_tol=1e-4)


def _value(cell: Cell, mark: str) -> float:
    value = 0.0 if is_missing(cell) else read_number(as_text(cell), mark)
    return math.nan if value is None else value

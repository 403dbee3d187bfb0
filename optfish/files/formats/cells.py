"""What one cell holds: nothing, a number, a year or text."""

import datetime
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Cell = str | float | None

# "None" is left out: it is an answer in a survey, and may mean zero in a catch column.
MISSING_WORDS = frozenset(
    ["na", "n/a", "n.a.", "n.a", "#n/a", "<na>", "nan", "null", "nd", "n.d.", "no data", "missing"]
    + ["-", "--", "–", "—", ".", "..", "...", "…", "?"]
)
INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00\u200b\u200e\u200f\ufeff]")
NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,'’ ]*(?:[eE][-+]?\d+)?")
YEAR = re.compile(r"(\d{1,4}|[12][,. ]\d{3})(?:[.,]0+)?")
SEASON = re.compile(r"(\d{4}) ?[/–-] ?(\d{2}|\d{4})")
NOT_A_FORMAT_CODE = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')
YEAR_AS_DATE = re.compile(r"(\d{4})-(?:01-01|12-31)")


class UnsavedFormula(str):
    """A formula for which its workbook holds no result."""


class Percentage(float):
    """A share that its workbook shows as a percentage: 0.22, shown as 22%."""


class Row(NamedTuple):
    """A row that is not blank, with the number that a spreadsheet shows beside it.

    `merged` has the columns in which a merged cell reaches down from the row above.
    """

    number: int
    cells: tuple[Cell, ...]
    merged: tuple[int, ...] = ()

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else None

    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell is not None]


class Sheet(NamedTuple):
    """`preview` has at least the first rows, and `read` gives them all."""

    title: str
    visible: bool
    preview: list[Row]
    read: Callable[[], list[Row]]


# The cache also lets a long file's repeated names and years share one string.
@lru_cache(maxsize=4096)
def clean_text(text: str) -> str | None:
    if not (text.isascii() and text.isprintable()):
        text = " ".join(unicodedata.normalize("NFC", INVISIBLE.sub("", text)).split())
    return text.strip() or None


def to_cell(value: object) -> Cell:
    """A value from a workbook or a DataFrame as a cell."""
    if value is None:
        return None
    if isinstance(value, float | numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            return float("inf")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return clean_text(str(value))


def formatted(cell: Cell, number_format: str | None) -> Cell:
    """A workbook's cell under its number format. A quoted or escaped % is only a letter."""
    if isinstance(cell, float) and number_format and "%" in number_format:
        return Percentage(cell) if "%" in NOT_A_FORMAT_CODE.sub("", number_format) else cell
    return cell


def as_text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else cell or ""


def is_missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.lower() in MISSING_WORDS)


def coded(cells: Iterable[Cell]) -> tuple[NDArray[np.int64], list[Cell]]:
    """Each cell's place among the distinct ones, and those, with None for any that is missing."""
    places: dict[Cell, int] = {}
    codes = np.array([places.setdefault(cell, len(places)) for cell in cells], dtype=np.int64)
    return codes, [None if is_missing(cell) else cell for cell in places]


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is a number in some notation, or a season."""
    if isinstance(cell, str):
        return isinstance(cell, UnsavedFormula) or bool(NUMBER_LIKE.fullmatch(cell)) or to_year(cell) is not None
    return cell is not None


def is_label(cell: Cell) -> bool:
    return not is_missing(cell) and not looks_numeric(cell)


@lru_cache(maxsize=4096)
def to_year(cell: Cell) -> int | None:
    """The year that a cell names; for a season such as 1998/99, the year in which it starts."""
    # A star marks a provisional year.
    text = as_text(cell).rstrip("* ")
    if season := SEASON.fullmatch(text):
        start, end = season.groups()
        return int(start) if (int(start) + 1) % 10 ** len(end) == int(end) else None
    if match := YEAR.fullmatch(text) or YEAR_AS_DATE.fullmatch(text):
        return int(re.sub(r"\D", "", match[1]))
    return None


def mostly_calendar_years(cells: list[Cell]) -> bool:
    return sum(1700 <= (to_year(cell) or 0) <= 2200 for cell in cells) > 0.7 * len(cells)

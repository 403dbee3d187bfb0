"""A column of years, fractional years, months, quarters or dates, as the year and the part of it."""

import datetime
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from optfish.files.formats.cells import Cell, as_text, to_year
from optfish.files.words.headers import words
from optfish.files.words.vocabulary import MONTH_NAMES

CLOCK = re.compile(r"[ T]\d{1,2}:\d\d.*")
YEAR = r"((?:1[7-9]|2[01])\d\d)"
FRACTIONAL = re.compile(rf"{YEAR}[.,](\d+)")
YEAR_MONTH = re.compile(rf"{YEAR}(?:[-/ ]|M)(\d\d?)", re.IGNORECASE)
COMPACT = re.compile(rf"{YEAR}(\d\d)(\d\d)?")
QUARTER = re.compile(rf"{YEAR}[-/ ]?[QT]([1-4])|[QT]([1-4])[-/ ]?{YEAR}", re.IGNORECASE)
THREE_NUMBERS = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})")
MONTH_YEAR = re.compile(rf"(\d\d?)[-/]{YEAR}")
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
SPREADSHEET_DAYS = range(10_000, 80_000)


class Moment(NamedTuple):
    """`part` is a month, a quarter or a `fraction` of the year, as a label. `day` is 0 where none is given."""

    year: int
    part: str = ""
    day: int = 0
    fraction: float = math.nan


def read_moments(cells: Iterable[Cell], *, serials: bool = False) -> dict[Cell, Moment | None]:
    """Each distinct cell's moment. The whole column settles whether 2001-02 is a season and 01/02/2001 in January.

    `serials` allows a spreadsheet's count of days.
    """
    texts = {cell: CLOCK.sub("", as_text(cell)) for cell in set(cells)}
    years = {cell: to_year(text) for cell, text in texts.items()}
    plain = sum(year is not None for year in years.values())
    day_first = _day_comes_first(texts.values())
    finer = {cell: _moment(text, day_first, serials) for cell, text in texts.items()}
    # A few odd cells among plain years are slips.
    if sum(finer[cell] is not None and year is None for cell, year in years.items()) < plain / 2:
        finer = dict.fromkeys(texts)
    return {cell: finer[cell] or (None if year is None else Moment(year)) for cell, year in years.items()}


def month_number(cell: Cell) -> int | None:
    said = words(as_text(cell).removesuffix(".0"))
    if len(said) == 1 and said[0].isdecimal():
        return int(said[0]) if 1 <= int(said[0]) <= 12 else None
    return next((MONTH_NAMES[word] for word in said if word in MONTH_NAMES), None)


def _day_comes_first(texts: Iterable[str]) -> bool:
    """Only the month hangs on this, never the year. In a list of firsts of the month, the month is what varies."""
    matches = [match for match in map(THREE_NUMBERS.fullmatch, texts) if match and len(match[1]) < 3]
    first, second = ({int(match[field]) for match in matches} for field in (1, 2))
    if max(first | second, default=0) > 12:
        return max(first) > 12
    return len(second) >= len(first)


def _moment(text: str, day_first: bool, serials: bool) -> Moment | None:
    if serials and text.isdecimal() and int(text) in SPREADSHEET_DAYS:
        date = SPREADSHEET_EPOCH + datetime.timedelta(int(text))
        return _date(date.year, date.month, date.day)
    if match := THREE_NUMBERS.fullmatch(text):
        first, second, third = match.groups()
        if len(first) == 4:
            return _date(int(first), int(second), int(third))
        day, month = (first, second) if day_first else (second, first)
        return _date(_in_full(third), int(month), int(day))
    if match := FRACTIONAL.fullmatch(text):
        fraction = float(f"0.{match[2]}")
        return Moment(int(match[1]), f"{fraction:.2f}", fraction=fraction) if fraction else None
    if match := YEAR_MONTH.fullmatch(text):
        return _date(int(match[1]), int(match[2]))
    if match := COMPACT.fullmatch(text):
        return _date(int(match[1]), int(match[2]), int(match[3] or 0))
    if match := MONTH_YEAR.fullmatch(text):
        return _date(int(match[2]), int(match[1]))
    if match := QUARTER.fullmatch(text):
        return Moment(int(match[1] or match[4]), f"Q{match[2] or match[3]}")
    said = words(text)
    months, numbers = [MONTH_NAMES[word] for word in said if word in MONTH_NAMES], list(filter(str.isdecimal, said))
    if len(months) != 1 or not 1 <= len(numbers) <= 2:
        return None
    year = numbers.pop(0 if len(numbers[0]) == 4 else -1)
    return _date(_in_full(year), months[0], int(numbers[0]) if numbers else 0)


def _in_full(year: str) -> int:
    """Records are of the past, so a year of two digits is the latest that has begun."""
    now = datetime.date.today().year
    return now - (now - int(year)) % 100 if len(year) == 2 else int(year)


def _date(year: int, month: int, day: int = 0) -> Moment | None:
    return Moment(year, str(month), day) if 1700 <= year <= 2200 and 1 <= month <= 12 and day <= 31 else None

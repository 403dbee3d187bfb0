"""Which column dates each of the others, and the year of each row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.files.columns.dates import Moment, read_moments
from optfish.files.formats.cells import SEASON, as_text, coded, to_year
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import is_time_header
from optfish.files.words.headers import is_year_header, words
from optfish.files.words.meanings import meaning
from optfish.model.errors import InputError
from optfish.model.series import Floats

LETTERS = {"c": "catch", "e": "effort", "i": "index"}


@dataclass(frozen=True)
class Dating:
    """By row: the year, NaN if there is none; its month or other part, or ''; and any fraction of the year."""

    years: Floats
    parts: NDArray[np.object_]
    fractions: Floats
    daily: bool
    unreadable: NDArray[np.bool_]
    notes: tuple[str, ...]


def read_dating(table: Grid, column: str) -> Dating:
    codes, cells = coded(table.written(column))
    read = read_moments(cells, serials=bool(v.DATE.intersection(words(column))))
    moments = [read[cell] or Moment(-1) for cell in cells]
    years = np.array([np.nan if moment.year < 0 else moment.year for moment in moments])
    season = next(
        (c for c, moment in zip(cells, moments, strict=True) if SEASON.match(as_text(c)) and not moment.part), 0
    )
    return Dating(
        years[codes],
        np.array([moment.part for moment in moments], dtype=object)[codes],
        np.array([moment.fraction for moment in moments])[codes],
        len({moment.day for moment in moments if 0 < moment.day < 28}) > 1,
        (np.isnan(years) & [cell is not None for cell in cells])[codes],
        (f"A season counts as the year in which it starts: {quoted(season)} is {to_year(season)}.",) if season else (),
    )


def time_columns(table: Grid, named: str | None) -> dict[str, Dating]:
    """The columns that hold years or dates, or failing those the one that is headed as the year."""
    datings = {h: read_dating(table, h) for h in table.columns if h == named or is_time_header(h)}
    found = {header: dating for header, dating in datings.items() if header == named or _is_calendar(dating)}
    if not table.is_rearranged:
        # One year on every row is a base year or the year of writing.
        varied = {h: d for h, d in found.items() if h == named or d.parts.any() or not (d.years == d.years[0]).all()}
        found = varied or found
    if named or any(not _measure_of(header) or _measure_of(header) == "catch" for header in found):
        return found
    try:
        column = table.year_column()
    except InputError:
        if found:
            return found
        raise
    return {column: read_dating(table, column)} | found


def governing(table: Grid, datings: dict[str, Dating], measured: Sequence[str], named: str | None) -> dict[str, str]:
    """Each measured column's column of years. `measured` starts with the catch, which `named` dates."""
    order = {header: position for position, header in enumerate(table.columns)}
    plain = [header for header in datings if _is_plain_year(header) or header == named]
    plain = plain or [next((h for h in datings if _measure_of(h) in (None, "catch")), next(iter(datings)))]
    # A table has its years on the left of each block, or else on the right of each.
    on_right = len(plain) > 1 and min(map(order.__getitem__, measured)) < order[plain[0]] <= max(
        order[h] for h in measured
    )
    on_right = on_right and order[plain[-1]] > max(order[header] for header in measured)
    columns = table.columns[::-1] if on_right else table.columns
    result, run, fresh = {}, [plain[-1] if on_right else plain[0]], True
    for header in columns:
        if header in plain:
            run, fresh = list(dict.fromkeys([*run, header])) if fresh else [header], True
        elif header in measured:
            result[header], fresh = _one_of(table, run, datings, named), False
    if fresh and not named:
        _one_of(table, [result[measured[0]], *run], datings, named)
    if named:
        result = {header: named if year == result[measured[0]] else year for header, year in result.items()}
    for year in datings:
        if year not in plain and (role := _measure_of(year)) and {*words(year)} & (v.YEAR | {"time"}):
            result |= dict.fromkeys(_beside(table, year, role, measured, datings), year)
    return result


def _is_calendar(dating: Dating) -> bool:
    dated = np.count_nonzero((dating.years >= 1700) & (dating.years <= 2200))
    return bool(dated > 0.7 * np.count_nonzero(~np.isnan(dating.years) | dating.unreadable))


def _is_plain_year(header: str) -> bool:
    """pandas reads a second 'Year' as 'Year.1'."""
    return is_year_header(header) or is_year_header(header.rstrip("0123456789._ "))


def _measure_of(header: str) -> str | None:
    """The role that a header such as 'Survey year' or 'timeI' speaks of."""
    return meaning(header).role or next((LETTERS[word] for word in words(header) if word in LETTERS), None)


def _one_of(table: Grid, run: list[str], datings: dict[str, Dating], named: str | None) -> str:
    if named in run:
        return named
    if any(not np.array_equal(datings[run[0]].years, datings[other].years, equal_nan=True) for other in run):
        raise table.several_years(run)
    return run[0]


def _beside(table: Grid, year: str, role: str, measured: Sequence[str], datings: dict[str, Dating]) -> list[str]:
    """The columns that 'Survey year' dates: those that it names, or else the indices up to the next year column."""
    said = {*words(year)} - v.YEAR - {"time"}
    if len(named := [header for header in measured if said <= {*words(header)}]) == 1:
        return named
    following = table.columns[table.columns.index(year) + 1 :]
    following = following[: next((n for n, header in enumerate(following) if header in datings), None)]
    alike = [header for header in following if header in measured[1:] and meaning(header).role in (role, None)]
    return [header for header in alike if header in named] or alike or named

"""A table as one stock's series."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy.typing import NDArray

from optfish.files.cells import SEASON, as_text, is_missing, to_year
from optfish.files.column_roles import Roles, assign_roles, is_catch_rate, is_survey, usual_role
from optfish.files.headers import BRACKETED, split_unit, words
from optfish.files.messages import listed, quoted, quoted_list
from optfish.files.series_checks import catch_rate_factor, unit_slips
from optfish.files.stocks import count_stocks, one_stock, stock_tables
from optfish.files.table import Table
from optfish.model.errors import InputError
from optfish.model.series import Floats, Index, Series, Units

__all__ = ["count_stocks", "read_series", "stock_tables"]


def read_series(
    table: Table,
    *,
    year_column: str | None = None,
    catch_column: str | None = None,
    effort_column: str | None = None,
    index_columns: Sequence[str] | None = None,
    stock_column: str | None = None,
    stock: str | None = None,
    min_years: int = 5,
) -> Series:
    """The catch, effort and indices of one stock. One InputError reports every bad cell.

    Columns that are not named are found by their headers. `effort_column=""` and `index_columns=[]` mean none.
    """
    table = one_stock(table, stock_column, stock)
    roles = assign_roles(table, year_column, catch_column, effort_column, index_columns)
    row_years, by_row = _checked_rows(table, roles, min_years)
    notes = [*table.notes, *_column_notes(table, roles)]

    effort_header = roles.effort
    if effort_header is not None and np.isnan(by_row[effort_header]).all():
        notes.append(f"Left out column {effort_header!r}, which has no values.")
        effort_header = None
    index_headers = []
    for header in roles.indices:
        if reason := _reason_to_leave_out(table, roles, header, by_row, chosen=index_columns is not None):
            notes.append(f"Left out column {header!r}, which {reason}.")
            notes += _recover_effort(roles, header, row_years, by_row)
        else:
            index_headers.append(header)

    used = [roles.catch, *([] if effort_header is None else [effort_header]), *index_headers]
    years = _years_kept(row_years, [by_row[header] for header in used], notes)
    values = {header: _on_years(years, row_years, by_row[header]) for header in used}
    doubts = [doubt for header in used for doubt in unit_slips(header, years, values[header])]
    return Series(
        years=years,
        catch=values[roles.catch],
        effort=None if effort_header is None else values[effort_header],
        indices=tuple(Index(h, values[h], "survey" if is_survey(h) else "cpue") for h in index_headers),
        name=table.title,
        units=Units(catch=table.unit(roles.catch), effort=_effort_unit(effort_header)),
        notes=(*notes, *doubts),
        doubts=tuple(doubts),
    )


def _checked_rows(table: Table, roles: Roles, min_years: int) -> tuple[Floats, dict[str, Floats]]:
    years, bad_years = table.checked_years(roles.year)
    problems = table.row_problems() + bad_years
    by_row = {}
    for header in roles.measured:
        by_row[header], bad_cells = table.checked_numbers(header)
        negative = _faults(by_row[header] < 0, "is negative. Leave a missing value empty")
        problems += bad_cells + table.problems(header, negative)
    if roles.effort is not None:
        effortless = (by_row[roles.catch] > 0) & (by_row[roles.effort] == 0)
        fault = "is zero effort in a year with a catch. Leave an unknown effort empty"
        problems += table.problems(roles.effort, _faults(effortless, fault))
    # Bad cells count here, as they are reported already.
    catch_years = sum(not is_missing(cell) for cell in table.written(roles.catch))
    if catch_years < max(min_years, 1):
        problems.append(
            f"{table.name} has too few years: {catch_years} with a catch in column {roles.catch!r}, "
            f"where at least {max(min_years, 1)} are needed."
        )
    if problems:
        raise InputError(*problems)
    return years, by_row


def _faults(bad: NDArray[np.bool_], fault: str) -> list[tuple[int, str]]:
    return [(position, fault) for position in np.flatnonzero(bad).tolist()]


def _column_notes(table: Table, roles: Roles) -> list[str]:
    notes = []
    if season := next((cell for cell in table.written(roles.year) if SEASON.match(as_text(cell))), None):
        notes.append(f"A season counts as the year in which it starts: {quoted(season)} is {to_year(season)}.")
    used = {roles.year, table.stock_column, *roles.measured}
    if unused := [header for header in table.columns if header not in used]:
        notes.append(
            f"Left out {'column' if len(unused) == 1 else 'columns'} {quoted_list(unused)}. "
            "`effort_column` and `index_columns` name columns to use."
        )
    return notes


def _reason_to_leave_out(table: Table, roles: Roles, header: str, by_row: dict[str, Floats], *, chosen: bool) -> str:
    index = by_row[header]
    if np.isnan(index).all():
        return "has no values"
    if not chosen and header == "index" and np.array_equal(index, np.arange(len(index))):
        return "only counts the rows"
    if roles.effort is None:
        return ""
    if catch_rate_factor(index, by_row[roles.catch], by_row[roles.effort], nearly=is_catch_rate(header)):
        return "is only catch over effort and would count the same data twice"
    # Beside several fleets' columns, a CPUE that belongs to another of them is no independent index either.
    for catch, effort in [] if chosen else product(roles.other_catches, roles.other_efforts):
        catches, efforts = table.checked_numbers(catch)[0], table.checked_numbers(effort)[0]
        if catch_rate_factor(index, catches, efforts, nearly=False):
            return f"is only {catch!r} over {effort!r}"
    return ""


def _recover_effort(roles: Roles, header: str, row_years: Floats, by_row: dict[str, Floats]) -> list[str]:
    """Fill the gaps in effort from a catch rate that is left out, so that the years only it covers are not lost."""
    if roles.effort is None:
        return []
    index, catch, effort = by_row[header], by_row[roles.catch], by_row[roles.effort]
    gaps = np.isnan(effort) & (index > 0) & (catch > 0)
    if not gaps.any() or not (factor := catch_rate_factor(index, catch, effort, nearly=is_catch_rate(header))):
        return []
    effort[gaps] = factor * catch[gaps] / index[gaps]
    return [f"Took the missing effort of {listed(sorted(row_years[gaps].astype(int)))} from catch and {header!r}."]


def _years_kept(row_years: Floats, columns: list[Floats], notes: list[str]) -> NDArray[np.int64]:
    """From the first catch, which is the first of `columns`, to the last year with any data."""
    known = ~np.isnan(columns)
    first, last = int(row_years[known[0]].min()), int(row_years[known.any(axis=0)].max())
    if np.nanmin(row_years) < first:
        notes.append(f"Left out {_period(int(np.nanmin(row_years)), first - 1)}, before the first catch.")
    if np.nanmax(row_years) > last:
        notes.append(f"Left out {_period(last + 1, int(np.nanmax(row_years)))} at the end, with no data.")
    return np.arange(first, last + 1, dtype=np.int64)


def _period(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"


def _on_years(years: NDArray[np.int64], row_years: Floats, values: Floats) -> Floats:
    inside = (row_years >= years[0]) & (row_years <= years[-1])
    aligned = np.full(len(years), np.nan)
    aligned[row_years[inside].astype(np.int64) - years[0]] = values[inside]
    return aligned


def _effort_unit(header: str | None) -> str:
    if header is None:
        return ""
    # A header such as 'Boat days' is its own unit.
    bare = usual_role(header) == "fleet" and not BRACKETED.search(header)
    return " ".join(words(header)) if bare else split_unit(header)[1]

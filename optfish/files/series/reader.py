"""A table as one stock's series."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optfish.files.columns.formulas import with_formula
from optfish.files.columns.roles import Roles, assign_roles, require_abundance
from optfish.files.columns.stocks import count_stocks, one_stock, stock_tables
from optfish.files.columns.year_columns import time_columns
from optfish.files.formats.cells import is_missing
from optfish.files.formats.notation import ASK_FOR_DECIMAL
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted_list
from optfish.files.questions import Question, together
from optfish.files.series.account import Account, extended
from optfish.files.series.checks import unit_slips
from optfish.files.series.counted_once import count_once
from optfish.files.series.fishing import read_fishing
from optfish.files.series.indices import read_indices
from optfish.files.series.last_catch import last_catch_source, unexplained_zeros
from optfish.files.series.months import month_shares
from optfish.files.series.named import added_names, without
from optfish.files.series.records import Records
from optfish.files.series.remarks import Remarks
from optfish.files.series.uncertainty import Uncertainty
from optfish.model.errors import InputError
from optfish.model.series import Floats, Series, Units

__all__ = ["count_stocks", "read_series", "read_with_account", "stock_tables"]

TO_USE_MORE = "`effort_column` and `index_columns` name columns to use."


def read_series(table: Grid, **options: Any) -> Series:
    """The catch, effort and indices of one stock. The options are those of `_read`."""
    return read_with_account(table, **options)[0]


def read_with_account(table: Grid, **options: Any) -> tuple[Series, Account]:
    """The series, and what became of each column and row."""
    try:
        series, account = _read(table, **options)
    except Question as question:
        for answer in question.answers:
            answer["options"] = extended(options, answer["options"])
        raise
    return series, replace(account, options=options)


def _read(
    table: Grid,
    *,
    year_column: str | None = None,
    catch_column: str | None = None,
    effort_column: str | None = None,
    index_columns: Sequence[str] | None = None,
    fleet_column: str | None = None,
    standard_errors: str | None = None,
    stock_column: str | None = None,
    stock: str | None = None,
    leave_out: Sequence[str] = (),
    add_to_catch: Sequence[str] = (),
    min_years: int = 5,
    more_indices: Sequence[str] = (),
    other_uses: Mapping[str, str] | None = None,
) -> tuple[Series, Account]:
    """One InputError reports every bad cell.

    Columns that are not named are found by their headers. `effort_column=""`, `fleet_column=""` and `index_columns=[]`
    mean none. `more_indices` are indices beside those found, and `other_uses` says what the caller makes of others.
    """
    whole = table = one_stock(table, stock_column, stock, fleet_column)
    remarks = Remarks(list(map(str, table.notes)))
    if both := {name.casefold() for name in leave_out} & {name.casefold() for name in add_to_catch}:
        raise InputError(f"`leave_out` and `add_to_catch` both name {quoted_list(sorted(both))}.")
    table = without(table, leave_out, remarks)
    added = added_names(table, add_to_catch, remarks)
    table = with_formula(with_formula(table, catch_column), effort_column)
    index_columns = [index_columns] if isinstance(index_columns, str) else index_columns
    options = {"year_column": year_column, "catch_column": catch_column, "effort_column": effort_column}
    named, indices = _named(table, options | {"fleet_column": fleet_column}, index_columns)
    other_uses = {header: use for name, use in (other_uses or {}).items() if (header := table.find(name))}
    more = [] if indices is not None else [table.require(name) for name in more_indices]
    taken = [h for h in (named["year_column"], named["fleet_column"], table.stock_column, *other_uses) if h]
    roles = _roles(table, named, indices, [*taken, *more], added)
    roles.indices = sorted([*roles.indices, *more], key=table.columns.index) if more else roles.indices

    remarks.notes += roles.notes
    remarks.doubts += roles.doubts
    records = Records(table, roles.measured, named["year_column"], named["fleet_column"], remarks)
    count_once(records, remarks, [*roles.catches, *roles.totals], roles.efforts, added)
    _check_rows(records, roles)
    if records.problems:
        raise _refusal(records, _too_few(table, roles, _catch_cells(table, roles), min_years))
    fishing = read_fishing(records, roles, remarks)
    if too_few := _too_few(table, roles, int(np.isfinite(fishing.catch).sum()), min_years):
        raise InputError(*too_few)
    uncertainty = Uncertainty(records, taken, standard_errors, remarks)
    found, rate_cv = read_indices(records, roles, fishing, uncertainty, remarks, chosen=indices is not None)
    catch_cv = uncertainty.cv(roles.catch) if roles.catch else None
    if fishing.effort is not None and rate_cv is None:
        rate_cv = _ratio_cv(uncertainty, roles, catch_cv)

    remarks.uses |= other_uses
    summed_over = records.divisions.columns if records.repeated else []
    if (fleet := named["fleet_column"]) and fleet not in {*remarks.uses, *summed_over}:
        remarks.notes.append(f"`fleet_column` has no effect, as no year has rows for two of the fleets in {fleet!r}.")
    for header, reason in roles.reasons.items():
        if header not in {*remarks.uses, *roles.catches}:
            remarks.leave_out_column(header, f"is {reason}")
    explained = {*remarks.uses, *remarks.reasons, *roles.measured, *taken, *summed_over}
    unused = [header for header in table.columns if header not in explained]
    if fishing.effort is None and not found and effort_column != "" and indices != []:
        require_abundance(table, [header for header in unused if header not in records.time_columns])
    _note_unused(unused, roles, remarks)
    series = Series(
        years=records.years,
        catch=fishing.catch,
        effort=fishing.effort,
        indices=tuple(found),
        name=table.title,
        units=Units(catch=fishing.catch_unit, effort=fishing.effort_unit),
        effort_cv=rate_cv,
        catch_cv=catch_cv,
        fleets=tuple(fishing.fleets) if len(fishing.fleets) > 1 else (),
        effort_by_month=month_shares(records, roles),
    )
    series = _trimmed(series, records, remarks)
    remarks.doubts += unexplained_zeros(series)
    columns = {roles.catch or "catch": series.catch, roles.effort or "effort": series.effort}
    partners = dict(zip(columns, (series.effort, series.catch), strict=False))
    for header, values in (columns | {index.name: index.values for index in series.indices}).items():
        remarks.doubts += [] if values is None else unit_slips(header, series.years, values, partners.get(header))
    places = records.places(roles.catches[0])
    series = replace(
        series,
        catch_sources=last_catch_source(series, records, roles),
        notes=tuple(dict.fromkeys(remarks.notes)),
        doubts=tuple(dict.fromkeys(remarks.doubts)),
        columns_used=columns_line(remarks.uses),
        rows={year: places[year] for year in series.years.tolist() if year in places},
    )
    return series, Account(whole, records, roles, remarks, {})


def columns_line(uses: Mapping[str, str]) -> str:
    return "Columns used: " + ", ".join(f"{header!r} as {use}" for header, use in uses.items()) + "."


def _named(
    table: Grid, options: dict[str, str | None], index_columns: Sequence[str] | None
) -> tuple[dict[str, str | None], list[str] | None]:
    """The headers that the options name."""
    problems = []

    def header(option: str, name: str | None) -> Any:
        try:
            return name and table.require(name)
        except InputError as error:
            problems.append(f"`{option}`: {error}")
            return None

    named = {option: header(option, name) for option, name in options.items()}
    indices = None if index_columns is None else [header("index_columns", name) for name in index_columns]
    taken = [column for column in (*named.values(), *(indices or ()), table.stock_column) if column]
    if twice := sorted({column for column in taken if taken.count(column) > 1}):
        problems.append(f"Each column can have one role only, but the options give two to {quoted_list(twice)}.")
    if problems:
        raise InputError(*problems)
    return named | {"year_column": named["year_column"] or None}, indices


def _roles(
    table: Grid, named: dict[str, str | None], indices: list[str] | None, taken: list[str], added: list[str]
) -> Roles:
    """A table that lacks both its years and its catch is told so at once."""
    try:
        return assign_roles(table, named["catch_column"] or None, named["effort_column"], indices, taken, added)
    except InputError as error:
        try:
            time_columns(table, named["year_column"])
        except InputError as undated:
            raise together([undated, *([error] if len(table.columns) > 1 else [])]) from None
        raise


def _refusal(records: Records, more: list[str]) -> InputError:
    question = records.question
    if any(ASK_FOR_DECIMAL in problem for problem in records.problems):
        answers = [("A point", {"decimal": "."}), ("A comma", {"decimal": ","})]
        question = Question(question="Which is the decimal mark?", answers=answers)
    return together([InputError(*records.problems, *more), *([question] if question else [])])


def _check_rows(records: Records, roles: Roles) -> None:
    for _, catch, effort in [("", roles.catch, roles.effort), *roles.fleets]:
        if catch and effort and catch not in records.repeated:
            catches = records.total(catch)[records.slots[effort]]
            effortless = (catches > 0) & (records.values[effort] == 0) & (effort not in records.repeated)
        elif catch and effort and records.problems:
            effortless = (records.values[catch] > 0) & (records.values[effort] == 0)
        else:
            continue
        fault = "is zero effort in a year with a catch. Leave an unknown effort empty"
        records.problems += records.faults(effort, effortless, fault)


def _catch_cells(table: Grid, roles: Roles) -> int:
    """Bad cells count here, as they are reported already."""
    return max(sum(not is_missing(cell) for cell in table.written(header)) for header in roles.catches)


def _too_few(table: Grid, roles: Roles, count: int, min_years: int) -> list[str]:
    if count >= (needed := max(min_years, 1)):
        return []
    return [
        f"{table.name} has too few years: {count} with a catch in column {roles.catches[0]!r}, "
        f"where at least {needed} are needed."
    ]


def _ratio_cv(uncertainty: Uncertainty, roles: Roles, catch_cv: Floats | None) -> Floats | None:
    """The CV of catch over effort: as given, or else from those of effort and catch, taken as independent."""
    if (given := uncertainty.cv("")) is not None or not roles.effort:
        return given
    own = uncertainty.cv(roles.effort)
    return own if own is None or catch_cv is None else np.hypot(own, np.nan_to_num(catch_cv))


def _note_unused(unused: list[str], roles: Roles, remarks: Remarks) -> None:
    if unsure := [header for header in unused if header in roles.unsure]:
        remarks.reasons |= dict.fromkeys(unsure, "its whole header is not understood")
        remarks.notes.append(
            f"Left out {quoted_list(unsure)}, as the whole header is not understood. "
            "If it is an index or the effort, name it in `index_columns` or as `effort_column`."
        )
    if rest := [header for header in unused if header not in unsure]:
        remarks.notes.append(f"Left out {'column' if len(rest) == 1 else 'columns'} {quoted_list(rest)}. {TO_USE_MORE}")


def _trimmed(series: Series, records: Records, remarks: Remarks) -> Series:
    """From the first catch to the last year with any data."""
    years, known = series.years, series.to_frame().notna().any(axis=1).to_numpy()
    first, last = int(years[~np.isnan(series.catch)][0]), int(years[known][-1])
    dated = np.max(list(records.slots.values()), axis=0)
    before, after = (dated >= 0) & (dated < first - years[0]), dated > last - years[0]
    remarks.leave_out(records.table, before, "before the first catch")
    gone = np.zeros(len(after), dtype=bool)
    for earlier in remarks.left_out:
        gone[earlier.rows if earlier.table is records.table else []] = True
    remarks.leave_out(records.table, after & ~gone, "at the end, with no data")
    if years[0] < first:
        remarks.notes.append(f"Left out {_period(int(years[0]), first - 1)}, before the first catch.")
    if years[-1] > last:
        remarks.notes.append(f"Left out {_period(last + 1, int(years[-1]))} at the end, with no data.")
    return series.between(first, last)


def _period(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"

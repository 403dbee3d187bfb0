"""A table's checked rows, each in its year, and their sums and means by year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.files.columns.divisions import Division, Divisions, find_divisions
from optfish.files.columns.year_columns import Dating, governing, time_columns
from optfish.files.formats.cells import is_missing
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted_list
from optfish.files.series.remarks import Remarks
from optfish.model.errors import InputError
from optfish.model.formatting import year_ranges
from optfish.model.series import Floats

Mask = NDArray[np.bool_]

MOST_DUPLICATES_LISTED = 3
# Where more rows than this share their month and gear with another, each row is a trip or a landing.
REPEATS_OF_RECORDS = 0.1
TOTAL_TOLERANCE = 0.005


class Records:
    """`values` and `slots` hold each column by row: its number, and its year's place in `years` or else -1.

    `repeated` has the columns with several rows in a year, which `divisions` account for. `signed` allows negatives.
    """

    def __init__(
        self,
        table: Grid,
        measured: Sequence[str],
        year_column: str | None,
        fleet_column: str | None,
        remarks: Remarks,
        signed: bool = False,
    ) -> None:
        self.table, self.values, self.problems = table, dict[str, Floats](), table.row_problems()
        datings = time_columns(table, year_column)
        self.time_columns = list(datings)
        self.year_columns = governing(table, datings, measured, year_column)
        self.divisions: Divisions = find_divisions(table, datings, {*measured, *datings}, fleet_column)
        self.datings = {}
        for year in dict.fromkeys(self.year_columns.values()):
            dated = [header for header in measured if self.year_columns[header] == year]
            self.datings[year] = self._checked_dating(year, dated, datings, remarks)
            alone = len(set(self.year_columns.values())) == 1 or measured[0] in dated
            remarks.uses[year] = "year" if alone else f"the year of {quoted_list(dated)}"
        known = np.concatenate([dating.years[~np.isnan(dating.years)] for dating in self.datings.values()])
        if not len(known):
            raise InputError(*self.problems or [f"{table.name} has no years in column {year!r}."])
        self.years = np.arange(int(known.min()), int(known.max()) + 1, dtype=np.int64)
        self.slots: dict[str, NDArray[np.int64]] = {}
        self.repeated: set[str] = set()
        bad_cells = []
        for header in measured:
            values, bad = table.checked_numbers(header)
            self.add(header, values, header)
            negative = np.zeros(len(values), dtype=bool) if signed else values < 0
            bad_cells += bad + self.faults(header, negative, "is negative. Leave a missing value empty")
        self._account_for_repeats(remarks)
        self.problems += bad_cells

    def add(self, header: str, values: Floats, dated_as: str) -> None:
        self.values[header] = values
        years = self.datings[self.year_columns[dated_as]].years
        self.slots[header] = np.where(np.isnan(years), -1, np.nan_to_num(years) - self.years[0]).astype(np.int64)

    def faults(self, header: str, bad: Mask, fault: str) -> list[str]:
        return self.table.problems(header, [(position, fault) for position in np.flatnonzero(bad).tolist()])

    def held(self, header: str) -> Mask:
        """The rows that give this column a value."""
        return (self.slots[header] >= 0) & ~np.isnan(self.values[header])

    def total(self, header: str, rows: Mask | bool = True, values: Floats | None = None) -> Floats:
        """The column's sum by year, or that of `values` over its rows. NaN in years without any."""
        rows = self.held(header) & rows
        slots, values = self.slots[header][rows], self.values[header] if values is None else values
        sums = np.bincount(slots, values[rows], len(self.years))
        return np.where(np.bincount(slots, minlength=len(self.years)) > 0, sums, np.nan)

    def mean(self, header: str, rows: Mask | bool = True, weights: Floats | None = None) -> Floats:
        """Weighted in the years in which every row has a weight."""
        plain = self.total(header, rows) / self.total(header, rows, np.ones(len(self.table.cells)))
        if weights is None or header not in self.repeated:
            return plain
        with np.errstate(invalid="ignore", divide="ignore"):
            weighted = self.total(header, rows, weights * self.values[header]) / self.total(header, rows, weights)
        return np.where(np.isfinite(weighted), weighted, plain)

    def by_part(self, header: str, division: Division, rows: Mask | bool = True) -> Floats:
        """Sums by year and part."""
        rows = self.held(header) & (division.codes >= 0) & rows
        shape = len(self.years), len(division.labels)
        cells = self.slots[header][rows] * shape[1] + division.codes[rows]
        sums = np.bincount(cells, self.values[header][rows], shape[0] * shape[1])
        return np.where(np.bincount(cells, minlength=len(sums)) > 0, sums, np.nan).reshape(shape)

    def leave_out(self, header: str, rows: Mask) -> None:
        self.values[header] = np.where(rows, np.nan, self.values[header])

    def places(self, header: str) -> dict[int, str]:
        """Where each year is written."""
        rows = np.flatnonzero(self.slots[header] >= 0)
        rows = rows[np.argsort(~self.held(header)[rows], kind="stable")]
        slots, first = np.unique(self.slots[header][rows], return_index=True)
        counts = np.bincount(self.slots[header][self.held(header)], minlength=len(self.years))[slots]
        return {
            int(self.years[slot]): self.table.row(row) + (f" and {count - 1:,} more" if count > 1 else "")
            for slot, row, count in zip(slots.tolist(), rows[first].tolist(), counts.tolist(), strict=True)
        }

    def _checked_dating(self, column: str, dated: list[str], datings: dict[str, Dating], remarks: Remarks) -> Dating:
        table, dating = self.table, datings[column]
        years = dating.years
        for other in datings.values():
            # Each of several joined files has its own column of years or dates.
            if table.is_rearranged or other.parts.any():
                years = np.where(np.isnan(years), other.years, years)
        lacking = np.flatnonzero(np.isnan(years) & ~dating.unreadable)
        filled = np.zeros(len(years), dtype=bool)
        filled[lacking] = [not all(map(is_missing, row)) for row in table.cells[dated].to_numpy()[lacking]]
        if filled.any() and self.divisions.any() and _are_merged(years, filled):
            years = np.where(filled, pd.Series(years).ffill(), years)
            remarks.notes.append(f"Took each empty cell of {column!r} for the year above it.")
        self.problems += self.faults(
            column, dating.unreadable, "is not a year such as 1998, a season such as 1998/99 or a date"
        )
        self.problems += self.faults(column, filled & np.isnan(years), "gives no year for the data in its row")
        if not np.isnan(years).all():
            self.problems += table.span_problems(column, years)
        remarks.notes += dating.notes
        return replace(dating, years=years)

    def _account_for_repeats(self, remarks: Remarks) -> None:
        reported = False
        for header in self.values:
            slots = self.slots[header][self.held(header)]
            if len(np.unique(slots)) == len(slots):
                continue
            self.repeated.add(header)
            self._leave_out_totals(header, remarks)
            if not reported and (problems := self._duplicates(header)):
                self.problems += problems
                reported = True

    def _leave_out_totals(self, header: str, remarks: Remarks) -> None:
        """A row of totals is one that says so, or that has no label and holds the sum of the year's other rows."""
        for division in self.divisions.every:
            parts = self.total(header, division.codes >= 0)
            unnamed = self.total(header, (division.codes < 0) & ~division.totals)
            adds_up = np.isclose(parts, unnamed, rtol=TOTAL_TOLERANCE)[self.slots[header]] & (division.codes < 0)
            totals = (division.totals | adds_up) & self.held(header) & ~np.isnan(parts)[self.slots[header]]
            if totals.any():
                self.leave_out(header, totals)
                remarks.notes.append(f"Left out {totals.sum():,} rows of totals in column {division.column!r}.")

    def _duplicates(self, header: str) -> list[str]:
        table, rows, divisions = self.table, self.held(header), self.divisions
        # Of joined files, one may be dated and another yearly.
        dated = any((period.codes[rows] >= 0).any() for period in divisions.periods if len(period.labels) > 1)
        if divisions.daily and dated:
            return []
        keys = pd.DataFrame({"year": self.slots[header]} | {d.column: d.codes for d in divisions.every})[rows]
        again = keys.duplicated().to_numpy()
        if not again.any():
            return []
        others = [column for column in table.columns if column not in {*self.values, *self.datings, *divisions.columns}]
        for column in others:
            names = table.cells[column].to_numpy()[rows]
            if 1 < len(set(names)) <= len(names) / 2 and not keys.assign(names=names).duplicated().any():
                return [
                    f"{table.name} has several rows for each year, told apart by column {column!r}: "
                    f"{quoted_list(dict.fromkeys(names))}. Give it as `fleet_column` if these add up to one stock's "
                    "catch, or as `stock_column` if they do not."
                ]
        copies = keys.assign(value=self.values[header][rows]).duplicated().sum()
        divided = dated or (divisions.any() and again.mean() > 0.5)
        if divided and again.mean() > REPEATS_OF_RECORDS and (copies < again.sum() or again.mean() > 0.5):
            return []
        year = self.year_columns[header]
        twins = keys[keys.duplicated(keep=False)]
        groups = [group.index.tolist() for _, group in twins.groupby(list(keys.columns), sort=False)]
        each = " for each " + " and ".join(map(repr, divisions.columns)) if divisions.any() else ""
        if len(groups) > MOST_DUPLICATES_LISTED:
            years = year_ranges(np.unique(self.years[twins["year"]]).tolist())
            return [
                f"{table.name} has duplicate years in column {year!r} ({years}), as in "
                f"{table.rows(groups[0])}. Each year needs one row{each}. If the rows add up, add a column such as "
                "'month', 'gear' or 'site' that tells them apart."
            ]
        return [
            f"{table.name}, {table.rows(group)}, column {year!r}: duplicate year "
            f"{self.years[self.slots[header][group[0]]]}. Each year needs one row{each}."
            for group in groups
        ]


def _are_merged(years: Floats, blank: Mask) -> bool:
    """Whether each year is written once, as a merged cell is saved, and not left out of a row by mistake."""
    written = years[~np.isnan(years)]
    return blank.sum() >= len(written) / 2 and bool(np.all(np.diff(written) != 0))

"""A table's checked rows, each in its year, and their sums and means by year."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.files.columns.divisions import Division, Divisions, divide, find_divisions
from optfish.files.columns.year_columns import Dating, governing, time_columns
from optfish.files.formats.cells import is_missing
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted_list
from optfish.files.questions import Question
from optfish.files.series.remarks import Remarks
from optfish.model.errors import InputError
from optfish.model.formatting import year_ranges
from optfish.model.series import Floats

Mask = NDArray[np.bool_]

MOST_DUPLICATES_LISTED = 3
# Where more rows than this share their month and gear with another, each row is a trip or a landing.
REPEATS_OF_RECORDS = 0.1


class Records:
    """`values` and `slots` hold each column by row: its number, and its year's place in `years` or else -1.

    `repeated` has the columns with several rows in a year, which `divisions` account for. `signed` allows negatives.
    Sums are sound only after `counted_once.count_once`.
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
        self.time_columns = datings
        self.question: Question | None = None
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
        self._bad_cells: list[str] = []
        for header in measured:
            values, bad = table.checked_numbers(header)
            self.add(header, values, header)
            negative = np.zeros(len(values), dtype=bool) if signed else values < 0
            self._bad_cells += bad + self.faults(header, negative, "is negative. Leave a missing value empty")
            if len(np.unique(slots := self.slots[header][self.held(header)])) < len(slots):
                self.repeated.add(header)

    @property
    def is_sound(self) -> bool:
        return not (self.problems or self._bad_cells)

    def check_duplicates(self, excused: Mask, indices: Collection[str]) -> None:
        """Rows that nothing tells apart. The `excused` are known to be totals or single landings."""
        for header in (header for header in self.values if header in self.repeated):
            if problems := self._duplicates(header, self.held(header) & ~excused, header in indices):
                self.problems += problems
                break
        self.problems += self._bad_cells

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

    def _telling_apart(self, column: str, rows: Mask, keys: pd.DataFrame) -> list[object]:
        """The column's names, if they tell apart all the rows that share their `keys`."""
        names = self.table.cells[column].to_numpy()[rows]
        tells = 1 < len(set(names)) <= len(names) / 2 and not keys.assign(names=names).duplicated().any()
        return list(dict.fromkeys(names)) if tells else []

    def _named_by_another_column(self, index: str, rows: Mask, others: list[str], keys: pd.DataFrame) -> bool:
        """Where an index has rows of its own, what tells them apart names several indices, whatever its header."""
        catch, divisions = next(iter(self.values)), self.divisions
        if (rows & self.held(catch)).any() and self.year_columns[index] == self.year_columns[catch]:
            return False
        named = any(g.column in divisions.surveys and (g.codes[rows] >= 0).any() for g in divisions.groups)
        for column in [] if named or not keys.duplicated().any() else others:
            if column not in self.time_columns and self._telling_apart(column, rows, keys):
                groups, surveys = [divide(column, self.table.written(column))], [*divisions.surveys, column]
                self.divisions = replace(divisions, groups=divisions.groups + groups, surveys=surveys)
                return True
        return False

    def _duplicates(self, header: str, rows: Mask, is_index: bool) -> list[str]:
        table, divisions = self.table, self.divisions
        # Of joined files, one may be dated and another yearly.
        dated = any((period.codes[rows] >= 0).any() for period in divisions.periods if len(period.labels) > 1)
        if divisions.daily and dated:
            return []
        keys = pd.DataFrame({"year": self.slots[header]} | {d.column: d.written for d in divisions.every})[rows]
        again = keys.duplicated().to_numpy()
        others = [column for column in table.columns if column not in {*self.values, *self.datings, *divisions.columns}]
        if is_index and self._named_by_another_column(header, rows, others, keys if again.any() else keys[["year"]]):
            return []
        if not again.any():
            return []
        for column in others:
            if names := self._telling_apart(column, rows, keys):
                problem = (
                    f"{table.name} has several rows for each year, told apart by column {column!r}: "
                    f"{quoted_list(names)}. Give it as `fleet_column` if these add up to one stock's "
                    "catch, or as `stock_column` if they do not."
                )
                answers = [("Fleets", {"fleet_column": column}), ("Stocks", {"stock_column": column})]
                self.question = Question(question=f"Does {column!r} name fleets or stocks?", answers=answers)
                return [problem]
        copies = keys.assign(value=self.values[header][rows]).duplicated().sum()
        divided = dated or (divisions.any() and again.mean() > 0.5)
        if divided and again.mean() > REPEATS_OF_RECORDS and (copies < again.sum() or again.mean() > 0.5):
            return []
        year = self.year_columns[header]
        twins = keys[keys.duplicated(keep=False)]
        alike = [group.index.tolist() for _, group in twins.groupby(list(keys.columns), sort=False)]
        each = " for each " + " and ".join(map(repr, divisions.columns)) if divisions.any() else ""
        if len(alike) > MOST_DUPLICATES_LISTED:
            years = year_ranges(np.unique(self.years[twins["year"]]).tolist())
            return [
                f"{table.name} has duplicate years in column {year!r} ({years}), as in "
                f"{table.rows(alike[0])}. Each year needs one row{each}. If the rows add up, add a column such as "
                "'month', 'gear' or 'site' that tells them apart."
            ]
        return [
            f"{table.name}, {table.rows(group)}, column {year!r}: duplicate year "
            f"{self.years[self.slots[header][group[0]]]}. Each year needs one row{each}."
            for group in alike
        ]


def _are_merged(years: Floats, blank: Mask) -> bool:
    """Whether each year is written once, as a merged cell is saved, and not left out of a row by mistake."""
    written = years[~np.isnan(years)]
    return blank.sum() >= len(written) / 2 and bool(np.all(np.diff(written) != 0))

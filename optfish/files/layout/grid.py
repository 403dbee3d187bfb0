"""Named columns of text or numbers, whose cells remember where they were written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from optfish.files.formats.cells import Cell, as_text, coded, is_missing, mostly_calendar_years
from optfish.files.formats.notation import AmbiguousNumber, Notation
from optfish.files.layout.named_columns import RowLabel, place
from optfish.files.limits import MAX_YEAR_SPAN
from optfish.files.messages import capped, listed, quoted, quoted_list
from optfish.files.questions import Question, one_of
from optfish.files.words.headers import YEAR_NAMES, key, means, split_unit
from optfish.model.errors import InputError
from optfish.model.series import Floats

TRUTH_VALUES = {"true": 1.0, "false": 0.0}
# A year this far from all the others is 2091 typed for 2019, not a pause in the records.
LONGEST_GAP_TO_A_LONE_YEAR = 30


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells` holds what was written, indexed by row number; `notes` say what was left out.

    `title` is the file's stem or a stock's name, and `faults` says by row number why a whole row cannot be trusted.
    The rows of a table that was joined or turned are indexed by where they were written, and `kinds` is as in `Layout`,
    as is `caption`.
    """

    name: str
    cells: pd.DataFrame
    notes: tuple[str, ...] = ()
    title: str = ""
    notations: Mapping[str, Notation] = field(default_factory=dict)
    faults: Mapping[RowLabel, str] = field(default_factory=dict)
    stock_column: str | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)
    caption: str = ""

    @property
    def columns(self) -> list[str]:
        """The headers as written."""
        return self.cells.columns.tolist()

    @property
    def is_rearranged(self) -> bool:
        """Whether the rows were joined from several sources or turned from years across the top."""
        return len(self.cells) > 0 and isinstance(self.cells.index[0], str)

    @property
    def is_joined(self) -> bool:
        return self.is_rearranged and " of " in self.cells.index[0]

    def find(self, *names: str) -> str | None:
        """The one header that means any of `names`, ignoring case, punctuation and units; None if there is none.

        Several such headers are an InputError, unless a single name is given and it spells one of them out.
        """
        if len(names) == 1 and names[0] in self.cells.columns:
            return names[0]
        columns = self.columns
        matches = [column for column in columns if any(means(column, name) for name in names)]
        if len(names) == 1:
            spelt_out = [c for c in columns if c == names[0]] or [c for c in matches if key(c) == key(names[0])]
            matches = spelt_out or matches
        if len(matches) > 1:
            raise InputError(
                f"{self.name} has several columns that could be {names[0]!r}: {quoted_list(matches)}. "
                "Name one in full, or rename the others."
            )
        return matches[0] if matches else None

    def require(self, *names: str) -> str:
        """As `find`, but an InputError that lists the headers where there is none."""
        if (column := self.find(*names)) is None:
            raise InputError(f"{self.name} has no column {names[0]!r}. Its columns are {quoted_list(self.columns)}.")
        return column

    def unit(self, column: str) -> str:
        """The unit written in a header, or ''."""
        return split_unit(self.require(column))[1]

    def written(self, column: str) -> list[Cell]:
        """Trimmed cells as they were written, with words such as NA kept."""
        return self.cells[self.require(column)].tolist()

    def text(self, column: str) -> list[str | None]:
        """Trimmed cells, None where missing."""
        if problems := self.row_problems():
            raise InputError(*problems)
        return [None if is_missing(cell) else as_text(cell) for cell in self.written(column)]

    def numbers(self, column: str) -> Floats:
        """Cells as numbers, NaN where missing; an InputError names every other cell by row and column."""
        words = [None if is_missing(cell) else as_text(cell).lower() for cell in self.written(column)]
        if not self.faults and set(words) <= {*TRUTH_VALUES, None}:
            return np.array([TRUTH_VALUES.get(word or "", np.nan) for word in words])
        values, problems = self.checked_numbers(column)
        if problems := self.row_problems() + problems:
            raise InputError(*problems)
        return values

    def where(self, position: int, column: str) -> str:
        """A cell's place in the file, for messages: "row 7, column 'Catch'"."""
        return f"{self.row(position)}, column {column!r}"

    def row(self, position: int) -> str:
        return place(self.cells.index[position])

    def rows(self, positions: Sequence[int]) -> str:
        labels = self.cells.index[positions]
        return listed(labels) if self.is_rearranged else f"rows {listed(labels)}"

    def year_column(self, name: str | None = None) -> str:
        """The header of the years: `name`, or the one with a usual name."""
        if name is not None:
            return self.require(name)
        matches = [column for column in self.columns if any(means(column, usual) for usual in YEAR_NAMES)]
        if len(matches) > 1:
            # 'Season' beside 'Year' may be wet or dry, and 'Years' a count.
            matches = [column for column in matches if mostly_calendar_years(self.written(column))] or matches
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise self.several_years(matches)
        if len(self.columns) == 1:
            raise InputError(
                f"{self.name} has only the column {quoted(self.columns[0])}. "
                "Separate the columns with commas, semicolons or tabs."
            )
        raise Question(
            f"{self.name} has no column 'year'. Its columns are {quoted_list(self.columns)}; "
            "name the one with the years as `year_column`.",
            question="Which column has the years?",
            answers=one_of("year_column", [c for c in self.columns if mostly_calendar_years(self.written(c)[:200])]),
        )

    def several_years(self, columns: list[str]) -> Question:
        return Question(
            f"{self.name} has several year columns: {quoted_list(columns)}. Choose with `year_column`.",
            question="Which column has the years of the catch?",
            answers=one_of("year_column", columns),
        )

    def take(self, positions: Sequence[int]) -> Self:
        """Some of the rows, which keep their numbers."""
        cells = self.cells.take(positions)
        faults = {row: self.faults[row] for row in cells.index if row in self.faults} if self.faults else {}
        return replace(self, cells=cells, faults=faults)

    def problem(self, position: int, column: str, fault: str) -> str:
        """A sentence that names a cell, quotes it and ends with `fault`."""
        cell = self.cells[column].iloc[position]
        return f"{self.name}, {self.where(position, column)}: {'the cell' if cell is None else quoted(cell)} {fault}."

    def problems(self, column: str, faults: Sequence[tuple[int, str]]) -> list[str]:
        """The first few of a column's faults, given by position, as sentences, and a count of the rest."""
        return capped(faults, lambda fault: self.problem(fault[0], column, fault[1]))

    def row_problems(self) -> list[str]:
        faults = [(row, self.faults[row]) for row in self.cells.index if row in self.faults] if self.faults else []
        return capped(faults, lambda fault: f"{self.name}, {place(fault[0])} {fault[1]}.")

    def checked_numbers(self, column: str) -> tuple[Floats, list[str]]:
        """As `numbers`, with NaN for bad cells and the problems returned, for callers that look for more."""
        if (column := self.require(column)) not in self._numbers:
            self._numbers[column] = self._read_numbers(column)
        values, problems = self._numbers[column]
        return values.copy(), list(problems)

    @cached_property
    def _numbers(self) -> dict[str, tuple[Floats, list[str]]]:
        return {}

    def _read_numbers(self, column: str) -> tuple[Floats, list[str]]:
        notation = self.notations.get(column, Notation())
        codes, distinct = coded(self.written(column))
        numbers, errors = [], {}
        for code, cell in enumerate(distinct):
            try:
                numbers.append(notation.number(cell))
            except ValueError as error:
                numbers.append(np.nan)
                errors[code] = error
        values = np.array(numbers, dtype=float)[codes]
        bad = [
            (position, errors[codes[position]]) for position in np.flatnonzero(np.isin(codes, list(errors))).tolist()
        ]
        doubts = [(position, str(error)) for position, error in bad if isinstance(error, AmbiguousNumber)]
        faults = [(position, str(error)) for position, error in bad if not isinstance(error, AmbiguousNumber)]
        # One option settles every ambiguous number, so one example is enough.
        return values, self.problems(column, doubts[:1] + faults)

    def span_problems(self, column: str, row_years: Floats) -> list[str]:
        years = np.unique(row_years[~np.isnan(row_years)]).astype(int).tolist()
        if len(years) > 2:
            gaps = np.diff(years)
            widest = int(gaps.argmax())
            # Years of two digits that pass from 99 to 00 leave such a gap as well.
            at_an_end = widest in (0, len(gaps) - 1) or years[0] < 100
            if at_an_end and gaps[widest] > LONGEST_GAP_TO_A_LONE_YEAR * np.median(gaps):
                stray = years[widest + 1] if widest >= len(gaps) / 2 else years[widest]
                fault = f"is {gaps[widest]} years from the other years. Is it mistyped, or not written in full?"
                return [self.problem(int(np.argmax(row_years == stray)), column, fault).removesuffix(".")]
        if years[-1] - years[0] >= MAX_YEAR_SPAN:
            return [f"{self.name} runs from {years[0]} to {years[-1]}, more than the limit of {MAX_YEAR_SPAN} years."]
        return []

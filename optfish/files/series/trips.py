"""A figure that is written on every row of a trip, as where each measured fish has a row, is that trip's total."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.files.columns.divisions import Divisions
from optfish.files.formats.cells import coded, is_label
from optfish.files.layout.grid import Grid
from optfish.files.questions import Question
from optfish.files.words import vocabulary as v
from optfish.files.words.headers import words
from optfish.model.series import Floats

Codes = NDArray[np.int64]

SAMPLE_ROWS = 20_000
MOST_COLUMNS = 50
FEWEST_TRIPS = 3
AGREEING = 0.9  # of the trips with several rows, since a total may be mistyped in one


def combined(*columns: Codes | Floats) -> Codes:
    """One code for each combination, in order of appearance."""
    result = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
        result = pd.factorize(result * len(distinct) + codes)[0]
    return result


def first_rows(codes: Codes) -> NDArray[np.bool_]:
    return ~pd.Series(codes).duplicated().to_numpy()


class Trips:
    """`dates` codes each row's moment, and `others` are the headers that hold neither a time nor a measure."""

    def __init__(self, table: Grid, years: Codes, dates: Codes, divisions: Divisions, others: Sequence[str]) -> None:
        self.table, self.years, self.dates, self.divisions, self.others = table, years, dates, divisions, others

    def sharing(self, header: str, values: Floats, *, is_catch: bool) -> tuple[Codes, str] | None:
        """Each row's trip and the column that names it, where the trip's rows all give the same value."""
        held = ~np.isnan(values)
        sample = np.flatnonzero(held & (self.dates % (held.sum() // SAMPLE_ROWS + 1) == 0))[: 2 * SAMPLE_ROWS]
        sample = sample[values[sample] > 0]
        own, dates = values[sample], self.dates[sample]
        if len(np.unique(own)) < FEWEST_TRIPS or not _repeats(dates, own):
            return None
        for column, by_year in self._identities(sample, is_catch):
            start = self.years if by_year else self.dates
            if _agree(combined(start[sample], self._codes(column, sample)), own):
                return combined(start, self._codes(column, slice(None))), column
        return self._unnamed(header, values, sample) if is_catch and self.divisions.daily else None

    def _codes(self, column: str, rows: Codes | slice) -> Codes:
        """A row without a name is a trip of its own."""
        codes, cells = coded(self.table.cells[column].to_numpy()[rows])
        return np.where(np.array([cell is None for cell in cells])[codes], -1 - np.arange(len(codes)), codes)

    def _identities(self, sample: Codes, is_catch: bool) -> Iterator[tuple[str, bool]]:
        """Columns that are headed as the trip, or whose every name belongs to one date."""
        headed = [(column, set(words(column))) for column in self.others]
        if not is_catch and any(said & v.HAULS for _, said in headed):
            return  # Each haul may well take the same effort.
        dates = self.dates[sample]
        for column, said in sorted(headed, key=lambda pair: not pair[1] & v.TRIP)[:MOST_COLUMNS]:
            codes = self._codes(column, sample)
            count = len(np.unique(codes))
            if said & v.TRIP:
                yield column, True
                yield column, False
            elif FEWEST_TRIPS <= count == combined(dates, codes).max() + 1:
                several = count > len(np.unique(dates))
                if several or (self.divisions.daily and is_label(self.table.cells[column].iloc[sample[0]])):
                    yield column, False

    def _unnamed(self, header: str, values: Floats, sample: Codes) -> tuple[Codes, str] | None:
        """Without a trip's name, equal catches on one day show themselves by being commoner than chance."""
        groups = [group.codes for group in self.divisions.groups]
        own, places = values[sample], combined(self.dates[sample], *(codes[sample] for codes in groups))
        repeats = _repeats(places, own)
        if repeats < 2 * _repeats(places, np.random.default_rng(0).permutation(own)) + 0.1 * len(sample):
            return None
        if self.table.cells.iloc[sample].duplicated().sum() >= AGREEING * repeats:
            return None  # Whole rows were copied, which is another doubt.
        for codes, name in ((self.dates, "date"), (combined(self.dates, *groups), "date and place")):
            if _agree(codes[sample], own):
                return codes, f"the same {name}"
        raise Question(
            f"{self.table.name} repeats the same {header!r} on rows of one day far more often than chance would, as "
            "if a trip's total stood beside each of its fish. Add a column 'trip' that names each trip or, if every "
            f"row is a catch of its own, name {header!r} in `add_to_catch`.",
            question=f"Is every row of {header!r} a catch of its own?",
            answers=[("Yes: count every row", {"add_to_catch": [header]})],
        )


def _repeats(codes: Codes, values: Floats) -> int:
    return int(len(codes) - combined(codes, values).max() - 1)


def _agree(trips: Codes, values: Floats) -> bool:
    trips = combined(trips)
    several = np.bincount(trips) > 1
    kinds = np.bincount(trips[first_rows(combined(trips, values))])
    return bool(several.sum() >= FEWEST_TRIPS and np.mean(kinds[several] == 1) >= AGREEING)

"""The numbers of columns that may be catch, by year and in one unit, before any has a role."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from optfish.files.columns.sums import NEARLY, Sum, find_sums, rounding
from optfish.files.columns.year_columns import time_columns
from optfish.files.layout.grid import Grid
from optfish.files.words.header_units import unit_of
from optfish.files.words.headers import words
from optfish.files.words.parts import holds_amounts
from optfish.files.words.units import factor
from optfish.model.errors import InputError
from optfish.model.series import Floats

LARGEST_RATE = 20


class Amounts:
    """The `vouched` columns are known to be no totals."""

    def __init__(self, table: Grid, vouched: Collection[str] = ()) -> None:
        self.table, self.vouched = table, vouched

    @property
    def years(self) -> list[int]:
        return self._dating[1]

    def yearly(self, headers: Sequence[str]) -> Floats:
        units = [unit_of(header) for header in headers]
        scales = [factor(unit, next(filter(None, units), "")) or 1.0 for unit in units]
        values = np.transpose([self.table.checked_numbers(header)[0] for header in headers]) * scales
        return pd.DataFrame(values).groupby(self._dating[0]).sum(min_count=1).to_numpy()

    def steps(self, values: Floats) -> Floats:
        """The rounding of sums by year, which grows with their rows."""
        return rounding(values) * (1 if self.table.is_joined else np.sqrt(np.bincount(self._dating[0]))[:, None])

    def sums(self, headers: Sequence[str]) -> list[Sum]:
        values = self.yearly(headers)
        vouched = [place for place, header in enumerate(headers) if header in self.vouched]
        return find_sums(values, self.steps(values), headers, parts=vouched)

    def possible_totals(self, headers: Sequence[str]) -> set[str]:
        """Those that no suggestion may add to the others."""
        return {headers[found.total] for found in self.sums(headers) if found.verdict != "counted"}

    def could_be_catch(self, header: str) -> bool:
        """Catch_CV is Cabo Verde's only if it is too large for a CV, even in percent."""
        small = "cv" in words(header) and not (self.table.checked_numbers(header)[0] > 100).any()
        return holds_amounts(self.table.written(header)) and not small

    def could_be_a_rate(self, header: str) -> bool:
        """A fleet's name may head its catch rate as well, whose figures are small and not whole."""
        values = np.nan_to_num(self.table.checked_numbers(header)[0])
        return bool(values.max() < LARGEST_RATE and (values % 1).any())

    @cached_property
    def _dating(self) -> tuple[np.ndarray, list[int]]:
        """Each row's place among the years, and those. Without years, the rows stand for them."""
        years = np.arange(len(self.table.cells), dtype=float)
        with suppress(InputError):
            datings = [dating.years for dating in time_columns(self.table, None).values()]
            years = pd.DataFrame(np.transpose(datings)).bfill(axis=1)[0].ffill().fillna(0).to_numpy()
        distinct, places = np.unique(years, return_inverse=True)
        return places, distinct.astype(int).tolist()


def are_versions(one: Floats, other: Floats) -> bool:
    """Two estimates of one catch keep close to each other, as two fleets seldom do."""
    both = (one > 0) & (other > 0)
    gaps = np.abs(np.log(one[both] / other[both]))
    return bool(both.sum() > 2 and (np.mean(gaps < NEARLY) > 1 / 3 or np.mean(gaps < 0.25) > 0.8))

"""A stock's yearly data, aligned on consecutive years."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.model.stored import stored

Floats = NDArray[np.float64]
IndexKind = Literal["cpue", "survey", "biomass"]

RECENT_YEARS = 5


@stored
@dataclass(frozen=True)
class Units:
    """Labels for the user's units; empty where unknown. Biomass is in the unit of catch."""

    catch: str = ""
    effort: str = ""
    money: str = ""


@stored
@dataclass(frozen=True, eq=False)
class Index:
    """An index of abundance, one value for each year of its series, NaN where missing.

    A `cpue` index is subject to effort creep and the stock elasticity, a `survey` to neither, and `biomass` is an
    absolute survey (q = 1). `timing` is the fraction of the year at which it is taken, or None for the year's mean.
    `cv` is each value's coefficient of variation, NaN where unknown.
    """

    name: str
    values: Floats
    kind: IndexKind = "cpue"
    timing: float | None = None
    weight: float = 1.0
    cv: Floats | None = None


@stored
@dataclass(frozen=True, eq=False)
class FleetSeries:
    """One fleet's part of a series."""

    name: str
    catch: Floats
    effort: Floats
    effort_unit: str = ""


@stored
@dataclass(frozen=True, eq=False)
class Series:
    """Catch, effort and indices by year. NaN is missing and zero is data.

    `indices` never repeats catch over effort. `effort_cv` is the CV of that ratio. `notes` say what the reader did or
    left out, `doubts` what it found suspect, and `rows` where each year is written. `catch_sources` says what
    the last year's catch was summed from. `effort_by_month` has each month's share of each year's effort, where the
    data are monthly. `unreported` has the catch that the records miss, as a share of theirs, in the years given.
    """

    years: NDArray[np.int64]
    catch: Floats
    effort: Floats | None = None
    indices: tuple[Index, ...] = ()
    name: str = ""
    units: Units = Units()
    notes: tuple[str, ...] = ()
    effort_weight: float = 1.0
    effort_cv: Floats | None = None
    catch_cv: Floats | None = None
    fleets: tuple[FleetSeries, ...] = ()
    doubts: tuple[str, ...] = ()
    columns_used: str = ""
    rows: Mapping[int, str] = field(default_factory=dict)
    catch_sources: Mapping[int, str] = field(default_factory=dict)
    effort_by_month: Floats | None = None
    unreported: Mapping[int, float] = field(default_factory=dict)

    @property
    def removal_factors(self) -> Floats:
        """By year: all that was taken from the stock, as a multiple of the recorded catch."""
        shares = self.unreported or {0: 0.0}
        return 1 + np.interp(self.years, list(shares), list(shares.values()))

    @property
    def last_catch_sentence(self) -> str:
        """The last recorded catch and what it was summed from, for the user to check against the file."""
        if not len(known := np.flatnonzero(~np.isnan(self.catch))):
            return ""
        year, catch = int(self.years[known[-1]]), float(self.catch[known[-1]])
        source = self.catch_sources.get(year)
        written = f"{catch:,.6g}" if catch < 1e5 else f"{catch:,.0f}"
        return f"The catch of {year} is {written} {self.units.catch}".rstrip() + (f", {source}." if source else ".")

    @property
    def month_shares(self) -> Floats | None:
        """Each month's share of the effort, from January, as a mean over the last years that have one."""
        if self.effort_by_month is None:
            return None
        recent = self.effort_by_month[~np.isnan(self.effort_by_month[:, 0])][-RECENT_YEARS:]
        return recent.mean(axis=0) if len(recent) else None

    def until(self, year: int) -> "Series":
        """The series as it stood at the end of `year`."""
        return self.between(int(self.years[0]), year)

    def between(self, first: int, last: int) -> "Series":
        kept = (self.years >= first) & (self.years <= last)

        def cut(part: Any) -> Any:
            return replace(part, **{name: x[kept] for name, x in vars(part).items() if isinstance(x, np.ndarray)})

        return replace(cut(self), indices=tuple(map(cut, self.indices)), fleets=tuple(map(cut, self.fleets)))

    def to_frame(self) -> pd.DataFrame:
        columns = {"catch": self.catch} | ({} if self.effort is None else {"effort": self.effort})
        columns |= {index.name: index.values for index in self.indices}
        return pd.DataFrame(columns, index=pd.Index(self.years, name="year"))

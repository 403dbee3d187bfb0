"""A stock's yearly data, aligned on consecutive years."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
IndexKind = Literal["cpue", "survey", "biomass"]


@dataclass(frozen=True)
class Units:
    """Labels for the user's units; empty where unknown. Biomass is in the unit of catch."""

    catch: str = ""
    effort: str = ""
    money: str = ""


@dataclass(frozen=True, eq=False)
class Index:
    """An index of abundance, one value for each year of its series, NaN where missing.

    A `cpue` index is subject to effort creep and the stock elasticity, a `survey` to neither, and `biomass` is an
    absolute survey (q = 1). `timing` is the fraction of the year at which it is taken, or None for the year's mean.
    """

    name: str
    values: Floats
    kind: IndexKind = "cpue"
    timing: float | None = None
    weight: float = 1.0


@dataclass(frozen=True, eq=False)
class Series:
    """Catch, effort and indices by year. NaN is missing and zero is data.

    `indices` never repeats catch over effort. `notes` say what the reader left out or found suspect.
    """

    years: NDArray[np.int64]
    catch: Floats
    effort: Floats | None = None
    indices: tuple[Index, ...] = ()
    name: str = ""
    units: Units = Units()
    notes: tuple[str, ...] = ()
    effort_weight: float = 1.0

    def until(self, year: int) -> "Series":
        """The series as it stood at the end of `year`."""
        kept = self.years <= year
        return replace(
            self,
            years=self.years[kept],
            catch=self.catch[kept],
            effort=None if self.effort is None else self.effort[kept],
            indices=tuple(replace(index, values=index.values[kept]) for index in self.indices),
        )

    def to_frame(self) -> pd.DataFrame:
        columns = {"catch": self.catch} | ({} if self.effort is None else {"effort": self.effort})
        columns |= {index.name: index.values for index in self.indices}
        return pd.DataFrame(columns, index=pd.Index(self.years, name="year"))

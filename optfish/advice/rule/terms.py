"""A rule as it is agreed and applied. Every simulation, table and advice takes its figures from here."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optfish.formulations.algebra import Quantity
from optfish.formulations.harvest_rule import Limits
from optfish.formulations.plan_rules import Ramp
from optfish.model.errors import InputError
from optfish.model.stored import stored

TRUSTED_YEARS = 10


@stored
@dataclass(frozen=True)
class Terms:
    """A figure is a quota or an effort, by `control`. `last` is the figure before the first, which is for `year`.

    The limit on cuts fades out between the indices in `fade`. A rise is by at most `max_rise`, or by `step` while that
    stays under `reopening`. `floors` and `caps` name years, and `floor` and `cap` hold in all others.
    `index` names the data's index, which stood at `anchor` in `anchor_year`; it is `trusted` within a range.
    """

    control: str
    year: int
    last: float
    closed: float
    full: float
    level: float
    lag: int = 1
    index_years: int = 1
    max_cut: float = 1.0
    fade: Sequence[float] | None = None
    max_rise: float | None = None
    step: float = 0.0
    reopening: float = 0.0
    floor: float = 0.0
    cap: float | None = None
    floors: Mapping[str, float] = field(default_factory=dict)
    caps: Mapping[str, float] = field(default_factory=dict)
    trusted: Sequence[float] | None = None
    index: str | None = None
    anchor: float | None = None
    anchor_year: int | None = None
    effort_elasticity: float = 1.0
    effort_creep: float = 0.0
    catch_unit: str = ""
    effort_unit: str = ""

    def __post_init__(self) -> None:
        if self.full <= self.closed:
            raise InputError("A rule's `full` must be above its `closed`.")

    @property
    def by_quota(self) -> bool:
        return self.control == "quota"

    @property
    def last_trusted_year(self) -> int:
        return self.year + TRUSTED_YEARS - 1

    def as_table(self) -> dict[str, Any]:
        """As the `rule` option and a scenario hold it."""
        return {name: value for name, value in vars(self).items() if value is not None and value not in ({}, "")}

    def window(self, year: int) -> range:
        """The years whose mean index sets the figure for `year`."""
        return range(year - self.lag - self.index_years + 1, year - self.lag + 1)

    def aim(self, index: Quantity) -> Quantity:
        rising = np.maximum(index - self.closed, 0) / (self.full - self.closed)
        return self.level * np.minimum(rising, index / self.full if self.by_quota else 1)

    def least_share(self, index: Quantity) -> Quantity:
        """Of the last figure."""
        return (1 - self.max_cut) * (np.interp(index, self.fade, [0, 1]) if self.fade else np.ones_like(index))

    def limits(self, year: int) -> Limits:
        restart = self.last if self.caps.get(str(year - 1)) == 0 else 0.0  # a planned closure reopens where it stopped
        ramp = None
        if self.max_rise is not None:
            ramp = Ramp(self.max_rise, max(self.step, restart), max(self.reopening, restart))
        cap = self.caps.get(str(year), math.inf if self.cap is None else self.cap)
        return Limits(1 - self.max_cut, self.fade or (), ramp, min(self.floors.get(str(year), self.floor), cap), cap)

    def figure(self, index: Quantity, last: Quantity, year: int) -> Quantity:
        limits, figure = self.limits(year), np.maximum(self.aim(index), self.least_share(index) * last)
        if limits.ramp:
            figure = np.minimum(figure, limits.ramp.at_most(last))
        return np.clip(figure, limits.floor, limits.cap)

"""Yield and spawning biomass per recruit, when fishing at every length is a multiple of what it is now."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from optfish.lengths.life_history import LifeHistory
from optfish.model.series import Floats

_SEARCH = np.append(0.0, np.geomspace(1e-4, 1e10, 141))


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """A recruit is a fish that reaches `lower[0]`. The last class is open, since fish live on beyond any table."""

    life: LifeHistory
    lower: Floats
    f: Floats
    maturity: Floats | None = None

    def maturing_at(self, length: float) -> "PerRecruit":
        """With every fish mature from `length`. Its class is split there, so that class width does not matter."""
        lower = np.union1d(self.lower, [max(length, self.lower[0])])
        f = self.f[np.searchsorted(self.lower, lower, side="right") - 1]
        return PerRecruit(self.life, lower, f, (lower >= length).astype(float))

    def yields(self, multiple: ArrayLike) -> Floats:
        return np.asarray(multiple) * (self._biomass(multiple) @ self.f)

    def spawners(self, multiple: ArrayLike) -> Floats:
        """Spawning biomass per recruit; NaN where maturity is unknown."""
        maturity = np.full_like(self.f, np.nan) if self.maturity is None else self.maturity
        return self._biomass(multiple) @ maturity

    def spr(self, multiple: ArrayLike) -> Floats:
        """The spawning potential ratio: spawning biomass per recruit as a share of the unfished."""
        return self.spawners(multiple) / self.spawners(0.0)

    def multiple_at_spr(self, target: float) -> float | None:
        """None where maturity is unknown, or so many fish spawn before they are caught that no fishing reaches it."""
        return _first_zero(lambda multiple: self.spr(multiple) - target)

    def multiple_at_f_01(self) -> float | None:
        """Where the slope of yield per recruit has fallen to a tenth of its slope at no fishing."""
        first_slope = self._biomass(0.0) @ self.f

        def excess(multiple: ArrayLike) -> Floats:
            at = np.asarray(multiple, dtype=float)
            step = 1e-5 * np.maximum(at, 1e-6)
            return (self.yields(at + step) - self.yields(at - step)) / (2 * step) / first_slope - 0.1

        return _first_zero(excess)

    def _biomass(self, multiple: ArrayLike) -> Floats:
        """Standing biomass in each class (the last axis) for one recruit a year."""
        upper = np.append(self.lower[1:], self.life.l_infinity)
        survival, years, weight = self.life.passage(self.lower, upper, np.asarray(multiple)[..., None] * self.f)
        entering = np.ones_like(survival)
        entering[..., 1:] = np.cumprod(survival[..., :-1], axis=-1)
        return entering * years * weight


def _first_zero(falling: Callable[[ArrayLike], Floats]) -> float | None:
    below = np.flatnonzero(falling(_SEARCH) < 0)
    if not below.size:
        return None
    return float(brentq(lambda x: float(falling(x)), _SEARCH[below[0] - 1], _SEARCH[below[0]]))

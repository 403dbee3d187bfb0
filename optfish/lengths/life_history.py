"""How one fish grows and dies: von Bertalanffy length, allometric weight and natural mortality."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from optfish.model.errors import InputError
from optfish.model.series import Floats
from optfish.model.stored import stored

# The age at which an unfished cohort weighs most, as a share of the greatest age (Zhang & Megrey 2006).
PEAK_AGE_SHARE = {"pelagic": 0.302, "demersal": 0.440, "mean": 0.393}

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@stored
@dataclass(frozen=True)
class LifeHistory:
    """L(t) = l_infinity (1 - exp(-growth_k (t - t0))) and W = weight_a L^weight_b. Rates are per year."""

    l_infinity: float
    growth_k: float
    t0: float
    weight_a: float
    weight_b: float
    natural_mortality: float

    def weight(self, length: ArrayLike) -> Floats:
        return self.weight_a * np.asarray(length, dtype=float) ** self.weight_b

    def years_between(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """The time taken to grow from `lower` to `upper`: infinite where `upper` is L-infinity or more."""
        left = np.maximum(self.l_infinity - np.asarray(upper, dtype=float), 0.0)
        with np.errstate(divide="ignore"):
            return np.log((self.l_infinity - np.asarray(lower, dtype=float)) / left) / self.growth_k

    def passage(self, lower: ArrayLike, upper: ArrayLike, f: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """For one fish that enters a length class fished at `f`: survival, years lived in it and mean weight there."""
        z = self.natural_mortality + np.asarray(f, dtype=float)
        exponent = -z * self.years_between(lower, upper)
        deaths = -np.expm1(exponent)
        # Nodes spread over the deaths, not over time, serve an open class and any mortality alike.
        elapsed = -np.log1p(-deaths[..., None] * (_NODES + 1) / 2) / z[..., None]
        to_grow = self.l_infinity - np.asarray(lower, dtype=float)
        lengths = self.l_infinity - to_grow[..., None] * np.exp(-self.growth_k * elapsed)
        return np.exp(exponent), deaths / z, self.weight(lengths) @ _WEIGHTS / 2


def zhang_megrey_mortality(*, growth_k: float, t0: float, weight_b: float, max_age: float, ecology: str) -> float:
    """The M at which an unfished cohort's biomass peaks at the age usual for its ecological group."""
    peak_age = PEAK_AGE_SHARE[ecology] * max_age
    if peak_age <= t0:
        raise InputError(f"`max_age` puts the age of peak biomass at {peak_age:g}, which must be later than `t0`.")
    decay = math.exp(-growth_k * (peak_age - t0))
    mortality = weight_b * growth_k * decay / (1 - decay)
    if mortality < 0.005:
        raise InputError(
            f"`max_age` {max_age:g} and `growth_k` {growth_k:g} give a natural mortality of {mortality:.1g} a year, "
            "too low for any fish. Check that both are in years, or give `natural_mortality`."
        )
    return mortality

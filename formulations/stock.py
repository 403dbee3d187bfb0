"""Growth and harvest, written once for numbers, arrays of draws and Pyomo expressions."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from .algebra import Quantity, equals, exp, log, positive_part

FIXED_SHAPES = {"logistic": 2.0, "fox": 1.0}
Law = Callable[[Quantity, Any, int], Quantity]  # from biomass, the stock and the year to the rate of growth in biomass
_SEARCHED = np.r_[np.geomspace(1e-9, 0.02, 12), np.linspace(0.04, 1.2, 30), np.geomspace(1.4, 10, 8)]  # of K
_HALVINGS = 45


class Landmarks(NamedTuple):
    """The biomasses between which a stock grows, and where it grows most, which is by `msy`."""

    least: Quantity
    most: Quantity
    b_msy: Quantity
    msy: Quantity


@dataclass(frozen=True, eq=False)
class Growth:
    """Pella-Tomlinson growth, G(B) = r B (1 - (B/K)^(n-1)) / (n-1), with shape n.

    n = 2 is the logistic, r B (1 - B/K), and the limit n = 1 is Fox's r B ln(K/B). A `law` takes its place,
    as it is in `year`; its landmarks are found by search, unless they are `known`.
    """

    r: Quantity
    k: Quantity
    shape: Quantity = 2.0

    _: KW_ONLY
    law: Law | None = None
    year: int = 0
    known: Landmarks | None = None

    def at(self, year: int) -> Self:
        return self if self.law is None or year == self.year else replace(self, year=year, known=None)

    def each(self, change: Callable[[Any], Quantity]) -> Self:
        """With `change` made to each parameter that is an array of draws."""
        found = {field.name: getattr(self, field.name) for field in fields(self)}
        drawn: Any = {name: change(value) for name, value in found.items() if isinstance(value, np.ndarray)}
        return replace(self, known=None, **drawn) if drawn else self

    def per_capita(self, log_depletion: Quantity) -> Quantity:
        """G(B)/B at ln(B/K)."""
        if self.law is None:
            return self.of_family(log_depletion)
        biomass = self.k * exp(log_depletion)
        return self.law(biomass, self, self.year) / biomass

    def of_family(self, log_depletion: Quantity) -> Quantity:
        if equals(self.shape, 1):
            return -self.r * log_depletion
        if equals(self.shape, 2):
            return self.r * (1 - exp(log_depletion))
        return self.r * (1 - exp((self.shape - 1) * log_depletion)) / (self.shape - 1)

    def surplus(self, biomass: Quantity) -> Quantity:
        return biomass * self.per_capita(log(biomass / self.k))

    @property
    def is_plain(self) -> bool:
        return self.law is None and type(self).per_capita is Growth.per_capita

    @property
    def b_msy(self) -> Quantity:
        if not self.is_plain:
            return self.landmarks.b_msy
        return self.k * (np.exp(-1) if equals(self.shape, 1) else self.shape ** (1 / (1 - self.shape)))

    @property
    def f_msy(self) -> Quantity:
        return self.r / self.shape if self.is_plain else self.landmarks.msy / self.b_msy

    @property
    def msy(self) -> Quantity:
        return self.f_msy * self.b_msy

    @cached_property
    def landmarks(self) -> Landmarks:
        """For numbers and arrays."""
        if self.is_plain:
            return Landmarks(0.0, self.k, self.b_msy, self.msy)
        if self.known:
            return self.known
        with np.errstate(all="ignore"):
            grid = np.multiply.outer(_SEARCHED, np.ones(np.broadcast(self.r, self.k, self.shape).shape)) * self.k
            growth = np.nan_to_num(self.surplus(grid), nan=-np.inf)
            grows, last = growth > 0, len(grid) - 1

            def edge(place: Any, reach: int, is_below: Callable[[Quantity], Any]) -> Quantity:
                low, high = (self.k * _SEARCHED[np.clip(place + step, 0, last)] for step in (-1, reach))
                low, high = (low, high) if low.ndim else (float(low), float(high))
                for _ in range(_HALVINGS):
                    middle = (low + high) / 2
                    below = is_below(middle)
                    low, high = low + below * (middle - low), middle + below * (high - middle)
                return low

            least = edge(grows.argmax(axis=0), 0, lambda b: self.surplus(b) <= 0) * ~grows[0]
            most = edge(last + 1 - grows[::-1].argmax(axis=0), 0, lambda b: self.surplus(b) > 0)
            peak = edge(growth.argmax(axis=0), 1, lambda b: self.surplus(b * (1 + 1e-5)) > self.surplus(b * (1 - 1e-5)))
            return Landmarks(least, most, peak, self.surplus(peak))


def family(biomass: Quantity, stock: Growth, year: int) -> Quantity:
    """The stock's named form, as a law that others can build on."""
    return biomass * stock.of_family(log(biomass / stock.k))


@dataclass(frozen=True, eq=False)
class Stock(Growth):
    """Growth with the harvest rate q E^alpha B^beta, alpha and beta being the effort and stock elasticities."""

    q: Quantity = 1.0
    effort_elasticity: Quantity = 1.0
    stock_elasticity: Quantity = 1.0

    def harvest(self, effort: Quantity, biomass: Quantity) -> Quantity:
        return self.q * effort**self.effort_elasticity * biomass**self.stock_elasticity

    def effort_for(self, catch: Quantity, biomass: Quantity) -> Quantity:
        """The effort that harvests at the rate `catch`."""
        return (catch / self.harvest(1.0, biomass)) ** (1 / self.effort_elasticity)

    @property
    def e_msy(self) -> Quantity:
        return self.effort_for(self.msy, self.b_msy)

    def steady_state(self, biomass: Quantity, year: int | None = None) -> tuple[Quantity, Quantity]:
        """The catch and effort that hold `biomass`; none where it does not grow."""
        growth = (self if year is None else self.at(year)).per_capita(log(biomass / self.k))
        catch = biomass * self.f_msy * positive_part(growth / self.f_msy, 1e-6)
        return catch, self.effort_for(catch, biomass)


def fishing_mortality(pressure: Quantity, log_depletion: Quantity, stock_elasticity: Quantity) -> Quantity:
    """Harvest over biomass at ln(B/K), where `pressure` is the mortality that the same effort would cause at K."""
    return pressure if equals(stock_elasticity, 1) else pressure * exp((stock_elasticity - 1) * log_depletion)


def unbiased(process_error: Quantity, sd: Quantity) -> Quantity:
    """A normal error in ln B, shifted so that it leaves the expected biomass as growth and harvest make it."""
    return process_error - sd**2 / 2

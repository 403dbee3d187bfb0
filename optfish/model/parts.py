"""The parts that change growth, price or cost. Each has the signature that a user's function has."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from optfish.formulations.algebra import Quantity
from optfish.formulations.market import Market
from optfish.formulations.stock import Law, family
from optfish.model.errors import InputError
from optfish.model.own import Own
from optfish.model.stored import stored

_SMALL = 1e-6  # keeps the slope of a power finite at zero


@dataclass(frozen=True, eq=False)
class Depensation:
    """Growth times B / (B + `half`): a thin stock breeds badly."""

    law: Law
    half: float

    def __call__(self, biomass: Quantity, stock: Any, year: int) -> Quantity:
        return self.law(biomass, stock, year) * biomass / (biomass + self.half)


@dataclass(frozen=True, eq=False)
class Conditions:
    """From each year named until the next, r and K are multiplied by that year's pair of `factors`."""

    law: Law
    factors: Mapping[int, tuple[float, float]]

    def __call__(self, biomass: Quantity, stock: Any, year: int) -> Quantity:
        rate, size = self.factors.get(max((at for at in self.factors if at <= year), default=year), (1.0, 1.0))
        return rate * size * self.law(biomass / size, stock, year)


def growth_law(
    growth: Any, depensation: float | None = None, conditions: Mapping[int, tuple[float, float]] | None = None
) -> Law | None:
    """None for a named form that nothing changes."""
    law: Law | None = own("growth", growth) if callable(growth) else None
    if conditions:
        law = Conditions(law or family, conditions)
    return Depensation(law or family, depensation) if depensation else law


@stored
@dataclass(frozen=True)
class PowerCost:
    """The cost of all effort goes as its power `exponent`, and a unit costs `cost` at `effort`."""

    cost: float
    effort: float
    exponent: float

    def __call__(self, effort: Quantity, year: int) -> Quantity:
        return self.cost * ((effort / self.effort + _SMALL) / (1 + _SMALL)) ** (self.exponent - 1)


@stored
@dataclass(frozen=True, eq=False)
class PooledCost:
    """Of a unit of a stock's effort, in which each fleet spends its own of `parts`."""

    costs: Sequence[Market]
    parts: Sequence[float]

    def __call__(self, effort: Quantity, year: int) -> Quantity:
        pairs = zip(self.costs, self.parts, strict=True)
        return sum(part * each.unit_cost(year - each.year, part * effort) for each, part in pairs)


@stored
@dataclass(frozen=True, eq=False)
class Curve:
    """A price or a cost that moves. It is `level` at present, where `function` gives `present`.

    An amount of nothing counts as `trace`, since a demand curve may have no price there.
    """

    function: Callable[[Quantity, int], Quantity]
    present: float
    level: float
    trace: float = 0.0

    def __call__(self, amount: Quantity, year: int) -> Quantity:
        return self.level * self.relative(amount, year)

    def relative(self, amount: Quantity, year: int) -> Quantity:
        amount = amount + self.trace**2 / (amount + self.trace) if self.trace else amount
        return self.function(amount, year) / self.present


def own(part: str, function: Any) -> Any:
    return function if isinstance(function, Own | PowerCost | PooledCost | Curve) else Own(part, function)


def settled(part: str, given: Any, curve: Curve | None, amount: Callable[[], float], year: int) -> tuple[Any, Any]:
    """A `price` or `cost` as a number at the present `amount`, and any curve. A curve lapses with another number."""
    if isinstance(given, Curve):
        return given.level, given
    if not callable(given):
        return given, curve if curve and curve.level == given else None
    present = float((function := own(part, given))(usual := amount(), year))
    if not 0 < present < math.inf:
        raise InputError(f"Your `{part}` function must give a number above 0 at present, not {present:g}.")
    return present, Curve(function, present, present, _SMALL * float(usual))


def at_level(holder: Any, **levels: Any) -> Any:
    """A fishery or a fleet with other values, where a price or a cost keeps the shape of its curve."""
    curves = {name: getattr(holder, f"{name}_curve", None) for name in levels}
    moved = {name: replace(curve, level=levels[name]) for name, curve in curves.items() if curve}
    return replace(holder, **levels | moved)


def as_given(holder: Any, name: str) -> Any:
    """A field as an option takes it: a price's or a cost's curve, if it has one."""
    return getattr(holder, f"{name}_curve", None) or getattr(holder, name)

"""Constraints on a plan. Each is a function that attaches one block, and any may be combined.

`model` is a plan model, or the block of one of its fleets or stocks.

A block has a `row` for each year, which reads margin / scale >= 0 with the margin in the user's units, and one `slack`,
fixed at zero, that loosens the rule in every year: by `slack * scale` for a level, by `slack` for a share. A rule
that optfish adds by itself also has a `give` for each year, fixed at zero unless the user's own rules need the room.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, NonNegativeReals, Var

from .algebra import Quantity, larger, positive_part

_ROUNDING = 0.002
_MOST_GIVE = 1e3  # a bound, so that a give that nothing charges for stays finite


@dataclass(frozen=True)
class Ramp:
    """A rise of `share` a year; or, so that a fishery can reopen, of `step` for as long as that stays under `level`."""

    share: float
    step: float
    level: float

    def at_most(self, before: Quantity) -> Quantity:
        return np.maximum((1 + self.share) * before, np.minimum(before + self.step, self.level))

    def after(self, before: Quantity) -> Quantity:
        """`at_most`, smooth enough for a solver, and never above it."""
        if not self.step:
            return (1 + self.share) * before
        rounding = _ROUNDING * self.level
        stepped = self.level - positive_part(self.level - before - self.step, rounding)
        return larger((1 + self.share) * before, stepped, rounding)


def floor(model: Any, name: str, quantity: str, limits: Mapping[int, float]) -> Any:
    """quantity[year] >= limits[year], for `effort`, `catch`, `profit`, `jobs` or `biomass`."""
    values, end = getattr(model, quantity), model.frame.years[-1] + 1
    # On held effort a stock moves one way, so a floor that holds at both ends of the tail holds for ever.
    return _level(
        model, name, quantity, {**limits, end + 1: limits[end]} if end in limits and end + 1 in values else limits, 1
    )


def ceiling(model: Any, name: str, quantity: str, limits: Mapping[int, float]) -> Any:
    """quantity[year] <= limits[year]"""
    return _level(model, name, quantity, limits, -1)


def value_floor(model: Any, name: str, least: float) -> Any:
    """npv >= least"""
    scale, year = model.frame.scales.profit, model.frame.years[0]
    return attach_rule(model, name, scale, lambda slack: {(year, -1): model.npv - least + scale * slack})


def largest_change(
    model: Any, name: str, quantity: str, shares: Sequence[float], present: float, *directions: int
) -> Any:
    """`effort` or `catch` falls (direction -1) or rises (+1) by at most each year's share of the year before's."""
    values, first = getattr(model, quantity), model.frame.years[0]

    def margins(slack: Any) -> dict[Any, Quantity]:
        rows = {}
        for year, share in zip(model.frame.years, shares, strict=True):
            before = present if year == first else values[year - 1]
            for direction in directions:
                rows[year, direction] = (share + slack) * before - direction * (values[year] - before)
        return rows

    return attach_rule(model, name, getattr(model.frame.scales, quantity), margins)


def largest_rise(model: Any, name: str, quantity: str, ramp: Ramp, first: float) -> Any:
    """quantity[year] <= ramp.after(quantity[year - 1]), and <= `first` in the first year."""
    values, years = getattr(model, quantity), model.frame.years
    limits = {years[0]: first} | {year: ramp.after(values[year - 1]) for year in years[1:]}
    return ceiling(model, name, quantity, limits)


def let_give_way(block: Any) -> None:
    block.give = Var(list(block.row), bounds=(0, _MOST_GIVE))
    block.give.fix(0.0)
    for key, row in block.row.items():
        row.set_value(row.body + block.give[key] >= 0)


def attach_rule(model: Any, name: str, scale: float, margins: Callable[[Any], Mapping[Any, Quantity]]) -> Any:
    """A rule from its margins, keyed by year and direction."""
    block = Block(concrete=True)
    model.add_component(name, block)
    block.scale = scale
    block.slack = Var(within=NonNegativeReals)
    block.slack.fix(0.0)
    rows = margins(block.slack)
    block.row = Constraint(list(rows))
    for key, margin in rows.items():
        block.row[key] = margin / scale >= 0
    return block


def _level(model: Any, name: str, quantity: str, limits: Mapping[int, float], sign: int) -> Any:
    values, scale = getattr(model, quantity), getattr(model.frame.scales, quantity)
    block = attach_rule(
        model,
        name,
        scale,
        lambda slack: {(year, -sign): sign * (values[year] - limit) + scale * slack for year, limit in limits.items()},
    )
    block.limits = limits
    return block

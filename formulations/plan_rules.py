"""Constraints on a plan. Each is a function that attaches one block to a plan model, and any may be combined.

A block has a `row` for each year, which reads margin / scale >= 0 with the margin in the user's units, and one `slack`,
fixed at zero, that loosens the rule in every year: by `slack * scale` for a level, by `slack` for a share.
"""

from collections.abc import Callable, Mapping
from typing import Any

from pyomo.core import Block, Constraint, NonNegativeReals, Var

from .algebra import Quantity


def floor(model: Any, name: str, quantity: str, limits: Mapping[int, float]) -> Any:
    """quantity[year] >= limits[year], for `effort`, `catch`, `profit` or `biomass`."""
    return _level(model, name, quantity, limits, 1)


def ceiling(model: Any, name: str, quantity: str, limits: Mapping[int, float]) -> Any:
    """quantity[year] <= limits[year]"""
    return _level(model, name, quantity, limits, -1)


def largest_change(model: Any, name: str, quantity: str, share: float, present: float, *directions: int) -> Any:
    """`effort` or `catch` falls (direction -1) or rises (+1) by at most `share` of the year before's."""
    values, first = getattr(model, quantity), model.frame.years[0]

    def margins(slack: Any) -> dict[Any, Quantity]:
        rows = {}
        for year in model.frame.years:
            before = present if year == first else values[year - 1]
            for direction in directions:
                rows[year, direction] = (share + slack) * before - direction * (values[year] - before)
        return rows

    return attach_rule(model, name, getattr(model.frame.scales, quantity), margins)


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
    return attach_rule(
        model,
        name,
        scale,
        lambda slack: {(year, -sign): sign * (values[year] - limit) + scale * slack for year, limit in limits.items()},
    )

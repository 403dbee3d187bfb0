"""Limits on one variable, given to the solver as its bounds.

A row makes the linear system larger and a bound does not, but only a row has a price or can give way.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from optfish.formulations.system import FLEET, STOCK
from optfish.plans.context import PlanContext

_ON_EFFORT, _ON_BIOMASS = ("max_effort", "precaution", "keep_fishing"), ("rebuilding",)


@contextmanager
def limits_as_bounds(model: Any, blocks: Mapping[str, Any], context: PlanContext) -> Iterator[None]:
    """For a model of one future. It does nothing unless one fleet, which complies, has one stock to itself."""
    found = [] if context.named or context.settings.compliance < 1 else list(_limits(model, blocks, context))
    before = [(variable, variable.lower, variable.upper) for _, variable, _, _ in found]
    for row, variable, direction, limit in found:
        row.deactivate()
        if direction > 0:
            variable.setub(limit if variable.ub is None else min(limit, variable.ub))
        else:
            variable.setlb(limit if variable.lb is None else max(limit, variable.lb))
    try:
        yield
    finally:
        for (row, *_), (variable, lower, upper) in zip(found, before, strict=True):
            row.activate()
            variable.bounds = lower, upper


def _limits(model: Any, blocks: Mapping[str, Any], context: PlanContext) -> Iterator[tuple[Any, Any, int, float]]:
    """Each row with its variable, its direction (+1 for a ceiling), and its limit on that variable."""
    fleet, path, k = model.fleets[FLEET], model.stocks[STOCK].paths[0], context.stock.fishery.k
    for name in (name for name in (*_ON_EFFORT, *_ON_BIOMASS) if name in blocks):
        block = blocks[name]
        gives = block.component("give")
        for (year, direction), row in block.row.items():
            room = block.slack.value + (0 if gives is None else gives[year, direction].value)
            limit = block.limits[year] + direction * block.scale * room
            if name in _ON_EFFORT:
                yield row, fleet.scaled_effort[year], direction, limit / fleet.frame.scales.effort
            elif limit > 0:
                yield row, path.log_depletion[year], direction, math.log(limit / k)

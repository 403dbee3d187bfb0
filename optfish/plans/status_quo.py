"""The plan that nobody makes: each fleet goes on as now."""

import numpy as np

from optfish.model.series import Floats
from optfish.plans.context import PlanContext
from optfish.simulation.policy import Policy
from optfish.simulation.trajectory import Trajectory

_ALIKE = 1e-6


def held_efforts(context: PlanContext) -> Floats:
    """By year and fleet. A fleet leaves once it would lose by staying, unless all that remain would fare as badly."""
    efforts = np.tile(context.system.by_fleet("effort"), (len(context.years), 1))
    fleets = list(context.fleets.values())
    while np.count_nonzero(fishing := efforts[-1] > 0) > 1:
        path = context.simulate(Policy(efforts))
        returns = np.where(fishing, [_return_on_cost(context, path, each.name) for each in fleets], np.nan)
        worst, fleet = returns < np.nanmin(returns) + _ALIKE, fleets[int(np.nanargmin(returns))]
        margin = path.fleets[fleet.name].margin
        to_come = np.cumsum((margin * fleet.discounting.factors(path.horizon, path.spans))[::-1])[::-1]
        losing = np.flatnonzero(((margin < 0) & (to_come < 0))[: path.horizon])
        if not len(losing) or (worst == fishing).all():
            break
        left = efforts.copy()
        left[losing[0] :, worst] = 0
        after = context.simulate(Policy(left))
        if after.value(fleet.discounting, fleet.name) <= path.value(fleet.discounting, fleet.name):
            break  # leaving costs it more still
        efforts = left
    return efforts


def _return_on_cost(context: PlanContext, path: Trajectory, name: str) -> float:
    fleet = context.fleets[name]
    factors = np.array(fleet.discounting.factors(path.horizon, path.spans))
    return float(path.fleets[name].margin @ factors) / (fleet.market.costs[-1] or 1e-100)

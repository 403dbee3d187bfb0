"""Today's plans from the fields that format 1 saved, when one fleet and several had classes of their own."""

from dataclasses import replace
from typing import Any

import numpy as np

from optfish.formulations.system import FLEET, STOCK, TAIL
from optfish.model.stored import UPGRADES
from optfish.plans.comparison import Comparison
from optfish.plans.context import StockContext
from optfish.plans.frontier import Frontier
from optfish.plans.mixed.plan import MixedPlan
from optfish.plans.plan import Plan
from optfish.simulation.policy import Policy
from optfish.simulation.trajectory import FleetPath, StockPath, Trajectory


def _plan(context: StockContext, outcome: dict[str, Any], stock_prices: Any, **kept: Any) -> Plan:
    catch, biomass = outcome["catch"], outcome["biomass"]
    effort = np.r_[outcome["effort"], context.fishery.stock.effort_for(max(catch[-1], 0), biomass[-1])]
    rate, price = catch / np.maximum(effort, 1e-300), np.array([context.market.price(*x) for x in enumerate(catch)])
    stock = StockPath(effort, np.r_[biomass, biomass[-1]], rate, price)
    path = Trajectory({STOCK: stock}, {FLEET: FleetPath(effort, catch, outcome["profit"], np.nan * rate)}, (1,))
    return Plan(context=context.alone, path=path, prices={STOCK: stock_prices}, counts_any_idle_year=True, **kept)


def _mixed_plan(stock_paths: Any, fleet_paths: Any, stock_prices: Any, **kept: Any) -> Plan:
    plan = MixedPlan(
        policy=Policy(np.zeros(0)), path=Trajectory(stock_paths, fleet_paths, TAIL), prices=stock_prices, **kept
    )
    return replace(plan, policy=Policy(plan.effort), counts_any_idle_year=True)


def _whole(context: Any) -> Any:
    return context.alone if isinstance(context, StockContext) else context


UPGRADES |= {
    "plan-1": _plan,
    "mixed-plan-1": _mixed_plan,
    "comparison-1": lambda context, **kept: Comparison(context=_whole(context), **kept),
    "frontier-1": lambda context, **kept: Frontier(context=_whole(context), **kept),
}

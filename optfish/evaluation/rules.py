"""The rules that the closed loop tests. Each turns an assessed fishery into next year's quota and effort."""

from dataclasses import replace

import numpy as np

from optfish.advice.abc_inputs import abc_from
from optfish.advice.settings import AdviceSettings
from optfish.formulations.algebra import Quantity
from optfish.formulations.stock import Stock
from optfish.model.fishery import Fishery
from optfish.model.projection import effort_for_quota, project_year
from optfish.plans.compare import make_plan
from optfish.plans.context import PlanContext
from optfish.plans.futures import split_futures
from optfish.plans.risk import risk_limited_plan
from optfish.plans.rules import lowest_effort
from optfish.solvers import InfeasibleError

DEFAULT_RISK = 0.05
HOCKEY_TRIGGER, HOCKEY_PERCENTILE = 0.5, 35
# A thousand full-sized stochastic programs would take hours, so the loop solves a small one.
_SMALL_PROGRAM = {"horizon": 12, "draws": 10}
_SMALL_ENSEMBLE = 1000


def apply_rule(rule: str, context: PlanContext, first_year: bool) -> tuple[float, float]:
    if rule in ("gradual", "closure"):
        # Planned afresh each year, a closure would never end; after its first year it is the best path.
        name = "optimal" if rule == "closure" and not first_year else rule
        outcome = make_plan(context, name).outcome
        return float(outcome.catch[0]), float(outcome.effort[0])
    if rule == "risk_limited":
        return _risk_limited(context)
    fishery = context.fishery
    stock, biomass = fishery.stock, fishery.biomass
    if rule == "constant_fmsy":
        quota = _catch_at(stock, biomass, stock.f_msy)
    elif rule == "abc":
        quota = abc_from(AdviceSettings(), None, fishery, context.assessment).catch
    else:
        quota = _hockey_stick(fishery)
    return float(quota), float(effort_for_quota(stock, biomass, quota))


def _catch_at(stock: Stock, biomass: Quantity, mortality: Quantity) -> Quantity:
    return project_year(replace(stock, q=1.0, effort_elasticity=1.0, stock_elasticity=1.0), biomass, mortality)[1]


def _hockey_stick(fishery: Fishery) -> float:
    assert fishery.ensemble is not None
    stock, biomass = fishery.drawn_stock(fishery.ensemble), fishery.ensemble.biomass.to_numpy()
    mortality = stock.f_msy * np.minimum(1, biomass / (HOCKEY_TRIGGER * stock.b_msy))
    return float(np.percentile(_catch_at(stock, biomass, mortality), HOCKEY_PERCENTILE))


def _risk_limited(context: PlanContext) -> tuple[float, float]:
    context = replace(
        context, settings=context.settings.replace(risk=context.settings.risk or DEFAULT_RISK, **_SMALL_PROGRAM)
    )
    assert context.fishery.ensemble is not None
    fishery = replace(context.fishery, ensemble=context.fishery.ensemble[:_SMALL_ENSEMBLE])
    pool, _ = split_futures(fishery, context.market, len(context.years), context.settings.seed)
    try:
        outcome = risk_limited_plan(context, "gradual", pool).plan.outcome
    except InfeasibleError:
        # No path meets the risk within the horizon, so the nearest to it is the lowest effort allowed.
        effort = float(lowest_effort(context, "gradual" if "max_cut" in context.settings.given else "optimal")[0])
        return float(project_year(fishery.stock, fishery.biomass, effort)[1]), effort
    return float(outcome.catch[0]), float(outcome.effort[0])

"""A solved plan's duals in the user's money."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pyomo.core import value

from optfish.model.formatting import amount, labelled
from optfish.model.series import Floats, Units
from optfish.plans.context import PlanContext, StockContext
from optfish.plans.rules import noun_of, rule_of
from optfish.simulation.trajectory import Trajectory

if TYPE_CHECKING:
    from optfish.solvers import Solution

_NEGLIGIBLE = 1e-5  # in scaled units
_STEP = 1e-5  # the share by which a catch or an effort is moved to find a slope


def shadow_table(rows: list[tuple[str, int, float]]) -> pd.DataFrame:
    """Typed even when it is empty, so that tables can be joined."""
    kinds = {"constraint": object, "year": int, "shadow_price": float}
    return pd.DataFrame({name: np.array([row[i] for row in rows], kinds[name]) for i, name in enumerate(kinds)})


def constraint_prices(
    blocks: Mapping[str, Any], names: Iterable[str], solution: "Solution", money: float
) -> pd.DataFrame:
    """The present value lost by tightening a constraint by one unit of its quantity in one year.

    A row for the year after the horizon stands for all later years together.
    """
    rows = []
    for name in names:
        block = blocks[name]
        least = _NEGLIGIBLE * block.model().frame.scales.profit
        for (year, _), row in block.row.items():
            lost = -money * solution.dual(row) if row.active else 0.0
            if lost > least and value(row.body) < 1e-3:
                rows.append((name, year, lost / block.scale))
    return shadow_table(rows)


def stock_prices(part: Any, solution: "Solution", context: StockContext, unit: float) -> dict[str, Floats]:
    """By year, in that year's money: the value of a unit of fish in the water, and a first part of the tax.

    That is what a unit of catch taken during the year costs the fishery, then and later. `unit` is the objective's.
    """
    path, k, years = part.paths[0], context.fishery.k, context.years
    money = np.array([unit / context.discounting.factor(t) for t in range(len(years))])
    biomass = np.array([value(part.biomass[year]) for year in years])
    exposure = k * np.exp([path.log_exposure[year].value for year in years])
    # Fish added at the start of a year enter as a jump in the step that ends the year before.
    jumps = [
        solution.reduced_cost(path.log_depletion[years[0]]),
        *(solution.dual(path.step[year]) for year in years[:-1]),
    ]
    if path.scheme is None:
        jumps[1:] *= biomass[1:] / biomass[:-1]
    return {
        "stock_shadow_price": money * jumps / biomass,
        "landing_tax": -money * [solution.dual(part.fishing[year]) for year in years] / exposure,
    }


def free_entry_tax(context: PlanContext, path: Trajectory, name: str, to_the_stock: Floats) -> Floats:
    """The landing tax at which free entry gives the planned effort, from what a unit of catch costs the stock.

    Boats enter until the average one earns nothing, while the plan looks at the last. The tax makes up the difference.
    """
    stock, own, tax = context.stocks[name], path.stocks[name], to_the_stock.copy()
    for t in np.flatnonzero(own.catch[: path.horizon] > 0).tolist():
        catch, premium, crowding = own.catch[t], 0.0, 0.0
        for key, power in context.layout.users(name).items():
            fleet, spent = context.fleets[key], path.fleets[key].effort[t]
            share = power * spent / own.effort[t]
            premium += share * context.layout.fleets[key].premium.get(name, 1)
            if fleet.market.cost_curve and spent:  # what one more unit adds to the cost of the others
                more, less = (fleet.market.unit_cost(t, spent * (1 + step)) for step in (_STEP, -_STEP))
                crowding += share * (more - less) / (2 * _STEP) * spent / path.fleets[key].catch[t]
        more, less = (
            premium * stock.market.revenue(t, x) + stock.market.buyers_gain(t, x)
            for x in (catch * (1 + _STEP), catch * (1 - _STEP))
        )
        last = stock.fishery.effort_elasticity * ((more - less) / (2 * _STEP * catch) - tax[t])
        tax[t] = premium * own.price[t] - last + crowding
    return tax


def shadow_sentences(prices: pd.DataFrame, units: Units) -> list[str]:
    """For each binding constraint, its dearest year. The risk limit has its price of caution instead."""
    sentences = []
    for name, rows in prices[prices.constraint != "risk"].groupby("constraint", sort=False):
        rule, dearest = rule_of(name), rows.loc[rows.shadow_price.idxmax()]
        unit = {"effort": units.effort, "profit": units.money, "jobs": ""}.get(rule.quantity, units.catch)
        step = labelled("one job" if rule.quantity == "jobs" else f"one unit of {rule.quantity}", unit)
        step = step if rule.quantity else "one unit"
        binds = f" (it binds in {len(rows)} years)" if len(rows) > 1 else ""
        cost = amount(dearest.shadow_price, units.money)
        sentences.append(
            f"Tightening the {noun_of(name)} in {dearest.year} by {step} costs {cost} of present value{binds}."
        )
    return sentences

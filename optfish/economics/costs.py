"""Price, cost and discount rate: from options, a budget, columns of the data, or the stated defaults."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optfish.economics.settings import EconomicSettings, MoneySettings
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount, number, percent
from optfish.model.parts import PowerCost

RECENT_YEARS = 3


def stated_cost(settings: MoneySettings) -> tuple[Any, str] | None:
    """The cost of a unit of effort and where it came from, if it is given outright or as a budget."""
    if len(stated := [name for name in ("cost", "budget", "margin") if name in settings.given]) > 1:
        raise InputError(f"`{stated[0]}` and `{stated[1]}` both set the cost of effort. Give one.")
    if settings.cost is not None:
        return settings.cost, "as given"
    if (budget := settings.budget) is None:
        return None
    if settings.effort_per_vessel is None:
        raise InputError("`budget` is for one vessel, so it needs `effort_per_vessel`.")
    daily, yearly = budget.get("daily", {}), budget.get("yearly", {})
    if not (daily or yearly) or bool(daily) != ("days_fished" in budget):
        raise InputError("`budget` needs `yearly` items, or `daily` items with `days_fished`, or both.")
    total = budget.get("days_fished", 0) * sum(daily.values()) + sum(yearly.values())
    return total / settings.effort_per_vessel, f"from a vessel's itemised budget of {number(total)} a year"


def with_economics(
    fishery: Fishery,
    settings: EconomicSettings,
    money: pd.DataFrame,
    recent: pd.DataFrame | None,
    priced: bool,
    costed: bool = True,
) -> Fishery:
    """`money` has any `price` and `cost` by year, and `recent` the catch and effort.

    `priced` says that the fishery came with its own price and cost. Unless `costed`, fleets will have the costs.
    """
    units, moving = fishery.units, {name: x for name, x in settings.given.items() if callable(x)}
    if moving:
        fishery = replace(fishery, **moving)
        settings = settings.replace(**{name: getattr(fishery, name) for name in moving})
    latest = {
        name: (column.dropna().iloc[-1], f"that of {column.last_valid_index()}") for name, column in money.items()
    }
    price, price_source = (settings.price, "as given") if settings.price else latest.get("price", (None, ""))
    stated = stated_cost(settings) or (latest.get("cost") if settings.margin is None else None)
    fixed_cost = fishery.fixed_cost if settings.fixed_cost is None else settings.fixed_cost
    unknown = {"price": price is None, "cost": stated is None and settings.margin is None}
    stand_ins = [name for name in unknown if unknown[name] and not (priced and fishery.knows(name))]

    if price is None and not priced:
        price, units = 1.0, replace(units, money=f"{units.catch or 'units'} of catch")
        assumptions = ["No price is given, so money, any cost included, is counted in units of catch."]
    else:
        price, price_source = (fishery.price, "as in the base year") if price is None else (price, price_source)
        assumptions = [
            f"The price is {amount(price, units.money)} per {units.catch or 'unit of catch'}, {price_source}."
        ]
    if unknown["cost"] and priced:
        stated = fishery.cost, "as in the base year"
    if not (costed or stated):
        stated = 0.0, ""
    cost, cost_source = stated or _dissipating_cost(fishery, recent, price, fixed_cost, settings.margin or 0.0)
    if costed and "cost" not in stand_ins:  # a result that leans on a stand-in says so itself
        assumptions.append(f"A unit of effort costs {amount(cost, units.money)}, {cost_source}.")
    if costed and fixed_cost:
        assumptions.append(f"Fixed costs are {amount(fixed_cost, units.money)} a year, closed or open.")
    assumptions += [f"That {name} is the present one: it follows your function." for name in moving]
    if costed and settings.cost_exponent:
        curved = "cost" in moving or "cost" in stand_ins
        cost, said = with_exponent(None if curved else cost, settings.cost_exponent, fishery.usual_effort)
        assumptions.append(said)
    return replace(
        fishery,
        price=price,
        cost=cost,
        fixed_cost=fixed_cost,
        discount_rate=fishery.discount_rate if settings.discount_rate is None else settings.discount_rate,
        units=units,
        stand_ins={name: {"price": price, "cost": cost}[name] for name in stand_ins},
    ).assuming(*assumptions)


def with_exponent(cost: Any, exponent: float, effort: float) -> tuple[Any, str]:
    if not cost or callable(cost):
        raise InputError("`cost_exponent` needs a `cost` that is a number above 0, a `margin` or a `budget`.")
    said = (
        f"That cost is a unit's at an effort of {number(effort)}; the total goes as effort to the power {exponent:g}."
    )
    return PowerCost(cost, effort, exponent), said


def _dissipating_cost(
    fishery: Fishery, recent: pd.DataFrame | None, price: float, fixed_cost: float, margin: float
) -> tuple[float, str]:
    if recent is None:
        recent, period = pd.DataFrame({"catch": [fishery.present_catch], "effort": [fishery.effort]}), "at present"
    else:
        recent = recent[(recent.catch > 0) & (recent.effort > 0)].tail(RECENT_YEARS)
        period = f"in {recent.index[0]}-{recent.index[-1]}"
    spent = (1 - margin) * price * recent.catch.sum() - fixed_cost * len(recent)
    if not np.sum(recent.effort) > 0 or spent < 0:
        raise InputError(
            "The cost of effort cannot be inferred: there is no fishing, or fixed costs exceed it. Give `cost`."
        )
    if margin:
        return spent / recent.effort.sum(), f"which leaves a profit of {percent(margin)} of revenue {period}"
    return spent / recent.effort.sum(), f"assuming that rents are dissipated (cost equals revenue {period})"

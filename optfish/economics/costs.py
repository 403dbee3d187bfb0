"""Price, cost and discount rate: from options, a budget, columns of the data, or the stated defaults."""

from dataclasses import replace

import numpy as np
import pandas as pd

from optfish.api.study import Study
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount, number, percent

RECENT_YEARS = 3
MONEY_OPTIONS = {"price": "price_column", "cost": "cost_column"}


def money_series(study: Study) -> pd.DataFrame:
    """Yearly `price` and `cost`, where the data have them, in the last year's money if there is a deflator."""
    named = {name: study.get(option) for name, option in (MONEY_OPTIONS | {"deflator": "deflator_column"}).items()}
    headers = {name: study.table.require(header) for name, header in named.items() if header}
    if not headers:
        return pd.DataFrame()
    if list(headers) == ["deflator"]:
        raise InputError("`deflator_column` needs a `price_column` or `cost_column` to deflate.")
    table = study.stock_table.by_year(list(dict.fromkeys(headers.values())), study.get("year_column"))
    money = pd.DataFrame({name: table[header] for name, header in headers.items()})
    for name, column in money.items():
        bad = column < 0 if name == "cost" else column <= 0
        if bad.any() or column.isna().all():
            where = f" in {column.index[bad][0]}" if bad.any() else ""
            raise InputError(f"Column {headers[name]!r} has no usable {name}{where}: it must be positive.")
    if "deflator" not in money:
        return money
    deflator = money.pop("deflator")
    if (lacking := deflator.isna() & money.notna().any(axis=1)).any():
        raise InputError(f"Column {headers['deflator']!r} has no value for {deflator.index[lacking][0]}.")
    return money.mul(deflator.dropna().iloc[-1] / deflator, axis=0)


def stated_cost(study: Study) -> tuple[float, str] | None:
    """The cost of a unit of effort and where it came from, if it is given outright or as a budget."""
    if len(stated := [name for name in ("cost", "budget", "margin") if name in study.options]) > 1:
        raise InputError(f"`{stated[0]}` and `{stated[1]}` both set the cost of effort. Give one.")
    if "cost" in study.options:
        return study.get("cost"), "as given"
    if (budget := study.get("budget")) is None:
        return None
    if "effort_per_vessel" not in study.options:
        raise InputError("`budget` is for one vessel, so it needs `effort_per_vessel`.")
    if not (budget.get("daily") or budget.get("yearly")) or bool(budget.get("daily")) != ("days_fished" in budget):
        raise InputError("`budget` needs `yearly` items, or `daily` items with `days_fished`, or both.")
    total = budget.get("days_fished", 0) * sum(budget.get("daily", {}).values()) + sum(
        budget.get("yearly", {}).values()
    )
    return total / study.get("effort_per_vessel"), f"from a vessel's itemised budget of {number(total)} a year"


def with_economics(fishery: Fishery, study: Study, recent: pd.DataFrame | None, priced: bool) -> Fishery:
    """`recent` is the catch and effort by year; `priced` says that the fishery came with its own price and cost."""
    money, units = money_series(study), study.units(fishery.units)
    latest = {
        name: (column.dropna().iloc[-1], f"that of {column.last_valid_index()}") for name, column in money.items()
    }
    price, price_source = (
        (study.get("price"), "as given") if "price" in study.options else latest.get("price", (None, ""))
    )
    stated = stated_cost(study) or (None if "margin" in study.options else latest.get("cost"))
    fixed_cost = study.get("fixed_cost", fishery.fixed_cost)

    if price is None and not priced:
        price, units = 1.0, replace(units, money=f"{units.catch or 'units'} of catch")
        assumptions = ["No price is given, so money, any cost included, is counted in units of catch."]
    else:
        price, price_source = (fishery.price, "as in the base year") if price is None else (price, price_source)
        assumptions = [
            f"The price is {amount(price, units.money)} per {units.catch or 'unit of catch'}, {price_source}."
        ]
    if stated is None and priced and "margin" not in study.options:
        stated = fishery.cost, "as in the base year"
    cost, cost_source = stated or _dissipating_cost(fishery, recent, price, fixed_cost, study.get("margin", 0.0))
    assumptions.append(f"A unit of effort costs {amount(cost, units.money)}, {cost_source}.")
    if fixed_cost:
        assumptions.append(f"Fixed costs are {amount(fixed_cost, units.money)} a year, closed or open.")
    rate, name = study.get("discount_rate", fishery.discount_rate), study.get("name", fishery.name)
    fishery = replace(
        fishery, price=price, cost=cost, fixed_cost=fixed_cost, discount_rate=rate, units=units, name=name
    )
    return fishery._assuming(*assumptions)


def _dissipating_cost(
    fishery: Fishery, recent: pd.DataFrame | None, price: float, fixed_cost: float, margin: float
) -> tuple[float, str]:
    if recent is None:
        recent, period = pd.DataFrame({"catch": [fishery._present_catch], "effort": [fishery.effort]}), "at present"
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

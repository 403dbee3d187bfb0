"""Stocks and the descriptions of their fleets, put together as one fishery."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from optfish.economics.costs import stated_cost, with_exponent
from optfish.economics.fleet_records import FleetRecord
from optfish.economics.settings import EconomicSettings, FleetSettings
from optfish.model.draws import DRAWS
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount, number, percent
from optfish.model.parts import PooledCost, at_level, settled
from optfish.model.series import Units
from optfish.model.system import Fleet, System, within
from optfish.model.values import suggestion

_SAME_EFFORT = 0.02
_OTHER_EFFORT = 1.1  # fleets whose effort is out by more than this factor do not describe the stock's fishery


def mixed_fishery(
    stocks: Mapping[str, Fishery],
    settings: Mapping[str, FleetSettings],
    records: Mapping[str, FleetRecord],
    whole: EconomicSettings,
    seed: int,
) -> System:
    """`records` are what the data say of the fleets, and `settings` what the user says, which comes first."""
    fleets, stocks = {}, _priced(stocks, settings)
    for name, own in settings.items():
        with within("fleets", name):
            fleets[name] = _fleet(own, records.get(name), stocks)
    if unfished := [name for name in stocks if not any(name in fleet.power for fleet in fleets.values())]:
        raise InputError(f"No fleet catches {unfished[0]!r}. Give it in a fleet's `catchability`, or leave it out.")
    first = next(iter(stocks.values()))
    rate = first.discount_rate if whole.discount_rate is None else whole.discount_rate
    fishery = _at_fleets_effort(System(stocks=stocks, fleets=fleets, discount_rate=rate, units=_units(stocks)))
    fishery = _with_costs(fishery, settings, whole.fixed_cost, seed)
    for name in ("cost", "jobs"):
        if 0 < len(lacking := [key for key, own in fishery.fleets.items() if getattr(own, name) is None]) < len(fleets):
            raise InputError(f"`fleets.{lacking[0]}.{name}` is missing. Give it for every fleet, or for none.")
    return fishery


def with_margin(fishery: System, margin: float) -> System:
    """With the costs at which each fleet's profit is that share of its revenue."""
    costs = {name: _cost_at_margin(fishery, name, fleet.fixed_cost, margin) for name, fleet in fishery.fleets.items()}
    return replace(fishery, fleets={name: replace(fleet, cost=costs[name]) for name, fleet in fishery.fleets.items()})


def _priced(stocks: Mapping[str, Fishery], settings: Mapping[str, FleetSettings]) -> dict[str, Fishery]:
    """A stock with no price takes the mean of the fleets' own, if each gives one."""
    found = dict(stocks)
    for name, stock in stocks.items():
        users = {key: own.price for key, own in settings.items() if name in (own.catchability or stocks)}
        prices = {key: price.get(name) if isinstance(price, Mapping) else price for key, price in users.items()}
        if any(prices.values()) and not stock.knows("price"):
            if lacking := [key for key, price in prices.items() if not price]:
                raise InputError(f"`fleets.{lacking[0]}.price` is missing. Give it, or the price of {name}.")
            kept = tuple(text for text in stock.assumptions if not text.startswith("No price is given"))
            units = replace(stock.units, money="" if stock.units.money.endswith(" of catch") else stock.units.money)
            unknown = {key: value for key, value in stock.stand_ins.items() if key != "price"}
            mean = sum(filter(None, prices.values())) / len(prices)
            found[name] = replace(at_level(stock, price=mean), assumptions=kept, units=units, stand_ins=unknown)
    return found


def _fleet(settings: FleetSettings, record: FleetRecord | None, stocks: Mapping[str, Fishery]) -> Fleet:
    effort, power = settings.effort, dict(record.power) if record else {}
    if effort is None and record is None:
        raise InputError("`effort` is missing, and the data have no fleet of this name.")
    if settings.fishing_power and (settings.catchability or len(stocks) > 1):
        raise InputError("`fishing_power` is for a fishery of one stock, in place of `catchability`.")
    for name, q in (settings.catchability or {}).items():
        if name not in stocks:
            hint = suggestion(name, stocks) or f" They are {', '.join(stocks)}."
            raise InputError(f"`catchability` names {name!r}, which is not one of the stocks.{hint}")
        power[name] = (q / stocks[name].q) ** (1 / stocks[name].effort_elasticity)
    if isinstance(settings.price, Mapping) and (unknown := sorted(settings.price.keys() - stocks)):
        raise InputError(f"`price` names {unknown[0]!r}, which is not one of the stocks.")
    if settings.fishing_power or (not power and len(stocks) == 1):
        power = dict.fromkeys(stocks, settings.fishing_power or 1.0)
    if not any(power.values()):
        raise InputError("`catchability` must be above 0 for at least one stock.")
    return Fleet(
        effort=record.effort if effort is None and record else effort or 0.0,
        power={name: value for name, value in power.items() if value},
        price=settings.price,
        jobs=settings.jobs,
        discount_rate=settings.discount_rate,
        effort_per_vessel=settings.effort_per_vessel,
        effort_unit=settings.effort_unit
        or (record.effort_unit if record else next(iter(stocks.values())).units.effort),
    )


def _units(stocks: Mapping[str, Fishery]) -> Units:
    if 0 < len(unpriced := [name for name, stock in stocks.items() if not stock.knows("price")]) < len(stocks):
        raise InputError(f"`stocks.{unpriced[0]}.price` is missing. Give it for every stock, or for none.")
    labels = {}
    for name in ("catch", "money"):
        stated = {unit.lower(): unit for stock in stocks.values() if (unit := getattr(stock.units, name))}
        if len(stated) > 1 and not (name == "money" and unpriced):
            raise InputError(f"The stocks count {name} in {' and '.join(stated.values())}. Give all in one unit.")
        labels[name] = next(iter(stated.values()), "")
    return Units(**labels)


def _at_fleets_effort(fishery: System) -> System:
    """A stock's recent catch stands only if the fleets' effort is the one that took it."""
    pooled, stocks, doubts = fishery.pooled(), {}, []
    for name, stock in pooled.stocks.items():
        own = fishery.stocks[name]
        ratio = stock.effort / own.effort if own.effort else np.inf if stock.effort else 1.0
        stocks[name] = replace(
            stock, year=stock.year or fishery.year, catch=stock.catch if abs(ratio - 1) < _SAME_EFFORT else None
        )
        if own.catch is not None and not 1 / _OTHER_EFFORT < ratio < _OTHER_EFFORT:
            taken, landed = (amount(catch, own.units.catch) for catch in (stocks[name].present_catch, own.catch))
            doubts.append(
                f"The fleets as given take {taken} of {name} a year, but its last catch was {landed}. Check their "
                "`effort` and `catchability`."
            )
    return replace(pooled, stocks=stocks, doubts=tuple(doubts))


def _with_costs(fishery: System, settings: Mapping[str, FleetSettings], fixed_cost: float | None, seed: int) -> System:
    """A lone stock's own costs, as from a base year, serve the fleets that give none. Fixed costs go by revenue."""
    lone = next(iter(fishery.stocks.values())) if len(fishery.stocks) == 1 else None
    revenues = fishery.present_revenues
    shares = revenues / revenues.sum() if revenues.any() else np.full(len(revenues), 1 / len(revenues))
    own_fixed = any(own.fixed_cost is not None for own in settings.values())
    if own_fixed and fixed_cost is not None:
        raise InputError("`fixed_cost` is given for the whole fishery and for a fleet. Give one or the other.")
    whole_fixed = 0.0 if own_fixed else (lone.fixed_cost if lone else 0.0) if fixed_cost is None else fixed_cost
    fleets, assumptions, random = dict[str, Fleet](), [], np.random.default_rng([seed, 6])
    for (name, fleet), share, power in zip(
        fishery.fleets.items(), shares.tolist(), fishery.power[0].tolist(), strict=True
    ):
        own, draws = settings[name], pd.DataFrame()
        fixed = own.fixed_cost or share * whole_fixed
        with within("fleets", name):
            cost, source = stated_cost(own) or (None, "")
            if own.margin is not None:
                cost = _cost_at_margin(fishery, name, fixed, own.margin)
                source = f"which leaves {percent(own.margin)} of its present revenue as profit"
            elif cost is None and lone and lone.knows("cost"):
                cost, source = power * lone.cost, "from the stock's own cost"
                parts = {"cost": power} | ({} if own_fixed or fixed_cost is not None else {"fixed_cost": share})
                drawn = pd.DataFrame() if lone.ensemble is None else lone.ensemble
                draws = pd.DataFrame({key: part * drawn[key] for key, part in parts.items() if key in drawn})
                if lone.cost_curve:
                    cost = PooledCost([lone.market], [power])
            usual = fleet.effort or float(fishery.msy_efforts[len(fleets)])
            if own.cost_exponent:
                cost, said = with_exponent(cost, own.cost_exponent, usual)
                source += f". {said[:-1]}"
            elif callable(own.cost):
                source = "at present, by your function"
            cost, curve = settled("cost", cost, None, partial(float, usual), fishery.year)
            if span := (own.ranges or {}).get("cost"):
                if cost is None or not span[0] <= cost <= span[1]:
                    raise InputError("`ranges.cost` must hold the fleet's `cost`.")
                draws["cost"] = random.uniform(span[0], span[1], len(draws) or DRAWS)
                source += f", and drawn from {number(span[0])} to {number(span[1])}"
        fleets[name] = replace(
            fleet, cost=cost, cost_curve=curve, fixed_cost=fixed, ensemble=draws if len(draws) else None
        )
        if own.price:
            prices = own.price if isinstance(own.price, Mapping) else {"its catch": own.price}
            listed = ", ".join(f"{key} at {amount(x, fishery.units.money)}" for key, x in prices.items())
            assumptions.append(f"{name} sells {listed}, which moves in proportion to the stock's price.")
        if cost is not None:
            assumptions.append(f"A unit of effort costs {name} {amount(cost, fishery.units.money)}, {source}.")
    if any(fleet.fixed_cost for fleet in fleets.values()):
        listed = ", ".join(f"{name} {number(fleet.fixed_cost)}" for name, fleet in fleets.items())
        assumptions.append(f"Yearly fixed costs, paid even by a fleet that stops, are: {listed}.")
    return replace(fishery, fleets=fleets, assumptions=tuple(assumptions))


def _cost_at_margin(fishery: System, name: str, fixed_cost: float, margin: float) -> float:
    revenue = fishery.present_revenues[list(fishery.fleets).index(name)]
    spent, effort = (1 - margin) * float(revenue) - fixed_cost, fishery.fleets[name].effort
    if not effort or spent < 0:
        raise InputError(f"The cost of {name} cannot be inferred: it is idle, or fixed costs exceed it. Give `cost`.")
    return spent / effort

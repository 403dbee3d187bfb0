"""Fleets that fish stocks. One of each is the smallest system."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optfish.formulations.algebra import Quantity, log
from optfish.formulations.market import Discounting, Market
from optfish.formulations.system import FLEET, STOCK, Gear
from optfish.model.errors import InputError
from optfish.model.fishery import DEFAULT_DISCOUNT_RATE, Fishery
from optfish.model.parts import Curve, PooledCost, at_level
from optfish.model.series import Floats, Units
from optfish.model.stored import stored

_SMALLEST_PART = 0.01


@stored
@dataclass(frozen=True, eq=False, kw_only=True)
class Stock(Fishery):
    """A stock of a `System`, which needs only `r`, `k` and `biomass`: its fleets bring the effort and the costs.

    A subclass may have a growth law of its own, as the method `surplus(biomass)` or `per_capita(log_depletion)`.
    """

    q: Any = None
    effort: float = 0.0
    price: Any = None
    cost: Any = None

    def __post_init__(self) -> None:
        unknown = {name: x for name, x in (("q", 1.0), ("price", 1.0), ("cost", 0.0)) if getattr(self, name) is None}
        vars(self).update(unknown, stand_ins={**self.stand_ins, **unknown})
        if hasattr(self, "surplus") or hasattr(self, "per_capita"):
            vars(self)["growth"] = self._own_growth
        super().__post_init__()

    def _own_growth(self, biomass: Quantity, stock: Any, year: int) -> Quantity:
        drawn: Any = copy(self)
        vars(drawn).update(r=stock.r, k=stock.k, year=year)
        return (
            drawn.surplus(biomass) if hasattr(self, "surplus") else biomass * drawn.per_capita(log(biomass / stock.k))
        )


@stored
@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """A unit of its effort counts for `power` units of each stock's own effort, costs `cost` and gives `jobs`.

    `catchability`, its q for each stock, may stand for `power`. `price` is its own, for all its catch or by stock.
    None is unknown; for `discount_rate`, the system's. `ensemble` has any draws of `cost` and `fixed_cost`.
    """

    effort: float
    power: Mapping[str, float] = field(default_factory=dict)
    catchability: Mapping[str, float] | None = field(default=None, repr=False)
    price: float | Mapping[str, float] | None = None
    cost: Any = None
    fixed_cost: float = 0.0
    jobs: float | None = None
    discount_rate: float | None = None
    effort_per_vessel: float | None = None
    effort_unit: str = ""
    ensemble: pd.DataFrame | None = field(default=None, repr=False)
    cost_curve: Curve | None = field(default=None, repr=False)


@stored
@dataclass(frozen=True, eq=False, kw_only=True)
class System:
    """Each stock is a Fishery whose effort is all the fleets' together. Its price counts, and its costs do not.

    Arrays are by stock, then by fleet. `notes` are the scenario's own `assumptions`, and `doubts` what may be wrong.
    """

    stocks: Mapping[str, Fishery]
    fleets: Mapping[str, Fleet]
    discount_rate: float = DEFAULT_DISCOUNT_RATE
    name: str = ""
    units: Units = Units()
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    doubts: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, fishery: Fishery, jobs: float | None = None) -> "System":
        drawn = [name for name in ("cost", "fixed_cost") if fishery.ensemble is not None and name in fishery.ensemble]
        fleet = Fleet(
            effort=fishery.effort,
            power={STOCK: 1.0},
            cost=fishery.cost if fishery.knows("cost") else None,
            fixed_cost=fishery.fixed_cost,
            jobs=jobs,
            effort_unit=fishery.units.effort,
            ensemble=fishery.ensemble[drawn] if drawn and fishery.ensemble is not None else None,
            cost_curve=fishery.cost_curve,
        )
        shared = {name: getattr(fishery, name) for name in ("discount_rate", "name", "units")}
        return cls(stocks={STOCK: fishery}, fleets={FLEET: fleet}, **shared)

    def as_fishery(self) -> Fishery:
        """One stock's fleets as one, in which each keeps its share of the effort."""
        (stock,), shares = self.stocks.values(), self.usual_shares[0]
        parts = (shares / self.power[0]).tolist()  # each fleet's effort in a unit of the stock's
        cost: Any = float(self.by_fleet("cost", 0.0) @ parts)
        if any(fleet.cost_curve for fleet in self.fleets.values()):
            cost = Curve(PooledCost([self.costs(name) for name in self.fleets], parts), cost, cost)
        premium, draws = float(self.premiums[0] @ shares), stock.ensemble
        for name, weights in (("cost", parts), ("fixed_cost", [1.0] * len(parts))):
            own = [getattr(fleet.ensemble, name, getattr(fleet, name)) for fleet in self.fleets.values()]
            if any(isinstance(each, pd.Series) for each in own):
                total: Any = sum(weight * each for weight, each in zip(weights, own, strict=True))
                draws = total.to_frame(name) if draws is None else draws.assign(**{name: np.resize(total, len(draws))})
            elif draws is not None and name in draws:
                draws = draws.drop(columns=name)
        if draws is not None and "price" in draws:
            draws = draws.assign(price=premium * draws.price)
        unknown = {name: x for name, x in stock.stand_ins.items() if name != "cost"}
        return replace(
            at_level(stock, price=premium * stock.price),
            cost=cost,
            cost_curve=None,
            fixed_cost=float(self.by_fleet("fixed_cost").sum()),
            discount_rate=self.discount_rate,
            name=self.name or stock.name,
            ensemble=draws,
            stand_ins=unknown | ({} if self.knows_costs else {"cost": 0.0}),
            assumptions=self.assumptions,
        )

    @property
    def year(self) -> int:
        return max(stock.year for stock in self.stocks.values())

    @property
    def caveat(self) -> str:
        return "\n".join(self.about(name, stock.caveat) for name, stock in self.stocks.items() if stock.caveat)

    @property
    def knows_costs(self) -> bool:
        return all(fleet.cost is not None for fleet in self.fleets.values())

    @property
    def ensembles(self) -> list[pd.DataFrame]:
        tables = [each.ensemble for each in self.stocks.values()] + [each.ensemble for each in self.fleets.values()]
        return [table for table in tables if table is not None]

    @property
    def knows_jobs(self) -> bool:
        return all(fleet.jobs is not None for fleet in self.fleets.values())

    @cached_property
    def power(self) -> Floats:
        return np.array([[fleet.power.get(name, 0.0) for fleet in self.fleets.values()] for name in self.stocks])

    def by_fleet(self, name: str, unknown: float = np.nan) -> Floats:
        values = [getattr(fleet, name) for fleet in self.fleets.values()]
        return np.array([unknown if value is None else value for value in values], dtype=float)

    @property
    def prices(self) -> Floats:
        return np.array([stock.price for stock in self.stocks.values()])

    @cached_property
    def premiums(self) -> Floats:
        """Each fleet's price over the stock's."""
        own = [fleet.price for fleet in self.fleets.values()]
        return np.array(
            [
                [((x.get(name) if isinstance(x, Mapping) else x) or stock.price) / stock.price for x in own]
                for name, stock in self.stocks.items()
            ]
        )

    def costs(self, fleet: str) -> Market:
        own = self.fleets[fleet]
        return Market([], [own.cost or 0.0], own.fixed_cost, cost_curve=own.cost_curve, year=self.year)

    def gear(self, name: str, discounting: Discounting) -> Gear:
        fleet, column = self.fleets[name], self.premiums[:, list(self.fleets).index(name)].tolist()
        premium = {stock: each for stock, each in zip(self.stocks, column, strict=True) if each != 1}
        return Gear(fleet.effort, fleet.power, discounting, premium, fleet.jobs or 0.0)

    def profits(self, catches: Floats, effort: Floats) -> Floats:
        """Each fleet's, at present prices and costs."""
        pairs = zip(self.stocks.items(), catches.sum(axis=1), strict=True)
        prices, discounting = {name: stock.market.price(0, x) for (name, stock), x in pairs}, Discounting(())
        own = [dict(zip(self.stocks, column, strict=True)) for column in catches.T]
        rows = zip(self.fleets, own, effort, strict=True)
        return np.array([self.gear(n, discounting).profit(self.costs(n), 0, prices, c, e) for n, c, e in rows])

    @property
    def present_revenues(self) -> Floats:
        return self.prices @ (self.premiums * self.present_catches)

    @property
    def usual_shares(self) -> Floats:
        """The present ones, unless the fishery is closed."""
        return self.shares(self.by_fleet("effort") if self.by_fleet("effort").any() else self.msy_efforts)

    def shares(self, effort: Floats) -> Floats:
        """Each fleet's part of each stock's effort, and so of its catch."""
        parts = self.power * effort
        return parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)

    @cached_property
    def present_catches(self) -> Floats:
        totals = np.array([stock.present_catch for stock in self.stocks.values()])
        return totals[:, None] * self.shares(self.by_fleet("effort"))

    @cached_property
    def catch_rates(self) -> Floats:
        """For a unit of each fleet's effort, where the stock is fished at MSY."""
        return self.power * np.array([[each.stock.msy / each.stock.e_msy] for each in self.stocks.values()])

    @cached_property
    def main_stocks(self) -> list[int]:
        """The place of the stock that is worth most to each fleet."""
        return (self.prices[:, None] * self.catch_rates).argmax(axis=0).tolist()

    @cached_property
    def msy_efforts(self) -> Floats:
        """Each fleet's present share of the effort that takes its main stock's MSY; an even one if it is idle."""
        shares, stocks, efforts = self.shares(self.by_fleet("effort")), list(self.stocks.values()), []
        for fleet, main in enumerate(self.main_stocks):
            share = max(shares[main, fleet] or 1 / np.count_nonzero(self.power[main]), _SMALLEST_PART)
            efforts.append(share * stocks[main].stock.e_msy / self.power[main, fleet])
        return np.array(efforts)

    @property
    def record(self) -> dict[str, Any]:
        """For JSON: the units, and each fleet as it was understood."""
        fleets = {
            name: {key: getattr(fleet, key) for key in ("effort", "effort_unit", "cost", "fixed_cost", "jobs")}
            | {"catchability": {key: self.stocks[key].stock.harvest(power, 1.0) for key, power in fleet.power.items()}}
            for name, fleet in self.fleets.items()
        }
        return {"units": vars(self.units), "fleets": fleets}

    def about(self, stock: str, sentence: str) -> str:
        """A sentence about a stock, which names it where there are several."""
        return f"{stock}: {sentence}" if len(self.stocks) > 1 else sentence

    def pooled(self) -> "System":
        """With each stock's effort set to that of the fleets."""
        efforts = (self.power @ self.by_fleet("effort")).tolist()
        pairs = zip(self.stocks.items(), efforts, strict=True)
        stocks = {name: stock if stock.effort == x else replace(stock, effort=x) for (name, stock), x in pairs}
        return replace(self, stocks=stocks)


@contextmanager
def within(kind: str, name: str) -> Iterator[None]:
    """Faults in the input say which of the `fleets` or `stocks` they are about, unless no `kind` is named."""
    try:
        yield
    except InputError as error:
        if not kind:
            raise
        raise InputError(*(f"In `{kind}.{name}`: {problem}" for problem in error.problems)) from None

"""Several fleets that fish one or more stocks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.series import Floats, Units
from optfish.model.stored import stored

_SMALLEST_PART = 0.01


@stored
@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """A unit of its effort counts for `power` units of each stock's own effort, costs `cost` and gives `jobs`.

    None is unknown; for `discount_rate`, the fishery's. `ensemble` has any draws of `cost` and `fixed_cost`.
    """

    effort: float
    power: Mapping[str, float]
    cost: float | None = None
    fixed_cost: float = 0.0
    jobs: float | None = None
    discount_rate: float | None = None
    effort_per_vessel: float | None = None
    effort_unit: str = ""
    ensemble: pd.DataFrame | None = field(default=None, repr=False)


@stored
@dataclass(frozen=True, eq=False, kw_only=True)
class MixedFishery:
    """Each stock is a Fishery whose effort is all the fleets' together. Its price counts, and its costs do not.

    Arrays are by stock, then by fleet. `notes` are the scenario's own `assumptions`, and `doubts` what may be wrong.
    """

    stocks: Mapping[str, Fishery]
    fleets: Mapping[str, Fleet]
    discount_rate: float
    name: str = ""
    units: Units = Units()
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    doubts: tuple[str, ...] = field(default=(), repr=False)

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

    def pooled(self) -> "MixedFishery":
        """With each stock's effort set to that of the fleets."""
        efforts = (self.power @ self.by_fleet("effort")).tolist()
        stocks = {name: replace(stock, effort=x) for (name, stock), x in zip(self.stocks.items(), efforts, strict=True)}
        return replace(self, stocks=stocks)


@contextmanager
def within(kind: str, name: str) -> Iterator[None]:
    """Faults in the input say which of the `fleets` or `stocks` they are about."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"In `{kind}.{name}`: {problem}" for problem in error.problems)) from None

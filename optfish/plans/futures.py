"""Draws of a fishery, each with its own run of process errors."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.formulations.market import Market
from optfish.formulations.plan import Future
from optfish.formulations.stock import Stock
from optfish.model.draws import process_errors
from optfish.model.fishery import Fishery
from optfish.model.series import Floats


@dataclass(frozen=True, eq=False)
class Futures:
    fishery: Fishery
    base_market: Market
    draws: pd.DataFrame
    errors: Floats  # by year and draw

    @property
    def stock(self) -> Stock:
        return self.fishery.drawn_stock(self.draws)

    @property
    def biomass(self) -> Floats:
        return self.fishery.drawn_biomass(self.draws)

    @property
    def market(self) -> Market:
        return drawn_market(self.base_market, self.draws, {"price": self.fishery.price, "cost": self.fishery.cost})

    def take(self, places: NDArray[np.intp] | slice) -> "Futures":
        return replace(self, draws=self.draws.iloc[places], errors=self.errors[:, places])

    def separately(self) -> list[Future]:
        stock, market, biomass = self.stock, self.market, self.biomass

        def own(value: Floats | float, place: int) -> float:
            return float(value[place] if isinstance(value, np.ndarray) else value)

        return [
            Future(
                stock.each(partial(own, place=place)),
                own(biomass, place),
                replace(
                    market,
                    prices=[own(price, place) for price in market.prices],
                    costs=[own(cost, place) for cost in market.costs],
                    fixed_cost=own(market.fixed_cost, place),
                ),
                self.errors[:, place].tolist(),
            )
            for place in range(len(self.draws))
        ]


def drawn_market(market: Market, draws: pd.DataFrame, present: Mapping[str, float]) -> Market:
    """A drawn price or cost scales that input's whole path."""
    for name in present.keys() & {*draws}:
        own, drawn = present[name], draws[name].to_numpy()
        path = [value * drawn / own if own else value + drawn for value in getattr(market, f"{name}s")]
        market = replace(market, **{f"{name}s": path})  # type: ignore[arg-type]
    return replace(market, fixed_cost=draws.fixed_cost.to_numpy()) if "fixed_cost" in draws else market


def split_futures(fishery: Fishery, market: Market, years: int, seed: int) -> tuple[Futures, Futures]:
    """One half to optimise on, and one, which the optimiser never sees, to judge plans on."""
    assert fishery.ensemble is not None
    errors = process_errors(fishery.ensemble, years, np.random.default_rng([seed, 3]))
    futures, half = Futures(fishery, market, fishery.ensemble, errors), len(fishery.ensemble) // 2
    return futures.take(slice(half)), futures.take(slice(half, None))

"""Draws of a fishery, each with its own run of process errors."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.formulations.market import Market
from optfish.formulations.plan import Future
from optfish.formulations.stock import Stock, unbiased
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
        return self.fishery._drawn_stock(self.draws)

    @property
    def biomass(self) -> Floats:
        return drawn_biomass(self.fishery, self.draws)

    @property
    def market(self) -> Market:
        """A drawn price or cost scales that input's whole path."""
        market = self.base_market
        for name in {"price", "cost"} & {*self.draws}:
            own, drawn = getattr(self.fishery, name), self.draws[name].to_numpy()
            path = [value * drawn / own if own else value + drawn for value in getattr(market, f"{name}s")]
            market = replace(market, **{f"{name}s": path})  # type: ignore[arg-type]
        return replace(market, fixed_cost=self.draws.fixed_cost.to_numpy()) if "fixed_cost" in self.draws else market

    def take(self, places: NDArray[np.intp] | slice) -> "Futures":
        return replace(self, draws=self.draws.iloc[places], errors=self.errors[:, places])

    def separately(self) -> list[Future]:
        stock, market, biomass = self.stock, self.market, self.biomass

        def own(value: Floats | float, place: int) -> float:
            return float(value[place] if isinstance(value, np.ndarray) else value)

        return [
            Future(
                Stock(**{name: own(value, place) for name, value in vars(stock).items()}),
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


def split_futures(fishery: Fishery, market: Market, years: int, seed: int) -> tuple[Futures, Futures]:
    """One half to optimise on, and one, which the optimiser never sees, to judge plans on."""
    assert fishery.ensemble is not None
    errors = process_errors(fishery.ensemble, years, np.random.default_rng([seed, 3]))
    futures, half = Futures(fishery, market, fishery.ensemble, errors), len(fishery.ensemble) // 2
    return futures.take(slice(half)), futures.take(slice(half, None))


def process_errors(draws: pd.DataFrame, years: int, random: np.random.Generator) -> Floats:
    sd = draws.process_sd.to_numpy() if "process_sd" in draws else 0.0
    return unbiased(sd * random.standard_normal((years, len(draws))), sd)


def drawn_biomass(fishery: Fishery, draws: pd.DataFrame) -> Floats:
    return draws.biomass.to_numpy() if "biomass" in draws else np.full(len(draws), fishery.biomass)

"""The table of catch options, and the standard rules that it shows beside the advice."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optfish.model.draws import process_errors
from optfish.model.fishery import Fishery
from optfish.model.projection import catch_at
from optfish.plans.context import StockContext
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Fished, Setting, run_one

HOCKEY_TRIGGER, HOCKEY_PERCENTILE = 0.5, 35
BASES = {
    "advised": "Advised",
    "zero": "No fishing",
    "status_quo_catch": "Recent catch",
    "status_quo_effort": "Present effort",
    "fmsy": "Fishing at Fmsy",
    "ices": "ICES rule",
    "abc": "Acceptable biological catch",
}
COLUMNS = ["catch", "catch_change", "b_over_bmsy", "p_below_limit"]


def hockey_stick(fishery: Fishery, dynamics: str = "continuous") -> float:
    """ICES's rule for SPiCT: the 35th percentile of the catch at Fmsy, which falls in proportion below 0.5 Bmsy."""
    draws = pd.DataFrame(index=[0]) if fishery.ensemble is None else fishery.ensemble
    stock, biomass = fishery.drawn_stock(draws), fishery.drawn_biomass(draws)
    mortality = stock.f_msy * np.minimum(1, biomass / (HOCKEY_TRIGGER * stock.b_msy))
    return float(np.percentile(catch_at(stock, biomass, mortality, dynamics), HOCKEY_PERCENTILE))


def option_table(catches: Mapping[str, float], recent: float) -> pd.DataFrame:
    table = pd.DataFrame({"catch": pd.Series(catches, dtype=float)}, columns=COLUMNS, dtype=float).rename_axis("basis")
    return table.assign(catch_change=table.catch / (recent or np.nan) - 1)


def first_year(context: StockContext, order: Order, *draws: Any) -> Fished:
    """On the best estimate, or on draws with their errors."""
    return next(run_one(Setting.of_fishery(context.fishery, context.settings.dynamics, *draws), lambda _: order))


def catch_options(context: StockContext, advised: float, abc: float) -> pd.DataFrame:
    """Each catch taken as a quota in the first year, with the stock and its risk at the end of that year."""
    fishery, settings = context.fishery, context.settings
    stock, biomass, dynamics = fishery.stock, fishery.biomass, settings.dynamics
    catches = {
        "advised": advised,
        "zero": 0.0,
        "status_quo_catch": fishery.present_catch,
        "status_quo_effort": first_year(context, Order(fishery.effort)).catch,
        "fmsy": catch_at(stock, biomass, stock.f_msy, dynamics),
        "ices": hockey_stick(fishery, dynamics),
        "abc": abc,
    }
    table = option_table({basis: float(catch) for basis, catch in catches.items()}, fishery.present_catch)
    quotas = table.catch.to_numpy()
    table["b_over_bmsy"] = first_year(context, Order(quota=quotas)).closing / stock.b_msy
    if (draws := fishery.ensemble) is not None:
        errors = process_errors(draws, 1, np.random.default_rng([settings.seed, 5]))
        closing = first_year(context, Order(quota=quotas[:, None]), draws, errors).closing
        table["p_below_limit"] = (closing < settings.risk_limit * fishery.drawn_stock(draws).b_msy).mean(axis=1)
    return table

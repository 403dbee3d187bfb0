"""The table of catch options, and the standard rules that it shows beside the advice."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from optfish.model.draws import process_errors
from optfish.model.fishery import Fishery
from optfish.model.projection import catch_at
from optfish.model.series import Floats
from optfish.plans.context import StockContext
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Fished, Setting, run_one

HOCKEY_TRIGGER, HOCKEY_PERCENTILE, ICES_LIMIT = 0.5, 35, 0.3
BASES = {
    "advised": "Advised",
    "zero": "No fishing",
    "status_quo_catch": "Recent catch",
    "status_quo_effort": "Today's effort",
    "fmsy": "Fishing at Fmsy",
    "ices": "ICES rule",
    "abc": "Acceptable biological catch",
}
COLUMNS = ["catch", "catch_change", "b_over_bmsy", "p_below_limit"]


def hockey_stick(fishery: Fishery, dynamics: str = "continuous") -> float:
    """With no closure: the 35th percentile of the catch at Fmsy, which falls in proportion below 0.5 Bmsy."""
    draws = pd.DataFrame(index=[0]) if fishery.ensemble is None else fishery.ensemble
    stock, biomass = fishery.drawn_stock(draws), fishery.drawn_biomass(draws)
    mortality = stock.f_msy * np.minimum(1, biomass / (HOCKEY_TRIGGER * stock.b_msy))
    return float(np.percentile(catch_at(stock, biomass, mortality, dynamics), HOCKEY_PERCENTILE))


def ices_rule(fishery: Fishery, dynamics: str) -> float:
    """As SPiCT has it since 2025: the best estimate sets the share of Fmsy, and the catch is a lognormal percentile."""
    status = fishery.biomass / fishery.stock.b_msy
    if status < ICES_LIMIT:
        return 0.0
    draws = pd.DataFrame(index=[0]) if fishery.ensemble is None else fishery.ensemble
    stock, share = fishery.drawn_stock(draws), min(1.0, status / HOCKEY_TRIGGER)
    logs = np.log(catch_at(stock, fishery.drawn_biomass(draws), share * stock.f_msy, dynamics))
    return float(np.exp(logs.mean() + NormalDist().inv_cdf(HOCKEY_PERCENTILE / 100) * logs.std()))


def option_errors(context: StockContext, years: int) -> Floats:
    """By year and draw. Every option and every proposal meets the same."""
    assert context.fishery.ensemble is not None
    return process_errors(context.fishery.ensemble, years, np.random.default_rng([context.settings.seed, 5]))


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
        "status_quo_effort": np.nan,
        "fmsy": catch_at(stock, biomass, stock.f_msy, dynamics),
        "ices": ices_rule(fishery, dynamics),
        "abc": abc,
    }
    table = option_table({basis: float(catch) for basis, catch in catches.items()}, fishery.present_catch)
    quotas = table.catch.fillna(0).to_numpy()
    table["b_over_bmsy"] = first_year(context, Order(quota=quotas)).closing / stock.b_msy
    table["p_below_limit"] = _risks_of_quotas(context, quotas)
    return at_effort(table, context, fishery.effort)


def at_effort(options: pd.DataFrame, context: StockContext, effort: float) -> pd.DataFrame:
    """With the row for today's effort, which is held as effort."""
    year, recent, options = first_year(context, Order(effort)), context.present_catch or np.nan, options.copy()
    status = year.closing / context.fishery.stock.b_msy
    options.loc["status_quo_effort"] = [year.catch, year.catch / recent - 1, status, risk_of(context, Order(effort))]
    return options


def risk_of(context: StockContext, order: Order) -> Any:
    """The chance of being below the limit at the end of the first year."""
    return np.nan if context.fishery.ensemble is None else _ends_below(context, order).mean(axis=-1)


def _risks_of_quotas(context: StockContext, quotas: Floats) -> Any:
    """A larger quota leaves less, so only draws that the largest takes below the limit need the others tried."""
    if context.fishery.ensemble is None:
        return np.nan
    anyway, at_most = _ends_below(context, Order(0.0)), _ends_below(context, Order(quota=quotas.max()))
    below = np.where((quotas == quotas.max())[:, None], at_most, anyway)
    between, open_ = (quotas > 0) & (quotas < quotas.max()), at_most & ~anyway
    if between.any() and open_.any():
        below[np.ix_(between, open_)] = _ends_below(context, Order(quota=quotas[between, None]), open_)
    return below.mean(axis=1)


def _ends_below(context: StockContext, order: Order, chosen: Any = slice(None)) -> Any:
    """For each of the `chosen` draws."""
    assert context.fishery.ensemble is not None
    draws = context.fishery.ensemble.iloc[chosen]
    closing = first_year(context, order, draws, option_errors(context, 1)[:, chosen]).closing
    return closing < context.settings.risk_limit * context.fishery.drawn_stock(draws).b_msy

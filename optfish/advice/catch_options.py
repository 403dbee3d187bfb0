"""The table of catch options, and the standard rules that it shows beside the advice."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optfish.model.draws import process_errors
from optfish.model.fishery import Fishery
from optfish.model.projection import catch_at, effort_for_quota, project_year
from optfish.plans.context import PlanContext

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


def catch_options(context: PlanContext, advised: float, abc: float) -> pd.DataFrame:
    """Each catch taken as a quota in the first year, with the stock and its risk at the end of that year."""
    fishery, settings = context.fishery, context.settings
    stock, biomass, dynamics = fishery.stock, fishery.biomass, settings.dynamics
    catches = {
        "advised": advised,
        "zero": 0.0,
        "status_quo_catch": fishery.present_catch,
        "status_quo_effort": project_year(stock, biomass, fishery.effort, dynamics=dynamics)[1],
        "fmsy": catch_at(stock, biomass, stock.f_msy, dynamics),
        "ices": hockey_stick(fishery, dynamics),
        "abc": abc,
    }
    table = option_table({basis: float(catch) for basis, catch in catches.items()}, fishery.present_catch)
    quotas = table.catch.to_numpy()
    efforts = effort_for_quota(stock, biomass, quotas, dynamics=dynamics)
    table["b_over_bmsy"] = project_year(stock, biomass, efforts, dynamics=dynamics)[0] / stock.b_msy
    if (draws := fishery.ensemble) is not None:
        stock, levels = fishery.drawn_stock(draws), fishery.drawn_biomass(draws)
        errors = process_errors(draws, 1, np.random.default_rng([settings.seed, 5]))[0]
        efforts = effort_for_quota(stock, levels, quotas[:, None], np.inf, errors, dynamics)
        closing = project_year(stock, levels, efforts, errors, dynamics)[0]
        table["p_below_limit"] = (closing < settings.risk_limit * stock.b_msy).mean(axis=1)
    return table

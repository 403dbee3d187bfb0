"""What each fleet lands, spends and earns: today, by the user's own records, and in the first year of a path."""

from typing import Any

import numpy as np
import pandas as pd

from optfish.formulations.market import Market
from optfish.model.series import Floats, Series
from optfish.plans.context import PlanContext
from optfish.plans.present import recent_years
from optfish.simulation.trajectory import Trajectory

LIVELIHOOD = ["catch", "effort", "licences", "jobs", "revenue", "profit"]


def recorded_effort(series: Series | None, last_quota: float | None = None) -> float | None:
    """That of the years which stand for the recent catch; None where the records lack any of them."""
    if series is None or series.effort is None:
        return None
    efforts = series.effort[-recent_years(pd.Series(series.catch), last_quota) :]
    return float(efforts.mean()) if np.isfinite(efforts).all() else None


def today(context: PlanContext, per_vessel: Floats, recorded: float | None = None) -> pd.DataFrame:
    """By fleet. Plans start from a fitted effort, but people count from the `recorded` one. Named fleets keep it."""
    system, profits = context.system, []
    efforts = system.by_fleet("effort") if recorded is None else np.array([recorded])
    prices = dict(zip(system.stocks, system.prices, strict=True))
    for (name, fleet), catches, effort in zip(system.fleets.items(), system.present_catches.T, efforts, strict=True):
        costs = Market([], [fleet.cost or 0.0], fleet.fixed_cost)  # with no curve, whose code a saved result lacks
        landed = dict(zip(system.stocks, catches, strict=True))
        profits.append(context.layout.fleets[name].profit(costs, 0, prices, landed, effort))
    return _table(context, per_vessel, system.present_catches.sum(axis=0), efforts, system.present_revenues, profits)


def first_year_of(
    context: PlanContext, per_vessel: Floats, path: Trajectory, run: tuple[int, ...] = ()
) -> pd.DataFrame:
    """By fleet. `run` picks one from a path of many."""
    rows = []
    for name, own in path.fleets.items():
        gear, (catch, effort, profit) = (
            context.layout.fleets[name],
            (x[*run, 0] for x in (own.catch, own.effort, own.profit)),
        )
        earned = sum(
            gear.premium.get(stock, 1) * power * path.stocks[stock].catch_rate[*run, 0] * _first(path, stock, run)
            for stock, power in gear.power.items()
        )
        rows.append((catch, effort, effort * earned, profit))
    return _table(context, per_vessel, *np.transpose(rows))


def _first(path: Trajectory, stock: str, run: tuple[int, ...]) -> float:
    """A price that nothing moves is the same in every run."""
    price = path.stocks[stock].price
    return float(price[*run, 0] if price.ndim > 1 else price[0])


def _table(
    context: PlanContext, per_vessel: Floats, catch: Any, effort: Any, revenue: Any, profit: Any
) -> pd.DataFrame:
    """NaN where the user gave nothing to count it by."""
    system = context.system
    priced = all(stock.knows("price") for stock in system.stocks.values())
    columns = [catch, effort, effort / per_vessel, effort * system.by_fleet("jobs")]
    columns += [revenue if priced else np.nan * catch, profit if system.knows_costs else np.nan * catch]
    return pd.DataFrame(np.transpose(columns), pd.Index(system.fleets, name="fleet"), LIVELIHOOD)

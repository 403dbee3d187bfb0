"""What each fleet lands, spends and earns: today, by the user's own records, and in the first year of a path."""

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


def recorded_catches(context: PlanContext) -> Floats:
    """By stock and fleet. The model splits the recent catch by the usual catch rates, and the records by the year's."""
    catches, names = context.system.present_catches.copy(), [name.casefold() for name in context.fleets]
    for place, stock in enumerate(context.stocks.values()):
        if context.named and (fit := stock.assessment):
            last = {fleet.name.casefold(): fleet.catch[-1] for fleet in fit.series.fleets}
            recorded = np.nan_to_num([last.get(name, 0.0) for name in names])
            if np.isclose(recorded.sum(), catches[place].sum()):  # unless the recent catch is not that year's
                catches[place] = recorded
    return catches


def today(context: PlanContext, per_vessel: Floats, recorded: float | None = None) -> pd.DataFrame:
    """By fleet. Plans start from a fitted effort, but people count from the `recorded` one. Named fleets keep it."""
    system, landings, profits = context.system, recorded_catches(context), []
    efforts = system.by_fleet("effort") if recorded is None else np.array([recorded])
    prices = dict(zip(system.stocks, system.prices, strict=True))
    for (name, fleet), catches, effort in zip(system.fleets.items(), landings.T, efforts, strict=True):
        costs = Market([], [fleet.cost or 0.0], fleet.fixed_cost)  # with no curve, whose code a saved result lacks
        landed = dict(zip(system.stocks, catches, strict=True))
        profits.append(context.layout.fleets[name].profit(costs, 0, prices, landed, effort))
    revenues = system.prices @ (system.premiums * landings)
    return by_fleet(context, _columns(context, per_vessel, landings.sum(axis=0), efforts, revenues, np.array(profits)))


def first_year_of(context: PlanContext, per_vessel: Floats, path: Trajectory) -> Floats:
    """The columns `LIVELIHOOD` by fleet, after any first axis of the path."""
    fleets = []
    for name, own in path.fleets.items():
        gear = context.layout.fleets[name]
        earned = sum(
            gear.premium.get(stock, 1)
            * power
            * path.stocks[stock].catch_rate[..., 0]
            * path.stocks[stock].price[..., 0]
            for stock, power in gear.power.items()
        )
        fleets.append((own.catch[..., 0], own.effort[..., 0], own.effort[..., 0] * earned, own.profit[..., 0]))
    return _columns(context, per_vessel, *np.moveaxis(np.array(fleets), 0, -1))


def by_fleet(context: PlanContext, cells: Floats) -> pd.DataFrame:
    return pd.DataFrame(cells, pd.Index(context.fleets, name="fleet"), LIVELIHOOD)


def _columns(context: PlanContext, per_vessel: Floats, *amounts: Floats) -> Floats:
    """NaN where the user gave nothing to count it by."""
    system, (catch, effort, revenue, profit) = context.system, amounts
    priced = all(stock.knows("price") for stock in system.stocks.values())
    columns = [catch, effort, effort / per_vessel, effort * system.by_fleet("jobs")]
    columns += [revenue if priced else np.nan * catch, profit if system.knows_costs else np.nan * catch]
    return np.stack(columns, axis=-1)

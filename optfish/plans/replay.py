"""A plan over many futures, in brief."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optfish.formulations.system import Futures
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.plans.context import PlanContext
from optfish.simulation.trajectory import Trajectory

ENDS = [0.025, 0.975]


@stored
@dataclass(frozen=True, eq=False)
class Replay:
    """A plan over many futures. `yearly` has 95 % ranges, and probabilities for the start of each year.

    If `revised`, a manager changed the plan in each future as news of the stock arrived.
    """

    yearly: pd.DataFrame
    expected_npv: float
    npv_range: tuple[float, float]
    draws: int
    revised: bool = False

    def risk(self, from_year: int) -> float:
        """The largest yearly probability of being below the limit."""
        return float(self.yearly.p_below_limit.loc[from_year:].max())

    @property
    def summary(self) -> dict[str, float]:
        last = self.yearly.iloc[-1]
        return {
            "expected_npv": self.expected_npv,
            "npv_low": self.npv_range[0],
            "npv_high": self.npv_range[1],
            "p_rebuilt": float(last.p_rebuilt),
            "risk": self.risk(self.yearly.index[1]),
            "final_risk": float(last.p_below_limit),
        }


def ranges(years: list[int], **drawn: Floats) -> pd.DataFrame:
    """From arrays by year and draw, of which the last row is for the time after the horizon."""
    columns = {}
    for name, values in drawn.items():
        rows = np.array(values.reshape(len(values), -1), order="C")
        rows.sort()  # which is several times faster than the selection that `quantile` makes
        columns[f"{name}_low"], columns[f"{name}_high"] = (_between(rows, end * (rows.shape[1] - 1)) for end in ENDS)
    return pd.DataFrame(columns, index=pd.Index([*years, years[-1] + 1], name="year"))


def _between(rows: Floats, place: float) -> Floats:
    before, after = rows[:, math.floor(place)], rows[:, math.ceil(place)]
    return before + place % 1 * (after - before)


def present_value(context: PlanContext, path: Trajectory) -> Floats:
    """To the fleets, each at its own discounting, and to the buyers where they count."""
    to_fleets = sum(path.value(each.discounting, name) for name, each in context.fleets.items())
    return np.asarray(to_fleets + path.buyers_value(context.discounting))


def drawn_values(context: PlanContext, path: Trajectory, count: int) -> pd.DataFrame:
    """Each fleet's present value in each future."""
    return pd.DataFrame({name: path.value(x.discounting, name) for name, x in context.fleets.items()}, range(count))


def summarise(context: PlanContext, path: Trajectory, futures: Futures, revised: bool = False) -> Replay:
    """Of the totals. Rebuilt means every stock, and below the limit means any."""
    rebuilt, below, rows = np.ones((futures.count, 1), bool), np.zeros((futures.count, 1), bool), path.horizon + 1
    for name, each in context.stocks.items():
        status = path.stocks[name].biomass[..., :rows] / np.reshape(futures.stocks[name].stock.b_msy, (-1, 1))
        rebuilt, below = rebuilt & (status >= each.settings.rebuild_target), below | (status < each.settings.risk_limit)
    catch, profit = (path.yearly(path.total(name), context.discounting) for name in ("catch", "profit"))
    first, *others = path.stocks.values()
    biomass = {} if others else {"biomass": first.biomass[..., :rows].T}
    yearly = ranges(context.years, catch=catch, **biomass, profit=profit)
    yearly = yearly.assign(p_rebuilt=rebuilt.mean(axis=0), p_below_limit=below.mean(axis=0))
    npv = present_value(context, path)
    low, high = np.quantile(npv, ENDS)
    return Replay(yearly, float(npv.mean()), (float(low), float(high)), futures.count, revised)

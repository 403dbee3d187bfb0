"""What a given effort or quota path yields: on the best estimate, and over many futures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from optfish.formulations.algebra import Quantity
from optfish.formulations.market import Market
from optfish.formulations.stock import Stock
from optfish.model.projection import effort_for_quota, project_year
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.plans.context import PlanContext
from optfish.plans.futures import Futures


@stored
@dataclass(frozen=True, eq=False)
class Policy:
    """Effort or quota by year. With `fish_after`, the stock is held where it ends; without, it is left alone.

    So is one that is never fished.
    """

    values: Floats
    is_quota: bool = False
    fish_after: bool = True


@stored
@dataclass(frozen=True, eq=False)
class Outcome:
    """Rows are years and any columns are draws. All but effort have one more row, for the steady state."""

    effort: Floats
    catch: Floats
    biomass: Floats
    profit: Floats


def simulate(context: PlanContext, policy: Policy, futures: Futures | None = None) -> Outcome:
    fishery, dynamics = context.fishery, context.settings.dynamics
    stock: Stock = futures.stock if futures else fishery.stock
    market: Market = futures.market if futures else context.market
    biomass: Quantity = futures.biomass if futures else fishery.biomass
    efforts, catches, levels, profits, before = [], [], [biomass], [], fishery.effort
    for period, target in enumerate(policy.values):
        error = futures.errors[period] if futures else 0.0
        effort = target
        if policy.is_quota:
            effort = effort_for_quota(stock, levels[-1], target, context.settings.max_effort or np.inf, error, dynamics)
        level, catch, _ = project_year(stock, levels[-1], effort, error, dynamics)
        profits.append(market.profit(period, catch, effort, np.maximum(before - effort, 0)))
        efforts.append(effort)
        catches.append(catch)
        levels.append(level)
        before = effort
    steady_catch, steady_effort = (
        stock.steady_state(levels[-1]) if policy.fish_after and policy.values.any() else (0.0, 0.0)
    )
    steady_profit = market.profit(len(policy.values), steady_catch, steady_effort)
    columns = (efforts, [*catches, steady_catch], levels, [*profits, steady_profit])
    return Outcome(*(np.array(np.broadcast_arrays(*column)) for column in columns))


@stored
@dataclass(frozen=True, eq=False)
class Replay:
    """A plan over many futures. `yearly` has 95 % ranges, and probabilities for the start of each year."""

    yearly: pd.DataFrame
    expected_npv: float
    npv_range: tuple[float, float]
    draws: int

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


def replay(context: PlanContext, policy: Policy, futures: Futures) -> Replay:
    return summarise(context, simulate(context, policy, futures), futures)


def summarise(context: PlanContext, outcome: Outcome, futures: Futures) -> Replay:
    status = outcome.biomass / futures.stock.b_msy
    columns = {}
    for name in ("catch", "biomass", "profit"):
        columns[f"{name}_low"], columns[f"{name}_high"] = np.quantile(getattr(outcome, name), [0.025, 0.975], axis=1)
    columns["p_rebuilt"] = (status >= context.settings.rebuild_target).mean(axis=1)
    columns["p_below_limit"] = (status < context.settings.risk_limit).mean(axis=1)
    yearly = pd.DataFrame(columns, index=pd.Index([*context.years, context.years[-1] + 1], name="year"))
    npv = context.discounting.present_value(list(outcome.profit[:-1]), outcome.profit[-1])
    low, high = np.quantile(npv, [0.025, 0.975])
    return Replay(yearly, float(npv.mean()), (float(low), float(high)), len(npv))

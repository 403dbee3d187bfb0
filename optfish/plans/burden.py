"""What a plan asks of people on the way, against the status quo, on the best estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optfish.formulations.market import Discounting
from optfish.model.formatting import labelled, rounded
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.plans.context import PlanContext

if TYPE_CHECKING:
    from optfish.plans.plan import Plan

FIGURES = ("job_years_lost", "transition_cost", "payback_year", "buyback_bill")
_NOTHING = 1e-5  # of a year's revenue
_LONGEST_WAIT = 300  # years after the horizon


@stored
@dataclass(frozen=True, eq=False)
class Burden:
    """`job_years_lost` is over the planned years, and None where jobs are unknown.

    `transition_cost` is the present value of the income lost before the plan pays, and `payback_year` the year by whose
    end gains have repaid that: None if they never do. `buyback_bill` is the sum paid, undiscounted.
    """

    job_years_lost: float | None
    transition_cost: float
    payback_year: int | None
    buyback_bill: float
    fleets: Mapping[str, "Burden"] = field(default_factory=dict)

    @property
    def figures(self) -> dict[str, float | None]:
        return {name: getattr(self, name) for name in FIGURES}


def burden_of(plan: "Plan", status_quo: "Plan") -> Burden:
    context, system = plan.context, plan.context.system
    jobs = (status_quo.effort - plan.effort) * system.by_fleet("jobs")
    retired = np.maximum(-np.diff(plan.effort, axis=0, prepend=[system.by_fleet("effort")]), 0).sum(axis=0)
    gains, fleets = {}, {}

    def burden(jobs: Floats, gains: Floats, bill: float, fleets: Mapping[str, Burden]) -> Burden:
        lost = float(np.maximum(jobs, 0).sum()) if system.knows_jobs else None
        cost, years = _transition(gains, len(context.years), _NOTHING * context.scales.profit)
        return Burden(lost, cost, None if years is None else context.years[0] + years, bill, fleets)

    for name, fleet in context.fleets.items():
        gains[name] = _income(plan, name, fleet.discounting) - _income(status_quo, name, fleet.discounting)
        bill = fleet.market.buyback_cost * float(retired[fleet.place])
        fleets[name] = burden(jobs[:, fleet.place], gains[name], bill, {})
    bill = sum(each.buyback_bill for each in fleets.values())
    return burden(jobs.sum(axis=1), np.sum([*gains.values()], axis=0), bill, fleets if context.named else {})


def earnings(context: PlanContext) -> str:
    return "income" if context.values_catch else "profit"


def burden_rows(burdens: Mapping[str, Burden], context: PlanContext) -> pd.DataFrame:
    """As text, without the columns that say nothing."""
    money = context.fishery.units.money
    rows = {
        name: {
            "job-years lost": None if each.job_years_lost is None else rounded(round(each.job_years_lost)),
            labelled(f"{earnings(context)} lost", money): rounded(each.transition_cost),
            "repaid by": ("never" if each.payback_year is None else str(each.payback_year))
            if each.transition_cost
            else "-",
            labelled("buy-backs", money): rounded(each.buyback_bill) if each.buyback_bill else None,
        }
        for name, each in burdens.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").dropna(axis="columns", how="all").fillna("0")


def _income(plan: "Plan", fleet: str, discounting: Discounting) -> Floats:
    """Each year's discounted profit, far beyond the horizon."""
    path = plan.path
    profit = np.repeat(path.fleets[fleet].profit, [1] * path.horizon + [*path.spans[:-1], _LONGEST_WAIT])
    years = np.arange(path.horizon + _LONGEST_WAIT)
    pairs = zip(discounting.rates, discounting.weights, strict=True)
    return profit[: len(years)] * sum(weight * (1 + rate) ** -years.astype(float) for rate, weight in pairs)


def _transition(gains: Floats, horizon: int, nothing: float) -> tuple[float, int | None]:
    """The deepest that the running sum falls within the horizon, and the period in which it is next made good."""
    total = np.cumsum(gains)
    if (cost := -float(total[deepest := int(total[:horizon].argmin())])) <= nothing:
        return 0.0, 0
    repaid = np.flatnonzero(total[deepest:] >= 0)
    return cost, deepest + int(repaid[0]) if len(repaid) else None

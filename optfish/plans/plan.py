"""One effort path and what follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.formulations.market import Discounting
from optfish.model.formatting import amount, bullets, with_units, year_ranges
from optfish.model.series import Floats
from optfish.output.result import Result, Section
from optfish.plans.context import NO_COST, PlanContext
from optfish.plans.futures import Futures
from optfish.plans.rules import noun_of
from optfish.plans.shadow_prices import shadow_sentences, shadow_table
from optfish.plans.simulation import Outcome, Policy, Replay, replay, simulate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AT_TARGET = 0.999  # a path that a constraint holds at the target counts as there


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """`shadow_prices` has a row for each constraint and year in which it binds.

    `binding` names the rules that bind in the first year, and `gave_way` has the years in which each of optfish's own
    yielded to the user's. Where `replay` fixes the plan's catches as quotas, `effort_replay` fixes its effort.
    """

    name: str
    context: PlanContext
    policy: Policy
    outcome: Outcome
    shadow_prices: pd.DataFrame = field(default_factory=lambda: shadow_table([]))
    stock_prices: Mapping[str, Floats] = field(default_factory=dict)
    replay: Replay | None = None
    effort_replay: Replay | None = None
    gave_way: Mapping[str, list[int]] = field(default_factory=dict)
    binding: tuple[str, ...] = ()

    @cached_property
    def table(self) -> pd.DataFrame:
        """By year, with biomass at its start. Optimised plans have shadow prices, and uncertain ones have ranges."""
        outcome = self.outcome
        columns = {"effort": outcome.effort} | {n: getattr(outcome, n)[:-1] for n in ("catch", "biomass", "profit")}
        table = pd.DataFrame(columns | dict(self.stock_prices), index=pd.Index(self.context.years, name="year"))
        return table.join(self.replay.yearly) if self.replay else table

    @property
    def npv(self) -> float:
        return self.value_at(self.context.discounting)

    def value_at(self, discounting: Discounting, fleet: str = "") -> float:
        """The present value of the profit, which is all one fleet's."""
        return float(discounting.present_value(self.outcome.profit[:-1].tolist(), self.outcome.profit[-1]))

    @property
    def summary(self) -> dict[str, Any]:
        """`years_to_rebuild` counts the years until the stock is at its target to stay; None if it never is."""
        outcome, context = self.outcome, self.context
        short = np.flatnonzero(
            outcome.biomass < AT_TARGET * context.settings.rebuild_target * context.fishery.stock.b_msy
        )
        waited = int(short[-1]) + 1 if len(short) else 0
        return {
            "npv": self.npv,
            "years_to_rebuild": waited if waited < len(outcome.biomass) else None,
            "worst_catch": float(outcome.catch[:-1].min()),
            "worst_profit": float(outcome.profit[:-1].min()),
            "deepest_cut": deepest_cut(context.fishery.effort, outcome.effort),
            "closed_years": int(np.sum(outcome.effort == 0)),
        }

    @property
    def uncertainty(self) -> dict[str, float] | None:
        """Over the ensemble. `risk` is the largest yearly probability of being below the limit, once the plan acts."""
        return self.replay.summary if self.replay else None

    @property
    def warnings(self) -> list[str]:
        return overrides(self.name, self.gave_way)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"plan": self.table, "shadow_prices": self.shadow_prices}

    def plot(self) -> "Figure":
        from optfish.plans.plots import plot_plans

        return plot_plans({self.name: self})

    def replayed(self, futures: Futures, as_quotas: bool = False) -> "Plan":
        own = replay(self.context, self.policy, futures)
        if not as_quotas:
            return replace(self, replay=own)
        quotas = Policy(self.outcome.catch[:-1], True, self.policy.fish_after)
        return replace(self, replay=replay(self.context, quotas, futures), effort_replay=own)

    def shadow_sentences(self) -> list[str]:
        return shadow_sentences(self.shadow_prices, self.context.fishery.units)

    def _sections(self) -> list[Section]:
        units = self.context.fishery.units
        return [
            self.context.fishery.caveat,
            f"The {self.name} plan has a present value of {amount(self.npv, units.money)}.",
            with_units(self.table[["effort", "catch", "biomass", "profit", *self.stock_prices]], units),
            bullets("Shadow prices", self.shadow_sentences()),
            bullets("Warnings", self.warnings),
            bullets("Assumptions", [*[NO_COST] * self.context.values_catch, *self.context.assumptions]),
        ]

    def _record(self) -> Mapping[str, Any]:
        steady = {name: getattr(self.outcome, name)[-1] for name in ("biomass", "catch", "profit")}
        return {
            **self.summary,
            **self.table.reset_index().to_dict("list"),
            "steady_state": steady,
            "shadow_prices": self.shadow_prices,
            "uncertainty": self.uncertainty,
        }


def overrides(plan: str, gave_way: Mapping[str, list[int]]) -> list[str]:
    return [
        f"Your constraints override the {noun_of(name)} in {year_ranges(years)} ({plan} plan)."
        for name, years in gave_way.items()
    ]


def deepest_cut(present: float, effort: Floats) -> float:
    before = np.r_[present, effort[:-1]]
    return round(float(np.max(1 - effort[before > 0] / before[before > 0], initial=0)), 5)


def simulated_plan(name: str, context: PlanContext, policy: Policy) -> Plan:
    return Plan(name, context, policy, simulate(context, policy))

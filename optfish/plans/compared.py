"""What every comparison of plans says, however many fleets and stocks there are."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from optfish.formulations.market import Discounting
from optfish.model.formatting import percent, rounded, with_units
from optfish.output.result import Result, Section
from optfish.plans.votes import BENCHMARKS, count_votes
from optfish.time_preference.fishers import group_rows, on_support

SAME_VALUE = 5e-4  # a smaller share would print as 0.0 %


@dataclass(frozen=True, eq=False, repr=False)
class Compared(Result):
    plans: dict[str, Any]
    context: Any

    @property
    def max_cut(self) -> float:
        return self.context.settings.max_cut

    @property
    def fleet_names(self) -> list[str]:
        return []

    @property
    def table(self) -> pd.DataFrame:
        rows = {name: plan.summary | (plan.uncertainty or {}) for name, plan in self.plans.items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype({"years_to_rebuild": "Int64"}).rename_axis("plan")

    @property
    def chances(self) -> pd.DataFrame:
        return self.table[list(self.plans["gradual"].uncertainty or {})]

    @property
    def cost_of_gradual(self) -> float:
        """The present value of closure less that of gradual rebuilding."""
        return self.plans["closure"].npv - self.plans["gradual"].npv

    @property
    def conclusion(self) -> str:
        closure, gradual, units = self.plans["closure"], self.plans["gradual"], self.context.fishery.units
        cost, years = self.cost_of_gradual, closure.summary["closed_years"]
        if abs(cost) <= SAME_VALUE * abs(closure.npv):
            against = "is worth about the same as"
        else:
            share = f" ({percent(abs(cost) / closure.npv)})" if abs(cost) < closure.npv else ""
            against = (
                f"{'costs' if cost > 0 else 'gains'} {rounded(abs(cost), units.money)} of present value{share} against"
            )
        way = (
            f"with cuts of at most {percent(self.max_cut)} a year" + " where the stock can bear that" * self.cuts_deeper
        )
        if self.cuts_deeper and gradual.summary["closed_years"]:
            way = "which also closes at first, and reopens more slowly"
        lowest = gradual.summary["worst_catch"]
        return f"Going gradually, {way}, {against} closing for {years} year{'s' if years != 1 else ''}" + (
            f", and keeps the yearly catch at or above {rounded(lowest, units.catch)}." if lowest > 0 else "."
        )

    @property
    def cuts_deeper(self) -> bool:
        """Whether a safeguard takes the gradual plan past its limit on cuts."""
        return self.plans["gradual"].summary["deepest_cut"] > self.max_cut + 0.005

    @property
    def preferences(self) -> pd.DataFrame | None:
        """Where a survey sets the discounting: each plan's NPV to each group, and the plan that it prefers."""
        rates = self.context.discounting.rates
        if len(rates) == 1:
            return None
        values = pd.DataFrame(
            [{name: plan.value_at(Discounting((rate,))) for name, plan in self.plans.items()} for rate in rates],
            index=pd.Index(["patient", "impatient"], name="group"),
        )
        preferred = values.drop(columns=list(BENCHMARKS), errors="ignore").idxmax(axis=1)
        return values.assign(rate=rates, preferred=preferred)[["rate", *values, "preferred"]]

    @cached_property
    def votes(self) -> pd.DataFrame | None:
        """Where the survey has `fishers`: each group's values of the plans, its choice and the support it needs."""
        if self.context.fishers is None:
            return None
        rates, closed = self.context.discounting.rates, self.plans["closure"].summary["closed_years"]
        return count_votes(self.context.fishers, rates, self.plans, self.fleet_names, closed)

    def _vote_tables(self) -> dict[str, pd.DataFrame]:
        tables = {"preferences": self.preferences, "votes": self.votes}
        return {name: table for name, table in tables.items() if table is not None}

    def _vote_sections(self) -> list[Section]:
        if self.votes is None:
            return list(self._vote_tables().values())
        return [group_rows(self.votes), on_support(self.votes, self.context.fishery.units.money)]

    def _summary_tables(self) -> list[Section]:
        table, units = self.table, self.context.fishery.units
        shown = (
            table[["npv", "years_to_rebuild", "worst_catch", *["worst_profit"] * (not self.context.values_catch)]]
            .astype(object)
            .where(table.notna(), "never")
        )
        if "worst_jobs" in table and table.worst_jobs.notna().all():
            shown["fewest_jobs"] = table.worst_jobs
        tables: list[Section] = [with_units(shown.assign(deepest_cut=table.deepest_cut.round(3).map(percent)), units)]
        if "expected_npv" in table:
            end, table = self.context.years[-1] + 1, self.chances
            chances = {
                "rebuilt": "p_rebuilt",
                "worst risk": "risk",
                "final risk": "final_risk",
            }
            ranges = table[["expected_npv", "npv_low", "npv_high"]].set_axis(
                ["mean_npv", "2.5 %_npv", "97.5 %_npv"], axis=1
            )
            tables.append(f"Over the possible futures to {end}, where risk is the chance of being below the limit:")
            tables.append(
                with_units(ranges.assign(**{k: table[v].round(2).map(percent) for k, v in chances.items()}), units)
            )
        return tables

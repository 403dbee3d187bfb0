"""Advice as it is shown where fleets and stocks have names."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.advice.result import Advice
from optfish.advice.text import option_rows, quota_in_words, status, year_name
from optfish.model.formatting import bullets, chance, labelled, rounded
from optfish.output.result import Result, Section
from optfish.plans.context import NO_COST
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEE = "The fee would let in no more effort than is advised. Below zero, the fleet fishes at a loss."
_OF_A_STOCK = ("quota", "recent_catch", "catch_change", "reason")


@dataclass(frozen=True, eq=False, repr=False)
class MixedAdvice(Result):
    """`by_stock` has the advice as each stock meets it, with the fleets' effort pooled and their costs left out."""

    comparison: MixedComparison
    plan: str
    by_stock: Mapping[str, Advice]
    details: bool = False
    controls: Mapping[str, str] = field(default_factory=dict)  # by fleet: quota, or else effort

    @property
    def shares(self) -> pd.DataFrame | None:
        """Where the advice is split among parties: each one's first quota of each stock."""
        split = {name: own.quota * own.shares.by_party for name, own in self.by_stock.items() if own.shares}
        return pd.DataFrame(split).rename_axis("party") if split else None

    @property
    def followed(self) -> Plan:
        return self.comparison.plans[self.plan]

    @property
    def name(self) -> str:
        return self.comparison.fishery.name or "Fishery"

    @property
    def year(self) -> int:
        return self.comparison.fishery.year

    @property
    def stocks(self) -> pd.DataFrame:
        """Each stock's first quota, and the reason that decides it."""
        rows = {name: {key: getattr(advice, key) for key in _OF_A_STOCK} for name, advice in self.by_stock.items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype({"catch_change": float}).rename_axis("stock")

    @property
    def table(self) -> pd.DataFrame:
        """By year and fleet: its quota in all and of each stock, effort, licences, their fee, and jobs."""
        tables = {
            name: table.rename(columns={"catch": "quota"})[["quota", "effort", "licences", "licence_fee", "jobs"]].join(
                self.followed.catches[name].reindex(columns=list(self.by_stock), fill_value=0.0).add_suffix("_quota")
            )
            for name, table in self.followed.fleets.items()
        }
        return pd.concat(tables, names=["fleet"]).swaplevel().sort_index(level="year", sort_remaining=False)

    @property
    def fleets(self) -> pd.DataFrame:
        """The first year of `table`, with each fleet's change in effort as a share."""
        first, present = self.table.loc[self.year], self.comparison.fishery.by_fleet("effort")
        return first.assign(effort_change=first.effort / np.where(present > 0, present, np.nan) - 1)

    @property
    def quota(self) -> float:
        """Of all the stocks together."""
        return float(self.stocks.quota.sum())

    @property
    def catch_change(self) -> float | None:
        return self.quota / recent - 1 if (recent := self.stocks.recent_catch.sum()) else None

    @property
    def reason(self) -> str:
        return " ".join(self._about(lambda advice: [advice.reason]))

    @property
    def catch_options(self) -> pd.DataFrame:
        """For each stock, as if its catch could be set alone."""
        return pd.concat({name: advice.catch_options for name, advice in self.by_stock.items()}, names=["stock"])

    @property
    def changes(self) -> list[str]:
        """What differs from the `previous` advice."""
        return self._about(lambda advice: advice.changes)

    @property
    def caveats(self) -> list[str]:
        """Of the stocks that cannot be trusted."""
        fishery = self.comparison.fishery
        doubted = {name: stock.caveat for name, stock in fishery.stocks.items() if not stock.reliable}
        return [fishery.about(name, caveat.partition("\n")[0]) for name, caveat in doubted.items()]

    @property
    def alarms(self) -> list[str]:
        """The warnings that must be read before the quotas."""
        comparison = self.comparison
        own = self._about(lambda advice: advice.alarms)
        return [*comparison.fishery.doubts, *self.followed.warnings, *comparison.sacrifices(self.plan), *own]

    @property
    def warnings(self) -> list[str]:
        findings = self._about(lambda advice: advice.assessment.warnings if advice.assessment else [])
        return list(dict.fromkeys([*self.alarms, *findings, *self.comparison.warnings]))

    @property
    def statuses(self) -> list[str]:
        return self._about(lambda advice: [status(advice)])

    @property
    def decisions(self) -> dict[str, str]:
        """By stock, in words."""
        several = len(self.by_stock) > 1
        return {name: f"{f'{name}: ' * several}{quota_in_words(advice)}." for name, advice in self.by_stock.items()}

    @property
    def consequences(self) -> list[str]:
        """The weak stock, and who loses."""
        comparison = self.comparison
        shared = len(comparison.fishery.fleets) > 1 and self.plan != "status_quo"
        return [text for text in (comparison.on_weak_stock, comparison.on_losers(self.plan) * shared) if text]

    @property
    def chances(self) -> str:
        if (chances := self.followed.uncertainty) is None:
            return ""
        fixed = " and ".join(f"{kind}s" for kind in sorted({*self.controls.values()} or ["effort"]))
        return (
            f"Only the first year is advice. If the plan's {fixed} were never revised, the chance of "
            f"{'a stock ' * (len(self.by_stock) > 1)}being below the limit in {self.followed.context.years[-1] + 1} "
            f"would be {chance(chances['final_risk'])}."
        )

    def fleet_tables(self) -> dict[str, pd.DataFrame]:
        """The first year as text, by title, in tables narrow enough for a phone."""
        fishery, first, year = self.comparison.fishery, self.fleets, year_name(self.year)
        fishing = {
            labelled("Quota", fishery.units.catch): first.quota.map(rounded),
            "Effort": [rounded(first.effort[name], fleet.effort_unit) for name, fleet in fishery.fleets.items()],
            "Effort change": first.effort_change.map(lambda x: "-" if np.isnan(x) else f"{round(100 * x):+,} %"),
        }
        if len({*self.controls.values()}) > 1:
            fishing["Held to"] = pd.Series(self.controls)
        licensed = any(fleet.effort_per_vessel for fleet in fishery.fleets.values())
        fee = labelled("Yearly fee for " + ("a licence" if licensed else "a unit of effort"), fishery.units.money)
        labels = ({"licences": "Licences"} if licensed else {}) | {"jobs": "Jobs", "licence_fee": fee}
        living = first[list(labels)].dropna(axis="columns").map(rounded).rename(columns=labels)
        tables = {f"Each fleet in {year}": pd.DataFrame(fishing)}
        if fishery.knows_costs:  # the fee's heading is wide
            tables["Licences" + " and jobs" * fishery.knows_jobs] = living
        else:
            tables = {title: table.join(living) for title, table in tables.items()}
        tables = {title: table.rename_axis("Fleet") for title, table in tables.items()}
        if len(self.by_stock) > 1:
            split = (
                first[[f"{name}_quota" for name in self.by_stock]].map(rounded).set_axis(list(self.by_stock), axis=1)
            )
            tables["Each fleet's quota of each stock"] = split.rename_axis(labelled("Quota", fishery.units.catch))
        if (shares := self.shares) is not None:
            tables["Each party's quota"] = shares.map(rounded).rename_axis(labelled("Quota", fishery.units.catch))
        return tables

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the advice as one self-contained HTML page."""
        assert self.origin is not None
        self.origin.write_report(self, path)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "advice": self.table,
            "quotas": self.stocks,
            "catch_options": self.catch_options,
        } | self.comparison.tables()

    def plot(self) -> "Figure":
        from optfish.plans.mixed.plots import plot_mixed_plans

        plans = {name: self.comparison.plans[name] for name in ("status_quo", self.plan)}
        return plot_mixed_plans(plans, self.plan, f"advice for {year_name(self.year)}")

    def _about(self, sentences: Callable[[Advice], list[str]]) -> list[str]:
        about = self.comparison.fishery.about
        return [about(name, text) for name, advice in self.by_stock.items() for text in sentences(advice)]

    def _sections(self) -> list[Section]:
        comparison, several = self.comparison, len(self.by_stock) > 1
        decisions = [
            (" " if several else "\n").join([text, f"Why: {self.by_stock[name].reason}"])
            for name, text in self.decisions.items()
        ]
        title = f"Advice for {year_name(self.year)}"
        options = [
            option_rows(advice).rename_axis(f"Options for {name} alone") if several else option_rows(advice)
            for name, advice in self.by_stock.items()
        ]
        renewal = "Keep this advice with `save`, and give it to next year's as `previous`."
        first: list[Section] = [
            "\n".join([*self.caveats, *(f"Warning: {alarm}" for alarm in self.alarms)]),
            "\n".join([self.name, *self.statuses]),
            bullets(title, decisions) if several else f"{title}: {decisions[0]}",
            *self.fleet_tables().values(),
            "\n".join(self.consequences),
            bullets("Since the last advice", self.changes),
            *options,
            bullets("Warnings", [text for text in self.warnings if text not in self.alarms]),
            self.chances,
            "" if self.details else comparison.fleet_chances(self.plan),
            "" if self.details else comparison.risk_sentence(),
        ]
        if self.details:
            return [*first, *comparison.body(self.plan), bullets("Assumptions", comparison.assumptions), renewal]
        notes = [
            *comparison.fishery.notes,
            *self._about(lambda advice: advice.data_notes),
            NO_COST if comparison.context.values_catch else FEE,
            f"{renewal} `details` shows the plans compared and every assumption.",
        ]
        return [*first, comparison.conclusion if comparison.needs_rebuilding else "", bullets("Notes", notes)]

    def _record(self) -> Mapping[str, Any]:
        advice = {
            name: getattr(self, name)
            for name in ("year", "plan", "quota", "catch_change", "reason", "changes", "table")
        }
        verdict = self.comparison.context.assessment
        return {
            "verdict": verdict.verdict if verdict else None,
            "advice": advice
            | {"stocks": self.stocks.to_dict("index"), "fleets": self.fleets.to_dict("index")}
            | {"shares": self.shares, "controls": self.controls}
            | {"renewal": {name: advice.renewal.record for name, advice in self.by_stock.items()}},
            "catch_options": self.catch_options,
            **self.comparison.to_dict(),
            "warnings": self.warnings,
        }

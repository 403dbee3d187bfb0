"""Advice as it is shown where fleets and stocks have names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from optfish.advice import screen
from optfish.advice.base import AnyAdvice
from optfish.advice.proposals import Proposal, with_rows
from optfish.advice.result import Advice
from optfish.advice.side_by_side import change
from optfish.advice.terms import defined
from optfish.advice.text import chances_in_words, jobs_in_words, quota_in_words
from optfish.model.formatting import labelled, number, rounded, year_name
from optfish.model.series import Units
from optfish.output.result import Section
from optfish.plans.mixed.comparison import MixedComparison
from optfish.plans.plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_A_STOCK = ("quota", "recent_catch", "catch_change", "reason", "removals")


@dataclass(frozen=True, eq=False, repr=False)
class MixedAdvice(AnyAdvice):
    """`by_stock` has the advice as each stock meets it, with the fleets' effort pooled and their costs left out."""

    comparison: MixedComparison
    plan: str
    by_stock: Mapping[str, Advice]
    details: bool = False
    controls: Mapping[str, str] = field(default_factory=dict)  # by fleet: quota, or else effort

    @property
    def of_stocks(self) -> Mapping[str, Advice]:
        return self.by_stock

    @property
    def units(self) -> Units:
        return self.comparison.context.system.units

    def _showing(self, proposals: tuple[Proposal, ...]) -> Self:
        by_stock = {
            name: replace(own, catch_options=with_rows(own.catch_options, proposals, name))
            for name, own in self.by_stock.items()
        }
        return replace(self, proposals=proposals, by_stock=by_stock)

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
        """The first explains the terms."""
        first = next(iter(self.by_stock.values()))
        return self.about_each(lambda advice: screen.status(advice, explained=advice is first))

    @property
    def data_notes(self) -> list[str]:
        return self._about(lambda advice: advice.data_notes)

    @property
    def fee_note(self) -> str:
        losing = " Below zero, the fleet fishes at a loss." * bool((self.fleets.licence_fee < 0).any())
        return (defined("fee", "The fee") + losing) * self.comparison.fishery.knows_costs

    @property
    def decisions(self) -> dict[str, str]:
        """By stock, in words."""
        several = len(self.by_stock) > 1
        return {name: f"{f'{name}: ' * several}{quota_in_words(advice)}." for name, advice in self.by_stock.items()}

    @property
    def consequences(self) -> list[str]:
        """Jobs come first: a fleet can gain in money while its crews lose their work."""
        comparison = self.comparison
        shared = len(comparison.fishery.fleets) > 1 and self.plan != "status_quo"
        sentences = (jobs_in_words(self), comparison.on_weak_stock, comparison.on_losers(self.plan) * shared)
        return [text for text in sentences if text]

    @property
    def chances(self) -> str:
        return chances_in_words(self)

    def fleet_tables(self) -> dict[str, pd.DataFrame]:
        """The first year as text, by title, in tables narrow enough for a phone."""
        fishery, first, year = self.comparison.fishery, self.fleets, year_name(self.year)
        now, shared = self.today, self.effort_unit
        units = [fleet.effort_unit * (not shared) for fleet in fishery.fleets.values()]
        fishing = {
            "Catch today": now.catch.map(rounded),
            labelled("Quota", fishery.units.catch): first.quota.map(rounded),
            "Change": (first.quota / now.catch.where(now.catch > 0) - 1).map(change),
            "Effort today": now.effort.map(number),
            labelled("Effort", shared): list(map(rounded, first.effort[now.index], units)),
            "Effort change": first.effort_change.map(change),
        }
        if len({*self.controls.values()}) > 1:
            fishing["Held to"] = pd.Series(self.controls)
        living: dict[str, Any] = {}
        for key, label in (("licences", "Licences"), ("jobs", "Jobs")):
            if now[key].notna().any():
                living |= {
                    f"{label} today": now[key].map(rounded),
                    f"{label} in {year}": self.first_year[key].map(rounded),
                }
        if fishery.knows_costs:
            per = "licence" if now.licences.notna().all() else "unit of effort"
            per = "licence or unit of effort" if now.licences.notna().any() and per != "licence" else per
            living[labelled(f"Fee per {per}", fishery.units.money)] = first.licence_fee.map(rounded)
        titled = {f"Each fleet in {year}": fishing, "What that means for each fleet": living}
        tables = {title: pd.DataFrame(cells).rename_axis("Fleet") for title, cells in titled.items() if cells}
        if len(self.by_stock) > 1:
            split = (
                first[[f"{name}_quota" for name in self.by_stock]].map(rounded).set_axis(list(self.by_stock), axis=1)
            )
            tables["Each fleet's quota of each stock"] = split.rename_axis(labelled("Quota", fishery.units.catch))
        if (shares := self.shares) is not None:
            tables["Each party's quota"] = shares.map(rounded).rename_axis(labelled("Quota", fishery.units.catch))
        return tables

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

    def about_each(self, sentence: Callable[[Advice], str]) -> list[str]:
        """Each stock's, where it has one, and named where there are several."""
        return self._about(lambda advice: [text] if (text := sentence(advice)) else [])

    def _sections(self) -> list[Section]:
        return screen.of_fleets(self)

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
            | {"shares": self.shares, "controls": self.controls, "closed_months": self.closed_months}
            | {"renewal": {name: advice.renewal.record for name, advice in self.by_stock.items()}},
            **self._shared_record(),
            "catch_options": self.catch_options,
            **self.comparison.to_dict(),
            "warnings": self.warnings,
        }

"""An effort path for each fleet, and what follows from them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.formulations.market import Discounting
from optfish.formulations.system import STOCK, Futures
from optfish.model.formatting import amount, bullets, with_units, year_ranges
from optfish.model.series import Floats
from optfish.output.result import Result, Section
from optfish.plans.burden import Burden
from optfish.plans.context import NO_COST, PlanContext
from optfish.plans.replay import Replay, drawn_values, present_value, ranges, summarise
from optfish.plans.rules import noun_of, rule_of
from optfish.plans.shadow_prices import shadow_sentences, shadow_table
from optfish.simulation.policy import Policy
from optfish.simulation.trajectory import Outcome, Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AT_TARGET = 0.999  # a path that a constraint holds at the target counts as there
_RANGED = ("catch", "profit")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """`shadow_prices` has a row for each constraint and year in which it binds.

    `binding` names the rules that bind in the first year, and `gave_way` has the years in which each of optfish's own
    yielded to the user's. Where `replay` fixes the plan's catches as quotas, `effort_replay` fixes its effort.
    `prices` are each stock's shadow prices, and `drawn_values` each fleet's present value in each future.

    `impossible` says why no such plan keeps the constraints, and the path is then only the nearest to one.
    """

    name: str
    context: PlanContext
    policy: Policy
    path: Trajectory
    shadow_prices: pd.DataFrame = field(default_factory=lambda: shadow_table([]))
    prices: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)
    replay: Replay | None = None
    effort_replay: Replay | None = None
    gave_way: Mapping[str, list[int]] = field(default_factory=dict)
    binding: tuple[str, ...] = ()
    stock_replays: Mapping[str, Replay] = field(default_factory=dict)
    fleet_ranges: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    drawn_values: pd.DataFrame | None = None
    burden: Burden | None = None
    impossible: str = ""
    counts_any_idle_year: bool = False  # as closed, which is what format 1 did

    @cached_property
    def outcome(self) -> Outcome:
        return self.path.outcome(self.context.discounting)

    @property
    def effort(self) -> Floats:
        """By planned year and fleet."""
        return self.outcome.effort.reshape(self.path.horizon, -1)

    @cached_property
    def ordered(self) -> Floats:
        """The effort that is ordered, which is what is spent where fleets comply."""
        return self.effort if np.any(self.policy.is_quota) else self.policy.values.reshape(self.effort.shape)

    @property
    def revised(self) -> bool:
        """Whether its ranges and chances are of a plan that is revised as news arrives."""
        return bool(self.replay and self.replay.revised)

    @property
    def closed_years(self) -> int:
        """Those before fishing is first allowed."""
        shut = ~self.ordered.any(axis=1)
        return int(np.sum(shut if self.counts_any_idle_year else np.cumprod(shut)))

    @property
    def most_after(self) -> dict[str, float]:
        """The effort that each fleet can make after the horizon: its cap, or what the plan holds the stock with."""
        held = {name: float(each.effort[self.path.horizon :].max()) for name, each in self.path.fleets.items()}
        return {name: max(each.effort_cap, held[name]) for name, each in self.context.fleets.items()}

    @property
    def stock_prices(self) -> Mapping[str, Any]:
        """By stock, where they are named."""
        return self.prices if self.context.named else self.prices.get(STOCK, {})

    @cached_property
    def table(self) -> pd.DataFrame:
        """By year, with biomass at its start. Optimised plans have shadow prices, and uncertain ones have ranges."""
        columns = {name: getattr(self.outcome, name) for name in ("effort", "catch", "biomass", "profit")}
        (fleet,) = self.context.fleets.values()
        columns |= {"ordered_effort": self.ordered[:, 0]} if fleet.settings.compliance < 1 else {}
        columns |= {} if fleet.fleet.jobs is None else {"jobs": fleet.fleet.jobs * self.outcome.effort}
        table = self._by_year(columns | dict(self.stock_prices))
        return table.join(self.replay.yearly) if self.replay else table

    @cached_property
    def fleets(self) -> dict[str, pd.DataFrame]:
        """`licence_fee` is the yearly charge at which free entry would give the planned effort."""
        tables = {}
        for name, path in self.path.fleets.items():
            fleet = self.context.system.fleets[name]
            per_licence = fleet.effort_per_vessel or 1.0
            columns = {
                "effort": path.effort,
                "catch": path.catch,
                "profit": path.profit,
                "jobs": path.effort * (np.nan if fleet.jobs is None else fleet.jobs),
                "licences": path.effort / per_licence,
                "licence_fee": path.margin * (np.nan if fleet.cost is None else per_licence),
            }
            if (own := self.context.fleets[name]).settings.compliance < 1:
                columns["ordered_effort"] = self.ordered[:, own.place]
            tables[name] = self._by_year(columns).join(self.fleet_ranges.get(name, []))
        return tables

    @cached_property
    def stocks(self) -> dict[str, pd.DataFrame]:
        """Biomass is at the start of the year."""
        hidden = ["effort", "ordered_effort", "jobs", "profit", "profit_low", "profit_high"]
        return {name: self.of_stock(name).table.drop(columns=hidden, errors="ignore") for name in self.path.stocks}

    @cached_property
    def catches(self) -> pd.DataFrame:
        """By year, with a column for each fleet and stock that it catches."""
        columns = {
            (name, stock): power * path.effort * self.path.stocks[stock].catch_rate
            for name, path in self.path.fleets.items()
            for stock, power in self.context.system.fleets[name].power.items()
        }
        return self._by_year(columns).rename_axis(columns=["fleet", "stock"])

    @cached_property
    def values(self) -> pd.Series:
        """Each fleet's present value, at its own discounting."""
        return pd.Series({name: self.value_at(each.discounting, name) for name, each in self.context.fleets.items()})

    @cached_property
    def npv(self) -> float:
        """With buyers' gains, where the objective counts them."""
        return float(present_value(self.context, self.path))

    def value_at(self, discounting: Discounting, fleet: str = "") -> float:
        """The present value of a fleet's profit, or of all of them."""
        return float(self.path.value(discounting, fleet))

    @property
    def long_run(self) -> pd.Series:
        """Each stock's B/Bmsy after the horizon."""
        stocks = self.context.system.stocks
        return pd.Series({name: path.biomass[-1] / stocks[name].stock.b_msy for name, path in self.path.stocks.items()})

    def years_to_rebuild(self, stock: str) -> int | None:
        """The years until it is at its target to stay; None if it never is."""
        own, biomass = self.context.stocks[stock], self.path.stocks[stock].biomass
        short = biomass < AT_TARGET * own.settings.rebuild_target * own.fishery.stock.b_msy
        return (
            None
            if short[-1] or short[self.path.horizon]
            else int(max(np.flatnonzero(short[: self.path.horizon]), default=-1)) + 1
        )

    @property
    def summary(self) -> dict[str, Any]:
        """`years_to_rebuild` is that of the last stock to get there, and `deepest_cut` that of any fleet."""
        waits, system = [self.years_to_rebuild(name) for name in self.path.stocks], self.context.system
        before = np.vstack([system.by_fleet("effort"), self.effort[:-1]])
        with_jobs = self.context.named or system.knows_jobs
        return {
            "npv": self.npv,
            "years_to_rebuild": None if None in waits else max(filter(None, waits), default=0),
            "worst_catch": float(self.outcome.catch[:-1].min()),
            "worst_profit": float(self.outcome.profit[:-1].min()),
            **({"worst_jobs": float((self.effort @ system.by_fleet("jobs")).min())} if with_jobs else {}),
            "deepest_cut": round(float(np.max(1 - self.effort[before > 0] / before[before > 0], initial=0)), 5),
            "closed_years": self.closed_years,
            **(self.burden.figures if self.burden else {}),
        }

    @property
    def uncertainty(self) -> dict[str, float] | None:
        """Over the ensemble. `risk` is the largest yearly probability of being below the limit, once the plan acts."""
        return self.replay.summary if self.replay else None

    @property
    def warnings(self) -> list[str]:
        return [
            ("Your constraints override the" if rule_of(name).quantity else "A closure cannot keep your")
            + f" {noun_of(name)} in {year_ranges(sorted({*years}))} ({self.name} plan)."
            for name, years in self.gave_way.items()
            if not self.impossible
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"plan": self.table, "shadow_prices": self.shadow_prices}

    def plot(self) -> "Figure":
        from optfish.plans.plots import plot_plans

        return plot_plans({self.name: self})

    def of_stock(self, name: str) -> "Plan":
        """The plan as one stock meets it: with the fleets' pooled effort, and the value of its catch as profit."""
        if not self.context.named:
            return self
        path, prices = self.path.of_stock(name), {STOCK: self.prices.get(name, {})}
        policy = Policy(self.ordered @ self.context.system.power[list(self.context.stocks).index(name)])
        kept: Any = {"prices": prices, "replay": self.stock_replays.get(name), "impossible": self.impossible}
        return Plan(self.name, self.context.stocks[name].alone, policy, path, **kept)

    def replayed(self, futures: Futures, as_quotas: bool | Collection[str] = False) -> "Plan":
        """Never revised, with the fleets `as_quotas`, or all, held to their planned catches, not their efforts."""
        context, policy, on_effort = self.context, self.policy, None
        if as_quotas:
            on_effort = summarise(context, context.simulate(policy, futures, most=self.most_after), futures)
            kinds = tuple(isinstance(as_quotas, bool) or name in as_quotas for name in context.fleets)
            catches = np.transpose([each.catch[: self.path.horizon] for each in self.path.fleets.values()])
            policy = replace(policy, values=np.where(kinds, catches, self.ordered), is_quota=kinds)
        plan = self.judged_on(context.simulate(policy, futures, most=self.most_after), futures)
        return replace(plan, effort_replay=on_effort)

    def judged_on(self, path: Trajectory, futures: Futures, revised: bool = False) -> "Plan":
        """With the ranges and chances of the `path` that it takes through the futures."""
        context = self.context
        plan = replace(self, replay=summarise(context, path, futures, revised))
        if not context.named:
            return plan
        stocks = {
            name: summarise(
                each.alone, path.of_stock(name), replace(futures, stocks={STOCK: futures.stocks[name]}), revised
            )
            for name, each in context.stocks.items()
            if each.fishery.ensemble is not None
        }
        fleets = {
            name: ranges(context.years, **{key: path.yearly(getattr(own, key), context.discounting) for key in _RANGED})
            for name, own in path.fleets.items()
        }
        return replace(
            plan, stock_replays=stocks, fleet_ranges=fleets, drawn_values=drawn_values(context, path, futures.count)
        )

    def _by_year(self, columns: Mapping[Any, Floats]) -> pd.DataFrame:
        years = pd.Index(self.context.years, name="year")
        return pd.DataFrame({name: values[: len(years)] for name, values in columns.items()}, years)

    def shadow_sentences(self) -> list[str]:
        return shadow_sentences(self.shadow_prices, self.context.fishery.units)

    def _shown(self) -> pd.DataFrame:
        return self.table[["effort", "catch", "biomass", "profit", *self.stock_prices]]

    def _sections(self) -> list[Section]:
        units = self.context.fishery.units
        return [
            self.context.fishery.caveat,
            f"The {self.name} plan has a present value of {amount(self.npv, units.money)}.",
            with_units(self._shown(), units),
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
            "impossible": self.impossible or None,
        }

"""One effort path for each fleet, and what follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.formulations.market import Discounting
from optfish.formulations.plan import TAIL
from optfish.model.formatting import amount, bullets, with_units
from optfish.model.series import Floats
from optfish.output.result import Result, Section
from optfish.plans.context import NO_COST, PlanContext
from optfish.plans.mixed.context import MixedContext
from optfish.plans.mixed.simulation import FleetPath, MixedFutures, StockPath, simulate_mixed
from optfish.plans.plan import AT_TARGET, Plan, deepest_cut, overrides
from optfish.plans.shadow_prices import shadow_sentences, shadow_table
from optfish.plans.simulation import Outcome, Policy, Replay, summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENDS = [0.025, 0.975]


@dataclass(frozen=True, eq=False, repr=False)
class MixedPlan(Result):
    """`fleets` and `stocks` have a table by year for each. The other fields are as in Plan.

    `replay` is of the totals, where rebuilt means every stock and below the limit means any.
    """

    name: str
    context: MixedContext
    stock_paths: Mapping[str, StockPath]
    fleet_paths: Mapping[str, FleetPath]
    shadow_prices: pd.DataFrame = field(default_factory=lambda: shadow_table([]))
    stock_prices: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)
    gave_way: Mapping[str, list[int]] = field(default_factory=dict)
    binding: tuple[str, ...] = ()
    replay: Replay | None = None
    stock_replays: Mapping[str, Replay] = field(default_factory=dict)
    fleet_ranges: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    drawn_values: pd.DataFrame | None = None  # each fleet's present value in each future

    @property
    def effort(self) -> Floats:
        """By planned year and fleet."""
        return np.transpose([path.effort[: len(self.context.years)] for path in self.fleet_paths.values()])

    @cached_property
    def fleets(self) -> dict[str, pd.DataFrame]:
        """`licence_fee` is the yearly charge at which free entry would give the planned effort."""
        tables = {}
        for name, path in self.fleet_paths.items():
            fleet = self.context.fishery.fleets[name]
            per_licence = fleet.effort_per_vessel or 1.0
            columns = {
                "effort": path.effort,
                "catch": path.catch,
                "profit": path.profit,
                "jobs": path.effort * (np.nan if fleet.jobs is None else fleet.jobs),
                "licences": path.effort / per_licence,
                "licence_fee": path.margin * (np.nan if fleet.cost is None else per_licence),
            }
            tables[name] = self._by_year(columns).join(self.fleet_ranges.get(name, []))
        return tables

    @cached_property
    def stocks(self) -> dict[str, pd.DataFrame]:
        """Biomass is at the start of the year."""
        hidden = ["effort", "profit", "profit_low", "profit_high"]
        return {name: self.of_stock(name).table.drop(columns=hidden, errors="ignore") for name in self.stock_paths}

    @cached_property
    def catches(self) -> pd.DataFrame:
        """By year, with a column for each fleet and stock that it catches."""
        columns = {
            (name, stock): power * path.effort * self.stock_paths[stock].catch_rate
            for name, path in self.fleet_paths.items()
            for stock, power in self.context.fishery.fleets[name].power.items()
        }
        return self._by_year(columns).rename_axis(columns=["fleet", "stock"])

    @cached_property
    def table(self) -> pd.DataFrame:
        """The totals by year."""
        totals = sum(table[["catch", "profit", "jobs"]] for table in self.fleets.values())
        return pd.DataFrame(totals).join(self.replay.yearly if self.replay else [])

    @cached_property
    def values(self) -> pd.Series:
        """Each fleet's present value, at its own discounting."""
        return pd.Series({name: self.value_at(each.discounting, name) for name, each in self.context.fleets.items()})

    @property
    def npv(self) -> float:
        return float(self.values.sum())

    @property
    def long_run(self) -> pd.Series:
        """Each stock's B/Bmsy once the last efforts have been held for good."""
        stocks = self.context.fishery.stocks
        return pd.Series({name: path.biomass[-1] / stocks[name].stock.b_msy for name, path in self.stock_paths.items()})

    @property
    def summary(self) -> dict[str, Any]:
        """`years_to_rebuild` is that of the last stock to get there, and `deepest_cut` that of any fleet."""
        waits, fleets = [self.years_to_rebuild(name) for name in self.stock_paths], self.context.fishery.fleets
        return {
            "npv": self.npv,
            "years_to_rebuild": None if None in waits else max(filter(None, waits), default=0),
            "worst_catch": float(self.table.catch.min()),
            "worst_profit": float(self.table.profit.min()),
            "worst_jobs": float(self.table.jobs.min()),
            "deepest_cut": max(
                deepest_cut(fleets[name].effort, path.effort) for name, path in self.fleet_paths.items()
            ),
            "closed_years": int(np.sum(~self.effort.any(axis=1))),
        }

    @property
    def uncertainty(self) -> dict[str, float] | None:
        return self.replay.summary if self.replay else None

    @property
    def warnings(self) -> list[str]:
        return overrides(self.name, self.gave_way)

    def value_at(self, discounting: Discounting, fleet: str = "") -> float:
        """The present value of a fleet's profit, or of all of them."""
        paths = [self.fleet_paths[fleet]] if fleet else self.fleet_paths.values()
        return float(sum(path.profit for path in paths) @ np.array(discounting.factors(len(self.context.years), TAIL)))

    def years_to_rebuild(self, stock: str) -> int | None:
        stays = self.long_run[stock] >= AT_TARGET * self.context.stocks[stock].settings.rebuild_target
        return self.of_stock(stock).summary["years_to_rebuild"] if stays else None

    def of_stock(self, name: str) -> Plan:
        """The plan as one stock meets it: with the fleets' pooled effort, and the value of its catch as profit."""
        context = self.context.stocks[name]
        outcome = _as_outcome(context, self.stock_paths[name])
        prices, replay = self.stock_prices.get(name, {}), self.stock_replays.get(name)
        return Plan(self.name, context, Policy(outcome.effort), outcome, stock_prices=prices, replay=replay)

    def replayed(self, futures: MixedFutures) -> "MixedPlan":
        context, horizon = self.context, len(self.context.years)
        stocks, fleets = simulate_mixed(context, self.effort, futures)
        replays = {
            name: summarise(context.stocks[name], _as_outcome(context.stocks[name], stocks[name]), own)
            for name, own in futures.stocks.items()
        }

        def drawn(values: Floats) -> Floats:
            return np.broadcast_to(values, (futures.count, values.shape[-1]))

        def ranges(*paths: FleetPath) -> pd.DataFrame:
            columns = {}
            for name in ("catch", "profit"):
                total = np.sum([drawn(getattr(path, name)) for path in paths], axis=0)
                columns[f"{name}_low"], columns[f"{name}_high"] = np.quantile(total, _ENDS, axis=0)
            return self._by_year(columns, 1)

        rebuilt, below = [], []
        for name, each in context.stocks.items():
            stock = futures.stocks[name].stock if name in futures.stocks else each.fishery.stock
            status = drawn(stocks[name].biomass)[:, : horizon + 1] / np.reshape(stock.b_msy, (-1, 1))
            rebuilt.append(status >= each.settings.rebuild_target)
            below.append(status < each.settings.risk_limit)
        yearly = ranges(*fleets.values()).assign(
            p_rebuilt=np.all(rebuilt, axis=0).mean(axis=0), p_below_limit=np.any(below, axis=0).mean(axis=0)
        )
        values = pd.DataFrame(
            {n: drawn(fleets[n].profit) @ each.discounting.factors(horizon, TAIL) for n, each in context.fleets.items()}
        )
        total = values.sum(axis="columns")
        return replace(
            self,
            replay=Replay(yearly, float(total.mean()), tuple(total.quantile(_ENDS)), futures.count),
            stock_replays=replays,
            fleet_ranges={name: ranges(path) for name, path in fleets.items()},
            drawn_values=values,
        )

    def shadow_sentences(self) -> list[str]:
        return shadow_sentences(self.shadow_prices, self.context.fishery.units)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "fleets": pd.concat(self.fleets, names=["fleet"]),
            "stocks": pd.concat(self.stocks, names=["stock"]),
            "catches": self.catches.unstack().rename("catch").to_frame(),
            "shadow_prices": self.shadow_prices,
        }

    def plot(self) -> "Figure":
        from optfish.plans.mixed.plots import plot_mixed_plans

        return plot_mixed_plans({self.name: self}, self.name)

    def _by_year(self, columns: Mapping[Any, Floats], more: int = 0) -> pd.DataFrame:
        first, count = self.context.years[0], len(self.context.years) + more
        years = pd.Index(range(first, first + count), name="year")
        return pd.DataFrame({name: values[:count] for name, values in columns.items()}, years)

    def _sections(self) -> list[Section]:
        fishery = self.context.fishery
        columns = {f"{name}_effort": table.effort for name, table in self.fleets.items()}
        columns |= {f"{name}_biomass": table.biomass for name, table in self.stocks.items()}
        return [
            fishery.caveat,
            f"The {self.name} plan has a present value of {amount(self.npv, fishery.units.money)}.",
            with_units(pd.DataFrame(columns).join(self.table[["catch", "profit"]]), fishery.units),
            bullets("Shadow prices", self.shadow_sentences()),
            bullets("Warnings", self.warnings),
            bullets("Assumptions", [*[NO_COST] * self.context.values_catch, *self.context.assumptions]),
        ]

    def _record(self) -> Mapping[str, Any]:
        fleets = {
            name: {
                "npv": self.values[name],
                **table.to_dict("list"),
                "catch_by_stock": self.catches[name].to_dict("list"),
            }
            for name, table in self.fleets.items()
        }
        for name, drawn in () if self.drawn_values is None else self.drawn_values.items():
            fleets[name] |= dict(zip(("npv_low", "npv_high"), drawn.quantile(_ENDS), strict=True))
        stocks = {
            name: table.to_dict("list")
            | {"years_to_rebuild": self.years_to_rebuild(name), "long_run_b_over_bmsy": self.long_run[name]}
            for name, table in self.stocks.items()
        }
        return {
            **self.summary,
            **self.table.reset_index().to_dict("list"),
            "fleets": fleets,
            "stocks": stocks,
            "shadow_prices": self.shadow_prices,
            "uncertainty": self.uncertainty,
        }


def _as_outcome(context: PlanContext, path: StockPath) -> Outcome:
    """The last row has the even yearly catch and value that are worth as much as the tail."""
    horizon = len(context.years)
    tail = np.array(context.discounting.factors(horizon, TAIL)[horizon:])
    catch, value = (
        np.concatenate([values[..., :horizon], values[..., horizon:] @ tail[:, None] / tail.sum()], axis=-1).T
        for values in (path.catch, path.catch * path.price)
    )
    return Outcome(path.effort[:horizon], catch, path.biomass[..., : horizon + 1].T, value)

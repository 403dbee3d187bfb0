"""A plan as it is shown where fleets and stocks have names."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.plans.context import PlanContext
from optfish.plans.plan import Plan
from optfish.plans.replay import ENDS
from optfish.simulation.trajectory import FleetPath, StockPath

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plan_of(name: str, context: PlanContext, *fields: Any, **more: Any) -> Plan:
    return (MixedPlan if context.named else Plan)(name, context, *fields, **more)


@dataclass(frozen=True, eq=False, repr=False)
class MixedPlan(Plan):
    @property
    def stock_paths(self) -> Mapping[str, StockPath]:
        return self.path.stocks

    @property
    def fleet_paths(self) -> Mapping[str, FleetPath]:
        return self.path.fleets

    @cached_property
    def table(self) -> pd.DataFrame:
        """The totals by year."""
        totals = sum(table[["catch", "profit", "jobs"]] for table in self.fleets.values())
        return pd.DataFrame(totals).join(self.replay.yearly if self.replay else [])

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

    def _shown(self) -> pd.DataFrame:
        columns = {f"{name}_effort": table.effort for name, table in self.fleets.items()}
        columns |= {f"{name}_biomass": table.biomass for name, table in self.stocks.items()}
        return pd.DataFrame(columns).join(self.table[["catch", "profit"]])

    def _record(self) -> Mapping[str, Any]:
        fleets = {
            name: {
                "npv": self.values[name],
                **(self.burden.fleets[name].figures if self.burden else {}),
                **table.to_dict("list"),
                "catch_by_stock": self.catches[name].to_dict("list"),
            }
            for name, table in self.fleets.items()
        }
        for name, drawn in () if self.drawn_values is None else self.drawn_values.items():
            fleets[name] |= dict(zip(("npv_low", "npv_high"), drawn.quantile(ENDS), strict=True))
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
            "impossible": self.impossible or None,
        }

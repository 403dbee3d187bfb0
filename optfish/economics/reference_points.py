"""The present state beside MSY, MEY, open access and the discounted optimum."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.economics import steady_states as steady
from optfish.economics.margins import BREAK_EVEN, by_margin, margin_sections
from optfish.economics.settings import EconomicSettings
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount, bullets, percent, with_units
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def point_table(fishery: Fishery, dynamics: str = "continuous") -> pd.DataFrame:
    """Biomass, catch, effort, profit and rent (profit before fixed costs) at each point."""
    stock = fishery.stock
    rows = {"current": (fishery.biomass, fishery.present_catch, fishery.effort)}
    for name, biomass in (
        ("msy", stock.b_msy),
        ("mey", steady.mey_biomass(fishery)),
        ("open_access", steady.open_access_biomass(fishery)),
        ("optimal", steady.optimal_biomass(fishery, dynamics)),
    ):
        effort = steady.steady_effort(fishery, biomass)
        if biomass > steady.EXHAUSTED * fishery.k:
            rows[name] = (
                biomass,
                stock.surplus(biomass) * (biomass != stock.landmarks.most) + 0.0,
                effort * (biomass != stock.landmarks.most) + 0.0,
            )  # + 0.0 turns -0 into 0
        else:
            # Where the effort that exhausts the stock has no finite limit, none is given.
            settled = np.isclose(effort, steady.steady_effort(fishery, 10 * biomass), rtol=0.01)
            rows[name] = (0.0, 0.0, effort if settled else np.nan)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["biomass", "catch", "effort"]).rename_axis("point")
    profit = fishery.market.profit(0, table.catch, table.effort.fillna(0))
    table["profit"] = profit.mask(profit.abs() < 1e-9 * fishery.price * stock.msy, 0.0)
    table["rent"] = table.profit + fishery.fixed_cost
    return table


def steady_warnings(fishery: Fishery, table: pd.DataFrame) -> Iterator[str]:
    if table.effort["mey"] == 0:
        yield "This fishery is never profitable: even on an unfished stock, effort costs more than it earns."
    elif table.profit["mey"] <= 0:
        yield "This fishery never covers its fixed costs, though fishing earns more than effort costs."
    if table.biomass["optimal"] < 0.1 * table.biomass["msy"]:
        yield (
            f"At a discount rate of {percent(fishery.discount_rate)} the economic optimum is to exhaust the stock, or "
            "nearly. That is no basis for advice: set `min_biomass`, or use a lower rate."
        )
    if fishery.discount_rate >= 1:
        yield f"The discount rate is {percent(fishery.discount_rate)} a year. If that is a slip, write 5 % as 0.05."
    if table.biomass["open_access"] == 0:
        yield "Open access would exhaust the stock: nothing makes the last fish too costly to catch."
    if fishery.effort_elasticity > 1.001:
        yield "The effort elasticity is above 1, which rewards fishing in pulses; a steady state may not be the best."


@dataclass(frozen=True, eq=False, repr=False)
class ReferencePoints(Result):
    fishery: Fishery
    assessment: Assessment | None
    economics: EconomicSettings
    dynamics: str
    hold_years: int | None
    saved: tuple[pd.DataFrame, float, pd.DataFrame | None] | None = None  # since a user's parts are not

    def portable(self) -> "ReferencePoints":
        return replace(self, saved=self._found)

    @cached_property
    def _found(self) -> tuple[pd.DataFrame, float, pd.DataFrame | None]:
        """The points, the stock's present growth, and the margins."""
        fishery = self.fishery
        return self.saved or (
            point_table(fishery, self.dynamics),
            float(fishery.stock.surplus(fishery.biomass)),
            by_margin(fishery, point_table),
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each point. `npv` is the value of being at the point already and holding it."""
        table = self._found[0].copy()
        rate, years = self.fishery.discount_rate, self.hold_years
        annuity = np.sum((1 + rate) ** -np.arange(1.0, years + 1)) if years else (1 + rate) / rate if rate else np.nan
        table["npv"] = annuity * table.profit
        if per_vessel := self.economics.effort_per_vessel:
            table["vessels"] = table.effort / per_vessel
        return table

    @property
    def rent_drain(self) -> float:
        """The yearly profit at MEY less the present profit."""
        return float(self.table.profit["mey"] - self.table.profit["current"])

    @property
    def warnings(self) -> list[str]:
        warnings = list(steady_warnings(self.fishery, self.table))
        if self.table.catch["current"] > 1.1 * self._found[1]:
            warnings.append("The present catch exceeds the stock's growth, so the present profit cannot last.")
        return warnings

    @property
    def assumptions(self) -> list[str]:
        years = self.hold_years
        held = f"years 1 to {years}" if years else "this year and for ever"
        rate = percent(self.fishery.discount_rate)
        return [
            *[BREAK_EVEN] * (not self.fishery.knows("cost")),
            *self.fishery.assumptions,
            f"NPV is each point's profit over {held} at {rate}, with no cost of getting there.",
        ]

    @property
    def margins(self) -> pd.DataFrame | None:
        """How the economic optimum moves with the margin, where no cost was given."""
        return self._found[2]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"reference_points": self.table}

    def plot(self) -> "Figure":
        from optfish.economics.plots import plot_reference_points

        return plot_reference_points(self)

    def _sections(self) -> list[Section]:
        units = self.fishery.units
        table = self.table if self.fishery.fixed_cost else self.table.drop(columns="rent")
        table = table.rename(columns={"vessels": self.economics.vessel_name})
        return [
            *margin_sections(self.fishery, self.margins),
            self.fishery.caveat,
            f"{self.fishery.name or 'Fishery'}: the rent drain, or yearly profit forgone against MEY, is "
            f"{amount(self.rent_drain, units.money)}.",
            with_units(table, units),
            bullets("Warnings", self.warnings),
            bullets("Assumptions", self.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        return {
            **self.table.to_dict("index"),
            "margins": self.margins,
            "rent_drain": self.rent_drain,
            "units": vars(self.fishery.units),
            "assessment": self.assessment,
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

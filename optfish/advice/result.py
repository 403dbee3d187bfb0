"""The result of `advise`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.advice.acceptable_catch import AcceptableCatch
from optfish.advice.shares import Shares
from optfish.assessment.result import Assessment
from optfish.economics.settings import EconomicSettings
from optfish.model.formatting import amount, bullets, percent, with_units
from optfish.model.series import Series, Units
from optfish.output.result import Result, Section
from optfish.plans.comparison import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure

YEARS_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Result):
    """With catch data only there is no `comparison`, and the quota is the `abc`."""

    comparison: Comparison | None
    abc: AcceptableCatch
    plan: str
    year: int
    series: Series | None
    shares: Shares | None
    economics: EconomicSettings = EconomicSettings()

    @property
    def assessment(self) -> Assessment | None:
        return self.comparison.context.assessment if self.comparison else None

    @cached_property
    def table(self) -> pd.DataFrame:
        """Quota and effort by year, in all and for each party."""
        if self.comparison:
            table = self.comparison.plans[self.plan].table[["catch", "effort"]].rename(columns={"catch": "quota"})
        else:
            table = pd.DataFrame({"quota": self.abc.catch, "effort": np.nan}, index=pd.Index([self.year], name="year"))
        if per_vessel := self.economics.effort_per_vessel:
            table = table.assign(vessels=table.effort / per_vessel)
        shares = self.shares.by_party.items() if self.shares else []
        return table.assign(
            **{f"{party}_{name}": share * table[name] for party, share in shares for name in ("quota", "effort")}
        )

    @property
    def quota(self) -> float:
        return float(self.table.quota.iloc[0])

    @property
    def effort(self) -> float | None:
        return float(self.table.effort.iloc[0]) if self.comparison else None

    @property
    def warnings(self) -> list[str]:
        if not self.comparison:
            return [
                "The data have catch only, so the stock's status is unknown and no plan can be compared. This is "
                f"tier {self.abc.tier} advice, not an assessment. Add effort or an index of abundance.",
                *self._catches.doubts,
            ]
        warnings = self.comparison.warnings
        if self.quota > 1.001 * self.abc.catch:
            warnings.append("The quota is above the acceptable biological catch. `abc_cap` keeps it within.")
        return warnings

    @property
    def assumptions(self) -> list[str]:
        notes = self.assessment.notes if self.assessment else []
        own = self.comparison.assumptions if self.comparison else [self.abc.basis, *self._catches.notes]
        if self.plan == "gradual" and self.effort:
            own.append(
                f"Next year's advice is to be given `last_advice` = {self.effort:.6g}, so that any overshoot does not "
                "become the baseline for cuts."
            )
        return [*own, *notes, *([self.shares.note] if self.shares else [])]

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the advice as one self-contained HTML page."""
        assert self.origin is not None
        self.origin.write_report(self, path)

    def tables(self) -> dict[str, pd.DataFrame]:
        steps = [result.tables() for result in (self.comparison, self.assessment) if result]
        return {"advice": self.table} | {name: table for tables in steps for name, table in tables.items()}

    def plot(self) -> "Figure":
        from optfish.advice.plots import plot_advice

        return plot_advice(self)

    @property
    def name(self) -> str:
        return (self.comparison.fishery.name if self.comparison else self._catches.name) or "Fishery"

    @property
    def units(self) -> Units:
        return self.comparison.fishery.units if self.comparison else self._catches.units

    @property
    def _catches(self) -> Series:
        assert self.series is not None
        return self.series

    def _headline(self) -> str:
        quota = amount(self.quota, self.units.catch)
        if not self.comparison:
            return f"Advice for {self.year} (tier {self.abc.tier}, from catch data only): a quota of {quota}."
        plan, effort, present = self.plan.replace("_", " "), self.table.effort.iloc[0], self.comparison.fishery.effort
        if effort == 0:
            return f"Advice for {self.year} ({plan} plan): no fishing."
        change = round(effort / present - 1, 3) if present else 0
        against = f", {percent(abs(change))} {'more' if change > 0 else 'less'} than now" if change else ""
        spent = amount(effort, self.units.effort)
        return f"Advice for {self.year} ({plan} plan): a quota of {quota} and effort of {spent}{against}."

    def _status(self) -> str:
        if self.assessment:
            return f"{self.assessment.status_sentence()} Verdict: {self.assessment.verdict}."
        if not self.comparison:
            return ""
        fishery = self.comparison.fishery
        status = fishery.biomass / fishery.stock.b_msy
        return f"At the start of {fishery.year} the stock is taken to be at {status:.2f} Bmsy."

    def _shown_table(self, years: int) -> pd.DataFrame:
        table = self.table.head(years).dropna(axis="columns", how="all")
        return with_units(table.rename(columns={"vessels": self.economics.vessel_name}), self.units)

    def _sections(self) -> list[Section]:
        return [
            self.comparison.fishery.caveat if self.comparison else "",
            "\n".join(filter(None, [self.name, self._status()])),
            self._headline(),
            self._shown_table(YEARS_SHOWN),
            *(self.comparison.body(self.plan) if self.comparison else []),
            f"Acceptable biological catch: {amount(self.abc.catch, self.units.catch)}. {self.abc.basis}"
            if self.comparison
            else "",
            bullets("Warnings", self.warnings),
            bullets("Assumptions", self.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        steps = self.comparison.to_dict() if self.comparison else {"assessment": None, "plans": {}}
        advice = {"year": self.year, "quota": self.quota, "effort": self.effort, "plan": self.plan, "table": self.table}
        return {
            "verdict": self.assessment.verdict if self.assessment else None,
            "advice": advice | {"shares": self.shares.by_party.to_dict() if self.shares else None},
            "abc": vars(self.abc),
            **steps,
            "units": vars(self.units),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

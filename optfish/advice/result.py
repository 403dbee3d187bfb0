"""The result of `advise`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from optfish.advice.acceptable_catch import AcceptableCatch
from optfish.advice.base import AnyAdvice
from optfish.advice.catch_options import at_effort, risk_of
from optfish.advice.proposals import Proposal, on_catch_alone, with_rows
from optfish.advice.renewal import Renewal, Standing, changes
from optfish.advice.screen import first_screen, what_follows
from optfish.advice.shares import Shares
from optfish.advice.text import alarms
from optfish.advice.today import LIVELIHOOD, recorded_effort, today
from optfish.assessment.result import Assessment
from optfish.assessment.unreported import NOTE
from optfish.economics.settings import EconomicSettings
from optfish.formulations.system import FLEET, STOCK
from optfish.model.findings import Finding
from optfish.model.series import Floats, Series, Units
from optfish.output.result import Section
from optfish.plans.comparison import Comparison
from optfish.simulation.motion import Order

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Advice(AnyAdvice):
    """With catch data only there is no `comparison`, and the quota rests on the `abc`.

    `reason` is the one that decides the quota. `control` is what the plan's chances assume to be enforced.
    """

    comparison: Comparison | None
    abc: AcceptableCatch
    plan: str
    year: int
    series: Series | None
    catch_options: pd.DataFrame
    reason: str
    control: str = "quota"
    shares: Shares | None = None
    economics: EconomicSettings = EconomicSettings()
    previous: Standing | None = None
    details: bool = False
    renewal: Renewal = Renewal()

    ABOVE_ABC: ClassVar[str] = "The quota is above the acceptable biological catch. `abc_cap` keeps it within."

    @property
    def of_stocks(self) -> Mapping[str, "Advice"]:
        return {STOCK: self}

    @property
    def findings(self) -> list[Finding]:
        return self.assessment.findings if self.assessment else []

    @property
    def counts_effort(self) -> bool:
        return self.comparison is not None and not (self.series and self.series.effort is None)

    @property
    def effort_unit(self) -> str:
        return self.units.effort

    @property
    def vessel_name(self) -> str:
        return self.economics.vessel_name

    @property
    def per_vessel(self) -> Floats:
        return np.array([(self.counts_effort and self.economics.effort_per_vessel) or np.nan])

    @property
    def recorded_effort(self) -> float | None:
        """In the year of the recent catch; None where the data have none."""
        if self.comparison and self.series and self.year > self.series.years[-1] + 1:
            return None  # the recent catch is then of a year after the data
        return recorded_effort(self.series, self.previous.quota if self.previous else None)

    @cached_property
    def today(self) -> pd.DataFrame:
        if self.comparison is None:
            return pd.DataFrame({"catch": self.recent_catch}, [FLEET]).reindex(columns=LIVELIHOOD)
        return today(self.comparison.context, self.per_vessel, self.recorded_effort)

    @cached_property
    def first_year(self) -> pd.DataFrame:
        if self.comparison is None:
            return self.today.assign(catch=self.quota)
        return super().first_year

    @property
    def removals(self) -> float:
        """What the stock can bear: the quota, with the unreported catch that is expected beside it."""
        return self.quota * (float(self.series.removal_factors[-1]) if self.series else 1.0)

    def as_enforced(self, recorded: bool = True) -> Self:
        """With the risk of advice that is held to its effort; and with today's effort as it is `recorded`."""
        if self.comparison is None:
            return self
        options, stock = self.catch_options.copy(), self.comparison.context.stock
        if self.control == "effort":
            options.loc["advised", "p_below_limit"] = risk_of(stock, Order(self.effort))
        if recorded and (effort := self.recorded_effort) is not None:
            options = at_effort(options, stock, effort)
        return replace(self, catch_options=options)

    def _tried(self, asked: Mapping[str, Any]) -> tuple[Proposal, ...]:
        if self.comparison is None and self.series:
            return on_catch_alone(self.series, self.recent_catch, asked)
        return super()._tried(asked)

    def _showing(self, proposals: tuple[Proposal, ...]) -> Self:
        return replace(self, proposals=proposals, catch_options=with_rows(self.catch_options, proposals, STOCK))

    @property
    def assessment(self) -> Assessment | None:
        return self.comparison.context.assessment if self.comparison else None

    @cached_property
    def table(self) -> pd.DataFrame:
        """Quota and effort by year, in all and for each party."""
        if self.comparison:
            table = self.comparison.plans[self.plan].table[["catch", "effort"]].rename(columns={"catch": "quota"})
        else:
            table = pd.DataFrame(
                {"quota": self.catch_options.catch["advised"], "effort": np.nan},
                index=pd.Index([self.year], name="year"),
            )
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
    def recent_catch(self) -> float:
        return float(self.catch_options.catch["status_quo_catch"])

    @property
    def catch_change(self) -> float | None:
        """The quota's change from the recent catch, as a share; None after a closure."""
        return self.quota / self.recent_catch - 1 if self.recent_catch else None

    @property
    def standing(self) -> Standing:
        """What next year's advice takes from this one."""
        names = ("b_over_bmsy", "f_over_fmsy", "msy", "verdict")
        status = {name: getattr(self.assessment, name) for name in names} if self.assessment else {}
        planned = float(self.table.quota.iloc[1]) if len(self.table) > 1 else None
        return Standing(self.year, self.quota, self.effort, planned=planned, **status, **self.renewal.handed_on)

    @property
    def changes(self) -> list[str]:
        """What differs from the `previous` advice."""
        if self.previous is None:
            return []
        landed = self.series.to_frame().catch.dropna().get(self.previous.year) if self.series else None
        return changes(self.previous, self.standing, landed, self.units, self.renewal)

    @property
    def alarms(self) -> list[str]:
        """The warnings that must be read before the quota."""
        return [*self.renewal.alarms, *alarms(self)]

    @property
    def warnings(self) -> list[str]:
        if not self.comparison:
            return self.alarms
        warnings = list(dict.fromkeys([*self.alarms, *self.comparison.warnings]))
        if self.abc.tier < 4 and self.quota > 1.001 * self.abc.catch:
            warnings.append(self.ABOVE_ABC)
        return warnings

    @property
    def assumptions(self) -> list[str]:
        own = self.comparison.assumptions if self.comparison else [self.abc.basis, *self.data_notes]
        return [*own, *([self.shares.note] if self.shares else [])]

    @property
    def data_notes(self) -> list[str]:
        """Less those that the first screen has."""
        if (series := self.series) is None:
            return []
        notes = ("" if self.comparison else series.last_catch_sentence, series.columns_used, *series.notes)
        return [note for note in notes if note and note not in series.doubts and not note.startswith(NOTE)]

    def tables(self) -> dict[str, pd.DataFrame]:
        steps = [result.tables() for result in (self.comparison, self.assessment) if result]
        return {"advice": self.table, "catch_options": self.catch_options} | {
            name: table for tables in steps for name, table in tables.items()
        }

    def plot(self) -> "Figure":
        from optfish.advice.plots import plot_advice

        return plot_advice(self)

    @property
    def name(self) -> str:
        described = self.comparison.fishery if self.comparison else self.series
        return (described and described.name) or "Fishery"

    @property
    def units(self) -> Units:
        described = self.comparison.fishery if self.comparison else self.series
        return described.units if described else Units()

    def _sections(self) -> list[Section]:
        return [*first_screen(self), *what_follows(self)]

    def _record(self) -> Mapping[str, Any]:
        steps = self.comparison.to_dict() if self.comparison else {"assessment": None, "plans": {}}
        advice = {"year": self.year, "quota": self.quota, "effort": self.effort, "plan": self.plan, "table": self.table}
        advice |= {
            name: getattr(self, name)
            for name in ("catch_change", "recent_catch", "reason", "control", "changes", "removals")
        }
        advice["closed_months"] = self.closed_months[FLEET] if self.comparison else None
        return {
            "verdict": self.assessment.verdict if self.assessment else None,
            "advice": advice
            | self.renewal.record
            | {"shares": self.shares.by_party.to_dict() if self.shares else None},
            **self._shared_record(),
            "catch_options": self.catch_options,
            "abc": vars(self.abc),
            **steps,
            "units": vars(self.units),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

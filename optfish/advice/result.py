"""The result of `advise`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.advice.acceptable_catch import AcceptableCatch
from optfish.advice.question import Question, open_question
from optfish.advice.renewal import Renewal, Standing, changes
from optfish.advice.shares import Shares
from optfish.advice.text import alarms, first_screen, what_follows
from optfish.assessment.result import Assessment
from optfish.economics.settings import EconomicSettings
from optfish.model.series import Series, Units
from optfish.output.result import Result, Section
from optfish.plans.comparison import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Advice(Result):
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
    saved_question: Question | None = None
    renewal: Renewal = Renewal()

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

    @cached_property
    def question(self) -> Question:
        """It takes a refit for each answer, so it waits until it is shown."""
        if self.saved_question or not (self.assessment and self.origin):
            return self.saved_question or Question()
        return open_question(self.assessment, self.quota, self.origin.quota_with)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Keep the whole advice in one file, for `optfish.load` or as next year's `previous`."""
        Result.save(replace(self, saved_question=self.question), path)

    @property
    def alarms(self) -> list[str]:
        """The warnings that must be read before the quota."""
        return [*self.renewal.alarms, *alarms(self)]

    @property
    def warnings(self) -> list[str]:
        if not self.comparison:
            return [*self.alarms, *(self.series.doubts if self.series else ())]
        warnings = list(dict.fromkeys([*self.alarms, *self.comparison.warnings]))
        if self.abc.tier < 4 and self.quota > 1.001 * self.abc.catch:
            warnings.append("The quota is above the acceptable biological catch. `abc_cap` keeps it within.")
        return warnings

    @property
    def assumptions(self) -> list[str]:
        own = self.comparison.assumptions if self.comparison else [self.abc.basis, *self.data_notes]
        return [*own, *([self.shares.note] if self.shares else [])]

    @property
    def data_notes(self) -> list[str]:
        series = self.series
        notes = (series.last_catch_sentence, series.columns_used, *series.notes) if series else ()
        return [note for note in notes if note and self.series and note not in self.series.doubts]

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the advice as one self-contained HTML page."""
        assert self.origin is not None
        self.origin.write_report(self, path)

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
            name: getattr(self, name) for name in ("catch_change", "recent_catch", "reason", "control", "changes")
        }
        return {
            "verdict": self.assessment.verdict if self.assessment else None,
            "advice": advice
            | self.renewal.record
            | {"shares": self.shares.by_party.to_dict() if self.shares else None},
            "question": vars(self.question) if self.question.quotas else None,
            "catch_options": self.catch_options,
            "abc": vars(self.abc),
            **steps,
            "units": vars(self.units),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

"""The result of a closed-loop comparison."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.assessment.result import Assessment
from optfish.evaluation.settings import AGREED, LoopSettings
from optfish.model.fishery import Fishery
from optfish.model.formatting import bullets, percent, with_units
from optfish.output.result import Result, Section
from optfish.plans.context import NO_COST

if TYPE_CHECKING:
    from matplotlib.figure import Figure

YARDSTICK = "hockey_stick"


def summarise(replicates: pd.DataFrame) -> pd.DataFrame:
    """Means by rule, and paired differences from the hockey stick with their standard errors."""
    by_rule = replicates.drop(columns="truth", errors="ignore").groupby("rule", sort=False)
    table = by_rule.mean().assign(failures=by_rule.failures.sum())
    if YARDSTICK in table.index:
        for name in ("npv", "risk"):
            paired = replicates[name].unstack("rule")
            gains = paired.sub(paired[YARDSTICK], axis=0)
            table[f"{name}_over_hockey_stick"], table[f"{name}_over_hockey_stick_se"] = gains.mean(), gains.sem()
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    """`risk` is the share of years that end below the limit; `catch_variation` the yearly change over the mean.

    `late_risk` is of the second half. `starved_years` had a quota under a third of MSY, after five years above Bmsy.
    """

    replicates: pd.DataFrame
    yearly: pd.DataFrame
    fishery: Fishery
    assessment: Assessment
    settings: LoopSettings
    risk_limit: float

    @property
    def table(self) -> pd.DataFrame:
        return summarise(self.replicates)

    @property
    def by_truth(self) -> pd.DataFrame:
        """Means by rule and kind of true stock."""
        return self.replicates.groupby(["rule", "truth"], sort=False).mean()

    @property
    def worst(self) -> pd.DataFrame:
        """Each rule's future with the least catch, against its own MSY."""
        catches = self.replicates.get("catch_over_msy", self.replicates.mean_catch)
        return self.replicates.loc[catches.groupby("rule", sort=False).idxmin()]

    @property
    def assumptions(self) -> list[str]:
        settings, count = self.settings, len(self.replicates.index.unique("replicate"))
        return [
            *self.fishery.assumptions,
            *[NO_COST] * (not self.fishery.knows("cost")),
            f"Each rule meets the same {count} synthetic futures of {settings.years} years. Their true stocks are "
            f"draws from the assessment, of these kinds in turn: {', '.join(self.replicates.truth.unique())}.",
            *[
                "A collapsed stock is an age-structured one that was first overfished to 0.1 to 0.3 Bmsy. Those years "
                "are added to its data, and its years here count from their end."
            ]
            * ("collapsed" in {*self.replicates.truth}),
            f"Advice is applied as {settings.control}, with an error of {percent(settings.implementation_sd)}. Each "
            "year's plan is given the year before's advice as `previous`.",
            f"NPV is at {percent(self.fishery.discount_rate)}, and includes holding the true stock where it ends. The "
            f"limit is {self.risk_limit:g} Bmsy.",
            *[f"{AGREED} is the given `rule`, kept for all these years whatever its index does."]
            * (AGREED in (settings.rules or ())),
            "Where a year's fit or plan fails, the year before's advice stands; `failures` counts those years.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"rules": self.table, "replicates": self.replicates, "yearly": self.yearly, "by_truth": self.by_truth}

    def plot(self) -> "Figure":
        from optfish.evaluation.plots import plot_evaluation

        return plot_evaluation(self)

    def _sections(self) -> list[Section]:
        table = self.table
        shown = table[["npv", "mean_catch"]].join(
            table[["risk", "final_risk", "catch_variation"]].round(3).map(percent)
        )
        paired = table.filter(like="hockey").drop(index=YARDSTICK, errors="ignore")
        return [
            self.fishery.caveat,
            f"{self.fishery.name or 'Fishery'}: means over simulated futures.",
            with_units(shown.join(table.failures), self.fishery.units),
            with_units(fleets, self.fishery.units) if (fleets := table.filter(regex="._npv$")).size else "",
            paired.set_axis(["NPV", "(standard error)", "risk", "(standard error)"], axis=1).rename_axis(
                "less the hockey stick's"
            )
            if paired.size
            else "",
            *self._by_kind(),
            bullets("Assumptions", self.assumptions),
        ]

    def _by_kind(self) -> list[Section]:
        if "catch_over_msy" not in self.replicates:  # it was saved without
            return []
        cells = self.by_truth.catch_over_msy.map("{:.2f}".format) + " " + self.by_truth.risk.map("({:.0%})".format)
        kinds = cells.unstack("truth", sort=False).rename_axis(index="catch / MSY (risk)", columns=None)
        worst = self.worst.reset_index("replicate")[["replicate", "truth", "catch_over_msy", "risk", "starved_years"]]
        return [kinds, worst.assign(risk=worst.risk.round(3).map(percent)).rename_axis("its worst future")]

    def _record(self) -> Mapping[str, Any]:
        return {"rules": self.table.to_dict("index"), "replicates": self.replicates, "assumptions": self.assumptions}

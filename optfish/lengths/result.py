"""The result of a length-cohort analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.lengths.life_history import LifeHistory
from optfish.model.formatting import amount, bullets, labelled, number, percent
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Cohort(Result):
    """Standing biomass, mortality and per-recruit reference points from one year's catch by length.

    `f_current`, `f_spr` and `f_01` share one scale: F averaged over the lengths in `biomass`, weighted by their present
    biomass. So `f_current` is `catch` over `biomass`, and `f_spr / f_current` is the ratio of efforts.
    `biomass / b_spr` is spawning biomass over its target. `biomass_range` is the biomass with the terminal F doubled
    and halved: a sensitivity, not a confidence interval.
    """

    name: str
    life_history: LifeHistory
    terminal_f: float
    plus_group: bool
    catch: float
    biomass: float
    biomass_range: tuple[float, float]
    f_current: float
    f_01: float | None
    spr_target: float
    spr_current: float | None
    f_spr: float | None
    b_spr: float | None
    classes: pd.DataFrame
    per_recruit: pd.DataFrame
    biomass_unit: str
    length_unit: str
    weight_unit: str
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]

    @property
    def natural_mortality(self) -> float:
        return self.life_history.natural_mortality

    @property
    def spr_label(self) -> str:
        """The target as it is written after F or B: "40%"."""
        return f"{100 * self.spr_target:g}%"

    def tables(self) -> dict[str, pd.DataFrame]:
        summary = pd.Series(self._figures(), dtype=float).rename_axis("quantity").to_frame("value")
        return {"classes": self.classes, "per_recruit": self.per_recruit, "summary": summary}

    def plot(self) -> "Figure":
        from optfish.lengths.plots import plot_cohort

        return plot_cohort(self)

    def _figures(self) -> dict[str, float | None]:
        names = "biomass catch natural_mortality f_current f_01 f_spr b_spr spr_current spr_target terminal_f"
        return {name: getattr(self, name) for name in names.split()}

    def _record(self) -> Mapping[str, Any]:
        growth = {key: value for key, value in asdict(self.life_history).items() if key != "natural_mortality"}
        return {
            "name": self.name,
            **self._figures(),
            "biomass_range": self.biomass_range,
            "plus_group": self.plus_group,
            "growth": growth,
            "units": {"biomass": self.biomass_unit, "length": self.length_unit, "weight": self.weight_unit},
            "classes": self.classes,
            "per_recruit": self.per_recruit,
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

    def _sections(self) -> Sequence[Section]:
        rows = {
            labelled("Standing biomass", self.biomass_unit): self.biomass,
            labelled(f"B{self.spr_label}", self.biomass_unit): self.b_spr,
            labelled("Catch", self.biomass_unit): self.catch,
            "Natural mortality (per year)": self.natural_mortality,
            "Current F (per year)": self.f_current,
            f"F{self.spr_label} (per year)": self.f_spr,
            "F0.1 (per year)": self.f_01,
        }
        shown = pd.Series({label: value for label, value in rows.items() if value is not None})
        low, high = self.biomass_range
        reading = (
            f"With the terminal F doubled or halved, biomass is {number(low)} or {amount(high, self.biomass_unit)}."
        )
        if self.spr_current is not None:
            reading = (
                f"Spawning biomass per recruit is {percent(self.spr_current)} of the unfished, "
                f"against a target of {percent(self.spr_target)}.\n{reading}"
            )
        return [
            f"Length-cohort analysis of {self.name}",
            shown.to_frame("estimate"),
            reading,
            bullets("Warnings", self.warnings),
            bullets("Assumptions", self.assumptions),
        ]

"""Open-access, MSY and profit-maximising outcomes as the diversity of the catch varies (Kasulo & Perrings 2006)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.economics.diversity_fit import DiversityFit
from optfish.economics.margins import BREAK_EVEN, by_margin, margin_sections
from optfish.economics.reference_points import point_table
from optfish.model.fishery import Fishery
from optfish.model.formatting import bullets, number, percent
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REGIMES = ("open_access", "msy", "mey", "optimal")
_LEVELS = np.arange(1, 21) / 20


def diversity_outcomes(fishery: Fishery, parameters: Mapping[str, float], fit: DiversityFit | None) -> "Diversity":
    single_species_q = fishery.q / parameters.get("diversity_index", 1.0)
    outcomes = {
        level: point_table(replace(fishery, q=single_species_q * level)).loc[list(REGIMES)] for level in _LEVELS
    }
    table = pd.concat(outcomes, names=["diversity_index", "regime"]).drop(columns="rent")
    return Diversity(table, dict(parameters), fishery, fit)


@dataclass(frozen=True, eq=False, repr=False)
class Diversity(Result):
    """`outcomes` is by Simpson's index and regime. `fishery` is at the present index, and can be planned."""

    outcomes: pd.DataFrame
    parameters: dict[str, float]
    fishery: Fishery
    fit: DiversityFit | None

    @property
    def margins(self) -> pd.DataFrame | None:
        """How the economic optimum moves with the margin, where no cost was given."""
        return by_margin(self.fishery, point_table)

    def tables(self) -> dict[str, pd.DataFrame]:
        fitted = {"indices": self.fit.yearly, "coefficients": self.fit.coefficients} if self.fit else {}
        return {"outcomes": self.outcomes, **fitted}

    def plot(self) -> "Figure":
        from optfish.economics.plots import plot_diversity

        return plot_diversity(self)

    def _sections(self) -> list[Section]:
        fishery, units = self.fishery, self.fishery.units
        listed = ", ".join(f"{name} {number(value)}" for name, value in self.parameters.items())
        sections: list[Section] = [
            *margin_sections(self.fishery, self.margins),
            f"{fishery.name or 'Fishery'}: {listed}.",
        ]
        if self.fit:
            sections += [
                self.fit.coefficients,
                ", ".join(f"{n} {number(v, 3)}" for n, v in self.fit.statistics.items()),
            ]
        wide = self.outcomes.loc[_LEVELS[3::4], ["catch", "effort", "biomass"]].unstack().swaplevel(axis="columns")
        return [
            *sections,
            f"By Simpson's index (1 is a single species), with catch and biomass in {units.catch or 'your units'} and "
            f"effort in {units.effort or 'your units'}:",
            wide[list(REGIMES[:3])].rename_axis(index=None, columns=[None, "index"]),
            bullets(
                "Assumptions", [*fishery.assumptions, f"The optimum is discounted at {percent(fishery.discount_rate)}."]
            ),
        ]

    def _record(self) -> Mapping[str, Any]:
        statistics = self.fit.statistics if self.fit else {}
        return {
            "parameters": self.parameters,
            "statistics": statistics,
            **self.tables(),
            "margins": self.margins,
            "assumptions": [*[BREAK_EVEN] * (not self.fishery.knows("cost")), *self.fishery.assumptions],
        }

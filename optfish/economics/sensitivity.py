"""How the economic optimum moves when each input is wrong, as in Tables 9 to 11 of Warui (2008)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.economics.margins import BREAK_EVEN, by_margin, margin_sections
from optfish.economics.reference_points import point_table
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import bullets, labelled
from optfish.output.result import Result, Section
from optfish.solvers import NoSolutionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHANGES = (-0.3, -0.2, -0.1, 0.0, 0.1, 0.2, 0.3)
OUTCOMES = ("mey_profit", "rent_drain", "mey_effort", "optimal_effort")
_STRUCTURE = ("effort_elasticity", "stock_elasticity", "shape", "discount_rate")
_FIELDS = ("r", "k", "q", "price", "cost", "fixed_cost")


@dataclass(frozen=True)
class Calibration:
    """The facts that a fishery was calibrated from, and the fishery with another value for one input."""

    facts: Mapping[str, float]
    changed: Callable[[str, float], Fishery]


def vary_inputs(
    fishery: Fishery, dynamics: str, assessment: Assessment | None, calibration: Calibration | None
) -> "Sensitivity":
    rows = []
    for name, value, rebuild in _inputs(fishery, calibration):
        for change in CHANGES:
            try:
                points = point_table(rebuild(value * (1 + change)), dynamics)
            except (NoSolutionError, InputError) as error:
                rows.append((name, change, value * (1 + change), *[np.nan] * len(OUTCOMES), str(error)))
                continue
            profit, effort = points.profit, points.effort
            outcomes = (profit["mey"], profit["mey"] - profit["current"], effort["mey"], effort["optimal"])
            rows.append((name, change, value * (1 + change), *outcomes, ""))
    table = pd.DataFrame(rows, columns=["input", "change", "value", *OUTCOMES, "no_solution"])
    return Sensitivity(table.set_index(["input", "change"]), fishery, assessment)


def _inputs(
    fishery: Fishery, calibration: Calibration | None
) -> Iterator[tuple[str, float, Callable[[float], Fishery]]]:
    """Each input that is not zero, its value, and the fishery with another value for it."""

    def changed(name: str, value: float) -> Fishery:
        # An elasticity changes the units of q, which is reset so that present effort keeps its present catch.
        other = replace(fishery, **{name: value})  # type: ignore[arg-type]
        if not name.endswith("elasticity"):
            return other
        state = (fishery.effort or 1.0, fishery.biomass)
        return replace(other, q=other.q * fishery.stock.harvest(*state) / other.stock.harvest(*state))

    inputs = dict(calibration.facts) if calibration else {name: getattr(fishery, name) for name in _FIELDS}
    for name, value in (inputs | {name: getattr(fishery, name) for name in _STRUCTURE}).items():
        if value and (name != "effort_elasticity" or value != 1):
            yield name, value, partial(calibration.changed if calibration else changed, name)


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """`table` has a row for each input and change. `no_solution` gives the reason where there is none."""

    table: pd.DataFrame
    fishery: Fishery
    assessment: Assessment | None

    @property
    def margins(self) -> pd.DataFrame | None:
        """How the economic optimum moves with the margin, where no cost was given."""
        return by_margin(self.fishery, point_table)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"sensitivity": self.table}

    def plot(self) -> "Figure":
        from optfish.economics.plots import plot_sensitivity

        return plot_sensitivity(self)

    def _sections(self) -> list[Section]:
        units, inputs = self.fishery.units, self.table.index.unique("input")
        titles = {
            "mey_profit": labelled("Profit at MEY", units.money),
            "rent_drain": labelled("Rent drain", units.money),
            "optimal_effort": labelled("Effort at the discounted optimum", units.effort),
        }
        sections: list[Section] = [*margin_sections(self.fishery, self.margins), self.fishery.caveat]
        for outcome, title in titles.items():
            wide = self.table[outcome].astype(object).mask(self.table.no_solution != "", "none").unstack().loc[inputs]
            sections += [f"{title}, with one input changed:", wide.rename(columns=lambda change: f"{change:+.0%}")]
        if (self.table.no_solution != "").any():
            sections.append("'none' marks inputs that describe no possible fishery; the full table gives each reason.")
        return [*sections, bullets("Assumptions", self.fishery.assumptions)]

    def _record(self) -> Mapping[str, Any]:
        return {
            "cases": self.table,
            "assessment": self.assessment,
            "margins": self.margins,
            "assumptions": [*[BREAK_EVEN] * (not self.fishery.knows("cost")), *self.fishery.assumptions],
        }

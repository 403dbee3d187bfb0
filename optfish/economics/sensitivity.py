"""How the economic optimum moves when each input is wrong, as in Tables 9 to 11 of Warui (2008)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.economics.fleets import with_margin
from optfish.economics.margins import BREAK_EVEN, by_margin, margin_sections
from optfish.economics.mixed_points import optima
from optfish.economics.reference_points import point_table
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import bullets, labelled
from optfish.model.parts import at_level
from optfish.model.system import System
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
    fishery: Fishery | System, dynamics: str, assessment: Assessment | None, calibration: Calibration | None
) -> "Sensitivity":
    if isinstance(fishery, System) and not fishery.knows_costs:
        fishery = replace(with_margin(fishery, 0.0), assumptions=(BREAK_EVEN, *fishery.assumptions))
    rows = {}
    for name, value, rebuild in _of_system(fishery) if isinstance(fishery, System) else _inputs(fishery, calibration):
        for change in CHANGES:
            try:
                found = _optima(rebuild(value * (1 + change)), dynamics) | {"no_solution": ""}
            except (NoSolutionError, InputError) as error:
                found = dict.fromkeys(OUTCOMES, np.nan) | {"no_solution": str(error)}
            rows[name, change] = {"value": value * (1 + change)} | found
    return Sensitivity(
        pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["input", "change"])),
        fishery,
        assessment,
    )


def _optima(fishery: Fishery | System, dynamics: str) -> dict[str, Any]:
    if isinstance(fishery, System):
        return optima(fishery)
    profit, effort = (points := point_table(fishery, dynamics)).profit, points.effort
    return dict(
        zip(OUTCOMES, (profit["mey"], profit["mey"] - profit["current"], effort["mey"], effort["optimal"]), strict=True)
    )


def _of_system(system: System) -> Iterator[tuple[str, float, Callable[[float], System]]]:
    def changed(kind: str, name: str, key: str, value: float) -> System:
        parts = getattr(system, kind)
        return replace(system, **{kind: {**parts, name: at_level(parts[name], **{key: value})}})  # type: ignore[arg-type]

    for kind, keys in (("stocks", ("r", "k", "q", "price")), ("fleets", ("price", "cost", "fixed_cost"))):
        for (name, part), key in product(getattr(system, kind).items(), keys):
            if (value := getattr(part, key)) and not isinstance(value, Mapping):
                yield f"{kind}.{name}.{key}", value, partial(changed, kind, name, key)
    yield "discount_rate", system.discount_rate, lambda rate: replace(system, discount_rate=rate)


def _inputs(
    fishery: Fishery, calibration: Calibration | None
) -> Iterator[tuple[str, float, Callable[[float], Fishery]]]:
    """Each input that is not zero, its value, and the fishery with another value for it."""

    def changed(name: str, value: float) -> Fishery:
        # An elasticity changes the units of q, which is reset so that present effort keeps its present catch.
        other = at_level(fishery, **{name: value})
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
    fishery: Any  # a Fishery, or a System where fleets are named
    assessment: Assessment | None
    saved_margins: pd.DataFrame | None = None  # since a user's parts are not

    @property
    def margins(self) -> pd.DataFrame | None:
        """How the economic optimum moves with the margin, where no cost was given."""
        if self.saved_margins is not None or isinstance(self.fishery, System):
            return self.saved_margins
        return by_margin(self.fishery, point_table)

    def portable(self) -> "Sensitivity":
        return replace(self, saved_margins=self.margins)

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
        if isinstance(self.fishery, System):
            title = titles.pop("optimal_effort")
            titles |= {f"{name}_optimal_effort": f"{title} for {name}" for name in self.fishery.fleets}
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
            "assumptions": [*[BREAK_EVEN] * (self.margins is not None), *self.fishery.assumptions],
        }

"""How the economic optimum moves when each input is wrong, as in Tables 9 to 11 of Warui (2008)."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.api.resolve import assessed, basis_of, resolve_fishery
from optfish.api.study import Source, Study, open_study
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


def sensitivity(source: Source, **options: Any) -> "Sensitivity":
    """Change each input by 10, 20 and 30 % either way, one at a time. Options: docs/options.md."""
    study = assessed(open_study(source, "sensitivity", options), "parameters")
    fishery, rows = resolve_fishery(study, "parameters"), []
    for name, value, rebuild in _inputs(study, fishery):
        for change in CHANGES:
            try:
                points = point_table(rebuild(value * (1 + change)), study.dynamics)
            except (NoSolutionError, InputError) as error:
                rows.append((name, change, value * (1 + change), *[np.nan] * len(OUTCOMES), str(error)))
                continue
            profit, effort = points.profit, points.effort
            outcomes = (profit["mey"], profit["mey"] - profit["current"], effort["mey"], effort["optimal"])
            rows.append((name, change, value * (1 + change), *outcomes, ""))
    table = pd.DataFrame(rows, columns=["input", "change", "value", *OUTCOMES, "no_solution"])
    return Sensitivity(table.set_index(["input", "change"]), fishery, study)


def _inputs(study: Study, fishery: Fishery) -> Iterator[tuple[str, float, Callable[[float], Fishery]]]:
    """Each input that is not zero, its value, and the fishery with another value for it."""

    def recalibrated(name: str, value: float) -> Fishery:
        facts = study.get("base_year")
        changes = {"base_year": facts | {name: value}} if name in facts and name not in study.options else {name: value}
        return resolve_fishery(replace(study, options={**study.options, **changes}), "parameters")

    def changed(name: str, value: float) -> Fishery:
        # An elasticity changes the units of q, which is reset so that present effort keeps its present catch.
        other = replace(fishery, **{name: value})  # type: ignore[arg-type]
        if not name.endswith("elasticity"):
            return other
        state = (fishery.effort or 1.0, fishery.biomass)
        return replace(other, q=other.q * fishery._stock.harvest(*state) / other._stock.harvest(*state))

    inputs = {name: getattr(fishery, name) for name in _FIELDS}
    rebuild = changed
    if basis_of(study, "parameters") == "base_year":
        inputs = {name: value for name, value in study.get("base_year").items() if isinstance(value, float)}
        inputs, rebuild = inputs | study.pick(["price", "cost", "fixed_cost"]), recalibrated
    for name, value in (inputs | {name: getattr(fishery, name) for name in _STRUCTURE}).items():
        if value and (name != "effort_elasticity" or value != 1):
            yield name, value, partial(rebuild, name)


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """`table` has a row for each input and change. `no_solution` gives the reason where there is none."""

    table: pd.DataFrame
    fishery: Fishery
    _study: Study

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
        sections: list[Section] = [self.fishery.caveat]
        for outcome, title in titles.items():
            wide = self.table[outcome].astype(object).mask(self.table.no_solution != "", "none").unstack().loc[inputs]
            sections += [f"{title}, with one input changed:", wide.rename(columns=lambda change: f"{change:+.0%}")]
        if (self.table.no_solution != "").any():
            sections.append("'none' marks inputs that describe no possible fishery; the full table gives each reason.")
        return [*sections, bullets("Assumptions", self.fishery.assumptions)]

    def _record(self) -> Mapping[str, Any]:
        return {"cases": self.table, "assessment": self._study.assessment, "assumptions": self.fishery.assumptions}

"""Present value against the severity of the cuts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.model.formatting import bullets, percent, with_units
from optfish.output.result import Result, Section
from optfish.plans.context import NO_COST, PlanContext
from optfish.plans.problem import PlanProblem
from optfish.plans.rules import option_of
from optfish.solvers import InfeasibleError, NoSolutionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OUTCOMES = ["npv", "years_to_rebuild", "worst_catch", "worst_profit"]


def trace_frontier(context: PlanContext, points: int) -> "Frontier":
    context = context.with_floors()
    rows: dict[float, dict[str, Any]] = {}
    # Most of the value is lost among the gentlest limits, so the points crowd there.
    cuts = np.round(np.linspace(1, 0, points) ** 2, 6).tolist()
    for cut in cuts:
        try:
            plan = PlanProblem(context.with_max_cut(cut), "gradual", priced=False).solve()
            if cut == 1:
                forced = plan.gave_way  # by the user's other constraints, whatever the limit on cuts
            if "rebuilding" in map(option_of, plan.gave_way.keys() - forced):
                raise InfeasibleError(f"Cuts of {percent(round(cut, 3))} or less cannot rebuild the stock in time.")
        except NoSolutionError as error:
            if not rows:
                raise
            # A gentler limit only removes paths, so it has no solution either.
            rows |= {gentler: {"no_solution": str(error)} for gentler in cuts if gentler <= cut}
            break
        by_fleet = plan.values.add_suffix("_npv").to_dict() if context.named else {}
        rows[cut] = {name: x for name, x in plan.summary.items() if name in _OUTCOMES} | by_fleet | {"no_solution": ""}
    table = pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="max_cut"))
    # The solver's last digits would otherwise show as tiny costs.
    for place, (name, cost) in enumerate(
        {"cost": table.npv.iloc[0] - table.npv, "step_cost": -table.npv.diff()}.items()
    ):
        table.insert(place + 1, name, cost.mask(cost.abs() < 1e-6 * context.scales.profit, 0.0))
    return Frontier(table.astype({"years_to_rebuild": "Int64"}), context)


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Result):
    """`cost` is the present value lost against the freest plan, and `step_cost` against the row above."""

    table: pd.DataFrame
    context: PlanContext

    @property
    def fleets(self) -> list[str]:
        """Where there are several, the limit is on each, and the table has each one's present value."""
        return list(self.context.fleets) if self.context.named else []

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"frontier": self.table}

    def plot(self) -> "Figure":
        from optfish.plans.plots import plot_frontier

        return plot_frontier(self)

    def _sections(self) -> list[Section]:
        fishery = self.context.fishery
        hidden = ["no_solution", *["worst_profit"] * self.context.values_catch]
        shown = self.table.drop(columns=hidden).rename(index=lambda cut: percent(round(cut, 3)))
        shown, by_fleet = shown.rename_axis("largest cut"), [f"{name}_npv" for name in self.fleets]
        return [
            self.context.fishery.caveat,
            f"{fishery.name or 'Fishery'}: what each limit on yearly cuts in effort costs.",
            with_units(shown.drop(columns=by_fleet), fishery.units),
            with_units(shown[by_fleet], fishery.units) if by_fleet else "",
            next((f"Rows without values have no solution. {why}" for why in self.table.no_solution if why), ""),
            NO_COST * self.context.values_catch,
            bullets("Assumptions", self.context.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        return {
            "points": self.table,
            "assessment": self.context.assessment,
            "assumptions": [*[NO_COST] * self.context.values_catch, *self.context.assumptions],
        }

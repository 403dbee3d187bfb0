"""Present value against the severity of the cuts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.api.resolve import assessed
from optfish.api.study import Source, Study, open_study
from optfish.model.formatting import bullets, percent, with_units
from optfish.output.result import Result, Section
from optfish.plans.context import Setting, plan_setting
from optfish.plans.problem import PlanProblem
from optfish.solvers import NoSolutionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_POINTS = 20
_OUTCOMES = ["npv", "years_to_rebuild", "worst_catch", "worst_profit"]


def frontier(source: Source, **options: Any) -> "Frontier":
    """The gradual plan for each limit on cuts, from closure (100 %) to no cut. Options: docs/options.md."""
    study = assessed(open_study(source, "frontier", options))
    setting = plan_setting(study)
    rows: dict[float, dict[str, Any]] = {}
    # Most of the value is lost among the gentlest limits, so the points crowd there.
    cuts = np.round(np.linspace(1, 0, study.get("points", DEFAULT_POINTS)) ** 2, 6).tolist()
    for cut in cuts:
        try:
            plan = PlanProblem(replace(setting, options={**setting.options, "max_cut": cut}), "gradual").solve()
        except NoSolutionError as error:
            if not rows:
                raise
            # A gentler limit only removes paths, so it has no solution either.
            rows |= {gentler: {"no_solution": str(error)} for gentler in cuts if gentler <= cut}
            break
        rows[cut] = plan.summary | {"no_solution": ""}
    table = pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="max_cut"))[[*_OUTCOMES, "no_solution"]]
    # The solver's last digits would otherwise show as tiny costs.
    for place, (name, cost) in enumerate(
        {"cost": table.npv.iloc[0] - table.npv, "step_cost": -table.npv.diff()}.items()
    ):
        table.insert(place + 1, name, cost.mask(cost.abs() < 1e-6 * setting.frame.scales.profit, 0.0))
    return Frontier(table.astype({"years_to_rebuild": "Int64"}), setting, study)


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Result):
    """`cost` is the present value lost against the freest plan, and `step_cost` against the row above."""

    table: pd.DataFrame
    _setting: Setting
    _study: Study

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"frontier": self.table}

    def plot(self) -> "Figure":
        from optfish.plans.plots import plot_frontier

        return plot_frontier(self)

    def _sections(self) -> list[Section]:
        fishery = self._setting.fishery
        shown = self.table.drop(columns="no_solution").rename(index=lambda cut: percent(round(cut, 3)))
        return [
            self._setting.fishery.caveat,
            f"{fishery.name or 'Fishery'}: what each limit on yearly cuts in effort costs.",
            with_units(shown.rename_axis("largest cut"), fishery.units),
            next((f"Rows without values have no solution. {why}" for why in self.table.no_solution if why), ""),
            bullets("Assumptions", self._setting.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        return {"points": self.table, "assessment": self._study.assessment, "assumptions": self._setting.assumptions}

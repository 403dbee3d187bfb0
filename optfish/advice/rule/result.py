"""A rule, and how it does on futures that the optimiser never saw."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.advice.rule import text
from optfish.advice.rule.index import observed
from optfish.advice.rule.limits import Remit
from optfish.advice.rule.simulation import Paths, Trials, best_run, follow, follow_path, measures, outlook
from optfish.advice.rule.terms import Terms
from optfish.model.series import Floats
from optfish.output.result import Result, Section
from optfish.plans.compare import check_risk, make_plan
from optfish.plans.conflicts import ConflictError
from optfish.plans.context import StockContext
from optfish.plans.futures import split_futures
from optfish.plans.plan import Plan
from optfish.plans.risk import risk_limited_plan
from optfish.simulation.simulate import values_by_fleet

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS = 8  # about this many round indices in the look-up table, beside the rule's corners


@dataclass(frozen=True, eq=False, repr=False)
class Rule(Result):
    """`performance` and `outlooks` are for the rule and the fixed plan; `best_estimate` is the rule's errorless path.

    `unobserved` are the years, among those that set the first figure, whose index is not in the data.
    """

    terms: Terms
    remit: Remit
    performance: pd.DataFrame
    outlooks: Mapping[str, pd.DataFrame]
    best_estimate: pd.DataFrame
    unobserved: list[int]
    plan: str
    risk_year: int | None = None
    solver: Mapping[str, Any] = field(default_factory=dict)
    fleets: pd.DataFrame | None = None  # where they have names: each one's first figure, and its present value

    @property
    def year(self) -> int:
        return self.remit.context.fishery.year

    @property
    def first_index(self) -> float:
        return float(self.best_estimate["index"].iloc[0])

    @property
    def first_figure(self) -> float:
        return float(self.best_estimate.figure.iloc[0])

    @property
    def sentence(self) -> str:
        return text.sentence(self.terms)

    def figure(self, index: float, last: float, year: int | None = None) -> float:
        """The quota or effort after one of `last`, from the mean index of its years. Some years have own bounds."""
        return float(self.terms.figure(index, last, -1 if year is None else year))

    @property
    def table(self) -> pd.DataFrame:
        """By index: the aim, the least share of the last figure, and the figure that they give in the first year."""
        terms = self.terms
        top = max(terms.full, self.first_index, *(terms.trusted or ()))
        unit = 10 ** math.floor(math.log10(top / _ROWS))
        step = next(unit * size for size in (1, 2, 5, 10) if top / (unit * size) < _ROWS + 4)
        points = [*step * np.arange(math.ceil(top / step) + 1), terms.closed, terms.full, *(terms.fade or ())]
        index = np.unique([float(f"{point:.6g}") for point in points])
        columns = {"aim": terms.aim(index), "least_share": terms.least_share(index)}
        columns[terms.control] = terms.figure(index, self.remit.last, self.year)
        return pd.DataFrame(columns, index=pd.Index(index, name="index"))

    @property
    def risk(self) -> dict[str, Any] | None:
        """Where `risk` was set: the largest yearly chance of being below the limit, from the year that it holds."""
        if self.risk_year is None:
            return None
        settings, chances = self.remit.context.settings, self.outlooks["rule"].p_below_limit
        reached = float(chances.loc[self.risk_year - 1 :].max())
        return {"level": settings.risk, "limit": settings.risk_limit, "year": self.risk_year, "reached": reached}

    @property
    def alarms(self) -> list[str]:
        """The warnings that must be read before the rule."""
        return list(text.alarms(self))

    @property
    def warnings(self) -> list[str]:
        return [*self.alarms, *text.warnings(self)]

    @property
    def assumptions(self) -> list[str]:
        return text.assumptions(self)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the first year's advice under this rule, and the rule, as one self-contained HTML page."""
        assert self.origin is not None
        self.origin.advise().report(path)

    def tables(self) -> dict[str, pd.DataFrame]:
        yearly = pd.concat(self.outlooks, names=["policy"])
        return {"rule": self.table, "performance": self.performance, "yearly": yearly, "best": self.best_estimate} | (
            {} if self.fleets is None else {"fleets": self.fleets}
        )

    def plot(self) -> "Figure":
        from optfish.advice.rule.plots import plot_rule

        return plot_rule(self)

    def _sections(self) -> list[Section]:
        return text.sections(self)

    def _record(self) -> Mapping[str, Any]:
        assessment, terms = self.remit.context.assessment, self.terms
        first = {"year": self.year, "index": self.first_index, terms.control: self.first_figure}
        parameters = {name: getattr(terms, name) for name in ("closed", "full", "level")}
        return {
            "verdict": assessment.verdict if assessment else None,
            "rule": {"parameters": parameters, "table": self.table, "sentence": self.sentence, "first_year": first}
            | {"control": terms.control, "trusted": terms.trusted, "terms": terms.as_table()},
            "performance": self.performance.to_dict("index"),
            "risk": self.risk,
            **({} if self.fleets is None else {"fleets": self.fleets.to_dict("index")}),
            "yearly": self.outlooks,
            "best_estimate": self.best_estimate,
            "solver": self.solver,
            "units": vars(self.remit.context.fishery.units),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }


def fixed_plan(stock: StockContext) -> Plan:
    """The path under the same options; with no limit on its cuts, or on its risk, if no path can keep that."""
    check_risk(context := stock.alone)
    settings = context.settings
    try:
        plan = make_plan(context, settings.plan)
    except ConflictError:
        if settings.plan != "gradual" or "max_cut" in settings.given:
            raise
        plan = make_plan(context, "optimal")
    if not settings.risk:
        return plan
    pool, _ = split_futures(context)
    try:
        return risk_limited_plan(context, plan.name, pool, plan).plan
    except ConflictError:
        return plan


def planned_figures(remit: Remit, terms: Terms, plan: Plan) -> Floats:
    """Where the rule may never rise, nor may the plan."""
    figures = plan.outcome.catch[:-1] if terms.by_quota else plan.outcome.effort
    return np.minimum(figures, terms.cap) if remit.doubt and terms.cap is not None else figures


def judge(remit: Remit, terms: Terms, plan: Plan, trials: Trials) -> Rule:
    """The rule and the plan meet the same futures and the same errors."""
    context, loop, run = remit.context, remit.loop(terms), trials.together
    paths, limit = {"rule": follow(loop, terms.figure, run)}, context.settings.risk_limit
    paths["fixed_plan"] = follow_path(loop, planned_figures(remit, terms, plan), terms.by_quota, run)
    if terms.by_quota and not remit.doubt:
        paths["fixed_effort"] = follow_path(loop, plan.outcome.effort, False, run)
    best = follow(loop, terms.figure, best_run(context))
    columns = {name: getattr(best, name)[: len(loop.years)] for name in vars(best) if name not in ("npv", "path")}
    seen = observed(context.assessment.series, terms) if context.assessment else ()
    return Rule(
        terms,
        remit,
        pd.DataFrame({name: measures(each, limit) for name, each in paths.items()}).T.rename_axis("policy"),
        {name: outlook(loop, each, limit) for name, each in paths.items()},
        pd.DataFrame(columns, index=pd.Index(loop.years, name="year")).rename(columns={"status": "b_over_bmsy"}),
        [year for year in terms.window(loop.years[0]) if year not in seen],
        plan.name,
        fleets=_by_fleet(remit, float(best.figure[0]), paths),
    )


def _by_fleet(remit: Remit, first: float, paths: Mapping[str, Paths]) -> pd.DataFrame | None:
    """`p_loss` is the chance of doing worse than under the fixed plan."""
    if (system := remit.system) is None:
        return None
    own, fixed = (
        pd.DataFrame(values_by_fleet(system, paths[name].path, remit.context.discounting))
        for name in ("rule", "fixed_plan")
    )
    figures = first * system.usual_shares[0] / (1 if remit.by_quota else system.power[0])
    columns = {
        "npv": own.mean(),
        "npv_low": own.quantile(0.025),
        "npv_high": own.quantile(0.975),
        "p_loss": (own < fixed).mean(),
    }
    return pd.DataFrame({remit.control: figures} | columns).rename_axis("fleet")

"""The figures of plans, advice, the frontier and a closed-loop evaluation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from optfish.model.formatting import labelled
from optfish.output.style import (
    COLOURS,
    GREY,
    draw_band,
    draw_level,
    from_zero,
    label_axes,
    legend_below,
    line_style,
    marker_style,
    new_figure,
    quantity_label,
    title_of,
)
from optfish.plans.context import DEFAULT_RISK_LIMIT
from optfish.plans.plan import Plan

if TYPE_CHECKING:
    from optfish.advice.result import Advice
    from optfish.evaluation.evaluate import Evaluation
    from optfish.plans.frontier import Frontier

# In the order of the palette, so that a plan looks the same in every figure.
PLAN_NAMES = {
    "gradual": "Gradual",
    "closure": "Closure",
    "optimal": "Optimal",
    "status_quo": "Status quo",
    "risk_limited": "Risk-limited",
    "effort_path": "Given effort",
    "quota_path": "Given quota",
}
_RULE_NAMES = PLAN_NAMES | {"constant_fmsy": "Constant Fmsy", "abc": "ABC", "hockey_stick": "Hockey stick"}
_PANELS = {"effort": "Fishing effort", "catch": "Catch", "biomass": "Size of the stock", "profit": "Yearly profit"}


def plot_plans(plans: Mapping[str, Plan]) -> Figure:
    first = next(iter(plans.values()))
    figure, axes = new_figure(2, 2, title_of(first._setting.fishery.name, "plans" if len(plans) > 1 else "plan"))
    banded = next((name for name in ("risk_limited", "gradual") if name in plans), next(iter(plans)))
    for panel, quantity in zip(axes, _PANELS, strict=True):
        draw_plans(panel, plans, quantity, banded)
    legend_below(figure, axes, columns=5)
    return figure


def plot_advice(advice: "Advice") -> Figure:
    title = title_of(advice._name, f"advice for {advice.year}", advice.assessment)
    if advice.comparison is None:
        figure, axes = new_figure(title=title)
        draw_quota(axes[0], advice)
        legend_below(figure, axes, columns=2)
        return figure
    figure, axes = new_figure(2, 2, title)
    draw_quota(axes[0], advice)
    plans = {name: advice.comparison.plans[name] for name in ("status_quo", advice.plan)}
    for panel, quantity in zip(axes[1:], ("effort", "biomass", "profit"), strict=True):
        if advice.assessment and quantity != "profit":
            _draw_past(panel, advice.assessment.trajectory[quantity])
        draw_plans(panel, plans, quantity, advice.plan)
    legend_below(figure, axes, columns=6)
    return figure


def plot_frontier(frontier: "Frontier") -> Figure:
    fishery, table = frontier._setting.fishery, frontier.table
    figure, axes = new_figure(
        2, 2, title_of(fishery.name, "what a limit on yearly cuts costs", frontier._study.assessment)
    )
    panels = {
        "npv": (labelled("Present value", fishery.units.money), "Value of the plan"),
        "years_to_rebuild": ("Time (years)", "Time to rebuild"),
        "worst_catch": (labelled("Catch", fishery.units.catch), "Catch in the worst year"),
        "worst_profit": (labelled("Profit", fishery.units.money), "Profit in the worst year"),
    }
    cuts, solved = 100 * table.index.to_numpy(), (table.no_solution == "").to_numpy()
    for panel, (name, (label, title)) in zip(axes, panels.items(), strict=True):
        panel.plot(cuts, table[name].astype(float), marker="o", markersize=4, **line_style(0))
        if not solved.all():
            panel.axvspan(0, cuts[~solved].max(), fill=False, hatch="///", ec="#bbbbbb", label="No solution")
        panel.set_xlim(-2, 102)
        label_axes(panel, "Largest yearly cut in effort (%)", label, title)
    if (never := solved & table.years_to_rebuild.isna().to_numpy()).any():
        top, place = np.ones(never.sum()), axes[1].get_xaxis_transform()
        axes[1].plot(cuts[never], top, "x", color=COLOURS[1], transform=place, clip_on=False, label="Never rebuilt")
    axes[1].yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    from_zero(axes[1])
    legend_below(figure, axes)
    return figure


def plot_evaluation(evaluation: "Evaluation") -> Figure:
    fishery, table = evaluation.fishery, evaluation.table
    title = title_of(fishery.name, "rules in simulated futures", evaluation._study.assessment)
    figure, (trade, spread, status, catch) = new_figure(2, 2, title)
    medians = evaluation.yearly.groupby(["rule", "year"]).median()
    for position, rule in enumerate(table.index):
        label, marker = _RULE_NAMES.get(rule, rule), marker_style(position)
        trade.plot(100 * table.risk[rule], table.npv[rule], **marker_style(position, markersize=8))
        values = evaluation.replicates.npv.loc[rule]
        spread.plot(values, np.full(len(values), position), alpha=0.6, **marker)
        for panel, name in ((status, "b_over_bmsy"), (catch, "catch")):
            path = medians[name].loc[rule]
            panel.plot(path.index, path, label=label, **marker | line_style(position))
    value = labelled("Present value", fishery.units.money)
    trade.margins(0.1)
    label_axes(trade, "Years that end below the limit (%)", value, "Mean value against risk")
    spread.set_yticks(range(len(table)), [_RULE_NAMES.get(rule, rule) for rule in table.index])
    spread.set_ylim(len(table) - 0.5, -0.5)
    label_axes(spread, value, "", "Value in each future")
    draw_level(status, 1, "Bmsy")
    draw_level(status, evaluation._study.get("risk_limit", DEFAULT_RISK_LIMIT), "Limit")
    label_axes(status, "Year", "Stock size (B/Bmsy)", "Median stock at the year's end")
    label_axes(catch, "Year", quantity_label("catch", fishery.units), "Median catch")
    from_zero(status)
    from_zero(catch)
    legend_below(figure, [status], columns=7)
    return figure


def draw_plans(axes: Axes, plans: Mapping[str, Plan], quantity: str, banded: str) -> None:
    """Only the plan named by `banded` shows its range: overlapping bands cannot be read."""
    setting = plans[banded]._setting
    for name, label in _distinct(plans).items():
        table = plans[name].table
        axes.plot(table.index, table[quantity], label=label, **_plan_style(name, len(table)))
    label = f"95 % range, {_plan_name(banded).lower()}"
    draw_band(axes, plans[banded].table, quantity, _plan_style(banded)["color"], label)
    if quantity == "biomass":
        b_msy = setting.fishery._stock.b_msy
        draw_level(axes, b_msy, "Bmsy" if setting.risk_limit != 1 else "")
        draw_level(axes, setting.risk_limit * b_msy, "Limit")
    if quantity == "profit":
        axes.axhline(0, color=GREY, linewidth=0.8)
    else:
        from_zero(axes)
    label_axes(axes, "Year", quantity_label(quantity, setting.fishery.units), _PANELS[quantity])


def draw_risk(axes: Axes, plans: Mapping[str, Plan]) -> None:
    for name, label in _distinct(plans).items():
        table = plans[name].table
        axes.plot(table.index, 100 * table.p_below_limit, label=label, **_plan_style(name, len(table)))
    axes.set_ylim(-3, 103)
    label_axes(axes, "Year", "Chance (%)", "Chance that the stock is below its limit")


def draw_quota(axes: Axes, advice: "Advice") -> None:
    """Past catches, where there are any, running into the advised quotas."""
    quota = advice.table.quota
    if advice.assessment or not advice.comparison:
        _draw_past(axes, advice._study.series.to_frame().catch)
    if advice.comparison:
        axes.plot(quota.index, quota, label=_plan_name(advice.plan), **_plan_style(advice.plan, len(quota)))
        axes.plot(advice.year, advice.abc.catch, label="Acceptable biological catch", **marker_style(1, markersize=6))
    axes.plot(advice.year, advice.quota, label=f"Quota for {advice.year}", **marker_style(0, markersize=7))
    from_zero(axes)
    label_axes(axes, "Year", quantity_label("catch", advice._units), "Catch and advised quota")


def _draw_past(axes: Axes, values: pd.Series) -> None:
    axes.plot(values.index, values, ".-", color=GREY, linewidth=0.8, markersize=4, label="Past")


def _distinct(plans: Mapping[str, Plan]) -> dict[str, str]:
    """A label for each plan to draw. Plans with one effort path share a line, since one would hide the other."""
    labels: dict[str, str] = {}
    for name, plan in plans.items():
        effort = plan.table.effort
        twins = (other for other in labels if (plans[other].table.effort - effort).abs().max() <= 1e-3 * effort.max())
        if twin := next(twins, None):
            labels[twin] += f" = {_plan_name(name).lower()}"
        else:
            labels[name] = _plan_name(name)
    return labels


def _plan_name(name: str) -> str:
    return PLAN_NAMES.get(name, name)


def _plan_style(name: str, years: int = 2) -> dict[str, Any]:
    position = list(PLAN_NAMES).index(name) if name in PLAN_NAMES else 0
    return line_style(position) if years > 1 else marker_style(position)

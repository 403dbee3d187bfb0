"""The figures of plans, advice, the frontier and a closed-loop evaluation."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from optfish.model.formatting import labelled
from optfish.model.series import Floats
from optfish.output.style import (
    COLOURS,
    GREY,
    draw_band,
    draw_level,
    from_zero,
    label_axes,
    legend_below,
    line_style,
    literal,
    marker_style,
    new_figure,
    quantity_label,
    title_of,
)

if TYPE_CHECKING:
    from optfish.plans.frontier import Frontier
    from optfish.plans.plan import Plan

# In the order of the palette, so that a plan looks the same in every figure.
PLAN_NAMES = {
    "gradual": "Gradual",
    "closure": "Closure",
    "optimal": "Optimal",
    "status_quo": "Status quo",
    "risk_limited": "Risk-limited",
    "effort_path": "Given effort",
    "quota_path": "Given quota",
    "rule": "Harvest rule",
    "no_losers": "No losers",
}
_PANELS = {"effort": "Fishing effort", "catch": "Catch", "biomass": "Size of the stock", "profit": "Yearly profit"}


def plot_plans(plans: Mapping[str, "Plan"]) -> Figure:
    first = next(iter(plans.values()))
    figure, axes = new_figure(2, 2, title_of(first.context.fishery.name, "plans" if len(plans) > 1 else "plan"))
    banded = next((name for name in ("risk_limited", "gradual") if name in plans), next(iter(plans)))
    for panel, quantity in zip(axes, _PANELS, strict=True):
        draw_plans(panel, plans, quantity, banded)
    legend_below(figure, axes, columns=5)
    return figure


def plot_frontier(frontier: "Frontier") -> Figure:
    fishery, table = frontier.context.fishery, frontier.table
    figure, axes = new_figure(
        2, 2, title_of(fishery.name, "what a limit on yearly cuts costs", frontier.context.assessment)
    )
    panels = {
        "npv": (labelled("Present value", fishery.units.money), "Value of the plan"),
        "years_to_rebuild": ("Time (years)", "Time to rebuild"),
        "worst_catch": (labelled("Catch", fishery.units.catch), "Catch in the worst year"),
        "worst_profit": (
            labelled("Profit", fishery.units.money),
            "Profit in the worst year" + ", before costs" * frontier.context.values_catch,
        ),
    }
    cuts, solved = 100 * table.index.to_numpy(), (table.no_solution == "").to_numpy()
    for panel, (name, (label, title)) in zip(axes, panels.items(), strict=True):
        panel.plot(cuts, table[name].astype(float), marker="o", markersize=4, **line_style(0))
        if not solved.all():
            panel.axvspan(0, cuts[~solved].max(), fill=False, hatch="///", ec="#bbbbbb", label="No solution")
        panel.set_xlim(-2, 102)
        label_axes(panel, "Largest yearly cut in effort (%)", label, title)
    for position, name in enumerate(frontier.fleets, start=1):
        axes[0].plot(cuts, table[f"{name}_npv"], label=literal(f"Value to {name}"), **line_style(position))
    if (never := solved & table.years_to_rebuild.isna().to_numpy()).any():
        top, place = np.ones(never.sum()), axes[1].get_xaxis_transform()
        axes[1].plot(cuts[never], top, "x", color=COLOURS[1], transform=place, clip_on=False, label="Never rebuilt")
    axes[1].yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    from_zero(axes[1])
    legend_below(figure, axes)
    return figure


def draw_plans(
    axes: Axes, plans: Mapping[str, "Plan"], quantity: str, banded: str, labels: Mapping[str, str] | None = None
) -> None:
    """Only the plan named by `banded` shows its range: overlapping bands cannot be read."""
    context = plans[banded].context
    for name, label in (labels or _labels(plans)).items():
        table = plans[name].table
        axes.plot(table.index, table[quantity], label=label, **plan_style(name, len(table)))
    label = f"95 % range, {plan_name(banded).lower()}{' as fixed quotas' if plans[banded].effort_replay else ''}"
    draw_band(axes, plans[banded].table, quantity, plan_style(banded)["color"], label)
    if quantity == "biomass":
        b_msy = context.fishery.stock.b_msy
        draw_level(axes, b_msy, "Bmsy" if context.settings.risk_limit != 1 else "")
        draw_level(axes, context.settings.risk_limit * b_msy, "Limit")
    if quantity == "profit":
        axes.axhline(0, color=GREY, linewidth=0.8)
    else:
        from_zero(axes)
    if quantity == "profit" and context.values_catch:
        label_axes(axes, "Year", labelled("Value", context.fishery.units.money), "Value of the catch, before costs")
    else:
        label_axes(axes, "Year", quantity_label(quantity, context.fishery.units), _PANELS[quantity])


def draw_risk(axes: Axes, plans: Mapping[str, "Plan"]) -> None:
    for name, label in _labels(plans).items():
        table = plans[name].table
        if as_effort := plans[name].effort_replay:
            chances, style = 100 * as_effort.yearly.p_below_limit.loc[table.index], plan_style(name, len(table))
            axes.plot(table.index, chances, label=f"{label}, as effort", alpha=0.35, **style)
            label += ", as quotas"
        axes.plot(table.index, 100 * table.p_below_limit, label=label, **plan_style(name, len(table)))
    axes.set_ylim(-3, 103)
    label_axes(axes, "Year", "Chance (%)", "Chance that the stock is below its limit")


def distinct(efforts: Mapping[str, Floats]) -> dict[str, str]:
    """A label for each plan to draw. Plans with one effort path share a line, since one would hide the other."""
    labels: dict[str, str] = {}
    for name, effort in efforts.items():
        twins = (other for other in labels if (np.abs(efforts[other] - effort) <= 1e-3 * effort.max(axis=0)).all())
        if twin := next(twins, None):
            labels[twin] += f" = {plan_name(name).lower()}"
        else:
            labels[name] = plan_name(name)
    return labels


def _labels(plans: Mapping[str, "Plan"]) -> dict[str, str]:
    return distinct({name: plan.outcome.effort for name, plan in plans.items()})


def plan_name(name: str) -> str:
    return PLAN_NAMES.get(name, name)


def plan_style(name: str, years: int = 2) -> dict[str, Any]:
    name = "rule" if name == "no_losers" else name  # the palette has no more, and these two seldom meet
    position = list(PLAN_NAMES).index(name) if name in PLAN_NAMES else 0
    return line_style(position) if years > 1 else marker_style(position)

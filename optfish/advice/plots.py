"""The figure of advice."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.assessment.unreported import as_recorded
from optfish.output.style import (
    GREY,
    from_zero,
    label_axes,
    legend_below,
    marker_style,
    new_figure,
    quantity_label,
    title_of,
)
from optfish.plans.plots import draw_plans, plan_name, plan_style

if TYPE_CHECKING:
    from optfish.advice.result import Advice


def plot_advice(advice: "Advice") -> Figure:
    title = title_of(advice.name, f"advice for {advice.year}", advice.assessment)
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
            _draw_past(panel, as_recorded(advice.assessment).trajectory[quantity])
        draw_plans(panel, plans, quantity, advice.plan)
    legend_below(figure, axes, columns=6)
    return figure


def draw_quota(axes: Axes, advice: "Advice") -> None:
    """Past catches, where there are any, running into the advised quotas."""
    quota = advice.table.quota
    if advice.series:
        _draw_past(axes, advice.series.to_frame().catch)
    if advice.comparison:
        axes.plot(quota.index, quota, label=plan_name(advice.plan), **plan_style(advice.plan, len(quota)))
        axes.plot(advice.year, advice.abc.catch, label="Acceptable biological catch", **marker_style(1, markersize=6))
    axes.plot(advice.year, advice.quota, label=f"Quota for {advice.year}", **marker_style(0, markersize=7))
    from_zero(axes)
    label_axes(axes, "Year", quantity_label("catch", advice.units), "Catch and advised quota")


def _draw_past(axes: Axes, values: pd.Series) -> None:
    axes.plot(values.index, values, ".-", color=GREY, linewidth=0.8, markersize=4, label="Past")

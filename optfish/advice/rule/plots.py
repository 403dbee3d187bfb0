"""The figure of a rule."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.advice.rule.text import figure_unit, index_label, index_noun, policy_names
from optfish.model.formatting import labelled, year_name
from optfish.output.style import (
    COLOURS,
    GREY,
    draw_band,
    draw_level,
    from_zero,
    label_axes,
    legend_below,
    legend_inside,
    line_style,
    marker_style,
    new_figure,
    quantity_label,
    title_of,
)

if TYPE_CHECKING:
    from optfish.advice.rule.result import Rule


def plot_rule(rule: "Rule") -> Figure:
    context = rule.remit.context
    figure, axes = new_figure(2, 2, title_of(context.fishery.name, "harvest rule", context.assessment))
    draw_rule(axes[0], rule)
    legend_inside(axes[0])
    for panel, quantity in zip(axes[1:], ("catch", "b_over_bmsy", "p_below_limit"), strict=True):
        draw_outlook(panel, rule, quantity)
    legend_below(figure, axes[1:])
    return figure


def draw_rule(axes: Axes, rule: "Rule") -> None:
    terms, year = rule.terms, year_name(rule.year)
    index = np.union1d(np.linspace(0, 1.05 * rule.table.index[-1], 400), rule.table.index)
    axes.plot(index, terms.aim(index), label="Aim", **line_style(3, linestyle="-"))
    first = terms.figure(index, rule.remit.last, rule.year)
    axes.plot(index, first, label=f"For {year}, within its limits", **line_style(4))
    axes.plot(rule.first_index, rule.first_figure, label="Now", **marker_style(4, marker="o", markersize=7))
    if terms.trusted:
        axes.axvspan(0, terms.trusted[0], color=GREY, alpha=0.12, linewidth=0, label="Assess again")
        axes.axvspan(terms.trusted[1], index[-1], color=GREY, alpha=0.12, linewidth=0)
    axes.set_xlim(0, index[-1])
    from_zero(axes)
    figure = labelled(terms.control.capitalize(), figure_unit(terms))
    label_axes(axes, index_label(terms), figure, f"From the {index_noun(terms)} to the {terms.control}")


def draw_outlook(axes: Axes, rule: "Rule", quantity: str) -> None:
    context, scale = rule.remit.context, 100 if quantity == "p_below_limit" else 1
    for position, (name, table) in enumerate(rule.outlooks.items()):
        style = line_style(position) if len(table) > 1 else marker_style(position)
        axes.plot(table.index, scale * table[quantity], label=policy_names(rule)[name], **style)
    draw_band(axes, rule.outlooks["rule"], quantity, COLOURS[0], "95 % range, rule")
    if quantity == "b_over_bmsy":
        draw_level(axes, 1, "Bmsy" if context.settings.risk_limit != 1 else "")
        draw_level(axes, context.settings.risk_limit, "Limit")
    from_zero(axes)
    labels = {
        "catch": (quantity_label("catch", context.fishery.units), "Median catch"),
        "b_over_bmsy": ("Stock size (B/Bmsy)", "Median size of the stock"),
        "p_below_limit": ("Chance (%)", "Chance that the year ends below the limit"),
    }
    label_axes(axes, "Year", *labels[quantity])

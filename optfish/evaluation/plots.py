"""The figure of a closed-loop evaluation."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from optfish.evaluation.settings import AGREED
from optfish.model.formatting import labelled
from optfish.output.style import (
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
from optfish.plans.plots import PLAN_NAMES

if TYPE_CHECKING:
    from optfish.evaluation.result import Evaluation

_RULE_NAMES = PLAN_NAMES | {"constant_fmsy": "Constant Fmsy", "abc": "ABC", "hockey_stick": "Hockey stick"}
_RULE_NAMES[AGREED] = PLAN_NAMES["rule"]


def plot_evaluation(evaluation: "Evaluation") -> Figure:
    fishery, table = evaluation.fishery, evaluation.table
    title = title_of(fishery.name, "rules in simulated futures", evaluation.assessment)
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
    draw_level(status, evaluation.risk_limit, "Limit")
    label_axes(status, "Year", "Stock size (B/Bmsy)", "Median stock at the year's end")
    label_axes(catch, "Year", quantity_label("catch", fishery.units), "Median catch")
    from_zero(status)
    from_zero(catch)
    legend_below(figure, [status], columns=7)
    return figure

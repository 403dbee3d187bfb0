"""The figure of a length-cohort analysis."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.model.formatting import labelled
from optfish.output.style import COLOURS, GREY, label_axes, line_style, new_figure

if TYPE_CHECKING:
    from optfish.lengths.result import Cohort

_MEAN_F = "Biomass-weighted F (per year)"


def plot_cohort(cohort: "Cohort") -> Figure:
    spawning = cohort.spr_current is not None
    rows, columns = (2, 2) if spawning else (1, 3)
    figure, axes = new_figure(rows, columns, f"Length-cohort analysis of {cohort.name}")
    length, curves = labelled("Length", cohort.length_unit), cohort.per_recruit

    _bars(axes[0], cohort, "biomass", "Plus group")
    label_axes(axes[0], length, labelled("Biomass", cohort.biomass_unit), "Standing biomass by length class")
    _bars(axes[1], cohort, "f", "Terminal F (assumed)")
    axes[1].axhline(cohort.natural_mortality, label="Natural mortality", **line_style(1))
    label_axes(axes[1], length, "F (per year)", "Fishing mortality by length class")

    axes[2].plot(curves.index, curves["yield_per_recruit"], **line_style(0))
    label_axes(axes[2], _MEAN_F, labelled("Yield", cohort.weight_unit or "unit of weight_a"), "Yield per recruit")
    if spawning:
        axes[3].plot(curves.index, 100 * curves["spr"], **line_style(0))
        axes[3].axhline(100 * cohort.spr_target, color=GREY, linewidth=0.8)
        label_axes(axes[3], _MEAN_F, "Share of the unfished (%)", "Spawning biomass per recruit")
    marks = {"Current F": cohort.f_current, "F0.1": cohort.f_01, f"F{cohort.spr_label}": cohort.f_spr}
    for panel in axes[2:]:
        for position, (label, f) in enumerate(marks.items(), start=1):
            if f is not None:
                panel.axvline(f, label=label, **line_style(position))
        panel.set_xlim(left=0)
    for panel in axes:
        # Room above the data for the legend.
        panel.set_ylim(0, 1.18 * panel.get_ylim()[1])
        if panel.get_legend_handles_labels()[0]:
            panel.legend(loc="upper center", ncols=3, fontsize="small", framealpha=1, edgecolor="none")
    return figure


def _bars(axes: Axes, cohort: "Cohort", column: str, last_label: str) -> None:
    lower, heights = cohort.classes.index.to_numpy(), cohort.classes[column].to_numpy()
    widths = cohort.classes["upper_length"].to_numpy() - lower
    if cohort.plus_group:
        widths[-1] = widths[-2]  # Drawn out to L-infinity, its area would overstate it.
    plain = slice(None, -1 if cohort.plus_group or column == "f" else None)
    axes.bar(lower[plain], heights[plain], widths[plain], align="edge", color=COLOURS[0], edgecolor="white")
    if plain.stop:
        axes.bar(lower[-1], heights[-1], widths[-1], align="edge", fill=False, hatch="///", ec=GREY, label=last_label)

"""The figure of the steady states of several fleets and stocks."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.model.formatting import labelled
from optfish.output.style import COLOURS, GREY, label_axes, literal, new_figure, title_of

if TYPE_CHECKING:
    from optfish.economics.mixed_points import MixedPoints

_HATCHES = ("", "///", "...", "xxx", "\\\\\\", "ooo", "---")


def plot_mixed_points(points: "MixedPoints", labels: dict[str, str]) -> Figure:
    fishery = points.fishery
    figure, axes = new_figure(1, 3, title_of(fishery.name, "steady states", *points.assessments.values()))
    figure.set_size_inches(13, 3.4 + 0.6 * max(len(fishery.fleets), len(fishery.stocks)))
    effort = points.by_name(points.fleets, "effort")
    panels = {
        (labelled("Yearly profit", fishery.units.money), "What each fleet earns", 0): points.by_name(
            points.fleets, "profit"
        ),
        ("Effort (% of present)", "How much each fleet fishes", 100): 100
        * effort
        / effort.loc["current"].replace(0, np.nan),
        ("B/Bmsy", "The size of each stock", 1): points.by_name(points.stocks, "b_over_bmsy"),
    }
    for panel, ((label, title, level), table) in zip(axes, panels.items(), strict=True):
        draw_bars(panel, table.rename(index=labels), level)
        label_axes(panel, label, "", title)
        panel.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=3, frameon=False, fontsize="small")
        panel.tick_params(labelleft=panel is axes[0])
    return figure


def draw_bars(axes: Axes, table: pd.DataFrame, level: float = 0.0) -> None:
    """A group of bars for each row, with one bar for each column, and a line at `level`."""
    rows, height = np.arange(len(table)), 0.8 / table.shape[1]
    for place, (name, values) in enumerate(table.items()):
        style = {"color": COLOURS[place % len(COLOURS)], "hatch": _HATCHES[place % len(_HATCHES)], "edgecolor": "white"}
        axes.barh(rows - 0.4 + (place + 0.5) * height, values, height, label=literal(str(name)), linewidth=0, **style)  # type: ignore[arg-type]
    axes.axvline(level, color=GREY, linewidth=0.8)
    axes.set_yticks(rows, [literal(str(name)) for name in table.index])
    axes.invert_yaxis()
    axes.grid(False, axis="y")

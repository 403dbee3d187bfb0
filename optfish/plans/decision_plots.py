"""The chart of the choice: how closure's gain is spread, and where the answer switches."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.model.formatting import chance, labelled, rounded
from optfish.output.style import COLOURS, GREY, draw_note, label_axes, legend_below, literal, new_figure

if TYPE_CHECKING:
    from optfish.plans.comparison import Comparison

_STYLES: dict[str, dict[str, Any]] = {
    "gradual": {"facecolor": COLOURS[0], "label": "Gradual is better"},
    "closure": {
        "facecolor": COLOURS[1],
        "hatch": "///",
        "edgecolor": "white",
        "linewidth": 0,
        "label": "Closure is better",
    },
}
_NAMES = {
    "idle_cost": "Idle cost",
    "entry_cost": "Entry cost",
    "compliance": "Compliance",
    "discount_rate": "Discount rate",
}
_BARS = 30


def plot_decision(comparison: "Comparison") -> Figure:
    with_switches = bool(comparison.decision and comparison.decision.switches)
    figure, axes = new_figure(1, 1 + with_switches)
    for panel, draw in zip(axes, (draw_gain, draw_switches), strict=False):
        draw(panel, comparison)
    legend_below(figure, axes)
    return figure


def draw_gain(axes: Axes, comparison: "Comparison") -> None:
    decision = comparison.decision
    label = labelled("Closure's gain over going gradually", comparison.fishery.units.money)
    if decision is None or decision.only:
        label_axes(axes, "", "", "What closing gains")
        return draw_note(axes, comparison.words.verdict or "This result has no decision.")
    if not decision.is_uncertain or np.ptp(decision.gains) == 0:
        axes.barh(0, decision.gain, 0.3, **_STYLES[decision.better])
        axes.text(decision.gain / 2, 0.2, rounded(decision.gain), ha="center")
        reach = 1.3 * abs(decision.gain) or 1.0
        axes.set(xlim=(-reach, reach), ylim=(-0.7, 0.7), yticks=[])
        label_axes(axes, label, "", "What closing gains, if every input is exact")
    else:
        low, high = np.quantile(decision.gains, [0.005, 0.995])
        width = (max(high, 0) - min(low, 0)) / _BARS or np.ptp(decision.gains)
        shown = decision.gains[(low <= decision.gains) & (decision.gains <= high)]
        places, counts = np.unique(np.floor(shown / width), return_counts=True)
        shares = 100 * counts / len(decision.gains)
        for way, side in (("gradual", places < 0), ("closure", places >= 0)):
            if side.any():
                axes.bar(width * places[side], shares[side], width, align="edge", **_STYLES[way])
        axes.axvline(decision.gain, color="black", linestyle="--", linewidth=1, label="Average")
        title = f"Closure does better in {chance(decision.p_closure_better)} of futures"
        label_axes(axes, label, "Share of the possible futures (%)", title)
    axes.axvline(0, color=GREY, linewidth=0.8)
    return None


def draw_switches(axes: Axes, comparison: "Comparison") -> None:
    """A bar for each option, over the range that was searched."""
    decision, words = comparison.decision, comparison.words
    switches = [each for each in (decision.switches or () if decision else ()) if each.tried and each.low < each.high]
    label_axes(axes, "", "", "What would change the answer")
    if decision is None or not switches:
        return draw_note(axes, "No switches were sought.")
    other = "gradual" if decision.better == "closure" else "closure"
    for row, each in enumerate(switches):
        # Beyond the nearest switch nothing was sought, so the bar ends soon after it.
        high = (
            each.high
            if each.value is None or each.option == "compliance"
            else min(each.high, 2 * max(each.value, each.present))
        )
        now, at = ((x - each.low) / (high - each.low) for x in (each.present, each.value or 0.0))
        axes.barh(row, 1, 0.3, **_STYLES[decision.better])
        if each.value is not None:
            axes.barh(row, 1 - at if at > now else -at, 0.3, at, **_STYLES[other])
            place: Any = {"ha": "left" if at < 0.2 else "right" if at > 0.8 else "center", "fontweight": "bold"}
            axes.text(at, row - 0.2, literal(words.shown(each, each.value)), fontsize="small", **place)
        axes.plot(now, row, "o", color="white", markeredgecolor="black", label="As assumed", clip_on=False)
        for end, value, side in ((0, each.low, "left"), (1, high, "right")):
            axes.text(
                end, row + 0.2, literal(words.shown(each, value)), ha=side, va="top", fontsize="x-small", color=GREY
            )
    axes.set_yticks(range(len(switches)), [textwrap.fill(_NAMES[each.option], 10) for each in switches])
    axes.set(xlim=(-0.03, 1.03), ylim=(len(switches) - 0.45, -0.55), xticks=[])
    axes.grid(False)
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.tick_params(length=0)
    return None

"""The figures of reference points, sensitivity, rents and the diversity model."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from optfish.economics.steady_states import EXHAUSTED, steady_effort
from optfish.model.fishery import Fishery
from optfish.model.formatting import labelled
from optfish.output.style import (
    COLOURS,
    GREY,
    draw_note,
    from_zero,
    label_axes,
    legend_below,
    legend_inside,
    line_style,
    marker_style,
    new_figure,
    quantity_label,
    short_numbers,
    title_of,
)

if TYPE_CHECKING:
    from optfish.economics.diversity import Diversity
    from optfish.economics.reference_points import ReferencePoints
    from optfish.economics.rents import Rents
    from optfish.economics.sensitivity import Sensitivity

POINT_NAMES = {
    "msy": "MSY",
    "mey": "MEY",
    "optimal": "Discounted optimum",
    "current": "Now",
    "open_access": "Open access",
}
_DEPLETIONS = np.r_[np.geomspace(EXHAUSTED, 0.01, 60, endpoint=False), np.linspace(0.01, 1, 400)]


def plot_reference_points(points: "ReferencePoints") -> Figure:
    fishery, table = points.fishery, points.table
    figure, axes = new_figure(1, 3, title_of(fishery.name, "reference points", points.assessment))
    figure.set_size_inches(13, 4.3)
    _draw_yield(axes[0], fishery, table)
    _draw_revenue_and_cost(axes[1], fishery, table)
    _draw_iso_profit(axes[2], fishery, table)
    legend_below(figure, axes, columns=8)
    return figure


def plot_sensitivity(sensitivity: "Sensitivity") -> Figure:
    fishery, units = sensitivity.fishery, sensitivity.fishery.units
    figure, axes = new_figure(1, 3, title_of(fishery.name, "one input changed at a time", sensitivity.assessment))
    figure.set_figheight(4.8)
    outcomes = {
        "mey_profit": ("Yearly profit", units.money, "Profit at MEY"),
        "rent_drain": ("Yearly profit forgone", units.money, "Rent drain"),
        "optimal_effort": ("Effort", units.effort, "Effort at the discounted optimum"),
    }
    for panel, (outcome, (quantity, unit, title)) in zip(axes, outcomes.items(), strict=True):
        _draw_tornado(panel, sensitivity.table[outcome].unstack())
        label_axes(panel, labelled(quantity, unit), "", title)
    legend_below(figure, axes)
    return figure


def plot_rents(rents: "Rents") -> Figure:
    table, money = rents.table, rents.units.money
    figure, (flows, rent) = new_figure(1, 2, title_of(rents.name, "revenue, cost and rent"))
    for position, (label, values) in enumerate(
        {"Revenue": table.revenue, "Cost of effort": table.revenue - table.rent}.items()
    ):
        flows.plot(table.index, values, label=label, marker=".", **line_style(position))
    from_zero(flows)
    label_axes(flows, "Year", labelled("Money a year", money), "Revenue and cost")
    rent.bar(table.index, table.rent, color=[COLOURS[1 if value < 0 else 0] for value in table.rent])
    if "profit" in table:
        rent.plot(table.index, table.profit, label="After fixed costs", **marker_style(3))
    rent.axhline(0, color=GREY, linewidth=0.8)
    label_axes(rent, "Year", labelled("Rent", money), "Rent: revenue less the cost of effort")
    legend_inside(flows)
    legend_inside(rent)
    return figure


def plot_diversity(diversity: "Diversity") -> Figure:
    fishery = diversity.fishery
    figure, axes = new_figure(2, 2, title_of(fishery.name, "steady states by the diversity of the catch"))
    for panel, name in zip(axes, ("catch", "effort", "biomass", "profit"), strict=True):
        for regime, values in diversity.outcomes[name].unstack("regime").items():
            panel.plot(values.index, values, label=POINT_NAMES[regime], **line_style(list(POINT_NAMES).index(regime)))
        label_axes(panel, "Simpson's index (1 is a single species)", quantity_label(name, fishery.units))
    legend_below(figure, axes)
    return figure


def _draw_yield(axes: Axes, fishery: Fishery, points: pd.DataFrame) -> None:
    curve = _steady_curve(fishery)
    axes.plot(curve.effort, curve.catch, color=COLOURS[0], label="Steady state")
    _mark_points(axes, points, points.effort, points.catch)
    axes.set_xlim(0, _widest_effort(points))
    from_zero(axes)
    x, y = (quantity_label(name, fishery.units) for name in ("effort", "catch"))
    label_axes(axes, x, y, "Sustainable yield")


def _draw_revenue_and_cost(axes: Axes, fishery: Fishery, points: pd.DataFrame) -> None:
    curve, market, efforts = _steady_curve(fishery), fishery.market, np.linspace(0, _widest_effort(points), 60)
    axes.plot(curve.effort, market.revenue(0, curve.catch), color=COLOURS[0], label="Steady state")
    axes.plot(efforts, -market.profit(0, 0.0, efforts), label="Cost", **line_style(1))
    revenue = market.revenue(0, points.catch)
    _mark_points(axes, points, points.effort, revenue)
    # A cost far above any revenue may leave the panel, which would otherwise show no revenue at all.
    top = max(revenue.max(), fishery.fixed_cost)
    top = 1.1 * np.clip(-market.profit(0, 0.0, efforts[-1]), top, 2 * top)
    axes.set(xlim=(0, efforts[-1]), ylim=(-0.03 * top, top))
    money = labelled("Money a year", fishery.units.money)
    label_axes(axes, quantity_label("effort", fishery.units), money, "Sustainable revenue, and cost")


def _draw_iso_profit(axes: Axes, fishery: Fishery, points: pd.DataFrame) -> None:
    right, top = 1.05 * max(fishery.k, fishery.biomass), _widest_effort(points)
    biomass, effort = np.meshgrid(np.linspace(0, right, 120), np.linspace(0, top, 121)[1:])
    profit = fishery.market.profit(0, fishery.stock.harvest(effort, biomass), effort)
    levels = [level for level in MaxNLocator(7).tick_values(profit.min(), profit.max()) if level < profit.max()]
    contours = axes.contour(biomass, effort, profit, levels, colors=GREY, linewidths=0.7)
    curve = _steady_curve(fishery)
    axes.plot(curve.biomass, curve.effort, color=COLOURS[0], label="Steady state")
    _mark_points(axes, points, points.biomass, points.effort)
    axes.set(xlim=(0, right), ylim=(0, top))
    axes.clabel(contours, fmt=dict(zip(levels, short_numbers(levels), strict=True)), fontsize="small")
    axes.grid(False)
    x, y = (quantity_label(name, fishery.units) for name in ("biomass", "effort"))
    label_axes(axes, x, y, labelled("Curves of equal profit", fishery.units.money))


def _steady_curve(fishery: Fishery) -> pd.DataFrame:
    """Traced by biomass, because with a stock elasticity under 1 it bends back and is no function of effort."""
    least, most, *_ = fishery.stock.landmarks
    biomass = least + (most - least) * _DEPLETIONS
    catch = fishery.stock.surplus(biomass)
    return pd.DataFrame({"biomass": biomass, "catch": catch, "effort": steady_effort(fishery, biomass)})


def _widest_effort(points: pd.DataFrame) -> float:
    return max(1.15 * points.effort.max(), 2.1 * points.effort["msy"])


def _mark_points(axes: Axes, points: pd.DataFrame, x: pd.Series, y: pd.Series) -> None:
    """Hollow and of unlike shapes, so that points which coincide all stay visible."""
    for (name, label), marker in zip(POINT_NAMES.items(), "os^*D", strict=True):
        if points.biomass[name] == 0:
            label += " (stock exhausted)"
        elif points.effort[name] == 0:
            label += " (no fishing)"
        style: dict[str, Any] = {"ms": 12, "mfc": COLOURS[5]} if name == "current" else {"ms": 8, "mfc": "none"}
        axes.plot(x[name], y[name], marker, color=COLOURS[3], clip_on=False, label=label, **style)


def _draw_tornado(axes: Axes, cases: pd.DataFrame) -> None:
    """`cases` has a row for each input and a column for each change. A bar stops at the last change with a value."""
    if cases[0.0].isna().all():
        draw_note(axes, "No finite value")
        return
    base = cases[0.0].dropna().iloc[0]
    cases = cases.loc[(cases.max(axis=1) - cases.min(axis=1)).sort_values(ascending=False, kind="stable").index]
    for sign, label, fill in (
        (-1, "lower", {"color": "white", "hatch": "/////", "edgecolor": COLOURS[1]}),
        (1, "higher", {"color": COLOURS[0]}),
    ):
        side = cases[sorted((change for change in cases if sign * change >= 0), key=abs)]
        ends, rows = side.ffill(axis=1).iloc[:, -1], np.arange(len(cases)) + 0.2 * sign
        label = f"Input {abs(side.columns[-1]) * 100:g} % {label}"
        axes.barh(rows, ends - base, 0.36, left=base, label=label, **fill)  # type: ignore[arg-type]
        if (cut_short := side.iloc[:, -1].isna().to_numpy()).any():
            label = "No solution at the full change: the bar stops at the last that has one"
            axes.plot(ends[cut_short], rows[cut_short], "X", color=COLOURS[3], mec="white", ms=9, label=label)
    axes.axvline(base, color=COLOURS[3], linewidth=0.8)
    axes.set_yticks(range(len(cases)), [name.replace("_", " ").replace("msy", "MSY") for name in cases.index])
    axes.set_ylim(len(cases) - 0.4, -0.6)
    axes.use_sticky_edges = False

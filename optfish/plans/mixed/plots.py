"""The figure of plans for several fleets and stocks."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.model.formatting import labelled
from optfish.output.style import GREY, draw_band, from_zero, label_axes, legend_below, literal, new_figure, title_of
from optfish.plans.plan import Plan
from optfish.plans.plots import distinct, draw_plans, plan_name, plan_style

Panel = Callable[[Axes], None]


def plot_mixed_plans(plans: Mapping[str, Plan], banded: str, subject: str = "plans") -> Figure:
    context, drawn = plans[banded].context, list(panels(plans, banded))
    columns = 2 if len(drawn) <= 4 else 3
    title = title_of(context.fishery.name, subject, context.assessment)
    figure, axes = new_figure(math.ceil(len(drawn) / columns), columns, title)
    figure.set_size_inches(4.4 * columns, 0.6 + 3.0 * math.ceil(len(drawn) / columns))
    for panel, draw in zip(axes, drawn, strict=False):
        draw(panel)
    for spare in axes[len(drawn) :]:
        spare.remove()
    legend_below(figure, axes[: len(drawn)], columns=2 * columns)
    return figure


def panels(plans: Mapping[str, Plan], banded: str) -> Iterator[Panel]:
    """Each stock's size; each fleet's effort and profit; the total catch and jobs."""
    context = plans[banded].context
    units, labels = context.fishery.units, distinct({name: plan.effort for name, plan in plans.items()})
    earned = "Value of the catch" if context.values_catch else "Profit"

    def stock_panel(stock: str, axes: Axes) -> None:
        draw_plans(axes, {name: plan.of_stock(stock) for name, plan in plans.items()}, "biomass", banded, labels)
        axes.set_title(literal(f"Size of the stock: {stock}"), loc="left", fontsize="medium")

    def line_panel(tables: Mapping[str, pd.DataFrame], quantity: str, label: str, title: str, axes: Axes) -> None:
        for name, text in labels.items():
            axes.plot(tables[name][quantity], label=text, **plan_style(name, len(context.years)))
        draw_band(
            axes, tables[banded], quantity, plan_style(banded)["color"], f"95 % range, {plan_name(banded).lower()}"
        )
        axes.axhline(0, color=GREY, linewidth=0.8) if quantity == "profit" else from_zero(axes)
        label_axes(axes, "Year", label, title)

    yield from (partial(stock_panel, stock) for stock in context.stocks)
    for name, fleet in context.fishery.fleets.items():
        own = {key: plan.fleets[name] for key, plan in plans.items()}
        yield partial(line_panel, own, "effort", labelled("Effort", fleet.effort_unit), f"Effort: {name}")
        yield partial(line_panel, own, "profit", labelled(earned, units.money), f"{earned}: {name}")
    totals = {name: plan.table for name, plan in plans.items()}
    yield partial(line_panel, totals, "catch", labelled("Catch", units.catch), "Catch in all")
    if context.fishery.knows_jobs:
        yield partial(line_panel, totals, "jobs", "Jobs", "Jobs in all")

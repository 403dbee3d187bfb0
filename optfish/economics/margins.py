"""Where no cost is given, a result about profit rests on break-even. This says so, and shows what hangs on it."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from optfish.model.fishery import Fishery
from optfish.model.formatting import percent, with_units
from optfish.output.result import Section

MARGINS = (-0.2, 0.0, 0.2, 0.4)
BREAK_EVEN = (
    "No cost was given, so this result assumes that the fishery now just breaks even. Give a `cost`, or a `margin`."
)


def by_margin(fishery: Fishery, points_of: Callable[[Fishery], pd.DataFrame]) -> pd.DataFrame | None:
    """The economic optimum if recent profit were each share of revenue; None where the cost is known."""
    if fishery.knows("cost"):
        return None
    revenue = fishery.cost + (fishery.fixed_cost / fishery.effort if fishery.effort else 0.0)  # for a unit of effort
    rows = {}
    for margin in MARGINS:
        if (cost := fishery.cost - margin * revenue) >= 0:
            points = points_of(replace(fishery, cost=cost))
            mey, drain = points.loc["mey"], points.profit["mey"] - points.profit["current"]
            rows[margin] = {
                "unit_cost": cost,
                "mey_effort": mey.effort,
                "mey_catch": mey.catch,
                "forgone_profit": drain,
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("margin")


def margin_sections(fishery: Fishery, table: pd.DataFrame | None) -> list[Section]:
    if table is None:
        return []
    shown = with_units(table.rename(index=percent), fishery.units)
    return [f"{BREAK_EVEN} With other margins of profit on revenue:", shown]

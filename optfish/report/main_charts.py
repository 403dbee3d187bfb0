"""The few charts that a director needs, for the brief and the local page."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optfish.advice.plots import draw_quota
from optfish.assessment.plots import draw_fishing, draw_status
from optfish.output.style import literal
from optfish.plans.mixed.plots import panels
from optfish.plans.plots import draw_plans

Panel = Callable[[Axes], None]
_HEADROOM = 2.0


def assessments(advice: Any) -> Mapping[str, Any]:
    return advice.comparison.context.assessments if advice.comparison else {}


def stock_panels(advice: Any) -> list[Panel]:
    """Each assessed stock's size and fishing pressure."""
    fits = assessments(advice)
    return [
        partial(_draw_fit, draw, fit, name if len(fits) > 1 else "")
        for name, fit in fits.items()
        for draw in (draw_status, draw_fishing)
    ]


def plan_panels(advice: Any, shown: tuple[str, ...] = ("gradual", "closure", "status_quo")) -> list[Panel]:
    """The size of the stock comes first, and what people live on last."""
    if advice.comparison is None:
        return []
    plans = {name: plan for name, plan in advice.comparison.plans.items() if name in (*shown, advice.plan)}
    if hasattr(advice, "by_stock"):
        drawn, fishery = list(panels(plans, advice.plan)), advice.comparison.fishery
        del drawn[len(fishery.stocks) : len(fishery.stocks) + 2 * len(fishery.fleets)]  # each fleet's own
    else:
        drawn = [partial(draw_plans, plans=plans, quantity=name, banded=advice.plan) for name in ("biomass", "catch")]
    return [partial(_draw_close_up, draw) for draw in drawn]


def advice_panels(advice: Any) -> list[Panel]:
    """The advised catch, and the stock that it leaves against fishing as now."""
    planned = plan_panels(advice, ("status_quo",))
    if hasattr(advice, "by_stock"):
        return [planned[-1], planned[0]]
    return [lambda axes: draw_quota(axes, advice), *planned[:1]]


def _draw_close_up(draw: Panel, axes: Axes) -> None:
    """A wide band may run off the top: showing it whole would press the lines together."""
    draw(axes)
    highest = max((np.nanmax(line.get_ydata(), initial=0) for line in axes.get_lines()), default=0)
    low, high = axes.get_ylim()
    if 0 < (top := _HEADROOM * highest) < high:
        axes.set_ylim(low * top / high if low > -0.05 * high else low, top)


def _draw_fit(draw: Callable[[Axes, Any], None], fit: Any, name: str, axes: Axes) -> None:
    _draw_close_up(lambda axes: draw(axes, fit), axes)
    if name:
        axes.set_title(f"{axes.get_title('left')}: {literal(name)}", loc="left", fontsize="medium")

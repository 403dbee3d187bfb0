"""The few charts that a director needs, for the brief and the local page."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optfish.advice.plots import draw_quota
from optfish.assessment.plots import draw_fishing, draw_status
from optfish.output.style import literal
from optfish.plans.decision_plots import draw_gain, draw_switches
from optfish.plans.mixed.plots import panels
from optfish.plans.plots import draw_plans

Panel = Callable[[Axes], None]
_HEADROOM = 2.0
_PLAIN_LEVELS = {"Bmsy": "Healthy", "Fmsy": "Too heavy\nabove this"}


def assessments(comparison: Any) -> Mapping[str, Any]:
    """Advice on catch alone has no comparison, here or below."""
    return comparison.context.assessments if comparison else {}


def stock_panels(comparison: Any) -> list[Panel]:
    """Each assessed stock's size and fishing pressure."""
    fits = assessments(comparison)
    return [
        partial(_draw_fit, draw, fit, name if len(fits) > 1 else "")
        for name, fit in fits.items()
        for draw in (draw_status, draw_fishing)
    ]


def plan_panels(comparison: Any, followed: str, others: tuple[str, ...] = ("gradual", "closure")) -> list[Panel]:
    """Beside fishing as now. The size of each stock comes first, and what people live on last."""
    if comparison is None:
        return []
    plans = {name: plan for name, plan in comparison.possible.items() if name in (followed, *others, "status_quo")}
    banded = followed if followed in plans else next(iter(plans))
    if comparison.context.named:
        drawn, stocks = list(panels(plans, banded)), len(comparison.fishery.stocks)
        del drawn[stocks : stocks + 2 * len(comparison.fishery.fleets)]  # each fleet's own
    else:
        drawn = [partial(draw_plans, plans=plans, quantity=name, banded=banded) for name in ("biomass", "catch")]
    return [partial(_draw_plainly, draw) for draw in drawn]


def advice_panels(advice: Any) -> list[Panel]:
    """What the advice gives people, and the stock that it leaves."""
    planned = plan_panels(advice.comparison, advice.plan, others=())
    if advice.comparison and advice.comparison.context.named:
        return [planned[-1], planned[0]]
    return [lambda axes: draw_quota(axes, advice), *planned[:1]]


def gain_panels(comparison: Any) -> list[Panel]:
    """None where the gain is one number, which a sentence gives as well."""
    decision = comparison.decision
    is_spread = decision and decision.is_uncertain and not decision.only
    return [lambda axes: draw_gain(axes, comparison)] if is_spread else []


def switch_panels(comparison: Any) -> list[Panel]:
    sought = comparison.decision and any(each.tried for each in comparison.decision.switches or ())
    return [lambda axes: draw_switches(axes, comparison)] if sought else []


def _draw_plainly(draw: Panel, axes: Axes) -> None:
    """A wide band may run off the top: showing it whole would press the lines together."""
    draw(axes)
    for text in axes.texts:
        text.set_text(_PLAIN_LEVELS.get(text.get_text(), text.get_text()))
    highest = max((np.nanmax(line.get_ydata(), initial=0) for line in axes.get_lines()), default=0)
    low, high = axes.get_ylim()
    if 0 < (top := _HEADROOM * highest) < high:
        axes.set_ylim(low * top / high if low > -0.05 * high else low, top)


def _draw_fit(draw: Callable[[Axes, Any], None], fit: Any, name: str, axes: Axes) -> None:
    _draw_plainly(lambda axes: draw(axes, fit), axes)
    if name:
        axes.set_title(f"{axes.get_title('left')}: {literal(name)}", loc="left", fontsize="medium")

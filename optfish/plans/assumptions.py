"""What a comparison of plans takes for granted, in sentences."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from optfish.model.formatting import percent
from optfish.plans.context import NO_COST, PlanContext
from optfish.plans.revision import news_of
from optfish.plans.rules import exemptions

if TYPE_CHECKING:
    from optfish.plans.comparison import Comparison


def assumptions_of(comparison: "Comparison") -> list[str]:
    context, named = comparison.context, comparison.context.named
    assumptions = [*[NO_COST] * context.values_catch, *context.assumptions]
    assumptions += [
        f"Optimised plans keep {name if named else 'the stock'} at its target or above from {each.guard.rebuilt}."
        for name, each in context.stocks.items()
        if each.guard and each.guard.rebuilt
    ]
    if exempt := [f"`{name}`" for name in exemptions(context)]:
        assumptions.append(f"Only the gradual and optimal plans keep to {', '.join(exempt)}.")
    if own := context.settings.constraints:
        assumptions.append(f"The optimised plans keep your constraints: {', '.join(own)}. The status quo need not.")
    if (objective := context.settings.objective) == "surplus":
        assumptions.append("Present values count buyers' gains, their consumers' surplus, with the fleets' profit.")
    elif objective != "present-value":
        assumptions.append(f"The plans optimise {objective.replace('-', ' ')}, not present value.")
    if len(context.fleets) > 1:
        assumptions.append("Where any split of the effort is worth the same, the fleets keep their present shares.")
    held = comparison.plans["status_quo"].ordered
    assumptions += [
        f"In the status quo {name} leaves in {context.years[int(np.argmin(path > 0))]}, rather than fish at a loss."
        for (name, each), path in zip(context.fleets.items(), held.T, strict=True)
        if each.present_effort and not path[-1]
    ]
    if len(context.stocks) == 1:
        levels = context.stock.settings
        assumptions.append(
            f"Rebuilt means at least {levels.rebuild_target:g} Bmsy, and the limit is {levels.risk_limit:g} Bmsy."
        )
    if (replay := comparison.plans["gradual"].replay) is None:
        return [*assumptions, "This result has no uncertainty: every input is taken as exact. `ranges` adds some."]
    exact = [name for name, stock in context.system.stocks.items() if stock.ensemble is None]
    return [
        *assumptions,
        f"Ranges and chances replay each plan{', never revised,' * (not replay.revised)} in {replay.draws:,} "
        "possible futures."
        + " Forecast prices and costs stray in them." * bool(context.price_doubts or context.cost_doubts)
        + " The stocks vary independently; rebuilt means all of them, and risk any." * (len(context.stocks) > 1)
        + f" These are taken as exact: {', '.join(exact)}." * bool(exact),
        *(_on_revision(context) if replay.revised else ()),
    ]


def _on_revision(context: PlanContext) -> Iterator[str]:
    yield (
        "In each future a manager revises the optimised plans every year, within their own limits, and no fleet "
        "goes beyond its cap on effort. The status quo is not revised."
    )
    for name, stock in context.stocks.items():
        news = news_of(stock)
        closed = "A survey goes on in a closure." if news.surveyed else "With no survey, a closed fishery sends none."
        late = f"{news.lag} year{'s' * (news.lag > 1)} late"
        said = f"News of the stock comes {late}, with an error of about {percent(round(news.sd, 2))}. {closed}"
        yield context.system.about(name, said)

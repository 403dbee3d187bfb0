"""The warnings of a comparison of plans."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from optfish.model.formatting import percent
from optfish.plans.conclusion import of_healthy_size, percent_up

if TYPE_CHECKING:
    from optfish.plans.comparison import Comparison


def on_the_stock(comparison: "Comparison") -> Iterator[str]:
    context, b_msy = comparison.context, comparison.fishery.stock.b_msy
    if comparison.fishery.caveat and comparison.context.assessment is None:
        yield comparison.fishery.caveat.partition("\n")[0]
    for name in dict.fromkeys(["gradual", context.settings.plan]):
        yield from comparison.plans[name].warnings
    if context.guard and context.guard.rebuilt is None:
        yield f"The limit on cuts and the stock's growth do not allow it to rebuild by {context.years[-1] + 1}."
    limit = context.settings.risk_limit * b_msy
    biomass = comparison.plans["gradual"].outcome.biomass
    if "gradual" in comparison.possible and biomass.min() < min(limit, 0.98 * biomass[0]):
        held_back = comparison.plans["gradual"].summary["deepest_cut"] > comparison.max_cut - 0.005
        yield (
            f"Under the gradual plan the stock falls to {of_healthy_size(biomass.min() / b_msy)}, below the limit. "
            f"Consider {'a larger `max_cut`, `min_biomass`,' if held_back else '`min_biomass`'} or closure."
        )


def on_own_plans(comparison: "Comparison") -> Iterator[str]:
    context = comparison.context
    yield from (
        text
        for text in comparison.plans["closure"].warnings
        if text.startswith("A closure") and context.settings.plan != "closure"
    )
    yield from (plan.impossible for name, plan in comparison.plans.items() if plan.impossible and name != "no_losers")
    if plan := comparison.plans.get("quota_path"):
        caps = np.array([each.effort_cap for each in context.fleets.values()])
        if (beyond := ((plan.effort > 1.001 * caps) & plan.policy.is_quota).any(axis=1)).any():
            yield f"In {context.years[beyond.argmax()]} the quota path needs more effort than the cap allows."
        landed = np.transpose([each.catch[: plan.path.horizon] for each in plan.path.fleets.values()])
        short = (landed < 0.999 * plan.policy.values.reshape(landed.shape)) & plan.policy.is_quota
        if short.any():
            year = context.years[short.any(axis=1).argmax()]
            yield f"The stock cannot supply the quota path from {year}; less is landed."
    if comparison.limited and comparison.limited.base != context.settings.plan:
        yield (
            f"No plan that cuts effort by at most {percent(comparison.max_cut)} a year can hold the risk, "
            "so the risk-limited plan cuts deeper. Set `max_cut` to insist on a limit."
        )
    if (risk := comparison.risk) and risk["reached"] > risk["level"]:
        yield (
            f"On fresh futures the risk is {percent_up(risk['reached'])}, above the level asked for. The limit is "
            "set on other futures, and two sets differ by chance. A lower `risk` leaves more room."
        )

"""The four plans for several fleets and stocks, with the best that leaves no fleet worse off, and the weak stock."""

from dataclasses import replace

import numpy as np

from optfish.plans.context import with_floor
from optfish.plans.mixed.comparison import SAME_FOR_A_FLEET, MixedComparison, WeakStock
from optfish.plans.mixed.context import MixedContext
from optfish.plans.mixed.plan import MixedPlan
from optfish.plans.mixed.problem import MixedProblem
from optfish.plans.mixed.simulation import mixed_futures, simulate_mixed
from optfish.plans.plan import AT_TARGET
from optfish.plans.rules import option_of, owner_of, rule_of
from optfish.solvers import NoSolutionError

_NOTHING = 5e-4  # of the plan's value


def with_floors(context: MixedContext) -> MixedContext:
    """Where nothing else keeps plans that value only catch from mining the stocks."""
    return context.guarded(lambda _, stock: with_floor(stock)) if context.values_catch else context


def compare_mixed(context: MixedContext) -> MixedComparison:
    context = with_floors(context)
    held = np.tile(context.fishery.by_fleet("effort"), (len(context.years), 1))
    plans = {"status_quo": MixedPlan("status_quo", context, *simulate_mixed(context, held))}
    for name in ("closure", "gradual", "optimal"):
        plans[name] = (problem := MixedProblem(context, name)).solve()
    if len(context.fleets) > 1 and (fair := _without_losers(problem, plans["optimal"], plans["status_quo"])):
        plans["no_losers"] = fair
    followed = "gradual" if context.settings.plan == "status_quo" else context.settings.plan
    weak = _weak_stock(plans[followed]) if len(context.stocks) > 1 else None
    if futures := mixed_futures(context):
        plans = {name: plan.replayed(futures) for name, plan in plans.items()}
    return MixedComparison(plans, context, weak)


def _without_losers(problem: MixedProblem, optimal: MixedPlan, status_quo: MixedPlan) -> MixedPlan | None:
    # The model and the simulation differ in their last digits, so the floors are set a little high.
    room = SAME_FOR_A_FLEET * np.array([fleet.scales.profit for fleet in problem.context.frame.fleets.values()])
    if (optimal.values >= status_quo.values - room).all():
        return replace(optimal, name="no_losers")
    return problem.solve_with_floors("no_losers", (status_quo.values + room).to_dict(), status_quo.effort)


def _weak_stock(plan: MixedPlan) -> WeakStock | None:
    """The stock that the plan leaves furthest under its target; or else the one whose protection costs it most."""
    context = plan.context
    short = plan.long_run / [each.settings.rebuild_target for each in context.stocks.values()]
    if unguarded := [name for name, each in context.stocks.items() if not each.guard and short[name] < AT_TARGET]:
        name = short[unguarded].idxmin()
        other = context.guarded(lambda key, stock: with_floor(stock) if key == name else stock)
    else:
        if (name := _dearest_stock(plan)) is None:
            return None
        other = context.guarded(lambda key, stock: replace(stock, guard=None) if key == name else stock)
    try:
        changed = MixedProblem(other, plan.name).solve()
    except NoSolutionError:
        return WeakStock(name, plan.name, not unguarded, None, float(plan.long_run[name])) if unguarded else None
    kept, free = (changed, plan) if unguarded else (plan, changed)
    if kept.long_run[name] < AT_TARGET * context.stocks[name].settings.rebuild_target:
        return WeakStock(name, plan.name, False, None, float(plan.long_run[name]))
    cost = free.npv - kept.npv
    return WeakStock(
        name, plan.name, not unguarded, cost if cost > _NOTHING * abs(plan.npv) else 0.0, float(free.long_run[name])
    )


def _dearest_stock(plan: MixedPlan) -> str | None:
    """The one whose safeguards have the highest shadow prices; or else any that they hold in the first year."""
    prices = [*zip(plan.shadow_prices.constraint, plan.shadow_prices.shadow_price, strict=True)]
    charges: dict[str, float] = {}
    for rule, price in (*prices, *((rule, 0.0) for rule in plan.binding)):
        if option_of(rule) in ("precaution", "rebuilding"):
            scale = getattr(plan.context.frame.stocks[owner_of(rule)].scales, rule_of(rule).quantity)
            charges[owner_of(rule)] = charges.get(owner_of(rule), 0.0) + price * scale
    return max(charges, key=charges.__getitem__, default=None)

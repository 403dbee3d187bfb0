"""The stock that limits a fishery of several, and what protecting it costs."""

from dataclasses import replace

from optfish.plans.comparison import WeakStock
from optfish.plans.plan import AT_TARGET, Plan
from optfish.plans.problem import PlanProblem
from optfish.plans.rules import option_of, owner_of, rule_of
from optfish.solvers import NoSolutionError

_NOTHING = 5e-4  # of the plan's value


def weak_stock(plan: Plan) -> WeakStock | None:
    """The stock that the plan leaves furthest under its target; or else the one whose protection costs it most."""
    context = plan.context
    short = plan.long_run / [each.settings.rebuild_target for each in context.stocks.values()]
    if unguarded := [name for name, each in context.stocks.items() if not each.guard and short[name] < AT_TARGET]:
        name = short[unguarded].idxmin()
        other = context.guarded(lambda key, stock: stock.with_floor() if key == name else stock)
    else:
        if (name := _dearest_stock(plan)) is None:
            return None
        other = context.guarded(lambda key, stock: replace(stock, guard=None) if key == name else stock)
    try:
        changed = PlanProblem(other, plan.name, priced=False).solve()
    except NoSolutionError:
        return WeakStock(name, plan.name, not unguarded, None, float(plan.long_run[name])) if unguarded else None
    kept, free = (changed, plan) if unguarded else (plan, changed)
    if kept.long_run[name] < AT_TARGET * context.stocks[name].settings.rebuild_target:
        return WeakStock(name, plan.name, False, None, float(plan.long_run[name]))
    cost = free.npv - kept.npv
    return WeakStock(
        name, plan.name, not unguarded, cost if cost > _NOTHING * abs(plan.npv) else 0.0, float(free.long_run[name])
    )


def _dearest_stock(plan: Plan) -> str | None:
    """The one whose safeguards have the highest shadow prices; or else any that they hold in the first year."""
    prices = [*zip(plan.shadow_prices.constraint, plan.shadow_prices.shadow_price, strict=True)]
    charges: dict[str, float] = {}
    for rule, price in (*prices, *((rule, 0.0) for rule in plan.binding)):
        if option_of(rule) in ("precaution", "rebuilding"):
            scale = getattr(plan.context.stocks[owner_of(rule)].scales, rule_of(rule).quantity)
            charges[owner_of(rule)] = charges.get(owner_of(rule), 0.0) + price * scale
    return max(charges, key=charges.__getitem__, default=None)

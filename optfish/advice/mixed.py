"""Next year's quota for each stock and effort for each fleet. Each stock keeps its own safeguards."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optfish.advice.advise import Brief, brief_for
from optfish.advice.catch_options import catch_options
from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.reasons import reason_for
from optfish.advice.renewal import Standing
from optfish.advice.result import Advice
from optfish.advice.settings import AdviceSettings
from optfish.plans.comparison import Comparison
from optfish.plans.context import PlanContext
from optfish.plans.mixed.compare import compare_mixed
from optfish.plans.mixed.context import MixedContext
from optfish.plans.mixed.plan import MixedPlan
from optfish.plans.rules import option_of, owner_of

_SAFEGUARDS = ("precaution", "rebuilding", "quota_rise")


def advise_mixed(
    context: MixedContext, settings: AdviceSettings, standings: Mapping[str, Standing], quotas: Mapping[str, float]
) -> MixedAdvice:
    """`standings` are last year's advice for each stock, and `quotas` last year's for each fleet."""
    context = _renewed(context, quotas)
    fleets = context.fleets.values()
    advised = dict(zip(context.stocks, context.fishery.power @ [fleet.rise_from for fleet in fleets], strict=True))
    cut_from = dict(zip(context.stocks, context.fishery.power @ [fleet.cut_from for fleet in fleets], strict=True))
    briefs: dict[str, Brief] = {}

    def guard(name: str, stock: PlanContext) -> PlanContext:
        # Its limits on change start where those of its fleets do.
        stock = replace(stock, settings=stock.settings.replace(last_advice=cut_from[name]))
        previous = replace(standings[name], effort=advised[name]) if name in standings else None
        briefs[name] = brief_for(stock, settings.replace(control="effort"), previous)
        return briefs[name].context if settings.safeguards or context.values_catch else stock

    comparison = compare_mixed(context.guarded(guard))
    name, by_stock = context.settings.plan, {}
    for stock, own in comparison.context.stocks.items():
        alone = Comparison({key: plan.of_stock(stock) for key, plan in comparison.plans.items()}, own)
        abc, series = briefs[stock].abc, own.assessment.series if own.assessment else None
        options = catch_options(own, float(alone.plans[name].outcome.catch[0]), abc.catch)
        reason = _reason(comparison.plans[name], stock, alone, briefs[stock].doubt)
        by_stock[stock] = Advice(
            alone, abc, name, own.fishery.year, series, options, reason, "effort", previous=standings.get(stock)
        )
    return MixedAdvice(comparison, name, by_stock, settings.details)


def _renewed(context: MixedContext, quotas: Mapping[str, float]) -> MixedContext:
    """With each fleet's limits on change starting from the effort that its last quota takes, whatever it then did."""
    fleets = dict(context.fleets)
    for name, quota in quotas.items():
        fleet = fleets[name]
        if fleet.present_catch:
            effort = fleet.present_effort * quota / fleet.present_catch
        else:
            stocks = context.fishery.stocks
            effort = quota / sum(
                stocks[key].stock.harvest(w, stocks[key].biomass) for key, w in fleet.fleet.power.items()
            )
        cap = fleet.settings.max_effort or max(fleet.effort_cap, min(effort, fleet.msy_effort))
        fleets[name] = replace(fleet, advised_effort=effort, effort_cap=cap)
    return replace(context, fleets=fleets)


def _reason(plan: MixedPlan, stock: str, alone: Comparison, doubt: str) -> str:
    """As for a stock alone, unless the user, another stock or a shift between fleets decides."""
    context = plan.context
    users = [name for name, fleet in context.fishery.fleets.items() if stock in fleet.power]
    if plan.name in ("status_quo", "closure"):
        return reason_for(alone, plan.name, doubt)

    def binding(kind: str, name: str) -> set[str]:
        return {option_of(rule) for rule in plan.binding if rule.startswith(kind) and owner_of(rule) == name}

    own, of_fleets = binding("stocks", stock), [binding("fleets", name) for name in users]
    stated = [rule for rule in plan.binding if not owner_of(rule)]
    stated += [f"stocks.{stock}.{rule}" for rule in sorted(own - {*_SAFEGUARDS})]
    if len(users) == 1 or not own:
        for name, rules in zip(users, of_fleets, strict=True):
            stated += [f"fleets.{name}.{rule}" for rule in sorted(rules & context.fleets[name].settings.given.keys())]
    if len(stated) > 1 and len({*map(option_of, stated)}) == 1:
        return f"Your `{option_of(stated[0])}` sets it."
    if stated:
        in_part = len(users) > 1 and stated[0].startswith("fleets")
        return f"Your `{stated[0]}` {'helps to set' if in_part else 'sets'} it."
    shared, view = own | set.intersection(*of_fleets), alone.plans[plan.name]
    caught_with = {key for name in users for key in context.fishery.fleets[name].power} - {stock}
    chokes = [key for key in context.stocks if key in caught_with and binding("stocks", key) & {*_SAFEGUARDS}]
    if chokes and shared <= {"max_cut"}:
        return f"It is caught together with {' and '.join(chokes)}, and the limits on that hold the fishing back."
    cuts = view.context.safeguard_cuts
    if own and cuts is not None and view.outcome.effort[0] < (1.001 - cuts[0]) * view.context.cut_from:
        shared.add("max_cut")  # the fleets are cut unevenly, but as far in all as one fleet would be
    if shared:
        return reason_for(
            replace(alone, plans=alone.plans | {plan.name: replace(view, binding=tuple(shared))}), plan.name, doubt
        )
    change = plan.effort[0] - context.fishery.by_fleet("effort")
    moves = {
        name: np.sign(round(change[each.place] / each.msy_effort, 3))
        for name, each in context.fleets.items()
        if name in users
    }
    cut, raised = ([name for name, sign in moves.items() if sign == side] for side in (-1, 1))
    gain = f"the most {'catch' if context.values_catch else 'profit'} in the long run"
    if cut and raised:
        return f"Effort moves from {' and '.join(cut)} to {' and '.join(raised)}, which gives {gain}."
    return f"Within each fleet's limits, it gives {gain}."

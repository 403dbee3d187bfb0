"""The one reason that decides the first year's quota."""

from dataclasses import replace

import numpy as np

from optfish.advice.safeguards import QUOTA_RISE, REOPENING, hold_on_cuts, share_of_fmsy
from optfish.model.formatting import chance, percent
from optfish.plans.comparison import Comparison
from optfish.plans.plan import Plan
from optfish.plans.rules import option_of, owner_of, rule_of

_SAFEGUARDS = ("precaution", "rebuilding", "quota_rise")


def reason_for(comparison: Comparison, name: str, stock: str, doubt: str) -> str:
    """`doubt` says why the quota may not rise, if it may not."""
    plan, context = comparison.plans[name], comparison.context
    if name == "status_quo":
        return "You asked for present effort to be held."
    if risk := comparison.risk:
        unlimited = comparison.plans[context.settings.plan]
        limit = f"the chance of being below the limit under {percent(risk['level'])}"
        if risk["year"] > context.years[0] + 1:
            held = (
                f"The plan holds {limit} only from {risk['year']}; until then it is up to {chance(risk['until_then'])}."
            )
        else:
            held = f"The plan holds {limit} from {risk['year']} on."
        lowered = plan.path.stocks[stock].catch[0] < 0.999 * unlimited.path.stocks[stock].catch[0]
        return held if lowered else f"{_reason(unlimited, stock, doubt)} {held}"
    return _reason(plan, stock, doubt)


def _as_if_alone(plan: Plan, doubt: str) -> str:
    context, binding = plan.context.stock, plan.binding
    fishery, settings, guard = context.fishery, context.settings, context.guard
    status, cut = fishery.biomass / fishery.stock.b_msy, percent(settings.max_cut)
    size, over_limit = f"{100 * status:.0f} % of its healthy size", status / settings.risk_limit
    overfishing = fishery.stock.harvest(context.cut_from, fishery.biomass) > fishery.stock.f_msy * fishery.biomass
    rebuild = f"rebuild the stock by {guard.rebuilt}" if guard and guard.rebuilt else "rebuild the stock"
    aim = rebuild if status < settings.rebuild_target else "end overfishing"
    baseline = guard.quota.baseline if guard and guard.quota else fishery.present_catch
    if plan.name == "closure":
        return "You asked for a closure."
    if own := [name for name in binding if name in settings.given or name == "abc_cap" or not rule_of(name).quantity]:
        return f"Your `{own[0]}` sets it."
    if "quota_rise" in binding and guard and guard.quota and (doubt or "precaution" not in binding):
        if doubt:
            return f"{doubt}, so the quota may not rise."
        if guard.quota.first > 1.02 * (1 + QUOTA_RISE) * baseline:
            return (
                f"A closed or tiny fishery grows by at most {percent(REOPENING)} of the largest lasting catch a year."
            )
        return f"The stock can bear more, but the quota rises by at most {percent(QUOTA_RISE)} a year."
    if "precaution" in binding and plan.outcome.effort[0] == 0:
        until = "" if share_of_fmsy(over_limit) == 0 else " until it is above its limit"
        return f"At {size} the stock is too low for any directed fishing{until}."
    if "max_cut" in binding and guard and guard.cuts is not None and guard.cuts[0] > settings.max_cut + 0.005:
        if hold_on_cuts(over_limit) < 1:
            where = "below" if over_limit < 1 else "near"
            return f"At {size} the stock is {where} its limit, so the cut in fishing is deeper than the usual {cut}."
        return f"Overfishing must end within a few years, which takes a deeper cut than the usual {cut}."
    if "max_cut" in binding and plan.outcome.effort[0] > 0:
        if status >= settings.rebuild_target and not overfishing:
            aim = "earn more at the given costs"
        return f"To {aim}, the rate of fishing must fall, and is cut by at most {cut} a year."
    if "gradual_rise" in binding:
        pace = (
            f"by at most {cut} a year"
            if plan.outcome.effort[0] < 1.001 * (1 + settings.max_cut) * context.rise_from
            else "in larger steps while it is low"
        )
        return f"The stock can bear more, and the rate of fishing rises {pace}."
    if "precaution" in binding or "rebuilding" in binding:
        if abs(plan.outcome.catch[0] - baseline) < 0.002 * baseline:
            return "The stock can bear this catch, but is not surely large enough for more."
        if share_of_fmsy(over_limit) < 1 or status < settings.rebuild_target:
            return f"At {size}, fishing is held low enough to {rebuild}."
        if plan.outcome.catch[0] > baseline and fishery.ensemble is not None:
            return "The stock can bear more, and the quota rises as far as is safe, given how little is certain."
        return "The stock is healthy, and is fished at the highest rate that keeps it so."
    if "max_effort" in binding:
        return "Effort is at the most that pays in the long run, or at its present level."
    return f"It gives the most {'catch' if context.values_catch else 'profit'} in the long run."


def _reason(plan: Plan, stock: str, doubt: str) -> str:
    """As for a stock alone, unless the user, another stock or a shift between fleets decides."""
    context = plan.context
    users = [name for name, fleet in context.system.fleets.items() if stock in fleet.power]
    if plan.name == "closure" or not context.named:
        return _as_if_alone(plan.of_stock(stock), doubt)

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
    shared, view = own | set.intersection(*of_fleets), plan.of_stock(stock)
    caught_with = {key for name in users for key in context.system.fleets[name].power} - {stock}
    chokes = [key for key in context.stocks if key in caught_with and binding("stocks", key) & {*_SAFEGUARDS}]
    if chokes and shared <= {"max_cut"}:
        return f"It is caught together with {' and '.join(chokes)}, and the limits on that hold the fishing back."
    cuts = view.context.stock.safeguard_cuts
    if own and cuts is not None and view.outcome.effort[0] < (1.001 - cuts[0]) * view.context.stock.cut_from:
        shared.add("max_cut")  # the fleets are cut unevenly, but as far in all as one fleet would be
    if shared:
        return _as_if_alone(replace(view, binding=tuple(shared)), doubt)
    change = plan.effort[0] - context.system.by_fleet("effort")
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

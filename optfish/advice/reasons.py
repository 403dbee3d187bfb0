"""The one reason that decides the first year's quota."""

from dataclasses import replace

import numpy as np

from optfish.advice.news import News
from optfish.advice.safeguards import hold_on_cuts, share_of_fmsy
from optfish.advice.standing import is_monitoring, rebuilt_by
from optfish.model.formatting import chance, percent
from optfish.plans.comparison import Comparison
from optfish.plans.guard import QuotaLimit
from optfish.plans.plan import Plan
from optfish.plans.rules import option_of, owner_of, rule_of

_SAFEGUARDS = ("precaution", "rebuilding", "quota_rise")
_FLOOR = "keep_fishing"


def reason_for(comparison: Comparison, name: str, stock: str, news: News) -> str:
    """It names the year by which a low stock is to be rebuilt, which later advice is held to."""
    reason, year = _deciding(comparison, name, stock, news), rebuilt_by(comparison.plans[name].of_stock(stock))
    unsaid = year is not None and f"by {year}" not in reason
    return f"{reason} The plan rebuilds the stock by {year}." if unsaid else reason


def _deciding(comparison: Comparison, name: str, stock: str, news: News) -> str:
    plan, context = comparison.plans[name], comparison.context
    if name == "status_quo":
        return "You asked for present effort to be held."
    if risk := comparison.risk:
        unlimited = comparison.plans[context.settings.plan]
        limit = f"the chance of being below the limit under {percent(risk['level'])}"
        if risk["year"] > context.years[0] + 1:
            before = f"until then it is up to {chance(risk['until_then'])}"
            held = f"If it is never revised, the plan holds {limit} only from {risk['year']}; {before}."
        else:
            held = f"The plan holds {limit} from {risk['year']} on."
        lowered = plan.path.stocks[stock].catch[0] < 0.999 * unlimited.path.stocks[stock].catch[0]
        if lowered and is_monitoring(plan.of_stock(stock)):
            return f"{_on_monitoring(plan.of_stock(stock), news)} {held}"
        return held if lowered else f"{_reason(unlimited, stock, news)} {held}"
    return _reason(plan, stock, news)


def _on_monitoring(plan: Plan, news: News) -> str:
    purpose = "with its effort recorded, so that catch rates show"
    guard, why = plan.context.guard, "It pays best to leave the stock alone"
    baseline = guard.quota.baseline if guard and guard.quota else plan.context.stock.present_catch
    if news.unknown_since is not None or (news.doubt and not baseline):
        return f"The stock's size is unknown. The catch is for test fishing, {purpose} what is there."
    if guard and guard.effort_ceiling is not None and guard.effort_ceiling[0] < 1.005 * guard.monitoring:
        why = "The stock is too low for any directed fishing"
    elif plan.name == "risk_limited":
        why = "The limit on risk allows no directed fishing"
    return f"{why}. There is no survey, so a small monitoring fishery goes on, {purpose} when the stock is back."


def _on_rises(news: News, limit: QuotaLimit) -> str:
    if news.doubt and limit.first > 1.001 * limit.baseline:
        return f"{news.doubt}, so the quota climbs back in half the usual steps, and not far."
    if news.doubt:
        return f"{news.doubt}, so the quota may not rise."
    if limit.first > 1.002 * (1 + limit.ramp.share) * limit.baseline:
        return "The stock can bear much more, so the quota takes as large a step up as is safe in one year."
    if news.fall > 0 and limit.first < 0.998 * (1 + limit.ramp.share) * limit.baseline:
        held = "is held" if limit.first < 1.002 * limit.baseline else "rises only a little"
        return f"The catch is near or above the largest lasting one, and catch rates are falling, so the quota {held}."
    return f"The stock can bear more, so the quota is raised by {percent(limit.ramp.share)} to test it."


def _as_if_alone(plan: Plan, news: News) -> str:
    context, binding = plan.context.stock, plan.binding
    fishery, settings, guard = context.fishery, context.settings, context.guard
    status, cut = fishery.biomass / fishery.stock.b_msy, percent(settings.max_cut)
    over_limit, effort = status / settings.risk_limit, plan.outcome.effort[0]
    overfishing = fishery.stock.harvest(context.cut_from, fishery.biomass) > fishery.stock.f_msy * fishery.biomass
    rebuild = f"rebuild the stock by {year}" if (year := rebuilt_by(plan)) else "rebuild the stock"
    aim = rebuild if status < settings.rebuild_target else "end overfishing"
    limit, ceiling = (guard.quota, guard.effort_ceiling) if guard else (None, None)
    baseline = limit.baseline if limit else fishery.present_catch
    # The floor on fishing can hold a plan a hair under the limit that decides.
    at_ceiling = "precaution" in binding or (ceiling is not None and effort > 0.999 * ceiling[0])
    at_rise = "quota_rise" in binding or (limit is not None and 0 < 0.999 * limit.first < plan.outcome.catch[0])
    if plan.name == "closure":
        return "You asked for a closure." + " Only a survey or test fishing will show its effect." * news.needs_fishing
    if own := [name for name in binding if name in settings.given or name == "abc_cap" or not rule_of(name).quantity]:
        return f"Your `{own[0]}` sets it."
    if is_monitoring(plan):
        return _on_monitoring(plan, news)
    if limit and (at_rise or not limit.first) and (news.doubt or not at_ceiling):
        return _on_rises(news, limit)
    if at_ceiling and effort == 0:
        until = "" if share_of_fmsy(over_limit) == 0 else " until it is above its limit"
        return f"The stock is too low for any directed fishing{until}."
    cuts = guard.cuts[0] if guard and guard.cuts is not None else 0.0
    at_cut = "max_cut" in binding or (at_ceiling and effort < (1.001 - settings.max_cut) * context.cut_from)
    if at_cut and cuts > settings.max_cut + 0.005:
        if hold_on_cuts(over_limit) < 1:
            where = "below" if over_limit < 1 else "near"
            return f"The stock is {where} its limit. To {rebuild}, fishing is cut by more than the usual {cut}."
        return f"Overfishing must end within a few years, which takes a deeper cut than the usual {cut}."
    if at_cut and effort > 0:
        if status >= settings.rebuild_target and not overfishing:
            aim = "earn more at the given costs"
        return f"To {aim}, the rate of fishing must fall, and is cut by at most {cut} a year."
    if "gradual_rise" in binding:
        slow = effort < 1.001 * (1 + settings.max_cut) * context.rise_from
        pace = f"by at most {cut} a year" if slow else "in steps"
        return f"The stock can bear more, and the rate of fishing rises {pace}."
    if at_ceiling or "rebuilding" in binding:
        if abs(plan.outcome.catch[0] - baseline) < 0.002 * baseline:
            still = f", and still be rebuilt by {year}" * bool(year)
            return f"The stock can bear this catch{still}, but is not surely large enough for more."
        if status < settings.rebuild_target:
            return f"Fishing is held low enough to {rebuild}."
        if plan.outcome.catch[0] > baseline and fishery.ensemble is not None:
            return "The stock can bear more, and the quota rises as far as is safe, given how little is certain."
        return "Fishing is held at the highest rate that keeps the stock at its healthy size."
    if "max_effort" in binding:
        return "Effort is at the most that pays in the long run, or at its present level."
    return f"It gives the most {'catch' if context.values_catch else 'profit'} in the long run."


def _reason(plan: Plan, stock: str, news: News) -> str:
    """As for a stock alone, unless the user, another stock or a shift between fleets decides."""
    context = plan.context
    users = [name for name, fleet in context.system.fleets.items() if stock in fleet.power]
    if plan.name == "closure" or not context.named:
        return _as_if_alone(plan.of_stock(stock), news)

    def binding(kind: str, name: str) -> set[str]:
        return {option_of(rule) for rule in plan.binding if rule.startswith(kind) and owner_of(rule) == name}

    own, of_fleets = binding("stocks", stock), [binding("fleets", name) for name in users]
    stated = [rule for rule in plan.binding if not owner_of(rule)]
    stated += [f"stocks.{stock}.{rule}" for rule in sorted(own - {*_SAFEGUARDS, _FLOOR})]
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
    if chokes and shared <= {"max_cut", _FLOOR} and not is_monitoring(view):
        return f"It is caught together with {' and '.join(chokes)}, and the limits on that hold the fishing back."
    cuts = view.context.stock.safeguard_cuts
    if own and cuts is not None and view.outcome.effort[0] < (1.001 - cuts[0]) * view.context.stock.cut_from:
        shared.add("max_cut")  # the fleets are cut unevenly, but as far in all as one fleet would be
    if shared:
        return _as_if_alone(replace(view, binding=tuple(shared)), news)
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

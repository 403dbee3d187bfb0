"""Which constraints each plan has, from the options."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optfish.formulations import plan_rules
from optfish.model.errors import InputError
from optfish.model.projection import effort_for_quota
from optfish.model.series import Floats
from optfish.plans.context import PlanContext


@dataclass(frozen=True)
class Rule:
    """`sign` is +1 where a larger value is stricter. A share is loosened by its slack, a level by slack times scale."""

    quantity: str
    noun: str
    sign: int
    is_share: bool = False


RULES = {
    "max_cut": Rule("effort", "limit on cuts", -1, is_share=True),
    "max_rise": Rule("effort", "limit on rises", -1, is_share=True),
    "max_catch_change": Rule("catch", "limit on changes in catch", -1, is_share=True),
    "min_catch": Rule("catch", "catch floor", 1),
    "min_effort": Rule("effort", "effort floor", 1),
    "min_profit": Rule("profit", "profit floor", 1),
    "min_biomass": Rule("biomass", "biomass floor", 1),
    "rebuild_target": Rule("biomass", "rebuilding target", 1),
    "max_catch": Rule("catch", "catch ceiling", -1),
    "abc_cap": Rule("catch", "ABC cap", -1),
    "max_effort": Rule("effort", "effort cap", -1),
    "risk": Rule("risk", "risk limit", -1),
    # Those that optfish adds by itself.
    "gradual_rise": Rule("effort", "gradual plan's limit on rises", -1),
    "quota_rise": Rule("catch", "limit on rises in quota", -1),
    "precaution": Rule("effort", "precautionary ceiling on fishing", -1),
    "rebuilding": Rule("biomass", "path of rebuilding", 1),
}
# A closure cannot keep these.
OPEN_FISHERY_RULES = ("max_rise", "max_catch_change", "min_catch", "min_effort", "min_profit")


def attach_rules(model: Any, context: PlanContext, plan: str) -> dict[str, Any]:
    """Attach the plan's constraints, and return the value of each by its name."""
    options, years, fishery = context.settings.given, context.years, context.fishery
    with_steady_state = [*years, years[-1] + 1]
    values: dict[str, Any] = {name: options[name] for name in RULES if name in options}
    values = {
        name: value for name, value in values.items() if name not in ("max_cut", "rebuild_target", "abc_cap", "risk")
    }
    if plan == "closure":
        values = {name: value for name, value in values.items() if name not in OPEN_FISHERY_RULES}
    if plan == "gradual":
        values["max_cut"] = context.settings.max_cut

    for name, value in values.items():
        rule = RULES[name]
        if rule.is_share:
            directions = {"max_cut": [-1], "max_rise": [1], "max_catch_change": [-1, 1]}[name]
            shares = yearly_cuts(context) if name == "max_cut" else [value] * len(years)
            plan_rules.largest_change(model, name, rule.quantity, shares, _present(context, name, value), *directions)
        elif name == "max_catch":
            plan_rules.ceiling(model, name, "catch", context.by_year(name, years))
        elif name != "max_effort":
            # Floors hold for ever, or a plan could meet them by mining the stock. Today's biomass is already settled.
            covered = {"min_effort": years, "min_biomass": with_steady_state[1:]}.get(name, with_steady_state)
            plan_rules.floor(model, name, rule.quantity, context.by_year(name, covered))

    values["max_effort"] = context.effort_cap
    plan_rules.ceiling(model, "max_effort", "effort", dict.fromkeys(years, context.effort_cap))
    if context.first_year_cap is not None:
        values["abc_cap"] = context.first_year_cap
        plan_rules.ceiling(model, "abc_cap", "catch", {years[0]: context.first_year_cap})
    if "rebuild_year" in options or options.get("objective") == "rebuild-time":
        first = checked_year(context, "rebuild_year", with_steady_state[1:]) or years[0] + 1
        values["rebuild_target"] = context.settings.rebuild_target
        targets = dict.fromkeys(with_steady_state[1:], context.settings.rebuild_target * fishery.stock.b_msy)
        hold_from(plan_rules.floor(model, "rebuild_target", "biomass", targets), first)
    return values


def attach_own_rules(model: Any, context: PlanContext, plan: str) -> list[str]:
    """Attach the rules that nobody asked for, and which therefore give way. Returns their names."""
    years, guard, blocks = context.years, context.guard, []
    if plan == "gradual" and (ramp := context.effort_ramp):
        blocks.append(plan_rules.largest_rise(model, "gradual_rise", "effort", ramp, ramp.at_most(context.rise_from)))
    if guard and guard.biomass_floor is not None:
        floors = {year + 1: level for year, level in zip(years, guard.biomass_floor.tolist(), strict=True)}
        blocks.append(plan_rules.floor(model, "rebuilding", "biomass", floors))
    if guard and guard.effort_ceiling is not None:
        ceilings = dict(zip(years, guard.effort_ceiling.tolist(), strict=True))
        blocks.append(plan_rules.ceiling(model, "precaution", "effort", ceilings))
    if guard and guard.quota and guard.quota.plan == plan:
        blocks.append(plan_rules.largest_rise(model, "quota_rise", "catch", guard.quota.ramp, guard.quota.first))
    for block in blocks:
        plan_rules.let_give_way(block)
    return [block.local_name for block in blocks]


def yearly_cuts(context: PlanContext) -> list[float]:
    """The gradual plan's largest cut in each year. Safeguards may deepen the default, but not a limit that was set."""
    if context.guard is None or context.guard.cuts is None or "max_cut" in context.settings.given:
        return [context.settings.max_cut] * len(context.years)
    return context.guard.cuts.tolist()


def lowest_effort(context: PlanContext, plan: str) -> Floats:
    """The fastest fall that the plan's limit on cuts and its effort floor allow."""
    floored = context.settings.min_effort is not None and plan != "closure"
    floors = context.by_year("min_effort", context.years) if floored else {}
    cuts = yearly_cuts(context) if plan == "gradual" else [1.0] * len(context.years)
    efforts = [_present(context, "max_cut", context.settings.max_cut)]
    for year, cut in zip(context.years, cuts, strict=True):
        efforts.append(max((1 - cut) * efforts[-1], floors.get(year, 0.0)))
    return np.array(efforts[1:])


def hold_from(block: Any, first_year: int) -> None:
    block.first_year = first_year
    for (year, _), row in block.row.items():
        row.activate() if year >= first_year else row.deactivate()


def checked_year(context: PlanContext, name: str, years: list[int]) -> int | None:
    if (year := getattr(context.settings, name)) not in (None, *years):
        raise InputError(f"`{name}` must be from {years[0]} to {years[-1]}, not {year}.")
    return year


def _present(context: PlanContext, name: str, share: float) -> float:
    """Where a limit on change starts from: the present level, unless last year's advice or a cap is lower."""
    fishery, cap = context.fishery, context.first_year_cap
    present = {"max_catch_change": fishery.present_catch, "max_cut": context.cut_from}.get(name, fishery.effort)
    if cap is None or name == "max_rise" or share == 1:
        return present
    if name == "max_cut":
        cap = float(effort_for_quota(fishery.stock, fishery.biomass, cap, dynamics=context.settings.dynamics))
    return min(present, 0.9995 * cap / (1 - share))  # the margin covers the two integrators' difference

"""Which constraints each plan has, from the options."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optfish.formulations import plan_rules
from optfish.model.errors import InputError
from optfish.model.series import Floats
from optfish.model.system import within
from optfish.plans.constraints import attach_constraint
from optfish.plans.context import FleetContext, Party, PlanContext, StockContext
from optfish.plans.guard import QuotaLimit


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
    "min_jobs": Rule("jobs", "floor on jobs", 1),
    "min_profit": Rule("profit", "profit floor", 1),
    "min_biomass": Rule("biomass", "biomass floor", 1),
    "rebuild_target": Rule("biomass", "rebuilding target", 1),
    "max_catch": Rule("catch", "catch ceiling", -1),
    "abc_cap": Rule("catch", "ABC cap", -1),
    "max_effort": Rule("effort", "effort cap", -1),
    "risk": Rule("risk", "risk limit", -1),
    "min_value": Rule("profit", "floor on present value", 1),
    # Those that optfish adds by itself.
    "gradual_rise": Rule("effort", "gradual plan's limit on rises", -1),
    "quota_rise": Rule("catch", "limit on rises in quota", -1),
    "precaution": Rule("effort", "precautionary ceiling on fishing", -1),
    "rebuilding": Rule("biomass", "path of rebuilding", 1),
    "keep_fishing": Rule("effort", "floor on fishing", 1),
}
# A closure cannot keep these.
OPEN_FISHERY_RULES = ("max_rise", "max_catch_change", "min_catch", "min_effort", "min_jobs", "min_profit")
SAFEGUARDS = ("precaution", "rebuilding")
_AMOUNTS = ("max_catch_change", "min_catch", "min_effort", "min_jobs", "min_profit", "min_biomass", "max_catch")


def rule_of(name: str) -> Rule:
    """A fleet's or a stock's own rule is named as in a scenario: fleets.seine.max_cut."""
    return RULES.get(option_of(name)) or Rule("", f"constraint {name!r}", 1)


def option_of(name: str) -> str:
    return name.rpartition(".")[2]


def owner_of(name: str) -> str:
    """The fleet or stock that a rule is for; nothing for the whole fishery."""
    return name.partition(".")[2].rpartition(".")[0] if rule_of(name).quantity else ""


def noun_of(name: str) -> str:
    return rule_of(name).noun + (f" for {owner}" if (owner := owner_of(name)) else "")


def exemptions(context: PlanContext) -> list[str]:
    """The options that were given, and that a closure need not keep."""
    given = {name for each in context.parties for name in each.settings.given}
    return [name for name in OPEN_FISHERY_RULES if name in given]


class Rules:
    """Attaches a plan's constraints, as `blocks`. `values` has the user's by name; `own` give way to those."""

    def __init__(self, plan: str, model: Any, context: PlanContext) -> None:
        self.plan = plan
        self.values: dict[str, Any] = {}
        self.own: list[str] = []
        self.blocks: dict[str, Any] = {}
        self._attach(self.on_amounts, model, context)
        for kind, attach in (("fleets", self.on_effort), ("stocks", self.on_stock)):
            for name, party in getattr(context, kind).items():
                if not context.named:
                    self._attach(attach, model, party)
                    continue
                with within(kind, name):
                    for each in (self.on_amounts, attach):
                        self._attach(each, model.component(kind)[name], party, f"{kind}.{name}.")
        for name, function in (context.settings.constraints or {}).items():
            if rule_of(name).quantity:
                raise InputError(
                    f"`constraints` has one named {name!r}, as a limit of optfish is. Give it another name."
                )
            self.blocks[name] = attach_constraint(model, name, function)
            if plan == "closure":  # which keeps it as far as a closed fishery can
                plan_rules.let_give_way(self.blocks[name])
                self.own.append(name)
            else:
                self.values[name] = function

    def _attach(self, attach: Any, part: Any, party: Party, prefix: str = "") -> None:
        attach(part, party, prefix)
        for name in (*self.values, *self.own):
            if name not in self.blocks:
                self.blocks[name] = part.component(option_of(name))

    def on_amounts(self, part: Any, party: Party, prefix: str = "") -> None:
        years, given = party.years, party.settings.given
        with_steady_state = [*years, years[-1] + 1]
        for name in _AMOUNTS:
            if name not in given or (self.plan == "closure" and name in OPEN_FISHERY_RULES):
                continue
            quantity, value = RULES[name].quantity, given[name]
            self.values[prefix + name] = value
            if name == "max_catch_change":
                present = _within_cap(None if isinstance(party, FleetContext) else party, party.present_catch, value)
                plan_rules.largest_change(part, name, quantity, [value] * len(years), present, -1, 1)
            elif name == "max_catch":
                plan_rules.ceiling(part, name, quantity, party.by_year(name, years))
            else:
                # Floors hold for ever, or a plan could meet them by mining the stock. Today's biomass is settled.
                covered = {"catch": with_steady_state, "profit": with_steady_state, "biomass": with_steady_state[1:]}
                covered["jobs"] = list(part.jobs) if quantity == "jobs" else []
                plan_rules.floor(part, name, quantity, party.by_year(name, covered.get(quantity, years)))

    def on_effort(self, part: Any, fleet: FleetContext, prefix: str = "") -> None:
        years, settings = fleet.years, fleet.settings
        if settings.max_rise is not None and self.plan != "closure":
            self.values[f"{prefix}max_rise"] = settings.max_rise
            rises = [settings.max_rise] * len(years)
            plan_rules.largest_change(part, "max_rise", "ordered", rises, fleet.present_effort, 1)
        if self.plan == "gradual":
            self.values[f"{prefix}max_cut"] = settings.max_cut
            plan_rules.largest_change(part, "max_cut", "ordered", yearly_cuts(fleet), _cuts_start(fleet), -1)
        self.values[f"{prefix}max_effort"] = fleet.effort_cap
        plan_rules.ceiling(part, "max_effort", "effort", dict.fromkeys(years, fleet.effort_cap))
        if self.plan == "gradual" and (ramp := fleet.ramp or fleet.effort_ramp):
            first = ramp.at_most(fleet.rise_from)
            self._yielding(plan_rules.largest_rise(part, "gradual_rise", "ordered", ramp, first), prefix)

    def on_stock(self, part: Any, context: StockContext, prefix: str = "") -> None:
        years, settings, guard = context.years, context.settings, context.guard
        ends = [year + 1 for year in years]
        if context.first_year_cap is not None:
            self.values[f"{prefix}abc_cap"] = context.first_year_cap
            plan_rules.ceiling(part, "abc_cap", "catch", {years[0]: context.first_year_cap})
        if settings.rebuild_year is not None or settings.objective == "rebuild-time":
            first = checked_year(context, "rebuild_year", ends) or ends[0]
            self.values[f"{prefix}rebuild_target"] = settings.rebuild_target
            targets = dict.fromkeys(ends, settings.rebuild_target * context.fishery.stock.b_msy)
            hold_from(plan_rules.floor(part, "rebuild_target", "biomass", targets), first)
        if guard and guard.biomass_floor is not None:
            floors = dict(zip(ends, guard.biomass_floor.tolist(), strict=True))
            self._yielding(plan_rules.floor(part, "rebuilding", "biomass", floors), prefix)
        if guard and guard.effort_ceiling is not None:
            ceilings = dict(zip(years, guard.effort_ceiling.tolist(), strict=True))
            self._yielding(plan_rules.ceiling(part, "precaution", "effort", ceilings), prefix)
        if guard and (quota := guard.quota):
            self._on_quota(part, years, quota, prefix)

    def _on_quota(self, part: Any, years: list[int], quota: QuotaLimit, prefix: str) -> None:
        """The advised plan's limits bind the others too, but for what would keep a closure from being one."""
        ramp = quota.ramp
        if self.plan != "gradual":  # it may close, and then reopens where it stopped
            ramp = plan_rules.Ramp(ramp.share, max(ramp.step, quota.baseline), max(ramp.level, quota.baseline))
        self._yielding(plan_rules.largest_rise(part, "quota_rise", "catch", ramp, quota.first), prefix)
        kept_open = self.plan in (quota.plan, "gradual") or (self.plan, quota.plan) == ("optimal", "closure")
        if kept_open and (least := dict(zip(years, quota.least_effort, strict=False))):
            self._yielding(plan_rules.floor(part, "keep_fishing", "effort", least), prefix)

    def _yielding(self, block: Any, prefix: str) -> None:
        plan_rules.let_give_way(block)
        self.own.append(prefix + block.local_name)


def yearly_cuts(fleet: FleetContext) -> list[float]:
    """The gradual plan's largest cut in each year. Safeguards may deepen the default, but not a limit that was set."""
    if fleet.safeguard_cuts is None or "max_cut" in fleet.settings.given:
        return [fleet.settings.max_cut] * len(fleet.years)
    return fleet.safeguard_cuts.tolist()


def lowest_effort(fleet: FleetContext, plan: str) -> Floats:
    """The fastest fall in what is ordered that the plan's limit on cuts and its effort floor allow."""
    floored = fleet.settings.min_effort is not None and plan != "closure"
    floors = fleet.by_year("min_effort", fleet.years) if floored else {}
    cuts = yearly_cuts(fleet) if plan == "gradual" else [1.0] * len(fleet.years)
    efforts, gear = [_cuts_start(fleet)], fleet.gear
    for year, cut in zip(fleet.years, cuts, strict=True):
        efforts.append(max((1 - cut) * efforts[-1], gear.order_for(floors.get(year, 0.0)), 0.0))
    return np.array(efforts[1:])


def lowest_efforts(context: PlanContext, plan: str) -> Floats:
    """By year and fleet."""
    return np.transpose([lowest_effort(fleet, plan) for fleet in context.fleets.values()])


def highest_effort(fleet: FleetContext, plan: str) -> float:
    """About the most that its limits allow in the last year."""
    settings, most = fleet.settings, fleet.effort_cap
    if settings.max_rise is not None and plan != "closure":
        most = min(most, fleet.present_effort * (1 + min(settings.max_rise, 1)) ** len(fleet.years))
    if settings.max_catch is not None:
        ceiling = fleet.by_year("max_catch", fleet.years).get(fleet.years[-1], np.inf)
        most = min(most, ceiling * fleet.scales.effort / fleet.scales.catch)
    return most


def hold_from(block: Any, first_year: int) -> None:
    block.first_year = first_year
    for (year, _), row in block.row.items():
        row.activate() if year >= first_year else row.deactivate()


def checked_year(context: Party, name: str, years: list[int]) -> int | None:
    if (year := getattr(context.settings, name)) not in (None, *years):
        raise InputError(f"`{name}` must be from {years[0]} to {years[-1]}, not {year}.")
    return year


def _cuts_start(fleet: FleetContext) -> float:
    return _within_cap(fleet, fleet.cut_from, fleet.settings.max_cut)


def _within_cap(party: Any, present: float, share: float) -> float:
    """Where a limit on falls starts from: the present level, unless the party's cap on the first year needs less."""
    if party is None or (cap := party.first_year_cap) is None or share == 1:
        return present
    return min(present, 0.9995 * cap / (1 - share))  # the margin covers the two integrators' difference

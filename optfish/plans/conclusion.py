"""Closure or gradual, in words. Each sentence is true as it is printed, or carries its chance."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from optfish.model.formatting import chance, labelled, percent, rounded
from optfish.plans.burden import Burden, earnings
from optfish.plans.decision import SAME_VALUE, Decision, Switch
from optfish.plans.plan import Plan
from optfish.plans.rules import exemptions, noun_of

WAYS = {"closure": "closure", "gradual": "going gradually"}
SWITCHED = {
    "idle_cost": "the yearly cost of an idle unit of effort",
    "entry_cost": "the cost of adding a unit of effort",
    "compliance": "compliance",
    "discount_rate": "the discount rate",
}


def rounded_down(value: float) -> float:
    """To three figures, so that "at or above" it is true."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2) if value > 0 else 1.0
    return math.floor(value / step) * step


def percent_up(share: float) -> str:
    """To a decimal, so that a risk just over its level never reads as that level."""
    return percent(math.ceil(1000 * share - 1e-9) / 1000)


def of_healthy_size(b_over_bmsy: float) -> str:
    return f"{100 * b_over_bmsy:,.0f} % of its healthy size"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


@dataclass(frozen=True, eq=False)
class Conclusion:
    """A result that was saved without a `decision` has only its best estimate. `by_quota` is None outside advice."""

    plans: Mapping[str, Plan]
    decision: Decision | None
    by_quota: tuple[str, ...] | None

    def __str__(self) -> str:
        return " ".join(filter(None, [self.verdict, self.gain, self.on_people, *self.provisos]))

    @property
    def verdict(self) -> str:
        if (decision := self.decision) is None:
            return ""
        better = WAYS[decision.better]
        if decision.only:
            return f"Only {better} is possible."
        if not decision.is_uncertain:
            return "It is too close to call." if decision.too_close else f"{better.capitalize()} is better."
        who = "it" if decision.better == "closure" and not decision.too_close else "closure"
        odds = f"{who} does better in {chance(decision.p_closure_better)} of the possible futures."
        return (
            f"It is too close to call: {odds}"
            if decision.too_close
            else f"{better.capitalize()} is likely to be better: {odds}"
        )

    @property
    def gain(self) -> str:
        closure, gradual, decision = self.plans["closure"], self.plans["gradual"], self.decision
        if reason := gradual.impossible or closure.impossible:
            return reason
        cost, whole, how, ends = closure.npv - gradual.npv, closure.npv, "", ""
        if decision and decision.is_uncertain and closure.replay:
            cost, whole, how = decision.gain, closure.replay.expected_npv, "on average "
            low, high = (self._money(abs(x)) for x in (decision.gain_low, decision.gain_high))
            first, last = ("a loss" if x < 0 else "a gain" for x in (decision.gain_low, decision.gain_high))
            ends = f" In 95 % of the futures, closing instead brings between {first} of {low} and {last} of {high}."
        elif closure.replay:
            how = "on the best estimate "
        against = "is worth about the same as"
        if abs(cost) > SAME_VALUE * abs(whole):
            share = f" ({percent(abs(cost) / whole)})" if abs(cost) < whole else ""
            against = f"{'costs' if cost > 0 else 'gains'} {self._money(abs(cost))} in present value{share} against"
        years = f"{closure.closed_years} year{'s' * (closure.closed_years != 1)}"
        if closure.closed_years == closure.path.horizon:
            years = f"all {years} of the plan"
        return f"Going gradually, {self._way}, {how}{against} closing for {years}{self._on_catch}.{ends}"

    @property
    def _way(self) -> str:
        gradual = self.plans["gradual"]
        limit = max(each.settings.max_cut for each in gradual.context.fleets.values())
        before = np.vstack([[each.cut_from for each in gradual.context.fleets.values()], gradual.ordered[:-1]])
        deepest = float(np.max(1 - gradual.ordered[before > 0] / before[before > 0], initial=0))
        if deepest <= limit + 0.005:
            start = " from last year's advice" * (gradual.summary["deepest_cut"] > limit + 0.005)
            return f"with cuts of at most {percent(limit)} a year{start}"
        if gradual.closed_years:
            return "which also closes at first, and reopens more slowly"
        return f"with cuts of up to {percent(round(deepest, 2))} in a year, which the safeguards need"

    @property
    def _on_catch(self) -> str:
        gradual = self.plans["gradual"]
        if (lowest := gradual.summary["worst_catch"]) < 1e-4 * gradual.context.scales.catch:
            return ""
        kept = self.decision.p_catch_kept if self.decision else None
        level = rounded(rounded_down(lowest), gradual.context.fishery.units.catch)
        if kept is not None and kept < 0.5:
            real = f"but the real catch does in {chance(1 - kept)} of the futures"
            return f". Its planned yearly catch never falls under {level}, {real}"
        when = (
            f" in {chance(kept)} of the futures" if kept is not None else " on the best estimate" * bool(gradual.replay)
        )
        return f", and keeps the yearly catch at or above {level}{when}"

    @property
    def on_people(self) -> str:
        """Against the status quo."""
        shown = {"Closing": self.plans["closure"], "Going gradually": self.plans["gradual"]}
        told = [f"{way} {self._borne(x.burden)}." for way, x in shown.items() if x.burden and not x.impossible]
        if not told:
            return ""
        basis = "Against fishing as now" + ", on the best estimate" * bool(self.plans["closure"].replay)
        return " ".join([f"{basis}, {told[0][0].lower()}{told[0][1:]}", *told[1:]])

    def _borne(self, burden: Burden) -> str:
        jobs = [f"{rounded(round(missing))} job-years"] if (missing := burden.job_years_lost or 0) > 0.5 else []
        earned = earnings(self.plans["closure"].context)
        if not burden.transition_cost:
            costs = f"{jobs[0]}, but no {earned}" if jobs else f"no {earned}"
        else:
            repaid = "never repaid" if burden.payback_year is None else f"repaid by {_year(burden.payback_year)}"
            lost = self._money(burden.transition_cost)
            in_fish = earned == "income" and lost.endswith("catch")
            costs = listed([*jobs, lost + f" in {earned}" * (not in_fish)]) + f", which is {repaid}"
        bill = f"; its bill for buy-backs is {self._money(burden.buyback_bill)}" * bool(burden.buyback_bill)
        return f"costs people {costs}{bill}"

    @property
    def provisos(self) -> list[str]:
        """What the answer rests on, which its reader might not expect."""
        return [] if self.decision and self.decision.only else list(self._provisos())

    def _provisos(self) -> Iterator[str]:
        context, decision = self.plans["closure"].context, self.decision
        if exempt := exemptions(context):
            cost = decision.cost_of_floors if decision else None
            part = (
                "" if cost is None else "nothing" if cost <= SAME_VALUE * context.scales.profit else self._money(cost)
            )
            basis = " on the best estimate" * bool(self.plans["closure"].replay)
            yield (
                f"The closure is exempt from the {listed([noun_of(name) for name in exempt])}"
                + (f", which by itself costs the gradual plan {part}{basis}." if part else ".")
            )
        if any(each.market.demand_slope or each.market.price_curve for each in context.stocks.values()):
            if context.settings.objective == "surplus":
                yield "These values count buyers' gains with the fleets' profit."
            else:
                yield (
                    "The plans maximise profit alone, as a monopolist would, who holds fish back to raise the price. "
                    "The `objective` surplus counts buyers' gains too."
                )
        fleets = [each.settings for each in context.fleets.values()]
        free = {
            "idle boats cost nothing": not any(each.idle_cost for each in fleets),
            "coming back costs nothing": not any(each.entry_cost for each in fleets),
            "everyone obeys": all(each.compliance == 1 for each in fleets),
        }
        if assumed := [text for text, holds in free.items() if holds]:
            is_free = len(assumed) == len(free) and not any(each.buyback_cost for each in fleets)
            yield f"This assumes that {'closing is free: ' * is_free}{listed(assumed)}."
        if self.by_quota is not None and (terms := self._terms_of_advice):
            yield f"Here both plans {terms}, so `compare` gives other figures."

    @property
    def _terms_of_advice(self) -> str:
        context = self.plans["closure"].context
        guarded = any(each.guard and each.guard.effort_ceiling is not None for each in context.stocks.values())
        by_quota = bool(self.by_quota and self.plans["closure"].replay)
        return listed(["keep the safeguards"] * guarded + ["are enforced as quotas"] * by_quota)

    @property
    def on_switches(self) -> list[str]:
        if self.decision is None or not self.decision.switches:
            return []
        better = WAYS[self.decision.better].capitalize() + " is better" + " on average" * self.decision.is_uncertain
        sentences = [
            f"{better} unless {self.switched(each)} is {'above' if each.value > each.present else 'below'} "
            f"{self.shown(each, each.value)}."
            for each in self.decision.switches
            if each.value is not None
        ]
        steady = [
            f"{self.switched(each)} from {self.shown(each, each.low)} to {self.shown(each, each.high)}"
            for each in self.decision.switches
            if each.value is None and each.tried
        ]
        return [*sentences, *[f"No change was found for {listed(steady)}."] * bool(steady)]

    def switched(self, switch: Switch) -> str:
        fleets = self.plans["closure"].context.fleets.values()
        if switch.option == "discount_rate":
            return SWITCHED[switch.option]
        units = {each.fleet.effort_unit for each in fleets} if switch.option.endswith("_cost") else ()
        name = labelled(SWITCHED[switch.option], next(iter(units)) if len(units) == 1 else "")
        return name + " in every fleet" * (len(fleets) > 1)

    def shown(self, switch: Switch, value: float) -> str:
        return self._money(value) if switch.option.endswith("_cost") else percent(round(value, 3))

    def _money(self, value: float) -> str:
        return rounded(value, self.plans["closure"].context.fishery.units.money) if value else "0"


def _year(year: int) -> str:
    """A fishery given with no year counts from 0."""
    return str(year) if year >= 1000 else f"year {year}"

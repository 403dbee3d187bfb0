"""The result of comparing plans."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from optfish.economics.reference_points import point_table, steady_warnings
from optfish.model.fishery import Fishery
from optfish.model.formatting import bullets, percent, rounded
from optfish.output.result import Section
from optfish.plans.compared import SAME_VALUE, Compared
from optfish.plans.context import NO_COST, PlanContext
from optfish.plans.plan import AT_TARGET, Plan
from optfish.plans.risk import RiskLimited
from optfish.plans.rules import OPEN_FISHERY_RULES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Followed(Protocol):
    """Plans followed by their best harvest rules, which a higher layer finds."""

    @property
    def table(self) -> pd.DataFrame: ...

    def sections(self) -> list[Section]: ...

    def record(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Compared):
    plans: dict[str, Plan]
    context: PlanContext
    limited: RiskLimited | None = None
    rules: Followed | None = None

    @property
    def fishery(self) -> Fishery:
        return self.context.fishery

    @property
    def chances(self) -> pd.DataFrame:
        """Each plan's `uncertainty`. One that is enforced as quotas has a second row, for its effort."""
        rows = {}
        for name, plan in self.plans.items():
            rows[f"{name}, as quotas" if plan.effort_replay else name] = plan.uncertainty
            if plan.effort_replay:
                rows[f"{name}, as effort"] = plan.effort_replay.summary
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("plan")

    @property
    def needs_rebuilding(self) -> bool:
        """If not, there is no choice between closure and gradual cuts to put to anyone."""
        return self.fishery.biomass < AT_TARGET * self.context.settings.rebuild_target * self.fishery.stock.b_msy

    @property
    def risk(self) -> dict[str, Any] | None:
        """For the risk-limited plan, on futures that its optimiser did not see."""
        if self.limited is None:
            return None
        base, limited = self.plans[self.limited.base], self.plans["risk_limited"]
        assert base.replay and limited.replay
        return {
            "level": self.context.settings.risk,
            "limit": self.context.settings.risk_limit,
            "year": self.limited.year,
            "reached": limited.replay.risk(self.limited.year),
            "until_then": float(max(limited.replay.yearly.p_below_limit.loc[: self.limited.year - 1])),
            "base_plan": base.name,
            "base_risk": base.replay.risk(self.limited.year),
            "price_of_caution": base.npv - limited.npv,
            "expected_price_of_caution": base.replay.expected_npv - limited.replay.expected_npv,
        }

    @property
    def warnings(self) -> list[str]:
        points = None if self.context.values_catch else point_table(self.fishery, self.context.settings.dynamics)
        return [*(() if points is None else steady_warnings(self.fishery, points)), *self._plan_warnings()]

    @property
    def assumptions(self) -> list[str]:
        context, assumptions = self.context, self.context.assumptions
        if context.values_catch:
            assumptions.insert(0, NO_COST)
        if context.guard and context.guard.rebuilt:
            assumptions.append(f"Optimised plans keep the stock at its target or above from {context.guard.rebuilt}.")
        if exempt := [f"`{name}`" for name in OPEN_FISHERY_RULES if name in context.settings.given]:
            assumptions.append(f"Only the gradual and optimal plans keep to {', '.join(exempt)}.")
        if (objective := context.settings.objective) != "present-value":
            assumptions.append(f"The plans optimise {objective.replace('-', ' ')}, not present value.")
        assumptions.append(
            f"Rebuilt means at least {context.settings.rebuild_target:g} Bmsy, "
            f"and the limit is {context.settings.risk_limit:g} Bmsy."
        )
        if (replay := self.plans["gradual"].replay) is None:
            return [*assumptions, "This result has no uncertainty: every input is taken as exact. `ranges` adds some."]
        return [
            *assumptions,
            f"Ranges and chances replay each plan, never revised, in {replay.draws:,} possible futures.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        prices = pd.concat({name: plan.shadow_prices for name, plan in self.plans.items()}, names=["plan", None])
        tables = {"comparison": self.table} | {name: plan.table for name, plan in self.plans.items()}
        tables["shadow_prices"] = prices.droplevel(1)
        tables |= {"rules": self.rules.table} if self.rules else {}
        return tables | self._vote_tables()

    def plot(self) -> "Figure":
        from optfish.plans.plots import plot_plans

        return plot_plans(self.plans)

    def _plan_warnings(self) -> Iterator[str]:
        context, b_msy = self.context, self.fishery.stock.b_msy
        if self.fishery.caveat and self.context.assessment is None:
            yield self.fishery.caveat.partition("\n")[0]
        for name in dict.fromkeys(["gradual", context.settings.plan]):
            yield from self.plans[name].warnings
        if context.guard and context.guard.rebuilt is None:
            yield f"The limit on cuts and the stock's growth do not allow it to rebuild by {context.years[-1] + 1}."
        limit = context.settings.risk_limit * b_msy
        biomass = self.plans["gradual"].outcome.biomass
        if biomass.min() < min(limit, 0.98 * biomass[0]):
            yield (
                f"Under the gradual plan the stock falls to {biomass.min() / b_msy:.2f} Bmsy, below the limit. "
                "Consider a larger `max_cut`, `min_biomass`, or closure."
            )
        if "quota_path" in self.plans:
            plan = self.plans["quota_path"]
            if (short := plan.table.catch < 0.999 * plan.policy.values).any():
                yield f"The stock cannot supply the quota path from {short.idxmax()}; less is landed."
        if self.limited and self.limited.base != context.settings.plan:
            yield (
                f"No plan that cuts effort by at most {percent(context.settings.max_cut)} a year can hold the risk, "
                "so the risk-limited plan cuts deeper. Set `max_cut` to insist on a limit."
            )
        if (risk := self.risk) and risk["reached"] > risk["level"]:
            yield f"On fresh futures the risk is {percent(risk['reached'])}, above the level asked for. Raise `draws`."

    def risk_sentence(self) -> str:
        if not (risk := self.risk):
            return ""
        money, small = self.fishery.units.money, SAME_VALUE * self.context.frame.scales.profit
        price, expected = (x * (abs(x) > small) for x in (risk["price_of_caution"], risk["expected_price_of_caution"]))
        return (
            f"From {risk['year']} the risk-limited plan's yearly chance of being below {risk['limit']:g} Bmsy is "
            f"at most {percent(risk['reached'])} on fresh futures ({percent(risk['level'])} allowed; "
            f"{risk['base_plan']}: {percent(risk['base_risk'])}). Against the {risk['base_plan']} plan, the price of "
            f"caution is {rounded(price, money)} at the best estimate, and a "
            f"{'loss' if expected > 0 else 'gain'} of {rounded(abs(expected), money)} on average."
        )

    def body(self, plan: str = "gradual") -> list[Section]:
        return [
            *self._summary_tables(),
            self.conclusion
            if self.needs_rebuilding
            else "The stock is at or above its target, and needs no rebuilding.",
            self.risk_sentence(),
            *self._vote_sections(),
            bullets(f"Shadow prices in the {plan} plan", self.plans[plan].shadow_sentences()),
        ]

    def _sections(self) -> list[Section]:
        fishery = self.fishery
        return [
            self.fishery.caveat,
            f"{fishery.name or 'Fishery'}: plans from {fishery.year}, when the stock is at "
            f"{fishery.biomass / fishery.stock.b_msy:.2f} Bmsy.",
            *self.body(),
            *(self.rules.sections() if self.rules else ()),
            bullets("Warnings", self.warnings),
            bullets("Assumptions", self.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        return {
            "assessment": self.context.assessment,
            "plans": self.plans,
            "cost_of_gradual": self.cost_of_gradual,
            "conclusion": self.conclusion,
            "risk": self.risk,
            "preferences": self.preferences,
            **({"rules": self.rules.record()} if self.rules else {}),
            "votes": self.votes,
            "units": vars(self.fishery.units),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

"""The result of comparing plans."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.economics.reference_points import point_table, steady_warnings
from optfish.formulations.market import Discounting
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount, bullets, percent, with_units
from optfish.output.result import Result, Section
from optfish.plans.context import PlanContext
from optfish.plans.plan import Plan
from optfish.plans.risk import RiskLimited
from optfish.plans.rules import OPEN_FISHERY_RULES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    plans: dict[str, Plan]
    context: PlanContext
    limited: RiskLimited | None = None

    @property
    def fishery(self) -> Fishery:
        return self.context.fishery

    @property
    def table(self) -> pd.DataFrame:
        rows = {name: plan.summary | (plan.uncertainty or {}) for name, plan in self.plans.items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype({"years_to_rebuild": "Int64"}).rename_axis("plan")

    @property
    def cost_of_gradual(self) -> float:
        """The present value of closure less that of gradual rebuilding."""
        return self.plans["closure"].npv - self.plans["gradual"].npv

    @property
    def conclusion(self) -> str:
        closure, gradual, units = self.plans["closure"], self.plans["gradual"], self.fishery.units
        cost, years = self.cost_of_gradual, closure.summary["closed_years"]
        share = f" ({percent(abs(cost) / closure.npv)})" if abs(cost) < closure.npv else ""
        return (
            f"Going gradually, with cuts of at most {percent(self.context.settings.max_cut)} a year, "
            f"{'costs' if cost >= 0 else 'gains'} {amount(abs(cost), units.money)} of present value{share} against "
            f"closing for {years} year{'s' if years != 1 else ''}, and keeps the yearly catch at or above "
            f"{amount(gradual.summary['worst_catch'], units.catch)}."
        )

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
            "base_plan": base.name,
            "base_risk": base.replay.risk(self.limited.year),
            "price_of_caution": base.npv - limited.npv,
            "expected_price_of_caution": base.replay.expected_npv - limited.replay.expected_npv,
        }

    @property
    def preferences(self) -> pd.DataFrame | None:
        """Where a survey sets the discounting: each plan's NPV to each group, and the plan that it prefers."""
        rates = self.context.discounting.rates
        if len(rates) == 1:
            return None
        profits = {name: plan.outcome.profit for name, plan in self.plans.items()}
        values = pd.DataFrame(
            [
                {n: Discounting((rate,)).present_value(list(p[:-1]), p[-1]) for n, p in profits.items()}
                for rate in rates
            ],
            index=pd.Index(["patient", "impatient"], name="group"),
        )
        # `optimal` is a benchmark that suits the mixture by construction; the choice is among the others.
        preferred = values.drop(columns="optimal").idxmax(axis=1)
        return values.assign(rate=rates, preferred=preferred)[["rate", *values, "preferred"]]

    @property
    def warnings(self) -> list[str]:
        return [
            *steady_warnings(self.fishery, point_table(self.fishery, self.context.settings.dynamics)),
            *self._plan_warnings(),
        ]

    @property
    def assumptions(self) -> list[str]:
        context, assumptions = self.context, list(self.context.assumptions)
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
        return tables if self.preferences is None else tables | {"preferences": self.preferences}

    def plot(self) -> "Figure":
        from optfish.plans.plots import plot_plans

        return plot_plans(self.plans)

    def _plan_warnings(self) -> Iterator[str]:
        context, b_msy = self.context, self.fishery.stock.b_msy
        if self.fishery.caveat and self.context.assessment is None:
            yield self.fishery.caveat.partition("\n")[0]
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
        money, expected = self.fishery.units.money, risk["expected_price_of_caution"]
        return (
            f"From {risk['year']} the risk-limited plan's yearly chance of being below {risk['limit']:g} Bmsy is "
            f"at most {percent(risk['reached'])} on fresh futures ({percent(risk['level'])} allowed; "
            f"{risk['base_plan']}: {percent(risk['base_risk'])}). Against the {risk['base_plan']} plan, the price of "
            f"caution is {amount(risk['price_of_caution'], money)} at the best estimate, and a "
            f"{'loss' if expected > 0 else 'gain'} of {amount(abs(expected), money)} on average."
        )

    def _summary_tables(self) -> list[pd.DataFrame]:
        table, units = self.table, self.fishery.units
        shown = table[["npv", "years_to_rebuild", "worst_catch", "worst_profit"]].astype(object).fillna("never")
        tables = [with_units(shown.assign(deepest_cut=table.deepest_cut.round(3).map(percent)), units)]
        if "expected_npv" in table:
            end = self.context.years[-1] + 1
            chances = {
                f"rebuilt by {end}": "p_rebuilt",
                "below limit, worst year": "risk",
                f"below limit in {end}": "final_risk",
            }
            ranges = table[["expected_npv", "npv_low", "npv_high"]].set_axis(
                ["mean_npv", "2.5 %_npv", "97.5 %_npv"], axis=1
            )
            tables.append(
                with_units(ranges.assign(**{k: table[v].round(2).map(percent) for k, v in chances.items()}), units)
            )
        return tables

    def body(self, plan: str = "gradual") -> list[Section]:
        return [
            *self._summary_tables(),
            self.conclusion,
            self.risk_sentence(),
            "" if self.preferences is None else self.preferences,
            bullets(f"Shadow prices in the {plan} plan", self.plans[plan].shadow_sentences()),
        ]

    def _sections(self) -> list[Section]:
        fishery = self.fishery
        return [
            self.fishery.caveat,
            f"{fishery.name or 'Fishery'}: plans from {fishery.year}, when the stock is at "
            f"{fishery.biomass / fishery.stock.b_msy:.2f} Bmsy.",
            *self.body(),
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
            "units": vars(self.fishery.units),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

"""The result of comparing plans."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from optfish.economics.reference_points import point_table, steady_warnings
from optfish.formulations.market import Discounting
from optfish.model.formatting import bullets, percent, rounded, with_units
from optfish.model.stored import stored
from optfish.output.result import Result, Section
from optfish.plans.context import NO_COST, PlanContext
from optfish.plans.plan import AT_TARGET, Plan
from optfish.plans.replay import ENDS
from optfish.plans.rules import OPEN_FISHERY_RULES
from optfish.plans.votes import BENCHMARKS, count_votes
from optfish.time_preference.fishers import group_rows, on_support

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SAME_VALUE = 5e-4  # a smaller share would print as 0.0 %
SAME_FOR_A_FLEET = 1e-3  # in years of its revenue


@stored
@dataclass(frozen=True)
class WeakStock:
    """`cost` is the present value that keeping it at its target takes from the `plan`; None if that cannot be done.

    `b_over_bmsy` is where it ends without that protection.
    """

    name: str
    plan: str
    protected: bool
    cost: float | None
    b_over_bmsy: float


@stored
@dataclass(frozen=True, eq=False)
class RiskLimited:
    plan: Plan
    year: int  # from whose start the limit holds
    base: str  # the plan whose rules it keeps: optimal in place of gradual, if the default limit on cuts gave way


class Followed(Protocol):
    """Plans followed by their best harvest rules, which a higher layer finds."""

    @property
    def table(self) -> pd.DataFrame: ...

    def sections(self) -> list[Section]: ...

    def record(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """With several fleets, `plans` has any `no_losers`: the best that leaves none worse off than the status quo."""

    plans: dict[str, Plan]
    context: PlanContext
    limited: RiskLimited | None = None
    rules: Followed | None = None
    weak_stock: WeakStock | None = None
    on_steady_states: list[str] | None = None  # kept, since a saved result cannot run a user's parts

    @property
    def fishery(self) -> Any:
        """A Fishery, or a System where fleets are named. Either can be a source."""
        return self.context.fishery

    @property
    def max_cut(self) -> float:
        return max(fleet.settings.max_cut for fleet in self.context.fleets.values())

    @property
    def fleet_names(self) -> list[str]:
        return list(self.context.fleets) if self.context.named else []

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
        closure, gradual, units = self.plans["closure"], self.plans["gradual"], self.context.fishery.units
        cost, years = self.cost_of_gradual, closure.summary["closed_years"]
        if abs(cost) <= SAME_VALUE * abs(closure.npv):
            against = "is worth about the same as"
        else:
            share = f" ({percent(abs(cost) / closure.npv)})" if abs(cost) < closure.npv else ""
            against = (
                f"{'costs' if cost > 0 else 'gains'} {rounded(abs(cost), units.money)} of present value{share} against"
            )
        way = (
            f"with cuts of at most {percent(self.max_cut)} a year" + " where the stock can bear that" * self.cuts_deeper
        )
        if self.cuts_deeper and gradual.summary["closed_years"]:
            way = "which also closes at first, and reopens more slowly"
        lowest = gradual.summary["worst_catch"]
        return f"Going gradually, {way}, {against} closing for {years} year{'s' if years != 1 else ''}" + (
            f", and keeps the yearly catch at or above {rounded(lowest, units.catch)}." if lowest > 0 else "."
        )

    @property
    def cuts_deeper(self) -> bool:
        """Whether a safeguard takes the gradual plan past its limit on cuts."""
        return self.plans["gradual"].summary["deepest_cut"] > self.max_cut + 0.005

    @property
    def preferences(self) -> pd.DataFrame | None:
        """Where a survey sets the discounting: each plan's NPV to each group, and the plan that it prefers."""
        rates = self.context.discounting.rates
        if len(rates) == 1:
            return None
        values = pd.DataFrame(
            [{name: plan.value_at(Discounting((rate,))) for name, plan in self.plans.items()} for rate in rates],
            index=pd.Index(["patient", "impatient"], name="group"),
        )
        preferred = values.drop(columns=list(BENCHMARKS), errors="ignore").idxmax(axis=1)
        return values.assign(rate=rates, preferred=preferred)[["rate", *values, "preferred"]]

    @cached_property
    def votes(self) -> pd.DataFrame | None:
        """Where the survey has `fishers`: each group's values of the plans, its choice and the support it needs."""
        if self.context.fishers is None:
            return None
        rates, closed = self.context.discounting.rates, self.plans["closure"].summary["closed_years"]
        return count_votes(self.context.fishers, rates, self.plans, self.fleet_names, closed)

    def _vote_tables(self) -> dict[str, pd.DataFrame]:
        tables = {"preferences": self.preferences, "votes": self.votes}
        return {name: table for name, table in tables.items() if table is not None}

    def _vote_sections(self) -> list[Section]:
        if self.votes is None:
            return list(self._vote_tables().values())
        return [group_rows(self.votes), on_support(self.votes, self.context.fishery.units.money)]

    def _summary_tables(self) -> list[Section]:
        table, units = self.table, self.context.fishery.units
        shown = (
            table[["npv", "years_to_rebuild", "worst_catch", *["worst_profit"] * (not self.context.values_catch)]]
            .astype(object)
            .where(table.notna(), "never")
        )
        if "worst_jobs" in table and table.worst_jobs.notna().all():
            shown["fewest_jobs"] = table.worst_jobs
        tables: list[Section] = [with_units(shown.assign(deepest_cut=table.deepest_cut.round(3).map(percent)), units)]
        if "expected_npv" in table:
            end, table = self.context.years[-1] + 1, self.chances
            chances = {
                "rebuilt": "p_rebuilt",
                "worst risk": "risk",
                "final risk": "final_risk",
            }
            ranges = table[["expected_npv", "npv_low", "npv_high"]].set_axis(
                ["mean_npv", "2.5 %_npv", "97.5 %_npv"], axis=1
            )
            tables.append(f"Over the possible futures to {end}, where risk is the chance of being below the limit:")
            tables.append(
                with_units(ranges.assign(**{k: table[v].round(2).map(percent) for k, v in chances.items()}), units)
            )
        return tables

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
        return any(
            each.fishery.biomass < AT_TARGET * each.settings.rebuild_target * each.fishery.stock.b_msy
            for each in self.context.stocks.values()
        )

    @property
    def values(self) -> pd.DataFrame:
        """Each fleet's present value under each plan."""
        return pd.DataFrame({name: plan.values for name, plan in self.plans.items()}).rename_axis("fleet")

    def transfers(self, plan: str = "optimal") -> pd.DataFrame:
        """Each fleet's `gain` on the status quo, and the `transfer` to it that leaves none worse off.

        The winners pay in proportion to their gains; where those fall short there is no such transfer. Both are present
        values, and `yearly_transfer` is the same as an even payment for ever. The chances of a gain and of a loss,
        and the range of the fleet's own present value, are over the possible futures.
        """
        own, held = self.plans[plan], self.plans["status_quo"]
        scales = [fleet.scales.profit for fleet in self.context.fleets.values()]
        gain = (own.values - held.values).mask(lambda gain: gain.abs() < 2 * SAME_FOR_A_FLEET * np.array(scales), 0.0)
        losses, wins = (-gain).clip(lower=0), gain.clip(lower=0)
        transfer = losses - wins * (losses.sum() / (wins.sum() or 1)) if wins.sum() >= losses.sum() else np.nan * gain
        annuities = [fleet.discounting.perpetuity(0) for fleet in self.context.fleets.values()]
        table = pd.DataFrame({"gain": gain, "transfer": transfer, "yearly_transfer": transfer / annuities})
        if own.drawn_values is not None:
            gains, room = own.drawn_values - held.drawn_values, 2 * SAME_FOR_A_FLEET * np.array(scales)
            table["p_gain"], table["p_loss"] = (gains > 0).mean(), (gains < -room).mean()
            table["npv_low"], table["npv_high"] = own.drawn_values.quantile(ENDS).to_numpy()
        return table.rename_axis("fleet")

    @property
    def cost_of_no_losers(self) -> float | None:
        fair = self.plans.get("no_losers")
        return max(self.plans["optimal"].npv - fair.npv, 0.0) if fair else None

    @property
    def risk(self) -> dict[str, Any] | None:
        """For the risk-limited plan, on futures that its optimiser did not see."""
        if self.limited is None:
            return None
        base, limited = self.plans[self.limited.base], self.plans["risk_limited"]
        assert base.replay and limited.replay
        return {
            "level": self.context.settings.risk,
            "limit": max(each.settings.risk_limit for each in self.context.stocks.values()),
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
        steady = self.on_steady_states
        if steady is None and not (self.context.values_catch or self.context.named):
            steady = list(steady_warnings(self.fishery, point_table(self.fishery, self.context.settings.dynamics)))
        return [*(steady or ()), *self._on_stocks(), *self._on_own_plans()]

    @property
    def assumptions(self) -> list[str]:
        context, named = self.context, self.context.named
        assumptions = [*[NO_COST] * context.values_catch, *context.assumptions]
        assumptions += [
            f"Optimised plans keep {name if named else 'the stock'} at its target or above from {each.guard.rebuilt}."
            for name, each in context.stocks.items()
            if each.guard and each.guard.rebuilt
        ]
        given = {
            name
            for each in (context, *context.fleets.values(), *context.stocks.values())
            for name in each.settings.given
        }
        if exempt := [f"`{name}`" for name in OPEN_FISHERY_RULES if name in given]:
            assumptions.append(f"Only the gradual and optimal plans keep to {', '.join(exempt)}.")
        if own := context.settings.constraints:
            assumptions.append(f"The optimised plans keep your constraints: {', '.join(own)}. The status quo need not.")
        if (objective := context.settings.objective) != "present-value":
            assumptions.append(f"The plans optimise {objective.replace('-', ' ')}, not present value.")
        if len(context.fleets) > 1:
            assumptions.append("Where any split of the effort is worth the same, the fleets keep their present shares.")
        if len(context.stocks) == 1:
            levels = context.stock.settings
            assumptions.append(
                f"Rebuilt means at least {levels.rebuild_target:g} Bmsy, and the limit is {levels.risk_limit:g} Bmsy."
            )
        if (replay := self.plans["gradual"].replay) is None:
            return [*assumptions, "This result has no uncertainty: every input is taken as exact. `ranges` adds some."]
        exact = [name for name, stock in context.system.stocks.items() if stock.ensemble is None]
        return [
            *assumptions,
            f"Ranges and chances replay each plan, never revised, in {replay.draws:,} possible futures."
            + " The stocks vary independently; rebuilt means all of them, and risk any." * (len(context.stocks) > 1)
            + f" These are taken as exact: {', '.join(exact)}." * bool(exact),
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

    def _on_stocks(self) -> Iterator[str]:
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

    def _on_own_plans(self) -> Iterator[str]:
        context = self.context
        yield from (
            text
            for text in self.plans["closure"].warnings
            if text.startswith("A closure") and context.settings.plan != "closure"
        )
        if plan := self.plans.get("quota_path"):
            landed = np.transpose([each.catch[: plan.path.horizon] for each in plan.path.fleets.values()])
            short = (landed < 0.999 * plan.policy.values.reshape(landed.shape)) & plan.policy.is_quota
            if short.any():
                year = context.years[short.any(axis=1).argmax()]
                yield f"The stock cannot supply the quota path from {year}; less is landed."
        if self.limited and self.limited.base != context.settings.plan:
            yield (
                f"No plan that cuts effort by at most {percent(self.max_cut)} a year can hold the risk, "
                "so the risk-limited plan cuts deeper. Set `max_cut` to insist on a limit."
            )
        if (risk := self.risk) and risk["reached"] > risk["level"]:
            yield f"On fresh futures the risk is {percent(risk['reached'])}, above the level asked for. Raise `draws`."

    def risk_sentence(self) -> str:
        if not (risk := self.risk):
            return ""
        money, small = self.fishery.units.money, SAME_VALUE * self.context.scales.profit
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

"""The result of comparing plans."""

import os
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
from optfish.plans.burden import burden_rows
from optfish.plans.conclusion import Conclusion
from optfish.plans.context import NO_COST, PlanContext
from optfish.plans.decision import SAME_VALUE, Decision
from optfish.plans.plan import AT_TARGET, Plan
from optfish.plans.replay import ENDS, Replay
from optfish.plans.revision import news_of
from optfish.plans.rules import exemptions
from optfish.plans.votes import BENCHMARKS, count_votes
from optfish.time_preference.fishers import group_rows, on_support

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    unrevised: Mapping[str, Replay | None] | None = None  # of that plan and this, since the limit is on a fixed path


class Followed(Protocol):
    """Plans followed by their best harvest rules, which a higher layer finds."""

    @property
    def table(self) -> pd.DataFrame: ...

    def sections(self) -> list[Section]: ...

    def record(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """With several fleets, `plans` has any `no_losers`: the best that leaves none worse off than the status quo.

    In advice, `by_quota` has the fleets that are held to catches. A result from an earlier release has no `decision`.
    """

    plans: dict[str, Plan]
    context: PlanContext
    limited: RiskLimited | None = None
    rules: Followed | None = None
    weak_stock: WeakStock | None = None
    on_steady_states: list[str] | None = None  # kept, since a saved result cannot run a user's parts
    decision: Decision | None = None
    by_quota: tuple[str, ...] | None = None

    @property
    def fishery(self) -> Any:
        """A Fishery, or a System where fleets are named. Either can be a source."""
        return self.context.fishery

    @property
    def name(self) -> str:
        return self.fishery.name or "Fishery"

    @property
    def max_cut(self) -> float:
        return max(fleet.settings.max_cut for fleet in self.context.fleets.values())

    @property
    def fleet_names(self) -> list[str]:
        return list(self.context.fleets) if self.context.named else []

    @property
    def table(self) -> pd.DataFrame:
        kinds = {"years_to_rebuild": "Int64"}
        if self.plans["gradual"].burden:
            kinds |= {"payback_year": "Int64", "job_years_lost": "float"}
        rows = {name: plan.summary | (plan.uncertainty or {}) for name, plan in self.plans.items()}
        return pd.DataFrame.from_dict(rows, orient="index").astype(kinds).rename_axis("plan")

    @property
    def cost_of_gradual(self) -> float:
        """The present value of closure less that of gradual rebuilding, on the best estimate."""
        return self.plans["closure"].npv - self.plans["gradual"].npv

    @property
    def words(self) -> Conclusion:
        """The parts of the `conclusion`."""
        return Conclusion(self.plans, self.decision, self.by_quota)

    @property
    def conclusion(self) -> str:
        return str(self.words)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write the comparison as one self-contained HTML page, or as a brief if the path ends in .docx."""
        assert self.origin is not None
        self.origin.write_report(self, path)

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
        table, units, possible = self.table, self.context.fishery.units, self.possible
        shown = (
            table[["npv", "years_to_rebuild", "worst_catch", *["worst_profit"] * (not self.context.values_catch)]]
            .astype(object)
            .where(table.notna(), "never")
        )
        if "worst_jobs" in table and table.worst_jobs.notna().all():
            shown["fewest_jobs"] = table.worst_jobs
        shown = shown.assign(deepest_cut=table.deepest_cut.round(3).map(percent)).astype(object)
        for name in self.plans.keys() - possible:
            shown.loc[name] = ["impossible", *"-" * (shown.shape[1] - 1)]
        tables: list[Section] = ["On the best estimate:" * ("expected_npv" in table), with_units(shown, units)]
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
    def possible(self) -> dict[str, Plan]:
        """The `plans`, less any that is marked impossible."""
        return {name: plan for name, plan in self.plans.items() if not plan.impossible}

    @property
    def burdens(self) -> pd.DataFrame:
        """As text: what each plan costs people on the way, against the status quo."""
        found = {name: plan.burden for name, plan in self.possible.items() if plan.burden and name != "status_quo"}
        return burden_rows(found, self.context).rename_axis("against the status quo")

    def _answer(self, needless: str) -> list[Section]:
        """`needless` is what to say where nothing needs rebuilding."""
        if not self.needs_rebuilding:
            return [needless, *self._summary_tables()]
        switches = bullets("What would change the answer", self.words.on_switches)
        return [self.conclusion, switches, *self._summary_tables(), self.on_settling, self.burdens]

    @property
    def on_settling(self) -> str:
        """Why no plan rebuilds, where that is by choice."""
        best = self.plans["optimal"]
        if len(self.context.stocks) > 1 or self.context.guard or best.summary["years_to_rebuild"] is not None:
            return ""
        if best.impossible or np.ptp(best.outcome.biomass[-5:]) > 0.01 * best.outcome.biomass[-1]:
            return ""
        return (
            f"The optimal plan settles the stock at {best.long_run.iloc[0]:.2f} Bmsy, under the target, and so it "
            "never counts as rebuilt. `rebuild_year` insists on the target."
        )

    @property
    def chances(self) -> pd.DataFrame:
        """Each plan's `uncertainty`. One that is enforced as quotas has a second row, for its effort."""
        rows = {}
        for name, plan in self.possible.items():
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
        fair = self.possible.get("no_losers")
        return max(self.plans["optimal"].npv - fair.npv, 0.0) if fair else None

    @property
    def risk(self) -> dict[str, Any] | None:
        """For the risk-limited plan if it is never revised, on futures that its optimiser did not see."""
        if self.limited is None:
            return None
        base, limited = self.plans[self.limited.base], self.plans["risk_limited"]
        replays = self.limited.unrevised or {name: plan.replay for name, plan in self.plans.items()}
        without, held = replays[base.name], replays["risk_limited"]
        assert without and held
        return {
            "level": self.context.settings.risk,
            "limit": max(each.settings.risk_limit for each in self.context.stocks.values()),
            "year": self.limited.year,
            "reached": held.risk(self.limited.year),
            "until_then": float(max(held.yearly.p_below_limit.loc[: self.limited.year - 1])),
            "base_plan": base.name,
            "base_risk": without.risk(self.limited.year),
            "price_of_caution": base.npv - limited.npv,
            "expected_price_of_caution": without.expected_npv - held.expected_npv,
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
        if exempt := [f"`{name}`" for name in exemptions(context)]:
            assumptions.append(f"Only the gradual and optimal plans keep to {', '.join(exempt)}.")
        if own := context.settings.constraints:
            assumptions.append(f"The optimised plans keep your constraints: {', '.join(own)}. The status quo need not.")
        if (objective := context.settings.objective) == "surplus":
            assumptions.append("Present values count buyers' gains, their consumers' surplus, with the fleets' profit.")
        elif objective != "present-value":
            assumptions.append(f"The plans optimise {objective.replace('-', ' ')}, not present value.")
        if len(context.fleets) > 1:
            assumptions.append("Where any split of the effort is worth the same, the fleets keep their present shares.")
        held = self.plans["status_quo"].ordered
        assumptions += [
            f"In the status quo {name} leaves in {context.years[int(np.argmin(path > 0))]}, rather than fish at a loss."
            for (name, each), path in zip(context.fleets.items(), held.T, strict=True)
            if each.present_effort and not path[-1]
        ]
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
            f"Ranges and chances replay each plan{', never revised,' * (not replay.revised)} in {replay.draws:,} "
            "possible futures."
            + " Forecast prices and costs stray in them." * bool(context.price_doubts or context.cost_doubts)
            + " The stocks vary independently; rebuilt means all of them, and risk any." * (len(context.stocks) > 1)
            + f" These are taken as exact: {', '.join(exact)}." * bool(exact),
            *(self._on_revision() if replay.revised else ()),
        ]

    def _on_revision(self) -> Iterator[str]:
        yield (
            "In each future a manager revises the optimised plans every year, within their own limits, and no fleet "
            "goes beyond its cap on effort. The status quo is not revised."
        )
        for name, stock in self.context.stocks.items():
            news = news_of(stock)
            closed = (
                "A survey goes on in a closure." if news.surveyed else "With no survey, a closed fishery sends none."
            )
            late = f"{news.lag} year{'s' * (news.lag > 1)} late"
            said = f"News of the stock comes {late}, with an error of about {percent(round(news.sd, 2))}. {closed}"
            yield self.context.system.about(name, said)

    def tables(self) -> dict[str, pd.DataFrame]:
        prices = pd.concat({name: plan.shadow_prices for name, plan in self.plans.items()}, names=["plan", None])
        tables = {"comparison": self.table} | {name: plan.table for name, plan in self.plans.items()}
        tables["shadow_prices"] = prices.droplevel(1)
        tables |= {"rules": self.rules.table} if self.rules else {}
        return tables | self._vote_tables() | self._decision_tables()

    def _decision_tables(self) -> dict[str, pd.DataFrame]:
        record = self.decision.record if self.decision else {}
        switches = record.pop("switches", None)
        tables = {"decision": pd.DataFrame([record]).set_index("better")} if record else {}
        return tables | ({"switches": pd.DataFrame(switches).set_index("option")} if switches else {})

    def plot(self) -> "Figure":
        from optfish.plans.plots import plot_plans

        return plot_plans(self.possible)

    def plot_decision(self) -> "Figure":
        """How closure's gain is spread, and where the answer switches."""
        from optfish.plans.decision_plots import plot_decision

        return plot_decision(self)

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
        if "gradual" in self.possible and biomass.min() < min(limit, 0.98 * biomass[0]):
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
        yield from (plan.impossible for name, plan in self.plans.items() if plan.impossible and name != "no_losers")
        if plan := self.plans.get("quota_path"):
            caps = np.array([each.effort_cap for each in context.fleets.values()])
            if (beyond := ((plan.effort > 1.001 * caps) & plan.policy.is_quota).any(axis=1)).any():
                yield f"In {context.years[beyond.argmax()]} the quota path needs more effort than the cap allows."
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
            f"Even if it is never revised, from {risk['year']} the risk-limited plan's yearly chance of being below "
            f"{risk['limit']:g} Bmsy is "
            f"at most {percent(risk['reached'])} on fresh futures ({percent(risk['level'])} allowed; "
            f"{risk['base_plan']}: {percent(risk['base_risk'])}). Against the {risk['base_plan']} plan, the price of "
            f"caution is {rounded(price, money)} at the best estimate, and a "
            f"{'loss' if expected > 0 else 'gain'} of {rounded(abs(expected), money)} on average."
        )

    def body(self, plan: str = "gradual") -> list[Section]:
        return [
            *self._answer("The stock is at or above its target, and needs no rebuilding."),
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
            "decision": self.decision and self.decision.record,
            "conclusion": self.conclusion,
            "risk": self.risk,
            "preferences": self.preferences,
            **({"rules": self.rules.record()} if self.rules else {}),
            "votes": self.votes,
            "units": vars(self.fishery.units),
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

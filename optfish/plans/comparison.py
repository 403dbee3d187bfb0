"""The result of comparing plans."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from optfish.economics.reference_points import point_table, steady_warnings
from optfish.formulations.market import Discounting
from optfish.model.formatting import bullets
from optfish.model.stored import stored
from optfish.output.result import Result, Section
from optfish.plans import summary
from optfish.plans.assumptions import assumptions_of
from optfish.plans.burden import burden_rows
from optfish.plans.cautions import on_own_plans, on_the_stock
from optfish.plans.conclusion import Conclusion
from optfish.plans.context import PlanContext
from optfish.plans.decision import Decision
from optfish.plans.plan import AT_TARGET, Plan
from optfish.plans.replay import Replay
from optfish.plans.transfers import transfers_for
from optfish.plans.votes import BENCHMARKS, count_votes
from optfish.time_preference.fishers import group_rows, on_support

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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

    @property
    def possible(self) -> dict[str, Plan]:
        """The `plans`, less any that is marked impossible."""
        return {name: plan for name, plan in self.plans.items() if not plan.impossible}

    @property
    def burdens(self) -> pd.DataFrame:
        """As text: what each plan costs people on the way, against the status quo."""
        found = {name: plan.burden for name, plan in self.possible.items() if plan.burden and name != "status_quo"}
        return burden_rows(found, self.context).rename_axis("against the status quo")

    @property
    def on_settling(self) -> str:
        """Why no plan rebuilds, where that is by choice."""
        return summary.on_settling(self)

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
        return transfers_for(self.plans[plan], self.plans["status_quo"])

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
        return [*(steady or ()), *self._on_stocks(), *on_own_plans(self)]

    @property
    def assumptions(self) -> list[str]:
        return assumptions_of(self)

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
        return on_the_stock(self)

    def risk_sentence(self) -> str:
        return summary.risk_sentence(self)

    def body(self, plan: str = "gradual") -> list[Section]:
        return [
            *summary.answer(self, "The stock is at or above its target, and needs no rebuilding."),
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

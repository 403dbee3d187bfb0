"""A comparison as it is shown where fleets and stocks have names: who is cut, who gains, and who would agree."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.model.formatting import bullets, chance, labelled, percent, rounded
from optfish.output.result import Section
from optfish.plans.burden import burden_rows
from optfish.plans.comparison import Comparison
from optfish.plans.conclusion import of_healthy_size
from optfish.plans.decision import SAME_VALUE
from optfish.plans.summary import answer

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class MixedComparison(Comparison):
    def on_losers(self, plan: str) -> str:
        """Who loses under a plan, and what would make it up to them."""
        table, money = self.transfers(plan), self.fishery.units.money
        burden = self.plans[plan].burden
        jobs = f"{rounded(lost)} job-years are lost" if burden and (lost := burden.job_years_lost or 0) >= 0.5 else ""
        how = ", on the best estimate" * ("p_loss" in table)
        if (losers := table[table.gain < 0]).empty:
            earned = "catch is worth" if self.context.values_catch else "profit is worth"
            first = f"{jobs}, though " if jobs else ""
            return f"Under the {plan} plan {first}every fleet's {earned} at least as much as under the status quo{how}."
        losses = ", ".join(f"{name} loses {rounded(-gain, money)}" for name, gain in losers.gain.items())
        if losers.transfer.isna().any():
            remedy = "No gains of other fleets are enough to make that good."
        else:
            payers = ", ".join(
                f"{rounded(-paid)} from {name}" for name, paid in table.transfer[table.transfer < 0].items()
            )
            remedy = f"Transfers of {payers} would make that good."
        losses = f"{jobs}, and {losses}" if jobs else losses
        return f"Under the {plan} plan {losses} in present value against the status quo{how}. {remedy}"

    @property
    def on_no_losers(self) -> str:
        if len(self.fishery.fleets) == 1 or (self.transfers().gain >= 0).all():
            return ""
        if (cost := self.cost_of_no_losers) is None:
            return "No plan was found that keeps the constraints and leaves every fleet as well off without transfers."
        whole = self.plans["optimal"].npv
        share = f" ({percent(cost / whole)})" if SAME_VALUE * whole < cost < whole else ""
        return (
            "Without transfers, the best plan that leaves no fleet worse off (no_losers) gives up "
            f"{rounded(cost, self.fishery.units.money)}{share} of the optimal plan's value."
        )

    @property
    def on_weak_stock(self) -> str:
        if (weak := self.weak_stock) is None:
            return "No stock holds the fishery back." * (len(self.fishery.stocks) > 1)
        fate = f"ends at {of_healthy_size(weak.b_over_bmsy)}" if weak.b_over_bmsy >= 0.005 else "is fished out"
        if weak.cost is None:
            return f"The weak stock is {weak.name}. It {fate}, and the fleets' limits do not let it rebuild."
        cost = rounded(weak.cost, self.fishery.units.money) if weak.cost else "next to nothing"
        cost += f" of the {weak.plan} plan's present value"
        if weak.protected:
            return f"The fishery is limited by {weak.name}. Protecting it costs {cost}; unprotected, it {fate}."
        return f"The weak stock is {weak.name}: it {fate}. Keeping it at its target would cost {cost}."

    def sacrifices(self, plan: str) -> Iterator[str]:
        """The stocks that a plan takes below their limits, or leaves there."""
        for name, each in self.context.stocks.items():
            status = self.plans[plan].path.stocks[name].biomass / each.fishery.stock.b_msy
            limit, under = each.settings.risk_limit, f"Under the {plan.replace('_', ' ')} plan {name}"
            if status.min() < min(limit, 0.98 * status[0]):
                then = "stays below it" if status[-1] < limit else "then recovers"
                yield f"{under} falls to {of_healthy_size(status.min())}, below its limit, and {then}."
            elif status[-1] < limit:
                yield f"{under} ends at {of_healthy_size(status[-1])}, below its limit."

    def _on_stocks(self) -> Iterator[str]:
        context, warnings = self.context, list(self.fishery.doubts)
        for name in dict.fromkeys(["gradual", context.settings.plan]):
            warnings += self.plans[name].warnings
        for name in dict.fromkeys(["gradual", "optimal", context.settings.plan]):
            warnings += self.sacrifices(name) if name in self.possible else ()
        warnings += [
            f"The limit on cuts and its own growth do not allow {name} to rebuild by {context.years[-1] + 1}."
            for name, each in context.stocks.items()
            if each.guard and each.guard.rebuilt is None
        ]
        if not self.plans["optimal"].effort.any():
            warnings.append("This fishery is never profitable: the best plan is not to fish.")
        if (rate := max(max(each.discounting.rates) for each in context.fleets.values())) >= 1:
            warnings.append(f"A discount rate is {percent(rate)} a year. If that is a slip, write 5 % as 0.05.")
        yield from warnings

    def fleet_chances(self, plan: str) -> pd.DataFrame:
        """As text: each fleet's range of present value, and its chance of doing worse than under the status quo."""
        if "p_loss" not in (table := self.transfers(plan)):
            return pd.DataFrame()
        ends = {"present value, 2.5 %": table.npv_low.map(rounded), "97.5 %": table.npv_high.map(rounded)}
        return pd.DataFrame(ends | {"chance of losing": table.p_loss.map(chance)}).rename_axis(f"{plan} plan")

    @property
    def fleet_burdens(self) -> pd.DataFrame:
        """As text: what closure and gradual cuts cost each fleet's people on the way."""
        found = {
            f"{fleet}, {name}": plan.burden.fleets[fleet]
            for fleet in self.fleet_names
            for name, plan in self.possible.items()
            if plan.burden and name in ("closure", "gradual")
        }
        return burden_rows(found, self.context).rename_axis("by fleet")

    def fleet_rows(self, plan: str) -> pd.DataFrame:
        """For each fleet: effort and jobs now, in the plan's first year and in its last, and its last licence fee."""
        rows = {}
        for name, table in self.plans[plan].fleets.items():
            fleet, (first, last) = self.fishery.fleets[name], table.iloc[[0, -1]].itertuples()
            rows[labelled(name, fleet.effort_unit)] = {
                "effort now": fleet.effort,
                "first year": first.effort,
                "long run": last.effort,
                "jobs now": np.nan if fleet.jobs is None else fleet.jobs * fleet.effort,
                "long-run jobs": last.jobs,
                "licence fee": last.licence_fee if last.effort else np.nan,
            }
        return (
            pd.DataFrame.from_dict(rows, orient="index").dropna(axis="columns", how="all").rename_axis(f"{plan} plan")
        )

    @property
    def stock_rows(self) -> pd.DataFrame:
        """Each stock's B/Bmsy now, and in the long run under each plan."""
        now = {name: stock.biomass / stock.stock.b_msy for name, stock in self.fishery.stocks.items()}
        return pd.DataFrame({"now": now} | {name: plan.long_run for name, plan in self.possible.items()})

    def tables(self) -> dict[str, pd.DataFrame]:
        parts = {name: plan.tables() for name, plan in self.plans.items()}
        tables = {"comparison": self.table}
        for kind in parts["gradual"]:
            tables[kind] = pd.concat({name: own[kind] for name, own in parts.items()}, names=["plan"])
        tables["shadow_prices"] = tables["shadow_prices"].droplevel(1)
        tables["transfers"] = pd.concat({name: self.transfers(name) for name in self.plans}, names=["plan"])
        tables |= {"rules": self.rules.table} if self.rules else {}
        return tables | self._vote_tables() | self._decision_tables()

    def plot(self) -> "Figure":
        from optfish.plans.mixed.plots import plot_mixed_plans

        return plot_mixed_plans(self.possible, "gradual" if "gradual" in self.possible else self.context.settings.plan)

    def body(self, plan: str = "gradual") -> list[Section]:
        several, money = len(self.fishery.fleets) > 1, self.fishery.units.money
        return [
            *answer(self, "No stock is below its target, so none needs rebuilding."),
            self.fleet_burdens if several and self.needs_rebuilding else "",
            f"{labelled('Present value', money)} to each fleet:" * several,
            self.values[[*self.possible]].map(rounded) if several else "",
            " ".join(
                filter(
                    None,
                    [
                        *(
                            self.on_losers(n)
                            for n in dict.fromkeys([plan, "optimal"])
                            if several and n in self.possible
                        ),
                        self.on_no_losers,
                    ],
                )
            ),
            self.fleet_chances(plan),
            self.risk_sentence(),
            self.fleet_rows(plan),
            self.stock_rows.map("{:.2f}".format).rename_axis("long-run B/Bmsy"),
            self.on_weak_stock,
            *self._vote_sections(),
            bullets(f"Shadow prices in the {plan} plan", self.plans[plan].shadow_sentences()),
        ]

    def _sections(self) -> list[Section]:
        fishery = self.fishery
        return [
            fishery.caveat,
            f"{fishery.name or 'Fishery'}: plans for {', '.join(fishery.fleets)}"
            + (f", from {fishery.year}." if fishery.year else "."),
            *self.body(),
            *(self.rules.sections() if self.rules else ()),
            bullets("Warnings", self.warnings),
            bullets("Assumptions", self.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        names = ("plans", "cost_of_gradual", "cost_of_no_losers", "conclusion", "risk", "preferences", "votes")
        return {
            "assessments": self.context.assessments,
            **{name: getattr(self, name) for name in names},
            "decision": self.decision and self.decision.record,
            "transfers": {name: self.transfers(name).to_dict("index") for name in self.plans if name != "status_quo"},
            "weak_stock": vars(self.weak_stock) if self.weak_stock else None,
            **({"rules": self.rules.record()} if self.rules else {}),
            **self.fishery.record,
            "warnings": self.warnings,
            "assumptions": self.assumptions,
        }

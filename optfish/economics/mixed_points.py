"""The steady states of several fleets and stocks: what an agreement is worth, and what a weak stock costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.economics.fleets import with_margin
from optfish.economics.margins import BREAK_EVEN, MARGINS
from optfish.economics.regimes import Regimes
from optfish.model.errors import InputError
from optfish.model.formatting import bullets, labelled, percent, rounded, with_units
from optfish.model.series import Floats
from optfish.model.system import System
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POINTS = {
    "current": "Now",
    "msy": "Greatest catch",
    "mey": "Cooperation",
    "protected": "Cooperation, stocks protected",
    "optimal": "Discounted optimum",
    "nash": "Each fleet for itself",
    "open_access": "Open access",
}
_BELOW = 0.999


def mixed_points(fishery: System, assessments: Mapping[str, Assessment]) -> "MixedPoints":
    costed = fishery if fishery.knows_costs else with_margin(fishery, 0.0)
    regimes, b_msy = Regimes(costed), _b_msy(fishery)
    efforts = {
        "msy": regimes.greatest_catch(),
        "mey": regimes.cooperation(),
        "protected": regimes.cooperation(dict(enumerate(b_msy))),
        "optimal": regimes.cooperation(rate=fishery.discount_rate),
        "nash": regimes.nash(),
    }
    states = {name: (effort, regimes.biomass(effort)) for name, effort in efforts.items() if effort is not None}
    states["open_access"] = regimes.open_access()
    present = np.array([stock.biomass for stock in fishery.stocks.values()])
    tables = {"current": _tables(costed, costed.by_fleet("effort"), present, costed.present_catches)}
    tables |= {name: _tables(costed, *state) for name, state in states.items()}
    fleets, stocks = (
        pd.concat({name: pair[side] for name, pair in tables.items()}, names=["point"]) for side in (0, 1)
    )
    # What each stock that cooperation would leave short costs to protect by itself.
    costs = {
        name: _profit(costed, regimes, states["mey"][0]) - _profit(costed, regimes, regimes.cooperation({s: b_msy[s]}))
        for s, name in enumerate(fishery.stocks)
        if states["mey"][1][s] < _BELOW * b_msy[s]
    }
    return MixedPoints(
        fishery, fleets, stocks, costs, None if fishery.knows_costs else _by_margin(fishery), assessments
    )


def _b_msy(fishery: System) -> Floats:
    return np.array([each.stock.b_msy for each in fishery.stocks.values()])


def _tables(
    fishery: System, effort: Floats, biomass: Floats, catches: Floats | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One state, by fleet and by stock."""
    if catches is None:
        pairs = zip(fishery.stocks.values(), biomass, strict=True)
        catches = np.array([[max(each.stock.surplus(b), 0.0) if b else 0.0] for each, b in pairs]) * fishery.shares(
            effort
        )
    revenue, profit = fishery.prices @ catches, fishery.profits(catches, effort)
    fleets = {
        "effort": effort,
        "catch": catches.sum(axis=0),
        "profit": np.where(np.abs(profit) < 1e-4 * revenue, 0.0, profit),
        "jobs": fishery.by_fleet("jobs") * effort,
        "licences": effort / fishery.by_fleet("effort_per_vessel", 1.0),
    }
    stocks = {"biomass": biomass, "b_over_bmsy": biomass / _b_msy(fishery), "catch": catches.sum(axis=1)}
    return (
        pd.DataFrame(fleets, pd.Index(fishery.fleets, name="fleet")),
        pd.DataFrame(stocks, pd.Index(fishery.stocks, name="stock")),
    )


def _profit(fishery: System, regimes: Regimes, effort: Floats | None) -> float:
    return np.nan if effort is None else float(_tables(fishery, effort, regimes.biomass(effort))[0].profit.sum())


def optima(fishery: System) -> dict[str, float]:
    """As sensitivity shows them. Where no fleet is named, effort is that on the stock that is worth most."""
    regimes, main = Regimes(fishery), np.argmax([each.price * each.stock.msy for each in fishery.stocks.values()])
    mey, best = regimes.cooperation(), regimes.cooperation(rate=fishery.discount_rate)
    profit, now = _profit(fishery, regimes, mey), fishery.profits(fishery.present_catches, fishery.by_fleet("effort"))
    found = {"mey_profit": profit, "rent_drain": profit - now.sum()}
    found |= {"mey_effort": fishery.power[main] @ mey, "optimal_effort": fishery.power[main] @ best}
    return found | {f"{name}_optimal_effort": effort for name, effort in zip(fishery.fleets, best, strict=True)}


def _by_margin(fishery: System) -> pd.DataFrame:
    rows = {}
    for margin in MARGINS:
        try:
            regimes = Regimes(costed := with_margin(fishery, margin))
        except InputError:
            continue  # fixed costs leave no such margin
        together, apart = (_profit(costed, regimes, effort) for effort in (regimes.cooperation(), regimes.nash()))
        rows[margin] = {"cooperative_profit": together, "agreement_profit": together - apart}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("margin")


@dataclass(frozen=True, eq=False, repr=False)
class MixedPoints(Result):
    """`fleets` and `stocks` are indexed by point, then by name.

    `protection_costs` has the yearly profit given up to hold each stock at Bmsy that cooperation would leave below it.
    """

    fishery: System
    fleets: pd.DataFrame
    stocks: pd.DataFrame
    protection_costs: Mapping[str, float]
    margins: pd.DataFrame | None = None
    assessments: Mapping[str, Assessment] = field(default_factory=dict)

    @property
    def table(self) -> pd.DataFrame:
        """The whole fishery at each point."""
        table = self.fleets.groupby("point", sort=False)[["catch", "profit", "jobs"]].sum(min_count=1)
        return table.assign(profit=table.profit.mask(table.profit.abs() < 2e-4 * table.profit.max(), 0.0))

    @property
    def rent_drain(self) -> float:
        return float(self.table.profit["mey"] - self.table.profit["current"])

    @property
    def worth_of_agreement(self) -> float | None:
        """The yearly profit of cooperation, less that where each fleet pursues its own."""
        profit = self.table.profit
        return max(float(profit["mey"] - profit["nash"]), 0.0) if "nash" in profit else None

    @property
    def weak_stock(self) -> dict[str, Any] | None:
        """The stock that costs most to protect."""
        if not self.protection_costs:
            return None
        name = max(self.protection_costs, key=self.protection_costs.__getitem__)
        return {"name": name, "cost": self.protection_costs[name], "b_over_bmsy": self.stocks.b_over_bmsy["mey", name]}

    @property
    def conclusions(self) -> list[str]:
        money, profit, sentences = self.fishery.units.money, self.table.profit, []
        if (worth := self.worth_of_agreement) is not None and len(self.fishery.fleets) > 1:
            gains = self.fleets.profit["mey"] - self.fleets.profit["nash"]
            losers = list(gains.index[gains < -1e-3 * abs(profit["mey"])])
            sentences.append(
                f"An agreement is worth {rounded(worth, money)} a year: together the fleets can earn "
                f"{rounded(profit['mey'])}, and each for itself they earn {rounded(profit['nash'])}."
                + f" Without a share of that gain, it would not suit {', '.join(losers)}."
                * bool(losers)
            )
        if weak := self.weak_stock:
            fate = (
                f"leaves it at {100 * status:.0f} % of its healthy size"
                if (status := weak["b_over_bmsy"])
                else "exterminates it"
            )
            sentences.append(
                f"The weak stock is {weak['name']}: the greatest profit {fate}. Keeping it healthy costs "
                f"{rounded(weak['cost'], money)} a year."
            )
        return sentences

    @property
    def warnings(self) -> list[str]:
        lost = (
            self.stocks.index[self.stocks.b_over_bmsy < 0.01].to_frame(index=False).groupby("stock", sort=False).point
        )
        warnings = [f"{name} is exhausted at: {'; '.join(POINTS[p].lower() for p in points)}." for name, points in lost]
        if not self.fleets.effort["mey"].any():
            warnings.append(
                "This fishery is never profitable: even on unfished stocks, effort costs more than it earns."
            )
        if self.worth_of_agreement is None:
            warnings.append("The fleets' best replies to one another never settle, so that point is left out.")
        return [*self.fishery.doubts, *warnings]

    @property
    def assumptions(self) -> list[str]:
        return [
            *[BREAK_EVEN] * (not self.fishery.knows_costs),
            *self.fishery.assumptions,
            "The points are steady states, with no limit on any fleet and no cost of getting there. The greatest "
            f"catch is by value, and the discounted optimum is at {percent(self.fishery.discount_rate)} for all.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"reference_points": self.table, "fleets": self.fleets, "stocks": self.stocks}

    def plot(self) -> "Figure":
        from optfish.economics.mixed_plots import plot_mixed_points

        return plot_mixed_points(self, POINTS)

    def by_name(self, table: pd.DataFrame, column: str) -> pd.DataFrame:
        """One column of `fleets` or `stocks`, with a row for each point that differs and a column for each name."""
        wide = table[column].unstack().loc[self.table.index, table.index.unique(1)].rename_axis(columns=None)
        return wide if self.protection_costs else wide.drop("protected")

    def _sections(self) -> list[Section]:
        units, sections = self.fishery.units, list[Section]()
        if self.margins is not None:
            shown = self.margins.rename(index=percent).set_axis(
                ["cooperation's_profit", "agreement's_extra_profit"], axis=1
            )
            sections += [f"{BREAK_EVEN} With other margins of profit on revenue:", with_units(shown, units)]
        parts = {
            "Effort": self.by_name(self.fleets, "effort"),
            labelled("Profit", units.money): self.by_name(self.fleets, "profit"),
            "B/Bmsy": self.by_name(self.stocks, "b_over_bmsy").round(2),
        }
        whole = self.table.dropna(axis="columns").loc[parts["Effort"].index]
        return [
            *sections,
            self.fishery.caveat,
            f"{self.fishery.name or 'Fishery'}: the rent drain, or yearly profit forgone against cooperation, is "
            f"{rounded(self.rent_drain, units.money)}.",
            *self.conclusions,
            with_units(whole.rename(index=POINTS), units),
            *(table.rename(index=POINTS).rename_axis(title) for title, table in parts.items()),
            bullets("Warnings", self.warnings),
            bullets("Assumptions", self.assumptions),
        ]

    def _record(self) -> Mapping[str, Any]:
        points = {
            name: whole | {kind: getattr(self, kind).loc[name].to_dict("index") for kind in ("fleets", "stocks")}
            for name, whole in self.table.to_dict("index").items()
        }
        names = ("margins", "rent_drain", "worth_of_agreement", "weak_stock", "assessments", "warnings", "assumptions")
        return points | self.fishery.record | {name: getattr(self, name) for name in names}

"""What all the plans for several fleets and stocks share. Each stock has the context that it would have alone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optfish.assessment.result import Assessment
from optfish.economics.regimes import Regimes
from optfish.formulations.market import Discounting, Market
from optfish.formulations.plan import PlanFrame, Scales
from optfish.model.errors import InputError
from optfish.model.formatting import amount, number, percent
from optfish.model.mixed import Fleet, MixedFishery, within
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.plans.context import FishingParty, Party, PlanContext, discounting_of, market_of, money_path
from optfish.plans.interim import carry_to
from optfish.plans.mixed.cuts import cuts_for
from optfish.plans.settings import PlanSettings

if TYPE_CHECKING:
    from optfish.time_preference.fishers import Fishers
    from optfish.time_preference.result import Preference


@stored
@dataclass(frozen=True, eq=False)
class FleetContext(FishingParty):
    """`market` has its costs, and `steady_effort` is its part in the discounted optimum."""

    fishery: MixedFishery
    name: str
    settings: PlanSettings
    market: Market
    discounting: Discounting
    steady_effort: float
    effort_cap: float
    advised_effort: float | None = None
    cuts: Floats | None = None

    @property
    def fleet(self) -> Fleet:
        return self.fishery.fleets[self.name]

    @property
    def place(self) -> int:
        return list(self.fishery.fleets).index(self.name)

    @property
    def years(self) -> list[int]:
        return list(range(self.fishery.year, self.fishery.year + self.settings.horizon))

    @property
    def present_catch(self) -> float:
        return float(self.fishery.present_catches[:, self.place].sum())

    @property
    def present_effort(self) -> float:
        return self.fleet.effort

    @property
    def msy_effort(self) -> float:
        return float(self.fishery.msy_efforts[self.place])

    @property
    def safeguard_cuts(self) -> Floats | None:
        return self.cuts

    def frame(self) -> PlanFrame:
        effort, jobs = self.msy_effort, self.fleet.jobs or 0.0
        catches = effort * self.fishery.catch_rates[:, self.place]
        scales = Scales(effort, float(catches.sum()), 1.0, float(self.fishery.prices @ catches), jobs * effort or 1.0)
        return PlanFrame(self.years, self.fleet.effort, self.discounting, scales, power=self.fleet.power, jobs=jobs)


@stored
@dataclass(frozen=True, eq=False)
class MixedContext(Party):
    """`settings` are the whole fishery's: its floors and ceilings are on totals."""

    fishery: MixedFishery
    settings: PlanSettings
    stocks: Mapping[str, PlanContext]
    fleets: Mapping[str, FleetContext]
    discounting: Discounting
    notes: tuple[str, ...] = ()
    fishers: "Fishers | None" = None

    @property
    def years(self) -> list[int]:
        return list(range(self.fishery.year, self.fishery.year + self.settings.horizon))

    @property
    def present_catch(self) -> float:
        return float(self.fishery.present_catches.sum())

    @property
    def values_catch(self) -> bool:
        return not self.fishery.knows_costs

    @property
    def assessments(self) -> dict[str, Assessment]:
        return {name: each.assessment for name, each in self.stocks.items() if each.assessment}

    @property
    def assessment(self) -> Assessment | None:
        """The least trustworthy of the `assessments`."""
        return min(
            self.assessments.values(), key=lambda fit: ("unreliable", "caution", "ok").index(fit.verdict), default=None
        )

    @property
    def assumptions(self) -> list[str]:
        on_time = (
            f"Plans run for {self.settings.horizon} years from {self.fishery.year}, with {self.settings.dynamics} "
            "dynamics; after that each fleet's effort is held for ever. A fleet cannot aim at one stock alone."
        )
        of_stocks = [
            self.fishery.about(name, note)
            for name, each in self.stocks.items()
            for note in (*each.notes, *(each.assessment.notes if each.assessment else ()))
        ]
        return [*self.fishery.assumptions, *self.notes, on_time, *of_stocks]

    @cached_property
    def frame(self) -> PlanFrame:
        fleets = {name: fleet.frame() for name, fleet in self.fleets.items()}
        stocks = {name: stock.frame for name, stock in self.stocks.items()}
        catch, profit = (sum(getattr(each.scales, name) for each in stocks.values()) for name in ("catch", "profit"))
        scales = Scales(1.0, catch, 1.0, profit, sum(each.scales.jobs for each in fleets.values()))
        return PlanFrame(self.years, 0.0, self.discounting, scales, fleets=fleets, stocks=stocks)

    def guarded(self, guard: Callable[[str, PlanContext], PlanContext]) -> "MixedContext":
        """With each stock as `guard` makes it, over the longest horizon that any needs, and cuts that allow for it."""
        stocks = {name: guard(name, each) for name, each in self.stocks.items()}
        horizon = max(each.settings.horizon for each in stocks.values())
        for name, each in self.stocks.items():
            if stocks[name].settings.horizon < horizon:
                stocks[name] = guard(name, replace(each, settings=each.settings.replace(horizon=horizon)))
        starts, usual = np.transpose([(each.cut_from, each.settings.max_cut) for each in self.fleets.values()])
        revenues = self.fishery.prices[:, None] * self.fishery.catch_rates
        dependence = (
            revenues / revenues.sum(axis=0) * ["max_cut" not in each.settings.given for each in self.fleets.values()]
        )
        needs = [
            cuts
            for stock, power, own in zip(stocks.values(), self.fishery.power, dependence, strict=True)
            if (cuts := cuts_for(stock, power * starts, own, usual)) is not None
        ]
        fleets = {
            name: replace(
                each,
                settings=each.settings.replace(horizon=horizon),
                cuts=np.max(needs, axis=0)[:, each.place] if needs else None,
            )
            for name, each in self.fleets.items()
        }
        return replace(self, settings=self.settings.replace(horizon=horizon), stocks=stocks, fleets=fleets)

    def with_max_cut(self, cut: float) -> "MixedContext":
        fleets = {
            name: replace(each, settings=each.settings.replace(max_cut=cut)) for name, each in self.fleets.items()
        }
        return replace(self, fleets=fleets)


def mixed_context(
    fishery: MixedFishery,
    settings: PlanSettings,
    of_stocks: Mapping[str, PlanSettings],
    of_fleets: Mapping[str, PlanSettings],
    assessments: Mapping[str, Assessment],
    preference: "Preference | None" = None,
) -> MixedContext:
    """The settings `of_stocks` and `of_fleets` are by name."""
    for own in (settings, *of_fleets.values()):
        if own.min_profit is not None and not fishery.knows_costs:
            raise InputError("`min_profit` needs a `cost` for each fleet, or a `margin` from which to infer one.")
        if own.min_jobs is not None and not fishery.knows_jobs:
            raise InputError("`min_jobs` needs the `jobs` of each fleet, for a unit of its effort.")
        if (own.costs is not None or own.buyback_cost) and not fishery.knows_costs:
            raise InputError("`costs` and `buyback_cost` need a `cost` for each fleet.")
    fishery = _carried(fishery, settings, of_stocks, assessments)
    discounting, on_discounting = discounting_of(fishery.discount_rate, preference)
    fishers = preference.fishers if preference else None
    years, notes = list(range(fishery.year, fishery.year + settings.horizon)), [on_discounting]

    markets, costs, on_markets = {}, {}, {}
    for name, stock in fishery.stocks.items():
        with within("stocks", name):
            markets[name], on_markets[name] = market_of(stock, of_stocks[name])
    for name, fleet in fishery.fleets.items():
        with within("fleets", name):
            path, said = money_path("cost", fleet.cost or 0.0, of_fleets[name], years)
        costs[name] = Market([], path, fleet.fixed_cost, buyback := of_fleets[name].buyback_cost)
        said += [f"Retiring a unit of effort costs {amount(buyback, fishery.units.money)}."] * bool(buyback)
        notes += [f"{name}: {note}" for note in said]

    steady, most = _steady_efforts(fishery, markets, costs, 1 / (discounting.perpetuity(0) - 1))
    fleets, names = {}, list(fishery.stocks)
    for place, (name, fleet) in enumerate(fishery.fleets.items()):
        fit = assessments.get(names[fishery.main_stocks[place]])
        overfished = fit is not None and fit.b_over_bmsy < 1 < fit.f_over_fmsy
        cap = of_fleets[name].max_effort or max(fleet.effort, 0.0 if overfished else float(most[place]))
        with within("fleets", name):
            timing, said = _own_discounting(fishery, name, discounting, fishers)
        notes += said
        fleets[name] = FleetContext(fishery, name, of_fleets[name], costs[name], timing, float(steady[place]), cap)
    notes.append(
        f"Effort is capped at: {', '.join(f'{name} {number(each.effort_cap)}' for name, each in fleets.items())}. By "
        "default that is present effort, or the optimal steady effort if it is more and no overfishing goes on."
    )

    caps, stocks = fishery.power @ [each.effort_cap for each in fleets.values()], {}
    for (name, stock), cap in zip(fishery.stocks.items(), caps.tolist(), strict=True):
        users = [each.settings for each in fleets.values() if name in each.fleet.power]
        own_cuts = min(each.max_cut for each in users) if any("max_cut" in each.given for each in users) else None
        unpaid = replace(stock, cost=0.0, fixed_cost=0.0, stand_ins={**stock.stand_ins, "cost": 0.0})
        market = replace(markets[name], costs=[0.0], fixed_cost=0.0)
        stocks[name] = PlanContext(
            unpaid,
            of_stocks[name].replace(max_cut=own_cuts),
            market,
            discounting,
            cap,
            tuple(on_markets[name]),
            assessments.get(name),
        )
    return MixedContext(fishery, settings, stocks, fleets, discounting, tuple(notes), fishers)


def _carried(
    fishery: MixedFishery, settings: PlanSettings, of_stocks: Mapping[str, PlanSettings], fits: Mapping[str, Assessment]
) -> MixedFishery:
    """Every stock at the same first year. A fleet's effort follows that on its main stock."""
    ends = [stock.year + np.size(of_stocks[name].interim_catch or []) for name, stock in fishery.stocks.items()]
    start, stocks, said = max(ends) if settings.start_year is None else settings.start_year, {}, []
    for name, stock in fishery.stocks.items():
        with within("stocks", name):
            stocks[name] = carry_to(stock, of_stocks[name].replace(start_year=start), fits.get(name))
        said += [fishery.about(name, note) for note in stocks[name].assumptions[len(stock.assumptions) :]]
    rises = [stocks[name].effort / stock.effort if stock.effort else 1.0 for name, stock in fishery.stocks.items()]
    fleets = {
        name: replace(fleet, effort=fleet.effort * rises[main])
        for (name, fleet), main in zip(fishery.fleets.items(), fishery.main_stocks, strict=True)
    }
    return replace(fishery, stocks=stocks, fleets=fleets, assumptions=(*fishery.assumptions, *said)).pooled()


def _steady_efforts(
    fishery: MixedFishery, markets: Mapping[str, Market], costs: Mapping[str, Market], rate: float
) -> tuple[Floats, Floats]:
    """The optimum at long-run prices and costs; and the larger of that and the optimum that keeps stocks at Bmsy."""
    long_run = replace(
        fishery,
        stocks={name: replace(stock, price=markets[name].prices[-1]) for name, stock in fishery.stocks.items()},
        fleets={name: replace(fleet, cost=costs[name].costs[-1]) for name, fleet in fishery.fleets.items()},
    )
    regimes, rate = Regimes(long_run), rate * fishery.knows_costs
    best, b_msy = regimes.cooperation(rate=rate), np.array([each.stock.b_msy for each in fishery.stocks.values()])
    if (regimes.biomass(best) >= b_msy).all():
        return best, best
    return best, np.maximum(best, regimes.cooperation(dict(enumerate(b_msy)), rate))


def _own_discounting(
    fishery: MixedFishery, name: str, shared: Discounting, fishers: "Fishers | None"
) -> tuple[Discounting, list[str]]:
    if (rate := fishery.fleets[name].discount_rate) is not None:
        return discounting_of(rate, None)[0], [f"The profit of {name} is discounted at its own {percent(rate)}."]
    if fishers is None or not (members := fishers.fleets_among(list(fishery.fleets)) == name).any():
        return shared, []
    share = fishers.share(members)[0]
    said = f"The profit of {name} is discounted by its own fishers' predicted share of patience, {percent(share)}."
    return Discounting(shared.rates, (share, 1 - share)), [said]

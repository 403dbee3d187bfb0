"""What all the plans for a system share. Each fleet and each stock has a context of its own within it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optfish.assessment.result import Assessment
from optfish.economics import steady_states as steady
from optfish.formulations.market import Discounting, Market
from optfish.formulations.plan import Frame, Scales
from optfish.formulations.plan_rules import Ramp
from optfish.formulations.system import FLEET, STOCK, Future, Futures, Gear, Layout
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.parts import at_level
from optfish.model.projection import effort_for_quota
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.model.system import Fleet, System
from optfish.plans.cuts import cuts_for, deepened
from optfish.plans.forecasts import ForecastDoubt
from optfish.plans.guard import Guard, rebuilding_floor
from optfish.plans.settings import PlanSettings
from optfish.simulation.policy import Policy
from optfish.simulation.simulate import Setting
from optfish.simulation.trajectory import Trajectory

if TYPE_CHECKING:
    from optfish.time_preference.fishers import Fishers

SMALL_FLEET = 0.5  # of Emsy
NO_COST = "No cost was given, so plans are valued by their discounted catch. A `cost` would add profit to the picture."

stored(Market)
stored(Discounting)


class Party(ABC):
    """What a plan's constraints can apply to: a whole fishery, or one of its fleets or stocks."""

    settings: PlanSettings
    fishery: Any

    @property
    def years(self) -> list[int]:
        return list(range(self.fishery.year, self.fishery.year + self.settings.horizon))

    @property
    @abstractmethod
    def present_catch(self) -> float: ...

    def by_year(self, name: str, years: list[int]) -> dict[int, float]:
        """A yearly option's value in each of `years` that it covers."""
        value, first = getattr(self.settings, name), self.years[0]
        if isinstance(value, Mapping):
            if outside := [year for year in value if int(year) not in years]:
                raise InputError(
                    f"`{name}` names the year {outside[0]}, but it can apply only in {years[0]}-{years[-1]}."
                )
            return {int(year): limit for year, limit in value.items()}
        values = within_horizon(name, value, len(self.years))
        return {year: values[min(year - first, len(values) - 1)] for year in years}


class FishingParty(Party):
    """One that has an effort of its own. `advised_effort` is what last year's advice allowed it."""

    effort_cap: float
    advised_effort: float | None

    @property
    @abstractmethod
    def present_effort(self) -> float: ...

    @property
    @abstractmethod
    def msy_effort(self) -> float: ...

    @property
    @abstractmethod
    def safeguard_cuts(self) -> Floats | None:
        """The cut in effort that safeguards need in each year."""

    @property
    def cut_from(self) -> float:
        """An overshoot of last year's advice does not become the baseline."""
        return min(x for x in (self.present_effort, self.settings.last_advice, self.advised_effort) if x is not None)

    @property
    def rise_from(self) -> float:
        return self.present_effort if self.advised_effort is None else self.advised_effort

    @property
    def effort_ramp(self) -> Ramp | None:
        """The gradual plan's own limit on rises. A small fleet may grow as one at a share of Emsy would."""
        share = self.settings.max_cut
        if not self.settings.gradual_rises or self.settings.max_rise is not None or share == 1:
            return None
        small = SMALL_FLEET * self.msy_effort
        return Ramp(share, share * small, (1 + share) * small)


@stored
@dataclass(frozen=True, eq=False)
class StockContext(FishingParty):
    """A stock as all its fleets together meet it. Their costs are in it only where the fleet has no name.

    `first_year_cap` is a ceiling on the first year's catch that outranks the limits on change.
    """

    fishery: Fishery
    settings: PlanSettings
    market: Market
    discounting: Discounting
    effort_cap: float
    notes: tuple[str, ...] = ()
    assessment: Assessment | None = None
    first_year_cap: float | None = None
    guard: Guard | None = None
    advised_effort: float | None = None
    fishers: "Fishers | None" = None

    @property
    def values_catch(self) -> bool:
        """No cost was given, so a plan's value is that of its catch."""
        return not self.fishery.knows("cost")

    @property
    def present_catch(self) -> float:
        return self.fishery.present_catch

    @property
    def present_effort(self) -> float:
        return self.fishery.effort

    @property
    def msy_effort(self) -> float:
        return self.fishery.stock.e_msy

    @property
    def safeguard_cuts(self) -> Floats | None:
        return self.guard.cuts if self.guard else None

    def guarded(self, guard: Guard) -> "StockContext":
        """With the horizon that the guard covers."""
        covered = self.settings.horizon if guard.biomass_floor is None else len(guard.biomass_floor)
        longer = self.settings if covered == self.settings.horizon else self.settings.replace(horizon=covered)
        return replace(self, guard=guard, settings=longer)

    def with_floor(self) -> "StockContext":
        return self if self.guard else self.guarded(rebuilding_floor(self.fishery, self.settings, self.cut_from))

    @property
    def assumptions(self) -> list[str]:
        notes = self.assessment.notes if self.assessment else []
        return [
            *self.fishery.assumptions,
            *self.notes,
            _on_time(self, "the stock is held where it ends, for ever."),
            *notes,
        ]

    @property
    def future(self) -> Future:
        return Future(self.fishery.stock, self.fishery.biomass, self.market)

    @property
    def scales(self) -> Scales:
        stock = self.fishery.stock
        return Scales(stock.e_msy, stock.msy, stock.b_msy, self.fishery.price * stock.msy)

    @property
    def points(self) -> int:
        """Faster change within a year needs a polynomial of higher degree."""
        stock = self.fishery.stock
        lowest = min(self.fishery.biomass, stock.b_msy)
        rate = stock.r + abs(stock.surplus(lowest)) / lowest + stock.harvest(self.effort_cap, lowest) / lowest
        return min(8, 3 + math.floor(rate / 3))

    @cached_property
    def alone(self) -> "PlanContext":
        """The smallest system: this stock, and its fleets as one."""
        system, market = System.of(self.fishery, self.settings.jobs_per_effort), self.market
        long_run = at_level(replace(self.fishery, ensemble=None), price=market.prices[-1])
        long_run = at_level(long_run, cost=market.costs[-1])
        best = optimal_steady_effort(long_run, market.demand_slope, self.settings)
        fleet = FleetContext(system, FLEET, self.settings, market, self.discounting, best, self.effort_cap)
        fleets = {FLEET: replace(fleet, advised_effort=self.advised_effort)}
        whole = PlanContext(system, self.settings, {STOCK: self}, fleets, self.discounting, (), self.fishers, False)
        return whole.guarded(lambda _, stock: stock)


@stored
@dataclass(frozen=True, eq=False)
class FleetContext(FishingParty):
    """`market` has its costs, and `steady_effort` is its part in the discounted optimum.

    `first_year_cap` is the effort within which it keeps its stocks to theirs. `ramp` takes the place of its
    own limit on rises, as `cuts` do of that on cuts.
    """

    fishery: System
    name: str
    settings: PlanSettings
    market: Market
    discounting: Discounting
    steady_effort: float
    effort_cap: float
    advised_effort: float | None = None
    cuts: Floats | None = None
    first_year_cap: float | None = None
    ramp: Ramp | None = None

    @property
    def fleet(self) -> Fleet:
        return self.fishery.fleets[self.name]

    @property
    def place(self) -> int:
        return list(self.fishery.fleets).index(self.name)

    @property
    def present_catch(self) -> float:
        return float(self.fishery.present_catches[:, self.place].sum())

    @property
    def present_effort(self) -> float:
        return self.fleet.effort

    @property
    def gear(self) -> Gear:
        return replace(self.fishery.gear(self.name, self.discounting), compliance=self.settings.compliance)

    @property
    def msy_effort(self) -> float:
        return float(self.fishery.msy_efforts[self.place])

    @property
    def safeguard_cuts(self) -> Floats | None:
        return self.cuts

    @property
    def scales(self) -> Scales:
        effort, system = self.msy_effort, self.fishery
        catches, jobs = effort * system.catch_rates[:, self.place], (self.fleet.jobs or 0.0) * effort
        return Scales(effort, float(catches.sum()), 1.0, float(system.prices @ catches), jobs or 1.0)


@stored
@dataclass(frozen=True, eq=False)
class PlanContext(Party):
    """`settings` are the whole system's: its floors and ceilings are on totals.

    `named` says whether the user named the fleets and stocks. That changes words and tables, and no number.
    `price_doubts` are by stock and `cost_doubts` by fleet, where forecasts set those.
    """

    system: System
    settings: PlanSettings
    stocks: Mapping[str, StockContext]
    fleets: Mapping[str, FleetContext]
    discounting: Discounting
    notes: tuple[str, ...] = ()
    fishers: "Fishers | None" = None
    named: bool = True
    price_doubts: Mapping[str, ForecastDoubt] = field(default_factory=dict)
    cost_doubts: Mapping[str, ForecastDoubt] = field(default_factory=dict)

    @property
    def fishery(self) -> Any:
        """As the user wrote it: a Fishery, or a System."""
        return self.system if self.named else self.stock.fishery

    @property
    def stock(self) -> StockContext:
        """Where there is only one."""
        (stock,) = self.stocks.values()
        return stock

    @property
    def guard(self) -> Guard | None:
        return self.stock.guard

    @property
    def present_catch(self) -> float:
        return sum(each.present_catch for each in self.stocks.values())

    @property
    def first_year_cap(self) -> float | None:
        caps = [each.first_year_cap for each in self.stocks.values()]
        return None if None in caps else sum(filter(None, caps))

    @property
    def values_catch(self) -> bool:
        """No cost was given, so a plan's value is that of its catch."""
        return not self.system.knows_costs

    @property
    def is_uncertain(self) -> bool:
        return bool(self.system.ensembles or self.price_doubts or self.cost_doubts)

    @property
    def may_pulse(self) -> bool:
        """Whether fishing in pulses can pay, which gives a plan several local optima."""
        return self.settings.dynamics == "annual" or any(x.fishery.effort_elasticity > 1 for x in self.stocks.values())

    @property
    def parties(self) -> list[Party]:
        return [self, *self.fleets.values(), *self.stocks.values()]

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
        if not self.named:
            return self.stock.assumptions
        after = "the stock is held where it ends, for ever, by the fleets that can best do so within their limits."
        if len(self.stocks) > 1:
            after = "each fleet's effort is held for ever. A fleet cannot aim at one stock alone."
        of_stocks = [
            self.system.about(name, note)
            for name, each in self.stocks.items()
            for note in (*each.notes, *(each.assessment.notes if each.assessment else ()))
        ]
        return [*self.system.assumptions, *self.notes, _on_time(self, after), *of_stocks]

    @cached_property
    def scales(self) -> Scales:
        stocks, fleets = ([each.scales for each in parts.values()] for parts in (self.stocks, self.fleets))
        catch, profit = (sum(getattr(each, name) for each in stocks) for name in ("catch", "profit"))
        effort = (fleets if len(fleets) == 1 else stocks)[0].effort
        return Scales(effort, catch, stocks[0].biomass, profit, sum(each.jobs for each in fleets))

    def frame(self, points: int | None = None) -> Frame:
        fleets = {name: Frame(self.years, each.scales) for name, each in self.fleets.items()}
        stocks = {name: Frame(self.years, each.scales, points or each.points) for name, each in self.stocks.items()}
        return Frame(self.years, self.scales, fleets=fleets, stocks=stocks)

    @cached_property
    def layout(self) -> Layout:
        """A fishery that never pays is left alone after the horizon."""
        gears = {name: each.gear for name, each in self.fleets.items()}
        pays = any(each.steady_effort > 0 for each in self.fleets.values())
        return Layout(self.years, self.settings.dynamics, self.discounting, gears, pays)

    @property
    def best_estimate(self) -> Futures:
        stocks = {name: each.future for name, each in self.stocks.items()}
        return Futures(stocks, {name: each.market for name, each in self.fleets.items()})

    def simulate(self, policy: Policy, futures: Futures | None = None, **more: Any) -> Trajectory:
        """In `futures`, a fleet chases a quota only as far as its cap on effort."""
        most = {name: x.effort_cap if futures else x.settings.max_effort or np.inf for name, x in self.fleets.items()}
        return policy.followed(Setting(self.layout, futures or self.best_estimate, **more), most)

    def with_floors(self) -> "PlanContext":
        """Where nothing else keeps plans that value only catch from mining the stocks."""
        bare = self.values_catch and not all(each.guard for each in self.stocks.values())
        return self.guarded(lambda _, stock: stock.with_floor()) if bare else self

    def guarded(self, guard: Callable[[str, StockContext], StockContext]) -> "PlanContext":
        """With each stock as `guard` makes it, over the longest horizon that any needs, and cuts that allow for it."""
        system, stocks = self.system, {name: guard(name, each) for name, each in self.stocks.items()}
        horizon = max(each.settings.horizon for each in stocks.values())

        def longer(settings: PlanSettings) -> PlanSettings:
            return settings if settings.horizon == horizon else settings.replace(horizon=horizon)

        for name, each in self.stocks.items():
            if stocks[name].settings.horizon < horizon:
                stocks[name] = guard(name, replace(each, settings=longer(each.settings)))
        starts, usual = np.transpose([(each.cut_from, each.settings.max_cut) for each in self.fleets.values()])
        revenues, free = system.prices[:, None] * system.catch_rates, self.fleets.values()
        dependence = revenues / revenues.sum(axis=0) * ["max_cut" not in each.settings.given for each in free]
        needs, caps, gears = [], np.full(len(starts), np.inf), [each.gear for each in self.fleets.values()]
        for stock, power, own in zip(stocks.values(), system.power, dependence, strict=True):
            if (cuts := cuts_for(stock.guard, stock.settings.max_cut, power * starts, own, usual)) is not None:
                assert stock.guard and stock.guard.effort_ceiling is not None
                kept = stock.guard.effort_ceiling / (power @ starts + 1e-300)
                for place, gear in enumerate(gears):
                    if gear.compliance < 1 and own[place]:  # it must be ordered to cut more than it is meant to
                        cuts[:, place] = deepened(
                            cuts[:, place], starts[place], gear.order_for(0.999 * kept * starts[place])
                        )
                needs.append(cuts)
            if stock.first_year_cap is not None and power @ starts:
                fishery, dynamics = stock.fishery, self.settings.dynamics
                most = effort_for_quota(fishery.stock, fishery.biomass, stock.first_year_cap, dynamics=dynamics)
                caps = np.where(power > 0, np.minimum(caps, starts * most / (power @ starts)), caps)
        fleets = {
            name: replace(
                each,
                settings=longer(each.settings),
                cuts=np.max(needs, axis=0)[:, each.place] if needs else None,
                first_year_cap=cap if cap < np.inf else None,
            )
            for (name, each), cap in zip(self.fleets.items(), caps.tolist(), strict=True)
        }
        return replace(self, settings=longer(self.settings), stocks=stocks, fleets=fleets)

    def with_settings(self, **changes: Any) -> "PlanContext":
        """For the whole, and for each fleet and stock."""
        fleets = {name: replace(x, settings=x.settings.replace(**changes)) for name, x in self.fleets.items()}
        stocks = {name: replace(x, settings=x.settings.replace(**changes)) for name, x in self.stocks.items()}
        return replace(self, settings=self.settings.replace(**changes), fleets=fleets, stocks=stocks)

    def with_max_cut(self, cut: float) -> "PlanContext":
        fleets = {name: replace(x, settings=x.settings.replace(max_cut=cut)) for name, x in self.fleets.items()}
        return replace(self, fleets=fleets)


def _on_time(party: Party, after: str) -> str:
    years, dynamics = party.years, party.settings.dynamics
    return f"Plans run for {len(years)} years from {years[0]}, with {dynamics} dynamics; after that {after}"


def optimal_steady_effort(long_run: Fishery, demand_slope: float, settings: PlanSettings) -> float:
    """At the long-run price and cost; or at the demand curve's highest price, if only that pays."""
    if not long_run.knows("cost"):
        return long_run.stock.e_msy
    long_run = replace(long_run, year=min(long_run.year + settings.horizon, 9999))
    if demand_slope and steady.mey_biomass(long_run) == long_run.stock.landmarks.most:
        long_run = at_level(long_run, price=long_run.price * (1 + demand_slope))
    biomass = max(steady.optimal_biomass(long_run, settings.dynamics), 1e-3 * long_run.k)
    return 0.0 if biomass == long_run.stock.landmarks.most else max(float(steady.steady_effort(long_run, biomass)), 0.0)


def within_horizon(name: str, value: Any, horizon: int) -> list[float]:
    values = np.atleast_1d(value).tolist()
    if len(values) > horizon:
        raise InputError(f"`{name}` has {len(values)} years, but the `horizon` is {horizon}.")
    return values

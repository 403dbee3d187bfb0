"""What all the plans for one fishery share: the years, the market, the discounting and the effort cap."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.economics import steady_states as steady
from optfish.formulations.market import Discounting, Market
from optfish.formulations.plan import PlanFrame, Scales
from optfish.formulations.plan_rules import Ramp
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount, number, percent
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.plans.guard import Guard, rebuilding_floor
from optfish.plans.interim import carry_to
from optfish.plans.present import at_fitted_rate
from optfish.plans.settings import PlanSettings

if TYPE_CHECKING:
    from optfish.time_preference.fishers import Fishers
    from optfish.time_preference.result import Preference

SMALL_FLEET = 0.5  # of Emsy
NO_COST = "No cost was given, so plans are valued by their discounted catch. A `cost` would add profit to the picture."

stored(Market)
stored(Discounting)


class Party(ABC):
    """What a plan's constraints can apply to: a whole fishery, or one of its fleets or stocks."""

    settings: PlanSettings

    @property
    @abstractmethod
    def years(self) -> list[int]: ...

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
class PlanContext(FishingParty):
    """`first_year_cap` is a ceiling on the first year's catch that outranks the limits on change."""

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
    def years(self) -> list[int]:
        return list(range(self.fishery.year, self.fishery.year + self.settings.horizon))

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

    def with_max_cut(self, cut: float) -> "PlanContext":
        return replace(self, settings=self.settings.replace(max_cut=cut))

    def guarded(self, guard: Guard) -> "PlanContext":
        """With the horizon that the guard covers."""
        covered = self.settings.horizon if guard.biomass_floor is None else len(guard.biomass_floor)
        longer = self.settings if covered == self.settings.horizon else self.settings.replace(horizon=covered)
        return replace(self, guard=guard, settings=longer)

    @property
    def assumptions(self) -> list[str]:
        on_time = (
            f"Plans run for {self.settings.horizon} years from {self.fishery.year}, with {self.settings.dynamics} "
            "dynamics; after that the stock is held where it ends, for ever."
        )
        return [*self.fishery.assumptions, *self.notes, on_time, *(self.assessment.notes if self.assessment else [])]

    @cached_property
    def steady_effort(self) -> float:
        return optimal_steady_effort(self.fishery, self.market, self.settings.dynamics)

    @cached_property
    def frame(self) -> PlanFrame:
        fishery, stock = self.fishery, self.fishery.stock
        scales = Scales(stock.e_msy, stock.msy, stock.b_msy, fishery.price * stock.msy)
        # Faster change within a year needs a polynomial of higher degree.
        lowest = min(fishery.biomass, stock.b_msy)
        rate = stock.r + stock.surplus(lowest) / lowest + stock.harvest(self.effort_cap, lowest) / lowest
        points = min(8, 3 + math.floor(rate / 3))
        pays = self.steady_effort > 0
        return PlanFrame(self.years, fishery.effort, self.discounting, scales, self.settings.dynamics, points, pays)


def plan_context(
    fishery: Fishery,
    settings: PlanSettings,
    assessment: Assessment | None = None,
    history: pd.DataFrame | None = None,
    preference: "Preference | None" = None,
    last_quota: float | None = None,
) -> PlanContext:
    """`history` has any `price` and `cost` by year to forecast from, and `preference` sets the discounting."""
    if assessment is not None and settings.start_from == "fitted":
        fishery = at_fitted_rate(fishery, assessment, last_quota)
    fishery = _without_invented_cost(carry_to(fishery, settings, assessment), settings)
    discounting, on_discounting = discounting_of(fishery.discount_rate, preference)
    if preference:
        fishery = replace(fishery, discount_rate=1 / (discounting.perpetuity(0) - 1))
    market, on_market = market_of(fishery, settings, history)
    cap, on_cap = _effort_cap(fishery, settings, market, assessment)
    notes = [*on_market, on_discounting, on_cap]
    if assessment is not None and assessment.series.fleets:
        notes.append("The data's fleets are planned as one. `by_fleet` plans for each.")
    if settings.last_advice is not None and settings.last_advice < fishery.effort:
        advised = amount(settings.last_advice, fishery.units.effort)
        notes.append(f"Effort overshot last year's advice, so the limit on cuts starts from that advice, {advised}.")
    return PlanContext(
        fishery,
        settings,
        market,
        discounting,
        cap,
        tuple(notes),
        assessment,
        fishers=preference.fishers if preference else None,
    )


def with_floor(context: PlanContext) -> PlanContext:
    """Where nothing else keeps plans that value only catch from mining the stock."""
    if context.guard or not context.values_catch:
        return context
    return context.guarded(rebuilding_floor(context.fishery, context.settings, context.cut_from))


def _without_invented_cost(fishery: Fishery, settings: PlanSettings) -> Fishery:
    if fishery.knows("cost"):
        return fishery
    if settings.costs is not None or (fishery.ensemble is not None and "cost" in fishery.ensemble):
        known = replace(fishery, stand_ins={name: x for name, x in fishery.stand_ins.items() if name != "cost"})
        return known.assuming(f"Where no cost is given, effort breaks even now, at {number(fishery.cost)} a unit.")
    if settings.min_profit is not None:
        raise InputError("`min_profit` needs a `cost`, or a `margin` from which to infer one.")
    return replace(fishery, cost=0.0, stand_ins={**fishery.stand_ins, "cost": 0.0})


def optimal_steady_effort(fishery: Fishery, market: Market, dynamics: str) -> float:
    """At the long-run price and cost; or at the demand curve's highest price, if only that pays."""
    if not fishery.knows("cost"):
        return fishery.stock.e_msy
    long_run = replace(fishery, price=market.prices[-1], cost=market.costs[-1], ensemble=None)
    if market.demand_slope and steady.mey_biomass(long_run) == fishery.k:
        long_run = replace(long_run, price=long_run.price * (1 + market.demand_slope))
    biomass = max(steady.optimal_biomass(long_run, dynamics), 1e-3 * fishery.k)
    return max(float(steady.steady_effort(long_run, biomass)), 0.0)


def _effort_cap(
    fishery: Fishery, settings: PlanSettings, market: Market, assessment: Assessment | None
) -> tuple[float, str]:
    if settings.max_effort:
        cap, reason = settings.max_effort, "as given"
    elif assessment is not None and assessment.b_over_bmsy < 1 < assessment.f_over_fmsy:
        cap, reason = fishery.effort, "its present level, because the stock is overfished and overfishing goes on"
    else:
        cap = max(fishery.effort, optimal_steady_effort(fishery, market, settings.dynamics))
        reason = "the larger of present effort and the optimal steady effort"
    return cap, f"Effort is capped at {amount(cap, fishery.units.effort)}, {reason}."


def discounting_of(rate: float, preference: "Preference | None") -> tuple[Discounting, str]:
    if preference is None or preference.rate_prior is None:
        discounting = Discounting((rate,))
        assumption = f"The discount rate is {percent(rate)} a year."
    else:
        share, rates, whose = preference.patient_share, tuple(preference.rate_prior.rate.tolist()), "users"
        if fishers := preference.fishers:
            share, whose = float(fishers.groups.patient_share.iloc[-1]), f"fishers predicted for {fishers.name}"
        discounting = Discounting(rates, (share, 1 - share))
        assumption = (
            f"Discounting mixes {percent(rates[0])} and {percent(rates[1])} a year by the share of patient {whose}, "
            f"{percent(share)}, from the logit on {preference.name}."
        )
    if min(discounting.rates) <= 0:
        raise InputError("Plans need a discount rate above 0, or their value for ever is infinite. Try 0.001.")
    return discounting, assumption


def market_of(
    fishery: Fishery, settings: PlanSettings, history: pd.DataFrame | None = None
) -> tuple[Market, list[str]]:
    years = list(range(fishery.year, fishery.year + settings.horizon))
    paths, assumptions = {}, []
    for name in ("price", "cost"):
        past = None if history is None else history.get(name)
        paths[name], said = money_path(name, getattr(fishery, name), settings, years, past)
        assumptions += said
    slope, buyback = settings.demand_slope, settings.buyback_cost
    reference = fishery.present_catch or fishery.stock.msy
    if slope:
        catch = amount(reference, fishery.units.catch)
        assumptions.append(
            f"The price falls {slope:g} % for each 1 % of catch above {catch}; buyers' gains are not counted."
        )
    if buyback:
        assumptions.append(
            f"Retiring a unit of effort costs {amount(buyback, fishery.units.money)}, also for a closure."
        )
    return Market(paths["price"], paths["cost"], fishery.fixed_cost, buyback, slope, reference), assumptions


def money_path(
    name: str, present: float, settings: PlanSettings, years: list[int], past: pd.Series | None = None
) -> tuple[list[float], list[str]]:
    """The `price` or the `cost` by planned year, and what that assumes."""
    given, source = getattr(settings, f"{name}s"), "the given path"
    if past is not None:
        if given is not None:
            raise InputError(f"`{name}s` and `forecast_economics` both set the {name} by year. Give one.")
        from optfish.forecasting.forecast import forecast_ahead

        forecast, model = forecast_ahead(past, years[-1])
        path = pd.concat([past.dropna(), forecast]).reindex(years, method="ffill").tolist()
        source = f"the forecast of {model}"
    elif isinstance(given, Mapping):
        if outside := [year for year in given if int(year) not in years]:
            raise InputError(f"`{name}s` names the year {outside[0]}, outside the plan's {years[0]}-{years[-1]}.")
        steps = pd.Series({int(year): value for year, value in given.items()}).reindex(years)
        path = steps.ffill().fillna(present).tolist()
    elif given is not None:
        path = within_horizon(f"{name}s", given, len(years))
    else:
        return [present], []
    first, last = number(path[0]), number(path[-1])
    return path, [f"In the plans the {name} follows {source}, from {first} to {last}, and then stays there."]


def within_horizon(name: str, value: Any, horizon: int) -> list[float]:
    values = np.atleast_1d(value).tolist()
    if len(values) > horizon:
        raise InputError(f"`{name}` has {len(values)} years, but the `horizon` is {horizon}.")
    return values

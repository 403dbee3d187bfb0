"""What all the plans for one fishery share: the years, the market, the discounting and the effort cap."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optfish.api.links import forecast_ahead, linked, preference_of
from optfish.api.options import DEFAULT_DYNAMICS
from optfish.api.resolve import resolve_fishery
from optfish.api.study import Study
from optfish.economics import steady_states as steady
from optfish.economics.costs import money_series
from optfish.formulations.market import Discounting, Market
from optfish.formulations.plan import PlanFrame, Scales
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount, number, percent
from optfish.plans.interim import carry_to

DEFAULT_HORIZON = 30
DEFAULT_MAX_CUT = 0.10
DEFAULT_RISK_LIMIT = 0.5


@dataclass(frozen=True, eq=False)
class Setting:
    """`first_year_cap` is a ceiling on the first year's catch that outranks the limits on change."""

    fishery: Fishery
    options: Mapping[str, Any]
    market: Market
    discounting: Discounting
    effort_cap: float
    assumptions: tuple[str, ...] = ()
    first_year_cap: float | None = None

    @property
    def years(self) -> list[int]:
        return list(range(self.fishery.year, self.fishery.year + self.options.get("horizon", DEFAULT_HORIZON)))

    @property
    def dynamics(self) -> str:
        return self.options.get("dynamics", DEFAULT_DYNAMICS)

    @property
    def max_cut(self) -> float:
        return self.options.get("max_cut", DEFAULT_MAX_CUT)

    @property
    def rebuild_target(self) -> float:
        return self.options.get("rebuild_target", 1.0)

    @property
    def risk_limit(self) -> float:
        return self.options.get("risk_limit", DEFAULT_RISK_LIMIT)

    @cached_property
    def steady_effort(self) -> float:
        return optimal_steady_effort(self.fishery, self.market, self.dynamics)

    @cached_property
    def frame(self) -> PlanFrame:
        fishery, stock = self.fishery, self.fishery._stock
        scales = Scales(stock.e_msy, stock.msy, stock.b_msy, fishery.price * stock.msy)
        # Faster change within a year needs a polynomial of higher degree.
        lowest = min(fishery.biomass, stock.b_msy)
        rate = stock.r + stock.surplus(lowest) / lowest + stock.harvest(self.effort_cap, lowest) / lowest
        points = min(8, 3 + math.floor(rate / 3))
        pays = self.steady_effort > 0
        return PlanFrame(self.years, fishery.effort, self.discounting, scales, self.dynamics, points, pays)

    def by_year(self, name: str, years: list[int]) -> dict[int, float]:
        """A yearly option's value in each of `years` that it covers."""
        value, first = self.options[name], self.fishery.year
        if isinstance(value, Mapping):
            if outside := [year for year in value if int(year) not in years]:
                raise InputError(
                    f"`{name}` names the year {outside[0]}, but it can apply only in {years[0]}-{years[-1]}."
                )
            return {int(year): limit for year, limit in value.items()}
        values = within_horizon(name, value, len(self.years))
        return {year: values[min(year - first, len(values) - 1)] for year in years}


def plan_setting(study: Study) -> Setting:
    fishery = resolve_fishery(study)
    if "start_year" in study.options:
        fishery = carry_to(fishery, study)
    discounting, on_discounting = _discounting(study, fishery)
    if "survey" in study.options:
        fishery = replace(fishery, discount_rate=1 / (discounting.perpetuity(0) - 1))
    horizon = study.get("horizon", DEFAULT_HORIZON)
    market, on_market = _market(study, fishery, horizon)
    cap, on_cap = _effort_cap(study, fishery, market)
    on_time = (
        f"Plans run for {horizon} years from {fishery.year}, with {study.dynamics} dynamics; "
        "after that the stock is held where it ends, for ever."
    )
    assumptions = (*fishery.assumptions, *on_market, on_discounting, on_time, on_cap)
    if study.get("last_advice", math.inf) < fishery.effort:
        advised = amount(study.get("last_advice"), fishery.units.effort)
        assumptions += (
            f"Effort overshot last year's advice, so the limit on cuts starts from that advice, {advised}.",
        )
    return Setting(fishery, study.options, market, discounting, cap, assumptions)


def optimal_steady_effort(fishery: Fishery, market: Market, dynamics: str) -> float:
    """At the long-run price and cost; or at the demand curve's highest price, if only that pays."""
    long_run = replace(fishery, price=market.prices[-1], cost=market.costs[-1], ensemble=None)
    if market.demand_slope and steady.mey_biomass(long_run) == fishery.k:
        long_run = replace(long_run, price=long_run.price * (1 + market.demand_slope))
    biomass = max(steady.optimal_biomass(long_run, dynamics), 1e-3 * fishery.k)
    return max(float(steady.steady_effort(long_run, biomass)), 0.0)


def _effort_cap(study: Study, fishery: Fishery, market: Market) -> tuple[float, str]:
    assessment = study.assessment
    if "max_effort" in study.options:
        cap, reason = study.get("max_effort"), "as given"
    elif assessment is not None and assessment.b_over_bmsy < 1 < assessment.f_over_fmsy:
        cap, reason = fishery.effort, "its present level, because the stock is overfished and overfishing goes on"
    else:
        cap = max(fishery.effort, optimal_steady_effort(fishery, market, study.dynamics))
        reason = "the larger of present effort and the optimal steady effort"
    return cap, f"Effort is capped at {amount(cap, fishery.units.effort)}, {reason}."


def _discounting(study: Study, fishery: Fishery) -> tuple[Discounting, str]:
    if "survey" not in study.options:
        discounting = Discounting((fishery.discount_rate,))
        assumption = f"The discount rate is {percent(fishery.discount_rate)} a year."
    elif "discount_rate" in study.options:
        raise InputError("`discount_rate` and `survey` both set the discounting. Give one.")
    else:
        survey = linked(study, "survey")
        share, rates = preference_of(survey).patient_share, (survey.get("patient_rate"), survey.get("impatient_rate"))
        discounting = Discounting(rates, (share, 1 - share))
        assumption = (
            f"Discounting mixes {percent(rates[0])} and {percent(rates[1])} a year by the share of patient users, "
            f"{percent(share)}, from the logit on {survey.table.name}."
        )
    if min(discounting.rates) <= 0:
        raise InputError("Plans need a discount rate above 0, or their value for ever is infinite. Try 0.001.")
    return discounting, assumption


def _market(study: Study, fishery: Fishery, horizon: int) -> tuple[Market, list[str]]:
    paths, assumptions = {"price": [fishery.price], "cost": [fishery.cost]}, []
    years = list(range(fishery.year, fishery.year + horizon))
    history = money_series(study) if study.get("forecast_economics") else pd.DataFrame()
    if study.get("forecast_economics") and history.empty:
        raise InputError("`forecast_economics` needs a `price_column` or a `cost_column`.")
    for name in paths:
        given = study.get(f"{name}s")
        if name in history:
            if given is not None:
                raise InputError(f"`{name}s` and `forecast_economics` both set the {name} by year. Give one.")
            forecast, model = forecast_ahead(history[name], years[-1])
            paths[name] = pd.concat([history[name].dropna(), forecast]).reindex(years, method="ffill").tolist()
            source = f"the forecast of {model}"
        elif isinstance(given, Mapping):
            if outside := [year for year in given if int(year) not in years]:
                raise InputError(f"`{name}s` names the year {outside[0]}, outside the plan's {years[0]}-{years[-1]}.")
            steps = pd.Series({int(year): value for year, value in given.items()}).reindex(years)
            paths[name], source = steps.ffill().fillna(paths[name][0]).tolist(), "the given path"
        elif given is not None:
            paths[name], source = within_horizon(f"{name}s", given, horizon), "the given path"
        else:
            continue
        first, last = number(paths[name][0]), number(paths[name][-1])
        assumptions.append(f"In the plans the {name} follows {source}, from {first} to {last}, and then stays there.")
    slope, buyback = study.get("demand_slope", 0.0), study.get("buyback_cost", 0.0)
    reference = fishery._present_catch or fishery._stock.msy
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


def within_horizon(name: str, value: Any, horizon: int) -> list[float]:
    values = np.atleast_1d(value).tolist()
    if len(values) > horizon:
        raise InputError(f"`{name}` has {len(values)} years, but the `horizon` is {horizon}.")
    return values

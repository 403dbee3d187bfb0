"""From a system and its settings to the context of its plans."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optfish.assessment.result import Assessment
from optfish.assessment.unreported import as_recorded
from optfish.economics.regimes import Regimes
from optfish.formulations.market import Discounting, Market
from optfish.formulations.system import FLEET, STOCK
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import amount, number, percent
from optfish.model.parts import at_level
from optfish.model.series import Floats
from optfish.model.system import System, within
from optfish.plans.context import FleetContext, PlanContext, StockContext, optimal_steady_effort, within_horizon
from optfish.plans.forecasts import ForecastDoubt
from optfish.plans.interim import carry_to
from optfish.plans.settings import PlanSettings

if TYPE_CHECKING:
    from optfish.forecasting.result import Forecast
    from optfish.time_preference.fishers import Fishers
    from optfish.time_preference.result import Preference

_OF_CHANGE = ("buyback_cost", "idle_cost", "entry_cost", "attrition")


def plan_context(
    source: Fishery | System,
    settings: PlanSettings,
    of_stocks: Mapping[str, PlanSettings],
    of_fleets: Mapping[str, PlanSettings],
    assessments: Mapping[str, Assessment],
    histories: Mapping[str, pd.DataFrame],
    preference: "Preference | None" = None,
) -> PlanContext:
    """The mappings are by name. `histories` have any `price` and `cost` by year to forecast from, by stock."""
    named = isinstance(source, System)
    if isinstance(source, System):
        system = source
    else:
        system = System.of(_without_invented_cost(source, settings), settings.jobs_per_effort)
    for own in (settings, *of_fleets.values()):
        if own.min_profit is not None and not system.knows_costs:
            raise InputError(
                f"`min_profit` needs a `cost`{' for each fleet' * named}, or a `margin` from which to infer one."
            )
        if own.min_jobs is not None and not system.knows_jobs:
            raise InputError("`min_jobs` needs `fleets` that each have their `jobs`, or else `jobs_per_effort`.")
        if named and (own.costs is not None or own.buyback_cost) and not system.knows_costs:
            raise InputError("`costs` and `buyback_cost` need a `cost` for each fleet.")
    system = _carried(system, settings, of_stocks, assessments, named)
    discounting, on_discounting = discounting_of(system.discount_rate, preference)
    fishers, rate = preference.fishers if preference else None, 1 / (discounting.perpetuity(0) - 1)
    years, notes = list(range(system.year, system.year + settings.horizon)), list[str]()

    markets, costs, on_markets = {}, {}, {}
    price_doubts, cost_doubts = dict[str, ForecastDoubt](), dict[str, ForecastDoubt]()
    for name, stock in system.stocks.items():
        with within("stocks" * named, name):
            forecast = _forecast("price", of_stocks[name], years, histories.get(name, {}).get("price"))
            markets[name], on_markets[name] = _sales(stock, of_stocks[name], years, forecast)
        price_doubts |= {name: ForecastDoubt.of(forecast)} if forecast else {}
    for name, fleet in system.fleets.items():
        own, past = of_fleets[name], None if named else histories.get(STOCK, {}).get("cost")
        with within("fleets" * named, name):
            forecast = _forecast("cost", own, years, past)
            path, said = money_path("cost", fleet.cost or 0.0, own, years, forecast)
        cost_doubts |= {name: ForecastDoubt.of(forecast)} if forecast else {}
        costs[name] = replace(system.costs(name), costs=path, **{key: getattr(own, key) for key in _OF_CHANGE})
        notes += [f"{name}: " * named + note for note in (*said, *_on_change(own, system.units.money))]
    notes.append(on_discounting)

    steady, most = _steady_efforts(system, markets, costs, rate, settings)
    fleets, names = {}, list(system.stocks)
    for place, (name, fleet) in enumerate(system.fleets.items()):
        fit = assessments.get(names[system.main_stocks[place]])
        cap, reason = _effort_cap(fleet.effort, float(most[place]), of_fleets[name], fit)
        with within("fleets", name):
            timing, said = _own_discounting(system, name, discounting, fishers if named else None)
        said.append(f"{name}: " * named + f"Effort is capped at {amount(cap, fleet.effort_unit)}, {reason}.")
        if (advised := of_fleets[name].last_advice) is not None and advised < fleet.effort:
            said.append(
                f"{name}: " * named + "Effort overshot last year's advice, so the limit on cuts starts from that "
                f"advice, {amount(advised, fleet.effort_unit)}."
            )
        notes += said
        fleets[name] = FleetContext(system, name, of_fleets[name], costs[name], timing, float(steady[place]), cap)

    caps, stocks = system.power @ [each.effort_cap for each in fleets.values()], {}
    for (name, stock), cap in zip(system.stocks.items(), caps.tolist(), strict=True):
        own, market, said, fit = of_stocks[name], markets[name], on_markets[name], assessments.get(name)
        if named:  # its costs are the fleets'
            users = [each.settings for each in fleets.values() if name in each.fleet.power]
            if any("max_cut" in each.given for each in users):
                own = own.replace(max_cut=min(each.max_cut for each in users))
            shares = system.usual_shares[names.index(name)]
            if (
                obeyed := float(shares @ [each.settings.compliance for each in fleets.values()])
            ) < 1 - 1e-9 and shares.any():
                own = own.replace(compliance=obeyed)
            stock = replace(stock, cost=0.0, fixed_cost=0.0, stand_ins={**stock.stand_ins, "cost": 0.0})
        else:
            paid = {key: getattr(costs[FLEET], key) for key in ("costs", "fixed_cost", "cost_curve", *_OF_CHANGE)}
            market, said, notes = replace(market, **paid), [*said, *notes], []
            stock = replace(stock, discount_rate=rate) if preference else stock
            if fit is not None and fit.series.fleets:
                said.append("The data's fleets are planned as one. `by_fleet` plans for each.")
        stocks[name] = StockContext(stock, own, market, discounting, cap, tuple(said), fit, fishers=fishers)
    return PlanContext(
        system, settings, stocks, fleets, discounting, tuple(notes), fishers, named, price_doubts, cost_doubts
    )


def at_rate(context: PlanContext, rate: float) -> PlanContext:
    """With another discount rate for the whole, and the caps on effort that follow. Its notes stay as they are."""
    system, shared, stocks = context.system, Discounting((rate,)), list(context.stocks.values())
    markets, costs = ({name: x.market for name, x in each.items()} for each in (context.stocks, context.fleets))
    steady, most = _steady_efforts(system, markets, costs, rate, context.settings)
    fleets = {}
    for place, (name, fleet) in enumerate(context.fleets.items()):
        fit = stocks[system.main_stocks[place]].assessment
        cap, _ = _effort_cap(fleet.present_effort, float(most[place]), fleet.settings, fit)
        timing = shared if fleet.fleet.discount_rate is None else fleet.discounting
        fleets[name] = replace(fleet, discounting=timing, steady_effort=float(steady[place]), effort_cap=cap)
    own = {name: replace(each, discounting=shared) for name, each in context.stocks.items()}
    return replace(context, discounting=shared, fleets=fleets, stocks=own)


def _effort_cap(present: float, steady: float, settings: PlanSettings, fit: Assessment | None) -> tuple[float, str]:
    if settings.max_effort:
        return settings.max_effort, "as given"
    if fit is not None and fit.b_over_bmsy < 1 < fit.f_over_fmsy:
        return present, "its present level, because the stock is overfished and overfishing goes on"
    return max(present, steady), "the larger of present effort and the optimal steady effort"


def _on_change(settings: PlanSettings, money: str) -> Iterator[str]:
    if settings.buyback_cost:
        yield f"Retiring a unit of effort costs {amount(settings.buyback_cost, money)}, also for a closure."
    if settings.idle_cost:
        yield f"A unit of effort that stands idle costs {amount(settings.idle_cost, money)} a year."
    if settings.entry_cost:
        yield f"Adding the capacity for a unit of effort costs {amount(settings.entry_cost, money)}."
    if settings.idle_cost or settings.entry_cost:
        yield f"Each year {percent(settings.attrition)} of the fleet's capacity wears out or leaves."
    elif "attrition" in settings.given:
        yield "`attrition` changes no plan without an `idle_cost` or an `entry_cost`."
    if settings.compliance < 1:
        yield (
            f"The fleet makes {percent(settings.compliance)} of any change that is ordered. Effort and catch are "
            "what then happens; closures and limits on change are of what is ordered."
        )


def _without_invented_cost(fishery: Fishery, settings: PlanSettings) -> Fishery:
    if fishery.knows("cost"):
        return fishery
    if settings.costs is not None or (fishery.ensemble is not None and "cost" in fishery.ensemble):
        known = replace(fishery, stand_ins={name: x for name, x in fishery.stand_ins.items() if name != "cost"})
        return known.assuming(f"Where no cost is given, effort breaks even now, at {number(fishery.cost)} a unit.")
    return replace(fishery, cost=0.0, stand_ins={**fishery.stand_ins, "cost": 0.0})


def _carried(
    system: System,
    settings: PlanSettings,
    of_stocks: Mapping[str, PlanSettings],
    fits: Mapping[str, Assessment],
    named: bool,
) -> System:
    """Every stock at the same first year. A fleet's effort follows that on its main stock."""
    interims = {name: 0 if own.interim_catch is None else np.size(own.interim_catch) for name, own in of_stocks.items()}
    ends = [stock.year + interims[name] for name, stock in system.stocks.items()]
    start, stocks, said = max(ends) if settings.start_year is None else settings.start_year, {}, []
    for name, stock in system.stocks.items():
        with within("stocks" * named, name):
            fit = as_recorded(fits[name]) if name in fits else None
            stocks[name] = carry_to(stock, of_stocks[name].replace(start_year=start), fit)
        said += [system.about(name, note) for note in stocks[name].assumptions[len(stock.assumptions) :]]
    fleets, before, after = dict(system.fleets), list(system.stocks.values()), list(stocks.values())
    for place, ((name, fleet), main) in enumerate(zip(system.fleets.items(), system.main_stocks, strict=True)):
        if after[main] is not before[main]:
            part = fleet.effort if before[main].effort else system.msy_efforts[place]
            fleets[name] = replace(fleet, effort=float(part / before[main].usual_effort * after[main].effort))
    return replace(system, stocks=stocks, fleets=fleets, assumptions=(*system.assumptions, *said)).pooled()


def _steady_efforts(
    system: System, markets: Mapping[str, Market], costs: Mapping[str, Market], rate: float, settings: PlanSettings
) -> tuple[Floats, Floats]:
    """The optimum at long-run prices and costs; and the larger of that and the optimum that keeps stocks at Bmsy."""
    stocks = {name: replace(stock, ensemble=None) for name, stock in system.stocks.items()}
    long_run = replace(
        system,
        stocks={name: at_level(stock, price=markets[name].prices[-1]) for name, stock in stocks.items()},
        fleets={
            name: replace(
                fleet,
                cost=costs[name].costs[-1] if system.knows_costs else None,
                price=dict(zip(stocks, column * [each.prices[-1] for each in markets.values()], strict=True)),
                ensemble=None,
            )
            for (name, fleet), column in zip(system.fleets.items(), system.premiums.T, strict=True)
        },
        discount_rate=rate,
    )
    if system.power.size == 1:  # the golden rule needs no search among fleets
        (market,) = markets.values()
        best = optimal_steady_effort(long_run.as_fishery(), market.demand_slope, settings) / system.power[0]
        return best, best
    rate *= system.knows_costs
    regimes, rate = Regimes(long_run), np.expm1(rate) if settings.dynamics == "annual" else rate
    best, b_msy = regimes.cooperation(rate=rate), np.array([each.stock.b_msy for each in stocks.values()])
    if len(stocks) == 1 or (regimes.biomass(best) >= b_msy).all():
        return best, best
    return best, np.maximum(best, regimes.cooperation(dict(enumerate(b_msy)), rate))


def _own_discounting(
    fishery: System, name: str, shared: Discounting, fishers: "Fishers | None"
) -> tuple[Discounting, list[str]]:
    if (rate := fishery.fleets[name].discount_rate) is not None:
        return discounting_of(rate, None)[0], [f"The profit of {name} is discounted at its own {percent(rate)}."]
    if fishers is None or not (members := fishers.fleets_among(list(fishery.fleets)) == name).any():
        return shared, []
    share = fishers.share(members)[0]
    said = f"The profit of {name} is discounted by its own fishers' predicted share of patience, {percent(share)}."
    return Discounting(shared.rates, (share, 1 - share)), [said]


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


def _sales(
    stock: Fishery, settings: PlanSettings, years: list[int], forecast: "Forecast | None"
) -> tuple[Market, list[str]]:
    path, said = money_path("price", stock.price, settings, years, forecast)
    slope, reference = settings.demand_slope, stock.present_catch or stock.stock.msy
    counted = settings.objective == "surplus"
    if slope:
        said.append(f"The price falls {slope:g} % for each 1 % of catch above {amount(reference, stock.units.catch)}.")
    if counted and stock.price_curve:
        said.append("Buyers' gains are counted from what they have at the present catch.")
    elif counted and not slope:
        said.append("The price does not move with the catch, so buyers gain nothing from any plan.")
    market = Market(path, [0.0], 0.0, 0.0, slope, reference, stock.price_curve, year=years[0], counts_buyers=counted)
    return market, said


def _forecast(name: str, settings: PlanSettings, years: list[int], past: pd.Series | None) -> "Forecast | None":
    if past is None:
        return None
    if getattr(settings, f"{name}s") is not None:
        raise InputError(f"`{name}s` and `forecast_economics` both set the {name} by year. Give one.")
    from optfish.forecasting.forecast import forecast_until

    return forecast_until(past, years[-1])


def money_path(
    name: str, present: float, settings: PlanSettings, years: list[int], forecast: "Forecast | None" = None
) -> tuple[list[float], list[str]]:
    """The `price` or the `cost` by planned year, and what that assumes."""
    given, source = getattr(settings, f"{name}s"), "the given path"
    if forecast is not None:
        known = pd.concat([forecast.history.observed.dropna(), forecast.table.forecast])
        path, source = known.reindex(years, method="ffill").tolist(), f"the forecast of {forecast.description}"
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

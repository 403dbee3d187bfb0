"""Last year's advice as plain options, so that no result holds the whole chain of those before it."""

from collections.abc import Callable, Mapping
from typing import Any

from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.result import Advice
from optfish.advice.rule.following import RuledAdvice
from optfish.advice.standing import Standing, outlook
from optfish.api.kept_settings import Flat, Place, family, flattened, listed, nested
from optfish.api.named import is_named, stock_studies
from optfish.api.request import Request
from optfish.api.saved import load
from optfish.api.study import Study, basis_of
from optfish.model.errors import InputError
from optfish.model.parts import as_given

_CARRIED = ("price", "cost", "discount_rate", "fixed_cost", "effort_per_vessel", "vessel_name", "money_unit")
MONEY = {*_CARRIED, "margin", "budget", "jobs"}  # these carry over as the earlier advice understood them


def previous_of(request: Request) -> Standing | None:
    if (last := request.options.get("previous")) is None:
        return None
    return Standing(**{name: value for name, value in last.items() if name not in ("settings", "lapsed")})


def with_previous(study: Study, forgotten: Callable[[Place], bool] = lambda _: False) -> Study:
    """With last year's quota and effort, and any money that is neither given nor `forgotten`."""
    earlier = study.options.get("previous", {})
    if earlier and "last_advice" in study.options:
        raise InputError("`previous` and `last_advice` both give last year's advice. Give one.")
    if not earlier or (isinstance(earlier, Mapping) and not is_named(study)):
        return study
    earlier = load(earlier) if isinstance(earlier, str) else earlier
    if is_named(study):
        options = {name: value for name, value in study.options.items() if name != "previous"}
        if isinstance(earlier, RuledAdvice) and len(stocks := stock_studies(study)) == 1:  # it pooled the fleets
            return study.changed(options=nested({("stocks", *stocks, "previous"): _standing(earlier)}, options))
        if not isinstance(earlier, MixedAdvice):
            raise InputError("With several stocks or fleets, `previous` must be an earlier advice for the same ones.")
        return _of_each(study.changed(options=options), earlier, forgotten)
    if not isinstance(earlier, Advice):
        raise InputError(f"`previous` must be an earlier advice, not {type(earlier).__name__}.")
    if basis_of(study) == "data":
        for name in ("catch", "effort"):
            if len(units := {getattr(each.units, name).lower() for each in (earlier, study.series)} - {""}) > 1:
                raise InputError(
                    f"`previous` and the data count {name} in different units: {' and '.join(sorted(units))}."
                )
    carried = {
        name: value
        for (name, *_), value in money_of(earlier).items()
        if not (study.options.keys() & {*family(name), "base_year"} or study.fishery or forgotten((name,)))
    }
    notes = (f"From the advice for {earlier.year} come: {listed(carried)}.",) * bool(carried)
    return study.with_options(**carried, previous=_standing(earlier)).changed(notes=(*study.notes, *notes))


def _standing(advice: Advice) -> dict[str, Any]:
    found = vars(advice.standing)
    if advice.comparison and advice.renewal.status is None:  # it followed a rule, or an earlier release saved it
        found = found | outlook(advice.comparison.plans[advice.plan], None).handed_on
    return _known(found)


def money_of(advice: Advice | MixedAdvice) -> Flat:
    """A cost inferred from a margin carries as that cost: inferring it anew each year would undo every gain."""
    if isinstance(advice, Advice):
        options = advice.origin.study.options if advice.origin else {}
        found = {name: options[name] for name in _CARRIED if name in options}
        if advice.comparison:
            fishery = advice.comparison.fishery
            found |= {name: as_given(fishery, name) for name in ("price", "cost") if fishery.knows(name)}
        return flattened(found)
    system = advice.comparison.fishery
    stocks = {
        name: _known({"price": as_given(stock, "price"), "money_unit": stock.units.money or None})
        for name, stock in system.stocks.items()
        if stock.knows("price")
    }
    fleets = {
        name: _known(
            {key: getattr(fleet, key) for key in ("jobs", "price", "discount_rate", "effort_per_vessel")}
            | {"fixed_cost": fleet.fixed_cost or None, "cost": as_given(fleet, "cost")}
        )
        for name, fleet in system.fleets.items()
    }
    return flattened({"discount_rate": system.discount_rate, "stocks": stocks, "fleets": fleets})


def _of_each(study: Study, earlier: MixedAdvice, forgotten: Callable[[Place], bool]) -> Study:
    """Quotas carry forward, and so do prices, costs and jobs that are not given again."""
    fishery, studies, options = earlier.comparison.fishery, stock_studies(study), study.options
    if studies.keys() != fishery.stocks.keys():
        raise InputError(f"`previous` is for {', '.join(fishery.stocks)}, but the stocks are {', '.join(studies)}.")
    stated, found = options.get("fleets", {}), Flat()
    spelling = {name: next((x for x in stated if x.casefold() == name.casefold()), name) for name in fishery.fleets}
    for name, stock in fishery.stocks.items():
        found["stocks", name, "previous"] = _known(_standing(earlier.by_stock[name]) | {"effort": None})
        if studies[name].data and studies[name].series.units.catch.lower() not in ("", stock.units.catch.lower()):
            raise InputError(f"`previous` and the data count the catch of {name} in different units.")
    for name, key in spelling.items():
        if "last_advice" in stated.get(key, {}):
            raise InputError(f"`previous` and `fleets.{key}.last_advice` both give last year's advice. Give one.")
        found |= {("fleets", key, f"previous_{x}"): float(earlier.fleets[x][name]) for x in ("quota", "effort")}

    def given_beside(place: Place) -> set[str]:
        """The options that were given where they would stand in for this one."""
        if place[0] == "stocks":
            own = {*studies[place[1]].options}
            return {*own, place[-1]} if own & {"price", "price_column", "base_year"} else own
        if place[0] != "fleets":
            return {*options}
        tables = stated.values() if place[-1] == "fixed_cost" else [stated.get(place[1], {})]
        return {*(name for own in tables for name in own), *options.keys() - {"price", "price_column", "discount_rate"}}

    for place, value in money_of(earlier).items():
        place = ("fleets", spelling[place[1]], place[2]) if place[0] == "fleets" else place
        if not (family(place[-1]) & given_beside(place) or forgotten(place)):
            found[place] = value
    note = f"Prices, costs and jobs that are not given come from the advice for {earlier.year}."
    return study.changed(options=nested(found, options), notes=(*study.notes, note))


def _known(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}

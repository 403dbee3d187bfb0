"""Last year's advice as plain options, so that no result holds the whole chain of those before it."""

from collections.abc import Callable, Mapping
from typing import Any

from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.renewal import Standing
from optfish.advice.result import Advice
from optfish.advice.rule.following import RuledAdvice
from optfish.api.named import is_named, stock_studies
from optfish.api.request import Request
from optfish.api.saved import load
from optfish.api.study import Study, basis_of
from optfish.model.errors import InputError
from optfish.model.parts import as_given

# What `previous` carries forward, unless one of the options beside it is set.
_CARRIED = {
    "price": ("price_column",),
    "cost": ("cost_column", "margin", "budget"),
    "discount_rate": ("survey",),
    **dict.fromkeys(["fixed_cost", "effort_per_vessel", "vessel_name", "money_unit"], ()),
}


def previous_of(request: Request) -> Standing | None:
    return Standing(**request.options["previous"]) if "previous" in request.options else None


def renewing(study: Study, advise: Callable[[Study], Any]) -> Any:
    """The advice on a study that takes what it lacks from its `previous` one."""
    return advise(with_previous(study))


def with_previous(study: Study) -> Study:
    earlier = study.options.get("previous", {})
    if earlier and "last_advice" in study.options:
        raise InputError("`previous` and `last_advice` both give last year's advice. Give one.")
    if not earlier or (isinstance(earlier, Mapping) and not is_named(study)):
        return study
    earlier = load(earlier) if isinstance(earlier, str) else earlier
    if is_named(study):
        if isinstance(earlier, RuledAdvice) and len(stocks := stock_studies(study)) == 1:  # it pooled the fleets
            options = {name: value for name, value in study.options.items() if name != "previous"}
            own = {
                name: {**options.get("stocks", {}).get(name, {}), "previous": _known(vars(earlier.standing))}
                for name in stocks
            }
            return study.changed(options=options | {"stocks": own})
        if not isinstance(earlier, MixedAdvice):
            raise InputError("With several stocks or fleets, `previous` must be an earlier advice for the same ones.")
        return _of_each(study, earlier)
    if not isinstance(earlier, Advice):
        raise InputError(f"`previous` must be an earlier advice, not {type(earlier).__name__}.")
    if basis_of(study) == "data":
        for name in ("catch", "effort"):
            if len(units := {getattr(each.units, name).lower() for each in (earlier, study.series)} - {""}) > 1:
                raise InputError(
                    f"`previous` and the data count {name} in different units: {' and '.join(sorted(units))}."
                )
    standing = {name: value for name, value in vars(earlier.standing).items() if value is not None}
    carried = {
        name: value
        for name, value in _economics(earlier).items()
        if not study.options.keys() & {name, *_CARRIED[name]}
        and study.fishery is None
        and "base_year" not in study.options
    }
    notes = (f"From the advice for {earlier.year} come: {', '.join(f'`{name}`' for name in carried)}.",) * bool(carried)
    return study.with_options(**carried, previous=standing).changed(notes=(*study.notes, *notes))


def _economics(advice: Advice) -> dict[str, Any]:
    """A cost inferred from a margin carries as that cost: inferring it anew each year would undo every gain."""
    options = advice.origin.study.options if advice.origin else {}
    found = {name: options[name] for name in _CARRIED if name in options}
    if advice.comparison:
        fishery = advice.comparison.fishery
        found |= {name: as_given(fishery, name) for name in ("price", "cost") if fishery.knows(name)}
    return found


def _of_each(study: Study, earlier: MixedAdvice) -> Study:
    """Quotas carry forward, and so do prices, costs and jobs that are not given again."""
    fishery, studies = earlier.comparison.fishery, stock_studies(study)
    if studies.keys() != fishery.stocks.keys():
        raise InputError(f"`previous` is for {', '.join(fishery.stocks)}, but the stocks are {', '.join(studies)}.")
    options = {name: value for name, value in study.options.items() if name != "previous"}
    if not options.keys() & {"discount_rate", "survey"}:
        options["discount_rate"] = fishery.discount_rate

    stocks = {}
    for name, stock in fishery.stocks.items():
        priced = studies[name].options.keys() & {"price", "price_column", "base_year"} or not stock.knows("price")
        standing = _known(vars(earlier.by_stock[name].standing)) | {"effort": None}
        stocks[name] = {**options.get("stocks", {}).get(name, {}), "previous": _known(standing)}
        stocks[name] |= (
            {} if priced else _known({"price": as_given(stock, "price"), "money_unit": stock.units.money or None})
        )
        if studies[name].data is not None and studies[name].series.units.catch.lower() not in (
            "",
            stock.units.catch.lower(),
        ):
            raise InputError(f"`previous` and the data count the catch of {name} in different units.")

    stated = options.get("fleets", {})
    spelling, fleets = {name.casefold(): name for name in stated}, dict(stated)
    fixed = "fixed_cost" in options or any("fixed_cost" in own for own in stated.values())
    for name, fleet in fishery.fleets.items():
        own = stated.get(key := spelling.get(name.casefold(), name), {})
        if "last_advice" in own:
            raise InputError(f"`previous` and `fleets.{key}.last_advice` both give last year's advice. Give one.")
        carried = {"jobs": fleet.jobs, "price": fleet.price, "discount_rate": fleet.discount_rate}
        carried["fixed_cost"] = None if fixed else fleet.fixed_cost or None
        carried["effort_per_vessel"] = None if "effort_per_vessel" in options else fleet.effort_per_vessel
        carried["cost"] = (
            None if (own.keys() | options.keys()) & {"cost", "margin", "budget"} else as_given(fleet, "cost")
        )
        fleets[key] = (
            _known(carried) | own | {f"previous_{x}": float(earlier.fleets[x][name]) for x in ("quota", "effort")}
        )
    note = f"Prices, costs and jobs that are not given come from the advice for {earlier.year}."
    return study.changed(options=options | {"stocks": stocks, "fleets": fleets}, notes=(*study.notes, note))


def _known(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}

"""Last year's advice for several fleets and stocks, as plain options of each."""

from collections.abc import Mapping
from typing import Any

from optfish.advice.mixed_result import MixedAdvice
from optfish.api.mixed_study import stock_studies
from optfish.api.saved import load
from optfish.api.study import Study
from optfish.model.errors import InputError


def with_previous(study: Study) -> Study:
    """Quotas carry forward, and so do prices, costs and jobs that are not given again.

    A cost inferred from a margin carries as that cost: inferring it anew each year would undo every gain.
    """
    if (earlier := study.options.get("previous")) is None:
        return study
    if not isinstance(earlier := load(earlier) if isinstance(earlier, str) else earlier, MixedAdvice):
        raise InputError("With several stocks or fleets, `previous` must be an earlier advice for the same ones.")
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
        stocks[name] |= {} if priced else _known({"price": stock.price, "money_unit": stock.units.money or None})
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
        carried = {"jobs": fleet.jobs, "discount_rate": fleet.discount_rate}
        carried["fixed_cost"] = None if fixed else fleet.fixed_cost or None
        carried["effort_per_vessel"] = None if "effort_per_vessel" in options else fleet.effort_per_vessel
        carried["cost"] = None if (own.keys() | options.keys()) & {"cost", "margin", "budget"} else fleet.cost
        fleets[key] = _known(carried) | own | {"previous_quota": float(earlier.fleets.quota[name])}
    note = f"Prices, costs and jobs that are not given come from the advice for {earlier.year}."
    return study.changed(options=options | {"stocks": stocks, "fleets": fleets}, notes=(*study.notes, note))


def _known(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}

"""A study whose fleets or stocks have names: which options it takes, and each stock as a study of its own."""

from collections.abc import Collection, Mapping
from typing import Any

from optfish.api.options import CATCH_LIMITS, COSTS_OF_CHANGE, STOCK_OPTIONS, AssessOptions, MixedOptions
from optfish.api.reading import Data
from optfish.api.request import Request, overlaid
from optfish.api.study import Study, open_study
from optfish.files.series.reader import stock_tables
from optfish.model.errors import InputError
from optfish.model.system import within

# Options of the whole that stand in each stock's or fleet's table, unless that has its own.
FOR_EACH_STOCK = STOCK_OPTIONS.keys() - {*CATCH_LIMITS, "previous", "name"}
FOR_EACH_FLEET = {
    "max_cut",
    "max_rise",
    "cost",
    "margin",
    "budget",
    "costs",
    *COSTS_OF_CHANGE,
    "effort_per_vessel",
    "effort_unit",
    "cost_exponent",
}
OF_ONE_STOCK = ("min_biomass", "interim_catch", "parameters", "base_year", "stock", "lengths")
_ONE_FOR_ALL = ("dynamics", "backend", "seed")
_ON_ONE_STOCK = ("assess", "diagnose", "formulate_assessment", "forecast", "read")
_WITHOUT_NAMES = {
    "cost_column": "each fleet has its own `cost`, or `costs` by year",
    "hold_years": "the steady states of fleets have no present value",
    **dict.fromkeys(["species_columns", "species_price_columns"], "the diversity model pools its species and fleets"),
}


def is_named(request: Request) -> bool:
    return any(request.options.get(name) for name in MixedOptions.options)


def for_command(study: Study, command: str, taken: Collection[str]) -> Study:
    """The study that a command works on, which takes those options."""
    if not is_named(study) or (command == "preference" and "survey" in study.options):
        return study
    if "fleets" in taken:
        if refused := [name for name in _WITHOUT_NAMES if name in taken and name in study.options]:
            raise InputError(*(f"`{name}` does not apply: {_WITHOUT_NAMES[name]}." for name in refused))
        study.refuse(["vessel_name"], "each fleet's are counted as licences")
        return study
    if command not in _ON_ONE_STOCK:
        raise InputError(f"{command} works on a table of its own, and has no use for `fleets` or `stocks`.")
    chosen = study.options.get("stock") if study.options.get("stocks") else None
    whole = {name: value for name, value in study.options.items() if name != "stock" or not chosen}
    stocks = stock_studies(study.changed(options=whole))
    if chosen not in stocks and (len(stocks) > 1 or chosen):
        raise InputError(f"{command.replace('_', '-')} takes one stock at a time: `stock` can be {', '.join(stocks)}.")
    stock = stocks[chosen or next(iter(stocks))]
    return stock.with_options(**{name: whole[name] for name in whole if name in study.given})


def stock_studies(study: Study) -> dict[str, Study]:
    shared = {name: value for name, value in study.options.items() if name in FOR_EACH_STOCK}
    if ranges := {name: ends for name, ends in shared.pop("ranges", {}).items() if name != "cost"}:
        shared["ranges"] = ranges
    given = {name: value for name, value in shared.items() if name in study.given}
    tables, in_data = study.options.get("stocks"), _stocks_in_data(study)
    if not tables and len(in_data) < 2:
        lone = study.changed(options=shared, given=frozenset(given), notes=())
        return {study.options.get("stock") or next(iter(in_data), "stock"): lone}
    tables = tables or {name: {} for name in in_data}
    if len(tables) > 1 and (misplaced := [name for name in OF_ONE_STOCK if name in shared]):
        raise InputError(
            f"`{misplaced[0]}` is for one stock. Give it in that stock's table, as `stocks.NAME.{misplaced[0]}`."
        )
    if idle := [name for name in given if all(name in own for own in tables.values())]:
        raise InputError(f"`{idle[0]}` does not apply: every stock has its own.")
    bases = {}
    for name, own in tables.items():
        with within("stocks", name):
            if differing := [key for key in _ONE_FOR_ALL if key in own]:
                raise InputError(f"`{differing[0]}` is the same for every stock, so give it for the whole fishery.")
            bases[name] = _base(study, name, own, len(in_data) > 1)
    some_data = any(base.data is not None for base in bases.values())
    studies = {}
    for name, base in bases.items():
        # An option of the fit is no fault where only some of the stocks are fitted.
        asked = {
            key: value
            for key, value in given.items()
            if base.data is not None or not some_data or key not in AssessOptions.options
        }
        own = {key: value for key, value in tables[name].items() if key != "data"}
        inherited = {key: value for key, value in base.options.items() if key in STOCK_OPTIONS}
        if unused := [f"`{key}`" for key in base.options if key not in STOCK_OPTIONS]:
            base = base.changed(notes=(*base.notes, f"Not taken from the stock's own scenario: {', '.join(unused)}."))
        with within("stocks", name):
            studies[name] = open_study(base.changed(options=overlaid(shared, inherited)), overlaid(asked, own))
    return studies


def _stocks_in_data(study: Study) -> list[str]:
    """The stocks that the whole's own table names, unless one has been chosen."""
    if study.data is None or "stock" in study.options or study.assessment or study.kept_series:
        return []
    table = study.table
    try:
        return [name for name, _ in stock_tables(table, study.options.get("stock_column"))]
    except InputError:
        return []  # it has no column of stocks


def _base(study: Study, name: str, own: Mapping[str, Any], among_many: bool) -> Study:
    """What a stock's own options are laid over: its data, or those of the whole."""
    if "data" in own:
        return Study(data=Data(own["data"])) if isinstance(own["data"], Mapping) else open_study(own["data"], {})
    if own.keys() & {"parameters", "base_year"}:
        return Study()
    if study.data is None and study.fishery is None and not study.options.keys() & {"parameters", "base_year"}:
        raise InputError("it needs `data`, `parameters` or `base_year`.")
    return study.changed(options={"stock": name} if among_many else {}, notes=())

"""From a study with `stocks`, `fleets` or `by_fleet` to the fishery that it describes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optfish.api.fitting import assessed
from optfish.api.options import CATCH_LIMITS, STOCK_OPTIONS, AssessOptions
from optfish.api.reading import Data
from optfish.api.request import overlaid
from optfish.api.resolve import resolve_fishery
from optfish.api.study import Study, basis_of, open_study
from optfish.assessment.alternatives import with_elasticity_check
from optfish.assessment.result import Assessment
from optfish.economics.fleet_records import FleetRecord, fleet_records
from optfish.economics.fleets import mixed_fishery
from optfish.economics.settings import EconomicSettings, FleetSettings
from optfish.files.columns.divisions import divide
from optfish.files.series.reader import stock_tables
from optfish.files.words.dividers import fleet_rank
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.mixed import MixedFishery, within
from optfish.model.series import FleetSeries
from optfish.model.shared_settings import SeedSettings
from optfish.plans.present import at_fitted_rate
from optfish.plans.settings import StartSettings

# Options of the whole that stand in each stock's or fleet's table, unless that has its own.
FOR_EACH_STOCK = STOCK_OPTIONS.keys() - {*CATCH_LIMITS, "previous", "name"}
FOR_EACH_FLEET = {
    "max_cut",
    "max_rise",
    "cost",
    "margin",
    "budget",
    "costs",
    "buyback_cost",
    "effort_per_vessel",
    "effort_unit",
}
_OF_ONE_STOCK = ("min_biomass", "interim_catch", "parameters", "base_year", "stock", "lengths")
_ONE_FOR_ALL = ("dynamics", "backend", "seed")


@dataclass(frozen=True, eq=False)
class MixedStudy:
    """In `study`, which later steps resume from, each stock's `data` is its own study. The mappings are by name."""

    study: Study
    fishery: MixedFishery
    stocks: Mapping[str, Study]
    fleets: Mapping[str, Mapping[str, Any]]

    @property
    def assessments(self) -> dict[str, Assessment]:
        return {name: each.assessment for name, each in self.stocks.items() if each.assessment}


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
    if len(tables) > 1 and (misplaced := [name for name in _OF_ONE_STOCK if name in shared]):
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


def resolve_mixed(study: Study, preferred: str = "data", checked: bool = False) -> MixedStudy:
    """`checked` adds the check on each fit that advice needs."""
    stated, studies, stocks, rates = study.options.get("fleets", {}), {}, {}, {}
    for name, own in stock_studies(study).items():
        with within("stocks", name):
            own = assessed(own, preferred)
            if fit := own.assessment:
                own = own.changed(assessment=_with_sole_fleet(own, with_elasticity_check(fit) if checked else fit))
            studies[name], stock = own, resolve_fishery(_with_catchability(own, name, stated), preferred, costed=False)
        fitted = own.assessment and study.settings(StartSettings).start_from == "fitted"
        stocks[name] = at_fitted_rate(stock, own.assessment) if own.assessment and fitted else stock
        rates[name] = stocks[name].effort / stock.effort if stock.effort else 1.0
    records, notes = fleet_records(
        stocks, {name: own.assessment for name, own in studies.items() if own.assessment}, stated
    )
    records = {
        next((key for key in stated if key.casefold() == name.casefold()), name): each for name, each in records.items()
    }
    fleets = _fleet_options(study, records)
    settings = {name: FleetSettings.pick(own) for name, own in fleets.items()}
    for name, fleet in settings.items():
        if len(stocks) == 1 and name not in records and not fleet.catchability:
            # Its effort is in the unit of the data, and the plans start from the fitted rate.
            settings[name] = fleet.replace(fishing_power=(fleet.fishing_power or 1.0) * next(iter(rates.values())))
    fishery = mixed_fishery(
        stocks, settings, records, study.settings(EconomicSettings), study.settings(SeedSettings).seed
    )
    lone: Fishery | None = next(iter(stocks.values())) if len(stocks) == 1 else None
    of_stocks = [fishery.about(name, note) for name, stock in stocks.items() for note in stock.assumptions]
    fishery = replace(
        fishery,
        name=study.options.get("name", lone.name if lone else ""),
        notes=study.notes,
        assumptions=(*study.notes, *of_stocks, *notes, *fishery.assumptions),
    )
    tables = study.options.get("stocks", {})
    kept = {
        name: {key: value for key, value in tables.get(name, {}).items() if key not in AssessOptions.options}
        | {"data": own}
        for name, own in studies.items()
    }
    whole = {name: value for name, value in study.options.items() if name not in _OF_ONE_STOCK}
    return MixedStudy(Study(whole | {"stocks": kept}, notes=study.notes), fishery, studies, fleets)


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


def _with_sole_fleet(study: Study, fit: Assessment) -> Assessment:
    """The reader finds fleets only where a stock has several, but here a stock's one fleet needs its name too."""
    series, named = fit.series, study.options.get("fleet_column")
    if series.fleets or named == "":
        return fit
    table = study.stock_table
    ranks = {header: rank for header in table.columns if (rank := fleet_rank(header)) is not None}
    column = table.find(named) if named else min(ranks, key=ranks.__getitem__, default=None)
    if column is None or len(labels := divide(column, table.written(column)).labels) != 1:
        return fit
    effort = np.full(len(series.years), np.nan) if series.effort is None else series.effort
    return replace(
        fit, series=replace(series, fleets=(FleetSeries(labels[0], series.catch, effort, series.units.effort),))
    )


def _with_catchability(study: Study, name: str, fleets: Mapping[str, Mapping[str, Any]]) -> Study:
    """Given parameters need no q or effort of their own: the fleets have those."""
    if basis_of(study) != "parameters":
        return study
    given, alpha = study.options["parameters"], study.options.get("effort_elasticity", 1.0)
    if "q" not in given and not all("catchability" in own for own in fleets.values()):
        raise InputError("`parameters` has no `q`, so every fleet needs its `catchability`.")
    # Its effort is then counted in units of the fleet that takes most of it.
    caught = [
        (own["catchability"].get(name, 0.0), own.get("effort", 0.0)) for own in fleets.values() if "catchability" in own
    ]
    q = given.get("q") or max(caught, key=lambda pair: (pair[0] * pair[1], pair[0]), default=(0.0,))[0] or 1.0

    def power(own: Mapping[str, Any]) -> float:
        if "catchability" in own:
            return (own["catchability"].get(name, 0.0) / q) ** (1 / alpha)
        return own.get("fishing_power", 1.0)

    effort = sum(power(own) * own.get("effort", 0.0) for own in fleets.values())
    return study.with_options(parameters={"q": q, "effort": effort} | given)


def _fleet_options(study: Study, records: Mapping[str, FleetRecord]) -> dict[str, dict[str, Any]]:
    stated = study.options.get("fleets", {})
    if not (stated or records):
        raise InputError("There are no fleets. Give `fleets`, or data with the catch and effort of each.")
    shared = {name: value for name, value in study.options.items() if name in FOR_EACH_FLEET}
    if "cost" in study.options.get("ranges", {}):
        shared["ranges"] = {"cost": study.options["ranges"]["cost"]}
    tables = {name: stated.get(name, {}) for name in {**records, **stated}}
    used = {key for own in tables.values() for key in overlaid(shared, own).keys() - own.keys()}
    study.refuse(sorted(shared.keys() - used - {"ranges"}), "every fleet has its own")
    return {name: overlaid(shared, own) for name, own in tables.items()}

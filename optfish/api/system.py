"""From a study to the system that it describes, with every stock assessed that needs it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optfish.api.fitting import assessed
from optfish.api.named import FOR_EACH_FLEET, OF_ONE_STOCK, is_named, stock_studies
from optfish.api.options import FLEET_LIMITS, AssessOptions
from optfish.api.request import overlaid
from optfish.api.resolve import resolve_fishery
from optfish.api.study import Study, basis_of
from optfish.assessment.alternatives import with_elasticity_check
from optfish.assessment.result import Assessment
from optfish.assessment.unreported import as_recorded
from optfish.economics.fleet_records import FleetRecord, fleet_records
from optfish.economics.fleets import mixed_fishery
from optfish.economics.settings import EconomicSettings, FleetSettings
from optfish.files.columns.divisions import divide
from optfish.files.words.dividers import fleet_rank
from optfish.formulations.system import FLEET, STOCK
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import percent
from optfish.model.series import FleetSeries
from optfish.model.shared_settings import SeedSettings
from optfish.model.system import System, within
from optfish.plans.present import as_advised, at_fitted_rate
from optfish.plans.settings import PlanSettings, StartSettings

MAX_PAIRS = 200  # of a stock and a fleet


@dataclass(frozen=True, eq=False)
class Resolved:
    """Later steps resume from `study`, where each named stock's `data` is its own study. Mappings are by name."""

    study: Study
    fishery: Any  # a Fishery, or a System where fleets are named
    stocks: Mapping[str, Study]
    fleets: Mapping[str, Mapping[str, Any]]

    @property
    def assessments(self) -> dict[str, Assessment]:
        return {name: each.assessment for name, each in self.stocks.items() if each.assessment}

    @property
    def named(self) -> bool:
        return isinstance(self.fishery, System)

    def pooled(self, what: str) -> "Resolved":
        """With the fleets of one stock as one, for a step that moves them all in proportion."""
        if not self.named:
            return self
        if len(self.stocks) > 1:
            raise InputError(f"{what} is for one stock, and this fishery has {', '.join(self.stocks)}.")
        for name, own in self.fleets.items():
            if limits := [
                key
                for key in own
                if key in (*PlanSettings.options, "control") and own[key] != self.study.options.get(key)
            ]:
                raise InputError(f"`fleets.{name}.{limits[0]}` does not apply: {what} moves all fleets in proportion.")
        (stock,), shares = self.stocks.values(), zip(self.fleets, self.fishery.usual_shares[0], strict=True)
        stock = stock.changed(options={**self.study.options, **stock.options})
        said = f"The fleets keep their shares of the catch: {', '.join(f'{name} {percent(x)}' for name, x in shares)}."
        return Resolved(self.study, self.fishery.as_fishery().assuming(said), {STOCK: stock}, {FLEET: stock.options})


def resolve(study: Study, preferred: str = "data", checked: bool = False, planned: bool = True) -> Resolved:
    """`checked` adds the check on each fit that advice needs. Unless `planned`, a Fishery keeps its recorded effort."""
    named, stated, studies, stocks, rates = is_named(study), study.options.get("fleets", {}), {}, {}, {}
    _check_size(len(study.options.get("stocks", {})), len(stated))
    parts = stock_studies(study) if named else {STOCK: study}
    _check_size(len(parts), len(stated))
    for name, own in parts.items():
        with within("stocks" * named, name):
            own = assessed(own, preferred)
            if fit := own.assessment:
                if isinstance(last := own.options.get("previous"), Mapping):
                    fit = as_advised(fit, last["year"], last["quota"])
                fit = with_elasticity_check(fit) if checked else fit
                own = own.changed(assessment=_with_sole_fleet(own, fit) if named else fit)
            studies[name] = own
            stock = resolve_fishery(_with_catchability(own, name, stated) if named else own, preferred, not named)
        stocks[name], last = stock, own.options.get("previous")
        if own.assessment and (named or planned) and study.settings(StartSettings).start_from == "fitted":
            quota = last["quota"] if isinstance(last, Mapping) else None
            stocks[name] = at_fitted_rate(stock, as_recorded(own.assessment), quota)
        rates[name] = stocks[name].effort / stock.effort if stock.effort else 1.0
    if not named:
        return Resolved(studies[STOCK], stocks[STOCK], studies, {FLEET: study.options})
    records, notes = fleet_records(
        stocks, {name: as_recorded(own.assessment) for name, own in studies.items() if own.assessment}, stated
    )
    records = {
        next((key for key in stated if key.casefold() == name.casefold()), name): each for name, each in records.items()
    }
    fleets = _fleet_options(study, records)
    _check_size(len(stocks), len(fleets))
    for name, table in fleets.items():
        if table.keys() >= {"jobs", "jobs_per_effort"}:
            raise InputError(f"In `fleets.{name}`: `jobs` and `jobs_per_effort` say the same thing. Give one.")
    settings = {name: FleetSettings.pick({"jobs": own.get("jobs_per_effort"), **own}) for name, own in fleets.items()}
    for name, fleet in settings.items():
        if len(stocks) == 1 and name not in records and not fleet.catchability:
            # Its effort is in the unit of the data, and the plans start from the fitted rate.
            settings[name] = fleet.replace(fishing_power=(fleet.fishing_power or 1.0) * next(iter(rates.values())))
    fishery = mixed_fishery(
        stocks, settings, records, study.settings(EconomicSettings), study.settings(SeedSettings).seed
    )
    lone: Fishery | None = next(iter(stocks.values())) if len(stocks) == 1 else None
    of_stocks = [fishery.about(name, note) for name, stock in stocks.items() for note in stock.assumptions]
    drawn = {
        name: replace(fishery.fleets[name], ensemble=own["ensemble"])
        for name, own in fleets.items()
        if "ensemble" in own
    }
    fishery = replace(
        fishery,
        fleets={**fishery.fleets, **drawn},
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
    whole = {name: value for name, value in study.options.items() if name not in OF_ONE_STOCK}
    return Resolved(Study(whole | {"stocks": kept}, study.given, notes=study.notes), fishery, studies, fleets)


def _check_size(stocks: int, fleets: int) -> None:
    """A count of none is one that is not yet known."""
    if (stocks := max(stocks, 1)) * (fleets := max(fleets, 1)) > MAX_PAIRS:
        raise InputError(
            f"The number of `stocks` times that of `fleets` may be at most {MAX_PAIRS}, and here it is {stocks} times "
            f"{fleets}. Pool the fleets that fish alike, or plan apart for stocks that share no fleet."
        )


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
    shared = {name: value for name, value in study.options.items() if name in (*FOR_EACH_FLEET, *FLEET_LIMITS)}
    if len({**records, **stated}) > 1 and (own_only := sorted(shared.keys() - FOR_EACH_FLEET)):
        raise InputError(
            *(f"`{x}` is for one fleet. Give it in that fleet's table, as `fleets.NAME.{x}`." for x in own_only)
        )
    if "cost" in study.options.get("ranges", {}):
        shared["ranges"] = {"cost": study.options["ranges"]["cost"]}
    tables = {name: stated.get(name, {}) for name in {**records, **stated}}
    used = {key for own in tables.values() for key in overlaid(shared, own).keys() - own.keys()}
    study.refuse(sorted(shared.keys() - used - {"ranges"}), "every fleet has its own")
    return {name: overlaid(shared, own) for name, own in tables.items()}

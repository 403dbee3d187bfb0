"""From a source and the caller's options to the study that every step starts from."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.api import reading
from optfish.api.options import FLEET_OPTIONS, check_options
from optfish.api.reading import Data
from optfish.api.request import Request, overlaid
from optfish.api.saved import load
from optfish.api.scenario import ScenarioError, locate, read_scenario
from optfish.assessment.settings import FitSettings
from optfish.files.formats.aspic import AspicRun, read_aspic
from optfish.files.settings import FileSettings, LabelSettings, SeriesSettings
from optfish.files.table import Table
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.parts import as_given
from optfish.model.series import Series, Units
from optfish.model.shared_settings import FormSettings, SolvingSettings
from optfish.model.stored import stored
from optfish.model.system import Fleet, System
from optfish.output.archive import is_saved
from optfish.output.result import Result

if TYPE_CHECKING:
    from optfish.assessment.result import Assessment

MONEY_COLUMNS = ("price", "cost", "deflator")
FITTING = [name for name in FitSettings.options if name not in FormSettings.options | SolvingSettings.options]
FITTING.append("unreported")
_COLUMN_OPTIONS = [name for name in SeriesSettings.options if name != "indices"]
# What an assessment has settled. The dynamics, the back end and the seed also steer the plans.
_SETTLED = [
    name
    for name in (*FileSettings.options, *SeriesSettings.options, *FitSettings.options, "lengths", "environment_column")
    if name not in ("backend", "dynamics", "seed")
] + ["unreported"]


@stored
@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Request):
    """A request, with what its source turned out to be. `assessment` is kept once made."""

    data: Data | None = None
    notes: tuple[str, ...] = ()
    assessment: "Assessment | None" = None
    fishery: Fishery | None = None
    kept_series: Series | None = None  # in a saved study, whose `data` are then only for further columns

    @property
    def table(self) -> Table:
        return self._data.table

    @property
    def stock_table(self) -> Table:
        return reading.one_stock_table(self.table, self.settings(SeriesSettings))

    @property
    def series(self) -> Series:
        columns, labels = self.settings(SeriesSettings), self.settings(LabelSettings)
        uses = {header: use for use in (*MONEY_COLUMNS, "environment") if (header := self.options.get(f"{use}_column"))}
        series = self.assessment.series if self.assessment else self.kept_series or self._data.series(columns, uses)
        series = reading.labelled(series, labels)
        if not self.assessment and "unreported" in self.options:
            from optfish.assessment.unreported import with_unreported

            series = with_unreported(series, self.options["unreported"])
        return reading.with_index_settings(series, self.table, columns) if columns.indices else series

    @property
    def money_headers(self) -> dict[str, str]:
        named = {name: self.options.get(f"{name}_column") for name in MONEY_COLUMNS}
        return {name: self.table.require(header) for name, header in named.items() if header}

    @property
    def units(self) -> Units:
        with suppress(InputError):  # a table of prices alone has no series
            return self.series.units
        return reading.labelled_units(Units(), self.settings(LabelSettings))

    @property
    def _data(self) -> Data:
        if self.data is None:
            raise InputError("This needs data, and the source has parameters only. Try `reference-points` or `advise`.")
        return self.data


def basis_of(study: Study, preferred: str = "data") -> str:
    """What the fishery comes from: `fishery`, `data`, `diversity`, `parameters` or `base_year`."""
    if study.fishery is not None:
        return "fishery"
    stated = [name for name in ("parameters", "base_year") if name in study.options]
    if len(stated) == 2:
        raise InputError("`parameters` and `base_year` both describe the stock. Give one.")
    if study.assessment is not None or study.given & {*FITTING, "lengths"}:
        preferred = "data"
    elif study.given & {*stated}:
        preferred = "parameters"
    wanted = study.options.get("basis", preferred)
    if "basis" in study.options and (not stated if wanted == "parameters" else study.data is None):
        raise InputError(f"`basis` is {wanted}, but the source has none.")
    if stated and (wanted == "parameters" or study.data is None):
        return stated[0]
    if study.data is None:
        raise InputError("The scenario has no `data`, `parameters` or `base_year` to describe the stock.")
    return "diversity" if "species_columns" in study.options else "data"


def open_study(source: object, given: Mapping[str, Any]) -> Study:
    """`given` are the caller's options, already checked."""
    base = _from_source(source, given)
    merged = overlaid(base.options, given)
    for name in ("supports", "priors", "fixed", "bounds"):
        if given.get(name):
            merged[name] = {**base.options.get(name, {}), **given[name]}
    for name in sorted({"stocks", "fleets"} & given.keys()):
        known = base.options.get(name, {})
        merged[name] = {**known, **{key: overlaid(known.get(key, {}), own) for key, own in given[name].items()}}
    study = base.changed(options=merged, given=frozenset(given))
    if study.assessment is not None:
        study.refuse(_SETTLED, "the source has already been assessed")
    elif study.kept_series:
        study.refuse([*FileSettings.options, *_COLUMN_OPTIONS], "the saved result's data have already been read")
    elif study.data and isinstance(study.data.source, AspicRun):
        study.refuse(["sheet", "decimal", *_COLUMN_OPTIONS], "an ASPIC file has a fixed layout")
        study = study.changed(options=_aspic_options(study.data.source, merged))
    elif study.data:
        study = study.changed(data=study.data.read_with(study.settings(FileSettings)))
    return _with_money_notes(study, base)


def _with_money_notes(study: Study, base: Study) -> Study:
    """The notes on units are those of today's options, and not of the ones that an earlier result had."""
    outdated = _money_notes(base) if base.notes else []
    notes = [*(note for note in study.notes if note not in outdated), *_money_notes(study)]
    return study.changed(notes=tuple(dict.fromkeys(notes)))


def _money_notes(study: Study) -> list[str]:
    with suppress(InputError):  # any fault is reported where the columns are used
        return reading.money_conversions(study.money_headers, study.units)[1] if study.money_headers else []
    return []


def _from_source(source: object, given: Mapping[str, Any]) -> Study:
    if isinstance(source, list | tuple):
        if len(source) == 1:
            return _from_source(source[0], given)
        return Study(data=Data(list(map(_table_source, source))))
    if isinstance(source, str | os.PathLike):
        source = locate(source)
        if not is_saved(source):
            return _from_file(source, given)
        source = load(source)
    if isinstance(source, Result):
        if not isinstance(study := getattr(source.origin, "study", None), Study):
            raise InputError(f"A {type(source).__name__} describes no stock, so it cannot be a source.")
        from optfish.assessment.result import Assessment

        return study.changed(assessment=source) if isinstance(source, Assessment) else study
    if isinstance(source, Study):
        return source
    if isinstance(source, System):
        return Study(_system_options(source), notes=source.notes)
    if isinstance(source, Fishery):
        if not source.knows("q"):
            raise InputError("A Stock without `q` is a part of a System. Give the System, or a Fishery.")
        return Study(fishery=source)
    if isinstance(source, pd.DataFrame | Series | Table):
        return Study(data=Data(source.copy() if isinstance(source, pd.DataFrame) else source))
    raise InputError(
        "A source is a file or a list of them, a bundled case's name, a DataFrame, a Fishery, a System or a result, "
        f"not {type(source).__name__}."
    )


def _system_options(system: System) -> dict[str, Any]:
    """A System as a scenario would give it, so that options add to it in the same way."""
    for kind, wanted in (("stocks", Fishery), ("fleets", Fleet)):
        parts = getattr(system, kind)
        if not (isinstance(parts, Mapping) and parts and all(isinstance(x, wanted) for x in parts.values())):
            raise InputError(
                f"A System's `{kind}` must be a dict of one or more, each a {kind[:-1].title()} by its name."
            )
    fleets, stocks = dict[str, Any](), {}
    for name, fleet in system.fleets.items():
        if unknown := sorted(fleet.power.keys() - system.stocks):
            raise InputError(f"`fleets.{name}.power` names {unknown[0]!r}, which is not one of the stocks.")
        rates = {
            key: system.stocks[key].stock.harvest(x, 1.0)
            for key, x in fleet.power.items()
            if system.stocks[key].knows("q")
        }
        fleets[name] = {key: as_given(fleet, key) for key in vars(fleet) if key in FLEET_OPTIONS}
        fleets[name] |= {
            "catchability": rates | dict(fleet.catchability or {}) or None,
            "fixed_cost": fleet.fixed_cost or None,
        }
    for name, stock in system.stocks.items():
        own = {each.name: getattr(stock, each.name) for each in fields(Fishery)}
        if not stock.knows("q"):
            if not all(each["catchability"] for each in fleets.values()):
                raise InputError(f"The stock {name!r} has no `q`, so every fleet needs its `catchability`.")
            own["q"] = max(each["catchability"].get(name, 0.0) for each in fleets.values()) or 2.0
            own["stand_ins"] = {key: value for key, value in stock.stand_ins.items() if key != "q"}
        stocks[name] = {"data": Fishery(**own)}
    options = check_options({"fleets": fleets, "discount_rate": system.discount_rate, "name": system.name or None})
    for name, fleet in system.fleets.items():
        options["fleets"][name] |= {} if fleet.ensemble is None else {"ensemble": fleet.ensemble}
    return options | {"stocks": stocks}


def _table_source(part: object) -> str | pd.DataFrame:
    if isinstance(part, pd.DataFrame):
        return part.copy()
    path = locate(part) if isinstance(part, str | os.PathLike) else None
    if path is None or path.lower().endswith((".toml", ".inp", ".a7inp")) or is_saved(path):
        shown = repr(os.fspath(part)) if isinstance(part, str | os.PathLike) else f"A {type(part).__name__}"
        raise InputError(f"{shown} is not a table, and only tables can be joined. A scenario lists them in its `data`.")
    return path


def _from_file(path: str, given: Mapping[str, Any]) -> Study:
    try:
        data, options, notes = read_scenario(path) if path.lower().endswith(".toml") else (path, {}, [])
    except ScenarioError as error:
        raise ScenarioError([*error.problems, *_data_problems(error)], error.data, error.content) from None
    if isinstance(data, str) and data.lower().endswith((".inp", ".a7inp")):
        data = read_aspic(data, given.get("encoding", options.get("encoding")))
    found = None if data is None else Data(data, FileSettings.pick(options).given)
    return Study(options, data=found, notes=tuple(notes))


def _data_problems(error: ScenarioError) -> tuple[str, ...]:
    """Faults in a faulty scenario's data, so that one run reports everything. Its own faults may explain others."""
    if not isinstance(error.data, str | list):
        return ()
    try:
        names = (*FileSettings.options, *_COLUMN_OPTIONS)
        options = check_options({name: value for name, value in error.content.items() if name in names})
    except InputError:
        return ()
    try:
        open_study(Study(data=Data(error.data)), options).series  # noqa: B018
    except InputError as found:
        return found.problems
    return ()


def _aspic_options(run: AspicRun, options: Mapping[str, Any]) -> dict[str, Any]:
    """The file's settings, under the user's."""
    method = options.get("method", "likelihood")
    if method not in ("likelihood", "entropy"):
        return dict(options)
    released = {*options.get("supports", {}), *options.get("bounds", {}), *options.keys() & {"initial_depletion"}}
    held = {name: value for name, value in run.fixed.items() if name not in released}
    own: dict[str, Any] = {"method": method, "growth": run.growth, "max_f": run.max_f, "seed": run.seed % 2**32}
    if method == "likelihood":
        own |= {"loss": "sum-of-squares", "bootstrap": run.bootstrap}
    held |= options.get("fixed", {})
    bounds = {name: ends for name, ends in run.bounds.items() if name not in held}
    return own | dict(options) | {"fixed": held, "bounds": bounds | options.get("bounds", {})}

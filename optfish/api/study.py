"""A source with its flat options: what every public function starts from, and what a result resumes from."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from optfish.api import reading
from optfish.api.money import MONEY_COLUMNS, money_notes
from optfish.api.options import MixedOptions, check_options
from optfish.api.saved import load
from optfish.api.scenario import ScenarioError, locate, read_scenario
from optfish.assessment.settings import FitSettings
from optfish.files.formats.aspic import AspicRun, read_aspic
from optfish.files.settings import FileSettings, LabelSettings, SeriesSettings
from optfish.files.table import Table, read_table
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.series import Series
from optfish.model.settings import Settings
from optfish.model.stored import stored
from optfish.output.archive import is_saved
from optfish.output.result import Result

if TYPE_CHECKING:
    from optfish.advice.result import Advice
    from optfish.assessment.result import Assessment

_Settings = TypeVar("_Settings", bound=Settings)
# Options that say the same thing in different ways: one given by the caller displaces the scenario's others.
_ALTERNATIVES = (
    {"cost", "margin", "budget"},
    {"shares", "catch_history"},
    {"parameters", "base_year"},
    {"terminal_f", "terminal_exploitation"},
    {"discount_rate", "survey"},
)
_COLUMN_OPTIONS = [name for name in SeriesSettings.options if name != "indices"]
# What an assessment has settled. The dynamics, the back end and the seed also steer the plans.
_SETTLED = [
    name
    for name in (*FileSettings.options, *SeriesSettings.options, *FitSettings.options, "lengths", "environment_column")
    if name not in ("backend", "dynamics", "seed")
]


@stored
@dataclass(frozen=True, eq=False)
class Study:
    """`given` names the options that the caller set, as against the scenario. `assessment` is kept once made."""

    data: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    given: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    assessment: "Assessment | None" = None
    fishery: Fishery | None = None
    may_use_workers: bool = True  # False inside a worker
    kept_series: Series | None = None  # in a saved study, whose `data` are then only for further columns

    @property
    def is_mixed(self) -> bool:
        """Whether it has fleets or stocks by name."""
        return any(self.options.get(name) for name in MixedOptions.options)

    def settings(self, kind: type[_Settings]) -> _Settings:
        return kind.pick(self.options)

    def changed(self, **changes: Any) -> "Study":
        """Keeping the table that was read: its file may since have changed, or gone."""
        study = replace(self, **changes)
        if "table" in vars(self):
            vars(study)["table"] = self.table
        return study

    def refuse(self, names: Iterable[str], reason: str) -> None:
        """Raise where the caller gave any of these options, which would have no effect."""
        if unused := [name for name in names if name in self.given]:
            raise InputError(*(f"`{name}` does not apply: {reason}." for name in unused))

    @cached_property
    def table(self) -> Table:
        if self.data is None:
            raise InputError("This needs data, and the source has parameters only. Try `reference-points` or `advise`.")
        if isinstance(self.data, AspicRun | Series):
            return read_table((self.data if isinstance(self.data, Series) else self.data.series).to_frame())
        return reading.open_table(self.data, self.settings(FileSettings))

    @property
    def stock_table(self) -> Table:
        return reading.one_stock_table(self.table, self.settings(SeriesSettings))

    @cached_property
    def series(self) -> Series:
        columns, labels = self.settings(SeriesSettings), self.settings(LabelSettings)
        if self.assessment or self.kept_series:
            series = self.assessment.series if self.assessment else self.kept_series
        elif isinstance(self.data, AspicRun):
            series = replace(self.data.series, effort_weight=self.data.effort_weight)
        elif isinstance(self.data, Series):
            series = self.data
        else:
            series = reading.series_of(self.table, columns, self._other_uses())
        assert series is not None
        series = reading.labelled(series, labels)
        return reading.with_index_settings(series, self.table, columns) if columns.indices else series

    def _other_uses(self) -> dict[str, str]:
        named = {name: self.options.get(f"{name}_column") for name in (*MONEY_COLUMNS, "environment")}
        return {header: name for name, header in named.items() if header}

    # Results call these through `origin`, since the work lies in layers above their own.

    def portable(self) -> "Study":
        from optfish.api.reproduce import portable

        return portable(self)

    def fishery_of(self, assessment: "Assessment") -> Fishery:
        from optfish.api.resolve import resolve_fishery

        return resolve_fishery(self.changed(assessment=assessment))

    def advise(self) -> "Advice":
        from optfish.api.advising import advise_study

        return advise_study(self.changed(given=frozenset()))

    def write_report(self, advice: "Advice", path: str | os.PathLike[str]) -> None:
        from optfish.api.options import ALL_OPTIONS
        from optfish.api.reproduce import scenario_text
        from optfish.report.page import write_report

        own_draws = self.fishery is not None and self.fishery.ensemble is not None
        write_report(advice, path, scenario_text(self), own_draws, ALL_OPTIONS.keys())


def open_study(source: object, given: Mapping[str, Any]) -> Study:
    """`given` are the caller's options, already checked."""
    base = _from_source(source, given)
    merged = overlaid(base.options, given)
    for name in ("supports", "priors", "fixed", "bounds"):
        if given.get(name):
            merged[name] = {**base.options.get(name, {}), **given[name]}
    for name in {"stocks", "fleets"} & given.keys():
        known = base.options.get(name, {})
        merged[name] = {**known, **{key: overlaid(known.get(key, {}), own) for key, own in given[name].items()}}
    if base.assessment is not None:
        study = base.changed(options=merged, given=frozenset(given))
        study.refuse(_SETTLED, "the source has already been assessed")
        return _with_money_notes(study, base)
    study = replace(base, options=merged, given=frozenset(given))
    if study.kept_series:
        study.refuse([*FileSettings.options, *_COLUMN_OPTIONS], "the saved result's data have already been read")
    if isinstance(study.data, AspicRun):
        study.refuse(["sheet", "decimal", *_COLUMN_OPTIONS], "an ASPIC file has a fixed layout")
        study = replace(study, options=_aspic_options(study.data, merged))
    return _with_money_notes(study, base)


def overlaid(options: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    displaced = {name for names in _ALTERNATIVES if names & given.keys() for name in names}
    return {name: value for name, value in options.items() if name not in displaced} | dict(given)


def _with_money_notes(study: Study, base: Study) -> Study:
    """The notes on units are those of today's options, and not of the ones that an earlier result had."""
    outdated = money_notes(base) if base.notes else []
    notes = tuple(dict.fromkeys([*(note for note in study.notes if note not in outdated), *money_notes(study)]))
    return study if notes == study.notes else study.changed(notes=notes)


def _from_source(source: object, given: Mapping[str, Any]) -> Study:
    if isinstance(source, list | tuple):
        return _from_source(source[0], given) if len(source) == 1 else Study(list(map(_table_source, source)))
    if isinstance(source, str | os.PathLike):
        source = locate(source)
        if not is_saved(source):
            return _from_file(source, given)
        source = load(source)
    if isinstance(source, Result):
        if not isinstance(source.origin, Study):
            raise InputError(f"A {type(source).__name__} describes no stock, so it cannot be a source.")
        from optfish.assessment.result import Assessment

        return source.origin.changed(assessment=source) if isinstance(source, Assessment) else source.origin
    if isinstance(source, Study):
        return source
    if isinstance(source, Fishery):
        return Study(fishery=source)
    if isinstance(source, pd.DataFrame | Series | Table):
        return Study(source.copy() if isinstance(source, pd.DataFrame) else source)
    raise InputError(
        "A source is a file or a list of them, a bundled case's name, a DataFrame, a Fishery or an earlier result, "
        f"not {type(source).__name__}."
    )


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
    return Study(data, options, notes=tuple(notes))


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
        Study(error.data, options).series  # noqa: B018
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

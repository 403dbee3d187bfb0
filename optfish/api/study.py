"""A source and its options: what every public function starts from."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from optfish.api import options as groups
from optfish.api.options import DEFAULT_DYNAMICS, check_options
from optfish.api.scenario import ScenarioError, locate, read_scenario
from optfish.files.aspic import AspicRun, read_aspic
from optfish.files.series_reader import read_series, stock_tables
from optfish.files.table import Table, read_table
from optfish.model.errors import InputError
from optfish.model.series import Series, Units

Source = Any  # a path, a bundled case's name, a DataFrame, a Fishery, or an earlier step's result

# Options that say the same thing in different ways: one given by the caller displaces the scenario's others.
_ALTERNATIVES = (
    {"cost", "margin", "budget"},
    {"shares", "catch_history"},
    {"parameters", "base_year"},
    {"terminal_f", "terminal_exploitation"},
    {"discount_rate", "survey"},
)
_COLUMN_OPTIONS = ("year_column", "catch_column", "effort_column", "index_columns", "stock_column", "stock")


@dataclass(frozen=True, eq=False)
class Study:
    """`given` names the options that the caller set, as against the scenario. `assessment` is kept once made."""

    data: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    given: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()
    assessment: Any = None
    fishery: Any = None
    may_use_workers: bool = True  # False inside a worker

    def get(self, name: str, default: Any = None) -> Any:
        return self.options.get(name, default)

    def pick(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.options[name] for name in names if name in self.options}

    @property
    def dynamics(self) -> str:
        return self.get("dynamics", DEFAULT_DYNAMICS)

    def with_assessment(self, assessment: Any) -> "Study":
        """The same study, keeping what it has already read."""
        study = replace(self, assessment=assessment)
        vars(study).update({name: value for name, value in vars(self).items() if name in ("table", "series")})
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
            return read_table(self.series.to_frame())
        return open_table(self.data, self.options)

    @property
    def stock_table(self) -> Table:
        """The rows of the chosen stock, where the table holds many."""
        if "stock" not in self.options:
            return self.table
        tables = stock_tables(self.table, self.get("stock_column"))
        return next((rows for name, rows in tables if name.lower() == self.get("stock").lower()), self.table)

    @cached_property
    def series(self) -> Series:
        if isinstance(self.data, AspicRun):
            series = replace(self.data.series, effort_weight=self.data.effort_weight)
        elif isinstance(self.data, Series):
            series = self.data
        else:
            series = read_series(self.table, **self._columns())
        return replace(
            self._with_index_settings(series), name=self.get("name", series.name), units=self.units(series.units)
        )

    def units(self, found: Units = Units()) -> Units:  # noqa: B008
        return Units(**{name: self.get(f"{name}_unit", unit) for name, unit in vars(found).items()})

    def _columns(self) -> dict[str, Any]:
        columns = self.pick(_COLUMN_OPTIONS)
        described = [name for name in self.get("indices", {}) if name != "effort"]
        if described and "index_columns" not in columns:
            # An index that the user describes is an index, whatever its header.
            found = [index.name for index in read_series(self.table, **columns).indices]
            columns["index_columns"] = list(dict.fromkeys([*found, *map(self.table.require, described)]))
        return columns

    def _with_index_settings(self, series: Series) -> Series:
        indices = {index.name: index for index in series.indices}
        for name, settings in self.get("indices", {}).items():
            if name == "effort" and series.effort is not None:
                if set(settings) - {"weight"}:
                    raise InputError("`indices.effort` takes only a weight: effort is spread over the whole year.")
                series = replace(series, effort_weight=settings.get("weight", 1.0))
                continue
            header = name if name in indices else self.table.find(name)
            if header not in indices:
                raise InputError(f"`indices` names {name!r}, but the indices are: {', '.join(indices) or 'none'}.")
            indices[header] = replace(indices[header], **settings)
        return replace(series, indices=tuple(indices.values()))


def open_table(data: Any, options: Mapping[str, Any]) -> Table:
    """The table behind a `data` value: a file, a bundled case's, a DataFrame or columns written in a scenario."""
    if isinstance(data, Table):
        return data
    if isinstance(data, str) and (data := locate(data)).lower().endswith(".toml"):
        data = read_scenario(data)[0]
        if data is None:
            raise InputError("The scenario named as data has no data.")
    reading = {name: options[name] for name in groups.FILE if name in options}
    return read_table(pd.DataFrame(data) if isinstance(data, Mapping) else data, **reading)


def open_study(source: Source, command: str, options: Mapping[str, Any]) -> Study:
    given = check_options(options, command)
    base = _from_source(source, given)
    displaced = {name for names in _ALTERNATIVES if names & given.keys() for name in names}
    merged = {name: value for name, value in base.options.items() if name not in displaced} | given
    for name in ("supports", "fixed", "bounds"):
        if name in given and given[name]:
            merged[name] = {**base.get(name, {}), **given[name]}
    study = replace(base, options=merged, given=frozenset(given))
    if base.assessment is not None:
        # The file may have changed since; later steps must see the data that were assessed.
        vars(study).update({name: value for name, value in vars(base).items() if name == "table"})
    if base.assessment is not None:
        fitting = groups.FILE | groups.YEARLY | groups.SERIES | groups.ONE_STOCK | groups.FIT | groups.MODEL
        kept = ("backend", "dynamics")  # these also steer the plans
        study.refuse([name for name in fitting if name not in kept], "the source has already been assessed")
    if isinstance(study.data, AspicRun):
        study.refuse(["sheet", "decimal", *_COLUMN_OPTIONS], "an ASPIC file has a fixed layout")
        if base.assessment is None:
            study = replace(study, options=_aspic_options(study.data, merged))
    return study


def _from_source(source: Source, given: Mapping[str, Any]) -> Study:
    if isinstance(study := getattr(source, "_study", source), Study):
        return study
    if isinstance(source, pd.DataFrame):
        return Study(source.copy())
    if isinstance(source, Series | Table):
        return Study(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A source is a file, a bundled case's name, a DataFrame, a Fishery or an earlier result, "
            f"not {type(source).__name__}."
        )
    data, options, notes = locate(source), {}, []  # type: ignore[var-annotated]
    if data.lower().endswith(".toml"):
        try:
            data, options, notes = read_scenario(data)
        except ScenarioError as error:
            raise InputError(*error.problems, *_data_problems(error)) from None
    if isinstance(data, str) and data.lower().endswith((".inp", ".a7inp")):
        return Study(read_aspic(data, given.get("encoding", options.get("encoding"))), options, notes=tuple(notes))
    return Study(data, options, notes=tuple(notes))


def _data_problems(error: ScenarioError) -> tuple[str, ...]:
    """Faults in the cells of a faulty scenario's data, so that one run reports everything."""
    if not isinstance(error.data, str):
        return ()
    try:
        reading = {name: value for name, value in error.content.items() if name in (*groups.FILE, *_COLUMN_OPTIONS)}
        Study(error.data, check_options(reading)).series  # noqa: B018
    except InputError as found:
        return tuple(problem for problem in found.problems if "row " in problem)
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

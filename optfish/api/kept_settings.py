"""A study's settings, as against its data: how they age by a year, and how two sets of them differ."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from optfish.api.named import OF_ONE_STOCK, is_named, stock_studies
from optfish.api.options import ALL_OPTIONS, AdviseOptions, AssessOptions, MoneyColumns
from optfish.api.study import Study
from optfish.files.settings import FileSettings, SeriesSettings
from optfish.model.formatting import number
from optfish.model.stored import UnsavedPart
from optfish.parallel.settings import WorkerSettings

Place = tuple[str, ...]  # ("max_cut",) or ("fleets", "seine", "max_cut")
Flat = dict[Place, Any]

PARTS = ("stocks", "fleets")
LINKED = ("lengths", "survey", "catch_history")  # tables, which carry over, but count as data
READING = {*FileSettings.options, *SeriesSettings.options, *MoneyColumns.options, "environment_column"}
# These describe one year's stock, file, run or question.
_NO_SETTINGS = {
    *("data", "parameters", "base_year", "basis", "effort", "ensemble", "encoding", "decimal", *LINKED, *PARTS),
    *("previous", "previous_quota", "previous_effort", "keep_settings", "forget", *WorkerSettings.options),
    *("start_year", "interim_catch", "last_advice", "proposals", "effort_path", "quota_path"),
}
_DEADLINES = ("rebuild_year", "risk_year")
_PATHS = ("prices", "costs")  # in which a year's value lasts until the next that is named
_BY_YEAR = (*_PATHS, "min_catch", "max_catch", "min_effort", "min_profit", "min_jobs", "min_biomass")
_FAMILIES = (
    {"cost", "margin", "budget", "cost_column"},
    {"price", "price_column"},
    {"discount_rate", "survey"},
    {"shares", "catch_history"},
    {"environment", "environment_column"},
    {"lengths", "biomass_prior"},
)


def family(name: str) -> set[str]:
    """The options that say the same thing in other ways."""
    return next((names for names in _FAMILIES if name in names), {name})


def is_setting(place: Place, value: Any) -> bool:
    known = len(place) > 1 or place[0] in AdviseOptions.options
    return known and place[-1] not in _NO_SETTINGS and (place[-1] != "rule" or isinstance(value, Mapping))


def flattened(options: Mapping[str, Any]) -> Flat:
    found: Flat = {(name,): value for name, value in options.items() if name not in PARTS}
    for kind in PARTS:
        for part, own in options.get(kind, {}).items():
            found |= {(kind, part, name): value for name, value in own.items()}
    return found


def nested(flat: Flat, onto: Mapping[str, Any] | None = None) -> dict[str, Any]:
    options = dict(onto or {})
    for (*part, name), value in flat.items():
        if part:
            tables = options.get(part[0], {})
            options[part[0]] = {**tables, part[1]: {**tables.get(part[1], {}), name: value}}
        else:
            options[name] = value
    return options


def options_of(study: Study) -> Flat:
    """With those that each stock has from its own source."""
    found = flattened(study.options)
    if is_named(study) and "stocks" in study.options:
        found = {place: value for place, value in found.items() if place[0] not in OF_ONE_STOCK}
        for part, stock in stock_studies(study).items():
            own = {name: x for name, x in stock.options.items() if not same(x, found.get((name,)))}
            found |= {("stocks", part, name): x for name, x in own.items() if (name, x) != ("stock", part)}
    return found


def settings_of(study: Study) -> Flat:
    return {place: value for place, value in options_of(study).items() if is_setting(place, value)}


def named_anew(place: Place, value: Any) -> Any:
    """A saved setting, in which a function that could not be saved asks for its own option."""
    if isinstance(value, Mapping):
        return {key: named_anew((*place, str(key)), each) for key, each in value.items()}
    return replace(value, part=".".join(place)) if isinstance(value, UnsavedPart) else value


def aged(settings: Flat, then: int, now: int) -> Flat:
    """The settings of the advice for the year `then`, less what they said of the years before `now`."""
    kept = {}
    for place, value in settings.items():
        if place[-1] in _BY_YEAR and isinstance(value, list):
            value = value[max(now - then, 0) :] or value[-1:]
        elif place[-1] in _BY_YEAR and isinstance(value, Mapping):
            first = now + (place[-1] == "min_biomass")
            past = [value[year] for year in sorted(value, key=int) if int(year) <= first]
            value = {year: each for year, each in value.items() if int(year) >= first}
            if past and place[-1] in _PATHS:
                value = {int(year): each for year, each in value.items()} | {first: past[-1]}
        if value != {} and not (place[-1] in _DEADLINES and value <= now):
            kept[place] = value
    return kept


def same(one: Any, other: Any) -> bool:
    if one is other:
        return True
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        one, other = ({str(key): value for key, value in each.items()} for each in (one, other))
        return one.keys() == other.keys() and all(same(one[key], other[key]) for key in one)
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(same, one, other))
    if callable(one) and callable(other):
        one, other = _innermost(one), _innermost(other)
        if isinstance(one, UnsavedPart) or isinstance(other, UnsavedPart):  # only its name was saved
            return _name(one) == _name(other)
        return bool(one == other)
    if isinstance(one, int | float) and isinstance(other, int | float):
        return bool(np.isclose(one, other, rtol=1e-9, atol=0))
    return isinstance(one, str) and one == other


def _innermost(part: Any) -> Any:
    while callable(inner := getattr(part, "function", None)):
        part = inner
    return part


def _name(part: Any) -> str:
    return str(part.function if isinstance(part, UnsavedPart) else getattr(part, "__name__", type(part).__name__))


def differing(before: Flat, now: Flat) -> list[Place]:
    """A default is the same whether or not it is spelt out."""

    def value(settings: Flat, place: Place) -> Any:
        option = ALL_OPTIONS.get(place[-1])
        return settings.get(place, option.default if option and len(place) == 1 else None)

    places = [place for place in {**before, **now} if place[-1] not in ("details", "name")]
    return [place for place in places if not same(value(before, place), value(now, place))]


def with_settings(study: Study, settings: Flat, refit: bool, reread: bool) -> Study:
    """A result's study on other settings. `refit` drops its assessments, and `reread` its series too."""

    def reset(own: Study, options: Mapping[str, Any]) -> Study:
        own = own.changed(options=options, given=frozenset())
        if not (refit and own.assessment):
            return own
        series = replace(own.assessment.series, unreported={})  # the options give that again
        return own.changed(assessment=None, kept_series=None if reread and not own.kept_series else series)

    def bare(options: Mapping[str, Any]) -> Flat:
        return {place: value for place, value in flattened(options).items() if not is_setting(place, value)}

    stocks = study.options.get("stocks", {})
    options = nested(
        bare(study.options) | {at: x for at, x in settings.items() if at[0] != "stocks" or at[1] in stocks}
    )
    for table in options.get("stocks", {}).values():
        fitting = {name: table.pop(name) for name in [*table] if name in AssessOptions.options}
        chosen = {name: value for name, value in table["data"].options.items() if name == "stock"}
        table["data"] = reset(table["data"], nested(bare(table["data"].options)) | chosen | fitting)
    return reset(study, options)


def in_words(before: Flat, now: Flat, lapsed: Iterable[str]) -> Iterator[str]:
    changed = differing(before, now)
    if changed:
        yield f"Settings changed: {'; '.join(_change(x, before.get(x), now.get(x)) for x in changed)}."
    if kept := dict.fromkeys(place[-1] for place in before if place in now and place not in changed):
        yield f"Settings kept: {listed(kept)}."
    if lapsed := list(lapsed):
        yield f"Not kept, since they were for a past year or another table: {listed(lapsed)}."


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _change(place: Place, old: Any, new: Any) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, bool | str):
            return str(value).lower() if isinstance(value, bool) else value
        return number(value) if isinstance(value, float) else str(value) if isinstance(value, int) else ""

    name = f"`{'.'.join(place)}`"
    if old is None:
        return f"{name} is newly given" + f", as {shown(new)}" * bool(shown(new))
    if new is None:
        return f"{name} is no longer given"
    return f"{name} went from {shown(old)} to {shown(new)}" if shown(old) and shown(new) else f"{name} is different"

"""Advice that keeps last year's study, and says what the new data and the new settings each did."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from optfish.advice.mixed_result import MixedAdvice
from optfish.advice.result import Advice
from optfish.advice.settings import AdviceSettings, CarrySettings
from optfish.api import kept_settings as kept
from optfish.api.handover import MONEY, money_of, previous_of, with_previous
from optfish.api.kept_settings import READING, Flat, family, flattened, nested, options_of, same, settings_of
from optfish.api.named import is_named, stock_studies
from optfish.api.options import ALL_OPTIONS, FLEET_OPTIONS, AssessOptions, check_options
from optfish.api.saved import load
from optfish.api.study import Study, basis_of
from optfish.files.settings import FileSettings
from optfish.model.errors import InputError
from optfish.model.values import suggestion
from optfish.plans.settings import PlanSettings
from optfish.solvers import NoSolutionError

__all__ = ["previous_of", "renewing", "with_previous"]

_Advice = Advice | MixedAdvice
_OF_A_FIT = AssessOptions.options.keys() - {"name", "catch_unit", "effort_unit", "money_unit", "seed", "backend"}
_FOR_ANY_SOURCE = {*PlanSettings.options, *AdviceSettings.options, "catch_history", "rule", "by_fleet"}


def renewing(study: Study, advise: Callable[[Study], Any]) -> Any:
    """The advice on a study that takes what it lacks from its `previous` one."""
    earlier, carried = study.options.get("previous"), list[str]()
    earlier = load(earlier) if isinstance(earlier, str) else earlier
    if isinstance(earlier, _Advice):
        study, carried = _renewed(study.with_options(previous=earlier), earlier)
    else:
        study.refuse(CarrySettings.options, "`previous` is no saved advice, so there are no settings to keep")
    try:
        advice = advise(study)
    except InputError as error:
        if blamed := [name for name in carried if f"`{name}`" in str(error)]:
            hint = f"{kept.listed(blamed)} came from `previous`. Give it anew, or name it in `forget`."
            error.args = error.problems = (*error.problems[:-1], f"{error.problems[-1]} {hint}")
        raise
    return _explained(advice, advise)


def _each(advice: _Advice) -> dict[str, Advice]:
    return dict(advice.by_stock) if isinstance(advice, MixedAdvice) else {"": advice}


def _study_of(advice: Any) -> Study:
    return advice.origin.study if advice.origin else Study()


def _renewed(study: Study, earlier: _Advice) -> tuple[Study, list[str]]:
    """With the settings that carry over, whose names are given too, and a record of what they all were."""
    carry, stated, then = study.settings(CarrySettings), options_of(study), _study_of(earlier)
    for name in carry.forget or ():
        if name.rpartition(".")[2] not in (known := {*ALL_OPTIONS, *FLEET_OPTIONS}):
            raise InputError(f"`forget` names {name!r}, which is no option.{suggestion(name, sorted(known))}")
    saved = next(iter(_each(earlier).values())).renewal.settings
    raw = settings_of(then) if saved is None else flattened(kept.named_anew((), saved))
    tables = {place: value for place, value in options_of(then).items() if place[-1] in kept.LINKED}
    old = _for_this_year(raw, earlier, study)

    def forgotten(place: kept.Place) -> bool:
        return bool({place[-1], ".".join(place)} & {*(carry.forget or ())})

    def is_wanted(place: kept.Place) -> bool:
        names, part = family(place[-1]), place[:-1]
        # An option of the whole that is given anew outranks what each stock or fleet had.
        anew = part and any((x,) in stated and not same(stated[x,], raw.get((x,))) for x in names)
        return not (place[-1] in MONEY or anew or forgotten(place) or any((*part, x) in stated for x in names))

    wanted = {place: value for place, value in (old | tables).items() if is_wanted(place) and carry.keep_settings}
    study, taken = _that_fit(study, wanted)
    renewed = with_previous(study, lambda place: any(forgotten((*place[:-1], x)) for x in family(place[-1])))
    unfit = {place for place in wanted.keys() - taken if place[-1] in READING}
    before = _as_it_was(old, raw, money_of(earlier), stated, settings_of(renewed), carry, unfit)
    lapsed = dict.fromkeys(place[-1] for place in raw if (place in unfit or place not in old) and place not in stated)
    record = {"settings": nested(before), "lapsed": list(lapsed)}
    place = next(place for place in flattened(renewed.options) if place[-1] == "previous")
    noted = nested({place: flattened(renewed.options)[place] | record}, renewed.options)
    return renewed.changed(options=noted), list(dict.fromkeys(place[-1] for place in taken))


def _for_this_year(settings: Flat, earlier: _Advice, study: Study) -> Flat:
    year = _year_of(study, earlier.year + 1)
    settings = kept.aged(settings, earlier.year, year)
    if settings.get(("plan",)) == "closure" and earlier.comparison:  # planned afresh each year, it would never end
        open_ = np.append(earlier.comparison.plans["closure"].effort.any(axis=1), True)
        left = int(open_.argmax()) - (year - earlier.year)
        settings = {place: x for place, x in settings.items() if left > 0 or place[0] not in ("plan", "closure_years")}
        settings |= {("closure_years",): left} if ("closure_years",) in settings else {}
    for place, value in settings.items():
        if place[-1] == "unreported" and isinstance(value, list):  # a share for each year of the old data
            series = _each(earlier).get(place[1]) if place[:-1] else next(iter(_each(earlier).values()))
            settings[place] = dict(series.series.unreported) or 0.0 if series and series.series else value
    return settings


def _year_of(study: Study, earliest: int) -> int:
    """The year that the advice will be for."""
    years = [earliest]
    with suppress(InputError):  # any fault is reported where the data are used
        for own in stock_studies(study).values() if is_named(study) else [study]:
            if (basis := basis_of(own)) == "data":
                first = int(own.series.years[-1]) + 1
            else:
                first = own.fishery.year if own.fishery else own.options.get(basis, {}).get("year", earliest)
            years.append(first + np.size(own.options.get("interim_catch", [])))
    return int(study.options.get("start_year", max(years)))


def _with(study: Study, settings: Flat) -> Study:
    study = study.changed(options=nested(settings, study.options))
    return study.changed(data=study.data.read_with(study.settings(FileSettings))) if study.data else study


def _sources(study: Study) -> dict[str, Study]:
    return stock_studies(study) if is_named(study) else {"": study}


def _that_fit(study: Study, settings: Flat) -> tuple[Study, Flat]:
    """The study with the settings that it takes, and those. Left out are those that this year's source
    has settled, and any that do not read this year's table.
    """
    whole = {place: value for place, value in settings.items() if len(place) == 1}
    sources = _sources(_with(study, {x: whole[x] for x in whole if x[0] not in READING or x[0] == "stock_column"}))
    fleets = {name.casefold(): name for name in study.options.get("fleets", {})}

    def applies(place: kept.Place) -> bool:
        if place[0] == "fleets":
            return True
        owners = [own for name, own in sources.items() if len(place) == 1 or name == place[1]]
        if place[-1] in _FOR_ANY_SOURCE or not owners:
            return bool(owners)
        if place[-1] in _OF_A_FIT or place[-1] in READING:
            read = place[-1] in READING and place[-1] != "indices"
            return any(not (own.fishery or own.assessment or (read and own.kept_series)) for own in owners)
        return not all(own.fishery for own in owners)

    def reads(chosen: Flat) -> bool:
        with suppress(InputError):
            each = _sources(_with(study, chosen)).values()
            return all(own.series and own.money_headers is not None for own in each if basis_of(own) == "data")
        return False

    settings = {
        (x[0], fleets.get(x[1].casefold(), x[1]), x[2]) if x[0] == "fleets" else x: value
        for x, value in settings.items()
        if applies(x)
    }
    if any(place[0] == "stocks" for place in settings):  # a table for one stock would hide the others
        study = study.with_options(stocks={name: {} for name in sources} | study.options.get("stocks", {}))
    reading = [place for place in settings if place[-1] in READING]
    for dropped in ([], *([place] for place in reading), reading) if reading else ():
        if reads(chosen := {place: value for place, value in settings.items() if place not in dropped}):
            return _with(study, chosen), chosen
    return _with(study, settings), settings


def _as_it_was(
    old: Flat, raw: Flat, money: Flat, stated: Flat, now: Flat, carry: CarrySettings, unfit: set[kept.Place]
) -> Flat:
    """Last year's settings for this year. What is merely given again, or carried in another form, is as it is `now`."""
    before = {place: value for place, value in old.items() if place[-1] not in MONEY and place not in unfit}
    before |= {place: x for place, x in money.items() if not any((*place[:-1], y) in before for y in family(place[-1]))}
    forgotten = {name.rpartition(".")[2] for name in carry.forget or ()}
    for name in dict.fromkeys(place[-1] for place in {**before, **now}):
        names = family(name)
        given = [place for place in stated if place[-1] in names]
        again = all(same(stated[x], raw.get(x)) or same(stated[x], before.get(x)) for x in given)
        if again and not names & forgotten and (names & MONEY or given):
            before = {place: value for place, value in before.items() if place[-1] not in names}
            before |= {place: value for place, value in now.items() if place[-1] in names}
    return before


def _explained(advice: _Advice, advise: Callable[[Study], Any]) -> _Advice:
    study = _study_of(advice)
    now, found = settings_of(study), dict[str, Any]()
    records = [
        last for place, last in flattened(study.options).items() if place[-1] == "previous" and "settings" in last
    ]
    olds: Mapping[str, Advice] = {}
    for record in records[:1]:
        before = _checked(record["settings"])
        changed = {place[-1] for place in kept.differing(before, now)}
        found = {
            "changes": tuple(kept.in_words(before, now, record.get("lapsed", ()))),
            "settings_changed": bool(changed),
        }
        if changed:
            with suppress(InputError, NoSolutionError):  # the old settings need not suit the new data
                before |= {place: now[place] for place in before.keys() & now if same(before[place], now[place])}
                refit, reread = bool(changed & AssessOptions.options.keys()), bool(changed & READING - {"indices"})
                olds = _each(advise(kept.with_settings(study, before, refit, reread)))
    each = dict(_stamped(advice, olds, settings=nested(now), **found))
    return replace(advice, by_stock=each) if isinstance(advice, MixedAdvice) else each[""]


def _checked(settings: Mapping[str, Any]) -> Flat:
    """They may come from a scenario, and so are held to what a setting can be. None names a file."""
    try:
        found = flattened(check_options({name: x for name, x in settings.items() if name in ALL_OPTIONS}))
    except InputError as error:
        raise InputError(*(f"In `previous.settings`, {problem}" for problem in error.problems)) from None
    return {place: value for place, value in found.items() if kept.is_setting(place, value)}


def _stamped(advice: _Advice, olds: Mapping[str, Advice], **found: Any) -> Iterator[tuple[str, Advice]]:
    for name, own in _each(advice).items():
        renewal = replace(own.renewal, **found)
        if own.previous and (old := olds.get(name)):
            split = {"data": old.quota - own.previous.quota, "settings": own.quota - old.quota}
            renewal = replace(renewal, on_old_settings=old.standing, split=split)
        elif own.previous and found.get("settings_changed") is False:
            renewal = replace(renewal, split={"data": own.quota - own.previous.quota, "settings": 0.0})
        yield name, replace(own, renewal=renewal)

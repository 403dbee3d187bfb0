"""The public calls that answer a study. Recent results are kept, so that a change of plan needs no new fit."""

import os
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

import optfish
from optfish.advice.proposal_settings import LEVERS
from optfish.api.options import COMMAND_OPTIONS
from optfish.model.errors import InputError
from optfish.web.facts import Facts, facts_of
from optfish.web.fields import NEEDS_NO_FIT
from optfish.web.study import Scenario, Study, key_of, settings_in, with_value

_MOST_READINGS = 12
_MOST_PLANNED = 4  # each holds thousands of futures: the plainest advice, the latest, and two more
_STATED = {"parameters", "base_year", "species_columns"}


class Results:
    def __init__(self, folder: Path, announce: Callable[[str], None]) -> None:
        self.folder, self.announce = folder, announce
        self._kept: OrderedDict[tuple[str, str], tuple[Scenario, Any]] = OrderedDict()
        self._proposed: tuple[Any, Any, Any] = (None, None, None)

    def readings(self, study: Study) -> dict[str, Any]:
        """Each table as it was understood, by its stock's name, or under "" where there is one."""
        scenario = study.scenario
        owners = {"": scenario} | scenario.get("stocks", {})
        taken = {"data", *COMMAND_OPTIONS["read"].taken()}
        parts = {name: {key: own[key] for key in own if key in taken} for name, own in owners.items() if "data" in own}
        found = {}
        several = scenario.get("stocks") or (scenario.get("by_fleet") and study.kind != "tables")
        for name, part in parts.items():
            try:
                found[name] = self._read(part)
            except InputError as error:
                stocks = [each["options"].get("stock") for each in getattr(error, "answers", [])]
                if several and not name and any(stocks):
                    found |= {
                        stock: self._read(part | {"stock": stock}) for stock in stocks[: _MOST_READINGS // 2] if stock
                    }
                elif not (name or scenario.keys() & _STATED):  # else it may be of prices alone, or a case's figures
                    raise
        return found

    def scenario(self, study: Study) -> Scenario:
        """As the commands take it."""
        scenario = dict(study.scenario)
        if study.kind == "tables":
            found = scenario.pop("by_fleet") and facts_of(scenario, self.readings(study), None).fleets_in_data
            # What was said of fleets that are not planned for is kept, should they come back.
            fleets = {name: own for name, own in scenario.get("fleets", {}).items() if found and own and name in found}
            scenario |= {"fleets": fleets} | ({"by_fleet": True} if found else {})
        scenario["proposals"] = _with_levers(scenario.get("proposals", {}))
        return {name: value for name, value in scenario.items() if value != {}}

    def advice(self, study: Study) -> Any:
        plain, proposals = self.plain_advice(study), self.scenario(study).get("proposals")
        if not (proposals or plain.proposals):
            return plain
        if self._proposed[:2] != (plain, proposals):
            self._proposed = plain, proposals, plain.with_proposals(proposals)
        return self._proposed[2]

    def plain_advice(self, study: Study) -> Any:
        """The same object whatever is proposed."""
        return self._planned("advise", study, _unproposed(self.scenario(study)))

    def comparison(self, study: Study, switches: bool) -> Any:
        return self._planned("compare", study, _unproposed(self.scenario(study)), switches=switches)

    def facts(self, study: Study) -> Facts:
        """From what is known already."""
        readings, result = {}, None
        with suppress(Exception):  # the task has reported it
            readings, scenario = self.readings(study), _unproposed(self.scenario(study))
            result = (self._kept.get(("advise", key_of(scenario))) or self._fitted(study, scenario) or (None, None))[1]
        return facts_of(study.scenario, readings, result)

    def _read(self, part: Scenario) -> Any:
        return self._result("read", part, "Reading the table", self._from_file)

    def _planned(self, command: str, study: Study, scenario: Scenario, **more: Any) -> Any:
        if (fitted := self._fitted(study, scenario)) is None:
            stage = "Assessing the stock and planning"
            fitted = scenario, self._result("advise", scenario, stage, self._from_file)
        earlier, source = fitted
        if command == "advise" and earlier == scenario and hasattr(source, "catch_options"):
            return source
        changes: Scenario = {}
        for place, value in _changes(earlier, scenario):
            changes = with_value(changes, place, value)
        changes = {name: value for name, value in changes.items() if name in COMMAND_OPTIONS[command].taken()}
        stage = "Planning" if command == "advise" else "Comparing the plans"
        return self._result(command, {**scenario, **more}, stage, lambda call, _: call(source, **changes, **more))

    def _fitted(self, study: Study, scenario: Scenario) -> tuple[Scenario, Any] | None:
        """The plainest kept result that the scenario can be reached from without fitting, with its own scenario."""
        if (saved := study.saved) and _leads_to(own := _unproposed(saved.scenario), scenario):
            return own, self._result("load", {"file": saved.file}, "Opening the study", _loaded)
        keys = [key for key, (own, _) in self._kept.items() if key[0] == "advise" and _leads_to(own, scenario)]
        if not keys:
            return None
        self._kept.move_to_end(key := min(keys, key=lambda key: len(list(settings_in(self._kept[key][0])))))
        return self._kept[key]

    def _result(self, command: str, scenario: Scenario, stage: str, make: Callable[[Any, Scenario], Any]) -> Any:
        if (key := (command, key_of(scenario))) not in self._kept:
            self.announce(stage)
            self._kept[key] = scenario, make(getattr(optfish, command), scenario)
            alike = [other for other in self._kept if (other[0] == "read") == (command == "read")]
            if len(alike) > (_MOST_READINGS if command == "read" else _MOST_PLANNED):
                del self._kept[alike[0]]
        self._kept.move_to_end(key)
        return self._kept[key][1]

    def _from_file(self, call: Any, scenario: Scenario) -> Any:
        (folder := self.folder / str(os.getpid())).mkdir(exist_ok=True)
        (path := folder / "scenario.toml").write_text(tomli_w.dumps(scenario), encoding="utf-8")
        return call(path)


def _unproposed(scenario: Scenario) -> Scenario:
    return with_value(scenario, ("proposals",), None)


def _with_levers(proposals: Scenario) -> dict[str, Any]:
    """Those that propose something, since fields are filled and emptied one at a time."""
    found = {}
    for name, own in proposals.items():
        own = with_value(own, ("fleets",), _with_levers(own.get("fleets", {})) or None)
        if own.keys() & {*LEVERS, "fleets"}:
            found[name] = own
    return found


def _loaded(load: Any, scenario: Scenario) -> Any:
    return load(scenario["file"])


def _changes(earlier: Scenario, later: Scenario) -> list[Any]:
    before = dict(settings_in(earlier))
    return [(place, value) for place, value in settings_in(later) if before.get(place) != value]


def _leads_to(earlier: Scenario, later: Scenario) -> bool:
    """A result's options can be changed and added to, but not taken away."""
    kept = dict(settings_in(earlier)).keys() <= dict(settings_in(later)).keys()
    return kept and all(place[-1] in NEEDS_NO_FIT for place, _ in _changes(earlier, later))

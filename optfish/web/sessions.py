"""One tab's study, its unfinished entries and its work. They live in the server, so a reload loses nothing."""

import os
import re
import secrets
import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optfish.api.options import ALL_OPTIONS, COMMAND_OPTIONS, check_options
from optfish.api.scenario import locate
from optfish.model.errors import InputError
from optfish.web.facts import Facts
from optfish.web.fields import Field, Group, groups_of
from optfish.web.intake import copy_in, is_scenario, with_files
from optfish.web.opening import study_from
from optfish.web.study import Place, Study, settings_in, value_at
from optfish.web.workers import Task, Workers

SCREENS = {"data": "Data", "stock": "The stock", "plans": "Close or cut", "advice": "Advice", "take": "Take it away"}
_MOST_SESSIONS, _MOST_UNDONE = 100, 30
_READING = COMMAND_OPTIONS["read"].taken()
_NO_SETTINGS = ("data", "notes", "by_fleet", "previous", "forget", "parameters", "base_year")


class Session:
    def __init__(self, workers: Workers, study: Study) -> None:
        self.id, self.study, self.facts = secrets.token_urlsafe(12), study, Facts()
        self.faults: dict[Place, tuple[str, str]] = {}  # text that is no value, and what is wrong with it
        self.shown: dict[str, str] = {}  # each screen's last result, which stays, marked, until there is a newer
        self.earlier: list[Study] = []
        self.lock = threading.RLock()
        self._workers = workers
        self._tasks: dict[str, Task] = {}  # of the present study
        self._later: dict[str, Task] = {}
        self._dropped: list[Task] = []  # of earlier ones, and perhaps still running

    def groups(self, screen: str) -> list[Group]:
        scenario = self.study.scenario
        return [
            Group(group.title, [field for field in group.fields if field.can_show(value_at(scenario, field.place))])
            for group in groups_of(screen, scenario, self.facts)
        ]

    def fields(self) -> dict[str, Field]:
        return {field.name: field for screen in SCREENS for group in self.groups(screen) for field in group.fields}

    def text_of(self, field: Field) -> str:
        if field.place in self.faults:
            return self.faults[field.place][0]
        return field.shown(value_at(self.study.scenario, field.place))

    def blank_of(self, field: Field) -> str:
        """What an empty field means. A stock or a fleet takes what was said of the whole."""
        whole = self.study.scenario.get(field.place[-1]) if field.place[0] in ("stocks", "fleets") else None
        if whole is None or not field.can_show(whole):
            return field.blank
        return f"As for all: {field.choices.get(shown := field.shown(whole), shown)}"

    def other_settings(self, screen: str) -> dict[Place, Any]:
        """Those that have no field, so that none acts unseen."""
        placed = {field.place[:3] for field in self.fields().values()}
        return {
            place: value
            for place, value in settings_in(with_files(self.study.scenario, os.path.basename))
            if value not in ({}, []) and place not in placed and place[-1] not in (*_NO_SETTINGS, *_READING)
            if screen == ("advice" if place[0] == "proposals" else "stock")
        }

    def enter(self, name: str, text: str) -> None:
        if (field := self.fields().get(name)) is None:
            raise InputError("That question no longer applies. Reload the page.")
        try:
            study = self.study.with_answer(field.place, value := field.read(text))
            if value is not None and field.place[0] != "proposals":  # a proposal is checked whole
                _check(field.place, value)
        except ValueError as fault:
            self.faults[field.place] = text, re.sub(r"^`[^`]+`", "This", str(fault))
        else:
            self.faults.pop(field.place, None)
            self.change(study)

    def reread(self, options: Mapping[str, Any], stock: str) -> None:
        """Apply an answer of the reader's, to a stock's own table or to the scenario's."""
        if "stocks" in options:  # the names of those in the table, to be planned together
            study = self.study.with_value(("stocks",), {str(name): {} for name in options["stocks"]})
            return self.change(replace(study, kind="scenario"))
        check_options(options, {name: ALL_OPTIONS[name] for name in (*_READING, "by_fleet")}, "read")
        study = self.study
        for name, value in options.items():
            study = study.with_value(("stocks", stock, name) if stock else (name,), value)
        return self.change(study)

    def with_given(self, answer: Mapping[str, Any]) -> dict[str, Any]:
        """An answer's names are added to those of earlier answers."""
        given = self.study.scenario
        return {
            name: [*given.get(name, []), *([value] if isinstance(value, str) else value)]
            if name in ("leave_out", "add_to_catch")
            else value
            for name, value in answer.items()
        }

    def open_questions(self, problems: Sequence[str]) -> dict[str, str]:
        """The reader's options that a refusal names, with their meanings, where it lists no answers."""
        named = re.findall(r"`(\w+)`", " ".join(problems))
        return {name: _READING[name].help for name in named if name in _READING and name != "indices"}

    def change(self, study: Study) -> None:
        if study.key != self.study.key:
            self.earlier = [*self.earlier[-_MOST_UNDONE:], self.study]
            self._become(study)

    def start_again(self, study: Study) -> None:
        """With other data, whose results must not be mistaken for those on the screens."""
        self.change(study)
        self.shown, self.facts, self.faults = {}, Facts(), {}

    def undo(self) -> None:
        if self.earlier:
            if self.earlier[-1].files != self.study.files:
                self.shown, self.facts = {}, Facts()
            self.faults = {}
            self._become(self.earlier.pop())

    def task(self, name: str) -> Task:
        if name not in self._tasks:
            self._tasks[name] = self._workers.submit(Task(self.id, name, self.study))
        return self._tasks[name]

    def later(self, name: str) -> Task:
        """A part that takes several fits or plans. It has another worker, so that no change waits behind it."""
        study = self.study.with_value(("proposals",), None)
        for task in self._later.values():
            if not task.ended and (task.name != name or task.subject.key != study.key):
                task.drop()
        if (known := self._later.get(name)) is None or known.unwanted or known.subject.key != study.key:
            self._later[name] = self._workers.submit(Task(self.id, name, study), aside=True)
        return self._later[name]

    def take_outcome(self, task: Task) -> None:
        if task.outcome and self._tasks.get(task.name) is task:
            facts = task.outcome.get("facts", self.facts)
            if "html" in task.outcome or facts.recent_catch or not self.facts.recent_catch:
                self.facts = facts  # else the controls that could mend a refusal would go with it
            self.faults = {f.place: self.faults[f.place] for f in self.fields().values() if f.place in self.faults}
            if "html" in task.outcome:
                self.shown[task.name] = task.outcome["html"]

    def cancel(self) -> None:
        for task in (*self._dropped, *self._tasks.values()):
            if not task.ended:
                task.cancel()

    def retry(self) -> None:
        """Forget the work that was stopped or failed."""
        self._tasks = {
            name: task
            for name, task in self._tasks.items()
            if not (task.unwanted or "problems" in (task.outcome or {}))
        }

    def _become(self, study: Study) -> None:
        self._dropped = [task for task in (*self._dropped, *self._tasks.values()) if not task.ended]
        for task in self._dropped:
            task.drop()
        self.study, self._tasks = study, {}


class Sessions:
    def __init__(self, workers: Workers, source: Sequence[str] = ()) -> None:
        self.workers = workers
        self._all: OrderedDict[str, Session] = OrderedDict()
        self._lock = threading.Lock()
        self.first = self.from_disk(source) if source else None

    def from_disk(self, source: Sequence[str]) -> Study:
        """For what the user named on the command line, and the bundled cases: these may name other files."""
        paths = [Path(locate(name)).absolute() for name in source]
        files = [path if is_scenario(path) else copy_in(self.workers.folder, path) for path in paths]
        return study_from(self.workers, files, Study(), trusted=True)

    def new(self, study: Study) -> Session:
        session = Session(self.workers, study)
        with self._lock:
            self._all[session.id] = session
            if len(self._all) > _MOST_SESSIONS:
                self._all.popitem(last=False)
        return session

    def copy(self, session: Session) -> Session:
        twin = self.new(session.study)
        twin.facts, twin.faults, twin.shown = session.facts, dict(session.faults), dict(session.shown)
        return twin

    def find(self, name: str) -> Session | None:
        with self._lock:
            if name in self._all:
                self._all.move_to_end(name)
            return self._all.get(name)


def _check(place: Place, value: Any) -> None:
    for name in reversed(place[1:]):
        value = {name: value}
    check_options({place[0]: value})

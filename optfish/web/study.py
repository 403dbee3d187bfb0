"""What the user has told the page, as plain data that is never changed in place."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from optfish.api.request import overlaid

Place = tuple[str, ...]
Scenario = Mapping[str, Any]
# The parts of a screen that are filled in after the rest.
LATER = ("question", "switches")
# Tables whose keys are the user's names, each with options of its own.
NAMED = ("stocks", "fleets", "proposals")


@dataclass(frozen=True)
class Saved:
    """A saved result that was opened, and its scenario."""

    file: str
    scenario: Scenario
    renewable: bool


@dataclass(frozen=True)
class Study:
    """`kind` is what it was started from. For tables, `by_fleet` holds only if the data turn out to have fleets."""

    scenario: Scenario = field(default_factory=dict)
    kind: Literal["tables", "scenario", "saved"] = "tables"
    saved: Saved | None = None

    @property
    def key(self) -> str:
        return key_of([self.scenario, self.kind, self.saved and self.saved.file])

    @property
    def files(self) -> list[str]:
        data = self.scenario.get("data", [])
        return [part for part in (data if isinstance(data, list) else [data]) if isinstance(part, str)]

    def with_value(self, place: Place, value: Any) -> Self:
        """None removes the value."""
        return replace(self, scenario=with_value(self.scenario, place, value))

    def with_answer(self, place: Place, value: Any) -> Self:
        """In a renewed study, "I don't know" must also keep last year's answer from being carried over."""
        study, name = self.with_value(place, value), ".".join(place)
        if not isinstance(self.scenario.get("previous"), str) or place[0] == "proposals":
            return study
        others = [each for each in self.scenario.get("forget", []) if each != name]
        return study.with_value(("forget",), [*others, name] if value is None else others or None)


def key_of(value: Any) -> str:
    return json.dumps(value, default=str)


def value_at(scenario: Scenario, place: Place) -> Any:
    found: Any = scenario
    for name in place:
        found = found.get(name) if isinstance(found, Mapping) else None
    return found


def with_value(table: Scenario, place: Place, value: Any) -> dict[str, Any]:
    name, rest = place[0], place[1:]
    if rest:
        return {**table, name: with_value(table.get(name, {}), rest, value)}
    if value is None:
        return {key: item for key, item in table.items() if key != name}
    return {**table, name: value} if name in table else overlaid(table, {name: value})


def settings_in(scenario: Scenario) -> Iterator[tuple[Place, Any]]:
    """Each option with its place, those of each stock, fleet and proposal too."""
    for name, value in scenario.items():
        if name in NAMED:
            yield from (((name, own, key), item) for own, table in value.items() for key, item in table.items())
        else:
            yield (name,), value

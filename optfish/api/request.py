"""What a call asks for, as plain data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from optfish.model.errors import InputError
from optfish.model.settings import Settings

_Settings = TypeVar("_Settings", bound=Settings)
# Options that say the same thing in different ways: one given by the caller displaces the scenario's others.
_ALTERNATIVES = (
    {"cost", "margin", "budget", "ensemble"},  # the last are the draws of a Fleet's cost
    {"jobs", "jobs_per_effort"},
    {"shares", "catch_history"},
    {"parameters", "base_year"},
    {"terminal_f", "terminal_exploitation"},
    {"discount_rate", "survey"},
)


@dataclass(frozen=True, eq=False)
class Request:
    """Flat, checked options. `given` names those that the caller set, as against the scenario or an earlier result."""

    options: Mapping[str, Any] = field(default_factory=dict)
    given: frozenset[str] = frozenset()
    may_use_workers: bool = True  # False inside a worker

    def settings(self, kind: type[_Settings]) -> _Settings:
        return kind.pick(self.options)

    def changed(self, **changes: Any) -> Self:
        return replace(self, **changes)

    def with_options(self, **options: Any) -> Self:
        return replace(self, options={**self.options, **options})

    def refuse(self, names: Iterable[str], reason: str) -> None:
        """Raise where the caller gave any of these options, which would have no effect."""
        if unused := [name for name in names if name in self.given]:
            raise InputError(*(f"`{name}` does not apply: {reason}." for name in unused))


def overlaid(options: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    displaced = {name for names in _ALTERNATIVES if names & given.keys() for name in names}
    return {name: value for name, value in options.items() if name not in displaced} | dict(given)

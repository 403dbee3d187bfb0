"""The classes that a saved result may hold, their tags, and what stands in it for a user's function.

A released tag and its fields are for ever. A new field needs a default that means what older files meant. For any other
change, retire the tag to `output/migrations.py` and give the class a new one.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

from optfish.model.errors import InputError

OWN = "own:"  # starts the tag of a user's class, so that it can share a name with one of ours
STORED: dict[str, type] = {}  # ours by name, and users' by tag
# A tag is the hyphenated name of its class, unless it is here. The format itself has array, column, index and table.
TAGS = {"abundance-index": "Index"}
# For a retired record that only built objects can bring up to date: from its fields to today's object.
UPGRADES: dict[str, Callable[..., Any]] = {}
_TAG_OF = {name: tag for tag, name in TAGS.items()}
_Class = TypeVar("_Class", bound=type)


def stored(cls: _Class) -> _Class:
    key = _key(cls)
    if STORED.setdefault(key, cls).__module__ != cls.__module__ and not key.startswith(OWN):
        raise TypeError(f"Two stored classes are named {key}.")
    STORED[key] = cls
    return cls


def tag_of(cls: type) -> str | None:
    """None for a class that is not stored."""
    if STORED.get(key := _key(cls)) is not cls:
        return None
    return key if key.startswith(OWN) else _TAG_OF.get(key) or hyphenated(key)


def class_of(tag: str) -> Any:
    """Among the classes that have been defined so far. A tag never causes an import."""
    found = STORED.get(TAGS.get(tag) or (tag if tag.startswith(OWN) else tag.title().replace("-", "")))
    return found if found and tag_of(found) == tag else UPGRADES.get(tag)


def hyphenated(name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "-", name).lower()


def _key(cls: type) -> str:
    return cls.__name__ if cls.__module__.startswith("optfish.") else OWN + cls.__name__


@stored
@dataclass(frozen=True)
class UnsavedPart:
    """What a saved result holds in place of a user's function, since code is never saved."""

    part: str
    function: str

    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            f"This needs `{self.part}`, which was a function of your own ({self.function}). A saved result keeps the "
            f"numbers but never code, so give `{self.part.partition('.')[0]}` again, in Python."
        )

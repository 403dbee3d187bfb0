"""The classes that a saved result may hold.

Their names and fields are part of the saved format. A new field needs a default that means what older files meant;
any other change needs a new format version and a migration.
"""

from typing import TypeVar

STORED: dict[str, type] = {}
_Class = TypeVar("_Class", bound=type)


def stored(cls: _Class) -> _Class:
    if STORED.setdefault(cls.__name__, cls).__module__ != cls.__module__:
        raise TypeError(f"Two stored classes are named {cls.__name__}.")
    STORED[cls.__name__] = cls
    return cls

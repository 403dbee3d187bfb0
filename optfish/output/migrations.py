"""From the records that earlier releases saved to today's."""

from collections.abc import Callable
from typing import Any

from optfish.model.stored import OWN, hyphenated
from optfish.model.tags import TAGS


class Record(dict[str, Any]):
    """A saved object's fields, as plain values, arrays, tables and further records."""

    def __init__(self, tag: str, /, **fields: Any) -> None:
        super().__init__(fields)
        self.tag = tag


# By retired tag; format 1's were the class names of its day, such as "PlanContext". A migration is handed the record as
# it was saved, with the records inside it, and must not change them. It returns any value. Retired records in that
# value are migrated in their turn, and each only once, so what was shared stays shared.
MIGRATIONS: dict[str, Callable[[Record], Any]] = {
    "Index": lambda old: Record("abundance-index", **old),
}


def migrated(record: Record) -> Any:
    """One step toward today's form, or the record itself if it has that form."""
    if record.tag in MIGRATIONS:
        return MIGRATIONS[record.tag](record)
    if not record.tag.isidentifier() or record.tag.islower():
        return record
    tag = hyphenated(record.tag)  # a record of format 1 that has kept its fields
    return Record(tag if tag in TAGS or tag in MIGRATIONS else OWN + record.tag, **record)

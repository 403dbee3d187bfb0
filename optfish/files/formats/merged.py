"""Merged cells, as their user sees them: one value, however many cells it covers."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from optfish.files.formats.cells import Row
from optfish.files.limits import check_shape


class Merge(NamedTuple):
    """Rows count from 1 and columns from 0. All four ends are part of it."""

    top: int
    bottom: int
    left: int
    right: int


def with_merges(rows: list[Row], merges: Iterable[Merge], name: str) -> list[Row]:
    """LibreOffice keeps what a merge hides. That is removed, and each row learns which cells reach into it."""
    numbers, rows, covered = [row.number for row in rows], list(rows), 0
    for top, bottom, left, right in merges:
        for position in range(bisect_left(numbers, top), bisect_right(numbers, bottom)):
            number, cells, merged = rows[position]
            hidden = range(left + (number == top), min(right + 1, len(cells)))
            check_shape(name, cells=(covered := covered + len(hidden) + 1))
            cells = (*cells[: hidden.start], *[None] * len(hidden), *cells[max(hidden.stop, hidden.start) :])
            rows[position] = Row(number, cells, merged if number == top else (*merged, left))
    return [row for row in rows if row.filled()] if covered else rows

"""Years whose sum lacks a month, a gear or a site that the other years have."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from optfish.files.columns.divisions import Division
from optfish.files.messages import listed, quoted_list
from optfish.files.series.records import Mask, Records
from optfish.files.series.remarks import Remarks
from optfish.model.formatting import percent, year_ranges
from optfish.model.series import Floats

# A part is usual if this share of the other years has it, and its absence matters from this share of the catch.
USUAL = 0.75
MATTERS = 0.05
# Single landings skip a month by chance.
MATTERS_AMONG_LANDINGS = 0.3
COPIED = 0.45
# More than this are vessels or trips, which come and go.
MOST_PARTS = 200


def check_periods(records: Records, header: str, period: Division, remarks: Remarks) -> None:
    """A first or last year that is only partly recorded is left out, as its sum is no year's catch."""
    sums = records.by_part(header, period)
    recorded = np.flatnonzero(~np.isnan(sums).all(axis=1))
    whole = np.flatnonzero(~np.isnan(records.total(header)))
    gaps = []
    if len(recorded) and not (sums[recorded[:-1]] == 0).any():
        sums[recorded[-1]][sums[recorded[-1]] == 0] = np.nan  # A form's months to come, filled with zeros.
    for slot, absent, share in _shortfalls(sums):
        year, labels = records.years[slot], [period.labels[part] for part in absent]
        at_an_end = slot in (whole[0], whole[-1])
        if records.divisions.daily and share < MATTERS_AMONG_LANDINGS:
            edge = "1" if slot == whole[0] else "12"
            if not at_an_end or edge not in labels:
                continue
        if all(map(str.isdecimal, labels)):
            labels.sort(key=int)
        if not at_an_end:
            gaps.append(int(year))
            continue
        part_year = records.held(header) & (records.slots[header] == slot) & (period.codes >= 0)
        remarks.leave_out(records.table, part_year, f"{year} is a part year")
        for column in records.repeated:
            records.leave_out(column, (records.slots[column] == slot) & (period.codes >= 0))
        remarks.doubts.append(
            f"{year} is a part year and is left out: {header!r} has no figure for {listed(labels)} in "
            f"{period.column!r}, which bring {percent(share)} of a usual year's total."
        )
    if gaps:
        remarks.doubts.append(
            f"{header!r} covers only a part year in {year_ranges(gaps)}, where some of the usual periods in "
            f"{period.column!r} have no figure. The sums are too low unless there was no fishing; write 0 if so."
        )


def check_parts(years: NDArray[np.int64], sums: Floats, labels: list[str], remarks: Remarks) -> None:
    """`sums` is the catch by year and fleet or site. One that joins the fishery late is no gap."""
    if np.median(np.count_nonzero(~np.isnan(sums), axis=0)) <= 1:
        return  # These are trips.
    begun = np.cumsum(~np.isnan(sums), axis=0) > 0
    found = list(_shortfalls(np.where(begun | np.isnan(sums).all(axis=1, keepdims=True), sums, 0.0)))
    if found:
        absent = dict.fromkeys(labels[part] for _, parts, _ in found for part in parts)
        remarks.doubts.append(
            f"The catch of {year_ranges(int(years[slot]) for slot, _, _ in found)} has no figure for "
            f"{quoted_list(absent)}. The sum is too low unless nothing was caught; write 0 if so."
        )


def check_even_cover(records: Records, header: str, rows: Mask | bool, remarks: Remarks) -> None:
    """A plain mean over areas or seasons moves when one of them is skipped."""
    divisions = [own for own in records.divisions.every if own.column not in records.divisions.surveys]
    for division in [] if records.divisions.daily else divisions:
        if odd := [int(records.years[slot]) for slot, _, _ in _shortfalls(records.by_part(header, division, rows))]:
            remarks.doubts.append(
                f"{header!r} lacks some of its usual rows by {division.column!r} in {year_ranges(odd)}, so its mean "
                "there may not compare with other years'. Give each its own column, or one standardised index."
            )


def check_double_counts(records: Records, header: str, remarks: Remarks) -> None:
    """Rows that were pasted twice."""
    copies = records.total(header, values=records.table.cells.duplicated().to_numpy(dtype=float))
    share = copies / records.total(header, values=np.ones(len(records.table.cells)))
    if (twice := share >= COPIED).any():
        remarks.doubts.append(
            f"About half the rows of {year_ranges(records.years[twice].tolist())} or more are exact copies of others, "
            "and are all counted. Remove them if they were entered twice."
        )


def _shortfalls(sums: Floats) -> Iterator[tuple[int, list[int], float]]:
    """Each year that lacks usual parts, with those parts and the share that they bring in other years."""
    present = ~np.isnan(sums)
    recorded = np.flatnonzero(present.any(axis=1))
    means = np.nansum(sums, axis=0) / np.maximum(present.sum(axis=0), 1)
    usual = present.sum(axis=0) >= USUAL * (len(recorded) - 1)
    for slot in recorded.tolist() if len(recorded) > 1 and means[usual].sum() > 0 else ():
        absent = usual & ~present[slot]
        if (share := means[absent].sum() / means[usual].sum()) > MATTERS:
            yield slot, np.flatnonzero(absent).tolist(), float(share)

"""The effort of each month, where the rows are dated finely enough."""

import numpy as np

from optfish.files.columns.dates import month_number
from optfish.files.columns.roles import Roles
from optfish.files.series.records import Records
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import is_time_header
from optfish.files.words.headers import words
from optfish.files.words.meanings import is_catch_rate, usual_role
from optfish.model.series import Floats

FEWEST_MONTHS = 5  # four may be quarters, dated by their first days


def month_shares(records: Records, roles: Roles) -> Floats | None:
    """By year and month, the share of the year's effort. NaN in years without any."""
    if not records.repeated or (months := _months(records)) is None or (efforts := _efforts(records, roles)) is None:
        return None
    slots, values = efforts
    rows = (months > 0) & (slots >= 0) & (values > 0)
    if len(np.unique(months[rows])) < FEWEST_MONTHS or len(np.unique(slots[rows])) == rows.sum():
        return None
    sums = np.bincount(12 * slots[rows] + months[rows] - 1, values[rows], 12 * len(records.years)).reshape(-1, 12)
    yearly = sums.sum(axis=1, keepdims=True)
    shares = sums / np.where(yearly > 0, yearly, np.nan)
    # A year's effort that is written beside its first month is not that month's.
    return shares if np.nanmedian(np.nanmax(shares[yearly[:, 0] > 0], axis=1)) < 1 else None


def _months(records: Records) -> np.ndarray | None:
    for period in records.divisions.periods:
        if v.MONTH.intersection(words(period.column)) or is_time_header(period.column):
            numbers = np.array([month_number(label) or 0 for label in period.labels] + [0])
            if np.count_nonzero(numbers) >= FEWEST_MONTHS:
                return numbers[period.codes]
    return None


def _efforts(records: Records, roles: Roles) -> tuple[np.ndarray, Floats] | None:
    """Each row's year and effort: as recorded, or else a count of trips, or else catch over a catch rate."""
    table, catch = records.table, roles.catches[0]
    if efforts := [roles.effort] if roles.effort else roles.efforts:
        return records.slots[efforts[0]], np.nansum([records.values[header] for header in efforts], axis=0)
    counts = [header for header in table.columns if usual_role(header) == "count" and header not in roles.catches]
    counts = [header for header in counts if v.OPERATIONS.intersection(words(header))]
    if len(counts) == 1:
        return records.slots[catch], np.where(records.held(catch), table.checked_numbers(counts[0])[0], np.nan)
    if len(rates := list(filter(is_catch_rate, roles.indices))) == 1 and roles.catch:
        rate = records.values[rates[0]]
        return records.slots[catch], records.values[catch] / np.where(rate > 0, rate, np.nan)
    return None

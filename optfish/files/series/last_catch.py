"""The last year's catch, on which advice leans most: what it was summed from, and whether a zero is one."""

import numpy as np

from optfish.files.columns.roles import Roles
from optfish.files.messages import listed, quoted
from optfish.files.series.records import Records
from optfish.model.formatting import number, year_ranges
from optfish.model.series import Series


def last_catch_source(series: Series, records: Records, roles: Roles) -> dict[int, str]:
    year = int(series.years[~np.isnan(series.catch)][-1])
    slot = year - int(records.years[0])
    whole = bool(roles.catch and not np.isnan(records.total(roles.catch)[slot]))
    headers = roles.catches[:1] if whole else [h for h in roles.catches if not np.isnan(records.total(h)[slot])]
    if len(headers) != 1 or (roles.totals and not whole):
        parts = [f"{quoted(header)} ({number(records.total(header)[slot])})" for header in headers]
        summed = np.isclose(sum(records.total(h)[slot] for h in headers), series.catch[year - series.years[0]])
        rest = [] if summed or not roles.totals else [f"what else is in {listed(map(quoted, roles.totals))}"]
        return {year: f"the sum of {listed(parts + rest)}"}
    (header,) = headers
    rows = records.held(header) & (records.slots[header] == slot)
    if rows.sum() == 1:
        return {year: f"from {records.table.where(int(rows.argmax()), header)}"}
    source, divisions = f"the sum of {rows.sum():,} rows of {quoted(header)}", records.divisions
    for group in (divisions.fleet, *divisions.groups):
        if group and len(codes := np.unique(group.written[rows])) > 1:
            sums = np.bincount(group.written[rows], records.values[header][rows])
            parts = [f"{group.names[code] or 'no label'} ({number(sums[code])})" for code in codes]
            return {year: f"{source}: {listed(parts)}"}
    return {year: source}


def unexplained_zeros(series: Series) -> list[str]:
    """With catch alone, nothing tells a closure from a row that waits for next year's figure."""
    fished = series.years[series.catch > 0]
    if series.effort is not None or series.indices or not len(fished):
        return []
    if not (zeros := series.years[(series.years > fished[-1]) & (series.catch == 0)].tolist()):
        return []
    return [
        f"The zero catch in {year_ranges(zeros)} was taken as a closure of the fishery. "
        "If the zeros only fill years that have no data yet, delete those rows."
    ]

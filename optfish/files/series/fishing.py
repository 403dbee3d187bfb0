"""The year's catch and effort, from one column of each or from those of several rows and fleets."""

from dataclasses import dataclass, field

import numpy as np

from optfish.files.columns.divisions import Division
from optfish.files.columns.roles import Roles
from optfish.files.columns.sums import Sum, remainders, rounding
from optfish.files.messages import quoted_list
from optfish.files.series.coverage import MOST_PARTS, check_double_counts, check_parts, check_periods
from optfish.files.series.records import Mask, Records
from optfish.files.series.remarks import Remarks
from optfish.files.series.row_units import catch_unit, effort_units
from optfish.files.words.header_units import required_factor, unit_of
from optfish.files.words.units import factor
from optfish.model.errors import InputError
from optfish.model.formatting import percent, year_ranges
from optfish.model.series import FleetSeries, Floats, Index

TOTAL_TOLERANCE = 0.02
# Summed effort misleads where a shift between unlike fleets moves its catch rate by more than this factor.
MOST_DRIFT = 1.25


@dataclass
class Fishing:
    """`rates` are the fleets' catch rates, where their efforts cannot be summed."""

    catch: Floats
    catch_unit: str
    effort: Floats | None = None
    effort_unit: str = ""
    fleets: list[FleetSeries] = field(default_factory=list)
    rates: list[Index] = field(default_factory=list)


def read_fishing(records: Records, roles: Roles, remarks: Remarks) -> Fishing:
    first = roles.catches[0]
    unit = catch_unit(records, first, remarks)
    _check_coverage(records, roles, remarks)
    fleets = _fleets_in_columns(records, roles, remarks)
    catch = _catch(records, roles, fleets, remarks)
    if fleets and not roles.catch and not roles.totals:
        check_parts(records.years, np.transpose([f.catch for f in fleets]), [f.name for f in fleets], remarks)
    fishing = Fishing(catch, unit, fleets=fleets if _add_up(fleets, catch, roles, remarks) else [])
    if roles.effort is not None and not records.held(roles.effort).any():
        remarks.notes.append(f"Left out column {roles.effort!r}, which has no values.")
    elif roles.effort is not None:
        remarks.uses[roles.effort] = "effort"
        division, units = effort_units(records, roles.effort, remarks)
        if roles.catch and division is not None and (division.codes[records.held(roles.catch)] >= 0).any():
            fishing.fleets = _fleets_in_rows(records, roles.catch, roles.effort, division, units, remarks)
        elif len(set(filter(None, units))) > 1:
            raise InputError(
                f"{records.table.name} has {roles.effort!r} in {quoted_list(dict.fromkeys(filter(None, units)))}, but "
                "does not say which catch goes with each. Give the catch by the same fleets, or the effort in one unit."
            )
        else:
            fishing.effort, fishing.effort_unit = _effort(records, roles.catch, roles.effort, True, remarks), units[0]
    if not any((fleet.effort > 0).any() for fleet in fishing.fleets):
        fishing.fleets = []
    elif fishing.effort is None:
        _pool(fishing, remarks)
    return fishing


def _catch(records: Records, roles: Roles, fleets: list[FleetSeries], remarks: Remarks) -> Floats:
    """A total and its parts each supply what the other lacks."""
    parts = [fleet.catch for fleet in fleets]
    if roles.catch:
        whole = records.total(roles.catch)
        if parts and (lacking := np.isnan(whole) & ~np.isnan(parts).any(axis=0)).any():
            years = year_ranges(records.years[lacking].tolist())
            remarks.notes.append(f"{roles.catch!r} is empty in {years}, where the sum of its parts is used.")
            return np.where(lacking, _sum(parts), whole)
        return whole
    if not roles.totals:
        return _sum(parts)
    headers = [*roles.catches, *roles.totals]
    values = np.transpose(parts + [required_factor(h, headers[0]) * records.total(h) for h in roles.totals])
    sums = [Sum(headers.index(h), tuple(map(headers.index, own)), "total") for h, own in roles.totals.items()]
    kept = remainders(values, rounding(values), sums)
    for header in roles.totals:
        if supplied := records.years[kept[:, headers.index(header)] > 0].tolist():
            remarks.uses[header] = f"the catch that its parts lack in {year_ranges(supplied)}"
    return _sum(list(kept.T))


def _sum(parts: list[Floats]) -> Floats:
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))


def _check_coverage(records: Records, roles: Roles, remarks: Remarks) -> None:
    divisions = records.divisions
    if not (summed := [header for header in (*roles.catches, *roles.efforts) if header in records.repeated]):
        return
    remarks.notes.append(
        f"Summed {quoted_list(summed)} by year, over {records.held(summed[0]).sum():,} rows"
        + (f" by {quoted_list(divisions.columns)}." if divisions.any() else ".")
    )
    check_double_counts(records, summed[0], remarks)
    # Effort from another file has its own months.
    for header in summed[:1] + [other for other in summed if not (records.held(other) & records.held(summed[0])).any()]:
        if divisions.period is not None:
            check_periods(records, header, divisions.period, remarks)
    for division in divisions.groups:
        if 1 < len(division.labels) <= MOST_PARTS and division.column not in divisions.surveys:
            check_parts(records.years, records.by_part(summed[0], division), division.labels, remarks)


def _effort(records: Records, catch: str | None, effort: str, rows: Mask | bool, remarks: Remarks) -> Floats:
    """Where some of a year's rows have a catch and no effort, theirs is taken at the catch rate of the others."""
    total = records.total(effort, rows)
    if catch not in records.repeated or effort not in records.repeated:
        return total
    known = records.values[effort] > 0
    with np.errstate(invalid="ignore", divide="ignore"):
        raising = records.total(catch, rows) / records.total(catch, rows & known)
    raised = np.isfinite(raising) & (raising > 1 + 1e-9)
    if raised.any():
        remarks.notes.append(
            f"Some rows of {year_ranges(records.years[raised].tolist())} have a catch and no {effort!r}. "
            "Their effort is taken at the catch rate of the year's other rows."
        )
    total = np.where(raised, total * raising, total)
    return np.where((total == 0) & (records.total(catch, rows) > 0), np.nan, total)


def _fleets_in_columns(records: Records, roles: Roles, remarks: Remarks) -> list[FleetSeries]:
    fleets = []
    for name, catch, effort in roles.fleets:
        if (scale := required_factor(catch, roles.catches[0])) != 1:
            remarks.notes.append(f"Converted {catch!r} to the unit of {roles.catches[0]!r}.")
        efforts = _effort(records, catch, effort, True, remarks) if effort else np.full(len(records.years), np.nan)
        fleets.append(FleetSeries(name, scale * records.total(catch), efforts, unit_of(effort) if effort else ""))
    return fleets


def _add_up(fleets: list[FleetSeries], total: Floats, roles: Roles, remarks: Remarks) -> bool:
    """Whether the fleets' columns are the parts of the catch."""
    if roles.catch:
        remarks.uses[roles.catch] = "catch"
    if not fleets:
        return False
    if roles.catch:
        excess = np.abs(_sum([fleet.catch for fleet in fleets]) - total) > TOTAL_TOLERANCE * total + len(fleets) / 2
        if excess.any():
            remarks.notes.append(
                f"The catches of {quoted_list(fleet.name for fleet in fleets)} do not add up to {roles.catch!r} in "
                f"{excess.sum()} of the years. The total is used."
            )
        if excess.mean() > 0.5 and (roles.effort or not roles.efforts):
            return False
    else:
        remarks.notes.append(f"Summed {quoted_list(roles.catches)} as the catch.")
    for name, catch, effort in roles.fleets:
        remarks.uses |= {catch: f"the catch of {name}" if name else "a part of the catch"} | (
            {effort: "its effort"} if effort else {}
        )
    return True


def _fleets_in_rows(
    records: Records, catch: str, effort: str, division: Division, units: list[str], remarks: Remarks
) -> list[FleetSeries]:
    remarks.uses[division.column] = "fleets"
    fleets = []
    for code, name in [*enumerate(division.labels), (-1, "unnamed")]:
        if (records.held(catch) & (rows := division.codes == code)).any():
            efforts = _effort(records, catch, effort, rows, remarks)
            fleets.append(FleetSeries(name, records.total(catch, rows), efforts, units[code]))
    return fleets


def _pool(fishing: Fishing, remarks: Remarks) -> None:
    """Sum the fleets' efforts where that is sound, and otherwise give each fleet's catch rate as an index."""
    fleets = [fleet for fleet in fishing.fleets if (fleet.effort > 0).any()]
    unit = fleets[0].effort_unit
    scales = [factor(fleet.effort_unit, unit) for fleet in fleets]
    names = quoted_list(fleet.name for fleet in fleets)
    if None in scales:
        reason = f"their units differ ({quoted_list(dict.fromkeys(fleet.effort_unit for fleet in fleets))})"
        return _keep_apart(fishing, fleets, reason, remarks)
    efforts = np.array([fleet.effort * (scale or 1) for fleet, scale in zip(fleets, scales, strict=True)])
    catches = np.array([fleet.catch for fleet in fleets])
    known = ~np.isnan(efforts + catches)
    with np.errstate(invalid="ignore", divide="ignore"):
        caught, spent = np.sum(catches, axis=0, where=known), np.sum(efforts, axis=0, where=known)
        raising = np.where(caught > 0, fishing.catch / caught, 1.0)
    drift = _drift(np.where(known, catches, 0), np.where(known, efforts, 0))
    incomplete = bool((raising > 1 + TOTAL_TOLERANCE).any())
    if drift > MOST_DRIFT and (incomplete or not unit):
        return _keep_apart(fishing, fleets, "a unit of it catches much more in one than in another", remarks)
    summed = np.where(known.any(axis=0), spent * raising, _sum(list(efforts)))
    fishing.effort, fishing.effort_unit = np.where((summed == 0) & (fishing.catch > 0), np.nan, summed), unit
    remarks.notes.append(
        f"Summed the efforts of {names}, " + (f"in {unit}." if unit else "taking them to be in the same unit.")
    )
    if incomplete:
        remarks.notes.append("Where a fleet's effort is missing, it is taken at the catch rate of the others.")
    if drift > MOST_DRIFT:
        remarks.doubts.append(
            f"The catch rates of {names} differ, and the shift of effort between them alone moves the overall catch "
            f"rate by {percent(round(drift - 1, 2))}. Standardise their efforts, or give each fleet's CPUE instead."
        )
    return None


def _drift(catches: Floats, efforts: Floats) -> float:
    """The range of the summed effort's mean fishing power, with each fleet's power from fleet and year effects."""
    power = np.ones(len(catches))
    fished = efforts.sum(axis=0) > 0
    catches, efforts = catches[:, fished], efforts[:, fished]
    with np.errstate(invalid="ignore", divide="ignore"):
        for _ in range(50):
            abundance = np.nan_to_num(catches.sum(axis=0) / (power @ efforts))
            power = np.nan_to_num(catches.sum(axis=1) / (efforts @ abundance))
        mean_power = power @ efforts / efforts.sum(axis=0)
    mean_power = mean_power[mean_power > 0]
    return float(mean_power.max() / mean_power.min()) if len(mean_power) else 1.0


def _keep_apart(fishing: Fishing, fleets: list[FleetSeries], reason: str, remarks: Remarks) -> None:
    for fleet in fleets:
        rate = fleet.catch / np.where(fleet.effort > 0, fleet.effort, np.nan)
        fishing.rates.append(Index(f"CPUE {fleet.name}", rate))
    remarks.notes.append(
        f"The effort of {quoted_list(fleet.name for fleet in fleets)} is not summed, as {reason}. "
        "Each fleet's catch rate is an index of its own."
    )

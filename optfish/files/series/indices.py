"""A table's indices of abundance by year, without those that only repeat other columns."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optfish.files.columns.roles import Roles
from optfish.files.messages import listed
from optfish.files.series.checks import catch_rate_factor
from optfish.files.series.coverage import check_even_cover
from optfish.files.series.fishing import Fishing
from optfish.files.series.records import Mask, Records
from optfish.files.series.remarks import Remarks
from optfish.files.series.uncertainty import Uncertainty
from optfish.files.words.meanings import is_catch_rate, is_survey, meaning
from optfish.model.formatting import number
from optfish.model.series import Floats, Index

FEWEST_YEARS_OF_A_COPY = 5


def read_indices(
    records: Records, roles: Roles, fishing: Fishing, uncertainty: Uncertainty, remarks: Remarks, *, chosen: bool
) -> tuple[list[Index], Floats | None]:
    """The indices, and the CV of any that was left out as catch over effort. `chosen` ones were named by an option."""
    indices, effort_cv = list(fishing.rates), None
    for header in roles.indices:
        for name, rows in _series_in(records, header):
            named = records.divisions.surveys if rows is not True else []
            survey = any(map(is_survey, named)) and not is_catch_rate(name)
            survey = survey or is_survey(name) or records.table.kinds.get(header) == "survey"
            values = records.mean(header, rows, None if survey else _efforts(records, roles, header))
            index = Index(name, values, "survey" if survey else "cpue", _timing(records, header, rows, remarks))
            rate = fishing.effort is not None and catch_rate_factor(
                values, fishing.catch, fishing.effort, nearly=is_catch_rate(header)
            )
            if rate and fishing.effort is not None:
                remarks.leave_out_column(name, "is only catch over effort and would count the same data twice")
                _recover_effort(records, fishing.effort, fishing.catch, index, rate, remarks)
                effort_cv = uncertainty.cv(header, rows) if effort_cv is None else effort_cv
            elif reason := _reason_to_leave_out(records, roles, fishing, index, indices, chosen):
                remarks.leave_out_column(name, reason)
            else:
                remarks.uses[header] = "a survey" if survey else "a catch rate"
                indices.append(replace(index, cv=uncertainty.cv(header, rows)))
                if header in records.repeated and _varies_within_years(records, header, rows):
                    weighted = not survey and _efforts(records, roles, header) is not None
                    remarks.notes.append(f"Averaged {name!r} over each year's rows{', by their effort' * weighted}.")
                    if not weighted:
                        check_even_cover(records, header, rows, remarks)
                if meaning(header).about == "log":
                    remarks.doubts.append(f"{header!r} is fitted as it stands, which is wrong if it is a logarithm.")
    return indices, effort_cv


def _series_in(records: Records, header: str) -> Iterator[tuple[str, Mask | bool]]:
    """Fleets' catch rates are not on one scale, so each is an index. A yearly value copied to every row is one."""
    divisions, held = records.divisions, records.held(header)
    naming = (g for g in divisions.groups if g.column in divisions.surveys and len(np.unique(g.codes[held])) > 1)
    fleet = next(naming, divisions.fleet)
    codes = np.unique(fleet.codes[held]).tolist() if fleet is not None and records.repeated else []
    copied = header in records.repeated and not _varies_within_years(records, header, True)
    if fleet is None or len(codes) < 2 or copied:
        yield header, True
    else:
        for code in codes:
            yield header if code < 0 else f"{header} {fleet.labels[code]}", fleet.codes == code


def _varies_within_years(records: Records, header: str, rows: Mask | bool) -> bool:
    held = records.held(header) & rows
    return not np.allclose(
        records.mean(header, rows)[records.slots[header][held]], records.values[header][held], atol=0
    )


def _efforts(records: Records, roles: Roles, header: str) -> Floats | None:
    """Each row's effort, given or implied by its catch. Weighted so, a catch rate is total catch over total effort."""
    held = records.held(header)
    if roles.effort and (records.held(roles.effort) & held).any():
        return records.values[roles.effort]
    if roles.catch and (records.held(roles.catch) & held).any():
        return records.values[roles.catch] / np.where(records.values[header] > 0, records.values[header], np.nan)
    return None


def _timing(records: Records, header: str, rows: Mask | bool, remarks: Remarks) -> float | None:
    held = records.held(header) & rows
    fractions = records.datings[records.year_columns[header]].fractions[held]
    if np.isnan(fractions).all() or len(np.unique(records.slots[header][held])) < held.sum():
        return None
    timing = round(float(np.nan_to_num(fractions).mean()), 3)
    remarks.notes.append(f"The fractional years put {header!r} at {number(timing)} of the way through its year.")
    return timing


def _reason_to_leave_out(
    records: Records, roles: Roles, fishing: Fishing, index: Index, earlier: list[Index], chosen: bool
) -> str:
    values = index.values
    if np.isnan(values).all():
        return "has no values"
    written = records.values.get(index.name, values)
    if not chosen and index.name == "index" and np.array_equal(written, np.arange(len(written))):
        return "only counts the rows"
    if fishing.effort is not None or fishing.rates:
        for fleet in fishing.fleets:
            if catch_rate_factor(values, fleet.catch, fleet.effort, nearly=is_catch_rate(index.name)):
                return f"is only the catch of {fleet.name} over its effort"
    # Beside several fleets' columns, a CPUE that belongs to another of them is no independent index either.
    for _, catch, effort in [] if chosen or fishing.effort is None else roles.rivals:
        catches, efforts = (records.table.checked_numbers(column or "")[0] for column in (catch, effort))
        if len(written) == len(catches) and catch_rate_factor(written, catches, efforts, nearly=False):
            return f"is only {catch!r} over {effort!r}"
    for other in earlier:
        covered = (values > 0).sum() >= FEWEST_YEARS_OF_A_COPY and not ((values > 0) & ~(other.values > 0)).any()
        if covered and catch_rate_factor(values, other.values, None, nearly=False):
            return f"only repeats {other.name!r} and would count the same data twice"
    return ""


def _recover_effort(
    records: Records, effort: Floats, catch: Floats, rate: Index, factor: float, remarks: Remarks
) -> None:
    """Fill the gaps in effort from a catch rate that is left out, so that the years only it covers are not lost."""
    gaps = np.isnan(effort) & (rate.values > 0) & (catch > 0)
    if gaps.any():
        effort[gaps] = factor * catch[gaps] / rate.values[gaps]
        remarks.notes.append(f"Took the missing effort of {listed(records.years[gaps])} from catch and {rate.name!r}.")

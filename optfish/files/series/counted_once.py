"""Taking out of the records what would count twice: a trip's repeated total, and rows that are the sums of others."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from optfish.files.columns.sum_words import (
    as_a_total,
    question_on,
    question_on_a_limit,
    question_on_two_cuts,
    remark_on,
)
from optfish.files.columns.sums import PROOF, Sum, find_sums, looks_like_a_limit, remainders, rounding, two_cuts
from optfish.files.formats.cells import as_text, coded
from optfish.files.layout.footer_rows import STATISTIC
from optfish.files.messages import quoted, quoted_list
from optfish.files.questions import Question, whether_catch
from optfish.files.series.records import Mask, Records
from optfish.files.series.remarks import Remarks
from optfish.files.series.trips import Codes, Trips, combined, first_rows
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import is_unit_header
from optfish.files.words.headers import words
from optfish.files.words.parts import (
    KNOWN_PARTS,
    is_bare_total,
    never_added,
    own_words,
    says_another_measure,
    says_total,
)
from optfish.files.words.units import factor, is_weight
from optfish.model.formatting import year_ranges
from optfish.model.series import Floats

MOST_SERIES = 400
MOST_LABELS = 5000  # more are the names of trips
BLANK = "(blank)"


@dataclass(frozen=True)
class _Sorting:
    """The rows as series: `codes` gives each row's place in `names`, and an option knows each by its `label`."""

    codes: Codes
    names: list[str]
    labels: list[str]
    totals: list[int]
    blanks: list[int]
    of_periods: bool = False


def count_once(
    records: Records, remarks: Remarks, catches: Collection[str], efforts: Collection[str], added: Collection[str] = ()
) -> None:
    """`added` are the labels and headers that an option vouches for."""
    counting = _Counting(records, remarks, added)
    if records.repeated and records.is_sound:
        counting.apply(catches, efforts)
    excused = counting.totals | counting.in_trips | np.any([d.totals for d in records.divisions.every], axis=0)
    records.check_duplicates(excused, records.values.keys() - {*catches, *efforts})
    if counting.totals.any():
        _unlabel(records, counting.totals)


def _unlabel(records: Records, totals: Mask) -> None:
    """A total is no fleet and no month."""
    old = records.divisions
    new = {own.column: replace(own, codes=np.where(totals, -1, own.codes)) for own in old.every}
    records.divisions = replace(
        old,
        periods=[new[own.column] for own in old.periods],
        groups=[new[own.column] for own in old.groups],
        period=old.period and new[old.period.column],
        fleet=old.fleet and new[old.fleet.column],
    )


class _Counting:
    def __init__(self, records: Records, remarks: Remarks, added: Collection[str]) -> None:
        self.records, self.remarks, self.added = records, remarks, {name.casefold() for name in added}
        self.totals, self.in_trips = np.zeros((2, len(records.table.cells)), dtype=bool)
        self.open_questions: list[tuple[Mask, Question]] = []

    def apply(self, catches: Collection[str], efforts: Collection[str]) -> None:
        records = self.records
        repeated = [header for header in records.values if header in records.repeated]
        self._leave_out_other_figures(repeated)
        for header in (header for header in repeated if header in catches or header in efforts):
            if header.casefold() not in self.added:
                if header in catches:
                    self._check_for_a_repeated_year(header, efforts)
                self._once_for_each_trip(header, header in catches, efforts)
            for sorting in self._sortings(header):
                self._leave_out_sums(header, sorting, header in catches)
        for rows, question in self.open_questions:
            if (rows & ~self.totals).any():
                raise question
        counted = np.zeros_like(self.totals)
        for header in repeated:
            self._leave_out_known_totals(header, header in catches, counted)
            counted |= records.held(header) & ~self.totals & (header in catches)

    def _leave_out_other_figures(self, headers: list[str]) -> None:
        for division in self.records.divisions.every:
            for code, name in enumerate(division.names if len(division.names) <= MOST_LABELS else ()):
                mean = STATISTIC.fullmatch(name) and not says_total(name) and len(division.names) > 2
                reason = "a statistic of other rows" if mean else never_added(name)
                if reason and name.casefold() not in self.added:
                    rows = division.written == code
                    for header in headers:
                        self.records.leave_out(header, rows)
                    self.totals |= rows
                    self._say(rows, name, reason)

    def _check_for_a_repeated_year(self, header: str, efforts: Collection[str]) -> None:
        """The year's catch may stand beside each month's effort. A year's catch cut in twelve is less round."""
        records, held = self.records, self.records.held(header)
        if (period := records.divisions.period) is None or records.divisions.daily or len(period.labels) < 3:
            return
        groups = combined(records.slots[header][held], *(group.written[held] for group in records.divisions.groups))

        def is_level(values: Floats) -> bool:
            known = ~np.isnan(values[held])
            return len(np.unique(combined(groups, values[held])[known])) == len(np.unique(groups[known]))

        own = records.values[header][held]
        if held.sum() < 3 * (groups.max() + 1) or len(np.unique(own)) < 3 or not is_level(records.values[header]):
            return
        if rounding(own[:, None]).min() < 0.01:
            return
        cause = f"{header!r} is the same in every {quoted(period.column)} of a year, as if it were the year's catch."
        if all(is_level(records.values[effort]) for effort in efforts):
            self.remarks.doubts.append(f"{cause} The rows are summed; if that is wrong, give it once for each year.")
            return
        raise Question(
            f"{records.table.name}: {cause} Give it once for each year or, if the rows do add up, "
            "name it in `add_to_catch`.",
            question=f"Is every row of {header!r} a catch of its own?",
            answers=[("Yes: count every row", {"add_to_catch": [header]})],
        )

    def _once_for_each_trip(self, header: str, is_catch: bool, efforts: Collection[str]) -> None:
        records, divisions = self.records, self.records.divisions
        values, held = records.values[header], records.held(header)
        moments = [coded(records.table.cells[h].to_numpy())[0] for h, d in records.time_columns.items() if d.daily]
        dates = combined(records.slots[header], *moments, *(period.written for period in divisions.periods))
        if divisions.surveys:
            # A year's catch may stand beside each of its surveys.
            places = combined(dates, *(g.written for g in divisions.groups if g.column not in divisions.surveys))
            if combined(places[held], values[held]).max() == combined(places[held]).max() < held.sum() - 1:
                again = held & ~first_rows(np.where(held, places, -1))
                records.leave_out(header, again)
                self.remarks.notes.append(f"{header!r} is repeated beside each index, and counts once.")
                return
        others = [h for h in records.table.columns if h not in {*records.values, *records.time_columns}]
        trips = Trips(records.table, records.slots[header], dates, divisions, others)
        if (found := trips.sharing(header, np.where(held, values, np.nan), is_catch=is_catch)) is None:
            return
        codes, name = combined(found[0], values), found[1]
        trip = f"a trip ({name if name not in others else quoted(name)})"
        self.in_trips |= held
        if not is_catch:
            records.values[header] = values / np.bincount(codes)[codes]
            self.remarks.doubts.append(
                f"{header!r} is the same on every row of {trip}, and counts once for it. If each row has an effort "
                f"of its own, name {header!r} in `add_to_catch`."
            )
            return
        again, note = held & ~first_rows(codes), f"{header!r} is repeated on every row of {trip}, and counts once."
        for effort in (effort for effort in efforts if effort in records.repeated):
            same = combined(codes, records.values[effort])
            if same.max() == codes.max():
                records.leave_out(effort, again)
        records.leave_out(header, again)
        self.remarks.leave_out(
            records.table, again, f"a repeat of its trip's {header!r}", note, {"add_to_catch": [header]}
        )

    def _sortings(self, header: str) -> Iterator[_Sorting]:
        """By each column alone, and then by all that name a part of the fishery."""
        records, divisions = self.records, self.records.divisions
        groups = [group for group in divisions.groups if group.column not in divisions.surveys]
        for division in groups + ([] if divisions.daily else divisions.periods):
            if 1 < len(division.names) <= MOST_SERIES:
                names, totals = (
                    [name or BLANK for name in division.names],
                    np.unique(division.written[division.totals]).tolist(),
                )
                blanks = [code for code, name in enumerate(division.names) if not name]
                of_periods = any(division is period for period in divisions.periods)
                yield _Sorting(division.written, names, division.names, totals, blanks, of_periods)
        if not groups or np.prod([float(len(group.names)) for group in groups]) > MOST_SERIES**2:
            return
        codes, marked = combined(*(group.written for group in groups)), np.any([g.codes < 0 for g in groups], axis=0)
        marked &= records.held(header)
        if marked.any() and not divisions.daily:
            # 'Subtotal' may follow each of several groups.
            keys = combined(codes, records.slots[header], *(period.written for period in divisions.periods))
            codes = combined(codes, np.where(marked, pd.Series(keys).groupby(keys).cumcount(), 0))
        if max(len(group.names) for group in groups) <= codes.max() < MOST_SERIES:
            firsts = np.flatnonzero(first_rows(codes))
            parts = [[name for group in groups if (name := group.names[group.written[row]])] for row in firsts]
            labels = [next(filter(says_total, own), own[-1] if own else "") for own in parts]
            names = [" / ".join(own) or BLANK for own in parts]
            totals = np.flatnonzero(np.any([group.totals[firsts] for group in groups], axis=0)).tolist()
            yield _Sorting(
                codes, names, labels, totals, [code for code, own in enumerate(parts) if len(own) < len(groups)]
            )

    def _leave_out_sums(self, header: str, sorting: _Sorting, is_catch: bool) -> None:
        records, names = self.records, sorting.names
        held = records.held(header)
        cells, shape = records.slots[header] * len(names) + sorting.codes, (len(records.years), len(names))
        counts = np.bincount(cells[held], minlength=shape[0] * shape[1]).reshape(shape)
        amounts = (records.values[header] * (self._unit_scales() if is_catch else 1))[held]
        values = np.where(counts > 0, np.bincount(cells[held], amounts, counts.size).reshape(shape), np.nan)
        if np.count_nonzero(counts.any(axis=0)) < 2:
            return
        steps = rounding(values) * np.sqrt(counts)
        vouched = [code for code, label in enumerate(sorting.labels) if label.casefold() in self.added]
        sums = find_sums(values, steps, names, sorting.totals, vouched, sorting.blanks)
        # Equal efforts are common, so an effort is a total only by proof or by name.
        totals = [
            found
            for found in sums
            if found.verdict == "total"
            and (
                is_catch
                or found.strength >= PROOF
                or found.total in sorting.totals + sorting.blanks
                or says_total(names[found.total])
            )
        ]
        kept = remainders(values, steps, totals)
        if is_catch and not sorting.of_periods:
            self._question(held, sorting, sums, kept, steps, vouched)
        for found in totals:
            rows = held & (sorting.codes == found.total)
            share = (kept / np.where(values > 0, values, 1))[records.slots[header], found.total]
            records.values[header] = np.where(rows, records.values[header] * share, records.values[header])
            self.totals |= rows & (is_catch or ~records.held(next(iter(records.values))))
            if is_catch:
                remark_on(found, names, records.years.tolist(), self.remarks.notes, self.remarks.doubts)
                self._say(
                    rows & np.isnan(share), names[found.total], as_a_total(found, names), sorting.labels[found.total]
                )
                if years := records.years[kept[:, found.total] > 0].tolist():
                    self.remarks.notes.append(
                        f"In {year_ranges(years)}, {quoted(names[found.total])} supplies what its parts lack."
                    )

    def _question(
        self, held: Mask, sorting: _Sorting, sums: list[Sum], kept: Floats, steps: Floats, vouched: list[int]
    ) -> None:
        records, names = self.records, sorting.names
        for found in sums:
            # A named total may yet be explained by another sorting, and a blank is no name to ask about.
            if found.verdict == "unsure" and found.parts and sorting.labels[found.total]:
                raise question_on(records.table.name, found, names, sorting.labels[found.total])
            if found.verdict == "unsure" and sorting.labels[found.total]:
                error = question_on(records.table.name, found, names, sorting.labels[found.total])
                self.open_questions.append((held & (sorting.codes == found.total), error))
            elif found.verdict == "counted":
                remark_on(found, names, (), self.remarks.notes, self.remarks.doubts)
        left = [code for code in np.flatnonzero(np.nansum(kept, axis=0) > 0).tolist() if code not in vouched]
        left = [code for code in left if code not in {found.total for found in sums if found.verdict == "total"}]
        measures = [
            code
            for code in left
            if sorting.labels[code] and {*words(names[code])} & v.CATCH and not own_words(names[code])
        ]
        # 'Landings' beside 'Catches' is a part of it.
        odd = [code for code in measures if len(measures) > 1 and v.LANDED.intersection(words(names[code]))]
        odd += [] if records.divisions.daily else [code for code in left if says_another_measure(sorting.labels[code])]
        if labels := list(dict.fromkeys(sorting.labels[code] for code in odd)):
            cause = f"{records.table.name} has rows of {quoted_list(labels)} among those of the catch."
            raise whether_catch(cause, labels, f"Should {quoted_list(labels)} be added to the other rows?")
        if len(left) > 3 and not vouched and all(sorting.labels) and (cuts := two_cuts(kept, steps, sums)):
            raise question_on_two_cuts(records.table.name, cuts, names, sorting.labels)
        largest = int(np.nansum(kept, axis=0).argmax())
        known = largest in {*vouched, *(part for found in sums for part in found.parts)} or not sorting.labels[largest]
        if not known and not KNOWN_PARTS & own_words(names[largest]) and looks_like_a_limit(kept, steps, largest):
            raise question_on_a_limit(records.table.name, sorting.labels[largest])

    def _unit_scales(self) -> Floats | float:
        """Rows in kg beside rows in tonnes."""
        for column in filter(is_unit_header, self.records.table.columns):
            codes, cells = coded(self.records.table.cells[column].to_numpy())
            if len(weights := [as_text(cell) for cell in cells if is_weight(as_text(cell))]) > 1:
                return np.array([factor(as_text(cell), weights[0]) or 1.0 for cell in cells])[codes]
        return 1.0

    def _leave_out_known_totals(self, header: str, is_catch: bool, counted: Mask) -> None:
        """A total of the catch is one of effort and catch rates too, where their parts are given.

        `counted` are the rows whose catch was found to be no total, whatever their label.
        """
        records = self.records
        for division in records.divisions.every:
            if is_catch:
                few = len(division.names) <= MOST_LABELS
                codes = range(len(division.names)) if few else np.unique(division.written[division.totals]).tolist()
                names = {code: division.names[code] for code in codes}
                bare = [
                    code for code, name in names.items() if is_bare_total(name) and name.casefold() not in self.added
                ]
                totals = np.isin(division.written, bare) & ~self.totals & records.held(header)
            else:
                totals = ((division.totals & ~counted) | self.totals) & records.held(header)
            if totals.any():
                parts = records.total(header, (division.codes >= 0) & ~totals & ~self.totals)
                records.leave_out(header, rows := totals & ~np.isnan(parts)[records.slots[header]])
                if is_catch and rows.any():
                    self._say(rows, division.names[division.written[rows][0]], "a total")
                    self.remarks.doubts.append(
                        f"The totals in {division.column!r} are not the sums of the other rows of {header!r}. "
                        "The parts are used; check which is right."
                    )

    def _say(self, rows: Mask, name: str, reason: str, label: str | None = None) -> None:
        if count := int(rows.sum()):
            note = f"Left out {count:,} row{'s' * (count > 1)} of {quoted(name)}, as {reason}."
            label = name if label is None else label
            self.remarks.leave_out(self.records.table, rows, reason, note, {"add_to_catch": [label]} if label else {})

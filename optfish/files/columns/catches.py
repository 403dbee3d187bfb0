"""The columns that make up the catch. None counts twice, and none that could be catch is dropped unasked."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from optfish.files.columns.amounts import Amounts, are_versions
from optfish.files.columns.codes import differ_in_a_code, with_codes
from optfish.files.columns.sum_words import (
    as_a_total,
    question_on,
    question_on_a_limit,
    question_on_two_cuts,
    remark_on,
)
from optfish.files.columns.sums import NEARLY, looks_like_a_limit, rounding, two_cuts
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted_list
from optfish.files.questions import Answer, Question, one_of, whether_catch
from optfish.files.words import vocabulary as v
from optfish.files.words.header_units import unit_of
from optfish.files.words.headers import words
from optfish.files.words.meanings import AMOUNTS, Meaning
from optfish.files.words.parts import (
    KNOWN_PARTS,
    Likeness,
    are_a_series,
    has_a_code,
    likeness,
    never_added,
    own_words,
    says_total,
)
from optfish.files.words.units import is_weight

MOST_IN_A_FORMULA = 4
MOST_UNKNOWN_CELLS = 200_000  # searched for a larger catch than the one that is headed so
TITLES = v.TITLES | {"other": v.PRICE | v.VALUE | v.LENGTH | v.BIOMASS - {"stock"} | {"se", "cv"}}


@dataclass
class Catches:
    """The catch is the column `whole`, of which `parts` may be the fleets, or else the sum of the `parts`.

    `totals` has the parts of each total, and `reasons` says why a column that looks like catch is not counted.
    """

    whole: str | None = None
    parts: list[str] = field(default_factory=list)
    totals: dict[str, list[str]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class CatchChoice:
    """`found` has the meanings of the columns that no option names, and is brought up to date. `added` are catch."""

    def __init__(self, table: Grid, found: dict[str, Meaning], added: Collection[str]) -> None:
        self.table, self.found, self.added, self.result = table, found, added, Catches()
        self.amounts = Amounts(table, added)
        self._likeness: dict[str, Likeness] = {}

    def choose(self, given: str | None) -> Catches:
        """`given` is the column that an option names as the catch."""
        found, result = self.found, self.result
        if given and not self.added:
            return Catches(given)
        bare = not given and self._take_bare_names()
        found |= with_codes(found, self.amounts.could_be_catch)
        for header, said in found.items():
            placed = said.role == "catch" and said.about == "description" and has_a_code(header)
            if placed and self.likeness(header) in ("known", "unknown"):
                found[header] = Meaning("catch", name=bare_name(header))  # 'Catch site 14'
        for header in self.added:
            found[header] = Meaning("catch", name=self._is_catch(header) and found[header].name or bare_name(header))
        result.reasons |= {header: why for header in found if (why := never_added(header))}
        result.reasons = {header: why for header, why in result.reasons.items() if header not in self.added}
        groups = defaultdict(list)
        for header in [] if given else found:
            if self._is_catch(header) and header not in {*result.reasons, *self.added}:
                groups[found[header].name].append(header)
        named = [self._one_of(headers) for name, headers in groups.items() if name]
        result.whole = given or (self._one_of(groups[()]) if () in groups else None)
        if result.whole and given is None and bare and self.added:
            self._without_a_whole(sorted([result.whole, *named, *self.added], key=self.table.columns.index), bare)
        elif result.whole:
            self._beside_the_whole(result.whole, named)
        elif named or self.added:
            self._without_a_whole(sorted([*named, *self.added], key=self.table.columns.index), bare)
        if len(result.parts) == 1 and not result.whole and not result.totals:
            result.whole, result.parts = result.parts[0], []
        return result

    def _is_catch(self, header: str) -> bool:
        return (
            self.found[header].role == "catch"
            and not self.found[header].about
            and (header in self.added or not never_added(header))
        )

    def likeness(self, header: str) -> Likeness:
        if header not in self._likeness:
            own = likeness(header, self.table.written(header), self.table.columns)
            if self.table.kinds.get(header, "catch") != "catch":
                own = "no"
            self._likeness[header] = "doubtful" if own != "no" and v.BIOMASS & {*words(header)} else own
        return self._likeness[header]

    def _take_bare_names(self) -> bool:
        """Columns headed only by a fleet's name are catch where a title, their names, their unit or a total says so."""
        table, found = self.table, self.found
        hinted = [header for header in found if table.kinds.get(header) == "catch" and header not in self.added]
        for header in hinted:
            if found[header].name and self.likeness(header) in ("no", "doubtful"):
                found[header] = Meaning()
        if any(map(self._is_catch, found.keys() - self.added)):
            return bool(hinted)
        bare = [
            header for header in found if header not in self.added and self.likeness(header) in ("known", "unknown")
        ]
        said = set(words(table.caption))
        titled = {kind for kind, signs in TITLES.items() if said & signs}
        if not bare or (titled and "catch" not in titled and not self.added):
            return bool(self.added)
        named = [
            h for h in bare if (self.likeness(h) == "known" or says_total(h)) and not self.amounts.could_be_a_rate(h)
        ]
        sure = [header for header in bare if header in named or is_weight(unit_of(header))]
        if titled != {"catch"} or table.is_joined:
            sums = [own for own in self.amounts.sums(bare) if own.verdict == "total"] if len(bare) > 2 else []
            sure += [bare[place] for own in sums for place in (own.total, *own.parts)]
            bare = [header for header in bare if header in sure] if len({*sure}) > 1 or self.added else []
        found |= {header: Meaning("catch", name=bare_name(header)) for header in bare}
        return True

    def _one_of(self, headers: list[str]) -> str:
        """Of columns with one name: a weight before a count, and the catch before the landings that it holds."""
        headers = [header for header in headers if not v.COUNTED.intersection(words(header))] or headers
        if len(headers) == 1:
            return headers[0]
        values = self.amounts.yearly(headers)
        slack = rounding(values)
        for place, header in enumerate(headers):
            gaps, limits = values[:, [place]] - values, slack[:, [place]] + slack + 1e-9 * np.abs(values)
            equal, within = ((test | np.isnan(values)).all(axis=0) for test in (abs(gaps) <= limits, gaps >= -limits))
            landed = np.array([_is_landed(other) and not _is_landed(header) for other in headers])
            if (equal | (within & landed)).all():
                for other, same in zip(headers, np.ravel(equal), strict=True):
                    if other != header:
                        self.result.reasons[other] = f"{'the same as' if same else 'a part of'} {header!r}"
                return header
        raise self._several(headers, addable=False)

    def _beside_the_whole(self, whole: str, named: list[str]) -> None:
        result = self.result
        if self.added:
            self.found[whole] = Meaning("catch", name=bare_name(whole) or words(whole))
            result.whole, result.parts = None, [whole, *self.added]
            result.reasons |= dict.fromkeys(named, f"taken to be within {whole!r}")
            return None
        others = [h for h in self.found if h not in {whole, *named, *result.reasons} and self.likeness(h) != "no"]
        if len(others) * len(self.table.cells) > MOST_UNKNOWN_CELLS:
            others = [header for header in others if self.likeness(header) != "unknown"]
        if not (headers := [*named, *others]):
            return None
        headers = sorted([whole, *headers], key=self.table.columns.index)
        sums = {headers[own.total]: own for own in self.amounts.sums(headers) if own.verdict == "total"}
        inside = [headers[part] for part in sums[whole].parts] if whole in sums else [whole]
        for holder, own in reversed(sums.items()):
            if {*inside} < (members := {headers[part] for part in own.parts}):
                return self._take_the_larger(holder, whole, sorted(members - {*inside}), named)
        result.reasons |= {header: as_a_total(own, headers) for header, own in sums.items() if header != whole}
        result.reasons |= {header: f"a part of {whole!r}" for header in inside if header != whole}
        result.parts = [header for header in named if header not in sums]
        rest = [header for header in headers if header not in {whole, *inside, *sums}]
        fleets = [h for h in rest if h in named and not v.SPECIES.intersection(words(h))]
        outside = [header for header in rest if self._may_lie_outside(header, whole)]
        if fleets:
            values = self.amounts.yearly([whole, *fleets])
            with np.errstate(invalid="ignore", divide="ignore"):
                shares = np.nansum(values[:, 1:], axis=1) / values[:, 0]
            again, more = np.mean(np.abs(shares - 1) <= NEARLY) > 0.5, np.mean(shares > 1.1) > 0.5
            known = any(self.likeness(h) == "known" or self.found[h].name == bare_name(h) == words(h) for h in fleets)
            if again and whole in sums:
                result.parts = [header for header in result.parts if header not in fleets]  # The same catch, cut anew.
            elif whole in sums or (more and known):
                outside = list(dict.fromkeys([*outside, *fleets]))
        if outside:
            raise self._whether_within(outside, whole)
        return None

    def _take_the_larger(self, holder: str, whole: str, more: list[str], named: list[str]) -> None:
        """The numbers show that what is headed as the catch is only a part of another column."""
        if not all(self._is_catch(h) or self.likeness(h) == "known" or v.DISCARDS & {*words(h)} for h in more):
            raise self._whether_within(more, whole)
        self.found |= {holder: Meaning("catch"), whole: Meaning("catch", name=words(whole))}
        self.result.whole = holder
        self._beside_the_whole(holder, [whole, *(header for header in named if header != holder)])

    def _whether_within(self, headers: list[str], whole: str) -> Question:
        cause = f"{self.table.name} has {quoted_list(headers)} beside {whole!r}, which may not hold that catch."
        return whether_catch(cause, headers, f"Should {quoted_list(headers)} be added to {whole!r}?")

    def _may_lie_outside(self, header: str, whole: str) -> bool:
        said, own = set(words(header)), set(words(whole))
        if said & v.DISCARDS:
            return _is_landed(whole) and bool(np.nansum(self.amounts.yearly([header])))
        if says_total(whole) or said & v.SPECIES:
            return False
        if said & v.OFTEN_APART or differ_in_a_code(whole, header):
            return True
        if not self._is_catch(header):
            return False
        # 'Catch at sea' beside 'Catch in lagoon'.
        return bool(own - v.CATCH - AMOUNTS - v.YEARLY) and len(said - own) <= len(own - said)

    def _without_a_whole(self, headers: list[str], bare: bool) -> None:
        table, result = self.table, self.result
        result.whole = None
        sums = self.amounts.sums(headers) if len(headers) > 1 else []
        if unsure := next((own for own in sums if own.verdict == "unsure"), None):
            raise question_on(table.name, unsure, headers)
        for own in sums:
            remark_on(own, headers, self.amounts.years, result.notes, result.doubts)
            if own.verdict == "total":
                result.totals[headers[own.total]] = [headers[part] for part in own.parts]
                result.reasons[headers[own.total]] = as_a_total(own, headers)
        result.parts = parts = [header for header in headers if header not in result.totals]
        if (
            len(parts) > 3
            and not self.added
            and (cuts := two_cuts(values := self.amounts.yearly(headers), self.amounts.steps(values), sums))
        ):
            raise question_on_two_cuts(table.name, cuts, headers, headers)
        vouched = {*self.added, *(part for members in result.totals.values() for part in members)}
        if len(parts) > 1:
            self._check_that_they_add(parts, vouched, bare)
        strays = [h for h in self.found if h not in {*headers, *result.reasons} and self._strays(h, parts, bare)]
        if strays and (totals := self.amounts.possible_totals([*headers, *strays]) & {*strays}):
            result.reasons |= dict.fromkeys(totals, "a total of other columns")
            strays = [header for header in strays if header not in totals]
        if strays:
            cause = f"{table.name} has {quoted_list(strays)} beside the catch of {quoted_list(parts)}."
            raise whether_catch(f"{cause} It could be more catch.", strays, f"Is {quoted_list(strays)} more catch?")

    def _check_that_they_add(self, parts: list[str], vouched: set[str], bare: bool) -> None:
        table, found = self.table, self.found
        shared = set.intersection(*({*found[header].name} for header in parts))
        if any(v.SPECIES & {*found[header].name} - shared for header in parts if header not in self.added):
            raise self._several(parts, addable=True)
        efforts = [{*words(header)} for header, said in found.items() if said.role == "effort"]
        unknown = [
            place
            for place, header in enumerate(parts)
            if header not in vouched
            and not KNOWN_PARTS & (name := {*found[header].name})
            and not any(name <= effort for effort in efforts)
        ]
        values = self.amounts.yearly(parts)
        steps = rounding(values)
        for place in unknown:
            if looks_like_a_limit(values, steps, place):
                raise question_on_a_limit(table.name, parts[place])
        if len(unknown) == len(parts):
            if len(parts) < 5 and not bare and any(are_versions(*pair) for pair in combinations(values.T, 2)):
                raise self._several(parts, addable=False)
            if not any(header in table.kinds for header in parts) and not are_a_series(parts):
                self.result.doubts.append(
                    f"{quoted_list(parts)} are summed as the fleets of one stock's catch. If any is something else, "
                    "name it in `leave_out`, or name the catch as `catch_column`."
                )

    def _strays(self, header: str, parts: list[str], bare: bool) -> bool:
        if (kind := self.likeness(header)) == "no" or self._is_catch(header):
            return False
        if (
            self.table.is_joined
            and not (self.table.cells[header].notna() & self.table.cells[parts].notna().any(axis=1)).any()
        ):
            return False  # It is another file's.
        said = self.found[header]
        if v.DISCARDS.intersection(words(header)):
            return bare or any(map(_is_landed, parts))
        if said.role == "count" or (said.role is None and kind == "doubtful"):
            return bare
        if len(parts) > 1:
            return True
        return bare or kind == "known" or (said.role == "catch" and len(words(header)) == len(words(parts[0])))

    def _several(self, headers: list[str], *, addable: bool) -> Question:
        answers: list[Answer] = one_of("catch_column", headers)
        added = ""
        if addable:
            answers.append(("Their sum", {"add_to_catch": headers}))
            formula = f"add them up with '{' + '.join(headers)}'"
            added = f", or {formula if len(headers) <= MOST_IN_A_FORMULA else 'name them in `add_to_catch`'}"
        return Question(
            f"{self.table.name} has several catch columns: {quoted_list(headers)}. "
            f"Choose one with `catch_column`{added}.",
            question="Which column is the catch?",
            answers=answers,
        )


def bare_name(header: str) -> tuple[str, ...]:
    """The name in a header that says no measure. 'Total' and 'Quantity (t)' have none."""
    own = own_words(header) - v.TOTAL - v.VALUE
    if own <= v.YEARLY and (len(words(header)) > 1 or not header.isupper() or len(header) > 2):
        return ()
    return tuple(word for word in words(header) if word in own) or words(header)


def _is_landed(header: str) -> bool:
    return bool(v.LANDED.intersection(words(header)))

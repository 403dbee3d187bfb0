"""What a name says of a part of the catch. The numbers come first: these hints settle only what they leave open."""

import re
from collections.abc import Collection, Sequence
from itertools import islice
from typing import Literal

from optfish.files.formats.cells import Cell, as_text, is_label, is_missing, looks_numeric
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import divides_rows, is_period_header, is_stock_header, is_time_header
from optfish.files.words.headers import is_unit, spelling, split_unit, words
from optfish.files.words.meanings import AMOUNTS, MEASURES, meaning
from optfish.files.words.units import RATE, is_weight

Likeness = Literal["known", "unknown", "doubtful", "no"]

SAMPLE_CELLS = 200
KNOWN_PARTS = v.GEARS | v.PLACES | v.SMALL_CRAFT
_STATISTICS = frozenset[str]().union(*v.STATISTICS.values())


def own_words(name: str) -> set[str]:
    """The words of a header or a label, less those that only say that it is a catch."""
    return set(words(name)) - v.CATCH - AMOUNTS


def says_total(name: str, parts: Collection[str] = ()) -> bool:
    """A bloc is a total only of its own members: beside Norway, the EU is one more party."""
    said = own_words(name)
    if is_bloc(name) and parts and all(own_words(part) & v.EU_MEMBERS for part in parts):
        return True
    return bool(said & v.SUMS) and not said & v.REST


def is_bare_total(name: str) -> bool:
    """'Total' or 'All gears', and not 'Total north'."""
    return says_total(name) and own_words(name) <= v.SUMS | v.PLAIN | v.YEAR | v.EVERY


def is_bloc(name: str) -> bool:
    return bool({"eu", "ue"} & (said := own_words(name)) or "union" in said and any(w[:5] == "europ" for w in said))


def says_quota(name: str) -> bool:
    said = set(words(name))
    return bool(said & v.QUOTA) and not said & v.BESIDE_A_QUOTA and meaning(name).about not in v.STATISTICS


def never_added(name: str) -> str:
    """Why the name rules out adding it to the catch, if it does."""
    if says_quota(name):
        return "a quota and no catch"
    return "a part of another catch" if v.OF_WHICH.intersection(words(name)) else ""


def says_another_measure(label: str) -> bool:
    """Whether a row's label, among the fleets' names, speaks of money, effort or a rate."""
    said = set(words(label))
    return "%" in label or bool(said & (v.MONEY | v.PRICE | v.PERCENT | v.DERIVED | v.EFFORT | v.CATCH_RATE))


def is_single_part(name: str) -> bool:
    """One gear or one country, which is no sum of its neighbours."""
    said = own_words(name)
    return bool(said & KNOWN_PARTS - v.SECTORS) and not (says_total(name) or is_bloc(name))


def are_a_series(names: Collection[str]) -> bool:
    """Whether the names differ only in codes and numbers of one pattern, as 'Site 1' and 'Site 2', or DK and SE."""
    shapes = {re.sub(r"\d+", "9", re.sub(r"[A-Z]+(?![a-z])", "A", name)) for name in names}
    return len(shapes) == 1 and not any(map(is_bloc, names))


def has_a_code(header: str) -> bool:
    """As 'Area 2' and 'Catch zone A' do."""
    said = spelling(split_unit(header)[0])
    return any(word.isdecimal() or (len(word) == 1 and word.isupper()) for word in said[1:])


def sorts_rows(header: str, cells: Sequence[Cell]) -> bool:
    """Whether the column says whose each row is. 'Area' may, but the numbers under 'Area 2' are that area's."""
    if not divides_rows(header, cells):
        return False
    distinct = set(cells)
    if any(map(is_label, distinct)) and not any(map(looks_numeric, distinct)):
        return True
    repeats = 2 * len(distinct) <= len(cells) - cells.count(None)
    return not has_a_code(header) and (repeats or is_period_header(header) or bool({"id", "code"} & {*words(header)}))


def likeness(header: str, cells: Sequence[Cell], others: Collection[str]) -> Likeness:
    """How far a column in a table of catch by fleet could be one more fleet. `others` are the table's headers."""
    said, about = set(words(header)), meaning(header)
    if is_time_header(header) or is_stock_header(header) or says_quota(header) or about.role in ("effort", "index"):
        return "no"
    unit = split_unit(header)[1]
    if said & (v.MONEY | v.PRICE | v.COST | v.PERCENT | v.MEAN) or re.search("[%$€£]", header):
        return "no"
    if (unit and is_unit(unit) and not is_weight(unit)) or (RATE.search(unit) and about.role != "catch"):
        return "no"
    if not holds_amounts(cells) or sorts_rows(header, cells):
        return "no"
    if about.about in v.STATISTICS:
        rest = [word for word in words(header) if word not in _STATISTICS | v.BESIDE_A_STATISTIC | v.LOG]
        if about.about in ("cv", "variance") or any(rest == list(words(other)) for other in others):
            return "no"
        return "unknown" if {*rest} - MEASURES - AMOUNTS else "doubtful"
    if about.role == "count" and not is_weight(unit):
        if said & (v.COUNTED | v.OPERATIONS - v.HOOKS):
            return "no"
        return "known" if said & v.SMALL_CRAFT or has_a_code(header) else "doubtful"
    if about.about in ("log", "each"):
        return "no"
    if described := said & v.DESCRIPTIVE - v.KINDS_OF_PLACE - v.UNIT:
        beside_catch = described <= v.MAY_BE_CATCH or is_weight(unit) or said & KNOWN_PARTS
        return "doubtful" if beside_catch and not described & v.DERIVED else "no"
    if said <= v.COUNTED | v.KINDS_OF_PLACE | v.SUBDIVISION | v.UNIT | frozenset().union(*v.FLEET_KINDS):
        return "doubtful"
    return "known" if said & KNOWN_PARTS or divides_rows(header, ()) else "unknown"


def holds_amounts(cells: Sequence[Cell]) -> bool:
    """'12 t' counts, so that it is reported. The rows' own numbers do not."""
    written = list(islice((cell for cell in cells if cell is not None), SAMPLE_CELLS))
    filled = [cell for cell in set(written) if not is_missing(cell)]
    if 2 * sum(looks_numeric(cell) or as_text(cell)[:1].isdigit() for cell in filled) <= len(filled):
        return False
    first = list(map(as_text, written[:10]))
    return len(first) < 5 or not any(first == [str(n + start) for n in range(len(first))] for start in (0, 1))

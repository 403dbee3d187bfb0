"""A table of catch by length, read as classes. What a header does not say must be given as an option."""

import re
from dataclasses import dataclass, replace

import numpy as np

from optfish.files.formats.cells import mostly_calendar_years
from optfish.files.layout.lengths_across import lengths_down
from optfish.files.messages import quoted_list
from optfish.files.table import Table
from optfish.files.words.dividers import is_stock_header
from optfish.files.words.headers import is_year_header
from optfish.files.words.vocabulary import LENGTH, SINGLE_LENGTH
from optfish.lengths.raw_lengths import into_classes
from optfish.model.errors import InputError
from optfish.model.formatting import amount, percent
from optfish.model.series import Floats

LENGTH_KINDS = {
    "mid": {"mid", "midpoint", "midpoints", "midlength", "midlengths", "middle", "centre", "center"},
    "lower": {"lower", "low", "from", "min"},
}
CATCH_KINDS = {
    "weight": {"weight", "t", "mt", "tonne", "tonnes", "ton", "tons", "kt", "kg", "g", "lb", "lbs"},
    "numbers": {"number", "numbers", "n", "count", "counts", "individuals", "frequency", "freq"},
}
_LENGTH = {*LENGTH, "midpoint", "midpoints"}
_UPPER = {"upper", "max", "to"}
_CATCH = {"catch", "catches", "landings", "yield", "number", "numbers", "count", "counts", "frequency", "freq"}
_MATURITY = {"maturity", "mature"}
_PERCENT = {"%", "percent", "pct"}
_SAMPLE = {"frequency", "freq", "sample", "sampled", "share", "proportion"} | _PERCENT
_MULTIPLES = {"thousand": 1e3, "thousands": 1e3, "000": 1e3, "1000": 1e3, "million": 1e6, "millions": 1e6}
_MOST_BEYOND_L_INFINITY = 0.1
_SHORTEST_SHARE_OF_L_INFINITY = 0.4
_FEWEST_FISH = 100


@dataclass(frozen=True, eq=False)
class LengthClasses:
    """Adjoining classes from the shortest up. `edges` has one value more than `catch`.

    A catch in numbers counts `multiple` fish to the unit. A `sample` gives the catch's shape but not its size.
    """

    edges: Floats
    catch: Floats
    maturity: Floats | None
    in_numbers: bool
    multiple: float = 1.0
    sample: bool = False
    length_unit: str = ""
    catch_unit: str = ""
    notes: tuple[str, ...] = ()

    def first(self, count: int) -> "LengthClasses":
        maturity = None if self.maturity is None else self.maturity[:count]
        return replace(self, edges=self.edges[: count + 1], catch=self.catch[:count], maturity=maturity)


def read_length_classes(
    table: Table,
    *,
    length_column: str | None = None,
    catch_column: str | None = None,
    length_kind: str | None = None,
    catch_kind: str | None = None,
) -> LengthClasses:
    table = lengths_down(table)
    if catch_column is None and (raw := _raw_column(table, length_column)):
        return _from_single_fish(table, raw, length_kind, catch_kind)
    problems: list[str] = []
    length_column = _column(table, length_column, "length", _LENGTH, _UPPER | _CATCH | _MATURITY, problems)
    catch_column = _column(table, catch_column, "catch", _CATCH, _MATURITY, problems)
    maturity_columns = [c for c in table.columns if _words(c) & _MATURITY]
    if len(maturity_columns) > 1:
        problems.append(f"{table.name} has more than one maturity column: {_listed(maturity_columns)}. Keep one.")
    if length_column == catch_column and not problems:
        problems.append(f"`length_column` and `catch_column` are both {length_column!r}.")
    if problems:
        raise InputError(*problems)

    catch_words = _words(catch_column)
    multiples = [value for word, value in _MULTIPLES.items() if word in catch_words]
    length_kind = length_kind or _kind(_words(length_column), LENGTH_KINDS)
    # "Thousands" alone counts fish; "thousand tonnes" is a weight.
    counted = {"n"} if catch_words & {"thousands", "millions"} and not catch_words & CATCH_KINDS["weight"] else set()
    catch_kind = catch_kind or _kind(catch_words | counted, CATCH_KINDS)
    if length_kind is None:
        problems.append(
            f"The header {length_column!r} does not say whether lengths are class mid-points or lower bounds. "
            "Set `length_kind` to 'mid' or 'lower'."
        )
    if catch_kind is None:
        problems.append(
            f"The header {catch_column!r} does not say whether the catch is weighed or counted. "
            "Set `catch_kind` to 'weight' or 'numbers'."
        )
    lengths, catch = _values(table, length_column, problems), _values(table, catch_column, problems)
    maturity = None
    for column in maturity_columns:
        full = 100.0 if _words(column) & _PERCENT else 1.0
        maturity = _values(table, column, problems, most=full) / full
    if problems:
        raise InputError(*problems)
    if np.count_nonzero(catch) < 3:
        raise InputError(f"{table.name} needs a catch in at least 3 length classes; it has {np.count_nonzero(catch)}.")

    order = np.argsort(lengths)
    edges = _edges(lengths[order], length_kind == "mid", length_column)
    classes = LengthClasses(
        edges=edges,
        catch=catch[order],
        maturity=None if maturity is None else maturity[order],
        in_numbers=catch_kind == "numbers",
        multiple=max(multiples, default=1.0),
        sample=bool(catch_words & _SAMPLE),
        length_unit=_length_unit(table, length_column),
        catch_unit=_weight_unit(table, catch_column) if catch_kind == "weight" else "",
        notes=table.notes,
    )
    # The analysis starts from the longest class's catch, which therefore cannot be zero.
    count = int(np.flatnonzero(classes.catch)[-1]) + 1
    if count < len(catch):
        classes = replace(classes, notes=(*classes.notes, f"The empty classes from {edges[count]:g} up are left out."))
    return classes.first(count)


def _raw_column(table: Table, stated: str | None) -> str | None:
    """The column with a length for each fish, in a table that has no catch by class. A year may head it."""
    if any(_words(column) & (_CATCH | {"n"}) for column in table.columns):
        return None
    years = [column for column in table.columns if mostly_calendar_years([column])]
    if years == table.columns and len(years) > 1 and stated is None:
        raise InputError(f"{table.name} has lengths for several years: {_listed(years)}. Choose with `length_column`.")
    named = [table.find(stated)] if stated else [c for c in table.columns if _words(c) & (_LENGTH | SINGLE_LENGTH)]
    if len(columns := named or table.columns) != 1 or (column := columns[0]) is None:
        return None
    cells = [cell for cell in table.written(column) if cell is not None]
    # Beside other columns, lengths that never repeat are classes whose catch has an unknown header.
    alone = len(table.columns) == 1 or years == table.columns
    return column if alone or (len(set(cells)) < len(cells) and not years) else None


def _from_single_fish(table: Table, column: str, length_kind: str | None, catch_kind: str | None) -> LengthClasses:
    if length_kind or catch_kind == "weight":
        option = "length_kind" if length_kind else "catch_kind"
        raise InputError(f"`{option}` does not apply: {table.name} has one fish to a row, and no classes.")
    for other in (header for header in table.columns if is_year_header(header) or is_stock_header(header)):
        if len(kinds := list(dict.fromkeys(filter(None, table.text(other))))) > 1:
            raise InputError(f"{table.name} mixes {quoted_list(kinds)} in {other!r}. Keep the rows of one.")
    lengths = table.numbers(column)
    if problems := table.problems(column, [(int(row), "is not a length") for row in np.flatnonzero(lengths <= 0)]):
        raise InputError(*problems)
    lengths = lengths[~np.isnan(lengths)]
    edges, counts = into_classes(lengths) if len(set(lengths)) > 2 else (lengths[:0], lengths[:0])
    if np.count_nonzero(counts) < 3:
        raise InputError(f"{table.name} needs lengths that fill at least 3 classes, in column {column!r}.")
    unit = _length_unit(table, column)
    notes = [f"The {len(lengths):,} lengths in {column!r} are put in classes {amount(edges[1] - edges[0], unit)} wide."]
    if len(lengths) < _FEWEST_FISH:
        notes.append(f"Only {len(lengths)} fish were measured, too few to show the shape of the catch.")
    return LengthClasses(edges, counts, None, True, sample=True, length_unit=unit, notes=(*table.notes, *notes))


def _length_unit(table: Table, column: str) -> str:
    return table.unit(column) or " ".join(sorted(_words(column) & {"mm", "cm"}))


def within_growth(classes: LengthClasses, l_infinity: float, plus_group: bool) -> LengthClasses:
    """`classes` with any that the growth curve never reaches pooled into the plus group."""
    count = int(np.count_nonzero(classes.edges[:-1] < l_infinity))
    beyond = classes.catch[count:].sum() / classes.catch.sum()
    if beyond > _MOST_BEYOND_L_INFINITY or count < 3:
        raise InputError(
            f"{percent(beyond)} of the catch is longer than `l_infinity` ({l_infinity:g}). "
            "Check that it is in the table's unit of length and belongs to this stock."
        )
    if not plus_group and classes.edges[-1] >= l_infinity:
        raise InputError(
            f"The last class ends at {classes.edges[-1]:g}, which no fish outgrows if `l_infinity` is {l_infinity:g}. "
            "Turn `plus_group` on."
        )
    if classes.edges[-1] < _SHORTEST_SHARE_OF_L_INFINITY * l_infinity:
        note = (
            f"Check the units: the longest class ends at {amount(float(classes.edges[-1]), classes.length_unit)}, only "
            f"{percent(round(classes.edges[-1] / l_infinity, 2))} of `l_infinity` ({l_infinity:g}). If one is in mm "
            "and the other in cm, every figure here is wrong; `weight_a` must be for the table's unit too."
        )
        return replace(classes, notes=(note, *classes.notes))
    if count == len(classes.catch):
        return classes
    note = f"The {percent(beyond)} of the catch in classes beyond L-infinity is pooled into the plus group."
    catch = np.append(classes.catch[: count - 1], classes.catch[count - 1 :].sum())
    return replace(classes.first(count), catch=catch, notes=(*classes.notes, note))


def _words(header: str) -> set[str]:
    return set(re.findall(r"[a-z]+|\d+|%", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(header)).lower()))


def _listed(columns: list[str]) -> str:
    return ", ".join(repr(column) for column in columns)


def _column(table: Table, stated: str | None, role: str, words: set[str], never: set[str], problems: list[str]) -> str:
    if stated is not None:
        found = stated if stated in table.columns else table.find(stated)
        if found is None:
            problems.append(f"`{role}_column` is {stated!r}, but {table.name} has only {_listed(table.columns)}.")
        return found or ""
    matches = [c for c in table.columns if _words(c) & words and not _words(c) & never]
    if len(matches) == 1:
        return matches[0]
    problems.append(
        f"{table.name} has {'more than one' if matches else 'no'} {role} column "
        f"among {_listed(matches or table.columns)}. Name the one to use with `{role}_column`."
    )
    return ""


def _kind(words: set[str], kinds: dict[str, set[str]]) -> str | None:
    matches = [kind for kind, signs in kinds.items() if words & signs]
    return matches[0] if len(matches) == 1 else None


def _weight_unit(table: Table, column: str) -> str:
    words = _words(column)
    spelt = sorted(words & _MULTIPLES.keys()) + sorted(words & CATCH_KINDS["weight"] - {"weight"})
    return table.unit(column) or " ".join(spelt)


def _values(table: Table, column: str, problems: list[str], most: float = np.inf) -> Floats:
    try:
        values = table.numbers(column)
    except InputError as error:
        problems.extend(error.problems)
        return np.empty(0)
    wanted = "0 or more" if most == np.inf else f"from 0 to {most:g}"
    for position in np.flatnonzero(~(np.isfinite(values) & (values >= 0) & (values <= most)))[:5]:
        found = "is empty" if np.isnan(values[position]) else f"is {values[position]:g}"
        problems.append(f"{table.name}, {table.where(int(position), column)} {found}; it must be {wanted}.")
    return values


def _edges(lengths: Floats, are_mid_points: bool, column: str) -> Floats:
    steps = np.diff(lengths)
    if steps.min() == 0:
        raise InputError(f"Length {lengths[steps.argmin()]:g} is in {column!r} twice. Give one row for each class.")
    if not are_mid_points:
        return np.append(lengths, lengths[-1] + steps[-1])
    width = float(np.median(steps))
    uneven = np.flatnonzero(np.abs(steps - width) > 0.02 * width)
    if uneven.size:
        raise InputError(
            f"The mid-points in {column!r} step by {width:g} but go from {lengths[uneven[0]]:g} to "
            f"{lengths[uneven[0] + 1]:g}. Add any empty class with a catch of 0, or give unequal classes by their "
            "lower bounds."
        )
    if lengths[0] < 0.49 * width:
        raise InputError(f"A class {width:g} wide cannot have the mid-point {lengths[0]:g}. See `length_kind`.")
    return np.maximum(np.append(lengths - width / 2, lengths[-1] + width / 2), 0.0)

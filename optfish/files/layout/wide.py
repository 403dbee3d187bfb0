"""Tables with years or months across the top, turned so that each is a row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from optfish.files.formats.cells import Cell, Row, UnsavedFormula, as_text, is_label, is_missing, looks_numeric, to_year
from optfish.files.layout.as_shown import with_merged_labels
from optfish.files.layout.footer_rows import SAMPLE_ROWS, TOTAL, RowsLeftOut, is_sum, left_out
from optfish.files.limits import check_shape
from optfish.files.messages import listed, quoted_list
from optfish.files.words import vocabulary as v
from optfish.files.words.dividers import is_stock_header
from optfish.files.words.headers import is_year_header, key, split_unit, words
from optfish.files.words.meanings import meaning, subject, usual_role
from optfish.files.words.parts import KNOWN_PARTS, own_words
from optfish.files.words.units import is_weight
from optfish.model.errors import InputError

FEWEST_YEARS = 3
LONGEST_STEP = 10
MOST_VARIABLES = 30
DECORATED_YEAR = re.compile(r"\[(\d{4})\]|[XY]_?(\d{4})|(\d{4}) ?\(\w+\)")
FLAGGED = re.compile(r"([\d.,' ]*\d) +([A-Z]|\.\.\.)")
# FAO writes 0 with one of these where it has no figure.
NO_FIGURE = {"...", "…", "O", "M", "L", "Q"}
FLAG_HEADERS = frozenset({"s", "flag", "status", "symbol", ""})
ESTIMATED = {"E", "F", "I"}
QUARTER = re.compile(r"(q|t|qtr|quarter|trimestre|triwulan)[1-4]")
SPICT_LETTER = re.compile(r"[CE]|I[ _.]?\d*", re.IGNORECASE)
BY_AGE_OR_LENGTH = re.compile(r"CA[AL][ _]|Vuln ", re.IGNORECASE)


@dataclass
class Turned:
    """`places` say where in the file each new row was written."""

    names: list[str]
    rows: list[tuple[Cell, ...]]
    places: list[str]
    notes: list[str] = field(default_factory=list)


def turn_years(rows: list[Row], name: str) -> Turned | None:
    """None where the years are not across the top."""
    if (found := _year_row(rows)) is None:
        return None
    top, years = found
    header, above, first = rows[top], rows[:top], min(years)
    body = [row for row in rows[top + 1 :] if row.cells != header.cells]
    body = with_merged_labels(body, [as_text(header.at(column)) for column in range(first)])
    labels = [column for column in range(first) if any(row.at(column) is not None for row in body)]
    labels = labels or [c for c in range(max(years) + 1, len(header.cells)) if any(is_label(r.at(c)) for r in body)]
    if not body or _is_by_length(header, body, labels):
        return None
    check_shape(name, cells=len(body) * len(years) * (len(labels) + 2))
    if overlong := [row.number for row in body if _spills(row, header)]:
        raise InputError(
            f"{name}, row {listed(overlong)} has more fields than the row of years. "
            "Put quotes round any value with a separator in it."
        )
    flags: Counter[str] = Counter()
    fao = any("asfis" in words(as_text(cell)) or as_text(cell).startswith("[") for cell in header.cells)
    values = {row.number: [_unflagged(row, column, header, years, fao, flags) for column in years] for row in body}
    variable = next((column for column in labels if _names_measures([row.at(column) for row in body])), None)
    if variable is None:
        turned = _one_measure(header, body, labels, list(years.values()), values, _measure_named(above, name))
    else:
        turned = _measure_to_a_row(header, body, above, labels, variable, list(years.values()), values)
    if estimated := sum(flags[flag] for flag in ESTIMATED):
        turned.notes.append(f"{estimated:,} values flagged as estimates are used as they stand.")
    if absent := sum(flags[flag] for flag in NO_FIGURE):
        turned.notes.append(f"{absent:,} values flagged as not available are taken as missing.")
    return turned


def turn_months(
    columns: dict[str, list[Cell]], places: Sequence[int | str], above: list[Row], name: str
) -> Turned | None:
    """None where the months or quarters are not across the top."""
    months = [header for header in columns if key(split_unit(header)[0]) in v.MONTH_NAMES]
    quarters = [header for header in columns if QUARTER.fullmatch(key(split_unit(header)[0]))]
    period, months = ("quarter", quarters) if len(quarters) == 4 else ("month", months if len(months) >= 6 else [])
    if not months or not any(map(is_year_header, columns)) or "catch" in map(usual_role, columns):
        return None
    totals = [header for header in columns if TOTAL.match(header) or key(header) in v.TOTAL]
    totals += [header for header in columns if header not in months + totals and _sums(columns, header, months)]
    others = [header for header in columns if header not in months + totals]
    measure = _measure_named(above, name)
    turned = Turned(
        [*others, period, measure], [], [], [f"Read the {period}s across the top, and the figures as {measure}."]
    )
    turned.notes += [f"Left out {quoted_list(totals)}, the total of the {period}s."] if totals else []
    for position, place in enumerate(places):
        for month in months:
            # A yearly figure, such as effort, is not repeated for each month.
            cells = [columns[h][position] if month == months[0] or not usual_role(h) else None for h in others]
            turned.rows.append((*cells, month, columns[month][position]))
            turned.places.append(f"row {place} under {month}")
    return turned


def _sums(columns: dict[str, list[Cell]], total: str, parts: list[str]) -> bool:
    """Whether the column is the others' sum in a good many rows, since rounding spoils the rest."""
    rows = list(zip(*(columns[header][:SAMPLE_ROWS] for header in (*parts, total)), strict=True))
    return any(4 * sum(is_sum(list(row), mark) for row in rows) > len(rows) for mark in ".,")


def spread_values(columns: dict[str, list[Cell]]) -> dict[str, list[Cell]]:
    """A column of values beside one that says 'Catch' or 'Effort' on each row, as a column for each of those."""
    values = [header for header in columns if key(header) in v.VALUE]
    if len(values) != 1 or "catch" in map(usual_role, columns):
        return columns
    for header, written in columns.items():
        cells = _spelt_out(written)
        if (
            len(titles := dict.fromkeys(cells)) <= MOST_VARIABLES
            and all(map(is_label, titles))
            and _names_measures(cells)
        ):
            pairs = list(zip(cells, columns[values[0]], strict=True))
            spread = {as_text(title): [value if own == title else None for own, value in pairs] for title in titles}
            return {other: kept for other, kept in columns.items() if other not in (header, *values)} | spread
    return columns


def _spelt_out(cells: list[Cell]) -> list[Cell]:
    """SPiCT's C, E and I, as its obsC, obsE and obsI."""
    titles = set(cells)
    if len(titles) > 1 and all(SPICT_LETTER.fullmatch(as_text(title)) for title in titles) and titles & {"C", "c"}:
        return [f"obs{as_text(cell).upper()}" for cell in cells]
    return cells


def _header_year(cell: Cell) -> int | None:
    match = DECORATED_YEAR.fullmatch(as_text(cell))
    year = int(match[match.lastindex or 0]) if match else to_year(cell)
    return year if year is not None and 1700 <= year <= 2200 else None


def _year_row(rows: list[Row]) -> tuple[int, dict[int, int]] | None:
    """The position of the row that is a run of years, and its years by column."""
    for position, row in enumerate(rows[:SAMPLE_ROWS]):
        years = {column: year for column, cell in enumerate(row.cells) if (year := _header_year(cell))}
        steps = np.diff(list(years.values()))
        numbers = sum(map(looks_numeric, row.cells))
        if len(years) >= max(FEWEST_YEARS, 0.8 * numbers) and 0 < np.median(np.abs(steps)) <= LONGEST_STEP:
            if numbers > len(years) or not np.mean(np.sign(steps) == np.sign(np.median(steps))) >= 0.8:
                return None
            return position, years
        headed = [column for column, cell in enumerate(row.cells) if is_year_header(as_text(cell))]
        below = [other.at(column) for column in headed for other in rows[position + 1 : position + 4]]
        if sum(_header_year(cell) is not None for cell in below) > 1:
            return None
    return None


def _is_by_length(header: Row, body: list[Row], labels: list[int]) -> bool:
    """Lengths under a row of years are for `cohort`, which takes one of the columns."""
    said = {word for column in labels for word in words(as_text(header.at(column)))}
    named = said & v.PERIOD or any(is_label(row.at(column)) for row in body for column in labels)
    return bool(said & v.LENGTH) or not named


def _spills(row: Row, header: Row) -> bool:
    """DLMtool's rows by age or length may be longer than its row of years."""
    by_class = BY_AGE_OR_LENGTH.match(as_text(row.at(0)))
    return not by_class and any(map(looks_numeric, row.cells[len(header.cells) :]))


def _unflagged(row: Row, column: int, header: Row, years: dict[int, int], fao: bool, flags: Counter[str]) -> Cell:
    cell, flag = row.at(column), ""
    if column + 1 not in years and FLAG_HEADERS.intersection(words(as_text(header.at(column + 1))) or [""]):
        flag = as_text(row.at(column + 1))
    if isinstance(cell, str) and not isinstance(cell, UnsavedFormula) and (match := FLAGGED.fullmatch(cell)):
        cell, flag = match.groups()
    if fao and cell in ("-", "0 0"):  # nil, and less than half a unit
        return 0.0
    if flag in NO_FIGURE and as_text(cell).strip("0.,"):
        return cell
    flags[flag] += 1
    return None if flag in NO_FIGURE else cell


def _names_measures(cells: list[Cell]) -> bool:
    return any(
        len(as_text(cell)) > 1 and usual_role(as_text(cell)) in ("catch", "effort", "index") for cell in set(cells)
    )


def _measure_named(above: list[Row], name: str) -> str:
    """What the figures are, by the title or else the file's name. They are catches unless either says otherwise."""
    for text in (*(as_text(cell) for row in above for cell in row.filled()), name):
        said, unit = set(words(text)), split_unit(text)[1]
        kinds = {"value": v.PRICE | {"value"}, "CPUE": v.CATCH if "per" in said else frozenset()}
        if kind := next((kind for kind, signs in (*kinds.items(), *v.TITLES.items()) if said & signs), None):
            return f"{kind} ({unit})" if is_weight(unit) else kind
    return "catch"


def _is_total(row: Row, labels: list[int]) -> bool:
    return any(TOTAL.match(as_text(row.at(column))) for column in labels[:1])


def _label_names(header: Row, labels: list[int]) -> list[str]:
    names = [as_text(header.at(column)) for column in labels]
    return [
        name if name and not is_year_header(name) else f"label {n}" if n else "stock" for n, name in enumerate(names)
    ]


def _under_merged(labels: tuple[Cell, ...], above: tuple[Cell, ...]) -> tuple[Cell, ...]:
    """A merged cell is saved as its text and then blanks, so blanks to the left of a label continue the row above."""
    first = next((position for position, label in enumerate(labels) if label is not None), 0)
    return above[:first] + labels[first:]


def _one_measure(
    header: Row, body: list[Row], labels: list[int], years: list[int], values: dict[int, list[Cell]], measure: str
) -> Turned:
    """A row for each species, country or gear."""
    empty = [row for row in body if all(map(is_missing, values[row.number]))]
    headers = _label_names(header, labels)
    if headers[:1] == ["stock"] and as_text(header.at(labels[0])) != "stock":
        gears = [bool(KNOWN_PARTS & own_words(as_text(row.at(labels[0])))) for row in body]
        species = any(v.SPECIES & own_words(as_text(row.at(labels[0]))) for row in body)
        headers[0] = "fleet" if sum(gears) > max(1, len(gears) / 2 - 1) and not species else "stock"
    # Totals over stocks go here. Those of one stock's parts are known later, by their numbers.
    of_stocks = any(map(is_stock_header, headers)) and len(body) - len(empty) > 1
    totals = [row for row in body if of_stocks and _is_total(row, labels)]
    turned = Turned([*headers, "year", measure], [], [])
    skipped = {row.number for row in empty + totals}
    names: tuple[Cell, ...] = (None,) * len(labels)
    for row in body:
        if row.number not in skipped:
            names = _under_merged(tuple(map(row.at, labels)), names)
            turned.rows += [(*names, float(year), cell) for year, cell in zip(years, values[row.number], strict=True)]
            turned.places += [f"row {row.number} under {year}" for year in years]
    turned.notes = [f"Read the years across the top, and the figures as {measure}."]
    turned.notes += left_out("as totals", totals) + left_out("as having no figures", empty)
    return turned


def _measure_to_a_row(
    header: Row,
    body: list[Row],
    above: list[Row],
    labels: list[int],
    variable: int,
    years: list[int],
    values: dict[int, list[Cell]],
) -> Turned:
    """A row for catch, another for effort and so on, for one stock or each of several. DLMtool adds single facts."""
    facts = {key(as_text(row.at(variable))): row.at(variable + 1) for row in above + body if len(row.filled()) == 2}
    units = [column for column in labels if v.UNIT & set(words(as_text(header.at(column))))]
    labels = [column for column in labels if column != variable and column not in units]
    groups: dict[tuple[Cell, ...], dict[str, list[Cell]]] = {}
    group: tuple[Cell, ...] = (None,) * len(labels)
    skipped = {}
    for row in body:
        title, cells = as_text(row.at(variable)), values[row.number]
        group = _under_merged((*map(row.at, labels), title), (*group, None))[:-1]
        single = all(map(is_missing, cells[1:]))
        if single and meaning(title).about == "cv" and subject(title) in map(subject, groups.get(group, {})):
            cells = cells[:1] * len(years)
        elif single or not title or BY_AGE_OR_LENGTH.match(title):
            skipped[row.number] = title or f"row {row.number}"
            continue
        unit = row.at(units[0]) if units else facts.get("units") if usual_role(title) == "catch" else None
        title = title if is_missing(unit) or split_unit(title)[1] else f"{title} ({as_text(unit)})"
        measures = groups.setdefault(group, {})
        measures[f"{title} #{row.number}" if title in measures else title] = cells
    titles = list(dict.fromkeys(title for measures in groups.values() for title in measures))
    stock = [] if labels or is_missing(facts.get("name")) else [facts["name"]]
    turned = Turned([*(["stock"] if stock else _label_names(header, labels)), "year", *titles], [], [])
    for group, measures in groups.items():
        for position, year in enumerate(years):
            cells = [measures[title][position] if title in measures else None for title in titles]
            turned.rows.append((*(stock or group), float(year), *cells))
            turned.places.append(" ".join([f"the figures under {year}", *(f"for {as_text(c)}" for c in group[:1])]))
    turned.notes = ["Read the years across the top, and each row as a column."]
    if skipped:
        note = f"Left out the rows that are not yearly series: {quoted_list(skipped.values())}."
        turned.notes.append(RowsLeftOut.of(note, [f"row {number}" for number in skipped], "not a yearly series"))
    return turned

"""Finding the header among a file's first rows: below any title, and perhaps with a row of groups or units."""

from collections import Counter
from dataclasses import dataclass

from optfish.files.formats.cells import Row, as_text, is_label, is_missing, looks_numeric, mostly_calendar_years
from optfish.files.words import vocabulary as v
from optfish.files.words.headers import is_unit, is_year_header, split_unit, words
from optfish.files.words.meanings import meaning
from optfish.model.errors import InputError

SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Header:
    """The header is `rows[start:stop]`. `names` has one entry for each field, '' where it has no name."""

    start: int
    stop: int
    names: list[str]


class _Sample:
    """A table's first rows, and which of its columns are in regular use and hold numbers."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows[:SAMPLE_ROWS]
        self.numbers = [{i for i, cell in enumerate(row.cells) if looks_numeric(cell)} for row in self.rows]
        self.labels = [{i for i, cell in enumerate(row.cells) if is_label(cell)} for row in self.rows]
        body = [position for position, numbers in enumerate(self.numbers) if numbers]
        numbers = Counter(column for position in body for column in self.numbers[position])
        labels = Counter(column for position in body for column in self.labels[position])
        self.used = {column for column, count in (numbers + labels).items() if count >= len(body) / 4}
        self.numeric = {column for column in self.used if numbers[column] > labels[column]}

    def is_clean_data(self, position: int) -> bool:
        return bool(self.numbers[position] & self.numeric) and not self.labels[position] & self.numeric

    def data_start(self) -> int:
        """The first of two clean rows running; one alone may be a line such as 'Exported, 2024'."""
        clean = [self.is_clean_data(position) for position in range(len(self.rows))] + [True]
        return next((i for i in range(len(self.rows)) if clean[i] and clean[i + 1]), len(self.rows))

    def repeats_an_answer(self, position: int) -> bool:
        """Whether a text column's value comes again lower down, as data do and headers do not."""
        row = self.rows[position]
        lower = [other for other in self.rows[position + 1 :] if any(map(looks_numeric, other.cells))]
        return any(other.at(i) == row.at(i) for i in self.labels[position] - self.numeric for other in lower)

    def is_heading(self, position: int) -> bool:
        if not 0 <= position < len(self.rows) or self.numbers[position] or self.repeats_an_answer(position):
            return False
        only_units = all(is_missing(cell) or is_unit(as_text(cell)) for cell in self.rows[position].cells)
        return bool(self.labels[position] & self.numeric) or (only_units and bool(self.numeric))

    def texts(self, position: int) -> list[str]:
        row = self.rows[position]
        return [as_text(row.at(column)) for column in range(max(len(other.cells) for other in self.rows))]


def find_header(rows: list[Row], name: str) -> Header:
    sample = _Sample(rows)
    main = _main_row(sample, name)
    start, stop = main, main + 1
    if _adjoins(sample, main - 1) and _gives_units(sample.texts(main - 1), sample.texts(main)):
        start = main - 1
    elif sample.is_heading(main + 1) and _adjoins(sample, main) and not _starts_a_year(sample, main):
        stop = main + 2
    names = sample.texts(start)
    if stop - start == 2:
        lower = sample.texts(start + 1)
        names = _with_units(names, lower) if _gives_units(names, lower) else _with_groups(names, lower)
    if _adjoins(sample, start - 1) and _needs_groups(sample.texts(start - 1), names, sample.used):
        start -= 1
        names = _with_groups(sample.texts(start), names)
    return Header(start, stop, names[: max(len(row.cells) for row in rows[start:stop])])


def _main_row(sample: _Sample, name: str) -> int:
    """The row that names the most columns; of equals, the nearest to the data."""
    if not sample.numeric:
        widths = [len(row.filled()) for row in sample.rows]
        return next(position for position, width in enumerate(widths) if width >= 0.75 * max(widths))
    data_start = sample.data_start()
    candidates = [position for position in range(data_start) if not sample.repeats_an_answer(position)]
    best = max(reversed(candidates), key=lambda position: len(sample.labels[position] & sample.used), default=None)
    titled = (
        best is not None
        and len(sample.used) == 1
        and not (v.LENGTH | v.SINGLE_LENGTH) & {*words(sample.texts(best)[0])}
    )
    if (best is None or titled) and _are_years_over_measurements(sample.rows[data_start:]):
        return data_start
    if best is not None and (len(sample.rows[best].filled()) > 1 or len(sample.used) == 1):
        return best
    # Headers may be numbers themselves, as in 'species, 2001, 2002'.
    if data_start < len(sample.rows) and sample.labels[data_start]:
        return data_start
    if best is None:
        example = "the columns, such as year, catch, effort"
        if len(sample.used) == 1:
            example = "the column, such as length (cm)"
        elif not any(mostly_calendar_years([row.at(column) for row in sample.rows]) for column in sample.used):
            example += ", or for lengths: mid length (cm), catch (numbers)"
        raise InputError(f"{name} has no header. Add a first row that names {example}.")
    return best


def _are_years_over_measurements(rows: list[Row]) -> bool:
    """Lengths of single fish are kept in a column for each year."""
    years = len(rows) > 2 and all(mostly_calendar_years([cell]) for cell in rows[0].filled())
    return years and not mostly_calendar_years([row.at(0) for row in rows[1:]])


def _adjoins(sample: _Sample, upper: int) -> bool:
    """Whether a row could be the upper line of a header, directly above the next row."""
    rows = sample.rows
    return (
        sample.is_heading(upper) and len(rows[upper].filled()) > 1 and rows[upper].number + 1 == rows[upper + 1].number
    )


def _starts_a_year(sample: _Sample, header: int) -> bool:
    """Whether the row below the header has a mistyped year, which makes it data however bad its other cells are."""
    pairs = zip(sample.texts(header), sample.texts(header + 1), strict=True)
    return any(is_year_header(name) and any(map(str.isdigit, text)) for name, text in pairs)


def _gives_units(upper: list[str], lower: list[str]) -> bool:
    if any(unit and not name for name, unit in zip(upper, lower, strict=True)):
        return False
    units = [text for text in lower if text and not is_missing(text)]
    year_above, year_below = (any(map(is_year_header, texts)) for texts in (upper, lower))
    if year_above != year_below:
        return year_above
    return 2 * sum(map(is_unit, units)) >= len(units) or len(units) < sum(map(bool, upper))


def _with_units(names: list[str], units: list[str]) -> list[str]:
    return [
        f"{name} ({unit.strip('()[]')})" if unit and not is_missing(unit) else name
        for name, unit in zip(names, units, strict=True)
    ]


def _needs_groups(upper: list[str], names: list[str], used: set[int]) -> bool:
    given = [(split_unit(name)[0].casefold(), meaning(name).about) for name in names if name]
    return len(set(given)) < len(given) or any(upper[column] and not names[column] for column in used)


def _with_groups(groups: list[str], names: list[str]) -> list[str]:
    """A merged cell is saved as its text and then blanks, so a group runs on until the next."""
    combined, current = [], ""
    for group, name in zip(groups, names, strict=True):
        current = group or current
        combined.append(name if is_year_header(name) else f"{current} {name}".strip() if name else group)
    return combined

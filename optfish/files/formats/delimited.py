"""Rows from text separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from optfish.files.formats.cells import Row, clean_text, looks_numeric
from optfish.files.limits import check_shape
from optfish.model.errors import InputError

# Commas come last: in a tie they are more likely to be part of the numbers.
SEPARATORS = "\t;|,"
EXCEL_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t]*(?=\n)', re.IGNORECASE)
SAMPLE_SIZE = 8192


def split_rows(text: str, name: str) -> tuple[list[Row], str]:
    """The rows that are not blank, and the separator."""
    if declared := EXCEL_SEPARATOR_LINE.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _detect_separator(text.lstrip()[:SAMPLE_SIZE])
    if separator == " ":
        text = _single_spaced(text)
    check_shape(name, rows=text.count("\n") - 1, cells=text.count(separator))
    rows = []
    number = 0
    record: list[str] = []
    try:
        # The added blank line comes back as an empty record unless an open quote swallows it.
        for number, record in enumerate(_records(text + "\n\n", separator), start=1):
            if any(cells := tuple(map(clean_text, record))):
                rows.append(Row(number, cells))
    except (csv.Error, ValueError) as error:
        raise InputError(f"{name}, row {number + 1} cannot be read ({error}). Is a quotation mark left open?") from None
    if record:
        raise InputError(f"{name}, row {number} opens a quotation mark that is never closed.")
    check_shape(name, columns=max((len(row.cells) for row in rows), default=0))
    return rows, separator


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _detect_separator(sample: str) -> str:
    """The separator that sets the most numbers free or, in a table of text, splits the most lines."""

    def score(separator: str) -> tuple[int, int]:
        split = [record for record in _records(sample, separator) if len(record) > 1]
        # Cleaning turns a tab into a space, after which two numbers would pass for one with spaced thousands.
        fields = [field for record in split for field in record if "\t" not in field.strip()]
        numbers = sum(looks_numeric(clean_text(field)) for field in fields)
        return numbers, 0 if numbers else len(split)

    present = [separator for separator in SEPARATORS if separator in sample] or [","]
    best = present[0] if len(present) == 1 else max(present, key=score)
    return " " if _is_spaced(sample, best) else best


def _is_spaced(sample: str, rival: str) -> bool:
    """Spaces also pad fields and group thousands, so they separate only where the `rival` cannot."""
    lines = [line.replace('"', "") for line in sample.split("\n") if line.strip()]
    data = [line for line in lines if sum(map(looks_numeric, line.split())) > 1]
    if len(data) <= len(lines) / 2:
        return False
    header = lines[max(lines.index(data[0]) - 1, 0)]
    decimal_commas = rival == "," and "," not in header and not any(", " in line or " ," in line for line in data)
    return len(header.split()) > 1 and (decimal_commas or sum(rival in line for line in data) < len(data) / 2)


def _single_spaced(text: str) -> str:
    """One space between fields. A unit stays with its name, and so do the words of a header set apart by wider gaps."""
    lines = [line.strip() for line in text.split("\n")]
    width = Counter(len(line.split()) for line in lines[:SAMPLE_SIZE] if line).most_common(1)[0][0]
    for position, line in enumerate(lines):
        if len(line.split()) > width and '"' not in line:
            for gap in (r"\s{2,}|\t", r"\s+(?![(\[]|[^(\[]*[)\]])"):
                if len(fields := re.split(gap, line)) == width:
                    lines[position] = " ".join(f'"{field}"' for field in fields)
    return re.sub(r"[^\S\n]+", " ", "\n".join(lines))

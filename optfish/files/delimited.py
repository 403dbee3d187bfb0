"""Rows from text separated by commas, semicolons, tabs or bars."""

import csv
import io
import re
from collections.abc import Iterator

from optfish.files.cells import Row, clean_text, looks_numeric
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
    return present[0] if len(present) == 1 else max(present, key=score)

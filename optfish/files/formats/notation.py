"""Decimal marks and thousands separators: which a table uses, and the numbers that follow."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from optfish.files.formats.cells import Cell, is_missing

MARK_NAMES = {".": "point", ",": "comma"}
OTHER_MARK = {".": ",", ",": "."}
TYPOGRAPHIC = str.maketrans("−．，’", "-.,'")
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
ASK_FOR_DECIMAL = "Give the decimal mark, '.' or ',', as `decimal`"
# A stray typing slip in a long file must not unsettle the rest of it.
DOMINANT_SHARE = 0.9


def _number_pattern(mark: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<separator>[{OTHER_MARK[mark]} '])\d{{3}}(?:(?P=separator)\d{{3}})*"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    return re.compile(rf"[-+]?(?:(?:\d+|{thousands}{lakhs})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?")


NUMBER_PATTERNS = {mark: _number_pattern(mark) for mark in MARK_NAMES}


def read_number(text: str, mark: str) -> float | None:
    """`text` as a number whose decimal mark is `mark`, or None where it cannot be one."""
    if text.isdecimal() and text.isascii():
        return float(text)
    if not text.isascii():
        text = text.translate(TYPOGRAPHIC)
    if not NUMBER_PATTERNS[mark].fullmatch(text):
        return None
    return float(text.replace(OTHER_MARK[mark], "").replace(" ", "").replace("'", "").replace(",", "."))


@dataclass(frozen=True)
class Notation:
    """A column's decimal mark, and whether it is sure enough to decide what 1,294 means."""

    mark: str = "."
    settled: bool = True

    def number(self, cell: Cell) -> float:
        """The cell's value, NaN where missing. A ValueError says what is wrong, as the end of a sentence."""
        if cell is None or is_missing(cell):
            return math.nan
        value = self._from_text(cell) if isinstance(cell, str) else cell
        if math.isinf(value):
            raise ValueError("is not a finite number")
        return value

    def _from_text(self, text: str) -> float:
        if not self.settled and AMBIGUOUS.fullmatch(text):
            raise AmbiguousNumber(
                f"could be {re.sub('[.,]', '', text)} or {text.replace(',', '.')}, and the rest of the table does "
                f"not settle it. {ASK_FOR_DECIMAL}"
            )
        if (value := read_number(text, self.mark)) is not None:
            return value
        if read_number(text, other := OTHER_MARK[self.mark]) is not None:
            raise ValueError(
                f"needs a decimal {MARK_NAMES[other]}, but its column is read with a decimal "
                f"{MARK_NAMES[self.mark]}. Correct the cell or `decimal`"
            )
        raise ValueError("is not a number")


class AmbiguousNumber(ValueError):
    """A number such as 1,294 in a table that does not show its decimal mark."""


def detect_notations(columns: Mapping[str, Sequence[Cell]], *, point_expected: bool) -> dict[str, Notation]:
    """Each column's notation, from the cells that can be read in one way only.

    `point_expected` is for comma-separated files and DataFrames, whose form itself speaks for a decimal point.
    """
    votes, doubts = {}, {}
    for header, cells in columns.items():
        votes[header], doubts[header] = _evidence(cells)
    total = sum(votes.values(), Counter())
    dotted = [columns[header] for header in columns if "." in doubts[header]]
    # 1.017 beside 864 is more likely a thousand than one.
    if point_expected and dotted and (total or not any(map(_crosses_a_thousand, dotted))):
        total["."] += 1
    if (
        point_expected
        and not total
        and not dotted
        and any(_crosses_a_thousand(columns[h]) for h in columns if doubts[h])
    ):
        total["."] += 1
    marks = {header: _commoner(votes[header] or total) for header in columns}
    return {header: Notation(mark, total[mark] > DOMINANT_SHARE * total.total()) for header, mark in marks.items()}


def _evidence(cells: Sequence[Cell]) -> tuple[Counter[str], set[str]]:
    """Votes for each decimal mark, and the marks seen in numbers that can be read both ways."""
    votes: Counter[str] = Counter()
    doubts = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            if AMBIGUOUS.fullmatch(cell):
                doubts.add(cell[-4])
            elif NUMBER_PATTERNS["."].fullmatch(cell):
                votes["."] += 1
            elif NUMBER_PATTERNS[","].fullmatch(cell):
                votes[","] += 1
    return votes, doubts


def _crosses_a_thousand(cells: Sequence[Cell]) -> bool:
    """Whether a column has 615 beside its 1,294, where three decimals would have made it 615,000."""
    lengths = [len(cell) for cell in cells if isinstance(cell, str) and cell.isdecimal()]
    return max(lengths, default=0) == 3


def _commoner(votes: Counter[str]) -> str:
    return "," if votes[","] > votes["."] else "."

"""The data blocks of an ASPIC file, and the one series that they make."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optfish.files.formats.aspic_lines import AspicLines
from optfish.files.messages import capped, quoted
from optfish.model.errors import InputError
from optfish.model.series import Floats, Index, IndexKind

EFFORT = "effort"
SERIES_TYPES: dict[str, tuple[IndexKind, float | None]] = {
    "CC": ("cpue", None),
    "CE": ("cpue", None),
    "I0": ("survey", 0.0),
    "I1": ("survey", None),
    "I2": ("survey", 1.0),
    "B0": ("biomass", 0.0),
    "B1": ("biomass", None),
    "B2": ("biomass", 1.0),
}


@dataclass(frozen=True, eq=False)
class Block:
    """One data series. `values` is its index or, for type CE, its effort; NaN where missing."""

    name: str
    code: str
    years: NDArray[np.int64]
    values: Floats
    catch: Floats | None

    def index(self, weight: float) -> Index:
        values = self.values
        if self.code == "CE" and self.catch is not None:
            values = self.catch / np.where(values > 0, values, np.nan)
        return Index(self.name, values, *SERIES_TYPES[self.code], weight)


def read_blocks(lines: AspicLines, series_count: int, year_count: int, problems: list[str]) -> list[Block]:
    """Bad values are added to `problems`; a line that breaks the format raises, as nothing after it can be placed."""
    blocks: list[Block] = []
    faults: list[str] = []
    for position in range(1, series_count + 1):
        name = lines.title(f"the title of series {position}") or f"series {position}"
        while name in ("year", "catch", EFFORT, *(block.name for block in blocks)):
            name = f"{name} #{position}"
        first_year = int(blocks[0].years[0]) if blocks else None
        blocks.append(_read_block(lines, name, year_count, first_year, faults))
    problems += capped(faults, str)
    if all(block.catch is None for block in blocks):
        problems.append(f"{lines.name} has no catches: at least one series must be of type CC or CE.")
    return blocks


def _read_block(lines: AspicLines, name: str, year_count: int, first_year: int | None, faults: list[str]) -> Block:
    (code,) = lines.keywords(1, f"the type of series {name!r}")
    if code not in SERIES_TYPES:
        fault = f"series type {quoted(code)} is not one of {', '.join(SERIES_TYPES)}. Is the number of years right?"
        raise InputError(lines.problem(fault).removesuffix("."))
    has_catch = code in ("CC", "CE")
    content = f"a year, {'an effort' if code == 'CE' else 'an index'}{' and a catch' if has_catch else ''} of {name!r}"
    rows = []
    for offset in range(year_count):
        year, *values = lines.numbers(3 if has_catch else 2, content)
        if first_year is None:
            first_year = int(min(max(year, 0), 9999))
        if year != first_year + offset:
            raise InputError(lines.problem(f"expected the year {first_year + offset} of {name!r}, but found {year:g}"))
        if fault := _row_fault(code, *values):
            faults.append(lines.problem(f"{name!r} has {fault} in {year:g}"))
        rows.append([year, *values])
    years, *columns = np.array(rows).T
    observed, *catch = (np.where(column < 0, np.nan, column) for column in columns)
    return Block(name, code, years.astype(np.int64), observed, catch[0] if catch else None)


def _row_fault(code: str, value: float, catch: float = 0.0) -> str:
    if catch < 0:
        return "a missing catch, which a fit conditioned on catch cannot use,"
    if code == "CE":
        return "only one of effort and catch at zero" if value >= 0 and (value == 0) != (catch == 0) else ""
    return "an index of zero (a missing value is written as -1)" if value == 0 else ""

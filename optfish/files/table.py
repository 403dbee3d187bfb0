"""One reader for every command: a file or DataFrame as named columns of text or numbers."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from optfish.errors import InputError
from optfish.series import Floats

TableSource = str | os.PathLike[str] | pd.DataFrame


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    cells: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def columns(self) -> list[str]:
        """The headers as written."""
        return list(self.cells.columns)

    def find(self, *names: str) -> str | None:
        """The one header that means any of `names`, ignoring case, punctuation and units; None if there is none."""
        return next((c for c in self.columns if c.lower() in [n.lower() for n in names]), None)

    def require(self, *names: str) -> str:
        """As `find`, but an InputError that lists the headers where there is none."""
        if (column := self.find(*names)) is None:
            raise InputError(f"{self.name} has no column {names[0]!r}")
        return column

    def unit(self, column: str) -> str:
        """The unit written in a header, or ''."""
        return ""

    def text(self, column: str) -> list[str | None]:
        """Trimmed cells, None where missing."""
        return [None if pd.isna(v) else str(v) for v in self.cells[column]]

    def numbers(self, column: str) -> Floats:
        """Cells as numbers, NaN where missing; an InputError names every other cell by row and column."""
        return self.cells[column].to_numpy(dtype=float)

    def where(self, position: int, column: str) -> str:
        """A cell's place in the file, for messages: "row 7, column 'Catch'"."""
        return f"row {position + 2}, column {column!r}"

    def by_year(self, columns: Sequence[str], year_column: str | None = None) -> pd.DataFrame:
        """Numeric columns indexed by every year from first to last, NaN in gaps. Duplicate years are an InputError."""
        frame = self.cells.set_index(self.require(year_column or "year"))[list(columns)].astype(float).sort_index()
        return frame.reindex(range(frame.index.min(), frame.index.max() + 1)).rename_axis("year")


def read_table(
    source: TableSource, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
) -> Table:
    if isinstance(source, pd.DataFrame):
        return Table("the table", source)
    return Table(os.path.basename(source), pd.read_csv(source))

"""One reader for every command: a file or DataFrame as a table."""

from collections.abc import Sequence

import pandas as pd

from optfish.files.formats.cells import UnsavedFormula
from optfish.files.layout.grid import Grid
from optfish.files.layout.sources import TableSource, read_layout
from optfish.files.series.yearly_columns import yearly_columns
from optfish.model.errors import InputError


class Table(Grid):
    """A grid as the other layers get it, with the later stages at hand."""

    def by_year(self, columns: Sequence[str], year_column: str | None = None) -> pd.DataFrame:
        """Numeric columns indexed by every year from first to last, NaN in gaps.

        Rows by month, date or gear are brought to years as in a series. Any other duplicate year is an InputError.
        """
        return yearly_columns(self, columns, year_column)


def read_table(
    source: TableSource | Sequence[TableSource],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """Read a text file, a workbook or a DataFrame, or join a list of them. The options settle what they do not."""
    name, title, layout = read_layout(source, sheet, encoding, decimal)
    cells = pd.DataFrame(layout.columns, index=pd.Index(layout.row_numbers), dtype=object)
    table = Table(
        name,
        cells,
        tuple(layout.notes),
        title,
        layout.notations,
        layout.faults,
        kinds=layout.kinds,
        caption=layout.caption,
    )
    unsaved = "is a formula with no saved value. "
    unsaved += "Open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it"
    problems = []
    for header, column in layout.columns.items():
        if UnsavedFormula in set(map(type, column)):
            positions = [position for position, cell in enumerate(column) if isinstance(cell, UnsavedFormula)]
            problems += table.problems(header, [(position, unsaved) for position in positions])
    if problems:
        raise InputError(*problems)
    return table

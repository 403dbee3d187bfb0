"""Cells that mean more than they hold: percentages, and merged cells that label several rows."""

from optfish.files.formats.cells import Cell, Percentage, Row, is_label
from optfish.files.formats.notation import read_number
from optfish.files.words.dividers import divides_rows, is_stock_header, is_time_header
from optfish.files.words.meanings import meaning, says_percent


def with_percentages(header: str, cells: list[Cell]) -> list[Cell]:
    """A cell shown as 22% is 22 under a header that says %, as its plain neighbours are, and 0.22 under 'CV'."""
    if not (in_percent := says_percent(header)) and meaning(header).about != "cv":
        return cells

    def shown(cell: Cell) -> Cell:
        if isinstance(cell, str) and cell.endswith("%"):
            written = read_number(cell[:-1].rstrip(), "," if "," in cell else ".")
            return cell if written is None else written if in_percent else written / 100
        return 100 * cell if in_percent and isinstance(cell, Percentage) else cell

    return list(map(shown, cells))


def with_merged_labels(rows: list[Row], names: list[str]) -> list[Row]:
    """A merged name or year belongs to each of its rows. A merged figure counts once, in the first."""
    labelling = {
        column
        for column, name in enumerate(names)
        if is_time_header(name) or is_stock_header(name) or divides_rows(name, ())
    }
    rows = list(rows)
    for position, row in enumerate(rows):
        if row.merged and position:
            above = rows[position - 1]
            reaching = {c for c in row.merged if c in labelling or is_label(above.at(c))}
            width = max(len(row.cells), max(row.merged) + 1)
            rows[position] = Row(row.number, tuple((above if c in reaching else row).at(c) for c in range(width)))
    return rows

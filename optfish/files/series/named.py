"""What `leave_out` and `add_to_catch` name: columns by their headers, and rows by their labels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from optfish.files.formats.cells import as_text, coded, is_label
from optfish.files.layout.grid import Grid
from optfish.files.messages import quoted_list
from optfish.files.series.remarks import Remarks
from optfish.files.words.dividers import divides_rows
from optfish.model.errors import InputError


def without(table: Grid, names: Sequence[str], remarks: Remarks) -> Grid:
    for name in names:
        if header := table.find(name):
            table = replace(table, cells=table.cells.drop(columns=header))
            remarks.leave_out_column(header, "is named in `leave_out`")
        elif (rows := _labelled(table, name, "leave_out", remarks)).all():
            raise InputError(f"`leave_out` names {name!r}, which leaves no rows of {table.name}.")
        elif rows.any():
            note = f"Left out the {rows.sum():,} rows of {name!r}, which is named in `leave_out`."
            remarks.leave_out(table, rows, f"{name!r} is named in `leave_out`", note)
            table = table.take(np.flatnonzero(~rows).tolist())
    return table


def added_names(table: Grid, names: Sequence[str], remarks: Remarks) -> list[str]:
    """Headers as they are written, and labels as they were given."""
    return [
        header or name
        for name in names
        if (header := table.find(name)) or _labelled(table, name, "add_to_catch", remarks).any()
    ]


def _labelled(table: Grid, name: str, option: str, remarks: Remarks) -> NDArray[np.bool_]:
    rows = np.zeros(len(table.cells), dtype=bool)
    for column in table.columns:
        codes, cells = coded(table.written(column))
        if any(map(is_label, cells)) or divides_rows(column, cells):
            rows |= np.array([as_text(cell).casefold() == name.strip().casefold() for cell in cells])[codes]
    if not rows.any():
        fault = f"`{option}` names {name!r}, which is no column and no row's label in {table.name}"
        if table.stock_column is None:
            raise InputError(f"{fault}. Its columns are {quoted_list(table.columns)}.")
        remarks.notes.append(f"{fault} for this stock.")
    return rows

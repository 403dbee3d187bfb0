"""A column that an option gives as the sum or the product of others."""

from dataclasses import replace

import numpy as np

from optfish.files.layout.grid import Grid
from optfish.files.words.header_units import required_factor


def with_formula(table: Grid, formula: str | None) -> Grid:
    """The table with a column for 'Boats * Days per boat' or 'Landings + Discards', where `formula` is such."""
    sign = next((sign for sign in "+*" if formula and sign in formula and formula not in table.columns), None)
    if formula is None or sign is None:
        return table
    headers = [table.find(part.strip()) for part in formula.split(sign)]
    if not (terms := [header for header in headers if header]) or len(terms) < len(headers):
        return table
    values = np.array([table.numbers(header) for header in terms])
    if sign == "*":
        combined = values.prod(axis=0)
    else:
        values *= np.array([[required_factor(header, terms[-1])] for header in terms])
        combined = np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))
    cells = table.cells.drop(columns=terms)
    cells[formula] = np.array([None if np.isnan(value) else value for value in combined.tolist()], dtype=object)
    return replace(table, cells=cells)

"""Draws of a stock: a table with a row for each possible truth."""

import numpy as np
import pandas as pd

from optfish.formulations.stock import Stock, unbiased
from optfish.model.errors import InputError
from optfish.model.series import Floats
from optfish.model.values import suggestion

DRAWS = 2000
STOCK_FIELDS = ("r", "k", "shape", "q", "effort_elasticity", "stock_elasticity")
_POSITIVE = (*STOCK_FIELDS, "biomass", "price")
_COLUMNS = (*_POSITIVE, "cost", "fixed_cost", "process_sd", "process_correlation", "last_process_error")


def stock_of(parameters: pd.DataFrame) -> Stock:
    """A Stock of arrays. A shape or elasticity that never varies is one number, which selects its special form."""
    columns = {name: parameters[name].to_numpy() for name in STOCK_FIELDS}
    shared = {name for name in STOCK_FIELDS[2:] if name != "q" and np.ptp(columns[name]) == 0}
    return Stock(*(float(column[0]) if name in shared else column for name, column in columns.items()))


def normal_draws(random: np.random.Generator, years: int, count: int, mirrored: bool = False) -> Floats:
    """By year and draw. If `mirrored`, the second half has the opposite luck of the first, which steadies a mean."""
    drawn = random.standard_normal((years, count // 2 if mirrored else count))
    return np.hstack([drawn, -drawn]) if mirrored else drawn


def process_errors(draws: pd.DataFrame, years: int, random: np.random.Generator, mirrored: bool = False) -> Floats:
    """Errors in ln B, by year and draw. Where they come in runs, each draw's goes on from its last."""
    sd, correlation, last = (
        draws[name].to_numpy() if name in draws else 0.0
        for name in ("process_sd", "process_correlation", "last_process_error")
    )
    errors = sd * normal_draws(random, years, len(draws), mirrored)
    for year in range(years):
        last = errors[year] = correlation * last + np.sqrt(1 - correlation**2) * errors[year]
    return unbiased(errors, sd)


def check_draws(draws: object) -> None:
    """A column that nothing reads would pass for certainty."""
    if not isinstance(draws, pd.DataFrame) or len(draws) < 2 or draws.columns.has_duplicates:
        raise InputError("The fishery's `ensemble` must be a DataFrame of two or more rows, with each column once.")
    problems = []
    for name, column in draws.items():
        cells = column.to_numpy()
        if name not in _COLUMNS:
            hint = suggestion(str(name), _COLUMNS) or f" It takes {', '.join(_COLUMNS)}."
            problems.append(f"The fishery's `ensemble` has the column {name!r}, which is not known.{hint}")
        elif name == "last_process_error":
            if cells.dtype.kind not in "if" or not np.isfinite(cells).all():
                problems.append(f"The fishery's `ensemble` needs a number in every row of {name!r}.")
        elif cells.dtype.kind not in "if" or not (cells > 0 if name in _POSITIVE else cells >= 0).all():
            problems.append(f"The fishery's `ensemble` needs a positive number in every row of {name!r}.")
        elif name == "process_correlation" and (cells >= 1).any():
            problems.append(f"The fishery's `ensemble` needs a number below 1 in every row of {name!r}.")
    if problems:
        raise InputError(*problems)

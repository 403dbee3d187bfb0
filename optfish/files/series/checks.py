"""Patterns in a series' numbers that the user should hear about."""

import numpy as np
from numpy.typing import NDArray

from optfish.model.formatting import number
from optfish.model.series import Floats

# A slip between tonnes and kilograms is 1000; the catch itself may change fivefold the other way.
SLIP_FACTOR = 200
# A step is real if the catch rate changes by less than the first, unless both columns seem to have gone into thousands.
MOST_RATE_CHANGE, NEAR_THOUSAND = 20, 1.3
MOST_SLIPS_NOTED = 3
FEWEST_YEARS_COMPARED = 3
EXACT_TOLERANCE = 0.002
NEAR_TOLERANCE = 0.05
NEAR_SHARE = 0.8
# Coarser rounding than this would let any two columns agree.
COARSEST_ROUNDING = 0.15


def unit_slips(column: str, years: NDArray[np.int64], values: Floats, partner: Floats | None = None) -> list[str]:
    """Notes on years that stand far from both neighbours, and on steps to another level.

    The `partner` of catch is effort, and that of effort is catch. A fishery that is cut or reopened moves both.
    """
    known = values > 0
    years, values = years[known], values[known]
    steps = np.diff(np.log(values))
    suspect = np.abs(steps) >= np.log(SLIP_FACTOR)
    if partner is not None:
        beside = np.diff(np.log(np.where(partner > 0, partner, np.nan)[known]))
        in_thousands = (np.abs(np.abs([steps, beside]) - np.log(1000)) < np.log(NEAR_THOUSAND)).all(axis=0)
        suspect &= in_thousands | ~(np.abs(steps - beside) < np.log(MOST_RATE_CHANGE))
    jumps = np.flatnonzero(suspect).tolist()
    notes: list[str] = []
    while jumps and len(notes) < MOST_SLIPS_NOTED:
        before = jumps.pop(0)
        here, after = before + 1, before + 2
        if jumps[:1] == [here] and steps[before] * steps[here] < 0:
            jumps.pop(0)
            change = (
                f"is {number(values[here])} in {years[here]}, between {number(values[before])} "
                f"and {number(values[after])}"
            )
        elif min(values[before], values[here]) == 1:
            continue  # Statistics write 1 for a trace, as at the start of a fishery.
        else:
            change = f"goes from {number(values[before])} in {years[before]} to {number(values[here])} in {years[here]}"
        notes.append(f"Check the units: {column!r} {change}.")
    return notes


def catch_rate_factor(index: Floats, catch: Floats, effort: Floats | None, *, nearly: bool) -> float | None:
    """The constant that makes `index` catch over effort, within rounding or `nearly` so; None if there is none.

    Without `effort`, the constant that makes one column the other.
    """
    exact_effort, effort = effort is None, np.ones(len(index)) if effort is None else effort
    shared = (index > 0) & (catch > 0) & (effort > 0)
    if shared.sum() < FEWEST_YEARS_COMPARED:
        return None
    index, catch, effort = index[shared], catch[shared], effort[shared]
    log_factors = np.log(index) + np.log(effort) - np.log(catch)
    slack = _rounding(index) + _rounding(catch) + (0 if exact_effort else _rounding(effort)) + EXACT_TOLERANCE
    middle = np.median(log_factors)
    exact = (log_factors - slack).max() <= (log_factors + slack).min()
    near = np.mean(np.abs(log_factors - middle) <= slack + NEAR_TOLERANCE) >= NEAR_SHARE
    return float(np.exp(middle)) if exact or (nearly and near) else None


def _rounding(values: Floats) -> Floats:
    """How far each value may have been moved by rounding to the column's last decimal, as a share of itself."""
    for decimals in range(7):
        scaled = np.minimum(values, 1e15) * 10.0**decimals
        if np.all(np.abs(scaled - np.round(scaled)) <= 1e-9 * scaled):
            return np.minimum(0.5 / scaled, COARSEST_ROUNDING)
    return np.zeros_like(values)

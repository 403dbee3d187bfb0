"""Splitting advice among countries or fleets."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from optfish.files.table import Table
from optfish.files.words.headers import key
from optfish.model.errors import InputError
from optfish.model.formatting import percent
from optfish.model.stored import stored

_TOTALS = {key(name) for name in ("total", "sum", "all", "combined", "both")}


@stored
@dataclass(frozen=True, eq=False)
class Shares:
    by_party: pd.Series  # summing to one
    note: str


def resolve_shares(given: Mapping[str, float] | None, history: Table | None) -> Shares | None:
    """From given shares, or from a table of yearly catch by party."""
    if given is not None and history is not None:
        raise InputError("`shares` and `catch_history` both split the advice. Give one.")
    if given is not None:
        weights, source = pd.Series(given, dtype=float), "as given"
        if not any(abs(weights.sum() / whole - 1) < 0.015 for whole in (1, 100)):
            raise InputError(f"`shares` must sum to 1 or to 100, not {weights.sum():g}.")
    elif history is not None:
        weights, source = _catch_totals(history)
    else:
        return None
    shares = weights / weights.sum()
    listed = ", ".join(f"{party} {percent(share)}" for party, share in shares.items())
    return Shares(shares, f"Quota and effort are split alike, {source}: {listed}.")


def _catch_totals(table: Table) -> tuple[pd.Series, str]:
    year = table.year_column()
    catches = table.by_year([name for name in table.columns if name != year and key(name) not in _TOTALS])
    catches = catches.dropna(how="all")
    if catches.shape[1] < 2 or (catches < 0).any(axis=None) or not catches.to_numpy(na_value=0).sum() > 0:
        raise InputError(f"{table.name} needs a column of catches, none negative, for each of two or more parties.")
    if len(gaps := catches.isna().stack().loc[lambda missing: missing]):
        raise InputError(
            f"{table.name} has no catch for {gaps.index[0][1]} in {gaps.index[0][0]}. Write 0 if it was none."
        )
    return catches.sum(), f"by their catches in {catches.index[0]}-{catches.index[-1]}"

"""Splitting advice among countries or fleets."""

import pandas as pd

from optfish.api.study import Study, open_table
from optfish.files.headers import key
from optfish.model.errors import InputError
from optfish.model.formatting import percent

_TOTALS = {key(name) for name in ("total", "sum", "all", "combined", "both")}


def resolve_shares(study: Study) -> tuple[pd.Series, str] | None:
    """Each party's share, summing to one, and a sentence on where they came from."""
    if "shares" in study.options and "catch_history" in study.options:
        raise InputError("`shares` and `catch_history` both split the advice. Give one.")
    if "shares" in study.options:
        weights, source = pd.Series(study.get("shares"), dtype=float), "as given"
        if not any(abs(weights.sum() / whole - 1) < 0.015 for whole in (1, 100)):
            raise InputError(f"`shares` must sum to 1 or to 100, not {weights.sum():g}.")
    elif "catch_history" in study.options:
        weights, source = _catch_totals(study)
    else:
        return None
    shares = weights / weights.sum()
    listed = ", ".join(f"{party} {percent(share)}" for party, share in shares.items())
    return shares, f"Quota and effort are split alike, {source}: {listed}."


def _catch_totals(study: Study) -> tuple[pd.Series, str]:
    table = open_table(study.get("catch_history"), {})
    year = table.year_column()
    catches = table.by_year([name for name in table.columns if name != year and key(name) not in _TOTALS])
    catches = catches.dropna(how="all")
    if catches.shape[1] < 2 or (catches < 0).any(axis=None) or not catches.sum(axis=None) > 0:
        raise InputError(f"{table.name} needs a column of catches, none negative, for each of two or more parties.")
    if len(gaps := catches.isna().stack().loc[lambda missing: missing]):
        raise InputError(
            f"{table.name} has no catch for {gaps.index[0][1]} in {gaps.index[0][0]}. Write 0 if it was none."
        )
    return catches.sum(), f"by their catches in {catches.index[0]}-{catches.index[-1]}"

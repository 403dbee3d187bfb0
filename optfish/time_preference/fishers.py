"""The fishers of each fleet or village, with the patience that the fitted logit predicts for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.files.table import Table
from optfish.model.errors import InputError
from optfish.model.formatting import chance, number, percent, rounded
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.time_preference.logit import Logit, design
from optfish.time_preference.survey import is_categorical, listed, predictors_like

ALL = "all"
DRAWS = 400
_GROUP_HEADERS = ("village", "group", "fleet")
_COUNT_HEADERS = ("count", "fishers")
Mask = NDArray[np.bool_]


@stored
@dataclass(frozen=True, eq=False)
class Fishers:
    """A row of `terms` stands for `counts` fishers alike. `coefficients` has the estimate's row, and then draws."""

    name: str
    group: list[str]
    fleet: list[str] | None
    counts: Floats
    terms: Floats
    coefficients: Floats

    @cached_property
    def patience(self) -> Floats:
        """The chance of being patient, by row and draw."""
        return 0.5 + 0.5 * np.tanh(self.terms @ self.coefficients.T / 2)

    @property
    def members(self) -> dict[str, Mask]:
        """The rows of each group, and of all together."""
        labels = np.array(self.group)
        return {name: labels == name for name in dict.fromkeys(self.group)} | {ALL: np.ones(len(labels), bool)}

    @property
    def groups(self) -> pd.DataFrame:
        """The 95 % limits are those of the logit's coefficients."""
        rows = {}
        for name, members in self.members.items():
            share = self.share(members)
            rows[name] = [self.counts[members].sum(), share[0], *np.quantile(share[1:], [0.025, 0.975])]
        columns = ["fishers", "patient_share", "patient_share_low", "patient_share_high"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("group")

    def share(self, members: Mask) -> Floats:
        """The patient share among those rows: its estimate, and then its draws."""
        return np.average(self.patience[members], axis=0, weights=self.counts[members])

    def fleets_among(self, fleets: Sequence[str]) -> NDArray[np.str_]:
        """Each row's fleet as the fishery spells it; nothing where the table or the fishery has no fleets."""
        spelling = {name.casefold(): name for name in fleets}
        labels = self.fleet or self.group
        unknown = [label for label in dict.fromkeys(labels) if label.casefold() not in spelling]
        if unknown and fleets and self.fleet:
            raise InputError(f"{self.name} has fishers of {listed(unknown)}, but the fleets are {listed(fleets)}.")
        return np.array(["" if unknown else spelling[label.casefold()] for label in labels])


def predict_fishers(
    table: Table, fitted: pd.DataFrame, logit: Logit, group_column: str | None, seed: int
) -> tuple[Fishers, list[str]]:
    """`fitted` has the survey's predictors. Also returns warnings."""
    group = table.require(group_column) if group_column else next(filter(None, map(table.find, _GROUP_HEADERS)), None)
    if group is None:
        raise InputError(f"{table.name} has no column called village, group or fleet. Name it with `group_column`.")
    predictors, warnings = predictors_like(table, fitted), []
    count = next((header for header in map(table.find, _COUNT_HEADERS) if header and header not in fitted), None)
    counts = table.numbers(count) if count else np.ones(len(predictors))
    if not (valid := np.isfinite(counts) & (counts >= 0)).all():
        raise InputError(f"{table.where(int(valid.argmin()), count or '')} must be a number of fishers.")
    labels = {header: _labels(table, header) for header in (group, table.find("fleet")) if header}
    if ALL in labels[group]:
        raise InputError(f"{table.name} has a group called {ALL!r}. Leave out any totals, or give it another name.")
    kept = predictors.notna().all(axis="columns").to_numpy()
    if not kept.all():
        warnings.append(f"{(~kept).sum()} of the {len(kept)} rows of {table.name} lack a predictor, and are left out.")
    kept = kept & (counts > 0)
    if lost := [name for name in dict.fromkeys(labels[group]) if name not in np.array(labels[group])[kept]]:
        raise InputError(f"{table.name} has no fisher with every predictor in {listed(lost)}.")
    for name, values in predictors[kept].items():
        if (
            not is_categorical(values)
            and not values.between(low := fitted[name].min(), high := fitted[name].max()).all()
        ):
            warnings.append(f"In {table.name}, {name!r} goes outside the survey's {number(low)} to {number(high)}.")
    estimate = logit.coefficients.estimate.to_numpy()
    drawn = np.random.default_rng([seed, 8]).multivariate_normal(estimate, logit.covariance, DRAWS, method="cholesky")
    rows = {header: np.array(cells)[kept].tolist() for header, cells in labels.items()}
    terms = np.column_stack([np.ones(kept.sum()), design(predictors[kept])[1]])
    fleet = rows.get(table.find("fleet") or "")
    return Fishers(table.name, rows[group], fleet, counts[kept], terms, np.vstack([estimate, drawn])), warnings


def _labels(table: Table, header: str) -> list[str]:
    """Each spelt as it first appears."""
    cells, spelling = table.text(header), dict[str, str]()
    if None in cells:
        raise InputError(f"{table.where(cells.index(None), header)} is empty.")
    return [spelling.setdefault(str(cell).casefold(), str(cell)) for cell in cells]


def group_rows(groups: pd.DataFrame) -> pd.DataFrame:
    """`groups`, or the votes that extend it, as text."""

    def with_limits(name: str, show: Callable[[float], str]) -> list[str]:
        cells = groups[[name, f"{name}_low", f"{name}_high"]].map(show).itertuples(index=False)
        return [value if low == high else f"{value} ({low}-{high})" for value, low, high in cells]

    shown = {
        "fishers": groups.fishers.map(number),
        "% patient": with_limits("patient_share", lambda x: f"{100 * x:.0f}"),
    }
    if "preferred" in groups:
        shown["prefers"] = groups.preferred.str.replace("_", " ")
        shown["chance of that"] = groups.p_preferred.map(chance)
        shown["support each"] = with_limits("support", rounded)
    return pd.DataFrame(shown, groups.index)


def on_support(votes: pd.DataFrame, money: str) -> str:
    whole = votes.loc[ALL]
    liked = f"{percent(round(whole.for_closure, 2))} of the {number(whole.fishers)} fishers"
    if not whole.support:
        return f"A closure needs no support: {liked} already prefer it."
    return (
        f"A closure is preferred by {liked}. Support of "
        f"{rounded(whole.support, money)} for each in every closed year, {rounded(whole.total_support)} in all, would "
        "win it a majority over their best other plan."
    )

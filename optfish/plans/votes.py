"""Which plan each group of fishers prefers, and the support during a closure that would win it a majority."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pandas as pd

from optfish.formulations.market import Discounting
from optfish.model.series import Floats

if TYPE_CHECKING:
    from optfish.time_preference.fishers import Fishers

BENCHMARKS = ("optimal", "no_losers")  # they suit the mixture by construction, so the choice is among the others


class Valued(Protocol):
    def value_at(self, discounting: Discounting, fleet: str = "") -> float: ...


def count_votes(
    fishers: "Fishers", rates: Sequence[float], plans: Mapping[str, Valued], fleets: Sequence[str], closed_years: int
) -> pd.DataFrame:
    """A row for each group and one for all. A fisher has an even share of the profit of their fleet, or of the whole.

    Each weighs the patient and the impatient values of it by their own predicted patience. A group prefers
    the plan that most of its members would choose.
    """
    names, counts = [name for name in plans if name not in BENCHMARKS], fishers.counts
    employer, patience = fishers.fleets_among(fleets), fishers.patience
    both = np.empty((len(names), 2, len(counts), 1))
    for fleet in set(employer):
        whole = [[plans[name].value_at(Discounting((rate,)), fleet) for rate in rates] for name in names]
        both[:, :, employer == fleet] = np.array(whole)[:, :, None, None] / counts[employer == fleet].sum()
    values = both[:, 0] * patience + both[:, 1] * (1 - patience)  # by plan, fisher and draw
    patient, impatient = (sum((1 + rate) ** -t for t in range(closed_years)) for rate in rates)
    closure = names.index("closure")
    behind = np.delete(values, closure, axis=0).max(axis=0) - values[closure]
    needs = np.maximum(behind, 0) / (patient * patience + impatient * (1 - patience))

    rows, favourites = {}, values.argmax(axis=0)
    for group, members in fishers.members.items():
        weights = counts[members]
        ballots = [weights @ (favourites[members] == place) for place in range(len(names))]
        choices, support = np.argmax(ballots, axis=0), _majority(needs[members], weights)
        rows[group] = dict(zip(names, values[:, members, 0] @ weights, strict=True)) | {
            "preferred": names[choices[0]],
            "p_preferred": np.mean(choices[1:] == choices[0]),
            "for_closure": weights @ (needs[members, 0] == 0) / weights.sum(),
            "support": support[0],
            "support_low": np.quantile(support[1:], 0.025),
            "support_high": np.quantile(support[1:], 0.975),
            "total_support": support[0] * weights.sum(),
        }
    return fishers.groups.join(pd.DataFrame.from_dict(rows, orient="index"))


def _majority(needs: Floats, weights: Floats) -> Floats:
    """In each draw, the least payment that is enough for more than half."""
    order = np.argsort(needs, axis=0)
    last = (np.cumsum(weights[order], axis=0) > weights.sum() / 2).argmax(axis=0)
    return np.take_along_axis(needs, order, axis=0)[last, np.arange(needs.shape[1])]

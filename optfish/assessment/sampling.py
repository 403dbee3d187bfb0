"""Draws from the slices of a posterior."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from optfish.assessment.points import Points
from optfish.assessment.restrictions import Restrictions
from optfish.assessment.slices import Slice, shares
from optfish.model.draws import DRAWS
from optfish.model.series import Floats

_MOST_BATCHES = 40


def sample(
    slices: Sequence[Slice], points: Points, restrictions: Restrictions, design: np.random.Generator
) -> tuple[Floats, int]:
    """`DRAWS` points that meet the restrictions, and how many of them differ."""
    if not restrictions.has_inequalities:
        return _batch(slices, points, design)[0], DRAWS
    kept: list[Floats] = []
    while sum(map(len, kept)) < DRAWS and len(kept) < _MOST_BATCHES:
        batch, losses = _batch(slices, points, design)
        kept.append(batch[restrictions.allow(batch) & (design.exponential(size=DRAWS) > losses)])
    found = np.vstack(kept)
    if not len(found):
        found = slices[int(shares(slices).argmax())].expansion.values[None]
    return found[np.arange(DRAWS) * len(found) // DRAWS], min(len(found), DRAWS)


def middles(draws: Floats) -> Floats:
    """Each column's median once it is blurred by its own spread, much as the error that the model leaves out blurs it.

    That hardly depends on which draws were made, as a plain median does.
    """
    low, middle, high = np.nanquantile(draws, [0.16, 0.5, 0.84], axis=0)
    spread = np.maximum((high - low) / 2, 1e-12)
    for _ in range(20):
        middle = middle + np.pi * spread * (np.nanmean(ndtr((draws - middle) / spread), axis=0) - 0.5)
    return middle


def _batch(slices: Sequence[Slice], points: Points, design: np.random.Generator) -> tuple[Floats, Floats]:
    """Mirrored pairs, from each slice by its share; and the log density that each loses by leaving a binding limit."""
    pairs = DRAWS // 2
    ends = np.rint(pairs * np.cumsum(shares(slices))).astype(int)
    shocks = design.standard_normal((pairs, slices[0].expansion.free.sum()))
    drawn, losses = [], []
    for each, own in zip(slices, np.split(shocks, ends[:-1]), strict=True):
        if len(own):
            expansion, deviations = each.expansion, each.deviations(own)
            moves = np.zeros((2 * len(own), len(expansion.values)))
            moves[::2, slice(None) if expansion.free.all() else expansion.free] = deviations
            np.negative(moves[::2], out=moves[1::2])
            drawn.append(points.around(expansion.values, moves))
            losses.append(np.outer(deviations @ expansion.gradient, [1, -1]).ravel())
    return np.vstack(drawn), np.concatenate(losses)

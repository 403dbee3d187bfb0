"""Who bears the cut that a stock's safeguards need: each fleet, as far as it lives on that stock."""

import numpy as np

from optfish.model.series import Floats
from optfish.plans.guard import Guard

_LEEWAY = 1.04  # on an ordinary cut, so that a fleet with a mere trace of the stock need not share in it


def cuts_for(guard: Guard | None, ordinary: float, efforts: Floats, dependence: Floats, usual: Floats) -> Floats | None:
    """The cut to allow each fleet, by planned year and fleet, where the stock's limit on cuts is `ordinary`.

    `efforts` are the fleets' parts of the stock's effort, `dependence` the share of each one's revenue that the stock
    gives, and `usual` their limits on cuts. A fleet with no `dependence` is never cut deeper than that.
    """
    if guard is None or guard.cuts is None or guard.effort_ceiling is None:
        return None
    ceilings, allowed = np.r_[efforts.sum(), guard.effort_ceiling], []
    for need, before, ceiling in zip(guard.cuts, ceilings, ceilings[1:], strict=False):
        cuts = usual
        if (deeper := need > ordinary + 1e-6) or ceiling < (1.001 - ordinary) * before:
            shared = _shared(need, efforts, dependence)
            cuts = np.maximum(usual, shared if deeper else np.minimum(shared, _LEEWAY * usual))
        allowed.append(cuts)
        efforts = efforts * (1 - cuts)
    return np.array(allowed)


def deepened(cuts: Floats, start: float, orders: Floats) -> Floats:
    """A fleet's cuts by year, made deep enough for what is ordered to fall from `start` to those `orders`."""
    allowed = []
    for cut, order in zip(cuts, np.maximum(orders, 0), strict=True):
        allowed.append(max(cut, 1 - order / start) if start else cut)
        start *= 1 - allowed[-1]
    return np.array(allowed)


def _shared(need: float, efforts: Floats, dependence: Floats) -> Floats:
    """Cuts in proportion to `dependence`, none above the whole, that take the share `need` off the sum of efforts."""
    if not dependence.any():
        return dependence
    steps = np.r_[0, np.sort(1 / dependence[dependence > 0])]  # at each, one more fleet is closed
    taken = np.minimum(np.outer(steps, dependence), 1) @ (efforts + 1e-300)
    return np.minimum(np.interp(need * (efforts + 1e-300).sum(), taken, steps) * dependence, 1)

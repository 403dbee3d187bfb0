"""A limit on the risk of a low stock, for a plan model with many futures.

With shortfall L = 1 - B/limit in each of N futures, the conditional value at risk at level a is held at or below zero:

    threshold[t] + sum over futures of max(L - threshold[t], 0) / (a N) <= 0

The worst share a of futures then reach the limit on average, so at most that share are below it. The max is rounded
from above, which keeps the bound.
"""

from collections.abc import Sequence
from typing import Any

from pyomo.core import Var

from .algebra import Quantity, exp, positive_part
from .plan_rules import attach_rule

ROUNDING = 0.02


def tail_shortfall(shortfalls: Sequence[Quantity], threshold: Quantity, level: float) -> Quantity:
    excess = sum(positive_part(shortfall - threshold, ROUNDING) for shortfall in shortfalls)
    return threshold + excess / (level * len(shortfalls))


def limit_risk(model: Any, level: float, limits: Sequence[float], years: Sequence[int]) -> Any:
    """Hold the risk at the start of each of `years`. `limits` are each future's limit as a share of its K."""
    model.risk_threshold = Var(years, initialize=0.0)

    def margin(year: int, slack: Any) -> Quantity:
        shortfalls = [1 - exp(path.log_depletion[year]) / limit for path, limit in zip(model.paths, limits, strict=True)]
        return slack - tail_shortfall(shortfalls, model.risk_threshold[year], level)

    return attach_rule(model, "risk", 1.0, lambda slack: {(year, -1): margin(year, slack) for year in years})

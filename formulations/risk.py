"""A limit on the risk of a low stock, for a plan model with many futures.

With the worst stock's shortfall L = 1 - B/limit in each of N futures, the conditional value at risk at level a is held:

    threshold[t] + sum over futures of max(L - threshold[t], 0) / (a N)  <=  allowance[t]

With no allowance the worst share a of futures reach the limit on average, so at most that share are below it, and
usually far fewer. The allowance lets the caller take out that excess of caution. The max is rounded from above.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from pyomo.core import Param, Var

from .algebra import Quantity, exp, larger, positive_part
from .plan_rules import attach_rule

ROUNDING = 0.1
SMOOTHING = 0.3  # in years of MSY's value, for a yearly change in effort as large as Emsy


def excess(shortfall: Quantity, threshold: Quantity, level: float, count: int) -> Quantity:
    """One future's term in the sum above."""
    return positive_part(shortfall - threshold, ROUNDING) / (level * count)


def limit_risk(model: Any, level: float, limits: Mapping[str, Sequence[float]], years: Sequence[int]) -> Any:
    """Hold the risk at the start of each of `years`. `limits` are shares of K, by stock and future."""
    model.risk_threshold = Var(years, initialize=0.0)
    model.risk_allowance = Param(years, initialize=0.0, mutable=True)

    def margin(year: int, slack: Any) -> Quantity:
        threshold = model.risk_threshold[year]
        by_stock = [
            [1 - exp(path.log_depletion[year]) / x for path, x in zip(model.stocks[name].paths, own, strict=True)]
            for name, own in limits.items()
        ]
        worst = [reduce(lambda a, b: larger(a, b, ROUNDING), each) for each in zip(*by_stock, strict=True)]
        tail = threshold + sum(excess(shortfall, threshold, level, len(worst)) for shortfall in worst)
        return slack + model.risk_allowance[year] - tail

    return attach_rule(model, "risk", 1.0, lambda slack: {(year, -1): margin(year, slack) for year in years})


def smooth_effort(model: Any) -> None:
    """Charge a little for yearly swings in effort, which otherwise chase the chance ups and downs of the sample."""
    for fleet in model.fleets.values():
        efforts, size = list(fleet.scaled_effort.values()), fleet.frame.scales.profit / model.frame.scales.profit
        swings = sum((after - before) ** 2 for before, after in zip(efforts, efforts[1:], strict=False))
        model.objective.expr = model.objective.expr - SMOOTHING * size * swings

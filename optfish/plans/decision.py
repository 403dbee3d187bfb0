"""Closure or gradual: the answer, as a chance and a range."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.plans.replay import ENDS

SAME_VALUE = 5e-4  # a smaller share would print as 0.0 %
_CLEAR = 2 / 3  # the chance from which one plan is called the better


@stored
@dataclass(frozen=True, eq=False)
class Switch:
    """The `value` of an `option` at which the better plan changes: the nearest to the `present` one, if there is any.

    It was sought from `low` to `high`. `tried` has pairs of a value and closure's gain there.
    """

    option: str
    value: float | None
    present: float
    low: float
    high: float
    tried: tuple[tuple[float, float], ...] = ()


@stored
@dataclass(frozen=True, eq=False)
class Decision:
    """`gains` are closure's present value less gradual's, in each future or on the one best estimate.

    `size` is the larger of those present values. `only` names the one plan that is possible, if the other is not.
    `p_catch_kept` is the chance that gradual's catch never falls under the lowest that it plans. `cost_of_floors` is
    what the limits from which a closure is exempt take from gradual, on the best estimate.
    """

    gains: Floats
    size: float
    p_catch_kept: float | None = None
    cost_of_floors: float | None = None
    only: str = ""
    switches: tuple[Switch, ...] | None = None

    @property
    def gain(self) -> float:
        return np.nan if self.only else float(self.gains.mean())

    @property
    def gain_low(self) -> float:
        return np.nan if self.only else float(np.quantile(self.gains, ENDS[0]))

    @property
    def gain_high(self) -> float:
        return np.nan if self.only else float(np.quantile(self.gains, ENDS[1]))

    @property
    def p_closure_better(self) -> float:
        """A tie counts as a half."""
        return float(self.only == "closure") if self.only else float(np.mean(np.sign(self.gains) + 1) / 2)

    @property
    def better(self) -> str:
        """On average."""
        return self.only or ("closure" if self.gain > 0 else "gradual")

    @property
    def is_uncertain(self) -> bool:
        return len(self.gains) > 1

    @property
    def too_close(self) -> bool:
        if self.only:
            return False
        if not self.is_uncertain:
            return abs(self.gain) <= SAME_VALUE * self.size
        p_better = self.p_closure_better if self.better == "closure" else 1 - self.p_closure_better
        return p_better < _CLEAR or max(-self.gain_low, self.gain_high) <= SAME_VALUE * self.size

    @property
    def record(self) -> dict[str, Any]:
        names = ("better", "gain", "gain_low", "gain_high", "p_closure_better", "too_close", "cost_of_floors")
        record = {name: getattr(self, name) for name in names}
        if self.switches is not None:
            kept = ("option", "value", "present", "low", "high")
            record["switches"] = [{name: getattr(each, name) for name in kept} for each in self.switches]
        return record

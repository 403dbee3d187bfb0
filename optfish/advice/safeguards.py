"""The safeguards of advice, as a rule for one year. It takes numbers, or arrays of draws."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optfish.formulations.algebra import Quantity
from optfish.formulations.plan_rules import Ramp
from optfish.formulations.stock import Stock
from optfish.model.fishery import Fishery
from optfish.simulation.motion import Order

# As multiples of the limit. Fishing falls from Fmsy to none between the first pair, and the limit on cuts fades out
# between the second.
CLOSED, ASSESSED_FULL_RATE = 0.25, 1.4
NO_LIMIT_ON_CUTS, FULL_LIMIT_ON_CUTS = 0.6, 1.4
SHORTEST_PHASE_OUT, LONGEST_PHASE_OUT = 3.0, 5.0  # years to end overfishing; between these it is 1/Fmsy
STALE_YEARS = 3  # without data, between the last year that has any and the advice
CAUTION = 0.25  # standard deviations by which a rise takes the stock to be smaller than estimated
# A quota may always rise by a share of itself. Up to a level it may also rise by a step, both as shares of MSY.
PROBE, STEP, LEVEL = 0.1, 0.2, 0.8
FALLING = (0.0, 0.1)  # in the index's logarithm: over these falls, rises above MSY fade out
MONITORING = 0.1  # of Fmsy
# Where the stock is not assessed afresh, as under an agreed rule, full fishing waits longer and the steps are fixed.
FULL_RATE, QUOTA_RISE = 1.5, 0.2
REOPENING, TINY = 0.1, 0.25  # of MSY: a closed or tiny fishery may grow by the first each year, up to the second
_FIXED_RISE_TO = 0.75  # of the ceiling


def share_of_fmsy(over_limit: Quantity, full_rate: float = FULL_RATE) -> Quantity:
    """The precautionary ceiling on F, for a stock at this multiple of its limit."""
    return np.clip((over_limit - CLOSED) / (full_rate - CLOSED), 0, 1)


def hold_on_cuts(over_limit: Quantity) -> Quantity:
    """The share that remains of the least fishing that the limit on cuts would keep."""
    return np.clip((over_limit - NO_LIMIT_ON_CUTS) / (FULL_LIMIT_ON_CUTS - NO_LIMIT_ON_CUTS), 0, 1)


def quota_ramp(msy: float) -> Ramp:
    return Ramp(QUOTA_RISE, REOPENING * msy, TINY * msy)


def sure_share(fishery: Fishery) -> float:
    """The share of the estimated stock that a rise counts on: 1 where nothing is in doubt, and about 0.83 on a fit."""
    if (draws := fishery.ensemble) is None:
        return 1.0
    bearable = fishery.drawn_stock(draws).f_msy * fishery.drawn_biomass(draws)
    return float(np.exp(-CAUTION * np.log(np.maximum(bearable, 1e-300)).std()))


@dataclass(frozen=True, eq=False)
class Safeguards:
    """`limit` and `target` are multiples of Bmsy, and `sure` is the `sure_share`.

    Steps in the quota count on no larger an MSY than `proven`. A `monitored` fishery never quite closes.
    """

    stock: Stock
    sure: Quantity = 1.0
    limit: float = 0.5
    target: float = 1.0
    max_cut: float = 0.1
    proven: Quantity = np.inf
    monitored: bool = False
    full_rate: float = ASSESSED_FULL_RATE

    @cached_property
    def holding(self) -> Quantity:
        """The fishing mortality that holds the target, and at most Fmsy."""
        target = self.target * self.stock.b_msy
        return np.clip(self.stock.surplus(target) / target, 0, self.stock.f_msy)

    def over_limit(self, biomass: Quantity) -> Quantity:
        return biomass / (self.limit * self.stock.b_msy)

    def most_mortality(self, biomass: Quantity, easing: Quantity = 1.0) -> Quantity:
        """A stock that must rebuild in time is fished at no more than `easing` times the rate that holds its target."""
        return np.minimum(
            easing * self.holding, self.stock.f_msy * share_of_fmsy(self.over_limit(biomass), self.full_rate)
        )

    def sure_effort(self, biomass: Quantity, effort: Quantity, easing: Quantity) -> Quantity:
        """A rise stops at the catch that a smaller stock could bear."""
        smaller = self.sure * biomass
        return self.stock.effort_for(self.most_mortality(smaller, easing) * smaller, biomass)

    def monitoring_effort(self, biomass: Quantity) -> Quantity:
        """Less on a stock that barely grows, and on one that is not low."""
        stock = self.stock
        growing = np.clip(stock.surplus(np.minimum(biomass, stock.b_msy)) / biomass, stock.f_msy / 5, stock.f_msy)
        catch = MONITORING * np.minimum(growing * biomass, self.proven)
        return self.monitored * stock.effort_for(catch, biomass)

    def ramp(self, biomass: Quantity) -> Ramp:
        """The limit on rises in quota. A stock above Bmsy bears larger steps."""
        msy = self.sure * np.minimum(self.stock.msy, self.proven)
        return Ramp(PROBE, STEP * msy * np.maximum(biomass / self.stock.b_msy, 1), LEVEL * msy)

    def most_quota(self, biomass: Quantity, last: Quantity, fall: Quantity) -> Quantity:
        """A rise above MSY tests whether the stock can give more. A `fall` in its index is the answer."""
        ramp = self.ramp(biomass)
        tested = (1 + ramp.share * np.interp(fall, FALLING, (1, 0))) * last
        return np.minimum(ramp.at_most(last), np.maximum(self.stock.msy, tested))

    def ending(self, biomass: Quantity, effort: Quantity, years: float = 1) -> Quantity:
        """The most mortality, so many `years` into ending any overfishing that `effort` is."""
        f_msy = self.stock.f_msy
        excess = np.maximum(1.0, self.stock.harvest(effort, biomass) / biomass / f_msy)
        return f_msy * excess ** np.maximum(0, 1 - years / np.clip(1 / f_msy, SHORTEST_PHASE_OUT, LONGEST_PHASE_OUT))

    def ceiling(
        self, biomass: Quantity, effort: Quantity, steady: Quantity, ending: Quantity, easing: Quantity = 1.0
    ) -> Quantity:
        """The most effort, after last year's `effort`. The effort `steady` would land last year's catch again.

        Between the sure catch and the most that is allowed the quota stays put, and so does not chase noise.
        """
        stock = self.stock
        full = stock.effort_for(self.most_mortality(biomass, easing) * biomass, biomass)
        gradual = (1 - self.max_cut) * effort * hold_on_cuts(self.over_limit(biomass))
        gradual = np.minimum(gradual, stock.effort_for(ending * biomass, biomass))
        directed = np.maximum(np.clip(steady, self.sure_effort(biomass, effort, easing), full), gradual)
        return np.maximum(directed, self.monitoring_effort(biomass))

    def order(self, biomass: Quantity, catch: Quantity, effort: Quantity) -> Order:
        """A year's advice after last year's `catch` and `effort`, with no deadline for rebuilding."""
        steady, ending = self.stock.effort_for(catch, biomass), self.ending(biomass, effort)
        return Order(self.ceiling(biomass, effort, steady, ending), self.ramp(biomass).at_most(catch))


@dataclass(frozen=True, eq=False)
class SlowRises(Safeguards):
    """The option `slow_rises`: fixed steps, and no more fishing than before on a stock below its limit."""

    full_rate: float = FULL_RATE

    def sure_effort(self, biomass: Quantity, effort: Quantity, easing: Quantity) -> Quantity:
        full = self.stock.effort_for(self.most_mortality(biomass, easing) * biomass, biomass)
        most = np.where(self.sure < 1, _FIXED_RISE_TO, 1.0) * full
        return np.minimum(most, np.where(self.over_limit(biomass) < 1, effort, np.inf))

    def ramp(self, biomass: Quantity) -> Ramp:
        return quota_ramp(self.stock.msy)

    def most_quota(self, biomass: Quantity, last: Quantity, fall: Quantity) -> Quantity:
        return self.ramp(biomass).at_most(last)

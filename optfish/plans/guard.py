"""The limits that optfish adds to a plan by itself. Each gives way to the user's own constraints."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optfish.formulations.plan_rules import Ramp
from optfish.model.fishery import Fishery
from optfish.model.series import Floats
from optfish.model.stored import stored
from optfish.plans.settings import PlanSettings
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Setting, run_one

LONGEST_HORIZON = 100  # the furthest that rebuilding extends the default
SHORTEST_GRACE, LONGEST_GRACE = 3.0, 20.0
KEEPING_A_DEADLINE = 0.8  # the least share of the usual fishing, for the sake of a year that was announced
_SETTLING_YEARS = 8  # by when a stock that will dip below its target has done so
_ROOM = 0.995  # a floor lies this much under the path that it follows, which leaves the solver an interior

stored(Ramp)


@stored
@dataclass(frozen=True, eq=False)
class QuotaLimit:
    """How fast the catch of the named plan may rise, from at most `first` in its first year.

    `baseline` is the catch that this is measured against: last year's quota, or the recent catch. `least_effort` is the
    fishing that the plan keeps up, from its first year on.
    """

    plan: str
    ramp: Ramp
    first: float
    baseline: float
    least_effort: tuple[float, ...] = ()


@stored
@dataclass(frozen=True, eq=False)
class Guard:
    """Arrays are by planned year, and the floor is for its end. `cuts` takes the place of the default `max_cut`.

    `rebuilt` is the year from whose start the floor is the target, if there is one within the horizon.
    `monitoring` is the first year's effort that keeps catch rates coming, where nothing else would bring news.
    `pace` is the share of the usual fishing that rebuilding in time allows.
    """

    rebuilt: int | None
    biomass_floor: Floats | None
    effort_ceiling: Floats | None = None
    cuts: Floats | None = None
    quota: QuotaLimit | None = None
    monitoring: float = 0.0
    pace: float | None = None


@dataclass(frozen=True)
class Pace:
    """Rebuilding takes `years`, on a `setting` between those tried; the plan needs `horizon` years to show it."""

    years: float
    setting: float
    horizon: int


def choose_pace(
    fishery: Fishery,
    settings: PlanSettings,
    tried: Floats,
    paths: Iterator[Floats],
    due: float = math.inf,
    announced: float = 1.0,
) -> Pace:
    """The gentlest way to rebuild in the time that the fastest takes, and 1/Fmsy years more.

    `paths` gives each year's closing biomass under each of the settings `tried`, of which the first is the fastest.
    Times are not rounded to years, so that a slightly better stock never meets a suddenly earlier deadline.
    A deadline that was announced, `due` years from now, is kept where that takes little more, or no more than
    the setting that was `announced` with it.
    """
    target, fixed = settings.rebuild_target * fishery.stock.b_msy, "horizon" in settings.given
    grace = float(np.clip(1 / fishery.stock.f_msy, SHORTEST_GRACE, LONGEST_GRACE))
    levels, fastest, last = [np.full(len(tried), fishery.biomass)], 0.0, settings.horizon if fixed else LONGEST_HORIZON
    for year, level in zip(range(1, last + 1), paths, strict=False):
        before = levels[-1][0]
        levels.append(level)
        if level[0] < target:
            fastest = math.inf
        elif before < target:
            fastest = year - (level[0] - target) / (level[0] - before)
        if year >= max(fastest + grace, _SETTLING_YEARS):
            break
    if fastest == math.inf:
        return Pace(fastest, float(tried[0]), settings.horizon)

    def gentlest(years: float) -> float:
        reached = [np.interp(years, range(len(levels)), path) for path in np.transpose(levels)]
        return float(np.interp(-target, np.maximum.accumulate(np.negative(reached)), tried))

    setting = gentlest(years := min(fastest + grace, last))
    if 0 < due < years and fishery.biomass < target:
        # The harder setting is kept even where it misses the deadline, or a worse stock would get a larger quota.
        setting = min(setting, max(gentlest(due), min(KEEPING_A_DEADLINE * setting, announced)))
    return Pace(years, setting, min(last, max(settings.horizon, math.ceil(years) + 5)))


def floor_along(fishery: Fishery, settings: PlanSettings, pace: Pace, biomass: Floats) -> Guard:
    """No lower than a path that rebuilds in time, until that reaches the target; then no lower than the target."""
    target, due = settings.rebuild_target * fishery.stock.b_msy, np.arange(1, len(biomass) + 1) >= pace.years
    floor = np.where(due, target, np.minimum(target, _ROOM * biomass))
    short = np.flatnonzero(np.r_[fishery.biomass, floor] < target)
    return Guard(fishery.year + (int(short[-1]) + 1 if len(short) else 0) if due.any() else None, floor)


def rebuilding_floor(fishery: Fishery, settings: PlanSettings, effort: float) -> Guard:
    """For plans that value catch alone, which would otherwise mine the stock and put off rebuilding it.

    Every plan gets the same floor, and the gradual one can keep it, so their values can be compared.
    """

    def paths(cuts: Floats | float) -> Iterator[Floats]:
        years = run_one(
            Setting.of_fishery(fishery, settings.dynamics, compliance=settings.compliance),
            lambda now: Order(effort * (1 - cuts) ** (now.period + 1)),
        )
        return (year.closing for year in years)

    cuts = settings.max_cut * np.linspace(1, 0, 41) ** 2
    pace = choose_pace(fishery, settings, cuts, paths(cuts))
    return floor_along(fishery, settings, pace, np.fromiter(paths(pace.setting), float, pace.horizon))

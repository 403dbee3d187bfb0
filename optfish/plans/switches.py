"""What would change the answer: the cost, compliance or discount rate at which closure and gradual are worth the same.

At an optimum, a small change in a cost or a rate changes a plan's value as if the plan stood still: that is the slope
that its duals give. So the paths of each trial are valued afresh to say where to try next, which is Newton's method.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from optfish.formulations.market import Discounting
from optfish.formulations.system import TAIL
from optfish.plans.compare import in_futures
from optfish.plans.comparison import Comparison
from optfish.plans.contest import Contest
from optfish.plans.context import PlanContext
from optfish.plans.decision import Switch
from optfish.plans.futures import possible_futures
from optfish.plans.inputs import at_rate
from optfish.plans.plan import Plan
from optfish.plans.replay import present_value
from optfish.simulation.simulate import changes
from optfish.simulation.trajectory import Trajectory
from optfish.solvers import NoSolutionError

OPTIONS = ("idle_cost", "entry_cost", "compliance", "discount_rate")
_DEAREST = {"idle_cost": 3.0, "entry_cost": 20.0}  # in years of what a unit of effort earns
_RANGES = {"compliance": (0.1, 1.0), "discount_rate": (0.01, 0.9)}
_FUTURES = 1000  # enough for the change in the gain, which is all that a trial needs
_CLOSE, _CLOSE_IN_DOUBT = 2e-4, 0.05  # the last step, as a share of the way that has been come
_MOST_TRIALS = 20
_FURTHER = 0.99
_Compared = TypeVar("_Compared", bound=Comparison)


@dataclass(frozen=True, eq=False)
class _Trial:
    """`paths` are those that the plans take through any futures, and `gain` is closure's along them."""

    context: PlanContext
    plans: Mapping[str, Plan]
    paths: Mapping[str, Trajectory]
    gain: float

    def standing_still(self, option: str, value: float) -> Callable[[float], float] | None:
        """The gain at other values than its own, if neither plan changed."""
        if option == "compliance":
            return None
        if option != "discount_rate":
            slope = self._units_charged("gradual", option) - self._units_charged("closure", option)
            return lambda other: self.gain + slope * (other - value)
        shared = [name for name, each in self.context.fleets.items() if each.fleet.discount_rate is None]
        closure, gradual = (_mean_income(self.paths[name], shared) for name in ("closure", "gradual"))
        horizon, spans = self.paths["closure"].horizon, self.paths["closure"].spans

        def worth(rate: float) -> float:
            return float((closure - gradual) @ Discounting((rate,)).factors(horizon, spans))

        rest = self.gain - worth(value)
        return lambda other: rest + worth(other)

    def _units_charged(self, plan: str, option: str) -> float:
        """The discounted idle or new capacity of all the fleets."""
        path, total = self.paths[plan], 0.0
        for name, fleet in self.context.fleets.items():
            costs, efforts = replace(fleet.market, idle_cost=1.0), list(path.fleets[name].effort.T)
            spans = path.spans if len(path.spans) > 1 else TAIL
            efforts += efforts[-1:] * (len(spans) - len(path.spans))
            found = changes(costs, fleet.present_effort, efforts, self.context.layout.stages(spans), path.horizon)
            units = [np.mean(each.idle if option == "idle_cost" else each.entered) for each in found]
            total += float(np.dot(units, fleet.discounting.factors(path.horizon, spans)))
        return total


def _mean_income(path: Trajectory, fleets: list[str]) -> np.ndarray:
    streams = [path.fleets[name].profit for name in fleets]
    streams += [each.buyers_gain for each in path.stocks.values() if each.buyers_gain is not None]
    return np.sum([np.atleast_2d(each).mean(axis=0) for each in streams], axis=0)


def with_switches(comparison: _Compared, bare: PlanContext) -> _Compared:
    """`bare` is its context before any floors on biomass were added."""
    assert comparison.decision is not None
    search = _Search(comparison, bare)
    return replace(comparison, decision=replace(comparison.decision, switches=tuple(map(search.switch, OPTIONS))))


class _Search:
    def __init__(self, comparison: Comparison, bare: PlanContext) -> None:
        assert comparison.decision is not None
        self.context, self.bare = comparison.context, bare
        self.close, self.offset = _CLOSE_IN_DOUBT if bare.is_uncertain else _CLOSE, 0.0
        first = self._judged(self.context, comparison.plans)
        # Trials have fewer futures than the decision had, so they are used only for the change from it.
        self.offset, self.first = comparison.decision.gain - first.gain, replace(first, gain=comparison.decision.gain)

    def switch(self, option: str) -> Switch:
        values = self._present(option)
        present, (low, high) = float(np.mean(values or np.nan)), self._range(option)
        if not values:
            return Switch(option, None, present, low, high)
        low, high, trials = min(low, present), max(high, present), dict[float, _Trial]()
        try:
            trials[present] = self.first if len({*values}) == 1 else self._trial(option, present, self.first)
        except NoSolutionError:
            return Switch(option, None, present, low, high)
        value, low, high = self._sought(option, trials, present, low, high)
        return Switch(option, value, present, low, high, tuple(sorted((x, each.gain) for x, each in trials.items())))

    def _sought(
        self, option: str, trials: dict[float, _Trial], present: float, low: float, high: float
    ) -> tuple[float | None, float, float]:
        """The switch, and the range in which both plans could be made. `trials` gains those that are tried."""
        last, leads, failures = present, trials[present].gain > 0, 0
        for _ in range(_MOST_TRIALS):
            crossed = [x for x, each in trials.items() if (each.gain > 0) != leads]
            if crossed:
                far = min(crossed, key=lambda x: abs(x - present))
                near = min(
                    (x for x in trials if min(far, present) <= x <= max(far, present) and x != far),
                    key=lambda x: abs(x - far),
                )
                guess = _within(option, trials, last, near, far)
            else:
                ends = [x for x in (high, low) if x not in trials and _may_cross(option, trials, x)]
                ahead = _root(trials[last].standing_still(option, last), last, low, high)
                if ahead is None and not ends:
                    return None, low, high
                guess = ends[0] if ahead is None else ahead
            step = abs(guess - last)
            is_near = abs(trials[last].gain) <= 3 * self.close * abs(trials[present].gain) or step <= 1e-6 * guess
            if (
                guess not in (low, high)
                and is_near
                and step <= self.close * min(abs(guess - present), guess) + 1e-12 * high
            ):
                return guess, low, high
            try:
                trials[guess] = self._trial(option, guess, trials[last])
                last = guess
            except NoSolutionError:  # one of the plans is impossible there, so the range shrinks
                edge = min(trials, key=lambda x: abs(x - guess))
                edge = edge if (failures := failures + 1) > 2 or crossed else (edge + guess) / 2
                low, high = (low, edge) if guess > present else (edge, high)
                if crossed:
                    return None, low, high
        return (last if crossed else None), low, high

    def _present(self, option: str) -> list[float]:
        """By fleet; none where the option cannot be varied."""
        fleets = self.context.fleets.values()
        if option != "discount_rate":
            return [getattr(each.settings, option) for each in fleets]
        rates = self.context.discounting.rates
        return list(rates) if len(rates) == 1 and any(each.fleet.discount_rate is None for each in fleets) else []

    def _range(self, option: str) -> tuple[float, float]:
        if option in _RANGES:
            return _RANGES[option]
        earned = max(max(x.scales.profit / x.scales.effort, x.market.costs[0]) for x in self.context.fleets.values())
        return 0.0, float(f"{_DEAREST[option] * earned:.2g}")

    def _trial(self, option: str, value: float, near: _Trial) -> _Trial:
        if option == "discount_rate":
            context = at_rate(self.context, value)
        elif option == "compliance":
            context = self.bare.with_settings(compliance=value).with_floors()
        else:
            cost: Any = {option: value}
            fleets = {name: replace(x, market=replace(x.market, **cost)) for name, x in self.context.fleets.items()}
            context = replace(self.context, fleets=fleets)
        return self._judged(context, Contest(context, near=near.plans).solved(with_optimal=False))

    def _judged(self, context: PlanContext, plans: Mapping[str, Plan]) -> _Trial:
        futures = possible_futures(context, _FUTURES) if context.is_uncertain else None
        paths = {
            name: in_futures(plans[name], futures) if futures else plans[name].path for name in ("closure", "gradual")
        }
        gain = np.mean(present_value(context, paths["closure"]) - present_value(context, paths["gradual"]))
        return _Trial(context, plans, paths, float(gain) + self.offset)


def _may_cross(option: str, trials: Mapping[float, _Trial], end: float) -> bool:
    """Not where the nearest trial's plans, standing still, would be no closer at that end."""
    nearest = min(trials, key=lambda x: abs(x - end))
    gain = trials[nearest].standing_still(option, nearest)
    return gain is None or abs(gain(end)) < _FURTHER * abs(trials[nearest].gain)


def _within(option: str, trials: Mapping[float, _Trial], last: float, near: float, far: float) -> float:
    """The next value to try between two whose gains have opposite signs."""
    low, high = sorted((near, far))
    if len(trials) == 2 and (newton := _root(trials[last].standing_still(option, last), last, low, high)) is not None:
        return newton
    # Interpolation through the nearest trials also allows for how revision answers to the change.
    points = sorted(trials, key=lambda x: abs(x - last))[:3]
    gains = np.array([trials[x].gain for x in points])
    if len({*gains}) == len(gains):
        guess = sum(
            x * np.prod([g / (g - own) for g in gains if g != own]) for x, own in zip(points, gains, strict=True)
        )
        if low <= guess <= high:
            return float(guess)
    return (low + high) / 2


def _root(gain: Callable[[float], float] | None, start: float, low: float, high: float) -> float | None:
    """The nearest to `start`."""
    if gain is None:
        return None
    grid = np.unique([start, *(np.geomspace(low, high, 60) if low else (low, high))])
    values = np.array([gain(x) for x in grid.tolist()])
    if not len(crossings := np.flatnonzero((values[1:] > 0) != (values[:-1] > 0))):
        return None
    place = min(crossings, key=lambda place: np.abs(grid[place : place + 2] - start).min())
    (left, right), (before, after) = grid[place : place + 2], values[place : place + 2]
    return float(left + (right - left) * before / (before - after))

"""One simulated future under one rule: the stock moves, data arrive, the stock is assessed, the advice is applied."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from optfish.advice.standing import Standing
from optfish.evaluation.settings import LoopSettings
from optfish.evaluation.truth import TrueStock
from optfish.formulations.market import Discounting
from optfish.formulations.stock import unbiased
from optfish.formulations.system import FLEET, STOCK, Future
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.series import Floats, Series
from optfish.model.system import System
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Now, Setting, simulate, values_by_fleet
from optfish.solvers import NoSolutionError

# From a rule's name, the data so far and last year's advice, to this year's.
Adviser = Callable[[str, Series, Standing | None], Standing]
MAX_EFFORT_RISE = 2.0  # the fleet chases a quota with at most this multiple of its first effort, or of Emsy if larger
_TRACE = 1e-6  # of Emsy


@dataclass(frozen=True, eq=False)
class Trial:
    """`fishery` has the true economics. `leading` names the index that new data extend."""

    rule: str
    replicate: int
    truth: TrueStock
    series: Series
    leading: str
    fishery: Fishery
    adviser: Adviser
    settings: LoopSettings
    system: System | None = None  # where fleets have names, and keep their shares
    first_advice: Standing | None = None  # where it is known already


@dataclass(frozen=True, eq=False)
class History:
    """`status` is true B/Bmsy at the end of each year. `npv` includes holding the stock where it ends, for ever."""

    catch: Floats
    status: Floats
    npv: float
    failures: int
    quota: Floats
    fleet_values: Mapping[str, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class _TrueMotion:
    """A true stock as the simulator moves it. Its biomass is counted in Bmsy, and `luck` is by year."""

    start: TrueStock
    luck: Floats

    def biomass(self, state: TrueStock) -> float:
        return state.status

    def fished(self, state: TrueStock, effort: float, period: int) -> tuple[TrueStock, float, float]:
        return *state.fished(effort, *self.luck[period]), state.status

    def effort_for(self, state: TrueStock, quota: float, most: float, period: int) -> float:
        return state.effort_for(quota, most, *self.luck[period])

    def held(self, state: TrueStock, period: int) -> tuple[float, float]:
        return state.steady_state()


def run_trial(trial: Trial) -> History:
    truth, settings, series, fishery = trial.truth, trial.settings, trial.series, trial.fishery
    # The rule has no part in the seed, so that every rule meets the same luck.
    normal = np.random.default_rng([settings.seed, 4, trial.replicate]).standard_normal((settings.years, 3))
    compliance = np.exp(unbiased(settings.implementation_sd * normal[:, 2], settings.implementation_sd))
    most, quotas, failures = MAX_EFFORT_RISE * max(fishery.effort, truth.e_msy), [], 0
    advice: Standing | None = None
    luck = normal[:, [1, 0]]
    surveyed = any(index.name == trial.leading and index.kind != "cpue" for index in series.indices)

    def order(now: Now) -> dict[str, Order]:
        nonlocal series, advice, failures
        if now.past:
            last = now.past[-1].stocks[STOCK]
            before = now.past[-2].stocks[STOCK].state if now.period > 1 else truth
            trace = _TRACE * truth.e_msy  # a survey sees what the first boat would
            seen = before.fished(trace, *luck[now.period - 1])[1] / trace if surveyed and not last.effort else np.nan
            series = extended(series, trial.leading, last.catch, float(last.effort), seen)
        if trial.first_advice and not now.past:
            advice = trial.first_advice
        elif trial.rule != "status_quo":
            try:
                advice = trial.adviser(trial.rule, series, advice)
            except (NoSolutionError, InputError):
                failures += 1  # last year's advice stands
        quota, effort = (advice.quota, advice.effort or 0.0) if advice else (fishery.present_catch, fishery.effort)
        quotas.append(quota)
        by_quota, complied = settings.control == "quota" and trial.rule != "status_quo", compliance[now.period]
        return {FLEET: Order(most, quota * complied) if by_quota else Order(effort * complied)}

    years, discounting = range(fishery.year, fishery.year + settings.years), Discounting((fishery.discount_rate,))
    future = Future(fishery.stock, fishery.biomass, fishery.market)
    setting = Setting.of_one(future, years, "continuous", fishery.effort, discounting)
    path = simulate(replace(setting, motions={STOCK: _TrueMotion(truth, luck)}), order)
    outcome, values = (
        path.outcome(discounting),
        values_by_fleet(trial.system, path, discounting) if trial.system else {},
    )
    return History(
        outcome.catch[:-1], outcome.biomass[1:], float(path.value(discounting)), failures, np.array(quotas), values
    )


def extended(series: Series, leading: str, catch: float, effort: float, unfished: float = np.nan) -> Series:
    """With one more year. `unfished` is the leading index if there was no fishing."""
    rate = catch / effort if effort > 0 else unfished
    return replace(
        series,
        years=np.append(series.years, series.years[-1] + 1),
        catch=np.append(series.catch, catch),
        effort=None if series.effort is None else np.append(series.effort, effort),
        indices=tuple(
            replace(index, values=np.append(index.values, rate if index.name == leading else np.nan))
            for index in series.indices
        ),
    )

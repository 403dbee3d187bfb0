"""A rule, or a fixed plan, followed through futures with errors. It shares no equation of motion with the optimiser."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.formulations.algebra import Quantity
from optfish.formulations.harvest_rule import Loop, Run
from optfish.formulations.stock import unbiased
from optfish.formulations.system import FLEET, STOCK, Future
from optfish.model.draws import process_errors
from optfish.model.series import Floats
from optfish.plans.context import StockContext
from optfish.plans.futures import drawn_future, take_future
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Now, Setting, simulate
from optfish.simulation.trajectory import Trajectory

FUTURES = 1000  # to choose a rule on, and as many again to judge it
_FEW_DRAWS = 200  # two halves of fewer would be two different fisheries
# From an index, the last figure and a year, to that year's figure.
Decision = Callable[[Quantity, Quantity, int], Quantity]


@dataclass(frozen=True, eq=False)
class Trials:
    """Futures with their errors of observation and implementation, in logarithms, by year and future."""

    future: Future
    observation: Floats
    implementation: Floats

    def take(self, places: NDArray[np.intp] | slice) -> "Trials":
        return Trials(take_future(self.future, places), self.observation[:, places], self.implementation[:, places])

    @property
    def count(self) -> int:
        return self.observation.shape[1]

    @property
    def together(self) -> Run:
        return _run(self.future, list(self.observation), list(self.implementation))

    def separately(self) -> list[Run]:
        errors = zip(self.observation.T.tolist(), self.implementation.T.tolist(), strict=True)
        return [_run(take_future(self.future, place), *own) for place, own in enumerate(errors)]


def _run(future: Future, *errors: list[Quantity]) -> Run:
    return Run(future.stock, future.biomass, future.market, future.process_errors or (), *errors)


def split_trials(context: StockContext, observation_sd: float, implementation_sd: float) -> tuple[Trials, Trials]:
    """Those to choose a rule on, and those that the optimiser never sees."""
    fishery, years = context.fishery, len(context.years)
    draws = pd.DataFrame(index=[0]) if fishery.ensemble is None else fishery.ensemble
    half, random = len(draws) // 2, np.random.default_rng([context.settings.seed, 6])

    def trials(rows: pd.DataFrame) -> Trials:
        rows = rows.iloc[np.arange(FUTURES) % len(rows)]
        futures = drawn_future(fishery, context.market, rows, process_errors(rows, years, random))
        seen, applied = random.standard_normal((2, years, FUTURES))
        return Trials(futures, observation_sd * seen, unbiased(implementation_sd * applied, implementation_sd))

    if len(draws) < _FEW_DRAWS:
        return trials(draws), trials(draws)
    draws = draws.iloc[random.permutation(len(draws))]
    return trials(draws[:half]), trials(draws[half:])


def best_run(context: StockContext) -> Run:
    """The best estimate, with no error of any kind."""
    none = [0.0] * len(context.years)
    return Run(context.fishery.stock, context.fishery.biomass, context.market, none, none, none)


@dataclass(frozen=True, eq=False)
class Paths:
    """Rows are years and any columns are futures. `catch`, `profit` and `biomass` end in the steady state.

    `index` is the one that set the year's figure, and `status` is B/Bmsy at the year's start.
    """

    index: Floats
    figure: Floats
    effort: Floats
    catch: Floats
    profit: Floats
    biomass: Floats
    status: Floats
    npv: Floats
    path: Trajectory


def follow(loop: Loop, decide: Decision, run: Run) -> Paths:
    stock, indices, read, figures = run.stock, list(loop.seen), [], [loop.last_figure]

    def order(now: Now) -> dict[str, Order]:
        period, seen = now.period, now.biomass[STOCK]
        if loop.lag and now.past:
            last = now.past[-1].stocks[STOCK]
            seen = last.mean if loop.timing is None else last.opening ** (1 - loop.timing) * seen**loop.timing
        if now.past or not loop.lag:
            error = run.observation_errors[period - bool(loop.lag)]
            indices.append(stock.harvest(1.0, seen) * loop.gain * np.exp(error))
        read.append(sum(indices[period : period + loop.span]) / loop.span)
        figures.append(decide(read[-1], figures[-1], loop.years[period]))
        allowed = figures[-1] * np.exp(run.implementation_errors[period])
        return {FLEET: Order(loop.capacity, allowed) if loop.by_quota else Order(allowed)}

    future = Future(stock, run.biomass, run.market, run.process_errors)
    setting = Setting.of_one(future, loop.years, loop.dynamics, loop.last_effort, loop.discounting, loop.fish_after)
    outcome = (path := simulate(setting, order)).outcome(loop.discounting)
    index, figure = (
        np.array(np.broadcast_arrays(*rows, outcome.biomass[-1])[:-1], float) for rows in (read, figures[1:])
    )
    status, npv = outcome.biomass / stock.b_msy, path.value(loop.discounting)
    return Paths(index, figure, outcome.effort, outcome.catch, outcome.profit, outcome.biomass, status, npv, path)


def follow_path(loop: Loop, values: Floats, by_quota: bool, run: Run) -> Paths:
    """A plan's figures, which answer to nothing that is seen."""
    return follow(replace(loop, by_quota=by_quota), lambda _, __, year: values[year - loop.years[0]], run)


def measures(paths: Paths, limit: float) -> dict[str, float]:
    """`risk` is the share of years that end below the limit; `catch_variation` the yearly change over the mean."""
    catch, below = paths.catch[:-1], paths.status[1:] < limit
    changes = np.abs(np.diff(catch, axis=0)).mean(axis=0) if len(catch) > 1 else 0.0
    low, high = np.quantile(paths.npv, [0.025, 0.975])
    return {
        "npv": float(paths.npv.mean()),
        "npv_low": float(low),
        "npv_high": float(high),
        "mean_catch": float(catch.mean()),
        "risk": float(below.mean()),
        "late_risk": float(below[-10:].mean()),
        "catch_variation": float(np.mean(changes / np.maximum(catch.mean(axis=0), 1e-300))),
        "closed_years": float((paths.figure == 0).mean()),
    }


def outlook(loop: Loop, paths: Paths, limit: float) -> pd.DataFrame:
    """By year: medians with 95 % ranges, and the chance that the year ends below the limit."""
    columns: dict[str, Floats] = {}
    for name, label in (("index", "index"), ("figure", "figure"), ("catch", "catch"), ("status", "b_over_bmsy")):
        ends = np.quantile(getattr(paths, name)[: len(loop.years)], [0.5, 0.025, 0.975], axis=1)
        columns |= dict(zip((label, f"{label}_low", f"{label}_high"), ends, strict=True))
    columns["p_below_limit"] = (paths.status[1:] < limit).mean(axis=1)
    return pd.DataFrame(columns, index=pd.Index(loop.years, name="year"))

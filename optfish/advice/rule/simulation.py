"""A rule, or a fixed plan, followed through futures with errors. It shares no equation of motion with the optimiser."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from optfish.formulations.algebra import Quantity
from optfish.formulations.harvest_rule import Loop, Run
from optfish.formulations.stock import unbiased
from optfish.model.draws import process_errors
from optfish.model.projection import effort_for_quota, project_year
from optfish.model.series import Floats
from optfish.plans.context import PlanContext
from optfish.plans.futures import Futures

FUTURES = 1000  # to choose a rule on, and as many again to judge it
_FEW_DRAWS = 200  # two halves of fewer would be two different fisheries
# From an index, the last figure and a year, to that year's figure.
Decision = Callable[[Quantity, Quantity, int], Quantity]


@dataclass(frozen=True, eq=False)
class Trials:
    """Futures with their errors of observation and implementation, in logarithms, by year and future."""

    futures: Futures
    observation: Floats
    implementation: Floats

    def take(self, places: NDArray[np.intp] | slice) -> "Trials":
        return Trials(self.futures.take(places), self.observation[:, places], self.implementation[:, places])

    @property
    def together(self) -> Run:
        futures = self.futures
        errors = (futures.errors, self.observation, self.implementation)
        return Run(futures.stock, futures.biomass, futures.market, *map(list, errors))

    def separately(self) -> list[Run]:
        parts = zip(self.futures.separately(), self.observation.T.tolist(), self.implementation.T.tolist(), strict=True)
        return [Run(one.stock, one.biomass, one.market, one.process_errors or (), *errors) for one, *errors in parts]


def split_trials(context: PlanContext, observation_sd: float, implementation_sd: float) -> tuple[Trials, Trials]:
    """Those to choose a rule on, and those that the optimiser never sees."""
    fishery, years = context.fishery, len(context.years)
    draws = pd.DataFrame(index=[0]) if fishery.ensemble is None else fishery.ensemble
    half, random = len(draws) // 2, np.random.default_rng([context.settings.seed, 6])

    def trials(rows: pd.DataFrame) -> Trials:
        rows = rows.iloc[np.arange(FUTURES) % len(rows)]
        futures = Futures(fishery, context.market, rows, process_errors(rows, years, random))
        seen, applied = random.standard_normal((2, years, FUTURES))
        return Trials(futures, observation_sd * seen, unbiased(implementation_sd * applied, implementation_sd))

    if len(draws) < _FEW_DRAWS:
        return trials(draws), trials(draws)
    draws = draws.iloc[random.permutation(len(draws))]
    return trials(draws[:half]), trials(draws[half:])


def best_run(context: PlanContext) -> Run:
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


def follow(loop: Loop, decide: Decision, run: Run) -> Paths:
    stock, market, indices, read = run.stock, run.market, list(loop.seen), []
    figures, efforts, catches, profits, levels = [loop.last_figure], [loop.last_effort], [], [], [run.biomass]
    for period, year in enumerate(loop.years):
        start, error, blur = levels[-1], run.process_errors[period], loop.gain * np.exp(run.observation_errors[period])
        if not loop.lag:
            indices.append(stock.harvest(1.0, start) * blur)
        read.append(sum(indices[period : period + loop.span]) / loop.span)
        figures.append(decide(read[-1], figures[-1], year))
        effort = figures[-1] * np.exp(run.implementation_errors[period])
        if loop.by_quota:
            effort = effort_for_quota(stock, start, effort, loop.capacity, error, loop.dynamics)
        end, catch, mean = project_year(stock, start, effort, error, loop.dynamics)
        if loop.lag:
            seen = mean if loop.timing is None else start ** (1 - loop.timing) * end**loop.timing
            indices.append(stock.harvest(1.0, seen) * blur)
        profits.append(market.profit(period, catch, effort, np.maximum(efforts[-1] - effort, 0)))
        efforts.append(effort)
        catches.append(catch)
        levels.append(end)
    steady = stock.steady_state(levels[-1]) if loop.fish_after else (0.0, 0.0)
    catches.append(steady[0])
    profits.append(market.profit(len(loop.years), *steady))
    columns = {"index": read, "figure": figures[1:], "effort": efforts[1:], "catch": catches}
    columns |= {"profit": profits, "biomass": levels, "status": [level / stock.b_msy for level in levels]}
    arrays = {name: np.array(np.broadcast_arrays(*rows, levels[-1])[:-1], float) for name, rows in columns.items()}
    return Paths(**arrays, npv=loop.discounting.present_value(profits[:-1], profits[-1]))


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

"""Starting values for the biomass-dynamic models, and what disagreement between starts means."""

from dataclasses import replace
from typing import Any

import numpy as np

from optfish.formulations.biomass_dynamic import StockData
from optfish.formulations.dynamics import initialise_path
from optfish.formulations.stock import Growth
from optfish.model.findings import Finding
from optfish.solvers import Solution

_RIVAL_GAP = 2.0  # in log-likelihood units: an optimum this close to the best is also a credible reading of the data

# A stock to start from: its r, its highest B/K, and its MSY over the largest catch.
Guess = tuple[float, float, float]
MIDDLING: Guess = (0.35, 0.9, 0.8)
DEPLETED: Guess = (0.2, 0.12, 1.5)  # before the index began, which is the usual second optimum
SLOW: Guess = (0.1, 0.9, 0.8)


def random_guess(random: np.random.Generator) -> Guess:
    r, peak, msy = np.exp(random.uniform([-2.8, -1.2, -1], [0.3, 0.1, 0.7]))
    return r, peak, msy


def initialise(model: Any, data: StockData, guess: Guess = MIDDLING) -> None:
    """A path that follows the smoothed indices, on the guessed stock."""
    r, peak, msy = guess
    edges = np.arange(data.years[0], data.years[-1] + 2) - 0.5
    trend = np.mean([np.interp(edges, i.years, np.log(i.values) - i.log_scale) for i in data.indices], axis=0)
    trend = np.convolve(np.pad(trend, 1, mode="edge"), np.ones(3) / 3, mode="valid")
    path = np.maximum(trend - trend.max() + np.log(peak), -6)

    for name, value in (("shape", 1.8), ("effort_elasticity", 1.0), ("stock_elasticity", 1.0)):
        if not isinstance(variable := getattr(model, name), float):
            _set(variable, value)
    shape = model.shape if isinstance(model.shape, float) else 1.8
    r *= shape / 2
    # Large enough that no year's catch exceeds its biomass.
    k = max(msy / Growth(r, 1.0, shape).msy, np.max(data.catch / data.catch_scale / np.exp(path[:-1])))
    _set(model.log_r, np.log(r))
    _set(model.log_k, np.log(k))
    if model.growth.law:
        guessed = replace(model.growth, r=r, k=k * data.catch_scale, shape=shape)
        _set(model.log_peak, np.clip(np.log(guessed.b_msy / guessed.k), *model.log_peak.bounds))
    initialise_path(model.path, path.tolist())
    for index in data.indices:
        if index.name in model.log_q:
            _set(model.log_q[index.name], -path[:-1][np.isin(data.years, index.years)].mean())


def solver_record(solution: Solution) -> dict[str, Any]:
    return {"backend": solution.backend, "start_objectives": list(solution.start_objectives)}


def start_findings(log_likelihoods: list[float | None], calibrated: bool = False) -> list[Finding]:
    """A warning where another start found a different optimum that fits nearly as well, or none confirmed the best."""
    reached = [value for value in log_likelihoods if value is not None]
    gaps = max(reached) - np.array(reached)
    rivalled = ((gaps > 1e-3) & (gaps < _RIVAL_GAP)).any()
    if rivalled and calibrated:
        problem = "Two different stocks fit the data almost equally well. The intervals and chances cover only one."
        return [Finding("starts", problem, "Tell them apart with a recent `biomass_prior`, or an earlier index.", True)]
    if rivalled:
        problem = "Different starting values reach different optima that fit almost equally well."
    elif len(log_likelihoods) > 2 and np.sum(gaps <= 1e-3) == 1:
        problem = f"Only one of {len(log_likelihoods)} starts reached the best optimum."
    else:
        return []
    return [Finding("starts", problem, "Raise `starts`, and narrow `initial_depletion` or r with what is known.")]


def _set(variable: Any, value: float) -> None:
    if not variable.fixed:
        variable.set_value(float(value), skip_validation=True)

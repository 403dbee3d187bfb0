"""How the newest index values enter the calibrated fit: so that they cannot decide alone, nor act the wrong way.

A joint fit may read a higher last value as a smaller, faster stock. So the parameters are fitted as last year's indices
stood, and the newest values then move only the biomass, as in a filter.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from optfish.formulations.biomass_dynamic import Observations, StockData
from optfish.formulations.entropy import observation_support_name, stock_parameters
from optfish.model.series import Floats

# How far an index's last value may lead the fit: in standard deviations of its yearly changes, and at least.
LAST_STEP, LEAST_LAST_STEP = 1.5, 0.1
ESTABLISHED = 12  # values; a shorter index cannot spare one
_IGNORED = 1e3  # times an error's usual size
_STIFF, _SLACK = 1e7, 1e-30  # a stiffness of 0 would drop the spring, and holding it would then compile anew


def robust_sd(values: Floats) -> float:
    """About zero, counting no value as more than 2.5 of the deviations that their median size implies."""
    return float(np.sqrt(np.mean(np.minimum(np.abs(values), 2.5 * 1.4826 * np.median(np.abs(values))) ** 2)))


def shortened(index: Observations) -> Observations:
    yearly = {name: x[:-1] for name in ("years", "values", "effort") if (x := getattr(index, name)) is not None}
    return replace(index, **yearly) if len(index.years) > 1 else index


def restrained(index: Observations) -> Observations:
    """No later year can contradict the last value, and a stock can always have crashed: so it is winsorised."""
    if len(index.years) < 5:
        return index
    logs, gaps = np.log(index.values[:-1]), np.diff(index.years)
    changes = np.diff(logs)
    # The value before, the level of late in case that one was odd, and the recent trend continued.
    expected = [logs[-1], np.median(logs[-3:]), logs[-1] + gaps[-1] * np.median((changes / gaps[:-1])[-3:])]
    reach = max(LAST_STEP * robust_sd(changes / gaps[:-1] ** 0.5), LEAST_LAST_STEP) * gaps[-1] ** 0.5
    last = np.clip(index.values[-1], np.exp(min(expected) - reach), np.exp(max(expected) + reach))
    return replace(index, values=np.r_[index.values[:-1], last])


def newest(data: StockData) -> list[Observations]:
    """The indices whose last values wait. An absolute survey's does not, since it sets the scale."""
    latest = max(index.years[-1] for index in data.indices)
    return [i for i in data.indices if i.years[-1] == latest and len(i.years) >= ESTABLISHED and i.kind != "biomass"]


@contextmanager
def withheld(model: Any, indices: list[Observations]) -> Iterator[None]:
    """The model as it would be without these indices' last values."""
    for index in indices:
        model.stiffness = _SLACK
        model.last_error_factor[observation_support_name(index.name)] = _IGNORED
        model.log_index[index.name, index.years[-2]] = np.log(restrained(shortened(index)).values[-1]) - index.log_scale
    try:
        yield
    finally:
        for index in indices:
            model.last_error_factor[observation_support_name(index.name)] = 1.0
            model.log_index[index.name, index.years[-2]] = np.log(index.values[-2]) - index.log_scale


@contextmanager
def parameters_held(model: Any) -> Iterator[None]:
    """By a stiff spring: fixing them would need a new compilation, and hide them from the curvature."""
    for place, variable in enumerate(stock_parameters(model)):
        model.anchor[place] = variable.value
    model.stiffness = _STIFF
    try:
        yield
    finally:
        model.stiffness = 0.0

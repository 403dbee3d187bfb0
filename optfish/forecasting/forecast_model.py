"""Every choice that a forecast makes from the data: scale, differencing, order and drift.

They are all made here, so that the hold-out test can make them again without the years that it scores.
"""

import math
from dataclasses import dataclass

import numpy as np

from optfish.forecasting.arima import (
    Arima,
    Order,
    fit_arima,
    one_thread,
    order_name,
    search,
    straight_line,
    yearly_changes,
)
from optfish.forecasting.arima_checks import fit_measures, stationarity
from optfish.model.errors import InputError
from optfish.model.series import Floats

# No forecast or limit exceeds this multiple of the largest value on record.
CEILING = 10
# With zeros in the data, logs are taken after adding this share of the mean positive value.
ZERO_OFFSET = 0.1
# The scale is judged over a fixed span, so that asking for more years never changes the earlier ones.
JUDGED_YEARS = 30


@dataclass(frozen=True)
class Settings:
    order: Order | None
    criterion: str
    drift: bool | None
    transform: str


@dataclass(frozen=True)
class Scale:
    """The values as they are, or log(value + offset)."""

    log: bool
    offset: float = 0.0

    def forward(self, values: Floats) -> Floats:
        return np.log(values + self.offset) if self.log else values

    def back(self, values: Floats) -> Floats:
        return np.exp(np.minimum(values, 700)) - self.offset if self.log else values


@dataclass(frozen=True, eq=False)
class Model:
    """The fits that were tried on `values`, best first, each with its criteria and measures of fit."""

    values: Floats
    scale: Scale
    ranked: list[tuple[Arima, dict[str, float]]]

    @property
    def best(self) -> Arima:
        return self.ranked[0][0]

    @property
    def bounds(self) -> tuple[float, float]:
        ceiling = CEILING * float(np.nanmax(np.abs(self.values)))
        return (0.0 if np.nanmin(self.values) >= 0 else -ceiling), ceiling

    def unbounded(self, steps: int) -> Floats:
        return self.scale.back(self.best.forecast(steps))

    def forecast(self, steps: int) -> Floats:
        """Rows of forecasts and of their lower and upper limits, in the units of the data."""
        return np.clip(self.unbounded(steps), *self.bounds)


def choose_model(values: Floats, settings: Settings) -> Model:
    """The best model of `values`, whose first and last must be present."""
    positive = np.nanmin(values) > 0
    if settings.transform == "log":
        return _fit(values, Scale(True, 0.0 if positive else _zero_offset(values)), settings)
    if settings.transform == "none" or not positive:
        return _fit(values, Scale(False), settings)
    if _changes_are_additive(values):
        model = _fit(values, Scale(False), settings)
        # A straight decline would take a series that has always been positive to zero; on logs it tapers.
        if model.unbounded(JUDGED_YEARS)[0].min() > 0:
            return model
    return _fit(values, Scale(True), settings)


def _zero_offset(values: Floats) -> float:
    positives = values[values > 0]
    return ZERO_OFFSET * float(positives.mean()) if len(positives) else 1.0


def _changes_are_additive(values: Floats) -> bool:
    """Box and Cox's comparison for a random walk with drift: is it clearly likelier on the values than on logs?"""
    if straight_line(values) is not None:
        return True
    logs = np.log(values)
    if straight_line(logs) is not None:
        return False
    changes, geometric_mean = yearly_changes(values), math.exp(np.nanmean(logs[1:]))
    return len(changes) * math.log(geometric_mean * yearly_changes(logs).std() / changes.std()) > 2


def _fit(values: Floats, scale: Scale, settings: Settings) -> Model:
    scaled = scale.forward(values)
    with one_thread():
        fits = _candidates(scaled, settings)
    if not fits:
        name = "No ARIMA model could" if settings.order is None else f"{order_name(settings.order, False)} could not"
        raise InputError(f"{name} be fitted to these values. Try a simple `order`, such as (0, 1, 0).")
    floor = 0 if np.nanmin(values) >= 0 else -np.inf
    ranked = [
        (fit, fit.criteria() | fit_measures(values, scale.back(fit.predictions()).clip(floor), fit.n_coefficients))
        for fit in fits
    ]
    ranked.sort(key=lambda pair: (bool(pair[0].problem), pair[1][settings.criterion]))
    return Model(values, scale, ranked)


def _differences(scaled: Floats) -> int:
    """Never 2, which would extend the latest slope for ever."""
    return 0 if stationarity(scaled)["stationary"].iloc[0] else 1


def _candidates(scaled: Floats, settings: Settings) -> list[Arima]:
    line = straight_line(scaled)
    # A sloping line still has errors to model if drift is ruled out.
    if line is not None and not (line.drift and settings.drift is False):
        return [line]
    d = _differences(scaled) if settings.order is None else settings.order[1]
    drifts = [settings.drift] if settings.drift is not None else [False, True] if d == 1 else [False]
    if settings.order is None:
        return search(scaled, d, drifts)
    return [fit for drift in drifts if (fit := fit_arima(scaled, settings.order, drift)) is not None]

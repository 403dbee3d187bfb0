"""How far a forecast price or cost may stray."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optfish.model.draws import normal_draws
from optfish.model.series import Floats
from optfish.model.stored import stored

if TYPE_CHECKING:
    from optfish.forecasting.result import Forecast

_LIMIT = 1.96  # standard deviations from a forecast to its 95 % limits


@stored
@dataclass(frozen=True, eq=False)
class ForecastDoubt:
    """By year from `first`, on the model's scale, which is log(value + `offset`) unless that is None."""

    first: int
    middle: Floats
    sd: Floats
    offset: float | None
    ceiling: float

    @classmethod
    def of(cls, forecast: "Forecast") -> "ForecastDoubt":
        from optfish.forecasting.forecast_model import CEILING

        table, offset = forecast.table, forecast.log_offset if forecast.transform == "log" else None
        columns = table[["forecast", "low", "high"]].to_numpy().T
        middle, low, high = columns if offset is None else np.log(np.maximum(columns + offset, 1e-300))
        sd = np.maximum.accumulate(np.maximum(high - middle, middle - low)) / _LIMIT  # one limit may be cut off
        return cls(int(table.index[0]), middle, sd, offset, CEILING * float(forecast.history.observed.max()))

    def factors(self, years: list[int], count: int, random: np.random.Generator, mirrored: bool) -> Floats:
        """Each future's value over the forecast, by year. A year's shock lasts as the widening limits imply."""
        lasting, steps = np.sqrt(np.diff(self.sd**2, prepend=0)), np.arange(len(self.sd))
        weights = np.tril(lasting[np.abs(steps[:, None] - steps)])
        paths = (
            self.middle[:, None]
            + np.c_[np.zeros(len(steps)), weights @ normal_draws(random, len(steps), count, mirrored)]
        )
        paths = np.clip(
            paths if self.offset is None else np.exp(paths) - self.offset, 1e-9 * self.ceiling, self.ceiling
        )
        factors = np.vstack([np.ones(count), paths[:, 1:] / paths[:, :1]])
        return factors[np.clip(np.array(years) - self.first + 1, 0, len(steps))]

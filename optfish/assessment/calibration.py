"""What real stocks with data-rich assessments teach the default fit. benchmarks/calibrate.py learns and prints it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from optfish.assessment import history
from optfish.assessment.settings import FitSettings
from optfish.formulations.biomass_dynamic import StockData
from optfish.model.series import Floats

STATUS_SPREAD = 0.77  # the standard deviation of ln B/Bmsy among the assessed stocks


@dataclass(frozen=True)
class Line:
    """A logarithm's median, as an intercept and slopes, and its standard deviation about that."""

    coefficients: tuple[float, ...]
    sd: float
    sd_slope: float = 0.0  # on the first predictor

    def median(self, *predictors: float) -> float:
        return float(np.exp(np.dot(self.coefficients, (1, *predictors))))

    def spread(self, first: float) -> float:
        return self.sd + self.sd_slope * first


@dataclass(frozen=True)
class Calibration:
    f_msy: Line
    f_msy_by_mortality: Line  # on ln M
    f_msy_by_resilience: Line  # on 0 for very low to 3 for high
    msy: Line  # over `high_catch`, on `early_catch`
    fishing: Line  # F/Fmsy over the `fishing_weights`, on `early_boom`
    first_status: Line  # the first year's B/Bmsy, on the facts of the `start`
    process_sd: float
    process_worth: float  # in observations, against the data
    process_correlation: float
    regression_sd: float  # the least log standard error that a regression is trusted to have
    status_error: float  # the standard deviations of the error that the model leaves out, in ln B/Bmsy
    msy_error: float  # and in ln MSY
    start: Callable[[StockData], history.Start] = field(default=history.start_by_catch, repr=False)
    fishing_weights: Callable[[StockData], Floats] = field(default=history.last_heavy_fishing, repr=False)
    fishing_in_words: str = field(default="F/Fmsy when last fished hard", repr=False)


LEARNT = Calibration(
    f_msy=Line((-2.19,), 0.96),
    f_msy_by_mortality=Line((-1.08, 0.76), 0.8),
    f_msy_by_resilience=Line((-3.19, 0.68), 0.79),
    msy=Line((-0.05, -0.22), 0.56),
    fishing=Line((-0.16, 1.7), 0.54),
    first_status=Line((0.86, -0.63, 0.62), 0.24, 0.46),
    process_sd=0.16,
    process_worth=2.0,
    process_correlation=0.0,
    regression_sd=3.0,
    status_error=0.48,
    msy_error=0.46,
)
# For `estimate="peak"`, whose results must never change.
PEAK = Calibration(
    f_msy=Line((-2.19,), 0.96),
    f_msy_by_mortality=Line((-1.08, 0.76), 0.8),
    f_msy_by_resilience=Line((-3.19, 0.68), 0.79),
    msy=Line((-0.12, 0.0), 0.56),
    fishing=Line((0.12, 0.0), 0.87),
    first_status=Line((1.2, -0.97, 0.78), 0.54),
    process_sd=0.064,
    process_worth=4.0,
    process_correlation=0.68,
    regression_sd=1.5,
    status_error=0.52,
    msy_error=0.31,
    start=history.start_by_effort,
    fishing_weights=attrgetter("catch"),
    fishing_in_words="the series' typical F/Fmsy",
)


def learnt_for(settings: FitSettings) -> Calibration:
    """The newer priors work as a set with the doubt about structure, so a named growth form keeps the peak's."""
    return LEARNT if settings.is_posterior and settings.doubts_structure else PEAK

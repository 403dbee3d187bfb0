"""Which of the facts that the user left out would move the advice most."""

from collections.abc import Mapping

import numpy as np

from optfish.assessment import priors
from optfish.assessment.fit import Estimates
from optfish.assessment.settings import RESILIENCE, STATES, FitSettings
from optfish.formulations.biomass_dynamic import StockData
from optfish.formulations.entropy import Support

ANSWERS = {"initial_state": STATES, "resilience": RESILIENCE}
# The support that each answer sets, and the options any of which shows that the fact is known already.
_SUPPORT = {"initial_state": "initial_depletion", "resilience": "r"}
TOLD_BY = {
    "initial_state": {"initial_state", "initial_depletion"},
    "resilience": {"natural_mortality", "max_age", "resilience", "r", "f_msy"},
}


def leverage(
    fitted: Estimates, data: StockData, supports: Mapping[str, Support], settings: FitSettings
) -> dict[str, float]:
    """For each unknown, the range over its answers of the logarithm of a prudent catch.

    It is a forecast by the normal approximation, which spares refitting on answers that cannot matter.
    """
    stock, told, shape = fitted.stock, {*settings.knowledge, *settings.quantified}, priors.central_shape(settings)
    status = fitted.start_biomass[:, -1] / stock.b_msy
    catch = np.log(stock.msy * status * np.minimum(status, 1))
    drawn = {"initial_depletion": fitted.start_biomass[:, 0] / stock.k, "r": stock.f_msy * shape}
    ranges = {}
    for option, name in _SUPPORT.items():
        if not told & TOLD_BY[option]:
            values, present = np.log(drawn[name]), supports[name]
            variance, covariance = np.cov(values, catch)[0]
            if variance > 0:
                from_data = max(1 / variance - present.sd**-2, 0)
                pull = values.mean() * (from_data + present.sd**-2) - present.centre / present.sd**2
                answered = (settings.replace(**{option: answer}) for answer in ANSWERS[option])
                others = (priors.stock_priors(data, each, shape)[name] for each in answered)
                means = [(pull + other.centre / other.sd**2) / (from_data + other.sd**-2) for other in others]
                ranges[option] = float(np.ptp(means) * abs(covariance) / variance)
    return ranges

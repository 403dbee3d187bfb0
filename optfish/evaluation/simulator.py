"""Synthetic stocks with known truth, including kinds that break the assessment's assumptions."""

from dataclasses import dataclass

import numpy as np

from optfish.formulations.stock import Stock, unbiased
from optfish.model.projection import project_year
from optfish.model.series import Series

# What each kind changes from an ordinary stock.
KINDS = {
    "ordinary": "nothing",
    "creep": "catchability grows by 1 to 3 % a year, unreported",
    "hyperstable": "catch rates follow biomass to a power of 0.5 to 0.8",
    "outliers": "one effort record in ten is wrong by a factor of 2 to 3",
    "depleted": "the series starts at 0.08 to 0.35 of K",
    "slow": "r is 0.03 to 0.12",
    "fast": "r is 1 to 2",
}


@dataclass(frozen=True, eq=False)
class SyntheticStock:
    """`stock` and `biomass` are the truth at the start of the year after `series`, with q as it then stands."""

    series: Series
    stock: Stock
    biomass: float
    b_over_bmsy: float
    f_over_fmsy: float
    process_sd: float
    observation_sd: float
    creep: float


def synthetic_stock(seed: int, kind: str = "ordinary") -> SyntheticStock:
    random = np.random.default_rng([seed, list(KINDS).index(kind)])

    def log_uniform(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    length = int(random.integers(18, 46))
    shape = log_uniform(1.15, 2.8)
    r = log_uniform(*{"slow": (0.03, 0.12), "fast": (1.0, 2.0)}.get(kind, (0.12, 1.0))) * shape / 2
    k = log_uniform(1e3, 1e6)
    beta = random.uniform(0.5, 0.8) if kind == "hyperstable" else 1.0
    creep = random.uniform(0.01, 0.03) if kind == "creep" else 0.0
    stock = Stock(r, k, shape, log_uniform(1e-6, 1e-3) * k ** (1 - beta), 1.0, beta)
    process_sd, observation_sd = random.uniform(0.03, 0.15), random.uniform(0.08, 0.3)

    depletion = random.uniform(0.08, 0.35) if kind == "depleted" else random.uniform(0.55, 1.05)
    peak, timing = random.uniform(1.0, 2.4), random.uniform(0.35, 0.7)
    first = random.uniform(1.0, 2.0) if kind == "depleted" else random.uniform(0.05, 0.6)
    # Fishing keeps rising, levels off, or is cut back.
    middle, last = [(first + (peak - first) * timing, peak), (0.7 * peak, 0.7 * peak), (peak, 0.35 * peak)][seed % 3]
    ratios = np.interp(np.linspace(0, 1, length), [0, timing, 1], [first, middle, last])
    mortality = stock.f_msy * ratios * np.exp(0.1 * random.standard_normal(length))

    biomass, catch, effort = depletion * k, np.zeros(length), np.zeros(length)
    for year in range(length):
        effort[year] = stock.effort_for(mortality[year] * biomass, biomass)
        shock = unbiased(process_sd * random.standard_normal(), process_sd)
        biomass, catch[year], mean = project_year(stock, biomass, effort[year], shock)
    errors = observation_sd * random.standard_normal(length)
    if kind == "outliers":
        errors += (random.random(length) < 0.1) * random.choice([-1, 1], length) * np.log(random.uniform(2, 3, length))
    recorded = effort * np.exp(errors) * (1 + creep) ** np.arange(length, 0, -1)
    series = Series(np.arange(2021 - length, 2021), catch, recorded, name=f"synthetic {kind} {seed}")
    status = (float(mean / stock.b_msy), float(catch[-1] / mean / stock.f_msy))
    return SyntheticStock(series, stock, float(biomass), *status, process_sd, observation_sd, creep)

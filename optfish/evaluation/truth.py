"""The true stock of a closed loop, which the assessment never sees."""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from optfish.formulations.stock import Growth, Stock, unbiased
from optfish.model.projection import effort_for_quota, project_year


class TrueStock(Protocol):
    """`luck` and `shock` are standard normal deviates: the year's catchability, and its production."""

    @property
    def status(self) -> float: ...

    @property
    def e_msy(self) -> float: ...

    @property
    def msy(self) -> float: ...

    def effort_for(self, quota: float, most: float, luck: float, shock: float) -> float: ...

    def fished(self, effort: float, luck: float, shock: float) -> tuple[Self, float]:
        """The stock a year on, and the catch."""
        ...

    def steady_state(self) -> tuple[float, float]:
        """The catch and effort that hold it where it is."""
        ...


@dataclass(frozen=True, eq=False)
class Truth:
    """A stock of the assessment's own family."""

    stock: Stock
    biomass: float
    process_sd: float
    observation_sd: float
    creep: float = 0.0
    process_correlation: float = 0.0
    last_process_error: float = 0.0

    @property
    def status(self) -> float:
        return self.biomass / self.stock.b_msy

    @property
    def e_msy(self) -> float:
        return self.stock.e_msy

    @property
    def msy(self) -> float:
        return self.stock.msy

    def effort_for(self, quota: float, most: float, luck: float, shock: float) -> float:
        return float(effort_for_quota(self._lucky(luck), self.biomass, quota, most, self._error(shock)))

    def fished(self, effort: float, luck: float, shock: float) -> tuple[Self, float]:
        biomass, catch, _ = project_year(self._lucky(luck), self.biomass, effort, self._error(shock))
        crept = replace(self.stock, q=self.stock.q * (1 + self.creep)).at(self.stock.year + 1)
        return replace(self, stock=crept, biomass=float(biomass), last_process_error=self._deviation(shock)), float(
            catch
        )

    def steady_state(self) -> tuple[float, float]:
        return self.stock.steady_state(self.biomass)

    def _lucky(self, luck: float) -> Stock:
        return replace(self.stock, q=self.stock.q * np.exp(self.observation_sd * luck))

    def _error(self, shock: float) -> float:
        return unbiased(self._deviation(shock), self.process_sd)

    def _deviation(self, shock: float) -> float:
        carried = self.process_correlation
        return carried * self.last_process_error + (1 - carried**2) ** 0.5 * self.process_sd * shock


def altered_truth(truth: Truth, kind: str, replicate: int) -> Truth:
    """A truth that departs from the fitted model in the named way."""
    stock = truth.stock
    if kind == "other_shape":
        shape = 1.2 if replicate % 2 else 3.0
        return replace(
            truth, stock=replace(stock, law=None, shape=shape, r=stock.msy / Growth(1.0, stock.k, shape).msy)
        )
    if kind == "hyperstable":
        beta = 0.7 * stock.stock_elasticity
        q = stock.q * truth.biomass ** (stock.stock_elasticity - beta)
        return replace(truth, stock=replace(stock, stock_elasticity=beta, q=q))
    if kind == "overestimated":
        return replace(truth, stock=replace(stock, r=0.7 * stock.r))
    return replace(truth, creep=truth.creep + 0.02) if kind == "creep" else truth

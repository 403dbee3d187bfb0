"""Growth and harvest, written once for numbers, arrays of draws and Pyomo expressions."""

from dataclasses import dataclass

import numpy as np

from .algebra import Quantity, equals, exp, log, positive_part

FIXED_SHAPES = {"logistic": 2.0, "fox": 1.0}


@dataclass(frozen=True, eq=False)
class Growth:
    """Pella-Tomlinson growth, G(B) = r B (1 - (B/K)^(n-1)) / (n-1), with shape n.

    n = 2 is the logistic, r B (1 - B/K), and the limit n = 1 is Fox's r B ln(K/B).
    """

    r: Quantity
    k: Quantity
    shape: Quantity = 2.0

    def per_capita(self, log_depletion: Quantity) -> Quantity:
        """G(B)/B at ln(B/K)."""
        if equals(self.shape, 1):
            return -self.r * log_depletion
        if equals(self.shape, 2):
            return self.r * (1 - exp(log_depletion))
        return self.r * (1 - exp((self.shape - 1) * log_depletion)) / (self.shape - 1)

    def surplus(self, biomass: Quantity) -> Quantity:
        return biomass * self.per_capita(log(biomass / self.k))

    @property
    def b_msy(self) -> Quantity:
        return self.k * (np.exp(-1) if equals(self.shape, 1) else self.shape ** (1 / (1 - self.shape)))

    @property
    def f_msy(self) -> Quantity:
        return self.r / self.shape

    @property
    def msy(self) -> Quantity:
        return self.f_msy * self.b_msy


@dataclass(frozen=True, eq=False)
class Stock(Growth):
    """Growth with the harvest rate q E^alpha B^beta, alpha and beta being the effort and stock elasticities."""

    q: Quantity = 1.0
    effort_elasticity: Quantity = 1.0
    stock_elasticity: Quantity = 1.0

    def harvest(self, effort: Quantity, biomass: Quantity) -> Quantity:
        return self.q * effort**self.effort_elasticity * biomass**self.stock_elasticity

    def effort_for(self, catch: Quantity, biomass: Quantity) -> Quantity:
        """The effort that harvests at the rate `catch`."""
        return (catch / self.harvest(1.0, biomass)) ** (1 / self.effort_elasticity)

    @property
    def e_msy(self) -> Quantity:
        return self.effort_for(self.msy, self.b_msy)

    def steady_state(self, biomass: Quantity) -> tuple[Quantity, Quantity]:
        """The catch and effort that hold `biomass`; none above K."""
        catch = biomass * self.f_msy * positive_part(self.per_capita(log(biomass / self.k)) / self.f_msy, 1e-6)
        return catch, self.effort_for(catch, biomass)


def fishing_mortality(pressure: Quantity, log_depletion: Quantity, stock_elasticity: Quantity) -> Quantity:
    """Harvest over biomass at ln(B/K), where `pressure` is the mortality that the same effort would cause at K."""
    return pressure if equals(stock_elasticity, 1) else pressure * exp((stock_elasticity - 1) * log_depletion)


def unbiased(process_error: Quantity, sd: Quantity) -> Quantity:
    """A normal error in ln B, shifted so that it leaves the expected biomass as growth and harvest make it."""
    return process_error - sd**2 / 2

"""The recast maximum-entropy assessment.

Every uncertain quantity z (a parameter, an observation error, a process error) is the mean of a distribution on three
evenly spaced support points, z = centre + half_width * m with -1 < m < 1. The model is

    maximise  sum of (2/3) spread^2 H(m)   subject to the equations of biomass_dynamic.py,

where H(m) is the largest entropy that three probabilities with mean m can have. Near the centre
H = ln 3 - (3/4) m^2, so each term acts as a normal log-density with standard deviation half_width / spread.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Objective, Param, Var, maximize

from .algebra import Quantity, exp, log
from .biomass_dynamic import StockData, Structure, add_stock_equations, log_quantity, stock_model
from .stock import unbiased

PROCESS = "process_error"
_EDGE = 1 - 1e-6  # the entropy's slope is infinite at the support's ends


@dataclass(frozen=True)
class Support:
    """Three points from `low` to `high`, which are logarithms if `logarithmic`, `spread` deviations from the centre."""

    low: float
    high: float
    spread: float
    source: str
    logarithmic: bool = False
    adjustable: bool = True  # False for the user's own, which is never resized or widened

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    @property
    def sd(self) -> float:
        return self.half_width / self.spread


def observation_support_name(index_name: str) -> str:
    return f"observation_error.{index_name}"


def three_point_entropy(mean: Quantity) -> Quantity:
    """The entropy of the flattest distribution on -1, 0 and 1 that has this mean."""
    root = (4 - 3 * mean**2) ** 0.5
    return -log((root - 1) / 3) - mean * log((mean + root) / (2 - 2 * mean))


def entropy_model(data: StockData, structure: Structure, supports: Mapping[str, Support]) -> ConcreteModel:
    """`supports` has the process error, each index's error, any `catch.YEAR`, and names that log_quantity knows."""
    model = stock_model("entropy", data, structure)
    errors = {observation_support_name(index.name): index.years for index in data.indices} | {PROCESS: data.years}
    weights = {observation_support_name(index.name): index.weight for index in data.indices}
    priors = [name for name in supports if name not in errors]

    model.half_width = Param(list(supports), initialize={n: s.half_width for n, s in supports.items()}, mutable=True)
    model.spread = Param(list(supports), initialize={n: s.spread for n, s in supports.items()}, mutable=True)
    model.prior_position = Var(priors, bounds=(-_EDGE, _EDGE), initialize=0.0)
    model.error_position = Var([(n, y) for n in errors for y in errors[n]], bounds=(-_EDGE, _EDGE), initialize=0.0)

    def error(name: str, year: int) -> Quantity:
        return model.half_width[name] * model.error_position[name, year]

    def shock(year: int) -> Quantity:
        return unbiased(error(PROCESS, year), model.half_width[PROCESS] / model.spread[PROCESS])

    add_stock_equations(model, data, lambda index, year: error(observation_support_name(index), year), shock)
    model.on_support = Constraint(priors)
    for name in priors:
        mean = supports[name].centre + model.half_width[name] * model.prior_position[name]
        model.on_support[name] = _supported_quantity(model, data, name, supports[name]) == mean

    positions = [*model.prior_position.items(), *((name, m) for (name, _), m in model.error_position.items())]
    factors = {name: 2 / 3 * weights.get(name, 1.0) * model.spread[name] ** 2 for name in supports}
    model.entropy = Objective(expr=sum(factors[name] * three_point_entropy(m) for name, m in positions), sense=maximize)
    return model


def _supported_quantity(model: Any, data: StockData, name: str, support: Support) -> Quantity:
    kind, _, year = name.partition(".")
    if kind == "catch":
        return model.log_catch_error[int(year)] + support.centre
    quantity = log_quantity(model, data, name)
    return quantity if support.logarithmic else exp(quantity)

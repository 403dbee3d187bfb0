"""The recast maximum-entropy assessment.

Every uncertain quantity z (a parameter, an observation error, a process error) is the mean of a distribution on three
evenly spaced support points, z = centre + half_width * m with -1 < m < 1. The model is

    maximise  sum of (2/3) spread^2 H(m)   subject to the equations of biomass_dynamic.py,

where H(m) is the largest entropy that three probabilities with mean m can have. Near the centre
H = ln 3 - (3/4) m^2, so each term acts as a normal log-density with standard deviation half_width / spread.

A robust support stretches a score z = spread * m to an error of z sqrt(1 + z^2 / 4c^2) standard deviations. That is
the pseudo-Huber loss: an odd value pulls about as hard as one c deviations out, and never less for being odder.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Objective, Param, Var, maximize

from .algebra import Quantity, exp, log
from .biomass_dynamic import StockData, Structure, add_stock_equations, log_fishing, log_quantity, stock_model
from .stock import unbiased

PROCESS = "process_error"
SPREAD = 4.0  # standard deviations from the centre of a default support to its edge
HUBER = 2.0  # c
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
    robust: bool = False
    relative: tuple[float, ...] = ()  # each error's size over the support's, where they differ
    correlation: float = 0.0  # between one year's process error and the next
    at_shape: float | None = None  # for r: the support is of Fmsy times this, so that it says nothing of the shape
    weights: tuple[float, ...] = ()  # for fishing: each year's

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    @property
    def sd(self) -> float:
        return self.half_width / self.spread


def normal(mean: float, sd: float, source: str, spread: float = SPREAD) -> Support:
    return Support(float(mean - spread * sd), float(mean + spread * sd), spread, source)


def log_normal(median: float, log_sd: float, source: str) -> Support:
    return replace(normal(np.log(median), log_sd, source), logarithmic=True)


def error_at(position: Quantity, half_width: Quantity, spread: Quantity, robust: bool) -> Quantity:
    error = half_width * position
    return error * (1 + (spread / (2 * HUBER) * position) ** 2) ** 0.5 if robust else error


def observation_support_name(index_name: str) -> str:
    return f"observation_error.{index_name}"


def three_point_entropy(mean: Quantity) -> Quantity:
    """The entropy of the flattest distribution on -1, 0 and 1 that has this mean."""
    root = (4 - 3 * mean**2) ** 0.5
    return -log((root - 1) / 3) - mean * log((mean + root) / (2 - 2 * mean))


def entropy_model(data: StockData, structure: Structure, supports: Mapping[str, Support]) -> ConcreteModel:
    """`supports` has the process error, each index's error, `catch.YEAR`, `effect.DRIVER`, `fishing` and the rest."""
    model = stock_model("entropy", data, structure)
    errors = {observation_support_name(index.name): index.years for index in data.indices} | {PROCESS: data.years}
    weights = {observation_support_name(index.name): index.weight for index in data.indices}
    priors = [name for name in supports if name not in errors]

    model.half_width = Param(list(supports), initialize={n: s.half_width for n, s in supports.items()}, mutable=True)
    model.spread = Param(list(supports), initialize={n: s.spread for n, s in supports.items()}, mutable=True)
    model.last_error_factor = Param(list(weights), initialize=1.0, mutable=True)  # on an index's last error
    model.prior_position = Var(priors, bounds=(-_EDGE, _EDGE), initialize=0.0)
    model.error_position = Var([(n, y) for n in errors for y in errors[n]], bounds=(-_EDGE, _EDGE), initialize=0.0)

    def error(name: str, year: int) -> Quantity:
        support = supports[name]
        size = error_at(model.error_position[name, year], model.half_width[name], model.spread[name], support.robust)
        if name in weights and year == errors[name][-1]:
            size *= model.last_error_factor[name]
        return support.relative[errors[name].index(year)] * size if support.relative else size

    correlation = supports[PROCESS].correlation
    model.process_error = Var(data.years if correlation else [], initialize=0.0)
    model.runs = Constraint(model.process_error.index_set())
    for year, present in model.process_error.items():
        fresh = error(PROCESS, year)
        if year > data.years[0]:
            fresh = correlation * model.process_error[year - 1] + (1 - correlation**2) ** 0.5 * fresh
        model.runs[year] = present == fresh

    def shock(year: int) -> Quantity:
        present = model.process_error[year] if correlation else error(PROCESS, year)
        return unbiased(present, model.half_width[PROCESS] / model.spread[PROCESS])

    add_stock_equations(model, data, lambda index, year: error(observation_support_name(index), year), shock)
    model.on_support = Constraint(priors)
    for name in priors:
        mean = supports[name].centre + model.half_width[name] * model.prior_position[name]
        model.on_support[name] = supported_quantity(model, data, name, supports[name]) == mean

    positions = [*model.prior_position.items(), *((name, m) for (name, _), m in model.error_position.items())]
    factors = {name: 2 / 3 * weights.get(name, 1.0) * model.spread[name] ** 2 for name in supports}
    entropy = sum(factors[name] * three_point_entropy(m) for name, m in positions)
    # A spring that can hold the parameters while the biomass is updated. It is slack otherwise.
    parameters = stock_parameters(model)
    model.stiffness = Param(initialize=0.0, mutable=True)
    model.anchor = Param(range(len(parameters)), initialize=0.0, mutable=True)
    spring = sum(model.stiffness * (variable - model.anchor[place]) ** 2 for place, variable in enumerate(parameters))
    model.entropy = Objective(expr=entropy - spring, sense=maximize)
    return model


def stock_parameters(model: Any) -> list[Any]:
    named = (model.log_r, model.log_k, model.shape, model.effort_elasticity, model.stock_elasticity)
    return [x for x in (*named, *model.log_q.values(), *model.effect.values()) if not isinstance(x, float)]


def supported_quantity(model: Any, data: StockData, name: str, support: Support) -> Quantity:
    kind, _, which = name.partition(".")
    if kind == "catch":
        return model.log_catch_error[int(which)] + support.centre
    if kind == "effect":
        return model.effect[which]
    if kind == "fishing":
        return log_fishing(model, data, support.weights)
    if support.at_shape:
        return log_quantity(model, data, "f_msy") + float(np.log(support.at_shape))
    quantity = log_quantity(model, data, name)
    return quantity if support.logarithmic else exp(quantity)

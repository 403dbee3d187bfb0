"""The stock and its observations, on which the entropy and likelihood fits each put their objective.

Catch drives the stock: pressure[t] = C[t] / (K exposure[t]). Each index I predicts as

    cpue      ln I = ln q + beta ln B + (alpha - 1) ln E + (t - T) ln(1 + creep)
    survey    ln I = ln q + ln B
    biomass   ln I = ln B

Each driver x, such as a lake's level, multiplies a year's growth by exp(effect x[t]), taken at mid-year.

All variables are free of units: catch is scaled by its maximum, and effort and each index by their geometric means.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import ConcreteModel, Constraint, Expression, Param, Var

from .algebra import Quantity, equals, exp, log
from .dynamics import add_motion, dynamics_block, log_depletion_at
from .stock import Growth, Law

Floats = NDArray[np.float64]

LOG_DEPLETION_BOUNDS = (-12.0, 3.0)  # far beyond any real stock; they keep the solver's trial steps finite
_PEAK_STEP = 1e-3  # in ln B, to either side of Bmsy


@dataclass(frozen=True, eq=False)
class Observations:
    """One index's positive values in the years that it has them."""

    name: str
    years: list[int]
    values: Floats
    kind: str = "cpue"
    timing: float | None = None
    weight: float = 1.0
    effort: Floats | None = None  # for the fleet that the effort elasticity applies to
    from_catch: bool = False  # catch over effort, so that it moves with an estimated catch
    log_sd: Floats | None = None  # each value's own sampling error, where the data give it

    @cached_property
    def log_scale(self) -> float:
        return float(np.log(self.values).mean())

    @cached_property
    def log_effort_scale(self) -> float:
        return 0.0 if self.effort is None else float(np.log(self.effort).mean())


@dataclass(frozen=True, eq=False)
class Driver:
    """Something that acts on growth, about its mean. Reference points hold where it is `assumed`."""

    values: Floats
    assumed: float
    description: str
    unit: float = 1.0  # the change in the user's units that counts as 1


@dataclass(frozen=True, eq=False)
class StockData:
    """`catch` has a value for every year; in `unknown_catch_years` it is a guess. The first index defines effort."""

    years: list[int]
    catch: Floats
    indices: Sequence[Observations]
    unknown_catch_years: Sequence[int] = ()
    effort_creep: float = 0.0
    catch_log_sd: Floats | None = None  # of the recorded catches, where they are uncertain
    drivers: Mapping[str, Driver] = field(default_factory=dict)
    rate_shares: Floats | None = None  # of each catch's error, the share that is in catch over effort too; else all

    @cached_property
    def estimated_catch_years(self) -> list[int]:
        uncertain = [] if self.catch_log_sd is None else np.array(self.years)[self.catch_log_sd > 0].tolist()
        return sorted({*self.unknown_catch_years, *uncertain})

    @property
    def catch_scale(self) -> float:
        return float(self.catch.max())

    @property
    def observed(self) -> list[tuple[str, int]]:
        return [(index.name, year) for index in self.indices for year in index.years]


@dataclass(frozen=True)
class Structure:
    """None leaves a value to be estimated."""

    shape: float | None = 2.0
    effort_elasticity: float | None = 1.0
    stock_elasticity: float | None = 1.0
    dynamics: str = "continuous"
    law: Law | None = None  # in place of Pella-Tomlinson growth; its reference points are those of the last year


def stock_model(name: str, data: StockData, structure: Structure) -> ConcreteModel:
    """The variables, and expressions in the user's units for the quantities that a user may wish to constrain."""
    model = ConcreteModel(name)
    model.log_r, model.log_k = Var(initialize=-1.0), Var(initialize=2.0)
    model.log_q = Var([index.name for index in data.indices if index.kind != "biomass"], initialize=0.0)
    model.log_catch_error = Var(data.estimated_catch_years, initialize=0.0)
    model.effect = Var(list(data.drivers), initialize=0.0)
    for parameter, bounds in (("shape", (0.1, 10)), ("effort_elasticity", (0.05, 3)), ("stock_elasticity", (0.05, 3))):
        given = getattr(structure, parameter)
        setattr(model, parameter, Var(bounds=bounds, initialize=1.0) if given is None else float(given))
    model.path = dynamics_block(data.years, structure.dynamics)
    model.path.log_depletion.setlb(LOG_DEPLETION_BOUNDS[0])
    model.path.log_depletion.setub(LOG_DEPLETION_BOUNDS[1])

    model.r = Expression(expr=exp(model.log_r))
    model.k = Expression(expr=data.catch_scale * exp(model.log_k))
    _add_reference_points(model, structure.law, data.years[-1])
    depletion = {year: exp(variable) for year, variable in model.path.log_depletion.items()}
    model.initial_depletion = Expression(expr=depletion[data.years[0]])
    model.biomass = Expression(list(depletion), initialize={year: model.k * share for year, share in depletion.items()})
    return model


def _add_reference_points(model: Any, law: Law | None, year: int) -> None:
    """A law has no formula for them, so ln(Bmsy/K) is then a variable: where growth is the same to either side."""
    model.growth = growth = Growth(exp(model.log_r), model.k if law else 1.0, model.shape, law=law, year=year)
    if law:
        model.log_peak = Var(bounds=(-4, 2), initialize=-0.7)
        below, above = (exp(step) * growth.per_capita(model.log_peak + step) for step in (-_PEAK_STEP, _PEAK_STEP))
        model.at_peak = Constraint(expr=(above - below) / (_PEAK_STEP * model.r) == 0)
    model.log_b_msy = Expression(expr=model.log_peak if law else log(growth.b_msy))
    model.log_f_msy = Expression(expr=log(growth.per_capita(model.log_peak)) if law else model.log_r - log(model.shape))
    model.b_msy, model.f_msy = Expression(expr=model.k * exp(model.log_b_msy)), Expression(expr=exp(model.log_f_msy))
    model.msy = Expression(expr=model.f_msy * model.b_msy)


def add_stock_equations(
    model: Any, data: StockData, residual: Callable[[str, int], Quantity], process_error: Callable[[int], Quantity]
) -> None:
    """Tie the path to the catches, and each observation to its prediction plus `residual`."""
    path, beta = model.path, model.stock_elasticity
    scaled_catch = dict(zip(data.years, (data.catch / data.catch_scale).tolist(), strict=True))

    def catch_error(year: int) -> Quantity:
        return model.log_catch_error[year] if year in data.estimated_catch_years else 0

    def pressure(year: int) -> Quantity:
        return scaled_catch[year] * exp(catch_error(year) - model.log_k - path.log_exposure[year])

    def shock(year: int) -> Quantity:
        if not data.drivers:
            return process_error(year)
        place = data.years.index(year)
        factor = exp(sum(model.effect[name] * float(driver.values[place]) for name, driver in data.drivers.items()))
        return process_error(year) + (factor - 1) * model.growth.at(year).per_capita(log_depletion_at(path, year, 0.5))

    add_motion(path, model.growth, beta, pressure, shock)

    logs = {
        (index.name, year): float(np.log(value)) - index.log_scale
        for index in data.indices
        for year, value in zip(index.years, index.values, strict=True)
    }
    rate_shares = {} if data.rate_shares is None else dict(zip(data.years, data.rate_shares.tolist(), strict=True))
    model.log_index = Param(data.observed, initialize=logs, mutable=True)
    model.observation = Constraint(data.observed)
    for index in data.indices:
        for place, year in enumerate(index.years):
            power = beta if index.kind == "cpue" else 1
            if index.timing is None and (index.kind == "cpue" or equals(beta, 1)):
                predicted = path.log_exposure[year]
            else:
                predicted = power * log_depletion_at(path, year, index.timing)
            if index.kind == "biomass":
                predicted += model.log_k + float(np.log(data.catch_scale)) - index.log_scale
            else:
                predicted += model.log_q[index.name]
            if index.kind == "cpue":
                predicted += (year - data.years[-1]) * float(np.log1p(data.effort_creep))
            if index.effort is not None:
                predicted += (model.effort_elasticity - 1) * float(np.log(index.effort[place]) - index.log_effort_scale)
            if index.from_catch:
                predicted -= rate_shares.get(year, 1) * catch_error(year)
            model.observation[index.name, year] = (
                predicted + residual(index.name, year) == model.log_index[index.name, year]
            )


def log_catchability(
    data: StockData, index: Observations, log_q: Quantity, log_k: Quantity, alpha: Quantity, beta: Quantity
) -> Quantity:
    """ln q in the user's units, in the last year, from the scaled variables."""
    if index.kind == "biomass":
        return 0 * log_k
    log_capacity = log_k + float(np.log(data.catch_scale))
    power = beta if index.kind == "cpue" else 1
    return log_q + index.log_scale - (alpha - 1) * index.log_effort_scale - power * log_capacity


def log_quantity(model: Any, data: StockData, name: str) -> Quantity:
    """The logarithm, in the user's units, of `r`, `k`, `msy`, `q`, `q.INDEX`, `biomass.YEAR` and the like."""
    log_capacity = model.log_k + float(np.log(data.catch_scale))
    kind, _, which = name.partition(".")
    if kind == "q":
        index = next(index for index in data.indices if which in ("", index.name))
        elasticities = model.effort_elasticity, model.stock_elasticity
        return log_catchability(data, index, model.log_q[index.name], model.log_k, *elasticities)
    if kind == "biomass":
        return log_capacity + log_depletion_at(model.path, int(which), None)
    if kind in ("shape", "effort_elasticity", "stock_elasticity"):
        return log(getattr(model, kind))
    if kind == "f_msy":
        return model.log_f_msy
    if kind == "status":  # the last year's B/Bmsy
        return log_depletion_at(model.path, data.years[-1], None) - model.log_b_msy
    return {
        "r": model.log_r,
        "k": log_capacity,
        "msy": log_capacity + model.log_b_msy + model.log_f_msy,
        "initial_depletion": model.path.log_depletion[data.years[0]],
    }[kind]


def log_fishing(model: Any, data: StockData, weights: Sequence[float]) -> Quantity:
    """The mean of ln F/Fmsy over the years with a catch, each with its weight."""
    fished = [each for each in zip(data.years, data.catch.tolist(), weights, strict=True) if each[1] > 0]
    total = sum(weight for *_, weight in fished)
    log_catch = sum(weight / total * float(np.log(catch / data.catch_scale)) for _, catch, weight in fished)
    depletion = sum(weight / total * log_depletion_at(model.path, year, 0.5) for year, _, weight in fished)
    return log_catch - depletion - model.log_k - model.log_f_msy


def add_limits(model: Any, data: StockData, limits: Mapping[str, Sequence[float]], max_f: float | None) -> None:
    """Hold each quantity between two positive values, which may be equal, and catch over biomass under `max_f`."""
    model.limit = Constraint(list(limits))
    for name, (low, high) in limits.items():
        quantity = log_quantity(model, data, name)
        model.limit[name] = quantity == np.log(low) if low == high else (np.log(low), quantity, np.log(high))
    fished = {year: catch for year, catch in zip(data.years, data.catch, strict=True) if catch > 0 and max_f}
    model.max_f = Constraint(list(fished))
    for year, catch in fished.items():
        model.max_f[year] = log_quantity(model, data, f"biomass.{year}") >= float(np.log(catch / max_f))

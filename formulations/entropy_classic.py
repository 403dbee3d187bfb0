"""Tendaupenyu's (2012) maximum-entropy assessment, equations 4 to 15.

    maximise    -sum of p ln p over every probability
    subject to  ln C[t] = ln A + alpha ln E[t] + beta ln X[t] + epsilon[t]
                X[t+1] = (X[t] + r X[t] (1 - X[t]/K) - C[t]) exp(mu[t])

Each of A, alpha, beta, r, K, X[t], epsilon[t] and mu[t] is the mean of three probabilities on its support's low, middle
and high points.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Expression, Objective, Var, maximize

from .algebra import exp, log
from .stock import Growth

PARAMETERS = ("q", "effort_elasticity", "stock_elasticity", "r", "k")
POINTS = ("low", "middle", "high")


def classic_entropy_model(
    years: Sequence[int], catch: Sequence[float], effort: Sequence[float], supports: Mapping[str, tuple[float, float]]
) -> ConcreteModel:
    """`supports` has PARAMETERS (q is the thesis's A), `biomass`, `observation_error` and `process_error`."""
    model = ConcreteModel("entropy-classic")
    yearly = {"biomass": list(years), "observation_error": list(years), "process_error": list(years[:-1])}
    quantities = [*PARAMETERS, *(f"{name}.{year}" for name in yearly for year in yearly[name])]
    model.probability = Var(quantities, POINTS, bounds=(0, 1), initialize=1 / 3)
    model.adding_up = Constraint(quantities)
    mean = {}
    for quantity in quantities:
        probabilities = [model.probability[quantity, point] for point in POINTS]
        points = np.linspace(*supports[quantity.partition(".")[0]], len(POINTS)).tolist()
        model.adding_up[quantity] = sum(probabilities) == 1
        mean[quantity] = sum(point * probability for point, probability in zip(points, probabilities, strict=True))
    for name in PARAMETERS:
        model.add_component(name, Expression(expr=mean[name]))
    for name, own_years in yearly.items():
        model.add_component(name, Expression(own_years, initialize={y: mean[f"{name}.{y}"] for y in own_years}))
    growth = Growth(model.r, model.k)
    model.msy = Expression(expr=growth.msy)

    model.production, model.motion = Constraint(list(years)), Constraint(list(years[:-1]))
    for year, landed, spent in zip(years, catch, effort, strict=True):
        biomass = model.biomass[year]
        predicted = log(model.q) + model.effort_elasticity * float(log(spent)) + model.stock_elasticity * log(biomass)
        model.production[year] = predicted + model.observation_error[year] == float(log(landed))
        if year != years[-1]:
            grown = (biomass + growth.surplus(biomass) - landed) * exp(model.process_error[year])
            model.motion[year] = (model.biomass[year + 1] - grown) / max(catch) == 0
    model.entropy = Objective(expr=-sum(p * log(p) for p in model.probability.values()), sense=maximize)
    return model

"""The observation-error biomass-dynamic fit, as in ASPIC and MQMF.

    minimise  sum over indices i and years t of  w[i] residual[i, t]^2

subject to the equations of biomass_dynamic.py with no process error. With lognormal errors of variance sigma^2 / w[i]
and sigma at its best value, this also maximises the likelihood.
"""

from pyomo.core import ConcreteModel, Objective, Var

from .biomass_dynamic import StockData, Structure, add_stock_equations, stock_model


def relative_weights(data: StockData) -> dict[str, float]:
    """The indices' weights, scaled as ASPIC scales them: to a mean of one over all observations."""
    mean = sum(index.weight * len(index.years) for index in data.indices) / len(data.observed)
    return {index.name: index.weight / mean for index in data.indices}


def likelihood_model(data: StockData, structure: Structure) -> ConcreteModel:
    model = stock_model("likelihood", data, structure)
    model.log_catch_error.fix(0.0)
    model.residual = Var(data.observed, initialize=0.0)
    add_stock_equations(model, data, lambda index, year: model.residual[index, year], lambda year: 0)
    weights = relative_weights(data)
    model.sum_of_squares = Objective(expr=sum(weights[name] * e**2 for (name, _), e in model.residual.items()))
    return model

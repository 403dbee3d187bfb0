"""The effort path with the greatest present value.

    maximise    sum over t < T of factor(t) profit[t]  +  perpetuity(T) steady_profit
    subject to  catch[t] = q effort[t]^alpha * (the year's mean of B^beta), and the motion in dynamics.py

After the horizon T the stock is held at its final biomass for ever. With several futures, one effort path serves them
all, and catch, profit, biomass and the objective are means over them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Expression, NonNegativeReals, Objective, Var, maximize

from .algebra import Quantity, equals, exp, log
from .dynamics import add_motion, dynamics_block
from .market import Discounting, Market
from .stock import Stock

_SMALL_EFFORT = 1e-6  # keeps the slope of effort^alpha finite at zero


@dataclass(frozen=True, eq=False)
class Future:
    stock: Stock
    biomass: float
    market: Market
    process_errors: Sequence[float] | None = None


@dataclass(frozen=True)
class Scales:
    """Typical sizes, by which the solver's variables and rows are divided."""

    effort: float
    catch: float
    biomass: float
    profit: float


@dataclass(frozen=True, eq=False)
class PlanFrame:
    """`fish_after` is False for a fishery that never pays, which is left alone after the horizon."""

    years: Sequence[int]
    present_effort: float
    discounting: Discounting
    scales: Scales
    dynamics: str = "continuous"
    points: int = 3
    fish_after: bool = True


def plan_model(frame: PlanFrame, futures: Sequence[Future]) -> ConcreteModel:
    """`effort`, `catch`, `profit` and `biomass` are by year in the user's units, and then for the steady state."""
    model = ConcreteModel("plan")
    years, scales = list(frame.years), frame.scales
    model.frame = frame
    model.scaled_effort = Var(years, within=NonNegativeReals, initialize=1.0)
    model.effort = Expression(years, initialize={year: scales.effort * model.scaled_effort[year] for year in years})
    retired = _add_retirement(model) if futures[0].market.buyback_cost else dict.fromkeys(years, 0)
    if len(futures) == 1:
        # A variable of its own, so that the dual of its definition is the cost of fishing to the stock.
        model.pressure = Var(years, initialize=0.0)
        model.fishing = Constraint(years)

    outcomes = [_add_future(model, f"path_{number}", future, retired) for number, future in enumerate(futures)]
    model.paths = [model.component(f"path_{number}") for number in range(len(futures))]
    periods = [*years, years[-1] + 1]
    for name in ("catch", "profit", "biomass"):
        means = {year: sum(each[name][t] for each in outcomes) / len(outcomes) for t, year in enumerate(periods)}
        model.add_component(name, Expression(periods, initialize=means))
    *profits, steady_profit = model.profit.values()
    model.npv = Expression(expr=frame.discounting.present_value(profits, steady_profit))
    model.objective = Objective(expr=model.npv / scales.profit, sense=maximize)
    return model


def maximise_catch(model: Any) -> None:
    """Aim at total catch. The steady state counts for 1,000 years, so that the last years do not mine the stock."""
    *catches, steady_catch = model.catch.values()
    model.objective.expr = (sum(catches) + 1000 * steady_catch) / model.frame.scales.catch


def _add_future(model: Any, name: str, future: Future, retired: Any) -> dict[str, list[Quantity]]:
    frame, stock, market = model.frame, future.stock, future.market
    years, alpha = list(frame.years), stock.effort_elasticity
    path = dynamics_block(years, frame.dynamics, frame.points)
    model.add_component(name, path)
    path.log_depletion[years[0]].fix(float(log(future.biomass / stock.k)))

    unit_pressure = stock.harvest(frame.scales.effort, stock.k) / stock.k
    pressure = {
        year: unit_pressure * (effort if equals(alpha, 1) else effort * (effort + _SMALL_EFFORT) ** (alpha - 1))
        for year, effort in model.scaled_effort.items()
    }
    driver = pressure
    if model.component("pressure") is not None:
        driver = model.pressure
        for year in years:
            model.fishing[year] = model.pressure[year] - pressure[year] == 0
    errors = dict(zip(years, future.process_errors or [0] * len(years), strict=True))
    add_motion(path, stock, stock.stock_elasticity, driver.__getitem__, errors.__getitem__)

    biomass = [stock.k * exp(level) for level in path.log_depletion.values()]
    catch = [stock.k * (pressure[year] * exp(path.log_exposure[year])) for year in years]
    profit = [market.profit(t, catch[t], model.effort[year], retired[year]) for t, year in enumerate(years)]
    steady_catch, steady_effort = stock.steady_state(biomass[-1]) if frame.fish_after else (0, 0)
    steady_profit = market.profit(len(years), steady_catch, steady_effort)
    return {"biomass": biomass, "catch": [*catch, steady_catch], "profit": [*profit, steady_profit]}


def _add_retirement(model: Any) -> dict[int, Quantity]:
    """Effort retired each year: at least the fall in effort, and no more since retiring costs."""
    frame = model.frame
    model.scaled_retired = Var(frame.years, within=NonNegativeReals, initialize=0.0)
    model.retirement = Constraint(frame.years)
    before = frame.present_effort / frame.scales.effort
    for year in frame.years:
        model.retirement[year] = model.scaled_retired[year] >= before - model.scaled_effort[year]
        before = model.scaled_effort[year]
    return {year: frame.scales.effort * model.scaled_retired[year] for year in frame.years}

"""A plan as a Pyomo model, and its solution."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import value

from optfish.formulations.dynamics import initialise_path
from optfish.formulations.plan import Future, maximise_catch, plan_model
from optfish.model.errors import InputError
from optfish.model.series import Floats
from optfish.plans import conflicts
from optfish.plans.context import PlanContext
from optfish.plans.futures import Futures
from optfish.plans.plan import Plan
from optfish.plans.rules import RULES, attach_own_rules, attach_rules, hold_from, lowest_effort
from optfish.plans.shadow_prices import constraint_prices, stock_prices
from optfish.plans.simulation import Outcome, Policy, simulate
from optfish.solvers import CompiledModel, NoSolutionError, Solution
from optfish.solvers.compiled import WELL_SCALED

# The bounds are relaxed a little because some rules, such as no cut under a cap at present effort, leave no interior.
SOLVER_OPTIONS: dict[str, Any] = {
    **WELL_SCALED,
    "max_iter": 300,
    "tol": 1e-9,
    "bound_relax_factor": 1e-9,
    "mu_strategy": "adaptive",
    "acceptable_tol": 1e-7,
}
# Sampling error dwarfs this tolerance. The ordering keeps the factors sparse when a few variables touch every future.
MANY_FUTURES_OPTIONS: dict[str, Any] = {
    "tol": 1e-4,
    "compl_inf_tol": 1e-6,
    "max_iter": 150,
    "mu_strategy": "monotone",
    "mu_init": 3e-3,
    "bound_push": 1e-3,
    "mumps_pivot_order": 6,
    "mumps_pivtol": 1e-12,
}
_NO_FISHING, _NO_FISHING_OF_MANY = 1e-6, 1e-4  # scaled effort below this is the solver's zero
_NOTICED = 2e-4  # of a rule's scale


class PlanProblem:
    """`model` is a Pyomo model with `effort`, `catch`, `profit` and `biomass` by year. Add to it, then `solve`."""

    def __init__(self, context: PlanContext, name: str, futures: Futures | None = None, frame: Any = None) -> None:
        self.context, self.name, self._futures = context, name, futures
        fishery = context.fishery
        each = futures.separately() if futures else [Future(fishery.stock, fishery.biomass, context.market)]
        self.model = plan_model(frame or context.frame, each)
        self.rules = attach_rules(self.model, context, name)
        self.own_rules = attach_own_rules(self.model, context, name)
        self._closed = (context.settings.closure_years or 1) if name == "closure" else 0
        if self._closed > len(context.years):
            raise InputError(f"`closure_years` is {self._closed}, but the `horizon` is {len(context.years)}.")
        for year in context.years[: self._closed]:
            self.model.scaled_effort[year].fix(0.0)
        self._objective = context.settings.objective
        if self._objective == "total-catch":
            maximise_catch(self.model)

    def solve(self) -> Plan:
        return self._plan(self._optimise())

    @cached_property
    def compiled(self) -> CompiledModel:
        options = SOLVER_OPTIONS | (MANY_FUTURES_OPTIONS if self._futures else {})
        return CompiledModel(self.model, self.context.settings.backend, options)

    def _optimise(self) -> Solution:
        if self._objective == "rebuild-time":
            rebuild = self.model.rebuild_target
            deadline = self.context.settings.rebuild_year or self.context.years[-1] + 1
            hold_from(rebuild, conflicts.earliest_year(self, rebuild, self.context.years[0] + 1, deadline) or deadline)
        starts = self.starting_efforts()
        # Pulse fishing can pay under these, and then there are several local optima.
        if (
            self.context.fishery.effort_elasticity > 1 or self.context.settings.dynamics == "annual"
        ) and not self._futures:
            starts = iter([max(starts, key=self._objective_from)])
        self.start_from(next(starts))
        try:
            return self.compiled.solve()
        except NoSolutionError:
            pass  # what follows either explains the failure, or finds a better start
        conflicts.find_feasible_point(self)
        return self.compiled.solve()

    def _objective_from(self, effort: Floats) -> float:
        self.start_from(effort)
        try:
            return self.compiled.solve().objective
        except NoSolutionError:
            return -np.inf

    def solve_again(self) -> Plan:
        return self._plan(self.compiled.solve())

    def starting_efforts(self) -> Iterator[Floats]:
        context, lowest = self.context, lowest_effort(self.context, self.name)
        steady: Any = 0.9 * min(context.steady_effort, context.effort_cap, context.frame.scales.effort)
        if context.guard and context.guard.effort_ceiling is not None:
            steady = np.minimum(steady, 0.9 * context.guard.effort_ceiling)
        yield np.maximum(lowest, steady * (0.2 if self._futures else 1))  # a risk limit needs a cautious start
        for period in (2, 3):
            yield np.maximum(lowest, context.effort_cap * (np.arange(len(lowest)) % period == period - 1))

    def start_from(self, effort: Floats) -> None:
        model, context = self.model, self.context
        effort = np.where(np.arange(len(effort)) < self._closed, 0.0, effort)
        stock = self._futures.stock if self._futures else context.fishery.stock
        depletion = np.log(simulate(context, Policy(effort), self._futures).biomass / stock.k).reshape(
            len(effort) + 1, -1
        )
        betas = np.broadcast_to(stock.stock_elasticity, len(model.paths))
        for path, levels, beta in zip(model.paths, depletion.T, betas, strict=True):
            initialise_path(path, levels.tolist(), float(beta))
        for year, spent in zip(context.years, effort.tolist(), strict=True):
            if not model.scaled_effort[year].fixed:
                model.scaled_effort[year].set_value(spent / model.frame.scales.effort)
            if not self._futures:
                model.pressure[year].set_value(stock.harvest(spent, stock.k) / stock.k)

    def _plan(self, solution: Solution) -> Plan:
        model, context = self.model, self.context
        for variable in model.scaled_effort.values():
            if variable.value < (_NO_FISHING_OF_MANY if self._futures else _NO_FISHING):
                variable.set_value(0.0)
        if model.component("scaled_retired") is not None:
            before = context.fishery.effort / model.frame.scales.effort
            for year, variable in model.scaled_effort.items():
                model.scaled_retired[year].set_value(max(before - variable.value, 0.0))
                before = variable.value
        policy = Policy(_values(model.effort), fish_after=model.frame.fish_after)
        in_money = self._objective != "total-catch"
        prices = constraint_prices(model, solution, [*self.rules, *self.own_rules] if in_money else [])
        gave_way = {
            name: years
            for name in self.own_rules
            if (years := [key[0] for key, give in model.component(name).give.items() if give.value > _NOTICED])
        }
        if self._futures:
            return Plan("risk_limited", context, policy, simulate(context, policy), prices, gave_way=gave_way)
        outcome = Outcome(policy.values, _values(model.catch), _values(model.biomass), _values(model.profit))
        by_year = stock_prices(model, solution, context) if in_money else {}
        return Plan(self.name, context, policy, outcome, prices, by_year, gave_way=gave_way, binding=self._binding())

    def _binding(self) -> tuple[str, ...]:
        """The rules that hold the first year's fishing where it is."""
        first = self.context.years[0]
        return tuple(
            name
            for name in (*self.rules, *self.own_rules)
            for (year, _), row in self.model.component(name).row.items()
            if year == first + (RULES[name].quantity == "biomass") and row.active and value(row.body) < _NOTICED
        )


def _values(component: Any) -> Floats:
    return np.array([value(entry) for entry in component.values()], dtype=float)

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
from optfish.plans.context import Setting
from optfish.plans.futures import Futures
from optfish.plans.plan import Plan
from optfish.plans.rules import attach_rules, hold_from, lowest_effort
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


class PlanProblem:
    """`model` is a Pyomo model with `effort`, `catch`, `profit` and `biomass` by year. Add to it, then `solve`."""

    def __init__(self, setting: Setting, name: str, futures: Futures | None = None, frame: Any = None) -> None:
        self._setting, self._name, self._futures = setting, name, futures
        fishery = setting.fishery
        each = futures.separately() if futures else [Future(fishery._stock, fishery.biomass, setting.market)]
        self.model = plan_model(frame or setting.frame, each)
        self._rules = attach_rules(self.model, setting, name)
        self._closed = setting.options.get("closure_years", 1) if name == "closure" else 0
        if self._closed > len(setting.years):
            raise InputError(f"`closure_years` is {self._closed}, but the `horizon` is {len(setting.years)}.")
        for year in setting.years[: self._closed]:
            self.model.scaled_effort[year].fix(0.0)
        self._objective = setting.options.get("objective", "present-value")
        if self._objective == "total-catch":
            maximise_catch(self.model)

    def solve(self) -> Plan:
        return self._plan(self._optimise())

    @cached_property
    def _compiled(self) -> CompiledModel:
        options = SOLVER_OPTIONS | (MANY_FUTURES_OPTIONS if self._futures else {})
        return CompiledModel(self.model, self._setting.options.get("backend"), options)

    def _optimise(self) -> Solution:
        if self._objective == "rebuild-time":
            rebuild = self.model.rebuild_target
            deadline = self._setting.options.get("rebuild_year", self._setting.years[-1] + 1)
            hold_from(rebuild, conflicts.earliest_year(self, rebuild, self._setting.years[0] + 1, deadline) or deadline)
        starts = self._starting_efforts()
        # Pulse fishing can pay under these, and then there are several local optima.
        if (self._setting.fishery.effort_elasticity > 1 or self._setting.dynamics == "annual") and not self._futures:
            starts = iter([max(starts, key=self._objective_from)])
        self._start_from(next(starts))
        try:
            return self._compiled.solve()
        except NoSolutionError:
            pass  # what follows either explains the failure, or finds a better start
        conflicts.find_feasible_point(self)
        return self._compiled.solve()

    def _objective_from(self, effort: Floats) -> float:
        self._start_from(effort)
        try:
            return self._compiled.solve().objective
        except NoSolutionError:
            return -np.inf

    def _solve_again(self) -> Plan:
        return self._plan(self._compiled.solve())

    def _starting_efforts(self) -> Iterator[Floats]:
        setting, lowest = self._setting, lowest_effort(self._setting, self._name)
        steady = 0.9 * min(setting.steady_effort, setting.effort_cap, setting.frame.scales.effort)
        yield np.maximum(lowest, steady * (0.2 if self._futures else 1))  # a risk limit needs a cautious start
        for period in (2, 3):
            yield np.maximum(lowest, setting.effort_cap * (np.arange(len(lowest)) % period == period - 1))

    def _start_from(self, effort: Floats) -> None:
        model, setting = self.model, self._setting
        effort = np.where(np.arange(len(effort)) < self._closed, 0.0, effort)
        stock = self._futures.stock if self._futures else setting.fishery._stock
        depletion = np.log(simulate(setting, Policy(effort), self._futures).biomass / stock.k).reshape(
            len(effort) + 1, -1
        )
        betas = np.broadcast_to(stock.stock_elasticity, len(model.paths))
        for path, levels, beta in zip(model.paths, depletion.T, betas, strict=True):
            initialise_path(path, levels.tolist(), float(beta))
        for year, spent in zip(setting.years, effort.tolist(), strict=True):
            if not model.scaled_effort[year].fixed:
                model.scaled_effort[year].set_value(spent / model.frame.scales.effort)
            if not self._futures:
                model.pressure[year].set_value(stock.harvest(spent, stock.k) / stock.k)

    def _plan(self, solution: Solution) -> Plan:
        model, setting = self.model, self._setting
        for variable in model.scaled_effort.values():
            if variable.value < (_NO_FISHING_OF_MANY if self._futures else _NO_FISHING):
                variable.set_value(0.0)
        if model.component("scaled_retired") is not None:
            before = setting.fishery.effort / model.frame.scales.effort
            for year, variable in model.scaled_effort.items():
                model.scaled_retired[year].set_value(max(before - variable.value, 0.0))
                before = variable.value
        policy = Policy(_values(model.effort), fish_after=model.frame.fish_after)
        in_money = self._objective != "total-catch"
        prices = constraint_prices(model, solution, self._rules if in_money else [])
        if self._futures:
            return Plan("risk_limited", setting, policy, simulate(setting, policy), prices)
        outcome = Outcome(policy.values, _values(model.catch), _values(model.biomass), _values(model.profit))
        return Plan(
            self._name, setting, policy, outcome, prices, stock_prices(model, solution, setting) if in_money else {}
        )


def _values(component: Any) -> Floats:
    return np.array([value(entry) for entry in component.values()], dtype=float)

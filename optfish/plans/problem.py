"""A plan as a Pyomo model, and its solution."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from pyomo.core import value

from optfish.formulations.dynamics import initialise_path
from optfish.formulations.plan import Future, maximise_catch, parts, plan_model
from optfish.formulations.stock import Stock
from optfish.model.errors import InputError
from optfish.model.series import Floats
from optfish.plans import conflicts
from optfish.plans.context import PlanContext
from optfish.plans.futures import Futures
from optfish.plans.plan import Plan
from optfish.plans.rules import Rules, hold_from, lowest_effort, rule_block, rule_of
from optfish.plans.settings import PlanSettings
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


class Problem(ABC):
    """What is done with a plan's model, however many fleets and stocks it has. Efforts are by year, then any fleets."""

    _options = SOLVER_OPTIONS

    def __init__(self, model: Any, rules: Rules, settings: PlanSettings) -> None:
        self.model, self.name, self.rules, self.own_rules = model, rules.plan, rules.values, rules.own
        self._backend, years = settings.backend, model.frame.years
        self._closed = (settings.closure_years or 1) if self.name == "closure" else 0
        if self._closed > len(years):
            raise InputError(f"`closure_years` is {self._closed}, but the `horizon` is {len(years)}.")
        for fleet in parts(model, "fleets").values():
            for year in years[: self._closed]:
                fleet.scaled_effort[year].fix(0.0)

    @abstractmethod
    def lowest_effort(self) -> Floats: ...

    @abstractmethod
    def _start_stocks(self, effort: Floats) -> None:
        """Set the stocks' variables to what that effort makes of them."""

    @cached_property
    def compiled(self) -> CompiledModel:
        return CompiledModel(self.model, self._backend, self._options)

    def start_from(self, effort: Floats) -> None:
        effort = np.array(effort, dtype=float)
        effort[: self._closed] = 0.0
        for fleet, path in zip(parts(self.model, "fleets").values(), effort.reshape(len(effort), -1).T, strict=True):
            for variable, spent in zip(fleet.scaled_effort.values(), path.tolist(), strict=True):
                if not variable.fixed:
                    variable.set_value(spent / fleet.frame.scales.effort)
        self._start_stocks(effort)

    def _optimise(self, starts: Sequence[Floats]) -> Solution:
        """From the best of the `starts`."""
        self.start_from(max(starts, key=self._objective_from) if len(starts) > 1 else starts[0])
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

    def _tidy(self, nothing: float = _NO_FISHING) -> None:
        """Take the solver's slack out of the efforts."""
        for fleet in parts(self.model, "fleets").values():
            before = fleet.frame.present_effort / fleet.frame.scales.effort
            for year, variable in fleet.scaled_effort.items():
                if variable.value < nothing:
                    variable.set_value(0.0)
                if fleet.component("scaled_retired") is not None:
                    fleet.scaled_retired[year].set_value(max(before - variable.value, 0.0))
                before = variable.value

    def _gave_way(self) -> dict[str, list[int]]:
        gives = {name: rule_block(self.model, name).give for name in self.own_rules}
        found = {name: [key[0] for key, give in each.items() if give.value > _NOTICED] for name, each in gives.items()}
        return {name: years for name, years in found.items() if years}

    def _binding(self) -> tuple[str, ...]:
        """The rules that hold the first year's fishing where it is."""
        first = self.model.frame.years[0]
        return tuple(
            name
            for name in (*self.rules, *self.own_rules)
            for (year, _), row in rule_block(self.model, name).row.items()
            if year == first + (rule_of(name).quantity == "biomass") and row.active and value(row.body) < _NOTICED
        )


class PlanProblem(Problem):
    """`model` is a Pyomo model with `effort`, `catch`, `profit` and `biomass` by year. Add to it, then `solve`."""

    def __init__(self, context: PlanContext, name: str, futures: Futures | None = None, frame: Any = None) -> None:
        self.context, self._futures = context, futures
        fishery, rules = context.fishery, Rules(name)
        each = futures.separately() if futures else [Future(fishery.stock, fishery.biomass, context.market)]
        model = plan_model(frame or context.frame, each)
        for attach in (rules.on_amounts, rules.on_effort, rules.on_stock):
            attach(model, context)
        super().__init__(model, rules, context.settings)
        self._options = SOLVER_OPTIONS | (MANY_FUTURES_OPTIONS if futures else {})
        self._objective = context.settings.objective
        if self._objective == "total-catch":
            maximise_catch(self.model)

    def solve(self) -> Plan:
        context = self.context
        if self._objective == "rebuild-time":
            deadline = context.settings.rebuild_year or context.years[-1] + 1
            earliest = conflicts.earliest_year(self, "rebuild_target", context.years[0] + 1, deadline)
            hold_from(self.model.rebuild_target, earliest or deadline)
        # Pulse fishing can pay under these, and then there are several local optima.
        pays = (context.fishery.effort_elasticity > 1 or context.settings.dynamics == "annual") and not self._futures
        return self._plan(self._optimise(list(islice(self.starting_efforts(), None if pays else 1))))

    def solve_again(self) -> Plan:
        return self._plan(self.compiled.solve())

    def lowest_effort(self) -> Floats:
        return lowest_effort(self.context, self.name)

    def starting_efforts(self) -> Iterator[Floats]:
        context, lowest = self.context, self.lowest_effort()
        steady: Any = 0.9 * min(context.steady_effort, context.effort_cap, context.frame.scales.effort)
        if context.guard and context.guard.effort_ceiling is not None:
            steady = np.minimum(steady, 0.9 * context.guard.effort_ceiling)
        yield np.maximum(lowest, steady * (0.2 if self._futures else 1))  # a risk limit needs a cautious start
        yield from pulses(lowest, context.effort_cap)

    def _start_stocks(self, effort: Floats) -> None:
        stock = self._futures.stock if self._futures else self.context.fishery.stock
        start_stock(self.model, stock, effort, simulate(self.context, Policy(effort), self._futures).biomass)

    def _plan(self, solution: Solution) -> Plan:
        model, context = self.model, self.context
        self._tidy(_NO_FISHING_OF_MANY if self._futures else _NO_FISHING)
        policy = Policy(_values(model.effort), fish_after=model.frame.fish_after)
        in_money = self._objective != "total-catch"
        prices = constraint_prices(model, solution, [*self.rules, *self.own_rules] if in_money else [])
        gave_way = self._gave_way()
        if self._futures:
            return Plan("risk_limited", context, policy, simulate(context, policy), prices, gave_way=gave_way)
        outcome = Outcome(policy.values, _values(model.catch), _values(model.biomass), _values(model.profit))
        by_year = stock_prices(model, solution, context) if in_money else {}
        return Plan(self.name, context, policy, outcome, prices, by_year, gave_way=gave_way, binding=self._binding())


def pulses(lowest: Floats, caps: Floats | float) -> list[Floats]:
    """Starts that fish flat out in every second year, and in every third."""
    years = np.arange(len(lowest))
    return [np.maximum(lowest, np.multiply.outer(years % period == period - 1, caps)) for period in (2, 3)]


def start_stock(part: Any, stock: Stock, effort: Floats, biomass: Floats) -> None:
    """`biomass` is at the start of each year, and of each step of any tail, with a column for each future."""
    depletion = np.log(biomass / stock.k).reshape(len(biomass), -1).T
    for number, beta in enumerate(np.broadcast_to(stock.stock_elasticity, len(part.paths)).tolist()):
        initialise_path(part.paths[number], depletion[number, : len(effort) + 1].tolist(), beta)
        if part.tails:
            initialise_path(part.tails[number], depletion[number, len(effort) :].tolist(), beta)
    if part.component("pressure") is not None:
        for pressure, spent in zip(part.pressure.values(), effort.tolist(), strict=True):
            pressure.set_value(stock.harvest(spent, stock.k) / stock.k)


def _values(component: Any) -> Floats:
    return np.array([value(entry) for entry in component.values()], dtype=float)

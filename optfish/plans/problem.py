"""A plan as a Pyomo model, and its solution."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import value

from optfish.formulations.dynamics import initialise_path
from optfish.formulations.plan import amendments, limit_shares, maximise_catch, plan_model
from optfish.formulations.plan_rules import value_floor
from optfish.formulations.system import Futures
from optfish.model.errors import InputError
from optfish.model.formatting import number
from optfish.model.series import Floats
from optfish.plans import conflicts
from optfish.plans.bounds import limits_as_bounds
from optfish.plans.context import PlanContext
from optfish.plans.futures import take
from optfish.plans.mixed.plan import plan_of
from optfish.plans.plan import Plan
from optfish.plans.replay import present_value
from optfish.plans.rules import SAFEGUARDS, Rules, highest_effort, hold_from, lowest_efforts, option_of, rule_of
from optfish.plans.shadow_prices import constraint_prices, free_entry_tax, stock_prices
from optfish.simulation.policy import Policy
from optfish.simulation.trajectory import Trajectory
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
_AGREED = 0.01  # of a fleet's present value and a year's revenue


class PlanProblem:
    """`model` is a Pyomo model with `effort`, `catch`, `profit` and `biomass` by year. Add to it, then `solve`.

    Each of `model.fleets[name]` and `model.stocks[name]` has its own. Arrays of effort are by year, then by fleet.
    """

    def __init__(
        self,
        context: PlanContext,
        name: str,
        futures: Futures | None = None,
        points: int | None = None,
        *,
        priced: bool = True,
    ) -> None:
        """Unless `priced`, its plans have no shadow prices."""
        self._priced = priced
        self.context, self.name, self._futures, settings = context, name, futures, context.settings
        each = [take(futures, place) for place in range(futures.count)] if futures else [context.best_estimate]
        with PauseGC():  # each collection would go through all of the growing model again
            self.model = model = plan_model(context.layout, context.frame(points), each)
            rules = Rules(name, model, context)
        self.rules, self.own_rules, self.blocks = rules.values, rules.own, rules.blocks
        self._closed = (settings.closure_years or 1) if name == "closure" else 0
        if self._closed > len(context.years):
            raise InputError(f"`closure_years` is {self._closed}, but the `horizon` is {len(context.years)}.")
        self.room: dict[tuple[str, Any], float] = {}  # by rule and row, the least by which a safeguard gives way
        for fleet, own in zip(model.fleets.values(), context.fleets.values(), strict=True):
            for year in context.years[: self._closed]:
                fleet.scaled_effort[year].fix(0.0)
            if fleet.gear.compliance < 1:  # or, where nobody obeys, nothing would bound the order
                fleet.scaled_effort.setub(
                    2 * max(fleet.gear.order_for(own.effort_cap), own.rise_from, own.msy_effort) / own.msy_effort
                )
        if model.shares_after:
            pairs = zip(context.layout.fleets.items(), self.lowest_effort()[-1].tolist(), strict=True)
            lowest = {key: gear.spent(ordered) for (key, gear), ordered in pairs}
            limit_shares(
                model, lowest, {key: max(highest_effort(x, name), lowest[key]) for key, x in context.fleets.items()}
            )
        if settings.objective == "total-catch":
            maximise_catch(model)
        self._totals = [entry.expr for entry in model.profit.values()]

    @cached_property
    def compiled(self) -> CompiledModel:
        options = SOLVER_OPTIONS | (MANY_FUTURES_OPTIONS if self._futures else {})
        return CompiledModel(self.model, self.context.settings.backend, options)

    def loosen_safeguards_as(self, other: "PlanProblem") -> None:
        """So that a plan that had to break them is not set beside one that kept them."""
        for name in (name for name in self.own_rules if option_of(name) in SAFEGUARDS):
            for key, give in other.blocks[name].give.items():
                self.blocks[name].give[key].fix(give.value)
                self.room[name, key] = give.value

    def solve(self, near: Floats | None = None) -> Plan:
        """`near` is a path of effort that may be close to the answer."""
        context, totals = self.context, zip(self.model.profit.values(), self._totals, strict=True)
        if len(context.fleets) > 1 and any(entry.expr is not total for entry, total in totals):
            raise InputError("`model.profit` is the fleets' sum. Change a fleet's own: `model.fleets[name].profit`.")
        self._amended()
        if context.settings.objective == "rebuild-time":
            self._hasten_rebuilding()
        starts = list(self.starting_efforts())
        if near is not None and len(starts) == 1 and len(near) == len(context.years):
            starts = [near]
        self.start_from(max(starts, key=self._objective_from) if len(starts) > 1 else starts[0])
        try:
            with nullcontext() if self._priced or self._futures else limits_as_bounds(self.model, self.blocks, context):
                solution = self.compiled.solve()
        except NoSolutionError:
            solution = None  # what follows either explains the failure, or finds a better start
        if solution is None:
            conflicts.find_feasible_point(self)
        return self._plan(self.name, solution or self.compiled.solve())

    def nearest_plan(self) -> Plan:
        """For one that is impossible: the best once its constraints are loosened as little as they must be."""
        try:
            conflicts.loosen(self)
            return self.solve_again()
        except NoSolutionError:
            policy = Policy(self.lowest_effort())
            return plan_of(self.name, self.context, policy, self.context.simulate(policy))

    def solve_again(self, warm: bool = False) -> Plan:
        """`warm` suits a model that has barely changed since it was last solved."""
        return self._plan(self.name, self.compiled.solve(warm=warm))

    def solve_with_floors(self, name: str, values: Mapping[str, float], start: Floats) -> Plan | None:
        """After `solve`: the best plan that gives each fleet at least its present value in `values`, if there is one.

        No safeguard gives way to these floors.
        """
        for key, least in values.items():
            self.blocks[f"fleets.{key}.min_value"] = value_floor(self.model.fleets[key], "min_value", least)
            self.rules[f"fleets.{key}.min_value"] = least
        for effort in (None, start):
            if effort is not None:
                self.start_from(effort)
            try:
                solution = self.compiled.solve()
            except NoSolutionError:
                continue
            return self._plan(name, solution)
        return None

    def lowest_effort(self) -> Floats:
        return lowest_efforts(self.context, self.name)

    def starting_efforts(self) -> Iterator[Floats]:
        context, lowest, stocks = self.context, self.lowest_effort(), self.context.stocks.values()
        caps, steady = np.transpose([(each.effort_cap, each.steady_effort) for each in context.fleets.values()])
        steady, share = np.minimum(steady, caps), np.ones(len(lowest))
        pooled = context.system.power @ steady + 1e-300
        for each, effort in zip(stocks, pooled, strict=True):
            ceiling = np.inf if each.guard is None or each.guard.effort_ceiling is None else each.guard.effort_ceiling
            share = np.minimum(share, np.minimum(np.minimum(ceiling, each.msy_effort), effort) / effort)
        yield np.maximum(lowest, np.outer(share, steady) * (0.18 if self._futures else 0.9))  # risk needs caution
        if self._futures:
            return
        if len(stocks) > 1 and share.max() < 2 / 3 and not all(each.guard for each in stocks):
            yield np.maximum(lowest, 0.9 * steady)  # giving up a stock may be a peak of its own
        if context.may_pulse:
            for period in (2, 3):
                yield np.maximum(lowest, np.outer(np.arange(len(lowest)) % period == period - 1, caps))

    def start_from(self, effort: Floats) -> None:
        model, effort = self.model, np.array(effort, dtype=float).reshape(len(effort), -1)
        effort[: self._closed] = 0.0
        for fleet, path in zip(model.fleets.values(), effort.T, strict=True):
            for variable, spent in zip(fleet.scaled_effort.values(), path.tolist(), strict=True):
                if not variable.fixed:
                    variable.set_value(spent / fleet.frame.scales.effort)
        futures = self._futures or self.context.best_estimate
        for name, found in self.context.simulate(Policy(effort), futures).stocks.items():
            part, stock, count = model.stocks[name], futures.stocks[name].stock, max(futures.count, 1)
            depletion = np.log(np.broadcast_to(found.biomass, (count, found.biomass.shape[-1])).T / stock.k).T
            for place, beta in enumerate(np.broadcast_to(stock.stock_elasticity, count).tolist()):
                initialise_path(part.paths[place], depletion[place, : len(effort) + 1].tolist(), beta)
                if part.tails:
                    initialise_path(part.tails[place], depletion[place, len(effort) :].tolist(), beta)
            if part.component("pressure") is not None:
                for pressure, spent in zip(part.pressure.values(), found.effort.tolist(), strict=False):
                    pressure.set_value(stock.harvest(spent, stock.k) / stock.k)

    def _amended(self) -> dict[str, Any]:
        return {name: amendments(fleet) for name, fleet in self.model.fleets.items()}

    def _hasten_rebuilding(self) -> None:
        """Each stock in turn gets the earliest year that the others' leave it."""
        names, years = [name for name in self.rules if option_of(name) == "rebuild_target"], self.context.years
        deadlines = [each.settings.rebuild_year or years[-1] + 1 for each in self.context.stocks.values()]
        for name, deadline in zip(names, deadlines, strict=True):
            hold_from(self.blocks[name], deadline)
        for name, deadline in zip(names, deadlines, strict=True):
            hold_from(self.blocks[name], conflicts.earliest_year(self, name, years[0] + 1, deadline) or deadline)

    def _objective_from(self, effort: Floats) -> float:
        self.start_from(effort)
        try:
            return self.compiled.solve().objective
        except NoSolutionError:
            return -np.inf

    def _policy(self) -> Policy:
        """The solved efforts, less the solver's slack."""
        model, nothing, columns = self.model, _NO_FISHING_OF_MANY if self._futures else _NO_FISHING, []
        for fleet in model.fleets.values():
            before, scale = fleet.gear.effort / fleet.frame.scales.effort, fleet.frame.scales.effort
            for year, variable in fleet.scaled_effort.items():
                if variable.value < nothing:
                    variable.set_value(0.0)
                spent = fleet.gear.spent(scale * variable.value) / scale
                if fleet.component("scaled_retired") is not None:
                    fleet.scaled_retired[year].set_value(max(before - spent, 0.0))
                before = spent
            columns.append([scale * variable.value for variable in fleet.scaled_effort.values()])
        shares = tuple(x.value * (x.value > nothing) for x in model.share.values()) if model.shares_after else None
        efforts = np.transpose(columns) if len(columns) > 1 else np.array(columns[0])
        return Policy(efforts, False, model.layout.fish_after, shares)

    def _plan(self, name: str, solution: Solution) -> Plan:
        model, context, policy = self.model, self.context, self._policy()
        path = context.simulate(policy, amended=self._amended())
        # To fish less than optfish would is no cause for a warning.
        gives = {rule: self.blocks[rule].give.items() for rule in self.own_rules if option_of(rule) != "keep_fishing"}
        years = {rule: [key[0] for key, give in each if give.value > _NOTICED] for rule, each in gives.items()}
        found: dict[str, Any] = {"gave_way": {rule: each for rule, each in years.items() if each}}
        if self._priced and context.settings.objective != "total-catch":
            money = 1 / (solution.reduced_cost(model.gift) or 1.0)  # of a unit of the objective
            found["shadow_prices"] = constraint_prices(self.blocks, [*self.rules, *self.own_rules], solution, money)
            if not self._futures:
                found["prices"] = {
                    key: stock_prices(model.stocks[key], solution, x, money) for key, x in context.stocks.items()
                }
                for key, prices in found["prices"].items():
                    prices["landing_tax"] = free_entry_tax(context, path, key, prices["landing_tax"])
        if self._futures:
            return plan_of("risk_limited", context, policy, path, **found)
        self._check(path)
        return plan_of(name, context, policy, path, binding=self._binding(), **found)

    def _check(self, path: Trajectory) -> None:
        own = float(present_value(self.context, path))
        if not abs((solved := value(self.model.npv)) - own) <= _AGREED * (abs(own) + self.context.scales.profit):
            raise NoSolutionError(
                f"The {self.name} plan is worth {number(solved)} to the optimiser, but {number(own)} when its efforts "
                "are simulated, so neither can be trusted. If you changed the model's equations, give the change as "
                "`growth`, `price` or `cost`, or make it to `profit` or `objective`. If not, the plan holds the stock "
                "on the edge of a collapse: set `min_biomass`."
            )

    def _binding(self) -> tuple[str, ...]:
        """The rules that hold the first year's fishing where it is."""
        first = self.context.years[0]
        return tuple(
            name
            for name in (*self.rules, *self.own_rules)
            for (year, _), row in self.blocks[name].row.items()
            if year == first + (rule_of(name).quantity == "biomass") and row.active and value(row.body) < _NOTICED
        )


MixedProblem = PlanProblem  # its released name where fleets have names

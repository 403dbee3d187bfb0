"""A plan for several fleets and stocks as a Pyomo model, and its solution."""

from collections.abc import Mapping

import numpy as np
from pyomo.core import value

from optfish.formulations.plan import Future, MixedFuture, plan_model
from optfish.formulations.plan_rules import value_floor
from optfish.model.mixed import within
from optfish.model.series import Floats
from optfish.plans.mixed.context import MixedContext
from optfish.plans.mixed.plan import MixedPlan
from optfish.plans.mixed.simulation import simulate_mixed
from optfish.plans.problem import Problem, pulses, start_stock
from optfish.plans.rules import Rules, lowest_effort
from optfish.plans.shadow_prices import constraint_prices, stock_prices
from optfish.solvers import NoSolutionError, Solution


class MixedProblem(Problem):
    """`model.fleets[name]` has `effort`, `catch`, `profit` and `jobs` by year, and `npv`. `model.stocks[name]` has
    `catch` and `biomass`, and `model` itself the totals. Add to it, then `solve`.
    """

    def __init__(self, context: MixedContext, name: str) -> None:
        self.context, rules = context, Rules(name)
        stocks = {
            key: Future(each.fishery.stock, each.fishery.biomass, each.market) for key, each in context.stocks.items()
        }
        model = plan_model(
            context.frame, [MixedFuture(stocks, {key: each.market for key, each in context.fleets.items()})]
        )
        rules.on_amounts(model, context)
        for key, fleet in context.fleets.items():
            with within("fleets", key):
                rules.on_amounts(model.fleets[key], fleet, f"fleets.{key}.")
                rules.on_effort(model.fleets[key], fleet, f"fleets.{key}.")
        for key, stock in context.stocks.items():
            with within("stocks", key):
                rules.on_amounts(model.stocks[key], stock, f"stocks.{key}.")
                rules.on_stock(model.stocks[key], stock, f"stocks.{key}.")
        super().__init__(model, rules, context.settings)

    def solve(self) -> MixedPlan:
        return self._plan(self.name, self._optimise(self._starting_efforts()))

    def solve_with_floors(self, name: str, values: Mapping[str, float], start: Floats) -> MixedPlan | None:
        """After `solve`: the best plan that gives each fleet at least its present value in `values`, if there is one.

        No safeguard gives way to these floors.
        """
        for key, least in values.items():
            value_floor(self.model.fleets[key], "min_value", least)
            self.rules[f"fleets.{key}.min_value"] = least
        for effort in (None, start):
            if effort is not None:
                self.start_from(effort)
            try:
                return self._plan(name, self.compiled.solve())
            except NoSolutionError:
                continue
        return None

    def lowest_effort(self) -> Floats:
        return np.transpose([lowest_effort(fleet, self.name) for fleet in self.context.fleets.values()])

    def _starting_efforts(self) -> list[Floats]:
        context, lowest = self.context, self.lowest_effort()
        caps, steady = np.transpose([(each.effort_cap, each.steady_effort) for each in context.fleets.values()])
        steady = np.minimum(steady, caps)
        stocks = [each.fishery.stock for each in context.stocks.values()]
        excess = np.max(context.fishery.power @ steady / [stock.e_msy for stock in stocks])
        starts = [np.maximum(lowest, 0.9 * steady / max(excess, 1))]
        if excess > 1.5 and not all(each.guard for each in context.stocks.values()):
            starts.append(np.maximum(lowest, 0.9 * steady))  # giving up a stock may be a peak of its own
        if context.settings.dynamics == "annual" or any(stock.effort_elasticity > 1 for stock in stocks):
            starts += pulses(lowest, caps)
        return starts

    def _start_stocks(self, effort: Floats) -> None:
        for name, path in simulate_mixed(self.context, effort)[0].items():
            stock = self.context.stocks[name].fishery.stock
            start_stock(self.model.stocks[name], stock, path.effort[: len(effort)], path.biomass)

    def _plan(self, name: str, solution: Solution) -> MixedPlan:
        model, context = self.model, self.context
        self._tidy()
        effort = np.transpose([[value(each) for each in fleet.effort.values()] for fleet in model.fleets.values()])
        return MixedPlan(
            name,
            context,
            *simulate_mixed(context, effort),
            constraint_prices(model, solution, [*self.rules, *self.own_rules]),
            {key: stock_prices(model.stocks[key], solution, each) for key, each in context.stocks.items()},
            self._gave_way(),
            self._binding(),
        )

"""The optimised plans on equal terms: under the same safeguards, and with none beating a plan that contains it."""

from collections.abc import Mapping
from dataclasses import replace

from optfish.plans.conflicts import ConflictError
from optfish.plans.context import PlanContext
from optfish.plans.plan import Plan
from optfish.plans.problem import PlanProblem
from optfish.plans.rules import SAFEGUARDS, exemptions, noun_of, option_of
from optfish.solvers import NoSolutionError

_WORTH_SOLVING = 1e-4  # of a plan's value: a smaller lead is the solver's rounding


class Contest:
    """Where a plan is `advised`, any other that cannot be made is marked impossible, and stops nothing.

    `near` has plans for a slightly different context, from which the solver starts. Such a trial has no prices.
    """

    def __init__(self, context: PlanContext, advised: str = "", near: Mapping[str, Plan] | None = None) -> None:
        self.context, self.advised, self.near = context, advised, near or {}
        self.problems: dict[str, PlanProblem] = {}
        self.plans: dict[str, Plan] = {}

    def solved(self, with_optimal: bool = True) -> dict[str, Plan]:
        # Gradual comes first. It has the most limits, so what makes it possible serves the others too.
        self._solve("gradual")
        self._solve("closure")
        if with_optimal or self.context.may_pulse:
            self._solve("optimal")
            if self.advised in ("closure", "optimal"):
                self._hold_gradual_to_safeguards()
            self._rank()
        return {name: self.plans[name] for name in ("closure", "gradual", "optimal") if name in self.plans}

    def _solve(self, name: str) -> None:
        problem = self.problems[name] = PlanProblem(self.context, name, priced=not self.near)
        if name != "gradual" and self.advised not in ("closure", "optimal") and not self.plans["gradual"].impossible:
            problem.loosen_safeguards_as(self.problems["gradual"])
        try:
            self.plans[name] = problem.solve(self.near[name].ordered if name in self.near else None)
        except ConflictError as error:
            if self.advised in ("", name):
                raise
            self.plans[name] = replace(problem.nearest_plan(), impossible=str(error))

    def _rank(self) -> None:
        """The solver finds local optima, so each plan tries any better one that keeps its rules."""
        if self.context.settings.objective not in ("present-value", "surplus"):
            return
        self._try("optimal", "gradual")
        broken = self.plans["closure"].gave_way.keys() & (self.context.settings.constraints or {})
        if not (broken or exemptions(self.context)):
            self._try("optimal", "closure")
        if not self.plans["optimal"].ordered[: self.context.settings.closure_years or 1].any():
            self._try("closure", "optimal")

    def _try(self, name: str, rival: str) -> None:
        own, other, problem = self.plans[name], self.plans[rival], self.problems[name]
        if own.impossible or other.impossible or other.npv <= own.npv:
            return
        if {*problem.own_rules} - {*self.problems[rival].own_rules} - {*(self.context.settings.constraints or {})}:
            return  # the rival is free of a safeguard
        if other.npv - own.npv > _WORTH_SOLVING * abs(other.npv):
            try:
                problem.start_from(other.ordered)
                own = problem.solve_again()
            except NoSolutionError:
                pass  # the rival's path stands
        if other.npv > own.npv:
            prices = other.shadow_prices[other.shadow_prices.constraint.isin([*problem.blocks])]
            binding = tuple(rule for rule in other.binding if rule in problem.blocks)
            gave_way = {rule: years for rule, years in other.gave_way.items() if rule in problem.blocks}
            own = replace(other, name=name, shadow_prices=prices, binding=binding, gave_way=gave_way)
        self.plans[name] = own

    def _hold_gradual_to_safeguards(self) -> None:
        """They cannot be loosened for the advised plan just to match one that was not asked for."""
        gradual = self.plans["gradual"]
        broken = [x for x in gradual.gave_way if option_of(x) in SAFEGUARDS and x not in self.plans["optimal"].gave_way]
        if broken and not gradual.impossible:
            reason = (
                f"The gradual plan is impossible: within its limit on cuts it cannot keep the {noun_of(broken[0])}."
            )
            self.plans["gradual"] = replace(gradual, impossible=reason)


def cost_of_floors(gradual: Plan) -> float | None:
    """What the gradual plan would gain if it were as exempt as a closure is."""
    if gradual.impossible or not (names := exemptions(gradual.context)):
        return None
    try:
        exempt = PlanProblem(gradual.context.with_settings(**dict.fromkeys(names)), "gradual", priced=False).solve()
        return max(exempt.npv - gradual.npv, 0.0)
    except NoSolutionError:
        return None

"""A harvest rule as a Pyomo model, and its solution."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint, value

from optfish.advice.rule.limits import Remit, figures
from optfish.advice.rule.requirements import NO_RISKIER, REBUILDING, Outcomes, by_year, no_riskier, requirements
from optfish.advice.rule.result import Rule, fixed_plan, judge, planned_figures
from optfish.advice.rule.search import NARROWEST, Search
from optfish.advice.rule.simulation import best_run, follow, split_trials
from optfish.advice.rule.terms import TRUSTED_YEARS, Terms
from optfish.formulations import harvest_rule
from optfish.formulations.algebra import Quantity
from optfish.formulations.harvest_rule import QUANTITIES, Run, Shape, unroll
from optfish.model.series import Floats
from optfish.plans.conflicts import ConflictError
from optfish.plans.constraints import relations
from optfish.plans.rules import RULES
from optfish.solvers import CompiledModel, NoSolutionError
from optfish.solvers.compiled import WELL_SCALED

# The objective is flat near its best, and sampling error dwarfs these tolerances.
SOLVER_OPTIONS: dict[str, Any] = {
    **WELL_SCALED,
    "tol": 2e-2,
    "compl_inf_tol": 1e-3,
    "constr_viol_tol": 1e-2,
    "max_iter": 40,
    "mu_init": 3e-4,
    "bound_push": 1e-3,
    "mumps_mem_percent": 200,
    "mumps_pivot_order": 6,
    "mumps_pivtol": 1e-10,
}
FUTURE_YEARS = 1500  # in the model, unless `draws` is set
_STARTS, _SPARE_STARTS = 2, 2
_SPANS, _WORTH_A_YEAR = (1, 2, 3), 0.002
_DAMPING, _DAMPING_UNDER_RISK = 1.0, 4.0
_MOST_ROUNDS = 5
_MET = 0.005  # of a requirement's scale
_TRUSTED_SHARE = 0.95


class RuleProblem:
    """`model` is a Pyomo model of the rule: see `formulations.harvest_rule.rule_model`. Add to it, then `solve`."""

    def __init__(self, remit: Remit, finish: Callable[[Rule], Rule] = lambda rule: rule) -> None:
        self.remit, self._finish, context = remit, finish, remit.context
        self._plan = fixed_plan(context)
        first_open = int(np.argmax(np.r_[self._plan.outcome.effort, 1] > 0))
        closed_years = (context.settings.closure_years or first_open) if context.settings.plan == "closure" else 0
        self._best = best_run(context)
        self._seen, self._unseen = split_trials(context, remit.observation_sd, remit.settings.implementation_sd)
        self._draft = self._with_best_span(remit.draft(closed_years))
        self._search = self._search_for(self._draft)
        self._frame, self._loop = self._search.frame, self._search.frame.loop
        safest = self._outcomes(self._draft, over_futures=bool(context.settings.risk))
        self._requirements = list(requirements(remit, closed_years, safest))
        self._starts = self._search.starts(self._requirements, _STARTS + _SPARE_STARTS, context.settings.seed)
        if remit.safeguarded and not context.settings.risk:
            start, planned = self._starts[0], planned_figures(remit, self._draft, self._plan).tolist()
            self._requirements += no_riskier(context.years, self._search.risk(start, planned), self._search.risk(start))
        self._on_risk = any(each.on_risk for each in self._requirements)
        count = context.settings.given.get("draws", min(max(20, FUTURE_YEARS // len(context.years)), 60))
        places, weights = self._search.sample(self._requirements, self._starts[0], count)
        self._sample = self._seen.take(places)
        damping, runs = _DAMPING_UNDER_RISK if self._on_risk else _DAMPING, self._sample.separately()
        self.model = harvest_rule.rule_model(self._frame, self._best, runs, weights.tolist(), damping)
        self._constrain()
        self._own_rows = self.model.nconstraints()
        for name, function in (context.settings.constraints or {}).items():
            rows = dict(enumerate(relations(self.model, name, function)))
            self.model.add_component(f"constraints.{name}", Constraint(list(rows), rule=rows))
        self._start_from(self._starts[0])
        if self._on_risk:  # the sample's own risk is too rough to start from
            harvest_rule.correct(self.model, self._outcomes(self._written(self._starts[0]), over_futures=True))

    @cached_property
    def compiled(self) -> CompiledModel:
        return CompiledModel(self.model, self.remit.context.settings.backend, SOLVER_OPTIONS)

    def solve(self) -> Rule:
        found: list[tuple[float, Shape]] = []
        errors = []
        for start in self._starts:
            if len(found) < _STARTS:
                try:
                    found.append((self._solve_from(start), Shape(*map(value, self.model.shape))))
                except NoSolutionError as error:
                    errors.append(error)
        if not found:
            raise type(errors[0])(f"No rule was found from any of {len(errors)} starts. {errors[0]}")
        terms, misses = self._refined(max(found)[1])
        for name, miss in misses.items():
            if miss > 4 * _MET and name not in (REBUILDING, NO_RISKIER, "risk"):
                raise ConflictError(
                    f"No rule keeps `{'rebuild_year' if name == 'rebuild_target' else name}`, the {RULES[name].noun}, "
                    "within its other limits. Loosen it, or the limits on change, or turn off `safeguards`."
                )
        risk_year = next((each.years[0] for each in self._requirements if each.name == "risk"), None)
        rule = judge(self.remit, self._with_trust(terms), self._plan, self._unseen)
        objectives = [objective * self._frame.profit_scale for objective, _ in found]
        solver = {"futures": self._sample.count, "start_objectives": objectives + [None] * len(errors)}
        return self._finish(replace(rule, risk_year=risk_year, solver=solver))

    def _search_for(self, draft: Terms) -> Search:
        frame = self.remit.frame(draft)
        indices, ceilings = self.remit.ceilings()
        return Search(frame, self._best, self._seen, indices / frame.index_scale, ceilings / frame.figure_scale)

    def _with_best_span(self, draft: Terms) -> Terms:
        """A mean of more years is less noisy, and later."""
        if self.remit.settings.index_years or not self.remit.observation_sd:
            return draft
        drafts = [replace(draft, index_years=span) for span in _SPANS]
        scores = np.array([self._search_for(each).rough_best() for each in drafts])
        return drafts[np.argmax(scores >= scores.max() - _WORTH_A_YEAR * abs(scores.max()))]

    def _constrain(self) -> None:
        model, indices, ceilings = self.model, self._search.indices, self._search.ceilings
        model.scaled_closed.bounds = (float(indices[0]), float(indices[0]) + 3)
        model.scaled_width.bounds = (NARROWEST, 4)
        model.scaled_level.bounds = (0, 20)
        if self.remit.safeguarded:
            harvest_rule.limit_aim(model, dict(zip(indices[1:].tolist(), ceilings[1:].tolist(), strict=True)))
        outcomes = {name: getattr(model, name) for name in QUANTITIES}
        for each in self._requirements:
            if each.on_risk:
                outcomes["risk"] = harvest_rule.risk_variables(model, each.years)
            margins = [margin - _MET for margin in each.margins(outcomes)]
            harvest_rule.require(model, f"keep_{each.name}", margins, each.penalty)

    def _start_from(self, shape: Shape) -> None:
        def states(run: Run) -> Floats:
            found: list[Quantity] = []

            def noted(state: Quantity) -> Quantity:
                found.append(state)
                return state

            unroll(self._frame, shape, run, noted)
            return np.array(np.broadcast_arrays(*found, run.biomass)[:-1]).T

        harvest_rule.start_at(self.model, shape, np.vstack([states(self._sample.together), states(self._best)]))
        for year, risk in getattr(self.model, "held_risk", {}).items():
            risk.set_value(value(self.model.risk[year]))
        for each in self._requirements:
            self.model.component(f"keep_{each.name}").give.set_value(max(0, -self._least_margin(each.name)))

    def _solve_from(self, shape: Shape) -> float:
        self._start_from(shape)
        return self.compiled.solve().objective

    def _refined(self, shape: Shape) -> tuple[Terms, dict[str, float]]:
        """Corrected and solved again, until the rule as written meets each requirement in the exact simulation."""
        tried: list[tuple[float, int, Shape, Terms, dict[str, float]]] = []
        extended = self.model.nconstraints() != self._own_rows
        while True:
            self._start_from(shape)
            terms = self._written(shape)
            outcomes = self._outcomes(terms, over_futures=extended or self._on_risk)
            misses = {each.name: -min(each.margins(outcomes)) for each in self._requirements}
            shortfall = sum(each.penalty * max(misses[each.name], 0) for each in self._requirements)
            tried.append((shortfall, -len(tried), shape, terms, misses))
            too_strict = any(miss < -4 * _MET and self._least_margin(name) < _MET for name, miss in misses.items())
            if not (shortfall or too_strict or extended) or len(tried) == _MOST_ROUNDS:
                break
            harvest_rule.correct(self.model, outcomes)
            try:
                self._solve_from(shape)
            except NoSolutionError:
                if extended:  # nothing else would show that the user's constraint is not kept
                    raise
                break
            before, shape = shape, Shape(*map(value, self.model.shape))
            if np.allclose(before, shape, rtol=1e-3):
                break
        *_, shape, terms, misses = tried[-1] if extended else min(tried)
        self._start_from(shape)
        return terms, misses

    def _least_margin(self, name: str) -> float:
        return min(map(value, self.model.component(f"keep_{name}").margin.values()))

    def _written(self, shape: Shape) -> Terms:
        """In the user's units, and rounded towards caution so that it stays under the ceiling."""
        index, figure = self._frame.index_scale, self._frame.figure_scale
        level = figures(shape.level * figure, math.floor) if shape.level > 1e-3 else 0.0
        closed = figures(shape.closed * index, math.ceil) if shape.closed > 5e-3 else 0.0
        return replace(self._draft, closed=closed, full=figures(shape.full * index, math.ceil), level=level)

    def _outcomes(self, terms: Terms, over_futures: bool) -> Outcomes:
        """The model's yearly quantities, by exact simulation."""
        best = follow(self._loop, terms.figure, self._best)
        found = {name: getattr(best, name) for name in QUANTITIES}
        if over_futures:
            paths = follow(self._loop, terms.figure, self._seen.together)
            found |= {f"mean_{name}": getattr(paths, name).mean(axis=1) for name in QUANTITIES}
            found["risk"] = (paths.status < self._frame.risk_limit).mean(axis=1)
        return by_year(found, self._loop.years[0])

    def _with_trust(self, terms: Terms) -> Terms:
        """The range of the index that the futures foresee in the rule's first years."""
        loop = replace(self._loop, years=self._loop.years[:TRUSTED_YEARS])
        indices = follow(loop, terms.figure, self._seen.together).index
        low, high = np.quantile(indices, [(1 - _TRUSTED_SHARE) / 2, (1 + _TRUSTED_SHARE) / 2], axis=1)
        return replace(terms, trusted=(figures(0.99 * low.min(), math.floor), figures(1.01 * high.max(), math.ceil)))

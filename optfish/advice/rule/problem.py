"""A harvest rule as a Pyomo model, and its solution."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core import value

from optfish.advice import safeguards
from optfish.advice.rule.limits import Remit, figures
from optfish.advice.rule.requirements import REBUILDING, Outcomes, Requirement, requirements
from optfish.advice.rule.result import Rule, fixed_plan, judge
from optfish.advice.rule.simulation import FUTURES, best_run, follow, split_trials
from optfish.advice.rule.terms import TRUSTED_YEARS, Terms
from optfish.formulations import harvest_rule
from optfish.formulations.algebra import Quantity
from optfish.formulations.harvest_rule import QUANTITIES, Limits, RuleFrame, Run, Shape, unroll
from optfish.model.series import Floats
from optfish.plans.conflicts import ConflictError
from optfish.plans.rules import RULES
from optfish.solvers import CompiledModel, NoSolutionError
from optfish.solvers.compiled import WELL_SCALED

# The objective is flat near its best, and sampling error dwarfs these tolerances.
SOLVER_OPTIONS: dict[str, Any] = {
    **WELL_SCALED,
    "tol": 3e-3,
    "compl_inf_tol": 1e-3,
    "constr_viol_tol": 1e-4,
    "max_iter": 40,
    "mu_init": 1e-3,
    "bound_push": 1e-3,
    "mumps_pivot_order": 6,
    "mumps_pivtol": 1e-10,
}
FUTURE_YEARS = 1800  # in the model, unless `draws` is set
_STARTS, _CANDIDATES, _SCREENED_ON = 2, 120, 200
_MOST_ROUNDS = 5
_MET = 0.005  # of a requirement's scale
# In present values of MSY, for a unit of scaled shortfall.
_OWN_PENALTY, _USER_PENALTY = 1.0, 10.0
_NARROWEST, _TRUSTED_SHARE = 0.05, 0.95


class RuleProblem:
    """`model` is a Pyomo model of the rule: see `formulations.harvest_rule.rule_model`. Add to it, then `solve`."""

    def __init__(self, remit: Remit, finish: Callable[[Rule], Rule] = lambda rule: rule) -> None:
        self.remit, self._finish, context = remit, finish, remit.context
        self._plan = fixed_plan(context)
        first_open = int(np.argmax(np.r_[self._plan.outcome.effort, 1] > 0))
        closed_years = (context.settings.closure_years or first_open) if context.settings.plan == "closure" else 0
        self._draft = remit.draft(closed_years)
        self._loop, self._best = remit.loop(self._draft), best_run(context)
        self._seen, self._unseen = split_trials(context, remit.observation_sd, remit.settings.implementation_sd)
        self._frame = self._scaled_frame()
        safest = self._outcomes(self._draft, over_futures=bool(context.settings.risk))
        self._requirements = list(requirements(remit, closed_years, safest))
        self._starts = self._screen()
        places, weights = self._stratified(self._starts[0])
        self._sample = self._seen.take(places)
        self.model = harvest_rule.rule_model(self._frame, self._best, self._sample.separately(), weights.tolist())
        self._constrain()
        self._own_rows = self.model.nconstraints()
        self._start_from(self._starts[0])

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
            if miss > 4 * _MET and name not in (REBUILDING, "risk"):
                raise ConflictError(
                    f"No rule keeps `{'rebuild_year' if name == 'rebuild_target' else name}`, the {RULES[name].noun}, "
                    "within its other limits. Loosen it, or the limits on change, or turn off `safeguards`."
                )
        risk_year = next((each.years[0] for each in self._requirements if each.name == "risk"), None)
        rule = judge(self.remit, self._with_trust(terms), self._plan, self._unseen)
        objectives = [objective * self._frame.profit_scale for objective, _ in found]
        solver = {"futures": len(self._sample.futures.draws), "start_objectives": objectives + [None] * len(errors)}
        return self._finish(replace(rule, risk_year=risk_year, solver=solver))

    def _scaled_frame(self) -> RuleFrame:
        remit, context = self.remit, self.remit.context
        index = float(remit.index_at(1 / context.settings.risk_limit))
        figure = min(remit.figure_scale, self._draft.cap or math.inf)

        def scaled(limits: Limits) -> Limits:
            ramp = limits.ramp and replace(
                limits.ramp, step=limits.ramp.step / figure, level=limits.ramp.level / figure
            )
            fade = [end / index for end in limits.fade]
            return Limits(limits.keep, fade, ramp, limits.floor / figure, limits.cap / figure)

        limits = [scaled(self._draft.limits(year)) for year in context.years]
        profit = float(context.fishery.price * context.fishery.stock.msy * context.discounting.perpetuity(0))
        if remit.figure_scale > figure:
            profit *= figure / remit.figure_scale
        return RuleFrame(self._loop, limits, index, figure, profit / 10, context.settings.risk_limit)

    @cached_property
    def _ceilings(self) -> tuple[Floats, Floats]:
        """Scaled indices from the one that closes the fishery upwards, and the most that a rule may aim at for each."""
        remit, frame = self.remit, self._frame
        if not remit.safeguarded:
            return np.zeros(1), np.full(1, np.inf)
        ramp = np.linspace(safeguards.CLOSED, safeguards.FULL_RATE, 40)
        levels = np.r_[ramp, np.geomspace(ramp[-1], ramp[-1] + 4 / frame.risk_limit, 25)[1:]]
        return remit.index_at(levels) / frame.index_scale, remit.ceiling_at(levels) / frame.figure_scale

    def _constrain(self) -> None:
        model, (indices, ceilings) = self.model, self._ceilings
        model.scaled_closed.bounds = (float(indices[0]), float(indices[0]) + 3)
        model.scaled_width.bounds = (_NARROWEST, 4)
        model.scaled_level.bounds = (0, 20)
        if self.remit.safeguarded:
            harvest_rule.limit_aim(model, dict(zip(indices[1:].tolist(), ceilings[1:].tolist(), strict=True)))
        outcomes = {name: getattr(model, name) for name in QUANTITIES}
        for each in self._requirements:
            if each.name == "risk":
                outcomes["risk"] = harvest_rule.risk_variables(model, each.years)
            margins = [margin - _MET for margin in each.margins(outcomes)]
            harvest_rule.require(model, f"keep_{each.name}", margins, _penalty(each))

    def _screen(self) -> list[Shape]:
        """Starting points: the best of many shapes under the ceiling, and the next best that are unlike it."""
        from scipy.stats.qmc import Halton

        (indices, ceilings), loop = self._ceilings, self._loop
        spread = Halton(3, seed=0).random(_CANDIDATES)
        closed = indices[0] + 0.01 + 1.2 * spread[:, 0] ** 1.5
        unit = Shape(closed, closed + 2 * _NARROWEST + 1.5 * spread[:, 1] ** 1.5, 1.0)
        aims = np.maximum(harvest_rule.aim(unit, indices[:, None], loop.by_quota), 1e-9)
        highest = np.minimum((ceilings[:, None] / aims)[len(indices) > 1 :].min(axis=0), 3 * np.maximum(unit.full, 1))
        shapes = unit._replace(level=highest * (0.98 - 0.95 * spread[:, 2] ** 2))

        columns = Shape(*(part[:, None] for part in shapes))
        run = self._seen.take(slice(_SCREENED_ON)).together
        paths = unroll(self._frame, columns, run)
        scores = self._npv(paths).mean(axis=1) / self._frame.profit_scale
        outcomes = self._by_year(unroll(self._frame, shapes, self._best))
        limit = self._frame.risk_limit * run.stock.b_msy
        outcomes["risk"] = dict(enumerate([np.mean(b < limit, axis=-1) for b in paths["biomass"]], loop.years[0]))
        for each in self._requirements:
            scores = scores + _penalty(each) * np.min(np.broadcast_arrays(0.0, *each.margins(outcomes)), axis=0)
        chosen: list[int] = []
        for place in np.argsort(-np.nan_to_num(scores, nan=-np.inf)):
            if all(np.abs(spread[place] - spread[other]).max() > 0.3 for other in chosen):
                chosen.append(place)
        return [Shape(*(float(part[place]) for part in shapes)) for place in chosen[: _STARTS + 3]]

    def _stratified(self, start: Shape) -> tuple[NDArray[np.intp], Floats]:
        """A few futures, and weights with which they stand for all: they span what caution gains, or the risk."""
        settings, run = self.remit.context.settings, self._seen.together
        count = settings.draws if "draws" in settings.given else max(20, FUTURE_YEARS // len(self._loop.years))
        paths = unroll(self._frame, start, run)
        edges = np.linspace(0, 1, min(count, FUTURES) + 1)
        if settings.risk:
            held = self._requirements[-1].years[0] - self._loop.years[0]
            key = -harvest_rule.below_limit(self._frame, run.stock, np.array(paths["log_depletion"][held:])).sum(axis=0)
            edges = edges * (0.25 + 0.75 * edges)  # more of the bad ones
        else:
            key = self._npv(paths) - self._npv(unroll(self._frame, start._replace(level=0.75 * start.level), run))
        strata = [part for part in np.split(np.argsort(key), np.round(FUTURES * edges[1:-1]).astype(int)) if len(part)]
        places = [part[np.argmin(np.abs(key[part] - key[part].mean()))] for part in strata]
        return np.array(places), np.array([len(part) / FUTURES for part in strata])

    def _npv(self, paths: dict[str, list[Quantity]]) -> Floats:
        return self._loop.discounting.present_value(paths["profit"][:-1], paths["profit"][-1])

    def _by_year(self, paths: dict[str, Any]) -> dict[str, Any]:
        return {name: dict(enumerate(values, self._loop.years[0])) for name, values in paths.items()}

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
            outcomes = self._outcomes(terms, over_futures=extended or bool(self.remit.context.settings.risk))
            misses = {each.name: -min(each.margins(outcomes)) for each in self._requirements}
            shortfall = sum(_penalty(each) * max(misses[each.name], 0) for each in self._requirements)
            tried.append((shortfall, -len(tried), shape, terms, misses))
            too_strict = any(miss < -4 * _MET and self._least_margin(name) < _MET for name, miss in misses.items())
            if not (shortfall or too_strict or extended) or len(tried) == _MOST_ROUNDS:
                break
            harvest_rule.correct(self.model, outcomes)
            try:
                self._solve_from(shape)
            except NoSolutionError:
                break
            before, shape = shape, Shape(*map(value, self.model.shape))
            if np.allclose(before, shape, rtol=1e-3):
                break
        *_, shape, terms, misses = min(tried)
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
        return self._by_year(found)

    def _with_trust(self, terms: Terms) -> Terms:
        """The range of the index that the futures foresee in the rule's first years."""
        loop = replace(self._loop, years=self._loop.years[:TRUSTED_YEARS])
        indices = follow(loop, terms.figure, self._seen.together).index
        low, high = np.quantile(indices, [(1 - _TRUSTED_SHARE) / 2, (1 + _TRUSTED_SHARE) / 2], axis=1)
        return replace(terms, trusted=(figures(0.99 * low.min(), math.floor), figures(1.01 * high.max(), math.ceil)))


def _penalty(requirement: Requirement) -> float:
    return 10 * (_OWN_PENALTY if requirement.name == REBUILDING else _USER_PENALTY)

"""The default method: the whole density that the entropy model defines, and one stock at its middle."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Var, value

from optfish.assessment import calibration, ensemble, last_values, starts, unknowns
from optfish.assessment.entropy_fit import SOLVER_OPTIONS, Drawn, EntropyFit
from optfish.assessment.fit import Fit, present_values
from optfish.assessment.points import Points
from optfish.assessment.restrictions import Restrictions, own_limits
from optfish.assessment.sampling import middles, sample
from optfish.assessment.settings import FitSettings
from optfish.assessment.slices import Slice, Slicer
from optfish.formulations import springs
from optfish.formulations.biomass_dynamic import Observations, StockData
from optfish.formulations.entropy import PROCESS, Support
from optfish.model.draws import DRAWS
from optfish.model.findings import Finding
from optfish.model.series import Floats
from optfish.solvers import CompiledModel, NoSolutionError, Solution
from optfish.solvers.arrays import ArrayFunction

# The draws are points of an integration rule, so they have a seed of their own. The user's only shuffles them.
_DESIGN_SEED = 0
_SEARCH_STIFFNESS = 0.5  # toward Bmsy, so that the errors are not sized on a needle. The slices do not feel it
_PINNED = 2e4  # holds a landmark to about 0.01 % for each unit of force
_TOLERANCES = {"tol": 1e-3, "constr_viol_tol": 1e-5}  # far finer than the approximation of a slice
_FEW_DRAWS, _TOO_FEW_DRAWS = 400, 50
# In logs, how easily a restriction may move ln r, ln K or ln B, at least and at most; and then, as sums of the changes
# in those and with their own ease, the tilt of the biomass path and the errors that were added to status and MSY.
_EASE = (0.005, 1.0)
_KEPT = np.array([(0, 0, 1, -1), (0, -1, 0, 1), (1, 1, 0, 0)]) / np.array([[0.2], [0.02], [0.02]])


def entropy_fit(data: StockData, settings: FitSettings, supports: Mapping[str, Support] | None = None) -> EntropyFit:
    return (PosteriorFit if settings.is_posterior else EntropyFit)(data, settings, supports)


class PosteriorFit(EntropyFit):
    def __init__(self, data: StockData, settings: FitSettings, supports: Mapping[str, Support] | None = None) -> None:
        super().__init__(data, settings, supports)
        model = self.model
        limits = {id(row) for row in (*model.limit.values(), *model.max_f.values())}
        self._own_rows = {id(row) for row in model.component_data_objects(Constraint)} - limits
        self._own_bounds = {id(variable): variable.bounds for variable in model.component_data_objects(Var)}
        self._as_built = self._statement()

    def solve(self) -> Fit:
        edited = self._statement() != self._as_built
        with springs.springs(self.model, self._data) as block:
            compiled = CompiledModel(self.model, self._settings.backend, SOLVER_OPTIONS | _TOLERANCES)
            waiting = self._waiting()
            try:
                searched, drawn, findings = self._integrate(compiled, block, waiting)
            except NoSolutionError:
                if not waiting:
                    raise
                # The user's own supports or constraints leave the newest values no room.
                searched, drawn, findings = self._integrate(compiled, block, [])
        objective = next(self.model.component_data_objects(Objective, active=True))
        fit = self._describe(value(objective), searched, drawn, findings)
        if edited or not self._settings.is_calibrated:  # a refit on another answer would lose the user's edits
            return fit
        leverage = unknowns.leverage(drawn.fitted, self._data, self._supports, self._settings)
        return replace(fit, statistics=fit.statistics | {"leverage": leverage})

    def _integrate(
        self, compiled: CompiledModel, block: Any, waiting: list[Observations]
    ) -> tuple[Solution, Drawn, list[Finding]]:
        model, design = self.model, np.random.default_rng(_DESIGN_SEED)
        rows = self._own_rows | {id(row) for row in block.definition.values()}
        with last_values.withheld(model, waiting):
            springs.slacken(block)
            block.stiffness["status"], block.anchor["status"] = _SEARCH_STIFFNESS, 0.0
            sized, searched, _ = self._fit(compiled)
            slicer = Slicer(compiled, block, rows, {id(variable) for variable in self._sources()})
            slicer.spread_from(sized)
            for rival in searched.optima()[1:]:
                with suppress(NoSolutionError):
                    slicer.spread_from(rival)
            with suppress(NoSolutionError):
                slicer.scout(partial(self._start_afresh, starts.SLOW))
            points = Points(model, self._data, slicer.slices[0].expansion.variables)
            limits = own_limits(model, self._data, self._supports, rows, self._own_bounds, points.variables)
            restrictions = Restrictions(list(limits), points.variables)
            earlier, distinct = sample(slicer.slices, points, restrictions, design)
            best = self._pin(compiled, block, slicer.slices, points, earlier)
        before = present_values(points.variables)
        if waiting:
            springs.release(block, "status")
            with last_values.parameters_held(model):
                compiled.follow(best)
        order = np.random.default_rng(self._settings.seed).permutation(np.arange(DRAWS).reshape(-1, 2)).ravel()
        earlier = earlier.T.take(order, axis=1).T  # from here on they are read by column
        fitted = earlier + (present_values(points.variables) - before)
        changes, firmness = self._left_out_error(design)
        read = points.reader(restrictions.nearest(partial(points.rescaled, fitted), changes[order], firmness, earlier))
        estimates = self._estimates(read)
        if self._data.indices[0].kind != "biomass" and not restrictions.involve(list(model.log_q.values())):
            estimates = ensemble.on_fitted_catch_rate(estimates)
        bare = self._estimates(points.reader(fitted)).under(model.growth.law, model.growth.year)
        drawn = Drawn(bare, estimates, read(list(model.effect.values())))
        return searched, drawn, list(_sampling_findings(slicer, distinct))

    def _statement(self) -> list[Any]:
        rows = self.model.component_data_objects((Constraint, Objective), active=True)
        return [*(id(row.expr) for row in rows), *((v.fixed, v.bounds) for v in self.model.component_data_objects(Var))]

    def _start(self, guess: starts.Guess) -> None:
        super()._start(guess)
        springs.set_landmarks(self.model.springs)

    def _sources(self) -> list[Any]:
        """The variables over which the objective is a density. The stock's equations give all the others."""
        model = self.model
        opening = self._positions.get("initial_depletion") or [model.path.log_depletion[self._data.years[0]]]
        named = [model.log_r, model.log_k, *opening]
        indexed = [*model.log_q.values(), *model.effect.values(), *model.log_catch_error.values()]
        forms = ("shape", "effort_elasticity", "stock_elasticity", PROCESS)
        return [*named, *indexed, *(position for name in forms for position in self._positions.get(name, []))]

    def _left_out_error(self, design: np.random.Generator) -> tuple[Floats, Floats]:
        """Each draw's changes in ln r, ln K, and first and last ln B; and how firmly each resists a restriction."""
        known = ensemble.known_scales(self._data, self._supports, self._settings)
        deviates = [ensemble.mirrored(design, DRAWS)[1:] * self._settings.is_calibrated for _ in range(2)]
        r, k, biomass = ensemble.left_out_error(calibration.LEARNT, known, *deviates)
        ease = np.clip([known["r"], known["k"], known["biomass"], known["biomass"]], *_EASE)
        return np.column_stack([r, k, biomass, biomass]), np.diag(ease**-2.0) + _KEPT.T @ _KEPT

    def _pin(self, compiled: CompiledModel, block: Any, slices: list[Slice], points: Points, draws: Floats) -> Solution:
        """The likeliest stock whose status, Fmsy and MSY are those at the middle of the draws."""
        middle = middles(ArrayFunction(list(block.quantities.values()), points.variables)(draws))
        for name, anchor in zip(block.quantities, middle.tolist(), strict=True):
            block.stiffness[name], block.anchor[name] = _PINNED, anchor
        columns = points.columns(block.landmark[name] for name in block.quantities)
        nearest = min(slices, key=lambda each: np.linalg.norm(each.expansion.values[columns] - middle))
        return compiled.follow(nearest.solution)


def _sampling_findings(slicer: Slicer, distinct: int) -> Iterator[Finding]:
    if slicer.is_cut_short:
        problem = "The solver failed on some stocks that the data may allow, so the intervals may be too narrow."
        yield Finding("draws", problem, "Check the data for slips, and give `initial_state` if it is known.")
    if distinct < _FEW_DRAWS:
        yield Finding(
            "draws",
            f"Only {distinct} of many thousand draws met your bounds and constraints, so the intervals are rough.",
            "The limits are very narrow, or at odds with the data. Fix the value instead, or widen them.",
            severe=distinct < _TOO_FEW_DRAWS,
        )

"""The recast entropy model at its peak, with its error supports sized from the data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from optfish.assessment import calibration, ensemble, last_values, starts
from optfish.assessment.conditions import effect_table
from optfish.assessment.curvature import Curvature
from optfish.assessment.fit import (
    Estimates,
    Fit,
    Reader,
    all_regressions,
    catchabilities,
    present_values,
    read_estimates,
    residual_table,
)
from optfish.assessment.observations import log_sd
from optfish.assessment.regression import regression_table
from optfish.assessment.settings import FitSettings
from optfish.assessment.supports import choose_supports, fitted_structure, is_error, resized, support_table
from optfish.formulations.biomass_dynamic import Observations, StockData, add_limits
from optfish.formulations.entropy import PROCESS, Support, entropy_model, error_at, observation_support_name
from optfish.model.findings import Finding
from optfish.model.series import Floats
from optfish.solvers import CompiledModel, NoSolutionError, Solution
from optfish.solvers.compiled import WELL_SCALED

BINDING = 0.85  # a position beyond this is pressing on its support's edge
# How many observations the expected size of each kind of error is worth against the data.
OBSERVATION_PRIOR_WORTH, PROCESS_PRIOR_WORTH = 2.0, 8.0
INFLATION = 1.1  # of the uncalibrated fit's deviations, because the errors' sizes are estimates
_MOST_SQUARED_SCORE = 6.0  # beyond which a value adds less and less to a robust error's size

SOLVER_OPTIONS = {**WELL_SCALED, "max_iter": 150, "tol": 1e-7, "mu_init": 1e-2}
_MAX_ROUNDS = 8
_SETTLED = 0.1


class Drawn(NamedTuple):
    fitted: Estimates
    final: Estimates  # with the error that the model leaves out
    effects: Floats  # of each driver


class EntropyFit:
    def __init__(self, data: StockData, settings: FitSettings, supports: Mapping[str, Support] | None = None) -> None:
        self._recorded = data
        if settings.is_calibrated:
            data = replace(data, indices=[last_values.restrained(index) for index in data.indices])
        self._data, self._settings = data, settings
        self._first_supports = supports or choose_supports(data, settings)
        self._supports = dict(self._first_supports)
        self.model = entropy_model(data, fitted_structure(data, settings), self._supports)
        limits = {**settings.bounds, **{name: (value, value) for name, value in settings.held.items()}}
        add_limits(self.model, data, limits, settings.max_f)
        self._positions: dict[str, list[Any]] = {name: [m] for name, m in self.model.prior_position.items()}
        for (name, _), position in self.model.error_position.items():
            self._positions.setdefault(name, []).append(position)
        self._weights = {observation_support_name(index.name): index.weight for index in data.indices} | {PROCESS: 1.0}

    def solve(self) -> Fit:
        compiled = CompiledModel(self.model, self._settings.backend, SOLVER_OPTIONS)
        waiting = self._waiting()
        with last_values.withheld(self.model, waiting):
            solution, searched, curvature = self._fit(compiled)
        if waiting:
            try:
                with last_values.parameters_held(self.model):
                    solution = compiled.solve(warm=True)
                curvature = self._curvature(solution)
            except NoSolutionError:  # the user's own supports or constraints leave no room
                solution, searched, curvature = self._fit(compiled)
        rivals = starts.start_findings(list(searched.start_objectives), self._settings.is_calibrated)
        return self._describe(solution.objective, searched, self._around_peak(curvature), rivals)

    def _waiting(self) -> list[Observations]:
        return last_values.newest(self._data) if self._settings.doubts_structure else []

    def _fit(self, compiled: CompiledModel) -> tuple[Solution, Solution, Curvature]:
        """The solution with the errors sized, the search that it began from, and its curvature."""
        searched = solution = self._search(compiled)
        curvature = self._curvature(solution)
        for _ in range(_MAX_ROUNDS):
            if not self._adjust_supports(curvature):
                break
            try:
                solution = compiled.follow(solution, present_values(solution.variables)[0])
            except NoSolutionError:
                searched = solution = self._search(compiled)
            curvature = self._curvature(solution)
        return solution, searched, curvature

    def _search(self, compiled: CompiledModel) -> Solution:
        """The best of several starts, doubling the adjustable error supports for as long as there is none."""
        adjustable = [name for name in self._weights if self._supports[name].adjustable]
        doublings = 3 if adjustable else 0
        calibrated = self._settings.is_calibrated

        def restart(random: np.random.Generator) -> None:
            self._start(guesses.pop() if guesses else starts.random_guess(random))

        while True:
            guesses = [starts.DEPLETED] if calibrated else []
            self._start_afresh(starts.MIDDLING)
            try:
                return compiled.solve_from_starts(
                    self._settings.starts or (2 if calibrated else 3), seed=self._settings.seed, initialise=restart
                )
            except NoSolutionError as error:
                if not doublings:
                    raise type(error)(
                        "No stock within the supports could have produced these catches and indices. Check the data "
                        "for slips, and widen or remove any supports, bounds, fixed values or constraints of your own."
                    ) from error
            doublings -= 1
            for name in adjustable:
                self._set_support(name, resized(self._supports[name], scale=2.0))

    def _start(self, guess: starts.Guess) -> None:
        data = self._data
        if self._settings.is_calibrated:  # or the last index values could choose between two optima
            data = replace(data, indices=[last_values.shortened(index) for index in data.indices])
        starts.initialise(self.model, data, guess)

    def _start_afresh(self, guess: starts.Guess) -> None:
        self._start(guess)
        for positions in self._positions.values():
            for position in positions:
                position.set_value(0.0)

    def _adjust_supports(self, curvature: Curvature) -> bool:
        """Resize the error supports and widen any support that binds. False once nothing needs to change."""
        places = np.cumsum([0, *map(len, self._positions.values())])
        spans = {name: slice(*span) for name, *span in zip(self._positions, places, places[1:], strict=False)}
        sized = [name for name in self._weights if self._supports[name].adjustable]
        groups = [
            (
                spans[name],
                self._weights[name],
                self._first_supports[name].sd / self._supports[name].sd,
                self._process_worth() if name == PROCESS else OBSERVATION_PRIOR_WORTH,
                _MOST_SQUARED_SCORE if self._supports[name].robust else np.inf,
            )
            for name in sized
        ]
        scales = dict(zip(sized, curvature.error_scales(groups), strict=True))
        for index in self._data.indices:
            if index.log_sd is not None and (name := observation_support_name(index.name)) in scales:
                scales[name] = max(scales[name], np.median(index.log_sd) / self._supports[name].sd)
        binding = {n for n, m in self._extremes().items() if abs(m) > BINDING and self._supports[n].adjustable}
        if not binding and all(abs(np.log(scale)) < _SETTLED for scale in scales.values()):
            return False
        for name in {*scales, *binding}:
            scale, widening = float(scales.get(name, 1.0)), 1.5 if name in binding else 1.0
            self._set_support(name, resized(self._supports[name], scale, widening))
            for position in self._positions[name]:
                position.set_value(float(np.clip(position.value / (scale * widening), -0.95, 0.95)))
        return True

    def _process_worth(self) -> float:
        if not self._settings.is_calibrated:
            return PROCESS_PRIOR_WORTH
        prior = self._settings.priors.get(PROCESS)
        return 0.5 / log_sd(prior[1]) ** 2 if prior else calibration.learnt_for(self._settings).process_worth

    def _set_support(self, name: str, support: Support) -> None:
        self._supports[name] = support
        self.model.half_width[name], self.model.spread[name] = support.half_width, support.spread

    def _extremes(self) -> dict[str, float]:
        return {name: max((m.value for m in positions), key=abs) for name, positions in self._positions.items()}

    def _curvature(self, solution: Solution) -> Curvature:
        penalised = [position for positions in self._positions.values() for position in positions]
        deviations = [
            1 / (self._supports[name].spread * self._weights.get(name, 1.0) ** 0.5)
            for name, positions in self._positions.items()
            for _ in positions
        ]
        return Curvature(solution, penalised, np.array(deviations))

    def _errors(self, name: str) -> Floats:
        support = self._supports[name]
        if support.correlation:
            return present_values(list(self.model.process_error.values()))[0]
        errors = error_at(present_values(self._positions[name])[0], support.half_width, support.spread, support.robust)
        return errors * (support.relative or 1.0)

    def _around_peak(self, curvature: Curvature) -> Drawn:
        settings, random = self._settings, np.random.default_rng(self._settings.seed)
        read = curvature.reader(random, 1.0 if settings.is_calibrated else INFLATION)
        fitted = estimates = self._estimates(read, trimmed=settings.is_calibrated)
        if settings.is_calibrated:
            known = ensemble.known_scales(self._data, self._supports, settings)
            estimates = ensemble.with_calibrated_error(fitted, known, random)
            if self._data.indices[0].kind != "biomass" and not any(name[0] == "q" for name in settings.held):
                estimates = ensemble.on_fitted_catch_rate(estimates)
        elif settings.structure.shape is not None and not {"r", "k"} & {*settings.held}:
            estimates = ensemble.with_shape_error(fitted, random)
        return Drawn(fitted, estimates, read(list(self.model.effect.values())))

    def _estimates(self, read: Reader, trimmed: bool = False) -> Estimates:
        """In the conditions that reference points assume."""
        model, data = self.model, self._data
        estimates = read_estimates(model, data, read, trimmed)
        if data.drivers:
            effects = read(list(model.effect.values()))
            estimates = ensemble.rescaled(estimates, np.exp(effects @ [d.assumed for d in data.drivers.values()]))
        if self._supports[PROCESS].correlation:
            estimates = replace(estimates, last_process_error=read([model.process_error[data.years[-1]]])[:, 0])
        return estimates

    def _describe(self, objective: float, searched: Solution, drawn: Drawn, findings: list[Finding]) -> Fit:
        data, supports, settings = self._data, self._supports, self._settings
        fitted, final = (each.under(self.model.growth.law, data.years[-1]) for each in (drawn.fitted, drawn.final))
        names = {index.name: observation_support_name(index.name) for index in data.indices}
        extremes = self._extremes()
        widened = [name for name, support in supports.items() if support.spread > self._first_supports[name].spread]
        tables = {
            "supports": support_table(supports, extremes),
            "regressions": regression_table(all_regressions(self._recorded)),
        }
        if data.drivers:
            tables["effects"] = effect_table(data.drivers, drawn.effects)
        statistics: dict[str, Any] = {
            "catchability": catchabilities(self.model, data, final),
            "observation_sd": {index: supports[name].sd for index, name in names.items()},
        }
        if settings.is_calibrated:
            statistics["fitted_log_sd"] = ensemble.log_deviations(fitted)
            statistics["narrowing"] = ensemble.narrowing(fitted, final)
        errors = [
            self._errors(names[used.name]) + np.log(recorded.values / used.values)
            for used, recorded in zip(data.indices, self._recorded.indices, strict=True)
        ]
        sizes = [supports[name].sd * np.array(supports[name].relative or 1.0) for name in names.values()]
        return Fit(
            final,
            objective,
            residual_table(self._recorded, np.concatenate(errors)),
            [*findings, *_edge_findings(supports, extremes)],
            self._errors(PROCESS),
            supports[PROCESS].sd,
            statistics,
            starts.solver_record(searched),
            tables,
            [f"These supports were binding and were widened: {', '.join(widened)}."] if widened else [],
            supports[PROCESS].correlation,
            np.concatenate(list(map(np.divide, errors, sizes))) if settings.is_calibrated else None,
        )


def _edge_findings(supports: Mapping[str, Support], positions: Mapping[str, float]) -> list[Finding]:
    findings = []
    for name, support in supports.items():
        deviations = abs(positions[name]) * support.spread
        if abs(positions[name]) > BINDING or (deviations > 2.5 and not is_error(name)):
            side = "upper" if positions[name] > 0 else "lower"
            findings.append(
                Finding(
                    "support_edge",
                    f"The estimate of {name} is near the {side} edge of its support, so the support shapes the result.",
                    "Set that support from what is known of the stock, and compare.",
                )
            )
        elif is_error(name) and deviations > 3.5 and not support.robust:
            findings.append(
                Finding(
                    "outlier",
                    f"One year's {name} is {deviations:.1f} standard deviations from zero.",
                    "Find it in the residuals, and check that year's data.",
                )
            )
    return findings

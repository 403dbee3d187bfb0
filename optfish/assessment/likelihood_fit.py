"""The observation-error fit, with intervals from its curvature or from a residual bootstrap."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from pyomo.core import Var, value

from optfish.assessment import starts
from optfish.assessment.curvature import Curvature
from optfish.assessment.fit import Fit, Reader, catchabilities, present_values, read_estimates, residual_table
from optfish.assessment.settings import FitSettings
from optfish.formulations.biomass_dynamic import StockData, add_limits, log_quantity
from optfish.formulations.likelihood import likelihood_model, relative_weights
from optfish.model.errors import InputError
from optfish.model.findings import Finding
from optfish.model.series import Floats
from optfish.parallel.settings import WorkerSettings
from optfish.parallel.tasks import map_tasks
from optfish.solvers import CompiledModel, NoSolutionError, Solution
from optfish.solvers.compiled import WELL_SCALED

DEFAULT_STARTS = 5
MIN_BOOTSTRAP = 40
SOLVER_OPTIONS = {**WELL_SCALED, "max_iter": 300, "mu_init": 1e-3}
_REFITS_PER_TASK = 125  # fixed, so that results do not depend on the number of workers
# Directions that the data leave free get this deviation, in logs: the interval is then vast, but finite.
_UNDETERMINED_SD = 3.0


class LikelihoodFit:
    def __init__(self, data: StockData, settings: FitSettings, workers: WorkerSettings | None = None) -> None:
        """Without `workers` a bootstrap runs here, on this very model and whatever a user has added to it."""
        if 0 < settings.bootstrap < MIN_BOOTSTRAP:
            raise InputError(f"`bootstrap` needs at least {MIN_BOOTSTRAP} refits for a 95 % interval.")
        self._data, self._settings, self._workers = data, settings, workers
        self.model = model = likelihood_model(data, settings.structure)
        self._bounds: dict[str, Any] = {"r": (0.002, 5.0), "k": (0.05 * data.catch_scale, 1e4 * data.catch_scale)}
        self._bounds |= {"initial_depletion": (0.005, 3.0), **settings.bounds}
        self._bounds = {name: ends for name, ends in self._bounds.items() if name not in settings.held}
        add_limits(model, data, self._bounds | {name: (x, x) for name, x in settings.held.items()}, settings.max_f)
        self._weights = np.array([relative_weights(data)[name] for name, _ in data.observed])
        self._shape_parameters = [
            variable
            for variable in (model.shape, model.effort_elasticity, model.stock_elasticity)
            if isinstance(variable, Var)
        ]
        estimated = 3 + len(model.log_q) + len(self._shape_parameters) - len(settings.held)
        self._freedom = len(data.observed) - estimated
        if self._freedom < 1:
            raise InputError(f"{len(data.observed)} observations cannot fit {estimated} parameters. Use entropy.")

    def solve(self) -> Fit:
        model, data, settings = self.model, self._data, self._settings
        starts.initialise(model, data)
        compiled = CompiledModel(model, settings.backend, SOLVER_OPTIONS)
        try:
            solution = compiled.solve_from_starts(
                settings.starts or DEFAULT_STARTS,
                seed=settings.seed,
                initialise=lambda random: starts.initialise(model, data, starts.random_guess(random)),
            )
        except NoSolutionError as error:
            raise type(error)(
                "The likelihood fit found no stock that yields these catches without process error, within its "
                "bounds. Try the entropy method, or more `starts`."
            ) from error
        residuals = present_values(list(model.residual.values()))[0]
        sd = float(np.sqrt(solution.objective / self._freedom))
        likelihoods = [
            None if sse is None else -self._negative_log_likelihood(sse) for sse in solution.start_objectives
        ]
        findings = [*starts.start_findings(likelihoods), *self._bound_findings()]
        reader, notes = self._bootstrap(compiled, findings) if settings.bootstrap else self._curvature(solution, sd)
        estimates = read_estimates(model, data, reader)
        objectives = {
            "sum_of_squares": solution.objective,
            "negative_log_likelihood": self._negative_log_likelihood(solution.objective),
        }
        return Fit(
            estimates,
            objectives["sum_of_squares" if settings.loss == "sum-of-squares" else "negative_log_likelihood"],
            residual_table(data, residuals),
            findings,
            statistics=objectives
            | {
                "catchability": catchabilities(model, data, estimates),
                "observation_sd": {name: sd / weight**0.5 for name, weight in relative_weights(data).items()},
            },
            solver=starts.solver_record(solution),
            notes=[f"{notes} This method has no process error, so its intervals and risks are too narrow."],
        )

    def refit(self, compiled: CompiledModel, best: Floats, trials: Sequence[int]) -> list[Floats]:
        """Every variable's value after each trial that converges. `best` holds their values at the fit."""
        model, data, variables = self.model, self._data, self._variables()
        _set_values(variables, best)
        observations = list(model.log_index.values())
        observed = np.array([observation.value for observation in observations])
        residuals = present_values(list(model.residual.values()))[0]
        inflated = residuals * np.sqrt(len(residuals) / self._freedom)
        by_index = np.split(inflated, np.cumsum([len(index.years) for index in data.indices])[:-1])
        results = []
        for trial in trials:
            random = np.random.default_rng([self._settings.seed, trial])
            resampled = np.concatenate([random.choice(own, len(own)) for own in by_index])
            _set_values(observations, observed - residuals + resampled)
            try:
                compiled.solve(warm=True)
                results.append(present_values(variables)[0])
            except NoSolutionError:
                pass  # counted by the caller
            _set_values(variables, best)
        _set_values(observations, observed)
        return results

    def _variables(self) -> list[Any]:
        return list(self.model.component_data_objects(Var))

    def _negative_log_likelihood(self, sum_of_squares: float) -> float:
        count = len(self._weights)
        variance = max(sum_of_squares, 1e-12) / count
        return float(count / 2 * (np.log(2 * np.pi * variance) + 1) - np.log(self._weights).sum() / 2)

    def _curvature(self, solution: Solution, sd: float) -> tuple[Reader, str]:
        from scipy.special import ndtri, stdtrit

        model = self.model
        loose = [model.log_r, model.log_k, model.path.log_depletion[self._data.years[0]], *self._shape_parameters]
        deviations = np.r_[max(sd, 1e-6) / np.sqrt(self._weights), np.full(len(loose), _UNDETERMINED_SD)]
        curvature = Curvature(solution, [*model.residual.values(), *loose], deviations)
        to_student = stdtrit(self._freedom, 0.975) / ndtri(0.975)
        reader = curvature.reader(np.random.default_rng(self._settings.seed), to_student)
        return reader, "Intervals come from the curvature of the likelihood."

    def _bootstrap(self, compiled: CompiledModel, findings: list[Finding]) -> tuple[Reader, str]:
        variables, wanted = self._variables(), self._settings.bootstrap
        best = present_values(variables)[0]
        tasks = [range(first, min(first + _REFITS_PER_TASK, wanted)) for first in range(0, wanted, _REFITS_PER_TASK)]
        if self._workers is None:
            parts = [self.refit(compiled, best, task) for task in tasks]
        else:
            parts = map_tasks(partial(_refit_afresh, self._data, self._settings, best), tasks, **self._workers.given)
        values = np.array([best, *(trial for part in parts for trial in part)])
        if (converged := len(values) - 1) < 0.9 * wanted:
            problem = f"Only {converged} of {wanted} bootstrap refits converged, so the intervals may be too narrow."
            findings.append(Finding("bootstrap", problem, "Use the entropy method.", severe=converged < wanted / 2))
        column_of = {id(variable): column for column, variable in enumerate(variables)}

        def read(chosen: Sequence[Any]) -> Floats:
            return values[:, [column_of[id(variable)] for variable in chosen]]

        return read, f"Intervals are percentiles of {converged} residual-bootstrap refits, of {wanted} tried."

    def _bound_findings(self) -> list[Finding]:
        ends: dict[str, tuple[Callable[[], float], Any]] = {
            name: (partial(value, log_quantity(self.model, self._data, name)), np.log(bounds))
            for name, bounds in self._bounds.items()
        }
        ends |= {v.name: (partial(np.log, v.value), np.log(v.bounds)) for v in self._shape_parameters}
        return [
            Finding(
                "bound",
                f"The estimate of {name} sits on its bound: the data do not determine it.",
                "Fix it from what is known of the stock, or use the entropy method, which has priors.",
                severe=True,
            )
            for name, (estimate, bounds) in ends.items()
            if np.abs(estimate() - bounds).min() < 0.01
        ]


def _refit_afresh(data: StockData, settings: FitSettings, best: Floats, trials: Sequence[int]) -> list[Floats]:
    fit = LikelihoodFit(data, settings.replace(bootstrap=0))
    return fit.refit(CompiledModel(fit.model, settings.backend, SOLVER_OPTIONS), best, trials)


def _set_values(components: Sequence[Any], values: Floats) -> None:
    for component, number in zip(components, values.tolist(), strict=True):
        component.value = number

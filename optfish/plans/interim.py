"""Carrying the stock from the last year of data to the first year of advice, on given or forecast catches."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from optfish.assessment.result import Assessment
from optfish.formulations.stock import unbiased
from optfish.model.draws import process_errors
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import number
from optfish.plans.settings import PlanSettings
from optfish.simulation.motion import Order
from optfish.simulation.simulate import Fished, Setting, run_one

MAX_INTERIM_YEARS = 30
MAX_EFFORT_RISE = 2.0  # a forecast catch is not chased with more than this multiple of present effort


def carry_to(fishery: Fishery, settings: PlanSettings, assessment: Assessment | None) -> Fishery:
    given = np.atleast_1d([] if settings.interim_catch is None else settings.interim_catch)
    start, dynamics = (
        fishery.year + len(given) if settings.start_year is None else settings.start_year,
        settings.dynamics,
    )
    if not 0 <= start - fishery.year <= MAX_INTERIM_YEARS:
        raise InputError(
            f"`start_year` must be from {fishery.year} to {fishery.year + MAX_INTERIM_YEARS}, not {start}."
        )
    if len(given) > start - fishery.year:
        raise InputError(f"`interim_catch` has more years than lie between the data and `start_year`, {start}.")
    if start == fishery.year:
        return fishery
    if len(given):
        catches, source, most = np.pad(given, (0, start - fishery.year - len(given)), "edge"), "as given", np.inf
    elif assessment is None:
        raise InputError("`start_year` needs `interim_catch`, or an assessed series of catches to forecast from.")
    else:
        from optfish.forecasting.forecast import forecast_ahead

        forecast, model = forecast_ahead(assessment.trajectory.catch, start - 1)
        catches, source = forecast.to_numpy(), f"the forecast of {model}"
        most = MAX_EFFORT_RISE * (fishery.effort or assessment.trajectory.effort.max())

    def carried_on(quotas: Any, *draws: Any) -> list[Fished]:
        years = run_one(Setting.of_fishery(fishery, dynamics, *draws), lambda now: Order(most, quotas[now.period]))
        return list(islice(years, len(quotas)))

    stock, years = fishery.stock, carried_on(catches)
    landed, biomass, effort = [float(year.catch) for year in years], years[-1].closing, years[-1].effort
    if biomass < 1e-6 * fishery.k:
        raise InputError(
            f"The catches after the data would exhaust the stock before {start}. Add the recent years' data."
        )
    ensemble = fishery.ensemble
    if ensemble is not None:
        errors = process_errors(ensemble, len(landed), np.random.default_rng([settings.seed, 2]))
        ensemble = ensemble.assign(biomass=carried_on(landed, ensemble, errors)[-1].closing)
        if "process_correlation" in ensemble:  # a run of good or bad years goes on from the last of these
            ensemble["last_process_error"] = errors[-1] - unbiased(0.0, ensemble.get("process_sd", 0.0))

    assumption = (
        f"Catches in {fishery.year}-{start - 1} are {source}, from {number(landed[0])} to "
        f"{number(landed[-1])}. They take the stock to {biomass / stock.b_msy:.2f} Bmsy and effort to {number(effort)}."
    )
    if np.any(np.array(landed) < 0.99 * catches):
        assumption += " The fleet cannot take all of them from this stock, so less is landed."
    carried = replace(
        fishery, biomass=float(biomass), effort=float(effort), catch=landed[-1], year=start, ensemble=ensemble
    )
    return carried.assuming(assumption)

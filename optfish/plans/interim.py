"""Carrying the stock from the last year of data to the first year of advice, on forecast catches."""

from dataclasses import replace

import numpy as np

from optfish.assessment.result import Assessment
from optfish.model.draws import process_errors
from optfish.model.errors import InputError
from optfish.model.fishery import Fishery
from optfish.model.formatting import number
from optfish.model.projection import effort_for_quota, project_year
from optfish.model.shared_settings import SolvingSettings

MAX_INTERIM_YEARS = 30
MAX_EFFORT_RISE = 2.0  # a forecast catch is not chased with more than this multiple of present effort


def carry_to(fishery: Fishery, start: int, settings: SolvingSettings, assessment: Assessment | None) -> Fishery:
    dynamics = settings.dynamics
    if not 0 <= start - fishery.year <= MAX_INTERIM_YEARS:
        raise InputError(
            f"`start_year` must be from {fishery.year} to {fishery.year + MAX_INTERIM_YEARS}, not {start}."
        )
    if start == fishery.year:
        return fishery
    if assessment is None:
        raise InputError("`start_year` needs an assessed series of catches to forecast from.")
    from optfish.forecasting.forecast import forecast_ahead

    forecast, model = forecast_ahead(assessment.trajectory.catch, start - 1)
    most = MAX_EFFORT_RISE * (fishery.effort or assessment.trajectory.effort.max())

    stock, biomass, landed = fishery.stock, fishery.biomass, []
    for catch in forecast:
        effort = effort_for_quota(stock, biomass, catch, most, dynamics=dynamics)
        biomass, taken, _ = project_year(stock, biomass, effort, dynamics=dynamics)
        landed.append(float(taken))
    if biomass < 1e-6 * fishery.k:
        raise InputError(f"Forecast catches would exhaust the stock before {start}. Add the recent years' data.")
    ensemble = fishery.ensemble
    if ensemble is not None:
        stocks, levels = fishery.drawn_stock(ensemble), fishery.drawn_biomass(ensemble)
        errors = process_errors(ensemble, len(landed), np.random.default_rng([settings.seed, 2]))
        for catch, error in zip(landed, errors, strict=True):
            efforts = effort_for_quota(stocks, levels, catch, most, error, dynamics)
            levels = project_year(stocks, levels, efforts, error, dynamics)[0]
        ensemble = ensemble.assign(biomass=levels)

    assumption = (
        f"Catches in {fishery.year}-{start - 1} are the forecast of {model}, from {number(landed[0])} to "
        f"{number(landed[-1])}. They take the stock to {biomass / stock.b_msy:.2f} Bmsy and effort to {number(effort)}."
    )
    if np.any(np.array(landed) < 0.99 * forecast.to_numpy()):
        assumption += f" The full forecast would need over {MAX_EFFORT_RISE:g} times present effort, so less is landed."
    carried = replace(
        fishery, biomass=float(biomass), effort=float(effort), catch=landed[-1], year=start, ensemble=ensemble
    )
    return carried.assuming(assumption)

"""Refitting without the last years: how estimates are revised, and how well the next index is predicted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optfish.assessment.assess import AssessmentProblem
from optfish.assessment.result import Assessment
from optfish.assessment.settings import FitSettings
from optfish.formulations.stock import Stock
from optfish.model.errors import InputError
from optfish.model.projection import effort_for_quota, project_year
from optfish.model.stored import stored
from optfish.solvers import NoSolutionError

STATUS = ("b_over_bmsy", "f_over_fmsy")


@stored
@dataclass(frozen=True, eq=False)
class Retrospective:
    trajectories: dict[int, pd.DataFrame]  # by each peel's last year
    peels: pd.DataFrame
    hindcast: pd.DataFrame
    failed: list[int]

    @property
    def mohns_rho(self) -> dict[str, float]:
        return {name: float(self.peels[f"{name}_bias"].mean()) for name in STATUS}

    @property
    def mase(self) -> float:
        errors = np.log(self.hindcast[["predicted", "naive"]].div(self.hindcast.observed, axis=0)).abs().mean()
        return float(errors.predicted / errors.naive) if errors.naive > 0 else np.nan


def refit(assessment: Assessment, until: int | None = None, **changes: Any) -> Assessment:
    """The same fit on fewer years or with other settings, without a bootstrap."""
    settings, series = assessment.settings.replace(**{"bootstrap": 0} | changes), assessment.series
    if until is not None:
        series, settings = series.until(until), _without_later_priors(settings, until)
    return AssessmentProblem(series, settings).solve()


def retrospective(assessment: Assessment, peels: int) -> Retrospective:
    trajectories, rows, forecasts, failed = {}, [], [], []
    for year in range(assessment.year - 1, max(assessment.year - 1 - peels, assessment.data.years[0]), -1):
        try:
            peel = refit(assessment, year)
        except InputError:
            break  # too few years are left
        except NoSolutionError:
            peel = None
        if peel is None or np.isnan(peel.b_over_bmsy):
            failed.append(year)
            continue
        trajectories[year] = peel.trajectory
        full = assessment.trajectory.loc[year]
        bias = [getattr(peel, name) / full[name] - 1 if full[name] > 0 else np.nan for name in STATUS]
        rows.append((year, peel.msy, peel.b_over_bmsy, peel.f_over_fmsy, *bias))
        forecasts += _next_indices(assessment, peel)
    columns = ["last_year", "msy", *STATUS, *(f"{name}_bias" for name in STATUS)]
    hindcast = pd.DataFrame(forecasts, columns=["index", "year", "observed", "predicted", "naive"])
    hindcast = hindcast.set_index(["index", "year"]).astype(float)
    return Retrospective(
        trajectories, pd.DataFrame(rows, columns=columns).set_index("last_year").astype(float), hindcast, failed
    )


def _next_indices(full: Assessment, peel: Assessment) -> list[tuple[Any, ...]]:
    """Each index in the year after a peel, predicted from the peel and that year's catch."""
    year, estimates = peel.year + 1, peel.fit.estimates
    dynamics = "annual" if peel.method == "entropy-classic" else peel.settings.structure.dynamics
    stock = Stock(peel.r, peel.k, peel.shape, peel.q, peel.effort_elasticity, peel.stock_elasticity)
    stock = replace(stock, law=peel.settings.structure.law, year=year)
    start, catch = estimates.start_biomass[0, -1], full.data.catch[full.data.years.index(year)]
    run = (
        0.0 if estimates.last_process_error is None else peel.fit.process_correlation * estimates.last_process_error[0]
    )
    effort = effort_for_quota(stock, start, catch, process_error=run, dynamics=dynamics)
    end, _, mean = project_year(stock, start, effort, run, dynamics)
    catchability = peel.fit.statistics.get("catchability", {peel.data.indices[0].name: peel.q})
    rows = []
    for index in full.data.indices:
        if year not in index.years or index.name not in catchability:
            continue
        place = index.years.index(year)
        biomass = mean if index.timing is None else start ** (1 - index.timing) * end**index.timing
        predicted = catchability[index.name] * biomass
        if index.kind == "cpue":
            predicted *= biomass ** (peel.stock_elasticity - 1) * (1 + full.data.effort_creep)
        if index.effort is not None:
            predicted *= index.effort[place] ** (peel.effort_elasticity - 1)
        rows.append((index.name, year, index.values[place], float(predicted), index.values[place - 1]))
    return rows


def _without_later_priors(settings: FitSettings, year: int) -> FitSettings:
    def until(table: Mapping[str, Any]) -> dict[str, Any]:
        return {n: said for n, said in table.items() if not (n.startswith("biomass.") and int(n[8:]) > year)}

    prior = settings.biomass_prior
    prior = prior if prior and prior["year"] <= year else None
    return settings.replace(supports=until(settings.supports), priors=until(settings.priors), biomass_prior=prior)

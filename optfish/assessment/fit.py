"""What every method produces, and how it is read from a solved biomass-dynamic model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from optfish.assessment.regression import SHAPES, Regression, regress
from optfish.formulations.biomass_dynamic import LOG_DEPLETION_BOUNDS, StockData, log_catchability
from optfish.formulations.stock import Landmarks, Law, Stock, family
from optfish.model.draws import STOCK_FIELDS, stock_of
from optfish.model.findings import Finding
from optfish.model.series import Floats
from optfish.model.stored import stored

_FURTHEST_DRAW = 2.5  # standard deviations

# Gives variables' values, a column each: the best estimate in row 0, and draws in any further rows.
Reader = Callable[[Sequence[Any]], Floats]


@stored
@dataclass(frozen=True, eq=False)
class Estimates:
    """Row 0 of every array is the best estimate, and any further rows are draws. Columns are years."""

    parameters: pd.DataFrame  # STOCK_FIELDS
    start_biomass: Floats  # one more column than there are years
    mean_biomass: Floats
    catch: Floats
    last_process_error: Floats | None = None  # where it carries into the future
    landmarks: Floats | None = None  # a row for each, under a growth law. They are kept because its code is never saved

    @property
    def stock(self) -> Stock:
        """For reference points and harvest. It does not grow by the user's law."""
        stock = stock_of(self.parameters)
        return stock if self.landmarks is None else replace(stock, law=family, known=Landmarks(*self.landmarks))

    def under(self, law: Law | None, year: int) -> "Estimates":
        if law is None or self.landmarks is not None:
            return self
        return replace(self, landmarks=np.array(replace(self.stock, law=law, year=year).landmarks))


@stored
@dataclass(frozen=True, eq=False)
class Fit:
    estimates: Estimates
    objective: float | None
    residuals: pd.DataFrame  # by index and year: observed, predicted, residual
    findings: Sequence[Finding] = ()
    process_errors: Floats | None = None
    process_sd: float = 0.0
    statistics: dict[str, Any] = field(default_factory=dict)
    solver: dict[str, Any] = field(default_factory=lambda: {"backend": None, "start_objectives": []})
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: Sequence[str] = ()
    process_correlation: float = 0.0
    scores: Floats | None = None  # each residual in standard deviations, where the fit is robust to odd ones


def present_values(variables: Sequence[Any]) -> Floats:
    return np.array([[variable.value for variable in variables]], dtype=float)


def read_estimates(model: Any, data: StockData, read: Reader = present_values, trimmed: bool = False) -> Estimates:
    """`trimmed` draws have no far tails, and their shape and elasticities are lognormal."""
    log_r, log_k = read([model.log_r, model.log_k]).T

    def parameter(name: str) -> Floats:
        given = getattr(model, name)
        if isinstance(given, float):
            return np.full(len(log_r), given)
        drawn = read([given])[:, 0]
        if trimmed:
            change = drawn / drawn[0] - 1
            reach = _FURTHEST_DRAW * change.std()
            drawn = drawn[0] * np.exp(np.clip(change, -reach, reach))
        return np.clip(drawn, *given.bounds)

    shape, alpha, beta = (parameter(name) for name in ("shape", "effort_elasticity", "stock_elasticity"))
    leading = data.indices[0]
    log_q = read([model.log_q[leading.name]])[:, 0] if leading.name in model.log_q else 0.0
    q = np.exp(log_catchability(data, leading, log_q, log_k, alpha, beta))
    k = data.catch_scale * np.exp(log_k)

    path = model.path
    # Draws follow the path's tangent, which for an unstable one leads far outside the model's own bounds.
    bounds = LOG_DEPLETION_BOUNDS if trimmed else (-np.inf, np.inf)
    start = k[:, None] * np.exp(np.clip(read(list(path.log_depletion.values())), *bounds))
    mean = start[:, :-1]
    if path.scheme:
        nodes = np.exp(np.clip(read(list(path.node.values())), *bounds))
        mean = k[:, None] * (nodes.reshape(len(k), len(data.years), -1) @ path.scheme.weights)
    catch = np.tile(data.catch, (len(k), 1))
    if data.estimated_catch_years:
        catch[:, np.isin(data.years, data.estimated_catch_years)] *= np.exp(read(list(model.log_catch_error.values())))
    parameters = pd.DataFrame(dict(zip(STOCK_FIELDS, (np.exp(log_r), k, shape, q, alpha, beta), strict=True)))
    return Estimates(parameters, start, mean, catch)


def catchabilities(model: Any, data: StockData, estimates: Estimates) -> dict[str, float]:
    best = estimates.parameters.iloc[0]
    return {
        index.name: float(
            np.exp(
                log_catchability(
                    data,
                    index,
                    model.log_q[index.name].value if index.name in model.log_q else 0.0,
                    model.log_k.value,
                    best.effort_elasticity if index.effort is not None else 1.0,
                    best.stock_elasticity,
                )
            )
        )
        for index in data.indices
    }


def residual_table(data: StockData, residuals: Floats) -> pd.DataFrame:
    """`residuals` are ln(observed / predicted), in the order of `data.observed`."""
    observed = np.concatenate([index.values for index in data.indices])
    return pd.DataFrame(
        {"observed": observed, "predicted": observed * np.exp(-residuals), "residual": residuals},
        index=pd.MultiIndex.from_tuples(data.observed, names=["index", "year"]),
    )


def leading_cpue(data: StockData) -> tuple[Floats, Floats]:
    """The leading index and the effort that it implies, in every year, corrected for creep; NaN where unknown."""
    index, years = data.indices[0], np.array(data.years)
    cpue = np.full(len(years), np.nan)
    cpue[np.isin(years, index.years)] = index.values
    cpue[np.isin(years, data.unknown_catch_years)] = np.nan
    if index.kind == "cpue":
        cpue /= (1 + data.effort_creep) ** (years - years[-1])
    return cpue, data.catch / cpue


def all_regressions(data: StockData) -> list[Regression]:
    cpue, effort = leading_cpue(data)
    if not (effort > 0).any():
        return []
    return [found for method in SHAPES if (found := regress(method, np.array(data.years), cpue, effort))]

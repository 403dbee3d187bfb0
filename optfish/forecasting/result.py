"""A forecast and the evidence for it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from optfish.forecasting.arima import Order, order_name
from optfish.forecasting.arima_checks import LjungBox
from optfish.model.formatting import amount, bullets, labelled, number
from optfish.model.stored import stored
from optfish.output.result import Result, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CRITERION_LABELS = {"aicc": "AICc", "aic": "AIC", "bic": "BIC", "normalised_bic": "norm. BIC"}
MEASURE_LABELS = {
    "normalised_bic": "norm. BIC",
    "r_squared": "R2",
    "rmse": "RMSE",
    "mae": "MAE",
    "max_ae": "max AE",
    "mape": "MAPE %",
    "max_ape": "max APE %",
}
MODELS_SHOWN = 3


stored(LjungBox)


@stored
@dataclass(frozen=True, eq=False)
class Holdout:
    """The last years (`observed`, `forecast`, `low`, `high`, `naive`), forecast by a model chosen without them."""

    table: pd.DataFrame
    order: Order
    drift: bool
    transform: str

    @property
    def mae(self) -> float:
        return float((self.table["forecast"] - self.table["observed"]).abs().mean())

    @property
    def naive_mae(self) -> float:
        return float((self.table["naive"] - self.table["observed"]).abs().mean())

    @property
    def relative_mae(self) -> float:
        """Below 1 where the model beat repeating the last value."""
        return self.mae / self.naive_mae if self.naive_mae else math.nan

    @property
    def within_interval(self) -> int:
        slack = 1e-9 * self.table["observed"].abs()
        return int(self.table["observed"].between(self.table["low"] - slack, self.table["high"] + slack).sum())


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """`table` holds `forecast` and its 95 % limits `low` and `high` by year.

    `coefficients`, `error_variance`, `stationarity` and `correlogram` are on the scale that `transform` names.
    """

    name: str
    unit: str
    table: pd.DataFrame
    history: pd.DataFrame
    order: Order
    drift: bool
    transform: str
    log_offset: float
    criterion: str
    coefficients: pd.DataFrame
    error_variance: float
    candidates: pd.DataFrame
    stationarity: pd.DataFrame
    correlogram: pd.DataFrame
    ljung_box: LjungBox | None
    holdout: Holdout | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()

    @property
    def modelled(self) -> str:
        """What the model was fitted to, such as "log catch"."""
        if self.log_offset:
            return f"log({self.name} + {number(self.log_offset)})"
        return f"log {self.name}" if self.transform == "log" else self.name

    @property
    def description(self) -> str:
        return f"{order_name(self.order, self.drift)} on {self.modelled}"

    def _sections(self) -> Sequence[Section]:
        years = self.history.index
        heading = f"Forecast of {self.label}, with 95 % limits: {self.description}, fitted to {years[0]}-{years[-1]}."
        sections: list[Section] = [heading, self.table]
        if self.error_variance:
            labels = {self.criterion: CRITERION_LABELS[self.criterion]} | MEASURE_LABELS
            sound = self.candidates["problem"].isna() | (self.candidates.index == self.candidates.index[0])
            shown = self.candidates.loc[sound, list(labels)].head(MODELS_SHOWN).rename(columns=labels)
            sections.append(shown.rename_axis(f"best of {len(self.candidates)}" if len(shown) > 1 else "model"))
        return [
            *sections,
            bullets("Checks", self._checks()),
            bullets("Warnings", self.warnings),
            bullets("Notes", filter(None, self.notes)),
        ]

    @property
    def label(self) -> str:
        """The column's name with its unit, unless the name already has it."""
        return self.name if f"({self.unit})" in self.name else labelled(self.name, self.unit)

    def _checks(self) -> list[str]:
        checks = []
        if (tests := self.stationarity.iloc[0]).notna().all():
            # KPSS's table runs from 0.01 to 0.1 only.
            kpss = {0.01: "< 0.01", 0.1: "> 0.1"}.get(tests["kpss_p_value"], _p(tests["kpss_p_value"]))
            verdict = "stationary" if tests["stationary"] else "not shown to be stationary"
            checks.append(f"Before differencing: {verdict} (ADF p {_p(tests['adf_p_value'])}, KPSS p {kpss}).")
        if (test := self.ljung_box) is not None:
            checks.append(
                f"Residuals: Ljung-Box Q = {number(test.statistic, 3)} on {test.df} df, p {_p(test.p_value)}."
            )
        if (score := self.holdout) is not None:
            years = score.table.index
            span = f"{years[0]}-{years[-1]}" if len(years) > 1 else years[0]
            checks.append(
                f"Hold-out, {span}: mean error {amount(score.mae, self.unit)}, against "
                f"{amount(score.naive_mae, self.unit)} for repeating the last value; "
                f"{score.within_interval} of {len(years)} within the limits."
            )
        return checks

    def _record(self) -> Mapping[str, Any]:
        holdout = None
        if (score := self.holdout) is not None:
            keys = ("order", "drift", "transform", "mae", "naive_mae", "relative_mae", "within_interval")
            holdout = {key: getattr(score, key) for key in keys} | {"forecast": score.table}
        return {
            "column": self.name,
            "unit": self.unit,
            "description": self.description,
            "order": self.order,
            "drift": self.drift,
            "transform": self.transform,
            "log_offset": self.log_offset,
            "criterion": self.criterion,
            "forecast": self.table,
            "coefficients": self.coefficients,
            "error_variance": self.error_variance,
            "candidates": self.candidates,
            "stationarity": self.stationarity,
            "correlogram": self.correlogram,
            "ljung_box": None if self.ljung_box is None else asdict(self.ljung_box),
            "holdout": holdout,
            "history": self.history,
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "forecast": self.table,
            "coefficients": self.coefficients,
            "candidates": self.candidates,
            "stationarity": self.stationarity,
            "correlogram": self.correlogram,
            "history": self.history,
        } | ({} if self.holdout is None else {"holdout": self.holdout.table})

    def plot(self) -> "Figure":
        from optfish.forecasting.plots import plot_forecast

        return plot_forecast(self)


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"= {number(value, 2)}"

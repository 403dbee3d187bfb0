"""Box-Jenkins forecasts of a yearly series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from optfish.forecasting.arima import count_coefficients, order_name
from optfish.forecasting.arima_checks import SIGNIFICANCE, LjungBox, correlogram, ljung_box, stationarity
from optfish.forecasting.forecast_model import CEILING, Model, Settings, choose_model
from optfish.forecasting.result import Forecast, Holdout
from optfish.forecasting.settings import ForecastSettings
from optfish.model.errors import InputError
from optfish.model.formatting import amount, number
from optfish.model.series import Floats

MIN_VALUES = 8
MIN_PAIRS = 5
SHORT_SERIES = 20
DEFAULT_HOLDOUT = 5
CLEARLY_WORSE = 1.05


def forecast_values(values: pd.Series, options: ForecastSettings, unit: str = "") -> Forecast:
    """Forecast `values`, indexed by year with NaN in gaps, for `steps` years after the last one that has a value.

    `order` and `drift` are chosen by `criterion` unless given. `holdout` is the number of last values on which the
    whole procedure is scored against the naive forecast: up to 5 by default, and 0 to skip the test.
    """
    order = (options.order[0], options.order[1], options.order[2]) if options.order else None
    settings = Settings(order, options.criterion, options.drift, options.transform)
    steps, holdout = options.steps, options.holdout
    name = "value" if values.name is None else str(values.name)
    history = _history(values, name)
    data = history.to_numpy()
    if shortfall := _shortfall(data, settings):
        raise InputError(f"{name!r} has {shortfall}.")
    if options.transform == "log" and history.min() < 0:
        raise InputError(f"{name!r} is negative in {history.idxmin()}, so `transform` cannot be 'log'.")

    score = _score(history, settings, holdout)
    model = choose_model(data, settings)
    best = model.best
    residual_test = ljung_box(best.residuals(), best.order[0] + best.order[2])
    years = pd.RangeIndex(history.index[-1] + 1, history.index[-1] + 1 + steps, name="year")
    warnings = [
        *_data_warnings(history, int(values.index.max())),
        *_model_warnings(model, settings, residual_test),
        *_bound_warnings(model, years, unit),
        *_holdout_warnings(score, holdout),
    ]
    return Forecast(
        name=name,
        unit=unit,
        table=pd.DataFrame(model.forecast(steps).T, index=years, columns=["forecast", "low", "high"]),
        history=history.to_frame("observed").assign(fitted=model.scale.back(best.predictions()).clip(*model.bounds)),
        order=best.order,
        drift=best.drift,
        transform="log" if model.scale.log else "none",
        log_offset=model.scale.offset,
        criterion=options.criterion,
        coefficients=best.coefficients(),
        error_variance=best.variance,
        candidates=_comparison(model),
        stationarity=stationarity(best.values),
        correlogram=correlogram(best.values, best.order[1]),
        ljung_box=residual_test,
        holdout=score,
        warnings=tuple(warnings),
    )


def forecast_ahead(values: pd.Series, last_year: int) -> tuple[pd.Series, str]:
    """Forecasts from the year after the last value to `last_year`, and the model that made them."""
    result = forecast_until(values, last_year)
    return result.table.forecast, result.description


def forecast_until(values: pd.Series, last_year: int) -> Forecast:
    steps = max(1, last_year - int(values.last_valid_index()))
    return forecast_values(values, ForecastSettings(steps=steps, holdout=0))


def _history(values: pd.Series, name: str) -> pd.Series:
    """The values for every year from the first present to the last."""
    if values.index.has_duplicates or not (values.empty or pd.api.types.is_integer_dtype(values.index)):
        raise InputError(f"{name!r} must be indexed by whole years, each once.")
    try:
        present = values.dropna().astype(float).sort_index()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name!r} must hold numbers: {error}.") from None
    if present.empty:
        raise InputError(f"{name!r} has no values.")
    if np.isinf(present).any():
        raise InputError(f"{name!r} is infinite in {present.abs().idxmax()}.")
    return present.reindex(pd.RangeIndex(present.index[0], present.index[-1] + 1, name="year"))


def _shortfall(values: Floats, settings: Settings) -> str:
    """What the values lack for a fit, or ''."""
    count, pairs = int(np.isfinite(values).sum()), int(np.isfinite(np.diff(values)).sum())
    if count < MIN_VALUES:
        return f"{count} value{'s' * (count != 1)}, and a forecast needs at least {MIN_VALUES}"
    if pairs < MIN_PAIRS:
        return f"too many gaps: {pairs} pairs of consecutive years, and a forecast needs at least {MIN_PAIRS}"
    if (order := settings.order) is not None:
        drift = settings.drift if settings.drift is not None else order[1] == 1
        needed = order[1] + 2 * count_coefficients(order, drift) + 3
        if count < needed:
            return f"{count} values, and the `order` {order_name(order, False)} needs at least {needed}"
    return ""


def _score(history: pd.Series, settings: Settings, holdout: int | None) -> Holdout | None:
    """Forecast the last values from those before them, making every choice again without them."""
    present = history.dropna()
    if holdout is None:
        sizes = range(min(DEFAULT_HOLDOUT, len(present) // 4), 0, -1)
        holdout = next((n for n in sizes if not _shortfall(_before(history, n).to_numpy(), settings)), 0)
    if holdout == 0:
        return None
    earlier = _before(history, holdout)
    if shortfall := _shortfall(earlier.to_numpy(), settings):
        raise InputError(f"A `holdout` of {holdout} leaves {shortfall}.")
    model = choose_model(earlier.to_numpy(), settings)
    table = history.iloc[len(earlier) :].to_frame("observed")
    table[["forecast", "low", "high"]] = model.forecast(len(table)).T
    table["naive"] = earlier.iloc[-1]
    return Holdout(table.dropna(), model.best.order, model.best.drift, "log" if model.scale.log else "none")


def _before(history: pd.Series, held_out: int) -> pd.Series:
    kept = history.dropna().index[:-held_out]
    return history.loc[: kept[-1]] if len(kept) else history.iloc[:0]


def _comparison(model: Model) -> pd.DataFrame:
    rows = {order_name(fit.order, fit.drift): scores | {"problem": fit.problem or None} for fit, scores in model.ranked}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def _data_warnings(history: pd.Series, last_row: int) -> Iterator[str]:
    if last_row > history.index[-1]:
        yield f"There is no value after {history.index[-1]}, so the forecast starts in {history.index[-1] + 1}."
    if gaps := int(history.isna().sum()):
        yield f"Years without a value: {gaps}. The model bridges them; the stationarity tests close them up."
    if history.count() < SHORT_SERIES:
        yield f"With only {history.count()} values, the model is uncertain and the intervals are likely too narrow."


def _model_warnings(model: Model, settings: Settings, residual_test: LjungBox | None) -> Iterator[str]:
    best = model.best
    if best.state is None:
        pattern = "changes at exactly the same rate every year" if best.drift else "never changes"
        unused = " No model was fitted, so `order` and `drift` had no effect."
        yield (
            f"The series {pattern}, so the forecast continues it and the intervals have no width."
            + unused * (settings.order is not None or settings.drift is not None)
        )
    if best.problem:
        yield f"The fit {best.problem}, so its intervals cannot be trusted. Try a simpler `order`."
    if best.order[1] == 2:
        yield "Differencing twice extends the latest slope for ever; trust only the first few years."
    if best.state is not None and best.order[1] == 0 and not stationarity(best.values)["stationary"].iloc[0]:
        yield "The tests do not show that the series is stationary, yet this `order` assumes it. Try d = 1."
    if residual_test is not None and residual_test.p_value < SIGNIFICANCE:
        yield (
            f"The residuals are still autocorrelated (Ljung-Box p = {number(residual_test.p_value, 2)}), so the model "
            "misses some pattern. Try another `order`."
        )


def _bound_warnings(model: Model, years: pd.Index, unit: str) -> Iterator[str]:
    (middle, low, high), (floor, ceiling) = model.unbounded(len(years)), model.bounds
    # A series of zeros comes back from its logarithm a rounding error below zero.
    slack = 1e-12 * ceiling
    for beyond_middle, beyond_limit, side, bound in (
        (middle < floor - slack, low < floor - slack, "lower", floor),
        (middle > ceiling + slack, high > ceiling + slack, "upper", ceiling),
    ):
        held = "zero" if bound == 0 else f"{amount(bound, unit)}, {CEILING} times the largest value on record"
        if beyond_middle.any():
            yield f"From {years[beyond_middle][0]} the forecast is held at {held}: the trend cannot last that long."
        elif beyond_limit.any():
            yield f"From {years[beyond_limit][0]} the {side} limit is held at {held}; the model's own goes further."


def _holdout_warnings(score: Holdout | None, requested: int | None) -> Iterator[str]:
    if score is None and requested is None:
        yield "The series is too short to hold any years out, so the forecast is untested."
    if score is not None and score.mae > CLEARLY_WORSE * score.naive_mae:
        yield "On the held-out years, repeating the last value did better than the model."

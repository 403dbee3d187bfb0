"""The figure of a forecast: its fan, its one-step errors and the correlograms."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.model.formatting import labelled
from optfish.output.style import COLOURS, GREY, label_axes, line_style, marker_style, new_figure

if TYPE_CHECKING:
    from optfish.forecasting.result import Forecast


def plot_forecast(result: "Forecast") -> Figure:
    figure, (fan, errors, acf, pacf) = new_figure(2, 2, result.description)
    _draw_fan(fan, result)

    history = result.history
    errors.bar(history.index, history["observed"] - history["fitted"], color=COLOURS[0])
    errors.axhline(0, color=GREY, linewidth=0.8)
    label_axes(errors, "Year", labelled("Observed less predicted", result.unit), "One-step errors")

    series = result.modelled + ("", ", differenced", ", differenced twice")[result.order[1]]
    _draw_correlations(acf, result, "acf")
    label_axes(acf, "Lag (years)", "Autocorrelation", f"ACF of {series}")
    _draw_correlations(pacf, result, "pacf")
    label_axes(pacf, "Lag (years)", "Partial autocorrelation", f"PACF of {series}")
    return figure


def _draw_fan(axes: Axes, result: "Forecast") -> None:
    observed = result.history["observed"]
    # Starting at the last value joins the fan to the data, and gives a one-year forecast something to draw.
    years = [observed.index[-1], *result.table.index]
    middle, low, high = ([observed.iloc[-1], *result.table[column]] for column in ("forecast", "low", "high"))
    axes.plot(observed.index, observed, ".-", color=COLOURS[3], linewidth=0.6, label="Observed")
    axes.plot(years, middle, label="Forecast", **line_style(0))
    axes.fill_between(years, low, high, color=COLOURS[0], alpha=0.2, linewidth=0, label="95 % interval")
    if result.holdout is not None:
        held_out = result.holdout.table
        axes.plot(held_out.index, held_out["forecast"], label="Hold-out forecast", **marker_style(1))
    if observed.min() >= 0:
        axes.set_ylim(bottom=0)
    axes.legend(frameon=False, fontsize="small")
    label_axes(axes, "Year", result.label, "Forecast")


def _draw_correlations(axes: Axes, result: "Forecast", column: str) -> None:
    table = result.correlogram
    bound = table["bound"].fillna(0).iloc[0]
    axes.axhspan(-bound, bound, color=GREY, alpha=0.15, linewidth=0, label="95 % range of white noise")
    axes.bar(table.index, table[column].fillna(0), width=0.4, color=COLOURS[0])
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_xticks(table.index)
    axes.set_ylim(-1, 1)
    axes.legend(frameon=False, fontsize="small")

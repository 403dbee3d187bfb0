"""The figures of an assessment, its diagnosis, and a batch of assessments."""

import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.assessment.kobe import frame_kobe
from optfish.assessment.labels import LABELS
from optfish.assessment.settings import REGRESSION_GROWTH
from optfish.formulations.biomass_dynamic import Observations
from optfish.model.formatting import labelled, number
from optfish.output.style import (
    COLOURS,
    GREY,
    draw_band,
    draw_level,
    draw_note,
    from_zero,
    label_axes,
    legend_below,
    legend_inside,
    line_style,
    literal,
    marker_style,
    new_figure,
    title_of,
)

if TYPE_CHECKING:
    from optfish.assessment.diagnose import Diagnosis
    from optfish.assessment.result import Assessment

_STATUS_AXES = {"b_over_bmsy": "Stock size (B/Bmsy)", "f_over_fmsy": "Fishing pressure (F/Fmsy)"}
_NO_ESTIMATE = "The fit gives no admissible estimate"
_MOST_NAMED_STOCKS = 12
_DRAWS_SHOWN = 300


def plot_assessment(assessment: "Assessment") -> Figure:
    indices = fitted_indices(assessment)
    panels, columns = 4 + 2 * len(indices), 2 if len(indices) <= 2 else 4
    title = title_of(assessment.series.name, assessment.description, assessment)
    figure, axes = new_figure(math.ceil(panels / columns), columns, title)
    for draw, panel in zip((_draw_biomass, draw_fishing, draw_kobe, _draw_catch), axes, strict=False):
        draw(panel, assessment)
    for index, fit, residuals in zip(indices, axes[4::2], axes[5::2], strict=False):
        draw_index(fit, assessment, index)
        draw_residuals(residuals, assessment, index)
    for spare in axes[panels:]:
        spare.remove()
    for panel in axes[:panels]:
        legend_inside(panel)
    return figure


def plot_diagnosis(diagnosis: "Diagnosis") -> Figure:
    figure, axes = new_figure(2, 2, title_of(diagnosis.assessment.series.name, "diagnostics", diagnosis))
    for panel, name in zip(axes, _STATUS_AXES, strict=False):
        draw_retrospective(panel, diagnosis, name)
    _draw_hindcast(axes[2], diagnosis)
    draw_alternatives(axes[3], diagnosis)
    for panel in axes:
        legend_inside(panel)
    return figure


def plot_stocks(stocks: pd.DataFrame) -> Figure:
    figure, (axes,) = new_figure()
    figure.set_figheight(4.8)
    table = stocks.dropna(subset=list(_STATUS_AXES))
    for verdict, position, marker in (("ok", 0, "o"), ("caution", 2, "^"), ("unreliable", 3, "x")):
        if len(rows := table[table.verdict == verdict]):
            style = marker_style(position, marker=marker, markersize=6 if len(table) < 100 else 4, clip_on=False)
            axes.plot(rows.b_over_bmsy, rows.f_over_fmsy, label=f"Verdict {verdict} ({len(rows)})", **style)
    if len(table) <= _MOST_NAMED_STOCKS:
        for name, row in table.iterrows():
            _name_point(axes, str(name), row)
    frame_kobe(axes, f"Status of the {len(table)} of {len(stocks)} stocks that have one")
    legend_below(figure, [axes])
    return figure


def fitted_indices(assessment: "Assessment") -> list[Observations]:
    """A regression uses only the leading index."""
    fitted = assessment.fit.residuals.index.unique("index")
    return [index for index in assessment.data.indices if index.name in fitted]


def _draw_biomass(axes: Axes, assessment: "Assessment") -> None:
    label_axes(axes, "Year", labelled("Biomass", assessment.series.units.catch), "Size of the stock")
    _draw_estimate(axes, assessment, "biomass", assessment.b_msy, "Bmsy")
    # The stock's scale is often barely known, and the whole band would flatten the estimate.
    if (top := 3 * max(assessment.trajectory.biomass.max(), assessment.b_msy)) < axes.get_ylim()[1]:
        axes.set_ylim(-0.03 * top, top)


def draw_status(axes: Axes, assessment: "Assessment") -> None:
    label_axes(axes, "Year", _STATUS_AXES["b_over_bmsy"], "Size of the stock")
    _draw_estimate(axes, assessment, "b_over_bmsy", 1, "Bmsy")


def draw_fishing(axes: Axes, assessment: "Assessment") -> None:
    label_axes(axes, "Year", _STATUS_AXES["f_over_fmsy"], "Fishing pressure")
    _draw_estimate(axes, assessment, "f_over_fmsy", 1, "Fmsy")


def draw_kobe(axes: Axes, assessment: "Assessment") -> None:
    path = assessment.trajectory[list(_STATUS_AXES)].dropna()
    if path.empty:
        label_axes(axes, _STATUS_AXES["b_over_bmsy"], _STATUS_AXES["f_over_fmsy"], "Kobe plot")
        draw_note(axes, _NO_ESTIMATE)
        return
    axes.plot(path.b_over_bmsy, path.f_over_fmsy, ".-", color=COLOURS[0], linewidth=0.9, markersize=4, label="By year")
    for place, marker, face in ((0, "s", "white"), (-1, "o", COLOURS[3])):
        axes.plot(*path.iloc[place], marker, color=COLOURS[3], mfc=face, clip_on=False, label=str(path.index[place]))
    if assessment.intervals:
        axes.update_datalim([[assessment.intervals[name][1] for name in _STATUS_AXES]])
    frame_kobe(axes, "Kobe plot")
    if assessment.intervals:
        # Drawn after the frame is set, so that one wild draw cannot stretch it.
        draws = (assessment.samples[name][1 : _DRAWS_SHOWN + 1] for name in _STATUS_AXES)
        axes.plot(*draws, ".", color=GREY, alpha=0.5, ms=4, mew=0, zorder=1, label=f"Possible in {assessment.year}")


def draw_index(axes: Axes, assessment: "Assessment", index: Observations) -> None:
    predicted = assessment.fit.residuals.predicted.loc[index.name]
    axes.plot(index.years, index.values, label="Observed", **marker_style(3, marker="o", mfc="none"))
    fitted = predicted.notna().any()
    if fitted:
        axes.plot(predicted.index, predicted, marker=".", markersize=3, label="Fitted", **line_style(0))
    from_zero(axes)
    title = f"Fit to {_index_name(index)}" if fitted else f"The {_index_name(index)} behind the regression"
    label_axes(axes, "Year", _index_label(assessment, index), title)
    _span_data_years(axes, assessment)


def draw_residuals(axes: Axes, assessment: "Assessment", index: Observations) -> None:
    residuals = assessment.fit.residuals.residual.loc[index.name]
    axes.bar(residuals.index, residuals, color=COLOURS[0])
    axes.axhline(0, color=GREY, linewidth=0.8)
    label = "Residual (the regression's scale)" if assessment.method in REGRESSION_GROWTH else "ln(observed / fitted)"
    label_axes(axes, "Year", label, f"Residuals of {_index_name(index)}")
    _span_data_years(axes, assessment)


def draw_retrospective(axes: Axes, diagnosis: "Diagnosis", name: str) -> None:
    rho = diagnosis.mohns_rho[name]
    summary = f"Mohn's rho {rho:+.2f}" if math.isfinite(rho) else "no peel could be fitted"
    label_axes(axes, "Year", _STATUS_AXES[name], f"Retrospective: {summary}")
    _draw_estimate(axes, diagnosis.assessment, name, 1, LABELS[name].partition("/")[2], "All years")
    for place, peel in enumerate(diagnosis.retrospective.trajectories.values()):
        style = line_style(1, linewidth=0.9, marker="o", markersize=4, markevery=[-1])
        axes.plot(peel.index, peel[name], label=None if place else "Last years left out", **style)
    if axes.lines:
        axes.autoscale(axis="y")
        from_zero(axes)


def draw_alternatives(axes: Axes, diagnosis: "Diagnosis") -> None:
    table = diagnosis.alternatives
    rows = np.arange(len(table))
    for position, name in enumerate(_STATUS_AXES):
        style = marker_style(position, markersize=6, fillstyle="none" if position else "full")
        axes.plot(table[name], rows, label=LABELS[name], clip_on=False, **style)
    axes.axvline(1, color=GREY, linewidth=0.8)
    credible = table.verdict.isin(["ok", "caution"])
    axes.set_yticks(rows, table.index.where(credible, table.index + "*"), fontsize="small")
    axes.set_ylim(len(table) - 0.5, -0.5)
    if axes.dataLim.x1 > 10:
        axes.set_xscale("symlog", linthresh=1)
        axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlim(0, 1.55 * max(axes.dataLim.x1, 1))
    title = "Status by model" if credible.all() else "Status by model (* unreliable)"
    label_axes(axes, f"Ratio to the MSY level in {diagnosis.assessment.year}", "", title)


def _draw_estimate(
    axes: Axes, assessment: "Assessment", name: str, level: float, level_name: str, label: str = "Estimate"
) -> None:
    table = assessment.trajectory
    if table[name].isna().all():
        draw_note(axes, _NO_ESTIMATE)
        return
    axes.plot(table.index, table[name], label=label, **line_style(0))
    draw_band(axes, table, name, COLOURS[0])
    draw_level(axes, level, level_name)
    from_zero(axes)


def _draw_catch(axes: Axes, assessment: "Assessment") -> None:
    catch = assessment.trajectory.catch
    missing = catch.index.isin(assessment.data.unknown_catch_years)
    axes.bar(catch.index[~missing], catch[~missing], color=COLOURS[0])
    if missing.any():
        axes.bar(catch.index[missing], catch[missing], fill=False, hatch="////", ec=GREY, label="Not recorded")
    if math.isfinite(assessment.msy):
        draw_level(axes, assessment.msy, "MSY")
    title = "Catch, with what is unreported" if assessment.series.unreported else "Catch"
    label_axes(axes, "Year", labelled("Catch", assessment.series.units.catch), title)


def _draw_hindcast(axes: Axes, diagnosis: "Diagnosis") -> None:
    """As relative errors, so that indices in any units share the panel."""
    table = diagnosis.retrospective.hindcast
    label_axes(axes, "Year", "Forecast over observed index (ratio)", f"Hindcast: MASE {number(diagnosis.mase, 2)}")
    if table.empty:
        draw_note(axes, "No year could be forecast")
        return
    years = table.index.get_level_values("year")
    axes.axhline(1, color=GREY, linewidth=0.8)
    for position, (name, label) in enumerate({"predicted": "Model", "naive": "Last value repeated"}.items()):
        style = marker_style(position, markersize=6, fillstyle="none" if position else "full")
        axes.plot(years, table[name] / table.observed, label=label, **style)
    axes.margins(0.15)


def _span_data_years(axes: Axes, assessment: "Assessment") -> None:
    axes.set_xlim(assessment.data.years[0] - 1, assessment.year + 1)


def _index_name(index: Observations) -> str:
    return "catch per effort" if index.from_catch else textwrap.shorten(index.name, 40, placeholder="...")


def _index_label(assessment: "Assessment", index: Observations) -> str:
    units = assessment.series.units
    if index.from_catch:
        return labelled("Catch per effort", f"{units.catch} / {units.effort}" if units.catch and units.effort else "")
    # An index's name is its header, which carries its own unit.
    return labelled("Biomass", units.catch) if index.kind == "biomass" else index.name


def _name_point(axes: Axes, name: str, row: pd.Series) -> None:
    place = (row.b_over_bmsy, row.f_over_fmsy)
    axes.annotate(literal(name[:30]), place, xytext=(5, 3), textcoords="offset points", fontsize="small")

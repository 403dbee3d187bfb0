"""The figure of a time-preference logit: its odds ratios and the discount factors."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from optfish.model.formatting import percent
from optfish.output.style import GREY, label_axes, line_style, literal, marker_style, new_figure

if TYPE_CHECKING:
    from optfish.time_preference.result import Preference


def plot_preference(result: "Preference") -> Figure:
    figure, axes = new_figure(
        1, 1 + (result.rate_prior is not None) + (result.fishers is not None), f"Time preference in {result.name}"
    )
    terms = result.coefficients.iloc[1:]
    figure.set_figheight(max(figure.get_figheight(), 1.2 + 0.4 * len(terms)))
    if len(terms):
        _draw_odds_ratios(axes[0], terms)
    else:
        _draw_share(axes[0], result)
    if result.rate_prior is not None:
        _draw_discounting(axes[1], result.rate_prior, result)
    if result.fishers is not None:
        _draw_groups(axes[-1], result.fishers.groups)
    return figure


def _draw_groups(axes: Axes, groups: pd.DataFrame) -> None:
    rows = np.arange(len(groups))
    axes.hlines(rows, 100 * groups.patient_share_low, 100 * groups.patient_share_high, **line_style(0))
    axes.plot(100 * groups.patient_share, rows, **marker_style(0))
    axes.set_yticks(rows, [literal(textwrap.fill(label, 26)) for label in groups.index])
    axes.set(xlim=(0, 100), ylim=(len(groups) - 0.5, -0.5))
    label_axes(axes, "Patient fishers (%)", "", "Predicted for each group, with 95 % intervals")


def _draw_odds_ratios(axes: Axes, terms: pd.DataFrame) -> None:
    rows = np.arange(len(terms))
    # A predictor in tiny units has an odds ratio beyond what an axis can show.
    ratios = terms[["odds_ratio", "odds_ratio_low", "odds_ratio_high"]].clip(1e-6, 1e6)
    axes.axvline(1, color=GREY, linewidth=0.8)
    axes.hlines(rows, ratios["odds_ratio_low"], ratios["odds_ratio_high"], **line_style(0))
    axes.plot(ratios["odds_ratio"], rows, **marker_style(0))
    labels = terms.index.where(terms["level"].notna(), terms.index + ", per unit")
    axes.set_yticks(rows, [literal(textwrap.fill(label, 26)) for label in labels])
    axes.set_ylim(len(terms) - 0.5, -0.5)
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.set_xlim(min(low, 0.5), max(high, 2))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    label_axes(axes, "Odds ratio (above 1: more often patient)", "", "Effects, with 95 % intervals")


def _draw_share(axes: Axes, result: "Preference") -> None:
    low, high = result.patient_share_interval
    axes.hlines(0, 100 * low, 100 * high, **line_style(0))
    axes.plot(100 * result.patient_share, 0, **marker_style(0))
    axes.set(xlim=(0, 100), yticks=[])
    label_axes(axes, "Patient respondents (%)", "", "Patient share, with 95 % interval")


def _draw_discounting(axes: Axes, prior: pd.DataFrame, result: "Preference") -> None:
    years = np.arange(len(result.discounting()))
    axes.plot(years, result.discount_factors(len(years)), label="Weighted by share", linewidth=2, **line_style(0))
    for position, (group, rate) in enumerate(prior["rate"].items(), start=1):
        axes.plot(
            years, (1 + rate) ** -years, label=f"{group.capitalize()}, at {percent(rate)}", **line_style(position)
        )
    axes.set_ylim(0, 1.02)
    axes.legend(frameon=False, fontsize="small")
    label_axes(axes, "Years ahead", "Present value of one unit of money", "Discount factors")

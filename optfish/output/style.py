"""One look for every figure: readable by colour-blind readers and in greyscale print."""

import os
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any, Protocol

import pandas as pd
from matplotlib import rc_context, rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from optfish.files.writing import write_atomically
from optfish.model.formatting import labelled
from optfish.model.series import Units
from optfish.output.letters import use_other_fonts
from optfish.output.note import Note

# Okabe and Ito's palette, each colour paired with its own dash and marker so that colour is never the only cue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#666666"

_MULTIPLES = ((1e12, " tn"), (1e9, " bn"), (1e6, " M"), (1.0, ""))
_PANEL_LABEL_WIDTH = 36  # characters that fit up the side of a panel


class Judged(Protocol):
    @property
    def verdict(self) -> str: ...


def line_style(position: int, **changes: Any) -> dict[str, Any]:
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": DASHES[position % len(DASHES)]} | changes


def marker_style(position: int, **changes: Any) -> dict[str, Any]:
    colour, marker = COLOURS[position % len(COLOURS)], MARKERS[position % len(MARKERS)]
    return {"color": colour, "marker": marker, "linestyle": "none", "markersize": 4} | changes


def literal(text: str) -> str:
    """A user's text made safe for a label: matplotlib reads $x$ as mathematics and hides labels that start with _."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def new_figure(rows: int = 1, columns: int = 1, title: str = "") -> tuple[Figure, list[Axes]]:
    """A figure and its axes in reading order. It is not registered with pyplot, so it needs no closing."""
    figure = _NotebookFigure(figsize=(6.0 if columns == 1 else 5.0 * columns, 3.6 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e6e6e6", linewidth=0.6)
        panel.set_axisbelow(True)
    if title:
        figure.suptitle(literal(title))
    return figure, axes


def label_axes(axes: Axes, x: str, y: str, title: str = "") -> None:
    axes.set_xlabel(literal(x))
    axes.set_ylabel(literal(textwrap.fill(y, _PANEL_LABEL_WIDTH, break_on_hyphens=False)))
    axes.set_title(literal(title), loc="left", fontsize="medium", y=1)  # a given height spares a search for one
    for axis in (axes.xaxis, axes.yaxis):
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(_Amounts(useOffset=False))
    if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
        locator.set_params(nbins=6)  # wide numbers would touch
    if x == "Year":
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axes.xaxis.set_major_formatter("{x:.0f}")


def quantity_label(name: str, units: Units) -> str:
    unit = {"effort": units.effort, "catch": units.catch, "biomass": units.catch, "profit": units.money}[name]
    return labelled(name.capitalize(), unit)


def short_numbers(values: Sequence[float]) -> list[str]:
    """Marks on one scale, such as 20,000 or 1.5 bn."""
    largest = max(map(abs, values), default=0)
    size, suffix = next((multiple for multiple in _MULTIPLES if largest >= 2 * multiple[0]), _MULTIPLES[-1])
    texts = [f"{value / size:,.7g}{suffix}" if abs(value) > 1e-9 * largest else "0" for value in values]
    return [ScalarFormatter.fix_minus(text) for text in texts]


def draw_band(axes: Axes, table: pd.DataFrame, name: str, colour: str, label: str = "95 % interval") -> None:
    """Shade between the table's `name`_low and `name`_high, where it has them."""
    if f"{name}_low" in table and table[f"{name}_low"].notna().any():
        low, high = table[f"{name}_low"], table[f"{name}_high"]
        axes.fill_between(table.index, low, high, color=colour, alpha=0.16, linewidth=0, label=label)


def draw_level(axes: Axes, level: float, label: str) -> None:
    """A thin reference line, named in the margin so that no curve can hide the name."""
    axes.axhline(level, color=GREY, linewidth=0.8)
    place = axes.get_yaxis_transform()
    axes.text(1.01, level, label, transform=place, va="center", color=GREY, fontsize="small")


def draw_note(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set(xticks=[], yticks=[])


def from_zero(axes: Axes) -> None:
    """Start the scale a little under zero, so that a line along zero is not lost in the axis."""
    top = max(axes.get_ylim()[1], 0) or 1
    axes.set_ylim(-0.03 * top, 1.03 * top)


def legend_inside(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small", edgecolor="none")


def legend_below(figure: Figure, axes: Sequence[Axes], columns: int = 4) -> None:
    """One legend for all the panels, with each label once."""
    entries: dict[str, Any] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        options: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "fontsize": "small"}
        figure.legend(entries.values(), entries.keys(), ncols=columns, handlelength=3, **options)


def title_of(name: str, subject: str, *fits: Judged | None) -> str:
    """A figure may travel without its text, so it carries a doubtful fit's verdict."""
    doubts = {"unreliable": " (UNRELIABLE fit)", "caution": " (fit has weak points)"}
    doubt = next((text for verdict, text in doubts.items() if any(fit and fit.verdict == verdict for fit in fits)), "")
    return f"{name or 'Fishery'}: {subject}{doubt}"


def save_figure(figure: Figure, path: str) -> None:
    image = BytesIO()
    figure.savefig(image, format=os.path.splitext(path)[1][1:].lower(), dpi=150)
    write_atomically(path, image.getvalue())


def svg_for_browser(figure: Figure) -> bytes:
    """The same bytes every time. Text stays text, so that the browser supplies any script's letters."""
    use_other_fonts(figure)
    image, metadata = BytesIO(), dict.fromkeys(["Date", "Creator", "Format", "Type"])
    with _no_glyph_warnings(), rc_context({"svg.hashsalt": "optfish", "svg.fonttype": "none"}):
        FigureCanvasSVG(figure).print_svg(image, metadata=metadata)  # savefig would draw it twice
    return image.getvalue()


@contextmanager
def _no_glyph_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


class _Amounts(ScalarFormatter):
    """In place of a 1e9 in the corner, which readers miss."""

    def format_ticks(self, values: list[float]) -> list[str]:
        return short_numbers(values)

    def get_offset(self) -> str:
        return ""


class _NotebookFigure(Figure):
    def savefig(self, *arguments: Any, **options: Any) -> None:
        """One note on letters that no font has, in place of a warning for each."""
        lacking = use_other_fonts(self)
        with _no_glyph_warnings():
            super().savefig(*arguments, **options)
        # A browser draws such an SVG's text with its own fonts.
        if lacking and not (options.get("format") == "svg" and rcParams["svg.fonttype"] == "none"):
            note = f"No installed font has {lacking!r}, so the figure shows boxes. Install one, or give another `name`."
            warnings.warn(Note(note), stacklevel=2)

    def _repr_png_(self) -> bytes:
        """Notebooks show a bare Figure only once pyplot has been imported; this shows it regardless."""
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

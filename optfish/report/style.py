"""One look for every figure: readable by colour-blind readers and in greyscale print."""

import os
from io import BytesIO
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optfish.files.writing import write_atomically

# Okabe and Ito's palette, each colour paired with its own dash and marker so that colour is never the only cue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#666666"


def line_style(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position % len(COLOURS)], "linestyle": DASHES[position % len(DASHES)]}


def marker_style(position: int) -> dict[str, Any]:
    colour, marker = COLOURS[position % len(COLOURS)], MARKERS[position % len(MARKERS)]
    return {"color": colour, "marker": marker, "linestyle": "none", "markersize": 4}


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
    axes.set_ylabel(literal(y))
    axes.set_title(literal(title), loc="left", fontsize="medium")
    if x == "Year":
        axes.xaxis.get_major_locator().set_params(integer=True, steps=[1, 2, 5, 10])  # type: ignore[call-arg]


def save_figure(figure: Figure, path: str) -> None:
    image = BytesIO()
    figure.savefig(image, format=os.path.splitext(path)[1][1:].lower(), dpi=150)
    write_atomically(path, image.getvalue())


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show a bare Figure only once pyplot has been imported; this shows it regardless."""
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()

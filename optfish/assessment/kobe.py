"""The Kobe plot's frame: stock size against fishing pressure, in four quarters."""

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullLocator

from optfish.output.style import GREY, label_axes

_LINEAR_UP_TO = 6.0


def frame_kobe(axes: Axes, title: str) -> None:
    """Call after the points are drawn. A far outlier makes its axis logarithmic beyond 2, and is never cut off."""
    ends = []
    for name, axis, largest in (("x", axes.xaxis, axes.dataLim.x1), ("y", axes.yaxis, axes.dataLim.y1)):
        end = max(2.0, 1.15 * largest)
        if largest > _LINEAR_UP_TO:
            end = 1.6 * largest
            getattr(axes, f"set_{name}scale")("symlog", linthresh=2, linscale=1.5)
            axis.set_ticks([tick for tick in (0, 1, 2, 5, 10, 100, 1e3, 1e6) if tick < end])
            axis.set_major_formatter("{x:g}")
            axis.set_minor_locator(NullLocator())
        ends.append(end)
    right, top = ends
    axes.grid(False)
    axes.add_patch(Rectangle((0, 0), right, top, color="#fdf8e3", zorder=0))
    axes.add_patch(Rectangle((0, 1), 1, top - 1, color="#f5d5c0", zorder=0))
    axes.add_patch(Rectangle((1, 0), right - 1, 1, color="#dcf1ea", zorder=0))
    axes.axhline(1, color=GREY, linewidth=0.8)
    axes.axvline(1, color=GREY, linewidth=0.8)
    for text, x, y, ha, va in (
        ("Overfished,\noverfishing", 0.02, 0.98, "left", "top"),
        ("Healthy", 0.98, 0.02, "right", "bottom"),
    ):
        axes.text(x, y, text, transform=axes.transAxes, ha=ha, va=va, color="#444444", fontsize="small")
    axes.set(xlim=(0, right), ylim=(0, top))
    label_axes(axes, "Stock size (B/Bmsy)", "Fishing pressure (F/Fmsy)", title)

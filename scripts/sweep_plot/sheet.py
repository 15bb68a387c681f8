"""A figure as a grid of panels above one legend, in the style that all figures share."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from sweep_plot.labels import number

Style = dict[str, Any]

SETTINGS: Style = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both come with Matplotlib
    "mathtext.fontset": "stix",
    "font.size": 9.5,
    "axes.titlesize": 9.5,
    "axes.titlepad": 4,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.05,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.7,
    "hatch.linewidth": 0.5,
    "legend.fontsize": 9,
    "savefig.dpi": 220,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P")
OPEN: Style = {"color": "0.45", "linestyle": (0, (1, 1.4)), "linewidth": 1.4}
LQR: Style = {"color": "black", "linestyle": (0, (4, 2)), "linewidth": 1.0}
BASELINES = (("_open", "no control", OPEN), ("_lqr", "LQR", LQR))

PANEL_WIDTH = 2.15  # inches: three panels and their labels span a journal's page
MARGIN = 0.75
MIN_WIDTH = 4.0
LEGEND_LINE = 0.2
TITLE_LINE = 0.15


class Sheet:
    def __init__(self, heights: Sequence[float], columns: int, extra_height: float = 0) -> None:
        """A row of panels for each height, in inches."""
        self.figure = Figure(layout="constrained")
        FigureCanvasAgg(self.figure)
        self._width = max(columns * PANEL_WIDTH + MARGIN, MIN_WIDTH)
        self._height = sum(heights) + 0.45 * len(heights) + 0.25 + extra_height
        self.axes = self.figure.subplots(len(heights), columns, squeeze=False,
                                         height_ratios=heights)
        self._entries: dict[str, Artist] = {}

    def explain(self, label: str, handle: Artist) -> None:
        """Adds an entry to the legend, once. Curves come before symbols and fills."""
        self._entries.setdefault(label, handle)
        self._entries = dict(sorted(self._entries.items(), key=lambda entry: _rank(entry[1])))

    def plot(self, axes: Axes, x: Any, y: Any, label: str, **style: Any) -> None:
        if np.size(x) > 0:
            self.explain(label, axes.plot(x, y, **style)[0])

    def explain_style(self, label: str, **style: Any) -> None:
        self.explain(label, Line2D([], [], **style))

    def label_rows(self, labels: Sequence[str]) -> None:
        for axes, label in zip(self.axes[:, 0], labels):
            axes.set_ylabel(label)

    def label_columns(self, titles: Sequence[str], x_label: str) -> None:
        for axes, title in zip(self.axes[0], titles):
            axes.set_title("\n".join(filter(None, [title, axes.get_title()])))
        for axes in self.axes[-1]:
            axes.set_xlabel(x_label or axes.get_xlabel())

    def finish(self) -> Figure:
        """Puts the legend below the panels, in as few lines as fit."""
        title_lines = max(axes.get_title().count("\n") for axes in self.axes[0])
        self._height += TITLE_LINE * title_lines
        self.figure.set_size_inches(self._width, self._height)
        for lines in range(1, len(self._entries) + 1):
            legend = self.figure.legend(
                self._entries.values(), self._entries.keys(), loc="lower center", frameon=False,
                ncol=-(-len(self._entries) // lines), columnspacing=1.3, handletextpad=0.5,
                handlelength=1.8, borderaxespad=0.1, labelspacing=0.3)
            width = legend.get_window_extent(self.figure.canvas.get_renderer()).width
            if width <= self._width * self.figure.dpi or lines == len(self._entries):
                strip = LEGEND_LINE * lines + 0.08
                height = self._height + strip
                self.figure.set_size_inches(self._width, height)
                self.figure.get_layout_engine().set(rect=(0, strip / height, 1, 1 - strip / height))
                break
            legend.remove()
        return self.figure


def _rank(handle: Artist) -> int:
    if not isinstance(handle, Line2D):
        return 2
    return 1 if handle.get_linestyle() == "None" else 0


def series_style(index: int) -> Style:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def note(axes: Axes, text: str) -> None:
    """Fills a panel that has nothing to show with the reason."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="0.4",
              style="italic")
    axes.tick_params(which="both", left=False, bottom=False, labelleft=False, labelbottom=False)


def whole_ticks(axis: mpl.axis.Axis) -> None:
    axis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def log_y(axes: Axes, headroom: float = 0.0, floor: float = 0.0) -> None:
    """Makes the axis logarithmic, with plain numbers unless it spans many decades.

    `headroom` is the fraction of the panel's height to keep free at its top.
    Values below `floor` are left out.
    """
    least, most = max(axes.dataLim.minposy, floor), axes.dataLim.y1
    if not 0 < least <= most < np.inf:
        axes.set_yticks([])
        return
    low, high = np.log10([least, most])
    pad = max(0.06 * (high - low), 0.02)
    low, high = low - (pad if least > floor else 0), high + pad
    high += (high - low) * headroom / (1 - headroom)
    axes.set_ylim(10 ** low, 10 ** high)
    axes.set_yscale("log")
    axes.yaxis.set_minor_formatter(NullFormatter())
    if high - low < 0.7:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(ScalarFormatter())
        axes.tick_params(axis="y", which="minor", left=False)
    elif high - low < 4.5 and -2.5 < low and high < 5:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high - low < 2.5 else (1,)))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))

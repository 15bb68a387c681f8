"""Draws on one panel, and keeps what it has drawn for the legend and the CSV."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sweep_plot.drawing.csv_table import Block
from sweep_plot.drawing.style import Style


class Quantity(NamedTuple):
    name: str  # of its column in the CSV; empty for an axis of names
    label: str


NAMES = Quantity("", "")


class Plot:
    def __init__(self, axes: Axes, x: Quantity, y: Quantity, size: tuple[float, float],
                 colours: ScalarMappable | None) -> None:
        self.axes = axes
        self.x, self.y = x, y
        self.size = size  # in inches; the width is an estimate
        self.colours = colours
        self.blocks: list[Block] = []
        self.entries: dict[str, Artist] = {}
        self.notes: list[str] = []  # lines below the title
        self.tags: list[tuple[float, float, str, str]] = []  # x, y, text and colour
        self.headroom = 0.0  # the share of the values' logarithmic axis to keep free at its end
        self.absence = ""  # why there is nothing to show

    def record(self, **columns: Any) -> None:
        """Adds rows to the CSV. The columns are broadcast against each other."""
        self.blocks.append({name: values for name, values in columns.items() if name})

    def curve(self, x: Any, y: Any, label: str, style: Style, /, **columns: Any) -> None:
        """Draws data, and records them with further columns."""
        self.record(**columns | {self.x.name: x, self.y.name: y})
        self.mark(x, np.where(np.isfinite(y), y, np.nan), label, style)

    def mark(self, x: Any, y: Any, label: str, style: Style) -> None:
        """Draws what is recorded already, such as a flag."""
        if np.size(x) > 0:
            self.explain(label, self.axes.plot(x, y, **style)[0])

    def explain(self, label: str, handle: Artist | Style) -> None:
        """Adds an entry to the legend, once."""
        if label and label not in self.entries:
            self.entries[label] = Line2D([], [], **handle) if isinstance(handle, dict) else handle

    def log_y(self, floor: float = 0.0) -> None:
        """Makes the axis logarithmic. Values below `floor` are left out."""
        self._log("y", self.axes.dataLim.minposy, self.axes.dataLim.y1, floor)

    def log_x(self) -> None:
        self._log("x", self.axes.dataLim.minposx, self.axes.dataLim.x1, 0.0)

    def _log(self, name: str, least: float, most: float, floor: float) -> None:
        least = max(least, floor)
        if not 0 < least <= most < np.inf:
            getattr(self.axes, f"set_{name}ticks")([])
            return
        pad = max((most / least) ** 0.06, 1.05)
        getattr(self.axes, f"set_{name}lim")(least / pad if least > floor else least, most * pad)
        getattr(self.axes, f"set_{name}scale")("log")

    def whole_ticks(self, name: str) -> None:
        getattr(self.axes, name + "axis").set_major_locator(
            MaxNLocator(5, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))

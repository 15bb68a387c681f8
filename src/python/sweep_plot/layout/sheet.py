"""Lays out one file of a figure: rows of lettered panels, colour bars and a legend.

Matplotlib's layout engines shrink the panels to fit a given height, and neither wrap a text nor
drop a tick. Here the width and the type are given, and the height follows. Lengths are in inches,
from the top left corner.
"""

from collections.abc import Hashable, Mapping, Sequence
from math import inf
from string import ascii_lowercase
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, ScaledTranslation

from sweep_plot.data.results import reading
from sweep_plot.drawing import lettering, ticks
from sweep_plot.drawing.csv_table import Block
from sweep_plot.drawing.labels import name_label
from sweep_plot.drawing.lettering import POINT, wrap
from sweep_plot.drawing.plate import Key
from sweep_plot.drawing.plot import NAMES, Plot
from sweep_plot.layout.arrange import Cell, Row

EDGE = 0.03
GUTTER = ticks.OVERHANG + EDGE  # to the right of each panel
ROW_GAP = 0.09
TITLE_GAP = 5 * POINT  # clears the label of a tick at the very top
LETTER = 0.29  # the width of a panel's letter, with the space after it
MOST_INDENT = 0.7  # a title starts with its panel, unless that is further in
USUAL_LABELS = 0.45  # to the left of a panel
NAME_SHARE = 0.4  # of a column's width, for the names on an axis
BAR_HEIGHT = 0.09
BAR_LENGTH = 3.6  # at most
TAG_PLACES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Sheet:
    def __init__(self, rows: Sequence[Row], width: float, dpi: float,
                 keys: Mapping[Hashable, Key]) -> None:
        """Draws the panels. Their ranges may change until `finish`."""
        self.figure = Figure((width, 1), dpi)
        self._renderer = FigureCanvasAgg(self.figure).get_renderer()
        self._rows, self._width, self._keys = rows, width, keys
        self._across = len(rows[0].cells)
        self._pitch = width / self._across
        self._boxes: dict[Axes, tuple[float, float, float, float]] = {}
        self._depth = EDGE  # how far down the sheet is filled
        self.cells = {(i, j): cell for i, row in enumerate(rows)
                      for j, cell in enumerate(row.cells) if cell}
        self.plots = {at: self._draw(cell, rows[at[0]].height) for at, cell in self.cells.items()}
        self._letters = {at: ascii_lowercase[n % 26] * (n // 26 + 1)
                         for n, at in enumerate(self.cells)}

    def blocks(self) -> list[Block]:
        return [{"panel": self._letters[at], "file": cell.page.label, **cell.where, **block}
                for at, cell in self.cells.items() for block in self.plots[at].blocks]

    def finish(self, heading: str) -> None:
        if heading:
            self._depth += ROW_GAP + self._write(heading, self._width / 2, self._width - 2 * EDGE,
                                                 ha="center")
        margins = [max([LETTER, *(EDGE + self._label_y(*at) for at in self.plots if at[1] == j)])
                   for j in range(self._across)]
        width = (self._width - sum(margins)) / self._across - GUTTER
        spans = [(sum(margins[:j + 1]) + j * (width + GUTTER), margins[j])
                 for j in range(self._across)]
        for i in range(len(self._rows)):
            self._add_row(i, spans, width)
            self._add_bars(i, [left for left, _ in spans], width)
        self._add_legend()
        self.figure.set_size_inches(self._width, self._depth)
        for axes, box in self._boxes.items():
            self._place(axes, *box)
        for plot in self.plots.values():
            self._add_tags(plot)

    def _draw(self, cell: Cell, height: float) -> Plot:
        colours = self._keys[cell.scale][0] if cell.scale else None
        plot = Plot(self.figure.add_axes((0, 0, 1, 1)), cell.panel.x, cell.panel.y,
                    (self._pitch - USUAL_LABELS - GUTTER, height), colours)
        with reading(cell.page.results):
            cell.panel.draw(plot)
        if plot.absence:
            plot.axes.set(xticks=[], yticks=[])
        return plot

    def _place(self, axes: Axes, left: float, top: float, width: float, height: float) -> None:
        self._boxes[axes] = (left, top, width, height)
        whole = self.figure.get_figheight()
        axes.set_position((left / self._width, 1 - (top + height) / whole, width / self._width,
                           height / whole))

    def _inches(self, artist: Artist) -> Bbox:
        """Its extent, which for an axis without labels is nothing."""
        box = artist.get_tightbbox(self._renderer) or Bbox.null()
        return box.transformed(self.figure.dpi_scale_trans.inverted()) if box.x0 < box.x1 else box

    def _write(self, text: str, x: float, room: float, **style: Any) -> float:
        """Writes at the current depth, and returns the height of the lines."""
        corner = self.figure.dpi_scale_trans + ScaledTranslation(0, 1, self.figure.transFigure)
        return float(self._inches(self.figure.text(x, -self._depth, wrap(text, room), va="top",
                                                   transform=corner, **style)).height)

    def _label_y(self, i: int, j: int) -> float:
        """Returns the width that the labels take."""
        plot, height = self.plots[i, j], self._rows[i].height
        beside = self.plots.get((i, j - 1))
        self._place(plot.axes, 0, 0, 1, height)
        if plot.y == NAMES:
            ticks.fit_names(plot.axes.yaxis, NAME_SHARE * self._pitch, height)
            if beside and ticks.labels(beside.axes.yaxis) == ticks.labels(plot.axes.yaxis):
                plot.axes.tick_params(labelleft=False)
        else:
            ticks.fit(plot.axes.yaxis, height)
        if not beside or beside.y != plot.y:
            plot.axes.set_ylabel(wrap(plot.y.label, height))
        return max(-float(self._inches(plot.axes.yaxis).x0), 0)

    def _label_x(self, i: int, j: int, width: float) -> None:
        plot, below = self.plots[i, j], self.plots.get((i + 1, j))
        if plot.x == NAMES:
            ticks.fit_names(plot.axes.xaxis, NAME_SHARE * self._pitch, width)
        else:
            ticks.fit(plot.axes.xaxis, width)
        if not below or below.x != plot.x or self._rows[i + 1].is_first:
            plot.axes.set_xlabel(wrap(plot.x.label, width + GUTTER))
        if plot.absence:
            plot.axes.text(0.5, 0.5, wrap(plot.absence, width - GUTTER), color="0.35",
                           transform=plot.axes.transAxes, ha="center", va="center", style="italic")

    def _add_row(self, i: int, spans: Sequence[tuple[float, float]], width: float) -> None:
        row = self._rows[i]
        columns = [j for j, cell in enumerate(row.cells) if cell]
        heights = [self._add_title(i, j, *spans[j], width) for j in columns]
        self._depth += max(heights) + TITLE_GAP
        for j in columns:
            self._place(self.plots[i, j].axes, spans[j][0], self._depth, width, row.height)
            self._label_x(i, j, width)
        self._descend([self.plots[i, j].axes for j in columns], row.height)

    def _add_title(self, i: int, j: int, left: float, margin: float, width: float) -> float:
        cell = self.cells[i, j]
        is_first = self._rows[i].is_first or (i - 1, j) not in self.cells
        lead = [name_label(cell.page.label) * cell.page.is_compared, ", ".join(cell.lead)]
        indent = margin if margin < MOST_INDENT else LETTER
        text = "\n".join(filter(None, [*lead * is_first, ", ".join(cell.panel.title),
                                       *self.plots[i, j].notes]))
        heights = [0.0]
        if len(self.cells) > 1:
            heights.append(self._write(f"({self._letters[i, j]})", left - margin + EDGE, width,
                                       weight="bold"))
        if text:
            heights.append(self._write(text, left - margin + indent,
                                       margin - indent + width + GUTTER - 2 * EDGE))
        return max(heights)

    def _descend(self, abreast: Sequence[Axes], height: float) -> None:
        """Moves below these axes and their labels."""
        lowest = min(self._inches(axes.xaxis).y0 for axes in abreast)
        self._depth = max(self._depth + height, self.figure.get_figheight() - lowest) + ROW_GAP

    def _add_bars(self, i: int, lefts: Sequence[float], width: float) -> None:
        """A colour bar stands below the last of its panels."""
        bars = []
        for name, (colours, labels) in self._keys.items():
            users = [at for at, cell in self.cells.items() if cell.scale == name]
            if not users or users[-1][0] != i:
                continue
            columns = [j for _, j in users]
            start = lefts[min(columns)] if min(columns) else min(lefts[0], USUAL_LABELS)
            end = lefts[max(columns)] + width
            length = min(end - start, BAR_LENGTH)
            axes = self.figure.add_axes((0, 0, 1, 1))
            self._place(axes, (start + end - length) / 2, self._depth, length, BAR_HEIGHT)
            scale = self.cells[users[0]].panel.scale
            bar = self.figure.colorbar(colours, cax=axes, orientation="horizontal",
                                       label=scale and scale.label)
            bar.set_ticks(list(labels), labels=list(labels.values()))
            bar.minorticks_off()
            ticks.fit(axes.xaxis, length * (1 if bar.extend == "neither" else 0.9))
            bars.append(axes)
        if bars:
            self._descend(bars, BAR_HEIGHT)

    def _add_legend(self) -> None:
        """In as few lines as fit. Curves come first, then levels behind them, symbols and fills."""
        handles = {label: handle for plot in self.plots.values()
                   for label, handle in plot.entries.items()}
        entries = sorted(handles.items(), key=lambda entry: _rank(entry[1]))
        if not entries:
            return
        # Matplotlib hides a label that starts with an underscore.
        labels = [" " * label.startswith("_") + wrap(label, self._width - 0.6)
                  for label, _ in entries]
        most = int(self._width / (0.45 + min(map(lettering.width, handles))))
        counts = {-(-len(labels) // lines) for lines in range(1, len(labels) + 1)}
        for columns in sorted((count for count in counts if count <= max(most, 1)), reverse=True):
            legend = self.figure.legend([handle for _, handle in entries], labels,
                                        loc="lower center", ncol=columns)
            box = self._inches(legend)
            if box.width <= self._width - 2 * EDGE or columns == 1:
                self._depth += box.height
                return
            legend.remove()

    def _add_tags(self, plot: Plot) -> None:
        """Each at the first of its places that is clear of the curves and the other tags."""
        taken: list[Bbox] = []
        for x, y, text, colour in plot.tags:
            curves = [line.get_transform().transform_path(line.get_path())
                      for line in plot.axes.lines]
            for right, up in TAG_PLACES:
                tag = plot.axes.annotate(
                    text, (x, y), (4 * right, 4 * up), textcoords="offset points", color=colour,
                    ha=("center", "left", "right")[right], va=("center", "bottom", "top")[up])
                box = tag.get_window_extent(self._renderer).padded(1.5 * POINT * self.figure.dpi)
                if all(plot.axes.bbox.contains(*corner) for corner in box.corners()) and not (
                        box.count_overlaps(taken)
                        or any(curve.intersects_bbox(box, filled=False)
                               or box.count_contains(curve.vertices) for curve in curves)):
                    taken.append(box)
                    break
                tag.remove()


def _rank(handle: Artist) -> tuple[int, float]:
    if not isinstance(handle, Line2D):
        return 2, 0
    return int(handle.get_linestyle() == "None"), handle.get_zorder() or inf

"""Draws a map cell by cell, so that nothing is interpolated between cases."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from sweep_plot.data import format_1
from sweep_plot.data.points import coordinates, flags
from sweep_plot.data.results import Array
from sweep_plot.data.status import Status
from sweep_plot.drawing import lettering, ticks
from sweep_plot.drawing.labels import number, tex
from sweep_plot.drawing.plate import Key, Scale
from sweep_plot.drawing.plot import Plot
from sweep_plot.drawing.style import Style

# The colours of values run from yellow to blue, so red and grey are free for what is no value.
FILLS: dict[Status, Style] = {
    Status.UNSTABLE: {"facecolor": "#B2182B", "edgecolor": "white", "hatch": "////"},
    Status.NO_STABILISING_GAIN: {"facecolor": "#3A3A3A", "edgecolor": "white", "hatch": "\\\\\\\\"},
    Status.FAILED: {"facecolor": "#F4A582", "edgecolor": "black", "hatch": "xxxx"},
    Status.UNRESOLVED: {"facecolor": "#808080", "edgecolor": "white", "hatch": "++++"},
    Status.PENDING: {"facecolor": "#C8C8C8", "edgecolor": "white", "hatch": "||||"},
    Status.NOT_REQUESTED: {"facecolor": "white", "edgecolor": "#C8C8C8", "hatch": "...."},
}
RATIO_LEVELS = (1, 1.1, 1.25, 1.5, 2, 3, 5, 10)
CONTOUR: Style = {"color": "black", "linewidth": 1.1}
WORSE: Style = {"marker": "o", "markerfacecolor": "white", "markeredgecolor": "black",
                "markeredgewidth": 0.4}
HALO: Style = {"markeredgewidth": 0.7,
               "path_effects": [withStroke(linewidth=1.3, foreground="white")]}
CROSS: Style = {"marker": "x", "color": "#A50F15", **HALO}
PLUS: Style = {"marker": "+", "color": "black", **HALO}
MARK_SIZE = 0.65  # of a cell's side
MAX_VECTOR_CELLS = 5000  # more would make a PDF slow to open
MOST_LABELS = 8


def value_colours() -> ListedColormap:
    """The power hurries through the pale end, so that the lightness falls about evenly."""
    return ListedColormap(mpl.colormaps["YlGnBu"](0.05 + 0.9 * np.linspace(0, 1, 256) ** 0.8))


def ratio_scale(tolerance: float) -> Scale:
    return Scale(r"$G\,/\,G_\mathrm{LQR}$", _ratio_key, [round(1 + tolerance, 12)])


def _ratio_key(bounds: list[float]) -> Key:
    """Fixed levels and the bounds of recovery, so that all maps compare."""
    levels = sorted({*RATIO_LEVELS, *bounds})
    return (ScalarMappable(BoundaryNorm(levels, 256, extend="both"), value_colours()),
            {level: number(level) for level in levels})


def widened(cells: xr.Dataset, axes: dict[str, Sequence[float] | Array]) -> xr.Dataset:
    """With the cells that only another file has, so that both have the same axes."""
    if all(len(values) == cells.sizes[axis] for axis, values in axes.items()):
        return cells
    return cells.reindex(axes, fill_value={
        name: Status.NOT_REQUESTED if str(name).startswith("status") else -1
        for name, values in cells.items() if values.dtype.kind == "i"})


def doubts(cells: xr.Dataset, suffix: str = "") -> list[tuple[Array, str, Style]]:
    """Where a value gets a mark, with the mark's label and style."""
    return [(cells["status" + suffix].values == Status.NOT_CONVERGED, Status.NOT_CONVERGED.label,
             PLUS),
            (format_1.unresolved(cells, suffix), format_1.UNRESOLVED_LABEL, CROSS)]


def draw_values(plot: Plot, values: Array, status: Array) -> None:
    """Cell (i, j) is centred on x = j, y = i."""
    assert plot.colours
    rows, columns = values.shape
    plot.axes.pcolormesh(np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5,
                         np.where(np.isfinite(values), values, np.nan), norm=plot.colours.norm,
                         cmap=plot.colours.cmap, rasterized=values.size > MAX_VECTOR_CELLS,
                         edgecolors="face", linewidth=0.2)  # or PDF viewers show seams
    for state, style in FILLS.items():
        fill(plot, status == state, state.absence, style)


def draw_ratio(plot: Plot, cells: xr.Dataset, tolerance: float) -> None:
    """G / G_lqr on the two axes of `cells`, with the recovery contour and every warning."""
    status = cells["status"].values
    has_value = np.isin(status, [Status.OK, Status.NOT_CONVERGED])
    lqr = cells[["status_lqr", "G_lqr"]].broadcast_like(cells["G"])
    baseline = lqr["status_lqr"].values
    lacks_baseline = np.isin(baseline, [Status.PENDING, Status.FAILED, Status.UNRESOLVED])
    ratio = (cells["G"] / cells["G_lqr"]).values
    plot.record(**coordinates(cells["G"]), growth_over_lqr=ratio, growth=cells["G"].values,
                growth_lqr=lqr["G_lqr"].values, **flags(cells), status_lqr=baseline)
    draw_values(plot, ratio, np.where(has_value & lacks_baseline, baseline, status))
    outline(plot.axes, cells["recovers"].values == 1)
    plot.explain(f"within {number(100 * tolerance)}% of LQR", Patch(fill=False, **CONTOUR))
    worse = cells["worse_than_open"].values == 1
    mark_all(plot, [(has_value & worse, "worse than no control", WORSE), *doubts(cells)])


def mark_all(plot: Plot, marks: list[tuple[Array, str, Style]]) -> None:
    """The marks of one cell stand side by side."""
    masks = [mask for mask, _, _ in marks]
    shifts = (np.cumsum(masks, axis=0) - 0.5) / np.maximum(np.sum(masks, axis=0), 1) - 0.5
    for (mask, label, style), shift in zip(marks, shifts):
        mark(plot, mask, label, style, shift)


def fill(plot: Plot, mask: Array, label: str, style: Style) -> None:
    if not mask.any():
        return
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    squares = np.argwhere(mask)[:, np.newaxis, ::-1] + corners
    plot.axes.add_artist(PathPatch(Path.make_compound_path_from_polys(squares), linewidth=0,
                                   zorder=1.5, rasterized=mask.size > MAX_VECTOR_CELLS, **style))
    plot.explain(label, Patch(linewidth=0.4, **style))


def outline(axes: Axes, mask: Array) -> None:
    """Draws the cell edges that have the mask on one side only."""
    padded = np.pad(mask, 1)
    between_rows = np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1]) - 0.5
    between_columns = np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1]) - 0.5
    edges = [[(x, y), (x + 1, y)] for y, x in between_rows]
    edges += [[(x, y), (x, y + 1)] for y, x in between_columns]
    axes.add_collection(LineCollection(edges, capstyle="projecting", zorder=3, clip_on=False,
                                       in_layout=False, **CONTOUR), autolim=False)


def mark(plot: Plot, mask: Array, label: str, style: Style, shifts: Array) -> None:
    if mask.any():
        y, x = np.nonzero(mask)
        side = min(plot.size[0] / mask.shape[1], plot.size[1] / mask.shape[0]) / lettering.POINT
        plot.explain(label, {"linestyle": "none", "markersize": MARK_SIZE * 6, **style})
        plot.axes.plot(x + shifts[mask], y, linestyle="none",
                       markersize=MARK_SIZE * min(side, 6), zorder=4, **style)


def label_cells(plot: Plot, name: str, values: Array) -> None:
    """Labels a few cells: those at round numbers if the axis has them, else evenly spaced ones."""
    labels = [number(float(f"{value:.4g}")) for value in values]
    if len(set(labels)) < len(labels):
        labels = [number(value) for value in values]
    most = MOST_LABELS if name == "y" else int(np.clip(
        plot.size[0] / (lettering.width(tex(max(labels, key=len))) + ticks.GAP), 2, MOST_LABELS))
    cells = np.arange(0, len(values), -(-len(values) // most))
    if len(values) > most and np.allclose(np.diff(values, 2), 0):
        for intervals in most - 1, most:  # the latter may give a label too many
            rounded = MaxNLocator(intervals, steps=[1, 2, 5, 10]).tick_values(values[0], values[-1])
            at_ticks = np.flatnonzero(np.isclose(values[:, np.newaxis], rounded).any(axis=1))
            if min(3, most - 1) <= at_ticks.size <= most:
                cells = at_ticks
    getattr(plot.axes, f"set_{name}ticks")(cells, [tex(labels[i]) for i in cells])

"""Draws a map cell by cell, so that nothing is interpolated between cases."""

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
from matplotlib.ticker import FuncFormatter, MaxNLocator

from sweep_plot.labels import number
from sweep_plot.points import growth_status, unresolved
from sweep_plot.results import Array, Status
from sweep_plot.sheet import Sheet, Style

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
UNRESOLVED: Style = {"marker": "x", "color": "#C8102E", **HALO}
UNRESOLVED_LABEL = "unresolved on the job's grid"
NOT_CONVERGED: Style = {"marker": "+", "color": "black", **HALO}
MAX_VECTOR_CELLS = 5000  # more would make a PDF slow to open
LABEL_CHARACTERS = 27  # what fits under a panel
PANEL_POINTS = 130  # about a panel's side, to size marks by


def value_colours() -> ListedColormap:
    return ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0.06, 0.92, 256)))


def ratio_scale(tolerance: float) -> ScalarMappable:
    """Fixed levels of G / G_lqr, so that all maps of a job compare."""
    levels = sorted({*RATIO_LEVELS, round(1 + tolerance, 12)})
    return ScalarMappable(BoundaryNorm(levels, 256, extend="both"), value_colours())


def add_colour_bar(sheet: Sheet, scale: ScalarMappable, label: str, axes: Array) -> mpl.axis.Axis:
    bar = sheet.figure.colorbar(scale, ax=axes, label=label, pad=0.02, fraction=0.05,
                                aspect=14 * np.sqrt(len(axes)) + 4 * (len(axes) - 1))
    if isinstance(scale.norm, BoundaryNorm):
        bar.set_ticks(scale.norm.boundaries)
    bar.formatter = FuncFormatter(lambda value, _: number(value))
    bar.minorticks_off()
    return bar.ax.yaxis


def draw_values(sheet: Sheet, axes: Axes, values: Array, status: Array,
                scale: ScalarMappable) -> None:
    """Cell (i, j) is centred on x = j, y = i."""
    rows, columns = values.shape
    axes.pcolormesh(np.arange(columns + 1) - 0.5, np.arange(rows + 1) - 0.5,
                    np.where(np.isfinite(values), values, np.nan), norm=scale.norm,
                    cmap=scale.cmap, rasterized=values.size > MAX_VECTOR_CELLS,
                    edgecolors="face", linewidth=0.2)  # or PDF viewers show seams
    for state, style in FILLS.items():
        fill(sheet, axes, status == state, state.absence, style)


def draw_ratio(sheet: Sheet, axes: Axes, cells: xr.Dataset, tolerance: float) -> None:
    """G / G_lqr on the two axes of `cells`, with the recovery contour and every warning."""
    status = growth_status(cells)
    has_value = np.isin(status, [Status.OK, Status.NOT_CONVERGED])
    baseline = growth_status(cells[["status_lqr", "G_lqr"]].broadcast_like(cells["G"]), "_lqr")
    lacks_baseline = np.isin(baseline, [Status.PENDING, Status.FAILED, Status.UNRESOLVED])
    draw_values(sheet, axes, (cells["G"] / cells["G_lqr"]).values,
                np.where(has_value & lacks_baseline, baseline, status), ratio_scale(tolerance))
    outline(axes, cells["recovers"].values == 1)
    sheet.explain(f"within {number(100 * tolerance)}% of LQR", Patch(fill=False, **CONTOUR))
    worse = cells["worse_than_open"].values == 1
    masks = [has_value & worse, status == Status.NOT_CONVERGED, unresolved(cells)]
    # The marks of one cell stand side by side.
    shifts = (np.cumsum(masks, axis=0) - 0.5) / np.maximum(np.sum(masks, axis=0), 1) - 0.5
    mark(sheet, axes, masks[0], "worse than no control", WORSE, 0.6, shifts[0])
    mark(sheet, axes, masks[1], Status.NOT_CONVERGED.label, NOT_CONVERGED, 0.7, shifts[1])
    mark(sheet, axes, masks[2], UNRESOLVED_LABEL, UNRESOLVED, 0.6, shifts[2])


def fill(sheet: Sheet, axes: Axes, mask: Array, label: str, style: Style) -> None:
    if not mask.any():
        return
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    squares = np.argwhere(mask)[:, np.newaxis, ::-1] + corners
    axes.add_artist(PathPatch(Path.make_compound_path_from_polys(squares), linewidth=0,
                              zorder=1.5, rasterized=mask.size > MAX_VECTOR_CELLS, **style))
    sheet.explain(label, Patch(linewidth=0.4, **style))


def outline(axes: Axes, mask: Array) -> None:
    """Draws the cell edges that have the mask on one side only."""
    padded = np.pad(mask, 1)
    between_rows = np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1]) - 0.5
    between_columns = np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1]) - 0.5
    edges = [[(x, y), (x + 1, y)] for y, x in between_rows]
    edges += [[(x, y), (x, y + 1)] for y, x in between_columns]
    axes.add_collection(LineCollection(edges, capstyle="projecting", zorder=3, clip_on=False,
                                       in_layout=False, **CONTOUR), autolim=False)


def mark(sheet: Sheet, axes: Axes, mask: Array, label: str, style: Style,
         scale: float = 0.8, shifts: Array | None = None) -> None:
    if mask.any():
        y, x = np.nonzero(mask)
        size = scale * min(PANEL_POINTS / max(mask.shape), 6)
        axes.plot(x if shifts is None else x + shifts[mask], y, linestyle="none", markersize=size,
                  zorder=4, **style)
        sheet.explain_style(label, linestyle="none", markersize=5 * scale, **style)


def label_cells(axis: mpl.axis.Axis, values: Array, most: int | None = None) -> None:
    """Labels a few cells: those at round numbers if the axis has them, else evenly spaced ones."""
    labels = [number(float(f"{value:.4g}")) for value in values]
    if len(set(labels)) < len(labels):
        labels = [number(value) for value in values]
    most = most or max(LABEL_CHARACTERS // (max(map(len, labels)) + 1), 2)
    cells = np.arange(0, len(values), -(-len(values) // most))
    if len(values) > most and np.allclose(np.diff(values, 2), 0):
        ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(values[0], values[-1])
        at_ticks = np.flatnonzero(np.isclose(values[:, np.newaxis], ticks).any(axis=1))
        if 3 <= at_ticks.size <= most:
            cells = at_ticks
    axis.set_ticks(cells, [labels[i] for i in cells])

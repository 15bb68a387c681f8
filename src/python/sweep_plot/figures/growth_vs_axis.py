"""Growth along one axis of the results, beside the baselines."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Patch

from sweep_plot.data.points import Point, flags
from sweep_plot.data.results import Array, Results
from sweep_plot.data.status import Status
from sweep_plot.drawing.cell_map import doubts
from sweep_plot.drawing.labels import name_label, number
from sweep_plot.drawing.plate import Panel, Plate
from sweep_plot.drawing.plot import Plot, Quantity
from sweep_plot.drawing.style import BASELINES, Style, lqg_style, series_style
from sweep_plot.pages.page import Page

GROWTH = Quantity("growth", "worst-case growth $G$")
# A case without a value is marked in a lane above the curves.
LANE_MARKERS = {
    Status.UNSTABLE: r"$\uparrow$",
    Status.NO_STABILISING_GAIN: r"$\emptyset$",
    Status.UNRESOLVED: r"$\sim$",
    Status.PENDING: "$?$",
    Status.FAILED: "$!$",
}
LANE_HEIGHT = 0.06  # of the panel
BAND: Style = {"color": "0.85", "linewidth": 0, "zorder": 0}
# Behind the curve's own marker, which says whose point it is.
FLAG: Style = {"color": "black", "linestyle": "none", "markersize": 6.5, "zorder": 1.8}
RING: Style = {"linestyle": "none", "markersize": 8.5, "markeredgewidth": 0.4}
MAX_MARKED_VALUES = 40  # more markers would merge into a thick line
LQG_MARKERS = 8  # on a longer curve, since in grey print they tell it from its method's
LOG_SPAN = 50  # a wider ratio of the ends calls for a logarithmic axis


def growth_curves(axis: str, whole: Page) -> Iterator[Plate]:
    if not _is_swept(whole.results, axis):
        return
    shown = ("Every design at its design condition." if axis == "sensors" else
             "Each method with its recommended count, or else the one that comes nearest."
             if "sensors" not in whole.case else "Each method at the chosen count.")
    if whole.results.has_lqg:
        shown += " Hollow markers are LQG on the same sensors, without delay."
    for page in whole.split([axis], needs_designs=axis == "sensors"):
        yield Plate(f"Growth against the {page.results.root[axis].long_name}",
                    f"{shown} Symbols above the curves mark cases without a value.",
                    page.columns(lambda point: [Panel(
                        partial(_draw, page, point, axis), page.quantity(axis), GROWTH, 1.9,
                        is_single=_is_single(page, point, axis))], axis),
                    page.heading(is_served=axis != "delay"))


def _is_swept(results: Results, axis: str) -> bool:
    if axis in ("alpha", "beta") and results.size("alpha") > 1 and results.size("beta") > 1:
        return False  # the wavenumber map shows them
    return axis == "sensors" or results.size(axis) > 1


def _is_single(page: Page, point: Point, axis: str) -> bool:
    """A layout fills one cell along the sensors, and a given gain one along any axis of the
    designs. Along the other axes, the baselines themselves are curves."""
    if axis not in page.results.axes("design"):
        return False
    status = point.cells(axis, delay=0)["status"].sel(selection=page.methods)
    return np.count_nonzero(status != Status.NOT_REQUESTED) < 2


def _draw(page: Page, point: Point, axis: str, plot: Plot) -> None:
    cells = point.cells(axis)
    if axis == "design_reynolds":
        cells = point.cells(axis, "reynolds").load()
        cells = cells.sel(reynolds=cells["design_reynolds"])
    x = cells[axis].values
    for method in page.methods:
        count = {} if axis == "sensors" else {"sensors": page.featured(point, method)}
        designs = cells.sel({"selection": method, **count}).load()
        _series(plot, x, designs, "", name_label(method), series_style(page.rank(method)),
                series=method, **count)
        if page.results.has_lqg:
            _series(plot, x, designs, "_lqg", f"LQG ({name_label(method)})",
                    lqg_style(page.rank(method)), series="LQG", selection=method, **count,
                    lqg_order=designs["lqg_order"].values)
    if x.size == 1:  # of the counts, on which the baselines do not depend
        x = x + np.array([-1, 1])
    for suffix, label, style in BASELINES:
        _series(plot, x, cells, suffix, label, style, series=label)
    lqr = np.broadcast_to(cells["G_lqr"].where(cells["G_lqr"] < np.inf), x.shape)
    bound = (1 + page.results.tolerance) * lqr
    band = f"within {number(100 * page.results.tolerance)}% of LQR"
    plot.axes.fill_between(x, lqr, bound, **BAND)
    plot.explain(band, Patch(**BAND))
    plot.record(series=band, **{axis: x}, growth=bound)
    if axis != "sensors":
        plot.notes += page.featured_note(point)
    plot.log_y()
    _scale_x(plot, x)


def _series(plot: Plot, x: Array, cells: xr.Dataset, suffix: str, label: str, style: Style,
            **columns: Any) -> None:
    def asked(values: Array) -> Array:
        wanted = np.broadcast_to(cells["status" + suffix].values != Status.NOT_REQUESTED, x.shape)
        return np.asarray(np.broadcast_to(values, x.shape)[wanted])

    at, growth, status = map(asked, (x, cells["G" + suffix].values,
                                     cells["status" + suffix].values))
    known = np.isfinite(growth)
    alone = known & ~np.pad(known, 1)[:-2] & ~np.pad(known, 1)[2:]
    marked = alone | (at.size <= MAX_MARKED_VALUES and "marker" in style)
    if suffix == "_lqg":
        marked[::at.size // LQG_MARKERS + 1] = True
    plot.curve(at, growth, label,
               ({"marker": "_"} if alone.any() else {}) | style | {"markevery": list(marked)},
               **{name: asked(values) for name, values in (columns | flags(cells, suffix)).items()})
    for mask, text, mark in doubts(cells, suffix):
        shown = asked(mask) & known
        plot.mark(at[shown], growth[shown], text, {**FLAG, "marker": mark["marker"]})
    if not known.all():
        _lane(plot, at, status, style, is_ringed=suffix == "_lqg")


def _lane(plot: Plot, x: Array, status: Array, curve: Style, is_ringed: bool) -> None:
    """The lane has its curve's dashes, which tell it from the others in grey print. Rings in
    the shape of its curve's marker tell an LQG's from its method's."""
    plot.headroom += LANE_HEIGHT
    lane = {"color": curve["color"], "transform": plot.axes.get_xaxis_transform()}
    height = 1.015 - plot.headroom
    plot.axes.plot(x[[0, -1]], [height] * 2, linestyle=curve["linestyle"], linewidth=0.6, alpha=0.4,
                   **lane)
    for state, marker in LANE_MARKERS.items():
        at = x[status == state]
        if at.size:
            style = {"marker": marker, "markersize": 7, "markeredgewidth": 0.2, "linestyle": "none"}
            heights = np.full(at.size, height)
            plot.axes.plot(at, heights, **lane, **style)
            if is_ringed:
                plot.axes.plot(at, heights, **curve | lane | RING)
            plot.explain(state.absence, {"color": "black", **style})


def _scale_x(plot: Plot, x: Array) -> None:
    plot.axes.update_datalim([(x[0], 1), (x[-1], 1)], updatey=False)
    if x.dtype.kind == "i":
        plot.whole_ticks("x")
    elif x[0] > 0 and x[-1] > LOG_SPAN * x[0]:
        plot.axes.set_xscale("log")
    plot.axes.autoscale(axis="x")

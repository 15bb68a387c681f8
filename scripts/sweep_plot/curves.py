"""Growth along one axis of the results, beside both baselines."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sweep_plot.grid import NOT_CONVERGED, UNRESOLVED, UNRESOLVED_LABEL
from sweep_plot.labels import name_label, number
from sweep_plot.page import Drawing, Page
from sweep_plot.points import Point, growth_status, unresolved
from sweep_plot.results import Array, Results, Status
from sweep_plot.sheet import BASELINES, Sheet, Style, log_y, whole_ticks

# A case without a value is marked in a lane above the curves.
LANE_MARKERS = {
    Status.UNSTABLE: r"$\uparrow$",
    Status.NO_STABILISING_GAIN: r"$\emptyset$",
    Status.UNRESOLVED: r"$\sim$",
    Status.PENDING: "$?$",
    Status.FAILED: "$!$",
}
LANE_HEIGHT = 0.055  # of the panel
BAND: Style = {"color": "0.85", "linewidth": 0, "zorder": 0}
MAX_MARKED_VALUES = 40  # more markers would merge into a thick line
LOG_SPAN = 50  # a wider ratio of the ends calls for a logarithmic axis


def growth_curves(whole: Page) -> Iterator[Drawing]:
    for axis in whole.results.axes("design", "condition", "point"):
        about = whole.results.root[axis].attrs
        if not _is_swept(whole.results, axis):
            continue
        for page in whole.split([axis], needs_designs=axis == "sensors"):
            sheet = page.sheet(2.0)
            for point, axes in zip(page.points, sheet.axes[0]):
                _Panel(sheet, axes, axis).draw(page, point)
            sheet.label_rows(["worst-case growth $G$"])
            sheet.label_columns(page.titles(axis), about["label"])
            shown = ("Every design at its design condition." if axis == "sensors" else
                     "Each method with the fewest sensors that recover LQR, or else its best count."
                     if "sensors" not in page.case else "Each method at the chosen count.")
            yield Drawing("growth-vs-" + axis.replace("_", "-"),
                          f"Growth against the {about['long_name']}",
                          f"{shown} Symbols above the curves mark cases without a value.",
                          sheet.finish())


def _is_swept(results: Results, axis: str) -> bool:
    if axis in ("alpha", "beta") and results.size("alpha") > 1 and results.size("beta") > 1:
        return False  # the wavenumber map shows them
    return axis == "sensors" or (axis != "selection" and results.size(axis) > 1)


class _Panel:
    def __init__(self, sheet: Sheet, axes: Axes, axis: str) -> None:
        self.sheet = sheet
        self.axes = axes
        self.axis = axis
        self.lanes = 0

    def draw(self, page: Page, point: Point) -> None:
        cells = point.cells(self.axis)
        if self.axis == "design_reynolds":
            cells = point.cells(self.axis, "reynolds").load()
            cells = cells.sel(reynolds=cells["design_reynolds"])
        x = cells[self.axis].values
        for method in page.methods:
            design: dict[str, str | int] = {"selection": method}
            if self.axis != "sensors":
                design["sensors"] = page.featured(point, method)
            line = cells.sel(design).load()
            self._series(x, line["G"].values, growth_status(line), unresolved(line),
                         name_label(method), page.style(method))
        self._baselines(x, cells, page.results.tolerance)
        if self.axis != "sensors":
            self.axes.set_title(page.featured_note(point))
        log_y(self.axes, min(self.lanes * LANE_HEIGHT, 0.5))
        self._scale_x(x, x.dtype.kind == "i")

    def _baselines(self, x: Array, cells: xr.Dataset, tolerance: float) -> None:
        if x.size == 1:
            x = x + np.array([-1, 1])
        for suffix, label, style in BASELINES:
            teg, status, doubtful = (np.broadcast_to(values, x.shape) for values in (
                cells["G" + suffix].values, growth_status(cells, suffix),
                unresolved(cells, suffix)))
            self._series(x, teg, status, doubtful, label, style)
        lqr = np.broadcast_to(cells["G_lqr"].where(cells["G_lqr"] < np.inf), x.shape)
        self.axes.fill_between(x, lqr, (1 + tolerance) * lqr, **BAND)
        self.sheet.explain(f"within {number(100 * tolerance)}% of LQR", Patch(**BAND))

    def _series(self, x: Array, teg: Array, status: Array, doubtful: Array, label: str,
                style: Style) -> None:
        asked = status != Status.NOT_REQUESTED
        x, teg, status, doubtful = x[asked], teg[asked], status[asked], doubtful[asked]
        known = np.isfinite(teg)
        alone = known & ~np.pad(known, 1)[:-2] & ~np.pad(known, 1)[2:]
        marked = alone | (x.size <= MAX_MARKED_VALUES and "marker" in style)
        self.sheet.plot(self.axes, x, np.where(known, teg, np.nan), label, markevery=list(marked),
                        **({"marker": "_"} if alone.any() else {}) | style)
        for mask, text, mark in (
                (status == Status.NOT_CONVERGED, Status.NOT_CONVERGED.label, NOT_CONVERGED),
                (doubtful, UNRESOLVED_LABEL, UNRESOLVED)):
            self.sheet.plot(self.axes, x[mask & known], teg[mask & known], text, linestyle="none",
                            markersize=6, zorder=4, **mark | {"color": "black"})
        if not known.all():
            self._lane(x, status, style["color"])

    def _lane(self, x: Array, status: Array, colour: str) -> None:
        self.lanes += 1
        for state, marker in LANE_MARKERS.items():
            at = x[status == state]
            if at.size:
                style = {"marker": marker, "markersize": 6, "markeredgewidth": 0.2,
                         "linestyle": "none"}
                self.axes.plot(at, np.full(at.size, 1.015 - LANE_HEIGHT * self.lanes), color=colour,
                               transform=self.axes.get_xaxis_transform(), **style)
                self.sheet.explain_style(state.absence, color="black", **style)

    def _scale_x(self, x: Array, is_count: bool) -> None:
        self.axes.update_datalim([(x[0], 1), (x[-1], 1)], updatey=False)
        if is_count:
            whole_ticks(self.axes.xaxis)
        elif x[0] > 0 and x[-1] > LOG_SPAN * x[0]:
            self.axes.set_xscale("log")
        else:
            self.axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        self.axes.autoscale(axis="x")

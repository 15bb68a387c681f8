"""The brackets around the transition thresholds, with the runs that gave them."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from sweep_plot.histories import UNDER_RESOLVED, UNFINISHED
from sweep_plot.labels import point_parts
from sweep_plot.page import POINTS_PER_PAGE, Drawing, Page, chunks
from sweep_plot.results import Status
from sweep_plot.runs import Bracket, Run, controller_label, is_search, runs_at, simulated_points
from sweep_plot.sheet import COLOURS, Sheet, Style

FATE_MARKS: dict[str, Style] = {
    "laminar": {"marker": "o", "color": COLOURS[0], "markerfacecolor": "white", "markersize": 4},
    "undecided": {"marker": "D", "color": "black", "markerfacecolor": COLOURS[4],
                  "markersize": 3.6},
    "transition": {"marker": "o", "color": COLOURS[1], "markersize": 4},
    **{state.label: style for state, style in UNFINISHED.items()},
}
BARS: dict[str, Style] = {
    "threshold": {"facecolor": "0.72", "edgecolor": "0.72"},
    "open-ended": {"facecolor": "white", "edgecolor": "0.72", "hatch": "//////"},
    "search not finished": {"facecolor": "white", "edgecolor": "0.72", "hatch": "......"},
}
ROW_HEIGHT = 0.3  # inches
BAR_HEIGHT = 0.44  # of a row
MOST_DECADES = 8  # that each get a label
MARGIN = 2.5  # the factor by which the axis, and an open-ended bar, go past the ladder


def thresholds(page: Page) -> Iterator[Drawing]:
    if not is_search(page.results):
        return
    ladder = page.results.groups["simulation"]["initial_energy"].values
    limits = (ladder[0] / MARGIN, ladder[-1] * MARGIN)
    for points in chunks(simulated_points(page, page.max_points), POINTS_PER_PAGE):
        columns = [runs_at(page, point) for point in points]
        rows = max(map(len, columns))
        sheet = Sheet([ROW_HEIGHT * rows + 0.2], len(points))
        for point, column, axes in zip(points, columns, sheet.axes[0]):
            axes.set(xscale="log", xlim=limits, ylim=(rows - 0.4, -0.7))
            axes.xaxis.set_major_locator(LogLocator(numticks=MOST_DECADES))
            axes.xaxis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=MOST_DECADES))
            axes.xaxis.set_minor_formatter(NullFormatter())
            axes.set_yticks(range(len(column)), [controller_label(name) for name in column])
            for row, (controller, runs) in enumerate(column.items()):
                _draw_bracket(sheet, axes, row, Bracket.of(point, controller))
                _draw_runs(sheet, axes, row, runs)
        sheet.label_columns(["\n".join(point_parts(page.results, point.where))
                             for point in points], "initial energy $E_0$")
        yield Drawing("thresholds", "Transition thresholds",
                      "The smallest initial energy that causes transition lies in the bar. Each "
                      "mark is a run. An undecided run counts as one without a transition, though "
                      "one may follow after its end.", sheet.finish())


def _draw_bracket(sheet: Sheet, axes: Axes, row: int, bracket: Bracket) -> None:
    if bracket.is_empty or bracket.status == Status.NOT_CONVERGED:
        axes.text(0.02, row - (0 if bracket.is_empty else 0.45), bracket.status.label, color="0.4",
                  style="italic", transform=axes.get_yaxis_transform(), fontsize="small",
                  va="center")
    if bracket.is_empty:
        return
    kind = bracket.doubt or "threshold"
    bounds = [bracket.lower, bracket.upper]
    left, right = np.where(np.isnan(bounds), axes.get_xlim(), bounds)
    axes.barh(row, right - left, BAR_HEIGHT, left, linewidth=0.5, **BARS[kind])
    sheet.explain(kind, Patch(linewidth=0.5, **BARS[kind]))


def _draw_runs(sheet: Sheet, axes: Axes, row: int, runs: list[Run]) -> None:
    for fate, mark in FATE_MARKS.items():
        energies = [run.energy for run in runs if run.fate == fate]
        sheet.plot(axes, energies, [row] * len(energies), fate, linestyle="none", **mark)
    doubtful = [run.energy for run in runs if run["under_resolved"]]
    sheet.plot(axes, doubtful, [row - 0.36] * len(doubtful), "under-resolved", linestyle="none",
               **UNDER_RESOLVED | {"markersize": 3.2})

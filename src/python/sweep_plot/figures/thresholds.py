"""The brackets around the transition thresholds, with the runs that gave them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.patches import Patch

from sweep_plot.data.points import Point
from sweep_plot.data.runs import Bracket, Run, is_search
from sweep_plot.data.status import Status
from sweep_plot.drawing.plate import Column, Panel, Plate
from sweep_plot.drawing.plot import NAMES, Plot, Quantity
from sweep_plot.drawing.style import COLOURS, SMALL_TYPE_SIZE, Style
from sweep_plot.figures.simulation_histories import UNDER_RESOLVED, UNFINISHED
from sweep_plot.pages.comparisons import controller_label, runs_at, simulated_points
from sweep_plot.pages.page import Page, chunks

ENERGY = Quantity("initial_energy", "initial energy $E_0$")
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
    "not established": {"facecolor": "white", "edgecolor": "0.72", "hatch": "xxxxxx"},
}
ROW_HEIGHT = 0.3  # inches
BAR_HEIGHT = 0.44  # of a row
MARGIN = 2.5  # the factor by which the axis, and an open-ended bar, go past the ladder


def thresholds(page: Page) -> Iterator[Plate]:
    if not is_search(page.results):
        return
    for points in chunks(simulated_points(page), page.columns_per_plate):
        rows = max(len(runs_at(page, point)) for point in points)
        yield Plate("Transition thresholds",
                    "The smallest initial energy that causes transition lies in the bar. Each "
                    "mark is the run at one energy." + _meaning(page),
                    [Column(page.title(point.where), point.where,
                            [Panel(partial(_draw, page, point, rows), ENERGY, NAMES,
                                   ROW_HEIGHT * rows + 0.2)]) for point in points])


def _meaning(page: Page) -> str:
    """Earlier releases took a bound from any run."""
    if "threshold_start" in page.results.groups["simulation"]:
        return " Only decided and resolved runs give the ends of a bar."
    return (" An undecided run counts as one without a transition, though one may follow after its "
            "end.")


def _draw(page: Page, point: Point, rows: int, plot: Plot) -> None:
    # Of all files, so that an open-ended bar reaches the end of their common axis.
    ladder = np.concatenate([peer.groups["simulation"]["initial_energy"].values
                             for peer in page.peers if is_search(peer)])
    plot.axes.set(xscale="log", xlim=(ladder.min() / MARGIN, ladder.max() * MARGIN),
                  ylim=(rows - 0.4, -0.7))
    column = runs_at(page, point)
    plot.axes.set_yticks(range(len(column)), [controller_label(name) for name in column])
    for row, (controller, runs) in enumerate(column.items()):
        _draw_bracket(plot, row, controller, Bracket.of(point, controller))
        _draw_runs(plot, row, runs)


def _draw_bracket(plot: Plot, row: int, controller: str, bracket: Bracket) -> None:
    kind = bracket.doubt or "threshold"
    plot.record(controller=controller, mark=kind, threshold_lower=bracket.lower,
                threshold_upper=bracket.upper, status=bracket.status)
    if bracket.is_empty or bracket.status == Status.NOT_CONVERGED:
        plot.axes.text(0.02, row - (0 if bracket.is_empty else 0.45), bracket.status.label,
                       color="0.35", style="italic", transform=plot.axes.get_yaxis_transform(),
                       fontsize=SMALL_TYPE_SIZE, va="center")
    if bracket.is_empty:
        return
    bounds = [bracket.lower, bracket.upper]
    left, right = np.where(np.isnan(bounds), plot.axes.get_xlim(), bounds)
    plot.axes.barh(row, right - left, BAR_HEIGHT, left, linewidth=0.5, **BARS[kind])
    plot.explain(kind, Patch(linewidth=0.5, **BARS[kind]))


def _draw_runs(plot: Plot, row: int, runs: list[Run]) -> None:
    for run in runs:
        if run.fate in FATE_MARKS:
            plot.curve([run.energy], [row], run.fate, FATE_MARKS[run.fate] | {"linestyle": "none"},
                       **run.columns, mark="run")
    doubtful = [run.energy for run in runs if run["under_resolved"]]
    plot.mark(doubtful, [row - 0.36] * len(doubtful), "under-resolved",
              UNDER_RESOLVED | {"markersize": 3.2, "linestyle": "none"})

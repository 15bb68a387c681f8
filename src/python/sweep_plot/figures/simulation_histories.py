"""Simulations in time: energy, friction velocity and wall actuation."""

from collections.abc import Iterator
from functools import partial

import matplotlib as mpl
import numpy as np

from sweep_plot.data.results import Array
from sweep_plot.data.runs import Outcome, Run, is_search
from sweep_plot.data.status import Status
from sweep_plot.drawing.cell_map import CROSS
from sweep_plot.drawing.labels import tex
from sweep_plot.drawing.plate import Column, Panel, Plate
from sweep_plot.drawing.plot import Plot, Quantity
from sweep_plot.drawing.style import Style, line_style
from sweep_plot.figures.growth_vs_axis import LANE_MARKERS
from sweep_plot.figures.linear_responses import TIME
from sweep_plot.pages.comparisons import (comparisons, controller_label, controller_style,
                                          energies_note, energy_label, short_energy)
from sweep_plot.pages.page import Page, chunks

LEAST_GROWTH = 0.01  # below this, a curve only shows the final decay
LEAST_ACTUATION = 1e-4  # of the largest
TIME_MARGIN = 0.02  # of the end time: room for a mark at either end
LEVELS: dict[str, tuple[str, Style]] = {
    "laminar_friction_velocity": ("laminar level", {"color": "0.85", "linewidth": 2.5}),
    "transition_friction_velocity": (
        "transition level", {"color": "#E58A63", "linewidth": 2.5, "linestyle": (0, (0.5, 0.5))}),
}
TRANSITION: Style = {"marker": "o", "markersize": 4.5, "markeredgecolor": "black", "color": "0.7"}
UNDER_RESOLVED: Style = {**CROSS, "markersize": 5}
UNFINISHED: dict[Status, Style] = {
    state: {"marker": LANE_MARKERS[state], "markersize": 7, "markeredgewidth": 0.2,
            "color": "black"} for state in (Status.PENDING, Status.FAILED)}


def histories(page: Page) -> Iterator[Plate]:
    rows = ((_draw_energy, Quantity("energy_over_initial", r"$E\,/\,E_0$"), 1.5),
            (_draw_friction, Quantity("friction_velocity", r"friction velocity $u_\tau$"), 1.3),
            (_draw_actuation, Quantity("actuation_rms", "wall velocity, rms"), 1.3))
    for some in chunks(comparisons(page), page.columns_per_plate):
        yield Plate("Simulations in time",
                    "The disturbance's energy, the friction velocity, and the blowing and "
                    "suction over both walls. Transition needs a lasting rise of the friction "
                    "velocity above its transition level.",
                    [Column(comparison.title, comparison.where,
                            [Panel(partial(draw, page, comparison.runs), TIME, y, height)
                             for draw, y, height in rows]) for comparison in some],
                    remark=energies_note(page), is_stacked=True)


def _look(page: Page, run: Run) -> tuple[str, Style]:
    """The label and style of a run's curve. In a search, a higher energy is paler."""
    if not is_search(page.results):
        return controller_label(run.controller), controller_style(page, run.controller)
    ladders = [peer.groups["simulation"] for peer in page.peers if is_search(peer)]
    tried = np.unique(np.concatenate([
        ladder["initial_energy"].values[np.isfinite(ladder["end_time"].values).reshape(
            -1, ladder.sizes["initial_energy"]).any(axis=0)] for ladder in ladders]))
    rank = int(np.searchsorted(tried, run.energy))
    share = rank / tried.size
    # The legend follows the zorder. The top of the colour map is too pale for a line.
    return energy_label(run.energy), line_style(rank) | {
        "color": mpl.colormaps["viridis"](0.9 * share), "zorder": 2 + share / 2}


def _begun(plot: Plot, runs: list[Run]) -> list[Run]:
    """Sets the time axis for those that have."""
    begun = [run for run in runs if run.has_begun]
    end = runs[0].history("time")[-1]
    plot.axes.set_xlim(-TIME_MARGIN * end, (1 + TIME_MARGIN) * end)
    plot.absence = "" if begun else "no data"
    return begun


def _draw_energy(page: Page, runs: list[Run], plot: Plot) -> None:
    plot.notes += _notes(runs, by_energy=is_search(page.results))
    for run in runs:
        if not run.has_begun:
            plot.record(**run.columns)
    for run in _begun(plot, runs):
        _draw_run(page, plot, run, run.history("energy") / run.energy)
    plot.log_y(LEAST_GROWTH)


def _draw_friction(page: Page, runs: list[Run], plot: Plot) -> None:
    if not (begun := _begun(plot, runs)):
        return
    for run in begun:
        _draw_run(page, plot, run, run.history("friction_velocity"))
    for variable, (label, style) in LEVELS.items():
        plot.explain(label, plot.axes.axhline(begun[0][variable], zorder=0, **style))
        plot.record(mark=label, friction_velocity=begun[0][variable])
    _cut_off_blow_ups(plot, begun)


def _draw_actuation(page: Page, runs: list[Run], plot: Plot) -> None:
    for run in _begun(plot, runs):
        effort = run.history("actuation_rms")[1:]  # it starts from next to nothing
        if (effort > 0).any():
            plot.curve(run.history("time")[1:], effort, *_look(page, run), **run.columns)
    if plot.axes.lines:
        plot.log_y(LEAST_ACTUATION * plot.axes.dataLim.y1)
    else:
        plot.axes.set_yticks([])
        plot.absence = plot.absence or "no actuation"


def _cut_off_blow_ups(plot: Plot, runs: list[Run]) -> None:
    """The friction of a failed run would squash that of the others."""
    sound = [np.nanmax(run.history("friction_velocity"))
             for run in runs if run.status != Status.FAILED]
    if 0 < len(sound) < len(runs):
        most = max(*sound, runs[0]["transition_friction_velocity"])
        plot.axes.set_ylim(0.9 * plot.axes.dataLim.y0, min(1.2 * most, plot.axes.get_ylim()[1]))


def _draw_run(page: Page, plot: Plot, run: Run, values: Array) -> None:
    time = run.history("time")
    name, style = _look(page, run)
    plot.curve(time, values, name, style, **run.columns)
    events = [("transition", run["transition_time"], TRANSITION),
              ("under-resolved from here", run["under_resolved_time"], UNDER_RESOLVED)]
    if run.status in UNFINISHED:
        events.append((run.status.label, run["end_time"], UNFINISHED[run.status]))
    for label, when, mark in events:
        if np.isfinite(when):
            mark = mark | {"linestyle": "none", "zorder": 4}
            plot.explain(label, mark)
            plot.curve([when], [np.interp(when, time, values)], label,
                       mark | ({"color": style["color"]} if label == "transition" else {}),
                       **run.columns, mark=label)


def _notes(runs: list[Run], by_energy: bool) -> list[str]:
    """What the curves do not show by themselves."""
    names: dict[str, list[str]] = {}
    for run in runs:
        name = tex(short_energy(run.energy)) if by_energy else controller_label(run.controller)
        if run.outcome in (Outcome.NONE, Outcome.UNDECIDED):
            names.setdefault(run.fate, []).append(name)
        if run.status == Status.NOT_CONVERGED:
            names.setdefault(run.status.label, []).append(name)
    return [f"{doubt}: {', '.join(some)}" for doubt, some in names.items()]

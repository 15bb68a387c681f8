"""Simulations in time: energy, friction velocity and wall actuation."""

import textwrap
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm

from sweep_plot.curves import LANE_MARKERS
from sweep_plot.grid import UNRESOLVED
from sweep_plot.page import POINTS_PER_PAGE, Drawing, Page, chunks
from sweep_plot.responses import TITLE_CHARACTERS
from sweep_plot.results import Array, Status
from sweep_plot.runs import (Comparison, Outcome, Run, comparisons, controller_label,
                             controller_style, energies_note, is_search, short_energy)
from sweep_plot.sheet import Sheet, Style, log_y, note

LEAST_GROWTH = 0.01  # below this, a curve only shows the final decay
LEAST_ACTUATION = 1e-4  # of the largest
TIME_MARGIN = 0.02  # of the end time: room for a mark at either end
LEVELS: dict[str, tuple[str, Style]] = {
    "laminar_friction_velocity": ("laminar level", {"color": "0.8"}),
    "transition_friction_velocity": ("transition level", {"color": "#F4A582"}),
}
TRANSITION: Style = {"marker": "o", "markersize": 4.5, "markeredgecolor": "black", "color": "0.7"}
UNDER_RESOLVED: Style = {**UNRESOLVED, "markersize": 5}
UNFINISHED: dict[Status, Style] = {
    state: {"marker": LANE_MARKERS[state], "markersize": 7, "markeredgewidth": 0.2,
            "color": "black"} for state in (Status.PENDING, Status.FAILED)}


def histories(page: Page) -> Iterator[Drawing]:
    for columns in chunks(comparisons(page), POINTS_PER_PAGE):
        sheet = Sheet([1.6, 1.4, 1.4], len(columns))
        energies = sorted({run.energy for column in columns for run in column.runs})
        scale = _energy_scale(energies) if is_search(page.results) else None
        for comparison, panels in zip(columns, sheet.axes.T):
            _draw_column(sheet, panels, comparison, scale)
        sheet.label_rows(["$E\\,/\\,E_0$", r"friction velocity $u_\tau$", "wall velocity, rms"])
        separator = "\n" if len(columns) > 1 else ", "
        sheet.label_columns([separator.join(column.title) for column in columns], "$t$")
        if scale:
            bar = sheet.figure.colorbar(scale, ax=sheet.axes, label="$E_0$", pad=0.02, aspect=40)
            marks = _spaced(energies)
            bar.set_ticks(marks, labels=[short_energy(energy) for energy in marks])
            bar.minorticks_off()
        yield Drawing("simulation-histories", "Simulations in time",
                      "The disturbance's energy, the friction velocity, and the blowing and "
                      "suction over both walls. Transition needs a lasting rise of the friction "
                      "velocity above its transition level." + energies_note(page), sheet.finish())


def _spaced(energies: list[float]) -> list[float]:
    """Those of the rising energies whose labels have room on a logarithmic scale."""
    least_ratio = (energies[-1] / energies[0]) ** (1 / 30)
    marks = energies[:1]
    for energy in energies[1:]:
        if energy >= marks[-1] * least_ratio:
            marks.append(energy)
    return marks


def _energy_scale(energies: list[float]) -> ScalarMappable:
    """With room at the top, where the colours are too pale for a line."""
    return ScalarMappable(LogNorm(min(energies) / 1.1, max(energies) * 1.5), "viridis")


def _draw_column(sheet: Sheet, panels: Sequence[Axes], comparison: Comparison,
                 scale: ScalarMappable | None) -> None:
    energy, friction, actuation = panels
    energy.set_title(_notes(comparison.runs, by_energy=scale is not None))
    started = [run for run in comparison.runs if run.has_begun]
    if not started:
        for axes in panels:
            note(axes, "no data")
        return
    for run in started:
        if scale:
            style = {"color": scale.to_rgba(run.energy)}
        else:
            style = controller_style(run.point.results, run.controller)
            sheet.explain_style(controller_label(run.controller), **style)
        _draw_run(sheet, energy, run, run.history("energy") / run.energy, style)
        _draw_run(sheet, friction, run, run.history("friction_velocity"), style)
        effort = run.history("actuation_rms")[1:]  # it starts from next to nothing
        if (effort > 0).any():
            actuation.plot(run.history("time")[1:], effort, **style)
    for variable, (label, style) in LEVELS.items():
        sheet.explain(label, friction.axhline(started[0][variable], linewidth=2, zorder=0, **style))
    log_y(energy, floor=LEAST_GROWTH)
    _cut_off_blow_ups(friction, started)
    if actuation.lines:
        log_y(actuation, floor=LEAST_ACTUATION * actuation.dataLim.y1)
    else:
        note(actuation, "no actuation")
        actuation.tick_params(bottom=True, labelbottom=True)
    end = started[0].history("time")[-1]
    for axes in panels:
        axes.set_xlim(-TIME_MARGIN * end, (1 + TIME_MARGIN) * end)


def _cut_off_blow_ups(friction: Axes, runs: list[Run]) -> None:
    """The friction of a failed run would squash that of the others."""
    sound = [np.nanmax(run.history("friction_velocity"))
             for run in runs if run.status != Status.FAILED]
    if 0 < len(sound) < len(runs):
        most = max(*sound, runs[0]["transition_friction_velocity"])
        friction.set_ylim(0.9 * friction.dataLim.y0, min(1.2 * most, friction.get_ylim()[1]))


def _draw_run(sheet: Sheet, axes: Axes, run: Run, values: Array, style: Style) -> None:
    time = run.history("time")
    axes.plot(time, values, **style)
    events = [("transition", run["transition_time"], TRANSITION),
              ("under-resolved from here", run["under_resolved_time"], UNDER_RESOLVED)]
    if run.status in UNFINISHED:
        events.append((run.status.label, run["end_time"], UNFINISHED[run.status]))
    for label, when, mark in events:
        if np.isfinite(when):
            sheet.explain_style(label, linestyle="none", **mark)
            axes.plot([when], [np.interp(when, time, values)], linestyle="none", zorder=4,
                      **mark | ({"color": style["color"]} if mark is TRANSITION else {}))


def _notes(runs: list[Run], by_energy: bool) -> str:
    """What the curves do not show by themselves."""
    names: dict[str, list[str]] = {}
    for run in runs:
        name = short_energy(run.energy) if by_energy else controller_label(run.controller)
        if run.outcome in (Outcome.NONE, Outcome.UNDECIDED):
            names.setdefault(run.fate, []).append(name)
        if run.status == Status.NOT_CONVERGED:
            names.setdefault(run.status.label, []).append(name)
    return "\n".join(textwrap.fill(f"{doubt}: {', '.join(some)}", TITLE_CHARACTERS)
                     for doubt, some in names.items())

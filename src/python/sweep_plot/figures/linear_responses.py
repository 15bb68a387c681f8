"""Loops in time: growth curves, and optimal perturbations with their response."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from sweep_plot.data import format_1
from sweep_plot.data.points import Point, flags
from sweep_plot.data.results import Array, Results
from sweep_plot.data.status import Status
from sweep_plot.drawing.labels import name_label
from sweep_plot.drawing.plate import Panel, Plate
from sweep_plot.drawing.plot import Plot, Quantity
from sweep_plot.drawing.style import BASELINES, COLOURS, Style, line_style
from sweep_plot.figures.positions import height_axis, plot_by_kind
from sweep_plot.pages.page import Page, design_title

TIME = Quantity("time", "$t$")
MAGNITUDE = Quantity("magnitude", "magnitude")
COMPONENT_STYLES: dict[str, Style] = {
    "u": {"color": COLOURS[1], "linestyle": (0, (4, 1.5))},
    "v": {"color": COLOURS[0]},
    "w": {"color": COLOURS[2], "linestyle": (0, (1, 1))},
}
LEAST_ENERGY = 0.3  # below this, a curve only shows the final decay
LEAST_ACTUATION = 1e-5  # of the largest


@dataclass(frozen=True)
class Loop:
    """A baseline or a featured design, with its part of a group."""

    results: Results
    name: str
    title: list[str]
    style: Style
    cells: xr.Dataset
    group: xr.Dataset
    suffix: str = ""

    def __getitem__(self, variable: str) -> Array:
        return np.asarray(self.group[variable + self.suffix].values)

    def magnitude(self, variable: str) -> Array:
        return np.asarray(np.hypot(self[variable + "_re"], self[variable + "_im"]))

    @property
    def columns(self) -> dict[str, Any]:
        """What a CSV says of the loop."""
        count = {} if self.suffix else {"sensors": int(self.cells["sensors"])}
        return {"series": self.name, **count, **flags(self.cells, self.suffix)}

    @property
    def absence(self) -> str:
        """Why the loop has no data."""
        status = Status(int(self.cells["status" + self.suffix]))
        if status in (Status.OK, Status.NOT_CONVERGED):
            return self.doubt or "not computed"
        return status.absence

    @property
    def doubt(self) -> str:
        return "unresolved" if format_1.unresolved(self.cells, self.suffix) else ""


def growth_in_time(whole: Page) -> Iterator[Plate]:
    if "growth_curves" not in whole.results.groups:
        return
    for page in whole.split(needs_designs=False):
        yield Plate("Growth in time",
                    "The largest energy that a perturbation of unit energy can have at each "
                    "time.",
                    page.columns(lambda point: [Panel(
                        partial(_draw_energies, page, point, "growth_curves"), TIME,
                        Quantity("growth", "$G(t)$"), 1.9)]), _heading(page))


def optimal_responses(whole: Page) -> Iterator[Plate]:
    if "perturbations" not in whole.results.groups:
        return
    actuation = (Quantity("wall_velocity", "wall velocity") if "sensor_y" in whole.results.root
                 else Quantity("input", "input"))
    for page in whole.split(needs_designs=False):
        yield Plate("Response to the optimal perturbation",
                    "The energy of each loop's own worst perturbation, and the norm of the "
                    "actuation over all actuators.",
                    page.columns(lambda point: [
                        Panel(partial(_draw_energies, page, point, "perturbations"), TIME,
                              Quantity("energy", "energy $E(t)$"), 1.6),
                        Panel(partial(_draw_efforts, page, point), TIME, actuation, 1.6)]),
                    _heading(page), is_stacked=True)


def optimal_profiles(whole: Page) -> Iterator[Plate]:
    if "perturbations" not in whole.results.groups:
        return
    in_channel = "sensor_y" in whole.results.root
    x, y = ((MAGNITUDE, Quantity("y", "$y$")) if in_channel
            else (Quantity("state", "state"), MAGNITUDE))
    for page in whole.split(needs_designs=False):
        yield Plate("Optimal perturbations",
                    "The initial state of unit energy that grows most in each loop"
                    + (", with the sensors on the component that they read." if in_channel
                       else ", in the coordinates of the exported plant."),
                    page.columns(lambda point: [
                        Panel(partial(_draw_perturbation, loop), x, y, 1.3, loop.title)
                        for loop in _loops(page, point, "perturbations")]), _heading(page))


def _heading(page: Page) -> list[str]:
    return (["without delay"] * (page.results.design_delay > 0)
            + format_1.grid_histories(page.results.root))


def _loops(page: Page, point: Point, group: str) -> list[Loop]:
    cells = point.cells(delay=0).load()
    loops = [Loop(page.results, name, [name], style, cells, point.group(group), suffix)
             for suffix, name, style in BASELINES]
    for method in page.methods:
        count = page.featured(point, method)
        loops.append(Loop(page.results, method, design_title(method, count),
                          {**line_style(page.rank(method)), "zorder": 1.9},
                          cells.sel(selection=method, sensors=count),
                          point.group(group, selection=method, sensors=count)))
    return loops


def _notes(loops: list[Loop]) -> list[str]:
    """What a panel's curves do not show by themselves."""
    names: dict[str, list[str]] = {}
    for loop in loops:
        if not np.isfinite(loop["time"]).any():
            names.setdefault(loop.absence, []).append(name_label(loop.name))
        elif loop.doubt:
            names.setdefault(loop.doubt, []).append(name_label(loop.name))
    return [reason if len(some) == len(loops) else f"{reason}: {', '.join(some)}"
            for reason, some in names.items()]


def _total(by_actuator: Array) -> Array:
    """The norm over the actuators that a design uses."""
    return np.where(np.isnan(by_actuator).all(axis=0), np.nan,
                    np.sqrt(np.nansum(by_actuator ** 2, axis=0)))


def _draw_energies(page: Page, point: Point, group: str, plot: Plot) -> None:
    loops = _loops(page, point, group)
    plot.notes += page.featured_note(point) + _notes(loops)
    _draw_histories(plot, [(loop, loop[plot.y.name]) for loop in loops], LEAST_ENERGY)
    _limit_time(plot, loops, plot.y.name)


def _draw_efforts(page: Page, point: Point, plot: Plot) -> None:
    loops = _loops(page, point, "perturbations")
    efforts = [(loop, _total(loop.magnitude("actuation")))
               for loop in loops if loop.suffix != "_open"]
    largest = max(np.nan_to_num(effort).max() for _, effort in efforts)
    _draw_histories(plot, efforts, LEAST_ACTUATION * largest)
    _limit_time(plot, loops, "energy")


def _shown(loop: Loop, values: Array, least: float) -> slice:
    """A curve keeps its first sample below `least`, and so runs out of the panel."""
    above = np.flatnonzero((loop["time"] > 0) & (values > least))
    return slice(1, above[-1] + 2 if above.size else 1)


def _limit_time(plot: Plot, loops: list[Loop], energy: str) -> None:
    """From a decade before the first energy has moved by 5%, until the last has decayed."""
    times = np.concatenate([loop["time"][_shown(loop, loop[energy], LEAST_ENERGY)]
                            for loop in loops])
    moved = np.concatenate([loop["time"][np.abs(loop[energy] - 1) > 0.05] for loop in loops])
    if moved.size and times.size:
        plot.axes.set_xlim(max(moved.min() / 10, np.nanmin(times)), 1.5 * np.nanmax(times))


def _draw_histories(plot: Plot, histories: list[tuple[Loop, Array]], least: float) -> None:
    for loop, values in histories:
        shown = _shown(loop, values, least)
        plot.curve(loop["time"][shown], values[shown], name_label(loop.name), loop.style,
                   **loop.columns)
    if not plot.axes.lines:
        plot.absence = "no data"
        return
    plot.axes.set_xscale("log")
    plot.log_y(least)


def _draw_perturbation(loop: Loop, plot: Plot) -> None:
    if loop.doubt:
        plot.notes.append(loop.doubt)
    if not np.isfinite(loop["energy"]).any():
        plot.absence = loop.absence
        plot.record(**loop.columns)
    elif plot.x == MAGNITUDE:
        _draw_profiles(loop, plot)
    else:
        plot.curve(loop.group["state"].values, loop.magnitude("state"), "", line_style(0),
                   **loop.columns)
        plot.axes.set_ylim(bottom=0)
        plot.whole_ticks("x")


def _draw_profiles(loop: Loop, plot: Plot) -> None:
    # The job's own heights can step over the thin layers of a high gain.
    prefix = "fine_" if "fine_y" in loop.group.variables else ""
    y = loop["fine_y"] if prefix else loop.group["y"].values
    profiles = {name: loop.magnitude(prefix + name) for name in COMPONENT_STYLES}
    for name, style in COMPONENT_STYLES.items():
        if profiles[name].any():
            plot.curve(profiles[name], y, f"${name}$", style, **loop.columns, component=name)
    if not loop.suffix:
        kinds, heights = loop.cells["sensor_kind"].values, loop.cells["sensor_y"].values
        components = np.array(loop.results.sensor_kinds("components"))[kinds]
        x = [np.interp(height, y, profiles[component]) if component in profiles else np.nan
             for component, height in zip(components, heights)]
        plot_by_kind(loop.results, plot, np.array(x), heights, kinds, 4.5, **loop.columns,
                     component=components)
    height_axis(plot)
    plot.axes.set_xlim(left=-0.05 * plot.axes.dataLim.x1)

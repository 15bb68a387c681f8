"""Loops in time: growth curves, and optimal perturbations with their response."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sweep_plot.labels import name_label
from sweep_plot.page import Drawing, Page
from sweep_plot.points import Point, unresolved
from sweep_plot.positions import height_axis, plot_by_kind
from sweep_plot.results import Array, Results, Status
from sweep_plot.sheet import BASELINES, COLOURS, Sheet, Style, log_y, note, whole_ticks

COMPONENT_STYLES: dict[str, Style] = {
    "u": {"color": COLOURS[1], "linestyle": (0, (4, 1.5))},
    "v": {"color": COLOURS[0]},
    "w": {"color": COLOURS[2], "linestyle": (0, (1, 1))},
}
LEAST_ENERGY = 0.3  # below this, a curve only shows the final decay
TITLE_CHARACTERS = 34  # what fits above a panel
LEAST_ACTUATION = 1e-5  # of the largest


@dataclass(frozen=True)
class Loop:
    """A baseline or a featured design, with its part of a group."""

    results: Results
    name: str
    label: str
    style: Style
    cells: xr.Dataset
    group: xr.Dataset
    suffix: str = ""

    def __getitem__(self, variable: str) -> Array:
        return np.asarray(self.group[variable + self.suffix].values)

    def magnitude(self, variable: str) -> Array:
        return np.asarray(np.hypot(self[variable + "_re"], self[variable + "_im"]))

    @property
    def absence(self) -> str:
        """Why the loop has no data."""
        status = Status(int(self.cells["status" + self.suffix]))
        has_value = status in (Status.OK, Status.NOT_CONVERGED, Status.UNRESOLVED)
        return "not computed" if has_value else status.label

    @property
    def is_unresolved(self) -> bool:
        return bool(unresolved(self.cells, self.suffix))


def growth_in_time(whole: Page) -> Iterator[Drawing]:
    if "growth_curves" not in whole.results.groups:
        return
    for page in whole.split(needs_designs=False):
        sheet = page.sheet(2.0)
        for point, axes in zip(page.points, sheet.axes[0]):
            loops = _loops(page, point, "growth_curves")
            _draw_energies(sheet, axes, loops, "growth")
            axes.set_title(_notes(page, point, loops))
        sheet.label_rows(["$G(t)$"])
        sheet.label_columns(page.titles(), "$t$")
        yield Drawing("growth-in-time", "Growth in time",
                      "The largest energy that a perturbation of unit energy can have at each "
                      "time, on the job's grid. A high gain can make an early spike before the "
                      "flow's own peak, which an unresolved curve understates.",
                      sheet.finish())


def optimal_responses(whole: Page) -> Iterator[Drawing]:
    if "perturbations" not in whole.results.groups:
        return
    for page in whole.split(needs_designs=False):
        sheet = page.sheet(1.7, 1.7)
        for point, (upper, lower) in zip(page.points, sheet.axes.T):
            loops = _loops(page, point, "perturbations")
            _draw_energies(sheet, upper, loops, "energy")
            efforts = [(loop, _total(loop.magnitude("actuation")))
                       for loop in loops if loop.suffix != "_open"]
            largest = max(np.nan_to_num(effort).max() for _, effort in efforts)
            _draw_histories(sheet, lower, efforts, LEAST_ACTUATION * largest)
            lower.set_xlim(upper.get_xlim())
            upper.set_title(_notes(page, point, loops))
        in_channel = "sensor_y" in page.results.root
        sheet.label_rows(["energy $E(t)$", "wall velocity" if in_channel else "input"])
        sheet.label_columns(page.titles(), "$t$")
        yield Drawing("optimal-response", "Response to the optimal perturbation",
                      "The energy of each loop's own worst perturbation, and the norm of the "
                      "actuation over all actuators.", sheet.finish())


def optimal_profiles(whole: Page) -> Iterator[Drawing]:
    if "perturbations" not in whole.results.groups:
        return
    draw = _draw_profiles if "sensor_y" in whole.results.root else _draw_state
    for page in whole.split(needs_designs=False):
        sheet = page.sheet(*[1.35] * (len(BASELINES) + len(page.methods)))
        for point, panels in zip(page.points, sheet.axes.T):
            for loop, axes in zip(_loops(page, point, "perturbations"), panels):
                axes.set_title(loop.label + (" (unresolved)" if loop.is_unresolved else ""))
                if np.isfinite(loop["energy"]).any():
                    draw(sheet, axes, loop)
                else:
                    note(axes, loop.absence)
        in_channel = draw is _draw_profiles
        sheet.label_rows(["$y$" if in_channel else "magnitude"] * len(sheet.axes))
        sheet.label_columns(page.titles(), "magnitude" if in_channel else "state")
        yield Drawing("optimal-profiles", "Optimal perturbations",
                      "The initial state of unit energy that grows most in each loop"
                      + (", with the sensors on the component that they read." if in_channel
                         else ", in the coordinates of the exported plant."), sheet.finish())


def _loops(page: Page, point: Point, group: str) -> list[Loop]:
    loops = [Loop(page.results, label, label, style, point.designs, point.group(group), suffix)
             for suffix, label, style in BASELINES]
    for method in page.methods:
        count = page.featured(point, method)
        loops.append(Loop(page.results, name_label(method), page.design_label(point, method),
                          {"color": page.style(method)["color"], "zorder": 1.9},
                          point.designs.sel(selection=method, sensors=count),
                          point.group(group, selection=method, sensors=count)))
    return loops


def _notes(page: Page, point: Point, loops: list[Loop]) -> str:
    """What a panel's curves do not show by themselves."""
    names: dict[str, list[str]] = {}
    for loop in loops:
        if not np.isfinite(loop["time"]).any():
            names.setdefault(loop.absence, []).append(loop.name)
        elif loop.is_unresolved:
            names.setdefault("unresolved", []).append(loop.name)
    lines = [reason if len(some) == len(loops) else f"{reason}: {', '.join(some)}"
             for reason, some in names.items()]
    return "\n".join(textwrap.fill(line, TITLE_CHARACTERS)
                     for line in [page.featured_note(point), *lines] if line)


def _total(by_actuator: Array) -> Array:
    """The norm over the actuators that a design uses."""
    return np.where(np.isnan(by_actuator).all(axis=0), np.nan,
                    np.sqrt(np.nansum(by_actuator ** 2, axis=0)))


def _draw_energies(sheet: Sheet, axes: Axes, loops: list[Loop], variable: str) -> None:
    """The time axis starts a decade before the first energy has moved by 5%."""
    _draw_histories(sheet, axes, [(loop, loop[variable]) for loop in loops], LEAST_ENERGY)
    moved = np.concatenate([loop["time"][np.abs(loop[variable] - 1) > 0.05] for loop in loops])
    if axes.lines and moved.size:
        axes.set_xlim(left=max(moved.min() / 10, axes.dataLim.x0))


def _draw_histories(sheet: Sheet, axes: Axes, histories: list[tuple[Loop, Array]],
                    least: float) -> None:
    for loop, values in histories:
        time = loop["time"]
        # Each curve keeps its first sample below `least`, and so runs out of the panel.
        above = np.flatnonzero((time > 0) & (values > least))
        if above.size:
            shown = slice(1, above[-1] + 2)
            sheet.plot(axes, time[shown], values[shown], loop.name, **loop.style)
    if not axes.lines:
        note(axes, "no data")
        return
    axes.set_xscale("log")
    log_y(axes, floor=least)


def _draw_profiles(sheet: Sheet, axes: Axes, loop: Loop) -> None:
    y = loop.group["y"].values
    profiles = {name: loop.magnitude(name) for name in COMPONENT_STYLES}
    for name, style in COMPONENT_STYLES.items():
        if profiles[name].any():
            sheet.plot(axes, profiles[name], y, f"$|{name}|$", **style)
    if not loop.suffix:
        kinds, heights = loop.cells["sensor_kind"].values, loop.cells["sensor_y"].values
        components = loop.results.sensor_kinds("components")
        x = [np.interp(height, y, profiles[components[kind]]) if kind else np.nan
             for kind, height in zip(kinds, heights)]
        plot_by_kind(loop.results, sheet, axes, np.array(x), heights, kinds, 4.5)
    height_axis(axes)
    axes.set_xlim(left=-0.05 * axes.dataLim.x1)
    axes.locator_params(axis="x", nbins=4)


def _draw_state(sheet: Sheet, axes: Axes, loop: Loop) -> None:
    axes.plot(loop.group["state"].values, loop.magnitude("state"), color=COLOURS[0])
    axes.set_ylim(bottom=0)
    whole_ticks(axes.xaxis)

"""Loops in time: growth curves, and optimal perturbations with their response."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sweep_plot.data.points import Point
from sweep_plot.data.results import Array
from sweep_plot.drawing.labels import name_label
from sweep_plot.drawing.plate import Panel, Plate
from sweep_plot.drawing.plot import Plot, Quantity
from sweep_plot.drawing.style import COLOURS, Style, line_style
from sweep_plot.figures.positions import height_axis, plot_by_kind
from sweep_plot.pages.page import Page
from sweep_plot.pages.responses import Response, response_notes, responses_at, responses_heading

TIME = Quantity("time", "$t$")
MAGNITUDE = Quantity("magnitude", "magnitude")
COMPONENT_STYLES: dict[str, Style] = {
    "u": {"color": COLOURS[1], "linestyle": (0, (4, 1.5))},
    "v": {"color": COLOURS[0]},
    "w": {"color": COLOURS[2], "linestyle": (0, (1, 1))},
}
LEAST_ENERGY = 0.3  # below this, a curve only shows the final decay
LEAST_ACTUATION = 1e-5  # of the largest


def growth_in_time(whole: Page) -> Iterator[Plate]:
    if "growth_curves" not in whole.results.groups:
        return
    for page in whole.split(needs_designs=False):
        yield Plate("Growth in time",
                    "The largest energy that a perturbation of unit energy can have at each "
                    "time.",
                    page.columns(lambda point: [Panel(
                        partial(_draw_energies, page, point, "growth_curves"), TIME,
                        Quantity("growth", "$G(t)$"), 1.9)]), responses_heading(page))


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
                    responses_heading(page), is_stacked=True)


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
                        Panel(partial(_draw_perturbation, response), x, y, 1.3, response.title)
                        for response in responses_at(page, point, "perturbations")]),
                    responses_heading(page))


def _total(by_actuator: Array) -> Array:
    """The norm over the actuators that a design uses."""
    return np.where(np.isnan(by_actuator).all(axis=0), np.nan,
                    np.sqrt(np.nansum(by_actuator ** 2, axis=0)))


def _draw_energies(page: Page, point: Point, group: str, plot: Plot) -> None:
    responses = responses_at(page, point, group)
    plot.notes += page.featured_note(point) + response_notes(responses, "time")
    _draw_histories(plot, [(one, one[plot.y.name]) for one in responses], LEAST_ENERGY)
    _limit_time(plot, responses, plot.y.name)


def _draw_efforts(page: Page, point: Point, plot: Plot) -> None:
    responses = responses_at(page, point, "perturbations")
    efforts = [(response, _total(response.magnitude("actuation")))
               for response in responses if response.suffix != "_open"]
    largest = max(np.nan_to_num(effort).max() for _, effort in efforts)
    _draw_histories(plot, efforts, LEAST_ACTUATION * largest)
    _limit_time(plot, responses, "energy")


def _shown(response: Response, values: Array, least: float) -> slice:
    """A curve keeps its first sample below `least`, and so runs out of the panel."""
    above = np.flatnonzero((response["time"] > 0) & (values > least))
    return slice(1, above[-1] + 2 if above.size else 1)


def _limit_time(plot: Plot, responses: list[Response], energy: str) -> None:
    """From a decade before the first energy has moved by 5%, until the last has decayed."""
    times = np.concatenate([one["time"][_shown(one, one[energy], LEAST_ENERGY)]
                            for one in responses])
    moved = np.concatenate([one["time"][np.abs(one[energy] - 1) > 0.05] for one in responses])
    if moved.size and times.size:
        plot.axes.set_xlim(max(moved.min() / 10, np.nanmin(times)), 1.5 * np.nanmax(times))


def _draw_histories(plot: Plot, histories: list[tuple[Response, Array]], least: float) -> None:
    for response, values in histories:
        shown = _shown(response, values, least)
        plot.curve(response["time"][shown], values[shown], name_label(response.name),
                   response.style, **response.columns)
    if not plot.axes.lines:
        plot.absence = "no data"
        return
    plot.axes.set_xscale("log")
    plot.log_y(least)


def _draw_perturbation(response: Response, plot: Plot) -> None:
    if response.doubt:
        plot.notes.append(response.doubt)
    if not np.isfinite(response["energy"]).any():
        plot.absence = response.absence
        plot.record(**response.columns)
    elif plot.x == MAGNITUDE:
        _draw_profiles(response, plot)
    else:
        plot.curve(response.group["state"].values, response.magnitude("state"), "", line_style(0),
                   **response.columns)
        plot.axes.set_ylim(bottom=0)
        plot.whole_ticks("x")


def _draw_profiles(response: Response, plot: Plot) -> None:
    # The job's own heights can step over the thin layers of a high gain.
    prefix = "fine_" if "fine_y" in response.group.variables else ""
    y = response["fine_y"] if prefix else response.group["y"].values
    profiles = {name: response.magnitude(prefix + name) for name in COMPONENT_STYLES}
    for name, style in COMPONENT_STYLES.items():
        if profiles[name].any():
            plot.curve(profiles[name], y, f"${name}$", style, **response.columns, component=name)
    if not response.suffix:
        kinds, heights = response.cells["sensor_kind"].values, response.cells["sensor_y"].values
        components = np.array(response.results.sensor_kinds("components"))[kinds]
        x = [np.interp(height, y, profiles[component]) if component in profiles else np.nan
             for component, height in zip(components, heights)]
        plot_by_kind(response.results, plot, np.array(x), heights, kinds, 4.5, **response.columns,
                     component=components)
    height_axis(plot)
    plot.axes.set_xlim(left=-0.05 * plot.axes.dataLim.x1)

"""Where the sensors and actuators of each design sit."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.patches import Patch

from sweep_plot.data.points import Point
from sweep_plot.data.results import Array, Results
from sweep_plot.drawing.cell_map import FILLS
from sweep_plot.drawing.plate import Column, Panel, Plate
from sweep_plot.drawing.plot import NAMES, Plot, Quantity
from sweep_plot.drawing.style import Style, series_style
from sweep_plot.pages.page import DesignRow, Page

HEIGHT = Quantity("sensor_y", "$y$")
ROW = Quantity("sensor_row", "row of $C$")
HEIGHT_LIMITS = (-1.08, 1.08)
RECOMMENDED: Style = {"color": "#FFE08A", "linewidth": 0, "zorder": 0}


def kind_style(kind: int, size: float) -> Style:
    """Hollow, so that two kinds at one height both show."""
    return {**series_style(kind - 1), "linestyle": "none", "markerfacecolor": "none",
            "markersize": size}


def plot_by_kind(results: Results, plot: Plot, x: Array, y: Array, kinds: Array, size: float,
                 **columns: Any) -> None:
    for kind in np.unique(kinds[kinds > 0]):
        chosen = kinds == kind
        plot.curve(x[chosen], y[chosen], results.sensor_kinds("labels")[kind] + " sensor",
                   kind_style(kind, size), sensor_kind=results.sensor_kinds("meanings")[kind],
                   **{name: np.broadcast_to(values, kinds.shape)[chosen]
                      for name, values in columns.items()})


def height_axis(plot: Plot) -> None:
    plot.axes.set_ylim(HEIGHT_LIMITS)
    plot.axes.set_yticks([-1, -0.5, 0, 0.5, 1], ["−1", "−0.5", "0", "0.5", "1"])
    for wall in (-1, 1):
        plot.axes.axhline(wall, color="0.7", linewidth=0.6, zorder=0)


def sensor_positions(whole: Page) -> Iterator[Plate]:
    for page in whole.split():
        yield Plate("Sensor positions",
                    "The sensors that each method chooses, against their number.",
                    _columns(page, HEIGHT if "sensor_y" in whole.results.root else ROW))


def actuator_positions(whole: Page) -> Iterator[Plate]:
    root = whole.results.root
    if "actuator_column" not in root:
        return
    columns = root["actuator_column"]
    if not ((columns >= 0) & (columns != root["actuator"])).any() and \
            "actuator_count" not in root.dims:
        return  # every design uses the same leading columns
    for page in whole.split():
        yield Plate("Actuator positions", "The columns of B that each design uses.",
                    _columns(page, Quantity("actuator_column", "column of $B$")))


def _columns(page: Page, place: Quantity) -> list[Column]:
    return page.columns(lambda point: [
        Panel(partial(_draw, point, row), NAMES if row.is_layouts else page.quantity("sensors"),
              place, 1.7, [row.title], is_single=_is_single(point, row, place))
        for row in page.rows()])


def _is_single(point: Point, row: DesignRow, place: Quantity) -> bool:
    return len(row.counts) == 1 and _used(row.of(point.designs), place).sum() == 1


def _used(designs: xr.Dataset, place: Quantity) -> Array:
    """Which slots hold a sensor or an actuator."""
    return np.asarray(designs[place.name].values >= (-1 if place == HEIGHT else 0))


def _draw(point: Point, row: DesignRow, plot: Plot) -> None:
    cells = row.of(point.designs)
    places = np.arange(len(row.counts)) if row.is_layouts else np.array(row.counts)
    y = cells[plot.y.name].values
    x = np.broadcast_to(places[:, np.newaxis], y.shape)
    designs = {name: np.broadcast_to(cells[name].values[:, np.newaxis], y.shape)
               for name in ("selection", "sensors", "recommended", "status")}
    used = _used(cells, plot.y)
    if plot.y == HEIGHT:
        plot_by_kind(point.results, plot, x, y, cells["sensor_kind"].values,
                     2.4 if np.ptp(places) > 16 else 4, **designs)
        height_axis(plot)
    else:
        plot.curve(x[used], y[used], "", kind_style(1, 3.2),
                   **{name: values[used] for name, values in designs.items()})
        plot.whole_ticks("y")
    is_empty = ~used.any(axis=1)
    plot.record(**{name: values[is_empty, 0] for name, values in designs.items()})
    for state, style in FILLS.items():
        for place in places[is_empty & (cells["status"].values == state)]:
            plot.axes.axvspan(place - 0.5, place + 0.5, linewidth=0, zorder=0, **style)
            plot.explain(state.label, Patch(linewidth=0.4, **style))
    plot.axes.set_xlim(places[0] - 0.9, places[-1] + 0.9)
    if row.is_layouts:
        plot.axes.set_xticks(places, row.names)
        return
    plot.whole_ticks("x")
    if count := point.recommended(row.methods[0]):
        plot.explain("recommended", plot.axes.axvspan(count - 0.5, count + 0.5, **RECOMMENDED))

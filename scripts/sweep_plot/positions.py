"""Where the sensors and actuators of each design sit."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from sweep_plot.grid import FILLS
from sweep_plot.page import Drawing, Page, Row
from sweep_plot.points import Point
from sweep_plot.results import Array, Results
from sweep_plot.sheet import Sheet, Style, series_style, whole_ticks

INDEX_LABELS = {"sensor_row": "row of $C$", "actuator_column": "column of $B$"}
HEIGHT_LIMITS = (-1.08, 1.08)


def kind_style(kind: int) -> Style:
    """Hollow, so that two kinds at one height both show."""
    return {**series_style(kind - 1), "linestyle": "none", "markerfacecolor": "none"}


def plot_by_kind(results: Results, sheet: Sheet, axes: Axes, x: Array, y: Array, kinds: Array,
                 size: float) -> None:
    for kind, label in enumerate(results.sensor_kinds("labels")[1:], 1):
        chosen = kinds == kind
        sheet.plot(axes, x[chosen], y[chosen], label + " sensor", markersize=size,
                   **kind_style(kind))


def height_axis(axes: Axes) -> None:
    axes.set_ylim(HEIGHT_LIMITS)
    axes.set_yticks([-1, -0.5, 0, 0.5, 1], ["−1", "−0.5", "0", "0.5", "1"])
    for wall in (-1, 1):
        axes.axhline(wall, color="0.7", linewidth=0.6, zorder=0)


def sensor_positions(whole: Page) -> Iterator[Drawing]:
    variable = "sensor_y" if "sensor_y" in whole.results.root else "sensor_row"
    for page in whole.split():
        yield Drawing("sensor-positions", "Sensor positions",
                      "The sensors that each method chooses, against their number.",
                      _draw(page, variable).finish())


def actuator_positions(whole: Page) -> Iterator[Drawing]:
    root = whole.results.root
    if "actuator_column" not in root:
        return
    columns = root["actuator_column"]
    if not ((columns >= 0) & (columns != root["actuator"])).any() and \
            "actuator_count" not in root.dims:
        return  # every design uses the same leading columns
    for page in whole.split():
        yield Drawing("actuator-positions", "Actuator positions",
                      "The columns of B that each design uses.",
                      _draw(page, "actuator_column").finish())


def _draw(page: Page, variable: str) -> Sheet:
    rows = page.rows()
    sheet = page.sheet(*[1.8] * len(rows))
    for row, panels in zip(rows, sheet.axes):
        for point, axes in zip(page.points, panels):
            _draw_panel(sheet, axes, point, row, variable)
    quantity = INDEX_LABELS.get(variable, "$y$")
    sheet.label_rows([f"{row.label}: {quantity}" for row in rows])
    sheet.label_columns(page.titles(), "")
    return sheet


def _draw_panel(sheet: Sheet, axes: Axes, point: Point, row: Row, variable: str) -> None:
    cells = row.of(point.designs)
    places = np.arange(len(row.counts)) if row.is_layouts else np.array(row.counts)
    y = cells[variable].values
    x = np.broadcast_to(places[:, np.newaxis], y.shape)
    if variable == "sensor_y":
        plot_by_kind(point.results, sheet, axes, x, y, cells["sensor_kind"].values,
                     2.4 if np.ptp(places) > 16 else 4)
        height_axis(axes)
    else:
        axes.plot(x[y >= 0], y[y >= 0], **kind_style(1))
        whole_ticks(axes.yaxis)
    is_empty = ~(y >= (-1 if variable == "sensor_y" else 0)).any(axis=1)
    for state, style in FILLS.items():
        for place in places[is_empty & (cells["status"].values == state)]:
            sheet.explain(state.label, axes.axvspan(place - 0.5, place + 0.5, linewidth=0,
                                                    zorder=0, **style))
    axes.set_xlim(places[0] - 0.9, places[-1] + 0.9)
    if row.is_layouts:
        slant = {"rotation": 30, "ha": "right"} if len("  ".join(row.names)) > 26 else {}
        axes.set_xticks(places, row.names, **slant)
        return
    whole_ticks(axes.xaxis)
    axes.set_xlabel("sensors")
    if needed := point.needed(row.label):
        sheet.explain("fewest that recover LQR", axes.axvspan(needed - 0.5, needed + 0.5,
                                                              color="#FFE9A8", linewidth=0,
                                                              zorder=0))

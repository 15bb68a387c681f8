"""What a design gives up in growth for its delay margin."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from sweep_plot.curves import LOG_SPAN
from sweep_plot.labels import name_label, number
from sweep_plot.page import Drawing, Page
from sweep_plot.points import Point
from sweep_plot.sheet import Sheet, log_y, note

TRADED_AXES = ("control_weight", "order")


def growth_against_margin(whole: Page) -> Iterator[Drawing]:
    root = whole.results.root
    for axis in TRADED_AXES:
        if whole.results.size(axis) < 2 or "delay_margin" not in root:
            continue
        for page in whole.split([axis]):
            sheet = page.sheet(2.0)
            for point, axes in zip(page.points, sheet.axes[0]):
                _draw_panel(sheet, axes, page, point, axis)
            sheet.label_rows(["worst-case growth $G$"])
            sheet.label_columns(page.titles(axis), "delay margin")
            name = root[axis].long_name
            yield Drawing("growth-vs-margin-by-" + axis.replace("_", "-"),
                          f"Growth against the delay margin, over the {name}",
                          "The worst growth over the delays that a design serves. Numbers give "
                          f"the {name}. Designs without a finite margin are left out; "
                          "evaluate.margins stores those of all.", sheet.finish())


def _draw_panel(sheet: Sheet, axes: Axes, page: Page, point: Point, axis: str) -> None:
    margins = []
    for method in page.methods:
        design: dict[str, float | str] = {"selection": method,
                                          "sensors": page.featured(point, method)}
        cells = point.cells(axis, **design)
        margin, growth = cells["delay_margin"].values, point.served_growth(axis, **design).values
        known = np.isfinite(margin) & np.isfinite(growth)
        margins += list(margin[known])
        sheet.plot(axes, margin[known], growth[known], name_label(method), **page.style(method))
        for value, x, y in zip(cells[axis].values[known], margin[known], growth[known]):
            axes.annotate(number(value), (x, y), xytext=(3, 2), textcoords="offset points",
                          fontsize="x-small", color=page.style(method)["color"])
    axes.set_title(page.featured_note(point))
    if not margins:
        note(axes, "no margins stored")
        return
    if max(margins) > LOG_SPAN * min(margins):
        axes.set_xscale("log")
    else:
        axes.set_xlim(0, 1.2 * max(margins))
    log_y(axes, 0.05)

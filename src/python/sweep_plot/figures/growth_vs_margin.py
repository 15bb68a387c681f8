"""What a design gives up in growth for its delay margin."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from sweep_plot.data.points import Point
from sweep_plot.drawing.labels import name_label, number, tex
from sweep_plot.drawing.plate import Panel, Plate
from sweep_plot.drawing.plot import Plot, Quantity
from sweep_plot.drawing.style import series_style
from sweep_plot.figures.growth_vs_axis import GROWTH, LOG_SPAN
from sweep_plot.pages.page import Page

MARGIN = Quantity("delay_margin", "delay margin")


def growth_against_margin(axis: str, whole: Page) -> Iterator[Plate]:
    if whole.results.size(axis) < 2 or "delay_margin" not in whole.results.root:
        return
    name = whole.results.root[axis].long_name
    for page in whole.split([axis]):
        yield Plate(f"Growth against the delay margin, over the {name}",
                    "The worst growth over the delays that a design serves. Numbers give "
                    f"the {name}, where they have room. Designs without a finite margin are left "
                    "out; evaluate.margins stores those of all.",
                    page.columns(lambda point: [_panel(page, point, axis)], axis), page.heading())


def _panel(page: Page, point: Point, axis: str) -> Panel:
    designs = {}
    for method in page.methods:
        cells = point.cells(axis, selection=method, sensors=page.featured(point, method))
        designs[method] = cells.isel({axis: np.isfinite(cells["delay_margin"].values)
                                      & np.isfinite(cells["teg_served"].values)})
    return Panel(partial(_draw, page, point, axis, designs), MARGIN, GROWTH, 1.9,
                 is_single=sum(cells.sizes[axis] for cells in designs.values()) < 2)


def _draw(page: Page, point: Point, axis: str, designs: dict[str, xr.Dataset], plot: Plot) -> None:
    margins = []
    for method, cells in designs.items():
        margin, growth, values = (cells[name].values
                                  for name in ("delay_margin", "teg_served", axis))
        margins += list(margin)
        style = series_style(page.rank(method))
        plot.curve(margin, growth, name_label(method), style, series=method,
                   sensors=int(cells["sensors"]), **{axis: values}, status=cells["status"].values)
        plot.tags += [(x, y, tex(number(value)), style["color"])
                      for x, y, value in zip(margin, growth, values)]
    plot.notes += page.featured_note(point)
    if not margins:
        plot.absence = "no margins stored"
        return
    if max(margins) > LOG_SPAN * min(margins) > 0:
        plot.axes.set_xscale("log")
    plot.axes.margins(x=0.4)  # for the numbers
    plot.headroom = 0.05
    plot.log_y()

"""What a design gives up in growth for its delay margin."""

from collections.abc import Iterator
from functools import partial

import numpy as np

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
                    page.columns(lambda point: [Panel(partial(_draw, page, point, axis), MARGIN,
                                                      GROWTH, 1.9)], axis), page.heading())


def _draw(page: Page, point: Point, axis: str, plot: Plot) -> None:
    margins = []
    for method in page.methods:
        count = page.featured(point, method)
        cells = point.cells(axis, selection=method, sensors=count)
        margin, growth = cells["delay_margin"].values, cells["teg_served"].values
        known = np.isfinite(margin) & np.isfinite(growth)
        margins += list(margin[known])
        values = cells[axis].values[known]
        style = series_style(page.rank(method))
        plot.curve(margin[known], growth[known], name_label(method), style, series=method,
                   sensors=count, **{axis: values}, status=cells["status"].values[known])
        plot.tags += [(x, y, tex(number(value)), style["color"])
                      for x, y, value in zip(margin[known], growth[known], values)]
    plot.notes += page.featured_note(point)
    if not margins:
        plot.absence = "no margins stored"
        return
    if max(margins) > LOG_SPAN * min(margins) > 0:
        plot.axes.set_xscale("log")
    plot.axes.margins(x=0.4)  # for the numbers
    plot.headroom = 0.05
    plot.log_y()

"""What the two selection methods rank by: column norms, Hankel values and truncation errors."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from sweep_plot.data.points import Point, largest_finite
from sweep_plot.data.results import Array
from sweep_plot.drawing.plate import Panel, Plate
from sweep_plot.drawing.plot import Plot, Quantity
from sweep_plot.drawing.style import LQR, series_style
from sweep_plot.figures.positions import HEIGHT, ROW, kind_style, plot_by_kind
from sweep_plot.pages.page import Page

# What is this far below the largest value is rounding, and would squash the rest.
NOISE_FLOOR = 1e-16
DOT = 2.4  # points
PANEL_HEIGHT = 1.8  # inches


def column_norms(whole: Page) -> Iterator[Plate]:
    if "column_norms" not in whole.results.groups:
        return
    free = whole.results.axes("design")
    orders = Quantity("rank", "rank"), HEIGHT if "sensor_y" in whole.results.root else ROW
    for page in whole.split_points(free):
        yield Plate("Column norms",
                    "The norm of each candidate's column of F, where F C is the LQR gain: "
                    "sorted, and by position. The method ce takes the largest.",
                    page.columns(lambda point: [
                        Panel(partial(_draw_norms, point), x,
                              Quantity("column_norm", "column norm"), PANEL_HEIGHT)
                        for x in orders], *free))


def hankel_values(whole: Page) -> Iterator[Plate]:
    return _balancing(whole, "hankel_value", "Hankel singular values",
                      "Of the plant's stable part, with the whole sensor library as its output.",
                      _draw_hankel, Quantity("state", "balanced state $i$"),
                      Quantity("hankel_value", r"Hankel singular value $\sigma_i$"))


def error_norms(whole: Page) -> Iterator[Plate]:
    return _balancing(whole, "error_hinf", "Truncation error",
                      "The norms of what is lost when only the first balanced states are kept.",
                      _draw_errors, Quantity("states_kept", "order $r$"),
                      Quantity("error_norm", "norm of the error"))


def _balancing(whole: Page, variable: str, title: str, caption: str,
               draw: Callable[[Point, Plot], None], x: Quantity, y: Quantity) -> Iterator[Plate]:
    if variable in whole.results.groups.get("balancing", ()):
        free = [*whole.results.axes("design"), "control_weight"]
        for page in whole.split_points(free):
            yield Plate(title, caption, page.columns(
                lambda point: [Panel(partial(draw, point), x, y, PANEL_HEIGHT)], *free))


def _draw_norms(point: Point, plot: Plot) -> None:
    data = point.group("column_norms").load()
    x, norm = data[plot.x.name].values, _above_noise(data["norm"].values)
    candidates = {name: data[name].values for name in ("rank", HEIGHT.name, ROW.name)
                  if name in data}
    if "sensor_kind" in data:
        plot_by_kind(point.results, plot, x, norm, data["sensor_kind"].values, DOT, **candidates)
    else:
        plot.curve(x, norm, "", kind_style(1, DOT), **candidates)
    _finish(plot, norm)


def _draw_hankel(point: Point, plot: Plot) -> None:
    data = point.group("balancing")
    values = _above_noise(data["hankel_value"].values)
    plot.curve(data["state"].values, values, "", kind_style(1, DOT))
    _finish(plot, values)


def _draw_errors(point: Point, plot: Plot) -> None:
    data = point.group("balancing").load()
    order = data["order"].values
    for i, (name, label) in enumerate((("h2", "$H_2$"), ("hinf", r"$H_\infty$"))):
        plot.curve(order, _above_noise(data["error_" + name].values), label,
                   series_style(i) | {"markersize": DOT}, series=name)
    plot.curve(order, _above_noise(data["hankel_value"].reindex(state=order + 1).values),
               r"$\sigma_{r+1}$, the lower bound of $H_\infty$", LQR, series="lower bound of hinf")
    _finish(plot, data["error_hinf"].values)


def _above_noise(values: Array) -> Array:
    return np.where(values > NOISE_FLOOR * largest_finite(values), values, np.nan)


def _finish(plot: Plot, values: Array) -> None:
    if plot.x != HEIGHT:
        plot.whole_ticks("x")
    if np.isfinite(values).any():
        plot.log_y()
    else:
        plot.absence = "not computed"

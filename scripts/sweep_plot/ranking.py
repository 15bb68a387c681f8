"""What the two selection methods rank by: column norms, Hankel values and truncation errors."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from sweep_plot.page import Drawing, Page
from sweep_plot.positions import kind_style, plot_by_kind
from sweep_plot.results import Array
from sweep_plot.sheet import LQR, log_y, note, series_style, whole_ticks

# What is this far below the largest value is rounding, and would squash the rest.
NOISE_FLOOR = 1e-16


def column_norms(whole: Page) -> Iterator[Drawing]:
    if "column_norms" not in whole.results.groups:
        return
    free = whole.results.axes("design")
    for page in whole.split_points(free):
        sheet = page.sheet(1.7, 1.7)
        for point, (by_rank, by_place) in zip(page.points, sheet.axes.T):
            data = point.group("column_norms").load()
            norm = _above_noise(data["norm"].values)
            in_channel = "sensor_y" in data
            place = data["sensor_y" if in_channel else "sensor_row"].values
            for axes, x in ((by_rank, data["rank"].values), (by_place, place)):
                if in_channel:
                    plot_by_kind(page.results, sheet, axes, x, norm, data["sensor_kind"].values,
                                 2.4)
                else:
                    axes.plot(x, norm, markersize=2.4, **kind_style(1))
                _finish_panel(axes, norm)
            whole_ticks(by_rank.xaxis)
            if not in_channel:
                whole_ticks(by_place.xaxis)
            by_rank.set_xlabel("rank")
            by_place.set_xlabel("$y$" if in_channel else "row of $C$")
        sheet.label_rows(["column norm"] * 2)
        sheet.label_columns(page.titles(*free), "")
        yield Drawing("column-norms", "Column norms",
                      "The norm of each candidate's column of F, where F C is the LQR gain: "
                      "sorted, and by position. The method ce takes the largest.", sheet.finish())


def hankel_values(whole: Page) -> Iterator[Drawing]:
    if "hankel_value" not in whole.results.groups.get("balancing", ()):
        return
    free = [*whole.results.axes("design"), "control_weight"]
    for page in whole.split_points(free):
        sheet = page.sheet(1.9)
        for point, axes in zip(page.points, sheet.axes[0]):
            data = point.group("balancing")
            values = _above_noise(data["hankel_value"].values)
            axes.plot(data["state"].values, values, markersize=2.4, **kind_style(1))
            whole_ticks(axes.xaxis)
            _finish_panel(axes, values)
        sheet.label_rows([r"Hankel singular value $\sigma_i$"])
        sheet.label_columns(page.titles(*free), "balanced state $i$")
        yield Drawing("hankel-values", "Hankel singular values",
                      "Of the plant's stable part, with the whole sensor library as its output.",
                      sheet.finish())


def error_norms(whole: Page) -> Iterator[Drawing]:
    if "error_hinf" not in whole.results.groups.get("balancing", ()):
        return
    free = [*whole.results.axes("design"), "control_weight"]
    for page in whole.split_points(free):
        sheet = page.sheet(1.9)
        for point, axes in zip(page.points, sheet.axes[0]):
            data = point.group("balancing").load()
            order = data["order"].values
            for i, (name, label) in enumerate((("error_h2", "$H_2$"),
                                               ("error_hinf", r"$H_\infty$"))):
                sheet.plot(axes, order, _above_noise(data[name].values), label, markersize=2.4,
                           **series_style(i))
            bound = _above_noise(data["hankel_value"].reindex(state=order + 1).values)
            sheet.plot(axes, order, bound, r"$\sigma_{r+1}$, the lower bound of $H_\infty$", **LQR)
            whole_ticks(axes.xaxis)
            _finish_panel(axes, data["error_hinf"].values)
        sheet.label_rows(["norm of the error"])
        sheet.label_columns(page.titles(*free), "order $r$")
        yield Drawing("error-norms", "Truncation error",
                      "The norms of what is lost when only the first balanced states are kept.",
                      sheet.finish())


def _above_noise(values: Array) -> Array:
    largest = values[np.isfinite(values)].max(initial=0)
    return np.where(values > NOISE_FLOOR * largest, values, np.nan)


def _finish_panel(axes: Axes, values: Array) -> None:
    if np.isfinite(values).any():
        log_y(axes)
    else:
        note(axes, "not computed")

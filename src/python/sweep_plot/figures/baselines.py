"""Each method's design beside no control, LQG and LQR, by the growth and by the forced gains."""

from collections.abc import Hashable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sweep_plot.data.points import Point, Where, without
from sweep_plot.data.status import Status
from sweep_plot.drawing.labels import gain_text, name_label, number
from sweep_plot.drawing.plate import Panel, Plate
from sweep_plot.drawing.plot import NAMES, Plot, Quantity
from sweep_plot.drawing.style import BASELINES, SMALL_TYPE_SIZE, Style, series_style
from sweep_plot.figures.growth_vs_axis import FLAG, GROWTH
from sweep_plot.pages.page import Page

MEASURES = {"G": GROWTH, "variance": Quantity("variance", "variance"),
            "resolvent_gain": Quantity("resolvent_gain", "peak resolvent gain")}
ROW_HEIGHT = 0.18  # inches
NUMBERS_WIDTH = 0.3  # of a panel, which is kept free for them
BAND_GAP = 0.07  # of a row
LEVEL: Style = {"marker": "|", "markersize": 7, "markeredgewidth": 1.8}
LQG: Style = {"marker": "o", "markersize": 4.5, "color": "black", "markerfacecolor": "white"}
SHADE: Style = {"color": "0.91", "linewidth": 0, "zorder": 0}


class Loop(NamedTuple):
    label: str
    style: Style
    cells: xr.Dataset
    suffix: str
    columns: dict[str, Any]  # what the CSV says of it


def baselines(whole: Page) -> Iterator[Plate]:
    results = whole.results
    measures = [name for name in MEASURES if name in results.root]
    if not results.has_lqg and measures == ["G"]:
        return
    free = results.axes("design")

    def panels(point: Point) -> list[Panel]:
        groups = _groups(whole, point)
        height = ROW_HEIGHT * sum(map(len, groups))
        return [Panel(partial(_draw, groups, name), MEASURES[name], NAMES, height)
                for name in measures]

    for page in whole.split_points(free):
        yield Plate("Designs beside the baselines",
                    "Each method's design at the design condition, with its recommended count or "
                    "else the one that comes nearest, unless --case chooses one."
                    + " Each LQG has the sensors of the designs in its band, and no delay."
                    * results.has_lqg,
                    page.columns(panels, *free), page.heading())


def _groups(page: Page, point: Point) -> list[list[Loop]]:
    """No control, then the designs that share their hardware with their one LQG, and then LQR."""
    alike: dict[Hashable, list[Loop]] = {}
    for design in _designs(page, point):
        alike.setdefault(_hardware(design), []).append(design)
    groups = list(alike.values())
    if page.results.has_lqg:
        groups = [[*designs, _lqg(designs)] for designs in groups]
    uncontrolled, lqr = (
        Loop(name, LEVEL | {"color": style["color"]}, point.designs, suffix, {"series": name})
        for suffix, name, style in BASELINES)
    return [[uncontrolled], *groups, [lqr]]


def _designs(page: Page, point: Point) -> Iterator[Loop]:
    """Of every order and actuator count, since a given gain has only one of them."""
    free = page.results.axes("design")
    variants = [other for other in page.points
                if without(other.where, *free) == without(point.where, *free)]
    for method in page.methods:
        for variant in (variant for variant in variants if variant.counts(method)):
            count = page.featured(variant, method)
            where: Where = {axis: at for axis, at in variant.where.items() if axis in free}
            numbers = [f"{count}"] * (method in page.results.selecting)
            yield Loop(", ".join([" ".join([name_label(method), *numbers]), *page.title(where)]),
                       series_style(page.rank(method)) | {"markersize": 4.5},
                       variant.designs.sel(selection=method, sensors=count), "",
                       {"series": method, "sensors": count, **where})


def _hardware(design: Loop) -> Hashable:
    """Its sensors and actuators, in any order. One without sensors is like no other."""
    cells = design.cells
    if "sensor_row" in cells:
        sensors, actuators = (frozenset(cells[name].values.tolist()) - {-1}
                              for name in ("sensor_row", "actuator_column"))
    else:
        places = zip(cells["sensor_kind"].values, cells["sensor_y"].values)
        sensors, actuators = frozenset(place for place in places if place[0]), frozenset()
    return (sensors, actuators) if sensors else design.label


def _lqg(designs: list[Loop]) -> Loop:
    """That of the first design that has one, since a running job may not have reached all."""
    design = min(designs, key=lambda one: bool(one.cells["G_lqg"].isnull()))
    return Loop("LQG", LQG, design.cells, "_lqg",
                design.columns | {"series": "LQG", "selection": design.columns["series"],
                                  "lqg_order": design.cells["lqg_order"].values})


def _draw(groups: list[list[Loop]], measure: str, plot: Plot) -> None:
    loops = [loop for group in groups for loop in group]
    for row, loop in enumerate(loops):
        value = float(loop.cells[measure + loop.suffix])
        status = Status(int(loop.cells["status" + loop.suffix]))
        plot.record(**loop.columns, **{plot.x.name: value}, status=status)
        if is_known := 0 < value < np.inf:
            plot.mark([value], [row], "", loop.style | {"linestyle": "none"})
            if status == Status.NOT_CONVERGED:
                plot.mark([value], [row], status.label, FLAG | {"marker": "+", "markersize": 9})
        plot.axes.text(0.98, row, _text(value, status), fontsize=SMALL_TYPE_SIZE, ha="right",
                       va="center_baseline", style="normal" if is_known else "italic",
                       transform=plot.axes.get_yaxis_transform())
    edges = np.cumsum([len(group) for group in groups]) - 0.5
    for top, bottom in zip(edges[:-2], edges[1:-1]):
        plot.axes.axhspan(top + BAND_GAP, bottom - BAND_GAP, **SHADE)
    plot.axes.set_yticks(range(len(loops)), [loop.label for loop in loops])
    plot.axes.set_ylim(len(loops) - 0.5, -0.5)
    plot.axes.tick_params("y", length=0)
    plot.headroom = NUMBERS_WIDTH
    plot.log_x()


def _text(value: float, status: Status) -> str:
    if np.isfinite(value):
        return number(float(gain_text(value)))
    if value == np.inf:
        return Status.UNSTABLE.label
    has_loop = status in (Status.OK, Status.NOT_CONVERGED, Status.UNRESOLVED)
    return "not known" if has_loop else status.label

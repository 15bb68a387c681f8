"""What to draw of one results file, and how its points and methods are dealt out to plates."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from sweep_plot.data import format_1
from sweep_plot.data.points import Item, Point, Where, sample, without
from sweep_plot.data.results import Array, Results
from sweep_plot.drawing.labels import counted, name_label, number, point_parts, tex
from sweep_plot.drawing.plate import Column, Panel
from sweep_plot.drawing.plot import Quantity
from sweep_plot.drawing.style import COLOURS

POINTS_PER_PAGE = 3
METHODS_PER_PAGE = len(COLOURS)


@dataclass(frozen=True)
class DesignRow:
    """The designs along one axis of a panel: a method's counts, or all fixed layouts."""

    methods: list[str]
    counts: list[int]
    is_layouts: bool

    @property
    def title(self) -> str:
        return "fixed layouts" if self.is_layouts else f"method {self.methods[0]}"

    @property
    def names(self) -> list[str]:
        return [name_label(method) for method in self.methods]

    def of(self, cells: xr.Dataset) -> xr.Dataset:
        """The row's designs, on one axis in place of selection and sensors."""
        return cells.sel(selection=xr.DataArray(self.methods, dims="design"),
                         sensors=xr.DataArray(self.counts, dims="design"))


@dataclass(frozen=True)
class Page:
    """Points and methods to draw together."""

    results: Results
    points: list[Point]
    methods: list[str]
    case: Where  # what the command line narrows the figures to
    max_points: int
    label: str  # tells the file from the others
    peers: Sequence[Results]  # all files that are drawn, with this one
    columns_per_plate: int

    @property
    def is_compared(self) -> bool:
        return len(self.peers) > 1

    def heading(self, is_served: bool = True) -> list[str]:
        """What holds for the growths of a figure. `is_served` says that it has the designs at
        their worst over the delays that they serve."""
        delay = self.results.design_delay if is_served and self.methods else 0
        return ([tex(f"worst over delays up to {number(delay)}")] * (delay > 0)
                + format_1.grid_only(self.results.root))

    def split(self, free: Sequence[str] = (), size: int | None = None,
              needs_designs: bool = True) -> Iterator["Page"]:
        """Pages that fit a plate. Points that differ only in the `free` axes count as one."""
        if not self.methods and not needs_designs:
            yield from self.split_points(free, size)
        for page in self.split_points(free, size):
            for methods in chunks(self.methods, METHODS_PER_PAGE):
                yield replace(page, methods=methods)

    def split_points(self, free: Sequence[str], size: int | None = None) -> Iterator["Page"]:
        distinct: dict[tuple[float | str, ...], Point] = {}
        for point in self.points:
            distinct.setdefault(tuple(without(point.where, *free).values()), point)
        for points in chunks(sample(list(distinct.values()), self.max_points),
                             size or self.columns_per_plate):
            yield replace(self, points=points)

    def featured(self, point: Point, method: str) -> int:
        count = self.case.get("sensors")
        return int(count) if count and count in point.counts(method) else point.featured(method)

    def featured_note(self, point: Point) -> list[str]:
        """The counts of the featured designs, which differ from panel to panel."""
        counts = [f"{method} {self.featured(point, method)}"
                  for method in self.methods
                  if method in self.results.selecting and point.counts(method)]
        return ["sensors: " + ", ".join(counts)] if counts else []

    def rank(self, method: str) -> int:
        """Its number among the methods of all files, which sets its colour."""
        names = dict.fromkeys(name for peer in self.peers for name in peer.methods)
        return list(names).index(method)

    def values(self, axis: str) -> Array:
        """Those of all files that sweep the axis."""
        return np.array(sorted({value for peer in self.peers if peer.size(axis) > 1
                                for value in peer.root[axis].values}))

    def quantity(self, axis: str) -> Quantity:
        return Quantity(axis, self.results.root[axis].label)

    def rows(self) -> list[DesignRow]:
        counts = self.results.counts
        rows = [DesignRow([method] * len(counts[method]), counts[method], False)
                for method in self.methods if method in self.results.selecting]
        layouts = [method for method in self.methods if method not in self.results.selecting]
        if layouts:
            rows.append(DesignRow(layouts, [counts[name][0] for name in layouts], True))
        return rows

    def parts(self, where: Where) -> list[str]:
        """What tells a point from those of this file and the others, as plain text."""
        reynolds = {value for peer in self.peers for value in peer.root["design_reynolds"].values}
        return point_parts(self.results, where, len(reynolds) > 1)

    def title(self, where: Where) -> list[str]:
        return [tex(part) for part in self.parts(where)]

    def columns(self, panels: Callable[[Point], Sequence[Panel]], *free: str) -> list[Column]:
        """A column for each point."""
        return [Column(self.title(where := without(point.where, *free)), where, panels(point))
                for point in self.points]


def design_title(method: str, count: int) -> list[str]:
    return [name_label(method), counted(count, "sensor")]


def chunks(items: list[Item], size: int) -> list[list[Item]]:
    return [items[i:i + size] for i in range(0, len(items), size)]

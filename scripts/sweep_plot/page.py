"""What one figure shows, and how the results are dealt out to figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import xarray as xr
from matplotlib.figure import Figure

from sweep_plot.labels import counted, name_label, point_parts
from sweep_plot.points import Item, Point, Where, sample, without
from sweep_plot.results import Results
from sweep_plot.sheet import COLOURS, Sheet, Style, series_style

POINTS_PER_PAGE = 3
METHODS_PER_PAGE = len(COLOURS)


@dataclass(frozen=True)
class Drawing:
    name: str  # of its files
    title: str
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Row:
    """The designs along one axis of a panel: a method's counts, or all fixed layouts."""

    label: str
    methods: list[str]
    counts: list[int]
    is_layouts: bool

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

    def split(self, free: Sequence[str] = (), size: int = POINTS_PER_PAGE,
              needs_designs: bool = True) -> Iterator["Page"]:
        """Pages that fit a figure. Points that differ only in the `free` axes count as one."""
        if not self.methods and not needs_designs:
            yield from self.split_points(free, size)
        for page in self.split_points(free, size):
            for methods in chunks(self.methods, METHODS_PER_PAGE):
                yield replace(page, methods=methods)

    def split_points(self, free: Sequence[str], size: int = POINTS_PER_PAGE) -> Iterator["Page"]:
        distinct: dict[tuple[float | str, ...], Point] = {}
        for point in self.points:
            distinct.setdefault(tuple(without(point.where, *free).values()), point)
        for points in chunks(sample(list(distinct.values()), self.max_points), size):
            yield replace(self, points=points)

    def featured(self, point: Point, method: str) -> int:
        count = self.case.get("sensors")
        return int(count) if count and count in point.counts(method) else point.featured(method)

    def design_label(self, point: Point, method: str) -> str:
        return f"{name_label(method)}, {counted(self.featured(point, method), 'sensor')}"

    def featured_note(self, point: Point) -> str:
        """The counts of the featured designs, which differ from panel to panel."""
        counts = [f"{method} {self.featured(point, method)}"
                  for method in self.methods
                  if method in self.results.selecting and point.counts(method)]
        return "sensors: " + ", ".join(counts) if counts else ""

    def style(self, method: str) -> Style:
        return series_style(self.results.methods.index(method))

    def rows(self) -> list[Row]:
        counts = self.results.counts
        rows = [Row(method, [method] * len(counts[method]), counts[method], False)
                for method in self.methods if method in self.results.selecting]
        layouts = [method for method in self.methods if method not in self.results.selecting]
        if layouts:
            rows.append(Row("fixed", layouts, [counts[name][0] for name in layouts], True))
        return rows

    def sheet(self, *heights: float) -> Sheet:
        """A column for each point."""
        return Sheet(heights, len(self.points))

    def titles(self, *free: str) -> list[str]:
        separator = "\n" if len(self.points) > 1 else ", "
        return [separator.join(point_parts(self.results, without(point.where, *free)))
                for point in self.points]


def chunks(items: list[Item], size: int) -> list[list[Item]]:
    return [items[i:i + size] for i in range(0, len(items), size)]

"""Growth over two axes of the results."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import zip_longest

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LogNorm

from sweep_plot.data import format_1
from sweep_plot.data.points import Point, Where, coordinates, flags, largest_finite, spread, without
from sweep_plot.data.status import Status
from sweep_plot.drawing import cell_map, ticks
from sweep_plot.drawing.cell_map import CROSS, widened
from sweep_plot.drawing.plate import Column, Key, Panel, Plate, Scale
from sweep_plot.drawing.plot import NAMES, Plot
from sweep_plot.drawing.style import BASELINES, SMALL_TYPE_SIZE
from sweep_plot.pages.page import POINTS_PER_PAGE, DesignRow, Page, chunks, design_title

WAVENUMBERS = ("alpha", "beta")
OFFSETS = ("alpha_offset", "beta_offset")
MAP_HEIGHT = 1.7  # inches
LEAST_NUMBERED_CELL = 0.17  # inches; a smaller one has no room for its number
NEVER = {"facecolor": "#8C6BB1", "edgecolor": "white", "hatch": "----"}


def robustness_maps(whole: Page) -> Iterator[Plate]:
    if whole.results.size("reynolds") < 2:
        return
    for page in whole.split():
        yield Plate("Robustness map",
                    "Worst-case growth of each design at each Reynolds number, relative to LQR "
                    "with its design gain at the same Reynolds number.",
                    page.columns(lambda point: [_robustness_panel(page, point, row)
                                                for row in page.rows()]), page.heading())


def wavenumber_maps(whole: Page) -> Iterator[Plate]:
    for page in _planes(whole, whole.split(WAVENUMBERS, 1)):
        rows = [[_ratio_panel(page, page.points[0], WAVENUMBERS, *design) for design in row]
                for row in _design_rows(page)]
        yield _plate(page, "Wavenumber map",
                     "Worst-case growth relative to LQR at the design Reynolds number. Each cell "
                     "has a design of its own.",
                     [list(filter(None, column)) for column in zip_longest(*rows)])


def sensors_needed_maps(whole: Page) -> Iterator[Plate]:
    methods = [method for method in whole.methods if method in whole.results.selecting]
    counts = sorted({count for method in methods for count in whole.results.counts[method]})
    counts = [0] * bool((whole.results.root["sensors_needed"] == 0).any()) + counts
    for page in _planes(whole, whole.split_points(WAVENUMBERS, 1)) if methods else ():
        yield _plate(page, "Sensors needed",
                     "The smallest of the job's sensor counts that recovers LQR at the design "
                     "condition. It is 0 where the flow does so without control.",
                     [[Panel(partial(_draw_needed, page, method), page.quantity("beta"),
                             page.quantity("alpha"), MAP_HEIGHT, [f"method {method}"],
                             Scale("sensors needed", _count_key, counts))] for method in methods])


def baseline_maps(whole: Page) -> Iterator[Plate]:
    for page in _planes(whole, whole.split_points(WAVENUMBERS, 1)):
        cells = _plane(page, page.points[0], WAVENUMBERS, delay=0)
        values = np.append(cells["G_open"].values, cells["G_lqr"].values)
        scale = Scale("$G$", _growth_key, [max(largest_finite(values), 2)])
        yield _plate(page, "Baselines over the wavenumbers",
                     "Worst-case growth without control and under full-information LQR, at the "
                     "design Reynolds number.",
                     [[Panel(partial(_draw_baseline, cells, suffix, label), page.quantity("beta"),
                             page.quantity("alpha"), MAP_HEIGHT, [label], scale)]
                      for suffix, label, _ in BASELINES], is_served=False)


def offset_maps(whole: Page) -> Iterator[Plate]:
    for page in _planes(whole, whole.split(), OFFSETS):
        yield Plate("Off-design wavenumbers",
                    "Worst-case growth of one gain on waves near the one it was designed for, "
                    "relative to the LQR gain on the same wave.",
                    page.columns(lambda point: [
                        _ratio_panel(page, point, OFFSETS, method, page.featured(point, method))
                        for method in page.methods]), page.heading())


def _planes(whole: Page, pages: Iterator[Page], axes: Sequence[str] = WAVENUMBERS) -> list[Page]:
    """The pages, if the file sweeps both axes."""
    return list(pages) if all(whole.results.size(axis) > 1 for axis in axes) else []


def _plane(page: Page, point: Point, axes: Sequence[str], **design: float | str) -> xr.Dataset:
    return widened(point.cells(*axes, **design), {axis: page.values(axis) for axis in axes})


def _plate(page: Page, title: str, caption: str, columns: list[list[Panel]],
           is_served: bool = True) -> Plate:
    """Of maps over the wavenumbers, whose other axes are the same in all panels."""
    where: Where = without(page.points[0].where, *WAVENUMBERS)
    return Plate(title, caption, [Column((), where, panels) for panels in columns],
                 page.title(where) + page.heading(is_served))


def _label_plane(plot: Plot, cells: xr.Dataset) -> None:
    cell_map.label_cells(plot, "x", cells[plot.x.name].values)
    cell_map.label_cells(plot, "y", cells[plot.y.name].values)


def _robustness_panel(page: Page, point: Point, row: DesignRow) -> Panel:
    counts = row.counts
    if page.is_compared and not row.is_layouts:
        counts = sorted({count for peer in page.peers for method in peer.selecting
                         for count in peer.counts[method]})

    def draw(plot: Plot) -> None:
        reynolds = page.values("reynolds")
        cells = widened(point.cells("reynolds").load(), {"reynolds": reynolds})
        if row.is_layouts:
            cells = row.of(cells)
            plot.axes.set_yticks(range(len(row.methods)), row.names)
            cell_map.label_cells(plot, "x", reynolds)
        else:
            cells = widened(cells.sel(selection=row.methods[0], sensors=row.counts),
                            {"sensors": counts})
            _label_plane(plot, cells)
        cell_map.draw_ratio(plot, cells, page.results.tolerance)
        style = {"marker": 6, "markersize": 4.5, "color": "black", "linestyle": "none"}
        plot.axes.plot(np.flatnonzero(reynolds == point.where["design_reynolds"]), [0], zorder=5,
                       transform=plot.axes.get_xaxis_transform(), clip_on=False, scalex=False,
                       scaley=False, **style)
        plot.explain("design $Re$", style)

    height = float(np.clip(0.22 * len(counts) + 0.15, 0 if row.is_layouts else 0.8, 2.0))
    return Panel(draw, page.quantity("reynolds"),
                 NAMES if row.is_layouts else page.quantity("sensors"), height,
                 [row.title], cell_map.ratio_scale(page.results.tolerance))


def _ratio_panel(page: Page, point: Point, axes: Sequence[str], method: str, count: int) -> Panel:
    def draw(plot: Plot) -> None:
        cells = _plane(page, point, axes, selection=method, sensors=count).load()
        cell_map.draw_ratio(plot, cells, page.results.tolerance)
        _label_plane(plot, cells)

    return Panel(draw, page.quantity(axes[1]), page.quantity(axes[0]), MAP_HEIGHT,
                 design_title(method, count), cell_map.ratio_scale(page.results.tolerance))


def _design_rows(page: Page) -> list[list[tuple[str, int]]]:
    """A few counts of each method, then the layouts."""
    designs = []
    for row in page.rows():
        pairs = list(zip(row.methods, row.counts))
        if row.is_layouts:
            designs += chunks(pairs, POINTS_PER_PAGE)
        else:
            chosen = [pair for pair in pairs if pair[1] == page.case.get("sensors")]
            designs.append(chosen or spread(pairs, POINTS_PER_PAGE))
    return designs


def _count_key(values: list[float]) -> Key:
    counts = sorted(set(values))
    levels = [count - 0.5 for count in counts] + [counts[-1] + 0.5]
    colours = cell_map.value_colours().resampled(max(len(counts), 2))
    return (ScalarMappable(BoundaryNorm(levels, colours.N), colours),
            dict(zip(np.convolve(levels, [0.5, 0.5], "valid"), map(str, counts))))


def _growth_key(values: list[float]) -> Key:
    return (ScalarMappable(LogNorm(1, max(values)), cell_map.value_colours()),
            ticks.logarithmic(1, max(values)))


def _draw_baseline(cells: xr.Dataset, suffix: str, name: str, plot: Plot) -> None:
    growth, status = cells["G" + suffix], cells["status" + suffix].values
    plot.record(series=name, **coordinates(growth), growth=growth.values, **flags(cells, suffix))
    cell_map.draw_values(plot, growth.values, status)
    cell_map.mark_all(plot, cell_map.doubts(cells, suffix))
    _label_plane(plot, cells)


def _draw_needed(page: Page, method: str, plot: Plot) -> None:
    cells = _plane(page, page.points[0], WAVENUMBERS, selection=method)
    needed = cells["sensors_needed"].values
    status, baseline = cells["status"].values, cells["status_lqr"].values
    unknown = np.full(needed.shape, Status.OK)
    for state in (Status.UNRESOLVED, Status.FAILED, Status.PENDING):
        unknown[np.isnan(needed) & ((status == state).any(axis=-1) | (baseline == state))] = state
    unknown[(status == Status.NOT_REQUESTED).all(axis=-1)] = Status.NOT_REQUESTED
    is_needed = ((cells["recovers"] == 1) & (cells["sensors"] == cells["sensors_needed"])).values
    doubtful = (is_needed & format_1.unresolved(cells)).any(axis=-1)
    plot.record(**coordinates(cells["sensors_needed"]), sensors_needed=needed,
                status=np.where(doubtful, Status.UNRESOLVED, unknown))
    cell_map.draw_values(plot, needed, unknown)
    cell_map.fill(plot, np.isnan(needed) & (unknown == Status.OK), "no count recovers", NEVER)
    cell_map.mark(plot, doubtful, format_1.UNRESOLVED_LABEL, CROSS, np.full(needed.shape, 0.33))
    if plot.colours and np.min(np.divide(plot.size, needed.shape[::-1])) >= LEAST_NUMBERED_CELL:
        for y, x in np.argwhere(np.isfinite(needed)):
            is_dark = sum(plot.colours.to_rgba(needed[y, x])[:3]) < 1.6
            plot.axes.text(x - 0.08, y, f"{needed[y, x]:.0f}", ha="center", va="center",
                           fontsize=SMALL_TYPE_SIZE, color="white" if is_dark else "black")
    _label_plane(plot, cells)

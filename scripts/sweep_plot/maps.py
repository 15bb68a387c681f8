"""Growth over two axes of the results."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LogNorm
from matplotlib.ticker import LogLocator, MaxNLocator

from sweep_plot import grid
from sweep_plot.labels import counted, name_label
from sweep_plot.page import POINTS_PER_PAGE, Drawing, Page, Row
from sweep_plot.points import Point, growth_status, spread, unresolved
from sweep_plot.results import Status
from sweep_plot.sheet import BASELINES, Sheet

RATIO = r"$G\,/\,G_\mathrm{LQR}$"
WAVENUMBERS = ("alpha", "beta")
MAP_HEIGHT = 1.75  # inches
MAX_Y_LABELS = 8
MAX_NUMBERED_SIDE = 10  # cells; in a finer map their numbers would not fit
NEVER = {"facecolor": "#8C6BB1", "edgecolor": "white", "hatch": "----"}


def robustness_maps(whole: Page) -> Iterator[Drawing]:
    if whole.results.size("reynolds") < 2:
        return
    for page in whole.split():
        rows = page.rows()
        sheet = page.sheet(*_row_heights(rows))
        for row, panels in zip(rows, sheet.axes):
            for point, axes in zip(page.points, panels):
                cells = row.of(point.cells("reynolds").load())
                grid.draw_ratio(sheet, axes, cells, page.results.tolerance)
                grid.label_cells(axes.xaxis, cells["reynolds"].values)
                if row.is_layouts:
                    axes.set_yticks(range(len(row.methods)), row.names)
                else:
                    grid.label_cells(axes.yaxis, np.array(row.counts), MAX_Y_LABELS)
                axes.tick_params(labelleft=axes is panels[0])
                _point_at_design(sheet, axes, point)
        sheet.label_rows(["" if row.is_layouts else f"{row.label}: sensors" for row in rows])
        sheet.label_columns(page.titles(), page.results.root["reynolds"].label)
        grid.add_colour_bar(sheet, grid.ratio_scale(page.results.tolerance), RATIO, sheet.axes)
        yield Drawing("robustness-map", "Robustness map",
                      "Worst-case growth of each design at each Reynolds number, relative to LQR "
                      "with its design gain at the same Reynolds number.", sheet.finish())


def wavenumber_maps(whole: Page) -> Iterator[Drawing]:
    if not _has_plane(whole, *WAVENUMBERS):
        return
    for page in whole.split(WAVENUMBERS, 1):
        point = page.points[0]
        designs = _design_rows(page, point)
        sheet = Sheet([MAP_HEIGHT] * len(designs), max(map(len, designs)))
        for row, panels in zip(designs, sheet.axes):
            for (method, count), axes in zip(row, panels):
                cells = point.cells(*WAVENUMBERS, selection=method, sensors=count).load()
                grid.draw_ratio(sheet, axes, cells, page.results.tolerance)
                _label_plane(axes, cells, *WAVENUMBERS)
                axes.set_title(f"{name_label(method)}, {counted(count, 'sensor')}")
            for axes in panels[len(row):]:
                axes.set_axis_off()
        grid.add_colour_bar(sheet, grid.ratio_scale(page.results.tolerance), RATIO, sheet.axes)
        _title_plane(sheet, page)
        yield Drawing("wavenumber-map", "Wavenumber map",
                      "Worst-case growth relative to LQR at the design Reynolds number. Each cell "
                      "has a design of its own.", sheet.finish())


def sensors_needed_maps(whole: Page) -> Iterator[Drawing]:
    methods = [method for method in whole.methods if method in whole.results.selecting]
    if not _has_plane(whole, *WAVENUMBERS) or not methods:
        return
    counts = sorted({count for method in methods for count in whole.results.counts[method]})
    levels = [count - 0.5 for count in counts] + [counts[-1] + 0.5]
    colours = grid.value_colours().resampled(max(len(counts), 2))
    scale = ScalarMappable(BoundaryNorm(levels, colours.N), colours)
    for page in whole.split_points(WAVENUMBERS, 1):
        sheet = Sheet([MAP_HEIGHT], len(methods))
        for method, axes in zip(methods, sheet.axes[0]):
            cells = page.points[0].cells(*WAVENUMBERS, selection=method).sel(sensors=counts)
            _draw_needed(sheet, axes, cells, scale)
            axes.set_title(method)
        bar = grid.add_colour_bar(sheet, scale, "sensors needed", sheet.axes)
        step = -(-len(counts) // 8)
        bar.set_ticks(np.convolve(levels, [0.5, 0.5], "valid")[::step], counts[::step])
        _title_plane(sheet, page)
        yield Drawing("sensors-needed", "Sensors needed",
                      "The smallest of the job's sensor counts that recovers LQR at the design "
                      "condition.", sheet.finish())


def baseline_maps(whole: Page) -> Iterator[Drawing]:
    if not _has_plane(whole, *WAVENUMBERS):
        return
    for page in whole.split_points(WAVENUMBERS, 1):
        cells = page.points[0].cells(*WAVENUMBERS)
        values = np.append(cells["G_open"].values, cells["G_lqr"].values)
        most = values[np.isfinite(values)].max(initial=2)
        scale = ScalarMappable(LogNorm(1, most), grid.value_colours())
        sheet = Sheet([MAP_HEIGHT], len(BASELINES))
        for (suffix, label, _), axes in zip(BASELINES, sheet.axes[0]):
            status = growth_status(cells, suffix)
            grid.draw_values(sheet, axes, cells["G" + suffix].values, status, scale)
            grid.mark(sheet, axes, status == Status.NOT_CONVERGED, Status.NOT_CONVERGED.label,
                      grid.NOT_CONVERGED)
            grid.mark(sheet, axes, unresolved(cells, suffix), grid.UNRESOLVED_LABEL,
                      grid.UNRESOLVED)
            _label_plane(axes, cells, *WAVENUMBERS)
            axes.set_title(label)
        bar = grid.add_colour_bar(sheet, scale, "$G$", sheet.axes)
        bar.set_major_locator(LogLocator(subs=(1, 3)) if most > 10 else MaxNLocator(5))
        _title_plane(sheet, page)
        yield Drawing("wavenumber-baselines", "Baselines over the wavenumbers",
                      "Worst-case growth without control and under full-information LQR, at the "
                      "design Reynolds number.", sheet.finish())


def offset_maps(whole: Page) -> Iterator[Drawing]:
    plane = ("alpha_offset", "beta_offset")
    if not _has_plane(whole, *plane):
        return
    for page in whole.split():
        sheet = page.sheet(*[MAP_HEIGHT] * len(page.methods))
        for method, panels in zip(page.methods, sheet.axes):
            for point, axes in zip(page.points, panels):
                cells = point.cells(*plane, selection=method, sensors=page.featured(point, method))
                grid.draw_ratio(sheet, axes, cells.load(), page.results.tolerance)
                _label_plane(axes, cells, *plane)
                axes.set_title(page.design_label(point, method))
        sheet.label_columns(page.titles(), "")
        grid.add_colour_bar(sheet, grid.ratio_scale(page.results.tolerance), RATIO, sheet.axes)
        yield Drawing("offset-map", "Off-design wavenumbers",
                      "Worst-case growth of one gain on waves near the one it was designed for, "
                      "relative to the LQR gain on the same wave.", sheet.finish())


def _row_heights(rows: list[Row]) -> list[float]:
    """In proportion to their designs, yet with room for the labels and the colour bar."""
    heights = [float(np.clip(0.22 * len(row.counts) + 0.15, 0 if row.is_layouts else 0.8, 2.0))
               for row in rows]
    return [height * max(1.3 / sum(heights), 1) for height in heights]


def _has_plane(page: Page, y: str, x: str) -> bool:
    return page.results.size(y) > 1 and page.results.size(x) > 1


def _label_plane(axes: Axes, cells: xr.Dataset, y: str, x: str) -> None:
    grid.label_cells(axes.xaxis, cells[x].values)
    grid.label_cells(axes.yaxis, cells[y].values, MAX_Y_LABELS)
    axes.set_xlabel(cells[x].label)
    if axes.get_subplotspec().is_first_col():
        axes.set_ylabel(cells[y].label)


def _title_plane(sheet: Sheet, page: Page) -> None:
    sheet.figure.suptitle(page.titles(*WAVENUMBERS)[0], fontsize="medium")


def _point_at_design(sheet: Sheet, axes: Axes, point: Point) -> None:
    column = point.results.root["reynolds"].values.tolist().index(point.where["design_reynolds"])
    style = {"marker": 6, "markersize": 4.5, "color": "black", "linestyle": "none"}
    axes.plot([column], [0], transform=axes.get_xaxis_transform(), clip_on=False, zorder=5,
              in_layout=False, scalex=False, scaley=False, **style)
    sheet.explain_style("design $Re$", **style)


def _design_rows(page: Page, point: Point) -> list[list[tuple[str, int]]]:
    """A few counts of each method, then the layouts."""
    designs = []
    for row in page.rows():
        pairs = list(zip(row.methods, row.counts))
        if row.is_layouts:
            designs += [pairs[i:i + POINTS_PER_PAGE] for i in range(0, len(pairs), POINTS_PER_PAGE)]
        else:
            chosen = [pair for pair in pairs if pair[1] == page.case.get("sensors")]
            designs.append(chosen or spread(pairs, POINTS_PER_PAGE))
    return designs


def _draw_needed(sheet: Sheet, axes: Axes, cells: xr.Dataset, scale: ScalarMappable) -> None:
    needed = cells["sensors_needed"].values
    status = growth_status(cells)
    baseline = growth_status(cells, "_lqr")
    unknown = np.full(needed.shape, Status.OK)
    for state in (Status.UNRESOLVED, Status.FAILED, Status.PENDING):
        unknown[np.isnan(needed) & ((status == state).any(axis=-1) | (baseline == state))] = state
    unknown[(status == Status.NOT_REQUESTED).all(axis=-1)] = Status.NOT_REQUESTED
    grid.draw_values(sheet, axes, needed, unknown, scale)
    grid.fill(sheet, axes, np.isnan(needed) & (unknown == Status.OK), "no count recovers", NEVER)
    is_needed = ((cells["recovers"] == 1) & (cells["sensors"] == cells["sensors_needed"])).values
    grid.mark(sheet, axes, (is_needed & unresolved(cells)).any(axis=-1), grid.UNRESOLVED_LABEL,
              grid.UNRESOLVED)
    if max(needed.shape) <= MAX_NUMBERED_SIDE:
        for y, x in np.argwhere(np.isfinite(needed)):
            is_dark = sum(scale.to_rgba(needed[y, x])[:3]) < 1.6
            axes.text(x - 0.42, y + 0.42, f"{needed[y, x]:.0f}", va="top", fontsize="x-small",
                      color="white" if is_dark else "black")
    _label_plane(axes, cells, *WAVENUMBERS)

"""Planes through the snapshots of the simulations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import FuncFormatter

from sweep_plot.labels import number
from sweep_plot.page import METHODS_PER_PAGE, POINTS_PER_PAGE, Drawing, Page, chunks
from sweep_plot.points import spread
from sweep_plot.results import Array, Results
from sweep_plot.runs import (Run, comparisons, controller_label, energies_note, energy_label,
                             is_search)
from sweep_plot.sheet import Sheet, note

VORTEX_LEVEL = 0.2  # of the largest Q in a column
VORTEX = {"color": "black", "linewidth": 0.5}


@dataclass(frozen=True)
class Plane:
    name: str  # its two axes
    across: str
    up: str
    normal: str
    component: str  # that is shown in colour
    height: float  # of a panel, in inches

    def place(self, results: Results) -> float:
        return float(results.groups["slices"].attrs[f"{self.name}_at_{self.normal}"])


PLANES = (Plane("xy", "x", "y", "z", "v", 0.65),
          Plane("yz", "z", "y", "x", "u", 0.65),
          Plane("xz", "x", "z", "y", "u", 1.1))
COMPONENTS = {"v": ("$v$", "Wall-normal velocity"),
              "u": ("$u - U$", "Streamwise velocity less the laminar flow")}


def slices(page: Page) -> Iterator[Drawing]:
    if "slices" not in page.results.groups:
        return
    for plane in PLANES:
        where = f"{plane.normal} = {number(round(plane.place(page.results), 3))}"
        for comparison in comparisons(page):
            for rows in chunks(_shown(page, comparison.runs), METHODS_PER_PAGE):
                if not (times := _times(page, rows)):
                    continue
                sheet = _draw(plane, rows, times)
                sheet.figure.suptitle(", ".join([*comparison.title, where]), fontsize="medium")
                yield Drawing(f"slice-{plane.name}", f"Slices at {where}",
                              f"{COMPONENTS[plane.component][1]}, on one scale for each time. "
                              f"The lines are where the Q-criterion has {VORTEX_LEVEL:.0%} of its "
                              "largest value in the column. Lengths are not to scale."
                              + energies_note(page), sheet.finish())


def _shown(page: Page, runs: list[Run]) -> list[Run]:
    """Those that have begun; of a search, just its bounds."""
    just_bounds = is_search(page.results) and "initial_energy" not in page.case
    return [run for run in runs if run.has_begun and (not just_bounds or run.is_bound)]


def _times(page: Page, runs: list[Run]) -> list[float]:
    """A few of the times at which one of the runs has a snapshot."""
    corners = [run.group("slices")["v_xy"].isel(x=0, y=0).dropna("time") for run in runs]
    times = sorted({float(time) for corner in corners for time in corner["time"].values})
    return spread([time for time in times if page.case.get("time", time) == time], POINTS_PER_PAGE)


def _draw(plane: Plane, runs: list[Run], times: list[float]) -> Sheet:
    sheet = Sheet([plane.height] * len(runs), len(times), extra_height=0.7)
    for time, panels in zip(times, sheet.axes.T):
        _draw_column(sheet, panels, plane, runs, time)
    search = is_search(runs[0].point.results)
    sheet.label_rows([(energy_label(run.energy) if search else controller_label(run.controller))
                      + f"\n${plane.up}$" for run in runs])
    sheet.label_columns([f"$t$ = {number(time)}" for time in times], f"${plane.across}$")
    return sheet


def _draw_column(sheet: Sheet, panels: Sequence[Axes], plane: Plane, runs: list[Run],
                 time: float) -> None:
    velocities = [_disturbance(run, plane, time) for run in runs]
    vortices = [_field(run, plane, "q", time) for run in runs]
    most = _largest(np.abs(velocities)) or 1
    level = VORTEX_LEVEL * _largest(np.array(vortices))
    scale = ScalarMappable(Normalize(-most, most), "RdBu_r")
    for run, velocity, q, axes in zip(runs, velocities, vortices, panels):
        if velocity.isnull().all():
            note(axes, f"{run.fate}; no snapshot")
            continue
        across, up = velocity[plane.across].values, velocity[plane.up].values
        axes.pcolormesh(across, up, velocity.values, shading="gouraud", norm=scale.norm,
                        cmap=scale.cmap, rasterized=True)
        if q.min() < level < q.max():
            axes.contour(across, up, q.values, [level], colors=VORTEX["color"],
                         linewidths=VORTEX["linewidth"])
            sheet.explain_style("vortices, by the $Q$-criterion", **VORTEX)
        if run["under_resolved_time"] <= time:
            axes.set_title("under-resolved")
    bar = sheet.figure.colorbar(scale, ax=panels, location="bottom", shrink=0.8, pad=0.02,
                                fraction=0.05 / np.sqrt(len(runs)), aspect=25,
                                label=COMPONENTS[plane.component][0], ticks=[-most, 0, most])
    bar.formatter = FuncFormatter(lambda value, _: number(float(f"{value:.2g}")))


def _largest(values: Array) -> float:
    return float(values[np.isfinite(values)].max(initial=0))


def _field(run: Run, plane: Plane, name: str, time: float) -> xr.DataArray:
    """With the first line of each periodic direction repeated at the box's far end."""
    field: xr.DataArray = run.group("slices")[f"{name}_{plane.name}"].sel(time=time).load()
    for axis in {"x", "z"} & set(field.dims):
        far_end = field[axis].values[-1] + field[axis].values[1]
        field = xr.concat([field, field.isel({axis: [0]}).assign_coords({axis: [far_end]})], axis)
    return field


def _disturbance(run: Run, plane: Plane, time: float) -> xr.DataArray:
    field = _field(run, plane, plane.component, time)
    if plane.component != "u":
        return field
    results = run.point.results
    y = field["y"].values[:, np.newaxis] if plane.up == "y" else np.array(plane.place(results))
    laminar = sum(results.root.attrs["laminar_" + name] * y ** power
                  for power, name in enumerate(("constant", "linear", "quadratic")))
    return field.copy(data=field.values - laminar)

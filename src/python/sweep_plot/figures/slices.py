"""Planes through the snapshots of the simulations."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke

from sweep_plot.data.points import Where, largest_finite, spread
from sweep_plot.data.results import Array, Results
from sweep_plot.data.runs import Run, is_search
from sweep_plot.drawing.labels import number, tex
from sweep_plot.drawing.plate import Column, Key, Panel, Plate, Scale
from sweep_plot.drawing.plot import Plot, Quantity
from sweep_plot.pages.comparisons import comparisons, controller_label, energies_note, energy_label
from sweep_plot.pages.page import METHODS_PER_PAGE, POINTS_PER_PAGE, Page, chunks

VORTEX_LEVEL = 0.2  # of the largest Q in a column
VORTEX = {"color": "black", "linewidth": 0.7}
HALO = [withStroke(linewidth=1.2, foreground="white")]  # shows the lines on dark blue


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
COMPONENTS = {"v": (Quantity("v", "$v$"), "Wall-normal velocity"),
              "u": (Quantity("u_less_laminar", "$u-U$"),
                    "Streamwise velocity less the laminar flow")}


def slices(plane: Plane, page: Page) -> Iterator[Plate]:
    if "slices" not in page.results.groups:
        return
    place = plane.place(page.results)
    where = f"{plane.normal} = {number(round(place, 3))}"
    for comparison in comparisons(page):
        for runs in chunks(_shown(page, comparison.runs), METHODS_PER_PAGE):
            if times := _times(page, runs):
                yield Plate(f"Slices at {where}",
                            f"{COMPONENTS[plane.component][1]}, on one scale for each time. "
                            f"The lines are where the Q-criterion has {VORTEX_LEVEL:.0%} of its "
                            "largest value in the column. Lengths are not to scale.",
                            [_column(plane, runs, time, {**comparison.where, plane.normal: place})
                             for time in times],
                            [*comparison.title, tex(where)], energies_note(page))


def _shown(page: Page, runs: list[Run]) -> list[Run]:
    """Those that have begun; of a search, just its bounds."""
    just_bounds = is_search(page.results) and "initial_energy" not in page.case
    return [run for run in runs if run.has_begun and (not just_bounds or run.is_bound)]


def _times(page: Page, runs: list[Run]) -> list[float]:
    """A few of the times at which one of the runs has a snapshot."""
    corners = [run.group("slices")["v_xy"].isel(x=0, y=0).dropna("time") for run in runs]
    times = sorted({float(time) for corner in corners for time in corner["time"].values})
    return spread([time for time in times if page.case.get("time", time) == time], POINTS_PER_PAGE)


def _column(plane: Plane, runs: list[Run], time: float, where: Where) -> Column:
    velocities = [_disturbance(run, plane, time) for run in runs]
    vortices = [_field(run, plane, "q", time) for run in runs]
    level = VORTEX_LEVEL * largest_finite(np.array(vortices))
    colour = COMPONENTS[plane.component][0]
    scale = Scale(colour.label, _velocity_key, [largest_finite(np.abs(velocities))],
                  per_column=True)
    search = is_search(runs[0].point.results)
    return Column([tex(f"t = {number(time)}")], {**where, "time": time}, [
        Panel(partial(_draw, run, velocity.rename(colour.name), q.values, level),
              Quantity(plane.across, f"${plane.across}$"), Quantity(plane.up, f"${plane.up}$"),
              plane.height,
              [energy_label(run.energy) if search else controller_label(run.controller)], scale)
        for run, velocity, q in zip(runs, velocities, vortices)])


def _velocity_key(values: list[float]) -> Key:
    """From blue through grey to yellow, and ever lighter, so that the sign shows in grey print."""
    most = max(values) or 1
    unit = 10 ** np.floor(np.log10(most))
    tick = unit * np.floor(most / unit)
    return (ScalarMappable(Normalize(-most, most), "cividis"),
            {value: tex(number(value)) for value in (-tick, 0, tick)})


def _draw(run: Run, velocity: xr.DataArray, q: Array, level: float, plot: Plot) -> None:
    assert plot.colours
    if velocity.isnull().all():
        plot.absence = f"{run.fate}; no snapshot"
        plot.record(**run.columns)
        return
    across, up = velocity[plot.x.name].values, velocity[plot.y.name].values
    plot.record(**run.columns, **{plot.x.name: across, plot.y.name: up[:, np.newaxis],
                                  str(velocity.name): velocity.values}, q_criterion=q)
    plot.axes.pcolormesh(across, up, velocity.values, shading="gouraud", norm=plot.colours.norm,
                         cmap=plot.colours.cmap, rasterized=True)
    if np.nanmin(q) < level < np.nanmax(q):
        plot.axes.contour(across, up, q, [level], colors=VORTEX["color"],
                          linewidths=VORTEX["linewidth"])
        plot.axes.collections[-1].set_path_effects(HALO)
        plot.explain("vortices, by the $Q$-criterion", VORTEX)
    if run["under_resolved_time"] <= float(velocity["time"]):
        plot.notes.append("under-resolved")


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

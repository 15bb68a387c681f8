"""Operating points: the slices of the results that one column of a figure shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import xarray as xr

from sweep_plot.results import Array, Results, Status

# Baselines do not depend on actuator_count, but each of its values needs panels of its own.
POINT_AXES = ("alpha", "beta", "design_reynolds", "control_weight", "actuator_count")
OFFSET_AXES = ("alpha_offset", "beta_offset")
# Growth that changes by more than this at 1.5 times the points should not be quoted.
UNRESOLVED_ERROR = 0.01

Where = dict[str, float | str]
Item = TypeVar("Item")


def pick(data: xr.Dataset, where: Where) -> xr.Dataset:
    """Selects by label along those of the axes that the data has."""
    return data.sel({axis: value for axis, value in where.items() if axis in data.dims})


def without(where: Where, *axes: str) -> Where:
    return {axis: value for axis, value in where.items() if axis not in axes}


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most `most` of the items, evenly spaced from the first to the last."""
    if len(items) <= most:
        return list(items)
    return [items[i] for i in np.linspace(0, len(items) - 1, most).round().astype(int)]


def unresolved(cells: xr.Dataset) -> Array:
    """Which cells of a slice have growth that is known to depend on the resolution."""
    flagged = xr.zeros_like(cells["status"], dtype=bool)
    if "teg_error" in cells:
        flagged = flagged | (cells["teg_error"] > UNRESOLVED_ERROR)
    if "design_teg_error" in cells:
        on_design = cells["reynolds"] == cells["design_reynolds"]
        for axis in OFFSET_AXES:
            if axis in cells.coords:
                on_design = on_design & (cells[axis] == 0)
        flagged = flagged | (on_design & (cells["design_teg_error"] > UNRESOLVED_ERROR))
    return np.asarray(flagged.transpose(*cells["status"].dims).values)


def recovers(cells: xr.Dataset, tolerance: float) -> Array:
    teg = cells["teg"]
    return np.asarray(((teg <= (1 + tolerance) * cells["teg_lqr"]) & (teg < np.inf)).values)


def worse_than_open(cells: xr.Dataset) -> Array:
    return np.asarray((cells["teg"] > cells["teg_open"]).values)


@dataclass(frozen=True)
class Point:
    results: Results
    where: Where
    is_started: bool  # some of its results exist

    @property
    def condition(self) -> Where:
        """The point and its design condition."""
        offsets: Where = dict.fromkeys(OFFSET_AXES, 0.0)
        return {**self.where, "reynolds": self.where["design_reynolds"], **offsets}

    def cells(self, *free: str, **fixed: float | str) -> xr.Dataset:
        """The results at the design condition, but for the `free` axes, which stay whole."""
        return pick(self.results.root, without({**self.condition, **fixed}, *free))

    def group(self, name: str, **fixed: float | str) -> xr.Dataset:
        return pick(self.results.groups[name], {**self.where, **fixed})

    @cached_property
    def designs(self) -> xr.Dataset:
        """All designs at the design condition, on (selection, sensors)."""
        return self.cells().load()

    def counts(self, method: str) -> list[int]:
        """The sensor counts that the job asked of a method here, which may be none."""
        status = self.designs["status"].values[self.results.methods.index(method)]
        return [int(n) for n in self.designs["sensors"].values[status != Status.NOT_REQUESTED]]

    def needed(self, method: str) -> int | None:
        """The smallest count that recovers LQR, once no smaller one is pending."""
        cells = self.designs.sel(selection=method)
        settled = np.cumsum(cells["status"].values == Status.PENDING) == 0
        counts = cells["sensors"].values[recovers(cells, self.results.tolerance) & settled]
        return int(counts[0]) if counts.size else None

    def featured(self, method: str) -> int:
        """The count that stands for a method: the one needed, or else that of least growth."""
        teg = self.designs["teg"].sel(selection=method).values
        if not np.isfinite(teg).any():
            return (self.counts(method) or self.results.counts[method])[-1]
        return self.needed(method) or int(self.designs["sensors"].values[np.nanargmin(teg)])


def requested_points(results: Results) -> list[Point]:
    """The points that the job asked for, in the order of the axes."""
    root = results.root
    axes = [axis for axis in POINT_AXES if axis in root.dims]
    status = pick(root[["status_lqr"]], dict.fromkeys(OFFSET_AXES, 0.0))["status_lqr"]
    if "actuator_count" in axes:
        status = status.expand_dims(actuator_count=root["actuator_count"].values)
    by_point = status.transpose(*axes, "reynolds").values
    asked = (by_point != Status.NOT_REQUESTED).any(axis=-1)
    started = (by_point != Status.PENDING).any(axis=-1)
    labels = [root[axis].values.tolist() for axis in axes]
    return [Point(results, {axis: labels[k][index[k]] for k, axis in enumerate(axes)},
                  bool(started[tuple(index)])) for index in np.argwhere(asked)]


def sample(points: list[Point], most: int) -> list[Point]:
    """At most `most` points. If some must go, those without any result go first."""
    if len(points) > most:
        points = [point for point in points if point.is_started] or points
    return spread(points, most)

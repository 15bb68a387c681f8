"""Operating points: the slices of the results that one column of a figure shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import xarray as xr

from sweep_plot.data import served
from sweep_plot.data.results import Array, Results
from sweep_plot.data.status import Status, Verdict

Where = dict[str, float | str]
Item = TypeVar("Item")

VERDICTS = ("resolved", "recovers", "worse_than_open")
FLAGS = ("status", *VERDICTS)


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


def largest_finite(values: Array) -> float:
    """At least 0."""
    return float(values[np.isfinite(values)].max(initial=0))


def coordinates(cases: xr.DataArray) -> dict[str, Array]:
    """Where each value lies on every axis, as columns of a CSV."""
    return {str(axis): place.variable.set_dims(cases.sizes).values if place.ndim else place.values
            for axis, place in cases.coords.items()}


def flags(cells: xr.Dataset, suffix: str = "") -> dict[str, Array]:
    """The status and the verdicts of a slice, as columns of a CSV."""
    return {name: cells[name + suffix].values for name in FLAGS if name + suffix in cells}


@dataclass(frozen=True)
class Point:
    results: Results
    where: Where
    is_started: bool  # some of its results exist
    open_growth: float  # without control at the design condition; 0 if it is not known

    @property
    def wave(self) -> tuple[float | str | None, ...]:
        """The same for all points of a user's plant."""
        return self.where.get("alpha"), self.where.get("beta")

    @property
    def condition(self) -> Where:
        """The point and its design condition."""
        return {**self.where, "reynolds": self.where["design_reynolds"], **self.results.neutral}

    def cells(self, *free: str, **fixed: float | str) -> xr.Dataset:
        """The results at the design condition, but for the `free` axes, which stay whole. Unless
        the delay is free or fixed, a design has its worst over the delays that it serves."""
        if "delay" in (*free, *fixed):
            return pick(self.results.root, without({**self.condition, **fixed}, *free))
        return served.worst(self.cells(*free, "delay", **fixed))

    def group(self, name: str, **fixed: float | str) -> xr.Dataset:
        # The `order` of the balancing is not a compensator's.
        where = without(self.where, "order") if name == "balancing" else self.where
        return pick(self.results.groups[name], {**where, **fixed})

    @cached_property
    def designs(self) -> xr.Dataset:
        """All designs at the design condition, on (selection, sensors)."""
        return self.cells().load()

    def counts(self, method: str) -> list[int]:
        """The sensor counts that the job asked of a method here, which may be none."""
        status = self.designs["status"].values[self.results.methods.index(method)]
        return [int(n) for n in self.designs["sensors"].values[status != Status.NOT_REQUESTED]]

    def needed(self, method: str) -> int | None:
        """The smallest count that recovers LQR, once no smaller one is pending. It is 0 if the
        flow does so without control."""
        designs = self.designs.sel(selection=method)
        if designs["sensors_needed"] == 0:
            return 0
        waits = np.cumsum(designs["status"].values == Status.PENDING) > 0
        counts = designs["sensors"].values[(designs["recovers"].values == Verdict.YES) & ~waits]
        return int(counts[0]) if counts.size else None

    def recommended(self, method: str) -> int | None:
        return self._first(method, "recommended")

    def featured(self, method: str) -> int:
        """The count that stands for a method, or its last if none has a growth."""
        counts = self.counts(method) or self.results.counts[method]
        return self._first(method, "featured") or counts[-1]

    def _first(self, method: str, verdict: str) -> int | None:
        counts = self.designs["sensors"].values[self.designs[verdict].sel(selection=method) == 1]
        return int(counts[0]) if counts.size else None


def requested_points(results: Results) -> list[Point]:
    """The points that the job asked for, in the order of the axes."""
    root = results.root
    axes = results.column_axes
    cases = pick(root[["status_lqr", "G_open"]], results.neutral)
    asked, started, growth = (
        values.variable.set_dims({axis: root.sizes[axis] for axis in axes}).values for values in (
            (cases["status_lqr"] != Status.NOT_REQUESTED).any("reynolds"),
            (cases["status_lqr"] != Status.PENDING).any("reynolds"),
            served.at_design(cases)["G_open"].fillna(0)))
    labels = [root[axis].values.tolist() for axis in axes]
    return [Point(results, {axis: labels[k][index[k]] for k, axis in enumerate(axes)},
                  bool(started[index]), float(growth[index]))
            for index in zip(*np.nonzero(asked))]


def sample(points: list[Point], most: int) -> list[Point]:
    """At most `most` points, in their order. If some must go, those without any result go first,
    and then the waves that grow least without control. The rest are thinned evenly."""
    if len(points) > most:
        points = [point for point in points if point.is_started] or points
    waves = list(dict.fromkeys(
        point.wave for point in sorted(points, key=lambda point: -point.open_growth)))[:most]
    return spread([point for point in points if point.wave in waves], most)

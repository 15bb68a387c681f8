"""The simulations of a results file, and the brackets around its thresholds."""

import enum
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from sweep_plot.data.points import Point
from sweep_plot.data.results import Array, Results
from sweep_plot.data.status import Status


class Outcome(enum.IntEnum):
    NONE = 0
    UNDECIDED = 1
    LAMINAR = 2
    TRANSITION = 3


@dataclass(frozen=True)
class Run:
    point: Point
    controller: str
    energy: float

    def group(self, name: str) -> xr.Dataset:
        return self.point.group(name, controller=self.controller, initial_energy=self.energy)

    @cached_property
    def _cells(self) -> xr.Dataset:
        return self.group("simulation")

    def history(self, variable: str) -> Array:
        return np.asarray(self._cells[variable].values)

    def __getitem__(self, variable: str) -> float:
        return float(self._cells[variable])

    def get(self, variable: str) -> float:
        """NaN in a file from before that variable."""
        return self[variable] if variable in self._cells else np.nan

    @property
    def status(self) -> Status:
        return Status(int(self["status"]))

    @property
    def outcome(self) -> Outcome:
        return Outcome(int(self["outcome"]))

    @property
    def fate(self) -> str:
        """The outcome, or why there is none."""
        return self.outcome.name.lower() if self.outcome else self.status.label

    @property
    def columns(self) -> dict[str, float | str]:
        """What a CSV says of the run."""
        return {"controller": self.controller, "initial_energy": self.energy,
                "outcome": self.outcome.name.lower(), "under_resolved": self["under_resolved"],
                "status": self.status}

    @property
    def has_begun(self) -> bool:
        return bool(np.isfinite(self["end_time"]))

    @property
    def is_bound(self) -> bool:
        return self.energy in (self["threshold_lower"], self["threshold_upper"])


@dataclass(frozen=True)
class Bracket:
    """A bound that is not known is NaN."""

    lower: float
    upper: float
    status: Status
    reason: str  # why a bound is missing
    origin: str  # the initial field and the grids that gave the bounds, if the file names them

    @staticmethod
    def of(point: Point, controller: str) -> "Bracket":
        cells = point.group("simulation", controller=controller)
        reasons = point.group("reasons", controller=controller)
        return Bracket(float(cells["threshold_lower"]), float(cells["threshold_upper"]),
                       Status(int(cells["threshold_status"])),
                       str(reasons["text"].values[int(reasons["reason_threshold"])]),
                       _origin(cells))

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.lower) and np.isnan(self.upper))

    @property
    def doubt(self) -> str:
        if self.status in (Status.PENDING, Status.FAILED):
            return "search not finished"
        if self.status == Status.UNRESOLVED:
            return "not established"
        return "open-ended" if np.isnan(self.lower) != np.isnan(self.upper) else ""


def _origin(cells: xr.Dataset) -> str:
    if not (start := int(cells.get("threshold_start", 0))):
        return ""
    grids = [" × ".join(map(str, grid)) for side in ("lower", "upper")
             if (grid := cells[f"threshold_{side}_grid"].values).all()]
    field = cells["threshold_start"].attrs["flag_meanings"].split()[start]
    return f'from "{field}" on {" and ".join(dict.fromkeys(grids))} points'


def is_search(results: Results) -> bool:
    return "threshold_status" in results.groups.get("simulation", ())

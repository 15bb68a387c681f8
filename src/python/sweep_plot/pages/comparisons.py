"""The simulations of a results file, and which of them are shown together."""

import enum
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from sweep_plot.data.points import Point, Where, sample, spread
from sweep_plot.data.results import Array, Results
from sweep_plot.data.status import Status
from sweep_plot.drawing.labels import name_label, number, tex
from sweep_plot.drawing.style import LQR, OPEN, Style, line_style
from sweep_plot.pages.page import Page

MAX_ENERGIES = 6  # that get panels of their own at one operating point
BASELINE_STYLES = {"none": OPEN, "lqr": LQR}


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


@dataclass(frozen=True)
class Comparison:
    """The controllers at one energy or, in a search, the energies of one controller."""

    title: list[str]
    where: Where
    runs: list[Run]


def is_search(results: Results) -> bool:
    return "threshold_status" in results.groups.get("simulation", ())


def runs_at(page: Page, point: Point) -> dict[str, list[Run]]:
    """The runs of each controller that the job asks for and the command line leaves in.

    A search that lacks its gain is there with no runs.
    """
    cells = point.group("simulation")
    energies = cells["initial_energy"].values
    asked = (cells["status"].values != Status.NOT_REQUESTED) & (
        energies == page.case.get("initial_energy", energies))
    wanted = (cells["threshold_status"].values != Status.NOT_REQUESTED if is_search(page.results)
              else asked.any(axis=1))
    return {str(name): [Run(point, str(name), float(energy)) for energy in energies[mask]]
            for name, mask in zip(cells["controller"].values[wanted], asked[wanted])
            if page.case.get("controller", name) == name}


def seeded_points(page: Page) -> list[Point]:
    """If the job has several seeds, each makes a point of its own."""
    group = page.results.groups["simulation"]
    if "seed" not in group.dims:
        return page.points
    return [replace(point, where={**point.where, "seed": float(seed)}) for point in page.points
            for seed in group["seed"].values if page.case.get("seed", seed) == seed]


def simulated_points(page: Page, most: int) -> list[Point]:
    if "simulation" not in page.results.groups:
        return []
    return sample([point for point in seeded_points(page) if runs_at(page, point)], most)


def comparisons(page: Page) -> list[Comparison]:
    found = []
    for point in simulated_points(page, page.max_points):
        title = page.title(point.where)
        by_controller = runs_at(page, point)
        if is_search(page.results):
            found += [Comparison([*title, controller_label(name)],
                                 {**point.where, "controller": name}, runs)
                      for name, runs in by_controller.items() if runs]
            continue
        runs = [run for some in by_controller.values() for run in some]
        for energy in spread(sorted({run.energy for run in runs}), MAX_ENERGIES):
            found.append(Comparison([*title, energy_label(energy)],
                                    {**point.where, "initial_energy": energy},
                                    [run for run in runs if run.energy == energy]))
    return found


def energies_note(page: Page) -> str:
    """For the caption of a figure of `comparisons`."""
    count = page.results.groups["simulation"].sizes["initial_energy"]
    if is_search(page.results) or count <= MAX_ENERGIES or "initial_energy" in page.case:
        return ""
    return (f" The figures show {MAX_ENERGIES} of {count} initial energies; choose another with "
            "--case initial_energy=VALUE.")


def short_energy(energy: float) -> str:
    mantissa, exponent = f"{energy:.3e}".split("e")
    return f"{number(float(mantissa))}e{number(int(exponent))}"


def energy_label(energy: float) -> str:
    return tex(f"E₀ = {short_energy(energy)}")


def controller_label(name: str) -> str:
    return {"none": "no control", "lqr": "LQR"}.get(name) or name_label(name)


def controller_style(page: Page, name: str) -> Style:
    if name in BASELINE_STYLES:
        return BASELINE_STYLES[name]
    designs = dict.fromkeys(other for peer in page.peers if "simulation" in peer.groups
                            for other in peer.groups["simulation"]["controller"].values
                            if other not in BASELINE_STYLES)
    return {**line_style(list(designs).index(name)), "zorder": 1.9}

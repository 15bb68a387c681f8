"""Which simulations are shown together, and under which names."""

from dataclasses import dataclass, replace

from sweep_plot.data.points import Point, Where, sample, spread
from sweep_plot.data.runs import Run, is_search
from sweep_plot.data.status import Status
from sweep_plot.drawing.labels import name_label, number, tex
from sweep_plot.drawing.style import LQR, OPEN, Style, line_style
from sweep_plot.pages.page import Page

MAX_ENERGIES = 6  # that get panels of their own at one operating point
BASELINE_STYLES = {"none": OPEN, "lqr": LQR}


@dataclass(frozen=True)
class Comparison:
    """The controllers at one energy or, in a search, the energies of one controller."""

    title: list[str]
    where: Where
    runs: list[Run]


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


def simulated_points(page: Page) -> list[Point]:
    if "simulation" not in page.results.groups:
        return []
    return sample([point for point in seeded_points(page) if runs_at(page, point)], page.max_points)


def comparisons(page: Page) -> list[Comparison]:
    found = []
    for point in simulated_points(page):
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

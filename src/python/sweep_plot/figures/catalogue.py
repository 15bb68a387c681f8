"""The figures by name, and what each needs of a results file."""

from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

from sweep_plot.data.results import reading
from sweep_plot.drawing.plate import Plate
from sweep_plot.errors import InputError
from sweep_plot.figures import (linear_responses, maps, positions, selection_criteria,
                                simulation_histories, slices)
from sweep_plot.figures.baselines import baselines
from sweep_plot.figures.growth_vs_axis import growth_curves
from sweep_plot.figures.growth_vs_margin import growth_against_margin
from sweep_plot.figures.resolvent import resolvent_curves
from sweep_plot.figures.thresholds import thresholds
from sweep_plot.pages.page import Page


class Kind(NamedTuple):
    plates: Callable[[Page], Iterator[Plate]]  # yields nothing if the file has no data for it
    needs: str

    def of(self, page: Page) -> list[Plate]:
        with reading(page.results):
            return list(self.plates(page))


DESIGNS = "a method in design.methods"
PLANE = "two or more values of both alpha and beta"
# A file may describe further axes, which then get a figure too.
CURVE_NEEDS = {"sensors": "two or more of design.methods or of design.sensors"} | {
    axis: f"two or more values of {key}" for axis, key in {
        "actuator_count": "design.actuator_count", "order": "design.order",
        "reynolds": "evaluate.reynolds", "alpha_offset": "evaluate.alpha_offset",
        "beta_offset": "evaluate.beta_offset", "delay": "evaluate.delay",
        "alpha": "alpha, and just one of beta", "beta": "beta, and just one of alpha",
        "design_reynolds": "design.reynolds", "control_weight": "design.control_weight"}.items()}


def catalogue(pages: Sequence[Page]) -> dict[str, Kind]:
    """In the order of the report."""
    further = {axis: "two or more values of that axis" for page in pages
               for axis in page.results.axes("design", "condition", "point")
               if axis not in ("selection", *CURVE_NEEDS)}
    return {
        "robustness-map": Kind(maps.robustness_maps,
                               f"{CURVE_NEEDS['reynolds']}, and {DESIGNS}"),
        **{"growth-vs-" + axis.replace("_", "-"): Kind(partial(growth_curves, axis), needs)
           for axis, needs in (CURVE_NEEDS | further).items()},
        **{"growth-vs-margin-by-" + axis.replace("_", "-"): Kind(
            partial(growth_against_margin, axis), CURVE_NEEDS[axis] + ", and their margins")
           for axis in ("control_weight", "order")},
        "baselines": Kind(baselines, "evaluate.lqg or evaluate.forcing"),
        "resolvent-vs-frequency": Kind(resolvent_curves, "evaluate.forcing"),
        "sensor-positions": Kind(positions.sensor_positions, f"{DESIGNS}, and two or more sensors"),
        "actuator-positions": Kind(positions.actuator_positions,
                                   "design.actuator_count, and two or more actuators"),
        "wavenumber-map": Kind(maps.wavenumber_maps, f"{PLANE}, and {DESIGNS}"),
        "sensors-needed": Kind(maps.sensors_needed_maps, f"{PLANE}, and ce, bt or search"),
        "wavenumber-baselines": Kind(maps.baseline_maps, PLANE),
        "offset-map": Kind(maps.offset_maps, "evaluate.alpha_offset and evaluate.beta_offset"),
        "column-norms": Kind(selection_criteria.column_norms, "save.column_norms"),
        "hankel-values": Kind(selection_criteria.hankel_values, "save.hankel_values"),
        "error-norms": Kind(selection_criteria.error_norms, "save.error_norms"),
        "growth-in-time": Kind(linear_responses.growth_in_time, "save.growth_curves"),
        "optimal-profiles": Kind(linear_responses.optimal_profiles, "save.perturbations"),
        "optimal-response": Kind(linear_responses.optimal_responses, "save.perturbations"),
        "thresholds": Kind(thresholds, "simulate.threshold"),
        "simulation-histories": Kind(simulation_histories.histories, "a [simulate] table"),
        **{"slice-" + plane.name: Kind(partial(slices.slices, plane),
                                       "simulate.snapshots, and a run that has reached one")
           for plane in slices.PLANES},
    }


def chosen(pages: Sequence[Page], names: Sequence[str]) -> dict[str, Kind]:
    """The figures of those names, of which some file must have each. All if there are none."""
    kinds = catalogue(pages)
    for name in names:
        if name not in kinds:
            guess = "".join(f'; did you mean "{near}"?'
                            for near in get_close_matches(name.lower(), kinds, 1))
            raise InputError(f'--only has the unknown figure "{name}"{guess or "."} '
                             f"The figures are {', '.join(kinds)}")
        plates = [kinds[name].of(page) for page in pages]
        if not is_worth_drawing(plates):
            lack = (f"{name} is not drawn, since no panel would hold more than a single point. It"
                    if any(plates) else f"no data for {name}, which")
            narrowed = ", within the --case" if any(page.case for page in pages) else ""
            raise InputError(f"{', '.join(str(page.results.path) for page in pages)}: {lack} needs "
                             f"{kinds[name].needs}{narrowed}")
    return {name: kind for name, kind in kinds.items() if name in names or not names}


def is_worth_drawing(plates: Sequence[Sequence[Plate]]) -> bool:
    """Whether some panel has more than a single point. `plates` has those of each page."""
    return any(not panel.is_single for some in plates for plate in some
               for column in plate.columns for panel in column.panels)

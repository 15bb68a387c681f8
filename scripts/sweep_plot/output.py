"""Draws all figures of a results file into a folder."""

import io
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from sweep_plot import (curves, histories, maps, margins, positions, ranking, report, responses,
                        slices, thresholds)
from sweep_plot.errors import InputError, PlotError
from sweep_plot.page import Drawing, Page
from sweep_plot.points import Where, requested_points, spread
from sweep_plot.results import Results
from sweep_plot.sheet import SETTINGS

# Each yields nothing if the file has no data for it.
FIGURES: tuple[Callable[[Page], Iterator[Drawing]], ...] = (
    maps.robustness_maps,
    curves.growth_curves,
    margins.growth_against_margin,
    positions.sensor_positions,
    positions.actuator_positions,
    maps.wavenumber_maps,
    maps.sensors_needed_maps,
    maps.baseline_maps,
    maps.offset_maps,
    ranking.column_norms,
    ranking.hankel_values,
    ranking.error_norms,
    responses.growth_in_time,
    responses.optimal_profiles,
    responses.optimal_responses,
    thresholds.thresholds,
    histories.histories,
    slices.slices,
)
GROUP_AXES = {"controller": "simulation", "seed": "simulation", "initial_energy": "simulation",
              "time": "slices"}


def whole_page(results: Results, case: dict[str, str], max_points: int) -> Page:
    """All points and methods that match the case."""
    where: Where = {axis: _label(results, axis, text) for axis, text in case.items()}
    points = [point for point in requested_points(results)
              if all(point.where.get(axis, value) == value for axis, value in where.items())]
    if not points:
        raise InputError(f"{results.path}: the job did not ask for this case")
    methods = [name for name in results.methods if where.get("selection", name) == name]
    return Page(results, points, methods, where, max_points)


def write_all(page: Page, folder: Path) -> list[Path]:
    """Writes each figure as PNG and PDF, and then the report."""
    paths = []
    pictures = []
    drawn: Counter[str] = Counter()
    with mpl.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # in a name; the report has it whole
        for drawing in (drawing for draw in FIGURES for drawing in draw(page)):
            drawn[drawing.name] += 1
            stem = drawing.name + (f"-{drawn[drawing.name]}" if drawn[drawing.name] > 1 else "")
            png, pdf = _render(drawing.figure)
            paths += [_write(folder / f"{stem}.png", png), _write(folder / f"{stem}.pdf", pdf)]
            pictures.append(report.Picture(stem, drawing.title, drawing.caption, png,
                                           drawing.figure.get_figwidth()))
    html = report.render(page, pictures).encode(errors="replace")
    return [*paths, _write(folder / "report.html", html)]


def _label(results: Results, axis: str, text: str) -> float | str:
    axes = {name: results.root[name] for name in results.axes("point", "design")
            if results.size(name)}
    axes |= {name: results.groups[group][name] for name, group in GROUP_AXES.items()
             if name in results.groups.get(group, ())}
    if axis not in axes:
        raise InputError(f'{results.path}: --case has "{axis}"; the axes are {", ".join(axes)}')
    labels: list[float | str] = axes[axis].values.tolist()
    try:
        return labels[labels.index(text if isinstance(labels[0], str) else float(text))]
    except ValueError as error:
        shown = (str(label).removesuffix(".0") for label in spread(labels, 12))
        raise InputError(f"{results.path}: {axis} has no value {text}; "
                         f"its values include {', '.join(shown)}") from error


def _render(figure: Figure) -> tuple[bytes, bytes]:
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png")
    figure.set_layout_engine("none")  # the layout takes half of the time, and is done
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return png.getvalue(), pdf.getvalue()


def _write(path: Path, content: bytes) -> Path:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise PlotError(f"{error.filename or path}: cannot write: {error.strerror}") from error
    return path

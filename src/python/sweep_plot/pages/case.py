"""Turns the files and the case on the command line into a page for each file."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from sweep_plot.data.points import Where, requested_points, spread
from sweep_plot.data.results import Results, reading
from sweep_plot.errors import InputError
from sweep_plot.pages.page import POINTS_PER_PAGE, Page

GROUP_AXES = {"controller": "simulation", "seed": "simulation", "initial_energy": "simulation",
              "time": "slices"}


def read_case(text: str, files: Sequence[Results]) -> dict[str, str]:
    """From "alpha=1,selection=bt". A value is the longest name on its axis that fits, or else it
    ends at the next comma."""
    names = [(axis, name) for results in files for axis, labels in _axes(results).items()
             for name in labels.values.tolist() if isinstance(name, str)]
    case, rest = {}, text + ","
    while rest:
        axis, equals, rest = rest.partition("=")
        if not equals or "," in axis:
            raise InputError(f'--case has "{text}"; write a case as alpha=1,beta=0')
        fits = [(len(name), name, found.end()) for owner, name in names if owner == axis.strip()
                if (found := re.match(rf"\s*{re.escape(name)}\s*,", rest))]
        plain = rest.partition(",")[0]
        _, case[axis.strip()], end = max(fits, default=(0, plain.strip(), len(plain) + 1))
        rest = rest[end:]
    return case


def whole_pages(files: Sequence[Results], case: dict[str, str], max_points: int,
                reflows: bool = False) -> list[Page]:
    """All points and methods that match the case. An axis narrows the files that have it."""
    known = dict.fromkeys(axis for results in files for axis in _axes(results))
    for axis in case:
        if axis not in known:
            raise InputError(f'{", ".join(str(results.path) for results in files)}: --case has '
                             f'"{axis}"; the axes are {", ".join(known)}')
    pages = []
    for results, label in zip(files, file_labels([results.path for results in files])):
        axes = _axes(results)
        where: Where = {axis: _value(results, axes[axis], text) for axis, text in case.items()
                        if axis in axes}
        with reading(results):
            points = [point for point in requested_points(results)
                      if all(point.where.get(axis, at) == at for axis, at in where.items())]
        if not points:
            raise InputError(f"{results.path}: the job did not ask for this case")
        methods = [name for name in results.methods if where.get("selection", name) == name]
        pages.append(Page(results, points, methods, where, max_points, label, files,
                          sys.maxsize if reflows else POINTS_PER_PAGE))
    return pages


def file_labels(paths: Sequence[Path]) -> list[str]:
    """The shortest end of each path that no other path has."""
    def endings(path: Path) -> list[str]:
        *folders, name = Path(os.path.abspath(os.fsencode(path).decode(errors="replace"))).parts
        return [str(Path(*folders[len(folders) - count:], last))
                for last in (Path(name).stem, name) for count in range(len(folders) + 1)]

    labels = []
    for i, path in enumerate(paths):
        taken = {ending for other in (*paths[:i], *paths[i + 1:]) for ending in endings(other)}
        labels.append(next((ending for ending in endings(path) if ending not in taken), ""))
        if not labels[-1]:
            raise InputError(f"{path}: this file is given twice")
    return labels


def _axes(results: Results) -> dict[str, xr.DataArray]:
    axes = {name: results.root[name] for name in results.axes("point", "design")
            if results.size(name)}
    return axes | {name: results.groups[group][name] for name, group in GROUP_AXES.items()
                   if name in results.groups.get(group, ())}


def _value(results: Results, axis: xr.DataArray, text: str) -> float | str:
    labels: list[float | str] = axis.values.tolist()
    try:
        return labels[labels.index(text if isinstance(labels[0], str) else float(text))]
    except ValueError as error:
        shown = (str(label).removesuffix(".0") for label in spread(labels, 12))
        raise InputError(f"{results.path}: {axis.name} has no value {text}; "
                         f"its values include {', '.join(shown)}") from error

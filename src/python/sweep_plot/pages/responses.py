"""The loops whose curves are shown together: the baselines, and each method's featured design."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from sweep_plot.data import format_1
from sweep_plot.data.points import Point, flags
from sweep_plot.data.results import Array, Results
from sweep_plot.data.status import Status
from sweep_plot.drawing.labels import name_label
from sweep_plot.drawing.style import BASELINES, Style, line_style
from sweep_plot.pages.page import Page, design_title


@dataclass(frozen=True)
class Response:
    """What a group holds for a baseline or a featured design."""

    results: Results
    name: str
    title: list[str]
    style: Style
    cells: xr.Dataset
    group: xr.Dataset
    suffix: str = ""

    def __getitem__(self, variable: str) -> Array:
        return np.asarray(self.group[variable + self.suffix].values)

    def magnitude(self, variable: str) -> Array:
        return np.asarray(np.hypot(self[variable + "_re"], self[variable + "_im"]))

    @property
    def columns(self) -> dict[str, Any]:
        """What a CSV says of the loop."""
        count = {} if self.suffix else {"sensors": int(self.cells["sensors"])}
        return {"series": self.name, **count, **flags(self.cells, self.suffix)}

    @property
    def absence(self) -> str:
        """Why the loop has no data."""
        status = Status(int(self.cells["status" + self.suffix]))
        if status in (Status.OK, Status.NOT_CONVERGED):
            return self.doubt or "not computed"
        return status.absence

    @property
    def doubt(self) -> str:
        return "unresolved" if format_1.unresolved(self.cells, self.suffix) else ""


def responses_heading(page: Page) -> list[str]:
    return (["without delay"] * (page.results.design_delay > 0)
            + format_1.grid_histories(page.results.root))


def responses_at(page: Page, point: Point, group: str) -> list[Response]:
    cells = point.cells(delay=0).load()
    responses = [Response(page.results, name, [name], style, cells, point.group(group), suffix)
                 for suffix, name, style in BASELINES]
    for method in page.methods:
        count = page.featured(point, method)
        responses.append(Response(page.results, method, design_title(method, count),
                                  {**line_style(page.rank(method)), "zorder": 1.9},
                                  cells.sel(selection=method, sensors=count),
                                  point.group(group, selection=method, sensors=count)))
    return responses


def response_notes(responses: list[Response], variable: str) -> list[str]:
    """What a panel's curves of that variable do not show by themselves."""
    names: dict[str, list[str]] = {}
    for response in responses:
        if not np.isfinite(response[variable]).any():
            names.setdefault(response.absence, []).append(name_label(response.name))
        elif response.doubt:
            names.setdefault(response.doubt, []).append(name_label(response.name))
    return [reason if len(some) == len(responses) else f"{reason}: {', '.join(some)}"
            for reason, some in names.items()]

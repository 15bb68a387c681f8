"""The report's table: for each point and method, the design to use and its weak spots."""

import numpy as np
import xarray as xr

from sweep_plot.data import format_1
from sweep_plot.data.points import Point
from sweep_plot.data.results import Array, Results
from sweep_plot.data.status import Shortfall, Status, Verdict
from sweep_plot.drawing.labels import gain_text, number, point_parts

GROWTHS = {"": "<i>G</i>", "_lqg": "<i>G</i> under LQG", "_lqr": "<i>G</i> under LQR",
           "_open": "<i>G</i> without control"}
SHORTFALLS = {Shortfall.UNKNOWN: "not known", Shortfall.NONE: "recommended",
              Shortfall.RECOVERY: "does not recover LQR",
              Shortfall.BENEFIT: "does not beat no control", Shortfall.MARGINS: ""}
FRAGILITIES = {1: "fragile to delay", 2: "fragile to calibration",
               3: "fragile to delay and calibration"}


def summary_headings(results: Results) -> tuple[str, ...]:
    return ("Operating point", "Method", "Sensors needed", "Design shown",
            *growth_headings(results), "Control weight", "Worse than no control at <i>Re</i>",
            "Verdict")


def summary_row(point: Point, method: str) -> tuple[str, ...]:
    design = featured_design(point, method)
    along_reynolds = point.cells("reynolds", selection=method, sensors=point.featured(method))
    verdicts = along_reynolds["worse_than_open"].values
    worse = _runs(along_reynolds["reynolds"].values, verdicts == Verdict.YES)
    if point.where["design_reynolds"] == 0:  # the plant has no Reynolds number
        worse = worse and "yes"
    failures = larger_failures(point, method)
    notes = [verdict_text(design), _margins(design), _notes(along_reynolds),
             failures and f"no recovery with {failures} sensors"]
    return (", ".join(point_parts(point.results, point.where)) or "the plant",
            method,
            _needed(point, method),
            sensors_text(point.results, design),
            *growth_texts(design),
            weight_text(design),
            worse or ("–" if (verdicts == Verdict.UNKNOWN).any() else "none"),
            "; ".join(filter(None, notes)))


def featured_design(point: Point, method: str) -> xr.Dataset:
    return point.designs.sel(selection=method, sensors=point.featured(method))


def larger_failures(point: Point, method: str) -> str:
    """The counts that do not recover LQR, although the smaller one that is featured does."""
    design = featured_design(point, method)
    if design["recovers"] != Verdict.YES or point.needed(method) == 0:
        return ""
    series = point.designs.sel(selection=method, sensors=point.counts(method))
    counts = series["sensors"].values
    return _runs(counts,
                 (series["recovers"].values == Verdict.NO) & (counts > int(design["sensors"])))


def verdict_text(design: xr.Dataset) -> str:
    return "; ".join(filter(None, [SHORTFALLS[Shortfall(int(design["shortfall"]))],
                                   FRAGILITIES.get(int(design.get("fragile", 0)))]))


def weight_text(cells: xr.Dataset) -> str:
    """A plant with its own R has none."""
    weight = float(cells["control_weight"])
    return "–" if np.isnan(weight) else number(weight)


def calibration_text(design: xr.Dataset) -> str:
    for name, remark in ("calibration_served", ""), ("calibration_margin", " without delay"):
        if not np.isnan(margin := float(design.get(name, np.nan))):
            return rounded(100 * margin, 2, "%") + remark
    return "–"


def rounded(margin: float, digits: int, unit: str = "") -> str:
    return number(float(f"{margin:.{digits}g}")) + unit if np.isfinite(margin) else "unlimited"


def case_counts(status: xr.DataArray) -> dict[Status, int]:
    """How many of the requested cases have each status."""
    totals = np.zeros(len(Status), dtype=int)
    for i in range(status.shape[0]):
        cells = status[i].values
        totals += [np.count_nonzero(cells == state) for state in Status]
    return {state: int(totals[state]) for state in Status
            if totals[state] and state != Status.NOT_REQUESTED}


def _needed(point: Point, method: str) -> str:
    if (needed := point.needed(method)) is not None:
        return str(needed)
    states = [*point.designs["status"].sel(selection=method).values,
              point.designs["status_lqr"].item()]
    for state in (Status.PENDING, Status.FAILED):
        if state in states:
            return state.label
    most = point.counts(method)[-1]
    return f"none up to {most}" if method in point.results.selecting else "does not recover"


def growth_headings(results: Results) -> list[str]:
    return [heading for suffix, heading in GROWTHS.items() if "G" + suffix in results.root]


def growth_texts(design: xr.Dataset) -> list[str]:
    return [_growth_text(design, suffix) for suffix in GROWTHS if "G" + suffix in design]


def _growth_text(design: xr.Dataset, suffix: str) -> str:
    teg, status = float(design["G" + suffix]), Status(int(design["status" + suffix]))
    if not np.isfinite(teg):
        return status.absence
    # The design's own status is in the verdict.
    return gain_text(teg) + f", {status.label}" * (suffix == "_lqg" and status != Status.OK)


def sensors_text(results: Results, design: xr.Dataset) -> str:
    if "sensor_row" in design:
        rows = [str(row) for row in sorted(design["sensor_row"].values) if row >= 0]
        return "rows " + ", ".join(rows) if rows else "–"
    kinds, heights = design["sensor_kind"].values, design["sensor_y"].values
    parts = [f"{np.count_nonzero(kinds == kind)} {results.sensor_kinds('meanings')[kind]} at "
             + _heights(heights[kinds == kind]) for kind in np.unique(kinds[kinds > 0])]
    return "; ".join(parts) or "–"


def _heights(heights: Array) -> str:
    present = set(heights.round(3).tolist())
    return ", ".join(("±" if size and {size, -size} <= present else "" if size in present else "−")
                     + number(size) for size in sorted({abs(height) for height in present}))


def _runs(values: Array, mask: Array) -> str:
    """The values under the mask, with neighbours joined: "500 to 1500, 4000"."""
    edges = np.flatnonzero(np.diff(np.pad(mask, 1))).reshape(-1, 2)
    return ", ".join(number(values[first]) + (f" to {number(values[end - 1])}"
                                              if end - first > 1 else "")
                     for first, end in edges)


def _margins(design: xr.Dataset) -> str:
    """Those of a fragile design."""
    if int(design.get("fragile", 0)) not in FRAGILITIES:
        return ""
    return (f"takes a delay of {rounded(float(design['delay_margin']), 2)}, and gain errors of "
            + calibration_text(design))


def _notes(along_reynolds: xr.Dataset) -> str:
    reynolds, status = along_reynolds["reynolds"].values, along_reynolds["status"].values
    masks = {format_1.UNRESOLVED_LABEL: format_1.unresolved(along_reynolds)}
    for state in (Status.UNSTABLE, Status.UNRESOLVED, Status.NOT_CONVERGED, Status.FAILED,
                  Status.PENDING):
        masks[state.absence] = status == state
    return "; ".join(label if mask.all() else f"{label} at Re = {_runs(reynolds, mask)}"
                     for label, mask in masks.items() if mask.any())

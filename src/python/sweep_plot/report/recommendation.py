"""What the report opens with: the recommendation, or what stands in its way.

It words the verdicts of the results file, and makes none.
"""

import enum
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep_plot.data import format_1, served
from sweep_plot.data.points import Point, spread
from sweep_plot.data.status import Shortfall, Status, Verdict
from sweep_plot.drawing.labels import counted, number
from sweep_plot.pages.page import Page
from sweep_plot.report import design_table

TERMS = ("<i>G</i> is the worst-case growth of the energy, and LQR the controller that knows the "
         "whole state. The control weight is the price of the input in the cost that LQR "
         "minimises. The delay margin is the least delay that makes a loop unstable. The loop is "
         "sure to stay stable while each sensor's gain is off by less than the calibration "
         "margin. A design is fragile if either margin is too small for a rig.")
LQG_TERM = " LQG is LQR on a Kalman filter that reads the design's sensors, without delay."
MAX_ROWS = 8
MAX_NAMED_POINTS = 3  # in a sentence


class Finding(enum.Enum):
    """What is said of an operating point, with its place for the braces."""

    RECOMMENDED = ""
    FRAGILE = ("No design is recommended{}, since those that recover LQR and beat no control are "
               "fragile.")
    NEEDLESS = "Control does not help{}, since the uncontrolled flow itself recovers LQR."
    NO_BENEFIT = "No design is recommended{}, since those that recover LQR do not beat no control."
    NO_RECOVERY = "No design is recommended{}, since none recovers LQR."
    UNKNOWN = "No design is recommended{}, since some growths or margins are not known."


class Design(NamedTuple):
    point: Point
    method: str
    sensors: int


class Conclusion(NamedTuple):
    point: Point
    finding: Finding
    designs: list[Design]  # those that are recommended, or else come nearest


class Answer(NamedTuple):
    sentence: str
    rows: Sequence[Sequence[str]] = ()
    failures: str = ""  # of larger counts
    remark: str = ""


def headings(page: Page) -> tuple[str, ...]:
    return ("Operating point", "Design", "Sensors", *design_table.growth_headings(page.results),
            "Control weight", "Delay margin", "Calibration margin", "Verdict")


def of(page: Page) -> Answer:
    if not page.methods:
        return Answer("This job designs no controller with sensors. It simulates the baselines.")
    conclusions = _conclusions(page)
    by_finding = {finding: some for finding in Finding
                  if (some := [one for one in conclusions if one.finding == finding])}
    recommended = by_finding.pop(Finding.RECOMMENDED, [])
    total = sum(len(one.designs) for one in conclusions)
    # The recommended designs have the first claim on the rows.
    first = [design for one in recommended for design in one.designs]
    shown = spread(first, MAX_ROWS)
    figures = _figures(shown, len(first))
    shown += spread([design for one in conclusions if one.finding != Finding.RECOMMENDED
                     for design in one.designs], MAX_ROWS - len(shown))
    sentences = [_recommendation(page, recommended), figures,
                 *(finding.value.format(_places(page, some))
                   for finding, some in by_finding.items()), _definition(page)]
    return Answer(
        " ".join(filter(None, sentences)), [_row(page, design) for design in shown],
        _failures(page, shown),
        f"The table shows {len(shown)} of {total} designs. " * (len(shown) < total)
        + "This is for the part of the results that --case chooses." * bool(page.case))


def _conclusions(page: Page) -> list[Conclusion]:
    results, root = page.results, page.results.root
    # One slice of the file for all points, of which a map has thousands.
    worst = served.worst(served.at_design(root[["status", "recovers"]]))
    is_open = (worst["recovers"] == Verdict.UNKNOWN) & (worst["status"] != Status.NOT_REQUESTED)
    table = root[["featured", "shortfall"]].assign(
        is_needless=root["sensors_needed"] == 0, is_open=is_open).sel(selection=page.methods)
    arrays = [array.transpose(*results.column_axes, "selection", "sensors").values
              for array in xr.broadcast(*table.values())]
    labels = {axis: root[axis].values.tolist() for axis in results.column_axes}
    counts = root["sensors"].values
    found = []
    for point in page.points:
        at = tuple(values.index(point.where[axis]) for axis, values in labels.items())
        featured, shortfall, needless, unsettled = (array[at] for array in arrays)
        finding = _finding(set(shortfall[featured == 1]), needless.any(), unsettled.any())
        if finding == Finding.RECOMMENDED:
            featured = featured * (shortfall == Shortfall.NONE)
        found.append(Conclusion(point, finding, [Design(point, page.methods[i], int(counts[j]))
                                                 for i, j in np.argwhere(featured == 1)]))
    return found


def _finding(shortfalls: set[int], is_needless: bool, is_open: bool) -> Finding:
    """From the shortfalls of a point's featured designs. `is_open` says that some design may yet
    turn out to recover LQR."""
    return next((finding for holds, finding in (
        (Shortfall.NONE in shortfalls, Finding.RECOMMENDED),
        (is_needless and Shortfall.MARGINS not in shortfalls, Finding.NEEDLESS),
        (Shortfall.UNKNOWN in shortfalls, Finding.UNKNOWN),
        (Shortfall.MARGINS in shortfalls, Finding.FRAGILE),
        (Shortfall.BENEFIT in shortfalls, Finding.NO_BENEFIT),
        (is_open, Finding.UNKNOWN)) if holds), Finding.NO_RECOVERY)


def _recommendation(page: Page, conclusions: list[Conclusion]) -> str:
    if not conclusions:
        return ""
    fewest = [min(one.designs, key=lambda design: design.sensors) for one in conclusions]
    if len(fewest) <= MAX_NAMED_POINTS:
        chosen = _listed([f"{counted(count, 'sensor')} ({method}){_place(page, point)}"
                          for point, method, count in fewest])
    else:
        chosen = f"{_span([design.sensors for design in fewest], 6)} sensors" + _places(
            page, conclusions)
    return f"The recommendation is {chosen}."


def _definition(page: Page) -> str:
    further = "" if format_1.applies(page.results.root) else ", beat no control and are not fragile"
    delay = page.results.design_delay
    return ("A recommended design has the fewest sensors that recover full-information LQR, to "
            f"within {number(100 * page.results.tolerance)}% of its growth{further}"
            + (f", at delays up to {number(delay)}." if delay else "."))


def _place(page: Page, point: Point) -> str:
    parts = page.parts(point.where)
    return " at " + ", ".join(parts) if parts else ""


def _places(page: Page, conclusions: list[Conclusion]) -> str:
    if len(conclusions) > MAX_NAMED_POINTS:
        return f" at {len(conclusions)} of {len(page.points)} operating points"
    return " and".join(_place(page, conclusion.point) for conclusion in conclusions)


def _figures(shown: list[Design], total: int) -> str:
    """The range of the growths and the margins."""
    designs = [design_table.featured_design(point, method) for point, method, _ in shown]

    def known(name: str) -> list[float]:
        return [float(design.get(name, np.nan)) for design in designs]

    clauses = [f"{words} {span}" for words, span in (
        ("worst-case growth is", _span(known("teg_served"), 4)),
        ("the delay margin is", _span(known("delay_margin"), 3)),
        ("the calibration margin is",
         _span([100 * error for error in known("calibration_served")], 2, "%"))) if span]
    fragile = sum(value in design_table.FRAGILITIES for value in known("fragile"))
    opening = "In the table, the" if len(shown) < total else "The"
    return (f"{opening} {_listed(clauses)}." * bool(clauses)
            + f" A margin is too small for a rig in {fragile} of {counted(len(designs), 'design')}."
            * bool(fragile))


def _failures(page: Page, designs: list[Design]) -> str:
    found = [f"{counts} sensors ({method}){_place(page, point)}" for point, method, _ in designs
             if (counts := design_table.larger_failures(point, method))]
    return ("More sensors are not always better. These larger counts do not recover LQR: "
            f"{'; '.join(found)}.") if found else ""


def _span(values: Sequence[float], digits: int, unit: str = "") -> str:
    """From the least to the largest of those that are known."""
    known = [value for value in values if not np.isnan(value)]
    return " to ".join(dict.fromkeys(design_table.rounded(end, digits, unit)
                                     for end in ((min(known), max(known)) if known else ())))


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _row(page: Page, design: Design) -> tuple[str, ...]:
    cells = design_table.featured_design(design.point, design.method)
    verdicts = [design_table.verdict_text(cells),
                Status.NOT_CONVERGED.label * bool(cells["status"] == Status.NOT_CONVERGED),
                format_1.UNRESOLVED_LABEL * bool(format_1.unresolved(cells))]
    return (", ".join(page.parts(design.point.where)) or "the plant",
            f"{design.method}, {counted(design.sensors, 'sensor')}",
            design_table.sensors_text(page.results, cells),
            *design_table.growth_texts(cells),
            design_table.weight_text(cells),
            _span([float(cells.get("delay_margin", np.nan))], 3) or "–",
            design_table.calibration_text(cells),
            "; ".join(filter(None, verdicts)))

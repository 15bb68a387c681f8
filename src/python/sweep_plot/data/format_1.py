"""Reads the results files of format 1. All that the figures know about them is here.

In such a file `teg`, `status` and the histories are those of the job's grid, and a recommendation
goes by the growth alone. The first of them also lack the real flow's growth, the descriptions of
the axes and most verdicts. src/store/format_1.cpp does the same for the program, without which
sweep-plot must work. Those files never change, so neither do these rules.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep_plot.data import served
from sweep_plot.data.status import Shortfall, Status, Verdict

UNRESOLVED_LABEL = "unresolved on the job's grid"
DEFAULT_WEIGHT = 1e-6
GIVEN_WEIGHT = re.compile(r"(?m)^[^#\n]*\bcontrol_weight *= *\[? *(\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)"
                          r"\s*(?:[],}#]|$)")
SUFFIXES = ("", "_open", "_lqr")
COMPUTED = (Status.OK, Status.UNSTABLE, Status.NOT_CONVERGED, Status.UNRESOLVED)
AXES = {
    "alpha": ("point", r"$\alpha$"),
    "beta": ("point", r"$\beta$"),
    "design_reynolds": ("point", "design $Re$"),
    "control_weight": ("point", "control weight"),
    "selection": ("design", "method"),
    "sensors": ("design", "sensors"),
    "actuator_count": ("design", "actuators"),
    "reynolds": ("condition", "$Re$"),
    "alpha_offset": ("condition", r"offset of $\alpha$"),
    "beta_offset": ("condition", r"offset of $\beta$"),
}
MORE_ATTRIBUTES: dict[str, dict[str, str | float]] = {
    "sensors": {"counts": "sensor"},
    "actuator_count": {"counts": "actuator"},
    "alpha_offset": {"neutral": 0.0},
    "beta_offset": {"neutral": 0.0},
    "sensor_kind": {"flag_meanings": "none v u w tau_x tau_z",
                    "flag_labels": r"none $v$ $u$ $w$ $\tau_x$ $\tau_z$",
                    "flag_components": "none v u w u w"},
}
LAMINAR_FLOWS = {"poiseuille": (1, 0, -1), "couette": (0, 1, 0)}
MAX_CASES_AT_ONCE = 1_000_000


def applies(root: xr.Dataset) -> bool:
    return bool(root.attrs["format_version"] == 1)


def upgrade(root: xr.Dataset, reasons: xr.Dataset | None) -> None:
    """Adds what the figures read of a newer file. Only `status` changes, and becomes that of G.
    What it said of the job's grid stays in `resolved`."""
    if "axes" not in root.attrs:
        describe(root, reasons)
    growth = "teg_converged" if "teg_converged" in root else "teg"
    for suffix in SUFFIXES:
        root["G" + suffix] = root[growth + suffix]
    root.update(_in_pieces(root, lambda piece: xr.Dataset(
        {"status" + suffix: _growth_status(root.isel(piece), suffix) for suffix in SUFFIXES})))
    if root.sizes["sensors"]:
        root.update(_standing(root))
    if "control_weight" not in root.variables:
        root["control_weight"] = _single_weight(root)


def unresolved(cells: xr.Dataset, suffix: str = "") -> NDArray[np.bool_]:
    """Which cells of a slice have a growth on the job's grid that is known to be off."""
    resolved = cells.get("resolved" + suffix, xr.ones_like(cells["status" + suffix]))
    return np.asarray(resolved.values == Verdict.NO)


def notice(root: xr.Dataset) -> str:
    """How the file's meaning differs from a newer one's. This and the next two are empty for
    those."""
    if not applies(root):
        return ""
    text = "This file has format 1, and keeps the meaning that it was written with. "
    if grid_only(root):
        text += "It has only the growths on its grid, which can be several times too low. "
    elif _has_grid(root):
        text += ("Its growths are the real flow's, also where a case is marked as unresolved on "
                 "the job's grid, whose own growth is then over 1% off. ")
    return text + ("Its recommendations go by the growth alone. Run its job again to bring it up "
                   "to date; if that gave no design.control_weight, it had 1e-6.")


def pressure_notice(root: xr.Dataset) -> str:
    """What the file's sensors of p read, if it has any and that is not the whole pressure."""
    kinds = root.get("sensor_kind")
    names = [] if kinds is None else kinds.attrs.get("flag_meanings", "").split()
    if (kinds is None or "pressure" in root.attrs or "p" not in names
            or not (kinds == kinds.attrs["flag_values"][names.index("p")]).any()):
        return ""
    return ("In this file, p is the wall pressure without the part that the inputs make, which a "
            "transducer also reads. Run the job again to design for the whole pressure.")


def grid_only(root: xr.Dataset) -> list[str]:
    """The heading of a figure whose growths are not the real flow's."""
    return grid_histories(root) if "teg_converged" not in root else []


def grid_histories(root: xr.Dataset) -> list[str]:
    """The same for the growth curves and the optimal perturbations."""
    return ["on the job's grid"] if applies(root) and _has_grid(root) else []


def _has_grid(root: xr.Dataset) -> bool:
    return "points" in root.attrs


def _single_weight(root: xr.Dataset) -> float:
    """Only the job's text has a weight that is not swept. It is NaN unless that text is plain, and
    for a user's plant, which may have had an R in its place."""
    job = str(root.attrs.get("job", ""))
    mentions = re.findall(r"(?m)^[^#\n]*control_weight", job)
    if not _has_grid(root) or len(mentions) > 1:
        return np.nan
    if not mentions:
        return DEFAULT_WEIGHT
    return float(given[1]) if (given := GIVEN_WEIGHT.search(job)) else np.nan


def _in_pieces(root: xr.Dataset, part: Callable[[dict[Any, slice]], xr.Dataset]) -> xr.Dataset:
    """Since the growth of a large file need not fit the memory."""
    axis = root["teg"].dims[0]
    step = max(MAX_CASES_AT_ONCE * root.sizes[axis] // max(root["teg"].size, 1), 1)
    return xr.concat([part({axis: slice(start, start + step)})
                      for start in range(0, root.sizes[axis], step)], axis)


def _growth_status(cases: xr.Dataset, suffix: str) -> xr.DataArray:
    status, growth = cases["status" + suffix].values, cases["G" + suffix].values
    return cases["status" + suffix].copy(data=np.select(
        [~np.isin(status, COMPUTED), np.isnan(growth), np.isinf(growth),
         status == Status.NOT_CONVERGED],
        [status, Status.UNRESOLVED, Status.UNSTABLE, status], Status.OK).astype(np.int8))


def _standing(root: xr.Dataset) -> xr.Dataset:
    """What each design does over the delays that it serves. Most files have the margins only
    without delay, and those do not stand for the others."""
    names = [name for name in ("G", "recovers", "calibration_margin") if name in root]
    cases = served.at_design(root[names])
    worst = served.worst(cases).reset_coords(drop=True)
    found = xr.Dataset({"teg_served": worst["G"]})
    shortfall = xr.full_like(root["recommended"], Shortfall.UNKNOWN)
    found["shortfall"] = shortfall.where(worst["recovers"] != Verdict.NO, Shortfall.RECOVERY).where(
        root["recommended"] != 1, Shortfall.NONE)
    if "calibration_margin" in cases:
        margins = served.delays(cases)["calibration_margin"]
        found["calibration_served"] = margins.min("delay", skipna=False)
    return found


def describe(root: xr.Dataset, reasons: xr.Dataset | None) -> None:
    """Fills in the descriptions and verdicts that the first files lack."""
    root.attrs["axes"] = " ".join(axis for axis in AXES if axis in root.dims)
    root.attrs.update(zip(("laminar_constant", "laminar_linear", "laminar_quadratic"),
                          LAMINAR_FLOWS.get(root.attrs.get("profile", ""), ())))
    for name, variable in root.variables.items():
        variable.attrs.update(MORE_ATTRIBUTES.get(str(name), {}))
        if name in AXES:
            role, label = AXES[str(name)]
            variable.attrs = {"long_name": label, **variable.attrs, "role": role, "label": label}
    root["selection_kind"] = root["selection"].isin(["ce", "bt", "search"])
    root.update(_in_pieces(root, lambda piece: _verdicts(root.isel(piece),
                                                         reasons and reasons.isel(piece))))


def _verdicts(cases: xr.Dataset, reasons: xr.Dataset | None) -> xr.Dataset:
    def exceeds(factor: float, suffix: str) -> xr.DataArray:
        above = cases["teg"] > factor * cases["teg" + suffix]
        known = cases["teg"].notnull() & cases["teg" + suffix].notnull()
        if reasons and "reason" in reasons:
            bounds = np.flatnonzero(reasons["text"].str.endswith("lower bound"))
            known &= ~reasons["reason" + suffix].where(above, reasons["reason"]).isin(bounds)
        return xr.DataArray(above.astype(np.int8).where(known, -1))

    above = exceeds(1 + cases.attrs["tolerance"], "_lqr")
    hopeless = cases["status"].isin([Status.UNSTABLE, Status.NO_STABILISING_GAIN])
    found = {"recovers": (1 - above).where(above >= 0, -1).where(~hopeless, 0),
             "worse_than_open": exceeds(1 + 1e-5, "_open")}

    at_design = cases["reynolds"] == cases["design_reynolds"]
    for axis in {"alpha_offset", "beta_offset"} & set(cases.dims):
        at_design = at_design & (cases[axis] == 0)
    errors = {suffix: cases["teg_error" + suffix] for suffix in SUFFIXES
              if "teg_error" + suffix in cases}
    if "design_teg_error" in cases:
        error = cases["design_teg_error"].where(at_design, errors.get("", np.nan))
        errors[""] = error.transpose(*cases["teg"].dims)
    for suffix, error in errors.items():
        found["resolved" + suffix] = (error <= 0.01).astype(np.int8).where(error.notnull(), -1)

    if cases.sizes["sensors"]:
        conditions = [axis for axis in at_design.dims if axis != "design_reynolds"]
        growth = cases["teg"].where(at_design).fillna(np.inf).min(conditions)
        score = growth.where(cases["recommended"] == 0, 0)
        first = score["sensors"][score.argmin("sensors")].drop_vars("sensors")
        found["featured"] = (score < np.inf) & (score["sensors"] == first)
    return xr.Dataset(found).astype(np.int8)

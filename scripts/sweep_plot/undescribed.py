"""Fills in the descriptions and verdicts that the first files of format 1 lack.

All that the figures know about such files is here. src/store/undescribed.cpp does the same for the
program, without which sweep-plot must work. Those files never change, so neither do these rules.
"""

import numpy as np
import xarray as xr

from sweep_plot.status import Status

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


def describe(root: xr.Dataset, reasons: xr.Dataset | None) -> None:
    root.attrs["axes"] = " ".join(axis for axis in AXES if axis in root.dims)
    root.attrs.update(zip(("laminar_constant", "laminar_linear", "laminar_quadratic"),
                          LAMINAR_FLOWS.get(root.attrs.get("profile", ""), ())))
    for name, variable in root.variables.items():
        variable.attrs.update(MORE_ATTRIBUTES.get(str(name), {}))
        if name in AXES:
            role, label = AXES[str(name)]
            variable.attrs = {"long_name": label, **variable.attrs, "role": role, "label": label}
    root["selection_kind"] = root["selection"].isin(["ce", "bt", "search"])

    # Piece by piece, since the growth of a large file need not fit the memory.
    axis = root["teg"].dims[0]
    step = max(MAX_CASES_AT_ONCE * root.sizes[axis] // max(root["teg"].size, 1), 1)
    pieces = [{axis: slice(start, start + step)} for start in range(0, root.sizes[axis], step)]
    root.update(xr.concat([_verdicts(root.isel(piece), reasons and reasons.isel(piece))
                           for piece in pieces], axis))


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
    errors = {suffix: cases["teg_error" + suffix] for suffix in ("", "_open", "_lqr")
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

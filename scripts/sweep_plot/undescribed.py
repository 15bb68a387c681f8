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

    def exceeds(factor: float, suffix: str) -> xr.DataArray:
        above = root["teg"] > factor * root["teg" + suffix]
        known = root["teg"].notnull() & root["teg" + suffix].notnull()
        if reasons is not None and "reason" in reasons:
            is_bound = np.flatnonzero(reasons["text"].str.endswith("lower bound"))
            known &= ~reasons["reason" + suffix].isin(is_bound) & above | (
                ~reasons["reason"].isin(is_bound) & ~above)
        return above.astype(np.int8).where(known, -1)

    above = exceeds(1 + root.attrs["tolerance"], "_lqr")
    hopeless = root["status"].isin([Status.UNSTABLE, Status.NO_STABILISING_GAIN])
    root["recovers"] = (1 - above).where(above >= 0, -1).where(~hopeless, 0)
    root["worse_than_open"] = exceeds(1 + 1e-5, "_open")

    at_design = root["reynolds"] == root["design_reynolds"]
    for axis in {"alpha_offset", "beta_offset"} & set(root.dims):
        at_design = at_design & (root[axis] == 0)
    errors = {suffix: root["teg_error" + suffix] for suffix in ("", "_open", "_lqr")
              if "teg_error" + suffix in root}
    if "design_teg_error" in root:
        error = root["design_teg_error"].where(at_design, errors.get("", np.nan))
        errors[""] = error.transpose(*root["teg"].dims)
    for suffix, error in errors.items():
        root["resolved" + suffix] = (error <= 0.01).astype(np.int8).where(error.notnull(), -1)

    if root.sizes["sensors"]:
        conditions = [axis for axis in root.dims if AXES.get(str(axis), "_")[0] == "condition"]
        growth = root["teg"].where(at_design).fillna(np.inf).min(conditions)
        score = growth.where(root["recommended"] == 0, 0)
        first = score["sensors"][score.argmin("sensors")].drop_vars("sensors")
        root["featured"] = (score < np.inf) & (score["sensors"] == first)

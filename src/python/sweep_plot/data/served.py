"""The worst of a design's cases over the delays that it serves, which are those up to design.delay.

A file of format 2 has the growth as `teg_served`, but only at the design condition. The figures
need it at the other conditions too, and a file of format 1 lacks it.
"""

import numpy as np
import xarray as xr

from sweep_plot.data.status import Status, Verdict

# The values of each flag, from the best to the worst.
ORDERS: dict[str, tuple[int, ...]] = {
    "status": (Status.OK, Status.NOT_CONVERGED, Status.UNRESOLVED, Status.PENDING, Status.FAILED,
               Status.NOT_REQUESTED, Status.NO_STABILISING_GAIN, Status.UNSTABLE),
    "recovers": (Verdict.YES, Verdict.UNKNOWN, Verdict.NO),
    "resolved": (Verdict.YES, Verdict.UNKNOWN, Verdict.NO),
    "worse_than_open": (Verdict.NO, Verdict.UNKNOWN, Verdict.YES),
}
GAINS = ("G", "variance", "resolvent_gain")  # of which the largest is the worst


def delays(cases: xr.Dataset) -> xr.Dataset:
    """Those of the cases that are served. They have an axis of delays, even if the job has none."""
    if "delay" not in cases.dims:
        return cases.expand_dims(delay=[0.0])
    return cases.sel(delay=slice(cases.attrs["design_delay"]))


def worst(cases: xr.Dataset) -> xr.Dataset:
    """The gains and the flags of the designs at their worst. The baselines, the margins and all
    else are those without delay."""
    if "delay" not in cases.dims:
        return cases
    if not cases.attrs["design_delay"]:
        return cases.sel(delay=0)
    served = delays(cases)
    found = {name: _last(served[name], order) for name, order in ORDERS.items() if name in served}
    # One unstable case settles it, whatever is missing.
    found |= {name: served[name].max("delay", skipna=False).where(
        ~(served[name] == np.inf).any("delay"), np.inf) for name in GAINS if name in served}
    return cases.sel(delay=0, drop=True).assign(found).assign_coords(
        design_delay=cases.attrs["design_delay"])


def at_design(cases: xr.Dataset) -> xr.Dataset:
    """The cases at the design Reynolds number and wavenumbers of each point."""
    offsets = {axis: cases[axis].neutral for axis in cases.dims
               if axis != "delay" and "neutral" in cases[axis].attrs}
    cases = cases.sel(offsets, drop=True)
    return cases.sel(reynolds=cases["design_reynolds"]).drop_vars("reynolds")


def _last(flags: xr.DataArray, order: tuple[int, ...]) -> xr.DataArray:
    """The one of the flags along the delays that comes last in the order."""
    found = flags.isel(delay=0, drop=True)
    for value in order:
        found = found.where(~(flags == value).any("delay"), value)
    return found.astype(np.int8)

"""Results files with chosen numbers, for states that no small job reaches on demand.

Their verdicts are filled in as they are saved, so that a test can change a number. That goes by the
rules of format_1.upgrade, which test_format_1.py holds to what sweep stores.
"""

import numpy as np
import xarray as xr

from sweep_plot.data import format_1
from sweep_plot.data.runs import Outcome
from sweep_plot.data.status import Status

POINT = ("alpha", "beta", "design_reynolds")
DESIGN = (*POINT, "selection", "sensors")
RUN = (*POINT, "controller", "initial_energy")


def fill(data, name, axes, value, dtype=float):
    data[name] = xr.DataArray(np.zeros([data.sizes[axis] for axis in axes]), dims=axes)
    data[name] = (data[name] + value).astype(dtype)


def results(alpha=(1.0,), beta=(0.0,), methods=("bt",), sensors=(2, 4, 6),
            reynolds=(500.0, 3000.0)):
    """LQR grows by 10 and no control by 50. With r sensors, growth is 10 + 8 / r**2."""
    data = xr.Dataset(
        coords={"alpha": list(alpha), "beta": list(beta), "design_reynolds": [3000.0],
                "selection": list(methods), "sensors": list(sensors), "reynolds": list(reynolds),
                "slot": np.arange(max(sensors))},
        attrs={"program": "sweep", "format_version": 2, "tolerance": 0.05, "job": "# <made up>",
               "profile": "poiseuille", "points": 101})

    fill(data, "teg", (*DESIGN, "reynolds"), 10 + 8 / data.sensors ** 2)
    fill(data, "status", (*DESIGN, "reynolds"), 0, np.int8)
    for suffix, growth in (("_lqr", 10), ("_open", 50)):
        fill(data, "teg" + suffix, (*POINT, "reynolds"), growth)
        fill(data, "status" + suffix, (*POINT, "reynolds"), 0, np.int8)
    used = data.slot < data.sensors
    fill(data, "sensor_kind", (*DESIGN, "slot"), used, np.int8)
    fill(data, "sensor_y", (*DESIGN, "slot"),
         (2 * data.slot / (data.sensors - 1) - 1).where(used))
    fill(data, "sensors_needed", (*POINT, "selection"),
         min([r for r in sensors if r >= 4] or [np.nan]))
    return data


def first_release(**axes):
    """The same as the first files of format 1 have it, with no descriptions and one verdict."""
    data = results(**axes).assign_attrs(format_version=1)
    fill(data, "teg_error", data.teg.dims, 0)
    return data


def with_lqg(data):
    """With r sensors, LQG has 12 states and grows by 10 + 4 / r**2."""
    fill(data, "teg_lqg", data.teg.dims, 10 + 4 / data.sensors ** 2)
    fill(data, "status_lqg", data.teg.dims, 0, np.int8)
    fill(data, "lqg_order", data.teg.dims[:-1], 12, np.int32)
    return data


def forcing(data):
    """Adds a variance of 100 G and a resolvent that peaks with 1000 G at a frequency of -0.5, and
    returns the group of the curves."""
    group = xr.Dataset()
    detuning = xr.DataArray(np.sinh(np.linspace(-6, 6, 61)), dims="sample")
    for suffix in ("", "_open", "_lqr", *["_lqg"] * ("teg_lqg" in data)):
        data["variance" + suffix] = 100 * data["teg" + suffix]
        data["resolvent_gain" + suffix] = 1000 * data["teg" + suffix]
        if suffix != "_lqg":
            peak = data["resolvent_gain" + suffix].sel(reynolds=3000, drop=True)
            group["resolvent" + suffix] = gain = peak.where(peak < np.inf) / (1 + detuning ** 2)
            group["frequency" + suffix] = 0 * gain + detuning / 10 - 0.5
    return {"forcing": group}


def with_orders(data, orders):
    """Each design is the same at every order."""
    data = data.assign({name: values.expand_dims(order=list(orders), axis=len(DESIGN)).copy()
                        for name, values in data.items() if "sensors" in values.dims})
    data["order"].attrs.update(role="design", long_name="order", label="order")
    return data


def set_status(data, status, **where):
    data["status"].loc[where] = status
    if status != Status.NOT_CONVERGED:
        data["teg"].loc[where] = np.inf if status == Status.UNSTABLE else np.nan


def simulations(controllers=("none", "lqr"), energies=(1e-4,), search=False):
    """Laminar runs to t = 10, whose energy is E0 (1 + t) times the controller's number from 1."""
    data = xr.Dataset(
        coords={"alpha": [1.0], "beta": [0.0], "design_reynolds": [3000.0],
                "controller": list(controllers), "initial_energy": list(energies),
                "time": np.arange(11.0)},
        attrs={"box_x_over_pi": 2.0, "box_z_over_pi": 1.0, "grid_x": 8, "grid_z": 4})
    rank = xr.DataArray(np.arange(len(controllers)), dims="controller")
    for axes, values in {
        (*RUN, "time"): {"energy": data.initial_energy * (1 + data.time) * (1 + rank),
                         "friction_velocity": 0.02 + data.time / 1000, "actuation_rms": rank / 100},
        RUN: {"status": Status.OK, "outcome": Outcome.LAMINAR, "end_time": 10, "under_resolved": 0,
              "transition_time": np.nan, "under_resolved_time": np.nan},
        POINT: {"laminar_friction_velocity": 0.02, "transition_friction_velocity": 0.025},
        (*POINT, "controller"): {"linear_peak": 12, "linear_peak_time": 9} | (
            {"threshold_lower": np.nan, "threshold_upper": np.nan, "threshold_status": Status.OK}
            if search else {}),
    }.items():
        for name, value in values.items():
            fill(data, name, axes, value)
    return data


def change(data, where, **values):
    for name, value in values.items():
        data[name].loc[where] = value


def judged(data):
    """With what format 2 stores beside the growths, unless the test has given that."""
    new = data.copy(deep=True)
    format_1.upgrade(new, None)
    if "order" in new.dims:
        new.attrs["axes"] = new.axes.replace("sensors", "sensors order")
    new = new.drop_vars(["G", "G_open", "G_lqr", "control_weight"])
    fill(new, "control_weight", POINT, 100)
    for suffix in format_1.SUFFIXES:
        new["status" + suffix].values = data["status" + suffix].values
        new["teg_converged" + suffix] = new["teg" + suffix].where(
            new["status" + suffix] != Status.UNRESOLVED)
    for name in "recovers", "worse_than_open":
        new[name] = new[name].where(new.status != Status.UNRESOLVED, -1)
    new.update({name: data[name].variable for name in {"shortfall", "featured"} & set(data)})
    for name in "recovers", "worse_than_open", "shortfall":
        new[name].encoding["_FillValue"] = -1
    return new


def save(data, path, **groups):
    if "teg" in data and "recommended" not in data:
        at_design = data.sel(reynolds=3000, drop=True)
        waits = (at_design.status == Status.PENDING).cumsum("sensors") > 0
        recovers = (at_design.teg <= 1.05 * at_design.teg_lqr) & ~waits
        data = data.assign(recommended=(recovers & (recovers.cumsum("sensors") == 1)).astype("i1"))
    if "teg" in data and data.format_version == 2:
        data = judged(data)
    data.to_netcdf(path, engine="h5netcdf")
    for name, group in groups.items():
        group.to_netcdf(path, "a", group=name, engine="h5netcdf")
    return path

"""One selection, design, evaluation or growth, computed in this process."""

import dataclasses
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Literal, overload

import numpy as np

from sweep_control import _core, _jobs
from sweep_control._arrays import Matrix, pack, to_array, unpack
from sweep_control._errors import JobError, SolveError, SweepWarning
from sweep_control._jobs import number
from sweep_control._results import Design, Growth
from sweep_control._sensors import (
    Heights, Listed, Numbers, in_users_form, list_heights, list_rows, to_layout,
)
from sweep_control._systems import Channel, Plant, is_state_space, plant_of

Objective = Literal["cost", "growth"]
Weight = float | Literal["auto"] | None

# The names of the values of each verdict, from 0.
VERDICTS = {"fragile": ("none", "delay", "calibration", "both"),
            "shortfall": ("none", "recovery", "benefit", "margins")}
# The fields that hold over the served delays, and their variables.
SERVED = {"calibration_margin": "calibration_served", "teg_sensor_lost": "sensor_lost_served",
          "noise_energy": "noise_served"}


@overload
def select(system: Channel, *, method: str = ..., sensors: int, control_weight: Weight = ...,
           robust_reynolds: Numbers | None = ..., kinds: Iterable[str] | None = ...,
           heights: Numbers | None = ..., normalise: bool | None = ...,
           quiet: bool = ...) -> Heights: ...


@overload
def select(system: Plant, *, method: str = ..., sensors: int, control_weight: Weight = ...,
           normalise: bool | None = ..., quiet: bool = ...) -> list[int]: ...


def select(system: Any, *, method: str = "bt", sensors: int, control_weight: Weight = "auto",
           robust_reynolds: Numbers | None = None, kinds: Iterable[str] | None = None,
           heights: Numbers | None = None, normalise: bool | None = None,
           quiet: bool = False) -> Heights | list[int]:
    """Chooses so many sensors, in the form that `design` takes.

    `method` is "ce" (column norms of the LQR gain), "bt" (balanced truncation) or "search" (the
    least growth, which is slower). A plant's candidates are the rows of C, and a channel's are
    the `kinds` at the `heights`. Unless it is `quiet`, a long call shows its progress. The other
    arguments are the job keys of their names.
    """
    if str(method).lower() == "all":
        raise JobError('the method "all" chooses nothing; give design no sensors instead')
    system = _as_system(system)
    job = _job_of(system, control_weight, robust_reynolds)
    job["design"].update(methods=[method], sensors=number("sensors", sensors))
    job["library"] = {"kinds": kinds, "heights": heights, "normalise": normalise}
    solution = _jobs.solve(job, system._matrices(), "sensors", None if quiet else "select")
    if not solution.sensors:
        raise SolveError(_jobs.reworded(solution.reason))
    return in_users_form(solution.sensors)


def design(system: Any, sensors: Iterable[int] | Mapping[str, Numbers] | None = None, *,
           control_weight: Weight = "auto", objective: Objective = "cost", delay: float = 0,
           order: int = 0, robust_reynolds: Numbers | None = None, tolerance: float | None = None,
           actuator_lag: float = 0, sample_time: float = 0, calibration: float | None = None,
           margins: bool = True, lqg: bool = False, forcing: bool = False,
           quiet: bool = False) -> Design:
    """Designs an output-feedback controller, and finds its growth and margins.

    `system` is a Channel, a Plant or a state-space system. For a channel, `sensors` gives heights
    by kind, as in {"v": [-1, 1], "p": [-1, 1]}. For a plant it gives rows of C, counted from 0,
    or is None for all. The gain's columns keep that order. Unless it is `quiet`, a long call shows
    its progress. The other arguments are the job keys of their names. Raises SolveError if no gain
    is found that stabilises the plant.
    """
    system = _as_system(system)
    listed = _list_sensors(system, sensors)
    numbers = dict(delay=delay, tolerance=tolerance, actuator_lag=actuator_lag,
                   sample_time=sample_time, calibration=calibration)
    job = _design_job(system, to_layout(listed), control_weight, robust_reynolds, numbers,
                      margins=margins, lqg=lqg, forcing=forcing)
    job["design"].update(objective=objective, order=number("order", order))
    solution = _jobs.solve(job, system._matrices(), "design", None if quiet else "design")
    return _to_design(system, listed, solution, _fields(Design, solution))


def evaluate(system: Any, sensors: Iterable[int] | Mapping[str, Numbers] | None, gain: Any, *,
             compensator: tuple[Any, Any, Any] | None = None, delay: float = 0,
             control_weight: Weight = "auto", robust_reynolds: Numbers | None = None,
             tolerance: float | None = None, actuator_lag: float = 0, sample_time: float = 0,
             calibration: float | None = None, margins: bool = True, lqg: bool = False,
             forcing: bool = False, quiet: bool = False) -> Design:
    """Finds the growth and margins of your own controller u = gain @ y, as `design` does of its.

    `gain` has a row for each input, and its columns follow `sensors`. `compensator` is
    (Ac, Bc, Cc), as in a Design. Or `gain` is the path of a file with F, and perhaps those three.
    A file that lists its sensors, as an export does, is matched by that list, and `sensors` may
    then be None. An unstable loop has the status "unstable" and an infinite growth.
    """
    system = _as_system(system)
    is_file = isinstance(gain, (str, os.PathLike))
    if is_file and compensator is not None:
        raise TypeError("a gain's file has its own Ac, Bc and Cc; leave compensator out")
    listed = [] if is_file and sensors is None else _list_sensors(system, sensors)
    layout = {**to_layout(listed), "gain": gain if is_file else _jobs.GAIN}
    numbers = dict(delay=delay, tolerance=tolerance, actuator_lag=actuator_lag,
                   sample_time=sample_time, calibration=calibration)
    job = _design_job(system, layout, control_weight, robust_reynolds, numbers,
                      margins=margins, lqg=lqg, forcing=forcing)
    step = getattr(system, "Ts", 0) or job["design"]["sample_time"] or 0
    matrices = {} if is_file else _pack_gain(gain, compensator, step)
    solution = _jobs.solve(job, system._matrices(), "design", None if quiet else "evaluate",
                           matrices)
    return _to_design(system, listed or solution.sensors, solution, _fields(Design, solution))


def growth(system: Any, *, control_weight: Weight = None, quiet: bool = False) -> Growth:
    """The worst-case growth of a Channel, a Plant, a state-space system, or dx/dt = A x for a
    square matrix with the energy x* x. It is that without control, or with a `control_weight` that
    under LQR. "auto" gives the LQR that `design` compares with by default. Unless it is `quiet`, a
    long call shows its progress."""
    if not isinstance(system, (Channel, Plant)) and not is_state_space(system):
        if control_weight is not None:
            raise TypeError("LQR needs the B of a Plant(A, B, C)")
        dynamics = to_array("A", system)
        unused = np.zeros(len(np.atleast_1d(dynamics)))
        system = Plant(dynamics, unused, unused)
    system = _as_system(system)
    solution = _jobs.solve(_job_of(system, control_weight, None), system._matrices(),
                           "open" if control_weight is None else "lqr", None if quiet else "growth")
    return Growth(**_fields(Growth, solution))


def _as_system(system: Any) -> Channel | Plant:
    if isinstance(system, (Channel, Plant)):
        return system
    if is_state_space(system):
        return Plant(system)
    raise TypeError("the system must be a Channel, a Plant(A, B, C) or a state-space system, not "
                    + type(system).__name__)


def _job_of(system: Channel | Plant, control_weight: Weight,
            robust_reynolds: Numbers | None) -> _jobs.Job:
    if isinstance(system, Plant) and robust_reynolds is not None:
        raise JobError("robust_reynolds needs a Channel; for a family of plants, give a job to "
                       "sweep_control.run")
    job = system._job()
    if not isinstance(control_weight, str):  # which the job's reader checks
        control_weight = number("control_weight", control_weight)
    job["design"].update(control_weight=control_weight, robust_reynolds=robust_reynolds)
    return job


def _list_sensors(system: Channel | Plant, given: Any) -> Listed:
    if isinstance(system, Channel):
        return list_heights(given)
    return list_rows(range(len(system.C)) if given is None else given)


def _design_job(system: Channel | Plant, layout: dict[str, Any], control_weight: Weight,
                robust_reynolds: Numbers | None, numbers: Mapping[str, float | None],
                **evaluate: bool) -> _jobs.Job:
    job = _jobs.with_layout(_job_of(system, control_weight, robust_reynolds), layout)
    job["design"].update({name: number(name, value) for name, value in numbers.items()})
    return {**job, "evaluate": evaluate}


def _pack_gain(gain: Any, compensator: Any, sample_time: float) -> dict[str, Matrix]:
    """With the names that a gain's file has."""
    given = {"F": gain, "Ts": sample_time}
    if compensator is not None:
        if not isinstance(compensator, (tuple, list)) or len(compensator) != 3:
            raise TypeError("compensator must be the three matrices (Ac, Bc, Cc)")
        given.update(zip(("Ac", "Bc", "Cc"), compensator))
    return {name: pack(to_array("gain" if name == "F" else name, matrix))
            for name, matrix in given.items()}


def _to_design(system: Channel | Plant, listed: Listed, solution: _core.Solution,
               fields: dict[str, Any]) -> Design:
    matrices = {name: unpack(matrix) for name, matrix in solution.matrices.items()}
    columns = [solution.sensors.index(sensor) for sensor in listed]
    compensator = None
    if "Ac" in matrices:
        compensator = matrices["Ac"], matrices["Bc"][:, columns], matrices["Cc"]
    for name in "delay", "actuator_lag", "sample_time":
        fields[name] = float(matrices[name].item()) if name in matrices else 0.0
    found = solution.variables
    for name, words in VERDICTS.items():
        fields[name] = "unknown" if math.isnan(value := found[name][0]) else words[int(value)]
    return Design(**fields, gain=matrices["F"][:, columns], compensator=compensator,
                  sensors=in_users_form(listed), plant=plant_of(system, solution, listed),
                  recommended=found["recommended"] == [1],
                  recovers=set(found["recovers"]) == {1},
                  worse_than_open=1 in found["worse_than_open"])


def _fields(result: type, solution: _core.Solution) -> dict[str, Any]:
    """The status, and the result's numbers that are variables of a results file."""
    reason = _jobs.reworded(solution.reason)
    if solution.status in ("failed", "no_stabilising_gain"):
        raise SolveError(f"{solution.status}: {reason}")
    if reason and solution.status != "ok":
        warnings.warn(f"{solution.status}: {reason}", SweepWarning, stacklevel=3)
    found = solution.variables
    numbers = {field.name: found[SERVED.get(field.name, field.name)][0]
               for field in dataclasses.fields(result)
               if field.type is float and field.name in found}
    return {**numbers, "status": solution.status, "reason": reason}

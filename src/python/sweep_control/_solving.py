"""One selection, design or growth, computed in this process."""

import dataclasses
import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Literal, overload

import numpy as np

from sweep_control import _core, _jobs
from sweep_control._arrays import to_array, unpack
from sweep_control._errors import JobError, SolveError, SweepWarning
from sweep_control._jobs import number
from sweep_control._results import Design, Growth
from sweep_control._systems import Channel, Plant, is_state_space

Heights = dict[str, list[float]]
Objective = Literal["cost", "growth"]
Numbers = float | Iterable[float]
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
           heights: Numbers | None = ..., normalise: bool = ..., quiet: bool = ...) -> Heights: ...


@overload
def select(system: Plant, *, method: str = ..., sensors: int, control_weight: Weight = ...,
           normalise: bool = ..., quiet: bool = ...) -> list[int]: ...


def select(system: Any, *, method: str = "bt", sensors: int, control_weight: Weight = "auto",
           robust_reynolds: Numbers | None = None, kinds: Iterable[str] | None = None,
           heights: Numbers | None = None, normalise: bool = False,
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
    return _in_users_form(system, solution.sensors)


def design(system: Any, sensors: Iterable[int] | Mapping[str, Numbers] | None = None, *,
           control_weight: Weight = "auto", objective: Objective = "cost", delay: float = 0,
           order: int = 0, robust_reynolds: Numbers | None = None, tolerance: float | None = None,
           margins: bool = True, quiet: bool = False) -> Design:
    """Designs an output-feedback controller, and finds its growth and margins.

    `system` is a Channel, a Plant or a state-space system. For a channel, `sensors` gives heights
    by kind, as in {"v": [-1, 1], "p": [-1, 1]}. For a plant it gives rows of C, counted from 0,
    or is None for all. The gain's columns keep that order. Unless it is `quiet`, a long call shows
    its progress. The other arguments are the job keys of their names. Raises SolveError if no gain
    is found that stabilises the plant.
    """
    system = _as_system(system)
    listed = _list_sensors(system, sensors)
    given = _in_users_form(system, listed)
    job = _job_of(system, control_weight, robust_reynolds)
    job["design"].update(methods=_jobs.LAYOUT, sensors=None, objective=objective,
                         delay=number("delay", delay), order=number("order", order),
                         tolerance=number("tolerance", tolerance))
    job["layouts"] = {_jobs.LAYOUT: {"rows": given} if isinstance(given, list) else given}
    job["evaluate"] = {"margins": margins}
    solution = _jobs.solve(job, system._matrices(), "design", None if quiet else "design")
    fields = _fields(Design, solution)

    matrices = {name: unpack(matrix) for name, matrix in solution.matrices.items()}
    columns = [solution.sensors.index(sensor) for sensor in listed]
    own = {name: matrices[name][columns] for name in "CD" if name in matrices}
    if isinstance(system, Plant):
        plant = Plant(**{**vars(system), **own})
    else:
        plant = Plant(matrices["A"].astype(complex), matrices["B"], own["C"])
    compensator = None
    if "Ac" in matrices:
        compensator = matrices["Ac"], matrices["Bc"][:, columns], matrices["Cc"]
    found = solution.variables
    for name, words in VERDICTS.items():
        fields[name] = "unknown" if math.isnan(value := found[name][0]) else words[int(value)]
    return Design(**fields, gain=matrices["F"][:, columns], compensator=compensator,
                  sensors=given, plant=plant, delay=float(delay or 0),
                  recommended=found["recommended"] == [1], recovers=set(found["recovers"]) == {1},
                  worse_than_open=1 in found["worse_than_open"])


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


def _list_sensors(system: Channel | Plant, given: Any) -> list[tuple[str, float]]:
    """As a Solution has them: a kind and a height, or no kind and a row."""
    if isinstance(system, Channel):
        if not isinstance(given, Mapping):
            raise TypeError('the sensors of a channel are heights by kind, as in {"v": [-1, 1]}; '
                            "sweep_control.select chooses a number of them")
        listed = [(kind, number(f"each height of {kind}", height))
                  for kind, heights in given.items()
                  for height in (heights if np.iterable(heights) else [heights])]
    else:
        rows = range(len(system.C)) if given is None else given
        if isinstance(rows, (Mapping, str)) or not np.iterable(rows):
            raise TypeError("the sensors of a plant are a list of rows of C, as in [0, 3]; "
                            "sweep_control.select chooses a number of them")
        listed = [("", number("each row in sensors", row)) for row in rows]
    if not listed or any(place is None for _, place in listed):
        raise JobError("sensors needs at least one sensor, and no None")
    if len(set(listed)) < len(listed):
        kind, place = max(listed, key=listed.count)
        raise JobError(f"sensors has {kind + ' at' if kind else 'row'} {place} more than once")
    return listed


def _in_users_form(system: Channel | Plant, listed: list[tuple[str, float]]) -> Heights | list[int]:
    if isinstance(system, Plant):
        # The job's reader refuses a row that is not whole.
        return [int(row) if row % 1 == 0 else row for _, row in listed]  # type: ignore[misc]
    return {kind: [place for other, place in listed if other == kind] for kind, _ in listed}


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

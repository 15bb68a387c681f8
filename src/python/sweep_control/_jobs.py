"""Calls become jobs, so that the program's own reader checks them."""

import json
import os
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sweep_control import _core, _progress
from sweep_control._arrays import Matrix
from sweep_control._errors import JobError, SolveError, SweepWarning

Job = dict[str, dict[str, Any]]

LAYOUT = "given"
GAIN = "Gain"  # stands for the file of a gain that is in memory
# What turns a message about the job of a call into one about its arguments.
REWORDINGS = (
    (r"(?m)^job(:\d+:\d+)?: ", ""),
    (r'"plant\.[\w.]+" (names|looks in) Plant: |^Plant: ', ""),
    (rf'"layouts\.{LAYOUT}\.gain" names {GAIN}: F', "gain"),
    (rf'"layouts\.{LAYOUT}\.gain" names {GAIN}: ', ""),
    (rf"layouts\.{LAYOUT}\.gain", "gain"),
    (rf"layouts\.{LAYOUT}(\.rows)?", "sensors"),
    (r"design\.methods", "method"),
    (r"design\.wavenumbers", "alpha, beta"),
    (r"\b(design|evaluate|flow|library)\.(?=[a-z])(?!(mat|np[yz]|mtx|h5)\b)", ""),
    (r"in the plant's file", "of the plant"),
    (r"\. Under \[plant\], set", ". Set"),
    (r" under \[plant\]|plant\.(?=dirichlet)", ""),
    (r"dirichlet = true", "dirichlet=True"),
    (r"dirichlet = false", "dirichlet=False"),
)


def with_layout(job: Job, layout: Mapping[str, Any]) -> Job:
    """The job with that layout as its only method."""
    return {**job, "design": {**job["design"], "methods": LAYOUT, "sensors": None},
            "layouts": {LAYOUT: layout}}


def to_toml(job: Mapping[str, Any]) -> str:
    """A key whose value is None is left out."""
    tables = {name: value for name, value in job.items() if isinstance(value, Mapping)}
    lines = _pairs({name: value for name, value in job.items() if name not in tables}, "")
    for name, table in tables.items():
        if pairs := _pairs(table, f"{name}."):
            lines += [f"[{_key(name)}]", *pairs]
    return "".join(line + "\n" for line in lines)


def _key(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"the key {name!r} must be text")
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _value(name, name)


def _pairs(table: Mapping[str, Any], prefix: str) -> list[str]:
    return [f"{_key(name)} = {_value(value, f'{prefix}{name}')}"
            for name, value in table.items() if value is not None]


def _value(value: object, key: str) -> str:
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    elif isinstance(value, np.floating):
        value = float(str(value))  # so that a single-precision 0.1 stays 0.1
    elif isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim == 0):
        value = value.item()
    if isinstance(value, (bool, str)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, (int, float)):
        return repr(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value, key + ".")) + " }"
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return "[" + ", ".join(_value(item, key) for item in value) + "]"
    raise TypeError(f'"{key}" cannot hold a value of the type {type(value).__name__}')


def number(name: str, value: Any) -> Any:
    """The value or None as a Python number. In a job, a list would sweep the key."""
    if value is None:
        return None
    if isinstance(value, (list, tuple)) or np.ndim(value) > 0:
        raise TypeError(f"{name} must be one number; to sweep it, give a job to sweep_control.run")
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    return float(str(array)) if array.dtype.kind == "f" else int(array)


def reworded(message: str) -> str:
    for pattern, replacement in REWORDINGS:
        message = re.sub(pattern, replacement, message)
    return message


def solve(job: Job, plant: Mapping[str, Matrix], goal: str, shown_as: str | None = None,
          gain: Mapping[str, Matrix] | None = None) -> _core.Solution:
    """For a function that the user calls, to whose line the warnings point. With a name, a long
    call shows its progress under it."""
    activity = _core.Activity()
    try:
        with _progress.showing(shown_as, activity):
            solution = _core.solve(to_toml(job), plant, gain or {}, goal, activity)
    except TypeError as error:
        raise TypeError(reworded(str(error))) from None
    except (ValueError, RuntimeError, IndexError) as error:  # as which C++'s exceptions arrive
        kind = JobError if isinstance(error, _core.JobError) else SolveError
        raise kind(reworded(str(error))) from None
    for warning in solution.warnings:
        warnings.warn(reworded(warning), SweepWarning, stacklevel=3)
    return solution

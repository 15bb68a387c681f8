"""Sensors as users give them, as a job has them, and as a Solution does."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from sweep_control._errors import JobError
from sweep_control._jobs import number

Numbers = float | Iterable[float]
Heights = dict[str, list[float]]
# As a Solution has them: a kind and a height, or no kind and a row.
Listed = list[tuple[str, float]]


def list_heights(given: Any) -> Listed:
    if not isinstance(given, Mapping):
        raise TypeError('the sensors of a channel are heights by kind, as in {"v": [-1, 1]}; '
                        "sweep_control.select chooses a number of them")
    return _checked([(kind, number(f"each height of {kind}", height))
                     for kind, heights in given.items()
                     for height in (heights if np.iterable(heights) else [heights])])


def list_rows(given: Any) -> Listed:
    if isinstance(given, (Mapping, str)) or not np.iterable(given):
        raise TypeError("the sensors of a plant are a list of rows of C, as in [0, 3]; "
                        "sweep_control.select chooses a number of them")
    return _checked([("", number("each row in sensors", row)) for row in given])


def _checked(listed: Listed) -> Listed:
    if not listed or any(place is None for _, place in listed):
        raise JobError("sensors needs at least one sensor, and no None")
    if len(set(listed)) < len(listed):
        kind, place = max(listed, key=listed.count)
        raise JobError(f"sensors has {kind + ' at' if kind else 'row'} {place} more than once")
    return listed


def in_users_form(listed: Listed) -> Heights | list[int]:
    if not any(kind for kind, _ in listed):
        # The job's reader refuses a row that is not whole.
        return [int(row) if row % 1 == 0 else row for _, row in listed]  # type: ignore[misc]
    return {kind: [place for other, place in listed if other == kind] for kind, _ in listed}


def to_layout(listed: Listed) -> dict[str, Any]:
    """The table of a layout, with the sensors in the same order."""
    given = in_users_form(listed)
    return {"rows": given or None} if isinstance(given, list) else given

# The types of src/python/module.cpp.

from collections.abc import Mapping

from sweep_control._arrays import Matrix

__version__: str
max_matrix_side: int
launcher: str


class JobError(ValueError):
    pass


class Solution:
    status: str
    reason: str
    warnings: list[str]
    sensors: list[tuple[str, float]]
    variables: dict[str, list[float]]
    matrices: dict[str, Matrix]


class Activity:
    text: str


def solve(job: str, plant: Mapping[str, Matrix], gain: Mapping[str, Matrix], goal: str,
          activity: Activity) -> Solution: ...

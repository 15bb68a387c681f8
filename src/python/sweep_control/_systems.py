"""The two kinds of plant."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from sweep_control import _core, _jobs
from sweep_control._arrays import Array, Matrix, pack, to_array, to_state_space, unpack
from sweep_control._errors import JobError
from sweep_control._sensors import Listed, Numbers, list_heights, to_layout


@dataclass(frozen=True)
class Channel:
    """One wave exp(i alpha x + i beta z) of a channel flow, with blowing and suction at the walls.

    `profile` is "poiseuille", "couette", or "couette-poiseuille" with a `wall_speed`. `points` is
    the wall-normal resolution on which controllers are designed. `actuated_walls` is "both",
    "lower" or "upper".
    """

    alpha: float
    beta: float
    reynolds: float
    _: KW_ONLY
    profile: str = "poiseuille"
    points: int = 101
    wall_speed: float | None = None
    actuated_walls: str = "both"

    def __post_init__(self) -> None:
        _jobs.solve(self._job(), {}, "check")

    def plant(self, sensors: Mapping[str, Numbers]) -> "Plant":
        """The matrices on the grid, in coordinates in which the energy is x* x. `sensors` gives
        heights by kind, and the rows of C and D keep that order."""
        listed = list_heights(sensors)
        job = _jobs.with_layout(self._job(), to_layout(listed))
        return plant_of(self, _jobs.solve(job, {}, "plant"), listed)

    def _job(self) -> _jobs.Job:
        value = {name: _jobs.number(name, getattr(self, name))
                 for name in ("alpha", "beta", "reynolds", "points", "wall_speed")}
        return {"flow": {"profile": self.profile, "points": value["points"],
                         "wall_speed": value["wall_speed"], "actuated_walls": self.actuated_walls},
                "design": {"wavenumbers": [[value["alpha"], value["beta"]]],
                           "reynolds": value["reynolds"], "methods": "ce", "sensors": 1}}

    def _matrices(self) -> dict[str, Matrix]:
        return {}


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Plant:
    """E dx/dt = A x + B u, y = C x + D u, with the energy x* Q x.

    The rows of C are the candidate sensors. R weighs the input in place of a control weight, X is
    the covariance of the initial state, and a sample time Ts above 0 makes the plant discrete.
    `dirichlet` says whether rows that may be boundaries hold their unknowns at zero.
    Each matrix is a NumPy array, a SciPy sparse matrix or nested lists, and is copied.
    `Plant(system)` takes A, B, C, D and Ts from a state-space system of python-control or SciPy.
    """

    A: Array
    B: Array
    C: Array
    D: Array | None
    E: Array | None
    Q: Array | None
    R: Array | None
    X: Array | None
    Ts: float
    dirichlet: bool | None

    def __init__(self, A: Any, B: Any = None, C: Any = None, D: Any = None, *, E: Any = None,
                 Q: Any = None, R: Any = None, X: Any = None, Ts: float | None = None,
                 dirichlet: bool | None = None) -> None:
        if is_state_space(A):
            if any(given is not None for given in (B, C, D)):
                raise TypeError("a state-space system has its own B, C and D; leave them out")
            Ts = _sample_time(A.dt, Ts)
            A, B, C, D = A.A, A.B, A.C, A.D
        elif B is None or C is None:
            raise TypeError("a plant needs A, B and C, or a state-space system; a transfer "
                            "function has no states to give an energy to")
        fields = vars(self)
        for name, given in zip("ABCDEQRX", (A, B, C, D, E, Q, R, X)):
            fields[name] = None if given is None else to_array(name, given)
        fields["Ts"] = float(_jobs.number("Ts", Ts) or 0)
        fields["dirichlet"] = dirichlet
        _jobs.solve(self._job(), self._matrices(), "check")

        states = len(np.atleast_2d(self.A))
        fields.update(A=self.A.reshape(states, states), B=self.B.reshape(states, -1),
                      C=self.C.reshape(-1, states))
        if self.D is not None:
            fields["D"] = self.D.reshape(len(self.C), -1) if self.D.any() else None

    def __repr__(self) -> str:
        further = "".join(f", with {name}" for name in "DEQRX" if getattr(self, name) is not None)
        return (f"<Plant of {len(self.A)} states, {self.B.shape[1]} inputs and {len(self.C)} "
                f"sensors{further}{f', Ts = {self.Ts:g}' if self.Ts else ''}>")

    def to_control(self) -> Any:
        """The plant as a `control.StateSpace` from u to y. See `Design.to_control`."""
        if self.E is not None:
            raise JobError("python-control has no place for E; eliminate it from the plant")
        direct = np.zeros((len(self.C), self.B.shape[1])) if self.D is None else self.D
        return to_state_space([self.A, self.B, self.C, direct], self.Ts, self._is_complex(),
                              "u", "y")

    def _arrays(self) -> dict[str, Array]:
        return {name: np.asarray(value) for name, value in vars(self).items()
                if value is not None and name != "dirichlet"}

    def _is_complex(self) -> bool:
        return any(np.iscomplexobj(array) for array in self._arrays().values())

    def _job(self) -> _jobs.Job:
        # A role that the job names is refused if its shape is wrong, and never left unused.
        return {"plant": {"file": "Plant", "variables": {name: name for name in self._arrays()},
                          "dirichlet": self.dirichlet},
                "design": {"methods": "all"}}

    def _matrices(self) -> dict[str, Matrix]:
        return {name: pack(array) for name, array in self._arrays().items()}


def plant_of(system: Channel | Plant, solution: _core.Solution, listed: Listed) -> Plant:
    """With a row of C for each of the solution's sensors, in the order of `listed`."""
    matrices = {name: unpack(matrix) for name, matrix in solution.matrices.items()}
    rows = [solution.sensors.index(sensor) for sensor in listed]
    own = {name: matrices[name][rows] for name in "CD"}
    if isinstance(system, Plant):
        return Plant(**{**vars(system), **own})
    return Plant(matrices["A"].astype(complex), matrices["B"], own["C"], own["D"])


def is_state_space(system: object) -> bool:
    return all(hasattr(system, name) for name in ("dt", "B", "C", "D", "A"))


def _sample_time(own: float | bool | None, given: float | None) -> float | None:
    """A system's dt is True if it is discrete but does not say its step, and may be None if it is
    continuous."""
    if own is True and given != 0:
        return given or 1
    if given is not None and given != (own or 0):
        raise JobError(f"Ts is {given}, but the system has dt = {own}; leave Ts out")
    return own

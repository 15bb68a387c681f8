"""What a call gives back. A name that the results file also has means the same here, but that a
design's margins are those that the file has as `*_served`."""

import html
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from sweep_control._arrays import Array, to_state_space
from sweep_control._systems import Plant

# The braces take a remark, if there is a delay, on whether the number holds with it.
MEANINGS = {
    "sensors": "",
    "control_weight": "price of the input in the cost",
    "teg": "worst-case growth{undelayed}",
    "teg_time": "when that is reached",
    "teg_served": "worst-case growth{served}",
    "teg_lqr": "worst-case growth under full-information LQR",
    "teg_lqg": "worst-case growth under LQG on the same sensors",
    "teg_open": "worst-case growth without control",
    "recommended": "whether it recovers LQR, beats no control and is not fragile",
    "shortfall": "the first of those three that fails",
    "recovers": "whether the growth is within the tolerance of LQR's",
    "worse_than_open": "whether it is known to be above that without control",
    "fragile": "which margins are too small for a rig",
    "delay_margin": "least delay that makes the loop unstable",
    "least_delay": "delay that it must take not to be fragile",
    "calibration_margin": "error in each sensor's gain that leaves the loop stable{served}",
    "teg_sensor_lost": "worst growth with one sensor reading zero{served}",
    "noise_energy": "mean energy under unit white noise on every sensor{served}",
    "growth_rate": "exponent of the slowest mode{undelayed}",
    "cost": "energy and weighted input over all time{undelayed}",
    "cost_lqr": "the same under LQR",
    "gain_norm": "largest singular value of the gain",
    "variance": "mean energy under unit white forcing{undelayed}",
    "variance_lqr": "the same under LQR",
    "variance_lqg": "the same under LQG",
    "variance_open": "the same without control",
    "resolvent_gain": "largest energy gain under harmonic forcing{undelayed}",
    "resolvent_frequency": "where that is reached",
    "resolvent_gain_lqr": "that gain under LQR",
    "resolvent_gain_lqg": "that gain under LQG",
    "resolvent_gain_open": "that gain without control",
}


def _show(value: object) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{kind} at {_show(heights)}" for kind, heights in value.items())
    if isinstance(value, list):
        return ", ".join(map(_show, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


class _Table:
    """Prints the fields that have a meaning and a value, and then the status."""

    title: ClassVar[str]
    status: str
    reason: str

    def _rows(self) -> list[tuple[str, str, str]]:
        has_delay = getattr(self, "delay", 0) > 0
        remarks = {"undelayed": ", without delay" * has_delay,
                   "served": ", with or without the delay" * has_delay}
        values = {name: getattr(self, name, math.nan) for name in MEANINGS
                  if has_delay or name != "teg_served"}
        rows = [(name, _show(value), MEANINGS[name].format_map(remarks))
                for name, value in values.items() if value == value or name == "teg"]
        return [*rows, ("status", self.status, self.reason)]

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(18, *(len(name) for name, _, _ in rows))
        lines = [f"  {name:<{width}}  {value:<9}  {meaning}" for name, value, meaning in rows]
        return "\n".join([self.title, *(line.rstrip() for line in lines)])

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left">{}</td>'.format
        rows = ("".join(cell(html.escape(text)) for text in row) for row in self._rows())
        return (f"<table><caption>{self.title}</caption>"
                + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>")


@dataclass(frozen=True, repr=False, eq=False)
class Growth(_Table):
    """The worst-case transient energy growth without control, or under LQR. It is infinite if that
    is unstable.

    `teg` is that of the real flow, whatever the channel's grid. `teg_converged` is the same, but
    NaN if it could not be established to 1%.
    """

    title = "Growth"
    control_weight: float
    teg: float
    teg_converged: float
    teg_time: float
    growth_rate: float
    status: str
    reason: str


@dataclass(frozen=True, repr=False, eq=False)
class Design(_Table):
    """A controller u = gain @ y, and how it does. A number that is not known is NaN.

    `teg_served`, the margins and the verdicts are the worse of those without the delay and with
    it. `teg`, `teg_time`, `growth_rate` and `cost` describe the loop without delay.

    With an order above 0, `compensator` holds Ac, Bc and Cc of dz/dt = Ac z + Bc y and
    u = Cc z + gain @ y. With a sample time, the first sum is the next z. `plant` has the matrices
    that close the loop, with a row of C and D for each of `sensors`, and without the hardware.
    """

    title = "Design"
    gain: Array
    compensator: tuple[Array, Array, Array] | None
    sensors: list[int] | dict[str, list[float]]
    plant: Plant
    delay: float
    actuator_lag: float
    sample_time: float
    control_weight: float
    teg: float
    teg_time: float
    teg_served: float
    teg_lqr: float
    teg_open: float
    teg_converged: float
    teg_converged_lqr: float
    teg_converged_open: float
    growth_rate: float
    recommended: bool
    shortfall: str
    recovers: bool
    worse_than_open: bool
    fragile: str
    cost: float
    cost_lqr: float
    gain_norm: float
    delay_margin: float
    least_delay: float
    calibration_margin: float
    teg_sensor_lost: float
    noise_energy: float
    status: str
    reason: str
    # These need `lqg`, `forcing` or both.
    teg_lqg: float = math.nan
    variance: float = math.nan
    variance_open: float = math.nan
    variance_lqr: float = math.nan
    variance_lqg: float = math.nan
    resolvent_gain: float = math.nan
    resolvent_frequency: float = math.nan
    resolvent_gain_open: float = math.nan
    resolvent_gain_lqr: float = math.nan
    resolvent_gain_lqg: float = math.nan

    @property
    def teg_delayed(self) -> float:
        """Another name for `teg_served`."""
        return self.teg_served

    @property
    def calibration_delayed(self) -> float:
        """Another name for `calibration_margin`."""
        return self.calibration_margin

    @property
    def sensor_lost_delayed(self) -> float:
        """Another name for `teg_sensor_lost`."""
        return self.teg_sensor_lost

    def to_control(self) -> Any:
        """The controller as a `control.StateSpace` from y to u, without the delay and the lag.

        Its sign is that of u = gain @ y, so with ideal hardware the loop is
        `control.feedback(design.plant.to_control(), design.to_control(), sign=1)`.
        python-control has only real systems, so for a complex plant each signal and state becomes
        its real parts followed by its imaginary parts.
        """
        inputs, sensors = self.gain.shape
        static = np.zeros((0, 0)), np.zeros((0, sensors)), np.zeros((inputs, 0))
        return to_state_space([*(self.compensator or static), self.gain],
                              self.plant.Ts or self.sample_time, self.plant._is_complex(), "y", "u")

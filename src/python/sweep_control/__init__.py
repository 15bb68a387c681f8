"""Sensor selection, output-feedback design and worst-case growth, computed by the code of sweep.

    flow = Channel(alpha=1, beta=1, reynolds=3000)
    design(flow, sensors=select(flow, method="bt", sensors=6))

`run` computes a whole job. docs/python.md is the manual.
"""

from sweep_control._core import __version__
from sweep_control._errors import JobError, SolveError, SweepWarning
from sweep_control._results import Design, Growth
from sweep_control._running import run
from sweep_control._solving import design, evaluate, growth, select
from sweep_control._systems import Channel, Plant

__all__ = ["Channel", "Design", "Growth", "JobError", "Plant", "SolveError", "SweepWarning",
           "__version__", "design", "evaluate", "growth", "run", "select"]

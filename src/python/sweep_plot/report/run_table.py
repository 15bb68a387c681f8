"""The report's table of the simulations or thresholds, with every doubt about them."""

from collections.abc import Iterator

import numpy as np

from sweep_plot.data.runs import Bracket, Outcome, Run, is_search
from sweep_plot.data.status import Status
from sweep_plot.drawing.labels import number
from sweep_plot.pages.comparisons import runs_at, seeded_points, short_energy
from sweep_plot.pages.page import Page

RUN_HEADINGS = ("Operating point", "Controller", "E₀", "Linear peak", "Largest E/E₀", "Outcome",
                "Notes")
THRESHOLD_HEADINGS = ("Operating point", "Controller", "Threshold E₀", "Rungs", "Notes")
NOT_CONVERGED = "the gain has not converged"


def simulation_rows(page: Page) -> Iterator[tuple[str, ...]]:
    for point in seeded_points(page):
        where = ", ".join(page.parts(point.where))
        for controller, runs in runs_at(page, point).items():
            if is_search(page.results):
                yield (where, controller, *_threshold_cells(Bracket.of(point, controller), runs))
            else:
                yield from ((where, controller, *_run_cells(run)) for run in runs)


def _run_cells(run: Run) -> tuple[str, ...]:
    growth = np.nan_to_num(run.history("energy") / run.energy)
    largest = _peak(growth.max() or np.nan, run.history("time")[growth.argmax()])
    outcome = run.fate
    if run.outcome == Outcome.TRANSITION:
        outcome += f" at t = {number(run['transition_time'])}"
    notes = _doubts(run)
    if run.status == Status.NOT_CONVERGED:
        notes.append(NOT_CONVERGED)
    return (short_energy(run.energy), _peak(run["linear_peak"], run["linear_peak_time"]), largest,
            outcome, "; ".join(notes))


def _peak(growth: float, time: float) -> str:
    if not np.isfinite(growth):
        return "–" if np.isnan(growth) else "unstable"
    return f"{growth:.4g} at t = {time:.4g}"


def _doubts(run: Run) -> list[str]:
    doubts = []
    if run.outcome == Outcome.UNDECIDED:
        doubts.append(f"a transition may follow after t = {number(run['end_time'])}")
    if np.isfinite(settling := run.get("settling_time")):
        doubts.append(f"end_time = {number(settling)} should settle it")
    if run["under_resolved"]:
        doubts.append(f"under-resolved from t = {number(run['under_resolved_time'])}")
    elif np.isfinite(late := run.get("late_under_resolved_time")):
        doubts.append(f"resolved up to the decision, but not from t = {number(late)}")
    if run.status == Status.FAILED:
        reasons = run.group("reasons")
        doubts.append(f"failed: {reasons['text'].values[int(reasons['reason_simulation'])]}")
    return doubts


def _threshold_cells(bracket: Bracket, runs: list[Run]) -> tuple[str, ...]:
    notes = [note for note in (bracket.origin, bracket.doubt) if note]
    if bracket.status == Status.UNRESOLVED:
        notes.append(bracket.reason)
    if bracket.status == Status.NOT_CONVERGED:
        notes.append(NOT_CONVERGED)
    notes += [f"at {short_energy(run.energy)}, {doubt}" for run in runs
              if run.is_bound or run.status == Status.FAILED for doubt in _doubts(run)]
    made = sum(run.has_begun for run in runs)
    return _bounds(bracket), str(made), "; ".join(notes)


def _bounds(bracket: Bracket) -> str:
    if bracket.is_empty:
        return bracket.status.label
    if np.isnan(bracket.lower):
        return f"at most {short_energy(bracket.upper)}"
    if np.isnan(bracket.upper):
        return f"above {short_energy(bracket.lower)}"
    return f"{short_energy(bracket.lower)} to {short_energy(bracket.upper)}"

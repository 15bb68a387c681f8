"""What the figures and the report say of simulations whose every number is chosen."""

import numpy as np
import pytest
import xarray as xr

from sweep_plot.data.runs import Outcome
from sweep_plot.data.status import Status
from sweep_plot.report import document
from sweep_plot.report.run_table import simulation_rows

import made_up
from drawn import drawings, fitting, legend, marked, numbers, only, titles

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def simulated(page_of):
    def read(data, case=None, **groups):
        reasons = xr.Dataset({"reason_simulation": (data.status == Status.FAILED).astype(int),
                              "text": ("message", ["", "it blew up", "it is too coarse"])})
        if "threshold_status" in data:
            reasons["reason_threshold"] = 2 * (data.threshold_status == Status.UNRESOLVED)
        return page_of(made_up.results(), {"simulation": data, "reasons": reasons, **groups},
                       **case or {})
    return read


@pytest.fixture
def doubtful():
    data = made_up.simulations(["none", "lqr", "bt:4", "ce:4"])
    made_up.change(data, {"controller": "none"}, outcome=Outcome.TRANSITION, transition_time=5,
                   under_resolved=1, under_resolved_time=7)
    made_up.change(data, {"controller": "bt:4"}, outcome=Outcome.UNDECIDED)
    made_up.change(data, {"controller": "ce:4"}, outcome=Outcome.NONE, status=Status.FAILED,
                   end_time=3)
    made_up.change(data, {"controller": "ce:4", "time": slice(4, None)}, energy=np.nan)
    return data


@pytest.fixture
def search():
    data = made_up.simulations(["none", "lqr", "bt:4", "ce:1"], [1e-5, 1e-4, 1e-3], search=True)
    made_up.change(data, {"controller": "none"}, threshold_lower=1e-4, threshold_upper=1e-3)
    made_up.change(data, {"controller": "none", "initial_energy": 1e-4}, outcome=Outcome.UNDECIDED)
    made_up.change(data, {"controller": "none", "initial_energy": 1e-3}, under_resolved=1,
                   outcome=Outcome.TRANSITION, transition_time=5, under_resolved_time=7)
    made_up.change(data, {"controller": "lqr"}, threshold_lower=1e-3)
    made_up.change(data, {"controller": "bt:4"}, threshold_lower=1e-4,
                   threshold_status=Status.FAILED)
    made_up.change(data, {"controller": "bt:4", "initial_energy": 1e-3}, outcome=Outcome.NONE,
                   status=Status.FAILED)
    made_up.change(data, {"controller": "ce:1"}, threshold_status=Status.NO_STABILISING_GAIN)
    for passed_over in {"controller": "ce:1"}, {"initial_energy": 1e-5}:
        made_up.change(data, passed_over, status=Status.NOT_REQUESTED, outcome=Outcome.NONE)
    return data


def test_histories_mark_the_transition_and_every_doubt(simulated, doubtful):
    figure = only("simulation-histories", simulated(doubtful))
    energy, friction, actuation = figure.axes
    curves = [line.get_ydata() for line in energy.lines if len(line.get_xdata()) > 1]
    np.testing.assert_allclose(curves[:3], np.outer([1, 2, 3], np.arange(1, 12)))
    np.testing.assert_allclose(marked(energy, "o") + marked(energy, "x") + marked(energy, "$!$"),
                               [(5, 6), (7, 8), (3, 16)])
    np.testing.assert_allclose(marked(friction, "o"), [(5, 0.025)])
    assert [line.get_ydata()[0] for line in friction.lines[-2:]] == [0.02, 0.025]
    assert [line.get_ydata()[0] for line in actuation.lines] == [0.01, 0.02, 0.03]
    assert titles(figure)[0].splitlines()[1:] == ["undecided: bt:4", "failed: ce:4"]
    assert legend(figure)[:4] == ["bt:4", "ce:4", "no control", "LQR"]
    assert fitting(simulated(doubtful), names=["simulation-histories"])


def test_the_report_gives_each_run_with_its_doubts(simulated, doubtful):
    page = simulated(doubtful)
    assert [row[4:] for row in simulation_rows(page)] == [
        ("11 at t = 10", "transition at t = 5", "under-resolved from t = 7"),
        ("22 at t = 10", "laminar", ""),
        ("33 at t = 10", "undecided", "a transition may follow after t = 10"),
        ("16 at t = 3", "failed", "failed: it blew up")]
    html = document.render([page], [], [])
    assert "Simulations: 3 ok, 1 failed." in html and "These results are incomplete" in html
    assert "2π × 2 × 1π on 8 × 101 × 4 points" in html


def test_thresholds_show_brackets_runs_and_doubts(simulated, search):
    figure = only("thresholds", simulated(search))
    (axes,) = figure.axes
    end = axes.get_xlim()[1]
    np.testing.assert_allclose([bar.get_bbox().intervalx for bar in axes.patches],
                               [(1e-4, 1e-3), (1e-3, end), (1e-4, end)])
    assert len({bar.get_hatch() for bar in axes.patches}) == 3
    assert marked(axes, "D") == [(1e-4, 0)] and marked(axes, "$!$") == [(1e-3, 2)]
    assert [energy for energy, _ in marked(axes, "x")] == [1e-3]
    assert [text.get_text() for text in axes.texts] == ["no stabilising gain"]
    assert {"open-ended", "search not finished"} <= set(legend(figure))
    assert [(row["threshold_lower"], row["threshold_upper"], row["status"])
            for row in numbers("thresholds", simulated(search)) if row["mark"] != "run"] == [
        ("0.0001", "0.001", "ok"), ("0.001", "", "ok"), ("0.0001", "", "failed"),
        ("", "", "no_stabilising_gain")]
    assert fitting(simulated(search), names=["thresholds"])


def test_the_report_gives_each_threshold_with_its_doubts(simulated, search):
    assert [row[1:] for row in simulation_rows(simulated(search))] == [
        ("none", "1e−4 to 1e−3", "2", "at 1e−4, a transition may follow after t = 10; "
                                      "at 1e−3, under-resolved from t = 7"),
        ("lqr", "above 1e−3", "2", "open-ended"),
        ("bt:4", "above 1e−4", "2", "search not finished; at 1e−3, failed: it blew up"),
        ("ce:1", "no stabilising gain", "0", "")]


def test_established_bounds_name_their_origin_and_a_withheld_one_its_reason(simulated, search):
    assert "An undecided run counts as" in drawings("thresholds", simulated(search))[0].caption
    search = search.sel(controller=["lqr", "bt:4"]).assign_coords(direction=["x", "y", "z"])
    loops = made_up.RUN[:-1]
    made_up.fill(search, "threshold_start", loops, 1, int)
    search.threshold_start.attrs["flag_meanings"] = "not_run own none lqr"
    for side, grid in ("lower", [8, 101, 6]), ("upper", [0, 0, 0]):
        made_up.fill(search, f"threshold_{side}_grid", (*loops, "direction"),
                     xr.DataArray(grid, dims="direction"), int)
    made_up.change(search, {"controller": "bt:4"}, threshold_status=Status.UNRESOLVED)
    made_up.change(search, {"controller": "bt:4", "initial_energy": 1e-3}, status=Status.OK,
                   outcome=Outcome.TRANSITION, under_resolved=1)
    page = simulated(search)
    assert [row[2::2] for row in simulation_rows(page)] == [
        ("above 1e−3", 'from "own" on 8 × 101 × 6 points; open-ended'),
        ("above 1e−4", 'from "own" on 8 × 101 × 6 points; not established; it is too coarse')]
    (drawing,) = drawings("thresholds", page)
    assert "Only decided and resolved" in drawing.caption
    assert "not established" in legend(drawing.sheet.figure)


def test_each_seed_is_shown_apart_with_what_would_settle_its_search(simulated, search):
    data = xr.concat([search, search], xr.DataArray([1.0, 7.0], dims="seed")).transpose(
        *made_up.RUN[:-1], "seed", ...)
    data["settling_time"] = (900 * data.seed).where(data.outcome == Outcome.UNDECIDED)
    data["late_under_resolved_time"] = data.under_resolved_time
    data["under_resolved"] = 0 * data.under_resolved
    data["under_resolved_time"] = np.nan * data.under_resolved_time
    rows = [row for row in simulation_rows(simulated(data)) if row[1] == "none"]
    assert [row[0][-6:] for row in rows] == ["seed 1", "seed 7"]
    assert rows[1][-1].endswith("end_time = 6300 should settle it; "
                                "at 1e−3, resolved up to the decision, but not from t = 7")
    assert len(only("thresholds", simulated(data)).axes) == 2
    figure = only("thresholds", simulated(data, {"seed": "7"}))
    assert titles(figure)[0].endswith("seed 7") and marked(*figure.axes, "x") == []


def test_many_energies_are_thinned_and_any_can_be_chosen(simulated):
    data = made_up.simulations(energies=np.arange(1, 9) / 1000)
    files = drawings("simulation-histories", simulated(data))
    assert len(files) == 2 and "6 of 8 initial energies" in files[0].caption
    figure = only("simulation-histories",
                  simulated(data, {"initial_energy": "0.003", "controller": "lqr"}))
    assert titles(figure)[0].endswith(r"$E_0$ = $3{\times}10^{-3}$")
    assert "no control" not in legend(figure)


def test_slices_show_the_disturbance_on_one_scale_over_the_whole_box(simulated):
    data = made_up.simulations()
    planes = xr.Dataset({}, {**data.coords, "time": [4.0], "x": np.arange(4.0), "z": np.arange(3.0),
                             "y": np.linspace(-1, 1, 5)},
                        {"xy_at_z": 0.0, "yz_at_x": 0.0, "xz_at_y": -0.5})
    size = xr.DataArray([0.2, 0.1], dims="controller")
    for plane, axes, laminar in (("xy", "yx", 0), ("yz", "yz", 1 - planes.y ** 2),
                                 ("xz", "zx", 0.75)):
        wave = size * (planes[axes[1]] == 0)
        for name, values in ("u", laminar + wave), ("v", wave), ("q", 0):
            made_up.fill(planes, f"{name}_{plane}", (*made_up.RUN, "time", *axes), values)
    page = simulated(data, slices=planes)
    files = [file for plane in ("xy", "yz", "xz") for file in drawings("slice-" + plane, page)]
    assert [drawing.title[10:] for drawing in files] == ["z = 0", "x = 0", "y = −0.5"]
    for drawing, period in zip(files, (4, 3, 4)):
        (mesh,) = drawing.sheet.figure.axes[1].collections
        assert mesh.get_clim() == pytest.approx((-0.2, 0.2))
        assert drawing.sheet.figure.axes[1].get_xlim() == (0, period)
        for line in mesh.get_array().reshape(-1, period + 1):
            np.testing.assert_allclose(line, [0.1, *[0] * (period - 1), 0.1], atol=1e-12)
    assert {(row["controller"], row["x"]): row["v"] for row in numbers("slice-xy", page)
            if row["v"] != "0"} == {("none", "0"): "0.2", ("none", "4"): "0.2",
                                    ("lqr", "0"): "0.1", ("lqr", "4"): "0.1"}

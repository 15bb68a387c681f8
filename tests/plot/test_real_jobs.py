"""Draws what sweep itself writes, for each shape of job."""

import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from sweep_plot.data import format_1
from sweep_plot.data.status import Status
from sweep_plot.report import document, recommendation
from sweep_plot.report.design_table import summary_row

from drawn import fitting, numbers, only, titles
from test_format_1 import assert_is_described_alike

pytestmark = pytest.mark.filterwarnings("error")

SAVE = (Path(__file__).parents[1] / "support/save_everything.toml").read_text()
COMMON_FIGURES = {"growth-vs-sensors", "sensor-positions", "column-norms", "hankel-values",
                  "error-norms", "growth-in-time", "optimal-profiles", "optimal-response"}


def run(job, build, folder, save=SAVE):
    (folder / "job.toml").write_text(job + save)
    subprocess.run([build / "sweep", "job.toml", "--quiet"], cwd=folder, check=True)
    return folder / "job.h5"


def forget(name, item):
    """Makes a variable look as it does before its first case is done."""
    if isinstance(item, h5py.Dataset) and item.ndim > 1:
        if name.startswith("status"):
            item[...] = Status.PENDING
        else:
            item[...] = np.nan if item.dtype.kind == "f" else 0


@pytest.fixture
def figures_of(pages_of):
    """Their names, once they are seen to fit a journal's column and its page."""
    return lambda path, points=1: fitting(*pages_of(path, max_points=points))


def test_the_summary_the_report_and_sensors_needed_lead_with_the_same_designs(build, tmp_path,
                                                                              pages_of):
    job = """
        flow.points = 19
        evaluate.reynolds = 9000
        [design]
        reynolds = 500
        wavenumbers = [[1, 1]]
        methods = "bt"
        sensors = [2, 12, 20]
    """
    path = run(job, build, tmp_path, save="")
    summary = subprocess.check_output([build / "sweep", "--summary", path], text=True)
    (page,) = pages_of(path)
    row, found = summary_row(page.points[0], "bt"), recommendation.of(page)
    assert re.findall(r"(\S+) +bt +(\d+) +recommended +([\d.]+)", summary) == [
        (row[7], row[2], row[4])]
    assert float(row[7]) == page.results.root.control_weight.item()
    assert int(row[2]) == page.results.root.sensors_needed.item()
    assert found.sentence.startswith(f"The recommendation is {row[2]} sensors (bt) at")
    assert fitting(page, widths=[85], names=["growth-vs-control-weight"]) == set()
    assert_is_described_alike(path)


def test_the_report_says_where_control_does_not_help(build, tmp_path, pages_of):
    job = """
        flow = { profile = "couette", points = 31 }
        design = { reynolds = 3000, wavenumbers = [[1, 0]], methods = "bt", sensors = 2 }
    """
    (page,) = pages_of(run(job, build, tmp_path, save=""))
    sentence = recommendation.of(page).sentence
    assert sentence.startswith("Control does not help at (α, β) = (1, 0), since")
    assert summary_row(page.points[0], "bt")[2] == "0"


def test_a_profile_has_unit_energy_although_the_jobs_heights_miss_its_layers(build, tmp_path,
                                                                             pages_of):
    job = """
        flow.points = 19
        [design]
        reynolds = 500
        wavenumbers = [[1, 1]]
        methods = "ce"
        sensors = 4
        control_weight = 1e-6
    """
    (page,) = pages_of(run(job, build, tmp_path, save="[save]\nperturbations = true\n"))
    uncontrolled, _, controlled = (
        sum(np.sum(np.diff(y) * (size[1:] ** 2 + size[:-1] ** 2))
            for size, y in (line.get_data() for line in axes.lines[:3]))
        for axes in only("optimal-profiles", page).axes)
    assert controlled == pytest.approx(uncontrolled, rel=0.01)
    assert len(only("optimal-profiles", page).axes[2].lines[0].get_ydata()) == 401


def test_the_channel_with_every_axis(build, tmp_path, monkeypatch, figures_of):
    monkeypatch.setattr(format_1, "MAX_CASES_AT_ONCE", 1)
    job = """
        flow.points = 17
        layouts.blind.v = [0]
        [design]
        reynolds = [1000, 2000]
        wavenumbers = [[1, 0], [0, 2]]
        methods = ["bt", "blind"]
        sensors = [2, 4]
        control_weight = [1e-4, 1e-2]
        [evaluate]
        alpha_offset = [0.1]
        beta_offset = [0.1]
        check_resolution = true
    """
    assert figures_of(run(job, build, tmp_path)) == COMMON_FIGURES | {
        "robustness-map", "wavenumber-map", "sensors-needed", "wavenumber-baselines", "offset-map",
        "growth-vs-reynolds", "growth-vs-design-reynolds", "growth-vs-control-weight",
        "growth-vs-alpha-offset", "growth-vs-beta-offset", "growth-vs-margin-by-control-weight"}
    assert_is_described_alike(tmp_path / "job.h5")


def test_delays_and_orders(build, tmp_path, pages_of):
    job = """
        flow.points = 13
        layouts.wall = { v = [-1, 1], p = [1] }
        evaluate = { delay = [5], reynolds = 400, margins = true }
        [design]
        reynolds = 300
        wavenumbers = [[1, 0]]
        methods = ["wall"]
        control_weight = 0.01
        delay = 0.5
        order = [0, 1]
    """
    path = run(job, build, tmp_path, save="")
    (page,) = pages_of(path)
    names = {"growth-vs-delay", "growth-vs-order", "growth-vs-margin-by-order"}
    assert fitting(page, names=names) == names
    cases = page.results.root.squeeze()
    root = cases.sel(reynolds=300)
    (line,) = only("growth-vs-margin-by-order", page).axes[0].lines
    worst = root.teg_converged.sel(delay=[0, 0.5]).max("delay")
    np.testing.assert_array_equal(line.get_data(), [root.delay_margin.sel(delay=0), worst])
    assert [[float(row["delay_margin"]), float(row["growth"])]
            for row in numbers("growth-vs-margin-by-order", page)] == line.get_xydata().tolist()
    assert summary_row(page.points[1], "wall")[4] == f"{worst[1].item():#.4g}"
    assert [row[8] for row in recommendation.of(page).rows] == [
        f"{100 * margin:.2g}%" for margin in root.calibration_served.values]

    served = cases.sel(delay=[0, 0.5]).transpose("order", "reynolds", ...)
    assert (served.teg.sel(delay=0.5) > served.teg.sel(delay=0)).any()
    rows = numbers("robustness-map", page)
    # The tuned design differs between processors, and one of its growths may be unresolved.
    recovers = served.recovers.where(served.recovers >= 0).min("delay", skipna=False).where(
        (served.recovers != 0).all("delay"), 0)
    for column, expected in {"growth": served.teg.max("delay", skipna=False),
                             "growth_lqr": served.teg_lqr.max("delay").expand_dims(order=2),
                             "recovers": recovers}.items():
        np.testing.assert_array_equal([float(row[column] or "nan") for row in rows],
                                      expected.values.ravel())
    assert "worst over delays up to 0.5" in titles(only("robustness-map", page))
    assert [float(row["growth"]) for row in numbers("growth-vs-delay", page)[:3]] == (
        root.teg.sel(order=0).values.tolist())


def test_lqg_and_forcing(build, tmp_path, pages_of):
    job = """
        flow.points = 17
        layouts = { up.v = [-1, -0.6, 0.6, 1], down.v = [1, 0.6, -0.6, -1] }
        design = { reynolds = 300, wavenumbers = [[1, 1]], methods = ["up", "down"] }
        evaluate = { lqg = true, forcing = true }
    """
    (page,) = pages_of(run(job, build, tmp_path, save=""))
    names = {"baselines", "resolvent-vs-frequency", "growth-vs-sensors"}
    assert fitting(page, names=names, widths=[85]) == names
    cases = page.results.root.sel(selection="up").squeeze()
    rows = numbers("baselines", page)
    for column, name in {"growth": "teg", "variance": "variance",
                         "resolvent_gain": "resolvent_gain"}.items():
        assert [float(row[column]) for row in rows if row[column]] == pytest.approx(
            [cases[name + suffix].item() for suffix in ("_open", "", "", "_lqg", "_lqr")], rel=1e-4)
    peaks = [max(line.get_ydata()) for line in only("resolvent-vs-frequency", page).axes[0].lines]
    assert peaks == pytest.approx([cases["resolvent_gain" + suffix].item()
                                   for suffix in ("_open", "_lqr", "", "")], rel=0.01)
    assert summary_row(page.points[0], "up")[5] == f"{cases.teg_lqg.item():#.4g}"


def test_a_job_that_has_no_result_yet(build, tmp_path, pages_of):
    job = """
        flow.points = 13
        design = { reynolds = 1000, alpha = [1, 2], beta = [0, 1], methods = "ce", sensors = 2 }
        evaluate.reynolds = 500
    """
    path = run(job, build, tmp_path)
    with h5py.File(path, "r+") as file:
        file.visititems(forget)
    pages = pages_of(path, max_points=1)
    assert fitting(*pages, widths=[85]) > COMMON_FIGURES - {"growth-vs-sensors"}
    assert "Cases: 8 pending." in document.render(pages, [], [])


def test_a_single_plant_of_the_users(build, tmp_path, figures_of):
    random = np.random.default_rng(1)
    scipy.io.savemat(tmp_path / "plant.mat", {"A": np.diag([4.0] * 4, 1) - np.eye(5),
                                              "B": random.normal(size=(5, 3)), "C": np.eye(5)})
    job = """
        plant.file = "plant.mat"
        [design]
        methods = ["ce", "all"]
        sensors = [1, 3]
        actuator_count = [1, 2]
    """
    assert figures_of(run(job, build, tmp_path), 2) == COMMON_FIGURES | {
        "growth-vs-actuator-count", "actuator-positions"}
    assert_is_described_alike(tmp_path / "job.h5")


SIMULATE = """
    flow.points = 13
    design = { reynolds = 500, wavenumbers = [[1, 1], [1, 0]] }
    [simulate]
    box_over_pi = [2, 2]
    grid = [6, 6]
    end_time = 2
"""


def test_a_job_that_only_simulates_the_baselines(build, tmp_path, figures_of, pages_of):
    job = 'flow.profile = "couette-poiseuille"\nflow.wall_speed = 0.5\n' + SIMULATE
    job += 'controllers = ["none", "lqr"]\ninitial_energy = 1e-4\nsnapshots = [0, 1, 2]\n'
    assert figures_of(run(job, build, tmp_path, save="")) == {
        "growth-vs-beta", "simulation-histories", "slice-xy", "slice-yz", "slice-xz"}
    pages = pages_of(tmp_path / "job.h5", max_points=1, time="1")
    assert "flow with wall speed 0.5" in document.render(pages, [], [])
    panels = [only("slice-" + plane, *pages).axes[0] for plane in ("xy", "yz", "xz")]
    # Without the laminar flow, the velocity is of the order of the root of the energy.
    for axes in panels:
        assert 0 < abs(axes.collections[0].get_array()).max() < 0.05


def test_a_search_whose_design_is_missing_at_the_first_point(build, tmp_path, figures_of, pages_of):
    job = SIMULATE + """
        controllers = ["none", { name = "ce:4", wavenumbers = [[1, 1]] }]
        start_from = "own"
        threshold = { from = 1e-5, to = 1e-4, max_time = 2, refinements = 0 }
    """
    assert figures_of(run(job, build, tmp_path, save="")) == {
        "growth-vs-beta", "sensor-positions", "simulation-histories", "thresholds"}
    assert "not established" in document.render(pages_of(tmp_path / "job.h5"), [], [])


def test_the_orders_of_a_truncation_are_not_those_of_a_compensator(build, tmp_path, pages_of):
    job = """
        flow.points = 15
        save.error_norms = true
        [design]
        reynolds = 300
        wavenumbers = [[1, 0]]
        methods = "bt"
        sensors = 3
        order = [0, 1]
    """
    figure = only("error-norms", *pages_of(run(job, build, tmp_path, save="")))
    assert len(figure.axes[0].lines[0].get_xdata()) == 33

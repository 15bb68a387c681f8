"""Draws what sweep itself writes, for each shape of job."""

import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from sweep_plot.cli import main
from sweep_plot.results import Status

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


def figures_of(path):
    folder = path.parent
    assert main([str(path), "--output", str(folder), "--max-points", "1"]) == 0
    names = {path.stem for path in folder.glob("*.png")}
    assert names == {path.stem for path in folder.glob("*.pdf")}
    assert (folder / "report.html").read_text(encoding="utf-8").count("<img") == len(names)
    return names


def test_the_channel_with_every_axis(build, tmp_path):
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
        "growth-vs-alpha-offset", "growth-vs-beta-offset"}


def test_a_job_that_has_no_result_yet(build, tmp_path):
    job = """
        flow.points = 13
        design = { reynolds = 1000, alpha = [1, 2], beta = [0, 1], methods = "ce", sensors = 2 }
        evaluate.reynolds = 500
    """
    path = run(job, build, tmp_path)
    with h5py.File(path, "r+") as file:
        file.visititems(forget)
    assert figures_of(path) > COMMON_FIGURES
    assert "Cases: 8 pending." in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_single_plant_of_the_users(build, tmp_path):
    random = np.random.default_rng(1)
    scipy.io.savemat(tmp_path / "plant.mat", {"A": np.diag([4.0] * 4, 1) - np.eye(5),
                                              "B": random.normal(size=(5, 3)), "C": np.eye(5)})
    job = """
        plant.file = "plant.mat"
        [design]
        methods = ["ce", "all"]
        sensors = [1, 3]
        actuator_count = [1, 2]
        control_weight = 1
    """
    assert figures_of(run(job, build, tmp_path)) == COMMON_FIGURES | {
        "growth-vs-actuator-count", "actuator-positions"}


SIMULATE = """
    flow.points = 13
    design = { reynolds = 500, wavenumbers = [[1, 1], [1, 0]] }
    [simulate]
    box_over_pi = [2, 2]
    grid = [6, 6]
    end_time = 2
"""


def test_a_job_that_only_simulates_the_baselines(build, tmp_path):
    job = SIMULATE + 'controllers = ["none", "lqr"]\ninitial_energy = 1e-4\nsnapshots = 1\n'
    assert figures_of(run(job, build, tmp_path, save="")) == {
        "growth-vs-beta", "simulation-histories", "slice-xy", "slice-yz", "slice-xz"}


def test_a_search_whose_design_is_missing_at_the_first_point(build, tmp_path):
    job = SIMULATE + """
        controllers = ["none", { name = "ce:4", wavenumbers = [[1, 1]] }]
        threshold = { from = 1e-5, to = 1e-4 }
    """
    assert figures_of(run(job, build, tmp_path, save="")) == {
        "growth-vs-sensors", "growth-vs-beta", "sensor-positions", "simulation-histories",
        "thresholds"}
    assert "open-ended" in (tmp_path / "report.html").read_text(encoding="utf-8")

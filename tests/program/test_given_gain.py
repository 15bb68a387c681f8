"""Controllers that a layout gives, against published numbers, SciPy and their own designs."""

import shutil

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg

from program_support import (
    NOT_REQUESTED, OK, UNSTABLE, adjoint, assert_is_peak, complex_of, cost_of, snippet,
)
from test_own_plant import random_plant, save
from test_plant_forms import sampled

SAME = ("teg teg_time growth_rate teg_served delay_margin calibration_margin noise_energy "
        "teg_sensor_lost").split()
CHANNEL = """
flow.points = 15
[design]
reynolds = 300
wavenumbers = [[1, 0], [1, 1]]
control_weight = 10
methods = ["mine"]
[layouts.mine]
"""
OWN = 'plant.file = "plant.mat"\n[design]\nmethods = ["mine"]\n[layouts.mine]\n'
WALLS = "v = [-1, 1]\n"
FILE = 'gain = "gain.mat"\n'
DAMPER = np.array([[0.0, -1], [-1, 0]])
COMPENSATOR = {"F": DAMPER, "Ac": -np.eye(3), "Bc": np.ones((3, 2)), "Cc": np.zeros((2, 3))}


def test_opposition_control_has_the_growth_of_a_separate_model(sweep):
    """The job is that of the manual. The numbers are from an independent model in SciPy."""
    job = snippet("baselines.md", "toml").replace(', "exported"', "")
    results = sweep.solve(job.replace("[[1, 1],", "[[1, 0], [1, 1],")).squeeze()
    assert results.teg.sel(alpha=1, beta=1) == pytest.approx(116.21, rel=1e-3)
    assert results.teg.sel(alpha=0, beta=2) == pytest.approx(633.75, rel=1e-3)
    planar = results.sel(alpha=1, beta=0)
    assert planar.status == UNSTABLE and planar.teg == planar.cost == np.inf


@pytest.mark.parametrize("tuning", ["", "delay = 0.2\norder = 1"])
def test_an_export_of_the_channel_comes_back_with_its_growth_margins_and_simulation(sweep, tuning):
    job = f"""
        flow.points = 15
        evaluate = {{ reynolds = 200, margins = true }}
        [design]
        reynolds = 300
        wavenumbers = [[1, 1]]
        control_weight = 10
        {tuning}
        [simulate]
        controllers = ["mine"]
        initial_energy = 1e-4
        box_over_pi = [2, 2]
        grid = [6, 6]
        end_time = 2
        [layouts.mine]
        p = [1, -1]
        v = [1, -1]
    """
    designed, run = sweep.solve(job), sweep.results("simulation")
    sweep.export()
    for stored in sweep.directory.glob("job.h5*"):
        shutil.rmtree(stored) if stored.is_dir() else stored.unlink()
    given = sweep.solve(job.replace("order = 1", "") + 'gain = "design.mat"', ranks=2)
    assert "warning" not in sweep.last.log
    assert (given.status == OK).all() and given.highest_order == designed.highest_order
    for name in *SAME, "gain_re", "gain_im", "sensor_kind", "sensor_y":
        assert given[name].equals(designed[name]), name
    np.testing.assert_allclose(given.cost, designed.cost, rtol=1e-8)
    assert np.isfinite(run.energy).all() and sweep.results("simulation").equals(run)


@pytest.mark.parametrize("step, order", [(0, 0), (0, 1), (0.05, 1)])
def test_an_export_of_a_plant_comes_back_beside_its_design(sweep, step, order):
    plant = random_plant(4, states=4, inputs=3, outputs=4, real=True)
    plant["D"] = 0.1 * np.arange(12).reshape(4, 3) - 0.5
    save(sweep, sampled(plant, step) if step else plant)
    job = f"""
        plant.file = "plant.mat"
        evaluate.margins = true
        layouts.mine.gain = "design.mat"
        [design]
        sensors = 2
        actuator_count = 2
        delay = {0.05 * order}
    """
    designed = sweep.solve(job + f'order = {order}\nmethods = ["bt"]').squeeze()
    exported = sweep.export()
    both = sweep.solve(job + 'methods = ["bt", "mine"]')
    assert list(both.actuator_count) == [2, 3] and ("order" in both.dims) == (order > 0)
    assert (both.status != NOT_REQUESTED).sum() == 2 * both.sizes["delay"]
    given = both.sel(selection="mine", actuator_count=3, **{"order": 1} if order else {}).squeeze()
    for name in *SAME, "cost", "sensor_row":
        np.testing.assert_allclose(given[name], designed[name], rtol=1e-6, err_msg=name)

    (sweep.directory / "design.mat").unlink()
    assert "mine" in sweep.call("--summary", "job.h5").output
    assert "mine" in sweep.call("--csv", "job.h5").output
    sweep.call("--export", "job.h5", "--case", "selection=mine", "--output", "again.mat")
    again = scipy.io.loadmat(sweep.directory / "again.mat")
    for name in ["F", "sensor_row"] + ["Ac", "Bc", "Cc"] * order:
        np.testing.assert_array_equal(again[name], exported[name])


def test_columns_follow_the_rows_as_they_are_written(sweep):
    plant = random_plant(2, inputs=2)
    gain = 0.002 * random_plant(5, states=2, inputs=3)["B"]
    save(sweep, plant)
    np.save(sweep.directory / "gain.npy", gain)
    job = OWN.replace("methods", 'solver = "anderson-moore"\nobjective = "growth"\nmethods')
    for rows, typed in ([4, 0, 3], "[4, 0, 3]"), ([5, 3, 1], "{ from = 5, to = 0, step = -2 }"):
        results = sweep.solve(job + f'rows = {typed}\ngain = "gain.npy"').squeeze()
        state_gain = gain @ plant["C"][rows]
        assert results.cost.item() == pytest.approx(cost_of(plant, state_gain), rel=1e-9)
        assert_is_peak(plant["A"] + plant["B"] @ state_gain, plant["Q"], results.teg,
                       results.teg_time)


def test_a_compensator_has_the_cost_that_scipy_gives(sweep):
    plant, rows = random_plant(2, inputs=2), [3, 1]
    plant["D"] = 2 * random_plant(6, inputs=2)["B"]
    F, Bc, Cc = (0.01 * random_plant(seed, states=2, inputs=2)["B"] for seed in (7, 8, 9))
    Ac = np.array([[-1, 3], [0, -2]])
    save(sweep, plant)
    save(sweep, {"F": F, "Ac": Ac, "Bc": Bc, "Cc": Cc}, "gain.mat")
    C, D = plant["C"][rows], plant["D"][rows]
    inputs = np.linalg.solve(np.eye(2) - F @ D, np.hstack([F @ C, Cc]))
    readings = np.pad(C, [(0, 0), (0, 2)]) + D @ inputs
    loop = scipy.linalg.block_diag(plant["A"], Ac) + np.vstack([plant["B"] @ inputs, Bc @ readings])
    covariance = scipy.linalg.solve_continuous_lyapunov(loop, -np.pad(plant["X"], (0, 2)))
    penalty = np.pad(plant["Q"], (0, 2)) + adjoint(inputs) @ plant["R"] @ inputs
    results = sweep.solve(OWN + f"rows = {rows}\n" + FILE)
    assert results.cost.item() == pytest.approx(np.trace(penalty @ covariance).real, rel=1e-9)


@pytest.mark.parametrize("kinds", [np.array(["v", "tau_x", "v"], dtype) for dtype in (object, str)])
@pytest.mark.parametrize("compressed", [False, True])
def test_a_gain_is_known_by_its_numbers_and_its_sensors(sweep, kinds, compressed):
    inline = "tau_x = 1\nv = [1, -1]\ngain = [[0.1, -1, 0], [0.2, 0, -2]]"
    results = sweep.solve(CHANNEL + inline).isel(alpha=0, beta=1).squeeze()
    assert list(results.sensor_kind) == [1, 1, 4] and list(results.sensor_y) == [-1, 1, 1]
    assert complex_of(results, "gain").tolist() == [[0, -1, 0.1], [-2, 0, 0.2]]
    journal = sweep.journal()
    save(sweep, {"F": [[-1, 0.1, 0], [0, 0.2, -2]], "sensor_kind": kinds, "sensor_y": [1, 1, -1]},
         "gain.mat", do_compression=compressed)
    sweep.solve(CHANNEL + FILE)
    assert sweep.journal() == journal
    other = sweep.solve(CHANNEL + inline.replace("-2", "-2.0001")).isel(alpha=0, beta=1)
    assert other.cost.item() != results.cost.item()


def test_each_wave_of_a_bank_takes_its_own_file(sweep):
    job = CHANNEL.replace('methods = ["mine"]', "order = [0, 1]") + WALLS + """
        gain = "{alpha}_{beta}_{reynolds}.mat"
        [simulate]
        controllers = [{ name = "mine", wavenumbers = [[1, 1]] }]
        initial_energy = 1e-4
        box_over_pi = [2, 2]
        grid = [6, 6]
        end_time = 1
    """
    save(sweep, {"F": DAMPER, "delay": 0.5, "beta": 2}, "1_1_300.mat")
    bank = job + "bank = true"
    assert "1_0_300.mat" in sweep.refuse(bank)
    save(sweep, COMPENSATOR, "1_0_300.mat")
    assert "the order 0, but 1_0_300.mat has 2 sensors and the order 3" in sweep.refuse(bank)
    assert "its own order" in sweep.refuse(job.replace('"mine",', '"mine", order = 1,'))
    assert np.isnan(sweep.solve(job).cost.sel(beta=0).item())
    assert "made for delay = 0.5" in sweep.last.log and "made for beta = 2" in sweep.last.log
    save(sweep, {"F": 2 * DAMPER}, "1_0_300.mat")
    assert list(sweep.solve(bank).gain_norm.squeeze()) == pytest.approx([2, 1])
    assert np.isfinite(sweep.results("simulation").energy.sel(beta=1)).all()


def test_results_hold_no_absolute_path_and_spare_the_gain(sweep):
    save(sweep, COMPENSATOR, "gain.mat")
    path = f'gain = "{sweep.directory}/gain.mat"\n'
    job = CHANNEL.replace('"mine"', '"a.b"').replace(".mine", '."a.b"') + WALLS + path
    sweep.write(job + "[layouts.unused]\n" + path)
    assert "cases" in sweep.call("--check", "job.toml").output
    sweep.call("job.toml")
    with h5py.File(sweep.directory / "job.h5") as file:
        assert np.bytes_(file.attrs["job"]).count(b'gain = "gain.mat"') == 2
    for file in "job.toml", "job.h5":
        assert "complete" in sweep.call("--status", file).output
    for words in ["job.toml"], ["--export", "job.h5", "--case", "beta=1"]:
        run = sweep.call(*words, "--output", "gain.mat", "--overwrite", code=2)
        assert "it is also an input" in run.log


LISTED = {"F": DAMPER, "sensor_kind": np.array(["v", "p"], object), "sensor_y": [-1, 1]}


@pytest.mark.parametrize("layout, file, complaint", [
    ("v = [-1, 0, 1]\ngain = [[1, 2], [3, 4], [5, 6]]", {},
     'job.toml:10:1: "layouts.mine.gain" does not fit: F is 3 x 2, but must have a row for each '
     "input and a column for each sensor (2 x 3); is it transposed?"),
    (WALLS + "gain = [[1, 2], [3]]", {}, "has rows of 2 and of 1 numbers"),
    (WALLS + "gain = [1, 2]", {}, "a row of numbers for each input"),
    (WALLS + "gain = [[1, nan], [3, 4]]", {}, "must be a finite number"),
    ("v = [1, 1]\ngain = [[1, 2], [3, 4]]", {}, '"layouts.mine.v" has 1 twice'),
    ("gain = [[1, 2], [3, 4]]", {}, "needs at least one sensor"),
    (WALLS + 'gain = "{Alpha}.mat"', {}, "has other braces than {alpha}, {beta} and {reynolds}"),
    (FILE, {"F": DAMPER}, "does not list its sensors"),
    (WALLS + FILE, {"K": DAMPER}, "F is missing"),
    (WALLS + FILE, {"F": DAMPER * np.nan}, "F has NaN or infinity"),
    (WALLS + FILE, {"F": DAMPER, "Ac": -1}, "only some of Ac, Bc and Cc"),
    (WALLS + FILE, {**COMPENSATOR, "Cc": np.ones((3, 2))}, "Cc is 3 x 2"),
    (WALLS + FILE, {**COMPENSATOR, "Ac": -np.eye(41)}, "above the limit of 40"),
    (WALLS + FILE, {**COMPENSATOR, "Ts": 0.1}, "has a step of 0.1, but the loop 0"),
    (WALLS + FILE, LISTED, "it reads v at -1, p at 1, but the layout has v at -1, v at 1"),
    (WALLS + FILE, {"F": DAMPER, "sensor_y": [1, -1]}, "sensor_kind must go with sensor_y"),
    (FILE, {**LISTED, "sensor_y": [-1, 0.5]}, "p at 0.5, where the plant can have no sensor"),
    (FILE, {**LISTED, "sensor_kind": ["v", "T"]}, '"T", which is no kind of sensor'),
    (FILE, {**LISTED, "sensor_kind": np.array(["v", 2], object)}, "is not a list of words"),
    (FILE, {**LISTED, "sensor_y": [1]}, "one real number for each of 2 sensors"),
])
def test_a_bad_gain_is_refused_before_any_work(sweep, layout, file, complaint):
    save(sweep, file, "gain.mat")
    assert complaint in sweep.refuse(CHANNEL + layout, "--check")

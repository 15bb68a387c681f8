"""Simulations in the results file, the summary and the snapshot folder, as others see them."""

import shutil
import signal
import xml.etree.ElementTree as ElementTree

import h5py
import numpy as np
import pytest
import xarray
from numpy.polynomial import chebyshev

from cluster_support import STOPPED_EARLY, wait_until
from program_support import (FAILED, NO_STABILISING_GAIN, NOT_CONVERGED, NOT_REQUESTED, OK,
                             PENDING, UNRESOLVED, Sweep, complex_of, snippet)
from test_results_file import load_with_both_engines

NONE, UNDECIDED, LAMINAR, TRANSITION = range(4)
GAINLESS = "ce:1 no stabilising gain 0 - - -"
R = ("alpha", "beta", "design_reynolds", "controller", "initial_energy")

BASELINES = """
flow.points = 21
design = { reynolds = 500, wavenumbers = [[1, 1]] }
[simulate]
controllers = ["none", "lqr"]
initial_energy = 1e-6
box_over_pi = [2, 2]
grid = [8, 6]
end_time = 2
snapshots = [0, 2]
"""

MIXED = """
flow.points = 25
design = { reynolds = 500, wavenumbers = [[1, 1], [0, 2]], control_weight = 1e-6 }
layouts."CE/1".v = [-1, 0.3, 1]
[simulate]
controllers = ["none", "lqr", "ce:1", { name = "CE/1", wavenumbers = [[1, 1]] }]
initial_energy = [1e-9, 1e-3]
box_over_pi = [4, 2]
grid = [12, 10]
end_time = 12
snapshots = [0, 1.5]
"""

# A large wave alone raises the friction, so a low level gives both fates on a tiny grid.
SEARCH = """
flow.points = 21
design = { reynolds = 2000, wavenumbers = [[1, 0]], control_weight = 1e-6 }
[simulate]
controllers = ["none", "ce:1"]
threshold = { from = 1e-8, to = 1e-2, factor = 10 }
box_over_pi = [2, 1]
grid = [12, 4]
noise = 0
sample_interval = 2
transition_friction = 1.002
"""


def read_vtr(path):
    """The arrays of a VTK file with appended raw data, by the format's description."""
    head, _, data = path.read_bytes().partition(b'<AppendedData encoding="raw">')
    root = ElementTree.fromstring(head + b"</VTKFile>")
    assert (root.get("byte_order"), root.get("header_type")) == ("LittleEndian", "UInt64")
    data = data.partition(b"_")[2]
    arrays = {"time": float(root.find(".//FieldData/DataArray").text)}
    shape = [int(last) + 1 for last in root.find(".//Piece").get("Extent").split()[::-2]]
    for part in "PointData", "Coordinates":
        for array in root.find(".//" + part):
            start = int(array.get("offset")) + 8
            size = int.from_bytes(data[start - 8:start], "little")
            values = np.frombuffer(data[start:start + size], array.get("type").lower())
            if part == "PointData":
                values = values.reshape(*shape, int(array.get("NumberOfComponents")))
            arrays[array.get("Name")] = values.astype(float)
    return arrays


def gradient(volume, values):
    """The derivatives in x, y and z of values on (z, y, x), by spectral interpolation."""
    def periodic(axis, points):
        wavenumbers = 2j * np.pi * np.fft.fftfreq(points.size, points[1])
        along = np.moveaxis(values, axis, -1)
        return np.moveaxis(np.fft.ifft(wavenumbers * np.fft.fft(along)).real, -1, axis)

    y = volume["y"]
    to_coefficients = np.linalg.inv(chebyshev.chebvander(y, y.size - 1))
    derivative = chebyshev.chebvander(y, y.size - 2) @ chebyshev.chebder(to_coefficients)
    return np.array([periodic(2, volume["x"]), derivative @ values, periodic(0, volume["z"])])


def mean(volume, values):
    y = volume["y"]
    profile = chebyshev.Chebyshev.fit(y, values.mean(axis=(0, 2)), y.size - 1)
    return profile.integ(lbnd=-1)(1) / 2


def files_of(sweep):
    return {path.name: path for path in (sweep.directory / "job-snapshots").iterdir()}


def summary_of(sweep):
    """The lines on the simulations, with single spaces."""
    text = sweep.call("--summary", "job.h5").output
    return [" ".join(line.split()) for line in text[text.index("in a box"):].splitlines()]


@pytest.fixture(scope="module")
def mixed(program, tmp_path_factory):
    with Sweep(program, tmp_path_factory.mktemp("mixed")) as launcher:
        launcher.solve(MIXED)
        yield launcher


@pytest.fixture(scope="module")
def searched(program, tmp_path_factory):
    with Sweep(program, tmp_path_factory.mktemp("searched")) as launcher:
        launcher.solve(SEARCH)
        yield launcher


@pytest.fixture(scope="module")
def volume(mixed):
    return read_vtr(files_of(mixed)["alpha1_beta1_re500_ce-1.4_energy0.001_t1.5.vtr"])


OF_VOLUME = {"alpha": 1, "beta": 1, "design_reynolds": 500, "controller": "CE/1",
             "initial_energy": 1e-3, "time": 1.5}


@pytest.mark.parametrize("group", ["simulation", "slices", "reasons"])
def test_both_engines_read_the_groups(mixed, group):
    load_with_both_engines(mixed.directory / "job.h5", group)


def test_variables_have_the_documented_axes_and_flags(mixed):
    runs = mixed.results("simulation")
    for names, axes in {
        "energy wave_energy friction_velocity actuation_rms": (*R, "time"),
        "production dissipation actuation_max": (*R, "time"),
        "decision_time late_under_resolved_time settling_time actuation_peak actuation_energy": R,
        "actuation_re actuation_im": (*R, "actuator", "time"),
        "spectral_tail": (*R, "direction", "time"),
        "grid": (*R, "direction"),
        "status start outcome transition_time end_time under_resolved under_resolved_time": R,
        "linear_peak linear_peak_time": R[:4],
        "laminar_friction_velocity transition_friction_velocity": R[:3],
    }.items():
        assert {runs[name].dims for name in names.split()} == {axes}
    assert list(runs.controller) == ["none", "lqr", "ce:1", "CE/1"]
    assert runs.outcome.flag_meanings == "none undecided laminar transition"
    assert runs.status.flag_meanings == mixed.results().status.flag_meanings
    assert "threshold_lower" not in runs


def test_only_runs_that_were_made_have_numbers_and_take_space(mixed):
    runs = mixed.results("simulation")
    status = runs.status.sel(initial_energy=1e-3).squeeze()
    assert list(status.sel(alpha=1, beta=1)) == [OK, OK, NO_STABILISING_GAIN, OK]
    assert list(status.sel(alpha=0, beta=2)) == [OK, OK, NO_STABILISING_GAIN, NOT_REQUESTED]
    assert (status.sel(alpha=0, beta=1) == NOT_REQUESTED).all()
    made = runs.status == OK
    assert (runs.energy.notnull() == made).all() and ((runs.outcome != NONE) == made).all()
    with h5py.File(mixed.directory / "job.h5") as file:
        assert file["simulation/energy"].id.get_num_chunks() == made.sum() == 10
        assert file["slices/u_xy"].id.get_num_chunks() == 20


def test_the_linear_peak_and_the_laminar_friction(mixed):
    point = {"alpha": 1, "beta": 1, "design_reynolds": 500}
    runs = mixed.results("simulation").sel(point)
    linear = mixed.results().sel(point).squeeze()
    none = runs.sel(controller="none", initial_energy=1e-9)
    np.testing.assert_allclose([none.linear_peak, none.linear_peak_time],
                               [linear.teg_open, linear.teg_time_open], rtol=1e-2)
    np.testing.assert_allclose(none.energy.max() / 1e-9, none.linear_peak, rtol=1e-2)
    np.testing.assert_allclose(runs.laminar_friction_velocity, np.sqrt(2 / 500))


def test_the_histories_follow_from_the_volume(mixed, volume):
    sample = mixed.results("simulation").sel(OF_VOLUME)
    laminar = np.outer(1 - volume["y"] ** 2, [1, 0, 0])[:, np.newaxis]
    disturbance = volume["velocity"] - laminar
    waves = disturbance - disturbance.mean(axis=2, keepdims=True)
    for name, field in ("energy", disturbance), ("wave_energy", waves):
        np.testing.assert_allclose(mean(volume, (field ** 2).sum(axis=-1)) / 2, sample[name], 1e-3)
    shear = gradient(volume, volume["velocity"][..., 0])[1].mean(axis=(0, 2))
    np.testing.assert_allclose(np.sqrt((shear[0] - shear[-1]) / 2 / 500), sample.friction_velocity,
                               1e-4)
    walls = volume["velocity"][..., 1][:, [-1, 0]]
    phase = np.exp(-1j * (volume["x"] + volume["z"][:, np.newaxis, np.newaxis]))
    np.testing.assert_allclose((walls * phase).mean(axis=(0, 2)), complex_of(sample, "actuation"),
                               1e-4)
    np.testing.assert_allclose(np.sqrt((walls ** 2).mean()), sample.actuation_rms, 1e-4)


def test_the_volume_has_no_divergence_and_its_own_q(volume):
    slopes = np.array([gradient(volume, u) for u in np.moveaxis(volume["velocity"], -1, 0)])
    q = -np.einsum("ij...,ji...", slopes, slopes) / 2
    assert np.abs(np.trace(slopes)).max() < 1e-4
    np.testing.assert_allclose(volume["q_criterion"][..., 0], q, atol=1e-3 * np.abs(q).max())


def test_the_slices_are_planes_of_the_volume(mixed, volume):
    planes = mixed.results("slices").sel(OF_VOLUME)
    height = np.abs(volume["y"] + 0.9).argmin()
    assert planes.attrs == {"xy_at_z": 0, "yz_at_x": 0, "xz_at_y": volume["y"][height]}
    fields = np.concatenate([volume["velocity"], volume["q_criterion"]], axis=-1)
    for name, field in zip("uvwq", np.moveaxis(fields, -1, 0)):
        np.testing.assert_array_equal(planes[name + "_xy"], field[0])
        np.testing.assert_array_equal(planes[name + "_yz"], field[:, :, 0].T)
        np.testing.assert_array_equal(planes[name + "_xz"], field[:, height])
    for axis in "xyz":
        np.testing.assert_array_equal(planes[axis], volume[axis])


def test_each_run_has_a_series_of_its_snapshots(mixed):
    files = files_of(mixed)
    series = [path for path in files.values() if path.suffix == ".pvd"]
    assert (len(series), len(files)) == (10, 30)
    for path in series:
        steps = [(float(step.get("timestep")), step.get("file"))
                 for step in ElementTree.parse(path).iter("DataSet")]
        assert steps == [(0, path.stem + "_t0.vtr"), (1.5, path.stem + "_t1.5.vtr")]
        assert [read_vtr(files[name])["time"] for _, name in steps] == [0, 1.5]


def test_the_folder_follows_the_job_and_spares_the_users_files(sweep):
    sweep.solve(BASELINES)
    first = files_of(sweep)
    none, lqr = (f"alpha1_beta1_re500_{name}_energy1e-06" for name in ("none", "lqr"))
    kept, lost = first[none + "_t0.vtr"], first[none + "_t2.vtr"]
    identity, content = kept.stat().st_ino, lost.read_bytes()
    shutil.copy(first[lqr + "_t2.vtr"], kept.with_name("keep.vtr"))
    first[lqr + ".pvd"].write_text("mine")
    lost.unlink()

    sweep.solve(BASELINES.replace('"none", "lqr"', '"none"'))
    assert "nothing to compute" in sweep.last.log
    assert kept.stat().st_ino == identity and lost.read_bytes() == content
    assert set(files_of(sweep)) == {kept.name, lost.name, none + ".pvd", "keep.vtr", lqr + ".pvd"}

    sweep.solve(BASELINES + "seed = 2", code=1)
    assert f"{lqr}.pvd: a file that is not from sweep has that name" in sweep.last.log
    assert first[lqr + ".pvd"].read_text() == "mine"
    assert set(files_of(sweep)) == {*first, "keep.vtr"}
    assert lost.read_bytes()[-5000:] != content[-5000:]
    assert (sweep.results("simulation").status == OK).all()


def test_a_job_that_only_simulates_the_baselines(sweep):
    sweep.solve(BASELINES)
    assert load_with_both_engines(sweep.directory / "job.h5").teg.size == 0
    assert sweep.last.output == sweep.call("--summary", "job.h5").output
    assert sweep.last.output.split()[:6] == ["alpha", "beta", "Re", "weight", "LQR", "open"]
    assert "cases" not in sweep.last.output
    assert summary_of(sweep)[-1].startswith("2 simulations: 2 undecided")
    assert len(sweep.call("--csv", "job.h5").output.splitlines()) == 1
    refusal = sweep.call("--export", "job.h5", "--case", "sensors=2", "--output", "a.mat", code=2)
    assert "the file has no designs" in refusal.log


@pytest.mark.long
def test_an_interrupted_run_shows_what_it_has(sweep):
    sweep.write(BASELINES.replace("end_time = 2", "end_time = 40000").replace(', "lqr"', ""))
    run = sweep.start(0, "job.toml", "--publish-every", "0.1")
    wait_until(lambda: list(sweep.directory.glob("job-snapshots/*_t2.vtr")), "a snapshot")
    run.process.send_signal(signal.SIGUSR1)
    assert run.wait() == STOPPED_EARLY
    none = sweep.results("simulation").squeeze()
    assert (none.status, none.outcome) == (PENDING, NONE) and none.end_time >= 2
    assert (none.energy.notnull() == (none.time <= none.end_time)).all()
    assert any(line.endswith(f"pending after t = {float(none.end_time):g}")
               for line in summary_of(sweep))


def test_the_summary_gives_each_run_and_its_doubts(mixed, sweep):
    path = shutil.copy(mixed.directory / "job.h5", sweep.directory)
    with h5py.File(path, "r+") as file:
        runs, none = file["simulation"], (1, 0, 0, 0)
        runs["under_resolved_time"][...], runs["spectral_tail"][...] = np.nan, 0
        runs["linear_peak"][none], runs["linear_peak_time"][none] = 12.3456, 7
        runs["energy"][(*none, 0, 5)], runs["energy"][(*none, 1, 3)] = 5e-8, 2
        runs["outcome"][none], runs["transition_time"][(*none, 0)] = [TRANSITION, NONE], 4.5
        runs["status"][(*none, 0)] = NOT_CONVERGED
        runs["decision_time"][(*none, 0)], runs["late_under_resolved_time"][(*none, 0)] = 4, 6
        runs["status"][(*none, 1)], runs["end_time"][(*none, 1)] = FAILED, 3
        runs["under_resolved_time"][(*none, 1)], runs["spectral_tail"][(*none, 1, 2, 4)] = 1, 0.75
        file["reasons/reason_simulation"][(*none, 1)] = 1
        file["reasons/text"][1] = "it blew up"
    lines = summary_of(sweep)
    assert lines[0] == "in a box of 4 pi x 2 x 2 pi on 12 x 25 x 10 points, up to t = 12."
    assert lines[lines.index("(alpha, beta) = (1, 1), designed at Re = 500") + 1:][:7] == [
        "controller E0 linear peak largest E/E0 outcome",
        "none 1e-09 12.35 at t = 7 50 at t = 2.5 transition at t = 4.5",
        "NOT CONVERGED: the gain may not be the best",
        "resolved up to the decision at t = 4, but not from t = 6",
        "none 1e-03 12.35 at t = 7 2000 at t = 1.5 FAILED after t = 3",
        "it blew up",
        "UNDER-RESOLVED from t = 1: the spectral tail reaches 0.75 in z"]
    assert lines.count("ce:1 1e-03 - - no stabilising gain") == 2
    assert sum(line.endswith("UNDECIDED at t = 12") for line in lines) == 8
    assert lines[-1] == ("14 simulations: 1 failed, 4 no stabilising gain, 1 transition, "
                         "8 undecided; 1 UNDER-RESOLVED; 1 under-resolved only after the decision")


def test_a_bracket_follows_from_the_runs_of_its_search(searched):
    both = load_with_both_engines(searched.directory / "job.h5", "simulation").squeeze()
    assert list(both.threshold_status) == [OK, NO_STABILISING_GAIN]
    runs = both.sel(controller="none")
    made, turned = runs.status == OK, runs.outcome == TRANSITION
    assert (made.sum(), (runs.status == NOT_REQUESTED).sum()) == (3, 4)
    assert runs.threshold_lower == runs.initial_energy[made & ~turned].max()
    assert runs.threshold_upper == runs.initial_energy[turned].min()
    assert (runs.energy.notnull() == (runs.time <= runs.end_time)).all()
    lower, upper = (runs.sel(initial_energy=bound)
                    for bound in (runs.threshold_lower, runs.threshold_upper))
    above = upper.friction_velocity > upper.transition_friction_velocity
    assert upper.transition_time == upper.time[above][0] and upper.end_time < runs.time[-1]
    assert lower.outcome == LAMINAR and not lower.under_resolved and not upper.under_resolved
    # The job's grid is too coarse for both.
    assert lower.grid.sel(direction="y") > 21 and upper.grid.sel(direction="y") > 21
    assert (runs.threshold_lower_grid == lower.grid).all()
    assert (runs.threshold_upper_grid == upper.grid).all()
    lines = summary_of(searched)
    grids = " ".join(" x ".join(map(str, run.grid.values)) for run in (lower, upper))
    assert (f"none {float(lower.initial_energy):.0e} to {float(upper.initial_energy):.0e} 3 none "
            + grids) in lines
    assert lines[lines.index(GAINLESS) + 1].startswith("the design at (1, 0)")
    assert lines[-1] == "2 thresholds: 1 bracketed, 1 no stabilising gain"


@pytest.mark.parametrize("changes, expected", [
    ({"threshold_upper": 1.05e-7}, ["none 1e-08 to 1.05e-07 3"]),
    ({"threshold_upper": np.nan},
     ["none above 1e-08 3", "OPEN-ENDED: the highest energy caused no transition"]),
    ({"threshold_lower": np.nan},
     ["none at most 1e-07 3", "OPEN-ENDED: even the lowest energy caused a transition"]),
    ({"threshold_upper": np.nan, "threshold_status": PENDING},
     ["none above 1e-08 3", "NOT FINISHED: run the job again to go on"]),
    ({"threshold_status": NOT_CONVERGED},
     ["none 1e-08 to 1e-07 3", "NOT CONVERGED: the gain may not be the best"]),
    ({"threshold_incomplete": 1, "status": FAILED},
     ["none 1e-08 to 1e-07 3", "INCOMPLETE: a failed run keeps the bounds apart",
      "FAILED at E0 = 1e-08:"]),
    ({"status": OK, "outcome": UNDECIDED, "end_time": 8, "under_resolved_time": 6,
      "spectral_tail": 0.5},
     ["none 1e-08 to 1e-07 4", "UNDECIDED at E0 = 1e-08: a transition may follow after t = 8",
      "UNDER-RESOLVED at E0 = 1e-08 from t = 6: the spectral tail reaches 0.5 in x"]),
])
def test_the_summary_gives_the_doubts_about_a_threshold(searched, sweep, changes, expected):
    """In a file without `threshold_start`, as earlier releases wrote it, any run gave a bound."""
    with h5py.File(shutil.copy(searched.directory / "job.h5", sweep.directory), "r+") as file:
        del file["simulation/threshold_start"]
        for name in "under_resolved_time", "settling_time":
            file["simulation"][name][...] = np.nan
        for name, value in {"threshold_lower": 1e-8, "threshold_upper": 1e-7, **changes}.items():
            variable = file["simulation"][name]
            variable[(0,) * min(variable.ndim, len(R))] = value
    lines = summary_of(sweep)
    assert lines[4:lines.index("ce:1 no stabilising gain 0")] == expected


def test_a_bound_that_no_allowed_grid_resolves_is_withheld(searched, sweep):
    shutil.copy(searched.directory / "job.h5.journal", sweep.directory)
    sweep.solve(SEARCH.replace("factor = 10", "factor = 10, refinements = 0"))
    assert "nothing to compute" in sweep.last.log
    runs = sweep.results("simulation").squeeze().sel(controller="none")
    assert runs.threshold_status == UNRESOLVED and runs.threshold_under_resolved
    assert np.isnan(runs.threshold_lower) and np.isnan(runs.threshold_upper)
    reasons = sweep.results("reasons").squeeze().sel(controller="none")
    reason = reasons.text.values[int(reasons.reason_threshold)]
    assert "is under-resolved in y on 12 x 21 x 4 points" in reason
    assert " ".join(summary_of(sweep)[4:]).startswith(
        "none unresolved 3 - - - NOT ESTABLISHED: " + reason)


def test_the_documented_snippet(mixed, tmp_path, monkeypatch):
    shutil.copy(mixed.directory / "job.h5", tmp_path / "transition.h5")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(snippet("results-file.md", "python", 2), names)
    assert isinstance(names["growth"], xarray.DataArray)
    np.testing.assert_allclose(names["growth"].sel(time=0), 1.01, rtol=1e-3)

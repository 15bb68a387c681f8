"""Plants from files, against SciPy in the user's own coordinates."""

import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

from cluster_support import ROOT
from program_support import (
    FAILED, NO_STABILISING_GAIN, OK, adjoint, assert_is_peak, complex_of, cost_of, lqr_of,
)

JOB = '[plant]\nfile = "{file}"\n[design]\nmethods = {methods}\n'
ALL = JOB.format(file="plant.mat", methods=["all"])
FAMILY = JOB.format(file="re{reynolds}.mat", methods=["all"]) + "reynolds = 10\n"


def random_plant(seed, states=6, inputs=3, outputs=6, rate=-0.3, real=False):
    """`rate` is the largest real part of an eigenvalue."""
    random = np.random.default_rng(seed)

    def matrix(*shape):
        return random.normal(size=shape) + (0 if real else 1j * random.normal(size=shape))

    def weight(size):
        root = matrix(size, size)
        return root @ adjoint(root) / size + np.eye(size)

    dynamics = matrix(states, states) + 2 * np.triu(matrix(states, states), 1)
    dynamics += (rate - np.linalg.eigvals(dynamics).real.max()) * np.eye(states)
    plant = {"A": dynamics, "B": matrix(states, inputs), "C": matrix(outputs, states)}
    return {**plant, "Q": weight(states), "R": weight(inputs), "X": weight(states)}


def save(sweep, plant, name="plant.mat", **options):
    scipy.io.savemat(sweep.directory / name, plant, **options)


@pytest.mark.parametrize("rate", [-0.3, 0.5])
@pytest.mark.parametrize("real", [False, True])
def test_all_rows_of_an_invertible_c_give_lqr(sweep, rate, real):
    plant = random_plant(1, rate=rate, real=real)
    save(sweep, plant)
    results = sweep.solve(ALL + "[save]\nperturbations = true")
    assert results.teg.dims == ("design_reynolds", "selection", "sensors", "reynolds")
    results = results.squeeze()
    regulator, gain = lqr_of(plant), complex_of(results, "gain")
    for cost in results.cost, results.cost_lqr:
        assert cost.item() == pytest.approx(cost_of(plant, regulator), rel=1e-8)
    np.testing.assert_allclose(gain @ plant["C"], regulator, rtol=1e-5, atol=1e-6)
    assert gain.imag.any() != real
    assert list(results.sensor_row) == list(range(6))

    closed = plant["A"] + plant["B"] @ regulator
    assert_is_peak(closed, plant["Q"], results.teg, results.teg_time)
    if rate < 0:
        assert_is_peak(plant["A"], plant["Q"], results.teg_open, results.teg_time_open)
    else:
        assert results.teg_open == np.inf
    saved = sweep.results("perturbations").squeeze()
    state = complex_of(saved, "state")
    later = scipy.linalg.expm(closed * results.teg_time.item()) @ state
    assert (later.conj() @ plant["Q"] @ later).real == pytest.approx(results.teg.item(), rel=1e-5)
    np.testing.assert_allclose(complex_of(saved, "actuation")[:, 0], regulator @ state, rtol=1e-4)
    np.testing.assert_allclose(sweep.export()["K"], regulator, rtol=1e-7)


@pytest.mark.parametrize("rate", [-0.3, 0.2])
def test_with_fewer_rows_the_gradient_vanishes(sweep, rate):
    plant = random_plant(2, outputs=4, rate=rate)
    save(sweep, plant)
    gain = complex_of(sweep.solve(ALL).squeeze(), "gain")
    assert "exact recovery of LQR is impossible" in sweep.last.log
    A, B, C, Q, R, X = (plant[name] for name in "ABCQRX")
    closed = A + B @ gain @ C
    weight = Q + adjoint(gain @ C) @ R @ gain @ C
    value = scipy.linalg.solve_continuous_lyapunov(adjoint(closed), -weight)
    spread = scipy.linalg.solve_continuous_lyapunov(closed, -X) @ adjoint(C)
    terms = R @ gain @ C @ spread, adjoint(B) @ value @ spread
    assert np.linalg.norm(sum(terms)) < 1e-3 * np.linalg.norm(terms[0])


def test_without_weights_the_job_and_the_energy_supply_them(sweep):
    plant = random_plant(3)
    save(sweep, {name: plant[name] for name in "ABCQ"})
    results = sweep.solve(ALL + "control_weight = 0.3")
    plant.update(R=0.3 * np.eye(3), X=np.linalg.inv(plant["Q"]))
    assert results.cost_lqr.item() == pytest.approx(cost_of(plant, lqr_of(plant)), rel=1e-8)


def save_as_matlab_7_3(path, plant):
    """As MathWorks documents it: HDF5 behind a 512-byte header, with transposed datasets."""

    def pairs(values):
        return np.rec.fromarrays([values.real, values.imag], names=["real", "imag"])

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, matrix in plant.items():
            if name == "B":
                sparse = scipy.sparse.csc_matrix(matrix)
                group = file.create_group(name)
                group.attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
                group["data"] = pairs(sparse.data)
                group["ir"], group["jc"] = np.uint64(sparse.indices), np.uint64(sparse.indptr)
            else:
                file[name] = pairs(matrix.T.copy()) if np.iscomplexobj(matrix) else matrix.T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def test_every_format_gives_the_same_answer(sweep):
    # Square and unsymmetric throughout, so that only the numbers can tell a transposition.
    plant = random_plant(4, states=4, inputs=4, outputs=4)
    plant["B"][1, 2] = 0
    plant["C"] = np.round(5 * plant["C"].real)
    save(sweep, plant)
    expected = sweep.solve(ALL)
    assert expected.cost.item() == pytest.approx(cost_of(plant, lqr_of(plant)))

    sparse = {name: scipy.sparse.csc_matrix(matrix) for name, matrix in plant.items()}
    save(sweep, sparse, "sparse.mat", do_compression=True)
    save(sweep, {**plant, "C": np.int16(plant["C"]), "note": "unused"}, "whole.mat")
    save_as_matlab_7_3(sweep.directory / "v73.mat", plant)
    with h5py.File(sweep.directory / "h5py.h5", "w") as file:
        file.update({**plant, "C": np.float32(plant["C"])})
    sweep.octave(
        """load plant.mat; save -v6 v6.mat; save -hdf5 octave.h5;
        A = sparse(A); B = sparse(B); C = sparse(C); save -v7 v7.mat; save -hdf5 sparse.h5"""
    )
    for name in "sparse.mat whole.mat v73.mat h5py.h5 v6.mat v7.mat octave.h5 sparse.h5".split():
        results = sweep.solve(JOB.format(file=name, methods=["all"]))
        assert results.equals(expected), name
        assert results.plant_fingerprint == expected.plant_fingerprint, name


def test_lists_and_scalars_serve_a_single_input_and_output(sweep):
    with h5py.File(sweep.directory / "plant.h5", "w") as file:
        file.update(A=[[-1, 9], [0, -2]], B=[0, 1], C=[1, 0.5], R=2)
    results = sweep.solve(JOB.format(file="plant.h5", methods=["all"]))
    assert results.status.item() == OK and results.gain_re.size == 1


def test_a_changed_file_is_noticed(sweep):
    plant = random_plant(5)
    save(sweep, plant)
    before = sweep.solve(ALL)
    save(sweep, {**plant, "X": 2 * plant["X"]})
    run = sweep.call("--export", "job.h5", "--output", "design.mat", code=2)
    assert "plant.mat has changed" in run.log
    assert sweep.solve(ALL).cost.item() == pytest.approx(2 * before.cost.item())


def test_a_family_keeps_the_gains_on_the_physical_state(sweep):
    design, other = random_plant(6), random_plant(7)
    other.update(A=design["A"] - 0.2 * np.eye(6), B=design["B"], C=1.1 * design["C"])
    save(sweep, design, "re10.mat")
    job = FAMILY + "[evaluate]\nreynolds = 2.5"
    for scale in 1, 0.9:
        other["B"] = scale * design["B"]
        save(sweep, other, "re2.5.mat")
        off = sweep.solve(job, ranks=2).sel(reynolds=2.5).squeeze()
        for gain, suffix in (1.1 * lqr_of(design), ""), (lqr_of(design), "_lqr"):
            closed = other["A"] + other["B"] @ gain
            assert_is_peak(closed, other["Q"], off["teg" + suffix], off["teg_time" + suffix])
    assert "the journal holds 1 case" in sweep.last.log

    save(sweep, random_plant(8, inputs=2), "re2.5.mat")
    assert "3 inputs" in sweep.call("job.toml", code=2).log


def test_a_case_that_fails_spares_the_rest_and_is_retried(sweep):
    plant = random_plant(9)
    save(sweep, plant, "re10.mat")
    save(sweep, {**plant, "A": np.full((6, 6), 1.7e308)}, "re20.mat")
    for _ in range(2):
        results = sweep.solve(FAMILY + "[evaluate]\nreynolds = 20", code=1).squeeze()
        assert list(results.status) == [OK, FAILED]
        reasons = sweep.results("reasons").squeeze()
        reason = reasons.text.values[reasons.reason[1]]
        assert reason and f"failed: {reason}" in sweep.last.log
    assert "failed:     1" in sweep.call("--status", "job.toml").output


def test_actuators_are_selected_and_weighted_by_their_part_of_r(sweep):
    plant = random_plant(10, inputs=4)
    plant["B"][:, [0, 2]] *= 1e-3
    save(sweep, plant)
    job = JOB.format(file="plant.mat", methods=["ce", "bt", "all"])
    results = sweep.solve(job + "sensors = 6\nactuator_count = [2, 4]").squeeze()
    assert results.cost.dims == ("selection", "actuator_count")
    reduced = {**plant, "B": plant["B"][:, [1, 3]], "R": plant["R"][np.ix_([1, 3], [1, 3])]}
    regulator = lqr_of(reduced)
    for method in "ce", "bt", "all":
        two = results.sel(selection=method, actuator_count=2)
        assert list(two.actuator_column) == [1, 3, -1, -1]
        assert two.cost.item() == pytest.approx(cost_of(reduced, regulator), rel=1e-8)
        assert_is_peak(plant["A"] + reduced["B"] @ regulator, plant["Q"], two.teg, two.teg_time)
    design = sweep.export(selection="bt", actuator_count=2)
    assert cost_of(design, design["F"] @ design["C"]) == pytest.approx(two.cost.item())


def test_too_few_actuators_to_stabilise_are_a_result(sweep):
    save(sweep, {"A": np.diag([1.0, 2.0]), "B": np.eye(2), "C": np.eye(2)})
    results = sweep.solve(ALL + "actuator_count = [1, 2]").squeeze()
    assert list(results.status) == [NO_STABILISING_GAIN, OK]


def with_nan(matrix):
    matrix[1, 2] = np.nan
    return matrix


@pytest.mark.parametrize(
    "name, change, complaint",
    [
        ("B", None, "the matrix B is missing"),
        ("A", lambda A: A[:, 1:], "A is 6 x 5, but must be square"),
        ("B", lambda B: B.T, "B is 3 x 6, but must have as many rows as A (6); is it transposed?"),
        ("C", lambda C: C[:, 1:], "C is 6 x 5"),
        ("R", lambda R: R[1:, 1:], "R is 2 x 2"),
        ("C", with_nan, "C has a NaN in row 1, column 2"),
        ("Q", lambda Q: -Q, "Q is zero or not positive semidefinite"),
        ("Q", np.triu, "Q is not symmetric"),
        ("R", lambda R: 0 * R, "R is not positive definite"),
        ("X", lambda X: -X, "X is zero or not positive semidefinite"),
        ("A", lambda A: "text", "A is not a numeric matrix"),
        ("A", lambda A: np.stack([A, A]), "A has more than two dimensions"),
        ("A", lambda A: scipy.sparse.eye(100_000, format="csc"), "above the limit"),
        ("B", lambda B: 0 * B, "cannot be stabilised"),
    ],
)
def test_a_wrong_matrix_is_named(sweep, name, change, complaint):
    plant = random_plant(11, rate=0.1)
    matrix = plant.pop(name)
    save(sweep, {**plant, name: change(matrix)} if change else plant)
    (line,) = sweep.refuse(ALL).splitlines()
    assert line.startswith("job.toml:2:") and "plant.mat" in line and complaint in line


def test_a_job_that_does_not_fit_its_plant_is_refused(sweep):
    assert "No such file" in sweep.refuse(ALL)
    (sweep.directory / "plant.mat").write_text("# Created by Octave\n")
    assert "save -v7" in sweep.refuse(ALL)
    save(sweep, random_plant(12))
    assert "B has only 3 columns" in sweep.refuse(ALL + "actuator_count = 4")
    assert "cannot go with the R" in sweep.refuse(ALL + "control_weight = [1, 2]")
    job = JOB.format(file="plant.mat", methods=["ce", "mine"]) + "sensors = 7\n"
    log = sweep.refuse(job + "[layouts.mine]\nrows = [0, 6]")
    assert "C has only 6" in log and "run from 0 to 5" in log


@pytest.mark.long
def test_the_ginzburg_landau_example(sweep):
    subprocess.run([sys.executable, ROOT / "jobs/ginzburg_landau.py"], cwd=sweep.directory)
    made = scipy.io.loadmat(sweep.directory / "ginzburg-landau.mat")
    shipped = scipy.io.loadmat(ROOT / "jobs/ginzburg-landau.mat")
    for name in "ABCQ":
        np.testing.assert_allclose(made[name], shipped[name], atol=1e-12)

    shutil.copy(ROOT / "jobs/ginzburg-landau.mat", sweep.directory)
    job = (ROOT / "jobs/ginzburg-landau.toml").read_text()
    results = sweep.solve(job.replace("{ from = 1, to = 8 }", "3").replace("[1, 3, 7]", "3"))
    leading_mode = 0.41 - 0.04 - (2 + 0.4j) ** 2 / (4 - 4j) - np.sqrt(0.02 - 0.02j) / 2
    assert results.growth_rate_open.item() == pytest.approx(leading_mode.real, rel=1e-6)
    assert (results.growth_rate < 0).sum() == 3

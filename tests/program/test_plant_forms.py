"""Plants with E, D, Ts or a singular Q, against SciPy in the user's own coordinates."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
import scipy.linalg

from cluster_support import ROOT
from program_support import FAILED, OK, adjoint, assert_is_peak, complex_of, cost_of, lqr_of
from test_own_plant import ALL, FAMILY, JOB, random_plant, save

EVERY_METHOD = JOB.format(file="plant.mat", methods=["ce", "bt", "search", "all"]) + "sensors = 2\n"
SAVED = "[save]\nperturbations = true\ngrowth_curves = true\n"


def sampled(plant, step):
    return {**plant, "A": scipy.linalg.expm(step * plant["A"]), "B": step * plant["B"], "Ts": step}


def constrained(plant):
    """A further velocity, which a pressure holds at zero, with the equations mixed."""
    states = len(plant["A"])
    pad = {"B": (2, 0), "C": (0, 2), "R": (0, 0)}
    wide = {name: np.pad(matrix, [(0, more) for more in pad.get(name, (2, 2))])
            for name, matrix in plant.items()}
    wide["A"][:states, states] = wide["A"][states, :states] = 1
    wide["A"][states, -1] = wide["A"][-1, states] = wide["Q"][states, states] = 1
    mix = np.random.default_rng(0).normal(size=wide["A"].shape)
    mass = np.diag([1.0] * (states + 1) + [0])
    return {**wide, "A": mix @ wide["A"], "B": mix @ wide["B"], "E": mix @ mass}


def test_constraints_leave_every_result_as_it_is(sweep):
    job = EVERY_METHOD + "actuator_count = [2, 3]\n[evaluate]\nmargins = true\n" + SAVED
    plant = random_plant(3, states=5, outputs=4)
    save(sweep, plant)
    plain, state = sweep.solve(job), complex_of(sweep.results("perturbations"), "state")
    save(sweep, constrained(plant))
    results = sweep.solve(job, ranks=2)
    for name in ("cost cost_lqr teg teg_lqr teg_open sensor_row actuator_column gain_re "
                 "delay_margin calibration_margin noise_energy").split():
        np.testing.assert_allclose(results[name], plain[name], rtol=1e-5, err_msg=name)
    wide = complex_of(sweep.results("perturbations"), "state")
    np.testing.assert_allclose(abs(wide[..., :5]), abs(state), atol=1e-3)
    np.testing.assert_allclose(wide[..., 6], -wide[..., :5].sum(axis=-1), atol=1e-9)

    exported = sweep.export(selection="all", actuator_count=3)
    np.testing.assert_array_equal(exported["E"], constrained(plant)["E"])
    np.testing.assert_allclose(exported["K"][:, :5], lqr_of(plant), rtol=1e-7)


def test_a_family_with_constraints_carries_its_gains_to_other_plants(sweep):
    found = []
    for form in dict, constrained:
        for reynolds, rate in (10, -0.3), (20, -0.2):
            save(sweep, form(random_plant(3, outputs=4, rate=rate)), f"re{reynolds}.mat")
        found.append(sweep.solve(FAMILY + "robust_reynolds = [20]\n"))
    for name in "teg", "teg_lqr":
        np.testing.assert_allclose(found[0][name], found[1][name], rtol=1e-5)


@pytest.mark.parametrize("order", [0, 1])
def test_the_gain_allows_for_the_feedthrough(sweep, order):
    plant = random_plant(4, states=4, inputs=2, outputs=2, real=True)
    plant["D"] = np.array([[0.3, -0.1], [0.2, 0.4]])
    save(sweep, plant)
    results = sweep.solve(ALL + f"order = {order}\n").squeeze()
    law = sweep.export()
    np.testing.assert_array_equal(law["D"], plant["D"])
    # u = F y + Cc z and dz/dt = Bc y + Ac z, with y = C x + D u.
    Ac, Bc, Cc = (law[name] if order else np.zeros(shape)
                  for name, shape in [("Ac", (0, 0)), ("Bc", (0, 2)), ("Cc", (2, 0))])
    inputs = np.linalg.solve(np.eye(2) - law["F"] @ law["D"], np.hstack([law["F"] @ law["C"], Cc]))
    readings = np.pad(law["C"], [(0, 0), (0, order)]) + law["D"] @ inputs
    closed = scipy.linalg.block_diag(law["A"], Ac) + np.vstack([law["B"] @ inputs, Bc @ readings])
    covariance = scipy.linalg.solve_continuous_lyapunov(closed, -np.pad(law["X"], (0, order)))
    penalty = np.pad(law["Q"], (0, order)) + inputs.T @ law["R"] @ inputs
    assert results.cost.item() == pytest.approx(np.trace(penalty @ covariance), rel=1e-8)
    if not order:
        assert_is_peak(closed, plant["Q"], results.teg, results.teg_time)
    save(sweep, {**plant, "D": 0})
    assert sweep.solve(ALL).cost.item() >= results.cost.item() * (1 - 1e-8)


def test_a_feedthrough_that_no_gain_can_undo_fails(sweep):
    """The LQR gain is -1."""
    save(sweep, {"A": 0.0, "B": 1.0, "C": 1.0, "D": 1.0, "R": 1.0})
    assert sweep.solve(ALL, code=1).status.item() == FAILED
    assert "takes an infinite gain" in sweep.last.log


def test_discrete_time_has_sums_and_whole_steps(sweep):
    plant = sampled(random_plant(5, states=4, inputs=2, outputs=4, rate=0.1), 0.05)
    A, B, C, Q, R, X = (plant[name] for name in "ABCQRX")
    save(sweep, plant)
    job = EVERY_METHOD + "[evaluate]\ndelay = [0.05, 0.1]\nmargins = true\n" + SAVED
    everything = sweep.solve(job + "error_norms = true\n")
    assert everything.attrs["sample_time"] == 0.05
    assert (everything.sel(delay=0, sensors=2, selection=["ce", "bt", "search"]).status == OK).all()
    results = everything.sel(selection="all", sensors=4).squeeze()
    S = scipy.linalg.solve_discrete_are(A, B, Q, R)
    K = -np.linalg.solve(R + adjoint(B) @ S @ B, adjoint(B) @ S @ A)
    for cost in results.cost, results.cost_lqr:
        assert cost.item() == pytest.approx(np.trace(S @ X).real, rel=1e-9)
    np.testing.assert_allclose(complex_of(results, "gain") @ C, K, rtol=1e-6)

    root = np.linalg.cholesky(Q).conj().T
    for late in range(3):
        states = [np.zeros_like(A)] * late + [np.linalg.inv(root)]
        for _ in range(500):
            states.append(A @ states[-1] + B @ K @ states[-1 - late])
        growths = [np.linalg.norm(root @ state, 2) ** 2 for state in states[late:]]
        assert results.teg[late].item() == pytest.approx(max(growths), rel=1e-6)
        assert results.teg_time[late].item() == pytest.approx(0.05 * np.argmax(growths))
    radius = max(abs(np.linalg.eigvals(A + B @ K)))
    assert results.growth_rate[0].item() == pytest.approx(np.log(radius) / 0.05)
    curve = sweep.results("growth_curves").sel(selection="all", sensors=4).squeeze()
    for times in curve.time, results.delay_margin:
        np.testing.assert_allclose(times / 0.05, np.round(times / 0.05), atol=1e-9)
    assert (np.diff(curve.time) > 0).all()
    assert curve.growth.max().item() == pytest.approx(results.teg[0].item(), rel=1e-5)
    assert sweep.export(selection="all")["Ts"] == 0.05


def test_a_singular_q_is_designed_for_and_its_growth_explained(sweep):
    plant = random_plant(6, states=5, inputs=1, outputs=5, real=True)
    measures = plant["C"][:2]
    plant["Q"] = measures.T @ measures
    del plant["X"]
    save(sweep, plant)
    results = sweep.solve(ALL).squeeze()
    assert "Q gives no energy to 3 of the 5 free states" in sweep.last.log
    plant["X"] = np.linalg.pinv(plant["Q"], 1e-10)
    np.testing.assert_allclose(sweep.export()["X"], plant["X"], atol=1e-10)
    assert results.cost.item() == pytest.approx(cost_of(plant, lqr_of(plant)), rel=1e-8)

    def growth(time):
        flow = scipy.linalg.expm(plant["A"] * time)
        return np.linalg.norm(measures @ flow @ np.linalg.pinv(measures), 2) ** 2

    assert results.teg_open > 1.2
    assert growth(results.teg_time_open.item()) == pytest.approx(results.teg_open.item(), rel=1e-6)
    assert max(map(growth, np.geomspace(1e-3, 100, 300))) <= results.teg_open * (1 + 1e-6)


def test_the_starts_are_counted(sweep):
    def counts(**plant):
        save(sweep, plant)
        results = sweep.solve(ALL).squeeze()
        return results.starts.item(), results.starts_agreed.item()

    # Sensors that read the whole state need no descent.
    assert counts(**random_plant(7)) == (1, 1)

    # This cost has one minimum. There are 32 seeded starts, and two that the plant suggests.
    B = np.ones((2, 1))
    assert counts(A=np.diag([-1.0, -2]), B=B, C=[[1.0, 0]], R=1.0) == (34, 34)

    # This one has a minimum of 38.9, and another above 4000 in which some starts end.
    starts, agreed = counts(A=[[2.0, -1, 3], [-2, 0, -3], [0, 2, -2]], B=np.ones((3, 1)),
                            C=[[1.0, 0, -1], [1, 1, 0]], R=1.0)
    assert sweep.results().cost.item() == pytest.approx(38.911293)
    assert 1 < agreed < starts and 32 < starts <= 34

    # No gain on its position steadies a free mass, so eight times as many are seeded in vain.
    assert counts(A=np.eye(2, k=1), B=[[0.0], [1]], C=[[1.0, 0]], R=1.0) == (8 * 32 + 2, 0)

    # Nothing is tried if the sensor cannot see a mode that grows.
    assert counts(A=np.diag([1.0, -1]), B=B, C=[[0.0, 1]], R=1.0) == (-1, -1)


@pytest.mark.parametrize("change, more, words", [
    ({"Ts": 0.3}, "delay = 0.5", ['job.toml:5:1: "design.delay"', "such as 0.6"]),
    ({"Ts": 1e-4}, "[evaluate]\ndelay = 1", ['"evaluate.delay"', "30000 more states"]),
    ({"E": np.diag([1, 1, 1, 1, 1, 0])}, "", ['job.toml:2:1: "plant.file"', "jump with the input"]),
    (random_plant(1, 70, 70, 70), 'objective = "growth"', ["4900 entries", "up to 4 GB"]),
])
def test_what_cannot_be_computed_is_refused(sweep, change, more, words):
    save(sweep, {**random_plant(8), **change})
    log = sweep.refuse(ALL + more)
    assert all(word in log for word in words), log


def test_one_gain_cannot_serve_two_feedthroughs(sweep):
    for reynolds in 10, 20:
        save(sweep, {**random_plant(3), "D": np.full((6, 3), 1 / reynolds)}, f"re{reynolds}.mat")
    assert "needs a single one" in sweep.refuse(FAMILY + "robust_reynolds = [20]\n")


def test_the_finite_element_example_agrees_with_a_divergence_free_basis(sweep):
    """On a coarser mesh. The pressure sensors feel the forces at once."""
    script = [sys.executable, ROOT / "jobs/finite_element_wake.py"]
    subprocess.run(script, cwd=sweep.directory, check=True)
    name = "finite-element-wake.mat"
    fresh, shipped = (scipy.io.loadmat(place / name) for place in (sweep.directory, ROOT / "jobs"))
    assert all(abs(fresh[key] - shipped[key]).max() < 1e-12 for key in "ABCM")

    subprocess.run([*script, "--elements", "7", "4"], cwd=sweep.directory, check=True)
    shutil.copy(ROOT / "jobs/finite-element-wake.toml", sweep.directory / "job.toml")
    sweep.call("job.toml")
    results = sweep.results().sel(selection="all", sensors=9).squeeze()
    given = scipy.io.loadmat(sweep.directory / name)
    A, M, B, C = given["A"].toarray(), given["M"].toarray(), given["B"], given["C"]
    flow = M.diagonal() > 0
    mass, force, gradient = M[flow][:, flow], A[flow][:, flow], A[flow][:, ~flow]
    basis = scipy.linalg.null_space(gradient.T)
    basis = basis @ np.linalg.inv(np.linalg.cholesky(basis.T @ mass @ basis)).T
    # The pressure keeps the velocity's rate free of divergence.
    rate = np.linalg.solve(mass, gradient).T
    pressure = -C[:, ~flow] @ np.linalg.solve(rate @ gradient, rate)
    rows, direct = (C[:, flow] + pressure @ force) @ basis, pressure @ B[flow]
    assert abs(direct).max() > 0.01
    identity = np.eye(basis.shape[1])
    plant = {"A": basis.T @ force @ basis, "B": basis.T @ B[flow], "Q": identity, "X": identity,
             "R": np.eye(2)}
    F = results.gain_re.values
    gain = np.linalg.solve(np.eye(2) - F @ direct, F @ rows)
    assert results.cost.item() == pytest.approx(cost_of(plant, gain), rel=1e-8)
    assert results.cost_lqr.item() == pytest.approx(cost_of(plant, lqr_of(plant)), rel=1e-8)
    assert_is_peak(plant["A"] + plant["B"] @ gain, identity, results.teg, results.teg_time)

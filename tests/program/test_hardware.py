"""A lag, a sample time, the whole pressure and one wall in a job."""

import tarfile

import numpy as np
import pytest
import scipy.linalg

from cluster_support import ROOT
from program_support import OK, complex_of, cost_of, lqr_of, worst_case_of
from test_buildable import layouts_of, words
from test_own_plant import ALL, random_plant, save

WALL = """
[flow]
points = 25
[design]
reynolds = 500
wavenumbers = [[1, 0]]
methods = ["wall"]
control_weight = 1
{}
[layouts.wall]
v = [-1, 1]
p = [-1, 1]
"""
LAG = "actuator_lag = 0.1\n"
RIG = LAG + "sample_time = 0.05\ndelay = 0.3\n"


def rig_step(saved, errors=0):
    """The matrix that takes an export's loop from one sample to the next, as a rig would run it.
    The states are the plant's, its inputs, the compensator's, and the readings on their way."""
    (n, m), p = saved["B"].shape, len(saved["C"])
    h, lag, delay = (saved[name].item() for name in ("sample_time", "actuator_lag", "delay"))
    empty = {"Ac": np.zeros((0, 0)), "Bc": np.zeros((0, p)), "Cc": np.zeros((m, 0))}
    Ac, Bc, Cc = (saved.get(name, none) for name, none in empty.items())
    rates = np.zeros((n + 2 * m, n + 2 * m), complex)
    rates[:n, :n + m] = np.hstack([saved["A"], saved["B"]])
    rates[n:n + m, n:] = np.hstack([-np.eye(m), np.eye(m)]) / lag
    hold = scipy.linalg.expm(rates * h)[:n + m]
    x, z, queue = np.split(np.eye(n + m + len(Ac) + round(delay / h) * p), [n + m, n + m + len(Ac)])
    reading = np.diag(np.ones(p) + errors) @ np.hstack([saved["C"], saved["D"]]) @ x
    y, queue = np.split(np.vstack([queue, reading]), [p])
    return np.vstack([hold @ np.vstack([x, Cc @ z + saved["F"] @ y]), Ac @ z + Bc @ y, queue])


def marched_growth(saved, steps, unread=0):
    """`unread` is the number of sensors whose first reading misses the disturbance."""
    step, n = rig_step(saved), len(saved["A"])
    root = np.linalg.cholesky(saved["Q"]).conj().T
    states, growths = np.eye(len(step), n) @ np.linalg.inv(root), []
    for done in range(steps):
        states = step @ states
        states[len(states) - unread:] *= done > 0
        growths.append(np.linalg.norm(root @ states[:n], 2) ** 2)
    return max(growths)


def unstable_trials(saved, size, trials):
    """With every sensor's gain off by that share, in a seeded direction."""
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, (trials, len(saved["C"])))
    return sum(abs(np.linalg.eigvals(rig_step(saved, size * np.exp(1j * one)))).max() >= 1
               for one in phases)


@pytest.mark.long
def test_an_export_is_a_difference_equation_that_keeps_its_margin_and_comes_back(sweep):
    job = WALL.format(RIG + 'objective = "growth"\norder = 1') + "[save]\ngrowth_curves = true\n"
    results = sweep.solve(job).squeeze()
    assert (results.status == OK).all() and results.calibration_served >= 0.05
    assert "an actuator lag of 0.1 and a sample time of 0.05" in words(sweep.last.output)
    curve = sweep.results("growth_curves").squeeze()
    assert curve.growth.max() == pytest.approx(results.teg[0].item(), rel=1e-3)
    np.testing.assert_allclose(curve.time / 0.05, np.round(curve.time / 0.05), atol=1e-6)
    saved = sweep.export()
    assert "whole" in str(saved["pressure"])
    assert marched_growth(saved, 500, unread=4) == pytest.approx(results.teg[1].item(), rel=0.01)
    assert unstable_trials(saved, 0.05, 100) == 0 < unstable_trials(saved, 0.3, 100)

    given = WALL.format(RIG) + 'gain = "design.mat"\n'
    back = sweep.solve(given).squeeze()
    assert "warning" not in sweep.last.log.replace("warning: job.h5", "")
    for name in "teg", "cost", "calibration_served":
        np.testing.assert_array_equal(back[name], results[name])
    sweep.write(given.replace("sample_time = 0.05", ""))
    assert "has a step of 0.05, but the loop 0" in sweep.call("job.toml", code=2).log


def test_a_gain_of_least_cost_knows_its_lag_and_the_baselines_have_none(sweep):
    plant = random_plant(4, states=5, inputs=2, outputs=3)
    plant["D"] = np.random.default_rng(1).normal(size=(3, 2))
    save(sweep, plant)
    ideal = sweep.solve(ALL + "[evaluate]\nlqg = true").squeeze()
    ideal_gain = sweep.export()["F"]
    results = sweep.solve(ALL + "actuator_lag = 0.5\n[evaluate]\nlqg = true\nforcing = true\n"
                          "[save]\nperturbations = true").squeeze()
    for name in "teg_open", "teg_lqr", "teg_lqg", "cost_lqr":
        assert results[name] == ideal[name]
    whole = {"A": np.block([[plant["A"], plant["B"]], [np.zeros((2, 5)), -2 * np.eye(2)]]),
             "B": 2 * np.eye(7, 2, -5), "R": plant["R"],
             "Q": np.pad(plant["Q"], (0, 2)), "X": np.pad(plant["X"], (0, 2))}
    rows, gain = np.hstack([plant["C"], plant["D"]]), sweep.export()["F"]
    cost = cost_of(whole, gain @ rows)
    assert results.cost.item() == pytest.approx(cost, rel=1e-8)
    assert abs(gain - ideal_gain).max() > 0.1 * abs(gain).max()
    for change in np.random.default_rng(2).normal(size=(20, 2, 3)):
        assert cost_of(whole, gain * (1 + 0.02 * change) @ rows) > cost * (1 - 1e-4)
    closed = whole["A"] + whole["B"] @ gain @ rows
    spread = scipy.linalg.solve_continuous_lyapunov(closed, -whole["X"])
    assert results.variance.item() == pytest.approx(np.trace(whole["Q"] @ spread).real, rel=1e-6)
    worst = sweep.results("perturbations").squeeze()
    state = scipy.linalg.expm(closed * results.teg_time.item())[:, :5] @ complex_of(worst, "state")
    assert (state.conj() @ whole["Q"] @ state).real == pytest.approx(results.teg.item(), rel=1e-5)
    np.testing.assert_allclose(complex_of(worst, "actuation")[:, worst.energy.values.argmax()],
                               state[5:], rtol=1e-5)


def test_a_short_sample_time_changes_little_in_your_own_plant(sweep):
    save(sweep, random_plant(4, states=5, inputs=2, outputs=3))
    job = ALL + LAG + "{}[evaluate]\nmargins = true"
    steady = sweep.solve(job.format("")).squeeze()
    sampled = sweep.solve(job.format("sample_time = 0.001\n")).squeeze()
    for name in "teg", "cost", "noise_energy", "calibration_margin", "delay_margin":
        assert sampled[name].item() == pytest.approx(steady[name].item(), rel=0.02), name
    assert marched_growth(sweep.export(), 4000) == pytest.approx(sampled.teg.item(), rel=1e-4)


@pytest.mark.parametrize("walls, wall", [("lower", -1), ("upper", 1)])
def test_one_wall_serves_lqr_the_library_and_the_simulation(sweep, walls, wall):
    results = sweep.solve(f"""
flow = {{ points = 21, actuated_walls = "{walls}", profile = "couette-poiseuille", wall_speed = 1 }}
save.perturbations = true
[design]
reynolds = 300
wavenumbers = [[1, 1]]
methods = ["ce", "bt"]
sensors = [6, 37]
[evaluate]
alpha_offset = [0, 1e-6]
[simulate]
controllers = ["lqr", "bt:6"]
start_from = "own"
initial_energy = 1e-14
noise = 0
box_over_pi = [2, 2]
grid = [4, 4]
end_time = 15
""")
    assert results.sizes["actuator"] == 1 and results.actuated_walls == walls
    np.testing.assert_allclose(*results.teg_lqr.squeeze(), rtol=1e-4)
    results = results.sel(alpha_offset=0).squeeze()
    assert (results.status == OK).all() and f"Only the {walls} wall" in words(sweep.last.output)
    # The whole library reads the whole state.
    np.testing.assert_allclose(results.cost.sel(sensors=37), results.cost_lqr, rtol=1e-6)
    assert not ((results.sensor_kind == 1) & (results.sensor_y == -wall)).any()
    saved = sweep.export(selection="bt", sensors=6)
    assert saved["B"].shape == (37, 1) and saved["actuator_y"] == wall
    assert worst_case_of(saved["A"] + saved["B"] @ lqr_of(saved)) == pytest.approx(
        results.teg_lqr.item(), rel=0.01)
    worst = sweep.results("perturbations").squeeze()
    assert abs(complex_of(worst, "v", "_lqr")[0 if wall > 0 else -1]) < 1e-12
    runs = sweep.results("simulation").squeeze()
    np.testing.assert_allclose(runs.energy.max("time") / 1e-14,
                               [results.teg_lqr, results.teg.sel(selection="bt", sensors=6)], 0.01)
    assert abs(complex_of(runs, "actuation")).max(axis=-1).min() > 1e-9

    other = "upper" if wall < 0 else "lower"
    sweep.write(WALL.format("").replace("[flow]", f'[flow]\nactuated_walls = "{other}"')
                .replace("v = [-1, 1]\np = [-1, 1]", 'gain = "design.mat"'))
    assert "set flow.actuated_walls to match" in sweep.call("job.toml", code=2).log


@pytest.mark.long
def test_the_hardware_combines_with_everything_and_resumes(sweep):
    job = """
flow = { points = 13, actuated_walls = "lower" }
library = { kinds = ["v", "p"], heights = [-1, -0.5, 1] }
[design]
reynolds = 300
wavenumbers = [[1, 0], [2, 0]]
control_weight = 1
methods = ["search"]
sensors = [3]
shared_layout = true
robust_reynolds = [400]
actuator_lag = 0.1
sample_time = 0.1
delay = 0.2
order = 1
[simulate]
controllers = ["search:3"]
bank = true
initial_energy = 1e-5
box_over_pi = [2, 2]
grid = [8, 4]
end_time = 2
"""
    sweep.write(job)
    assert "designs: 2 " in words(sweep.call("--check", "job.toml").output)
    results = sweep.solve(job, ranks=2)
    assert len(layouts_of(results)) == 1 and (results.status == OK).all()
    assert (results.calibration_served >= 0.05).all()
    assert (sweep.results("simulation").status == OK).all()
    whole, journal = sweep.arrays(), sweep.journal()
    (sweep.directory / "job.h5.journal").write_bytes(journal[:len(journal) // 4])
    sweep.solve(job)
    assert sweep.arrays() == whole


def test_each_setting_has_results_of_its_own_in_the_journal(sweep):
    settings = "", LAG, "sample_time = 0.1", LAG + "sample_time = 0.1"
    costs = [sweep.solve(WALL.format(keys)).cost.item() for keys in settings]
    assert len(set(costs)) == 4
    margin = sweep.solve(WALL.format(LAG)).calibration_served.item()
    for share, fragile in (0.99, 0), (1.01, 2):
        results = sweep.solve(WALL.format(LAG + f"calibration = {share * margin}"))
        assert "nothing to compute" in sweep.last.log and int(results.fragile) & 2 == fragile


@pytest.mark.parametrize("keys, discrete, complaint", [
    ("sample_time = 0.2\ndelay = 0.3", False, '"design.delay" has 0.3, but design.sample_time'),
    ("sample_time = 0.2\n[evaluate]\ndelay = 0.5", False, "such as 0.6"),
    ("sample_time = 0.2\n[evaluate]\nforcing = true", False, 'cannot go with "design.sample_time"'),
    ("calibration = 5", False, "write 0.05 for 5%"),
    ("actuator_lag = 1e-20", False, "must be 0, or at least 1e-09"),
    ("actuator_lag = 0.1", True, "needs a plant in continuous time"),
    ("sample_time = 0.2", True, "already sampled with Ts = 0.1"),
])
def test_hardware_that_cannot_be_is_refused(sweep, keys, discrete, complaint):
    save(sweep, {"A": [[-0.5]], "B": [[1.0]], "C": [[1.0]], **({"Ts": 0.1} if discrete else {})})
    assert complaint in sweep.refuse(ALL + keys)


def test_a_stored_design_says_that_its_pressure_lacked_the_inputs(sweep):
    """The archive has a job, its results, its journal and an export, from the second release."""
    with tarfile.open(ROOT / "tests/program/format-1-pressure.tar.gz") as archive:
        archive.extractall(sweep.directory)
    old, journal, notice = sweep.results().squeeze(), sweep.journal(), "p is the wall pressure with"
    assert notice in words(sweep.call("--summary", "job.h5").output)
    saved = sweep.export()
    np.testing.assert_array_equal(saved["F"], complex_of(old, "gain"))
    assert "without_inputs" in str(saved["pressure"]) and not saved["D"].any()
    assert cost_of(saved, saved["F"] @ saved["C"]) == pytest.approx(old.cost.item(), rel=1e-8)

    job = (sweep.directory / "job.toml").read_text()
    new = sweep.solve(job).squeeze()
    assert sweep.journal().startswith(journal) and notice not in words(sweep.last.output)
    assert new.teg.item() == pytest.approx(old.teg_converged.item(), rel=0.01)
    on_transducer = np.linalg.solve(np.eye(2) + saved["F"] @ saved["D_subtracted"], saved["F"])
    np.testing.assert_allclose(complex_of(new, "gain"), on_transducer, atol=0.01)
    for file in "design.mat", "released.mat":
        given = sweep.solve(job + f'gain = "{file}"\n').squeeze()
        assert "(I + F D)^-1 F" in sweep.last.log
        np.testing.assert_allclose(complex_of(given, "gain"), on_transducer, rtol=1e-9)


@pytest.mark.slow
def test_every_sampled_design_of_the_shipped_job_takes_its_gain_errors(sweep):
    job = (ROOT / "jobs/buildable.toml").read_text()
    results = sweep.solve(job.replace("order =", "sample_time = 0.05\norder ="), ranks=2)
    assert np.isfinite(results.teg).sum() == 54
    for alpha, beta in (1, 0), (1, 1), (0, 2):
        for selection in results.selection.values:
            for order in 0, 2:
                saved = sweep.export(alpha=alpha, beta=beta, selection=selection, order=order)
                assert unstable_trials(saved, 0.04, 40) == 0


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["v = [-1, 1]\np = [-1, 1]", "v = [-1, -0.6, 0.6, 1]"])
def test_the_mean_of_two_neighbouring_gains_serves_the_wave_between(sweep, layout):
    job = """[design]\nreynolds = 3000\nalpha = {}\nbeta = 1\nmethods = ["a"]\nobjective = "growth"
actuator_lag = 0.1\ndelay = 0.3\n[layouts.a]\n""" + layout
    own = sweep.solve(job.format("{ from = 0.9, to = 1.1, step = 0.025 }"), ranks=2)
    gains = complex_of(own.squeeze(), "gain")
    # Gains that are 0.05 apart, and 0.1 apart.
    for reach, middles in (1, [1, 3, 5, 7]), (2, [2, 4, 6]):
        alphas = own.alpha.values[middles]
        for alpha, k in zip(alphas, middles):
            np.save(sweep.directory / f"{alpha:g}.npy", (gains[k - reach] + gains[k + reach]) / 2)
        means = sweep.solve(job.format(alphas.tolist()) + '\ngain = "{alpha}.npy"')
        assert (means.teg_served < 1.05 * own.teg_served).all()

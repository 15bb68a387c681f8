"""LQG and the gains under forcing, against a separate model, dense scans and marching."""

import csv
import io

import numpy as np
import pytest
import scipy.linalg

from cluster_support import ROOT
from program_support import OK, UNSTABLE, adjoint, snippet
from test_own_plant import random_plant, save
from test_plant_forms import constrained, sampled

JOB = """
plant.file = "plant.mat"
evaluate = {{ forcing = true, lqg = {lqg} }}
[design]
methods = ["mine"]
delay = {delay}
[layouts.mine]
rows = {rows}
"""
STEP = 0.02
NOT_CONVERGED, NO_STABILISING_GAIN = 5, 4


def marched_variance(plant, law, late):
    """Many runs at once, under a seeded force. In continuous time the input is held for a step."""
    A, B, C, D, X, Q = (plant[name] for name in "ABCDXQ")
    F, Ac, Bc, Cc = law
    step, runs, n = plant.get("Ts"), 1500, len(A)
    root = np.linalg.cholesky(X)
    if not step:
        held = [scipy.linalg.expm(STEP / 4 * np.pad(np.hstack([M, N]), [(0, N.shape[1]), (0, 0)]))
                for M, N in ((A, B), (Ac, Bc))]
        A, B, Ac, Bc = held[0][:n, :n], held[0][:n, n:], held[1][:2, :2], held[1][:2, 2:]
        root, late = root * np.sqrt(STEP / 4), 4 * late
    random = np.random.default_rng(1)
    x, z, total = np.zeros((n, runs)), np.zeros((2, runs)), []
    readings = [np.zeros((len(C), runs))] * late
    for _ in range(600 if step else 2400):
        y = readings.pop(0) if late else np.linalg.solve(np.eye(len(C)) - D @ F, C @ x + D @ Cc @ z)
        u = F @ y + Cc @ z
        readings += [C @ x + D @ u] * (late > 0)
        x, z = A @ x + B @ u + root @ random.normal(size=x.shape), Ac @ z + Bc @ y
        total.append(np.vdot(x, Q @ x).real / runs)
    return np.mean(total[len(total) // 3:])


def scanned_gains(plant, law, delay, frequencies, forced):
    """By the exact delay."""
    F, Ac, Bc, Cc = law
    step = plant.get("Ts")
    s = (np.exp(1j * frequencies * step) if step else 1j * frequencies)[:, None, None]
    K = (F + Cc @ np.linalg.solve(s * np.eye(2) - Ac, Bc[None]))
    K = K * np.exp(-1j * frequencies * delay)[:, None, None]
    K = np.linalg.solve(np.eye(len(F)) - K @ plant["D"], K)
    R = np.linalg.inv(s * np.eye(len(plant["A"])) - plant["A"] - plant["B"] @ K @ plant["C"])
    U = adjoint(np.linalg.cholesky(plant["Q"][:forced, :forced]))
    return np.linalg.norm(U @ R[:, :forced, :forced] @ np.linalg.inv(U), 2, axis=(1, 2))**2


@pytest.mark.parametrize("form, late", [
    ("real", 0), ("complex", 5), ("constrained", 5), ("singular Q", 0), ("discrete", 0),
    ("discrete", 5)])
def test_forced_gains_match_marching_and_a_dense_scan(sweep, form, late):
    plant = random_plant(len(form) + late, states=4, inputs=2, outputs=3, rate=-1,
                         real=form == "real")
    small = random_plant(9, states=3, inputs=2, outputs=2, real=True)
    plant["D"] = 0.3 * small["B"]
    law = [0.03 * small["C"], np.array([[-2.0, 1], [0, -3]]), small["A"][:2], 0.03 * small["R"]]
    forced = 3 if form == "singular Q" else 4
    plant["Q"][forced:] = plant["Q"][:, forced:] = 0
    plant["X"][forced:, :forced] = plant["X"][:forced, forced:] = 0
    if form == "discrete":
        plant = sampled(plant, STEP)
        law[1:3] = np.eye(2) + STEP * law[1], STEP * law[2]
    without = {name: matrix for name, matrix in plant.items() if name != "D"}
    save(sweep, {**constrained(without), "D": plant["D"]} if form == "constrained" else plant)
    save(sweep, {**dict(zip(("F", "Ac", "Bc", "Cc"), law)), "Ts": plant.get("Ts", 0)}, "gain.mat")
    delay = late * STEP
    results = sweep.solve(JOB.format(lqg="false", delay=delay, rows=[0, 1, 2])
                          + 'gain = "gain.mat"').squeeze()
    results = results.isel(delay=-1) if late else results
    assert results.status == OK
    assert results.variance == pytest.approx(marched_variance(plant, law, late), rel=0.04)
    gains = scanned_gains(plant, law, delay, np.linspace(-30, 30, 12001), forced)
    assert results.resolvent_gain == pytest.approx(gains.max(), rel=1e-3)
    at_peak = scanned_gains(plant, law, delay, np.array([results.resolvent_frequency]), forced)
    assert at_peak == pytest.approx(gains.max(), rel=1e-3)
    curve = sweep.results("forcing").squeeze()
    np.testing.assert_allclose(
        curve.resolvent, scanned_gains(plant, law, 0, curve.frequency.values, forced), rtol=2e-3)


def test_lqg_stabilises_a_mass_that_no_static_gain_can_and_says_so(sweep):
    A, B, C = np.array([[0.0, 1], [0.1, 0]]), np.array([[0.0], [1]]), np.array([[1.0, 0]])
    save(sweep, {"A": A, "B": B, "C": C, "R": 1.0})
    job = JOB.format(lqg="true", delay=0, rows=[0])
    results = sweep.solve(job).squeeze()
    assert results.status == NO_STABILISING_GAIN and results.status_lqg == OK
    assert f"no stabilising gain; LQG has {results.teg_lqg.item():#.4g}" in sweep.last.output

    K, growths = -B.T @ scipy.linalg.solve_continuous_are(A, B, np.eye(2), 1), []
    for noise in np.logspace(-4, 2, 37):
        L = scipy.linalg.solve_continuous_are(A.T, C.T, np.eye(2), noise) @ C.T / noise
        loop = np.block([[A, B @ K], [L @ C, A + B @ K - L @ C]])
        growths.append(max(np.linalg.norm(scipy.linalg.expm(t * loop)[:2, :2], 2)**2
                           for t in np.geomspace(0.01, 10, 100)))
    assert results.teg_lqg == pytest.approx(min(growths), rel=0.02)
    journal = sweep.journal()
    sweep.solve(job)
    assert sweep.journal() == journal


def test_an_lqg_that_forty_states_cannot_hold_says_so(sweep):
    """Each of 41 separate modes grows, unless a state of its own holds it down."""
    modes = np.eye(41)
    save(sweep, {"A": np.diag(np.linspace(0.5, 1, 41)), "B": modes, "C": modes, "R": modes})
    job = JOB.format(lqg="true", delay=0, rows=list(range(41)))
    results = sweep.solve(job).squeeze()
    assert results.status_lqg == NOT_CONVERGED and results.lqg_order == 40
    assert results.teg_lqg == np.inf and results.teg_lqg_full < 1.1
    assert "unstable*" in sweep.last.output
    assert "but at full order" in sweep.call("--summary", "job.h5", "--details").output


def test_the_shipped_job_matches_a_separate_model_and_the_manual(sweep):
    """The numbers are from an independent model in SciPy."""
    results = sweep.solve((ROOT / "jobs/baselines.toml").read_text(), ranks=2).squeeze()
    summary = [line.split() for line in sweep.last.output.splitlines()]
    for (alpha, beta), opposition, lqg, variance, gain in [
            ((1, 0), np.inf, 5.07, 521.6, 7481.1), ((1, 1), 116.21, 18.68, 1333, 9898.5),
            ((0, 2), 633.75, 284.1, 123735, 4.89662e7)]:
        wave = results.sel(alpha=alpha, beta=beta)
        assert wave.teg.sel(selection="opposition") == pytest.approx(opposition, rel=0.01)
        assert (wave.status_lqg == OK).all() and (wave.lqg_order <= 40).all()
        np.testing.assert_allclose(wave.teg_lqg, lqg, rtol=0.01)
        np.testing.assert_allclose(wave.teg_lqg_full, wave.teg_lqg, rtol=0.01)
        assert wave.variance_lqr == pytest.approx(variance, rel=0.01)
        assert wave.resolvent_gain_lqr == pytest.approx(gain, rel=0.01)
        # Of all controllers, LQR has the least sum of the variance and the weighted input.
        assert (wave.variance_lqg > wave.variance_lqr).all()
    planar = results.sel(alpha=1, beta=0, selection="opposition")
    assert planar.status == UNSTABLE and planar.variance == planar.resolvent_gain == np.inf

    for shown in map(str.split, snippet("baselines.md", "text").splitlines()):
        row = next(row for row in summary if row[:5] == shown[:5])
        for word, found in zip(shown, row):
            assert word == found or float(word) == pytest.approx(float(found), rel=0.02)
    rows = list(csv.DictReader(io.StringIO(sweep.call("--csv", "job.h5").output)))
    assert {row["status_lqg"] for row in rows} == {"ok"}
    assert float(rows[-1]["variance_open"]) == pytest.approx(6048, rel=0.01)

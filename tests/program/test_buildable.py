"""Margins, delays, compensators and shared layouts in a job. tests/control and tests/channel hold
their numbers to references."""

import numpy as np
import pytest
import scipy.linalg

from cluster_support import ROOT
from program_support import OK, SMALL, UNSTABLE, complex_of, cost_of
from test_own_plant import JOB, random_plant, save

MARGINS = "delay_margin", "calibration_margin", "teg_sensor_lost", "noise_energy"
PRESSURE = """
[flow]
points = 61
[design]
reynolds = 3000
wavenumbers = [[1, 0]]
methods = ["wall"]
objective = "growth"
actuator_lag = 0.1
delay = 0.3
[layouts.wall]
v = [-1, 1]
p = [-1, 1]
"""
SHARED = """
[flow]
points = 13
[design]
reynolds = 300
wavenumbers = [[0, 2], [1, 0], [1, 1], [2, 1]]
control_weight = 1
methods = ["search", "ce"]
sensors = [3]
shared_layout = true
"""


def words(text):
    return " ".join(text.split())


def layouts_of(designs):
    kinds, heights = (designs[name].values.reshape(-1, designs.sizes["slot"])
                      for name in ("sensor_kind", "sensor_y"))
    return {tuple(zip(*pair)) for pair in zip(kinds, heights) if pair[0].any()}


def test_wall_pressure_keeps_its_margins_at_every_delay_that_it_is_designed_for(sweep):
    job = PRESSURE + "[evaluate]\ndelay = [0.1, 0.17, 0.5]\nmargins = true"
    results = sweep.solve(job).squeeze()
    assert list(results.delay) == [0, 0.1, 0.17, 0.3, 0.5]
    assert list(results.sensor_kind) == [1, 1, 6, 6]
    served = results.sel(delay=slice(0.3))
    # A separate SciPy model found a gain with a growth of 6.24.
    assert results.teg_served == served.teg.max() < 6.24
    assert 0.05 <= results.calibration_served == served.calibration_margin.min() < 0.052
    assert results.fragile == 0
    margin = results.delay_margin.sel(delay=0).item()
    assert 0.36 <= margin < 0.5
    np.testing.assert_allclose(results.delay_margin, np.maximum(margin - results.delay, 0))
    late = results.sel(delay=0.5)
    assert late.status == UNSTABLE and late.teg_converged == np.inf and late.growth_rate > 0
    assert np.ptp(results.teg_lqr.values) == 0
    row = sweep.last.output.splitlines()[1].split()
    assert row[6:9] == ["no", "recovery", f"{results.teg_served.item():#.4g}"]
    assert row[11] == f"{margin:.3g}"

    unasked = sweep.solve(job.replace("margins = true", "")).squeeze()
    assert unasked.calibration_margin.equals(results.calibration_margin.where(results.delay <= 0.3))
    assert unasked.calibration_served == results.calibration_served


def test_a_design_is_fragile_by_its_calibration_at_the_worst_of_its_delays(sweep):
    save(sweep, {"A": np.array([[1.0]]), "B": np.array([[1.0]]), "C": np.array([[1.0]])})
    results = sweep.solve(JOB.format(file="plant.mat", methods=["mine"]) + """delay = 0.5
tolerance = 100
calibration = 0.3
[layouts.mine]
rows = [0]
gain = [[-2]]""").squeeze()
    assert results.calibration_margin[0] == pytest.approx(0.5)
    assert results.calibration_served == results.calibration_margin[1] < 0.3
    assert (results.recommended, results.featured, results.fragile) == (0, 1, 2)
    assert f"to within {100 * results.calibration_served.item():.3g}%" in words(sweep.last.output)


def test_a_design_that_recovers_only_without_its_delay_is_not_recommended(sweep):
    save(sweep, {"A": np.array([[1.0]]), "B": np.array([[1.0]]), "C": np.array([[1.0]])})
    results = sweep.solve(JOB.format(file="plant.mat", methods=["all"]) + "delay = 0.3").squeeze()
    assert list(results.recovers) == [1, 0]
    assert results.teg.sel(delay=0.3) == pytest.approx(np.exp(0.6), rel=0.05)
    assert results.recommended == 0 and np.isnan(results.sensors_needed)
    assert sweep.last.output.splitlines()[1].split()[3:5] == ["no", "recovery"]


def test_where_all_that_recover_are_fragile_none_is_recommended(sweep):
    results = sweep.solve(SMALL.replace("[4]", "[2, 6, 13]") + """
control_weight = 1e-6
tolerance = 0.5
[evaluate]
reynolds = [300]
""")
    recovers = (results.recovers == 1) & (results.reynolds == 500)
    assert recovers.sum() == 2 and not results.recommended.any()
    assert list(results.shortfall.squeeze()) == [1, 3, 3]
    assert results.delay_margin.notnull().equals(recovers)
    assert list(results.featured.squeeze()) == [0, 1, 0]
    chosen = results.sel(sensors=6, reynolds=500)
    for name in MARGINS:
        assert chosen[name].notnull()
    gain = np.nan_to_num(complex_of(results.squeeze(), "gain"))
    np.testing.assert_allclose(results.gain_norm.squeeze(), np.linalg.norm(gain, 2, axis=(1, 2)))
    margin = chosen.delay_margin.item()
    assert margin < 0.01 and results.fragile.max() in (1, 3)
    assert f"unstable with a delay of only {margin:.2g}." in words(sweep.last.output)
    details = sweep.call("--summary", "job.h5", "--details").output
    assert f"fragile: unstable with a delay of {margin:.2g}, where it should" in words(details)
    assert max(map(len, details.splitlines())) <= 100


def test_the_least_delay_follows_the_plants_own_time_scale(sweep):
    """A damped oscillator beside a pair that grows until t = 1, nearly."""
    pair, slow = np.array([[-1.0, 100], [0, -1]]), np.array([[-0.1, 20], [-20, -0.1]])
    cases = (1, [pair], 0.01), (1000, [pair], 1e-5), (1, [pair, slow], 0.05 / 20)
    for speed, blocks, expected in cases:
        dynamics = speed * scipy.linalg.block_diag(*blocks)
        save(sweep, {"A": dynamics, "B": np.eye(len(dynamics)), "C": np.eye(len(dynamics))})
        results = sweep.solve(JOB.format(file="plant.mat", methods=["all"]))
        assert results.least_delay.item() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("objective", ["cost", "growth"])
def test_a_compensator_is_stored_and_exported_in_the_users_units(sweep, objective):
    plant = random_plant(3, states=5, inputs=3, outputs=2)
    save(sweep, plant)
    results = sweep.solve(JOB.format(file="plant.mat", methods=["all"]) + f"""
objective = "{objective}"
order = [0, 1, 2]
actuator_count = 2
[save]
perturbations = true
growth_curves = true
error_norms = true
""")
    assert results.cost.dims[-1] == "order"
    results = results.squeeze()
    assert (results.status == OK).all()
    goal = results.cost if objective == "cost" else results.teg
    assert goal[2] < 0.99 * goal[0] and goal[1] <= goal[0]
    stored = sweep.results("compensator").squeeze().sel(order=1)
    results, saved = results.sel(order=1), sweep.export(order=1)
    used = results.actuator_column.values
    np.testing.assert_array_equal(complex_of(stored, "a"), [[saved["Ac"].item(), 0], [0, 0]])
    np.testing.assert_array_equal(complex_of(stored, "b"), [saved["Bc"][0], [0, 0]])
    np.testing.assert_array_equal(complex_of(stored, "c")[:, :1], saved["Cc"][used])
    np.testing.assert_array_equal(complex_of(results, "gain"), saved["F"][used])

    rates = np.hstack([saved["Bc"] @ saved["C"], saved["Ac"]])
    whole = {"A": np.vstack([np.pad(plant["A"], [(0, 0), (0, 1)]), rates]), "R": plant["R"],
             "B": np.pad(plant["B"], [(0, 1), (0, 0)]),
             "Q": np.pad(plant["Q"], (0, 1)), "X": np.pad(plant["X"], (0, 1))}
    gain = np.hstack([saved["F"] @ saved["C"], saved["Cc"]])
    assert results.cost.item() == pytest.approx(cost_of(whole, gain), rel=1e-8)
    worst = sweep.results("perturbations").squeeze().sel(order=1)
    peak = int(np.argmax(worst.energy.values))
    state = scipy.linalg.expm((whole["A"] + whole["B"] @ gain) * results.teg_time.item()) @ \
        np.append(complex_of(worst, "state"), 0)
    assert (state.conj() @ whole["Q"] @ state).real == pytest.approx(results.teg.item(), rel=1e-5)
    np.testing.assert_allclose(complex_of(worst, "actuation")[:, peak], (gain @ state)[used], 1e-5)
    curve = sweep.results("growth_curves").squeeze().sel(order=1).growth
    assert curve.max().item() == pytest.approx(results.teg.item(), rel=1e-5)


def test_a_shared_layout_is_one_set_that_beats_each_waves_own_choice(sweep):
    results = sweep.solve(SHARED, ranks=2)
    (shared,) = layouts_of(results.sel(selection="search"))
    ratio = (results.teg_converged / results.teg_converged_lqr).sel(selection="search").max()
    apart = sweep.solve(SHARED.replace("true", "false"))
    assert apart.teg.sel(selection="ce").equals(results.teg.sel(selection="ce"))
    own = layouts_of(apart.sel(selection="search")) - {shared}
    assert len(own) > 1
    job = SHARED.replace("shared_layout = true", "").replace("sensors = [3]", "")
    job = job.replace('["search", "ce"]', str([f"own{k}" for k in range(len(own))]))
    for number, layout in enumerate(own):
        job += f"[layouts.own{number}]\n" + "".join(
            f"{name} = {[float(y) for kind, y in layout if kind == code]}\n"
            for code, name in ((1, "v"), (2, "u")) if code in dict(layout))
    rivals = sweep.solve(job)
    worst = (rivals.teg_converged / rivals.teg_converged_lqr).where(rivals.status != 4, np.inf)
    assert (worst.max(["alpha", "beta"]) > ratio).all()


@pytest.mark.long
@pytest.mark.parametrize("design", ['objective = "growth"\norder = [0]', "order = [0, 1]"])
def test_everything_combines_on_any_ranks_and_resumes(sweep, design):
    job = SHARED.replace("[[0, 2], [1, 0], [1, 1], [2, 1]]", "[[1, 0], [2, 0]]").replace(
        ', "ce"', "") + design + """
delay = 0.2
robust_reynolds = [400]
[library]
kinds = ["v", "p"]
heights = [-1, 0.5, 1]
[evaluate]
margins = true
"""
    sweep.write(job)
    counts = words(sweep.call("--check", "job.toml").output)
    results = sweep.solve(job, ranks=3)
    assert f"designs: {results.cost.size} cases: {results.teg.size} " in counts
    assert len(layouts_of(results)) == 1
    assert (results.delay_margin.sel(delay=0) >= 0.24).all()
    whole, journal = sweep.arrays(), sweep.journal()
    (sweep.directory / "job.h5.journal").write_bytes(journal[:len(journal) // 4])
    sweep.solve(job)
    assert sweep.arrays() == whole


@pytest.mark.slow
def test_the_shipped_designs_reach_the_growths_of_the_manual(sweep):
    results = sweep.solve((ROOT / "jobs/buildable.toml").read_text(), ranks=2).squeeze()
    manual = {(1, 0): [5.53, 4.78, 8.39, 7.63, 4.76, 4.52],
              (1, 1): [24.4, 19.3, 26.6, 24.1, 19.0, 16.1],
              (0, 2): [938, 840, 642, 342, 290, 251]}
    for (alpha, beta), claimed in manual.items():
        found = results.teg_served.sel(alpha=alpha, beta=beta).max("sensors").values.ravel()
        assert (found < 1.015 * np.array(claimed)).all()
    # The static designs of a separate SciPy model.
    for alpha, beta, name, known in [(1, 0, "pressure", 6.24), (1, 1, "pressure", 24.8),
                                     (1, 0, "planes", 4.77), (1, 1, "planes", 19.6),
                                     (0, 2, "planes", 288)]:
        found = results.teg_served.sel(alpha=alpha, beta=beta, selection=name, order=0)
        assert found.max() < 1.01 * known
    assert results.delay_margin.sel(delay=0).min() >= 0.36
    assert results.calibration_served.min() >= 0.05


@pytest.mark.slow
def test_the_shipped_shared_layouts_beat_the_guesses(sweep):
    results = sweep.solve((ROOT / "jobs/shared-layout.toml").read_text(), ranks=2).squeeze()
    worst = (results.teg_converged / results.teg_converged_lqr).max(["alpha", "beta"])
    for name, count, known, found in ("four", 4, 1.183, 1.094), ("six", 6, 1.078, 1.050):
        assert worst.sel(selection=name, sensors=count) == pytest.approx(known, rel=0.01)
        assert worst.sel(selection="search", sensors=count) < 1.01 * found

"""Simulations of controllers as a rig would run them: banks, delays, compensators and noise."""

import re
import signal

import numpy as np
import pytest
import scipy.integrate

from cluster_support import STOPPED_EARLY, send, wait_until
from program_support import NOT_REQUESTED, OK, UNRESOLVED, Sweep
from test_simulation_results import LAMINAR, UNDECIDED, summary_of
from test_simulation_runs import job_of, samples_computed, simulated, stretches

RIG = """
flow.points = 19
layouts.wall = { v = [-1, 1], p = [-1, 1] }
[design]
reynolds = 300
wavenumbers = [[1, 1]]
control_weight = 10
delay = 0.3
order = [0, 1]
[simulate]
controllers = [{ name = "wall", order = 1 }]
bank = { alpha = 1, beta = 1 }
sensor_noise = { p = 1e-4 }
wall_limit = 0.01
seed = [1, 2]
initial_energy = 1e-3
box_over_pi = [2, 2]
grid = [10, 10]
end_time = 30
snapshots = { from = 3, to = 30, step = 3 }
"""


@pytest.fixture(scope="module")
def rig(program, tmp_path_factory):
    with Sweep(program, tmp_path_factory.mktemp("rig")) as sweep:
        sweep.solve(RIG)
        yield sweep


def test_a_resumed_rig_has_the_bits_of_an_undisturbed_one(sweep, rig):
    sweep.write(RIG)
    run = sweep.start(0, "job.toml")
    wait_until(lambda: len(stretches(sweep)) >= 3, "some chunks")
    send(run.process.pid, signal.SIGUSR1)
    assert run.wait() == STOPPED_EARLY
    assert 0 < samples_computed(sweep) < 2 * 61
    sweep.call("job.toml", ranks=2)
    assert samples_computed(sweep) == 2 * 61
    assert sweep.arrays() == rig.arrays()


def test_a_bank_designs_each_mirrored_pair_once_and_perturbs_the_jobs_own_wave(rig):
    designs = rig.results().cost.squeeze().notnull()
    assert designs.sel(order=1).values.tolist() == [[False, True], [True, True]]
    assert not designs.sel(order=0).any()
    status = rig.results("simulation").status.squeeze()
    assert (status.sel(alpha=1, beta=1) == OK).all() and (status == NOT_REQUESTED).sum() == 6


def test_a_mirrored_bank_is_the_bank_that_is_designed_whole(sweep):
    def energy(waves, bank):
        controllers = '[{ name = "lqr", wavenumbers = [[1, 1]] }]'
        runs = simulated(sweep, job_of(waves, controllers=controllers, bank=bank, noise=1))
        return runs.energy.sel(alpha=1, beta=1).values

    mirrored = energy("[[1, 1]]", "{ alpha = 1, beta = 1 }")
    np.testing.assert_allclose(mirrored, energy("[[1, 1], [1, -1], [1, 0], [0, 1]]", "true"), 1e-7)
    assert np.abs(mirrored / energy("[[1, 1], [1, 0], [0, 1]]", "true") - 1).max() > 1e-3


def test_a_bank_can_share_one_searched_layout(sweep):
    job = job_of(controllers='"search:3"', bank="{ alpha = 1, beta = 1 }", end_time=2)
    runs = simulated(sweep, job.replace("[simulate]", "shared_layout = true\n[simulate]"))
    assert runs.status.sel(alpha=1, beta=1) == OK
    heights = sweep.results().sensor_y.squeeze().stack(wave=("alpha", "beta")).dropna("wave")
    assert heights.shape == (3, 3) and (heights == heights.isel(wave=0, drop=True)).all()


def test_each_seed_has_its_own_runs_rows_and_snapshots(rig):
    runs = rig.results("simulation").sel(alpha=1, beta=1).squeeze()
    assert runs.energy.dims == ("seed", "time") and runs.energy[0, -1] != runs.energy[1, -1]
    assert [line.split(" 1e-03")[0] for line in summary_of(rig) if " 1e-03" in line] == [
        "wall, seed 1", "wall, seed 2"]
    assert sorted(path.name for path in rig.directory.glob("job-snapshots/*.pvd")) == [
        f"alpha1_beta1_re300_wall_seed{seed}_energy0.001.pvd" for seed in (1, 2)]


def test_a_list_of_seeds_reuses_the_run_of_one_and_gives_a_bracket_for_each(sweep):
    keys = {"controllers": '"none"',
            "threshold": "{ from = 1e-5, to = 1e-3, factor = 10, max_time = 5, refinements = 0 }"}
    alone = simulated(sweep, job_of(seed=2, **keys))
    both = simulated(sweep, job_of(seed=[1, 2], **keys))
    assert samples_computed(sweep) == 2 * 2 * 11
    assert both.threshold_lower.dims[-2:] == ("controller", "seed")
    assert both.sel(seed=2, drop=True).equals(alone)


def test_the_actuation_is_recorded_and_keeps_to_its_limit(rig):
    runs = rig.results("simulation").sel(alpha=1, beta=1).squeeze()
    assert runs.actuation_max[:, 1:].max() == pytest.approx(0.01, rel=1e-9)
    assert (runs.actuation_rms <= runs.actuation_max).all()
    np.testing.assert_array_equal(runs.actuation_peak, runs.actuation_max.max("time"))
    np.testing.assert_allclose(runs.actuation_energy, (runs.actuation_rms**2).integrate("time"))


def test_the_stored_budget_of_the_uncontrolled_flow_closes(sweep):
    run = simulated(sweep, job_of(controllers='"none"', points=25, noise=0)).squeeze()
    gained = scipy.integrate.simpson(run.production - run.dissipation, x=run.time)
    assert gained == pytest.approx(float(run.energy[-1] - run.energy[0]), rel=1e-3)


def test_a_tiny_disturbance_reaches_the_growth_of_the_delayed_design(sweep):
    job = re.sub("(bank|sensor_noise|wall_limit|seed|snapshots) = .*", "", RIG)
    job += "noise = 0\nstart_from = 'own'\n[evaluate]\ncheck_resolution = true"
    run = simulated(sweep, job.replace("1e-3", "1e-12\nsample_interval = 0.1")).squeeze()
    growth = sweep.results().teg_grid.squeeze().sel(order=1)
    assert float(run.energy.max()) / 1e-12 == pytest.approx(float(growth.sel(delay=0.3)), rel=1e-3)
    assert float(run.linear_peak) == pytest.approx(float(growth.sel(delay=0.3)), rel=1e-3)
    assert abs(growth.sel(delay=0) / growth.sel(delay=0.3) - 1) > 3e-3


@pytest.mark.parametrize("origin", ["none", "lqr"])
def test_controllers_can_start_from_one_field(sweep, origin):
    keys = {"controllers": '["none", "lqr", "bt:6"]', "initial_energy": 1e-12, "noise": 0,
            "end_time": 20, "snapshots": 0}
    own = simulated(sweep, job_of(start_from='"own"', **keys)).squeeze()
    common = simulated(sweep, job_of(start_from=f'"{origin}"', **keys)).squeeze()
    assert samples_computed(sweep) == 5 * 41
    assert common.drop_vars("start").sel(controller=origin).equals(
        own.drop_vars("start").sel(controller=origin))
    assert {common.start.flag_meanings.split()[int(flag)] for flag in common.start} == {origin}
    assert (common.linear_peak < own.linear_peak).sum() == 2
    np.testing.assert_allclose(common.energy.max("time") / 1e-12, common.linear_peak, 2e-3)
    fields = sweep.results("slices").v_xy.squeeze()
    assert (fields.sel(controller="bt:6") == fields.sel(controller=origin)).all()


def test_a_search_that_runs_out_of_time_has_no_bound_and_names_a_time_that_settles_it(sweep):
    def search(max_time):
        threshold = f"{{ from = 1e-6, to = 2e-6, max_time = {max_time} }}"
        return simulated(sweep, job_of("[[0, 2]]", points=21, controllers='"none"', noise=0,
                                       grid=[4, 16], threshold=threshold)).squeeze()

    found = search(5)
    assert found.threshold_undecided and found.outcome[-1] == UNDECIDED
    assert found.threshold_status == UNRESOLVED and np.isnan(found.threshold_lower)
    named = re.search(r"NOT ESTABLISHED: the run from 2e-06 .* threshold.max_time = (\d+) should",
                      " ".join(sweep.last.output.split()))[1]
    assert found.threshold_settling_time == int(named)
    found = search(named)
    assert found.outcome[-1] == LAMINAR and np.isnan(found.threshold_settling_time)
    assert (found.threshold_status, found.threshold_lower) == (OK, 2e-6)


def test_the_estimate_counts_a_searchs_budget(sweep):
    def estimate(budget, **keys):
        sweep.write(job_of(threshold=f"{{ from = 1e-6, to = 6.4e-5{budget} }}", **keys))
        text = sweep.call("--check", "job.toml").output
        least, most = re.search(r"\(([\d.]+) to ([\d.]+) s on", text).groups()
        finer = re.search(r"finer grids: at most (\d+)", text)
        return (int(re.search(r"simulations: at most (\d+)", text)[1]),
                int(finer[1]) if finer else 0, float(most) / float(least))

    plain, whole = estimate(", refinements = 0", start_from='"none"'), estimate("")
    assert (plain[:2], whole[:2]) == ((3, 0), (30, 24)) and whole[2] > 10 * plain[2]


def test_the_estimate_is_a_range_that_a_limit_on_the_walls_narrows(sweep):
    def estimate(**keys):
        sweep.write(job_of(points=33, grid=[16, 16], end_time=4000,
                           bank="{ alpha = 1, beta = 1 }", **keys))
        line = re.search(r"\(([\d.]+) to ([\d.]+) s on", sweep.call("--check", "job.toml").output)
        return float(line[2]) / float(line[1])

    assert 2 < 2 * estimate(wall_limit=0.01) < estimate()

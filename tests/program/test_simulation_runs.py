"""Running, stopping and resuming simulations. Snapshots cut a run into chunks, so the jobs that
need many chunks ask for many snapshots."""

import gzip
import os
import re
import signal
import struct

import numpy as np
import pytest

from cluster_support import ROOT, STOPPED_EARLY, send, wait_until
from program_support import FAILED, NO_STABILISING_GAIN, NOT_REQUESTED, OK, Sweep

TRANSITION = 3
HISTORY = 12
ENTRIES = {1: 2, 2: 4}  # by the format of a payload: where its entries start
SAMPLE_COUNT = 33  # where a history has it from there, after one entry and the optimum


def job_of(wavenumbers="[[1, 1]]", reynolds=500, points=15, **keys):
    keys = {"controllers": '["lqr"]', "box_over_pi": [2, 2], "grid": [8, 8], "end_time": 5, **keys}
    if "threshold" not in keys:
        keys.setdefault("initial_energy", 1e-4)
    return (
        f"[flow]\npoints = {points}\n[design]\nreynolds = {reynolds}\nwavenumbers = {wavenumbers}\n"
        "control_weight = 1e-6\n[simulate]\n"
        + "".join(f"{key} = {value}\n" for key, value in keys.items())
    )


LONG = job_of(
    controllers='["none", "bt:6"]', points=21, grid=[12, 12], initial_energy=1e-3, end_time=100,
    snapshots="{ from = 10, to = 100, step = 10 }",
)
LONG_SAMPLES = 2 * 201


def stretches(sweep):
    """The journal's records of histories, as (offset, samples), read as
    docs/internals/storage.md says."""
    path = sweep.directory / "job.h5.journal"
    data = path.read_bytes() if path.exists() else b""
    found, offset = [], 16
    while offset + 32 <= len(data):
        (length,) = struct.unpack_from("<I", data, offset + 4)
        payload = data[offset + 32:offset + 32 + length]
        if len(payload) == length > 1 and payload[0] in ENTRIES and payload[1] == HISTORY:
            entries = payload[ENTRIES[payload[0]]:]
            samples = entries[12] == OK and struct.unpack_from("<I", entries, SAMPLE_COUNT)[0]
            found.append((offset, samples))
        offset += 32 + length
    return found


def samples_computed(sweep):
    return sum(samples for _, samples in stretches(sweep))


def checkpoints(sweep):
    return sorted((sweep.directory / "job.h5.checkpoints").glob("?" * 32 + ".checkpoint"))


def interrupt(sweep, number, ranks=0):
    sweep.write(LONG)
    run = sweep.start(ranks, "job.toml")
    wait_until(lambda: len(stretches(sweep)) >= 4, "some chunks")
    send(run.rank(0) if ranks else run.process.pid, number)
    run.wait()
    wait_until(lambda: not run.members(), "the ranks to end")
    assert 0 < samples_computed(sweep) < LONG_SAMPLES
    return run


def simulated(sweep, job, *arguments, **options):
    sweep.solve(job, *arguments, **options)
    return sweep.results("simulation")


def environment(**variables):
    unset = {"OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"}
    return {**{key: os.environ[key] for key in os.environ.keys() - unset}, **variables}


@pytest.fixture(scope="module")
def undisturbed(program, tmp_path_factory):
    with Sweep(program, tmp_path_factory.mktemp("undisturbed")) as sweep:
        assert (simulated(sweep, LONG).status == OK).all()
        assert samples_computed(sweep) == LONG_SAMPLES
        return sweep.arrays()


def test_a_stopped_simulation_goes_on_where_it_was(sweep, undisturbed):
    run = interrupt(sweep, signal.SIGUSR1)
    assert run.process.returncode == STOPPED_EARLY
    assert " of 2 simulations; the work is saved" in run.log
    status = sweep.call("--status", "job.toml").output
    assert re.search("pending: +[1-3]\n.*simulations: . done, [12] pending", status, re.DOTALL)
    sweep.call("job.toml", ranks=2)
    assert samples_computed(sweep) == LONG_SAMPLES
    assert sweep.arrays() == undisturbed


def test_a_killed_simulation_goes_on_from_its_checkpoint(sweep, undisturbed):
    interrupt(sweep, signal.SIGKILL, ranks=2)
    sweep.call("job.toml")
    # A kill between a chunk's record and its checkpoint repeats that chunk, on either rank.
    assert samples_computed(sweep) <= LONG_SAMPLES + 2 * 21
    assert sweep.arrays() == undisturbed


@pytest.mark.parametrize("victim", ["checkpoint", "history"])
def test_damage_costs_only_time(sweep, undisturbed, victim):
    interrupt(sweep, signal.SIGUSR1)
    places = [(path, 100) for path in checkpoints(sweep)]
    if victim == "history":
        places = [(sweep.directory / "job.h5.journal", stretches(sweep)[1][0] + 100)]
    for path, offset in places:
        data = bytearray(path.read_bytes())
        data[offset] ^= 1
        path.write_bytes(data)
    assert "damaged" in sweep.call("job.toml").log
    assert samples_computed(sweep) > LONG_SAMPLES
    assert sweep.arrays() == undisturbed


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_threads_change_no_number(sweep):
    job = job_of(points=21, grid=[12, 12], initial_energy=1e-2, end_time=2, snapshots=2)
    found = []
    for threads in "12":
        sweep.solve(job, "--overwrite", env=environment(OMP_NUM_THREADS=threads))
        assert f"on {threads} thread" in sweep.last.log
        found.append(sweep.arrays())
        (sweep.directory / "job.h5.journal").unlink()
    assert found[0] == found[1]


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
@pytest.mark.parametrize("ranks, cores, variables, threads, warning", [
    (0, 2, {}, 2, None),
    (2, 2, {}, 1, None),
    (2, 2, {"SLURM_CPUS_PER_TASK": "2"}, 2, None),
    (0, 2, {"SLURM_CPUS_PER_TASK": "2", "OMP_NUM_THREADS": "1,4"}, 1, None),
    (0, 2, {"OMP_NUM_THREADS": "2", "OMP_PROC_BIND": "true"}, 2, None),
    (0, 1, {"OMP_NUM_THREADS": "2"}, 1, "mpirun --bind-to none"),
    (0, 2, {"OMP_NUM_THREADS": "many"}, 2, "is ignored"),
])
def test_the_environment_sets_the_threads(sweep, ranks, cores, variables, threads, warning):
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    sweep.write(job_of(controllers='"none"', end_time=0.5))
    log = sweep.call("job.toml", ranks=ranks, env=environment(**variables),
                     preexec_fn=lambda: os.sched_setaffinity(0, allowed)).log
    assert f"on {threads} thread" in log
    assert warning in log if warning else "warning" not in log


def test_a_deleted_journal_takes_its_checkpoints_with_it(sweep):
    sweep.solve(job_of())
    sweep.solve(job_of(end_time=6), "--overwrite")
    assert samples_computed(sweep) == 13
    (old,) = checkpoints(sweep)
    (sweep.directory / "job.h5.journal").unlink()
    sweep.write(job_of(seed=2))
    sweep.call("job.toml", code=2)
    assert checkpoints(sweep) == [old]
    sweep.call("job.toml", "--overwrite")
    assert samples_computed(sweep) == 11
    assert len(checkpoints(sweep)) == 1 and not old.exists()


def test_a_checkpoint_that_cannot_be_written_ends_the_run(sweep):
    obstacle = sweep.directory / "job.h5.checkpoints"
    obstacle.touch()
    sweep.write(job_of(snapshots=1))
    assert "cannot write a checkpoint" in sweep.call("job.toml", code=1).log
    obstacle.unlink()
    assert (simulated(sweep, job_of(snapshots=1)).status == OK).all()


@pytest.mark.long
def test_a_blow_up_is_a_failure_with_its_history(sweep):
    job = job_of(reynolds=1e5, controllers='"none"', initial_energy=[1e-4, 0.5], end_time=2,
                 sample_interval=0.1)
    for _ in range(2):
        runs = simulated(sweep, job, code=1).squeeze()
        assert re.search("the simulation of .* failed: the flow blew up at t =", sweep.last.log)
        calm, wild = (runs.isel(initial_energy=index) for index in range(2))
        assert (calm.status, wild.status, wild.outcome) == (OK, FAILED, 0)
        assert 1 < wild.energy.count() < calm.energy.count()
    assert "1 done, 0 pending, 1 failed" in sweep.call("--status", "job.toml").output


def test_each_controller_is_designed_and_run_only_where_it_is_named(sweep):
    controllers = """["none", { name = "bt:6", wavenumbers = [[1, 0]] },
        { name = "bt:1", wavenumbers = [[1, 1]] }, { name = "search:2", wavenumbers = [[1, 1]] }]"""
    sweep.write(job_of("[[1, 0], [1, 1]]", controllers=controllers, end_time=1))
    check = sweep.call("--check", "job.toml").output
    assert re.search("designs: +3\n.*simulations: 5\n.*checkpoints: ", check, re.DOTALL)
    sweep.call("job.toml")
    np.testing.assert_equal(sweep.results("simulation").status.squeeze().values, [
        [OK, OK, NOT_REQUESTED, NOT_REQUESTED], [OK, NOT_REQUESTED, NO_STABILISING_GAIN, OK]
    ])
    assert (sweep.results().status != NOT_REQUESTED).sum() == 3


def test_a_bank_acts_on_the_other_wavenumbers_too(sweep):
    def actuation_elsewhere(**keys):
        controllers = '[{ name = "ce:8", wavenumbers = [[1, 1]] }]'
        runs = simulated(sweep, job_of("[[1, 1], [0, 2]]", controllers=controllers, **keys))
        run = runs.sel(alpha=1, beta=1).squeeze().isel(time=-1)
        # A wave and its conjugate each add the mean of |v|^2 over the two walls.
        own = (run.actuation_re**2 + run.actuation_im**2).sum()
        return float(run.actuation_rms**2 / own - 1), int((sweep.results().status == OK).sum())

    alone, bank = actuation_elsewhere(), actuation_elsewhere(bank="true")
    assert abs(alone[0]) < 1e-12 and bank[0] > 1e-6
    assert (alone[1], bank[1]) == (1, 2)


def test_a_search_agrees_with_a_scan_of_all_its_rungs(sweep, program, tmp_path_factory):
    keys = {"controllers": '"none"', "transition_friction": 1.002, "wavenumbers": "[[1, 0]]",
            "reynolds": 2000, "points": 41, "grid": [16, 4], "box_over_pi": [2, 1], "noise": 0,
            "sample_interval": 2}
    search = job_of(threshold="{ from = 1e-8, to = 1e-3, factor = 10 }", end_time=10, **keys)
    found = simulated(sweep, search, ranks=2).squeeze()
    searched = sweep.arrays()
    visited = found.status == OK
    assert visited.sum() < 4 and (found.status[~visited] == NOT_REQUESTED).all()
    assert 10 < found.end_time.min() < found.end_time.max() == found.time[-1]

    with Sweep(program, tmp_path_factory.mktemp("scan")) as other:
        energies, end = found.initial_energy.values.tolist(), float(found.time[-1])
        scan = simulated(other, job_of(initial_energy=energies, end_time=end, **keys)).squeeze()
        assert (scan.end_time == end).all()
        assert found.threshold_lower == scan.initial_energy[scan.outcome != TRANSITION].max()
        assert found.threshold_upper == scan.initial_energy[scan.outcome == TRANSITION].min()
        assert scan.energy.where(found.energy.notnull()).equals(found.energy)
        # The scan's journal holds all that the search needs, and does not change its results.
        other.solve(search)
        assert "nothing to compute" in other.last.log
        assert other.arrays() == searched


@pytest.mark.parametrize("keys, message", [
    ({"box_over_pi": [3, 2]}, 'job.toml:9:15: "simulate.box_over_pi" has 3 in x'),
    ({"controllers": '"ce:27"'}, 'job.toml:8:1: "simulate.controllers" has "ce:27", but the lib'),
])
def test_a_job_that_does_not_fit_is_refused_up_front(sweep, keys, message):
    assert message in sweep.refuse(job_of(**keys))


def test_the_journal_of_a_release_without_simulations_is_kept_and_takes_them(sweep):
    job = """
        [flow]
        points = 15
        [design]
        reynolds = 500
        wavenumbers = [[1, 1]]
        control_weight = 1e-6
        methods = ["ce", "bt", "search", "walls"]
        sensors = [2, 4]
        [layouts.walls]
        v = [-1, 1]
    """
    # Stands for the journals that users have. Never regenerate it.
    journal = gzip.decompress((ROOT / "tests/program/format-1.journal.gz").read_bytes())
    (sweep.directory / "job.h5.journal").write_bytes(journal)
    linear = sweep.solve(job)
    assert sweep.journal().startswith(journal)
    section = job_of(controllers='["lqr", "search:4", "walls"]').partition("[simulate]")
    assert sweep.solve(job + "".join(section[1:])).equals(linear)
    assert "resuming: the journal holds 7 cases" in sweep.last.log
    assert samples_computed(sweep) == 3 * 11

"""--check on jobs of every size."""

import os
import re
import resource

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from program_support import SMALL

PLANT = '[plant]\nfile = "plant.mat"\n[design]\nmethods = ["bt"]\nsensors = [2]\n'
FINE = SMALL.replace("points = 15", "points = 1001")
SIMULATE = '[simulate]\ncontrollers = ["lqr"]\ninitial_energy = 1e-6\nbox_over_pi = [2, 2]\n'
# Of processor time. It is a deadline, at several times what any check takes.
DEADLINE = 30


def save_plant(sweep, states, **others):
    """A chain of states, each of which drives the next."""
    random = np.random.default_rng(1)
    chain = scipy.sparse.diags([-2 - random.random(states), np.ones(states - 1)], [0, -1])
    scipy.io.savemat(sweep.directory / "plant.mat", {
        "A": chain, "B": random.normal(size=(states, 2)), "C": random.normal(size=(4, states)),
        **others})


def check(sweep, job):
    """Returns the run, with the processor time that it `took` and the least that it `foresaw`."""
    sweep.write(job)
    before = os.times()
    run = sweep.call("--check", "job.toml", preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_CPU, (DEADLINE, DEADLINE)))
    run.took = sum(os.times()[2:4]) - sum(before[2:4])
    run.foresaw = float(re.search(r"\(([\d.]+) (to [\d.]+ )?s on one core", run.output)[1])
    return run


def test_a_check_is_shorter_than_its_own_estimate(sweep):
    dense = np.random.default_rng(2).normal(size=(400, 400)) / 20 - 1.2 * np.eye(400)
    save_plant(sweep, 400, A=dense)
    run = check(sweep, PLANT + "control_weight = 1\n")
    assert run.took < run.foresaw / 2


@pytest.mark.parametrize("states", [1200, pytest.param(4096, marks=pytest.mark.slow)])
def test_a_check_says_what_it_leaves_to_the_run(sweep, states):
    job = PLANT + "control_weight = 1\n"
    save_plant(sweep, states)
    assert "to tell whether it is well posed" in check(sweep, job).log
    save_plant(sweep, states, Q=scipy.sparse.eye(states) + 0.5 * scipy.sparse.eye(states, k=1))
    log = check(sweep, job).log
    assert re.search("warning: .*too large.*symmetric.*stabilised; a run checks that", log)
    assert "valid" not in log
    assert "not symmetric" in sweep.refuse(job)


def test_a_small_plant_gets_every_check(sweep):
    save_plant(sweep, 6)
    log = check(sweep, PLANT).log
    assert "the job is valid" in log and "warning" not in log
    save_plant(sweep, 6, A=np.eye(6))
    assert "cannot be stabilised" in sweep.call("--check", "job.toml", code=2).log


@pytest.mark.parametrize("job", [
    SMALL + """[evaluate]
reynolds = { from = 0.125, to = 6250, step = 0.125 }
alpha_offset = { from = 0, to = 0.99, step = 0.01 }
beta_offset = { from = 0, to = 0.99, step = 0.01 }
""",
    SMALL.replace("wavenumbers = [[1, 0]]", """alpha = { from = 0.1, to = 2, count = 10000 }
beta = [1]
control_weight = { from = 1, to = 50000, step = 1 }"""),
], ids=["conditions", "points"])
def test_500_million_cases_are_counted_and_not_listed(sweep, job):
    output = check(sweep, job).output
    assert re.search(r"cases: +500000000\n", output)
    assert float(re.search(r"([\d.]+) GB for rank 0", output)[1]) > 20


def test_a_long_delay_in_discrete_time_is_timed_in_short(sweep):
    save_plant(sweep, 6, A=0.5 * np.eye(6, k=-1) + 0.2 * np.eye(6), Ts=1)
    assert check(sweep, PLANT + "[evaluate]\ndelay = [2000]\n").foresaw > DEADLINE


@pytest.mark.slow
@pytest.mark.parametrize("job", [
    SMALL,
    FINE.replace("[4]", "[4, 500]"),
    SMALL + SIMULATE + "grid = [4, 4]\nend_time = 1\n",
    FINE + SIMULATE + "grid = [256, 128]\nend_time = 100\n",
], ids=["small", "fine", "small simulation", "large simulation"])
def test_no_check_of_a_channel_outlasts_its_estimate(sweep, job):
    run = check(sweep, job)
    assert run.took < run.foresaw

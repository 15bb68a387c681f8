"""No wait without an end: each process of a run is frozen where another waits for it."""

import fcntl
import os
import platform
import re
import signal
import time

import numpy as np
import pytest

from cluster_support import (
    CHILDREN, DEADLINE, JOB, PENDING, STOPPED_EARLY, assert_partial_results_are_right,
    assert_same_numbers, faulty, is_suspended, load_results, records_in, size_of, wait_until,
    work_until
)


def start_slow_work(sweep, build, ranks, timeout=2, environment=(), **faults):
    run = sweep.start(ranks, "job.toml", f"--rank-timeout={timeout}",
                      env={**faulty(build, slow=100, **faults), **dict(environment)})
    wait_until(lambda: len(records_in(sweep.directory / "job.h5.journal")) > 10, "work")
    return run


def assert_resumes(sweep, undisturbed):
    finished = records_in(sweep.directory / "job.h5.journal")
    assert sweep.start(0, "job.toml").wait() == 0
    assert_same_numbers(sweep.directory, undisturbed)
    now = records_in(sweep.directory / "job.h5.journal")
    assert finished.keys() <= now.keys() and max(now.values()) == 1


@pytest.mark.parametrize("warned", [False, True])
def test_a_frozen_rank_is_named_and_not_waited_for(sweep, undisturbed, warned):
    run = sweep.start(3, "job.toml", "--rank-timeout=3")
    work_until(sweep, run, size_of(undisturbed / "job.h5.journal") / 10)
    os.kill(run.rank(2), signal.SIGSTOP)
    if warned:
        os.kill(run.rank(0), signal.SIGUSR1)
    assert run.wait() == (STOPPED_EARLY if warned else 0), run.log
    # One that froze between two tasks may not be missed before the end.
    assert re.search(f"rank 2 on {os.uname().nodename} (has been silent|does not answer)", run.log)
    assert (load_results(sweep.directory).status == PENDING).any() == warned
    assert_partial_results_are_right(sweep.directory, undisturbed)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it steps through x86-64 instructions")
@pytest.mark.parametrize("timeout, cause", [(2, "MPI has been stuck for 2 s"), (600, "SIGTERM")])
def test_rank_0_saves_and_exits_when_a_message_is_left_half_sent(
        sweep, build, undisturbed, timeout, cause):
    # A message must be waiting in the queue, and small ones must not go round it.
    queue_only = {"OMPI_MCA_btl_vader_fbox_max": "0", "OMPI_MCA_btl_sm_fbox_max": "0"}
    run = start_slow_work(sweep, build, 2, timeout, queue_only, freeze_rank=1, freeze_send=2)
    master, worker = run.rank(0), run.rank(1)
    os.kill(master, signal.SIGSTOP)
    wait_until(lambda: is_suspended(master), "rank 0 to stop")
    (sweep.directory / "freeze").touch()
    for _ in range(2):  # It reports each signal that makes the stop more urgent.
        if timeout > 2:
            os.kill(worker, signal.SIGUSR1)
            time.sleep(0.5)
    wait_until(lambda: is_suspended(worker), "the second message")
    os.kill(master, signal.SIGCONT)
    if timeout > 2:
        os.kill(master, signal.SIGTERM)
    assert run.wait(DEADLINE) == STOPPED_EARLY
    assert re.search(f"error: .*{cause}.*run the same command again", run.log)
    assert (load_results(sweep.directory).status == PENDING).any()
    assert_partial_results_are_right(sweep.directory, undisturbed)
    assert_resumes(sweep, undisturbed)


def test_the_other_ranks_end_a_run_whose_rank_0_is_frozen(sweep, build, undisturbed):
    run = start_slow_work(sweep, build, 3)
    os.kill(run.rank(0), signal.SIGSTOP)
    assert run.wait(DEADLINE) == STOPPED_EARLY
    assert run.log.count("rank 0 has been silent for 3 s") == 1
    assert_resumes(sweep, undisturbed)


def test_a_start_that_never_ends_has_a_deadline_and_heeds_sigterm(sweep, build):
    runs = [sweep.start(2, "job.toml", f"--rank-timeout={timeout}",
                        env=faulty(build, freeze_rank=rank, freeze_start=1))
            for rank, timeout in [(1, 2), (0, 2), (1, 600)]]
    wait_until(runs[2].is_suspended, "the suspension")
    # Rank 0 takes signals from before it starts its first thread.
    wait_until(lambda: runs[2].rank(0) and len(os.listdir(f"/proc/{runs[2].rank(0)}/task")) > 2,
               "rank 0")
    os.kill(runs[2].rank(0), signal.SIGTERM)
    for run, cause in zip(runs, ["not started in 10 s", "not started in 15 s", "received SIGTERM"]):
        assert run.wait(DEADLINE) == STOPPED_EARLY
        assert cause in run.log
    assert not list(sweep.directory.glob("job.h5*"))


def test_an_end_that_never_comes_has_a_deadline(sweep, build):
    (sweep.directory / "job.toml").write_text(JOB.replace("to = 9", "to = 4"))
    killed = 128 + signal.SIGKILL
    places = [(1, "end", STOPPED_EARLY), (0, "end", STOPPED_EARLY), (1, "exit", killed),
              (0, "exit", killed)]
    runs = [sweep.start(2, "job.toml", "--rank-timeout=2", "-o", f"{rank}{place}.h5",
                        env=faulty(build, freeze_rank=rank, **{f"freeze_{place}": 1}))
            for rank, place, _ in places]
    for run, (rank, place, code) in zip(runs, places):
        assert run.wait(DEADLINE) == code, run.log
        assert f"wrote {rank}{place}.h5" in run.log


def test_a_frozen_task_is_computed_again(sweep, build, undisturbed):
    run = start_slow_work(sweep, build, 0)
    os.kill(run.process_named("sweep-tasks"), signal.SIGSTOP)
    assert run.wait() == 0
    assert "a task ended with a freeze" in run.log
    assert_same_numbers(sweep.directory, undisturbed)


@pytest.mark.parametrize("rank", [0, 1])
def test_a_rank_whose_two_children_are_frozen_is_given_up(sweep, build, undisturbed, rank):
    run = start_slow_work(sweep, build, 2)
    for name in CHILDREN:
        os.kill(wait_until(lambda: run.rank(rank, name), name), signal.SIGSTOP)
    assert run.wait(DEADLINE) == 0, run.log
    assert re.search(f"rank {rank} on .* cannot compute.*the other ranks take its work", run.log)
    assert_same_numbers(sweep.directory, undisturbed)


def test_a_run_with_no_rank_left_stops_and_saves(sweep, build, undisturbed):
    run = start_slow_work(sweep, build, 0)
    for name in CHILDREN:
        os.kill(run.process_named(name), signal.SIGSTOP)
    assert run.wait(DEADLINE) == STOPPED_EARLY
    assert "stopped by the loss of every rank" in run.log
    assert_partial_results_are_right(sweep.directory, undisturbed)
    assert_resumes(sweep, undisturbed)


def test_ranks_wait_for_a_rank_0_that_is_only_busy(sweep, build):
    job = sweep.directory / "slow.toml"
    os.mkfifo(job)
    run = sweep.start(3, job.name, "--rank-timeout=2")
    with job.open("w") as pipe:
        time.sleep(5)
        pipe.write(JOB.replace("to = 9", "to = 4"))
    assert run.wait() == 0, run.log


@pytest.mark.parametrize("ranks, target", [(0, None), (2, 1)])
def test_ctrl_c_stops_the_checks_of_a_large_plant(sweep, ranks, target):
    states = 4096
    chain = sum(weight * np.eye(states, k=k, dtype=np.int8)
                for k, weight in [(-1, 2), (0, -4), (1, 1)])
    np.savez_compressed(sweep.directory / "large.npz", A=chain, B=np.ones((states, 1)),
                        C=np.eye(2, states))
    (sweep.directory / "job.toml").write_text('plant.file = "large.npz"\ndesign.methods = ["all"]')
    run = sweep.start(ranks, "job.toml")
    wait_until(lambda: run.log, "a first line", DEADLINE)
    os.kill(run.rank(target) if ranks else run.process.pid, signal.SIGINT)
    assert run.wait(DEADLINE) == STOPPED_EARLY
    assert "reading and checking job.toml" in run.log.splitlines()[0]
    assert "stopped by SIGINT while reading and checking" in run.log
    wait_until(lambda: not run.members(), "the checks to end", DEADLINE)
    assert not list(sweep.directory.glob("job.h5*"))


def test_a_lock_that_a_dead_node_still_holds_is_taken_over(sweep, undisturbed):
    with (sweep.directory / "job.h5.lock").open("w") as lock:
        print("sweep-lock-1 node7 4242 other-kernel other-run 3", file=lock, flush=True)
        fcntl.lockf(lock, fcntl.LOCK_EX)
        impatient = sweep.start(0, "job.toml")
        wait_until(lambda: impatient.log, "the wait for a heartbeat")
        impatient.process.send_signal(signal.SIGINT)
        assert impatient.wait() == STOPPED_EARLY
        assert not (sweep.directory / "job.h5.journal").exists()
        run = sweep.start(0, "job.toml")
        assert run.wait() == 0, run.log
    assert_same_numbers(sweep.directory, undisturbed)

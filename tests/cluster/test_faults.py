"""The whole program under one fault at a time. campaign.py brings them about at random."""

import os
import random
import re
import signal

import pytest

from cluster_support import (
    FAILED, JOB, PENDING, ROOT, STOPPED_EARLY, assert_partial_results_are_right,
    assert_same_numbers, faulty, load_results, records_in, size_of, wait_until, work_until
)


def test_a_clean_stop_publishes_what_is_done_and_other_ranks_do_the_rest(sweep, undisturbed):
    run = sweep.start(2, "job.toml")
    work_until(sweep, run, size_of(undisturbed / "job.h5.journal") / 4)
    run.process.send_signal(signal.SIGUSR1)
    assert run.wait() == STOPPED_EARLY
    assert (load_results(sweep.directory).status == PENDING).any()
    assert_partial_results_are_right(sweep.directory, undisturbed)
    assert sweep.start(3, "job.toml").wait() == 0
    assert_same_numbers(sweep.directory, undisturbed)
    assert max(records_in(sweep.directory / "job.h5.journal").values()) == 1, "work was repeated"


def test_damage_in_the_middle_of_the_journal_is_repaired(sweep, undisturbed):
    data = bytearray((undisturbed / "job.h5.journal").read_bytes())
    for place in random.Random(0).sample(range(len(data)), 4):
        data[place] ^= 0x10
    (sweep.directory / "job.h5.journal").write_bytes(data)
    run = sweep.start(2, "job.toml")
    assert run.wait() == 0
    assert "damaged bytes" in run.log
    assert_same_numbers(sweep.directory, undisturbed)
    assert size_of(sweep.directory / "job.h5.journal") < 1.25 * len(data)


def files_in(directory):
    return {path.name: path.read_bytes() for path in directory.glob("job.h5*")}


def test_a_run_that_wakes_after_a_takeover_writes_nothing(sweep, build, undisturbed):
    (sweep.directory / "narrow.toml").write_text(JOB.replace("to = 9", "to = 5"))
    first = sweep.start(0, "narrow.toml", "-o", "job.h5", env=faulty(build, no_locks=1, stop_at=25))
    wait_until(first.is_suspended, "the suspension")
    assert sweep.start(0, "job.toml", env=faulty(build, no_locks=1)).wait() == 0
    files = files_in(sweep.directory)
    first.signal_all(signal.SIGCONT)
    assert first.wait() == 1
    assert "another run has taken this output over" in first.log
    assert files_in(sweep.directory) == files
    assert_same_numbers(sweep.directory, undisturbed)


@pytest.mark.parametrize("ranks, number, cause", [
    (2, signal.SIGSEGV, "SIGSEGV"), (0, signal.SIGKILL, "lack of memory"), (0, 0, "exit code 1")])
def test_a_crashing_case_alone_fails_by_name(sweep, build, undisturbed, ranks, number, cause):
    # Only evaluations find the modes of matrices of that size.
    crashing = faulty(build, crash_rows=27, crash_modes=4, crash_signal=int(number))
    run = sweep.start(ranks, "job.toml", "--verbose", env=crashing)
    assert run.wait() == 1
    status = load_results(sweep.directory).status
    failed = status.where(status == FAILED).to_series().dropna().index
    for alpha, beta, _, _, sensors, reynolds in failed:
        assert re.search(
            rf"bt with {sensors} sensors at \({alpha:g}, {beta:g}\) for Re = 500, evaluated at "
            rf"Re = {reynolds:g}, failed: it crashed.*{cause}", run.log)
    assert ((status == FAILED).sum("reynolds") == 1).any() and not (status == PENDING).any()
    assert_partial_results_are_right(sweep.directory, undisturbed)
    assert sweep.start(2, "job.toml").wait() == 0
    assert load_results(sweep.directory).teg.equals(load_results(undisturbed).teg)


@pytest.mark.parametrize("number, cause", [(signal.SIGSEGV, "SIGSEGV"), (0, "exit code 1")])
def test_a_crash_in_the_checks_names_the_job_and_the_cause(sweep, build, number, cause):
    (sweep.directory / "own.toml").write_text(
        f'plant.file = "{ROOT}/jobs/ginzburg-landau.mat"\ndesign.methods = ["all"]')
    run = sweep.start(0, "own.toml", env=faulty(build, crash_one_in=1, crash_signal=int(number)))
    assert run.wait() == 1
    assert f"own.toml: reading and checking it crashed twice, with {cause}" in run.log
    assert not list(sweep.directory.glob("own.h5*"))


def test_a_killed_task_is_tried_again_and_blames_no_case(sweep, undisturbed):
    run = sweep.start(2, "job.toml")
    work_until(sweep, run, size_of(undisturbed / "job.h5.journal") / 4)
    os.kill(run.rank(1, "sweep-tasks"), signal.SIGKILL)
    assert run.wait() == 0, run.log
    assert "a task ended with SIGKILL" in run.log
    assert_same_numbers(sweep.directory, undisturbed)


def status_of(sweep, *words):
    run = sweep.start(0, "--status", *words)
    assert run.wait() == 0, run.log
    return dict(re.findall(r"(?m)^(\w+): +(.*)$", run.output))


def test_status_tells_whether_a_run_lives_where_and_for_how_long(sweep, build):
    assert status_of(sweep, "job.toml").items() >= {("run", "none"), ("results", "not written")}
    run = sweep.start(2, "job.toml", "--publish-every=0.1",
                      env={**faulty(build, slow=5000), "SLURM_JOB_ID": "77"})
    lock = sweep.directory / "job.h5.lock"
    wait_until(lambda: size_of(lock) and "left" in lock.read_text(), "an estimate")
    who = f"process {run.rank(0)} on {os.uname().nodename}"
    for file in "job.toml", "job.h5":
        assert re.fullmatch(
            rf"alive, {who}: SLURM job 77, 2 ranks, running for \d+ s, at \d+% .*, about .* left",
            status_of(sweep, file)["run"])
    run.signal_all(signal.SIGKILL)
    wait_until(lambda: not run.members(), "the run to end")
    dead = status_of(sweep, "job.h5")
    assert dead["run"].startswith(f"dead, {who}; last seen as") and int(dead["pending"]) > 0
    assert dead["results"] in ("partial", "out of date")

    assert sweep.start(0, "job.toml").wait() == 0
    done = status_of(sweep, "job.h5")
    assert done == status_of(sweep, "job.toml")
    assert (done["run"], done["results"], done["pending"]) == ("none", "complete", "0")
    assert int(done["records"]) > int(dead["records"])
    (sweep.directory / "job.h5").rename(sweep.directory / "copy")
    assert status_of(sweep, "copy")["done"] == done["done"]

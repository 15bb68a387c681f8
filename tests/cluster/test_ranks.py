"""The engine under real MPI, on the toy study of tests/engine."""

import contextlib
import json
import os
import pty
import re
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from cluster_support import STOPPED_EARLY, faulty, process_fields, records_in, size_of, wait_until

EMPTY_JOURNAL = 80


def finish(run, code=0):
    assert run.wait() == code, run.log
    return json.loads(run.output)


def start_working(toy, ranks, study, **options):
    run = toy.start(ranks, "out", study, **options)
    wait_until(lambda: size_of(toy.directory / "out.journal") > EMPTY_JOURNAL, "a first record")
    return run


@pytest.mark.parametrize("ranks", [0, 1, 2, 5])
def test_every_task_runs_once(toy, ranks):
    outcome = finish(toy.start(ranks, "out", "groups=7 parents=20 children=9"))
    assert (outcome["ranks"], outcome["ran"], outcome["right"]) == (max(ranks, 1), 1400, 1400)


def test_64_ranks_finish_fewer_tasks_than_ranks(toy):
    outcome = finish(toy.start(64, "out", "groups=5 parents=2 children=3 sleep_ms=5"))
    assert (outcome["ranks"], outcome["right"]) == (64, 40)


def test_large_inputs_and_records_arrive_whole(toy):
    assert finish(toy.start(3, "out", "groups=6 children=3 padding=1000000"))["right"] == 24


def test_a_stalled_transfer_holds_up_no_other_rank(toy, build):
    # Rank 0 then cannot fetch the message without the sender's help.
    environment = {**faulty(build, freeze_rank=1, freeze_large=1),
                   "OMPI_MCA_smsc": "^cma,knem,xpmem",
                   "OMPI_MCA_btl_vader_single_copy_mechanism": "none"}
    run = toy.start(3, "out", "groups=12 padding=2000000 sleep_ms=100", "3600", env=environment)
    wait_until(run.is_suspended, "the stall")
    wait_until(lambda: len(records_in(toy.directory / "out.journal")) == 11, "the other tasks")
    run.signal_all(signal.SIGCONT)
    assert finish(run)["right"] == 12


def test_a_rank_that_wakes_after_it_was_given_up_changes_nothing(toy):
    run = toy.start(3, "out", "groups=100 sleep_ms=50", "1")
    wait_until(lambda: size_of(toy.directory / "out.journal") > EMPTY_JOURNAL, "a first record")
    os.kill(run.rank(2), signal.SIGSTOP)
    wait_until(lambda: "the other ranks take its work" in run.log, "the deadline")
    run.signal_all(signal.SIGCONT)
    assert finish(run)["right"] == 100


def test_a_job_that_is_suspended_whole_loses_no_rank(toy):
    run = toy.start(3, "out", "groups=60 sleep_ms=50", "2")
    wait_until(lambda: size_of(toy.directory / "out.journal") > EMPTY_JOURNAL, "a first record")
    run.signal_all(signal.SIGSTOP)
    time.sleep(3)
    run.signal_all(signal.SIGCONT)
    assert finish(run)["right"] == 60
    assert "silent" not in run.log


def test_the_master_holds_one_briefing_for_all_ranks(toy):
    def peak_bytes(ranks):
        run = toy.start(ranks, f"out{ranks}", "groups=20 stuck=20 briefing=20000000")
        wait_until(lambda: len(records_in(toy.directory / f"out{ranks}.journal")) == 19, "work")
        status = Path(f"/proc/{run.rank(0)}/status").read_text()
        return 1024 * int(re.search(r"VmHWM:\s+(\d+)", status)[1])

    assert peak_bytes(9) < peak_bytes(2) + 20_000_000


def test_an_exception_on_another_rank_fails_one_task(toy):
    outcome = finish(toy.start(3, "out", "groups=30 throwing=2"))
    assert (outcome["failed"], outcome["right"]) == (1, 29)


def test_a_refusal_is_reported_once_and_leaves_no_rank_waiting(toy):
    run = toy.start(4, "absent/out", "groups=1")
    assert run.wait() == 1
    assert run.log.count("cannot write the lock file") == 1


def test_a_long_task_on_rank_0_delays_nobody_and_waiting_ranks_sleep(toy):
    run = start_working(toy, 3, "groups=100 stuck=1")
    journal = toy.directory / "out.journal"
    wait_until(lambda: journal.read_bytes().count(b"SWR1") >= 100, "the other 99 tasks")
    ranks = [run.rank(number) for number in range(3)]

    def processor_seconds():
        ticks = sum(int(field) for pid in ranks for field in process_fields(pid)[11:13])
        return ticks / os.sysconf("SC_CLK_TCK")

    before = processor_seconds()
    time.sleep(1)
    assert processor_seconds() - before < 0.25  # spinning would take all that the machine has

    run.process.send_signal(signal.SIGUSR1)
    outcome = finish(run, STOPPED_EARLY)
    assert (outcome["right"], outcome["stopped_by"]) == (99, "SIGUSR1")


@pytest.mark.parametrize(
    "ranks, target, number",
    [
        (0, None, signal.SIGINT),
        (0, None, signal.SIGTERM),
        (3, None, signal.SIGUSR1),
        (3, 0, signal.SIGTERM),
        (3, 2, signal.SIGTERM),
    ],
)
def test_a_signal_saves_the_work_and_the_next_run_does_the_rest(toy, ranks, target, number):
    study = "groups=10 parents=100 children=4"
    run = start_working(toy, ranks, study + " sleep_ms=50 stuck=501")
    os.kill(run.process.pid if target is None else run.rank(target), number)
    first = finish(run, STOPPED_EARLY)
    assert first["stopped_by"] == number.name
    assert 0 < first["right"] == first["ran"] < 5000
    second = finish(toy.start(2, "out", study))
    assert (second["ran"], second["right"]) == (5000 - first["ran"], 5000)


def test_sigterm_to_mpirun_leaves_time_to_stop_cleanly(toy):
    run = start_working(toy, 2, "groups=1000 sleep_ms=50 stuck=2", hurry=False)
    run.process.terminate()
    run.wait()
    # Open MPI 5 passes no more output on, but only a clean stop removes the lock.
    assert not (toy.directory / "out.lock").exists()


def test_a_log_that_nobody_reads_any_more_does_not_spoil_a_stop(toy):
    run = start_working(toy, 0, "groups=1000 sleep_ms=50", stderr=subprocess.PIPE)
    run.process.stderr.close()
    run.process.send_signal(signal.SIGINT)
    assert finish(run, STOPPED_EARLY)["stopped_by"] == "SIGINT"


def test_a_second_run_is_refused_only_while_the_first_lives(toy):
    first = start_working(toy, 2, "groups=9 stuck=1")
    second = toy.start(0, "out", "groups=9")
    assert second.wait() == 1
    assert f"another run (process {first.rank(0)} on" in second.log
    first.process.kill()
    assert finish(toy.start(0, "out", "groups=9"))["right"] == 9


def test_a_file_size_limit_gives_an_error_and_loses_nothing(toy):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    study = "groups=100 padding=1000"
    run = toy.start(0, "out", study + " sleep_ms=2", preexec_fn=limit)
    assert run.wait() == 1
    assert "out.journal: cannot write the journal: File too large" in run.log
    resumed = toy.start(0, "out", study)
    outcome = finish(resumed)
    assert outcome["ran"] < outcome["right"] == 100
    assert "damaged" not in resumed.log


@pytest.mark.parametrize("ranks", [0, 2])
def test_a_terminal_gets_a_bar(toy, ranks):
    if ranks and b"Open MPI) 5" in subprocess.check_output(["mpirun", "--version"]):
        pytest.skip("this mpirun passes on whole lines only")
    reader, terminal = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    run = toy.start(ranks, "out", "groups=20 sleep_ms=40", stderr=terminal, env=environment)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):  # how a closed terminal reads
        while chunk := os.read(reader, 4096):
            shown += chunk
    os.close(reader)
    assert run.wait() == 0
    assert b"of 20 cases)" in shown and b".] " in shown and shown.endswith(b"\r\x1b[K")

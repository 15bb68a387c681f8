"""Seeded faults on the whole program. For the long version:

    tests/cluster/on-loopback /usr/bin/python3 tests/cluster/campaign.py --runs=1000

Each trial brings about one kind of fault, then runs the job again without it. The trial fails if a
run hangs, exits with 0 while work is pending, publishes a wrong number or loses a finished record,
or if the last run does not end with the numbers of an undisturbed one. A run with a frozen process
must also end within its deadline, finished or with the exit code that asks for another run. A seed
fixes the faults, but not the timing. The folder of a trial that fails is kept.
"""

import argparse
import collections
import concurrent.futures
import contextlib
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

import h5py
import numpy as np

from cluster_support import (
    CHILDREN, DEADLINE, FAILED, PENDING, ROOT, STOPPED_EARLY, Launcher, faulty, prepare_mpi,
    records_in, send, size_of, wait_until
)
from python_calls import call_from_two_processes, call_from_two_threads

WIDE = """
output = "disk/job.h5"
flow.points = 15
evaluate.reynolds = [300, 700]
[design]
reynolds = 500
wavenumbers = [[1, 0], [1, 1]]
methods = ["bt"]
sensors = [4, 7]
[simulate]
controllers = "lqr"
initial_energy = 1e-4
box_over_pi = [2, 2]
grid = [8, 8]
end_time = 1.5
snapshots = [0.5, 1]
"""
JOBS = {"wide": WIDE, "narrow": WIDE.replace("[4, 7]", "[4]")}
SEND_INSTRUCTIONS = 700  # about as many as Open MPI 4 takes to send a small message
FILE_OPERATIONS = 400  # about as many as a run makes, of which the first 60 start it and compute


def arrays_in(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}


def are_same(first, second):
    return first.keys() == second.keys() and all(
        np.array_equal(first[name], second[name], equal_nan=first[name].dtype.kind == "f")
        for name in first)


def snapshots_in(disk):
    """Without their first lines, which name the journal."""
    return {path.name: path.read_bytes().split(b"\n", 2)[2] for path in disk.glob("*-snapshots/*")}


class Trial(Launcher):
    def __init__(self, build, directory, seed=0, reference=None):
        super().__init__(build / "sweep", directory)
        self.build, self.reference, self.chance = build, reference, random.Random(seed)
        self.disk = directory / "disk"
        self.results, self.journal = self.disk / "job.h5", self.disk / "job.h5.journal"
        self.finished = set()
        self.disk.mkdir(parents=True)
        for name, text in JOBS.items():
            (directory / f"{name}.toml").write_text(text)

    def launch(self, job="wide", ranks=None, timeout=4, **faults):
        ranks = self.chance.choice([0, 2, 3]) if ranks is None else ranks
        return self.start(ranks, f"{job}.toml", f"--rank-timeout={timeout}", "--publish-every",
                          self.chance.choice(["0.02", "60"]), env=faulty(self.build, **faults))

    def operation(self):
        return self.chance.randint(1, self.chance.choice([20, 80, FILE_OPERATIONS]))

    def let_work(self, run):
        size = self.chance.uniform(-0.1, 1) * self.reference["journal"]
        wait_until(lambda: size_of(self.journal) >= size or run.process.poll() is not None, "work")
        time.sleep(self.chance.uniform(0, 0.05))

    def note_finished(self):
        now = set(records_in(self.journal))
        assert self.finished <= now, f"{len(self.finished - now)} finished records are lost"
        self.finished = now

    def end(self, run):
        """Waits for the run, and checks what it leaves."""
        code = run.wait()
        wait_until(lambda: not run.members(), "the run's other processes to end")
        self.note_finished()
        assert code != 0 or self.results.exists(), "exit code 0 without results"
        if self.results.exists():
            found = arrays_in(self.results)
            whole = self.reference["wide" if len(found["sensors"]) == 2 else "narrow"]
            assert code != 0 or are_same(found, whole), "exit code 0 with work pending"
            done = ~np.isin(found["status"], [PENDING, FAILED])
            assert np.array_equal(found["teg"][done], whole["teg"][done]), "a wrong number"
        return code

    def end_frozen(self, run):
        """The same, for a run that has a process frozen for good."""
        run.wait(DEADLINE)
        code = self.end(run)
        # Open MPI 4's mpirun now and then crashes as it clears up. The batch script requeues that.
        if code != STOPPED_EARLY and not (code < 0 and "Exit code:    75" in run.log):
            # Only the kernel can end a rank that freezes after MPI has ended.
            assert code in (0, 128 + signal.SIGKILL), f"exit code {code} is not requeued"
            assert are_same(arrays_in(self.results), self.reference["wide"]), "work is pending"

    def choose_moment(self, run):
        """Returns during the start, the work or the end of a run that has just been launched."""
        phase = self.chance.choice(["start", "work", "work", "end"])
        if phase == "start":
            time.sleep(self.chance.random() ** 2)
        elif phase == "work":
            self.let_work(run)
        else:
            wait_until(lambda: "info: wrote" in run.log or run.process.poll() is not None, "an end")
            time.sleep(self.chance.uniform(0, 0.05))

    def finish(self):
        assert self.end(self.launch()) == 0, "the last run did not finish"
        assert are_same(arrays_in(self.results), self.reference["wide"])
        assert snapshots_in(self.disk) == self.reference["snapshots"]
        assert {path.name for path in self.disk.iterdir()} <= {
            "job.h5", "job.h5.journal", "job.h5.checkpoints", "job-snapshots"}, "files are left"


def kill_a_process(trial):
    ranks = trial.chance.choice([2, 3])
    run = trial.launch(ranks=ranks)
    trial.let_work(run)
    victim = trial.chance.choice([None, None, "sweep-tasks", "sweep-supervise", "mpirun", "all"])
    number = trial.chance.choice([signal.SIGKILL] * 4 + [signal.SIGTERM, signal.SIGUSR1])
    if victim == "all":
        run.signal_all(signal.SIGKILL)
    elif victim == "mpirun":
        run.process.send_signal(signal.SIGKILL)
    elif pid := run.rank(trial.chance.randrange(ranks), victim):
        send(pid, number)
    code = trial.end(run)
    if trial.results.exists():
        assert FAILED not in arrays_in(trial.results)["status"], "a kill was blamed on a case"
    return code != 0


def kill_before_a_write(trial):
    return any([trial.end(trial.launch(kill_at=trial.operation())) != 0 for _ in range(2)])


def suspend_the_master(trial, **faults):
    """A wider run comes meanwhile, and the first wakes during it or after it."""
    first = trial.launch("narrow", timeout=600, stop_at=trial.operation(), **faults)
    wait_until(lambda: first.is_suspended() or first.process.poll() is not None, "a suspension")
    struck = first.is_suspended()
    trial.note_finished()
    start = size_of(trial.journal)
    second = trial.launch(**faults)
    if trial.chance.random() < 0.5:
        wait_until(lambda: size_of(trial.journal) > start or second.process.poll() is not None,
                   "the second run")
        first.signal_all(signal.SIGCONT)
        assert 0 in (first.wait(), second.wait()), "neither run finished"
        trial.end(first)
    else:
        had_claim = size_of(trial.disk / "job.h5.lock") > 0
        taken_over = trial.end(second) == 0 and had_claim
        files = [trial.results, trial.journal] if taken_over else []
        before = [path.read_bytes() for path in files]
        first.signal_all(signal.SIGCONT)
        trial.end(first)
        assert before == [path.read_bytes() for path in files], "a run wrote without its lock"
    return struck


def suspend_the_master_without_locks(trial):
    return suspend_the_master(trial, no_locks=1)


def find(run, rank, name=None):
    """Waits for that process. Returns None if the run ends first."""
    pid = None
    while not pid and run.process.poll() is None:
        pid = run.rank(rank, name) if rank is not None else run.process_named(name)
        time.sleep(0.002)
    return pid


def freeze_a_rank(trial):
    ranks = trial.chance.choice([2, 3])
    run = trial.launch(ranks=ranks)
    pid = find(run, trial.chance.randrange(ranks))
    trial.choose_moment(run)
    struck = bool(pid) and send(pid, signal.SIGSTOP)
    trial.end_frozen(run)
    return struck


def freeze_a_rank_in_a_send(trial):
    """At a random instruction of the few hundred that chance would hardly hit."""
    ranks = trial.chance.choice([2, 3])
    (trial.directory / "freeze").touch()
    run = trial.launch(ranks=ranks, freeze_rank=trial.chance.randrange(ranks),
                       freeze_send=trial.chance.randint(1, 6),
                       freeze_step=trial.chance.randint(1, SEND_INSTRUCTIONS))
    struck = wait_until(lambda: run.is_suspended() or run.process.poll() is not None and "ended",
                        "a suspension")
    trial.end_frozen(run)
    return struck is True


def freeze_children(trial):
    ranks = trial.chance.choice([0, 2, 3])
    rank = trial.chance.randrange(ranks) if ranks else None
    names = trial.chance.choice([CHILDREN, CHILDREN, CHILDREN[:1], CHILDREN[1:]])
    run = trial.launch(ranks=ranks)
    trial.choose_moment(run)
    struck = [send(pid, signal.SIGSTOP) for name in names[::-1] if (pid := find(run, rank, name))]
    trial.end_frozen(run)
    return any(struck)


@contextlib.contextmanager
def small_disk(trial, size):
    def mount(options):
        subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", trial.disk], check=True)

    mount(f"size={size}")
    try:
        yield
    finally:
        saved = shutil.copytree(trial.disk, trial.directory / "saved")
        subprocess.run(["umount", "--lazy", trial.disk], check=True)
        saved.rename(trial.disk)


def fill_the_disk(trial):
    if "SWEEP_TEST_NAMESPACE" not in os.environ:
        return False  # Nothing may be mounted here.
    with small_disk(trial, 1 + int(trial.chance.random() ** 2 * trial.reference["disk"])):
        return any([trial.end(trial.launch()) != 0 for _ in range(2)])


def spoil_writes(trial):
    if trial.chance.random() < 0.2:
        assert trial.end(trial.launch(short_writes=1)) == 0, "short writes are no failure"
        return True
    return any([trial.end(trial.launch(fail_at=trial.operation())) != 0 for _ in range(2)])


def crash_the_library(trial):
    number = trial.chance.choice([signal.SIGSEGV, signal.SIGABRT, signal.SIGKILL, 0])
    run = trial.launch(crash_one_in=trial.chance.randint(20, 1000), crash_signal=int(number))
    code = trial.end(run)
    if code != 0 and "info: wrote" not in run.log:
        # Rank 0 itself multiplies, for the norms of the gains that it publishes.
        assert list(trial.disk.glob("job.h5.writing/*/job.h5.tmp")), "a task has ended the run"
        return True
    assert code == 0 or (code == 1 and "failed: it crashed" in run.log), "no case is named"
    assert PENDING not in arrays_in(trial.results)["status"], "the run did not get past a crash"
    return code != 0


def start_two_runs(trial):
    faults = trial.chance.choice([{}, {"no_locks": 1}])
    ranks = trial.chance.choice([0, 2])
    first = trial.launch("narrow", ranks, **faults)
    time.sleep(trial.chance.choice([0, 0.002, 0.2]) * trial.chance.random())
    second = trial.launch("wide", ranks, **faults)
    codes = first.wait(), second.wait()
    assert 0 in codes, "neither run finished"
    trial.end(first if codes[0] == 0 else second)
    return codes != (0, 0) or "checking whether" in first.log + second.log


# Each returns whether its fault struck, and did not come too late or miss.
KINDS = [kill_a_process, kill_before_a_write, suspend_the_master, suspend_the_master_without_locks,
         freeze_a_rank, freeze_a_rank_in_a_send, freeze_children, fill_the_disk, spoil_writes,
         crash_the_library, start_two_runs, call_from_two_threads, call_from_two_processes]


def run_undisturbed(build, directory):
    reference = {}
    for job in "narrow", "wide":
        with Trial(build, directory / job) as trial:
            run = trial.start(0, f"{job}.toml")
            assert run.wait() == 0, run.log
            reference[job] = arrays_in(trial.results)
    used = sum(path.stat().st_blocks * 512 for path in trial.disk.rglob("*"))
    return {**reference, "journal": size_of(trial.journal), "disk": 1.2 * used,
            "snapshots": snapshots_in(trial.disk)}


def run_trial(build, directory, reference, kinds, seed):
    kind = kinds[seed % len(kinds)]
    try:
        with Trial(build, directory / str(seed), seed, reference) as trial:
            struck = kind(trial)
            trial.finish()
    except Exception:
        print(f"seed {seed}, {kind.__name__}, in {directory / str(seed)}:", traceback.format_exc(),
              flush=True)
        return kind.__name__, "failed"
    shutil.rmtree(trial.directory)
    return kind.__name__, "struck" if struck else "missed"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--runs", type=int, default=len(KINDS), help="how many trials")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--at-once", type=int, default=6, help="trials spend much time waiting")
    parser.add_argument("--kinds", default="", help="only those with this in their names")
    options = parser.parse_args()
    kinds = [kind for kind in KINDS if options.kinds in kind.__name__]
    build = options.build.resolve()
    prepare_mpi(build)
    os.environ["OMP_NUM_THREADS"] = "1"
    directory = Path(tempfile.mkdtemp(prefix="sweep-campaign-"))
    reference = run_undisturbed(build, directory)
    with concurrent.futures.ProcessPoolExecutor(options.at_once) as pool:
        trials = [pool.submit(run_trial, build, directory, reference, kinds, options.first + number)
                  for number in range(options.runs)]
        counts = collections.Counter(trial.result() for trial in trials)
    for name in (kind.__name__ for kind in kinds):
        print(name.ljust(34),
              *(f"{counts[name, end]:4} {end}" for end in ("struck", "missed", "failed")))
    failed = sum(count for (_, end), count in counts.items() if end == "failed")
    print(f"{options.runs - failed} passed, {failed} failed")
    if not failed:
        shutil.rmtree(directory)
    return min(failed, 1)


if __name__ == "__main__":
    sys.exit(main())

"""Two calls of sweep_control.run at once in one folder, as kinds of trial for campaign.py.

Each call has a plant of its own, and must get that plant's numbers or a refusal. For many pairs:

    tests/cluster/on-loopback build/sweep-python tests/cluster/python_calls.py --pairs=200
"""

import argparse
import collections
import concurrent.futures
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

from cluster_support import PATIENCE, Launcher, prepare_mpi

POOLS = {"threads": lambda: concurrent.futures.ThreadPoolExecutor(2),
         "processes": lambda: concurrent.futures.ProcessPoolExecutor(
             2, multiprocessing.get_context("fork"))}
# The second call starts within one of these times. The last is about that of a whole call.
LAGS = 0, 0.02, 0.5
# For each of several Pythons that a launcher starts. The first runs alone, the second on two ranks.
AS_A_RANK = """
import os, sweep_control as sc
rank = int(os.environ.get("OMPI_COMM_WORLD_RANK") or os.environ["SLURM_PROCID"])
results = sc.run({"plant": sc.Plant(rank, 1, 1, R=1), "design": {"methods": "all"}}, 1 + rank,
                 output=f"rank{rank}.h5", quiet=True)
is_own = abs(results.cost_lqr.item() - rank - (rank**2 + 1) ** 0.5) < 1e-9
os.write(1, b"own\\n" if is_own else b"wrong\\n")
"""


def call_in_pairs(trial, callers):
    folder = trial.directory / "calls"
    folder.mkdir()
    with Launcher(trial.build / "sweep-python", folder) as python:
        run = python.start(0, "-B", __file__, f"--callers={callers}", "--pairs=1",
                           f"--first={trial.chance.randrange(1 << 30)}",
                           env={**os.environ, "TMPDIR": str(folder)})
        assert run.wait() == 0, run.output + run.log
    return " 0 overlapped" not in run.output


def call_from_two_threads(trial):
    return call_in_pairs(trial, "threads")


def call_from_two_processes(trial):
    return call_in_pairs(trial, "processes")


def call(rate, ranks, lag):
    """Returns "own", "refused" or "mixed up", and when the call began and ended."""
    import sweep_control as sc

    time.sleep(lag)
    start = time.monotonic()
    try:
        results = sc.run({"plant": sc.Plant(rate, 1, 1, R=1), "design": {"methods": "all"}},
                         ranks, quiet=True)
        # The Riccati equation of dx/dt = rate x + u.
        is_own = abs(results.cost_lqr.item() / (rate + (rate**2 + 1) ** 0.5) - 1) < 1e-9
        outcome = "own" if is_own else "mixed up"
    except sc.JobError as refusal:
        assert "another run" in str(refusal), refusal
        outcome = "refused"
    return outcome, start, time.monotonic()


def check_folder(program):
    """The results that stay must have their plant, and nothing else may be left."""
    plants = list(Path().glob("sweep.h5.plant-*.npz"))
    left = set(Path().iterdir()) - {*plants, *map(Path, (
        "sweep.h5", "sweep.h5.journal", "sweep.h5.plant.npz"))}
    assert len(plants) <= 1 and not left, f"files are left: {plants}, {left}"
    subprocess.run([program, "--export", "sweep.h5", "-q", "-o", "design.mat"], check=True)


def call_pair(callers, seed, program):
    chance = random.Random(seed)
    lags = 0, chance.choice(LAGS) * chance.random()
    with tempfile.TemporaryDirectory(prefix="sweep-calls-") as folder:
        os.chdir(folder)
        with POOLS[callers]() as pool:
            calls = [pool.submit(call, chance.uniform(-3, 3), chance.choice([1, 1, 1, 2]), lag)
                     for lag in lags]
            outcomes, starts, ends = zip(*(each.result(PATIENCE) for each in calls))
        assert outcomes != ("refused", "refused"), "neither call ran"
        check_folder(program)
    return [*outcomes, *["overlapped"] * (max(starts) < min(ends))]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--pairs", type=int, default=10, help="how many for each kind of caller")
    parser.add_argument("--callers", choices=POOLS, help="just one kind")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    options = parser.parse_args()
    import xarray  # noqa: F401  # once, and not in each process

    import sweep_control as sc

    warnings.filterwarnings("ignore", "this job drops", sc.SweepWarning)
    program = (Path(sc.__file__).parent / "sweep").resolve()
    prepare_mpi(program.parent)
    wrong = 0
    for callers in [options.callers] if options.callers else POOLS:
        counts = collections.Counter()
        for seed in range(options.first, options.first + options.pairs):
            try:
                counts.update(call_pair(callers, seed, program))
            except Exception as error:
                print(f"seed {seed}, {callers}: {error!r}", flush=True)
                counts["failed"] += 1
        print(f"{callers}, {options.pairs} pairs: {counts['overlapped']} overlapped, "
              f"{counts['failed']} failed; calls:",
              ", ".join(f"{counts[name]} {name}" for name in ("own", "refused", "mixed up")))
        wrong += counts["failed"] + counts["mixed up"]
    return min(wrong, 1)


if __name__ == "__main__":
    sys.exit(main())

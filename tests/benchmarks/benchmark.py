"""Runs the benchmarks of docs/performance.md. scripts/benchmark builds them and calls this."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent
JOBS = HERE.parent.parent / "jobs"
# The paper's balanced-truncation designs: alpha, beta, sensors, and the end of the growth curve.
SAMPLE = [(1, 0, 6, 60), (1, 1, 13, 60), (0, 2, 16, 600)]
BASELINES = {"Octave": ["octave-cli", "--no-history", "--quiet", HERE / "baseline.m"],
             "SciPy": [sys.executable, HERE / "baseline.py"]}
DESIGNS_PER_WAVENUMBER = 62
REYNOLDS_NUMBERS = 11
BANK_END_TIME = 300
WALL_PRESSURE = "v = [-1, 1]\np = [-1, 1]"


class Usage(NamedTuple):
    wall: float
    processor: float
    megabytes: float


def children_of(pid: int) -> list[int]:
    try:
        return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    except OSError:
        return []


def resident_kilobytes(pid: int, field: str = "VmRSS") -> int:
    """With what the processes below it hold besides the libraries, as a rank's tasks do."""
    try:
        own = Path(f"/proc/{pid}/status").read_text().split(f"{field}:")[1].split()[0]
    except (OSError, IndexError):
        return 0
    return int(own) + sum(resident_kilobytes(child, "RssAnon") for child in children_of(pid))


class Bench:
    def __init__(self, build: Path, scratch: Path) -> None:
        self.build = build
        self.scratch = scratch
        self.runs = 0
        self.unit = self.kernel_seconds("^unit$", 2)["unit"]

    def kernel_seconds(self, pattern: str, least_time: float, *prefix: str) -> dict[str, float]:
        report = json.loads(subprocess.check_output([
            *prefix, self.build / "tests/benchmarks/benchmark_kernels", "--benchmark_format=json",
            f"--benchmark_filter={pattern}", f"--benchmark_min_time={least_time}"]))
        for case in report["benchmarks"]:
            if case.get("error_occurred"):
                sys.exit(case["error_message"])
        return {case["name"]: 1e-9 * case["cpu_time"] for case in report["benchmarks"]}

    def sweep(self, job: Path, ranks: int = 1, *prefix: str) -> tuple[Usage, Path]:
        """Runs a job afresh. The usage covers all ranks; the memory is that of the largest."""
        self.runs += 1
        output = self.scratch / f"{self.runs}.h5"
        start = time.monotonic()
        process = subprocess.Popen(
            ["mpirun", "-n", str(ranks), *prefix, self.build / "sweep", job, "--quiet", "--output",
             output],
            stdout=subprocess.DEVNULL)
        kilobytes = 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            kilobytes = max([kilobytes, *map(resident_kilobytes, children_of(process.pid))])
            time.sleep(0.02)
        _, status, usage = ended
        if status != 0:
            sys.exit(f"sweep failed on {job}")
        return Usage(time.monotonic() - start, usage.ru_utime + usage.ru_stime,
                     max(kilobytes, usage.ru_maxrss) / 1024), output

    def units(self, job: Path) -> tuple[float, Usage, Path]:
        """The speed of a virtual core can change by half within seconds. So the unit is timed on
        the job's own core while the job runs, in a tenth of its time."""
        pinned = "taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))
        with ThreadPoolExecutor(1) as pool:
            run = pool.submit(self.sweep, job, 1, *pinned)
            units = []
            while not run.done():
                units.append(self.kernel_seconds("^unit$", 0.01, *pinned, "nice")["unit"])
        usage, results = run.result()
        return usage.processor / statistics.harmonic_mean(units), usage, results

    def job(self, text: str) -> Path:
        path = self.scratch / "job.toml"
        path.write_text(text)
        return path

    def one_design(self, points: int, evaluations: int) -> Path:
        return self.job(
            f"[flow]\npoints = {points}\n[design]\nreynolds = 3000\nwavenumbers = [[1, 1]]\n"
            "methods = ['bt']\nsensors = 13\n"
            f"[evaluate]\nreynolds = {{ from = 500, to = 5500, count = {evaluations} }}\n")

    def kernels(self) -> None:
        for name, seconds in self.kernel_seconds(".", 0.5).items():
            print(f"{name:20} {seconds / self.unit:7.2f} units")

    def baseline(self) -> None:
        ours, usage, results = self.units(JOBS / "robustness.toml")
        print(f"sweep: {ours:.0f} units, {usage.processor:.0f} s, {usage.megabytes:.0f} MB a rank")
        totals = dict.fromkeys(BASELINES, 0.0)
        for alpha, beta, sensors, end_time in SAMPLE:
            design = self.scratch / "design.mat"
            subprocess.check_call([
                self.build / "sweep", "--export", results, "--quiet", "--overwrite", "--output",
                design, "--case", f"alpha={alpha},beta={beta},selection=bt,sensors={sensors}"])
            for name, command in BASELINES.items():
                unit = self.kernel_seconds("^unit$", 0.5)["unit"]
                line = subprocess.check_output([*command, design, str(end_time)])
                solving, curve, steps, excess, growth = map(float, line.split())
                totals[name] += DESIGNS_PER_WAVENUMBER * (solving + REYNOLDS_NUMBERS * curve) / unit
                print(f"{name} at ({alpha}, {beta}): design {solving / unit:.0f} units "
                      f"({steps:.0f} steps, to {excess:.4f} of our cost), "
                      f"growth {curve / unit:.1f} units (G = {growth:.4g})")
        for name, total in totals.items():
            print(f"{name}, projected: {total:.0f} units, {total / ours:.0f} times as much")

    def ranks(self) -> None:
        for name, job in [("robustness.toml", JOBS / "robustness.toml"),
                          ("one design, 200 evaluations", self.one_design(101, 200))]:
            pairs = [[self.sweep(job, count)[0].wall for count in (1, 2)] for _ in range(3)]
            one, two = map(statistics.median, zip(*pairs))
            print(f"{name}: {one:.2f} s on one rank, {two:.2f} s on two: {one / two:.2f} times")

    def resolution(self) -> None:
        for points in (101, 201, 401):
            units, usage, _ = self.units(self.one_design(points, REYNOLDS_NUMBERS))
            print(f"{points} points: {units:.0f} units, {usage.megabytes:.0f} MB")

    def search(self) -> None:
        print(f"search.toml: {self.units(JOBS / 'search.toml')[0]:.0f} units")

    def comparisons(self) -> None:
        text = (JOBS / "robustness.toml").read_text(encoding="utf-8")
        plain = self.units(self.job(text))[0]
        forced = self.units(self.job(text.replace("[evaluate]", "[evaluate]\nforcing = true")))[0]
        print(f"robustness.toml: {plain:.0f} units, and {forced / plain:.2f} times that with "
              "evaluate.forcing")
        print(f"baselines.toml: {self.units(JOBS / 'baselines.toml')[0]:.0f} units")

    def buildable(self) -> None:
        for alpha, beta in (1, 0), (1, 1), (0, 2):
            for name, sensors in ("planes", "v = [-1, -0.6, 0.6, 1]"), ("wall", WALL_PRESSURE):
                units, _, _ = self.units(self.job(
                    f"[design]\nreynolds = 3000\nwavenumbers = [[{alpha}, {beta}]]\n"
                    "methods = ['a']\nobjective = 'growth'\nactuator_lag = 0.1\ndelay = 0.3\n"
                    f"[layouts.a]\n{sensors}"))
                print(f"{name} at ({alpha}, {beta}): {units:.0f} units")
        units, usage, _ = self.units(JOBS / "buildable.toml")
        print(f"buildable.toml: {units:.0f} units, {usage.megabytes:.0f} MB")

    def simulation(self) -> None:
        lines = subprocess.check_output([self.build / "tests/benchmarks/benchmark_simulation"])
        turns = [[float(word) for word in line.split()] for line in lines.splitlines()]
        stages = []
        for threads in (1, 2):
            _, stage, time_unit = map(
                statistics.median, zip(*(turn for turn in turns if turn[0] == threads)))
            stages.append(stage)
            print(f"{threads} thread(s): {stage / self.unit:.3f} units a stage, "
                  f"{time_unit / self.unit:.1f} per unit of simulated time")
        print(f"two threads are {stages[0] / stages[1]:.2f} times as fast as one")
        usage, _ = self.sweep(self.job(
            "[design]\nreynolds = 3000\nwavenumbers = [[1, 1]]\nmethods = ['bt']\nsensors = 13\n"
            "[simulate]\ncontrollers = ['bt:13']\ninitial_energy = 5e-5\nbox_over_pi = [8, 2]\n"
            "grid = [128, 64]\nend_time = 60\n"))
        print(f"sweep, to t = 60: {usage.processor / self.unit / 60:.1f} units per unit of "
              f"simulated time, {usage.megabytes:.0f} MB")

    def banks(self) -> None:
        for size in "small", "large":
            lines = subprocess.check_output([self.build / "tests/benchmarks/benchmark_banks", size])
            rows = [line.split() for line in lines.decode().splitlines()]
            runs = [float(start) + BANK_END_TIME * float(pace) for _, _, start, pace in rows]
            for (name, loops, _, pace), run in list(zip(rows, runs))[1:]:
                print(f"{size} grid, {loops} loops, {name}: {float(pace) / float(rows[0][3]):.2f} "
                      f"times the uncontrolled flow per unit of time, {run / runs[0]:.2f} to "
                      f"t = {BANK_END_TIME}")
        usage, _ = self.sweep(self.job(
            "[design]\nreynolds = 3000\nwavenumbers = [[1, 1]]\ncontrol_weight = 1\n"
            "[simulate]\ncontrollers = ['lqr']\ninitial_energy = 1e-6\nbox_over_pi = [8, 2]\n"
            "grid = [128, 64]\nend_time = 20\nbank = { alpha = 5, beta = 12 }\n"))
        print(f"sweep, with 512 loops on the large grid: {usage.megabytes:.0f} MB")

    def master(self) -> None:
        subprocess.check_call(["mpirun", "-n", "2", self.build / "tests/engine/benchmark_master"])

    def map(self) -> None:
        job = JOBS / "wavenumber-map.toml"
        subprocess.check_call([self.build / "sweep", "--check", job])
        subprocess.check_call(["mpirun", self.build / "tests/engine/benchmark_replay", job,
                               "--output", self.build / "wavenumber-map.h5"])


PARTS = ["kernels", "baseline", "ranks", "resolution", "search", "comparisons", "buildable",
         "simulation", "banks", "master"]
LONG_PARTS = ["map"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("build", type=Path)
    parser.add_argument("parts", nargs="*")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {*PARTS, *LONG_PARTS}:
        parser.error(
            f"no part {', '.join(unknown)}; the parts are {', '.join(PARTS + LONG_PARTS)}")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.build, Path(scratch))
        print(f"one unit is {1e3 * bench.unit:.1f} ms")
        for part in arguments.parts or PARTS:
            print(f"\n{part}")
            getattr(bench, part)()


if __name__ == "__main__":
    main()

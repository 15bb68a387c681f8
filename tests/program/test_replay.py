"""The benchmark that replays a run on many ranks, on a job that takes a second."""

import re
import subprocess

JOB = """
[flow]
points = 17
[design]
reynolds = 300
alpha = [0.5, 1]
beta = [0, 1]
methods = ["ce", "bt"]
sensors = [4, 5]
[evaluate]
reynolds = [200, 300]
"""


def test_one_simulated_rank_takes_as_long_as_the_tasks_did(sweep, program):
    expected = sweep.solve(JOB)
    command = [program.parent / "tests/engine/benchmark_replay", "job.toml", "--output", "job.h5"]
    for path in sweep.directory.glob("job.h5*"):
        path.unlink()
    report = subprocess.check_output(command, cwd=sweep.directory, text=True)
    assert sweep.results().teg.equals(expected.teg)
    measured = float(re.search(r"took ([\d.]+) core-seconds", report)[1])
    rows = {int(ranks): (float(seconds), float(efficiency) / 100) for ranks, seconds, efficiency
            in re.findall(r"^ *(\d+) +([\d.]+) +([\d.]+)%", report, re.MULTILINE)}
    assert list(rows) == [1, 64, 256, 1024, 10000]
    assert abs(rows[1][0] * rows[1][1] - measured) < 0.02 + 0.01 * measured

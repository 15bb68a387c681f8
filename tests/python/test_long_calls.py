"""What long calls show, and how they end with Python."""

import re
import subprocess
import sys

import numpy as np
import pytest

import sweep_control as sc
from cluster_support import PATIENCE

# It would take many minutes.
ENDLESS = """sc.design(sc.Channel(1, 1, 3000, points=41), {"v": [-1, 1], "p": [-1, 1]},
                    control_weight=1, objective="growth", order=40)"""


def python(code):
    return [sys.executable, "-B", "-c", "import sweep_control as sc, threading, time\n" + code]


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("sweep_control._progress.SILENCE", 0.001)
    monkeypatch.setattr("sweep_control._progress.REDRAW_INTERVAL", 0.001)


def test_a_long_design_says_what_it_does_and_a_short_one_nothing():
    """The timer ends a design that stays silent."""
    code = f"""import os, sys
threading.Timer({PATIENCE / 10}, os._exit, [1]).start()
sc.design(sc.Plant(1, 1, 1))
print("between", file=sys.stderr)
{ENDLESS}"""
    with subprocess.Popen(python(code), text=True, stderr=subprocess.PIPE) as process:
        lines = [process.stderr.readline() for _ in range(2)]
        process.kill()
    assert lines[0] == "between\n"
    assert re.fullmatch(r"design, \d+ s: (tuning at order \d+ of 40; controllers tried: \d+|"
                        r"computing the .*)\n", lines[1])


def test_progress_changes_no_number_and_quiet_hides_it(impatient, capsys, matrices):
    plant, flow = sc.Plant(*matrices), sc.Channel(1, 0, 500, points=15)
    for name, call in {
        "design": lambda **quiet: sc.design(plant, [0, 3], objective="growth", **quiet).gain,
        "select": lambda **quiet: sc.select(flow, method="search", sensors=2, **quiet),
        "growth": lambda **quiet: sc.growth(sc.Channel(1, 1, 3000), **quiet).teg,
    }.items():
        expected = call(quiet=True)
        assert capsys.readouterr() == ("", "")
        np.testing.assert_equal(call(), expected)
        shown = capsys.readouterr()
        assert shown.out == "" and re.fullmatch(rf"({name}, \d+ s: .+\n)+", shown.err)


def test_a_notebook_gets_one_line_that_counts_and_is_then_cleared(impatient, capsys, monkeypatch,
                                                                  matrices):
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    sc.select(sc.Channel(1, 0, 500, points=15), method="search", sensors=2)
    sc.design(sc.Plant(*matrices), [0, 3], objective="growth", order=1)
    shown = capsys.readouterr().err
    assert "\n" not in shown and re.search(r"\r +\r$", shown)
    for count in r"searching for sensor [12] of 2; sets tried: (\d+)", r"controllers tried: (\d+)":
        counts = [int(number) for number in re.findall(count, shown)]
        assert counts == sorted(counts) and counts[0] < counts[-1]


def test_python_ends_cleanly_around_daemon_threads():
    """Its last steps are slow here, so every thread meets them. A handler that runs after the
    package's own can still use it."""
    code = f"""
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)

def repeat(call):
    while True:
        call()

time.slow, plant = Slow(), sc.Plant(1, 1, 1)
for call in (lambda: {ENDLESS}, lambda: sc.Plant(1, 1, 1), lambda: sc.Channel(1, 1, 3000),
             lambda: sc.select(plant, sensors=1), lambda: sc.growth(sc.Channel(1, 1, 3000))):
    threading.Thread(target=repeat, args=[call], daemon=True).start()
time.sleep(0.2)
raise SystemExit(3)
"""
    command = python(code)
    command[-1] = "import atexit; atexit.register(lambda: print(sc.growth(-1).teg))\n" + command[-1]
    done = subprocess.run(command, text=True, capture_output=True, timeout=PATIENCE / 5)
    assert (done.returncode, done.stdout, done.stderr) == (3, "1.0\n", "")


def test_a_forked_child_does_not_wait_for_its_parents_threads():
    code = f"""import os
threading.Thread(target=lambda: {ENDLESS}, daemon=True).start()
time.sleep(0.1)
if os.fork():
    print(os.wait()[1])
"""
    done = subprocess.run(python(code), text=True, capture_output=True, timeout=PATIENCE / 5)
    assert (done.returncode, done.stdout) == (0, "0\n")

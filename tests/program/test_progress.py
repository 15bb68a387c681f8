"""What the progress bar and --status say during work that ends no evaluation."""

import contextlib
import os
import re

FLOW = "[design]\nreynolds = 3000\nwavenumbers = [[1, 1]]\ncontrol_weight = 1e-6\n"


def bars(sweep, job):
    """Yields the percentage and the words of each bar, until the run ends."""
    sweep.write(job)
    reader, writer = os.openpty()
    sweep.start(0, "job.toml", stderr=writer, env={**os.environ, "TERM": "xterm"})
    os.close(writer)
    with open(reader, "rb", buffering=0) as terminal, contextlib.suppress(OSError):
        while text := terminal.read(4096).decode():
            for percent, words in re.findall(r"\] (\d+)% (\([^\r\n\033]*)", text):
                yield int(percent), words


def test_a_search_moves_the_bar_before_any_design_exists(sweep):
    job = "[flow]\npoints = 41\n" + FLOW + 'methods = ["search"]\nsensors = [6]\n'
    moved = next(words for percent, words in bars(sweep, job) if percent >= 10)
    assert re.fullmatch(r"\([0-5] of 6 search steps\), about .* left", moved)


def test_one_tuning_moves_the_bar_and_promises_no_time(sweep):
    job = "[flow]\npoints = 41\n" + FLOW + """methods = ["walls"]
objective = "growth"
order = 4
[layouts.walls]
v = [-1, 1]
p = [-1, 1]
"""
    shown = bars(sweep, job)
    seen = set()
    while len(seen) < 3:
        percent, words = next(shown)
        assert "left" not in words
        seen.add(percent)
    assert re.search(r"alive.* at \d+% \(0 of 1 tuning\)\n",
                     sweep.call("--status", "job.toml").output)


def test_the_bar_is_not_full_while_margins_remain(sweep):
    job = FLOW + 'methods = ["ce", "bt"]\nsensors = [48]\n'
    percent, words = next(bar for bar in bars(sweep, job) if bar[0] == 100 or "margin" in bar[1])
    assert percent < 100, words

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sweep_plot

BELOW_PAGES = {"errors", "data", "drawing"}
MAY_USE = {"data": {"errors"}, "drawing": {"errors", "data"}, "pages": BELOW_PAGES,
           **dict.fromkeys(("figures", "layout", "report"), BELOW_PAGES | {"pages"})}


@pytest.mark.parametrize("folder", MAY_USE)
def test_a_folder_uses_only_those_below_it(folder):
    used = {name for file in (Path(sweep_plot.__file__).parent / folder).glob("*.py")
            for name in re.findall(r"sweep_plot(?:\.| import )(\w+)", file.read_text("utf-8"))}
    assert used and used - {folder} <= MAY_USE[folder]


def test_the_manuals_command_runs_it_from_a_checkout():
    root = Path(__file__).parents[2]
    assert "PYTHONPATH=scripts python3 -m sweep_plot" in (root / "docs/plots.md").read_text("utf-8")
    assert "--only" in subprocess.check_output(
        [sys.executable, "-B", "-m", "sweep_plot", "--help"], cwd=root, text=True,
        env={**os.environ, "PYTHONPATH": "scripts"})

"""The tutorial, the notebook and the Python page run as they are written, and print what they
say."""

import re
import subprocess
import sys

import pytest
import scipy.io

import sweep_control as sc
from cluster_support import ROOT
from program_support import snippet

NUMBER = r"\d+\.?\d*(?:e[-+]\d+)?"


def split(line):
    return re.sub(NUMBER, "#", line).split(), [float(text) for text in re.findall(NUMBER, line)]


def assert_shows(output, expected):
    """Each line is there, with the same words, and numbers within 2%."""
    lines = [split(line) for line in output.splitlines()]
    assert expected.strip()
    for words, numbers in map(split, expected.splitlines()):
        assert (words, pytest.approx(numbers, rel=0.02)) in lines, output


@pytest.mark.long
def test_the_tutorial(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    set_up, *blocks = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page)
    assert set_up[1].startswith("scripts/run --version")  # which tests/install runs
    assert [language == "text" for language, _ in blocks] == [False, True] * 8
    for (language, code), (_, expected) in zip(blocks[::2], blocks[1::2]):
        command = {"sh": ["bash", "-ec"], "python": [sys.executable, "-Bc"]}[language]
        done = subprocess.run([*command, code], capture_output=True, text=True)
        assert done.returncode == 0 and "SweepWarning" not in done.stderr, done.stderr
        assert_shows(done.stdout, expected)


@pytest.mark.long
def test_the_notebook():
    nbclient = pytest.importorskip("nbclient")
    import nbformat

    def texts(notebook):
        return ["".join(output.get("text") or output.data["text/plain"] + "\n"
                        for output in cell.outputs)
                for cell in notebook.cells if cell.cell_type == "code"]

    notebook = nbformat.read(ROOT / "docs/first-steps.ipynb", as_version=4)
    stored = texts(notebook)
    nbclient.execute(notebook)
    for output, expected in zip(texts(notebook), stored, strict=True):
        assert_shows(output, expected)
    assert "text/html" in notebook.cells[1].outputs[0].data


def test_the_recipe_for_a_buildable_controller(matrices):
    names = {"sc": sc, "plant": sc.Plant(*matrices)}
    exec(snippet("buildable.md", "python"), names)
    assert names["design"].delay_margin > 1.2 * 0.2 and not names["design"].worse_than_open


@pytest.mark.long
def test_the_python_page(folder):
    """With a small job in place of the main one. The figures are those of docs/buildable.md."""
    (folder / "robustness.toml").write_text((ROOT / "jobs/first.toml").read_text())
    names = scipy.io.loadmat(ROOT / "jobs/ginzburg-landau.mat")
    exec(snippet("python.md", "python"), names)
    design = names["design"]
    assert design.teg_served == pytest.approx(24.4, rel=0.01)
    assert design.delay_margin >= 0.36 and design.calibration_margin >= 0.05
    assert names["results"].sensors_needed.sel(selection="bt") == 5
    exec(snippet("python.md", "python", 2), names)
    assert names["results"].teg.count() == 8

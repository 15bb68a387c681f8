"""The folder of figures holds those of one job, and whatever the user put there."""

import os
from types import SimpleNamespace

import h5py
import pytest
from matplotlib.figure import Figure

from sweep_plot.cli import main
from sweep_plot.data.results import open_results
from sweep_plot.layout import compose
from sweep_plot.pages import case

import made_up

FIRST, SECOND = "growth-vs-reynolds", "sensor-positions"


@pytest.fixture
def plot(tmp_path, monkeypatch):
    """Returns the names in the folder. The sheets are left blank, which saves most of the time."""
    monkeypatch.chdir(tmp_path)
    blank = SimpleNamespace(figure=Figure((1, 1)), blocks=list)
    monkeypatch.setattr(compose, "_sheets", lambda *_: [blank])

    def run(job, *options, results="a.h5", **axes):
        if axes or not os.path.exists(results):
            made_up.save(made_up.results(**{"sensors": [2], **axes}), results)
        with h5py.File(results, "r+") as file:
            file.attrs.modify("job", job)
        assert main([results, *options]) == 0
        return {path.name for path in tmp_path.glob("a-figures/[!.]*")}
    return run


def files_of(*figures):
    return {f"{figure}.{end}" for figure in figures for end in ("png", "pdf", "csv")}


def test_the_figures_of_another_job_go_and_the_users_files_stay(plot, tmp_path, capsys):
    folder = tmp_path / "a-figures"
    assert plot("one") >= files_of(FIRST, SECOND) | {"report.html"}
    mine = {f"{FIRST}.csv", "notes.txt", "hankel-values.pdf"}
    for name in mine:
        (folder / name).write_text("mine")
    (folder / f"{SECOND}.pdf").chmod(0o600)
    assert plot("two", "--only", SECOND, reynolds=[3000.0]) == files_of(SECOND) | mine
    assert (folder / f"{SECOND}.pdf").stat().st_mode & 0o777 == 0o600
    notes = capsys.readouterr().err
    assert f"had left: {FIRST}.pdf" in notes and "its own: hankel-values.pdf" in notes


def test_figures_of_one_job_add_up_and_so_do_those_that_are_collected(plot):
    plot("one", "--only", FIRST)
    collected = plot("two", "--only", SECOND, "--output", "a-figures", results="b.h5")
    assert collected == files_of(FIRST, SECOND)
    assert plot("one", "--only", SECOND) == files_of(FIRST, SECOND)
    assert plot("two", "--only", SECOND, "--output", "a-figures") == files_of(SECOND)


def test_a_figure_that_needs_fewer_files_loses_the_others(plot):
    axes = {"methods": list("abcdefghi"), "sensors": [2], "reynolds": [3000.0]}
    name = "sensor-positions"
    assert plot("one", "--only", name, **axes) >= files_of(name, name + "-2")
    assert plot("one", "--only", name, "--case", "selection=a") == files_of(name)


def test_a_case_can_name_any_layout(tmp_path, capsys):
    names = ["a", "a,b", " a", "a,sensors=2", "x=y", ","]
    path = made_up.save(made_up.results(methods=names, sensors=[2], reynolds=[3000.0]),
                        tmp_path / "a.h5")
    assert main([str(path), "--only", SECOND, "--case", "selection=a,b", "--output",
                 str(tmp_path)]) == 0
    assert '"a,b"' in (tmp_path / f"{SECOND}.csv").read_text()
    assert main([str(path), "--case", "alpha,beta=0"]) == 2
    assert "write a case as alpha=1,beta=0" in capsys.readouterr().err
    with open_results(path) as results:
        for name in names:
            assert case.read_case(f"beta = 0,selection={name}, alpha=1", [results]) == {
                "beta": "0", "selection": name, "alpha": "1"}

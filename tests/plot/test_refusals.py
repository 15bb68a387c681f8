"""Input that cannot be drawn gets one line."""

import subprocess

import h5py
import pytest

from sweep_plot.cli import main

import made_up


@pytest.fixture
def refusal(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made_up.save(made_up.results(), "a.h5")

    def run(*arguments, code=2):
        assert main(arguments) == code
        out, err = capsys.readouterr()
        assert out == "" and err.count("\n") == 1
        return err
    return run


def test_a_missing_file_through_the_launcher(build, tmp_path):
    done = subprocess.run([build / "sweep-plot", "no such.h5"], cwd=tmp_path, text=True,
                          capture_output=True)
    assert done.returncode == 2
    assert done.stderr == "no such.h5: cannot read the results: No such file or directory\n"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kept", [0.001, 0.5, 0.999])
def test_a_truncated_file(refusal, tmp_path, kept):
    whole = (tmp_path / "a.h5").read_bytes()
    (tmp_path / "a.h5").write_bytes(whole[:int(kept * len(whole))])
    assert "a.h5: the file is truncated or damaged" in refusal("a.h5")


def test_a_file_whose_axes_are_broken(refusal):
    with h5py.File("a.h5", "r+") as file:
        del file["sensors"]
    assert "damaged" in refusal("a.h5")


def test_a_file_without_its_variables(refusal):
    made_up.save(made_up.results().drop_vars("teg"), "a.h5")
    assert "damaged" in refusal("a.h5")


def test_a_file_of_another_kind(refusal, tmp_path):
    (tmp_path / "job.toml").write_text("[design]")
    assert "not an HDF5 file" in refusal("job.toml")
    assert "Is a directory" in refusal(".")
    with h5py.File("other.h5", "w") as file:
        file["teg"] = [1.0]
    assert "not written by sweep" in refusal("other.h5")


def test_a_newer_format(refusal):
    made_up.save(made_up.results().assign_attrs(format_version=3), "a.h5")
    assert "format version 3" in refusal("a.h5")


def test_a_case_that_the_file_lacks(refusal):
    assert "the axes are alpha, beta" in refusal("a.h5", "--case", "gamma=1")
    assert "its values include 2, 4, 6" in refusal("a.h5", "--case", "sensors=3")
    assert "has no value one" in refusal("a.h5", "--case", "alpha=one")


def test_an_output_that_cannot_be_written(refusal):
    assert "cannot write" in refusal("a.h5", "--output", "a.h5/figures", code=1)


@pytest.mark.parametrize("width", ["3.35", "59", "501", "-85", "nan", "85cm"])
def test_a_silly_width(capsys, width):
    with pytest.raises(SystemExit, match="2"):
        main(["a.h5", "--width", width])
    assert f'"{width}" is not a number of millimetres from 60 to 500' in capsys.readouterr().err


def test_a_figure_that_there_is_not(refusal, tmp_path):
    assert 'did you mean "robustness-map"?' in refusal("a.h5", "--only", "robust-map")
    assert "The figures are robustness-map, growth-vs-sensors" in refusal("a.h5", "--only", "x")
    assert "no data for hankel-values, which needs save.hankel_values" in refusal(
        "a.h5", "--only", "robustness-map,hankel-values")
    assert not (tmp_path / "a-figures").exists()


def test_the_file_at_fault_among_several(refusal):
    made_up.save(made_up.results(sensors=[2]), "b.h5")
    assert refusal("a.h5", "b.h5", "--case", "sensors=4").startswith("b.h5: sensors has no value")
    assert refusal("a.h5", "c.h5").startswith("c.h5: cannot read")
    assert "a.h5: this file is given twice" in refusal("a.h5", "b.h5", "./a.h5")

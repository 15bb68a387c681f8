"""--summary, --csv and --export."""

import csv
import io
import shutil

import h5py
import numpy as np
import pytest

from program_support import (
    NOT_REQUESTED, OK, SMALL, complex_of, cost_of, lqr_of, snippet, worst_case_of,
)

CASE = {"alpha": 1, "beta": 1, "selection": "bt", "sensors": 5}


def rows_of(sweep):
    return list(csv.DictReader(io.StringIO(sweep.call("--csv", "job.h5").output)))


def test_the_summary_is_that_of_the_run_and_names_the_counts(finished):
    summary = finished.call("--summary", "job.h5").output
    assert summary == finished.last.output
    results = finished.results().sel(reynolds=500).squeeze("design_reynolds")
    heading, *rows = summary.split("\n\n")[0].replace("no recovery", "no").splitlines()
    assert heading.split()[:8] == "alpha beta Re weight method sensors verdict growth".split()
    assert len(rows) == 3 * 3
    for alpha, beta, _, weight, method, sensors, verdict, growth, *_ in map(str.split, rows):
        series = results.sel(alpha=float(alpha), beta=float(beta), selection=method)
        design = series.sel(sensors=int(sensors))
        assert design.featured and float(weight) == series.control_weight
        assert (verdict == "recommended") == design.recommended == (design.shortfall == 0)
        assert (verdict == "no") == series.sensors_needed.isnull()
        assert float(growth.rstrip("*")) == pytest.approx(design.teg.item(), rel=1e-3)
        assert growth.endswith("*") == (design.status != OK)
    assert 0 < results.recommended.sum() < 9


def test_the_details_follow_the_summary_and_all_fits_a_hundred_columns(finished):
    details = finished.call("--summary", "job.h5", "--details").output
    assert details.startswith(finished.call("--summary", "job.h5").output)
    assert "tau_z at y = +-1" in details and "grid misses the growth" in details
    assert max(map(len, details.splitlines())) <= 100
    assert "--details" in finished.call("--csv", "job.h5", "--details", code=2).log


def test_the_csv_has_every_case_to_the_last_digit(finished):
    results = finished.results()
    rows = rows_of(finished)
    assert len(rows) == (results.status != NOT_REQUESTED).sum()
    for row in rows:
        place = {axis: float(row[axis]) for axis in results.teg.dims if axis != "selection"}
        case = results.sel(selection=row["selection"], **place)
        assert row["status"] == results.status.flag_meanings.split()[case.status.item()]
        for name in ("teg teg_time growth_rate teg_open teg_lqr cost cost_lqr teg_converged "
                     "teg_converged_open teg_converged_lqr control_weight recovers").split():
            np.testing.assert_equal(float(row[name] or "nan"), case[name].item())


def test_names_stay_text_in_a_spreadsheet(sweep):
    names = {"=1+1": "'=1+1", "@x": "'@x", "-a": "'-a", "1e3": "'1e3", "3-4": "'3-4"}
    names.update({name: name for name in ('a,"b"', "près", "4walls")})
    job = SMALL.replace('["ce"]', str(list(names))).replace("sensors = [4]", "")
    sweep.solve(job + "".join(f"[layouts.'{name}']\nv = [-1, 1]\n" for name in names))
    assert list(sweep.results().selection) == list(names)
    assert [row["selection"] for row in rows_of(sweep)] == list(names.values())


def spoil(path, how):
    if how == "missing":
        path.unlink()
    elif how == "text":
        path.write_text("alpha,beta\n")
    elif how == "truncated":
        path.write_bytes(path.read_bytes()[:-100])
    elif how == "foreign":
        with h5py.File(path, "w") as file:
            file["teg"] = [1.0]
            file.attrs["format_version"] = 1
    else:
        with h5py.File(path, "r+") as file:
            if how == "newer":
                file.attrs.modify("format_version", 3)
            else:
                del file["status_lqr"]


@pytest.mark.parametrize(
    "how, complaint",
    [
        ("missing", "No such file"),
        ("text", "not an HDF5 file"),
        ("truncated", "truncated"),
        ("foreign", "not a results file"),
        ("newer", "format version 3"),
        ("incomplete", "status_lqr"),
    ],
)
def test_a_bad_results_file_gets_one_line(sweep, finished, how, complaint):
    shutil.copy(finished.directory / "job.h5", sweep.directory)
    spoil(sweep.directory / "job.h5", how)
    for command in ["--summary"], ["--csv"], ["--export", "--output", "a.mat"]:
        run = sweep.call(*command, "job.h5", code=2)
        (line,) = run.log.splitlines()
        assert "job.h5" in line and complaint in line and run.output == ""


def test_an_export_gives_the_same_cost_and_growth_in_scipy(finished):
    stored = finished.results().sel(reynolds=500, **CASE).squeeze()
    design = finished.export(**CASE)
    np.testing.assert_array_equal(design["F"], complex_of(stored, "gain")[:, :5])
    np.testing.assert_array_equal(design["sensor_y"].ravel(), stored.sensor_y[:5])
    kinds = stored.sensor_kind.flag_meanings.split()
    assert [cell[0] for cell in design["sensor_kind"].ravel()] == [
        kinds[kind] for kind in stored.sensor_kind.values[:5]
    ]
    for gain, suffix in (design["F"] @ design["C"], ""), (design["K"], "_lqr"):
        assert cost_of(design, gain) == pytest.approx(stored["cost" + suffix].item(), rel=1e-7)
        closed = design["A"] + design["B"] @ gain
        assert worst_case_of(closed) == pytest.approx(stored["teg_grid" + suffix].item(), rel=1e-5)
    assert cost_of(design, lqr_of(design)) == pytest.approx(stored.cost_lqr.item(), rel=1e-7)


def test_an_export_gives_the_same_cost_and_growth_in_octave(finished):
    stored = finished.results().sel(reynolds=500, **CASE).squeeze()
    finished.export(**CASE)
    code = snippet("command-line.md", "octave")
    printed = finished.octave(f't = {stored.teg_time.item()}; {code} printf("%.17g ", J, G)')
    assert printed == pytest.approx([stored.cost.item(), stored.teg_grid.item()], rel=1e-5)


@pytest.mark.parametrize(
    "terms, complaint",
    [
        ("selection=bt,sensors=5", "also give alpha, beta"),
        ("alpha=1,beta=1,selection=bt,sensors=6", "it has 1, 4, 5, 12"),
        ("alpha=1,beta=1,selection=bt,sensors=1", "no such design has a gain"),
        ("method=bt", "selection"),
    ],
)
def test_an_export_needs_exactly_one_design(finished, terms, complaint):
    run = finished.call("--export", "job.h5", "--case", terms, "--output", "none.mat", code=2)
    assert complaint in run.log
    assert not (finished.directory / "none.mat").exists()


def test_an_export_replaces_nothing_unasked(sweep):
    sweep.solve(SMALL)
    (sweep.directory / "design.mat").write_text("mine")
    assert "--overwrite" in sweep.call("--export", "job.h5", "-o", "design.mat", code=2).log
    assert (sweep.directory / "design.mat").read_text() == "mine"
    assert "input" in sweep.call("--export", "job.h5", "-o", "job.h5", "--overwrite", code=2).log

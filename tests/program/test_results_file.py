"""The layout of the results file, as other programs see it."""

import gzip
import re
import shutil
import warnings

import h5py
import numpy as np
import pytest
import xarray

from cluster_support import ROOT
from program_support import NO_STABILISING_GAIN, NOT_REQUESTED, OK, SMALL, snippet

GROUPS = [None, "reasons", "column_norms", "balancing", "growth_curves", "perturbations"]
P = ("alpha", "beta", "design_reynolds")
D = (*P, "selection", "sensors")
# These stand for the files that users have. Never regenerate them.
FORMAT_1, FORMAT_1_SIMULATION = (
    gzip.decompress((ROOT / f"tests/program/{name}.h5.gz").read_bytes())
    for name in ("format-1", "format-1-simulation")
)


def load_with_both_engines(path, group=None):
    pytest.importorskip("netCDF4")  # whose own import may warn
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first, second = (
            xarray.load_dataset(path, engine=engine, group=group)
            for engine in ("netcdf4", "h5netcdf")
        )
    xarray.testing.assert_identical(first, second)
    assert set(first.dims) <= set(first.coords)
    assert all(variable.attrs["long_name"] for variable in first.variables.values())
    return first


@pytest.mark.parametrize("group", GROUPS)
def test_both_engines_read_the_same_without_a_warning(finished, group):
    load_with_both_engines(finished.directory / "job.h5", group)


def test_variables_have_the_documented_axes(finished):
    results = finished.results()
    for names, axes in {
        "teg teg_time teg_converged growth_rate status": (*D, "reynolds"),
        "teg_open teg_lqr teg_converged_open teg_converged_lqr": (*P, "reynolds"),
        "cost teg_served shortfall": D,
        "cost_lqr control_weight least_delay": P,
        "sensor_kind sensor_y": (*D, "slot"),
        "gain_re gain_im": (*D, "actuator", "slot"),
        "sensors_needed": (*P, "selection"),
    }.items():
        assert {results[name].dims for name in names.split()} == {axes}
    assert list(results.selection) == ["ce", "bt", "shear"]
    assert list(results.sensors) == [1, 4, 5, 12]
    assert list(results.reynolds) == [200, 500, 800]
    assert results.status.dtype == results.sensor_kind.dtype == np.int8
    assert results.sensor_kind.flag_meanings == "none v u w tau_x tau_z p"
    assert results.attrs["job"] == (finished.directory / "job.toml").read_text()
    assert results.attrs["format_version"] == 2


def test_only_requested_cells_hold_numbers(finished):
    results = finished.results()
    requested = results.status != NOT_REQUESTED
    assert requested.sum() == 3 * 7 * 3
    assert not requested.sel(alpha=0, beta=1).any()
    assert list(requested.sel(selection="shear").any([*P, "reynolds"])) == [0, 1, 0, 0]
    assert results.teg.where(~requested).isnull().all()
    assert np.isfinite(results.teg.values[results.status == OK]).all()


def test_one_sensor_is_a_result_with_a_reason(finished):
    case = {"alpha": 1, "beta": 0, "selection": "ce", "sensors": 1}
    assert (finished.results().status.sel(case) == NO_STABILISING_GAIN).all()
    assert finished.results().teg.sel(case).isnull().all()
    assert finished.results().sensor_y.sel(case).count() == 1
    assert finished.results().gain_re.sel(case).isnull().all()
    reasons = finished.results("reasons")
    assert all(reasons.text.values[reasons.reason.sel(case)].flat)


def test_a_sensor_that_reads_nothing_gets_no_gain(finished):
    design = finished.results().sel(alpha=1, beta=0, selection="shear", sensors=4).squeeze()
    assert list(design.sensor_kind[:5]) == [4, 4, 5, 5, 0]
    assert (design.gain_re[:, :2] != 0).all()
    assert (design.gain_re[:, 2:4] == 0).all() and (design.gain_im[:, 2:4] == 0).all()


def test_sensors_needed_follows_from_the_converged_growth(finished):
    at_design = finished.results().sel(reynolds=500)
    recovers = at_design.teg_converged <= 1.05 * at_design.teg_converged_lqr
    expected = at_design.sensors.where(recovers).min("sensors").transpose(*P, "selection")
    assert not (at_design.teg_open <= 1.05 * at_design.teg_lqr).any()
    np.testing.assert_array_equal(at_design.sensors_needed, expected)
    assert 0 < expected.count() < 9


def test_cells_outside_a_list_of_pairs_take_no_space(sweep):
    pairs = [[step, step] for step in range(1, 9)]
    sweep.solve(SMALL.replace("[[1, 0]]", str(pairs)).replace("15", "9"))
    with h5py.File(sweep.directory / "job.h5") as file:
        assert file["teg"].shape[:2] == (8, 8) and not {"teg_grid", "resolved"} & set(file)
        assert file["teg"].chunks[:2] == (1, 1) and file["teg"].id.get_num_chunks() <= 8


@pytest.mark.parametrize("sample, groups", [
    (FORMAT_1, GROUPS), (FORMAT_1_SIMULATION, ["reasons", "simulation", "slices"])
], ids=["linear", "simulation"])
def test_new_files_keep_all_of_format_1(sweep, sample, groups):
    stored = sweep.directory / "old.h5"
    stored.write_bytes(sample)
    with h5py.File(stored) as file:
        job = file.attrs["job"]
    if "control_weight" not in job:
        job = "evaluate.check_resolution = true\n" + job.replace(
            "design = {", "design = { control_weight = 1e-6,")
    sweep.solve(job)
    for group in groups:
        old = xarray.load_dataset(stored, engine="h5netcdf", group=group)
        new = sweep.results(group)
        assert set(old.attrs) <= set(new.attrs)
        old = old.drop_vars("design_teg_error", errors="ignore")
        for name, variable in old.variables.items():
            assert (new[name].dims, new[name].dtype.kind) == (variable.dims, variable.dtype.kind)
            meanings = variable.attrs.get("flag_meanings", "")
            assert new[name].attrs.get("flag_meanings", "").startswith(meanings)
    old, new = xarray.load_dataset(stored, engine="h5netcdf"), sweep.results()
    # Loosely: the numbers must keep their meaning, but the solvers may improve.
    for name in "teg", "teg_open", "teg_lqr", "cost", "cost_lqr", "sensor_y":
        xarray.testing.assert_allclose(old[name], new[name.replace("teg", "teg_grid")], rtol=1e-2)


def test_files_of_format_1_are_still_read(sweep):
    (sweep.directory / "job.h5").write_bytes(FORMAT_1)
    summary = sweep.call("--summary", "job.h5", "--details").output
    assert "(alpha, beta) = (1, 1)" in summary and "GRID ONLY" in summary
    rows = sweep.call("--csv", "job.h5").output.splitlines()
    assert len(rows) == 1 + (sweep.results().status != NOT_REQUESTED).sum()
    design = sweep.export()
    assert design["F"].shape == (2, 4) and design["R"][0, 0] == 1e-4
    assert design["cost_lqr"].item() == pytest.approx(sweep.results().cost_lqr.item())


def test_simulations_of_format_1_are_still_read(sweep):
    (sweep.directory / "job.h5").write_bytes(FORMAT_1_SIMULATION)
    summary = sweep.call("--summary", "job.h5").output
    assert re.search(r"none +1e-05 to 1e-03 +2\n +UNDECIDED at E0 = 1e-05", summary)
    assert summary.endswith("4 simulations: 1 transition, 3 undecided; 4 UNDER-RESOLVED\n")


def test_the_documented_snippets_agree(sweep, monkeypatch):
    job = (ROOT / "jobs/robustness.toml").read_text()
    job = re.sub(r"(?m)^sensors = .*", "sensors = [12, 13]", job)
    job = re.sub(r"(?m)^points = .*", "points = 15", job)
    expected = sweep.solve(job, "--output", "job.h5").teg
    expected = expected.sel(alpha=1, beta=1, selection="bt", sensors=13).squeeze()
    shutil.copy(sweep.directory / "job.h5", sweep.directory / "robustness.h5")
    monkeypatch.chdir(sweep.directory)
    monkeypatch.setenv("MPLBACKEND", "agg")
    for index in 0, 1:
        names = {}
        exec(snippet("results-file.md", "python", index), names)
        np.testing.assert_array_equal(np.squeeze(names["growth"]), expected)
    printed = sweep.octave(snippet("results-file.md", "octave") + 'printf("%.17g ", growth)')
    np.testing.assert_array_equal(printed, expected)

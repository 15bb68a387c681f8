"""Files of the two releases that wrote format 1 keep their meaning."""

import gzip
import re
import tarfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from sweep_plot.cli import main
from sweep_plot.data import format_1
from sweep_plot.data.results import open_results
from sweep_plot.data.status import Status
from sweep_plot.report import recommendation
from sweep_plot.report.design_table import summary_row

import made_up
from drawn import legend, marked, numbers, only, titles

pytestmark = pytest.mark.filterwarnings("error")


def assert_is_described_alike(path):
    """format_1.upgrade must give an old file with the same growths what sweep now stores."""
    with open_results(path) as results:
        new = results.root
        verdicts = [name for name in new.data_vars
                    if re.match("recovers|worse|selection_kind|(teg|calibration)_served", name)]
        old = new.drop_vars(verdicts).copy(deep=True)
        old.attrs = {name: new.attrs[name] for name in {"tolerance", "profile"} & set(new.attrs)}
        for suffix in format_1.SUFFIXES:
            old["teg" + suffix].values = new["G" + suffix].values
        for variable in old.variables.values():
            variable.attrs = {"long_name": variable.attrs["long_name"]}
        format_1.upgrade(old, results.groups["reasons"])
    assert old.attrs.items() <= new.attrs.items()
    for name in verdicts:
        xr.testing.assert_equal(old[name].transpose(*new[name].dims), new[name])
    for axis in new.attrs["axes"].split():
        assert old[axis].attrs == new[axis].attrs


def second_release(data):
    """Its teg and status are still those of the grid, beside the real flow's growth."""
    data = data.assign_attrs(format_version=1)
    made_up.fill(data, "recommended", made_up.DESIGN, data.sensors == 4, np.int8)
    format_1.describe(data, None)
    made_up.fill(data, "resolved", data.teg.dims, 1, np.int8)
    return data.assign({"teg_converged" + suffix: data["teg" + suffix].copy()
                        for suffix in format_1.SUFFIXES})


@pytest.mark.parametrize("name", ["format-1", "format-1-simulation"])
def test_a_file_of_the_first_release(tmp_path, capsys, name):
    sample = Path(__file__).parents[1] / f"program/{name}.h5.gz"
    (tmp_path / "old.h5").write_bytes(gzip.decompress(sample.read_bytes()))
    assert main([str(tmp_path / "old.h5"), "--output", str(tmp_path), "--max-points", "1"]) == 0
    png, pdf, csv = ({path.stem for path in tmp_path.glob("*." + end)}
                     for end in ("png", "pdf", "csv"))
    assert png == pdf == csv and {"sensor-positions", "slice-yz"} & png
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<img") == len(png)
    assert "only the growths on its grid" in capsys.readouterr().err


def test_the_pressure_that_lacked_the_inputs_is_named(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "program/format-1-pressure.tar.gz") as archive:
        archive.extract("job.h5", tmp_path)
    with open_results(tmp_path / "job.h5") as results:
        old = results.root
        assert "without the part that the inputs make" in format_1.pressure_notice(old)
        assert not format_1.pressure_notice(old.assign_attrs(pressure="whole"))
        assert not format_1.pressure_notice(old.isel(slot=[0, 1]))


def test_only_an_error_over_one_percent_is_marked(page_of):
    data = made_up.first_release()
    data["teg_error"].loc[{"sensors": 2, "reynolds": 3000}] = 0.011
    data["teg_error"].loc[{"sensors": 4}] = 0.009
    page = page_of(data)
    assert marked(only("robustness-map", page).axes[0], "x") == [(1, 0)]
    assert marked(only("growth-vs-sensors", page).axes[0], "x") == [(2, 12)]


def test_the_check_of_a_recommended_design_marks_its_design_condition(page_of):
    data = made_up.first_release().drop_vars("teg_error")
    data["design_teg_error"] = (data.teg.isel(reynolds=0, drop=True) * 0 + 1).where(
        data.sensors == 4)
    page = page_of(data)
    assert marked(only("robustness-map", page).axes[0], "x") == [(1, 1)]
    assert summary_row(page.points[0], "bt")[-3:] == (
        "1e−6", "none", "recommended; unresolved on the job's grid at Re = 3000")


@pytest.mark.parametrize("job, weight", [
    ("[design]\n# control_weight = 5\n", "1e−6"), ("control_weight = 1  # its price\n", "1"),
    ("design = { control_weight = [2.5e-3], order = 1 }", "0.0025"),
    ("control_weight = 1_000", "–"), ("control_weight = { from = 1, to = 1 }", "–")])
def test_the_weight_is_that_of_the_jobs_text_or_is_left_out(page_of, job, weight):
    page = page_of(made_up.first_release().assign_attrs(job=job))
    assert recommendation.of(page).rows[0][6] == weight


def test_a_bound_on_the_growth_is_told_from_a_gain_that_may_not_be_the_best(page_of):
    data = made_up.first_release(sensors=[4])
    made_up.set_status(data, Status.NOT_CONVERGED)
    reasons = xr.Dataset({"text": ("message", ["", "out of steps", "only a lower bound"]),
                          "reason": data.status * 0 + xr.DataArray([1, 2], dims="reynolds"),
                          "reason_lqr": data.status_lqr, "reason_open": data.status_open})
    root = page_of(data, {"reasons": reasons}).results.root
    assert root.recovers.values.ravel().tolist() == [1, -1]
    assert root.worse_than_open.values.ravel().tolist() == [0, -1]


def test_figures_show_the_real_flows_growth_whatever_the_grid_says(page_of):
    data = second_release(made_up.results(sensors=[2], reynolds=[500.0, 1000.0, 2000.0, 3000.0]))
    data["teg"][..., 3] = np.inf
    data["status"][:] = [Status.UNRESOLVED] * 3 + [Status.UNSTABLE]
    data["teg_converged"][:] = [60, np.nan, np.inf, 30]
    data["teg_converged_lqr"] *= 2
    page = page_of(data)
    figure = only("robustness-map", page)
    np.testing.assert_allclose(figure.axes[0].collections[0].get_array().filled(np.nan).ravel(),
                               [3, np.nan, np.nan, 1.5])
    filled = [patch.get_path().get_extents().intervalx.mean() for patch in figure.axes[0].patches]
    assert filled == [2, 1]
    curve = only("growth-vs-reynolds", page)
    np.testing.assert_array_equal(curve.axes[0].lines[0].get_ydata(), [60, np.nan, np.nan, 30])
    for drawn in figure, curve:
        assert {"unstable", "growth not established"} <= set(legend(drawn))


def test_a_margin_without_delay_does_not_pass_for_one_with_it(page_of):
    data = second_release(made_up.results()).assign_attrs(design_delay=0.5)
    data = data.assign({name: cases.expand_dims(delay=[0, 0.5], axis=-1)
                        for name, cases in data.items() if "reynolds" in cases.dims})
    data.attrs["axes"] += " delay"
    data["delay"].attrs.update(role="condition", neutral=0.0)
    made_up.fill(data, "calibration_margin", data.teg.dims, 0.048 - 0.0846 * data.delay)
    made_up.fill(data, "fragile", made_up.DESIGN, 1, np.int8)
    assert recommendation.of(page_of(data)).rows[0][-2] == "0.57%"
    data["calibration_margin"].loc[{"delay": 0.5}] = np.nan
    found = recommendation.of(page_of(data))
    assert found.rows[0][-2:] == ("4.8% without delay", "recommended; fragile to delay")
    assert "too small for a rig in 1 of 1" in found.sentence
    assert "4.8" not in found.sentence and "not fragile" not in found.sentence


def test_a_comparison_sets_the_real_flows_growths_side_by_side_and_labels_any_other(tmp_path,
                                                                                    pages_of):
    second = second_release(made_up.results())
    second["teg"] /= 5
    second["status"][:], second["resolved"][:] = Status.UNRESOLVED, 0
    files = {"first": made_up.first_release(), "second": second, "new": made_up.results()}
    pages = pages_of(*(made_up.save(data, tmp_path / f"{name}.h5") for name, data in files.items()))
    rows = numbers("robustness-map", *pages, width=170)
    old, new = ([(row["growth"], row["status"]) for row in rows if row["file"] == name]
                for name in ("second", "new"))
    assert old == new and len(new) == 6
    assert {row["resolved"] for row in rows if row["file"] == "second"} == {"0"}
    assert ["on the job's grid" in " ".join(title.split())
            for title in titles(only("robustness-map", *pages, width=170))] == [True, False, False]

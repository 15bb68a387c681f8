"""Which figures are worth drawing, and which points get panels."""

import numpy as np
import pytest
import xarray as xr

from sweep_plot.cli import main
from sweep_plot.data.points import sample
from sweep_plot.data.status import Status
from sweep_plot.errors import InputError
from sweep_plot.figures.catalogue import chosen

import made_up
from drawn import drawings, numbers

pytestmark = pytest.mark.filterwarnings("error")


def test_a_single_point_is_skipped_and_only_says_why(tmp_path, capsys):
    path = made_up.save(made_up.results(sensors=[4], reynolds=[3000.0]), tmp_path / "a.h5")
    arguments = [str(path), "--output", str(tmp_path)]
    assert main(arguments) == 0
    assert [file.stem for file in tmp_path.glob("*.pdf")] == ["sensor-positions"]
    assert main([*arguments, "--only", "growth-vs-sensors"]) == 2
    assert capsys.readouterr().err == (
        f"{path}: growth-vs-sensors is not drawn, since no panel would hold more than a single "
        "point. It needs two or more of design.methods or of design.sensors\n")


def test_two_methods_at_one_count_are_two_points_unless_the_case_leaves_one(page_of):
    data = made_up.results(methods=["ce", "bt"], sensors=[4])
    assert drawings("growth-vs-sensors", page_of(data))
    with pytest.raises(InputError, match="single point.*within the --case"):
        chosen([page_of(data, selection="bt")], ["growth-vs-sensors"])


def test_a_single_point_is_drawn_beside_another_files_curve(tmp_path, pages_of):
    paths = [made_up.save(made_up.results(sensors=counts), tmp_path / f"{name}.h5")
             for name, counts in {"point": [4], "curve": [2, 4]}.items()]
    assert {row["file"] for row in numbers("growth-vs-sensors", *pages_of(*paths))} == {
        "point", "curve"}


def test_one_sensor_has_no_figure_of_positions(page_of):
    data = made_up.results(sensors=[1])
    data["sensor_y"][...] = 0.5
    assert drawings("sensor-positions", page_of(data)) == []


@pytest.mark.parametrize("most, kept", [(1, [5]), (3, [2, 3, 5]), (5, [1, 2, 3, 5, 6])])
def test_the_waves_that_grow_most_at_the_design_condition_are_kept(page_of, most, kept):
    data = made_up.results(alpha=np.arange(1.0, 7))
    made_up.fill(data, "teg_open", data.teg_open.dims,
                 xr.DataArray([20, 90, 80, np.nan, np.inf, 30], dims="alpha"))
    data["teg_open"].loc[{"reynolds": 500, "alpha": 1}] = 1000
    assert [point.where["alpha"] for point in sample(page_of(data).points, most)] == kept


def test_orders_are_thinned_evenly_and_one_of_them_is_a_single_point(page_of):
    data = made_up.with_orders(made_up.results(methods=["wall", "given"], sensors=[4]), range(5))
    made_up.set_status(data, Status.NOT_REQUESTED, selection="given", order=slice(1, None))
    made_up.fill(data, "delay_margin", data.teg.dims, np.nan)
    data["delay_margin"].loc[{"order": 0}] = 1
    assert [point.where["order"] for point in sample(page_of(data).points, 3)] == [0, 2, 4]
    for name in "growth-vs-order", "growth-vs-margin-by-order":
        assert drawings(name, page_of(data))
        assert drawings(name, page_of(data, selection="given")) == []

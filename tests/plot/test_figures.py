"""What the figures say, on results whose every number is chosen."""

import numpy as np
import pytest
from matplotlib.collections import LineCollection

from sweep_plot.data.status import Status
from sweep_plot.figures import growth_vs_axis

import made_up
from drawn import drawings, legend, marked, numbers, only, titles

pytestmark = pytest.mark.filterwarnings("error")


def test_a_map_has_the_ratio_in_each_cell_and_outlines_what_recovers(page_of):
    data = made_up.results()
    data["teg"].loc[{"sensors": 4, "reynolds": 500}] = 60
    axes = only("robustness-map", page_of(data)).axes[0]

    mesh, outline = axes.collections
    np.testing.assert_allclose(mesh.get_array().reshape(3, 2),
                               [[1.2, 1.2], [6, 1.05], [1 + 0.8 / 36] * 2])
    assert isinstance(outline, LineCollection)
    midpoints = {tuple(edge.mean(axis=0)) for edge in outline.get_segments()}
    assert midpoints == {(1, 0.5), (0.5, 1), (1.5, 1), (0, 1.5), (-0.5, 2), (1.5, 2), (0, 2.5),
                         (1, 2.5)}
    assert marked(axes, "o") == [(0, 1)]  # worse than no control


def test_every_state_looks_different_from_the_others_and_from_any_value(page_of):
    states = [Status.UNSTABLE, Status.PENDING, Status.NOT_REQUESTED, Status.FAILED,
              Status.NO_STABILISING_GAIN]
    data = made_up.results(sensors=[2], reynolds=np.arange(1, 15) * 500.0)
    data["teg"] *= np.geomspace(0.5, 20, 14)[[0, 0, 0, 0, 0, 0, 3, 4, 5, 6, 7, 8, 10, 13]]
    for i, state in enumerate(states):
        made_up.set_status(data, state, reynolds=500 * (i + 1))
    figure = only("robustness-map", page_of(data))
    figure.set_dpi(220)
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3].astype(float)

    def colour(column):
        corners = [(column - 0.35, -0.3), (column + 0.35, -0.1)]
        (left, bottom), (right, top) = figure.axes[0].transData.transform(corners).astype(int)
        return pixels[bottom:top, left:right].mean(axis=(0, 1))

    colours = np.array([colour(column) for column in range(14)])
    for i, state in enumerate(states):
        assert np.linalg.norm(np.delete(colours, i, axis=0) - colours[i], axis=1).min() > 20, state
        assert state.label in legend(figure)


def test_a_growth_that_is_not_established_is_not_shown(page_of):
    data = made_up.results(sensors=[2], reynolds=[500.0, 3000.0])
    data["status"].loc[{"reynolds": 500}] = Status.UNRESOLVED
    page = page_of(data)
    assert page.results.root.teg.values.ravel().tolist() == [12, 12]
    for name in "robustness-map", "growth-vs-reynolds":
        assert [row["growth"] for row in numbers(name, page)[:2]] == ["", "12"]
        assert "growth not established" in legend(only(name, page))


def test_the_jobs_grid_leaves_no_mark(page_of):
    data = made_up.results()
    made_up.fill(data, "resolved", data.teg.dims, 0, np.int8)
    page = page_of(data)
    for name in "robustness-map", "growth-vs-sensors":
        assert marked(only(name, page).axes[0], "x") == []
        assert "resolved" not in numbers(name, page)[0]


def test_a_value_without_its_baseline_is_pending(page_of):
    data = made_up.results()
    data["teg_lqr"].loc[{"reynolds": 500}] = np.nan
    data["status_lqr"].loc[{"reynolds": 500}] = Status.PENDING
    assert "pending" in legend(only("robustness-map", page_of(data)))


def test_two_marks_in_one_cell_do_not_hide_each_other(page_of):
    data = made_up.results()
    data["teg"].loc[{"sensors": 2, "reynolds": 500}] = 60
    made_up.set_status(data, Status.NOT_CONVERGED, sensors=2, reynolds=500)
    axes = only("robustness-map", page_of(data)).axes[0]
    assert (marked(axes, "o"), marked(axes, "+")) == ([(-0.25, 0)], [(0.25, 0)])


def test_a_wave_that_needs_no_sensors_has_a_colour_of_its_own(page_of):
    data = made_up.results(alpha=[1.0, 2.0], beta=[0.0, 1.0])
    data["sensors_needed"].loc[{"alpha": 2, "beta": 0}] = 0
    axes = only("sensors-needed", page_of(data)).axes[0]
    assert [text.get_text() for text in axes.texts] == ["4", "4", "0", "4"]
    assert len({axes.collections[0].to_rgba(count) for count in (0, 2, 4, 6)}) == 4


def test_growth_against_reynolds_shows_the_needed_design_and_both_baselines(page_of):
    def lines(**case):
        figure = only("growth-vs-reynolds", page_of(made_up.results(), **case))
        return [list(line.get_ydata()) for line in figure.axes[0].lines]

    assert lines() == [[10.5, 10.5], [50, 50], [10, 10]]
    assert lines(sensors="2")[0] == [12, 12]


def test_an_unstable_case_breaks_the_curve_and_gets_a_symbol(page_of):
    data = made_up.results()
    made_up.set_status(data, Status.UNSTABLE, sensors=4)
    axes = only("growth-vs-sensors", page_of(data)).axes[0]
    assert np.isnan(axes.lines[0].get_ydata()).tolist() == [False, True, False]
    assert [x for x, _ in marked(axes, growth_vs_axis.LANE_MARKERS[Status.UNSTABLE])] == [4]


def test_sensors_are_drawn_at_their_heights(page_of):
    axes = only("sensor-positions", page_of(made_up.results(sensors=[2, 3]))).axes[0]
    assert marked(axes, "o") == [(2, -1), (2, 1), (3, -1), (3, 0), (3, 1)]


def test_a_wavenumber_map_has_alpha_upwards(page_of):
    data = made_up.results(alpha=[1.0, 2.0], beta=[0.0, 1.0, 2.0], sensors=[2])
    data["teg"].loc[{"alpha": 2, "beta": 0, "reynolds": 3000}] = 30
    axes = only("wavenumber-map", page_of(data)).axes[0]
    np.testing.assert_allclose(axes.collections[0].get_array().reshape(2, 3),
                               [[1.2, 1.2, 1.2], [3, 1.2, 1.2]])
    assert (axes.get_xlabel(), axes.get_ylabel()) == (r"$\beta$", r"$\alpha$")


def test_a_large_unfinished_job_shows_the_points_that_have_results(page_of):
    data = made_up.results(alpha=np.arange(1.0, 21))
    made_up.set_status(data, Status.PENDING, alpha=slice(3, None))
    data["status_lqr"].loc[{"alpha": slice(3, None)}] = Status.PENDING
    figure = only("robustness-map", page_of(data))
    assert titles(figure) == [f"($\\alpha$, $\\beta$) = ({alpha}, 0)\nmethod bt" for alpha in "12"]


def test_a_map_of_100000_cases_takes_few_figures_and_loses_no_wavenumber(page_of):
    page = page_of(made_up.results(alpha=np.arange(1, 51) / 10, beta=np.arange(50) / 10,
                                   sensors=[2, 3, 4, 5], reynolds=np.arange(1, 11) * 500.0))
    assert len(drawings("robustness-map", page)) == 2
    assert only("sensors-needed", page).axes[0].collections[0].get_array().size == 2500


def test_the_csv_of_a_map_has_each_cell_with_its_flags(page_of):
    data = made_up.results(methods=["=walls"], sensors=[4], reynolds=[500.0, 1000.0, 3000.0])
    data["teg"].loc[{"reynolds": 500}] = 200 / 3
    made_up.set_status(data, Status.UNSTABLE, reynolds=1000)
    rows = numbers("robustness-map", page_of(data))
    assert rows[0] == {
        "panel": "a", "file": "job0", "alpha": "1", "beta": "0", "design_reynolds": "3000",
        "reynolds": "500", "selection": "'=walls", "sensors": "4",
        "growth_over_lqr": repr(200 / 3 / 10), "growth": repr(200 / 3), "growth_lqr": "10",
        "status": "ok", "recovers": "0", "worse_than_open": "1",
        "status_lqr": "ok"}
    assert [(row["reynolds"], row["growth"], row["status"], row["recovers"])
            for row in rows[1:]] == [("1000", "inf", "unstable", "0"), ("3000", "10.5", "ok", "1")]


def test_the_csv_of_curves_keeps_a_case_without_a_value(page_of):
    data = made_up.results(sensors=[2, 4])
    made_up.set_status(data, Status.PENDING, sensors=4)
    rows = numbers("growth-vs-sensors", page_of(data))
    assert [row["recovers"] for row in rows[:2]] == ["0", ""]
    assert [(row["series"], row["sensors"], row["growth"], row["status"]) for row in rows] == [
        ("bt", "2", "12", "ok"), ("bt", "4", "", "pending"),
        ("no control", "2", "50", "ok"), ("no control", "4", "50", "ok"),
        ("LQR", "2", "10", "ok"), ("LQR", "4", "10", "ok"),
        ("within 5% of LQR", "2", "10.5", ""), ("within 5% of LQR", "4", "10.5", "")]

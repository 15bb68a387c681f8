"""Several results files side by side."""

from pathlib import Path

import numpy as np
import pytest

from sweep_plot.cli import main
from sweep_plot.pages.case import file_labels

import made_up
from drawn import fitting, numbers, only, titles

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def paths(tmp_path):
    """Of one stem, with other points, methods, counts, Reynolds numbers and tolerances."""
    first = made_up.results(beta=[0.0, 1.0], methods=["ce", "bt"])
    second = made_up.results(beta=[1.0], methods=["bt"], sensors=[4, 8], reynolds=[3000.0, 9000.0])
    second["teg"] *= 100
    for folder in "old", "$new_$":
        (tmp_path / folder).mkdir()
    return (made_up.save(first, tmp_path / "old/a.h5"),
            made_up.save(second.assign_attrs(tolerance=0.2), tmp_path / "$new_$/a.h5"))


def test_files_are_labelled_by_as_much_of_their_paths_as_tells_them_apart():
    paths = ["/x/a.h5", "/x/p/r/b.h5", "/x/q/r/b.h5", "/x/c.h5", "/x/c.nc"]
    assert file_labels([*map(Path, paths)]) == ["a", "p/r/b", "q/r/b", "c.h5", "c.nc"]


@pytest.mark.parametrize("width", [85, 170])
def test_one_point_stands_abreast_with_the_same_ranges_and_colours(pages_of, paths, width):
    figure = only("growth-vs-sensors", *pages_of(*paths), width=width)
    assert [(title.splitlines()[0], title[-6:]) for title in titles(figure)] == [
        ("old/a", "(1, 1)"), (r"\$new_\$/a", "(1, 1)"), ("old/a", "(1, 0)")]
    first, second, alone = figure.axes
    assert first.bbox.y0 == second.bbox.y0 > alone.bbox.y1
    assert first.viewLim.bounds == second.viewLim.bounds
    assert first.viewLim.contains(2, 10) and first.viewLim.contains(8, 1050)
    assert alone.get_ylim()[1] < 100
    ce, bt = (line.get_color() for line in first.lines[:2])
    assert second.lines[0].get_color() == bt != ce


def test_maps_have_the_cells_and_levels_of_both_files(pages_of, paths):
    pages = pages_of(*paths, beta="1", selection="bt")
    first, second = (axes.collections[0] for axes in
                     only("robustness-map", *pages, width=170).axes[:2])
    assert first.norm is second.norm and {1.05, 1.2} < set(first.norm.boundaries)
    nan = np.nan
    np.testing.assert_allclose(second.get_array().filled(nan).reshape(4, 3),
                               [[nan] * 3, [nan, 105, 105], [nan] * 3, [nan, 101.25, 101.25]])
    asked = [row["file"] for row in numbers("robustness-map", *pages, width=170)
             if row["status"] != "not_requested"]
    assert asked == ["old/a"] * 6 + ["$new_$/a"] * 4


def test_a_comparison_fits(pages_of, paths):
    assert fitting(*pages_of(*paths)) == {"robustness-map", "growth-vs-sensors", "growth-vs-beta",
                                          "growth-vs-reynolds", "sensor-positions"}


def test_a_figure_that_one_file_lacks_is_drawn_and_the_lack_is_told(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    made_up.save(made_up.results(), "a.h5")
    made_up.save(made_up.results(reynolds=[3000.0], sensors=[6]), "b.h5")
    assert main(["a.h5", "b.h5"]) == 0
    html = Path("comparison-figures/report.html").read_text(encoding="utf-8")
    lack = "b has no data for robustness-map, growth-vs-reynolds"
    assert lack in capsys.readouterr().err and lack in html
    assert html.index("4 sensors (bt)") < html.index("6 sensors (bt)") < html.index("<h2")
    assert Path("comparison-figures/robustness-map.pdf").exists()

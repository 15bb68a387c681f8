"""LQG, the gains under forcing, and designs with a given gain."""

import numpy as np
import pytest
import xarray as xr

from sweep_plot.data.status import Status
from sweep_plot.errors import InputError
from sweep_plot.figures.catalogue import chosen
from sweep_plot.report import document, recommendation
from sweep_plot.report.design_table import summary_headings, summary_row

import made_up
from drawn import fitting, legend, marked, numbers, only, titles

pytestmark = pytest.mark.filterwarnings("error")


def two_layouts(**axes):
    """On the same four sensors, which the first lists backwards. It is unstable."""
    data = made_up.with_lqg(made_up.results(methods=["opposition", "static"], sensors=[4], **axes))
    data["sensor_y"].values[..., 0, :, :] = data["sensor_y"].values[..., 0, :, ::-1].copy()
    made_up.set_status(data, Status.UNSTABLE, selection="opposition")
    return data


def rows(axes):
    """The name and the number of each row of a panel of `baselines`."""
    return [(name.get_text(), text.get_text())
            for name, text in zip(axes.get_yticklabels(), axes.texts, strict=True)]


def test_each_method_has_an_lqg_curve_even_where_it_has_no_gain(page_of):
    data = made_up.with_lqg(made_up.results(methods=["ce", "bt"]))
    made_up.set_status(data, Status.NO_STABILISING_GAIN, selection="bt", sensors=2)
    made_up.change(data, {"selection": "bt", "sensors": 4}, status_lqg=Status.NOT_CONVERGED)
    made_up.change(data, {"selection": "bt", "sensors": 6}, status_lqg=Status.UNRESOLVED,
                   lqg_order=-1)
    page = page_of(data)
    assert [(row["sensors"], row["growth"], row["lqg_order"], row["status"])
            for row in numbers("growth-vs-sensors", page)
            if (row["series"], row["selection"]) == ("LQG", "bt")] == [
        ("2", "11", "12", "ok"), ("4", "10.25", "12", "not_converged"),
        ("6", "", "", "unresolved")]
    figure = only("growth-vs-sensors", page)
    assert legend(figure)[:4] == ["ce", "LQG (ce)", "bt", "LQG (bt)"]
    assert marked(figure.axes[0], "+") == [(4, 10.25)]


def test_a_long_lqg_curve_differs_from_its_methods_without_colour(page_of):
    data = made_up.with_lqg(made_up.results(reynolds=np.arange(1, 61) * 100.0))
    design, lqg = only("growth-vs-reynolds", page_of(data)).axes[0].lines[:2]
    assert (sum(design.get_markevery()), sum(lqg.get_markevery())) == (0, 8)
    assert lqg.get_markerfacecolor() == "none" and set(lqg.get_ydata()) == {10.25}


def test_the_reports_tables_have_lqg_only_if_the_job_has(page_of):
    data = made_up.with_lqg(made_up.results())
    made_up.change(data, {"sensors": 4}, status_lqg=Status.NOT_CONVERGED)
    made_up.change(data, {"sensors": 6}, status_lqg=Status.PENDING, teg_lqg=np.nan)
    page = page_of(data)
    for headings, row in ((summary_headings(page.results), summary_row(page.points[0], "bt")),
                          (recommendation.headings(page), recommendation.of(page).rows[0])):
        cells = dict(zip(headings, row, strict=True))
        assert cells["<i>G</i> under LQG"] == "10.25, not converged"
        assert cells["<i>G</i> under LQR"] == "10.00"
    assert "These results are incomplete" in document.render([page], [], [])
    assert "LQG" not in document.render([page_of(made_up.results())], [], [])


def test_designs_on_the_same_sensors_share_one_lqg(page_of):
    data = two_layouts()
    group = made_up.forcing(data)
    made_up.change(data, {"selection": "static"}, variance=np.nan)
    page = page_of(data, group)
    growth, variance, resolvent = only("baselines", page).axes
    assert rows(growth) == [("no control", "50"), ("opposition", "unstable"),
                            ("static", "10.5"), ("LQG", "10.25"), ("LQR", "10")]
    assert [tuple(line.get_xydata()[0]) for line in resolvent.lines] == [
        (50000, 0), (10500, 2), (10250, 3), (10000, 4)]
    assert rows(variance)[2:4] == [("static", "not known"), ("LQG", "1025")]
    assert [(row["series"], row["resolvent_gain"], row["status"])
            for row in numbers("baselines", page) if row["panel"] == "c"] == [
        ("no control", "50000", "ok"), ("opposition", "inf", "unstable"),
        ("static", "10500", "ok"), ("LQG", "10250", "ok"), ("LQR", "10000", "ok")]


def test_designs_on_other_sensors_have_their_own_lqg(page_of):
    data = two_layouts()
    data["sensor_y"].loc[{"selection": "static", "slot": 1}] = 0.1
    made_up.change(data, {"selection": "static"}, teg_lqg=12)
    (growth,) = only("baselines", page_of(data)).axes
    assert rows(growth)[1:-1] == [("opposition", "unstable"), ("LQG", "10.25"), ("static", "10.5"),
                                  ("LQG", "12")]


def test_a_given_gain_stands_beside_every_order(page_of):
    data = made_up.with_orders(two_layouts(), [0, 2])
    beyond = {"selection": "opposition", "order": 2}
    made_up.set_status(data, Status.NOT_REQUESTED, **beyond)
    made_up.change(data, beyond, status_lqg=Status.NOT_REQUESTED, teg_lqg=np.nan)
    page = page_of(data)
    assert [(row["series"], row["order"]) for row in numbers("baselines", page)] == [
        ("no control", ""), ("opposition", "0"), ("static", "0"), ("static", "2"), ("LQG", "0"),
        ("LQR", "")]
    assert [row["order"] for row in numbers("growth-vs-order", page)
            if "opposition" in (row["series"], row["selection"])] == ["0", "0"]


def test_forcing_alone_gives_both_figures_and_no_key_gives_neither(page_of):
    data = made_up.results()
    for name in "baselines", "resolvent-vs-frequency":
        with pytest.raises(InputError, match=f"no data for {name}, which needs .*evaluate.forcing"):
            chosen([page_of(data)], [name])
    page = page_of(data, made_up.forcing(data))
    assert rows(only("baselines", page).axes[1]) == [
        ("no control", "5000"), ("bt 4", "1050"), ("LQR", "1000")]
    assert legend(only("resolvent-vs-frequency", page)) == ["bt", "no control", "LQR"]


def test_the_resolvent_shows_the_peaks_and_names_an_unstable_loop(page_of):
    data = two_layouts()
    group = made_up.forcing(data)
    page = page_of(data, group)
    figure = only("resolvent-vs-frequency", page)
    (axes,) = figure.axes
    assert [max(line.get_ydata()) for line in axes.lines] == [50000, 10000, 10500]
    assert axes.get_xlim() == pytest.approx((-1.5, 0.5), abs=0.01)  # 1% of the peaks
    assert titles(figure)[0].endswith("\nunstable: opposition")
    curve = group["forcing"].sel(selection="static").squeeze()
    assert [(float(row["frequency"]), float(row["resolvent"]))
            for row in numbers("resolvent-vs-frequency", page) if row["series"] == "static"] == (
        list(zip(curve.frequency.values, curve.resolvent.values)))


def test_a_job_without_any_result_says_so(page_of):
    data = two_layouts()
    for suffix in "", "_open", "_lqr", "_lqg":
        data["teg" + suffix] *= np.nan
        data["status" + suffix] = xr.full_like(data["status" + suffix], Status.PENDING)
    page = page_of(data, made_up.forcing(data))
    assert {text for axes in only("baselines", page).axes for _, text in rows(axes)} == {"pending"}
    assert titles(only("resolvent-vs-frequency", page))[0].endswith("\npending")


def test_awkward_names_fit_and_stay_text(page_of):
    data = made_up.with_lqg(made_up.results(methods=[r"$\frac$", "W" * 70], sensors=[2]))
    made_up.set_status(data, Status.NO_STABILISING_GAIN, selection="W" * 70)
    page = page_of(data, made_up.forcing(data))
    names = {"baselines", "resolvent-vs-frequency", "growth-vs-reynolds"}
    assert fitting(page, names=names, widths=[60]) == names
    assert r"LQG (\$\frac\$)" in legend(only("growth-vs-reynolds", page))

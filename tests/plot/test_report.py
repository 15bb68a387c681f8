from html.parser import HTMLParser

import pytest
import xarray as xr

from sweep_plot.cli import main
from sweep_plot.data.status import Shortfall, Status
from sweep_plot.report import document, recommendation
from sweep_plot.report.design_table import summary_row

import made_up

pytestmark = pytest.mark.filterwarnings("error")


class Parsed(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_a_row_names_the_design_and_its_weak_spots(page_of):
    data = made_up.results(reynolds=[500.0, 1000.0, 1500.0, 3000.0, 5000.0])
    data["teg"].loc[{"reynolds": [500, 1000, 1500]}] = 51
    data["teg"].loc[{"reynolds": 3000, "sensors": 6}] = 11
    made_up.set_status(data, Status.UNSTABLE, reynolds=5000)
    assert summary_row(page_of(data).points[0], "bt") == (
        "(α, β) = (1, 0)", "bt", "4", "4 v at ±0.333, ±1", "10.50", "10.00", "50.00", "100",
        "500 to 1500, 5000", "recommended; unstable at Re = 5000; no recovery with 6 sensors")


def test_no_count_is_called_needed_while_a_smaller_one_is_pending(page_of):
    data = made_up.results()
    made_up.set_status(data, Status.PENDING, sensors=2)
    page = page_of(data)
    assert summary_row(page.points[0], "bt")[2] == "pending"
    assert "since some growths or margins are not known" in recommendation.of(page).sentence
    assert "These results are incomplete" in document.render([page], [], [])


def test_the_report_names_the_hardware(page_of):
    data = made_up.results().assign_attrs(design_actuator_lag=0.1, design_sample_time=0)
    assert "have an actuator lag of 0.1, which" in document.render([page_of(data)], [], [])


def test_a_method_that_never_recovers_says_so(page_of):
    page = page_of(made_up.results(sensors=[2, 3]))
    assert summary_row(page.points[0], "bt")[2:4] == ("none up to 3", "3 v at 0, ±1")


def test_a_single_case_gives_a_page_that_stands_alone_with_names_as_text(tmp_path):
    name = r"_<script>$\frac$ & 壁/.."
    path = made_up.save(made_up.results(methods=[name], sensors=[2], reynolds=[3000.0]),
                        tmp_path / "<b>é.h5")
    assert main([str(path), "--output", str(tmp_path / "new/figures")]) == 0

    page = Parsed((tmp_path / "new/figures/report.html").read_text(encoding="utf-8"))
    assert {name, "<b>é.h5", "# <made up>"} <= set(page.texts)
    assert not page.tags & {"script", "b", "link"}
    assert {link[:5] if link[0] != "#" else "#" for link in page.links} == {"data:", "#"}
    assert (tmp_path / "new/figures/sensor-positions.pdf").read_bytes().startswith(b"%PDF")


def with_shortfalls(shortfalls, **axes):
    """Results whose last count is featured, with one shortfall for each beta."""
    data = made_up.results(beta=range(len(shortfalls)), **axes)
    made_up.fill(data, "shortfall", made_up.DESIGN, xr.DataArray(shortfalls, dims="beta"), "i1")
    made_up.fill(data, "featured", made_up.DESIGN, data.sensors == data.sensors[-1], "i1")
    made_up.fill(data, "fragile", made_up.DESIGN, data.shortfall == Shortfall.MARGINS, "i1")
    return data.assign(recommended=data.featured * (data.shortfall == Shortfall.NONE))


def test_the_report_opens_with_the_designs_that_the_file_recommends(page_of):
    data = with_shortfalls([Shortfall.RECOVERY, Shortfall.NONE])  # although 4 sensors recover LQR
    data["teg"].loc[{"beta": 0}] = 30
    for name, value in ("delay_margin", 0.0123), ("calibration_margin", 0.25):
        made_up.fill(data, name, data.teg.dims, value)
    body = document.render([page_of(data)], [], []).partition("</h1>")[2]
    texts = [text for text in Parsed(body).texts if text.strip()]
    assert texts[0] == (
        "The recommendation is 6 sensors (bt) at (α, β) = (1, 1). The worst-case growth is 10.22, "
        "the delay margin is 0.0123 and the calibration margin is 25%. No design is recommended at "
        "(α, β) = (1, 0), since none recovers LQR. A recommended design has the fewest sensors "
        "that recover full-information LQR, to within 5% of its growth, beat no control and are "
        "not fragile.")
    assert texts[texts.index("Verdict") + 1:][:10] == [
        "(α, β) = (1, 1)", "bt, 6 sensors", "6 v at ±0.2, ±0.6, ±1", "10.22", "10.00", "50.00",
        "100", "0.0123", "25%", "recommended"]


@pytest.mark.parametrize("shortfall, reason, verdict", [
    (Shortfall.RECOVERY, "none recovers LQR", "does not recover LQR"),
    (Shortfall.BENEFIT, "those that recover LQR do not beat no control",
     "does not beat no control"),
    (Shortfall.MARGINS, "those that recover LQR and beat no control are fragile",
     "fragile to delay"),
    (Shortfall.UNKNOWN, "some growths or margins are not known", "not known")])
def test_without_a_recommendation_the_answer_says_what_fails(page_of, shortfall, reason, verdict):
    found = recommendation.of(page_of(with_shortfalls([shortfall])))
    assert found.sentence.startswith(
        f"No design is recommended at (α, β) = (1, 0), since {reason}.")
    assert [(row[1], row[-1]) for row in found.rows] == [("bt, 6 sensors", verdict)]


def test_the_answer_names_larger_counts_that_do_not_recover(page_of):
    data = made_up.results(sensors=range(2, 10))
    assert recommendation.of(page_of(data)).failures == ""
    data["teg"].loc[{"sensors": [5, 6, 8]}] = 11
    assert recommendation.of(page_of(data)).failures.endswith(
        "do not recover LQR: 5 to 6, 8 sensors (bt) at (α, β) = (1, 0).")


def test_the_answer_of_a_large_job_stays_short_and_says_so(page_of):
    found = recommendation.of(page_of(made_up.results(alpha=range(1, 21))))
    assert "4 sensors at 20 of 20 operating points" in found.sentence
    assert len(found.rows) == 8 and "8 of 20" in found.remark

"""One HTML page that needs no other file."""

import base64
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import islice

from sweep_plot.data.points import sample
from sweep_plot.data.results import Results, reading
from sweep_plot.data.runs import is_search
from sweep_plot.data.status import Status
from sweep_plot.drawing.labels import number
from sweep_plot.pages.page import Page
from sweep_plot.report import recommendation
from sweep_plot.report.design_table import case_counts, summary_headings, summary_row
from sweep_plot.report.run_table import RUN_HEADINGS, THRESHOLD_HEADINGS, simulation_rows

MAX_SUMMARY_ROWS = 300  # more is for a program to read, from sweep --csv

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
       max-width: 70rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { margin-bottom: 0; font-size: 1.5rem; }
h3 { margin-bottom: 0; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
a { color: #0b5394; }
nav a { margin-right: 1em; display: inline-block; }
.table { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-size: 0.875rem;
        font-variant-numeric: tabular-nums; }
th, td { padding: 0.35rem 0.6rem; text-align: left; vertical-align: top;
         border-bottom: 1px solid #e2e2e2; }
th { background: #f1f3f5; vertical-align: bottom; }
td:nth-child(1) { min-width: 7.5rem; }
.designs td:nth-child(4), .answer td:nth-child(3) { min-width: 10rem; }
.designs :is(th, td):nth-child(n+5):nth-last-child(n+3),
.answer :is(th, td):nth-child(n+4):nth-last-child(n+2) { text-align: right; }
.answer td:nth-child(2) { min-width: 6.5rem; }
.lead { font-size: 1.125rem; }
td:last-child { color: #8a3b00; }
figure { margin: 1.5rem 0; break-inside: avoid; overflow-x: auto; }
img { max-width: 100%; }
figcaption, .aside { color: #555; font-size: 0.875rem; }
pre { background: #f6f8fa; padding: 1rem; white-space: pre-wrap; }
.warning { background: #fff4d6; border-left: 4px solid #e0a100; padding: 0.5rem 1rem; }
@media screen and (max-width: 56rem) {  /* a row becomes a card */
  body { margin-top: 1rem; }
  .lead { font-size: 1rem; }
  thead, td:empty { display: none; }
  table, tbody, tr { display: block; }
  tr { margin: 0.75rem 0; padding-bottom: 0.3rem; border: 1px solid #ccc; }
  .table td:not(:empty) { display: grid; grid-template-columns: 8.5rem minmax(0, 1fr); gap: 0.5rem;
                          padding: 0.1rem 0.6rem; border: 0; text-align: left !important; }
  td::before { content: attr(data-label); color: #555; font-weight: normal; }
  td:first-child { background: #f1f3f5; font-weight: 600; }
  img:focus { max-width: none; }
}
@media print { nav { display: none; } }
"""


@dataclass(frozen=True)
class Picture:
    stem: str
    title: str
    caption: str
    png: bytes
    inches: float  # its width


def render(pages: Sequence[Page], pictures: Sequence[Picture], notes: Sequence[str]) -> str:
    def of_each(part: Callable[[Page], Iterable[str]], some: Iterable[Page]) -> list[str]:
        lines = []
        for page in some:
            with reading(page.results):
                lines += [f"<h3>{escape(page.label)}</h3>" * page.is_compared, *part(page)]
        return lines

    sections = {
        "Summary": of_each(_summary, (page for page in pages if page.methods)),
        "Simulations": of_each(_simulations, (page for page in pages
                                              if "simulation" in page.results.groups))}
    for picture in pictures:
        sections.setdefault(picture.title, []).append(_figure(picture))
    sections["Job"] = of_each(_job, pages)
    sections = {title: parts for title, parts in sections.items() if parts}
    name = escape(", ".join(page.label if page.is_compared else page.results.path.name
                            for page in pages))
    terms = recommendation.TERMS + recommendation.LQG_TERM * any(
        page.results.has_lqg for page in pages)
    return "\n".join([
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{name}</title>\n<style>{STYLE}</style>\n</head>\n<body>\n<h1>{name}</h1>",
        *of_each(_answer, pages),
        f'<p class="aside">{terms}</p>' * any(page.methods for page in pages),
        *(f'<p class="warning">{escape(note)}</p>' for note in notes),
        "<nav>", *(f'<a href="#s{i}">{escape(title)}</a>' for i, title in enumerate(sections)),
        "</nav>",
        *(f'<h2 id="s{i}">{escape(title)}</h2>\n' + "\n".join(parts)
          for i, (title, parts) in enumerate(sections.items())),
        "</body>\n</html>\n"])


def _answer(page: Page) -> Iterable[str]:
    found = recommendation.of(page)
    yield f'<p class="lead">{escape(found.sentence)}</p>'
    if found.rows:
        yield _table("answer", recommendation.headings(page), found.rows)
    if found.failures:
        yield f"<p>{escape(found.failures)}</p>"
    if found.remark:
        yield f'<p class="aside">{escape(found.remark)}</p>'
    yield from _overview(page)


def _job(page: Page) -> Iterable[str]:
    attributes = {name: escape(str(page.results.root.attrs.get(name, "")))
                  for name in ("job", "sweep_version", "library_versions")}
    yield ('<pre>{job}</pre>\n<p class="aside">Computed by sweep {sweep_version} with '
           "{library_versions}.</p>").format_map(attributes)


def _flow(results: Results) -> str:
    attributes = results.root.attrs
    if "profile" not in attributes:
        return "Your own plant"
    reynolds = results.root["design_reynolds"].values
    design = f", designed at Re = {number(reynolds[0])}" if reynolds.size == 1 else ""
    slope = attributes["laminar_linear"]
    walls = f" with wall speed {number(slope)}" if slope else ""
    if (moving := attributes.get("actuated_walls", "both")) != "both":
        design += f", with only the {moving} wall actuated"
    return f"{attributes['profile'].title()} flow{walls} on {attributes['points']} points{design}"


def _hardware(results: Results) -> str:
    """A sentence, or nothing if the hardware is ideal."""
    names = {"design_actuator_lag": "an actuator lag", "design_sample_time": "a sample time"}
    parts = [f"{words} of {number(time)}" for name, words in names.items()
             if (time := results.root.attrs.get(name, 0))]
    return f" The designs have {' and '.join(parts)}, which the baselines lack." if parts else ""


def _overview(page: Page) -> Iterable[str]:
    tallies = {"Cases": case_counts(page.results.root["status"])}
    if page.results.has_lqg:
        tallies["Under LQG"] = case_counts(page.results.root["status_lqg"])
    if "simulation" in page.results.groups:
        tallies["Simulations"] = case_counts(page.results.groups["simulation"]["status"])
    sentences = [f" {name}: " + ", ".join(f"{count:,} {state.label}"
                                          for state, count in counts.items()) + "."
                 for name, counts in tallies.items() if counts]
    yield f"<p>{escape(_flow(page.results))}.{_hardware(page.results)}{''.join(sentences)}</p>"
    if any(Status.PENDING in counts or Status.FAILED in counts for counts in tallies.values()):
        yield ('<p class="warning">These results are incomplete. Run the job again to compute '
               "the pending and failed cases.</p>")


def _summary(page: Page) -> Iterable[str]:
    points = sample(page.points, max(MAX_SUMMARY_ROWS // len(page.methods), 1))
    delay = page.results.design_delay
    yield ('<p class="aside"><i>G</i> is the worst-case energy growth at the design condition'
           f"{f', over delays up to {number(delay)}' if delay else ''}. A design "
           f"recovers LQR if its <i>G</i> is at most {number(100 * page.results.tolerance)}% above "
           "that of LQR. The sensors needed are the fewest that do so, or 0 if the flow does "
           "without control. Each row shows the recommended design, or else the one that comes "
           "nearest.</p>")
    yield _table("designs", summary_headings(page.results),
                 [summary_row(point, method) for point in points
                  for method in page.methods if point.counts(method)])
    if len(points) < len(page.points):
        yield (f'<p class="aside">The table shows {len(points)} of {len(page.points)} operating '
               "points. <code>sweep --summary</code> and <code>sweep --csv</code> give more.</p>")


def _simulations(page: Page) -> Iterable[str]:
    group = page.results.groups["simulation"]
    box = " × 2 × ".join(number(group.attrs[f"box_{axis}_over_pi"]) + "π" for axis in "xz")
    grid = "{grid_x} × {points} × {grid_z}".format_map(page.results.root.attrs | group.attrs)
    advice = ("Only decided and resolved runs give the bounds, on finer grids where need be."
              if "threshold_start" in group else
              "From the time at which a run is under-resolved, its spectrum reaches the end of the "
              "grid. If that comes before the outcome is decided, confirm the outcome on a finer "
              "grid.")
    yield (f'<p class="aside">In a box of {box} on {grid} points, up to t = '
           f"{number(group['time'].values[-1])}. {advice}</p>")
    rows = list(islice(simulation_rows(page), MAX_SUMMARY_ROWS + 1))
    yield _table("runs", THRESHOLD_HEADINGS if is_search(page.results) else RUN_HEADINGS,
                 rows[:MAX_SUMMARY_ROWS])
    if len(rows) > MAX_SUMMARY_ROWS:
        yield '<p class="aside">The table stops here. <code>sweep --summary</code> has all.</p>'


def _table(kind: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The headings are HTML. A narrow window shows them beside each cell."""
    labels = [re.sub("<.*?>", "", heading) for heading in headings]
    return "\n".join([
        f'<div class="table"><table class="{kind}"><thead><tr>',
        *(f"<th>{heading}</th>" for heading in headings), "</tr></thead><tbody>",
        *("<tr>" + "".join(f'<td data-label="{label}">{escape(cell)}</td>'
                           for label, cell in zip(labels, row)) + "</tr>" for row in rows),
        "</tbody></table></div>"])


def _figure(picture: Picture) -> str:
    data = base64.b64encode(picture.png).decode("ascii")
    return (f'<figure><img alt="{escape(picture.title)}" width="{130 * picture.inches:.0f}" '
            f'tabindex="0" src="data:image/png;base64,{data}">\n'
            f"<figcaption>{escape(picture.caption)} <code>{picture.stem}.pdf</code>, "
            f"<code>{picture.stem}.csv</code></figcaption></figure>")

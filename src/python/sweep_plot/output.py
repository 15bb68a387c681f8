"""Writes the figures, their numbers and the report into a folder."""

import io
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from sweep_plot.data import format_1
from sweep_plot.drawing.csv_table import as_csv
from sweep_plot.figures import catalogue
from sweep_plot.folder import Folder
from sweep_plot.layout import compose
from sweep_plot.pages.page import Page
from sweep_plot.report import document


def write_all(pages: Sequence[Page], path: Path, millimetres: float | None, only: Sequence[str],
              is_shared: bool = False) -> tuple[list[Path], list[str]]:
    """Returns the paths, and what the user should know. A report of `only` some figures would
    replace the whole one, so there is none. A shared folder keeps those of other results files."""
    folder = Folder(path, [page.results for page in pages])
    paths, pictures = [], []
    notes = [note for page in pages for note in _warnings(page)]
    missing: dict[str, list[str]] = {page.label: [] for page in pages}
    with compose.settings():
        for name, kind in catalogue.chosen(pages, only).items():
            plates = [kind.of(page) for page in pages]
            if not catalogue.is_worth_drawing(plates):
                continue
            for page in (page for page, some in zip(pages, plates) if not some):
                missing[page.label].append(name)
            for count, drawing in enumerate(compose.drawings(pages, plates, millimetres), 1):
                stem, figure = name + (f"-{count}" if count > 1 else ""), drawing.sheet.figure
                files = {"png": _render(figure, "png"), "pdf": _render(figure, "pdf"),
                         "csv": as_csv(drawing.sheet.blocks()).encode(errors="replace")}
                paths += [folder.write(name, f"{stem}.{end}", data) for end, data in files.items()]
                pictures.append(document.Picture(stem, drawing.title, drawing.caption,
                                                 files["png"], figure.get_figwidth()))
    notes += [f"{label} has no data for {', '.join(names)}. There the other files stand alone."
              for label, names in missing.items() if names]
    if not only:
        html = document.render(pages, pictures, notes).encode(errors="replace")
        paths.append(folder.write("report", "report.html", html))
    return paths, [*notes, *_tidy(folder, pages, is_shared)]


def _tidy(folder: Folder, pages: Sequence[Page], is_shared: bool) -> Iterator[str]:
    if removed := folder.remove_stale(is_shared):
        yield f"Removed what an earlier plot had left: {', '.join(removed)}."
    own, figures = folder.own_files(), catalogue.catalogue(pages)
    if others := [file.name for file in sorted(folder.path.glob("*.pdf"))
                  if file.name not in own and re.sub(r"-\d+$", "", file.stem) in figures]:
        yield ("These may show other results, but are left alone, since sweep-plot does not know "
               f"them as its own: {', '.join(others)}.")


def _warnings(page: Page) -> Iterator[str]:
    file = page.label + ": " if page.is_compared else ""
    for explain in (format_1.notice, format_1.pressure_notice):
        if notice := explain(page.results.root):
            yield file + notice
    if len(page.points) > page.max_points:
        which = ", of the waves that grow most without control" * (
            len({point.wave for point in page.points}) > page.max_points)
        yield (f"{file}Figures with a column for each operating point show at most "
               f"{page.max_points} of {len(page.points)}{which}. Choose others with --case, or "
               "more with --max-points.")


def _render(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, metadata={"CreationDate": None} if kind == "pdf" else {})
    return content.getvalue()

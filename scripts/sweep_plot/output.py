"""Writes the figures, their numbers and the report into a folder."""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from sweep_plot import catalogue, compose, format_1, report
from sweep_plot.errors import PlotError
from sweep_plot.page import Page
from sweep_plot.table import as_csv


def write_all(pages: Sequence[Page], folder: Path, millimetres: float | None,
              only: Sequence[str]) -> tuple[list[Path], list[str]]:
    """Returns the paths, and what the user should know. A report of `only` some figures would
    replace the whole one, so there is none."""
    paths, pictures = [], []
    notes = [note for page in pages for note in _warnings(page)]
    missing: dict[str, list[str]] = {page.label: [] for page in pages}
    with compose.settings():
        for name, kind in catalogue.chosen(pages, only).items():
            plates = [kind.of(page) for page in pages]
            if not any(plates):
                continue
            for page in (page for page, some in zip(pages, plates) if not some):
                missing[page.label].append(name)
            for count, drawing in enumerate(compose.drawings(pages, plates, millimetres), 1):
                stem, figure = name + (f"-{count}" if count > 1 else ""), drawing.sheet.figure
                files = {"png": _render(figure, "png"), "pdf": _render(figure, "pdf"),
                         "csv": as_csv(drawing.sheet.blocks()).encode(errors="replace")}
                paths += [_write(folder / f"{stem}.{end}", data) for end, data in files.items()]
                pictures.append(report.Picture(stem, drawing.title, drawing.caption, files["png"],
                                               figure.get_figwidth()))
            if (stale := folder / f"{name}-{count + 1}.pdf").exists():
                notes.append(f"{stale.stem}, and any higher number, is left from an earlier run.")
    notes += [f"{label} has no data for {', '.join(names)}. There the other files stand alone."
              for label, names in missing.items() if names]
    if not only:
        html = report.render(pages, pictures, notes).encode(errors="replace")
        paths.append(_write(folder / "report.html", html))
    return paths, notes


def _warnings(page: Page) -> Iterator[str]:
    file = page.label + ": " if page.is_compared else ""
    if notice := format_1.notice(page.results.root):
        yield file + notice
    if len(page.points) > page.max_points:
        yield (f"{file}Figures with a column for each operating point show at most "
               f"{page.max_points} of {len(page.points)}. Choose others with --case, or more with "
               "--max-points.")


def _render(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, metadata={"CreationDate": None} if kind == "pdf" else {})
    return content.getvalue()


def _write(path: Path, content: bytes) -> Path:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise PlotError(f"{error.filename or path}: cannot write: {error.strerror}") from error
    return path

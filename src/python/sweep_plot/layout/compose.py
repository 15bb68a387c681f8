"""Makes the sheets of a figure from the plates of all files."""

import logging
import warnings
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib.style

from sweep_plot.drawing import ticks
from sweep_plot.drawing.plate import Key, Plate
from sweep_plot.drawing.plot import Plot
from sweep_plot.drawing.style import SETTINGS
from sweep_plot.layout import arrange
from sweep_plot.layout.arrange import Cell, Row
from sweep_plot.layout.sheet import Sheet
from sweep_plot.pages.page import Page

MM = 1 / 25.4  # inches
MAX_HEIGHT = 230 * MM  # leaves a journal's page a few lines for the caption
USUAL_FOOT = 0.5  # inches for the legend, as a first guess
PIXELS_PER_MM = 12  # 305 dpi, and a whole number of pixels for any whole width
# Without a width, a plate is one file that grows with its columns.
FREE_DPI = 220
FREE_COLUMN, FREE_MARGIN, FREE_LEAST = 2.15, 0.75, 4.0  # inches


@dataclass(frozen=True)
class Drawing:
    title: str
    caption: str
    sheet: Sheet


@contextmanager
def settings() -> Iterator[None]:
    """Must hold from drawing to saving. A user's matplotlibrc could break the width or the type."""
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        # A name may have letters that the fonts lack. The report and the CSV have it whole.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        logging.getLogger("matplotlib.mathtext").setLevel(logging.ERROR)
        yield


def drawings(pages: Sequence[Page], plates: Sequence[Sequence[Plate]],
             millimetres: float | None) -> Iterator[Drawing]:
    """`plates` has those of one figure for each page."""
    for matched in arrange.match(plates, lambda plate: plate.heading):
        some = list(matched.values())
        caption = some[0].caption + "".join(dict.fromkeys(plate.remark for plate in some))
        for sheet in _sheets([pages[i] for i in matched], some, millimetres):
            yield Drawing(some[0].title, caption, sheet)


def _sheets(pages: Sequence[Page], plates: Sequence[Plate],
            millimetres: float | None) -> list[Sheet]:
    groups = arrange.side_by_side(pages, plates)
    heading = ", ".join(arrange.common_heading(plates))
    if millimetres is None:
        width = max(len(groups) * FREE_COLUMN + FREE_MARGIN, FREE_LEAST)
        return _draw(arrange.bands(groups, width, True), width, FREE_DPI, heading)
    width = millimetres * MM
    # The addition keeps rounding from losing the last pixel.
    dpi = (round(millimetres * PIXELS_PER_MM) + 1e-6) / width
    bands = arrange.bands(groups, width, plates[0].is_stacked)
    room = MAX_HEIGHT - USUAL_FOOT
    while True:  # only the drawn sheets tell how high their titles and legends are
        files = arrange.paginate(bands, room)
        sheets = _draw(files, width, dpi, heading)
        too_high = [arrange.height(rows) for rows, sheet in zip(files, sheets)
                    if len(rows) > 1 and sheet.figure.get_figheight() > MAX_HEIGHT]
        if not too_high:
            return sheets
        room = min(room, 0.99 * min(too_high))


def _draw(files: Sequence[Sequence[Row]], width: float, dpi: float, heading: str) -> list[Sheet]:
    keys = _keys([cell for rows in files for row in rows for cell in row.cells if cell])
    sheets = [Sheet(rows, width, dpi, keys) for rows in files]
    compared: dict[tuple[int, int], list[Plot]] = {}
    for sheet in sheets:
        for at, cell in sheet.cells.items():
            compared.setdefault(cell.place, []).append(sheet.plots[at])
    for plots in compared.values():
        ticks.share(plots)
    for sheet in sheets:
        sheet.finish(heading)
    return sheets


def _keys(cells: Sequence[Cell]) -> dict[Hashable, Key]:
    scales = [(cell.scale, cell.panel.scale) for cell in cells if cell.panel.scale]
    return {name: scale.key([value for other, sharer in scales if other == name
                             for value in sharer.values]) for name, scale in dict(scales).items()}

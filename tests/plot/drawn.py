"""What a figure holds, and whether its texts fit."""

import csv
import io
import itertools
from unittest import mock

from matplotlib.text import Text

from sweep_plot.drawing.csv_table import as_csv
from sweep_plot.figures.catalogue import catalogue, is_worth_drawing
from sweep_plot.layout import compose


def drawings(name, *pages, width=None):
    plates = [catalogue(pages)[name].of(page) for page in pages]
    return list(compose.drawings(pages, plates, width)) if is_worth_drawing(plates) else []


def only(name, *pages, width=None):
    (drawing,) = drawings(name, *pages, width=width)
    return drawing.sheet.figure


def numbers(name, *pages, width=None):
    """The rows of the CSV."""
    (drawing,) = drawings(name, *pages, width=width)
    return list(csv.DictReader(io.StringIO(as_csv(drawing.sheet.blocks()))))


def titles(figure):
    return [text.get_text() for text in figure.texts if text.get_weight() != "bold"]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def marked(axes, marker):
    return [tuple(xy) for line in axes.lines if line.get_marker() == marker
            for xy in line.get_xydata()]


def faults(figure):
    """Measures each text as Matplotlib comes to draw it, and the panels and colour bars."""
    texts = []

    def measure(text, renderer):
        if text.get_visible() and text.get_text():
            texts.append((text, text.get_window_extent(renderer)))

    with mock.patch.object(Text, "draw", measure):
        figure.draw_without_rendering()
    assert texts
    found = [f"{text} is too small" for text, _ in texts if text.get_fontsize() < 7]
    boxes = texts + [(axes, axes.bbox) for axes in figure.axes]
    boxes += [(handle, handle.get_window_extent()) for key in figure.legends
              for handle in key.get_patches()]
    found += [f"{item} leaves the page" for item, box in boxes
              if not _holds(figure.bbox, box)]
    found += [f"{text} leaves its panel" for text, box in texts
              if text.axes and text in text.axes.texts and not _holds(text.axes.bbox, box)]
    found += [f"{first} overlaps {second}"
              for (first, one), (second, other) in itertools.combinations(boxes, 2)
              if one.fully_overlaps(other) and first not in getattr(second, "texts", ())]
    return found + [f"{axes} is under 15 mm wide" for axes in figure.axes
                    if axes.bbox.width < 15 / 25.4 * figure.dpi]


def _holds(outer, inner):
    return all(outer.contains(*corner) for corner in inner.corners())


def fitting(*pages, widths=(85, 170), names=None):
    """Checks the files of these figures, or of all, and returns the names of those there are."""
    present = set()
    for name, width in itertools.product(names or catalogue(pages), widths):
        for drawing in drawings(name, *pages, width=width):
            figure = drawing.sheet.figure
            assert faults(figure) == [], (name, width)
            assert not width or figure.get_figheight() * 25.4 <= 230, (name, width)
            assert len(as_csv(drawing.sheet.blocks()).splitlines()) > 1 or all(
                plot.absence for plot in drawing.sheet.plots.values()), name
            present.add(name)
    return present

"""The gain of each loop under harmonic forcing, against the frequency."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sweep_plot.data.points import Point, largest_finite
from sweep_plot.drawing.labels import name_label
from sweep_plot.drawing.plate import Panel, Plate
from sweep_plot.drawing.plot import Plot, Quantity
from sweep_plot.pages.page import Page
from sweep_plot.pages.responses import response_notes, responses_at, responses_heading

FREQUENCY = Quantity("frequency", r"frequency $\omega$")
RESOLVENT = Quantity("resolvent", "resolvent gain")
TAIL = 0.01  # of a curve's peak; the tails beyond that would squeeze the peaks into a line


def resolvent_curves(whole: Page) -> Iterator[Plate]:
    if "forcing" not in whole.results.groups:
        return
    for page in whole.split(needs_designs=False):
        yield Plate("Resolvent gain against the frequency",
                    "The largest ratio of the response's energy to that of a force that varies as "
                    "exp(iωt). An unstable loop has no curve.",
                    page.columns(lambda point: [Panel(partial(_draw, page, point), FREQUENCY,
                                                      RESOLVENT, 1.9)]), responses_heading(page))


def _draw(page: Page, point: Point, plot: Plot) -> None:
    responses = responses_at(page, point, "forcing")
    plot.notes += page.featured_note(point) + response_notes(responses, RESOLVENT.name)
    curves = [(one, one[FREQUENCY.name][known], one[RESOLVENT.name][known]) for one in responses
              if (known := np.isfinite(one[RESOLVENT.name])).any()]
    if not curves:
        plot.absence = "no data"
        return
    for response, frequency, gain in curves:
        plot.curve(frequency, gain, name_label(response.name), response.style, **response.columns)
    # With one more sample at each end, so that even the sharpest peak has a width.
    band = np.concatenate([
        frequency[np.convolve(gain >= TAIL * largest_finite(gain), [True] * 3)[1:-1]]
        for _, frequency, gain in curves])
    low, high = plot.axes.set_xlim(band.min(), band.max())
    plot.log_y(min(gain[(low <= frequency) & (frequency <= high)].min()
                   for _, frequency, gain in curves))

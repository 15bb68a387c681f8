import itertools
import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from sweep_plot.data.results import open_results
from sweep_plot.layout import compose
from sweep_plot.pages.case import whole_pages

import made_up


@pytest.fixture(scope="session")
def build():
    return Path(os.environ["SWEEP_BUILD"])


@pytest.fixture(autouse=True)
def coarse_pixels(monkeypatch):
    """Pixels take much of the time of drawing, and do not move the layout."""
    monkeypatch.setattr(compose, "PIXELS_PER_MM", 4)
    monkeypatch.setattr(compose, "FREE_DPI", 100)
    with compose.settings():
        yield


@pytest.fixture
def pages_of():
    """Reads results files as sweep-plot does."""
    with ExitStack() as stack:
        def read(*paths, max_points=6, reflows=True, **case):
            files = [stack.enter_context(open_results(path)) for path in paths]
            return whole_pages(files, case, max_points, reflows)
        yield read


@pytest.fixture
def page_of(tmp_path, pages_of):
    """Saves made-up results, and reads them as for figures without a width."""
    numbers = itertools.count()

    def read(data, groups=None, **case):
        path = made_up.save(data, tmp_path / f"job{next(numbers)}.h5", **groups or {})
        return pages_of(path, reflows=False, **case)[0]
    return read

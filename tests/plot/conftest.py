import itertools
import os
from contextlib import ExitStack
from pathlib import Path

import pytest

from sweep_plot.output import whole_page
from sweep_plot.results import open_results

import made_up


@pytest.fixture(scope="session")
def build():
    return Path(os.environ["SWEEP_BUILD"])


@pytest.fixture
def page_of(tmp_path):
    """Saves made-up results, and reads them as sweep-plot does."""
    numbers = itertools.count()
    with ExitStack() as stack:
        def read(data, groups=None, **case):
            path = made_up.save(data, tmp_path / f"{next(numbers)}.h5", **groups or {})
            return whole_page(stack.enter_context(open_results(path)), case, 6)
        yield read

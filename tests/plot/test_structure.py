import re
from pathlib import Path

import pytest

import sweep_plot

BELOW_PAGES = {"errors", "data", "drawing"}
MAY_USE = {"data": {"errors"}, "drawing": {"errors", "data"}, "pages": BELOW_PAGES,
           **dict.fromkeys(("figures", "layout", "report"), BELOW_PAGES | {"pages"})}


@pytest.mark.parametrize("folder", MAY_USE)
def test_a_folder_uses_only_those_below_it(folder):
    used = {name for file in (Path(sweep_plot.__file__).parent / folder).glob("*.py")
            for name in re.findall(r"sweep_plot(?:\.| import )(\w+)", file.read_text("utf-8"))}
    assert used and used - {folder} <= MAY_USE[folder]

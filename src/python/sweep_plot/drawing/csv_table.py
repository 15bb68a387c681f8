"""The numbers of a figure as CSV."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from sweep_plot.data.points import FLAGS, VERDICTS
from sweep_plot.data.status import Status, Verdict

Block = dict[str, Any]  # columns that broadcast against each other

STATUS_NAMES = np.array([state.name.lower() for state in Status])
# As in sweep --csv: a name that a spreadsheet would take for a formula or a number.
MISREAD = re.compile(r" *([=+\-@\t\r].*|[\d.,:/%][\deE+\-.,:/% ]*)", re.DOTALL)


def as_csv(blocks: Sequence[Block]) -> str:
    """A cell is empty where its block lacks the column, or the number or verdict is absent."""
    names = sorted(dict.fromkeys(name for block in blocks for name in block),
                   key=lambda name: name.startswith(FLAGS))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    for block in blocks:
        columns = np.broadcast_arrays(*(_texts(name, block.get(name, "")) for name in names))
        writer.writerows(zip(*(column.ravel().tolist() for column in columns)))
    return text.getvalue()


def _texts(name: str, column: Any) -> Any:
    values = np.asarray(column)
    if values.dtype.kind in "UO":
        texts = ["'" + text if MISREAD.fullmatch(text) else text for text in map(str, values.flat)]
    elif name.startswith("status"):
        return STATUS_NAMES[values.astype(int)]
    elif name in VERDICTS:
        return np.where(values == Verdict.UNKNOWN, "", values.astype(str))
    else:  # with the fewest digits that give the same number again
        texts = ["" if text == "nan" else text.removesuffix(".0") for text in map(str, values.flat)]
    return np.array(texts, dtype=object).reshape(values.shape)

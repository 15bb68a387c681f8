"""The type, colours and lines that all figures share."""

from typing import Any

Style = dict[str, Any]

TYPE_SIZE = 9.0  # points; sub- and superscripts have 70% of it
SMALL_TYPE_SIZE = 7.5  # for words and numbers inside a panel, which must have no such scripts

SETTINGS: Style = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # both come with Matplotlib
    "mathtext.fontset": "stix",
    "font.size": TYPE_SIZE,
    "text.hinting": "no_hinting",  # so that a text is as wide in the PNG as in the PDF
    "axes.linewidth": 0.6,
    "axes.labelpad": 3,
    "xtick.major.pad": 2.5,
    "ytick.major.pad": 2,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.2,
    "lines.markeredgewidth": 0.7,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.borderaxespad": 0.1,
    "legend.borderpad": 0.2,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.35,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}

# Okabe and Ito's colours, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P")
DASHES = ("solid", (0, (8, 1.2)), (0, (5, 1, 1, 1)), (0, (2, 0.8)), (0, (4, 1, 1, 1, 1, 1)),
          (0, (6, 1, 2.5, 1)))
OPEN: Style = {"color": "0.45", "linestyle": (0, (1, 1.4)), "linewidth": 1.4}
LQR: Style = {"color": "black", "linestyle": (0, (4, 2.5)), "linewidth": 1.0}
BASELINES = (("_open", "no control", OPEN), ("_lqr", "LQR", LQR))


def line_style(index: int) -> Style:
    """Once the colours have run out, they come again with other dashes."""
    turn, place = divmod(index, len(COLOURS))
    return {"color": COLOURS[place], "linestyle": DASHES[(place + turn) % len(DASHES)]}


def series_style(index: int) -> Style:
    return {**line_style(index), "marker": MARKERS[index % len(MARKERS)]}


def lqg_style(index: int) -> Style:
    """Of the LQG on a method's sensors. Its marker is hollow, and large enough to ring the
    method's own where the two agree."""
    return {**series_style(index), "linewidth": 0.5, "markerfacecolor": "none", "markersize": 6,
            "markeredgewidth": 0.6}

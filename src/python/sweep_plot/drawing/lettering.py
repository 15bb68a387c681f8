"""Measures text, and makes it fit a width. Lengths are in inches."""

import re
from functools import cache

from matplotlib.cbook import is_math_text
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from sweep_plot.drawing.style import TYPE_SIZE

POINT = 1 / 72
WHOLE = r"\\\$|\$[^$]*\$"  # an escaped dollar or a formula, which no break may part
CHARACTER = WHOLE + "|."
# A line is broken between clauses, or else between words, or else anywhere.
UNITS = (rf"(?:{WHOLE}|\([^)]*\)|[^,])+,? *|, *", rf"(?:{WHOLE}|[^ ])+ *| +", CHARACTER)


def width(line: str, size: float = TYPE_SIZE) -> float:
    # Formula by formula, since parsing them is slow and they recur.
    return size * sum(map(_width_per_point, re.split(f"({WHOLE})", line.rstrip())))


@cache
def _width_per_point(text: str) -> float:
    is_math = is_math_text(text)
    # Between bars, or spaces at its ends would not count.
    framed, bars = (text_to_path.get_text_width_height_descent(
        f"|{part}|", FontProperties(size=1), is_math)[0] for part in (text.replace(r"\$", "$"), ""))
    return float(framed - bars) * POINT


def wrap(text: str, room: float, size: float = TYPE_SIZE) -> str:
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for piece in _pieces(paragraph, room, size, UNITS):
            if lines[-1] and width(lines[-1] + piece, size) > room:
                lines.append("")
            lines[-1] += piece
    return "\n".join(line.strip() for line in lines)


def _pieces(text: str, room: float, size: float, units: tuple[str, ...]) -> list[str]:
    if not units or width(text, size) <= room:
        return [text]
    return [piece for part in re.findall(units[0], text)
            for piece in _pieces(part, room, size, units[1:])]


def shorten(name: str, room: float) -> str:
    """Leaves out the middle, since names tend to differ at either end."""
    characters = re.findall(CHARACTER, name)
    while width(name) > room and len(characters) > 2:
        del characters[len(characters) // 2]
        middle = (len(characters) + 1) // 2
        name = "".join([*characters[:middle], "…", *characters[middle:]])
    return name

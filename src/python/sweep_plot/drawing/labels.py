"""The words and numbers on figures and in the report."""

import re

from sweep_plot.data.points import Where
from sweep_plot.data.results import Results

MAX_NAME_LENGTH = 60  # a longer one would crowd out the panels
# What `tex` sets as mathematics.
FORMULAS = {
    r"\b1e(−?\d+)": r"10^{\1}",
    r"([\d.]+)e(−?\d+)": r"\1{\\times}10^{\2}",
    "α": r"\\alpha",
    "β": r"\\beta",
    "E₀": "E_0",
    r"\b(Re|[txyz])(?= =)": r"\1",
}


def number(value: float | str) -> str:
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.6g}").replace("-", "−")


def gain_text(gain: float) -> str:
    """A growth or a gain under forcing, to four digits or more."""
    return f"{gain:.0f}" if 999.95 <= gain < 1e6 else f"{gain:#.4g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def tex(text: str) -> str:
    """Our own plain words and numbers, for a figure. Never give it a user's name."""
    for pattern, formula in FORMULAS.items():
        text = re.sub(r"(?<![\d.])" + pattern,
                      lambda found: f"${found.expand(formula).replace('−', '-')}$", text)
    return text


def name_label(name: str) -> str:
    """A user's name, which Matplotlib must not read as TeX."""
    if len(name) > MAX_NAME_LENGTH:
        name = name[:MAX_NAME_LENGTH - 16] + "…" + name[-15:]
    return " ".join(name.split()).replace("$", r"\$")


def point_parts(results: Results, where: Where, with_reynolds: bool = False) -> list[str]:
    """What tells a point from the others, as plain text."""
    parts = []
    if "alpha" in where and "beta" in where:
        parts.append(f"(α, β) = ({number(where['alpha'])}, {number(where['beta'])})")
    elif "alpha" in where:
        parts.append(f"α = {number(where['alpha'])}")
    elif "beta" in where:
        parts.append(f"β = {number(where['beta'])}")
    if where.get("design_reynolds") and (with_reynolds or not parts
                                         or results.size("design_reynolds") > 1):
        parts.append(f"design Re = {number(where['design_reynolds'])}")
    for axis in results.column_axes:
        if axis in where and axis not in ("alpha", "beta", "design_reynolds"):
            about = results.root[axis].attrs
            parts.append(counted(int(where[axis]), about["counts"]) if "counts" in about
                         else f"{about['long_name']} {number(where[axis])}")
    return parts + ([f"seed {int(where['seed'])}"] if "seed" in where else [])

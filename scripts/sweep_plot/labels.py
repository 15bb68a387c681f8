"""The words and numbers on figures and in the report."""

from sweep_plot.points import Where
from sweep_plot.results import Results

MAX_NAME_LENGTH = 22  # what fits beside a panel


def number(value: float | str) -> str:
    return f"{value:.6g}".replace("e-0", "e-").replace("e+0", "e").replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def name_label(name: str) -> str:
    """A user's name, which Matplotlib must neither read as TeX nor hide for its underscore."""
    if len(name) > MAX_NAME_LENGTH:
        name = name[:MAX_NAME_LENGTH - 8] + "…" + name[-7:]
    return (" " if name.startswith("_") else "") + name.replace("$", r"\$")


def point_parts(results: Results, where: Where) -> list[str]:
    """What tells a point from the others, as plain text."""
    parts = []
    if "alpha" in where and "beta" in where:
        parts.append(f"(α, β) = ({number(where['alpha'])}, {number(where['beta'])})")
    elif "alpha" in where:
        parts.append(f"α = {number(where['alpha'])}")
    elif "beta" in where:
        parts.append(f"β = {number(where['beta'])}")
    if where.get("design_reynolds") and (not parts or results.size("design_reynolds") > 1):
        parts.append(f"design Re = {number(where['design_reynolds'])}")
    for axis in results.column_axes:
        if axis in where and axis not in ("alpha", "beta", "design_reynolds"):
            about = results.root[axis].attrs
            parts.append(counted(int(where[axis]), about["counts"]) if "counts" in about
                         else f"{about['long_name']} {number(where[axis])}")
    return parts + ([f"seed {int(where['seed'])}"] if "seed" in where else [])

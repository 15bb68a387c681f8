"""What a figure consists of, before it has a width: columns of panels that can draw themselves."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from matplotlib.cm import ScalarMappable

from sweep_plot.data.points import Where
from sweep_plot.drawing.plot import Plot, Quantity

Key = tuple[ScalarMappable, dict[float, str]]  # colours, and the ticks of their bar


@dataclass(frozen=True)
class Scale:
    """A colour scale. Its key is made from the values of all panels that share it."""

    label: str
    key: Callable[[list[float]], Key]
    values: Sequence[float]
    per_column: bool = False  # otherwise the whole plate shares it


@dataclass(frozen=True)
class Panel:
    draw: Callable[[Plot], None]
    x: Quantity
    y: Quantity
    height: float  # in inches
    title: Sequence[str] = ()
    scale: Scale | None = None
    is_single: bool = False  # it has at most one point, beside the baselines' levels


@dataclass(frozen=True)
class Column:
    title: Sequence[str]
    where: Where  # the same as labels of axes, for the CSV
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Plate:
    """Columns that belong together. A plate takes as many files as its width calls for."""

    title: str
    caption: str
    columns: Sequence[Column]
    heading: Sequence[str] = ()  # what holds for all columns
    remark: str = ""  # on what is left out
    is_stacked: bool = False  # the panels of a column must stay above each other

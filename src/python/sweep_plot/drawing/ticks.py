"""The ranges of axes that are compared, and ticks whose labels have room."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import AutoLocator, FixedLocator, MaxNLocator, NullFormatter, NullLocator

from sweep_plot.drawing import lettering
from sweep_plot.drawing.labels import number, tex
from sweep_plot.drawing.lettering import POINT
from sweep_plot.drawing.plot import NAMES, Plot
from sweep_plot.drawing.style import TYPE_SIZE

GAP = 5 * POINT  # between two labels
OVERHANG = 0.13  # inches by which a label may pass the end of its axis
MOST_MINOR_DECADES = 6


def share(plots: Sequence[Plot]) -> None:
    """Gives the same range to the axes that show the same quantity."""
    for name in "xy":
        alike: dict[str, list[Plot]] = {}
        for plot in plots:
            if not plot.absence and not _is_fixed(getattr(plot.axes, name + "axis")):
                alike.setdefault(getattr(plot, name).name, []).append(plot)
        for some in alike.values():
            limits = np.array([getattr(plot.axes, f"get_{name}lim")() for plot in some])
            low, high = limits.min(), limits.max()
            is_log = [getattr(plot.axes, f"get_{name}scale")() == "log" for plot in some]
            scale = "log" if any(is_log) and low > 0 else "linear"
            if scale == "log" and (name == "y" or some[0].y == NAMES):
                headroom = max(plot.headroom for plot in some)
                high *= (high / low) ** (headroom / (1 - headroom))
            for plot, was_log in zip(some, is_log):
                getattr(plot.axes, f"set_{name}lim")(low, high)
                if was_log != (scale == "log"):
                    getattr(plot.axes, f"set_{name}scale")(scale)


def fit(axis: Axis, length: float) -> None:
    """Labels every tick of an axis of that many inches, or every second one, and so on."""
    ticks, texts = _candidates(axis)
    ends = axis.get_transform().transform(axis.get_view_interval())
    places = length * (axis.get_transform().transform(np.array(ticks)) - ends[0]) / np.ptp(ends)
    is_level = axis.axis_name == "x"
    halves = np.array([lettering.width(label) if is_level else 0.75 * TYPE_SIZE * POINT
                       for label in texts]) / 2
    inside = np.flatnonzero((-1e-6 < places) & (places < length + 1e-6)
                            & (places + halves < length + OVERHANG))
    for step in range(1, max(inside.size, 1) + 1):
        kept = inside[::step]
        if (np.diff(places[kept]) >= halves[kept][1:] + halves[kept][:-1] + GAP).all():
            break
    axis.set_major_locator(FixedLocator([ticks[i] for i in kept]))
    axis.set_ticklabels([texts[i] for i in kept])


def fit_names(axis: Axis, room: float, length: float) -> None:
    """Keeps every name: on its side where they would touch, and cut to `room` inches."""
    names = labels(axis)
    slot = length / abs(np.diff(axis.get_view_interval())[0]) - GAP
    is_upright = False
    if axis.axis_name == "x":
        is_upright = slot < min(max(map(lettering.width, names), default=0), room / 2)
        room = room if is_upright else slot
    axis.set_ticklabels([lettering.shorten(name, room) for name in names], rotation=90 * is_upright)


def labels(axis: Axis) -> list[str]:
    return list(axis.get_major_formatter().format_ticks(axis.get_majorticklocs()))


def _is_fixed(axis: Axis) -> bool:
    return isinstance(axis.get_major_locator(), (FixedLocator, NullLocator))


def _candidates(axis: Axis) -> tuple[list[float], list[str]]:
    if _is_fixed(axis):
        return list(axis.get_majorticklocs()), labels(axis)
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        labelled = logarithmic(low, high)
        decades = np.arange(np.floor(np.log10(low)), np.log10(high))
        minor = np.outer(10 ** decades, range(1, 10)).ravel()
        has_minor = 0.7 <= np.log10(high / low) <= MOST_MINOR_DECADES
        axis.set_minor_locator(FixedLocator(minor[(low < minor) & (minor < high) & has_minor]))
        axis.set_minor_formatter(NullFormatter())
        return list(labelled), list(labelled.values())
    if isinstance(axis.get_major_locator(), AutoLocator):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ticks = list(axis.get_majorticklocs())
    return ticks, [tex(number(tick + 0.0)) for tick in ticks]  # the sum has no negative zero


def logarithmic(low: float, high: float) -> dict[float, str]:
    """Ticks with plain numbers, unless they span many decades."""
    span = np.log10(high / low)
    powers = range(int(np.floor(np.log10(low))), int(np.log10(high)) + 1)
    is_plain = span < 4.5 and 3e-3 < low and high < 1e5
    if span < 0.7:
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
    elif span < (2.5 if is_plain else 1.5):
        ticks = [factor * 10.0 ** power for power in powers for factor in (1, 2, 5)]
    else:
        step = int(span // 7) + 1
        return {10.0 ** power: number(10.0 ** power) if is_plain else f"$10^{{{power}}}$"
                for power in powers if power % step == 0 and low <= 10.0 ** power <= high}
    return {tick: tex(number(tick)) for tick in ticks if low <= tick <= high}

"""What the studies' figures of single cells share."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from matplotlib import dates, patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from d2dcore.arrays import Floats, Ints

from ..text import short_name
from ..views.cell_view import EPOCH, Calendar, Loads, name_of_day
from ..views.figures import BLUE, ORANGE, open_frames

MOST_STEPS, MOST_NAMED = 700, 8
LABEL_SHARES = (0.45, 0.07)
"""Of a map's span: the width and the height that a name may take."""


def load_figure(loads: Loads, cell: int, name: str, *, has_changed: bool = True) -> Figure:
    """A cell's load over the whole trace."""
    steps = loads.before.shape[1]
    first = np.arange(0, steps, -(-steps // MOST_STEPS))
    figure = Figure(figsize=(9.5, 3.8), layout="constrained")
    axes = figure.add_subplot()
    edges = _time_axis(axes, loads, np.append(first, steps))
    before, after = (np.maximum.reduceat(each[cell], first) for each in (loads.before, loads.after))
    axes.stairs(before, edges, fill=True, color=ORANGE, label=loads.before_label)
    if has_changed:
        axes.stairs(after, edges, baseline=None, color=BLUE, linewidth=1.5, label=loads.after_label)
    if loads.capacity is not None and np.isfinite(capacity := loads.capacity[cell]):
        axes.axhline(capacity, color="black", linestyle="--", linewidth=1, label="capacity")
    axes.set_ylabel(f"Highest load ({loads.unit})", wrap=True)
    axes.set_title(short_name(name, 60), loc="left", parse_math=False)
    axes.margins(x=0)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return open_frames(figure)


def _time_axis(axes: Axes, loads: Loads, steps: Ints) -> Floats:
    """Label the axis, and return where these steps begin on it."""
    clock, calendar = loads.clock, loads.calendar
    if calendar == "slots":
        axes.set_xlabel("Slot")
        axes.locator_params("x", integer=True)
        return clock.first + clock.step * steps.astype(float)
    if calendar != "dates":
        axes.xaxis.set_major_locator(MaxNLocator(8, steps=[1, 1.2, 2.4, 3, 4.8, 6, 10]))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda hours, _: _time_of_day(hours, calendar))
        )
        return ((clock.origin - EPOCH).total_seconds() + clock.step * steps) / 3600
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    axes.set_xlabel(f"Time by the file's clock, from {clock.origin:%Y-%m-%d}")
    # An hour that is repeated when the clocks go back gets no width.
    return np.maximum.accumulate(dates.date2num([*map(clock.moment, steps.tolist())]))


def _time_of_day(hours: float, calendar: Calendar) -> str:
    moment = EPOCH + timedelta(minutes=round(60 * hours))
    return f"{moment:%H:%M}\n{name_of_day(moment, calendar)}"


def name_cells(axes: Axes, xy: Floats, names: Sequence[str], order: Ints) -> None:
    """Write the names of the first cells in `order` that find room beside their dots."""
    room, named = np.multiply(LABEL_SHARES, np.ptp(xy, axis=0).max()), np.zeros((0, 2))
    middle = (xy[:, 0].min() + xy[:, 0].max()) / 2
    for cell in order[: 5 * MOST_NAMED]:
        if len(named) == MOST_NAMED or (abs(named - xy[cell]) <= room).all(axis=1).any():
            continue
        named, is_left = np.vstack([named, xy[cell]]), xy[cell, 0] <= middle
        axes.annotate(
            short_name(names[cell]),
            xy[cell],
            (6 if is_left else -6, 6),
            textcoords="offset points",
            ha="left" if is_left else "right",
            fontsize=8,
            parse_math=False,
            path_effects=[patheffects.withStroke(linewidth=2.5, foreground="white")],
            zorder=5,
        ).set_in_layout(False)

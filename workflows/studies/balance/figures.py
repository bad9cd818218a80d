"""The peak of each cell with and without D2D."""

import numpy as np
from matplotlib.figure import Figure

from d2dcore.balance import Problem, Result

from ...figures import BLUE, ORANGE, new_figure, open_frames

MOST_NAMED_CELLS = 30
LONGEST_NAME = 10


def peaks_figure(problem: Problem, result: Result) -> Figure:
    order = np.argsort(-result.cell_peaks_without_d2d, kind="stable")
    before, after = result.cell_peaks_without_d2d[order], result.cell_peaks_with_d2d[order]
    figure = new_figure(8, 4.2)
    axes = figure.add_axes((0.1, 0.2, 0.87, 0.7))
    place = np.arange(len(order))
    if len(order) <= MOST_NAMED_CELLS:
        axes.bar(place - 0.2, before, 0.4, color=ORANGE, label="without D2D")
        axes.bar(place + 0.2, after, 0.4, color=BLUE, label="with D2D")
        names = [_shortened(problem.cell_names[cell]) for cell in order]
        upright = len(order) * max(map(len, names)) > 70
        axes.set_xticks(
            place, names, parse_math=False, rotation=90 * upright, fontsize=9 - 2 * upright
        )
    else:
        edges = np.arange(len(order) + 1) + 0.5
        axes.stairs(before, edges, fill=True, color=ORANGE, label="without D2D")
        axes.stairs(after, edges, fill=True, color=BLUE, label="with D2D")
        axes.stairs(before, edges, color=ORANGE, baseline=None, linewidth=1.2)
        axes.set_xlim(edges[0], edges[-1])
    axes.ticklabel_format(axis="y", scilimits=(-2, 4))
    axes.set_xlabel("Cell, by falling peak without D2D")
    axes.set_ylabel("Peak resource per slot (volume / rate)")
    # A fixed place spares matplotlib a layout pass, which is a third of its time.
    title = f"D2D lowers the sum of peaks by {result.peak_reduction:z.1%} ({result.status})"
    if result.cell_shortfalls.any():
        title = "Infeasible: the peaks that exceed the limits least"
    axes.set_title(title, y=1.02)
    limits = problem.capacities[order]
    if (limited := np.isfinite(limits)).any():
        x = place[limited] + (0.2 if len(order) <= MOST_NAMED_CELLS else 1)
        axes.plot(
            x, limits[limited], "_", color="black", markersize=10, markeredgewidth=2, label="limit"
        )
    axes.set_ylim(0, 1.15 * max(before.max(), after.max()) or 1)
    axes.legend(loc="upper right", frameon=False, ncols=3)
    return open_frames(figure)


def _shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"

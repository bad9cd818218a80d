"""The peak of each cell with and without the levers."""

import numpy as np
from matplotlib.figure import Figure

from d2dcore.dimensioning.point import SolvedPoint

from ...views.figures import BLUE, ORANGE, new_figure, open_frames

MOST_BARS = 80


def peaks_figure(point: SolvedPoint) -> Figure:
    result, installed = point.result, point.problem.installed
    unit = installed / 100 if installed.all() else np.ones(len(installed))
    order = np.argsort(-result.peaks_before / unit, kind="stable")
    before, after = (result.peaks_before / unit)[order], (result.peaks_after / unit)[order]
    figure = new_figure(8, 4.2)
    axes, edges = figure.add_axes((0.1, 0.14, 0.87, 0.76)), np.arange(len(order) + 1) + 0.5
    axes.stairs(before, edges, fill=True, color=ORANGE, alpha=0.7, label="without levers")
    size = 4 if len(order) <= MOST_BARS else 2
    axes.plot(edges[1:] - 0.5, after, "o", markersize=size, color=BLUE, label=point.problem.levers)
    axes.stairs((installed / unit)[order], edges, baseline=None, color="black", label="capacity")
    axes.set(
        xlim=(edges[0], edges[-1]),
        ylim=(0, 1.15 * max(before.max(), after.max(), (installed / unit).max()) or 1),
        xlabel="Cell, by falling peak without levers",
        ylabel="Peak (% of capacity)" if installed.all() else "Peak (MHz)",
    )
    axes.locator_params("x", integer=True)
    aim = "sum of peaks" if point.problem.minimise == "peaks" else "load above capacity"
    title = (
        f"The {aim} goes from {result.objective_without_levers:,.1f} to {result.objective:,.1f} MHz"
    )
    axes.set_title(title, y=1.02)
    axes.legend(loc="upper right", frameon=False, ncols=3)
    return open_frames(figure)

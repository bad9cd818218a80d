"""The peak of each cell with and without D2D."""

import numpy as np

from d2dcore.balance import Problem, Result

from ...views.bar_chart import Bars, Series, bars_png

LONGEST_NAME = 10


def peaks_figure(problem: Problem, result: Result) -> bytes:
    order = np.argsort(-result.cell_peaks_without_d2d, kind="stable")
    title = f"D2D lowers the sum of peaks by {result.peak_reduction:z.1%} ({result.status})"
    if result.cell_shortfalls.any():
        title = "Infeasible: the peaks that exceed the limits least"
    bars = Bars(
        title,
        x_label="Cell, by falling peak without D2D",
        y_label="Peak resource per slot (volume / rate)",
        names=[_shortened(problem.cell_names[cell]) for cell in order],
        first=Series("without D2D", result.cell_peaks_without_d2d[order].tolist()),
        second=Series("with D2D", result.cell_peaks_with_d2d[order].tolist()),
        marks=Series("limit", problem.capacities[order].tolist()),
    )
    return bars_png(bars)


def _shortened(name: str) -> str:
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 1] + "…"

"""Data, energy and efficiency by tier; completion times and failures by class."""

import numpy as np
from matplotlib.figure import Figure

from d2dcore.hetnet import Problem, Result
from d2dcore.hetnet.problem import CLASSES, TIERS

from ...views.figures import BLUE, GREEN, ORANGE, new_figure, open_frames

TIER_NAMES = ("macro", "micro", "D2D")
CLASS_NAMES = ("e-book", "video", "viral")


def tiers_figure(result: Result) -> Figure:
    metrics, figure = result.metrics, new_figure(10, 3.8)
    data, energy, blocks = (
        figure.add_axes((0.07 + 0.33 * at, 0.12, 0.255, 0.74)) for at in range(3)
    )
    data.bar_label(
        data.bar(TIER_NAMES, [metrics[f"bits_{t}"] / 1e9 for t in TIERS], color=BLUE), fmt=_brief
    )
    data.set_ylabel("Data moved (Gbit)")
    joules = [metrics[f"joules_{name}"] / 1000 for name in (*TIERS, "uplink")]
    energy.bar_label(energy.bar([*TIER_NAMES, "uplink"], joules, color=BLUE), fmt=_brief)
    energy.set_ylabel("Energy (kJ)")
    for shift, way, colour in ((-0.2, "down", BLUE), (0.2, "up", ORANGE)):
        bits = [metrics.get(f"block_bits_{tier}_{way}", 0) for tier in TIERS]
        blocks.bar(np.arange(3) + shift, bits, 0.4, color=colour, label=f"{way}link band")
    blocks.set_xticks(range(3), TIER_NAMES)
    blocks.set_ylabel("Bits on a used block")
    blocks.legend(
        loc="lower center", bbox_to_anchor=(0.45, 1), frameon=False, ncols=2, columnspacing=0.8
    )
    return open_frames(figure)


def requests_figure(problem: Problem, result: Result) -> Figure:
    requests, figure = problem.requests, new_figure(10, 4)
    times, failures = (
        figure.add_axes((0.07, 0.14, 0.5, 0.68)),
        figure.add_axes((0.66, 0.14, 0.32, 0.68)),
    )
    for direction, (way, line) in enumerate((("down", "-"), ("up", "--"))):
        for kind, colour in enumerate((BLUE, ORANGE, GREEN)):
            own = (
                (requests.kind == kind)
                & (requests.direction == direction)
                & (result.finish_step > 0)
            )
            if own.any():
                times.ecdf(
                    (result.finish_step - requests.step)[own],
                    color=colour,
                    linestyle=line,
                    label=f"{CLASS_NAMES[kind]} {way}",
                )
        shares = [
            100 * result.metrics.get(f"failure_share_{name}_{way}", np.nan) for name in CLASSES
        ]
        bars = failures.bar(
            np.arange(3) + 0.4 * direction - 0.2,
            shares,
            0.4,
            color=("0.25", "0.7")[direction],
            label=f"{way}loads",
        )
        failures.bar_label(bars, fmt="{:.0f}")
    times.set(xlabel="Time to complete (ms)", ylabel="Share of completed requests", xlim=(0, None))
    failures.set(ylabel="Requests that fail (%)", ylim=(0, 108), xlim=(-0.6, 2.6))
    failures.set_xticks(range(3), CLASS_NAMES)
    for axes in figure.axes:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, ncols=3)
    return open_frames(figure)


def _brief(value: float) -> str:
    return "<0.01" if 0 < value < 0.01 else f"{value:.3g}"

"""For the report: where traffic is relayed, and what that does to the busiest cell."""

import numpy as np
from matplotlib.figure import Figure

from d2dcore.arrays import Floats
from d2dcore.balance import Problem, Result
from d2dcore.balance.profiles import load_with_d2d, load_without_d2d, net_flows

from ...adapter import Chart
from ...figures import BLUE, ORANGE, open_frames

MOST_ARROWS = 300
BINS = 240


def point_charts(
    problem: Problem, result: Result, positions_m: Floats | None, slot_s: float | None, where: str
) -> list[Chart]:
    """`where` opens each caption. Without `slot_s`, time is shown in slots."""
    if not len(problem.demands):
        return []
    placed = " The cells have no positions, so they stand on a circle." * (positions_m is None)
    return [
        Chart(
            "site_map",
            f"{where}. Circles grow with the peak without D2D. Arrows show the "
            f"largest net flows of relayed traffic.{placed}",
            _site_map(problem, result, positions_m),
        ),
        Chart(
            "busiest_cell",
            f"{where}. Without D2D the cell already spreads its traffic within the deadlines.",
            _busiest_cell(problem, result, slot_s),
        ),
    ]


def _site_map(problem: Problem, result: Result, positions_m: Floats | None) -> Figure:
    before, after = result.cell_peaks_without_d2d, result.cell_peaks_with_d2d
    count, flows = problem.num_cells, net_flows(problem, result)
    angle = 2 * np.pi * np.arange(count) / count
    xy = np.column_stack([np.cos(angle), np.sin(angle)]) if positions_m is None else positions_m
    figure = Figure(figsize=(8, 6.4), layout="constrained")
    axes = figure.add_subplot()
    scale = min(1.0, 5 / count**0.5)
    for at, share in enumerate(flows.volume[:MOST_ARROWS] / flows.volume.max(initial=0)):
        style = {
            "arrowstyle": "-|>",
            "color": "0.25",
            "alpha": 0.3 + 0.6 * share,
            "linewidth": 0.3 + 4 * scale * share,
            "shrinkA": 5 * scale,
            "shrinkB": 9 * scale,
            "mutation_scale": 5 + 10 * scale * share,
        }
        axes.annotate("", xy[flows.target[at]], xy[flows.source[at]], arrowprops=style, zorder=2)
    saving = 100 * (1 - np.divide(after, before, np.ones(count), where=before > 0))
    saving[(before == 0) & (after > 0)] = -np.inf
    east, north = xy.T
    dots = axes.scatter(
        east,
        north,
        scale**2 * (40 + 600 * before / (before.max() or 1)),
        saving.clip(-101),
        cmap="RdBu",
        vmin=-100,
        vmax=100,
        edgecolors="0.2",
        linewidths=0.5,
        zorder=3,
    )
    figure.colorbar(
        dots, label="Saving of the cell's peak (%); below 0 it grows", extend="min", shrink=0.8
    )
    axes.set_aspect("equal", "datalim")
    axes.margins(0.08)
    if positions_m is None:
        axes.set_axis_off()
    else:
        axes.set(xlabel="East (m)", ylabel="North (m)")
    return figure


def _busiest_cell(problem: Problem, result: Result, slot_s: float | None) -> Figure:
    cell = int(result.cell_peaks_without_d2d.argmax())
    before, after = load_without_d2d(problem, result, cell), load_with_d2d(problem, result, cell)
    slots = np.concatenate([before.slot, after.slot])
    first, width = slots.min(), -(-(np.ptp(slots) + 1) // BINS)
    edges = first + width * np.arange(np.ptp(slots) // width + 2)
    figure = Figure(figsize=(9.5, 3.6), layout="constrained")
    axes = figure.add_subplot()
    for profile, peaks, colour, name in (
        (before, result.cell_peaks_without_d2d, ORANGE, "without"),
        (after, result.cell_peaks_with_d2d, BLUE, "with"),
    ):
        highest = np.zeros(len(edges) - 1)
        np.maximum.at(highest, (profile.slot - first) // width, profile.load)
        axes.stairs(
            highest,
            edges * (slot_s / 3600 if slot_s else 1),
            color=colour,
            fill=name == "without",
            linewidth=1.5,
            label=f"{name} D2D (peak {peaks[cell]:.4g})",
        )
    each = f"highest of every {width:,} slots" if width > 1 else "in each slot"
    axes.set(
        xlabel="Time since the trace began (h)" if slot_s else "Slot",
        ylabel=f"Load (volume / rate),\n{each}",
    )
    title = f"The busiest cell, {problem.cell_names[cell][:40]}"
    axes.set_title(title, loc="left", parse_math=False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    return open_frames(figure)

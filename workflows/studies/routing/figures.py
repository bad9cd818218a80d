"""The routes, the powers, and the rates by flow and by cell."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle

from d2dcore.arrays import Floats
from d2dcore.routing import Problem, Result

from ...views.figures import BLUE, GREEN, ORANGE, RED, new_figure, open_frames

MOST_LABELS = 40


def routes_figure(problem: Problem, result: Result) -> Figure:
    placed = problem.positions_m is not None
    xy = problem.positions_m if problem.positions_m is not None else _circle(problem.num_nodes)
    figure = new_figure(7.5, 6)
    axes = figure.add_axes((0.1, 0.1, 0.66, 0.82))
    small = len(result.links) > MOST_LABELS
    routed = np.array([bool(route) for route in result.routes], bool)
    on_route = np.unique(result.links)
    relays = np.setdiff1d(on_route[on_route < problem.num_users], problem.sources[routed])
    for nodes, label, marker, colour, size in (
        (np.arange(problem.num_users), "idle user", ".", "0.7", 30),
        (problem.sources[routed], "source", "o", GREEN, 36),
        (problem.sources[~routed], "refused source", "x", RED, 50),
        (relays, "relay", "s", ORANGE, 30),
        (np.array(problem.stations), "station", "^", "black", 90),
    ):
        x, y = xy[nodes].T
        axes.scatter(x, y, size / (1 + 2 * small), colour, marker=MarkerStyle(marker), label=label)
    _, receivers = result.links.T
    to_user = receivers < problem.num_users
    for kind, label, colour in ((~to_user, "to a station", BLUE), (to_user, "D2D", ORANGE)):
        axes.plot([], [], color=colour, label=label)
        if kind.any():
            tail, head = xy[result.links[kind].T]
            width = 0.002 if small else 0.004
            arrows = (*tail.T, *(head - tail).T)
            axes.quiver(*arrows, color=colour, angles="xy", scale_units="xy", scale=1, width=width)
    for node in [] if small else np.union1d(on_route, problem.sources):
        axes.annotate(str(node), xy[node], (4, 4), textcoords="offset points", fontsize=8)
    axes.set_aspect("equal", "datalim")
    if placed:
        axes.set(xlabel="East (m)", ylabel="North (m)")
    else:
        axes.set(xticks=[], yticks=[], xlabel="The instance has no positions")
    axes.set_title(
        f"{result.method}: {result.served} of {len(routed)} flows served, "
        f"sum rate {result.sum_rate:.1f} bit/s/Hz",
        parse_math=False,
    )
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    return figure


def _circle(count: int) -> Floats:
    angle = math.tau * np.arange(count) / count
    return np.column_stack([np.cos(angle), np.sin(angle)])


def powers_figure(problem: Problem, result: Result) -> Figure:
    figure = new_figure(8, 3.8)
    axes = figure.add_axes((0.08, 0.24, 0.78, 0.66))
    axes.set(title="Transmit power (white: silent)", xlabel="Link", ylabel="Subchannel")
    if result.power.any():
        level_db = 10 * np.ma.log10(result.power.T / problem.power)
        image = axes.imshow(
            level_db, aspect="auto", interpolation="none", vmin=min(-10, level_db.min()), vmax=0
        )
        figure.colorbar(image, figure.add_axes((0.875, 0.24, 0.02, 0.66)), label="dB of the budget")
        axes.set_yticks(range(0, problem.num_subchannels, -(-problem.num_subchannels // 8)))
        if len(result.links) <= MOST_LABELS:
            names = [f"{sender}→{receiver}" for sender, receiver in result.links]
            axes.set_xticks(range(len(names)), names, rotation=90, fontsize=8)
    return figure


def rates_figure(problem: Problem, result: Result) -> Figure:
    figure = new_figure(9, 3.8)
    by_flow = figure.add_axes((0.075, 0.14, 0.5, 0.7))
    by_cell = figure.add_axes((0.66, 0.14, 0.32, 0.7))
    flows = np.arange(len(result.routes))
    relayed = np.array([len(route) > 2 for route in result.routes], bool)
    for kind, label, colour in ((~relayed, "direct", BLUE), (relayed, "relayed", ORANGE)):
        by_flow.bar(flows, result.flow_rates * kind, color=colour, label=label)
    if problem.r_min:
        by_flow.axhline(problem.r_min, color="black", linestyle="--", linewidth=1, label="floor")
    received, started = result.cell_rates(problem)
    cells = np.arange(len(received))
    by_cell.bar(cells - 0.2, started, 0.4, color=GREEN, label="own flows")
    by_cell.bar(cells + 0.2, received, 0.4, color="0.3", label="received")
    for axes, name in ((by_flow, "Flow"), (by_cell, "Cell")):
        axes.set(xlabel=name, ylabel="Rate (bit/s/Hz)")
        axes.locator_params("x", integer=True, min_n_ticks=1)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False, ncols=3)
    return open_frames(figure)

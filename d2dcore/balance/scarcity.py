"""Greedy relaying: successive shortest paths in the residual capacity.

A unit of resource is priced at 1 / what is free in its cell and slot, so a path costs the sum over
its hops of 1 / the volume that the hop has room for. The cheapest is filled to its bottleneck.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.search import Search, cheapest_path
from d2dcore.balance.timeline import Graph
from d2dcore.kernels import inlined
from d2dcore.tolerances.balance import SLACK

NO_WRAP = -1
"""The mask that leaves every slot as it is."""


class Residual(NamedTuple):
    """The capacity that is left."""

    free: Floats
    """[slot & mask, cell]"""
    mask: int
    """2^k - 1 for a ring buffer of 2^k slots, or `NO_WRAP`."""


@inlined
def weigh(weight: Floats, residual: Residual, start: int) -> None:
    """Set `weight[step, cell]` to the price of resource `step` slots after `start`."""
    free, mask = residual
    for step in range(len(weight)):
        for cell in range(weight.shape[1]):
            weight[step, cell] = _scarcity(free[(start + step) & mask, cell])


@inlined
def take_path(
    graph: Graph,
    search: Search,
    user: int,
    weight: Floats,
    residual: Residual,
    start: int,
    volume: float,
) -> tuple[float, int]:
    """Reserve up to `volume` on the best path, left in `search.path`; the volume and hops."""
    free, mask = residual
    _, hops = cheapest_path(graph, search, user, weight, 0.0, 0.0, np.inf)
    for hop in range(hops):
        step, arc = search.path[hop].step, search.path[hop].arc
        volume = min(volume, free[(start + step) & mask, graph.cell[arc]] / graph.cost[arc])
    for hop in range(hops):
        step, arc = search.path[hop].step, search.path[hop].arc
        slot, cell = (start + step) & mask, graph.cell[arc]
        free[slot, cell] -= volume * graph.cost[arc]
        weight[step, cell] = _scarcity(free[slot, cell])
    return volume, hops


@inlined
def _scarcity(free: float) -> float:
    return 1 / free if free > SLACK else np.inf

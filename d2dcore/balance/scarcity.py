"""Greedy relaying: successive shortest paths in the residual capacity.

A unit of resource is priced at 1 / what is free in its cell and slot, so a path costs the sum over
its hops of 1 / the volume that the hop has room for. The cheapest is filled to its bottleneck.
"""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.search import Search, cheapest_path
from d2dcore.balance.timeline import Graph
from d2dcore.kernels import inlined
from d2dcore.tolerances.balance import SLACK


@inlined
def weigh(weight: Floats, free: Floats) -> None:
    """Set `weight[step, cell]` to the price of the resource that is `free[step, cell]`."""
    for step in range(len(weight)):
        for cell in range(weight.shape[1]):
            weight[step, cell] = _scarcity(free[step, cell])


@inlined
def take_path(
    graph: Graph, search: Search, user: int, weight: Floats, free: Floats, volume: float
) -> tuple[float, int]:
    """Reserve up to `volume` on the best path, left in `search.path`; the volume and hops."""
    _, hops = cheapest_path(graph, search, user, weight, 0.0, 0.0, np.inf)
    for hop in range(hops):
        step, arc = search.path[hop].step, search.path[hop].arc
        volume = min(volume, free[step, graph.cell[arc]] / graph.cost[arc])
    for hop in range(hops):
        step, arc = search.path[hop].step, search.path[hop].arc
        cell = graph.cell[arc]
        free[step, cell] -= volume * graph.cost[arc]
        weight[step, cell] = _scarcity(free[step, cell])
    return volume, hops


@inlined
def _scarcity(free: float) -> float:
    return 1 / free if free > SLACK else np.inf

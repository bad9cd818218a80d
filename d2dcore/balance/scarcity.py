"""Relaying greedily, along the paths that use the least of what is scarce.

`free[slot & mask, cell]` is the resource left, so a ring of slots can serve as well as a list.
"""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.search import Search, cheapest_path
from d2dcore.balance.timeline import Graph
from d2dcore.kernels import inlined
from d2dcore.tolerances.balance import SLACK


@inlined
def weigh(weight: Floats, free: Floats, start: int, mask: int) -> None:
    for step in range(len(weight)):
        for cell in range(weight.shape[1]):
            weight[step, cell] = _scarcity(free[(start + step) & mask, cell])


@inlined
def take_path(
    graph: Graph,
    search: Search,
    user: int,
    weight: Floats,
    free: Floats,
    start: int,
    mask: int,
    volume: float,
) -> tuple[float, int]:
    """Reserve up to `volume` on the best path, left in `search.path`; the volume and hops."""
    _, hops = cheapest_path(graph, search, user, weight, 0.0, 0.0, np.inf)
    for hop in range(hops):
        step, arc = search.path[hop, 0], search.path[hop, 1]
        volume = min(volume, free[(start + step) & mask, graph.cell[arc]] / graph.cost[arc])
    for hop in range(hops):
        step, arc = search.path[hop, 0], search.path[hop, 1]
        slot, cell = (start + step) & mask, graph.cell[arc]
        free[slot, cell] -= volume * graph.cost[arc]
        weight[step, cell] = _scarcity(free[slot, cell])
    return volume, hops


@inlined
def _scarcity(free: float) -> float:
    return 1 / free if free > SLACK else np.inf

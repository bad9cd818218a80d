"""A pool of columns: the paths in each heavy job's last optimal basis.

The same few jobs are routed round after round at nearly the same peaks. Pricing their old columns
first is far cheaper than searching for each again.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.basis import Basis
from d2dcore.kernels import leaf

MOST_HOPS = 2_000_000
SMALLEST_BASIS = 12
"""Smaller groups are solved from scratch about as fast."""


class ColumnPool(NamedTuple):
    """A job's paths lie side by side. When the space runs out, all are forgotten."""

    first: Ints
    """[job]: where its paths begin."""
    end: Ints
    """[job]: where they end."""
    cell_slot: Ints
    """[hop], in the numbering of a group that starts in slot 0; likewise `arc` and `cost`."""
    arc: Ints
    cost: Floats
    hops: Ints
    """[hop]: the length of the path that begins here."""
    used: Ints
    """One number: the hops written."""


def make_column_pool(jobs: int) -> ColumnPool:
    """An empty pool for so many jobs."""
    return ColumnPool(
        np.zeros(jobs, np.int64),
        np.zeros(jobs, np.int64),
        np.empty(MOST_HOPS, np.int64),
        np.empty(MOST_HOPS, np.int64),
        np.empty(MOST_HOPS),
        np.empty(MOST_HOPS, np.int64),
        np.zeros(1, np.int64),
    )


@leaf
def keep_columns(pool: ColumnPool, basis: Basis, size: int, members: Ints, offset: int) -> None:
    """Replace the members' columns by the basic ones. `offset` is the group's first cell_slot."""
    used, most_hops = pool.used[0], size * basis.hop_arc.shape[1]
    if size < SMALLEST_BASIS + len(members) or most_hops > len(pool.arc):
        return
    if used + most_hops > len(pool.arc):
        used = 0
        for job in range(len(pool.end)):
            pool.end[job] = 0
    for index, job in enumerate(members):
        pool.first[job] = used
        for column in range(size):
            if basis.job[column] == index:
                for hop in range(basis.hops[column]):
                    pool.cell_slot[used] = offset + basis.hop_cell_slot[column, hop]
                    pool.arc[used] = basis.hop_arc[column, hop]
                    pool.cost[used] = basis.hop_cost[column, hop]
                    pool.hops[used] = basis.hops[column]
                    used += 1
        pool.end[job] = used
    pool.used[0] = used


@leaf
def cheapest_kept(
    pool: ColumnPool, job: int, price: Floats, offset: int, relay_cost: float, ceiling: float
) -> tuple[int, float]:
    """Where the job's cheapest old path begins, and its cost; -1 if none is below `ceiling`."""
    best, at = -1, pool.first[job]
    while at < pool.end[job]:
        cost = price.flat[pool.cell_slot[at] - offset] * pool.cost[at]
        for hop in range(at + 1, at + pool.hops[at]):
            cost += (price.flat[pool.cell_slot[hop] - offset] + relay_cost) * pool.cost[hop]
        if cost < ceiling:
            best, ceiling = at, cost
        at += pool.hops[at]
    return best, ceiling

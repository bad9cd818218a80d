"""Benders optimality cuts, for a relay budget.

The least D2D resource R(p) within the peaks p is convex in p. With q the subproblem's prices at
the trial peaks p0, and z[c] the master's variable for the relaying of cell c's jobs, the cut is

    sum over c of z[c] >= R(p0) - sum over c of (sum over t of q[c, t]) * (p[c] - p0[c])

and the master holds the sum of z to the budget.
"""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.cuts import Cuts
from d2dcore.balance.paths.groups import Duals, Groups
from d2dcore.balance.paths.subproblem import Routing
from d2dcore.balance.timeline import Timeline


def optimality_cuts(timeline: Timeline, routing: Routing, peaks: Floats) -> tuple[float, Cuts]:
    """The routing's D2D resource, and the cuts that touch R at `peaks`.

    There is one for each cell, from the groups made of its jobs alone, and one for all groups.
    The last is exact at `peaks`; the others spare most of the rounds that it would need alone.
    """
    cells, home, leader = len(peaks), timeline.home_cell, routing.leader
    mixed = np.bincount(leader, home != home[leader], len(leader)) > 0
    part_of = np.where(mixed[leader], cells, home)
    flows = routing.paths.flows()
    relayed = np.bincount(part_of[flows.job], timeline.relaying(flows), cells + 1)
    duals = routing.duals._replace(group=part_of[routing.duals.group])
    slopes = np.zeros((cells + 1, cells))
    np.add.at(slopes, (duals.group, duals.cell), duals.price)
    relayed[cells], slopes[cells] = relayed.sum(), slopes.sum(axis=0)
    everything = duals._replace(group=np.full(len(duals.group), cells))
    none = np.zeros(0, np.int64)
    cuts = Cuts(
        slopes,
        relayed + slopes @ peaks,
        Duals.join([duals.take(duals.group < cells), everything]),
        Groups(none, none),
        relaying=np.vstack([np.eye(cells), np.ones(cells)]),
    )
    return float(relayed[cells]), cuts

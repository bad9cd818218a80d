"""Cuts on the relaying that given peaks require."""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.cuts import Cuts
from d2dcore.balance.paths.outcome import Duals, Groups
from d2dcore.balance.paths.router import Routing
from d2dcore.balance.timeline import Timeline


def relaying_cuts(timeline: Timeline, routing: Routing, peaks: Floats) -> tuple[float, Cuts]:
    """The routing's D2D resource, and tangents to the least relaying as a function of the peaks.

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

"""A primal heuristic for the subproblem: placing jobs in the capacity that others leave.

It proves nothing, but nearly all jobs fit this way, and only the rest need the simplex method.
"""

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.balance.paths.routes import (
    NONE,
    SCARCITY,
    Routes,
    free_in,
    has_room,
    open_slots,
    path_along,
    remove_path,
    ring_range,
    shift,
    with_room,
)
from d2dcore.balance.search import Search, cheapest_path
from d2dcore.balance.timeline import Graph
from d2dcore.clock import Clock
from d2dcore.kernels import in_place, leaf
from d2dcore.tolerances.balance import SLACK

MOST_PATHS = 100
JOB_SLOTS_PER_LOOK = 300_000
"""The lifetimes of the jobs that are placed between two looks at the clock."""


def place_greedily(
    routes: Routes, graph: Graph, search: Search, chosen: Ints, may_relay: bool, clock: Clock
) -> Routes:
    """Serve what fits of the `chosen` jobs, in their order, until time runs out.

    They stand by rising deadline. Direct uploads run a lifetime ahead of the relaying, which so
    never takes what a direct upload needs.
    """
    batch, done = max(1, JOB_SLOTS_PER_LOOK // len(search.path)), 0
    while done < len(chosen) and not (done and clock.expired):
        done += _place(routes, graph, search, chosen[done:], batch, may_relay)
        routes = with_room(routes)
    return routes


@in_place
def _place(
    routes: Routes, graph: Graph, search: Search, chosen: Ints, most: int, may_relay: bool
) -> int:
    """How many of the jobs it got through, up to `most` or until a table was full."""
    jobs, ahead = routes.jobs, 0
    for done, job in enumerate(chosen[:most]):
        while ahead < len(chosen) and jobs[chosen[ahead]].end <= jobs[job].end + len(search.path):
            if not has_room(routes):
                return done
            if jobs[chosen[ahead]].unserved > 0:
                _upload(routes, graph, search, chosen[ahead])
            ahead += 1
        if may_relay and jobs[job].unserved > 0:
            relay(routes, graph, search, job)
            if not has_room(routes):
                return done
    return min(most, len(chosen))


@leaf
def _upload(routes: Routes, graph: Graph, search: Search, index: int) -> None:
    """In the earliest slots, if all that is unserved fits."""
    job = routes.jobs[index]
    open_slots(routes, job.start, job.end)
    arc = graph.first_arc[-1] + job.user
    cell, cost, room = graph.cell[arc], graph.cost[arc], 0.0
    for slot in range(job.start, job.end):
        room += max(0.0, free_in(routes, slot, cell))
    if job.unserved * cost > room + SLACK * (routes.peaks[cell] > 0):
        return
    for slot in range(job.start, job.end):
        volume = job.unserved
        if slot < job.end - 1:
            volume = min(volume, free_in(routes, slot, cell) / cost)
        if volume > 0:
            search.path[0].step, search.path[0].arc = slot - job.start, arc
            shift(routes, path_along(routes, graph, index, search.path[:1]), volume)
            job.unserved -= volume
            if job.unserved <= 0:
                return


@leaf
def relay(routes: Routes, graph: Graph, search: Search, index: int) -> None:
    """Fill the path with the most room to its bottleneck, again and again.

    A unit of resource is priced at 1 / what is free, so a path costs the sum over its hops of
    1 / the volume that the hop has room for. A relay hop costs 1 / the unserved volume more, so a
    job that has plenty of room relays little, and its search ends soon.
    """
    job, weight = routes.jobs[index], routes.ring_weight[SCARCITY][ring_range(routes, index)]
    open_slots(routes, job.start, job.end)
    for _ in range(MOST_PATHS):
        if job.unserved <= 0 or not has_room(routes):
            return
        _, hops = cheapest_path(graph, search, job.user, weight, 0.0, 1 / job.unserved, np.inf)
        if not hops:
            return
        volume = job.unserved
        for hop in search.path[:hops]:
            free = free_in(routes, job.start + hop.step, graph.cell[hop.arc])
            volume = min(volume, free / graph.cost[hop.arc])
        shift(routes, path_along(routes, graph, index, search.path[:hops]), volume)
        job.unserved -= volume


@in_place
def evict(routes: Routes) -> None:
    """Take volume off the paths until every row is within its peak."""
    for index in range(routes.counts[0].rows):
        row = routes.rows[index]
        if row.load > routes.peaks[row.cell]:
            _relieve(routes, index)


@leaf
def _relieve(routes: Routes, index: int) -> None:
    """Jobs that have paid in no cut go first, and whole, since they fit elsewhere most easily."""
    jobs, paths, hops, rows = routes[:4]
    row = rows[index]
    peak = routes.peaks[row.cell]
    most = peak + SLACK if peak > 0 else -np.inf
    for spares_payers in (True, False):
        at = row.first_hop
        while at != NONE and row.load > most:
            hop = hops[at]
            at, path = hop.next_in_row, paths[hop.path]
            job = jobs[path.job]
            if spares_payers and job.paid_in:
                continue
            excess = (row.load - peak) / hop.cost
            if job.paid_in and peak > 0 and excess < path.volume:
                job.unserved += excess
                shift(routes, hop.path, -excess)
            else:
                job.unserved += path.volume
                remove_path(routes, hop.path)
    if row.first_hop == NONE:
        row.load = 0.0

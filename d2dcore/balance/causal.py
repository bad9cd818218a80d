"""A scheduler that does not know the future, on capacities that are given."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from d2dcore.arrays import Floats, frozen
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import Replay, Schedule
from d2dcore.balance.scarcity import take_path, weigh
from d2dcore.balance.search import Search, make_search
from d2dcore.balance.timeline import Flows, Graph, Jobs, make_timeline
from d2dcore.clock import Clock
from d2dcore.errors import InputError
from d2dcore.kernels import kernel
from d2dcore.tolerances.balance import CRUMB_SHARE
from d2dcore.units import binary_unit

MOST_PATHS = 200
JOBS_PER_LOOK = 2000
"""Between two looks at the clock."""


def replay(problem: Problem, capacities: ArrayLike, clock: Clock | None = None) -> Replay:
    """Each slot's new demands reserve what is free in their lifetimes; what finds no room is late.

    They first upload what they can, most urgent first. Then they relay the rest along the paths
    that use the least of what is scarce. Raises `OutOfTimeError` once `clock` has expired.
    """
    capacities = frozen(capacities, np.float64, "capacities")
    if (
        capacities.shape != (problem.num_cells,)
        or not (np.isfinite(capacities) & (capacities >= 0)).all()
    ):
        raise InputError("capacities must hold a finite number of at least 0 for each cell")
    timeline = make_timeline(replace(problem, relay_budget=None))
    graph, order = timeline.graph, np.argsort(timeline.jobs.start, kind="stable")
    jobs, room = timeline.jobs.take(order), capacities / timeline.resource_unit
    if not len(order):
        return Replay(capacities, Schedule.join([]), 0.0)
    # The timeline's unit depends on later demands. With each cell's resource counted in its own
    # capacity, no decision depends on that unit.
    cell_unit = np.array([binary_unit(capacity) for capacity in room])
    graph, room = graph._replace(cost=graph.cost / cell_unit[graph.cell]), room / cell_unit
    search, left = make_search(graph, jobs), jobs.volume.copy()
    free, parts = np.tile(room, (len(search.path), 1)), []
    firsts = np.unique(np.searchsorted(jobs.start, jobs.start[::JOBS_PER_LOOK])).tolist()
    for first, end in pairwise([*firsts, len(order)]):
        if clock and clock.expired:
            raise OutOfTimeError
        parts.append(_reserve(graph, jobs, search, room, free, left, first, end))
    flows = Flows(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    schedule = timeline.schedule(flows._replace(job=order[flows.job]))
    return Replay(capacities, schedule, float(left.sum() / jobs.volume.sum()))


@kernel
def _reserve(
    graph: Graph,
    jobs: Jobs,
    search: Search,
    capacities: Floats,
    free: Floats,
    left: Floats,
    first: int,
    end: int,
) -> Flows:
    """For the jobs from `first` up to `end`, of jobs sorted by start.

    `free[step]` is what is left `step` slots from now, and `left` each job's unsent volume. Both
    carry over to the next call.
    """
    longest, cells, links = len(search.path), graph.num_cells, graph.first_arc[-1]
    weight, path = np.empty((longest, cells)), search.path
    out_job, out_slot, out_arc, out_volume = [0][:0], [0][:0], [0][:0], [0.0][:0]
    now = jobs.start[max(0, first - 1)]
    while first < end:
        passed, now, last = jobs.start[first] - now, jobs.start[first], first
        for step in range(longest):
            for cell in range(cells):
                free[step, cell] = (
                    free[step + passed, cell] if step + passed < longest else capacities[cell]
                )
        while last < len(left) and jobs.start[last] == now:
            last += 1
        for job in range(first, last):
            arc = links + jobs.user[job]
            for step in range(jobs.end[job] - now):
                volume = min(left[job], free[step, graph.cell[arc]] / graph.cost[arc])
                if volume > CRUMB_SHARE * jobs.volume[job]:
                    free[step, graph.cell[arc]] -= volume * graph.cost[arc]
                    left[job] -= volume
                    out_job.append(job)
                    out_slot.append(now + step)
                    out_arc.append(arc)
                    out_volume.append(volume)
        for job in range(first, last):
            if left[job] <= CRUMB_SHARE * jobs.volume[job]:
                continue
            user, own = jobs.user[job], weight[: jobs.end[job] - now]
            weigh(own, free, 0, -1)
            for _ in range(MOST_PATHS):
                volume, hops = take_path(graph, search, user, own, free, 0, -1, left[job])
                for hop in range(hops):
                    out_job.append(job)
                    out_slot.append(now + path[hop, 0])
                    out_arc.append(path[hop, 1])
                    out_volume.append(volume)
                left[job] -= volume if hops else 0.0
                if not hops or left[job] <= CRUMB_SHARE * jobs.volume[job]:
                    break
        first = last
    return Flows(np.array(out_job), np.array(out_slot), np.array(out_arc), np.array(out_volume))

"""A primal heuristic for the subproblem: placing jobs in the capacity that others leave.

It proves nothing, but nearly all jobs fit this way, and only the rest need an LP.
"""

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.pathset import Paths
from d2dcore.balance.scarcity import Residual, take_path, weigh
from d2dcore.balance.search import Search
from d2dcore.balance.timeline import Graph, Jobs, Loads
from d2dcore.kernels import kernel
from d2dcore.tolerances.balance import SLACK

MOST_PATHS = 100


@kernel
def place_greedily(
    graph: Graph,
    jobs: Jobs,
    search: Search,
    taken: Loads,
    peaks: Floats,
    may_relay: bool,
) -> tuple[Paths, Floats]:
    """Paths for the jobs within `peaks` less `taken`, and the resource that each job still lacks.

    Jobs upload directly, earliest deadline first, if they fit whole. The others follow one
    lifetime behind, so that their relaying never takes what a direct upload needs.
    """
    longest = len(search.path)
    mask = 1
    while mask < 2 * longest:
        mask = 2 * mask + 1
    # Only a window of time is held, so memory does not grow with the horizon.
    free = np.empty((mask + 1, graph.num_cells))
    residual, links = Residual(free, mask), graph.first_arc[-1]
    window, path = np.empty((longest, graph.num_cells)), search.path
    out_job, out_hops, out_slot, out_arc = [0][:0], [0][:0], [0][:0], [0][:0]
    out_volume = [0.0][:0]
    count = len(jobs.user)
    done = np.zeros(count, np.bool_)
    lacking = np.zeros(count)
    # `ahead` is the next job to try a direct upload, and `opened` the next slot to enter `free`.
    ahead = opened = next_taken = 0
    for job in range(count):
        while ahead < count and jobs.end[ahead] <= jobs.end[job] + longest:
            start, end = jobs.start[ahead], jobs.end[ahead]
            opened = max(opened, end - mask - 1)
            while next_taken < len(taken.slot) and taken.slot[next_taken] < opened:
                next_taken += 1
            while opened < end:
                for cell in range(graph.num_cells):
                    free[opened & mask, cell] = peaks[cell]
                while next_taken < len(taken.slot) and taken.slot[next_taken] == opened:
                    free[opened & mask, taken.cell[next_taken]] -= taken.value[next_taken]
                    next_taken += 1
                opened += 1
            arc = links + jobs.user[ahead]
            cell = graph.cell[arc]
            need = jobs.volume[ahead] * graph.cost[arc]
            room = 0.0
            for slot in range(start, end):
                room += max(0.0, free[slot & mask, cell])
            if need <= room + SLACK:
                done[ahead] = True
                for slot in range(start, end):
                    last = need <= free[slot & mask, cell] or slot == end - 1
                    used = need if last else free[slot & mask, cell]
                    if used > 0:
                        free[slot & mask, cell] -= used
                        need -= used
                        out_job.append(ahead)
                        out_volume.append(used / graph.cost[arc])
                        out_hops.append(1)
                        out_slot.append(slot)
                        out_arc.append(arc)
                    if last:
                        break
            ahead += 1
        if done[job]:
            continue

        user, start, end, left = jobs.user[job], jobs.start[job], jobs.end[job], jobs.volume[job]
        if may_relay:
            weight = window[: end - start]
            weigh(weight, residual, start)
            for _ in range(MOST_PATHS):
                volume, hops = take_path(graph, search, user, weight, residual, start, left)
                if hops == 0:
                    break
                for hop in range(hops):
                    out_slot.append(start + path[hop].step)
                    out_arc.append(path[hop].arc)
                out_job.append(job)
                out_volume.append(volume)
                out_hops.append(hops)
                left -= volume
                if left <= 0:
                    break
        lacking[job] = left * graph.cost[links + user]
    paths = Paths(
        np.array(out_job),
        np.array(out_volume),
        np.array(out_hops),
        np.array(out_slot),
        np.array(out_arc),
    )
    return paths, lacking

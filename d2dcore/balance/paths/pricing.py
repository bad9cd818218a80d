"""Pricing for a large group: the paths r with a negative reduced cost

    sum over c, t of q[c, t] * a[r, c, t] + relay_cost * (D2D resource of r) - y[job of r]

Several columns for a job in one round spare most solves of the restricted LP.
"""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.pathset import Paths
from d2dcore.balance.search import Search, cheapest_path, path_cost, set_weights
from d2dcore.balance.timeline import Graph, Jobs, Loads
from d2dcore.kernels import kernel
from d2dcore.tolerances.balance import PRICING_TOLERANCE

PATHS_PER_JOB = 4
TIE_BREAK = 0.05


@kernel
def improving_paths(
    graph: Graph,
    jobs: Jobs,
    search: Search,
    members: Ints,
    job_duals: Floats,
    prices: Loads,
    relay_cost: float,
) -> tuple[Paths, Floats]:
    """A few paths for each job that can improve, and each job's volume times cheapest path.

    Most prices are 0, so paths tie. `TIE_BREAK` favours those that use little resource, and is
    added again along each path found, which steers the next one elsewhere. `job_duals` is y, in the
    order of `members`.
    """
    found_job, found_hops, found_slot, found_arc = [0][:0], [0][:0], [0][:0], [0][:0]
    window, path = np.zeros((len(search.path), graph.num_cells)), search.path
    job_cost = np.zeros(len(members))
    for index, job in enumerate(members):
        user, start = jobs.user[job], jobs.start[job]
        price = window[: jobs.end[job] - start]
        set_weights(price, prices, start, 1.0)
        cost, hops = cheapest_path(graph, search, user, price, 0.0, relay_cost, np.inf)
        job_cost[index] = jobs.volume[job] * cost
        ceiling = job_duals[index] - PRICING_TOLERANCE
        if cost < ceiling:
            weight, before = price.copy(), len(found_job)
            for attempt in range(PATHS_PER_JOB + 1):
                if attempt < PATHS_PER_JOB:
                    extra = relay_cost + TIE_BREAK
                    _, hops = cheapest_path(graph, search, user, weight, TIE_BREAK, extra, np.inf)
                elif len(found_job) == before:
                    _, hops = cheapest_path(graph, search, user, price, 0.0, relay_cost, np.inf)
                else:
                    break
                for hop in range(hops):
                    weight[path[hop].step, graph.cell[path[hop].arc]] += 2 * TIE_BREAK
                if path_cost(graph, search, hops, price, relay_cost) < ceiling:
                    found_job.append(job)
                    found_hops.append(hops)
                    for hop in range(hops):
                        found_slot.append(start + path[hop].step)
                        found_arc.append(path[hop].arc)
        set_weights(price, prices, start, 0.0)
    paths = Paths(
        np.array(found_job),
        np.zeros(len(found_job)),
        np.array(found_hops),
        np.array(found_slot),
        np.array(found_arc),
    )
    return paths, job_cost

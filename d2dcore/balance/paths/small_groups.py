"""Routing small groups exactly, by a primal simplex that finds its columns as shortest paths.

A day has tens of thousands of such groups, most of one job. A call to a general LP solver would
cost far more than the few pivots that each needs.
"""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.basis import OUTSIDE, UNTOUCHED, Basis, enter, reprice, unserved
from d2dcore.balance.paths.memory import Memory, recall, remember
from d2dcore.balance.paths.outcome import ROUTED, SHORT, UNSOLVED, Duals, Groups, Outcome
from d2dcore.balance.paths.pathset import Paths
from d2dcore.balance.search import Search, cheapest_path, path_cost
from d2dcore.balance.timeline import Graph, Jobs
from d2dcore.kernels import inlined, kernel, leaf
from d2dcore.tolerances.balance import COST_TOLERANCE, MOST_DRIFT, SMALL_GROUP_UNSERVED

UNSERVED_COST = 1e3
TIE_BREAK = 1e-3


@kernel
def route_small_groups(
    graph: Graph,
    jobs: Jobs,
    search: Search,
    b: Basis,
    memory: Memory,
    weight: Floats,
    groups: Groups,
    peaks: Floats,
    least_relaying: bool,
) -> Outcome:
    """A group is `UNSOLVED` if it outgrows the basis or `weight`, or rounding gets the better."""
    cells = graph.num_cells
    verdict = np.full(len(groups.sizes), UNSOLVED)
    job_cost = np.zeros(len(groups.jobs))
    out_job, out_hops, out_slot, out_arc = [0][:0], [0][:0], [0][:0], [0][:0]
    dual_group, dual_slot, dual_cell = [0][:0], [0][:0], [0][:0]
    out_volume, dual_price = [0.0][:0], [0.0][:0]
    end = 0
    for group, count in enumerate(groups.sizes):
        end += count
        members = groups.jobs[end - count : end]
        first, last = jobs.start[members[0]], 0
        for job in members:
            first, last = min(first, jobs.start[job]), max(last, jobs.end[job])
        if last - first > len(weight) or 2 * count > len(b.job):
            continue
        size, touched = _solve(
            graph, jobs, search, b, memory, weight, members, first, peaks, least_relaying
        )
        remember(memory, b, size, members, first * cells)
        if size and unserved(b, size) > SMALL_GROUP_UNSERVED:
            verdict[group] = SHORT
            for index, job in enumerate(members):
                own = weight[jobs.start[job] - first : jobs.end[job] - first]
                cost, _ = cheapest_path(graph, search, jobs.user[job], own, 0.0, 0.0, np.inf)
                job_cost[end - count + index] = jobs.volume[job] * cost
        elif size and _drift(jobs, b, size, touched, members, peaks) <= MOST_DRIFT:
            verdict[group] = ROUTED
            for column in range(size):
                if b.hops[column] and b.value[column] > 0:
                    out_job.append(members[b.job[column]])
                    out_volume.append(b.value[column])
                    out_hops.append(b.hops[column])
                    for hop in range(b.hops[column]):
                        out_slot.append(first + b.hop_spot[column, hop] // cells)
                        out_arc.append(b.hop_arc[column, hop])
        wanted = verdict[group] == SHORT or (verdict[group] == ROUTED and least_relaying)
        for spot in b.touched[:touched]:
            step, cell = divmod(spot, cells)
            if wanted and weight[step, cell] > COST_TOLERANCE / 100:
                dual_group.append(group)
                dual_slot.append(first + step)
                dual_cell.append(cell)
                dual_price.append(weight[step, cell])
            weight[step, cell], b.row_of[spot] = 0.0, UNTOUCHED
    return Outcome(
        verdict,
        Paths(
            np.array(out_job),
            np.array(out_volume),
            np.array(out_hops),
            np.array(out_slot),
            np.array(out_arc),
        ),
        Duals(np.array(dual_group), np.array(dual_slot), np.array(dual_cell), np.array(dual_price)),
        job_cost,
    )


@leaf
def _solve(
    graph: Graph,
    jobs: Jobs,
    search: Search,
    b: Basis,
    memory: Memory,
    weight: Floats,
    members: Ints,
    first: int,
    peaks: Floats,
    least_relaying: bool,
) -> tuple[int, int]:
    """The size of the final basis (0 if none was reached), and the number of spots touched.

    Least relaying usually takes one pass, with a high cost on unserved volume. Only if some is
    left does a pass ask whether it can be served at all, and a third lower the relaying again.
    """
    size, touched = len(members), 0
    for column, job in enumerate(members):
        for row in range(size):
            b.inverse[column, row] = row == column
        b.job[column], b.value[column], b.hops[column] = column, jobs.volume[job], 0
    for phase in range(0 if least_relaying else 1, 3 if least_relaying else 2):
        relay_cost = 0.0 if phase == 1 else 1.0
        reprice(b, size, 1.0 if phase == 1 else UNSERVED_COST, relay_cost)
        size, touched = _optimise(
            graph, jobs, search, b, memory, weight, members, first, peaks, relay_cost, size, touched
        )
        short = unserved(b, size) > SMALL_GROUP_UNSERVED
        if not size or (phase == 0 and not short) or (phase == 1 and short):
            break
    return size, touched


@leaf
def _optimise(
    graph: Graph,
    jobs: Jobs,
    search: Search,
    b: Basis,
    memory: Memory,
    weight: Floats,
    members: Ints,
    first: int,
    peaks: Floats,
    relay_cost: float,
    size: int,
    touched: int,
) -> tuple[int, int]:
    """Pivot to the optimum, and leave its prices in `weight`."""
    count, cells = len(members), graph.num_cells
    turn = 0
    for pivots in range(50 * len(b.job)):
        if size + 2 > len(b.job) or size == 0 or pivots > 200 + 40 * size:
            break
        if not relay_cost and unserved(b, size) <= SMALL_GROUP_UNSERVED:
            return size, touched
        slack_row, reduced_cost = -1, -COST_TOLERANCE
        for row in range(count, size):
            weight.flat[b.row_spot[row]] = max(0.0, -b.dual[row])
            if -b.dual[row] < reduced_cost:
                slack_row, reduced_cost = row, -b.dual[row]
        if slack_row >= 0:
            size = enter(b, size, touched, slack_row, reduced_cost)
            continue

        reduced_cost = _recall_column(b, memory, weight, members, first * cells, relay_cost, size)
        for _ in range(0 if reduced_cost else count):
            job = members[turn]
            reduced_cost = _search_column(
                graph, jobs, search, b, weight, job, turn, first, relay_cost, size
            )
            # Staying with one job until it is content takes twice the pivots on long delays.
            turn = (turn + 1) % count
            if reduced_cost:
                break
        if not reduced_cost:
            return size, touched
        for hop in range(b.hops[size]):
            spot = b.hop_spot[size, hop]
            if b.row_of[spot] == UNTOUCHED:
                b.row_of[spot], b.free[spot] = OUTSIDE, peaks[spot % cells]
                b.touched[touched] = spot
                touched += 1
        size = enter(b, size, touched, -1, reduced_cost)
    return 0, touched


@leaf
def _recall_column(
    b: Basis,
    memory: Memory,
    weight: Floats,
    members: Ints,
    first_spot: int,
    relay_cost: float,
    size: int,
) -> float:
    """Put the best old path at position `size`; returns its reduced cost, 0 if none improves."""
    best, reduced_cost = -1, 0.0
    for index, job in enumerate(members):
        if memory.first[job] < memory.end[job]:
            ceiling = _ceiling(b, index) + reduced_cost
            at, cost = recall(memory, job, weight, first_spot, relay_cost, ceiling)
            if at >= 0:
                best, reduced_cost, b.job[size] = at, cost - b.dual[index], index
    if best >= 0:
        b.hops[size] = memory.hops[best]
        for hop in range(b.hops[size]):
            b.hop_spot[size, hop] = memory.spot[best + hop] - first_spot
            b.hop_arc[size, hop] = memory.arc[best + hop]
            b.hop_cost[size, hop] = memory.cost[best + hop]
    return reduced_cost


@inlined
def _search_column(
    graph: Graph,
    jobs: Jobs,
    search: Search,
    b: Basis,
    weight: Floats,
    job: int,
    index: int,
    first: int,
    relay_cost: float,
    size: int,
) -> float:
    """The same for a new path of one job, the `index`-th of its group."""
    user, start, ceiling = jobs.user[job], jobs.start[job] - first, _ceiling(b, index)
    if ceiling <= 0:
        return 0.0
    own, tie_break = weight[start : jobs.end[job] - first], 0.0 if relay_cost else TIE_BREAK
    _, hops = cheapest_path(graph, search, user, own, tie_break, relay_cost + tie_break, ceiling)
    if not hops and tie_break:
        _, hops = cheapest_path(graph, search, user, own, 0.0, relay_cost, ceiling)
    if not hops:
        return 0.0
    b.job[size], b.hops[size] = index, hops
    for hop in range(hops):
        arc = search.path[hop, 1]
        b.hop_spot[size, hop] = (start + search.path[hop, 0]) * graph.num_cells + graph.cell[arc]
        b.hop_arc[size, hop], b.hop_cost[size, hop] = arc, graph.cost[arc]
    return path_cost(graph, search, hops, own, relay_cost) - b.dual[index]


@inlined
def _ceiling(b: Basis, index: int) -> float:
    return b.dual[index] - COST_TOLERANCE * (1 + b.dual[index])


@leaf
def _drift(jobs: Jobs, b: Basis, size: int, touched: int, members: Ints, peaks: Floats) -> float:
    """How far the solution, recomputed from its paths, misses a volume or overruns a peak."""
    for spot in b.touched[:touched]:
        b.drain[spot] = -peaks[spot % len(peaks)]
    for index, job in enumerate(members):
        b.rate[index] = jobs.volume[job]
    for column in range(size):
        volume = max(0.0, b.value[column])
        b.rate[b.job[column]] -= volume
        for hop in range(b.hops[column]):
            b.drain[b.hop_spot[column, hop]] += volume * b.hop_cost[column, hop]
    worst = 0.0
    for spot in b.touched[:touched]:
        worst = max(worst, b.drain[spot])
    for index in range(len(members)):
        worst = max(worst, abs(b.rate[index]))
    return worst

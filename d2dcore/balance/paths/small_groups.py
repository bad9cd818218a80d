"""The subproblem (S) for small groups, by a primal simplex that prices its columns as paths.

    minimise    unserved_cost * sum of u + relay_cost * (D2D resource of x)
    subject to  the constraints of (S)

It starts from the basis u = v. Each pivot enters the slack of a row whose price is negative, or
else the best column of the pool, or else the shortest path of the next job that has an improving
one. A day has tens of thousands of groups, most of one job. A call to a general LP solver would
cost far more than the few pivots that each needs.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.basis import NOT_TIGHT, UNTOUCHED, Basis, enter, set_costs, unserved
from d2dcore.balance.paths.column_pool import ColumnPool, cheapest_kept, keep_columns
from d2dcore.balance.paths.groups import (
    FEASIBLE,
    INFEASIBLE,
    UNSOLVED,
    Duals,
    Groups,
    GroupSolutions,
)
from d2dcore.balance.paths.pathset import Paths
from d2dcore.balance.search import Search, cheapest_path, path_cost
from d2dcore.balance.timeline import Graph, Jobs
from d2dcore.kernels import inlined, kernel, leaf
from d2dcore.tolerances.balance import COST_TOLERANCE, MOST_DRIFT, SMALL_GROUP_UNSERVED

UNSERVED_COST = 1e3
"""The big M that stands in for u = 0 while the relaying is minimised."""
TIE_BREAK = 1e-3
"""Added to all prices, of which most are 0, to favour paths that use little resource."""
BIG_M, FEASIBILITY, RELAYING = range(3)
"""The phases. Least relaying usually takes only the first. If that leaves volume unserved, the
second asks whether it can be served at all, and the third lowers the relaying again."""


class Workspace(NamedTuple):
    """Allocated once, and used by one group after another."""

    search: Search
    basis: Basis
    pool: ColumnPool
    price: Floats
    """[slot - the group's first slot, cell]: q. It is 0 between groups."""


class _Group(NamedTuple):
    """One instance of (S)."""

    members: Ints
    first_slot: int
    peaks: Floats


@kernel
def route_small_groups(
    graph: Graph, jobs: Jobs, work: Workspace, groups: Groups, peaks: Floats, least_relaying: bool
) -> GroupSolutions:
    """A group is `UNSOLVED` if it outgrows the workspace, or rounding gets the better of it."""
    search, basis, pool, price = work
    cells = graph.num_cells
    status = np.full(len(groups.sizes), UNSOLVED)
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
        if last - first > len(price) or 2 * count > len(basis.job):
            continue
        size, touched = _solve(graph, jobs, work, _Group(members, first, peaks), least_relaying)
        keep_columns(pool, basis, size, members, first * cells)
        if size and unserved(basis, size) > SMALL_GROUP_UNSERVED:
            status[group] = INFEASIBLE
            for index, job in enumerate(members):
                own = price[jobs.start[job] - first : jobs.end[job] - first]
                cost, _ = cheapest_path(graph, search, jobs.user[job], own, 0.0, 0.0, np.inf)
                job_cost[end - count + index] = jobs.volume[job] * cost
        elif size and _primal_residual(jobs, basis, size, touched, members, peaks) <= MOST_DRIFT:
            status[group] = FEASIBLE
            for column in range(size):
                if basis.hops[column] and basis.value[column] > 0:
                    out_job.append(members[basis.job[column]])
                    out_volume.append(basis.value[column])
                    out_hops.append(basis.hops[column])
                    for hop in range(basis.hops[column]):
                        out_slot.append(first + basis.hop_cell_slot[column, hop] // cells)
                        out_arc.append(basis.hop_arc[column, hop])
        wanted = status[group] == INFEASIBLE or (status[group] == FEASIBLE and least_relaying)
        for cell_slot in basis.touched[:touched]:
            step, cell = divmod(cell_slot, cells)
            if wanted and price[step, cell] > COST_TOLERANCE / 100:
                dual_group.append(group)
                dual_slot.append(first + step)
                dual_cell.append(cell)
                dual_price.append(price[step, cell])
            price[step, cell], basis.row_of[cell_slot] = 0.0, UNTOUCHED
    return GroupSolutions(
        status,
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
    graph: Graph, jobs: Jobs, work: Workspace, group: _Group, least_relaying: bool
) -> tuple[int, int]:
    """The size of the final basis (0 if none was reached), and how many constraints it touched."""
    basis, members = work.basis, group.members
    size, touched = len(members), 0
    for column, job in enumerate(members):
        for row in range(size):
            basis.inverse[column, row] = row == column
        basis.job[column], basis.value[column], basis.hops[column] = column, jobs.volume[job], 0
    first_phase, last_phase = (BIG_M, RELAYING) if least_relaying else (FEASIBILITY, FEASIBILITY)
    for phase in range(first_phase, last_phase + 1):
        relay_cost = 0.0 if phase == FEASIBILITY else 1.0
        set_costs(basis, size, 1.0 if phase == FEASIBILITY else UNSERVED_COST, relay_cost)
        size, touched = _optimise(graph, jobs, work, group, relay_cost, size, touched)
        some_unserved = unserved(basis, size) > SMALL_GROUP_UNSERVED
        is_settled = some_unserved if phase == FEASIBILITY else not some_unserved
        if is_settled or not size:
            break
    return size, touched


@leaf
def _optimise(
    graph: Graph,
    jobs: Jobs,
    work: Workspace,
    group: _Group,
    relay_cost: float,
    size: int,
    touched: int,
) -> tuple[int, int]:
    """Pivot to the optimum and leave its prices in `work.price`; returns what `_solve` does."""
    _, basis, pool, price = work
    members, first, peaks = group
    count, cells = len(members), graph.num_cells
    turn = 0
    for pivots in range(50 * len(basis.job)):
        if size + 2 > len(basis.job) or size == 0 or pivots > 200 + 40 * size:
            break
        if not relay_cost and unserved(basis, size) <= SMALL_GROUP_UNSERVED:
            return size, touched
        slack_row, reduced_cost = -1, -COST_TOLERANCE
        for row in range(count, size):
            price.flat[basis.row_cell_slot[row]] = max(0.0, -basis.dual[row])
            if -basis.dual[row] < reduced_cost:
                slack_row, reduced_cost = row, -basis.dual[row]
        if slack_row >= 0:
            size = enter(basis, size, touched, slack_row, reduced_cost)
            continue

        reduced_cost = _price_pool(basis, pool, price, members, first * cells, relay_cost, size)
        for _ in range(0 if reduced_cost else count):
            reduced_cost = _price_path(graph, jobs, work, group, turn, relay_cost, size)
            # Pricing one job to its end first takes twice the pivots on long delays.
            turn = (turn + 1) % count
            if reduced_cost:
                break
        if not reduced_cost:
            return size, touched
        for hop in range(basis.hops[size]):
            cell_slot = basis.hop_cell_slot[size, hop]
            if basis.row_of[cell_slot] == UNTOUCHED:
                basis.row_of[cell_slot] = NOT_TIGHT
                basis.slack[cell_slot] = peaks[cell_slot % cells]
                basis.touched[touched] = cell_slot
                touched += 1
        size = enter(basis, size, touched, -1, reduced_cost)
    return 0, touched


@leaf
def _price_pool(
    basis: Basis,
    pool: ColumnPool,
    price: Floats,
    members: Ints,
    offset: int,
    relay_cost: float,
    size: int,
) -> float:
    """Put the pool's best column at position `size`; its reduced cost, or 0 if none improves."""
    best, reduced_cost = -1, 0.0
    for index, job in enumerate(members):
        if pool.first[job] < pool.end[job]:
            ceiling = _ceiling(basis, index) + reduced_cost
            at, cost = cheapest_kept(pool, job, price, offset, relay_cost, ceiling)
            if at >= 0:
                best, reduced_cost, basis.job[size] = at, cost - basis.dual[index], index
    if best >= 0:
        basis.hops[size] = pool.hops[best]
        for hop in range(basis.hops[size]):
            basis.hop_cell_slot[size, hop] = pool.cell_slot[best + hop] - offset
            basis.hop_arc[size, hop] = pool.arc[best + hop]
            basis.hop_cost[size, hop] = pool.cost[best + hop]
    return reduced_cost


@inlined
def _price_path(
    graph: Graph,
    jobs: Jobs,
    work: Workspace,
    group: _Group,
    index: int,
    relay_cost: float,
    size: int,
) -> float:
    """Like `_price_pool`, for the shortest path of the group's `index`-th job."""
    search, basis, _, price = work
    job, first = group.members[index], group.first_slot
    user, start, ceiling = jobs.user[job], jobs.start[job] - first, _ceiling(basis, index)
    if ceiling <= 0:
        return 0.0
    own, tie_break = price[start : jobs.end[job] - first], 0.0 if relay_cost else TIE_BREAK
    _, hops = cheapest_path(graph, search, user, own, tie_break, relay_cost + tie_break, ceiling)
    if not hops and tie_break:
        _, hops = cheapest_path(graph, search, user, own, 0.0, relay_cost, ceiling)
    if not hops:
        return 0.0
    basis.job[size], basis.hops[size] = index, hops
    for hop in range(hops):
        slot, arc = start + search.path[hop].step, search.path[hop].arc
        basis.hop_cell_slot[size, hop] = slot * graph.num_cells + graph.cell[arc]
        basis.hop_arc[size, hop], basis.hop_cost[size, hop] = arc, graph.cost[arc]
    return path_cost(graph, search, hops, own, relay_cost) - basis.dual[index]


@inlined
def _ceiling(basis: Basis, index: int) -> float:
    """The cost below which a path of the `index`-th job improves: y, less a tolerance."""
    return basis.dual[index] - COST_TOLERANCE * (1 + basis.dual[index])


@leaf
def _primal_residual(
    jobs: Jobs, basis: Basis, size: int, touched: int, members: Ints, peaks: Floats
) -> float:
    """How far the solution, recomputed from its paths, misses a volume or overruns a peak."""
    # The directions are not needed after the last pivot, so their space holds the residuals.
    missed, overload = basis.direction, basis.slack_direction
    for cell_slot in basis.touched[:touched]:
        overload[cell_slot] = -peaks[cell_slot % len(peaks)]
    for index, job in enumerate(members):
        missed[index] = jobs.volume[job]
    for column in range(size):
        volume = max(0.0, basis.value[column])
        missed[basis.job[column]] -= volume
        for hop in range(basis.hops[column]):
            overload[basis.hop_cell_slot[column, hop]] += volume * basis.hop_cost[column, hop]
    worst = 0.0
    for cell_slot in basis.touched[:touched]:
        worst = max(worst, overload[cell_slot])
    for index in range(len(members)):
        worst = max(worst, abs(missed[index]))
    return worst

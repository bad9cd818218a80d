"""Serving the jobs that do not fit greedily, one at a time, or proving that one cannot be.

    minimise    u[j]
    subject to  the constraints of (S), with every other job served as much as it is now

The basis is built for one job and then dissolved, so between jobs all prices are 0. If u[j] stays
positive, the prices give a cut, in which all jobs that they reach pay, placed or not.
"""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.basis import enqueue, loosen, release
from d2dcore.balance.paths.cuts import Duals
from d2dcore.balance.paths.greedy import relay
from d2dcore.balance.paths.routes import (
    NONE,
    PRICE,
    Routes,
    has_room,
    open_slots,
    path_along,
    remove_path,
    reweigh,
    ring_range,
    shift,
)
from d2dcore.balance.paths.simplex import WORK_PER_LOOK, Simplex, drain, give_up, is_served
from d2dcore.balance.search import cheapest_path
from d2dcore.kernels import kernel, leaf
from d2dcore.tolerances.balance import COST_TOLERANCE, SERVED


@kernel
def serve(
    routes: Routes, simplex: Simplex, chosen: Ints, volumes: Floats, ends: Ints
) -> tuple[int, Duals, Floats]:
    """How many of the `chosen` jobs it got through, and their cuts' prices and `needed`.

    Call it again for the rest.
    A job that has paid in a cut of this round is passed over, since it would give much the same.
    """
    graph, search, basis, _ = simplex
    state, jobs = basis.state[0], routes.jobs
    cut_of, slot, cell, price, needed = [0][:0], [0][:0], [0][:0], [0.0][:0], [0.0][:0]
    done, state.work = 0, 0.0
    while done < len(chosen) and state.work <= WORK_PER_LOOK and has_room(routes):
        index = chosen[done]
        job = jobs[index]
        if state.unserved_path == NONE and job.unserved > 0 and job.paid_in != state.round:
            relay(routes, graph, search, index)
            if not has_room(routes):
                break
            if job.unserved > SERVED:
                _begin(routes, simplex, index)
            elif job.unserved > 0:
                _round_up(routes, simplex, index)
        if state.unserved_path != NONE:
            if not _minimise_unserved(routes, simplex, index):
                break
            if not is_served(routes, basis):
                first = len(slot)
                for row in np.unique(basis.tight[: state.tights]):
                    if routes.rows[row].price > COST_TOLERANCE / 100:
                        cut_of.append(len(needed))
                        slot.append(routes.rows[row].slot)
                        cell.append(routes.rows[row].cell)
                        price.append(routes.rows[row].price)
                    else:
                        routes.rows[row].price = 0.0
                        reweigh(routes, row)
                low, high = job.start, job.end
                for each in slot[first:]:
                    low, high = min(low, each), max(high, each + 1)
                needed.append(_paid(routes, simplex, volumes, ends, low, high))
            _finish(routes, simplex, index)
        done += 1
    duals = Duals(np.array(cut_of), np.array(slot), np.array(cell), np.array(price))
    return done, duals, np.array(needed)


@leaf
def _begin(routes: Routes, simplex: Simplex, index: int) -> None:
    """Put the job's unserved volume on a path without hops."""
    state, job = simplex.basis.state[0], routes.jobs[index]
    state.unserved_path = path_along(routes, simplex.graph, index, simplex.search.path[:0])
    routes.paths[state.unserved_path].volume, job.unserved = job.unserved, 0.0
    state.thorough, state.stalled = False, 0.0
    enqueue(routes, simplex.basis, index)


@leaf
def _minimise_unserved(routes: Routes, simplex: Simplex, index: int) -> bool:
    """False if it must be called again. The optimum needs a pass over all that finds nothing."""
    basis = simplex.basis
    state = basis.state[0]
    while drain(routes, simplex):
        if is_served(routes, basis) or (state.thorough and state.changed_at == -state.pivots):
            return True
        state.thorough, state.changed_at = True, -state.pivots
        enqueue(routes, basis, index)
        for row in basis.tight[: state.tights]:
            hop = routes.rows[row].first_hop if routes.rows[row].price > 0 else NONE
            while hop != NONE:
                enqueue(routes, basis, routes.paths[routes.hops[hop].path].job)
                hop = routes.hops[hop].next_in_row
    return False


@leaf
def _paid(
    routes: Routes, simplex: Simplex, volumes: Floats, ends: Ints, low: int, high: int
) -> float:
    """The sum of v[j] * d[j] over all jobs, at prices that lie in the slots from low to high."""
    total, longest = 0.0, routes.counts[0].longest
    first, last = 0, len(ends)
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if ends[middle] <= low else (first, middle)
    for index in range(first, len(ends)):
        job = routes.jobs[index]
        if job.end >= high + longest:
            break
        if job.start >= low and job.end <= high:
            open_slots(routes, job.start, job.end)
            weight = routes.ring_weight[PRICE][ring_range(routes, index)]
            cost, _ = cheapest_path(
                simplex.graph, simplex.search, job.user, weight, 0.0, 0.0, np.inf
            )
            if cost > 0:
                total += volumes[index] * cost
                job.paid_in = simplex.basis.state[0].round
    return total


@leaf
def _finish(routes: Routes, simplex: Simplex, index: int) -> None:
    """Dissolve the basis, and give the job back what is still unserved."""
    basis, job = simplex.basis, routes.jobs[index]
    state = basis.state[0]
    give_up(routes, basis)
    for row in basis.tight[: state.tights]:
        loosen(routes, basis, row)
    release(routes, index)
    if state.unserved_path != NONE:
        job.unserved = max(0.0, routes.paths[state.unserved_path].volume)
        remove_path(routes, state.unserved_path)
    state.tights, state.unserved_path = 0, NONE
    if 0 < job.unserved <= SERVED:
        _round_up(routes, simplex, index)


@leaf
def _round_up(routes: Routes, simplex: Simplex, index: int) -> None:
    """Send what is unserved by rounding on any path that the job has, or else directly."""
    graph, search, job = simplex.graph, simplex.search, routes.jobs[index]
    path = job.first_path
    if path == NONE:
        open_slots(routes, job.start, job.end)
        search.path[0].step, search.path[0].arc = 0, graph.first_arc[-1] + job.user
        path = path_along(routes, graph, index, search.path[:1])
    shift(routes, path, job.unserved)
    job.unserved = 0.0

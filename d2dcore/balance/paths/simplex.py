"""The primal simplex method with column generation, for any objective of the subproblem (S).

A pivot enters the slack of a row whose price is negative, or else a path of the next job in the
queue: one that it has, or its shortest. Jobs join the queue when a row that they use changes its
price, so the work stays where the congestion is, however long the horizon.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.balance.paths.basis import (
    Basis,
    cost_tolerance,
    dequeue,
    enqueue,
    make_basis,
    objective,
    unload,
)
from d2dcore.balance.paths.pivot import Moving, make_moving, pivot
from d2dcore.balance.paths.routes import (
    GUIDE,
    NONE,
    PRICE,
    Routes,
    has_room,
    open_slots,
    path_along,
    path_price,
    remove_path,
    ring_range,
)
from d2dcore.balance.search import Search, cheapest_path, make_search
from d2dcore.balance.timeline import Graph, Jobs
from d2dcore.kernels import inlined, leaf
from d2dcore.tolerances.balance import SERVED

WORK_PER_LOOK = 1e8
"""Between two looks at the clock."""
UPLOAD_TIE_BREAK = 1e-6
"""Added to all prices in the guide, to favour paths that use little resource."""


class Simplex(NamedTuple):
    """All that the method needs beside the routes."""

    graph: Graph
    search: Search
    basis: Basis
    moving: Moving


def make_simplex(graph: Graph, jobs: Jobs, routes: Routes) -> Simplex:
    """With an empty basis."""
    return Simplex(graph, make_search(graph, jobs), make_basis(routes), make_moving())


def forget_basis(routes: Routes, simplex: Simplex) -> None:
    """After a `SolverError`, wherever in a pivot it came. The paths keep their volumes."""
    used, basis = routes.counts[0], simplex.basis
    jobs, paths, rows = routes.jobs, routes.paths[: used["paths"]], routes.rows[: used["rows"]]
    jobs["key"] = paths["position"] = rows["position"] = routes.ring_slot[:] = NONE
    jobs["others"] = jobs["queued"] = jobs["priced_at"] = paths["rate"] = 0
    rows["price"] = rows["rate"] = rows["listed"] = 0
    basis.factors.used[:] = basis.factors.run_is_due[:] = 0
    for name in ("size", "queued", "negatives", "tights", "next_job", "stalled", "thorough"):
        basis.state[name] = 0


@inlined
def is_served(routes: Routes, basis: Basis) -> bool:
    """Whether the job that is being served lacks nothing any more."""
    path = basis.state[0].unserved_path
    return path == NONE or routes.paths[path].volume <= SERVED


@leaf
def drain(routes: Routes, simplex: Simplex) -> bool:
    """Pivot until the queue is empty or a job is served; False if it must be called again."""
    basis = simplex.basis
    state = basis.state[0]
    while (state.queued or state.negatives) and (state.relay_cost or not is_served(routes, basis)):
        if state.work > WORK_PER_LOOK or not has_room(routes):
            return False
        entering, row = NONE, _most_negative(routes, basis)
        if row == NONE and state.queued:
            job = dequeue(routes, basis)
            entering = _price(routes, simplex, job)
        if row != NONE or entering != NONE:
            job = NONE if entering == NONE else routes.paths[entering].job
            if not pivot(routes, basis, simplex.moving, entering, row):
                state.gave_up = True
                give_up(routes, basis)
            elif job != NONE:
                enqueue(routes, basis, job)
    return True


@inlined
def give_up(routes: Routes, basis: Basis) -> None:
    """Forget the work that waits."""
    unload(routes, basis)
    basis.state[0].negatives = 0
    while basis.state[0].queued:
        dequeue(routes, basis)


@inlined
def _most_negative(routes: Routes, basis: Basis) -> int:
    state, rows, best, kept = basis.state[0], routes.rows, NONE, 0
    for row in basis.negative[: state.negatives]:
        if rows[row].price < -cost_tolerance(basis):
            basis.negative[kept], kept = row, kept + 1
            if best == NONE or rows[row].price < rows[best].price:
                best = row
    state.negatives = kept
    return best


@leaf
def _price(routes: Routes, simplex: Simplex, index: int) -> int:
    """A path of the job that improves by growing or shrinking, or `NONE`."""
    graph, search, basis, _ = simplex
    job, paths, state = routes.jobs[index], routes.paths, basis.state[0]
    job.priced_at = state.pivots
    if job.first_path == NONE:
        return NONE
    if not job.others:
        _choose_key(routes, basis, index)
    dual = objective(routes, basis, job.key) + path_price(routes, job.key)
    tolerance = cost_tolerance(basis) * (1 + abs(dual))
    best, largest, path = NONE, tolerance, job.first_path
    while path != NONE:
        following = paths[path].next
        if paths[path].position == NONE and path != job.key:
            gain = abs(objective(routes, basis, path) + path_price(routes, path) - dual)
            if gain > largest:
                best, largest = path, gain
        path = following
        state.work += 10
    if best != NONE or dual <= tolerance:
        return best

    open_slots(routes, job.start, job.end)
    step = _cheapest_upload(routes, graph, index, dual - tolerance)
    if step != NONE:
        search.path[0].step, search.path[0].arc = step, graph.first_arc[-1] + job.user
        path = path_along(routes, graph, index, search.path[:1])
        if paths[path].position == NONE and path != job.key:
            return path
    state.work += 100 * (job.end - job.start) ** 2
    relay_cost, ceiling, hops = state.relay_cost, dual - tolerance, 0
    for attempt in range(3):
        # The guide finds better columns, but only the true prices prove that there are none.
        kind = GUIDE if attempt == 1 else PRICE
        if (attempt == 0 and not relay_cost) or (
            attempt == 2 and not (relay_cost or state.thorough)
        ):
            continue
        extra = UPLOAD_TIE_BREAK * (kind == GUIDE)
        weight = routes.ring_weight[kind][ring_range(routes, index)]
        _, hops = cheapest_path(graph, search, job.user, weight, extra, relay_cost + extra, ceiling)
        if bool(hops) == bool(attempt):
            break
    if not hops:
        return NONE
    path = path_along(routes, graph, index, search.path[:hops])
    # A basic path can look improving only by rounding.
    return path if paths[path].position == NONE and path != job.key else NONE


@inlined
def _cheapest_upload(routes: Routes, graph: Graph, job: int, ceiling: float) -> int:
    """The step of the best direct upload below `ceiling`, or `NONE`. It spares most searches."""
    arc, best = graph.first_arc[-1] + routes.jobs[job].user, NONE
    for step, weight in enumerate(routes.ring_weight[GUIDE][ring_range(routes, job)]):
        if weight[graph.cell[arc]] * graph.cost[arc] < ceiling:
            best, ceiling = step, weight[graph.cell[arc]] * graph.cost[arc]
    return best


@inlined
def _choose_key(routes: Routes, basis: Basis, index: int) -> None:
    """With no other basic path any will do, so the dearest is taken, and is the first to empty."""
    job, paths = routes.jobs[index], routes.paths
    path, dearest = job.first_path, -np.inf
    while path != NONE:
        own, following = paths[path], paths[path].next
        is_alone = following == NONE and path == job.first_path
        cost = objective(routes, basis, path) + path_price(routes, path)
        if own.volume <= 0 and own.first_hop != NONE and not is_alone:
            remove_path(routes, path)
        elif cost > dearest:
            job.key, dearest = path, cost
        path = following

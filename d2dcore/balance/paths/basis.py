"""The basis of the simplex method, and the part of it that is factorised at present.

Each job has one basic *key* path, which makes up its volume (Dantzig and Van Slyke's generalised
upper bounding). What is left is a square matrix W, with a row for each tight capacity constraint,
and a column for each other basic path: its resource, less that of its job's key. A path that is not
basic may carry volume too, so any schedule within the peaks is a starting point.

W falls into many small blocks that share no job and no row. Only those that a pivot touches are
*loaded*: each of their rows and columns then has a position in the factors.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.factors import (
    ENTRIES,
    FACTORS,
    NONZEROS,
    TERMS,
    Factors,
    add,
    add_entry,
    apply,
    clear,
    factorise,
    make_factors,
    open_position,
)
from d2dcore.balance.paths.routes import (
    NONE,
    UNLOADED,
    Routes,
    record,
    remove_path,
    reweigh,
)
from d2dcore.errors import SolverError
from d2dcore.kernels import inlined, leaf
from d2dcore.tolerances.balance import COST_TOLERANCE

LARGEST_BASIS, MOST_ENTRIES = 200_000, 8_000_000
"""Of what is loaded at one time. Space that is never written to costs nothing."""

STATE = record(
    "size epoch first_in_queue queued negatives tights unserved_path next_job round largest",
    "relay_cost pivots work loaded_entries stalled changed_at",
    "thorough gave_up",
)
"""`size` counts the positions in use, and `epoch` the times that all were given up. `work` is
roughly in nanoseconds. `stalled` counts the pivots in a row that moved nothing. No pivot is made
on more than `largest` positions, and `gave_up` tells that one was wanted."""


class Basis(NamedTuple):
    """Beside what `Routes` holds: each path's and row's position, and each job's key."""

    state: np.ndarray
    """One record of `STATE`."""
    factors: Factors
    path_at: Ints
    """[position]: its column, or `NONE` where a slack has entered; likewise `row_at`."""
    row_at: Ints
    queue: Ints
    """A ring of the jobs whose prices have changed since they were priced."""
    negative: Ints
    """Rows whose prices may be negative."""
    tight: Ints
    """While a job is being served: the rows that have become tight, some of them repeatedly."""
    cheapened_at: Floats
    """[slot]: the count of pivots when a price last fell there."""


def make_basis(routes: Routes) -> Basis:
    """One in which no row is tight."""
    state = np.zeros(1, STATE)
    state["epoch"], state["unserved_path"], state["pivots"] = 1, NONE, 1
    state["largest"] = LARGEST_BASIS
    return Basis(
        state,
        make_factors(LARGEST_BASIS, MOST_ENTRIES),
        np.empty(LARGEST_BASIS, np.int64),
        np.empty(LARGEST_BASIS, np.int64),
        np.empty(len(routes.jobs) + 1, np.int64),
        np.empty(2 * LARGEST_BASIS, np.int64),
        np.empty(MOST_ENTRIES, np.int64),
        np.zeros(len(routes.first_row)),
    )


@inlined
def objective(routes: Routes, basis: Basis, path: int) -> float:
    """A path's cost for a unit. The one without hops stands for unserved volume, and costs 1."""
    own = routes.paths[path]
    return 1.0 if own.first_hop == NONE else basis.state[0].relay_cost * own.cost


@inlined
def stalling(basis: Basis) -> float:
    """The pivots in a row that moved nothing, over as many as building the basis may take."""
    return basis.state[0].stalled / (100 + 3 * basis.state[0].size)


@inlined
def cost_tolerance(basis: Basis) -> float:
    """It grows during a stall, since rounding in the prices can cause one."""
    return COST_TOLERANCE * max(1.0, stalling(basis) / 3) ** 3


@inlined
def enqueue(routes: Routes, basis: Basis, job: int) -> None:
    state = basis.state[0]
    if not routes.jobs[job].queued:
        routes.jobs[job].queued = True
        basis.queue[(state.first_in_queue + state.queued) % len(basis.queue)] = job
        state.queued += 1


@inlined
def dequeue(routes: Routes, basis: Basis) -> int:
    state = basis.state[0]
    job = basis.queue[state.first_in_queue]
    state.first_in_queue, state.queued = (
        (state.first_in_queue + 1) % len(basis.queue),
        state.queued - 1,
    )
    routes.jobs[job].queued = False
    return job


@inlined
def set_price(routes: Routes, basis: Basis, index: int, price: float) -> None:
    """Unless the change is only rounding, the jobs that use the row must be priced again."""
    row, state = routes.rows[index], basis.state[0]
    old, row.price = row.price, price
    reweigh(routes, index)
    if price < -COST_TOLERANCE:
        if state.negatives == len(basis.negative):
            raise SolverError("the basis outgrew its space")
        basis.negative[state.negatives] = index
        state.negatives += old >= -COST_TOLERANCE
    if abs(price - old) > COST_TOLERANCE / 10 * (1 + abs(old)):
        if price < old:
            basis.cheapened_at[row.slot] = state.changed_at = state.pivots
        hop = row.first_hop
        while hop != NONE:
            enqueue(routes, basis, routes.paths[routes.hops[hop].path].job)
            hop = routes.hops[hop].next_in_row


@leaf
def unload(routes: Routes, basis: Basis) -> None:
    """Give up all factors. Blocks are factorised afresh when they are next needed."""
    state = basis.state[0]
    for position in range(state.size):
        if basis.path_at[position] != NONE:
            routes.paths[basis.path_at[position]].position = UNLOADED
        if basis.row_at[position] != NONE:
            routes.rows[basis.row_at[position]].position = UNLOADED
    state.size, state.epoch, state.loaded_entries = 0, state.epoch + 1, 0.0
    basis.factors.used[FACTORS] = basis.factors.used[TERMS] = 0


@leaf
def load(routes: Routes, basis: Basis, path: int) -> None:
    """Load the blocks of a path's job, and of its tight rows. Their prices are computed anew."""
    jobs, paths, hops, rows = routes[:4]
    state, factors, x = basis.state[0], basis.factors, basis.factors.x
    first = state.size
    end = _list_rows(routes, basis, path, first)
    columns, end = _list_job(routes, basis, paths[path].job, first, end)
    looked = first
    while looked < end:
        hop = rows[basis.row_at[looked]].first_hop
        while hop != NONE:
            other = hops[hop].path
            if paths[other].position == UNLOADED or jobs[paths[other].job].key == other:
                columns, end = _list_job(routes, basis, paths[other].job, columns, end)
            hop = hops[hop].next_in_row
        looked += 1
    if columns != end:
        raise SolverError("rounding made the basis singular")
    if end == first:
        return

    # A direction may be waiting in x, and must stay as it is.
    factors.used[ENTRIES], waiting, terms = 0, factors.used[NONZEROS], factors.used[TERMS]
    for column in range(first, end):
        add_column(routes, factors, basis.path_at[column])
        for position in factors.nonzero[waiting : factors.used[NONZEROS]]:
            if x[position].value != 0:
                add_entry(factors, column, position, x[position].value)
        clear(factors, waiting)
    if not factorise(factors, first, end):
        raise SolverError("rounding made the basis singular")
    for column in range(first, end):
        paths[basis.path_at[column]].position = factors.line[column].position
        factors.order[column] = basis.path_at[column]
    for own in factors.order[first:end]:
        basis.path_at[paths[own].position] = own
        saving = objective(routes, basis, jobs[paths[own].job].key) - objective(routes, basis, own)
        if saving:
            add(factors, paths[own].position, saving)
    state.size = end
    state.loaded_entries += factors.used[TERMS] - terms
    state.work += 200 * (end - first)
    apply(factors, waiting, True)
    for position in range(first, end):
        if x[position].value != rows[basis.row_at[position]].price:
            set_price(routes, basis, basis.row_at[position], x[position].value)
    clear(factors, waiting)


@inlined
def add_column(routes: Routes, factors: Factors, path: int) -> None:
    """Add a path's column of W to x."""
    key = np.int64(routes.jobs[routes.paths[path].job].key)
    for each, sign in ((path, 1.0), (key, -1.0)):
        hop = routes.paths[each].first_hop
        while hop != NONE:
            position = routes.rows[routes.hops[hop].row].position
            if position >= 0:
                add(factors, position, sign * routes.hops[hop].cost)
            hop = routes.hops[hop].next


@inlined
def _list_rows(routes: Routes, basis: Basis, path: int, end: int) -> int:
    hop = routes.paths[path].first_hop
    while hop != NONE:
        row = routes.hops[hop].row
        if routes.rows[row].position == UNLOADED:
            open_position(basis.factors, end)
            routes.rows[row].position, basis.row_at[end] = end, row
            end += 1
        hop = routes.hops[hop].next
    return end


@leaf
def _list_job(routes: Routes, basis: Basis, index: int, columns: int, end: int) -> tuple[int, int]:
    """Give positions to the job's columns and their tight rows; the new counts of both."""
    job = routes.jobs[index]
    if job.others and job.loaded_in != basis.state[0].epoch:
        job.loaded_in, path = basis.state[0].epoch, job.first_path
        while path != NONE:
            if routes.paths[path].position == UNLOADED:
                if columns == len(basis.path_at):
                    raise SolverError("the basis outgrew its space")
                basis.path_at[columns] = path
                columns += 1
            if routes.paths[path].position == UNLOADED or path == job.key:
                end = _list_rows(routes, basis, path, end)
            path = routes.paths[path].next
    return columns, end


@leaf
def loosen(routes: Routes, basis: Basis, index: int) -> None:
    """Take a row out of the basis with the jobs that use it. Do so for all, after `unload`."""
    row = routes.rows[index]
    row.position, row.price = NONE, 0.0
    reweigh(routes, index)
    hop = row.first_hop
    while hop != NONE:
        job = routes.paths[routes.hops[hop].path].job
        if routes.jobs[job].key == NONE:
            hop = routes.hops[hop].next_in_row
        else:
            release(routes, job)
            hop = row.first_hop


@leaf
def release(routes: Routes, index: int) -> None:
    """Leave a job without basic paths, and without empty ones."""
    job = routes.jobs[index]
    job.key, job.others, path = NONE, 0, job.first_path
    while path != NONE:
        own, following = routes.paths[path], routes.paths[path].next
        own.position = NONE
        if own.volume <= 0 and own.first_hop != NONE:
            remove_path(routes, path)
        path = following

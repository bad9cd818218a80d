"""One step of the primal simplex method, on the basis that `basis` describes.

    direction = inverse(W) @ (the entering path's column of W)
    step      = the longest that leaves no path negative and no row above its peak

What blocks the step leaves the basis: a path, a key, or the slack of a row, which becomes tight.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Ints
from d2dcore.balance.paths.basis import (
    LARGEST_BASIS,
    Basis,
    add_column,
    cost_tolerance,
    load,
    objective,
    set_price,
    stalling,
    unload,
)
from d2dcore.balance.paths.factors import (
    NONZEROS,
    TERMS,
    add,
    apply,
    begin,
    clear,
    extend,
    open_position,
)
from d2dcore.balance.paths.routes import NONE, Routes, path_price, remove_path, reweigh
from d2dcore.errors import SolverError
from d2dcore.kernels import inlined, leaf
from d2dcore.tolerances.balance import PIVOT_TOLERANCE, VALUE_TOLERANCE, ZERO_RATE

MOST_STALLING = 100
"""Of `stalling`. Beyond it the method cycles in spite of all."""
STALE_FACTORS = 4
"""Their size, over that of new ones."""


class Moving(NamedTuple):
    """Scratch space for the paths and rows that have a rate in one pivot."""

    paths: Ints
    rows: Ints


def make_moving() -> Moving:
    """Large enough for any basis."""
    return Moving(np.empty(2 * LARGEST_BASIS + 2, np.int64), np.empty(40 * LARGEST_BASIS, np.int64))


@inlined
def reduced_cost(routes: Routes, basis: Basis, path: int) -> float:
    """How much dearer a path is than its job's key."""
    key = routes.jobs[routes.paths[path].job].key
    own = objective(routes, basis, path) + path_price(routes, path)
    return own - objective(routes, basis, key) - path_price(routes, key)


@leaf
def pivot(routes: Routes, basis: Basis, moving: Moving, entering: int, slack_row: int) -> bool:
    """The path `entering` moves the way that improves or, if it is `NONE`, a row's slack grows.

    False means that the blocks are larger than is allowed, and that nothing has moved.
    """
    jobs, paths, _, rows = routes[:4]
    state, factors = basis.state[0], basis.factors
    state.pivots += 1
    if factors.used[TERMS] > 200 + STALE_FACTORS * state.loaded_entries:
        unload(routes, basis)
    if entering == NONE:
        load(routes, basis, _basic_path_in(routes, slack_row))
        cost = rows[slack_row].price
        if cost >= -cost_tolerance(basis):
            return True
        add(factors, rows[slack_row].position, 1.0)
    else:
        load(routes, basis, entering)
        load(routes, basis, jobs[paths[entering].job].key)
        cost = reduced_cost(routes, basis, entering)
        add_column(routes, factors, entering)
    if state.size > state.largest:
        clear(factors, 0)
        return False
    if factors.used[NONZEROS]:
        apply(factors, 0, False)
    sign = 1.0 if cost < 0 else -1.0
    num_paths, num_rows = _set_rates(routes, basis, moving, entering, sign)
    luck = int(state.pivots) * (stalling(basis) > 1)
    leaving, blocking, step = _ratio_test(routes, moving, num_paths, num_rows, luck)
    state.work += 1000 + 100 * (num_paths + num_rows)
    state.stalled = 0.0 if step > VALUE_TOLERANCE else state.stalled + 1
    if stalling(basis) > MOST_STALLING:
        raise SolverError("the simplex method cycles")
    element = sign * (rows[blocking].rate if leaving == NONE else -paths[leaving].rate)
    _move(routes, moving, num_paths, num_rows, step)

    if leaving == NONE:
        position = _tighten(routes, basis, blocking)
    elif leaving == entering:
        position = NONE
    elif jobs[paths[leaving].job].others:
        position = _vacate(routes, basis, leaving)
    else:
        position, jobs[paths[leaving].job].key = NONE, entering
    if position != NONE:
        _replace_column(routes, basis, position, element, entering, slack_row)
        _update_prices(routes, basis, position, cost)
    clear(factors, 0)
    if leaving != NONE:
        remove_path(routes, leaving)
        if leaving == state.unserved_path:
            state.unserved_path = NONE
    return True


@inlined
def _basic_path_in(routes: Routes, row: int) -> int:
    """Any path through the row will do to load its block."""
    if routes.rows[row].first_hop == NONE:
        raise SolverError("rounding made the basis singular")
    return routes.hops[routes.rows[row].first_hop].path


@inlined
def _set_rates(
    routes: Routes, basis: Basis, moving: Moving, entering: int, sign: float
) -> tuple[int, int]:
    """List the paths and rows that move as the entering path gains `sign`; how many of each."""
    jobs, paths, hops, rows = routes[:4]
    factors, count, num_rows = basis.factors, 0, 0
    for place in range(-1, factors.used[NONZEROS]):
        path, rate = entering, sign
        if place >= 0:
            position = factors.nonzero[place]
            path, rate = basis.path_at[position], -sign * factors.x[position].value
        if path != NONE and abs(rate) > ZERO_RATE:
            key = jobs[paths[path].job].key
            paths[path].rate, moving.paths[count] = rate, path
            moving.paths[count + 1] = key
            count += 2 if paths[key].rate == 0 else 1
            # An exact 0 would have the key listed a second time.
            paths[key].rate = paths[key].rate - rate or 1e-300
    for path in moving.paths[:count]:
        hop, rate = paths[path].first_hop, paths[path].rate
        while hop != NONE:
            row = rows[hops[hop].row]
            if not row.listed:
                if num_rows == len(moving.rows):
                    raise SolverError("the basis outgrew its space")
                row.listed, moving.rows[num_rows] = True, hops[hop].row
                num_rows += 1
            row.rate += rate * hops[hop].cost
            hop = hops[hop].next
    return count, num_rows


@inlined
def _ratio_test(
    routes: Routes, moving: Moving, num_paths: int, num_rows: int, luck: int
) -> tuple[int, int, float]:
    """The leaving path or the blocking row, the other being `NONE`, and the step.

    It takes Harris's two passes: the longest step within a tolerance, then the largest pivot.
    With a `luck` other than 0 that choice is partly random, which breaks a cycle.
    """
    limit = np.inf
    for index in moving.paths[:num_paths]:
        path = routes.paths[index]
        if path.rate < -PIVOT_TOLERANCE:
            limit = min(limit, (max(0.0, path.volume) + VALUE_TOLERANCE) / -path.rate)
    for index in moving.rows[:num_rows]:
        row = routes.rows[index]
        if row.position == NONE and row.rate > PIVOT_TOLERANCE:
            free = max(0.0, routes.peaks[row.cell] - row.load)
            limit = min(limit, (free + VALUE_TOLERANCE) / row.rate)
    # Both passes divide. A product could round so that what set the limit does not meet it.
    leaving, blocking, step, largest = NONE, NONE, 0.0, 0.0
    for index in moving.paths[:num_paths]:
        path = routes.paths[index]
        if -path.rate > PIVOT_TOLERANCE and path.volume / -path.rate <= limit:
            size = -path.rate * _blur(luck, index)
            if size > largest:
                leaving, step, largest = index, path.volume / -path.rate, size
    for index in moving.rows[:num_rows]:
        row = routes.rows[index]
        free = routes.peaks[row.cell] - row.load
        if row.rate > PIVOT_TOLERANCE and row.position == NONE and free / row.rate <= limit:
            size = row.rate * _blur(luck, index)
            if size > largest:
                leaving, blocking, step, largest = NONE, index, free / row.rate, size
    if leaving == NONE and blocking == NONE:
        raise SolverError("rounding left nothing to limit a step of the simplex method")
    return leaving, blocking, max(0.0, step)


@inlined
def _blur(luck: int, index: int) -> float:
    """A factor from 0.01 to 1."""
    return 1 - 0.99 * ((luck * (index + 1) * 6364136223846793005) >> 40 & 1023) / 1023


@inlined
def _move(routes: Routes, moving: Moving, num_paths: int, num_rows: int, step: float) -> None:
    for index in moving.paths[:num_paths]:
        path = routes.paths[index]
        path.volume, path.rate = path.volume + step * path.rate, 0.0
    for index in moving.rows[:num_rows]:
        row = routes.rows[index]
        row.load, row.rate, row.listed = row.load + step * row.rate, 0.0, False
        if step and row.position == NONE:
            reweigh(routes, index)


@leaf
def _tighten(routes: Routes, basis: Basis, index: int) -> int:
    """Border W with a row and its slack; returns their position."""
    jobs, paths, hops, rows = routes[:4]
    state, hop = basis.state[0], rows[index].first_hop
    while hop != NONE:
        path = hops[hop].path
        job = jobs[paths[path].job]
        is_basic = path == job.key or paths[path].position != NONE
        if is_basic and job.others and job.loaded_in != state.epoch:
            load(routes, basis, path)
        hop = hops[hop].next_in_row
    position = state.size
    if state.tights == len(basis.tight):
        raise SolverError("the basis outgrew its space")
    open_position(basis.factors, position)
    begin(basis.factors, position, 1.0, True)
    hop = rows[index].first_hop
    while hop != NONE:
        path = hops[hop].path
        if paths[path].position >= 0:
            extend(basis.factors, paths[path].position, hops[hop].cost)
        elif path == jobs[paths[path].job].key:
            _extend_by_job(routes, basis, paths[path].job, -hops[hop].cost, NONE)
        hop = hops[hop].next_in_row
    rows[index].position, basis.row_at[position], state.size = position, index, position + 1
    state.loaded_entries += 4
    basis.tight[state.tights] = index
    state.tights += not state.relay_cost
    return position


@leaf
def _vacate(routes: Routes, basis: Basis, leaving: int) -> int:
    """The position of a leaving path. A key first changes places with the job's fullest path."""
    paths, index = routes.paths, routes.paths[leaving].job
    job, heir = routes.jobs[index], leaving
    if leaving == job.key:
        path, heir = job.first_path, NONE
        while path != NONE:
            is_fuller = heir == NONE or paths[path].volume > paths[heir].volume
            if paths[path].position >= 0 and is_fuller:
                heir = path
            path = paths[path].next
        begin(basis.factors, paths[heir].position, -1.0, True)
        _extend_by_job(routes, basis, index, -1.0, heir)
        job.key = heir
    position, paths[heir].position = paths[heir].position, NONE
    job.others -= 1
    return position


@inlined
def _extend_by_job(routes: Routes, basis: Basis, job: int, value: float, but: int) -> None:
    path = routes.jobs[job].first_path if routes.jobs[job].others else NONE
    while path != NONE:
        if routes.paths[path].position >= 0 and path != but:
            extend(basis.factors, routes.paths[path].position, value)
        path = routes.paths[path].next


@inlined
def _replace_column(
    routes: Routes, basis: Basis, position: int, element: float, entering: int, slack_row: int
) -> None:
    """Append the factor for the direction, whose entry at `position` is `element`."""
    factors = basis.factors
    begin(factors, position, 1 / element, False)
    for other in factors.nonzero[: factors.used[NONZEROS]]:
        value = factors.x[other].value
        if other != position and abs(value) > ZERO_RATE and basis.path_at[other] != NONE:
            extend(factors, other, value)
    basis.path_at[position] = entering
    if entering == NONE:
        row = routes.rows[slack_row]
        basis.row_at[row.position], row.position = NONE, NONE
        set_price(routes, basis, slack_row, 0.0)
    else:
        job = routes.jobs[routes.paths[entering].job]
        routes.paths[entering].position = position
        job.others, job.loaded_in = job.others + 1, basis.state[0].epoch


@inlined
def _update_prices(routes: Routes, basis: Basis, position: int, cost: float) -> None:
    """So that the column that has entered at `position` no longer has the reduced cost `cost`."""
    factors = basis.factors
    clear(factors, 0)
    add(factors, position, 1.0)
    apply(factors, 0, True)
    basis.state[0].work += 100 * factors.used[NONZEROS]
    for other in factors.nonzero[: factors.used[NONZEROS]]:
        row, change = basis.row_at[other], -cost * factors.x[other].value
        if change and row != NONE:
            set_price(routes, basis, row, routes.rows[row].price + change)

"""A causal schedule keeps to its capacities, is as late as it says, and follows the rule.

The rows are followed in the order in which they were reserved, and each must be what the rule
does with the capacity then free. A hop never waits out a slot in which its cell is idle; of paths
that tie otherwise, any may have been taken.
"""

import math
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.checker.delivery import DemandArrays, Network, network_of
from d2dcore.balance.checker.schedule import carry_out
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import STATION, Replay
from d2dcore.errors import require
from d2dcore.kernels import kernel
from d2dcore.tolerances.balance import CHECK_TOLERANCE, NEGLIGIBLE_SHARE

MOST_PATHS = 200
"""The rule gives up on a demand after so many."""
FOLLOWED, UPLOADS_LESS, NO_PATH, SCARCER_PATH, RELAYS_LESS, GIVES_UP, WAITS = range(7)
FAULTS = {
    UPLOADS_LESS: "uploads less than there was room for",
    NO_PATH: "has rows that are no path of the rule",
    SCARCER_PATH: "takes a scarcer path than it had to",
    RELAYS_LESS: "relays less than its path had room for",
    GIVES_UP: "is late although a path had room",
    WAITS: "lets a slot pass in which its next cell was idle",
}


class _Rows(NamedTuple):
    """The schedule, with the cell that each row is charged to and the rate of its link."""

    demand: Ints
    slot: Ints
    sender: Ints
    receiver: Ints
    volume: Floats
    cell: Ints
    rate: Floats


class _Demand(NamedTuple):
    owner: int
    start: int
    delay: int
    negligible: float
    """The volume that may be rounding."""


class _State(NamedTuple):
    """The network, and what has been reserved in it so far."""

    capacities: Floats
    load: Floats
    """[slot % longest delay, cell]"""
    network: Network
    scarcity: Floats
    """[user]: scratch space of the search, inf between searches."""


def check_replay(problem: Problem, replay: Replay) -> None:
    """Raise `CheckError` unless every claim of `replay` holds."""
    demands, schedule, capacities = problem.demands, replay.schedule, replay.capacities
    require(capacities.shape == (problem.num_cells,), "not one capacity for each cell")
    execution = carry_out(problem, schedule)
    require(execution.peaks <= capacities * (1 + CHECK_TOLERANCE), "cell {} exceeds its capacity")
    total = demands.volume.sum()
    late = 1 - execution.arrived.sum() / total if total else 0.0
    require(math.isclose(late, replay.late_share, abs_tol=CHECK_TOLERANCE), "another share is late")

    network = network_of(problem)
    load = np.zeros((demands.delay.max(initial=1), problem.num_cells))
    state = _State(capacities.astype(float), load, network, np.full(len(network.cell), np.inf))
    rows = (schedule.demand, schedule.slot, schedule.sender, schedule.receiver, schedule.volume)
    demand, fault = _first_departure(
        np.lexsort((demands.delay, demands.slot)),
        DemandArrays(**demands.columns()),
        _Rows(*rows, execution.row_cell, execution.row_rate),
        state,
    )
    require(fault == FOLLOWED, f"demand {demand} {FAULTS.get(fault)}")


@kernel
def _first_departure(
    order: Ints, demands: DemandArrays, rows: _Rows, state: _State
) -> tuple[int, int]:
    """The first demand that departs from the rule, and how. `order` is by slot, then by delay."""
    owner, start, delay, size = demands
    cell, upload_rate = state.network.cell, state.network.upload_rate
    left, uploads = size.copy(), np.zeros(len(size), np.int64)
    longest, count = len(state.load), len(rows.demand)
    row = begin = cleared = 0
    while begin < len(order):
        now, end = start[order[begin]], begin
        while end < len(order) and start[order[end]] == now:
            end += 1
        for slot in range(max(now, cleared), now + longest):
            state.load[slot % longest, :] = 0.0
        cleared = now + longest

        for demand in order[begin:end]:
            user, negligible = owner[demand], NEGLIGIBLE_SHARE * size[demand]
            for slot in range(now, now + delay[demand]):
                room = _sure_room(state, slot, cell[user], upload_rate[user], negligible)
                due, sent = min(left[demand] - negligible, room), 0.0
                if (
                    row < count
                    and rows.demand[row] == demand
                    and rows.slot[row] == slot
                    and rows.sender[row] == user
                    and rows.receiver[row] == STATION
                ):
                    sent = rows.volume[row]
                    state.load[slot % longest, cell[user]] += sent / upload_rate[user]
                    left[demand] -= sent
                    uploads[demand] += 1
                    row += 1
                if sent < due:
                    return demand, UPLOADS_LESS

        for demand in order[begin:end]:
            negligible, paths = NEGLIGIBLE_SHARE * size[demand], 0
            job = _Demand(owner[demand], now, delay[demand], negligible)
            while row < count and rows.demand[row] == demand:
                hops = _path_length(rows, row, owner[demand])
                if not hops or paths == MOST_PATHS:
                    return demand, NO_PATH
                fault = _take_path(rows, row, hops, state, job, left[demand])
                if fault:
                    return demand, fault
                left[demand] -= rows.volume[row]
                row, paths = row + hops, paths + 1
            # A path of one hop cannot be told from an upload of the first pass.
            may_go_on = left[demand] > negligible and paths + uploads[demand] < MOST_PATHS
            if may_go_on and _has_path_below(state, job, np.inf):
                return demand, GIVES_UP
        begin = end
    return (rows.demand[row], NO_PATH) if row < count else (-1, FOLLOWED)


@kernel
def _sure_room(state: _State, slot: int, cell: int, rate: float, negligible: float) -> float:
    """The volume that a hop has room for, whatever the rounding."""
    free = state.capacities[cell] * (1 - CHECK_TOLERANCE) - state.load[slot % len(state.load), cell]
    return max(0.0, free * rate - negligible)


@kernel
def _path_length(rows: _Rows, first: int, owner: int) -> int:
    """The rows from `first` that lead back from a station to `owner`; 0 if they do not."""
    if rows.receiver[first] != STATION:
        return 0
    row = first
    while rows.sender[row] != owner:
        row += 1
        if not (
            row < len(rows.demand)
            and rows.demand[row] == rows.demand[first]
            and rows.volume[row] == rows.volume[first]
            and rows.receiver[row] == rows.sender[row - 1]
            and rows.slot[row] < rows.slot[row - 1]
        ):
            return 0
    return row + 1 - first


@kernel
def _take_path(rows: _Rows, first: int, hops: int, state: _State, job: _Demand, left: float) -> int:
    """Reserve the path in the rows from `first`; returns its fault, or `FOLLOWED`.

    A path's scarcity is the sum over its hops of 1 / the volume that each has room for.
    """
    negligible, longest = job.negligible, len(state.load)
    scarcity, due = 0.0, left - negligible
    for row in range(first, first + hops):
        slot, cell, rate = rows.slot[row], rows.cell[row], rows.rate[row]
        ready = rows.slot[row + 1] + 1 if row + 1 < first + hops else job.start
        for earlier in range(ready, slot):
            if state.load[earlier % longest, cell] == 0:
                return WAITS
        free = state.capacities[cell] * (1 + CHECK_TOLERANCE) - state.load[slot % longest, cell]
        scarcity += 1 / (max(0.0, free) * rate)
        due = min(due, _sure_room(state, slot, cell, rate, negligible))
    if _has_path_below(state, job, scarcity):
        return SCARCER_PATH
    for row in range(first, first + hops):
        state.load[rows.slot[row] % longest, rows.cell[row]] += rows.volume[row] / rows.rate[row]
    return RELAYS_LESS if rows.volume[first] < due else FOLLOWED


@kernel
def _has_path_below(state: _State, job: _Demand, ceiling: float) -> bool:
    """Whether some path is surely less scarce than `ceiling`, by Bellman and Ford's recursion."""
    owner, start, delay, negligible = job
    cell, upload_rate, first_link, target, link_rate = state.network
    holders, found = [owner], False
    state.scarcity[owner] = 0.0
    for slot in range(start, start + delay):
        for user, so_far in [(user, state.scarcity[user]) for user in holders]:
            upload = 1 / _sure_room(state, slot, cell[user], upload_rate[user], negligible)
            found |= so_far + upload < ceiling
            if found or slot == start + delay - 1:
                continue
            for link in range(first_link[user], first_link[user + 1]):
                other = target[link]
                total = so_far + 1 / _sure_room(
                    state, slot, cell[other], link_rate[link], negligible
                )
                if total < min(ceiling, state.scarcity[other]):
                    if state.scarcity[other] == np.inf:
                        holders.append(other)
                    state.scarcity[other] = total
    for user in holders:
        state.scarcity[user] = np.inf
    return found

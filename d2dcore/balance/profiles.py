"""What a result looks like: a cell's load over time, and the net traffic between cells."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.problem import Problem
from d2dcore.balance.result import STATION, Result


class Profile(NamedTuple):
    """A cell's load, in volume / rate, for the slots in which it may have any."""

    slot: Ints
    load: Floats


class NetFlows(NamedTuple):
    """A row for each pair of cells between which more is relayed one way than the other."""

    source: Ints
    target: Ints
    volume: Floats
    """From `source` to `target`, less what goes back."""


def load_without_d2d(problem: Problem, result: Result, cell: int) -> Profile:
    """By earliest deadline first under the cell's least peak."""
    own = problem.users.cell[problem.demands.user] == cell
    demands, work = problem.demands.take(own), problem.direct_resource[own]
    end, peak = demands.slot + demands.delay, result.cell_peaks_without_d2d[cell]
    load: dict[int, float] = defaultdict(float)
    for demand in np.argsort(end, kind="stable"):
        for slot in range(demands.slot[demand], end[demand]):
            used = min(work[demand], peak - load[slot])
            load[slot] += used
            work[demand] -= used
            if work[demand] <= 0:
                break
    return Profile(np.array([*load], int), np.array([*load.values()]))


def load_with_d2d(problem: Problem, result: Result, cell: int) -> Profile:
    """What the result's schedule charges to the cell."""
    users, links, schedule = problem.users, problem.links, result.schedule
    charged = np.where(schedule.receiver == STATION, schedule.sender, schedule.receiver)
    own = schedule.take(users.cell[charged] == cell)
    rate, relayed = users.rate[own.sender], own.receiver != STATION
    pairs, used = links.source * len(users) + links.target, own.sender * len(users) + own.receiver
    order = np.argsort(pairs)
    rate[relayed] = links.rate[order[np.searchsorted(pairs[order], used[relayed])]]
    slots, row = np.unique(own.slot, return_inverse=True)
    return Profile(slots, np.bincount(row, own.volume / rate, len(slots)).astype(float))


def net_flows(problem: Problem, result: Result) -> NetFlows:
    """Over all slots, the largest first."""
    relayed, cells = result.schedule.take(result.schedule.receiver != STATION), problem.num_cells
    source, target = problem.users.cell[relayed.sender], problem.users.cell[relayed.receiver]
    pairs, pair = np.unique(
        np.minimum(source, target) * cells + np.maximum(source, target), return_inverse=True
    )
    upward = np.bincount(pair, relayed.volume * np.sign(target - source), len(pairs))
    order = np.argsort(-abs(upward))[: np.count_nonzero(upward)]
    (low, high), rises = np.divmod(pairs[order], cells), upward[order] > 0
    volume = abs(upward[order]).astype(float)
    return NetFlows(np.where(rises, low, high), np.where(rises, high, low), volume)

"""A tabu search for the master problem: place a given total so that every cut has slack.

The master's own optima lie on its cuts, and so mostly fail on the next. Central points need far
fewer rounds, and no MILP. With slack_c = w_c @ k - b_c and margin_c = 1 + sqrt(b_c):

    minimise    sum over cuts of max(0, 1 - slack_c / margin_c)^2
    subject to  slack_c >= 0;  sum of k_j = total;  k whole

A move adds or removes one channel, and its station is then tabu for a few moves. A violated cut
costs a penalty, which grows each time that the cut is found violated.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import kernel, leaf
from d2dcore.tolerances.deferral import NO_CHANNEL

JITTER = 1e-6
"""The share by which costs are blurred, to break ties at random."""
FORBIDDEN = 1e9
"""The cost of a tabu move or of a violated cut."""
FIRST_PENALTY = 4.0
HEURISTIC_ROW_COST = 10.0
"""Of violating a row that is no proven cut."""


class Constraints(NamedTuple):
    """`channels @ columns >= needed`"""

    columns: Floats
    """[station, row]"""
    needed: Floats
    proven: int
    """So many rows are cuts. Those after them are heuristic, and may be violated."""


@kernel
def place_channels(
    constraints: Constraints, start: Ints, total: int, steps: int, seed: int
) -> tuple[Ints, bool]:
    """The best channels [station] found from `start`, and whether they keep the proven rows."""
    columns, needed, proven = constraints
    np.random.seed(seed)  # noqa: NPY002
    stations, rows = columns.shape
    channels, slack = start.copy(), -needed
    for station in range(stations):
        slack += channels[station] * columns[station]
    # Traffic swings by about the root of its mean.
    margin, penalty = 1 + np.sqrt(needed), np.full(rows, FIRST_PENALTY)
    best, least, tabu_until = channels.copy(), np.inf, np.zeros(stations, np.int64)
    for step in range(1, 2 * steps + abs(total - start.sum()) + 1):
        sign = 1 if channels.sum() < total else -1
        chosen, lowest = -1, np.inf
        for station in range(stations):
            if sign > 0 or channels[station]:
                cost = _move_cost(slack, columns[station], sign, margin, penalty)
                cost *= 1 + JITTER * np.random.random()  # noqa: NPY002
                cost += FORBIDDEN * (tabu_until[station] > step)
                if cost < lowest:
                    chosen, lowest = station, cost
        channels[chosen] += sign
        slack += sign * columns[chosen]
        if abs(channels.sum() - total) <= 1:
            tabu_until[chosen] = step + np.random.randint(2, 8)  # noqa: NPY002
        if channels.sum() == total:
            cost = 0.0
            for row in range(rows):
                cost += max(0.0, 1 - slack[row] / margin[row]) ** 2
                if slack[row] < -NO_CHANNEL:
                    penalty[row] += 1.0
                    cost += FORBIDDEN if row < proven else HEURISTIC_ROW_COST
            if cost < least:
                best, least = channels.copy(), cost
    return best, least < FORBIDDEN


@leaf
def _move_cost(slack: Floats, column: Floats, sign: int, margin: Floats, penalty: Floats) -> float:
    """The change of the penalised objective if this column's station gains `sign` channels."""
    total = 0.0
    for row in range(len(slack)):
        if column[row]:
            before, after = slack[row], slack[row] + sign * column[row]
            total += (
                max(0.0, 1 - after / margin[row]) ** 2 - max(0.0, 1 - before / margin[row]) ** 2
            )
            violation = (after < -NO_CHANNEL) * (1 - after) - (before < -NO_CHANNEL) * (1 - before)
            total += penalty[row] * violation
    return total

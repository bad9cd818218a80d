"""Placing a given total of channels so that every cut has room to spare.

The master's own optima lie on its cuts, and so mostly fail on the next. A tabu search for central
points needs far fewer rounds, and no MILP.
"""

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import kernel, leaf
from d2dcore.tolerances.deferral import NO_CHANNEL

JITTER = 1e-6
"""The share by which costs are blurred, to break ties at random."""
FORBIDDEN = 1e9
"""The cost of a tabu move or of a broken cut."""


@kernel
def place_channels(
    columns: Floats, needed: Floats, proven: int, start: Ints, total: int, steps: int, seed: int
) -> tuple[Ints, bool]:
    """The best channels found, and whether they keep the first `proven` rows.

    `columns[station, row]`. The rows after those are only advice.
    """
    np.random.seed(seed)  # noqa: NPY002
    stations, rows = columns.shape
    channels, slack = start.copy(), -needed
    for station in range(stations):
        slack += channels[station] * columns[station]
    # Traffic swings by about the root of its mean.
    margin, fine = 1 + np.sqrt(needed), np.full(rows, 4.0)
    best, least, frozen_until = channels.copy(), np.inf, np.zeros(stations, np.int64)
    for step in range(1, 2 * steps + abs(total - start.sum()) + 1):
        sign = 1 if channels.sum() < total else -1
        chosen, lowest = -1, np.inf
        for station in range(stations):
            if sign > 0 or channels[station]:
                cost = _cost(slack, columns[station], sign, margin, fine)
                cost *= 1 + JITTER * np.random.random()  # noqa: NPY002
                cost += FORBIDDEN * (frozen_until[station] > step)
                if cost < lowest:
                    chosen, lowest = station, cost
        channels[chosen] += sign
        slack += sign * columns[chosen]
        if abs(channels.sum() - total) <= 1:
            frozen_until[chosen] = step + np.random.randint(2, 8)  # noqa: NPY002
        if channels.sum() == total:
            cost = 0.0
            for row in range(rows):
                cost += max(0.0, 1 - slack[row] / margin[row]) ** 2
                if slack[row] < -NO_CHANNEL:
                    fine[row] += 1.0
                    cost += FORBIDDEN if row < proven else 10.0
            if cost < least:
                best, least = channels.copy(), cost
    return best, least < FORBIDDEN


@leaf
def _cost(slack: Floats, column: Floats, sign: int, margin: Floats, fine: Floats) -> float:
    total = 0.0
    for row in range(len(slack)):
        if column[row]:
            before, after = slack[row], slack[row] + sign * column[row]
            total += (
                max(0.0, 1 - after / margin[row]) ** 2 - max(0.0, 1 - before / margin[row]) ** 2
            )
            lack = (after < -NO_CHANNEL) * (1 - after) - (before < -NO_CHANNEL) * (1 - before)
            total += fine[row] * lack
    return total

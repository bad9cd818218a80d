"""A simplex basis for routing a few jobs within given peaks.

Columns are paths, with the volume on them as value. A column without hops is a job's unserved
volume. Rows are one for each job, and one for each (slot, cell) that is full. All other capacity
stays outside the basis, which keeps its dense inverse small. A (slot, cell) is known by its `spot`,
`(slot - first slot of the group) * cells + cell`.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import leaf
from d2dcore.tolerances.balance import PIVOT_TOLERANCE, VALUE_TOLERANCE, ZERO_RATE

UNTOUCHED, OUTSIDE = -2, -1
SLACK_COLUMN = -1


class Basis(NamedTuple):
    """Position `size` of the column arrays holds the column that is about to enter."""

    inverse: Floats
    """[column, row]"""
    # By column:
    job: Ints
    value: Floats
    rate: Floats
    """How fast the value falls as the entering column grows."""
    hops: Ints
    hop_spot: Ints
    hop_arc: Ints
    hop_cost: Floats
    # By row; the jobs' rows come first:
    dual: Floats
    row_spot: Ints
    # By spot:
    row_of: Ints
    free: Floats
    drain: Floats
    """How fast `free` falls as the entering column grows."""
    touched: Ints
    """The spots in use, to be reset afterwards."""


def make_basis(largest: int, longest: int, spots: int) -> Basis:
    columns = largest + 2
    return Basis(
        np.empty((columns, columns)),
        np.empty(columns, np.int64),
        np.empty(columns),
        np.empty(columns),
        np.empty(columns, np.int64),
        np.empty((columns, longest), np.int64),
        np.empty((columns, longest), np.int64),
        np.empty((columns, longest)),
        np.empty(columns),
        np.empty(columns, np.int64),
        np.full(spots, UNTOUCHED),
        np.empty(spots),
        np.empty(spots),
        np.empty(spots, np.int64),
    )


@leaf
def enter(b: Basis, size: int, touched: int, slack_row: int, reduced_cost: float) -> int:
    """One simplex step; returns the new size, or 0 if nothing limits the step.

    The slack of `slack_row` enters, or if that is negative, the column at position `size`.
    """
    first_row = slack_row if slack_row >= 0 else b.job[size]
    for column in range(size):
        b.rate[column] = b.inverse[column, first_row]
    for index in range(touched):
        b.drain[b.touched[index]] = 0.0
    if slack_row >= 0:
        b.job[size], b.hops[size] = SLACK_COLUMN, 0
    for hop in range(b.hops[size]):
        spot, cost = b.hop_spot[size, hop], b.hop_cost[size, hop]
        b.drain[spot] = cost
        row = b.row_of[spot]
        if row >= 0:
            for column in range(size):
                b.rate[column] += cost * b.inverse[column, row]
    for column in range(size):
        rate = b.rate[column]
        if rate != 0:
            for hop in range(b.hops[column]):
                b.drain[b.hop_spot[column, hop]] -= rate * b.hop_cost[column, hop]

    leaving, filled, step = _ratio_test(b, size, touched)
    if leaving < 0 and filled < 0:
        return 0
    for column in range(size):
        b.value[column] -= step * b.rate[column]
    for index in range(touched):
        b.free[b.touched[index]] -= step * b.drain[b.touched[index]]
    b.value[size] = step
    if filled >= 0:
        _add_row(b, size, filled)
        leaving = size
        size += 1
    else:
        _move_column(b, size, leaving)
    _pivot(b, size, leaving, reduced_cost)
    if slack_row >= 0:
        size -= 1
        _drop_row(b, size, slack_row, leaving)
    return size


@leaf
def _ratio_test(b: Basis, size: int, touched: int) -> tuple[int, int, float]:
    """The column that empties or the spot that fills first; among near ties, the largest pivot."""
    limit = np.inf
    for column in range(size):
        rate = b.rate[column]
        if rate > PIVOT_TOLERANCE:
            limit = min(limit, (max(0.0, b.value[column]) + VALUE_TOLERANCE) / rate)
        elif rate < -PIVOT_TOLERANCE and b.hops[column] == 0 and b.value[column] <= VALUE_TOLERANCE:
            return column, -1, 0.0  # A job that is served stays served.
    for index in range(touched):
        spot = b.touched[index]
        if b.row_of[spot] == OUTSIDE and b.drain[spot] > PIVOT_TOLERANCE:
            limit = min(limit, (max(0.0, b.free[spot]) + VALUE_TOLERANCE) / b.drain[spot])
    leaving, filled, step, largest = -1, -1, 0.0, PIVOT_TOLERANCE
    for column in range(size):
        rate = b.rate[column]
        if rate > largest and b.value[column] <= limit * rate:
            leaving, step, largest = column, b.value[column] / rate, rate
    for index in range(touched):
        spot = b.touched[index]
        rate = b.drain[spot]
        if rate > largest and b.row_of[spot] == OUTSIDE and b.free[spot] <= limit * rate:
            leaving, filled, step, largest = -1, spot, b.free[spot] / rate, rate
    return leaving, filled, max(0.0, step)


@leaf
def _add_row(b: Basis, size: int, spot: int) -> None:
    """Border the inverse with the row of `spot` and its slack column."""
    new = b.inverse[size]
    for row in range(size):
        new[row] = 0.0
    for column in range(size):
        b.inverse[column, size] = 0.0
        for hop in range(b.hops[column]):
            if b.hop_spot[column, hop] == spot:
                _subtract(new, b.hop_cost[column, hop], b.inverse[column], size)
    new[size] = 1.0
    b.rate[size], b.dual[size], b.row_spot[size], b.row_of[spot] = b.drain[spot], 0.0, spot, size


@leaf
def _pivot(b: Basis, size: int, leaving: int, reduced_cost: float) -> None:
    pivot_row = b.inverse[leaving]
    scale = 1 / b.rate[leaving]
    for row in range(size):
        pivot_row[row] *= scale
    for column in range(size):
        if column != leaving and abs(b.rate[column]) > ZERO_RATE:
            _subtract(b.inverse[column], b.rate[column], pivot_row, size)
    _subtract(b.dual, -reduced_cost, pivot_row, size)


@leaf
def _drop_row(b: Basis, last: int, row: int, slack_column: int) -> None:
    """Take out a row whose slack has entered; the last row and column fill the gaps."""
    spot = b.row_spot[row]
    b.free[spot] = b.value[slack_column]
    _move_column(b, last, slack_column)
    for other in range(last + 1):
        b.inverse[slack_column, other] = b.inverse[last, other]
    for column in range(last):
        b.inverse[column, row] = b.inverse[column, last]
    b.dual[row], b.row_spot[row] = b.dual[last], b.row_spot[last]
    b.row_of[b.row_spot[row]] = row
    b.row_of[spot] = OUTSIDE


@leaf
def _move_column(b: Basis, source: int, target: int) -> None:
    b.job[target], b.value[target], b.hops[target] = b.job[source], b.value[source], b.hops[source]
    for hop in range(b.hops[source]):
        b.hop_spot[target, hop] = b.hop_spot[source, hop]
        b.hop_arc[target, hop] = b.hop_arc[source, hop]
        b.hop_cost[target, hop] = b.hop_cost[source, hop]


@leaf
def _subtract(target: Floats, factor: float, source: Floats, size: int) -> None:
    for index in range(size):
        target[index] -= factor * source[index]


@leaf
def reprice(b: Basis, size: int, unserved_cost: float, relay_cost: float) -> None:
    """Recompute the duals for new costs. A path's first hop is its upload."""
    for row in range(size):
        b.dual[row] = 0.0
    for column in range(size):
        cost = 0.0 if b.hops[column] else unserved_cost
        for hop in range(1, b.hops[column]):
            cost += relay_cost * b.hop_cost[column, hop]
        if cost:
            _subtract(b.dual, -cost, b.inverse[column], size)


@leaf
def unserved(b: Basis, size: int) -> float:
    total = 0.0
    for column in range(size):
        if b.hops[column] == 0:
            total += max(0.0, b.value[column])
    return total

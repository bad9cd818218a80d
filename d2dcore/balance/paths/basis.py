"""The revised simplex method's basis for the subproblem (S) of one group.

A column is a path, or without hops a job's unserved volume. There is a row for each job, and one
for each capacity constraint that is tight. The other constraints have basic slacks, which are kept
beside the basis B, so that its dense inverse stays small. For an entering column A[r], a pivot is

    direction = inverse(B) @ A[r]
    step      = the largest with value - step * direction >= 0
                             and slack - step * slack_direction >= 0

If a slack blocks, its constraint becomes a row. If a row's slack enters, that row is dropped.
A capacity constraint is known by its `cell_slot`, (slot - the group's first slot) * cells + cell.
Throughout, `size` is the number of rows of B, and `touched` how much of `Basis.touched` is in use.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import leaf
from d2dcore.tolerances.balance import PIVOT_TOLERANCE, VALUE_TOLERANCE, ZERO_RATE

UNTOUCHED, NOT_TIGHT = -2, -1
"""In `row_of`: no column has used the constraint yet; or one has, and its slack is basic."""
SLACK_COLUMN = -1
"""In `job`: the column is the slack of a row."""


class Basis(NamedTuple):
    """Position `size` of the column arrays holds the column that is about to enter."""

    inverse: Floats
    """[column, row]"""
    job: Ints
    """[column]: its job's place in the group, which is also that job's row."""
    value: Floats
    """[column]: volume."""
    direction: Floats
    """[column]: how fast `value` falls as the entering column grows."""
    hops: Ints
    """[column]: how many its path has."""
    hop_cell_slot: Ints
    """[column, hop]; likewise `hop_arc` and `hop_cost`. Hop 0 is the upload."""
    hop_arc: Ints
    hop_cost: Floats
    """Resource for a unit of volume: the column's entry in that constraint."""
    dual: Floats
    """[row]: y for the jobs' rows, which come first, and -q for the others."""
    row_cell_slot: Ints
    """[row]: the constraint of a capacity row."""
    row_of: Ints
    """[cell_slot]: its row, `NOT_TIGHT` or `UNTOUCHED`."""
    slack: Floats
    """[cell_slot]: the resource that is free."""
    slack_direction: Floats
    """[cell_slot]: how fast `slack` falls as the entering column grows."""
    touched: Ints
    """The constraints that some column has used, to be reset afterwards."""


def make_basis(largest: int, longest: int, cell_slots: int) -> Basis:
    """Room for `largest` rows, paths of `longest` hops, and so many capacity constraints."""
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
        np.full(cell_slots, UNTOUCHED),
        np.empty(cell_slots),
        np.empty(cell_slots),
        np.empty(cell_slots, np.int64),
    )


@leaf
def enter(basis: Basis, size: int, touched: int, slack_row: int, reduced_cost: float) -> int:
    """One simplex step; returns the new size, or 0 if nothing limits the step.

    The slack of `slack_row` enters, or if that is negative, the column at position `size`.
    """
    first_row = slack_row if slack_row >= 0 else basis.job[size]
    for column in range(size):
        basis.direction[column] = basis.inverse[column, first_row]
    for index in range(touched):
        basis.slack_direction[basis.touched[index]] = 0.0
    if slack_row >= 0:
        basis.job[size], basis.hops[size] = SLACK_COLUMN, 0
    for hop in range(basis.hops[size]):
        cell_slot, cost = basis.hop_cell_slot[size, hop], basis.hop_cost[size, hop]
        basis.slack_direction[cell_slot] = cost
        row = basis.row_of[cell_slot]
        if row >= 0:
            for column in range(size):
                basis.direction[column] += cost * basis.inverse[column, row]
    for column in range(size):
        rate = basis.direction[column]
        if rate != 0:
            for hop in range(basis.hops[column]):
                cell_slot = basis.hop_cell_slot[column, hop]
                basis.slack_direction[cell_slot] -= rate * basis.hop_cost[column, hop]

    leaving, blocking, step = _ratio_test(basis, size, touched)
    if leaving < 0 and blocking < 0:
        return 0
    for column in range(size):
        basis.value[column] -= step * basis.direction[column]
    for index in range(touched):
        basis.slack[basis.touched[index]] -= step * basis.slack_direction[basis.touched[index]]
    basis.value[size] = step
    if blocking >= 0:
        _add_row(basis, size, blocking)
        leaving = size
        size += 1
    else:
        _move_column(basis, size, leaving)
    _pivot(basis, size, leaving, reduced_cost)
    if slack_row >= 0:
        size -= 1
        _drop_row(basis, size, slack_row, leaving)
    return size


@leaf
def _ratio_test(basis: Basis, size: int, touched: int) -> tuple[int, int, float]:
    """The leaving column or the blocking constraint, the other being -1, and the step.

    It takes Harris's two passes: the longest step within a tolerance, then the largest pivot.
    """
    value, slack, row_of = basis.value, basis.slack, basis.row_of
    limit = np.inf
    for column in range(size):
        rate = basis.direction[column]
        if rate > PIVOT_TOLERANCE:
            limit = min(limit, (max(0.0, value[column]) + VALUE_TOLERANCE) / rate)
        elif (
            rate < -PIVOT_TOLERANCE and not basis.hops[column] and value[column] <= VALUE_TOLERANCE
        ):
            return column, -1, 0.0  # A job that is served stays served.
    for index in range(touched):
        cell_slot = basis.touched[index]
        rate = basis.slack_direction[cell_slot]
        if row_of[cell_slot] == NOT_TIGHT and rate > PIVOT_TOLERANCE:
            limit = min(limit, (max(0.0, slack[cell_slot]) + VALUE_TOLERANCE) / rate)
    leaving, blocking, step, largest = -1, -1, 0.0, PIVOT_TOLERANCE
    for column in range(size):
        rate = basis.direction[column]
        if rate > largest and value[column] <= limit * rate:
            leaving, step, largest = column, value[column] / rate, rate
    for index in range(touched):
        cell_slot = basis.touched[index]
        rate = basis.slack_direction[cell_slot]
        if rate > largest and row_of[cell_slot] == NOT_TIGHT and slack[cell_slot] <= limit * rate:
            leaving, blocking, step, largest = -1, cell_slot, slack[cell_slot] / rate, rate
    return leaving, blocking, max(0.0, step)


@leaf
def _add_row(basis: Basis, size: int, cell_slot: int) -> None:
    """Border the inverse with the row of `cell_slot` and its slack column."""
    new = basis.inverse[size]
    for row in range(size):
        new[row] = 0.0
    for column in range(size):
        basis.inverse[column, size] = 0.0
        for hop in range(basis.hops[column]):
            if basis.hop_cell_slot[column, hop] == cell_slot:
                _subtract(new, basis.hop_cost[column, hop], basis.inverse[column], size)
    new[size] = 1.0
    basis.direction[size], basis.dual[size] = basis.slack_direction[cell_slot], 0.0
    basis.row_cell_slot[size], basis.row_of[cell_slot] = cell_slot, size


@leaf
def _pivot(basis: Basis, size: int, leaving: int, reduced_cost: float) -> None:
    """Update the inverse and the duals by one step of Gauss-Jordan elimination."""
    pivot_row = basis.inverse[leaving]
    scale = 1 / basis.direction[leaving]
    for row in range(size):
        pivot_row[row] *= scale
    for column in range(size):
        if column != leaving and abs(basis.direction[column]) > ZERO_RATE:
            _subtract(basis.inverse[column], basis.direction[column], pivot_row, size)
    _subtract(basis.dual, -reduced_cost, pivot_row, size)


@leaf
def _drop_row(basis: Basis, last: int, row: int, slack_column: int) -> None:
    """Take out a row whose slack has entered; the last row and column fill the gaps."""
    cell_slot = basis.row_cell_slot[row]
    basis.slack[cell_slot] = basis.value[slack_column]
    _move_column(basis, last, slack_column)
    for other in range(last + 1):
        basis.inverse[slack_column, other] = basis.inverse[last, other]
    for column in range(last):
        basis.inverse[column, row] = basis.inverse[column, last]
    basis.dual[row], basis.row_cell_slot[row] = basis.dual[last], basis.row_cell_slot[last]
    basis.row_of[basis.row_cell_slot[row]] = row
    basis.row_of[cell_slot] = NOT_TIGHT


@leaf
def _move_column(basis: Basis, source: int, target: int) -> None:
    basis.job[target] = basis.job[source]
    basis.value[target] = basis.value[source]
    basis.hops[target] = basis.hops[source]
    for hop in range(basis.hops[source]):
        basis.hop_cell_slot[target, hop] = basis.hop_cell_slot[source, hop]
        basis.hop_arc[target, hop] = basis.hop_arc[source, hop]
        basis.hop_cost[target, hop] = basis.hop_cost[source, hop]


@leaf
def _subtract(target: Floats, factor: float, source: Floats, size: int) -> None:
    for index in range(size):
        target[index] -= factor * source[index]


@leaf
def set_costs(basis: Basis, size: int, unserved_cost: float, relay_cost: float) -> None:
    """Recompute the duals for new costs. A path's first hop is its upload."""
    for row in range(size):
        basis.dual[row] = 0.0
    for column in range(size):
        cost = 0.0 if basis.hops[column] else unserved_cost
        for hop in range(1, basis.hops[column]):
            cost += relay_cost * basis.hop_cost[column, hop]
        if cost:
            _subtract(basis.dual, -cost, basis.inverse[column], size)


@leaf
def unserved(basis: Basis, size: int) -> float:
    """The sum of u, which is the objective of (S)."""
    total = 0.0
    for column in range(size):
        if basis.hops[column] == 0:
            total += max(0.0, basis.value[column])
    return total

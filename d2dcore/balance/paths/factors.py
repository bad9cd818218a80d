"""The inverse of a sparse matrix, as a product of elementary matrices (Dantzig and Orchard-Hays).

Each factor has a position p, a scale s and a sparse vector v, and acts on a vector x in one of two
ways, which are each other's transposes:

    scatter    x[p] *= s;  x -= x[p] * v
    gather     x[p] = (x[p] - v @ x) * s

An LU factorisation is a series of them, and so is each change that the simplex method makes. Most
solutions have a few dozen nonzeros whatever the size, so only the factors that they reach are read.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Ints
from d2dcore.balance.paths.routes import NONE, record
from d2dcore.errors import SolverError
from d2dcore.kernels import inlined, leaf
from d2dcore.tolerances.balance import PIVOT_TOLERANCE, ZERO_RATE

FACTOR = record("first end", "scale", "gathers due")
"""Its first term holds p, and the others v. `due` marks one that the present solution reaches."""
TERM = record("position factor earlier", "value")
"""`earlier` is the previous term at the same position."""
PLACE = record("last_term", "value", "listed")
"""A position, with its entry of x."""
ENTRY = record("position next_in_row column", "value")
LINE = record("first end open_rows position row_first row_count", "scale", "row_done")
"""A column of a block, with the row of the same number: scratch space for `factorise`."""
RUN = 16
"""Factors that are passed over together if none is due."""
FACTORS, TERMS, ENTRIES, NONZEROS = range(4)
LEAST_PIVOT_SHARE = 0.1
"""Of the largest entry that could be the pivot. Among those above it, sparsity decides."""


class Factors(NamedTuple):
    """Room for the factors, for x, and for a block on its way to become factors."""

    factor: np.ndarray
    term: np.ndarray
    x: np.ndarray
    """Of `PLACE`; all 0 between solutions."""
    nonzero: Ints
    """The positions that are listed in x."""
    run_is_due: Bools
    used: Ints
    """How many `FACTORS`, `TERMS`, `ENTRIES` of the block, and `NONZEROS`."""
    entry: np.ndarray
    line: np.ndarray
    order: Ints


def make_factors(largest: int, terms: int) -> Factors:
    """For a matrix of up to `largest` rows."""
    return Factors(
        np.empty(4 * largest, FACTOR),
        np.empty(terms, TERM),
        np.empty(largest, PLACE),
        np.empty(largest, np.int64),
        np.zeros(4 * largest // RUN + 1, np.bool_),
        np.zeros(4, np.int64),
        np.empty(terms, ENTRY),
        np.empty(largest, LINE),
        np.empty(largest, np.int64),
    )


@inlined
def open_position(factors: Factors, position: int) -> None:
    """Before its first use."""
    if position == len(factors.x):
        raise SolverError("the basis outgrew its space")
    place = factors.x[position]
    place.last_term, place.value, place.listed = NONE, 0.0, False


@inlined
def begin(factors: Factors, position: int, scale: float, gathers: bool) -> None:
    """Append a factor; `extend` gives it its vector."""
    if factors.used[FACTORS] == len(factors.factor):
        raise SolverError("the basis outgrew its space")
    new = factors.factor[factors.used[FACTORS]]
    new.first, new.scale, new.gathers, new.due = factors.used[TERMS], scale, gathers, False
    factors.used[FACTORS] += 1
    extend(factors, position, 0.0)


@inlined
def extend(factors: Factors, position: int, value: float) -> None:
    used = factors.used
    if used[TERMS] == len(factors.term):
        raise SolverError("the basis outgrew its space")
    term, place = factors.term[used[TERMS]], factors.x[position]
    term.position, term.factor, term.value = position, used[FACTORS] - 1, value
    term.earlier, place.last_term = place.last_term, used[TERMS]
    used[TERMS] += 1
    factors.factor[term.factor].end = used[TERMS]


@inlined
def add(factors: Factors, position: int, value: float) -> None:
    """To x."""
    place = factors.x[position]
    place.value += value
    if not place.listed:
        place.listed, factors.nonzero[factors.used[NONZEROS]] = True, position
        factors.used[NONZEROS] += 1


@inlined
def clear(factors: Factors, since: int) -> None:
    """Set x to 0 where it has been listed since its count of nonzeros was `since`."""
    for position in factors.nonzero[since : factors.used[NONZEROS]]:
        factors.x[position].value, factors.x[position].listed = 0.0, False
    factors.used[NONZEROS] = since


@leaf
def apply(factors: Factors, since: int, transposed: bool) -> None:
    """Multiply x by the inverse or its transpose.

    The first `since` nonzeros stay as they are, and must belong to other blocks than the rest.
    """
    x, terms, used = factors.x, factors.term, factors.used
    runs = (used[FACTORS] + RUN - 1) // RUN
    since = _mark_due(factors, since, used[FACTORS] if transposed else NONE, transposed)
    for run in range(runs - 1, -1, -1) if transposed else range(runs):
        if not factors.run_is_due[run]:
            continue
        first, end = run * RUN, min(used[FACTORS], run * RUN + RUN)
        for index in range(end - 1, first - 1, -1) if transposed else range(first, end):
            factor = factors.factor[index]
            if not factor.due:
                continue
            factor.due, position = False, terms[factor.first].position
            own = x[position].value
            if factor.gathers != transposed:
                for term in terms[factor.first + 1 : factor.end]:
                    own -= term.value * x[term.position].value
                x[position].value = 0.0
                if abs(own) > ZERO_RATE:
                    add(factors, position, own * factor.scale)
            elif abs(own) > ZERO_RATE:
                x[position].value = own = own * factor.scale
                for term in terms[factor.first + 1 : factor.end]:
                    add(factors, term.position, -own * term.value)
            else:
                x[position].value = 0.0
            since = _mark_due(factors, since, index, transposed)
        factors.run_is_due[run] = False


@inlined
def _mark_due(factors: Factors, since: int, reached: int, transposed: bool) -> int:
    """Mark the factors still to come that have a newly listed position; the count of nonzeros."""
    for position in factors.nonzero[since : factors.used[NONZEROS]]:
        at = factors.x[position].last_term
        while at != NONE and (transposed or factors.term[at].factor > reached):
            index, at = factors.term[at].factor, factors.term[at].earlier
            if index < reached or not transposed:
                factors.factor[index].due = factors.run_is_due[index // RUN] = True
    return factors.used[NONZEROS]


@inlined
def add_entry(factors: Factors, column: int, position: int, value: float) -> None:
    """To the block, whose columns must come in order."""
    if factors.used[ENTRIES] == len(factors.entry):
        raise SolverError("the basis outgrew its space")
    entry = factors.entry[factors.used[ENTRIES]]
    entry.column, entry.position, entry.value = column, position, value
    factors.used[ENTRIES] += 1


@leaf
def factorise(factors: Factors, first: int, end: int) -> bool:
    """Append the inverse of the block, whose rows and columns are numbered `first` to `end`.

    This is left-looking LU. It takes the column with the fewest rows still open, so a triangular
    part causes no fill. Afterwards `line[column].position` is where that column's value stands in
    a solution. False means that the block is singular.
    """
    entry, line, order = factors.entry, factors.line, factors.order
    _index_block(factors, first, end)
    first_factor, waiting = factors.used[FACTORS], end
    # `order` holds the columns that are done from its start, and those of one row from its end.
    for column in range(first, end):
        if line[column].open_rows == 1:
            waiting -= 1
            order[waiting] = column
    for done in range(first, end):
        if waiting < end:
            column, waiting = order[waiting], waiting + 1
        else:
            column = _sparsest(line, first, end)
        order[done] = column
        pivot = _eliminate(factors, column, first_factor)
        if pivot == NONE:
            return False
        at = line[pivot].row_first
        while at != NONE:
            other = line[entry[at].column]
            other.open_rows -= 1
            if other.open_rows == 1 and other.position == NONE:
                waiting -= 1
                order[waiting] = entry[at].column
            at = entry[at].next_in_row
    for done in range(end - 1, first - 1, -1):
        upper = line[order[done]]
        begin(factors, upper.position, upper.scale, False)
        for at in range(upper.first, upper.end):
            extend(factors, entry[at].position, entry[at].value)
    return True


@inlined
def _index_block(factors: Factors, first: int, end: int) -> None:
    entry, line = factors.entry, factors.line
    for each in line[first:end]:
        each.first = each.end = each.open_rows = each.row_count = 0
        each.position, each.row_first, each.row_done = NONE, NONE, False
    for at in range(factors.used[ENTRIES]):
        column, row = line[entry[at].column], line[entry[at].position]
        column.first, column.end = at - column.open_rows, at + 1
        column.open_rows += 1
        entry[at].next_in_row, row.row_first = row.row_first, at
        row.row_count += 1


@inlined
def _sparsest(line: np.ndarray, first: int, end: int) -> int:
    best = NONE
    for column in range(first, end):
        if line[column].position == NONE and (
            best == NONE or line[column].open_rows < line[best].open_rows
        ):
            best = column
            if line[best].open_rows <= 2:
                break
    return best


@inlined
def _eliminate(factors: Factors, column: int, first_factor: int) -> int:
    """Append the column's factor of L, and leave its part of U in the block; returns its pivot."""
    entry, line, own = factors.entry, factors.line, factors.line[column]
    upper, x = factors.used[ENTRIES], factors.x
    for at in range(own.first, own.end):
        x[entry[at].position].value = entry[at].value
        line[entry[at].position].row_count -= 1
        add_entry(factors, column, entry[at].position, 0.0)
    for factor in factors.factor[first_factor : factors.used[FACTORS]]:
        multiple = x[factors.term[factor.first].position].value
        if multiple != 0:
            for term in factors.term[factor.first + 1 : factor.end]:
                if x[term.position].value == 0:
                    add_entry(factors, column, term.position, 0.0)
                # An exact 0 would have the row listed a second time.
                x[term.position].value = x[term.position].value - multiple * term.value or 1e-300
    largest, pivot = 0.0, NONE
    for each in entry[upper : factors.used[ENTRIES]]:
        each.value, x[each.position].value = x[each.position].value, 0.0
        if not line[each.position].row_done:
            largest = max(largest, abs(each.value))
    if largest < PIVOT_TOLERANCE / 100:
        return NONE
    for each in entry[upper : factors.used[ENTRIES]]:
        row = line[each.position]
        is_eligible = not row.row_done and abs(each.value) >= LEAST_PIVOT_SHARE * largest
        if is_eligible and (pivot == NONE or row.row_count < line[pivot].row_count):
            pivot, own.scale = each.position, 1 / each.value
    kept, has_factor = upper, False
    for at in range(upper, factors.used[ENTRIES]):
        row, value = entry[at].position, entry[at].value
        if row == pivot or abs(value) <= ZERO_RATE * largest:
            continue
        if line[row].row_done:
            entry[kept].position, entry[kept].value = row, value
            kept += 1
            continue
        if not has_factor:
            begin(factors, pivot, 1.0, False)
            has_factor = True
        extend(factors, row, value * own.scale)
    own.first, own.end, own.position, factors.used[ENTRIES] = upper, kept, pivot, kept
    line[pivot].row_done = True
    return pivot

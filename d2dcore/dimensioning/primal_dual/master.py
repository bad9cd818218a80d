"""The master LP of the column generation in `finish.py`.

With y[j] the share that column j takes from its pair's reference, and z[c] a cell's excess:

    minimise    sum of cost[c] z[c], and in the second stage the traffic that y moves,
    subject to  sum of change[c,t,j] y[j] - z[c] <= room[c,t]    for the loads that have a row,
                sum of y[j] over a pair's columns <= 1,   y >= 0,   z >= 0,

where room is what is free less the load with every pair on its reference.
"""

import numpy as np
from scipy import sparse

from d2dcore import highs
from d2dcore.arrays import Floats, Ints
from d2dcore.contract.monitor import Monitor
from d2dcore.dimensioning.choices import Choices, cheapest_options
from d2dcore.dimensioning.primal_dual.pairs import Pairs
from d2dcore.dimensioning.problem import Problem
from d2dcore.dimensioning.result import Flows
from d2dcore.dimensioning.solution import (
    cost_of,
    load_units,
    loads_with,
    loads_without_levers,
)
from d2dcore.tolerances.dimensioning import (
    HELD_TOLERANCE,
    LEAST_SHARE,
    LP_TOLERANCE,
    PRICING_TOLERANCE,
)

NEARLY_TIGHT = 0.98
"""A load at this part of its peak gets its row before it is violated."""


class Master:
    """The variables are z, each in the unit of its cell's rows, and then y."""

    def __init__(self, problem: Problem, choices: Choices, flows: Flows) -> None:
        self._problem, self._choices, self._pairs = problem, choices, Pairs(problem, choices)
        pair, way, share = self._pairs.carrying(flows)
        order = np.lexsort((-share, pair))
        is_largest = np.diff(pair[order], prepend=-1) > 0
        self._referenced, self._reference = pair[order[is_largest]], way[order[is_largest]]
        defaults = self._pairs.default_of(self._referenced)
        change = self._pairs.change(self._referenced, defaults, self._reference)
        loads = loads_without_levers(problem)
        self._unit = load_units(problem, loads)
        self._row_unit = self._unit.repeat(problem.num_samples)
        self._room = (problem.free[:, None] - loads).ravel() - change.sum(axis=1)

        planned = loads_with(problem, flows)
        peaks, cells = np.maximum(planned.max(axis=1), problem.free), problem.num_cells
        self._cost_unit = float(problem.costs @ loads.max(axis=1)) / cells
        self._model = highs.model_of(
            problem.costs * self._unit / self._cost_unit,
            np.inf,
            np.zeros((0, cells)),
            np.zeros(0),
            np.zeros(0),
            primal_feasibility_tolerance=LP_TOLERANCE,
            dual_feasibility_tolerance=LP_TOLERANCE,
            small_matrix_value=1e-12,
        )
        self._is_second_stage, self._values = False, np.zeros(cells)
        # Of each column y: its pair, its way, and its change to every load.
        self._pair = self._way = np.zeros(0, np.int64)
        self._matrix = sparse.csc_array((loads.size, 0))
        # The loads that have a row, as `cell * samples + sample`, and those rows in the model.
        self._load_rows = self._load_places = np.zeros(0, np.int64)
        self._pair_rows: dict[int, int] = {}
        self._add_rows(np.flatnonzero(planned >= NEARLY_TIGHT * peaks[:, None]))
        others = order[~is_largest & (share[order] > 0)]
        self._add_columns(pair[others], way[others])

    def solve(self, monitor: Monitor) -> bool:
        """Over all loads, and the present columns. False if the time ran out."""
        cells, samples = self._problem.rates.shape
        while not monitor.cuts_work():
            if highs.run(self._model, monitor) is not highs.Ending.OPTIMAL:
                continue
            self._values = np.array(self._model.getSolution().col_value)
            over = (self._matrix @ self._values[cells:] - self._room) / self._row_unit
            over -= self._values[:cells].repeat(samples)
            over[self._load_rows] = -np.inf
            if not (over > LP_TOLERANCE / 10).any():
                return True
            self._add_rows(np.flatnonzero(over > NEARLY_TIGHT - 1))
        return False

    def objective(self) -> float:
        problem = self._problem
        peaks = problem.free + self._unit * self._values[: problem.num_cells]
        return cost_of(peaks, problem.free, problem.costs)

    def prices(self) -> Floats:
        prices, duals = np.zeros(len(self._room)), np.array(self._model.getSolution().row_dual)
        prices[self._load_rows] = np.maximum(-duals[self._load_places], 0)
        return (prices * self._cost_unit / self._row_unit).reshape(self._problem.rates.shape)

    def flows(self) -> Flows:
        choices = self._choices
        pairs = np.union1d(self._referenced, self._pair)
        place = np.searchsorted(pairs, self._pair)
        share = self._values[self._problem.num_cells :].clip(0)
        taken = np.bincount(place, share, len(pairs))
        share = np.append(share / np.maximum(taken, 1)[place], 1 - taken)
        pair, way = np.append(self._pair, pairs), np.append(self._way, self._reference_of(pairs))
        kept = (way < self._pairs.options) & (share > LEAST_SHARE)
        commodity, sample = np.divmod(pair[kept], self._problem.num_samples)
        way, share = way[kept], share[kept] * choices.part[commodity]
        return Flows(choices.route[way], sample, choices.wait[way], share)

    def add_cheaper(self, prices: Floats, moving_price: float) -> bool:
        """Price all pairs, and say whether any has a new way that beats its reference."""
        pairs = self._pairs
        gaining, option = cheapest_options(self._choices, self._problem.rates, prices, moving_price)
        others = np.setdiff1d(self._referenced, gaining, assume_unique=True)
        pair, way = np.append(gaining, others), np.append(option, pairs.default_of(others))
        reference, count = self._reference_of(pair), len(pairs.wait)
        new, old = (
            pairs.loads(pair, each).T @ prices.ravel()
            + moving_price * pairs.traffic(pair) * pairs.moves[each]
            for each in (way, reference)
        )
        is_known = np.isin(pair * count + way, self._pair * count + self._way)
        is_new = (new < old * (1 - PRICING_TOLERANCE)) & ~is_known
        self._add_columns(pair[is_new], way[is_new])
        return bool(is_new.any())

    def minimise_moving(self) -> None:
        """Hold the excesses where they are, and put the cost on the traffic moved."""
        problem, cells = self._problem, self._problem.num_cells
        excess = self._values[:cells].clip(0)
        self._model.changeColsBounds(cells, np.arange(cells), excess, excess * (1 + HELD_TOLERANCE))
        self._is_second_stage = True
        self._cost_unit = float(problem.rates.mean() * cells / len(problem.users))
        costs = np.append(np.zeros(cells), self._costs_of(self._pair, self._way))
        self._model.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def _costs_of(self, pair: Ints, way: Ints) -> Floats:
        moves = self._pairs.moves[way] - self._pairs.moves[self._reference_of(pair)]
        return self._is_second_stage * moves * self._pairs.traffic(pair) / self._cost_unit

    def _reference_of(self, pair: Ints) -> Ints:
        way, listed = self._pairs.default_of(pair), np.isin(pair, self._referenced)
        way[listed] = self._reference[np.searchsorted(self._referenced, pair[listed])]
        return way

    def _add_rows(self, rows: Ints) -> None:
        count, (cells, samples), unit = len(rows), self._problem.rates.shape, self._row_unit[rows]
        excess = sparse.csr_array(
            (-np.ones(count), (np.arange(count), rows // samples)), (count, cells)
        )
        new = sparse.hstack(
            [excess, sparse.diags_array(1 / unit) @ self._matrix[rows]], format="csr"
        )
        self._load_rows = np.append(self._load_rows, rows)
        self._load_places = np.append(self._load_places, self._model.getNumRow() + np.arange(count))
        lower, upper = np.full(count, -np.inf), self._room[rows] / unit
        self._model.addRows(count, lower, upper, new.nnz, new.indptr, new.indices, new.data)

    def _add_columns(self, pair: Ints, way: Ints) -> None:
        model, count = self._model, len(pair)
        change = self._pairs.change(pair, self._reference_of(pair), way)
        in_rows = change[self._load_rows].tocoo()
        pair_row = np.array([self._pair_rows.get(each, -1) for each in pair.tolist()], np.int64)
        has_row = np.flatnonzero(pair_row >= 0)
        scaled = in_rows.data / self._row_unit[self._load_rows[in_rows.row]]
        values = np.append(scaled, np.ones(len(has_row)))
        rows = np.append(self._load_places[in_rows.row], pair_row[has_row])
        places = rows, np.append(in_rows.col, has_row)
        new = sparse.csc_array((values, places), (model.getNumRow(), count))
        costs, lower, upper = self._costs_of(pair, way), np.zeros(count), np.ones(count)
        model.addCols(count, costs, lower, upper, new.nnz, new.indptr, new.indices, new.data)
        self._pair, self._way = np.append(self._pair, pair), np.append(self._way, way)
        self._matrix = sparse.hstack([self._matrix, change], format="csc")
        self._add_pair_rows(pair[pair_row < 0])

    def _add_pair_rows(self, without_row: Ints) -> None:
        """For those that now have several columns. A single one is held to 1 by its bound."""
        model, (pairs, counts) = self._model, np.unique(self._pair, return_counts=True)
        shared = np.intersect1d(pairs[counts > 1], without_row)
        members = np.flatnonzero(np.isin(self._pair, shared))
        places = np.searchsorted(shared, self._pair[members]), self._problem.num_cells + members
        sums = sparse.csr_array((np.ones(len(members)), places), (len(shared), model.getNumCol()))
        first_row = model.getNumRow()
        self._pair_rows |= {each: row for row, each in enumerate(shared.tolist(), first_row)}
        lower, upper = np.full(len(shared), -np.inf), np.ones(len(shared))
        model.addRows(len(shared), lower, upper, sums.nnz, sums.indptr, sums.indices, sums.data)

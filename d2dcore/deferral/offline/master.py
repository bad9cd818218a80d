"""The least total of channels that the cuts so far allow."""

import math
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.clock import Clock
from d2dcore.deferral.offline.cuts import Cut
from d2dcore.highs import Ending, model_of, run
from d2dcore.tolerances.deferral import MASTER_FEASIBILITY, PROGRAM_FEASIBILITY


class _Row(NamedTuple):
    weights: Floats
    needed: float


class Master:
    """With `whole`, a cut also gives a rounded row: its stations have a whole number in all.

    The rows guide the search. Each has a safe twin that allows for the rounding of the times, and
    only those prove bounds.
    """

    def __init__(self, stations: int, cuts: list[Cut], clock: Clock, *, whole: bool) -> None:
        self._whole, self._clock, self.cuts = whole, clock, list[Cut]()
        self.rows: Floats = np.zeros((0, stations))
        self.needed: Floats = np.zeros(0)
        self._safe: list[_Row] = []
        self._cut_of_row: list[int] = []
        self._asked: dict[bytes, float] = {}
        self._channels, self._prices = np.zeros(stations), np.zeros(0)
        self._lp = model_of(
            np.ones(stations),
            np.inf,
            self.rows,
            self.needed,
            self.needed,
            primal_feasibility_tolerance=MASTER_FEASIBILITY,
        )
        self.add(cuts)
        # Even with no time left there must be capacities to start from, and a bound.
        self._solve(Clock())

    def add(self, cuts: list[Cut]) -> None:
        rows, sides = list[Floats](), list[float]()
        for cut in cuts:
            known = len(rows)
            for row, safe in self._forms(cut):
                if row.needed > self._asked.get(row.weights.tobytes(), 0):
                    self._asked[row.weights.tobytes()] = row.needed
                    rows.append(row.weights)
                    sides.append(row.needed)
                    self._safe.append(safe)
                    self._cut_of_row.append(len(self.cuts))
            self.cuts += [cut] * (len(rows) > known)
        if rows:
            matrix = np.array(rows)
            at, column = np.nonzero(matrix)
            starts, upper = np.searchsorted(at, np.arange(len(rows))), np.full(len(rows), np.inf)
            self._lp.addRows(len(rows), sides, upper, len(at), starts, column, matrix[at, column])
            self.rows, self.needed = np.vstack([self.rows, matrix]), np.append(self.needed, sides)

    def _forms(self, cut: Cut) -> list[tuple[_Row, _Row]]:
        row, safe = _scaled(cut.weights, cut.needed), _scaled(cut.safe_weights, cut.safe_needed)
        if not self._whole:
            return [(row, safe)]
        rounded = _Row((row.weights > 0).astype(float), float(math.ceil(safe.needed)))
        if row.weights[row.weights > 0].min() * rounded.needed >= row.needed:
            return [(rounded, rounded)]
        return [(rounded, rounded), (_for_whole_channels(row), _for_whole_channels(safe))]

    def relaxed(self) -> Floats:
        """[station]: the LP's optimum; or, once time is up, the last one that was found."""
        if len(self._prices) < len(self.needed) and not self._clock.expired:
            self._solve(self._clock)
        return self._channels

    def _solve(self, clock: Clock) -> None:
        if run(self._lp, clock) is Ending.OPTIMAL:
            solution = self._lp.getSolution()
            self._channels = np.maximum(0.0, solution.col_value)
            self._prices = np.array(solution.row_dual)

    def proof(self) -> tuple[float, list[Cut]]:
        """What the duals of `relaxed` prove of the total on the safe rows, and the cuts they use.

        This is weak duality, so it does not rest on HiGHS's tolerances.
        """
        rows = np.flatnonzero(self._prices > 0)
        if not len(rows):
            return 0.0, []
        weights, needed = map(np.array, zip(*(self._safe[row] for row in rows), strict=True))
        value = self._prices[rows] @ needed / (self._prices[rows] @ weights).max()
        return float(value), [self.cuts[cut] for cut in sorted({self._cut_of_row[r] for r in rows})]

    def within(self, total: int, most_nodes: int) -> tuple[Ints | None, bool]:
        """Whole channels of at most this total, if any are found; and whether there are none."""
        stations = self.rows.shape[1]
        matrix = np.vstack([*(row.weights for row in self._safe), np.ones(stations)])
        lower = np.array([*(row.needed * (1 - PROGRAM_FEASIBILITY) for row in self._safe), 0])
        upper = np.append(np.full(len(self.needed), np.inf), total)
        model = model_of(
            np.ones(stations),
            total,
            matrix,
            lower,
            upper,
            whole=stations,
            mip_max_nodes=most_nodes,
            mip_max_improving_sols=1,
        )
        if run(model, self._clock, may_be_infeasible=True) is Ending.INFEASIBLE:
            return None, True
        solution = model.getSolution()
        return np.round(solution.col_value).astype(
            np.int64
        ) if solution.value_valid else None, False


def _scaled(weights: Floats, needed: float) -> _Row:
    return _Row(weights / weights.max(), needed / weights.max())


def _for_whole_channels(row: _Row) -> _Row:
    """No channel can give more than the row needs."""
    if not 0 < row.needed < 1:
        return row
    return _Row(np.minimum(1, row.weights / row.needed), 1.0)

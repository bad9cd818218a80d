"""The Benders master problem: the least total of channels that the cuts so far allow.

    minimise    sum of k_j
    subject to  w_c @ k >= b_c    for each cut c, scaled to a largest weight of 1
                k >= 0

For whole k, each cut is strengthened in two ways:

    sum of k_j over the stations with w_cj > 0  >=  ceil(b_c)      Chvatal-Gomory rounding
    sum of min(1, w_cj / b_c) k_j  >=  1, if b_c < 1               coefficient tightening
"""

import math
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.clock import Clock
from d2dcore.deferral.offline.cuts import Cut
from d2dcore.highs import Ending, model_of, run
from d2dcore.tolerances.deferral import MASTER_FEASIBILITY, PROGRAM_FEASIBILITY

PLAIN_BRANCHING = {
    "mip_pool_soft_limit": 1,
    "mip_allow_restart": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""The master is small and its LP tight, so HiGHS's pool of cuts, restarts and sub-MILPs cost more
time than they save."""


class Row(NamedTuple):
    """`weights @ channels >= needed`"""

    weights: Floats
    needed: float


class WholeSolution(NamedTuple):
    channels: Ints | None
    """[station]; None if none was found."""
    infeasible: bool
    """Whether it is proved that there is none."""


class Master:
    """`rows @ channels >= needed`, with `rows` [row, station]; `whole` strengthens the cuts.

    The rows guide the search. Each has a safe twin that allows for the rounding of the times, and
    only those prove bounds.
    """

    def __init__(self, stations: int, cuts: list[Cut], clock: Clock, *, whole: bool) -> None:
        self._whole, self._clock, self.cuts = whole, clock, list[Cut]()
        self.rows: Floats = np.zeros((0, stations))
        self.needed: Floats = np.zeros(0)
        self._safe: list[Row] = []
        self._cut_of_row: list[int] = []
        self._largest_side: dict[bytes, float] = {}
        self._channels, self._duals = np.zeros(stations), np.zeros(0)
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
        """A cut is kept only if it has a row that no known one with the same weights implies."""
        rows, sides = list[Floats](), list[float]()
        for cut in cuts:
            known = len(rows)
            for row, safe in self._rows_of(cut):
                if row.needed > self._largest_side.get(row.weights.tobytes(), 0):
                    self._largest_side[row.weights.tobytes()] = row.needed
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

    def _rows_of(self, cut: Cut) -> list[tuple[Row, Row]]:
        """The cut's rows, each with its safe twin."""
        row, safe = _scaled(cut.weights, cut.needed), _scaled(cut.safe_weights, cut.safe_needed)
        if not self._whole:
            return [(row, safe)]
        rounded = Row((row.weights > 0).astype(float), float(math.ceil(safe.needed)))
        if row.weights[row.weights > 0].min() * rounded.needed >= row.needed:
            return [(rounded, rounded)]
        return [(rounded, rounded), (_tightened(row), _tightened(safe))]

    def solve_relaxation(self) -> Floats:
        """[station]: the LP's optimum; or, once time is up, the last one that was found."""
        if len(self._duals) < len(self.needed) and not self._clock.expired:
            self._solve(self._clock)
        return self._channels

    def _solve(self, clock: Clock) -> None:
        if run(self._lp, clock) is Ending.OPTIMAL:
            solution = self._lp.getSolution()
            self._channels = np.maximum(0.0, solution.col_value)
            self._duals = np.array(solution.row_dual)

    def dual_bound(self) -> tuple[float, list[Cut]]:
        """What the LP's duals prove of the total on the safe rows, and the cuts that they use.

        This is weak duality, so it does not rest on HiGHS's tolerances.
        """
        rows = np.flatnonzero(self._duals > 0)
        if not len(rows):
            return 0.0, []
        weights, needed = map(np.array, zip(*(self._safe[row] for row in rows), strict=True))
        value = self._duals[rows] @ needed / (self._duals[rows] @ weights).max()
        return float(value), [self.cuts[cut] for cut in sorted({self._cut_of_row[r] for r in rows})]

    def solve_whole(self, total: int, most_nodes: int) -> WholeSolution:
        """Any whole channels of at most this total, by branch and bound on the safe rows."""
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
            **PLAIN_BRANCHING,
        )
        if run(model, self._clock, may_be_infeasible=True) is Ending.INFEASIBLE:
            return WholeSolution(None, infeasible=True)
        solution = model.getSolution()
        channels = np.round(solution.col_value).astype(np.int64) if solution.value_valid else None
        return WholeSolution(channels, infeasible=False)


def _scaled(weights: Floats, needed: float) -> Row:
    return Row(weights / weights.max(), needed / weights.max())


def _tightened(row: Row) -> Row:
    """No channel can give more than the row needs."""
    if not 0 < row.needed < 1:
        return row
    return Row(np.minimum(1, row.weights / row.needed), 1.0)

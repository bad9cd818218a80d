"""The subproblem (S) for a group too large for a dense basis, by column generation in HiGHS.

The restricted LP starts with each job's direct uploads. It is solved, `pricing` adds the paths of
negative reduced cost, and so on until there are none. The objective and its phases are those of
`small_groups`.
"""

import numpy as np

from d2dcore.arrays import Floats, Ints, ranges
from d2dcore.balance.paths.groups import FEASIBLE, INFEASIBLE, Duals, GroupSolutions
from d2dcore.balance.paths.lp import new_model, solve_model
from d2dcore.balance.paths.pathset import Paths, fingerprints, join
from d2dcore.balance.paths.pricing import improving_paths
from d2dcore.balance.paths.small_groups import UNSERVED_COST
from d2dcore.balance.search import Search
from d2dcore.balance.timeline import Loads, Timeline
from d2dcore.clock import Clock
from d2dcore.errors import SolverError
from d2dcore.highs import PRIMAL_SIMPLEX
from d2dcore.tolerances.balance import LARGE_GROUP_UNSERVED


def route_large_group(
    timeline: Timeline,
    search: Search,
    members: Ints,
    peaks: Floats,
    least_relaying: bool,
    clock: Clock,
) -> GroupSolutions:
    """Solve (S) for the jobs `members`, which are one group."""
    lp = _RestrictedLP(timeline, search, members, peaks, clock)
    if least_relaying:
        lp.generate_columns(UNSERVED_COST, relay_cost=1.0)
    if not least_relaying or lp.is_infeasible:
        lp.generate_columns(1.0, relay_cost=0.0)
        if least_relaying and not lp.is_infeasible:
            lp.keep_served()
            lp.generate_columns(UNSERVED_COST, relay_cost=1.0)
    prices = lp.prices()
    duals = Duals(np.zeros(len(prices.slot), np.int64), *prices)
    return GroupSolutions(
        np.array([INFEASIBLE if lp.is_infeasible else FEASIBLE]), lp.paths(), duals, lp.job_cost
    )


class _RestrictedLP:
    """Columns: each job's unserved volume, then the volume on each path.

    Rows: a job's columns add up to its volume; the load of a (slot, cell) is at most the peak.
    """

    def __init__(
        self, timeline: Timeline, search: Search, members: Ints, peaks: Floats, clock: Clock
    ) -> None:
        self._timeline, self._search, self._clock = timeline, search, clock
        self._members, self._peaks = members, peaks
        self._by_job = np.argsort(members)
        self._load_keys = self._load_rows = np.zeros(0, np.int64)
        self._paths: list[Paths] = []
        self._known: set[int] = set()
        self._model = new_model()
        jobs, count = timeline.jobs, len(members)
        own, volume = np.arange(count), jobs.volume[members]
        self._model.addVars(count, np.zeros(count), np.full(count, np.inf))
        self._model.addRows(count, volume, volume, count, own, own, np.ones(count))
        if self._model.getNumRow() != count:
            raise SolverError("HiGHS refused a demand for the size of its volume")
        delay = jobs.end[members] - jobs.start[members]
        job = np.repeat(members, delay)
        slot, upload = ranges(jobs.start[members], delay), timeline.num_links + jobs.user[job]
        self._add_columns(
            Paths(job, np.zeros(len(job)), np.ones(len(job), np.int64), slot, upload), 0.0
        )

    @property
    def is_infeasible(self) -> bool:
        return bool(self._values[: len(self._members)].max() > LARGE_GROUP_UNSERVED)

    def keep_served(self) -> None:
        """Let no unserved volume grow again."""
        count = len(self._members)
        most = np.maximum(0.0, self._values[:count])
        self._model.changeColsBounds(count, np.arange(count), np.zeros(count), most)

    def generate_columns(self, unserved_cost: float, relay_cost: float) -> None:
        """To the optimum at these costs; without a relay cost, only until all is served."""
        graph, jobs, count = self._timeline.graph, self._timeline.jobs, len(self._members)
        relaying = relay_cost * self._relaying(join(self._paths))
        cost = np.concatenate([np.full(count, unserved_cost), relaying])
        self._model.changeColsCost(len(cost), np.arange(len(cost)), cost)
        while True:
            solution = solve_model(self._model, PRIMAL_SIMPLEX, self._clock)
            self._values, self._duals = np.array(solution.col_value), np.array(solution.row_dual)
            paths, self.job_cost = improving_paths(
                graph, jobs, self._search, self._members, self._duals, self.prices(), relay_cost
            )
            if not (relay_cost or self.is_infeasible) or not self._add_columns(paths, relay_cost):
                return

    def prices(self) -> Loads:
        price = -self._duals[self._load_rows]
        slot, cell = np.divmod(self._load_keys[price > 0], len(self._peaks))
        return Loads(slot, cell, price[price > 0])

    def paths(self) -> Paths:
        volume = self._values[len(self._members) :]
        return join(self._paths)._replace(volume=volume).take(np.flatnonzero(volume > 0))

    def _add_columns(self, paths: Paths, relay_cost: float) -> int:
        """Add the paths that are new, and count them."""
        row_of = dict(zip(fingerprints(paths).tolist(), range(len(paths.job)), strict=True))
        new = [row for key, row in row_of.items() if key not in self._known]
        if not new:
            return 0
        self._known.update(row_of)
        paths, count, graph = paths.take(np.array(new)), len(new), self._timeline.graph
        self._paths.append(paths)
        starts = np.cumsum(paths.hops + 1) - paths.hops - 1
        is_hop = np.ones(count + len(paths.arc), bool)
        is_hop[starts] = False
        rows, values = np.empty(len(is_hop), np.int32), np.ones(len(is_hop))
        rows[starts] = self._by_job[np.searchsorted(self._members, paths.job, sorter=self._by_job)]
        rows[is_hop] = self._rows_for(paths.slot * graph.num_cells + graph.cell[paths.arc])
        values[is_hop] = graph.cost[paths.arc]
        cost, upper = relay_cost * self._relaying(paths), np.full(count, np.inf)
        before = self._model.getNumCol()
        self._model.addCols(count, cost, np.zeros(count), upper, len(rows), starts, rows, values)
        if self._model.getNumCol() != before + count:
            raise SolverError("HiGHS refused a path for the size of its numbers")
        return count

    def _relaying(self, paths: Paths) -> Floats:
        relayed = self._timeline.graph.cost[paths.arc] * (paths.arc < self._timeline.num_links)
        return np.add.reduceat(relayed, np.cumsum(paths.hops) - paths.hops)

    def _rows_for(self, keys: Ints) -> Ints:
        """The load rows for these `slot * cells + cell`, made where missing."""
        new = np.setdiff1d(keys, self._load_keys)
        if count := len(new):
            rows = self._model.getNumRow() + np.arange(count)
            lower, upper = np.full(count, -np.inf), self._peaks[new % len(self._peaks)]
            self._model.addRows(count, lower, upper, 0, np.zeros(count, np.int32), [], [])
            places = np.searchsorted(self._load_keys, new)
            self._load_keys = np.insert(self._load_keys, places, new)
            self._load_rows = np.insert(self._load_rows, places, rows)
        return self._load_rows[np.searchsorted(self._load_keys, keys)]

"""The Benders master, an LP in the space of peaks:

    minimise    sum over c of cost[c] * p[c]
    subject to  weights[k] @ p >= needed[k]                     for each feasibility cut k
                weights[k] @ p + relaying[k] @ z >= needed[k]   for each optimality cut k
                sum of z <= relay budget;  0 <= p <= capacity;  z >= 0

z[c] is the D2D resource of cell c's jobs, and exists only under a budget. The master relaxes the
whole LP, so its value is a lower bound. Each cut is a sum of prices q[k], so with the cuts' duals m
the prices sum over k of m[k] * q[k] prove that bound without the cuts: they are the certificate.
"""

import numpy as np
from scipy import sparse

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.cuts import Cuts, Duals
from d2dcore.balance.paths.lp import InfeasibleError, new_model, solve_model
from d2dcore.balance.timeline import Loads, Timeline, no_loads
from d2dcore.clock import Clock
from d2dcore.errors import SolverError
from d2dcore.highs import DUAL_SIMPLEX
from d2dcore.tolerances.balance import LOOSEST_GAP, MARGIN, TIGHT_CUT

MOST_AGE = 10
"""A cut's age is the rounds in a row in which it was slack. An older one may be dropped."""


class Master:
    """The cheapest peaks that the cuts so far allow.

    Attributes:
        peaks: [cell]: the latest optimum, with a margin for rounding.
        bound: Its value.
        short: The cuts have shown the capacity limits to be too low. From then on the master
            minimises the sum of the peaks' excess over them.
        budget_price: The dual of the budget, which is the first row if there is one.
    """

    def __init__(self, timeline: Timeline) -> None:
        self._timeline, cells = timeline, timeline.graph.num_cells
        self.peaks, self.bound, self.short = np.zeros(cells), 0.0, False
        self._cost_unit = float(np.median(timeline.cell_costs))
        self._extra_margin = 0.0
        self._weights, self._needed = sparse.csr_array((0, cells)), np.zeros(0)
        self._cut_of_row = self._age = np.zeros(0, np.int64)
        self._duals = [Duals(np.zeros(0, np.int64), *no_loads())]
        self._multipliers, self._num_cuts = np.zeros(0), 0
        self.budget_price = 0.0
        self._model = new_model()
        self._model.addVars(cells, np.zeros(cells), timeline.cell_capacities)
        self._model.changeColsCost(cells, np.arange(cells), timeline.cell_costs / self._cost_unit)
        if timeline.relay_budget is not None:
            # Relaying adds up over all slots, so it needs a larger unit than peaks do.
            self._relay_unit = max(1.0, float(timeline.direct_resource.sum()) / cells)
            self._model.addVars(cells, np.zeros(cells), np.full(cells, np.inf))
            budget = timeline.relay_budget / self._relay_unit
            self._model.addRow(-np.inf, budget, cells, cells + np.arange(cells), np.ones(cells))
        self._first_cut = self._model.getNumRow()

    def add(self, cuts: Cuts, clock: Clock) -> None:
        """Add cuts and solve again."""
        cut, cell, weight = cuts.weights(len(self.peaks))
        if not (np.isfinite(weight).all() and np.isfinite(cuts.needed).all()):
            raise SolverError("rounding made the prices of a cut too large")
        offered = np.bincount(cut, weight * self.peaks[cell], len(cuts.needed))
        if cuts.relaying is None and (offered >= cuts.needed).all():
            # Rounding made these jobs look infeasible; without more room they would again.
            self._extra_margin = max(MARGIN, 4 * self._extra_margin)
            if self._extra_margin > LOOSEST_GAP:
                raise SolverError("rounding makes demands that fit look infeasible")
        self._drop_old_cuts()
        self._add_rows(cuts, cut, cell, weight)
        limited = not self.short and bool(np.isfinite(self._timeline.cell_capacities).any())
        try:
            solution = solve_model(self._model, DUAL_SIMPLEX, clock, may_be_infeasible=limited)
        except InfeasibleError:
            self._minimise_excess()
            solution = solve_model(self._model, DUAL_SIMPLEX, clock)
        duals = np.array(solution.row_dual) * self._cost_unit
        self._multipliers = np.zeros(self._num_cuts)
        self._multipliers[self._cut_of_row] = np.maximum(0.0, duals[self._first_cut :])
        if self._first_cut:
            self.budget_price = max(0.0, -duals[0]) / self._relay_unit
        self.bound = self._model.getObjectiveValue() * self._cost_unit
        unpriced = self._multipliers[self._cut_of_row] == 0
        self._age = np.where(unpriced, self._age + 1, 0)

        # HiGHS lets a cut be missed by its tolerance; the same cut would then come back for ever.
        peaks = np.maximum(0.0, solution.col_value[: len(self.peaks)])
        violation = self._needed - self._weights @ peaks
        starts, cells, weights = self._weights.indptr, self._weights.indices, self._weights.data
        for row in np.flatnonzero(violation > MARGIN / 10 * self._needed):
            own = slice(starts[row], starts[row + 1])
            lacking = self._needed[row] - weights[own] @ peaks[cells[own]]
            peaks[cells[own][weights[own].argmax()]] += max(0.0, lacking)
        self.peaks = peaks * (1 + MARGIN + self._extra_margin) + self._extra_margin
        self._age[(violation > -TIGHT_CUT) & (self._needed > 0)] = 0

    def prices(self) -> Loads:
        """The cuts' prices, weighted by the LP's duals: they prove at least `bound`."""
        multipliers = np.pad(self._multipliers, (0, self._num_cuts - len(self._multipliers)))
        used = [part.take(multipliers[part.cut] > 0) for part in self._duals]
        cut, slot, cell, price = Duals.join(used)
        keys, row = np.unique(slot * len(self.peaks) + cell, return_inverse=True)
        slot, cell = np.divmod(keys, len(self.peaks))
        return Loads(slot, cell, np.bincount(row, price * multipliers[cut]).astype(float))

    def _add_rows(self, cuts: Cuts, cut: Ints, cell: Ints, weight: Floats) -> None:
        """Each is scaled to a largest entry of 1."""
        count, cells = len(cuts.needed), len(self.peaks)
        row, column, value = cut, cell, weight
        if cuts.relaying is not None:
            extra_row, extra_column = np.nonzero(cuts.relaying)
            order = np.argsort(np.concatenate([cut, extra_row]), kind="stable")
            row = np.concatenate([cut, extra_row])[order]
            column = np.concatenate([cell, cells + extra_column])[order]
            extra = cuts.relaying[extra_row, extra_column] * self._relay_unit
            value = np.concatenate([weight, extra])[order]
        starts = np.searchsorted(row, np.arange(count))
        scale = np.maximum.reduceat(value, starts)
        needed, upper = cuts.needed / scale, np.full(count, np.inf)
        self._model.addRows(count, needed, upper, len(row), starts, column, value / scale[row])
        if self._model.getNumRow() != self._first_cut + len(self._needed) + count:
            raise SolverError("HiGHS refused a cut for the size of its numbers")
        old, ends = self._weights, np.searchsorted(cut, np.arange(count), side="right")
        self._weights = sparse.csr_array(
            (
                np.concatenate([old.data, weight / scale[cut]]),
                np.concatenate([old.indices, cell]),
                np.concatenate([old.indptr, len(old.data) + ends]),
            ),
            (old.shape[0] + count, cells),
        )
        # Peaks alone need not meet a cut on relaying.
        self._needed = np.concatenate([self._needed, needed * (cuts.relaying is None)])
        duals = cuts.duals._replace(price=cuts.duals.price / scale[cuts.duals.cut])
        self._cut_of_row = np.concatenate([self._cut_of_row, self._num_cuts + np.arange(count)])
        self._age = np.concatenate([self._age, np.zeros(count, np.int64)])
        self._duals.append(duals._replace(cut=self._num_cuts + duals.cut))
        self._num_cuts += count

    def _minimise_excess(self) -> None:
        """Cells with a limit start at it; the others get more than they could ever use."""
        timeline, cells = self._timeline, np.arange(len(self.peaks))
        limited = np.isfinite(timeline.cell_capacities)
        ample = 2 * timeline.jobs.volume.sum() * timeline.graph.cost.max()
        least = np.where(limited, timeline.cell_capacities, ample)
        self._model.changeColsBounds(len(cells), cells, least, np.where(limited, np.inf, ample))
        self._model.changeColsCost(len(cells), cells, limited.astype(float))
        self.short, self._cost_unit, self._multipliers = True, 1.0, np.zeros(0)

    def _drop_old_cuts(self) -> None:
        old = self._age > MOST_AGE
        if old.sum() > len(self.peaks):
            self._model.deleteRows(int(old.sum()), self._first_cut + np.flatnonzero(old))
            self._weights, self._needed = self._weights[~old], self._needed[~old]
            self._cut_of_row, self._age = self._cut_of_row[~old], self._age[~old]
            kept = np.zeros(self._num_cuts, bool)
            kept[self._cut_of_row] = True
            self._duals = [Duals.join([part.take(kept[part.cut]) for part in self._duals])]

"""The master LP in the space of peaks."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.paths.lp import DUAL_SIMPLEX, new_model, solve_model
from d2dcore.balance.paths.outcome import SHORT, Duals, Groups, Outcome
from d2dcore.balance.timeline import Loads, no_loads
from d2dcore.clock import Clock

MARGIN = 1e-11
"""Relative room above the peaks, so that a group that needs all of it survives rounding."""
MOST_IDLE_ROUNDS = 10


class Cuts(NamedTuple):
    """Any feasible peaks have `weights @ peaks >= needed`, as proved by the prices in `duals`."""

    weights: Floats
    needed: Floats
    duals: Duals
    """With the number of the cut as `group`."""
    witnesses: Groups
    """For each cut, the jobs that pay its prices."""


def cuts_from(groups: Groups, outcome: Outcome, cells: int) -> Cuts:
    """One cut for each short group, scaled to a largest weight of 1."""
    short = outcome.verdict == SHORT
    count, cut_of = int(short.sum()), np.cumsum(short) - 1
    group, slot, cell, price = outcome.duals.take(short[outcome.duals.group])
    cut = cut_of[group]
    weights = np.bincount(cut * cells + cell, price, count * cells).reshape(count, cells)
    scale = weights.max(axis=1)
    group_of_job = np.repeat(np.arange(len(short)), groups.sizes)
    pays = short[group_of_job] & (outcome.job_cost > 0)
    payer_cut = cut_of[group_of_job[pays]]
    return Cuts(
        weights / scale[:, None],
        np.bincount(payer_cut, outcome.job_cost[pays], count) / scale,
        Duals(cut, slot, cell, price / scale[cut]),
        Groups(np.bincount(payer_cut, minlength=count), groups.jobs[pays]),
    )


class Master:
    """The least sum of peaks that the cuts so far allow."""

    def __init__(self, cells: int) -> None:
        self.peaks = np.zeros(cells)
        self.bound = 0.0
        self._extra_margin = 0.0
        self._weights, self._needed = np.zeros((0, cells)), np.zeros(0)
        self._numbers = self._idle_rounds = np.zeros(0, np.int64)
        self._duals: list[Duals] = []
        self._multipliers = np.zeros(0)
        self._count = 0
        self._model = new_model()
        self._model.addVars(cells, np.zeros(cells), np.full(cells, np.inf))
        self._model.changeColsCost(cells, np.arange(cells), np.ones(cells))

    def add(self, cuts: Cuts, clock: Clock) -> None:
        """Add cuts and solve again."""
        if (cuts.weights @ self.peaks >= cuts.needed).all():
            # Rounding made these groups look short; without more room they would again.
            self._extra_margin = max(MARGIN, 4 * self._extra_margin)
        self._drop_idle_cuts()
        count = len(cuts.needed)
        row, cell = np.nonzero(cuts.weights)
        starts, upper = np.searchsorted(row, np.arange(count)), np.full(count, np.inf)
        self._model.addRows(
            count, cuts.needed, upper, len(row), starts, cell, cuts.weights[row, cell]
        )
        self._weights = np.concatenate([self._weights, cuts.weights])
        self._needed = np.concatenate([self._needed, cuts.needed])
        self._numbers = np.concatenate([self._numbers, self._count + np.arange(count)])
        self._idle_rounds = np.concatenate([self._idle_rounds, np.zeros(count, np.int64)])
        self._duals.append(cuts.duals._replace(group=self._count + cuts.duals.group))
        self._count += count

        solution = solve_model(self._model, DUAL_SIMPLEX, clock)
        peaks = np.maximum(0.0, solution.col_value)
        self._multipliers = np.zeros(self._count)
        self._multipliers[self._numbers] = np.maximum(0.0, solution.row_dual)
        self.bound = float(peaks.sum())
        # HiGHS lets a cut be missed by its tolerance; the same cut would then come back for ever.
        missing = self._needed - self._weights @ peaks
        self._idle_rounds = np.where(missing < -1e-7, self._idle_rounds + 1, 0)
        for cut in np.flatnonzero(missing > MARGIN / 10 * self._needed):
            cell = self._weights[cut].argmax()
            peaks[cell] += max(0.0, self._needed[cut] - self._weights[cut] @ peaks)
        self.peaks = peaks * (1 + MARGIN + self._extra_margin) + self._extra_margin

    def prices(self) -> Loads:
        """The cuts' prices, weighted by the LP's duals: they prove at least `bound`."""
        if not self._multipliers.any():
            return no_loads()
        cut, slot, cell, price = Duals.join(self._duals)
        solved = cut < len(self._multipliers)
        price = np.where(solved, price * self._multipliers[np.where(solved, cut, 0)], 0.0)
        cells = len(self.peaks)
        keys, row = np.unique((slot * cells + cell)[price > 0], return_inverse=True)
        return Loads(keys // cells, keys % cells, np.bincount(row, price[price > 0]).astype(float))

    def _drop_idle_cuts(self) -> None:
        idle = self._idle_rounds > MOST_IDLE_ROUNDS
        if idle.sum() > len(self.peaks):
            self._model.deleteRows(int(idle.sum()), np.flatnonzero(idle))
            self._weights, self._needed = self._weights[~idle], self._needed[~idle]
            self._numbers, self._idle_rounds = self._numbers[~idle], self._idle_rounds[~idle]

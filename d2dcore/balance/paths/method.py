"""The Benders loop: the cheapest peaks, and then the least relaying at those peaks.

    repeat
        p = the master's optimum, whose cost is a lower bound
        separate: solve the subproblem at (1 + gap) * p, for the pool's groups and then for all jobs
        if a group is infeasible, add its cut to the master
    until all jobs fit; their schedule is the new incumbent

The package's docstring states the master, the subproblem and the cuts.
"""

import math
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.direct import direct_peaks
from d2dcore.balance.paths.budget import optimality_cuts
from d2dcore.balance.paths.cuts import Cuts
from d2dcore.balance.paths.group_pool import GroupPool
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.master import Master
from d2dcore.balance.paths.pathset import Paths
from d2dcore.balance.paths.subproblem import Routing, Subproblem
from d2dcore.balance.solution import Solution
from d2dcore.balance.timeline import Flows, Timeline, no_loads
from d2dcore.clock import Clock
from d2dcore.contract.monitor import Monitor
from d2dcore.contract.stopping import Progress
from d2dcore.errors import SolverError
from d2dcore.tolerances import PROOF_TOLERANCE
from d2dcore.tolerances.balance import (
    LIMIT_ROOM,
    MARGIN,
    OVERLOAD_TOLERANCE,
    RELAYING_ROOMS,
    SAME_PEAKS,
)

INTERMEDIATE_GAPS = (0.1, 0.01)
"""Reached first in a long or limited solve, to have a good schedule to report and fall back on.

They also save rounds: precision is wasted until the jobs that decide the peaks are known.
"""
LONG_SOLVE = 900_000
"""The sum of the jobs' squared delays from which a solve counts as long."""
MOST_STALLED_ROUNDS = 50
"""Beyond one for each cell: rounds in a row that improve neither the bound nor the cost."""


def solve_by_paths(timeline: Timeline, monitor: Monitor) -> Solution:
    """The best schedule and prices found, whether the benders ends, fails or runs out of time."""
    benders, gap = _Benders(timeline, monitor), monitor.gap
    try:
        if timeline.relay_budget is not None:
            benders.lower_peaks_within_budget(timeline.relay_budget, gap)
        else:
            delays = timeline.jobs.end - timeline.jobs.start
            slow = math.isfinite(monitor.left_s) or delays @ delays > LONG_SOLVE
            for step in [*(step for step in INTERMEDIATE_GAPS if slow and step > gap), gap]:
                benders.lower_peaks(step)
            benders.lower_relaying()
    except OutOfTimeError:
        return replace(benders.solution(), out_of_time=True)
    except SolverError as error:
        return replace(benders.solution(), failure=str(error))
    return benders.solution()


def direct_flows(timeline: Timeline) -> Flows:
    """The best schedule without D2D."""
    return Subproblem(timeline, Clock()).upload_directly(direct_peaks(timeline)).flows()


class _Benders:
    """One solve. Its incumbent, the best schedule so far, is at first the one without D2D."""

    def __init__(self, timeline: Timeline, monitor: Monitor) -> None:
        self._timeline, self._monitor = timeline, monitor
        self._subproblem, self._master = Subproblem(timeline, monitor), Master(timeline)
        self._pool = GroupPool(timeline)
        self._incumbent_peaks = direct_peaks(timeline)
        self._incumbent_paths: Paths | None = None
        self._relay_prices = no_loads()
        self._best_bound, self._best_cost, self._stalled_rounds = 0.0, math.inf, 0

    def lower_peaks(self, gap: float) -> None:
        """Raise the master's peaks by cuts until all jobs fit in `1 + gap` times them."""
        master, limits = self._master, self._timeline.cell_capacities
        while True:
            trial = np.maximum(master.peaks, np.minimum(limits, master.peaks * (1 + gap)))
            found = self._separate(trial, least_relaying=False)
            if isinstance(found, Routing):
                break
            self._add_cuts(found)
        peaks = self._timeline.peaks(found.paths.flows())
        if master.short or self._cost(peaks) < self._cost(self._incumbent_peaks):
            self._incumbent_peaks, self._incumbent_paths = peaks, found.paths

    def lower_relaying(self) -> None:
        """The peaks are known to suffice, so only rounding can make a group infeasible."""
        for room in (self._incumbent_peaks * MARGIN, *RELAYING_ROOMS):
            found = self._subproblem.route(self._incumbent_peaks + room, least_relaying=True)
            if isinstance(found, Routing):
                return self._keep(found)
        return None

    def lower_peaks_within_budget(self, budget: float, gap: float) -> None:
        """In-out separation: cut at a point between the master's peaks and the incumbent's.

        The master's own peaks break the budget until the very end, and swing widely before. The
        trial moves towards them after a success, and towards the incumbent after a failure.
        """
        master, inner_weight = self._master, 0.5
        while master.bound < (1 - max(gap, PROOF_TOLERANCE / 4)) * self._cost(
            self._incumbent_peaks
        ):
            trial = master.peaks + inner_weight * (self._incumbent_peaks - master.peaks)
            found, succeeded = self._separate(trial, least_relaying=True), False
            if isinstance(found, Routing):
                relaying, cuts = optimality_cuts(self._timeline, found, trial)
                if succeeded := relaying <= budget * (1 + SAME_PEAKS) + OVERLOAD_TOLERANCE:
                    self._incumbent_peaks = trial
                    self._keep(found)
                found = cuts
            inner_weight = inner_weight / 2 if succeeded else min(0.9, (1 + inner_weight) / 2)
            self._add_cuts(found)

    def solution(self) -> Solution:
        """The incumbent, with the prices that prove the master's bound."""
        master = self._master
        flows = (
            self._incumbent_paths.flows() if self._incumbent_paths else direct_flows(self._timeline)
        )
        return Solution(
            flows, master.prices(), self._relay_prices, master.budget_price, master.short
        )

    def _separate(self, peaks: Floats, *, least_relaying: bool) -> Routing | Cuts:
        """Cuts that `peaks` violate, or else a schedule within them."""
        for groups in self._pool.likeliest_first():
            if len((cuts := self._subproblem.violated_cuts(groups, peaks)).needed):
                return cuts
        return self._subproblem.route(peaks, least_relaying=least_relaying)

    def _add_cuts(self, cuts: Cuts) -> None:
        self._pool.add(cuts.supports)
        was_short = self._master.short
        self._master.add(cuts, self._monitor)
        if self._master.short != was_short:
            self._best_bound = 0.0
        self._require_progress()
        if not self._master.short:
            unit, cost = self._timeline.resource_unit, self._cost(self._incumbent_peaks)
            objective = cost * unit if math.isfinite(cost) else None
            self._monitor.report(Progress(objective, self._master.bound * unit))

    def _require_progress(self) -> None:
        bound, cost = self._master.bound, self._cost(self._incumbent_peaks)
        self._stalled_rounds += 1
        if bound > self._best_bound * (1 + MARGIN) or cost < self._best_cost * (1 - SAME_PEAKS):
            self._best_bound, self._best_cost = max(bound, self._best_bound), cost
            self._stalled_rounds = 0
        if self._stalled_rounds > MOST_STALLED_ROUNDS + len(self._incumbent_peaks):
            raise SolverError("rounding keeps the cuts from raising the bound")

    def _keep(self, routing: Routing) -> None:
        self._incumbent_paths, self._relay_prices = (
            routing.paths,
            routing.relay_prices(len(self._incumbent_peaks)),
        )

    def _cost(self, peaks: Floats) -> float:
        within = (peaks <= self._timeline.cell_capacities * (1 + SAME_PEAKS) + LIMIT_ROOM).all()
        return float(self._timeline.cell_costs @ peaks) if within else math.inf

"""The two stages: the cheapest peaks, then least relaying at those peaks."""

import math
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.direct import direct_peaks
from d2dcore.balance.paths.budget import relaying_cuts
from d2dcore.balance.paths.cuts import Cuts
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.master import Master
from d2dcore.balance.paths.pathset import Paths
from d2dcore.balance.paths.router import Router, Routing
from d2dcore.balance.paths.suspects import Suspects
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

FALLBACK_GAPS = (0.1, 0.01)
"""Reached first in a long or limited solve, to have a good schedule to report and fall back on.

They also save rounds: precision is wasted until the jobs that decide the peaks are known.
"""
LONG_SOLVE = 900_000
"""The sum of the jobs' squared delays from which a solve counts as long."""
MOST_STALLED_ROUNDS = 50
"""Beyond one for each cell: rounds in a row that improve neither the bound nor the cost."""


def solve_by_paths(timeline: Timeline, monitor: Monitor) -> Solution:
    """The best schedule and prices found, whether the search ends, fails or runs out of time."""
    search, gap = _Search(timeline, monitor), monitor.gap
    try:
        if timeline.relay_budget is not None:
            search.lower_peaks_within_budget(timeline.relay_budget, gap)
        else:
            delays = timeline.jobs.end - timeline.jobs.start
            slow = math.isfinite(monitor.left_s) or delays @ delays > LONG_SOLVE
            for step in [*(step for step in FALLBACK_GAPS if slow and step > gap), gap]:
                search.lower_peaks(step)
            search.lower_relaying()
    except OutOfTimeError:
        return replace(search.solution(), out_of_time=True)
    except SolverError as error:
        return replace(search.solution(), trouble=str(error))
    return search.solution()


def direct_flows(timeline: Timeline) -> Flows:
    """The best schedule without D2D."""
    return Router(timeline, Clock()).upload_directly(direct_peaks(timeline)).flows()


class _Search:
    """Holds the best schedule so far, which is at first the one without D2D."""

    def __init__(self, timeline: Timeline, monitor: Monitor) -> None:
        self._timeline, self._monitor = timeline, monitor
        self._router, self._master = Router(timeline, monitor), Master(timeline)
        self._suspects = Suspects(timeline)
        self._peaks = direct_peaks(timeline)
        self._paths: Paths | None = None
        self._relay_prices = no_loads()
        self._best_bound, self._best_cost, self._stalled_rounds = 0.0, math.inf, 0

    def lower_peaks(self, gap: float) -> None:
        """Raise the master's peaks by cuts until all jobs fit in `1 + gap` times them."""
        master, limits = self._master, self._timeline.cell_capacities
        while True:
            trial = np.maximum(master.peaks, np.minimum(limits, master.peaks * (1 + gap)))
            found = self._try(trial, least_relaying=False)
            if isinstance(found, Routing):
                break
            self._cut(found)
        peaks = self._timeline.peaks(found.paths.flows())
        if master.short or self._cost(peaks) < self._cost(self._peaks):
            self._peaks, self._paths = peaks, found.paths

    def lower_relaying(self) -> None:
        """The peaks are known to suffice, so only rounding can make a group short."""
        for room in (self._peaks * MARGIN, *RELAYING_ROOMS):
            found = self._router.route(self._peaks + room, least_relaying=True)
            if isinstance(found, Routing):
                return self._keep(found)
        return None

    def lower_peaks_within_budget(self, budget: float, gap: float) -> None:
        """Try points between the master's peaks and the best that keep to the budget.

        The master's own peaks break the budget until the very end, and swing widely before.
        """
        master, caution = self._master, 0.5
        while master.bound < (1 - max(gap, PROOF_TOLERANCE / 4)) * self._cost(self._peaks):
            trial = master.peaks + caution * (self._peaks - master.peaks)
            found, succeeded = self._try(trial, least_relaying=True), False
            if isinstance(found, Routing):
                relaying, cuts = relaying_cuts(self._timeline, found, trial)
                if succeeded := relaying <= budget * (1 + SAME_PEAKS) + OVERLOAD_TOLERANCE:
                    self._peaks = trial
                    self._keep(found)
                found = cuts
            caution = caution / 2 if succeeded else min(0.9, (1 + caution) / 2)
            self._cut(found)

    def solution(self) -> Solution:
        master = self._master
        flows = self._paths.flows() if self._paths else direct_flows(self._timeline)
        return Solution(
            flows, master.prices(), self._relay_prices, master.budget_price, master.short
        )

    def _try(self, peaks: Floats, *, least_relaying: bool) -> Routing | Cuts:
        for groups in self._suspects.likeliest_first():
            if len((cuts := self._router.test(groups, peaks)).needed):
                return cuts
        return self._router.route(peaks, least_relaying=least_relaying)

    def _cut(self, cuts: Cuts) -> None:
        self._suspects.note(cuts.witnesses)
        was_short = self._master.short
        self._master.add(cuts, self._monitor)
        if self._master.short != was_short:
            self._best_bound = 0.0
        self._require_headway()
        if not self._master.short:
            unit, cost = self._timeline.resource_unit, self._cost(self._peaks)
            objective = cost * unit if math.isfinite(cost) else None
            self._monitor.report(Progress(objective, self._master.bound * unit))

    def _require_headway(self) -> None:
        bound, cost = self._master.bound, self._cost(self._peaks)
        self._stalled_rounds += 1
        if bound > self._best_bound * (1 + MARGIN) or cost < self._best_cost * (1 - SAME_PEAKS):
            self._best_bound, self._best_cost = max(bound, self._best_bound), cost
            self._stalled_rounds = 0
        if self._stalled_rounds > MOST_STALLED_ROUNDS + len(self._peaks):
            raise SolverError("rounding keeps the cuts from raising the bound")

    def _keep(self, routing: Routing) -> None:
        self._paths, self._relay_prices = routing.paths, routing.relay_prices(len(self._peaks))

    def _cost(self, peaks: Floats) -> float:
        within = (peaks <= self._timeline.cell_capacities * (1 + SAME_PEAKS) + LIMIT_ROOM).all()
        return float(self._timeline.cell_costs @ peaks) if within else math.inf

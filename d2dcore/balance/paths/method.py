"""The Benders loop: the cheapest peaks, and then the least relaying at those peaks.

    repeat
        p = the master's optimum, whose cost is a lower bound
        separate: solve the subproblem at peaks on the way from p to the incumbent
        add a cut to the master for each job that cannot be served
    until all jobs fit; their schedule is the new incumbent

The package's docstring states the master, the subproblem and the cuts.
"""

import math
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.balance.direct import direct_peaks
from d2dcore.balance.paths.approach import Step, approach_peaks, typical_delay
from d2dcore.balance.paths.budget import optimality_cuts
from d2dcore.balance.paths.cuts import Cuts
from d2dcore.balance.paths.greedy import place_greedily
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.master import Master
from d2dcore.balance.paths.routes import flows_of, make_routes, set_peaks
from d2dcore.balance.paths.subproblem import Subproblem
from d2dcore.balance.search import make_search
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
LONG_DELAY = 8
"""In slots. From here on a long solve begins with the first-order method."""
FIRST_ORDER_GAP = 0.003
"""The least that it is asked for."""
RELAYING_WORK = 100_000
"""For each job: the second stage's effort at a gap, with long delays."""
MOST_UNSETTLED_PRICE = 1.5
"""Prices swing widely until their block is optimal, and prove more if they are cut off here."""
MOST_STALLED_ROUNDS = 50
"""Beyond one for each cell: rounds in a row that improve neither the bound nor the cost."""


def solve_by_paths(timeline: Timeline, monitor: Monitor) -> Solution:
    """The best schedule and prices found, whether the search ends, fails or runs out of time."""
    benders = _Benders(timeline, monitor)
    try:
        _run(benders, timeline, monitor)
    except OutOfTimeError:
        return replace(benders.solution(), out_of_time=True)
    except SolverError as error:
        return replace(benders.solution(), failure=str(error))
    return benders.solution()


def _run(benders: "_Benders", timeline: Timeline, monitor: Monitor) -> None:
    gap, delays = monitor.gap, timeline.jobs.end - timeline.jobs.start
    if timeline.relay_budget is not None:
        benders.lower_peaks_within_budget(timeline.relay_budget, gap)
        return
    is_long = delays @ delays > LONG_SOLVE
    steps = INTERMEDIATE_GAPS if is_long or math.isfinite(monitor.left_s) else ()
    has_long_delays = is_long and typical_delay(timeline) >= LONG_DELAY
    if has_long_delays:
        benders.approach_peaks(max(gap, FIRST_ORDER_GAP))
    for step in [*(step for step in steps if step > gap), gap]:
        if not benders.is_within(step):
            benders.lower_peaks(step)
    benders.lower_relaying(RELAYING_WORK * len(delays) if gap and has_long_delays else math.inf)


def direct_flows(timeline: Timeline) -> Flows:
    """The best schedule without D2D."""
    graph, jobs = timeline.graph, timeline.jobs
    routes, everyone = make_routes(graph, jobs), np.arange(len(jobs.user))
    # The second pass takes any job that rounding kept out of the first.
    for peaks in (direct_peaks(timeline) * (1 + MARGIN), np.full(graph.num_cells, np.inf)):
        set_peaks(routes, peaks)
        routes = place_greedily(routes, graph, make_search(graph, jobs), everyone, False, Clock())
    return flows_of(routes, jobs.volume)


class _Benders:
    """One solve. Its incumbent, the best schedule so far, is at first the one without D2D."""

    def __init__(self, timeline: Timeline, monitor: Monitor) -> None:
        self._timeline, self._monitor = timeline, monitor
        self._subproblem, self._master = Subproblem(timeline, monitor), Master(timeline)
        self._incumbent_peaks = direct_peaks(timeline)
        self._incumbent_flows: Flows | None = None
        self._relay_prices, self._relays_roughly = no_loads(), False
        self._approached = Step(0.0, no_loads(), None)
        self._best_bound, self._best_cost, self._stalled_rounds = 0.0, math.inf, 0

    @property
    def _bound(self) -> float:
        return max(self._master.bound, self._approached.bound)

    def is_within(self, gap: float) -> bool:
        """Whether the incumbent is proven to a gap, which is above 0."""
        cost = self._cost(self._incumbent_peaks)
        return gap > 0 and not self._master.short and self._bound >= (1 - gap) * cost

    def approach_peaks(self, gap: float) -> None:
        """By the first-order method, which may end short of `gap`."""
        for step in approach_peaks(self._timeline, self._subproblem, gap, self._monitor):
            self._approached = step._replace(flows=None)
            if step.flows:
                self._offer(step.flows)
            self._report()

    def lower_peaks(self, gap: float) -> None:
        """Raise the master's peaks by cuts until all jobs fit in `1 + gap` times them."""
        while cuts := self._subproblem.route(self._trial(gap)):
            self._add_cuts(cuts)
        self._offer(self._subproblem.flows())

    def _trial(self, gap: float) -> Floats:
        """Peaks that cost `1 + gap` times the bound, between the master's and the incumbent's.

        The master's own swing from round to round, and far from any good ones at first.
        """
        master, cost = self._master, self._cost(self._incumbent_peaks)
        peaks, limits = master.peaks, self._timeline.cell_capacities
        if master.short or not master.bound < cost < math.inf:
            return np.maximum(peaks, np.minimum(limits, peaks * (1 + gap)))
        share = min(1.0, ((1 + gap) * self._bound - master.bound) / (cost - master.bound))
        return peaks + share * (self._incumbent_peaks - peaks)

    def _offer(self, flows: Flows) -> None:
        peaks = self._timeline.peaks(flows)
        if self._master.short or self._cost(peaks) < self._cost(self._incumbent_peaks):
            self._incumbent_peaks, self._incumbent_flows = peaks, flows

    def lower_relaying(self, most_work: float) -> None:
        """The peaks are known to suffice, so only rounding can keep a job from fitting."""
        subproblem = self._subproblem
        rooms = (self._incumbent_peaks * MARGIN, *RELAYING_ROOMS)
        if all(subproblem.route(self._incumbent_peaks + room) for room in rooms):
            return
        is_least = False
        try:
            is_least = subproblem.lower_relaying(np.inf, most_work)
        finally:
            self._incumbent_flows, prices = subproblem.flows(), subproblem.prices()
            if not is_least:
                prices = prices._replace(value=np.minimum(prices.value, MOST_UNSETTLED_PRICE))
            self._relay_prices = prices
        self._relays_roughly = not is_least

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
            cuts, succeeded = self._subproblem.route(trial), False
            if not cuts:
                self._subproblem.lower_relaying(price_without_capacity=0.0)
                flows, prices = self._subproblem.flows(), self._subproblem.prices()
                relaying = self._timeline.relaying(flows).sum()
                if succeeded := relaying <= budget * (1 + SAME_PEAKS) + OVERLOAD_TOLERANCE:
                    self._incumbent_peaks, self._incumbent_flows = trial, flows
                    self._relay_prices = prices
                cuts = optimality_cuts(self._timeline, flows, prices)
            inner_weight = inner_weight / 2 if succeeded else min(0.9, (1 + inner_weight) / 2)
            self._add_cuts(cuts)

    def solution(self) -> Solution:
        """The incumbent, with the prices that prove the best bound."""
        master = self._master
        flows = self._incumbent_flows or direct_flows(self._timeline)
        is_ahead = master.short or master.bound >= self._approached.bound
        prices = master.prices() if is_ahead else self._approached.prices
        found = Solution(flows, prices, self._relay_prices, master.budget_price, master.short)
        return replace(found, relays_roughly=self._relays_roughly)

    def _add_cuts(self, cuts: Cuts) -> None:
        was_short = self._master.short
        self._master.add(cuts, self._monitor)
        if self._master.short != was_short:
            self._best_bound = 0.0
        self._require_progress()
        if not self._master.short:
            self._report()

    def _report(self) -> None:
        unit, cost = self._timeline.resource_unit, self._cost(self._incumbent_peaks)
        objective = cost * unit if math.isfinite(cost) else None
        self._monitor.report(Progress(objective, self._bound * unit))

    def _require_progress(self) -> None:
        bound, cost = self._master.bound, self._cost(self._incumbent_peaks)
        self._stalled_rounds += 1
        if bound > self._best_bound * (1 + MARGIN) or cost < self._best_cost * (1 - SAME_PEAKS):
            self._best_bound, self._best_cost = max(bound, self._best_bound), cost
            self._stalled_rounds = 0
        if self._stalled_rounds > MOST_STALLED_ROUNDS + len(self._incumbent_peaks):
            raise SolverError("rounding keeps the cuts from raising the bound")

    def _cost(self, peaks: Floats) -> float:
        within = (peaks <= self._timeline.cell_capacities * (1 + SAME_PEAKS) + LIMIT_ROOM).all()
        return float(self._timeline.cell_costs @ peaks) if within else math.inf

"""The Benders subproblem (S) for all jobs: a schedule within given peaks, or cuts.

The schedule is kept from one set of peaks to the next, so a round costs only what changed:

1. Take volume off the rows that are now above their peaks.
2. Serve the jobs that have paid in a cut, heaviest first. If that gives cuts, return them.
3. Place the other jobs greedily.
4. Serve those that did not fit, beginning with those that lack most.
"""

import math

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.balance.paths.basis import LARGEST_BASIS
from d2dcore.balance.paths.cuts import Cuts, feasibility_cuts
from d2dcore.balance.paths.greedy import evict, place_greedily
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.ranking import largest_by_cell
from d2dcore.balance.paths.relaying import lower_relaying, reset
from d2dcore.balance.paths.routes import (
    adopt,
    flows_of,
    make_routes,
    prices_of,
    set_peaks,
    with_room,
)
from d2dcore.balance.paths.serving import serve
from d2dcore.balance.paths.simplex import forget_basis, make_simplex
from d2dcore.balance.timeline import Flows, Loads, Timeline
from d2dcore.clock import Clock
from d2dcore.errors import SolverError

FIRST_JOBS_PER_CELL = 3
"""The heaviest, which are served first from the start."""
FIRST_BATCH_PER_CELL = 10
"""Of the jobs that did not fit greedily: how many are served before any cuts are returned."""
MOST_RECOVERIES = 20
BLOCK_SIZES = (100, 300, 1000, LARGEST_BASIS)
"""The most rows of a block that is worked on, in each sweep of a limited second stage."""


class Subproblem:
    """Routes the jobs of one timeline, at one set of peaks after another."""

    def __init__(self, timeline: Timeline, clock: Clock) -> None:
        self._timeline, self._clock, self._recoveries = timeline, clock, 0
        self.routes = make_routes(timeline.graph, timeline.jobs)
        self._simplex = make_simplex(timeline.graph, timeline.jobs, self.routes)
        self._state, jobs = self._simplex.basis.state, timeline.jobs
        self._resource = timeline.direct_resource
        everyone = np.arange(len(jobs.user))
        heaviest = largest_by_cell(timeline, everyone, timeline.intensity, FIRST_JOBS_PER_CELL)
        self.routes.jobs["paid_in"][heaviest] = self._state["round"] = 1

    def route(self, peaks: Floats) -> Cuts | None:
        """Fit all jobs into the peaks, or return cuts that these violate."""
        if self._state["relay_cost"][0]:
            reset(self.routes, self._simplex, 0.0)
        self._state["round"] += 1
        set_peaks(self.routes, peaks)
        evict(self.routes)
        jobs = self.routes.jobs
        pending = np.flatnonzero(jobs["unserved"] > 0)
        payers = pending[jobs["paid_in"][pending] > 0]
        if cuts := self._serve(payers, self._timeline.intensity[payers]):
            return cuts
        self._place_greedily(pending)
        batch = FIRST_BATCH_PER_CELL
        while len(pending := pending[jobs["unserved"][pending] > 0]):
            lacking = self._lacking(pending)
            worst = largest_by_cell(self._timeline, pending, lacking, batch)
            if cuts := self._serve(worst, lacking[np.searchsorted(pending, worst)]):
                return cuts
            batch *= 4
        return None

    def fill_round(self, flows: Flows, peaks: Floats) -> tuple[Ints, Floats]:
        """Take over some jobs' flows, and place the others greedily round them.

        Returns those that do not fit, with the resource that they lack.
        """
        graph, done = self._timeline.graph, 0
        while done < len(flows.job):
            done = adopt(self.routes, graph, self._simplex.search.path, flows, done)
            self.routes = with_room(self.routes)
        set_peaks(self.routes, peaks)
        evict(self.routes)
        self._place_greedily(np.flatnonzero(self.routes.jobs["unserved"] > 0))
        self._look_at_clock()
        unplaced = np.flatnonzero(self.routes.jobs["unserved"] > 0)
        return unplaced, self._lacking(unplaced)

    def place(self, chosen: Ints, peaks: Floats) -> bool:
        """Whether these jobs fit greedily into peaks that are no lower than the last."""
        set_peaks(self.routes, peaks)
        self._place_greedily(chosen)
        return not self.routes.jobs["unserved"][chosen].any()

    def lower_relaying(self, price_without_capacity: float, most_work: float = math.inf) -> bool:
        """Improve a schedule that fits; whether it then relays least.

        With a limit on the work, small blocks of the basis go first, since they gain most for it.
        If time runs out, the schedule is valid as far as it got.
        """
        reset(self.routes, self._simplex, 1.0)
        set_peaks(self.routes, self.routes.peaks, price_without_capacity)
        state, work = self._state, 0.0
        for turn, largest in enumerate(BLOCK_SIZES if most_work < math.inf else [LARGEST_BASIS]):
            state["largest"], state["gave_up"], state["next_job"] = largest, False, 0
            self.routes.jobs["priced_at"], has_ended = 0, False
            while not has_ended:
                if turn and work > most_work:
                    return False
                self._look_at_clock()
                try:
                    has_ended = lower_relaying(self.routes, self._simplex)
                except SolverError as error:
                    self._recover(error)
                self.routes, work = with_room(self.routes), work + state["work"][0]
            if not state["gave_up"][0]:
                return True
        return False

    def flows(self) -> Flows:
        """The schedule, once all jobs fit."""
        return flows_of(self.routes, self._timeline.jobs.volume)

    def prices(self) -> Loads:
        """Those of the second stage."""
        return prices_of(self.routes)

    def _place_greedily(self, chosen: Ints) -> None:
        graph, search = self._timeline.graph, self._simplex.search
        self.routes = place_greedily(self.routes, graph, search, chosen, True, self._clock)

    def _lacking(self, chosen: Ints) -> Floats:
        """The resource that the unserved volume would take in a direct upload."""
        share = self.routes.jobs["unserved"][chosen] / self._timeline.jobs.volume[chosen]
        return share * self._resource[chosen]

    def _serve(self, chosen: Ints, urgency: Floats) -> Cuts | None:
        chosen, jobs = chosen[np.argsort(-urgency, kind="stable")], self._timeline.jobs
        found: list[Cuts] = []
        while len(chosen):
            self._look_at_clock()
            try:
                done, duals, needed = serve(
                    self.routes, self._simplex, chosen, jobs.volume, jobs.end
                )
            except SolverError as error:
                self._recover(error)
                # The cuts of that call are lost, so its jobs count as not tried.
                self._state["round"] += 1
                chosen = np.append(self.routes.paths["job"][self._state["unserved_path"]], chosen)
                continue
            found += [Cuts(duals, needed)] if len(needed) else []
            chosen, self.routes = chosen[done:], with_room(self.routes)
        return feasibility_cuts(found) if found else None

    def _recover(self, error: SolverError) -> None:
        """Any schedule is a start for the simplex method, so a bad basis need not end the solve."""
        self._recoveries += 1
        if self._recoveries > MOST_RECOVERIES:
            raise error
        forget_basis(self.routes, self._simplex)

    def _look_at_clock(self) -> None:
        if self._clock.expired:
            raise OutOfTimeError

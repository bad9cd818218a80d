"""A quick trial of channels on a long trace: the simulation alone, where flows starved before.

It proves nothing either way. But it is a hundred times cheaper than the subproblem, so many
placements can be tried for each one that is tested in full.
"""

import numpy as np

from d2dcore.arrays import Bools, Ints
from d2dcore.deferral.simulator import simulate_offline
from d2dcore.deferral.workload import Workload

LEAD_FLOWS, TRAIL_FLOWS = 2500, 200
"""Simulated before and after one that starved. The lead builds up the queue."""
MOST_STARVED = 5
"""After which a stretch is given up."""
MOST_NOTED = 12


class Screen:
    """Stretches of the trace, as ranges of flows, with the last to fail first."""

    def __init__(self, work: Workload) -> None:
        self._work, self._stretches = work, list[tuple[int, int]]()

    def note(self, starved: Ints) -> None:
        """Keep the places where most of these flows are. One that is kept already gets longer."""
        places, counts = np.unique(starved // TRAIL_FLOWS, return_counts=True)
        noted: list[tuple[int, int]] = []
        for flow in (TRAIL_FLOWS * places[np.argsort(-counts, kind="stable")]).tolist():
            if len(noted) == MOST_NOTED or any(first <= flow < end for first, end in noted):
                continue
            first, end = flow - LEAD_FLOWS, flow + 2 * TRAIL_FLOWS
            for old in [each for each in self._stretches if each[0] <= flow < each[1] + LEAD_FLOWS]:
                self._stretches.remove(old)
                first = min(first, old[0] - LEAD_FLOWS * (flow < old[1]))
                end = max(end, old[1])
            noted.append((max(0, first), min(len(self._work.size), end)))
        self._stretches[:0] = noted

    def bottlenecks(self, channels: Ints) -> Bools:
        """[bottleneck, station] of the first stretch that fails; none if all pass."""
        for passed, stretch in enumerate(self._stretches):
            run = simulate_offline(self._work, channels, *stretch, MOST_STARVED)
            if len(run.failed):
                self._stretches.insert(0, self._stretches.pop(passed))
                return run.bottlenecks
        return np.zeros((0, len(channels)), bool)

"""The two stages: least sum of peaks, then least relaying at those peaks."""

import contextlib
import math

from d2dcore.arrays import Floats
from d2dcore.balance.direct import direct_peaks
from d2dcore.balance.paths.cuts import MARGIN, Master
from d2dcore.balance.paths.lp import OutOfTimeError
from d2dcore.balance.paths.router import Router, Routing
from d2dcore.balance.paths.suspects import Suspects
from d2dcore.balance.solution import Solution, as_peak_prices
from d2dcore.balance.timeline import Flows, Timeline, no_loads
from d2dcore.clock import Clock

FALLBACK_GAPS = (0.3, 0.1, 0.03, 0.003)
"""Under a time limit these are reached first, so that there is a good schedule to fall back on."""


def solve_by_paths(timeline: Timeline, gap: float, clock: Clock) -> Solution:
    router, master = Router(timeline, clock), Master(timeline.graph.num_cells)
    suspects = Suspects(timeline)
    flows, relay_prices = direct_flows(timeline), no_loads()
    peaks = timeline.peaks(flows)
    gaps = [step for step in FALLBACK_GAPS if step > gap and math.isfinite(clock.left_s)]
    with contextlib.suppress(OutOfTimeError):
        for step in [*gaps, gap]:
            found = _least_peaks(router, master, suspects, step, clock).paths.flows()
            if (found_peaks := timeline.peaks(found)).sum() < peaks.sum():
                flows, peaks = found, found_peaks
        if routing := _least_relaying(router, peaks):
            flows, relay_prices = routing.paths.flows(), routing.relay_prices
    return Solution(flows, as_peak_prices(master.prices()), relay_prices)


def direct_flows(timeline: Timeline) -> Flows:
    """The best schedule without D2D."""
    return Router(timeline, Clock()).upload_directly(direct_peaks(timeline)).flows()


def _least_peaks(
    router: Router, master: Master, suspects: Suspects, gap: float, clock: Clock
) -> Routing:
    """Raise the master's peaks by cuts until all jobs fit in `1 + gap` times them."""
    while True:
        trial = master.peaks * (1 + gap)
        for groups in suspects.likeliest_first():
            if len((cuts := router.test(groups, trial)).needed):
                break
        else:
            found = router.route(trial, least_relaying=False)
            if isinstance(found, Routing):
                return found
            cuts = found
        suspects.note(cuts.witnesses)
        master.add(cuts, clock)


def _least_relaying(router: Router, peaks: Floats) -> Routing | None:
    """The peaks are known to suffice, so only rounding can make a group short."""
    for room in (peaks * MARGIN, 1e-9, 1e-8):
        found = router.route(peaks + room, least_relaying=True)
        if isinstance(found, Routing):
            return found
    return None

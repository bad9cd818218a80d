"""Least laxity first, event by event: the online rules of Azimi et al. (2013).

At each arrival, completion, move, deadline and step of the history, the flows present are ranked by

    laxity_i = d_i - now - (work left of i) / (the lowest rate in R_i)

and matched to channels in that order.

    PO    matches along augmenting paths, which move flows that are being served
    SOG   does the same, but first to the g(r, now) flows of least laxity in each region r
    SOL   ranks as SOG does, and matches greedily

Ours are the ties, by deadline and then by number, and that a flow is dropped once it cannot finish.

The offline methods use PO for a first timetable. A flow then also wakes the scheduler when it runs
out of laxity, and one that finds no channel is not dropped: it gets time at the station `STARVED`.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.deferral.matching import (
    WAITING,
    empty_matching,
    mark_bottleneck,
    match_by_augmenting,
    match_greedily,
    unmatch,
)
from d2dcore.deferral.ranking import (
    FlowState,
    initial_flows,
    initial_regions,
    put_quotas_first,
    sort_by_laxity,
)
from d2dcore.deferral.workload import STARVED, Pieces, Workload
from d2dcore.kernels import inlined, kernel

HYSTERESIS = 0.6
"""Offline, a served flow's laxity counts for this share, or flows would swap at every event."""
MOST_BOTTLENECKS = 40


class Steps(NamedTuple):
    """The history g: from `time` on, `count_` flows of `region` go first. In order of time."""

    time: Floats
    region: Ints
    count_: Ints


class Rule(NamedTuple):
    offline: bool
    may_move: bool
    """Whether flows that are being served may be moved to make room."""
    steps: Steps


class Limits(NamedTuple):
    """What to simulate, and when to stop early."""

    first_flow: int
    end_flow: int
    """The first that is left out."""
    most_failed: int
    most_effort: Floats
    """One number, which another thread may lower: the flows present, summed over events."""


class Run(NamedTuple):
    stay: Ints
    station: Ints
    start: Floats
    end: Floats
    """These four are the columns of `pieces`."""
    failed: Ints
    """Flows that starved or were dropped."""
    bottlenecks: Bools
    """[bottleneck, station]: offline, the full stations round some of the starved flows."""
    halted: bool
    """Whether it ran out of effort. All unfinished flows have then failed."""

    @property
    def pieces(self) -> Pieces:
        return Pieces(self.stay, self.station, self.start, self.end)


class _Piece(NamedTuple):
    stay: int
    station: int
    start: float
    end: float


NO_STEPS = Steps(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))
ANY_EFFORT = np.array([np.inf])


def simulate_offline(work: Workload, channels: Ints, first: int, end: int, most_failed: int) -> Run:
    """A first timetable for the flows from `first` up to `end`. All rates must be 1."""
    rule = Rule(offline=True, may_move=True, steps=NO_STEPS)
    return simulate(work, channels, rule, Limits(first, end, most_failed, ANY_EFFORT))


@kernel
def simulate(work: Workload, channels: Ints, rule: Rule, limits: Limits) -> Run:
    """Run `rule` on `channels` [station]."""
    first, count = limits.first_flow, limits.end_flow - limits.first_flow
    offline, steps, tolerance = rule.offline, rule.steps, work.tolerance
    flows, regions = initial_flows(work, first, limits.end_flow), initial_regions(work)
    matching, fastest = empty_matching(channels, count), 0.0
    for rate in work.cover_rate:
        fastest = max(fastest, rate)
    active, scratch = np.empty(count, np.uint32), np.empty(count, np.uint32)
    # Numba infers the type of an empty list from such a slice.
    pieces, failed = [_Piece(0, 0, 0.0, 0.0)][:0], [0][:0]
    bottlenecks = np.zeros((MOST_BOTTLENECKS, len(channels)), np.bool_)
    num_bottlenecks, next_bottleneck = 0, -np.inf
    now, arrived, stepped, present = work.arrival[first] if count else 0.0, 0, 0, 0
    effort, halted = 0, False

    while (arrived < count or present) and len(failed) < limits.most_failed:
        # 1. Arrivals, and steps of the history.
        while arrived < count and work.arrival[first + arrived] <= now + tolerance:
            active[present] = arrived
            matching.region[arrived] = work.stay_region[flows.stay[arrived]]
            matching.rate[arrived] = regions.slowest_rate[matching.region[arrived]]
            present, arrived = present + 1, arrived + 1
        while stepped < len(steps.time) and steps.time[stepped] <= now + tolerance:
            regions.quota[steps.region[stepped]] = steps.count_[stepped]
            stepped += 1

        # 2. Departures and moves.
        kept = waiting = 0
        for flow in active[:present]:
            time_left, negligible = flows.deadline[flow] - now, tolerance * matching.rate[flow]
            departs = flows.left[flow] <= negligible or time_left <= tolerance
            departs |= not offline and flows.left[flow] > fastest * (time_left + tolerance)
            if departs or flows.stay_end[flow] <= now + tolerance:
                unmatch(matching, flow)
                if flows.piece_station[flow] != WAITING and now > flows.piece_start[flow]:
                    pieces.append(_piece_until(flows, flow, now))
                flows.piece_station[flow] = WAITING
                if departs:
                    if not offline and flows.left[flow] > 2 * negligible:
                        failed.append(first + flow)
                    continue
                while flows.stay_end[flow] <= now + tolerance:
                    flows.stay[flow] += 1
                    flows.stay_end[flow] = work.stay_end[flows.stay[flow]]
                matching.region[flow] = work.stay_region[flows.stay[flow]]
            waiting += matching.station[flow] == WAITING
            active[kept] = flow
            kept += 1
        present, effort = kept, effort + kept + 1
        if effort > limits.most_effort[0] and (present or arrived < count):
            halted = True
            for flow in active[:present]:
                failed.append(first + flow)
            for flow in range(arrived, count):
                failed.append(first + flow)
            break

        # 3. The ranking and the matching.
        if waiting or not rule.may_move:
            ranking = active[:present]
            for flow in ranking:
                slowest = regions.slowest_rate[matching.region[flow]]
                laxity = flows.deadline[flow] - now - flows.left[flow] / slowest
                if offline and matching.station[flow] != WAITING:
                    laxity = HYSTERESIS * laxity if laxity > 2 * tolerance else -1.0
                flows.laxity[flow] = laxity
            sort_by_laxity(ranking, flows, tolerance)
            if len(steps.time):
                put_quotas_first(ranking, scratch, matching, regions)
                ranking = scratch[:present]
            if rule.may_move:
                match_by_augmenting(work, matching, ranking)
            else:
                match_greedily(work, matching, ranking)

        # 4. New pieces, and the time of the next event.
        later = work.arrival[first + arrived] if arrived < count else np.inf
        if present and stepped < len(steps.time):
            later = min(later, steps.time[stepped])
        for flow in active[:present]:
            station, event = matching.station[flow], flows.stay_end[flow]
            if station != WAITING:
                event = min(event, now + flows.left[flow] / matching.rate[flow])
            elif offline:
                latest_start = flows.deadline[flow] - flows.left[flow]
                if latest_start > now + tolerance:
                    event = min(event, latest_start)
                else:
                    station = STARVED
                    if not flows.has_starved[flow]:
                        flows.has_starved[flow] = True
                        failed.append(first + flow)
                        if num_bottlenecks < MOST_BOTTLENECKS and now >= next_bottleneck:
                            mark_bottleneck(work, matching, flow, bottlenecks[num_bottlenecks])
                            num_bottlenecks += 1
                            next_bottleneck = flows.deadline[flow]
            later = min(later, event)
            if station != flows.piece_station[flow]:
                if flows.piece_station[flow] != WAITING and now > flows.piece_start[flow]:
                    pieces.append(_piece_until(flows, flow, now))
                flows.piece_station[flow], flows.piece_start[flow] = station, now

        # 5. Service until then.
        later = max(later, now + tolerance / 2)
        for flow in active[:present]:
            if flows.piece_station[flow] != WAITING:
                flows.left[flow] -= (later - now) * (1.0 if offline else matching.rate[flow])
        now = later
    for flow in active[:present]:
        if flows.piece_station[flow] != WAITING:
            pieces.append(_piece_until(flows, flow, now))
    stay, served_at = np.empty(len(pieces), np.int64), np.empty(len(pieces), np.int64)
    start, end = np.empty(len(pieces)), np.empty(len(pieces))
    for row, piece in enumerate(pieces):
        stay[row], served_at[row], start[row], end[row] = piece
    return Run(stay, served_at, start, end, np.array(failed), bottlenecks[:num_bottlenecks], halted)


@inlined
def _piece_until(flows: FlowState, flow: int, end: float) -> _Piece:
    return _Piece(flows.stay[flow], flows.piece_station[flow], flows.piece_start[flow], end)

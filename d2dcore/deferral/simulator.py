"""Serving flows by least laxity, event by event.

The online methods use it as it is. The offline ones use it for a first timetable: a flow then also
wakes the scheduler when it runs out of laxity, and one that finds no channel is marked as starved.
"""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.deferral.seating import (
    WAITING,
    Seats,
    empty_seats,
    seat_greedily,
    seat_with_moves,
    unseat,
)
from d2dcore.deferral.workload import STARVED, Workload
from d2dcore.kernels import kernel, leaf

OFFLINE, PO, SOG, SOL = range(4)
HOLD = 0.6
"""Offline, a served flow's laxity counts for this share, or flows would swap at every event."""


class Steps(NamedTuple):
    """From `time` on, `count` flows of `region` go first. In order of time."""

    time: Floats
    region: Ints
    count_: Ints


class Run(NamedTuple):
    stay: Ints
    station: Ints
    start: Floats
    end: Floats
    failed: Ints
    """Flows that starved or were dropped."""
    jams: Bools
    """[jam, station]: offline, the full stations round some of the starved flows."""
    halted: bool
    """Whether it ran out of effort. All unfinished flows have then failed."""


NO_STEPS = Steps(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))
ANY_EFFORT = np.array([np.inf])
MOST_JAMS = 40


def simulate_offline(
    work: Workload, channels: Ints, first: int, last: int, most_failed: int
) -> Run:
    return simulate(work, channels, OFFLINE, NO_STEPS, first, last, most_failed, ANY_EFFORT)


@kernel
def simulate(
    work: Workload,
    channels: Ints,
    rule: int,
    steps: Steps,
    first: int,
    last: int,
    most_failed: int,
    most_effort: Floats,
) -> Run:
    """Flows `first` to `last`. It stops early once `most_failed` have failed, or once the flows
    present at all events add up to more than `most_effort[0]`, which another thread may lower."""
    count, tolerance = last - first, work.tolerance
    # All by flow - first.
    left, stay = work.size[first:last].copy(), work.first_stay[first:last].copy()
    since, key, shown = np.zeros(count), np.zeros(count), np.full(count, WAITING)
    has_failed, active, order = (
        np.zeros(count, np.bool_),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    seats, regions = empty_seats(channels, count), len(work.first_cover) - 1
    slowest, fastest = np.ones(regions), 0.0
    for region in range(regions):
        rates = work.cover_rate[work.first_cover[region] : work.first_cover[region + 1]]
        if len(rates):
            slowest[region], fastest = rates.min(), max(fastest, rates.max())
    allowed, picked = np.zeros(regions, np.int64), np.zeros(regions, np.int64)
    out_stay, out_station, failed, out_start, out_end = (
        [0][:0],
        [0][:0],
        [0][:0],
        [0.0][:0],
        [0.0][:0],
    )
    jams, num_jams, next_jam = np.zeros((MOST_JAMS, len(channels)), np.bool_), 0, -np.inf
    now, arrived, stepped, present = work.arrival[first] if count else 0.0, 0, 0, 0
    effort, halted = 0, False
    while (arrived < count or present) and len(failed) < most_failed:
        while arrived < count and work.arrival[first + arrived] <= now + tolerance:
            active[present], seats.region[arrived] = arrived, work.stay_region[stay[arrived]]
            seats.rate[arrived] = slowest[seats.region[arrived]]
            present, arrived = present + 1, arrived + 1
        while stepped < len(steps.time) and steps.time[stepped] <= now + tolerance:
            allowed[steps.region[stepped]] = steps.count_[stepped]
            stepped += 1

        kept = waiting = 0
        for flow in active[:present]:
            time_left, unseen = work.deadline[first + flow] - now, tolerance * seats.rate[flow]
            over = left[flow] <= unseen or time_left <= tolerance
            over |= rule != OFFLINE and left[flow] > fastest * (time_left + tolerance)
            if over or work.stay_end[stay[flow]] <= now + tolerance:
                unseat(seats, flow)
                if shown[flow] != WAITING and now > since[flow]:
                    out_stay.append(stay[flow])
                    out_station.append(shown[flow])
                    out_start.append(since[flow])
                    out_end.append(now)
                shown[flow] = WAITING
                if over:
                    if rule != OFFLINE and left[flow] > 2 * unseen:
                        failed.append(first + flow)
                    continue
                while work.stay_end[stay[flow]] <= now + tolerance:
                    stay[flow] += 1
                seats.region[flow] = work.stay_region[stay[flow]]
            key[flow] = time_left - left[flow] / slowest[seats.region[flow]]
            if seats.station[flow] == WAITING:
                waiting += 1
            elif rule == OFFLINE:
                key[flow] = HOLD * key[flow] if key[flow] > 2 * tolerance else -1.0
            active[kept] = flow
            kept += 1
        present, effort = kept, effort + kept + 1
        if effort > most_effort[0] and (present or arrived < count):
            halted = True
            for flow in active[:present]:
                failed.append(first + flow)
            for flow in range(arrived, count):
                failed.append(first + flow)
            break

        if waiting or rule == SOL:
            _sort(active, present, key, work.deadline[first:], work.original[first:], tolerance)
            ranked = active[:present]
            if rule >= SOG:
                _picked_first(ranked, order, seats, allowed, picked)
                ranked = order[:present]
            if rule == SOL:
                seat_greedily(work, seats, ranked)
            else:
                seat_with_moves(work, seats, ranked)

        later = work.arrival[first + arrived] if arrived < count else np.inf
        if present and stepped < len(steps.time):
            later = min(later, steps.time[stepped])
        for flow in active[:present]:
            state, finish = seats.station[flow], work.stay_end[stay[flow]]
            if state != WAITING:
                finish = min(finish, now + left[flow] / seats.rate[flow])
            elif rule == OFFLINE:
                latest_start = work.deadline[first + flow] - left[flow]
                if latest_start > now + tolerance:
                    finish = min(finish, latest_start)
                else:
                    state = STARVED
                    if not has_failed[flow]:
                        has_failed[flow] = True
                        failed.append(first + flow)
                        if num_jams < MOST_JAMS and now >= next_jam:
                            _mark_jam(work, seats, flow, jams[num_jams])
                            num_jams, next_jam = num_jams + 1, work.deadline[first + flow]
            later = min(later, finish)
            if state != shown[flow]:
                if shown[flow] != WAITING and now > since[flow]:
                    out_stay.append(stay[flow])
                    out_station.append(shown[flow])
                    out_start.append(since[flow])
                    out_end.append(now)
                shown[flow], since[flow] = state, now
        later = max(later, now + tolerance / 2)
        for flow in active[:present]:
            if shown[flow] != WAITING:
                left[flow] -= (later - now) * (1.0 if rule == OFFLINE else seats.rate[flow])
        now = later
    for flow in active[:present]:
        if shown[flow] != WAITING:
            out_stay.append(stay[flow])
            out_station.append(shown[flow])
            out_start.append(since[flow])
            out_end.append(now)
    return Run(
        np.array(out_stay),
        np.array(out_station),
        np.array(out_start),
        np.array(out_end),
        np.array(failed),
        jams[:num_jams],
        halted,
    )


@leaf
def _sort(
    active: Ints, count: int, key: Floats, deadline: Floats, name: Ints, tolerance: float
) -> None:
    """By key, then deadline, then number. By insertion, since little changes between events."""
    for place in range(1, count):
        flow = active[place]
        while place:
            other = active[place - 1]
            lead = key[other] - key[flow]
            if lead < -tolerance or (
                lead <= tolerance and (deadline[other], name[other]) < (deadline[flow], name[flow])
            ):
                break
            active[place], place = other, place - 1
        active[place] = flow


@leaf
def _picked_first(ranked: Ints, order: Ints, seats: Seats, allowed: Ints, picked: Ints) -> None:
    filled = 0
    for wanted in (True, False):
        for flow in ranked:
            picked[seats.region[flow]] = 0
        for flow in ranked:
            region = seats.region[flow]
            if (picked[region] < allowed[region]) == wanted:
                order[filled] = flow
                filled += 1
            picked[region] += 1


@leaf
def _mark_jam(work: Workload, seats: Seats, flow: int, jam: Bools) -> None:
    """The stations that a flow could use, those that their flows could use, and so on."""
    regions, found, done = seats.queue, 1, 0
    regions[0] = seats.region[flow]
    while done < found:
        for cover in range(work.first_cover[regions[done]], work.first_cover[regions[done] + 1]):
            station = work.cover_station[cover]
            if not jam[station]:
                jam[station] = True
                for seat in range(seats.first[station], seats.first[station] + seats.used[station]):
                    regions[found] = seats.region[seats.flow[seat]]
                    found += 1
        done += 1

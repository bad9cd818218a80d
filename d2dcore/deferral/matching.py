"""Which flows hold the channels at one moment: a bipartite b-matching of flows to stations.

Each flow is matched to at most one station of its region, and station j to at most k_j flows. The
sets of flows that can be matched form a matroid, so taking flows in order of rank, each along an
augmenting path, gives the best set for that ranking.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.deferral.workload import Workload
from d2dcore.kernels import inlined, kernel, leaf

WAITING = -1
FlowList = NDArray[np.uint32]
"""Unsigned, which spares every look-up numba's test for a negative index."""


class Matching(NamedTuple):
    """With the scratch space of the breadth-first search for augmenting paths."""

    first: Ints
    """[station + 1]: where its channels begin."""
    used: Ints
    """[station]: how many of them are held; those come first."""
    holder: Ints
    """[channel]: the flow."""
    region: Ints
    station: Ints
    rate: Floats
    rank: Ints
    """These four are by flow. A flow without a channel has the station `WAITING`."""
    visited: Ints
    """[station]: the stamp of the last search that came here."""
    dead_end: Ints
    """[station]: the stamp of the last round in which a search failed here."""
    predecessor: Ints
    predecessor_cover: Ints
    """[station]: the flow that the path would move here, and the cover by which."""
    queue: Ints
    stamp: Ints
    """One number, raised for each search and round, so that no mark needs clearing."""


@kernel
def empty_matching(channels: Ints, flows: int) -> Matching:
    stations = len(channels)
    first = np.zeros(stations + 1, np.int64)
    for station in range(stations):
        first[station + 1] = first[station] + min(channels[station], flows)
    length = first[-1] + stations + 1
    return Matching(
        first=first,
        used=np.zeros(stations, np.int64),
        holder=np.zeros(length, np.int64),
        region=np.zeros(flows, np.int64),
        station=np.full(flows, WAITING),
        rate=np.ones(flows),
        rank=np.zeros(flows, np.int64),
        visited=np.zeros(stations, np.int64),
        dead_end=np.zeros(stations, np.int64),
        predecessor=np.zeros(stations, np.int64),
        predecessor_cover=np.zeros(stations, np.int64),
        queue=np.zeros(length, np.int64),
        stamp=np.zeros(1, np.int64),
    )


@inlined
def unmatch(matching: Matching, flow: int) -> None:
    station = matching.station[flow]
    if station != WAITING:
        channel = matching.first[station]
        while matching.holder[channel] != flow:
            channel += 1
        matching.used[station] -= 1
        matching.holder[channel] = matching.holder[matching.first[station] + matching.used[station]]
        matching.station[flow] = WAITING


@inlined
def _match(work: Workload, matching: Matching, flow: int, cover: int) -> None:
    station = work.cover_station[cover]
    matching.holder[matching.first[station] + matching.used[station]] = flow
    matching.used[station] += 1
    matching.station[flow], matching.rate[flow] = station, work.cover_rate[cover]


@inlined
def _free(matching: Matching, station: int) -> int:
    return matching.first[station + 1] - matching.first[station] - matching.used[station]


@leaf
def match_greedily(work: Workload, matching: Matching, ranked: FlowList) -> None:
    """In turn, each flow keeps its station if that has room, or else takes the emptiest."""
    for flow in ranked:
        if matching.station[flow] != WAITING:
            matching.used[matching.station[flow]] = 0
    for flow in ranked:
        best, most, region = -1, 0, matching.region[flow]
        for cover in range(work.first_cover[region], work.first_cover[region + 1]):
            station = work.cover_station[cover]
            free = _free(matching, station) * (
                len(matching.holder) if station == matching.station[flow] else 1
            )
            if free > most:
                best, most = cover, free
        matching.station[flow] = WAITING
        if best >= 0:
            _match(work, matching, flow, best)


@leaf
def match_by_augmenting(work: Workload, matching: Matching, ranked: FlowList) -> None:
    """Match the flows that matching all in turn along augmenting paths would, with few changes.

    A waiting flow takes a free channel that moves can reach, or else the place of the last-ranked
    flow there. Where neither works, no later flow need look again.
    """
    for place, flow in enumerate(ranked):
        matching.rank[flow] = place
    matching.stamp[0] += 1
    round_ = matching.stamp[0]
    for flow in ranked:
        if matching.station[flow] != WAITING:
            continue
        matching.stamp[0] += 1
        found, target = _visit(work, matching, flow, round_, 0)
        last, done = flow, 0
        while done < found and target < 0:
            station = matching.queue[done]
            for channel in range(
                matching.first[station], matching.first[station] + matching.used[station]
            ):
                other = matching.holder[channel]
                last = other if matching.rank[other] > matching.rank[last] else last
                found, target = _visit(work, matching, other, round_, found)
                if target >= 0:
                    break
            done += 1
        if target < 0 and last != flow:
            target = matching.station[last]
            unmatch(matching, last)
        if target < 0:
            for station in matching.queue[:found]:
                matching.dead_end[station] = round_
        while target >= 0:
            mover = matching.predecessor[target]
            vacated = matching.station[mover]
            unmatch(matching, mover)
            _match(work, matching, mover, matching.predecessor_cover[target])
            target = vacated


@inlined
def _visit(
    work: Workload, matching: Matching, flow: int, round_: int, found: int
) -> tuple[int, int]:
    """Queue a flow's stations that are new to this search; also the emptiest with room, or -1."""
    target, most, region = -1, 0, matching.region[flow]
    for cover in range(work.first_cover[region], work.first_cover[region + 1]):
        station = work.cover_station[cover]
        if matching.visited[station] != matching.stamp[0] and matching.dead_end[station] != round_:
            matching.visited[station], matching.queue[found] = matching.stamp[0], station
            matching.predecessor[station], matching.predecessor_cover[station] = flow, cover
            found += 1
            if _free(matching, station) > most:
                target, most = station, _free(matching, station)
    return found, target


@leaf
def mark_bottleneck(work: Workload, matching: Matching, flow: int, bottleneck: Bools) -> None:
    """Mark the stations that alternating paths reach from a flow that cannot be matched.

    They violate Hall's condition: more flows depend on them than they have channels.
    """
    regions, found, done = matching.queue, 1, 0
    regions[0] = matching.region[flow]
    while done < found:
        for cover in range(work.first_cover[regions[done]], work.first_cover[regions[done] + 1]):
            station = work.cover_station[cover]
            if not bottleneck[station]:
                bottleneck[station], first = True, matching.first[station]
                for channel in range(first, first + matching.used[station]):
                    regions[found] = matching.region[matching.holder[channel]]
                    found += 1
        done += 1

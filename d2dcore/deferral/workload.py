"""A problem as the solvers see it: flows in order of arrival, cut into stays in one region."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Columns, Floats, Ints
from d2dcore.deferral.problem import Problem
from d2dcore.deferral.tables import Timetable

STARVED = -2
"""In place of a station: time that a flow needed and did not get."""


class Workload(NamedTuple):
    """Flat arrays for kernels. A *stay* is the part of a flow's window between two moves, and a
    *cover* is a row of the coverage, sorted by region and station."""

    original: Ints
    """[flow]: its number in the problem."""
    arrival: Floats
    size: Floats
    deadline: Floats
    """These three are by flow."""
    first_stay: Ints
    """[flow + 1]: where its stays begin."""
    stay_flow: Ints
    stay_start: Floats
    stay_end: Floats
    stay_region: Ints
    """These four are by stay."""
    first_cover: Ints
    """[region + 1]: where its covers begin."""
    cover_station: Ints
    cover_rate: Floats
    num_stations: int
    tolerance: float = 0.0
    """Times closer than this are one."""
    origin: float = 0.0
    unit: float = 1.0
    """These two are in the problem's seconds, and all other times count in `unit` from `origin`."""
    padding: float = 0.0
    """What a zone needs at each end to hold the same flows in the problem's seconds."""
    rounding: float = 0.0
    """How far a time may be from the one that was meant, with `padding`."""

    def in_seconds(self, times: Floats) -> Floats:
        return self.origin + times * self.unit


@dataclass(frozen=True, eq=False)
class Pieces(Columns):
    """A timetable in a workload's terms: by stay, and in its unit of time."""

    stay: Ints
    station: Ints
    start: Floats
    end: Floats

    whole = ("stay", "station")

    def timetable(self, work: Workload) -> Timetable:
        """In the problem's terms, without the pieces that its times are too coarse to show."""
        start, end = work.in_seconds(self.start), work.in_seconds(self.end)
        flow = work.original[work.stay_flow[self.stay]]
        return Timetable(flow, self.station, start, end).take(end > start)

    def merged(self) -> "Pieces":
        """Those that continue each other as one."""
        p = self.take(np.lexsort((self.start, self.stay)))
        first = np.ones(len(p), bool)
        first[1:] = (np.diff(p.stay) != 0) | (np.diff(p.station) != 0) | (p.start[1:] != p.end[:-1])
        return Pieces(p.stay[first], p.station[first], p.start[first], p.end[np.roll(first, -1)])


def make_workload(problem: Problem, width: float = 1.0) -> Workload:
    """Sizes are in time on a channel of this width. `scaling` gives it a scale and a tolerance."""
    flows, moves, coverage = problem.flows, problem.moves, problem.coverage
    order = np.argsort(flows.arrival, kind="stable")
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order))
    flow = np.concatenate([np.arange(len(order)), rank[moves.flow]])
    start = np.concatenate([flows.arrival[order], moves.time])
    region = np.concatenate([flows.region[order], moves.region])
    if len(moves):
        by_time = np.lexsort((start, flow))
        flow, start, region = flow[by_time], start[by_time], region[by_time]
    deadline, size = flows.deadline[order], flows.size[order] / width
    end = np.where(np.diff(flow, append=-1) == 0, np.roll(start, -1), deadline[flow])
    cover = np.lexsort((coverage.station, coverage.region))
    return Workload(
        order,
        flows.arrival[order],
        size,
        deadline,
        np.append(0, np.cumsum(np.bincount(flow, minlength=len(order)))),
        flow,
        start,
        end,
        region,
        np.searchsorted(coverage.region[cover], np.arange(problem.num_regions + 1)),
        coverage.station[cover],
        coverage.rate[cover],
        int(problem.num_stations),
    )


def fastest_covers(work: Workload) -> Ints:
    """[stay]: the coverage of its region that has the highest rate."""
    region = np.repeat(np.arange(len(work.first_cover) - 1), np.diff(work.first_cover))
    return np.lexsort((-work.cover_rate, region))[work.first_cover[work.stay_region]]


def covers_of(work: Workload, pieces: Pieces) -> Ints:
    """[piece]: the coverage by which it is served."""
    region = np.repeat(np.arange(len(work.first_cover) - 1), np.diff(work.first_cover))
    wanted = work.stay_region[pieces.stay] * work.num_stations + pieces.station
    return np.searchsorted(region * work.num_stations + work.cover_station, wanted)


def most_work(work: Workload) -> Floats:
    """[flow]: what it could do if it always had its fastest station."""
    rate = work.cover_rate[fastest_covers(work)]
    return np.bincount(work.stay_flow, rate * (work.stay_end - work.stay_start)).astype(float)


def laxity_of(work: Workload) -> Floats:
    """[flow]: for how long it can go unserved at rate 1."""
    return np.maximum(0.0, work.deadline - work.arrival - work.size)

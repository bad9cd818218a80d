"""The state of a simulation's flows and regions, and the order in which flows get channels."""

from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.deferral.matching import WAITING, FlowList, Matching
from d2dcore.deferral.workload import Workload
from d2dcore.kernels import kernel, leaf


class FlowState(NamedTuple):
    """By flow, counted from the first that is simulated."""

    original: Ints
    deadline: Floats
    left: Floats
    """Of its size."""
    stay: Ints
    stay_end: Floats
    laxity: Floats
    piece_station: Ints
    piece_start: Floats
    """Of the piece that is running; the station is `WAITING` if none is."""
    has_starved: Bools


class RegionState(NamedTuple):
    """By region."""

    slowest_rate: Floats
    quota: Ints
    """g(r, now)"""
    ranked: Ints
    """Scratch: how many of its flows have been passed in the ranking."""


@kernel
def initial_flows(work: Workload, first: int, end: int) -> FlowState:
    return FlowState(
        original=work.original[first:end],
        deadline=work.deadline[first:end],
        left=work.size[first:end].copy(),
        stay=work.first_stay[first:end].copy(),
        stay_end=work.stay_end[work.first_stay[first:end]],
        laxity=np.zeros(end - first),
        piece_station=np.full(end - first, WAITING),
        piece_start=np.zeros(end - first),
        has_starved=np.zeros(end - first, np.bool_),
    )


@kernel
def initial_regions(work: Workload) -> RegionState:
    count = len(work.first_cover) - 1
    slowest = np.ones(count)
    for region in range(count):
        rates = work.cover_rate[work.first_cover[region] : work.first_cover[region + 1]]
        if len(rates):
            slowest[region] = rates.min()
    return RegionState(slowest, np.zeros(count, np.int64), np.zeros(count, np.int64))


@leaf
def sort_by_laxity(ranking: FlowList, flows: FlowState, tolerance: float) -> None:
    """By laxity, deadline and number. By insertion, since little changes between events."""
    deadline, number = flows.deadline, flows.original
    for place in range(1, len(ranking)):
        flow = ranking[place]
        while place:
            other = ranking[place - 1]
            lead = flows.laxity[other] - flows.laxity[flow]
            if lead < -tolerance or (
                lead <= tolerance
                and (deadline[other], number[other]) < (deadline[flow], number[flow])
            ):
                break
            ranking[place], place = other, place - 1
        ranking[place] = flow


@leaf
def put_quotas_first(
    ranking: FlowList, out: FlowList, matching: Matching, regions: RegionState
) -> None:
    """Copy the ranking to `out`, with each region's first g(r, now) flows ahead of the rest."""
    filled = 0
    for within_quota in (True, False):
        for flow in ranking:
            regions.ranked[matching.region[flow]] = 0
        for flow in ranking:
            region = matching.region[flow]
            if (regions.ranked[region] < regions.quota[region]) == within_quota:
                out[filled] = flow
                filled += 1
            regions.ranked[region] += 1

"""From sites and flows to a problem."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.keys import takes
from d2dcore.deferral.building.coverage import voronoi_pairs
from d2dcore.deferral.keys import Draw, Scenario
from d2dcore.deferral.offline.solution import peaks
from d2dcore.deferral.problem import Coverage, Flows, Moves, Problem
from d2dcore.errors import InputError
from d2dcore.limits import MAX_FLOWS, require_few_cells, require_within
from d2dcore.network import Sites
from d2dcore.seeds import stream
from d2dcore.tolerances.deferral import BASELINE_DIGITS
from d2dcore.traffic.trace import DAY_S, FlowTrace

WEIGHT_SIGMA, DAILY_SWING, PEAK_HOUR, PEAK_HOUR_SPREAD = 0.7, 0.8, 14, 2
MEDIAN_SIZE_S, SIZE_SIGMA, SIZES_S = 15, 1.2, (1, 1800)


@takes(Draw)
def generate_flows(sites: Sites, *, per_day: int, uplink: bool = False, **keys: Any) -> FlowTrace:
    """Draw synthetic flows, with times in whole milliseconds.

    Each site has a log-normal share of the flows and its own daily cycle. The other keyword
    arguments are `days`, the number of days to draw, and `seed`.

    Args:
        sites: The sites at which the flows arrive.
        per_day: The number of flows on each day, at all sites together.
        uplink: Draw a second, independent set of flows with the same shares and cycles, to serve as
            the uplink in `with_uplink`.

    Returns:
        The flows, to be passed to `build_problem`.

    Raises:
        InputError: If a key has a bad value, or there would be too many flows.
    """
    draw = Draw.from_keywords(keys)
    return draw_flows(sites, per_day=per_day, days=draw.days, seed=draw.seed, uplink=uplink)


def draw_flows(sites: Sites, *, per_day: int, days: int, seed: int, uplink: bool) -> FlowTrace:
    """`generate_flows`, for any number of days."""
    require_within(per_day * days, MAX_FLOWS, "flows", "lower per_day or days")
    rng = stream(seed, "flows")
    weight = rng.lognormal(0, WEIGHT_SIGMA, len(sites))
    peak_s = 3600 * rng.normal(PEAK_HOUR, PEAK_HOUR_SPREAD, len(sites))
    angle = np.linspace(0, math.tau, 2001)
    share_before = (angle + DAILY_SWING * np.sin(angle)) / math.tau
    parts = []
    for day in range(days):
        rng = stream(seed, "uplink flows" if uplink else "flows", day)
        cell = rng.choice(len(sites), per_day, p=weight / weight.sum())
        after_peak_s = np.interp(rng.random(per_day), share_before, angle) / math.tau * DAY_S
        arrival_s = day * DAY_S + np.floor((peak_s[cell] + after_peak_s) % DAY_S * 1000) / 1000
        size_s = (MEDIAN_SIZE_S * rng.lognormal(0, SIZE_SIGMA, per_day)).clip(*SIZES_S).round(3)
        parts.append((cell, arrival_s, size_s))
    cell, arrival_s, size_s = map(np.concatenate, zip(*parts, strict=True))
    return FlowTrace(sites.names, cell, arrival_s, size_s)


@takes(Scenario)
def build_problem(sites: Sites, trace: FlowTrace, **keys: Any) -> Problem:
    """Give the flows deadlines, and decide which stations can serve them.

    A station stands at each site, and region r is the area round site r. A mobile flow moves once,
    at a random time, to a region that touches its own.

    The keyword arguments are keys of the study, such as `coverage` and `delay`, which is a flow's
    allowed time divided by its size. `help` and the API reference list them all.

    Args:
        sites: The sites. Every cell of `trace` must be the name of a site or of one of its sectors.
        trace: Each flow's cell, arrival and size, from `generate_flows` or
            `d2dcore.tables.read_flows`. Flows of size 0 are left out.

    Returns:
        A problem with times in seconds, and flows in order of arrival.

    Raises:
        InputError: If a key has a bad value, a cell of `trace` has no site, or the problem would
            exceed a size limit.
    """
    return make_problem(sites, trace, Scenario.from_keywords(keys))


def make_problem(sites: Sites, trace: FlowTrace, scenario: Scenario) -> Problem:
    """`build_problem`, with its keys in a record."""
    require_few_cells(len(sites))
    home, arrival, size = homes_of(sites, trace)
    flows = Flows(arrival, size, arrival + scenario.delay * size, home)
    region, station = voronoi_pairs(sites.positions_m).T
    at_home, moves = region == station, Moves.join([])
    if scenario.mobile_share and len(sites) > 1:
        first = np.searchsorted(region[~at_home], np.arange(len(sites) + 1))
        chance, moment, choice = stream(scenario.seed, "moves").random((len(flows), 3)).T
        time = arrival + (0.01 + 0.98 * moment) * scenario.delay * size
        target = station[~at_home][first[home] + (choice * np.diff(first)[home]).astype(int)]
        moves = Moves(np.arange(len(flows)), time, target).take(chance < scenario.mobile_share)
    coverage = Coverage(region, station, np.where(at_home, 1.0, scenario.neighbour_rate))
    coverage = coverage.take(at_home | (scenario.coverage == "voronoi"))
    return Problem(len(sites), flows, coverage, moves, sites.names)


def homes_of(sites: Sites, trace: FlowTrace) -> tuple[Ints, Floats, Floats]:
    """Site, arrival and size of the flows that have a length, in an order that ids do not
    affect."""
    site_of = {
        name: site
        for site, sectors in enumerate(sites.sectors)
        for name in (*sectors, "+".join(sectors))
    }
    if unknown := [name for name in trace.cells if name not in site_of]:
        raise InputError(f"cell {unknown[0]!r} has flows but no site")
    home = np.array([site_of[name] for name in trace.cells], np.int64)[trace.cell]
    order = np.lexsort((home, trace.size_s, trace.arrival_s))
    order = order[trace.size_s[order] > 0]
    return home[order], trace.arrival_s[order], trace.size_s[order]


def with_uplink(downlink: Problem, uplink: Problem) -> Problem:
    """Join the problems of both directions into one, in which they share no channel.

    Args:
        downlink: The downlink's problem. Its stations, regions and flows keep their numbers.
        uplink: The uplink's problem. Its stations, regions and flows are numbered after those of
            the downlink, and its stations' names get the ending " uplink".

    Returns:
        A problem with the stations and flows of both.
    """
    stations, regions, up = downlink.num_stations, downlink.num_regions, uplink
    coverage = Coverage(
        up.coverage.region + regions, up.coverage.station + stations, up.coverage.rate
    )
    moves = Moves(up.moves.flow + len(downlink.flows), up.moves.time, up.moves.region + regions)
    return Problem(
        stations + up.num_stations,
        Flows.join([downlink.flows, replace(up.flows, region=up.flows.region + regions)]),
        Coverage.join([downlink.coverage, coverage]),
        Moves.join([downlink.moves, moves]),
        (*downlink.station_names, *(f"{name} uplink" for name in up.station_names)),
        max(downlink.origin_s, up.origin_s, key=abs),
    )


def baseline_channels(problem: Problem) -> Ints:
    """[station] of a built problem: what it needs if its own flows neither wait nor move."""
    flows = problem.flows
    start, end = np.round([flows.arrival, flows.arrival + flows.size], BASELINE_DIGITS)
    return peaks(flows.region, start, end, problem.num_stations)

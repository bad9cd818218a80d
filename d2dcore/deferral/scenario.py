"""From sites and flows to a problem."""

import math
from dataclasses import replace

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.deferral.coverage import voronoi_pairs
from d2dcore.deferral.offline.answer import peaks
from d2dcore.deferral.problem import Coverage, Flows, Moves, Problem
from d2dcore.errors import InputError
from d2dcore.limits import MAX_FLOWS
from d2dcore.network import Sites
from d2dcore.seeds import stream
from d2dcore.tolerances.deferral import BASELINE_DIGITS
from d2dcore.traffic.trace import DAY_S, FlowTrace

STANDARD_SPACING_M = 962.3
"""Puts 101 sites on 9 by 9 km."""
WEIGHT_SIGMA, DAILY_SWING, PEAK_HOUR, PEAK_HOUR_SPREAD = 0.7, 0.8, 14, 2
MEDIAN_SIZE_S, SIZE_SIGMA, SIZES_S = 15, 1.2, (1, 1800)


def require_few_flows(count: float) -> None:
    if count > MAX_FLOWS:
        raise InputError(f"these settings give {count:,.0f} flows; the limit is {MAX_FLOWS:,}")


def generate_flows(
    sites: Sites, *, per_day: int, days: int = 1, seed: int = 0, uplink: bool = False
) -> FlowTrace:
    """Stations of log-normal weight, each with a daily cycle. Raising `days` changes no day."""
    require_few_flows(per_day * days)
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
    return FlowTrace(sites.names, *map(np.concatenate, zip(*parts, strict=True)))


def build_problem(
    sites: Sites,
    trace: FlowTrace,
    *,
    delay: float = 2.0,
    coverage: str = "voronoi",
    neighbour_rate: float = 1.0,
    mobile_share: float = 0.0,
    seed: int = 0,
) -> Problem:
    """A flow has `delay` times its size. Region r is the area round site r.

    A mobile flow moves once, at a random time, to a site that touches its own.
    """
    if not (delay >= 1 and 0 < neighbour_rate <= 1) or coverage not in ("voronoi", "home"):
        raise InputError("needs delay >= 1, 0 < neighbour_rate <= 1, and coverage voronoi or home")
    home, arrival, size = homes_of(sites, trace)
    flows, pairs = (
        Flows(arrival, size, arrival + delay * size, home),
        voronoi_pairs(sites.positions_m),
    )
    region, station = pairs[(pairs[:, 0] == pairs[:, 1]) | (coverage == "voronoi")].T
    moves = Moves.join([])
    if mobile_share and len(sites) > 1:
        others = pairs[pairs[:, 0] != pairs[:, 1]]
        first = np.searchsorted(others[:, 0], np.arange(len(sites) + 1))
        chance, moment, choice = stream(seed, "moves").random((len(flows), 3)).T
        time = arrival + (0.01 + 0.98 * moment) * delay * size
        target = others[first[home] + (choice * np.diff(first)[home]).astype(int), 1]
        moves = Moves(np.arange(len(flows)), time, target).take(chance < mobile_share)
    rate = np.where(region == station, 1.0, neighbour_rate)
    return Problem(len(sites), flows, Coverage(region, station, rate), moves, sites.names)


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
    """Uplink flows have channels of their own, so their stations follow the downlink's."""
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
    """For a built problem: what each station needs if its own flows neither wait nor move."""
    flows = problem.flows
    start, end = np.round([flows.arrival, flows.arrival + flows.size], BASELINE_DIGITS)
    return peaks(flows.region, start, end, problem.num_stations)

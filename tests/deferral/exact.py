"""Optima in whole numbers, by enumeration and a maximum flow that shares nothing with d2d."""

import itertools
from collections import defaultdict

import numpy as np

from d2dcore.deferral import Coverage, Flows, Problem


def suffices(flows, channels):
    """Flows are (arrival, size, deadline, stations), in whole ticks."""
    times = sorted({time for flow in flows for time in (flow[0], flow[2])})
    free = defaultdict(lambda: defaultdict(int))
    for number, (arrival, size, deadline, stations) in enumerate(flows):
        free["source"][number] = size
        for start, end in itertools.pairwise(times):
            if arrival <= start and end <= deadline:
                free[number]["flow", number, start] = end - start
                for station in stations:
                    free["flow", number, start][station, start] = end - start
                    free[station, start]["sink"] = channels[station] * (end - start)
    while True:
        before, queue = {"source": None}, ["source"]
        for node in queue:
            for other, room in free[node].items():
                if room and other not in before:
                    before[other] = node
                    queue.append(other)
        if "sink" not in before:
            return not any(free["source"].values())
        path, node = [], "sink"
        while before[node] is not None:
            path.append((before[node], node))
            node = before[node]
        amount = min(free[tail][head] for tail, head in path)
        for tail, head in path:
            free[tail][head] -= amount
            free[head][tail] += amount


def optima(flows, stations):
    uniform = next(k for k in itertools.count(1) if suffices(flows, [k] * stations))
    placements = (
        places
        for total in itertools.count(uniform)
        for places in itertools.combinations_with_replacement(range(stations), total)
    )
    least = next(p for p in placements if suffices(flows, [p.count(s) for s in range(stations)]))
    return {"muc": uniform, "mtc": len(least)}


def tight_flows(seed, spread):
    """Flows that often just fit or just do not, with sizes of up to `spread` ticks."""
    rng = np.random.default_rng(seed)
    stations, flows, moments = int(rng.integers(1, 4)), [], [0]
    for _ in range(rng.integers(2, 8)):
        size = int(spread ** rng.choice([rng.random(), 0, 1], p=[0.6, 0.2, 0.2]))
        arrival = max(0, int(rng.choice(moments) + rng.choice([0, 0, -1, 1, -size])))
        deadline = arrival + size + int(rng.choice([0, 0, 1, size, rng.choice(moments)]))
        moments += [arrival, arrival + size, deadline]
        flows.append((arrival, size, deadline, sorted({*rng.integers(0, stations, 2).tolist()})))
    return flows, stations


def in_seconds(flows, stations, tick_s, origin_s=0):
    arrival, size, deadline = tick_s * np.transpose([flow[:3] for flow in flows])
    covers = [(number, station, 1) for number, flow in enumerate(flows) for station in flow[3]]
    rounded = origin_s + arrival, size, origin_s + arrival + (deadline - arrival)
    return Problem(
        stations, Flows(*rounded, np.arange(len(flows))), Coverage(*np.transpose(covers))
    )

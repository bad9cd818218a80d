"""Every method under other units of time, width and rate, another origin, and reordered rows."""

from functools import partial

import numpy as np

from d2dcore.deferral import Coverage, Flows, Moves, Problem, indicators
from d2dcore.deferral.history import with_headroom
from tests.changes import Subject
from tests.deferral.instances import checked


def restated(seed, change, *, unequal_rates=False):
    """Flows of seconds on a grid of 0.1 s, so that times often tie, or of 1 ms."""
    rng, (second, channel, rate_unit) = np.random.default_rng(seed), change.units
    stations, regions, count = rng.integers(2, 5), 5, rng.integers(6, 16)
    covered = rng.random((regions, stations)) < 0.4
    covered[np.arange(regions), rng.integers(0, stations, regions)] = True
    region, station = np.nonzero(covered)
    rate = np.where(np.diff(region, prepend=-1) | (not unequal_rates), 1, 0.5)
    digits = 1 if seed % 2 else 3
    arrival, size = rng.uniform(0, 40, count).round(digits), rng.uniform(8, 30, count).round(digits)
    window = size * rng.choice([1, 1, 2, 3], count)
    mover = np.arange(2 * (seed % 3 == 0))
    moment, target = arrival[mover] + 5, rng.integers(0, regions, len(mover))
    arrival, order = change.origin + arrival * second, change.order(count)
    work = size * second * channel * rate_unit
    flows = Flows(arrival, work, arrival + window * second, rng.integers(0, regions, count))
    return Problem(
        int(stations),
        flows.take(order),
        Coverage(region, station, rate * rate_unit).take(change.order(len(rate))),
        Moves(np.argsort(order)[mover], change.origin + moment * second, target),
    )


def offline(seed, change, *, unequal_rates=False, **how):
    channel = change.units[1]
    result = checked(restated(seed, change, unequal_rates=unequal_rates), width=channel, **how)
    numbers = {name: getattr(result, name) or 0 for name in ("capacity", "lower_bound", "lp_bound")}
    return {"optimal": int(result.status == "optimal")} | {
        name: value / channel for name, value in numbers.items()
    }


def online(seed, change, *, method):
    problem, channel = restated(seed, change), change.units[1]
    sizing = checked(problem, width=channel)
    capacities, history = with_headroom(sizing, -0.2), indicators([(problem, sizing)])
    result = checked(problem, method=method, width=channel, capacities=capacities, history=history)
    return {"capacity": result.capacity / channel} | dict.fromkeys(result.dropped.tolist(), 1)


WAYS = {"": {}, "plain": {"solver": "plain"}, "unequal_rates": {"unequal_rates": True}}
SUBJECTS = [
    *(
        Subject(method, partial(offline, method=method, **how), method != "mtc_rounded", way, 4)
        for method in ("mtc", "muc", "mtc_rounded")
        for way, how in WAYS.items()
    ),
    Subject("muc", partial(offline, method="muc", divisible=True), True, "divisible"),
    *(Subject(method, partial(online, method=method), False) for method in ("sog", "sol", "po")),
]

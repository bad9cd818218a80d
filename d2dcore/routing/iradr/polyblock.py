"""The power step by monotonic optimisation: a search of boxes of z = 1 + SINR, routes fixed."""

import heapq
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.kernels import kernel
from d2dcore.routing.allocation import Allocation, Channels, best_of, best_rates, is_allowed
from d2dcore.routing.keys import IradrOptions
from d2dcore.routing.monitor import SearchMonitor

BISECTIONS = 45
MOST_BOXES = 20_000
BOXES_AT_ONCE = 500
"""Split between two looks at the clock."""


class Polyblock(NamedTuple):
    """With `eta` or `delta` above 0 the search can lose the optimum, so it certifies nothing."""

    eps: float
    """Stop when no box promises this much more."""
    eta: float
    """An axis no wider than this is held at its lower end."""
    delta: float
    """Skip a box whose corners lie this close to those of the box just split."""
    most_boxes: int


def improve_by_polyblock(
    start: Allocation, options: IradrOptions, monitor: SearchMonitor, most_boxes: int = MOST_BOXES
) -> Allocation:
    """`start` is the first incumbent, and is returned unless it is beaten."""
    settings = Polyblock(options.eps, options.eta, options.delta, most_boxes)
    channels, axes = start.layout.channels, start.power.size
    best = incumbent = -np.inf if start.flow_rates is None else start.merit.sum_rate
    lows = np.ones((settings.most_boxes + 2 * axes, axes))
    highs = np.ones_like(lows)
    highs[0] += np.diagonal(channels.coupling, axis1=1, axis2=2).T.ravel()
    promises = np.full(len(lows), -np.inf)
    promises[0] = _value(channels, highs[0])
    count, power = 1, np.zeros(start.power.shape)
    while count < settings.most_boxes and promises.max() > best + settings.eps:
        if monitor.cuts_work():
            break
        best, count = _search(channels, best, power, lows, highs, promises, count, settings)
    return best_of(start, Allocation(start.layout, power)) if best > incumbent else start


@kernel
def _search(
    channels: Channels,
    best: float,
    best_power: Floats,
    lows: Floats,
    highs: Floats,
    promises: Floats,
    count: int,
    settings: Polyblock,
) -> tuple[float, int]:
    """Carry on with the first `count` boxes, of which the closed ones have a promise of -inf.

    Returns the best value and the number of boxes, and updates the arrays.
    """
    axes, power = best_power.size, np.zeros_like(best_power)
    heap = [(-promises[box], box) for box in range(count) if promises[box] > -np.inf]
    heapq.heapify(heap)
    for _ in range(BOXES_AT_ONCE):
        if not heap or count >= settings.most_boxes or -heap[0][0] <= best + settings.eps:
            break
        box = heapq.heappop(heap)[1]
        low, high = lows[box], highs[box]
        if not least_powers(channels, low, power):
            continue
        # Moving the narrow axes too would stop the bisection early and cut off the optimum.
        free = np.flatnonzero(high - low > settings.eta)
        reach = np.zeros(axes)
        for moving in free:
            reach[moving] = high[moving] - low[moving]
        inside, outside = 0.0, 1.0
        for _ in range(BISECTIONS):
            middle = (inside + outside) / 2
            if least_powers(channels, low + middle * reach, power):
                inside = middle
            else:
                outside = middle
        edge = low + inside * reach
        if _value(channels, edge) > best:
            best = _value(channels, edge)
            least_powers(channels, edge, best_power)
        if settings.delta > 0:
            heap = _without_near(heap, lows, highs, box, settings.delta)

        # All of [low, edge] is no better than edge, and all of [edge, high] is infeasible.
        for place in range(1, len(free)):
            for rises_here in (True, False):
                lows[count], highs[count] = low, high
                for index in range(place + 1):
                    raised = (index == place) == rises_here
                    (lows if raised else highs)[count, free[index]] = edge[free[index]]
                promise = _value(channels, highs[count])
                if promise > best:
                    heapq.heappush(heap, (-promise, count))
                    count += 1
    promises[:] = -np.inf
    for negated, box in heap:
        promises[box] = -negated
    return best, count


@kernel
def _without_near(
    heap: list[tuple[float, int]], lows: Floats, highs: Floats, box: int, delta: float
) -> list[tuple[float, int]]:
    kept = heap[:0]
    for promise, other in heap:
        low_apart = ((lows[other] - lows[box]) ** 2).sum()
        high_apart = ((highs[other] - highs[box]) ** 2).sum()
        if max(low_apart, high_apart) > delta**2:
            kept.append((promise, other))
    heapq.heapify(kept)
    return kept


@kernel
def _value(channels: Channels, z: Floats) -> float:
    subchannels, links, _ = channels.coupling.shape
    capacities = np.zeros(links)
    for axis in range(len(z)):
        capacities[axis // subchannels] += np.log2(z[axis])
    return best_rates(channels, capacities)[0]


@kernel
def least_powers(channels: Channels, z: Floats, power: Floats) -> bool:
    """Whether 1 + SINR can be `z`; if so, `power` is left holding the least powers for it.

    They solve (I - A) p = u. The spectral radius of A is below 1 just when elimination without
    pivoting meets positive pivots only.
    """
    subchannels, links, _ = channels.coupling.shape
    system = np.empty((links, links + 1))
    for k in range(subchannels):
        for link in range(links):
            target = z[link * subchannels + k] - 1
            need = target / channels.coupling[k, link, link] if target > 0 else 0.0
            for other in range(links):
                system[link, other] = -need * channels.coupling[k, link, other]
            system[link, link], system[link, links] = 1.0, need
        for link in range(links):
            if not system[link, link] > 0:
                return False
            for other in range(links):
                if other != link:
                    factor = system[other, link] / system[link, link]
                    for column in range(link, links + 1):
                        system[other, column] -= factor * system[link, column]
        for link in range(links):
            power[link, k] = system[link, links] / system[link, link]
    return is_allowed(channels, power)

"""The power step by monotonic optimisation, with the routes fixed.

The variables are z[l, k] = 1 + SINR[l, k], one axis for each link and subchannel:

    maximise    f(z) = the flow LP with the capacities c[l] = sum over k of log2 z[l, k]
    subject to  z in G, the set that some powers reach within the budgets and half duplex

f never falls as z grows, and G holds all that lies below any of its points. So f(high) bounds a box
[low, high], and a box whose `low` is outside G is empty. Each step takes the box of the largest
bound and bisects from `low` to `high` for the boundary point q of G, a candidate for the incumbent.
Nothing in [low, q] beats q, and nothing beyond q is in G, so the rest is split into new boxes.

After Zhang, Song and Zhang (2018): (19), (23), (25) to (28) and Remark 2, as docs/routing.md amends
them.
"""

import heapq
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.contract.monitor import Monitor
from d2dcore.kernels import kernel
from d2dcore.routing.allocation import Allocation, Channels, best_of, best_rates, is_allowed
from d2dcore.routing.box_queue import Queue, largest_bound
from d2dcore.routing.keys import IradrOptions

BISECTIONS = 45
MOST_BOXES = 20_000
BOXES_AT_ONCE = 500
"""Split between two looks at the clock."""


class Limits(NamedTuple):
    """Those of `IradrOptions`, for kernels. With `eta` or `delta` above 0 the search can lose the
    optimum, so it certifies nothing."""

    eps: float
    """Stop when no bound exceeds the incumbent by this much."""
    eta: float
    """An axis no wider than this is held at its lower end."""
    delta: float
    """Skip a box whose corners lie this close to those of the box just split."""
    most_boxes: int


class Boxes(NamedTuple):
    """Room for all boxes of a search. An axis is `link * subchannels + subchannel`."""

    low: Floats
    """[box, axis]"""
    high: Floats
    """[box, axis]"""
    bound: Floats
    """[box]: f(high) while it is open, else -inf."""


def improve_by_polyblock(
    start: Allocation, options: IradrOptions, monitor: Monitor, most_boxes: int = MOST_BOXES
) -> Allocation:
    """`start` is the first incumbent, and is returned unless it is beaten."""
    limits = Limits(options.eps, options.eta, options.delta, most_boxes)
    channels, axes = start.routing.channels, start.power.size
    incumbent = first = -np.inf if start.flow_rates is None else start.merit.sum_rate
    room = most_boxes + 2 * axes
    boxes = Boxes(np.ones((room, axes)), np.ones((room, axes)), np.full(room, -np.inf))
    boxes.high[0] += np.diagonal(channels.coupling, axis1=1, axis2=2).T.ravel()
    boxes.bound[0] = _objective(channels, boxes.high[0])
    count, power = 1, np.zeros(start.power.shape)
    while count < most_boxes and boxes.bound.max() > incumbent + limits.eps:
        if monitor.cuts_work():
            break
        incumbent, count = _search(channels, boxes, count, incumbent, power, limits)
    return best_of(start, Allocation(start.routing, power)) if incumbent > first else start


@kernel
def _search(
    channels: Channels,
    boxes: Boxes,
    count: int,
    incumbent: float,
    incumbent_power: Floats,
    limits: Limits,
) -> tuple[float, int]:
    """Carry on with the first `count` boxes, and update the arrays.

    Returns the incumbent's sum rate and the number of boxes.
    """
    power = np.zeros_like(incumbent_power)
    queue = [(-boxes.bound[box], box) for box in range(count) if boxes.bound[box] > -np.inf]
    heapq.heapify(queue)
    for _ in range(BOXES_AT_ONCE):
        if count >= limits.most_boxes or largest_bound(queue) <= incumbent + limits.eps:
            break
        _, box = heapq.heappop(queue)
        low, high = boxes.low[box], boxes.high[box]
        if not least_powers(channels, low, power):
            continue
        free = np.flatnonzero(high - low > limits.eta)
        boundary = _boundary_point(channels, low, high, free, power)
        value = _objective(channels, boundary)
        if value > incumbent:
            incumbent = value
            least_powers(channels, boundary, incumbent_power)
        if limits.delta > 0:
            queue = _without_near(queue, boxes, box, limits.delta)
        # A child lies on one side of q on the first free axes, and on the other side on the next.
        for place in range(1, len(free)):
            for is_above in (True, False):
                boxes.low[count], boxes.high[count] = low, high
                for index in range(place + 1):
                    corner = boxes.low if (index == place) == is_above else boxes.high
                    corner[count, free[index]] = boundary[free[index]]
                bound = _objective(channels, boxes.high[count])
                if bound > incumbent:
                    heapq.heappush(queue, (-bound, count))
                    count += 1
    boxes.bound[:] = -np.inf
    for negated, box in queue:
        boxes.bound[box] = -negated
    return incumbent, count


@kernel
def _boundary_point(
    channels: Channels, low: Floats, high: Floats, free: Ints, scratch_power: Floats
) -> Floats:
    """The last point of G on the way from `low` to `high` along the `free` axes.

    Moving the narrow axes too would stop the bisection early and cut off the optimum.
    """
    direction = np.zeros(len(low))
    for axis in free:
        direction[axis] = high[axis] - low[axis]
    inside, outside = 0.0, 1.0
    for _ in range(BISECTIONS):
        middle = (inside + outside) / 2
        if least_powers(channels, low + middle * direction, scratch_power):
            inside = middle
        else:
            outside = middle
    return low + inside * direction


@kernel
def _without_near(queue: Queue, boxes: Boxes, box: int, delta: float) -> Queue:
    kept = queue[:0]
    for negated, other in queue:
        low_apart = ((boxes.low[other] - boxes.low[box]) ** 2).sum()
        high_apart = ((boxes.high[other] - boxes.high[box]) ** 2).sum()
        if max(low_apart, high_apart) > delta**2:
            kept.append((negated, other))
    heapq.heapify(kept)
    return kept


@kernel
def _objective(channels: Channels, z: Floats) -> float:
    subchannels, links, _ = channels.coupling.shape
    capacities = np.zeros(links)
    for axis in range(len(z)):
        capacities[axis // subchannels] += np.log2(z[axis])
    return best_rates(channels, capacities)[0]


@kernel
def least_powers(channels: Channels, z: Floats, power: Floats) -> bool:
    """Whether 1 + SINR can be `z`; if so, `power` is left holding the least powers for it.

    On each subchannel they solve (I - A) p = u, with u[l] = (z[l] - 1) / snr[l, l] and A[l, m] =
    u[l] snr[l, m] off the diagonal. That needs a spectral radius of A below 1, which holds just
    when elimination without pivoting meets positive pivots only.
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

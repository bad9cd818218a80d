"""The global optimum of one subchannel, by branch, reduce and bound.

The variables are the links' rates r on this subchannel, which is the paper's z = 1 + SINR in bits:

    maximise    f(r)    subject to    low <= r <= high,    r in G

G holds the rates that some powers reach within the budgets and half duplex. f never falls as r
grows, and G holds all that lies below any of its points, so f(high) bounds a box. Before a box is
split it is reduced from both sides. Each `high` falls to the most that its link can get while the
others have their `low`, and each `low` rises to the least with which the incumbent can be beaten.
"""

import heapq
from typing import NamedTuple

import numpy as np

from d2dcore.arrays import Bools, Floats, Ints
from d2dcore.kernels import kernel, leaf
from d2dcore.tolerances.routing import INSIDE_BOUNDARY


class Subchannel(NamedTuple):
    """What decides G."""

    snr: Floats
    """[link, other]: at the link's receiver from the other's sender, at a whole budget."""
    budget: Floats
    """[link]: the share that it may spend here."""
    clashes: Bools
    """[link, other]: half duplex lets at most one of them send."""


class Objective(NamedTuple):
    """f: the sum rate, or if it `counts_rewards`, those of the links that reach their goals."""

    reward: Floats
    """[link]. In the sum rate, it weighs what the link brings to a station."""
    goal: Floats
    """[link]: the rate that earns the reward."""
    elsewhere: Floats
    """[link]: its capacity on the other subchannels."""
    onward: Ints
    """[link]: the next one on its routes, or -1 at a station."""
    from_source: Bools
    """[link]: its sender has a flow of its own, and so fills it."""
    order: Ints
    """The links, each before its `onward`."""
    counts_rewards: bool


class _Scratch(NamedTuple):
    inverse: Floats
    power: Floats
    most: Floats
    inflow: Floats
    point: Floats


@kernel
def maximise(
    subchannel: Subchannel,
    objective: Objective,
    low: Floats,
    high: Floats,
    best: Floats,
    eps: float,
    most_boxes: int,
) -> tuple[float, float]:
    """Improve the feasible rates `best` in place; returns f there, and a bound on f in the box.

    The bound is `eps` above, unless the search has run out of boxes.
    """
    links = len(low)
    scratch = _new_scratch(links)
    lows, highs = np.empty((most_boxes + 2, links)), np.empty((most_boxes + 2, links))
    _copy(low, lows[0])
    _copy(high, highs[0])
    value = _value(objective, best, scratch)
    queue, count = (
        [(-_reduce(subchannel, objective, lows[0], highs[0], value + eps, scratch), 0)],
        1,
    )
    while queue and -queue[0][0] > value + eps and count < most_boxes:
        _, box = heapq.heappop(queue)
        found = _complete(subchannel, objective, lows[box], highs[box], scratch)
        if found > value:
            value = found
            _copy(scratch.point, best)
        link = _decisive_link(objective, lows[box], highs[box], scratch)
        _copy(lows[box], lows[count])
        _copy(highs[box], highs[count])
        if objective.counts_rewards:
            highs[box, link], lows[count, link] = lows[box, link], objective.goal[link]
        else:
            highs[box, link] = lows[count, link] = (lows[box, link] + highs[box, link]) / 2
        for child in (box, count):
            bound = _reduce(subchannel, objective, lows[child], highs[child], value + eps, scratch)
            if bound > value + eps:
                heapq.heappush(queue, (-bound, child))
        count += 1
    return value, max(value + eps, -queue[0][0] if queue else 0.0)


@kernel
def powers_for(subchannel: Subchannel, rates: Floats) -> tuple[bool, Floats]:
    """Whether the rates are in G, and if so the least powers that reach them."""
    scratch = _new_scratch(len(rates))
    return _find_room(subchannel, rates, scratch), scratch.power


@kernel
def _new_scratch(links: int) -> _Scratch:
    vectors = np.zeros((4, links))
    return _Scratch(np.empty((links, links)), vectors[0], vectors[1], vectors[2], vectors[3])


@leaf
def _copy(source: Floats, target: Floats) -> None:
    for link in range(len(source)):
        target[link] = source[link]


@leaf
def _value(objective: Objective, rates: Floats, scratch: _Scratch) -> float:
    """With one next hop for each user, a relay passes on what it gets, up to its capacity."""
    total, inflow = 0.0, scratch.inflow
    if objective.counts_rewards:
        for link in range(len(rates)):
            total += objective.reward[link] * (rates[link] >= objective.goal[link])
        return total
    for link in objective.order:
        capacity = objective.elsewhere[link] + rates[link]
        outflow = capacity if objective.from_source[link] else min(capacity, inflow[link])
        inflow[link] = 0.0
        if objective.onward[link] < 0:
            total += objective.reward[link] * outflow
        else:
            inflow[objective.onward[link]] += outflow
    return total


@leaf
def _value_with(
    objective: Objective, rates: Floats, link: int, rate: float, scratch: _Scratch
) -> float:
    before, rates[link] = rates[link], rate
    value, rates[link] = _value(objective, rates, scratch), before
    return value


@leaf
def _reduce(
    subchannel: Subchannel,
    objective: Objective,
    low: Floats,
    high: Floats,
    to_beat: float,
    scratch: _Scratch,
) -> float:
    """Shrink a box, and return its bound; -inf if nothing in it beats `to_beat`."""
    for turn in range(3):
        if not _find_room(subchannel, low, scratch):
            return -np.inf
        for link in range(len(low)):
            high[link] = max(low[link], min(high[link], scratch.most[link]))
        bound, has_risen = _value(objective, high, scratch), False
        if bound <= to_beat:
            return -np.inf
        for link in range(len(low) if turn < 2 else 0):
            lacking = to_beat - _value_with(objective, high, link, low[link], scratch)
            if lacking > 0:
                # The sum rate gains at most one reward for each bit of a link.
                rise = lacking / objective.reward[link]
                least = objective.goal[link] if objective.counts_rewards else low[link] + rise
                low[link], has_risen = min(high[link], least), True
        if not has_risen:
            break
    return bound


@leaf
def _complete(
    subchannel: Subchannel, objective: Objective, low: Floats, high: Floats, scratch: _Scratch
) -> float:
    """A point of the box in `scratch.point`, and f there: raise the best link until none gains."""
    point = scratch.point
    _copy(low, point)
    value = _value(objective, point, scratch)
    for _ in range(len(low)):
        if not _find_room(subchannel, point, scratch):
            return -np.inf
        chosen, rate, before = -1, 0.0, value
        for link in range(len(low)):
            most = min(high[link], scratch.most[link] - INSIDE_BOUNDARY)
            if most > point[link] + INSIDE_BOUNDARY:
                raised = _value_with(objective, point, link, most, scratch)
                if raised > max(value, before + INSIDE_BOUNDARY):
                    chosen, rate, value = link, most, raised
        if chosen < 0:
            break
        point[chosen] = rate
    return value


@leaf
def _decisive_link(objective: Objective, low: Floats, high: Floats, scratch: _Scratch) -> int:
    """The one on whose range the bound depends most; if on none alone, the widest."""
    bound, chosen, largest = _value(objective, high, scratch), 0, -1.0
    for link in range(len(low)):
        loss = bound - _value_with(objective, high, link, low[link], scratch)
        stake = loss + 0.01 * (high[link] - low[link]) * (not objective.counts_rewards)
        if stake > largest:
            chosen, largest = link, stake
    return chosen


@leaf
def _find_room(subchannel: Subchannel, rates: Floats, scratch: _Scratch) -> bool:
    """Whether the rates are in G. If so, `scratch` has their least `power`, and the `most` rate
    that each link could have while the others keep theirs.

    With u[l] = (2^r[l] - 1) / snr[l, l] and A[l, m] = u[l] snr[l, m] off the diagonal, the least
    powers are inverse(I - A) u. They exist just when elimination meets positive pivots only. Adding
    a multiple of column l of that inverse raises link l, and leaves the others' SINRs as they are.
    """
    snr, budget, clashes = subchannel
    inverse, power, most, links = scratch.inverse, scratch.power, scratch.most, len(rates)
    need = most
    for link in range(links):
        is_on = rates[link] > 0
        need[link] = np.expm1(rates[link] * np.log(2)) / snr[link, link] if is_on else 0.0
        for other in range(links):
            inverse[link, other] = -need[link] * snr[link, other]
        inverse[link, link] = 1.0
    # Gauss-Jordan in place. A silent link's row is that of the identity, and stays so.
    for link in range(links):
        pivot, inverse[link, link] = inverse[link, link], 1.0
        if not pivot > 0:
            return False
        for column in range(links if rates[link] > 0 else 0):
            inverse[link, column] /= pivot
        for row in range(links):
            if row != link and rates[row] > 0:
                factor, inverse[row, link] = inverse[row, link], 0.0
                for column in range(links) if rates[link] > 0 else range(link, link + 1):
                    inverse[row, column] -= factor * inverse[link, column]
    for link in range(links):
        power[link] = 0.0
        for other in range(links if rates[link] > 0 else 0):
            power[link] += inverse[link, other] * need[other]
        if not power[link] <= budget[link]:
            return False
    for link in range(links):
        extra = (budget[link] - power[link]) / inverse[link, link]
        noise, rise, may_send = 1.0, 0.0, True
        for other in range(links):
            if other != link and rates[other] > 0:
                may_send &= not clashes[link, other]
                noise += snr[link, other] * power[other]
                rise += snr[link, other] * inverse[other, link]
                if inverse[other, link] * extra > budget[other] - power[other]:
                    extra = (budget[other] - power[other]) / inverse[other, link]
        if rates[link] > 0 and not may_send:
            return False
        signal = snr[link, link] * (power[link] + extra * inverse[link, link])
        most[link] = np.log1p(signal / (noise + extra * rise)) / np.log(2) * may_send
    return True

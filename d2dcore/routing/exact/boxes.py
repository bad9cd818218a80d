"""Bounding and splitting boxes of powers, for one choice of routes."""

import heapq

import numpy as np

from d2dcore.arrays import Floats, Ints
from d2dcore.kernels import kernel
from d2dcore.routing.allocation import Channels, best_rates, is_allowed, link_rates
from d2dcore.routing.result import LEAF
from d2dcore.tolerances.routing import ARITHMETIC_TOLERANCE, NARROWEST_AXIS

WIDTH_WEIGHT = 1e-3
"""Where no single cut helps, the widest axis goes first."""


@kernel
def branch_and_bound(
    channels: Channels, incumbent: float, gap: float, most_boxes: int
) -> tuple[float, Floats, float, Ints, Floats]:
    """Best first, until no box can beat the best value, or `incumbent`, by more than `gap`.

    Returns the best value found and its powers, an upper bound, and the tree in preorder.
    """
    subchannels, links, _ = channels.coupling.shape
    lows = np.zeros((most_boxes + 2, links, subchannels))
    highs = np.empty_like(lows)
    highs[0] = 1.0
    axis, split, child = (
        np.full(len(lows), LEAF),
        np.zeros(len(lows)),
        np.zeros(len(lows), np.int64),
    )
    onset = _onset(channels)
    best, best_power = -np.inf, np.zeros((links, subchannels))
    heap, count, set_aside = [(-_bound(channels, lows[0], highs[0]), 0)], 1, -np.inf
    while heap and count < most_boxes and -heap[0][0] > max(best, incumbent) + gap:
        bound, box = heapq.heappop(heap)
        low, high = lows[box], highs[box]
        for lean in (0.0, 0.5, 1.0):
            trial = _point(channels, low, high, onset, lean)
            if is_allowed(channels, trial):
                value = best_rates(channels, link_rates(channels, trial, trial))[0]
                if value > best:
                    best, best_power = value, trial
        first, second = count, count + 1
        for new in (first, second):
            lows[new], highs[new] = low, high
        axis[box] = _split_roles(channels, high, highs[first], highs[second])
        if axis[box] == LEAF:
            axis[box], split[box] = _best_cut(channels, low, high, onset, -bound)
            if axis[box] == LEAF:
                set_aside = max(set_aside, -bound)
                continue
            link, k = divmod(axis[box], subchannels)
            highs[first, link, k] = lows[second, link, k] = split[box]
        child[box], count = first, count + 2
        for new in (first, second):
            heapq.heappush(heap, (-_bound(channels, lows[new], highs[new]), new))
    order, waiting = np.empty(count, np.int64), [0]
    for place in range(count):
        order[place] = box = waiting.pop()
        if axis[box] != LEAF:
            waiting.append(child[box] + 1)
            waiting.append(child[box])
    bound = max(set_aside, -heap[0][0]) if heap else set_aside
    return best, best_power, bound, axis[order], split[order]


@kernel
def _bound(channels: Channels, low: Floats, high: Floats) -> float:
    """Signals at the most that the box and the budget allow, interference at the least."""
    top = high.copy()
    for link in range(len(low)):
        left = _left(channels, low, link)
        if left < -ARITHMETIC_TOLERANCE:
            return -np.inf
        for k in range(low.shape[1]):
            top[link, k] = min(high[link, k], low[link, k] + max(0.0, left))
    return best_rates(channels, link_rates(channels, top, low))[0]


@kernel
def _left(channels: Channels, power: Floats, link: int) -> float:
    """Of the budget of the link's sender."""
    left = 1.0
    for other in range(len(power)):
        if channels.sender[other] == channels.sender[link]:
            for k in range(power.shape[1]):
                left -= power[other, k]
    return left


@kernel
def _onset(channels: Channels) -> Floats:
    """The power at which a sender starts to matter to any receiver."""
    subchannels, links, _ = channels.coupling.shape
    onset = np.ones((links, subchannels))
    for k in range(subchannels):
        for link in range(links):
            for other in range(links):
                onset[other, k] = min(onset[other, k], 1 / channels.coupling[k, link, other])
    return onset


@kernel
def _between(low: float, high: float, onset: float, lean: float) -> float:
    return min(high, max(low, (low + onset) * ((high + onset) / (low + onset)) ** lean - onset))


@kernel
def _point(channels: Channels, low: Floats, high: Floats, onset: Floats, lean: float) -> Floats:
    """A trial point, scaled down to the budgets. Powers that may be 0 are."""
    point = np.zeros_like(low)
    for axis in range(low.size):
        link, k = divmod(axis, low.shape[1])
        if low[link, k] > 0:
            point[link, k] = _between(low[link, k], high[link, k], onset[link, k], lean)
    scaled = point.copy()
    for axis in range(low.size):
        link, k = divmod(axis, low.shape[1])
        scaled[link, k] /= max(1.0, 1 - _left(channels, point, link))
    return scaled


@kernel
def _split_roles(channels: Channels, high: Floats, deaf: Floats, mute: Floats) -> int:
    """If a user could still both send and receive on a subchannel, rule out one in each child."""
    links, subchannels = high.shape
    for inward, outward, k in np.ndindex((links, links, subchannels)):
        user = channels.sender[outward]
        clash = channels.receiver[inward] == user and high[inward, k] > 0 and high[outward, k] > 0
        if clash and channels.half_duplex:
            for link in range(links):
                if channels.receiver[link] == user:
                    deaf[link, k] = 0.0
                if channels.sender[link] == user:
                    mute[link, k] = 0.0
            return -2 - (user * subchannels + k)
    return LEAF


@kernel
def _best_cut(
    channels: Channels, low: Floats, high: Floats, onset: Floats, bound: float
) -> tuple[int, float]:
    """The cut that lowers the children's bounds most. Always cutting the widest axis stalls."""
    best_axis, best_split, best_score = LEAF, 0.0, -np.inf
    for axis in range(low.size):
        link, k = divmod(axis, low.shape[1])
        bottom, top = low[link, k], high[link, k]
        width = np.log((top + onset[link, k]) / (bottom + onset[link, k]))
        if width > NARROWEST_AXIS:
            middle = _between(bottom, top, onset[link, k], 0.5)
            high[link, k] = middle
            lower = bound - _bound(channels, low, high)
            high[link, k], low[link, k] = top, middle
            upper = bound - _bound(channels, low, high)
            low[link, k] = bottom
            score = min(lower, 4 * width) + min(upper, 4 * width) + WIDTH_WEIGHT * width
            if score > best_score:
                best_axis, best_split, best_score = axis, middle, score
    return best_axis, best_split

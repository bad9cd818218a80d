"""The best that one flow can do alone on a single link: the least that any search returns.

    maximise    sum over k of log2(1 + snr[k] p[k])    subject to    sum of p[k] <= 1,  p >= 0

Water-filling solves this for each link.
"""

from collections.abc import Sequence

import numpy as np

from d2dcore.arrays import Floats
from d2dcore.routing.allocation import Allocation, Routing, best_of, nothing_served
from d2dcore.routing.problem import Problem


def best_single_link(problem: Problem, next_hops: Sequence[Sequence[int]]) -> Allocation:
    """Of the links from a source to a station among its `next_hops`. Noise and budget are 1."""
    sources = problem.sources.tolist()
    links = [
        (user, node) for user in sources for node in next_hops[user] if node >= problem.num_users
    ]
    if not links:
        return nothing_served(problem)
    sender, receiver = np.array(links).T
    snr = problem.gain[:, sender, receiver].T
    power = water_filling(snr)
    best = int(np.log1p(snr * power).sum(axis=1).argmax())
    routes = tuple(links[best] if user == sender[best] else () for user in sources)
    return best_of(nothing_served(problem), Allocation(Routing(problem, routes), power[[best]]))


def water_filling(snr: Floats) -> Floats:
    """[link, subchannel]: the shares p = max(0, level - 1 / snr) of a budget that sum to 1."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        depth = 1 / snr
        # Counted from the best subchannel, so that a faint link's shares survive rounding.
        depth = np.fmin(depth - depth.min(axis=1, keepdims=True), 1.0)
    levels = (1 + np.sort(depth, axis=1).cumsum(axis=1)) / np.arange(1, snr.shape[1] + 1)
    return np.maximum(0.0, levels.min(axis=1, keepdims=True) - depth)
